"""The Trials tab, and the other tabs under what it sets."""

import re

import ipywidgets as widgets
import pandas as pd
import pytest

import eyekit_nb as ek
from tests import screen
from tests.helpers import run_code
from tests.trials.test_period import write

WORDS = [f"!V IAREA RECTANGLE {n} {200 * n} 380 {200 * n + 200} 420 word{n}" for n in range(4)]


def messages(number, end=900):
    areas = [(100, text) for text in WORDS]
    return [
        (100, "TEXT_SHOWN"),
        *areas,
        (200, f"Event {number} 4"),
        (500, f"Event {number} 5"),
        (end, "blank"),
        (1000, 6),
    ]


@pytest.fixture
def bench(tmp_path, monkeypatch, opened):
    """Fixations last from 0, 340, 680 and 1020 ms for 300 ms, one on each word."""
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "p.asc", messages(1), messages(2), messages(3, end=800))
    made = opened(ek.explore(ek.read("p.asc"), keep="kept.json"))
    made.use("detect", False)
    return made


def totals(bench, trial=1):
    words = bench.result.measures
    return words["total_duration"][words["trial"] == trial].tolist()


def click(panel, text):
    assert panel.figure.visible
    marks = panel._plot._marks.data
    index = marks["text"].index(text)
    panel._clicked(marks["time"][index], marks["row"][index])


def test_it_proposes_a_period_and_says_what_is_wrong_without(bench):
    assert bench._shown == "trials"
    assert "from “TEXT_SHOWN” to “blank”" in screen.text_of(bench["trials"])
    assert "Time without the text counts too" in screen.text_of(bench["lines"])
    assert totals(bench) == [300] * 4
    screen.press(bench["trials"], "Use this period")
    assert totals(bench) == [200, 300, 220, 0]
    assert totals(bench, trial=3) == [200, 300, 120, 0]
    assert "There is no period" not in screen.text_of(bench["trials"])
    assert "Time without the text" not in screen.text_of(bench["lines"])
    assert "with the start 3 of 3 trials" in screen.text_of(bench["trials"])
    bench.undo()
    assert totals(bench) == [300] * 4


def test_two_clicks_find_the_messages_in_every_trial(bench):
    click(bench["trials"], "Event 1 4")
    click(bench["trials"], "Event 1 5")
    assert totals(bench, trial=2) == [100, 160, 0, 0]
    click(bench["trials"], "TEXT_SHOWN")
    click(bench["trials"], "button 6")
    assert totals(bench, trial=2) == [200, 300, 300, 0]


def test_every_route_gives_the_same(bench):
    panel = bench["trials"]
    ek.save_table(pd.DataFrame({"Trial": [1, 2, 3], "lag": [0, 40, 0], "kind": ["a", "a", "practice"]}), "design.xlsx")
    screen.type_in(panel, "join", "design.xlsx")
    screen.press(panel, "Join")
    panel.set(start="TEXT_SHOWN", end="blank")
    screen.type_in(panel, "start", "lag")
    variable, value = (
        each for each in screen.every(screen.classed(panel, "exclude-by")) if isinstance(each, widgets.Dropdown)
    )
    variable.value = "kind"
    value.value = "practice"
    screen.press(panel, "Exclude")
    screen.press(panel, "Take")
    assert totals(bench, trial=2) == [160, 300, 220, 0]
    assert panel.trials["response_time"].tolist() == [900, 860, 900]
    words = bench.result.measures
    assert set(words["excluded"][words["trial"] == 3]) == {"kind is practice"}
    assert run_code(bench.code(whole=True))["result"].measures.equals(words)
    assert ek.Recipe.load("kept.json").run("p.asc").measures.equals(words)
    bench.recipe.run_files("p.asc", "tables", progress=False)
    assert (
        pd.read_csv("tables/measures.csv")["total_duration"].fillna(-1).tolist()
        == words["total_duration"].fillna(-1).tolist()
    )
    methods = bench.recipe.methods()
    assert "“TEXT_SHOWN” plus the trial's “lag” in ms to the message “blank”" in methods
    assert "excluded because “kind” was “practice”" in methods
    again = ek.explore(ek.read("p.asc"), keep="kept.json")
    assert again.result.measures.equals(words)
    assert screen.box(again["trials"], "start").value == "lag"
    again.close()
    panel.reset()
    assert [step.method for step in bench.recipe.steps][:2] == ["trials.join", "reading.assign_lines"]


def test_a_slip_changes_nothing(bench):
    before = bench.recipe
    screen.type_in(bench["trials"], "start", "soon")
    assert "cannot be added to a moment" in screen.text_of(bench["trials"])
    screen.type_in(bench["trials"], "fields", "E{item}")
    screen.press(bench["trials"], "Add")
    assert "fits no trial's id" in screen.text_of(bench["trials"])
    with pytest.raises(ValueError, match="matches no message"):
        bench["trials"].set(start="TEXT_SHWON")
    assert bench.recipe == before


