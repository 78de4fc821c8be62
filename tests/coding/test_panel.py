"""Coding by hand and comparing, in the Detect tab."""

import ipywidgets as widgets
import pytest

import eyekit_nb as ek
from tests.coding.truth import true_codings
from tests.screen import classed, every, press, text_of


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def study():
    return ek.simulate.reading(subjects=2, trials=2, tracker=ek.simulate.Tracker(blinks=0), finish=0.3)


def keys(panel, *pressed):
    for key in pressed:
        panel._by_hand.keyboard._pressed(None, {"key": key}, None)


def strip_rows(panel):
    return list(panel._plots.against_time.strip.yaxis[0].major_label_overrides.values())


def coding_as(name, panel):
    classed(panel, "view").value = "by hand"
    classed(panel, "coder").value = name
    return panel


def test_marks_by_keyboard_are_saved_at_once_and_undone_in_the_file_too(study, opened):
    panel = coding_as("A", opened(ek.widgets.DetectorPanel(study)))
    start = ek.coding.stretches(study).start[0]
    keys(panel, *["Shift+ArrowRight"] * 5, "f", "Shift+ArrowRight", "s", "Shift+ArrowRight", "Shift+ArrowRight", "f")
    assert ek.coding.Codings.load().table.empty  # nothing counts before it is finished
    classed(panel, "finished").value = True
    table = ek.coding.Codings.load("codings/A.json").table
    assert (table[["start", "end"]] - start).values.tolist() == [[0, 100], [102, 120], [122, 160]]
    assert table.kind.tolist() == ["fixation", "saccade", "fixation"]
    keys(panel, "ArrowUp", "ArrowUp", "ArrowUp", "ArrowUp", "m")
    assert len(ek.coding.Codings.load().table) == 1
    keys(panel, "z")
    assert ek.coding.Codings.load().table.equals(table)
    assert ek.coding.Codings.load().stretches.was_blind.item()
    assert coding_as("A", opened(ek.widgets.DetectorPanel(study))).codings == ek.coding.Codings.load()


def test_nothing_of_the_detector_shows_while_blind(study, opened):
    panel = coding_as("A", opened(ek.widgets.DetectorPanel(study)))
    assert strip_rows(panel) == ["yours"]
    assert not len(panel.figure.select_one({"name": "fixations"}).data["x"])
    assert "kappa" not in text_of(panel)
    classed(panel, "blind").value = False
    assert strip_rows(panel) == ["yours", "detector", "truth"]
    keys(panel, "Shift+ArrowRight", "f")
    assert not panel.codings.stretches.was_blind.item()


def test_a_mark_needs_a_name(study, opened):
    panel = opened(ek.widgets.DetectorPanel(study, view="by hand"))
    press(panel, "Code this view")
    keys(panel, "f")
    assert "Type your name first" in text_of(panel)


def test_a_corrected_copy_replaces_the_detector_in_results_code_and_methods(study, opened):
    bench = opened(ek.explore(study, keep="analysis.json"))
    panel = coding_as("A", bench["detect"])
    count = bench.result.events.fixations.n_fixations.sum().item()
    press(panel, "Copy detector")
    assert panel.codings.stretches[["began_from", "was_blind"]].values.tolist() == [["window", False]]
    classed(panel, "finished").value = True
    classed(panel, "use-coding").value = True
    assert bench.result.events.fixations.n_fixations.sum().item() == count
    panel._by_hand.coder.cursor = panel.codings.table.query("kind == 'fixation'").start.iloc[1]
    keys(panel, "Delete")
    assert bench.result.events.fixations.n_fixations.sum().item() == count - 1
    assert "marked or checked by hand" in bench.recipe.methods()
    exec(bench.code(), variables := {"study": study})
    assert variables["result"].measures.equals(bench.result.measures)
    assert opened(ek.explore(study, keep="analysis.json")).result.measures.equals(bench.result.measures)
    bench.undo()
    assert panel.result.fixations.n_fixations.sum().item() == count


