import re

import pandas as pd
import pytest
import xarray as xr

import eyekit_nb as ek
from eyekit_nb.pipeline import apply_steps
from eyekit_nb.reading.lines import _assign
from eyekit_nb.widgets import LinePanel
from tests.helpers import run_code


@pytest.fixture
def make(readers, opened, tmp_path):
    return lambda study=readers, **options: opened(LinePanel(study, **{"edits": tmp_path / "edits.json", **options}))


def shown(panel, name):
    return list(panel._plots.fixations.data[name])


def test_what_is_shown_is_the_result_and_the_code(make, readers):
    panel = make(method="regression", den_sd_cutoff=1.5, clean=True, longest=300)
    panel.select_fixations([0, 1])
    panel.send_to_line(3)
    first = ek.to_frame(panel.result).query("subject == 'sim01' and trial == 1")
    assert shown(panel, "line") == first["line"].tolist()
    assert [kind.replace("edited", "kept") for kind in shown(panel, "kind")] == first["status"].tolist()
    assert {"outlier", "long"} < set(first["status"])
    exec(panel.code(), names := {"study": readers})
    xr.testing.assert_identical(names["fixations"], panel.result)
    pd.testing.assert_frame_equal(apply_steps(panel._steps(), readers).measures, panel.measures)


def test_cutoffs_do_not_refit(make, monkeypatch):
    panel = make(method="regression")
    monkeypatch.delattr(_assign, "fit_lines")
    panel._settings.each["den_sd_cutoff"].box.value = "1"
    assert panel.params["den_sd_cutoff"] == 1
    assert "outlier" in shown(panel, "kind")
    panel.reset()
    assert set(shown(panel, "kind")) == {"kept"}


def test_bounds_sliders(make):
    panel = make()
    panel._settings.each["x_bounds"].box.value = "0 to 600"
    assert [kind == "out of bounds" for kind in shown(panel, "kind")] == [x >= 600 for x in shown(panel, "x")]


def test_edits_undo_and_outlive_the_panel(make):
    panel = make()
    panel.select_fixations([2, 3])
    panel._editor.move(1)
    panel.select(trial=2)
    panel.select_fixations([5])
    panel.discard()
    assert make().edits["line"].tolist() == [2, 2, 0]
    panel.undo()
    panel.undo()
    assert (panel._picker.labels, len(make().edits)) == (("sim01", 1), 0)
    panel.redo()
    assert shown(make(), "line")[1:5] == [1, 2, 2, 1]
    panel.select_fixations([2])
    panel.restore()
    assert shown(panel, "line")[1:5] == [1, 1, 2, 1]


def test_two_panels_share_a_file(make, readers):
    for panel in (make(readers.sel(subject="sim01")), make(readers.sel(subject="sim02"))):
        panel.select_fixations([0])
        panel.discard()
    assert make().edits["subject"].tolist() == ["sim01", "sim02"]


def test_edits_of_changed_fixations_are_reported(make, readers):
    panel = make()
    panel.select_fixations([4])
    panel.discard()
    fixations = readers.events.fixations
    later = make(readers.replace(fixations=fixations.assign(end=fixations.end + 2)))
    assert "Not applied: 1 edit" in later._status.value
    assert "edits not applied" in later._figures.value
    assert "discarded" not in shown(later, "kind")


def test_an_edit_that_cannot_be_saved_is_not_made(make, tmp_path):
    (tmp_path / "file").touch()
    panel = make(edits=tmp_path / "file/edits.json")
    panel.select_fixations([4])
    panel._toolbar.buttons["Delete"].click()
    assert "ek-error" in panel._status.value
    assert panel.edits.empty