def test_a_text_by_a_joined_variable(bench):
    bench["trials"].join(pd.DataFrame({"trial": [1, 2, 3], "passage": ["a", "b", "a"]}))
    words = bench.result.text.words.query("trial == 1").drop(columns=["subject", "trial", "trial_id"])
    ek.save_table(pd.concat([words.assign(passage=name, text=name) for name in "ab"]), "words.csv")
    screen.type_in(bench["trials"], "give-text", "words.csv")
    screen.press(screen.classed(bench["trials"], "give-text"), "Use")
    assert bench.result.measures.groupby("trial")["text"].first().tolist() == ["a", "b", "a"]
    bench.show("detect")
    assert "no such trial variable" not in screen.text_of(bench["detect"])
    bench.show("sweep")
    bench["sweep"].set(across="margin", contrast=("passage", "b", "a"), values=3, data="all subjects")
    assert (bench["sweep"].result["total_duration_difference"] == 0).all()


def test_detect_counts_within_the_period(bench):
    bench["trials"].set(start="Event", end="blank")
    bench.show("detect")
    shown = screen.text_of(bench["detect"])
    assert re.search(r"fixations 3 \(tracker: 3\)\s*short 0\s*outside the period 1", shown)
    assert "data loss 0.0%" in shown  # the first 100 ms are lost


def test_words_are_coloured_by_a_measure(bench):
    bench["trials"].use_proposal()
    bench.select(trial=1)
    bench.show("lines")
    bench["lines"].set(colour_by="gaze_duration")
    coloured = bench["lines"].figure.select_one({"name": "word_values"}).data
    assert dict(zip(coloured["text"], coloured["value"], strict=True)) == {"word0": 200, "word1": 300, "word2": 220}


def test_regions_in_the_lines_tab(opened):
    text = ek.reading.Text.from_string("aa bb |cc", start=(0, 50), character_width=10, line_height=40, region_mark="|")
    looks = ek.make_fixations([10, 40, 70], [50] * 3, start=[0, 300, 600], end=[100, 500, 900])
    panel = opened(ek.widgets.LinePanel(looks, text=text, edits=None))
    screen.part(panel, "regions", widgets.Dropdown).value = "region"
    panel.set(colour_by="total_duration")
    assert panel.measures["total_duration"].tolist() == [300, 300]
    assert panel.figure.select_one({"name": "word_values"}).data["value"].tolist() == [300, 300, 300]


@pytest.mark.browser
def test_clicking_in_the_browser(lab):
    write(lab.folder / "clicked.asc", messages(1), messages(2))
    with lab.notebook(['import eyekit_nb as ek\nbench = ek.explore(ek.read("clicked.asc"))\nbench']) as notebook:
        notebook.run_all()
        notebook.wait_for_plot()
        for text, edge in (("TEXT_SHOWN", "end"), ("blank", "start")):
            notebook.page.wait_for_timeout(1000)  # for the plots' final width, and so that it is no double click
            index = notebook.column("messages", "text").index(text)
            place = notebook.at("timeline", *(notebook.column("messages", name)[index] for name in ("time", "row")))
            with notebook.changing("outside_period", edge):
                notebook.page.mouse.click(*place)
        assert notebook.evaluate("bench['trials'].params['end']") == "'blank'"
        assert notebook.errors() == []


def test_time_outside_the_period_is_shaded_and_its_saccades_are_not_summed_up(bench):
    bench.use("detect")
    bench.show("detect")
    plots = bench["detect"]._plots
    assert len(plots.against_time._outside.data["start"]) == 0
    assert len(plots._for_summaries[1]["amplitude"]) == 3
    bench.show("trials")
    click(bench["trials"], "Event 1 4")
    click(bench["trials"], "Event 1 5")
    lists = [each for each in screen.every(bench["trials"]) if isinstance(each, widgets.Dropdown)]
    assert "Event <number> 5" in [each.label for each in lists]
    bench.show("detect")
    assert "Time outside the period is shaded grey." in screen.text_of(bench["detect"])
    assert len(plots._for_summaries[1]["amplitude"]) == 1
    bench.show("quality")
    for shaded in (plots.against_time._outside.data, bench["quality"]._gaze._outside.data):
        assert list(shaded["start"]) == pytest.approx([0, 0.5])
        assert list(shaded["end"]) == pytest.approx([0.2, 1.318])


def test_it_says_why_the_trial_on_show_is_excluded(bench):
    assert "this trial is excluded" not in screen.text_of(bench["trials"])
    bench.adopt(ek.Recipe([ek.Step("trials.exclude", {"where": {"trial": 1}})]))
    bench.show("trials")
    assert re.search("this trial is excluded:.*trial is 1", screen.text_of(bench["trials"]))