def test_codings_of_other_data_are_neither_used_nor_lost(study, opened):
    other = ek.simulate.reading(subjects=2, trials=2, seed=9, tracker=ek.simulate.Tracker(blinks=0), finish=0.3)
    for each in (study, other):
        panel = coding_as("A", opened(ek.widgets.DetectorPanel(each)))
        panel.select(subject="sim01", trial=1)
        press(panel, "Code this view")
        press(panel, "Copy detector")
        classed(panel, "finished").value = True
    assert "Not shown: 1 stretch" in text_of(panel)
    codings = ek.coding.Codings.load()
    assert len(codings.stretches) == 2
    with pytest.warns(ek.DataWarning, match="Left out: 1 coded stretch"), pytest.warns(match="copy of 'window'"):
        assert ek.agreement(panel.result, codings, other)["f1"] == 1


def test_match_to_a_coder_sets_values_for_all_and_scores_on_other_stretches(study, opened):
    true_codings(study, ek.coding.stretches(study)).save("codings/A.json")
    panel = opened(ek.widgets.DetectorPanel(study, method="dispersion", radius=ek.deg(1.6)))
    classed(panel, "reference").value = "A"
    press(panel, "Match")
    assert "for all subjects without own values" in text_of(panel)
    assert "On 2 stretches that they were not tuned on" in text_of(panel)
    assert panel.params["radius"].value < 1


def test_a_slider_shows_what_it_did_to_the_trial_and_to_the_study(study, opened):
    panel = opened(ek.widgets.DetectorPanel(study, method="velocity", min_duration=50))
    before = ek.to_frame(panel.result.fixations).query("status == 'kept'")
    panel.set(min_duration=200)
    removed = before[before.duration < 200]
    here = len(removed.query("subject == 'sim01' and trial == 1"))
    assert panel.figure.select_one({"name": "changes"}).data["marker"] == ["x"] * here != []
    panel._effect.start()
    assert f"fixations {len(before)} → {len(before) - len(removed)}" in text_of(panel._effect)
    assert f"removed {len(removed)}" in text_of(panel._effect)
    panel.undo()
    assert text_of(panel._effect) == ""


def test_the_comparison_is_that_of_its_code_and_leads_to_the_largest_disagreement(study, opened):
    true_codings(study, ek.coding.stretches(study), late=30).save("codings/A.json")
    panel = opened(ek.widgets.DetectorPanel(study, view="compare", xdelta=ek.deg(2)))
    assert sorted(strip_rows(panel)) == ["A", "auto", "truth", "velocity", "window"]
    next(
        box for box in every(panel) if isinstance(box, widgets.Checkbox) and box.description == "velocity"
    ).value = False
    exec(panel.code(), variables := {"study": study})
    found = variables["comparison"]
    assert found.agreement.equals(panel._comparing._found().agreement)
    classed(panel, "first-source").value = "window"
    classed(panel, "second-source").value = "truth"
    for place in found.disagreements("window", "truth")[:2].itertuples():
        press(panel, "Next disagreement")
        start, end = panel._plots.against_time.in_view
        assert panel._picker.labels == (place.subject, place.trial)
        assert start < place.start < place.end < end


@pytest.mark.browser
def test_coding_with_the_mouse_and_the_keys(lab):
    cells = [
        "import eyekit_nb as ek\npanel = ek.widgets.DetectorPanel(ek.simulate.grid(rows=1, columns=2), view='by "
        "hand')\npanel"
    ]
    with lab.notebook(cells) as notebook:
        notebook.run_all()
        notebook.wait_for_plot()
        with notebook.changing("pointer", "time"):
            notebook.page.locator(".ek-coder input").fill("A")
            notebook.page.keyboard.press("Enter")
        for start, end in ((0.2, 1.0), (1.0, 1.4)):  # the second drag takes hold of the edge
            with notebook.changing("fixations", "right"):
                notebook.drag(notebook.at("gaze", start, 600), notebook.at("gaze", end, 600))
        assert notebook.column("fixations", "left") == pytest.approx([0.2], abs=0.02)
        assert notebook.column("fixations", "right") == pytest.approx([1.4], abs=0.02)
        with notebook.changing("pointer", "time"):
            notebook.page.mouse.click(*notebook.at("gaze", 0.6, 600))
        with notebook.changing("fixations", "right"):
            notebook.page.keyboard.press("x")
        assert notebook.column("fixations", "right") == pytest.approx([0.6, 1.4], abs=0.02)
        assert notebook.errors() == notebook.script_errors == []