def test_the_queue_starts_with_the_spoilt_trial(make, readers):
    fixations = readers.events.fixations.copy(deep=True)
    fixations.y[1, 0, 10:60:3] += 37
    panel = make(readers.replace(fixations=fixations))
    assert panel.queue.loc[0, ["subject", "trial"]].tolist() == ["sim02", 1]
    assert panel.queue["words_in_doubt"].is_monotonic_decreasing
    panel._next.click()
    assert panel._picker.labels == ("sim02", 1)


def test_a_recipes_steps_are_adopted(make, readers, opened):
    panel = make(method="regression", k_bounds=None, xy_bounds=(0, 900, 0, 800), den_ratio_cutoff=None, clean=True)
    panel.select_fixations([1])
    panel.send_to_line(2)
    other = opened(ek.explore(readers, recipe=ek.Recipe(panel._steps())))["lines"]
    assert other.params == panel.params
    xr.testing.assert_identical(other.result, panel.result)


def test_line_starts_alone_and_pictures(make, readers, tmp_path):
    text = ek.reading.Text.from_lines([(102, 256 + 64 * k) for k in range(8)])
    panel = make(readers.events, text=text, method="regression")
    assert [step.method for step in panel._steps()] == ["reading.assign_lines"]
    assert run_code(panel.code(), study=ek.Study(readers.samples, readers.events))["fixations"].line.equals(
        panel.result.line
    )
    recorded = ek.plot.to_matplotlib(panel.figure).axes[0]
    assert max(len(marks.get_offsets()) for marks in recorded.collections) == len(shown(panel, "x"))
    figure = ek.plot.lines(ek.reading.assign_lines(readers), readers.text, width=700)
    assert "lighthouse" in ek.plot.save(figure, tmp_path / "b.svg").read_text()


def test_wrong_settings_and_lines_are_refused(make):
    panel = make()
    with pytest.raises(ValueError, match="no setting 'cutoff'"):
        panel.set(cutoff=3)
    with pytest.raises(ValueError, match="No fixation is selected"):
        panel.discard()
    with pytest.raises(ValueError, match="line must be one of 1, 2"):
        panel.send_to_line(9)


@pytest.mark.browser
def test_review_by_mouse_and_keyboard(lab, opened):
    start = "import eyekit_nb as ek\nstudy = ek.simulate.reading(trials=2, line_drift=0.05)"
    cells = [start, "panel = ek.widgets.LinePanel(study, method='regression', s_bounds=(1, 3))\npanel"]
    with lab.notebook(cells) as notebook:
        notebook.run_all()
        notebook.wait_for_plot()
        page, before = notebook.page, notebook.column("lines", "line")
        page.locator(".ek-den_sd_cutoff input[type=checkbox]").check()
        with notebook.changing("lines", "kind"):
            for _ in range(12):
                notebook.slider("den_sd_cutoff").press("ArrowLeft")
        assert "outlier" in notebook.column("lines", "kind")
        notebook.drag(notebook.at("recorded", 80, 288), notebook.at("recorded", 1230, 352))
        page.wait_for_function(
            "ekModel('lines').selected.indices.length && document.activeElement.matches('.ek-plots')"
        )
        for key, line in (("ArrowDown", 3), ("5", 5), ("z", 3), ("z", 2)):
            with notebook.changing("lines", "line"):
                page.keyboard.press(key)
            assert notebook.column("lines", "line") == [line if was == 2 else was for was in before]
        page.keyboard.press("Escape")
        page.wait_for_function("!ekModel('lines').selected.indices.length")
        page.mouse.click(*notebook.at("recorded", notebook.column("lines", "x")[0], notebook.column("lines", "y")[0]))
        page.wait_for_function("ekModel('lines').selected.indices.length")
        with notebook.changing("lines", "kind"):
            page.locator(".ek-discard").click()
        assert page.locator(".jp-CodeCell").count() >= 2  # a digit would have turned the cell into a heading
        assert not notebook.errors()
    elsewhere = opened(LinePanel(ek.simulate.reading(trials=2, line_drift=0.05), edits=lab.folder / "line_edits.json"))
    assert shown(elsewhere, "kind")[:2] == ["discarded", "kept"]


