import ipywidgets as widgets
import pytest

import eyekit_nb as ek
from tests.screen import classed, every, press, text_of


@pytest.fixture
def bench(opened, tmp_path):
    study = ek.simulate.reading(subjects=3, trials=2, finish=0.2, tracker=ek.simulate.Tracker(rate=120))
    bench = opened(ek.explore(study, keep=tmp_path / "analysis.json"))
    bench.show("multiverse")
    bench["multiverse"].set(contrast=("condition", "hard", "easy"), most=8)
    return bench


def tick(panel, label, on):
    boxes = (box for box in every(panel) if isinstance(box, widgets.Checkbox))
    next(box for box in boxes if box.description.startswith(label)).value = on


def test_the_tab_its_code_and_a_restart_give_the_same(bench, opened, tmp_path):
    panel = bench["multiverse"]
    tick(panel, "Exclusion", False)
    classed(panel, "edited").value = "reading.clean__longest"
    tick(panel, "1200 ms", False)
    classed(panel, "add").value = "500"
    assert panel.params["choices"]["reading.clean__longest"] == [None, 800, 500]
    assert "exclusion" not in panel.params["choices"]
    press(panel, "Run")
    assert panel.result.sentence in text_of(panel)
    exec(panel.code(), variables := {"study": bench._source.read})
    assert variables["result"].table.equals(panel.result.table)
    again = opened(ek.explore(bench._source.read, keep=tmp_path / "analysis.json"))
    assert again["multiverse"].result.table.equals(panel.result.table)
    assert ek.plot.to_matplotlib(panel.figure).axes


def test_a_click_loads_that_pipeline_and_moves_the_mark(bench):
    panel = bench["multiverse"]
    before = bench.recipe
    press(panel, "Run")
    for x, row in enumerate(panel.result.table.sort_values("effect").itertuples(), start=1):
        panel._clicked(x + 0.2)
        means = bench.result.measures.groupby(["subject", "condition"]).gaze_duration.mean().unstack()
        assert (means.hard - means.easy).mean() == pytest.approx(row.effect)
        assert panel.figure.select_one({"name": "present_pipeline"}).data["x"] == [x]
        bench.undo()
    assert bench.recipe == before


def test_a_result_of_other_settings_gives_no_sentence(bench):
    panel = bench["multiverse"]
    press(panel, "Run")
    bench["detect"].set(xdelta=ek.deg(0.77))
    assert "have changed since this was run" in text_of(panel)
    assert "check of robustness" not in text_of(panel)


@pytest.mark.browser
def test_a_run_fills_in_leaves_the_sliders_live_and_can_be_stopped(lab):
    cells = [
        "import eyekit_nb as ek\nbench = ek.explore(ek.simulate.reading(subjects=6, trials=4))\n"
        "bench.show('multiverse')\nbench['multiverse'].set(most=1000)\nbench.show('detect')\nbench"
    ]
    with lab.notebook(cells) as notebook:
        notebook.run_all()
        notebook.wait_for_plot()
        notebook.open_tab("Multiverse")
        notebook.page.locator(".ek-estimate", has_text="will take about").wait_for(timeout=120_000)
        notebook.page.get_by_title("Run these pipelines in the background").click()
        notebook.page.wait_for_function("ekColumn('effects', 'x').length > 3", timeout=120_000)
        notebook.open_tab("Detect")
        with notebook.changing("fixations", "x"):
            notebook.slider("xdelta").press("End")
        assert notebook.evaluate("bench['multiverse']._job.is_running") == "True"
        notebook.open_tab("Multiverse")
        notebook.page.locator(".ek-stop:visible").click()
        notebook.page.get_by_text("The run was stopped").locator("visible=true").wait_for()
        assert notebook.errors() == notebook.script_errors == []
