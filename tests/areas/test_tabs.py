"""The Areas and Time course tabs, and that every route from them gives the same tables."""

from pathlib import Path

import ipywidgets as widgets
import pandas as pd
import pytest

import eyekit_nb as ek
from eyekit_nb.widgets.panels._sweep_grid import sweepable
from tests import screen
from tests.helpers import assert_table_is, run_code, shown_error

pytestmark = pytest.mark.filterwarnings("ignore::eyekit_nb.DataWarning")
HALVES = {"name": ["left", "right"], "x_left": [0, 700], "y_top": 0, "x_right": [380, 1280], "y_bottom": 1024}
TABLES = {"area_measures", "fixation_areas", "transitions", "area_doubt", "looks", "epochs", "first_shifts"}


@pytest.fixture
def bench(tmp_path, monkeypatch, opened):
    monkeypatch.chdir(tmp_path)
    Path("data").mkdir()
    study = ek.simulate.visual_world(subjects=2, trials=4, tracker=ek.simulate.Tracker(rate=250))
    for subject in ("sim01", "sim02"):
        ek.simulate.write_asc(study.sel(subject=subject), f"data/{subject}.asc")
    return opened(ek.explore(ek.read("data", progress=False), keep="kept.json"))


@pytest.fixture
def tuned(bench):
    bench["areas"].set(table=HALVES, margin=ek.deg(0.5))
    bench["course"].set(view="looks", zero="audio_onset", bin=100, by="condition")
    bench["course"].set(view="first_shift", shortest_stay=40)
    bench["course"].set(view="pupil", baseline=(-200, 0), smooth=80)
    return bench


def assert_same_results(found, wanted):
    assert set(found.results) == set(wanted.results) == TABLES
    for name, table in wanted.results.items():
        pd.testing.assert_frame_equal(found.results[name], table, obj=name)


def test_the_tabs_give_what_the_functions_give(tuned):
    study = ek.read("data", progress=False)
    study = study.replace(events=tuned["detect"].result, areas=ek.areas.Areas.from_table(HALVES))
    margin = ek.deg(0.5)
    pupil = ek.pupil.clean(study, smooth=80)
    wanted = {
        "area_measures": ek.areas.measures(study, margin=margin),
        "looks": ek.to_frame(ek.areas.looks(study, zero="audio_onset", bin=100, margin=margin)),
        "first_shifts": ek.areas.first_shift(study, zero="audio_onset", shortest_stay=40, margin=margin),
        "epochs": ek.to_frame(ek.epochs(pupil, zero="audio_onset", baseline=(-200, 0), bin=20)),
    }
    for name, table in wanted.items():
        pd.testing.assert_frame_equal(tuned.result.results[name], table, obj=name)


def test_code_recipe_and_restart_agree(tuned, opened):
    assert_same_results(run_code(tuned.code(whole=True))["result"], tuned.result)
    assert ek.Recipe.load(tuned.recipe.save("saved.json")).replay("data").reproduced
    assert_same_results(opened(ek.explore(ek.read("data", progress=False), keep="kept.json")).result, tuned.result)


@pytest.mark.parametrize("name", ["study.nc", "study.zarr"])
def test_a_saved_study_keeps_its_areas_and_tables(tuned, name):
    tuned.result.save(name)
    loaded = ek.load(name)
    assert_same_results(loaded, tuned.result)
    pd.testing.assert_frame_equal(loaded.areas.table, tuned.result.areas.table)


def test_a_batch_run_writes_the_same_tables(tuned):
    tuned.recipe.run_files("data", "out")
    for name, table in tuned.result.results.items():
        assert_table_is(f"out/{name}.csv", table)


def test_the_methods_tell_of_what_is_in_use(tuned):
    told = ("Dwell times", "bins of 100 ms", "first shift", "Hann window of 80 ms", "-200 to 0 ms was subtracted")
    assert [words for words in told if words not in tuned.recipe.methods()] == []
    tuned["course"].set(used=False)
    assert [words for words in told if words in tuned.recipe.methods()] == list(told[:3])
    assert set(tuned.result.results) == TABLES - {"epochs"}


def test_detecting_again_drops_the_tables(tuned):
    assert not ek.Recipe([ek.Step("detect.velocity")]).run(tuned.result).results


def test_a_sweep_of_the_margin(bench):
    bench["areas"].set(table=HALVES)
    found = ek.sweep(bench.recipe, ek.read("data", progress=False), measures__margin=[0, 100])
    for margin in (0, 100):
        bench["areas"].set(margin=margin)
        wanted = bench["areas"].area_measures.query("area == 'left'").dwell_time.mean()
        assert found.dwell_time_left.sel(measures__margin=margin).item() == pytest.approx(wanted)
    assert found.dwell_time_left[1] > found.dwell_time_left[0]