def test_a_fixation_that_was_set_aside_cannot_be_edited(make, readers):
    panel = make(readers.replace(events=ek.detect.window(readers, min_duration=200)))
    panel.select_fixations([shown(panel, "kind").index("short")])
    with pytest.raises(ValueError, match="marked the selection as “short”"):
        panel.send_to_line(2)
    assert panel.edits.empty
    assert "No edits yet" in panel._toolbar.saved.value


def test_stale_edits_can_be_dropped(readers, opened):
    bench = opened(ek.explore(readers))
    bench.show("lines")
    panel = bench["lines"]
    panel.select_fixations([4, 5])
    panel.discard()
    bench.use("detect", False)
    panel.select_fixations([6])
    panel.discard()
    assert len(panel.queue) == 4
    assert panel._toolbar.drop.description == "Drop 2 stale edits"
    panel._toolbar.drop.click()
    assert panel.edits.start.tolist() == [readers.events.fixations.start[0, 0, 6]]


def test_the_counts_add_up_and_an_excluded_trial_says_so(make, readers):
    panel = make(ek.quality.exclude(readers, trials={"subject": ["sim02"], "trial": [2], "reason": ["asleep"]}))
    panel.select_fixations([0, 1])
    panel.send_to_line(2)
    assert len(panel.queue) == 3
    counts = re.findall(r"<b>([\d,]+)", panel._figures.value.split("Study")[1])
    assert sum(map(int, counts)) == readers.events.fixations.n_fixations.sum()
    panel.select(subject="sim02", trial=2)
    assert "asleep" in panel._figures.value
    assert "nan" not in panel._figures.value


def test_the_short_fixations_of_an_excluded_trial_are_not_counted_as_short(make, readers):
    fixations = readers.events.fixations.copy(deep=True)
    fixations["status"][0, 0, :2] = "short"
    fixations["status"][1, 1, :3] = "short"
    asleep = {"subject": ["sim02"], "trial": [2], "reason": ["asleep"]}
    panel = make(ek.quality.exclude(readers.replace(fixations=fixations), trials=asleep))
    assert len(panel.queue) == 3
    whole = panel._figures.value.split("Study")[1]
    assert "short <b>2</b>" in whole
    assert f"excluded <b>{fixations.n_fixations[1, 1].item()}</b>" in whole


def test_on_a_screen_it_opens_on_the_least_confident_trial(make, readers):
    fixations = readers.events.fixations.copy(deep=True)
    fixations.y[1, 0, 10:60:3] += 37
    panel = make(readers.replace(fixations=fixations))
    assert len(panel.queue) == 4
    assert panel._picker.labels == ("sim01", 1)
    panel._repr_mimebundle_()
    assert panel._picker.labels == ("sim02", 1)


def test_a_doubtful_look_that_costs_many_words_is_reviewed_first(opened):
    """Both trials have one look at another line. Looking back harms one word, and looking ahead two lines of them."""
    text = ek.reading.Text.from_string(
        "\n".join(["word " * 10] * 6), start=(100, 250), character_width=20, line_height=64
    )
    read = [(140 + 100 * word, 250 + 64 * line) for line in range(6) for word in range(10)]
    trials = [[*read[:25], (640, 250), *read[25:]], [*read[:25], (640, 250 + 64 * 4), *read[25:]]]
    rows = pd.concat(pd.DataFrame(points, columns=["x", "y"]).assign(trial=n) for n, points in enumerate(trials, 1))
    fixations = ek.from_frame(rows.assign(start=rows.index * 250, end=rows.index * 250 + 200))
    queue = opened(ek.widgets.LinePanel(fixations, text=text, edits=None)).queue
    assert queue.trial.tolist() == [2, 1]
    assert queue.words_in_doubt[0] > 5 * queue.words_in_doubt[1]