def test_an_area_by_keyboard_and_undo(bench):
    bench.show("areas")
    panel = bench["areas"]
    screen.part(panel, "new-for", widgets.Dropdown).value = ("condition",)
    screen.press(panel, "Add")
    screen.type_in(panel, "area-name", "<b>all</b>")
    screen.type_in(panel, "area-sides", "0 0 1280 1024")
    found = panel.area_measures
    assert found[["area", "condition", "dwell_share"]].drop_duplicates().values.tolist() == [["<b>all</b>", "easy", 1]]
    assert "<b>all</b>" in screen.text_of(panel)
    screen.type_in(panel, "area-sides", "9 9 1")
    assert "left, top, right and bottom" in shown_error(panel)
    for _ in range(3):
        bench.undo()
    assert panel.area_measures.empty
    assert "areas" not in bench.code(whole=True)


@pytest.mark.browser
def test_drawing_areas_and_following_the_looks(lab):
    cell = """
import eyekit_nb as ek
bench = ek.explore(ek.simulate.visual_world(subjects=2, trials=4).replace(areas=None))
bench.show("areas")
bench
"""
    with lab.notebook([cell], size=(1366, 768)) as notebook:
        page = notebook.page
        notebook.run_all()
        notebook.wait_for_plot()

        def choose(control, label):
            page.locator(f".ek-{control} select:visible").select_option(label=label)
            page.wait_for_timeout(500)
            notebook.wait_until_idle()

        def drag(start, end):
            with notebook.changing("area_shapes", "xs"):
                notebook.drag(notebook.at("areas_plot", *start), notebook.at("areas_plot", *end))
            notebook.wait_until_idle()

        def sides():
            columns = ["x_left", "y_top", "x_right", "y_bottom"]
            return eval(notebook.evaluate(f"bench.result.areas.table[{columns}].values.tolist()"))

        choose("tool", "rectangle")
        drag((200, 100), (600, 450))
        assert sides() == [pytest.approx([200, 100, 600, 450], abs=8)]
        choose("tool", "move")
        drag((400, 300), (500, 300))
        assert sides() == [pytest.approx([300, 100, 700, 450], abs=12)]
        choose("tool", "polygon")
        with notebook.changing("area_shapes", "xs"):
            for corner in ((100, 600), (500, 600), (300, 950), (100, 600)):
                page.mouse.click(*notebook.at("areas_plot", *corner))
                page.wait_for_timeout(500)
        assert sides()[1] == pytest.approx([100, 600, 500, 950], abs=8)
        with notebook.changing("area_fixations", "area"):
            page.locator(".ek-margin input:visible").fill("30")
            page.keyboard.press("Enter")
        notebook.evaluate("bench.result.areas.table[:1].to_csv('one.csv', index=False)")
        page.locator(".ek-give-areas input[type=text]").fill("one.csv")
        with notebook.changing("area_shapes", "xs"):
            page.locator(".ek-give-areas").get_by_role("button", name="Use").click()
        assert len(sides()) == 1
        notebook.open_tab("Time course")
        choose("view", "Looks to areas")
        with notebook.changing("curve_0", "mean"):
            notebook.slider("bin").press("End")
        notebook.wait_until_idle()
        assert notebook.evaluate("'looks' in bench.result.results") == "True"
        assert not notebook.errors()
        assert not notebook.script_errors


def margins_of(bench):
    return {step.parameters["margin"] for step in bench.recipe.steps if "margin" in step.parameters}


def test_a_click_in_the_multiverse_keeps_one_margin_for_all_steps(tuned):
    panel = tuned["multiverse"]
    tuned.show("multiverse")
    assert [name for name in panel.params["choices"] if "margin" in name] == ["areas__margin"]
    panel.set(most=6)
    table = panel.result.table.set_index("pipeline")
    margins = {"0 px": 0, "0.5°": ek.deg(0.5), "1°": ek.deg(1)}
    assert table["areas__margin"].nunique() > 1
    assert panel.figure
    for x, pipeline in enumerate(panel._plot.pipelines, start=1):
        panel._clicked(x)
        assert margins_of(tuned) == {margins[table["areas__margin"][pipeline]]}
        tuned.undo()


def test_a_click_in_the_sweep_keeps_one_margin_for_all_steps(tuned):
    panel = tuned["sweep"]
    keyword = next(name for name in sweepable(panel._steps()) if "margin" in name)
    panel.set(across=keyword, values=3)
    wanted = panel.params[keyword][-1]
    panel._clicked(2, 0)
    assert margins_of(tuned) == {wanted} != {ek.deg(0.5)}
