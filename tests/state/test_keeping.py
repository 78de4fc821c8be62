"""The kept file, drafts, and opening a recipe."""

import json
from pathlib import Path

import pytest

import eyekit_nb as ek
from tests import screen
from tests.helpers import assert_same_events, run_code

SCREEN = ek.Screen((1280, 1024), (500, 400), 600)


def discard_first(bench, subject, trial=1):
    bench.select(subject=subject, trial=trial)
    bench["lines"].select_fixations([0])
    bench["lines"].discard()


def test_a_restart_gives_the_same_settings_also_of_steps_that_are_off(study, opened):
    bench = opened(ek.explore(study, keep="analysis.json"))
    bench["detect"].set(xdelta=ek.deg(0.125))
    bench["detect"].set(method="stampe", level=1)
    bench["quality"].set(data_loss=0.2, trials={"subject": ["sim02"], "trial": [2]})
    bench["calibration"].set(method="bilinear")
    bench["signature"].set(radius=ek.deg(1.23))
    bench["lines"].set(den_sd_cutoff=2.5, shortest=61)
    discard_first(bench, "sim03")
    screen.type_in(bench, "detail-head_support", "a chin rest")
    again = opened(ek.explore(study, keep="analysis.json"))
    assert again.result.measures.equals(bench.result.measures)
    assert again.recipe.methods() == bench.recipe.methods()
    assert "The head was supported by a chin rest." in again.recipe.methods()
    again["detect"].set(method="window")
    again["lines"].set(method="regression", clean=True)
    assert again["detect"].params["xdelta"] == ek.deg(0.125)
    assert (again["calibration"].params["method"], again["signature"].radius) == ("bilinear", ek.deg(1.23))
    assert (again["lines"].params["den_sd_cutoff"], again.params["reading.clean"]["shortest"]) == (2.5, 61)


def test_the_kept_file_says_whether_its_results_came_again(study, opened):
    assert len(opened(ek.explore(study, keep="analysis.json")).result.measures)
    assert "Reproduced" in screen.text_of(opened(ek.explore(study, keep="analysis.json")))
    shifted = study.replace(samples=study.samples.assign(x=study.samples.x + (study.samples.subject == "sim02")))
    with pytest.warns(ek.DataWarning, match="Not reproduced: the data of 'sim02'"):
        opened(ek.explore(shifted, keep="analysis.json"))


def test_two_workbenches_on_one_file_lose_nothing(study, opened):
    first, second = (opened(ek.explore(study, keep="analysis.json")) for _ in range(2))
    first["detect"].set(min_duration=52)
    first["quality"].set(trials={"subject": ["sim01"], "trial": [2]})
    discard_first(first, "sim01")
    second["quality"].set(trials={"subject": ["sim02"], "trial": [2]})
    discard_first(second, "sim03")
    second["lines"].set(clean=True)
    for _ in range(3):
        second.undo()
    assert second.recipe == first.recipe  # no undo takes back the other's work
    for _ in range(3):
        second.redo()
    values = {step.method: step.parameters for step in ek.Recipe.load("analysis.json").steps}
    assert values["detect.window"]["min_duration"] == 52
    assert sorted(values["quality.exclude"]["trials"]["subject"]) == ["sim01", "sim02"]
    assert sorted(values["reading.apply_edits"]["edits"]["subject"]) == ["sim01", "sim03"]
    assert ek.Recipe.load("analysis.json") == second.recipe
    assert [path.name for path in Path().glob("*.json")] == ["analysis.json"]


def test_where_two_workbenches_clash_both_versions_stay(study, opened):
    first, second = (opened(ek.explore(study, keep="analysis.json")) for _ in range(2))
    first["detect"].set(min_duration=52)
    second["detect"].set(min_duration=70)
    assert "analysis-2.json" in screen.text_of(second)
    assert [
        ek.Recipe.load(name).steps[0].parameters["min_duration"] for name in ("analysis.json", "analysis-2.json")
    ] == [70, 52]


def test_a_file_that_is_no_recipe_is_never_overwritten(study, opened):
    Path("notes.json").write_text("{}")
    with pytest.raises(ek.ReadError, match=r"notes\.json"):
        ek.explore(study, keep="notes.json")
    bench = opened(ek.explore(study, keep="analysis.json"))
    Path("analysis.json").write_text("half a thought")
    bench["detect"].set(min_duration=52)
    assert (Path("notes.json").read_text(), Path("analysis-2.json").read_text()) == ("{}", "half a thought")


def test_a_failed_save_is_said(study, opened):
    Path("file").touch()
    with pytest.warns(ek.DataWarning, match="could not be saved"):
        assert "a restart would lose them" in screen.text_of(opened(ek.explore(study, keep="file/analysis.json")))


def test_a_draft_is_offered_and_never_applied_unasked(study, opened):
    first = opened(ek.explore(study))
    untouched = first.recipe
    assert not Path(".eyekit_nb").exists()
    first["quality"].set(data_loss=0.2)
    discard_first(first, "sim02")
    for _ in range(12):  # a notebook that sets something, and is run again and again
        (second := opened(ek.explore(study)))["detect"].set(min_duration=60)
    second.undo()
    assert second.recipe == untouched
    second.redo()
    assert [label.split(": ")[1] for label, _ in second._offer.choice.options] == [
        "Window, Exclusion, Line assignment, 1 edit, Word measures"
    ]
    screen.press(second, "Restore")
    assert second.recipe == first.recipe
    assert opened(ek.explore(ek.simulate.reading(trials=1)))._offer.layout.display == "none"


def test_opening_a_recipe_reads_the_data_as_it_says(study, opened):
    recipe = ek.Recipe([ek.Step("detect.window", {"xdelta": ek.deg(0.3)})], read={"screen": SCREEN})
    wanted = recipe.run(ek.read("data", screen=SCREEN, progress=False).sel(subject="sim02"))
    bench = opened(ek.explore(study.sel(subject="sim02")))
    before = bench.result
    bench.adopt(recipe)
    assert "read again with screen=" in screen.text_of(bench)
    assert ek.Recipe.load(bench.recipe.save("again.json")).read == {"screen": SCREEN}
    for found in (bench.result, run_code(bench.code(), study=study)["result"]):
        assert_same_events(found.events, wanted.events)
    bench.undo()
    assert_same_events(bench.result.events, before.events)
    with pytest.warns(ek.DataWarning, match="recipe is for data read with screen="):
        recipe.run(study)


def test_what_cannot_be_read_again_is_stated(simulated, opened):
    recipe = ek.Recipe([ek.Step("detect.window", overrides={"s07": {"xdelta": 9}})], read={"eye": "left"})
    with pytest.warns(ek.DataWarning):
        bench = opened(ek.explore(simulated, recipe=recipe))
    bench["detect"].set(min_duration=60)
    assert "read with eye='left'" in screen.text_of(bench)
    assert "'s07', but no such subject" in screen.text_of(bench)
    assert bench.recipe.read == {"eye": "left"}


def test_a_notebook_that_reads_otherwise_now_overrules_the_kept_file(study, opened):
    first = opened(ek.explore(ek.read("data", screen=SCREEN, progress=False), keep="analysis.json"))
    first["detect"].set(min_duration=52)
    nearer = ek.Screen((1280, 1024), (500, 400), 500)
    with pytest.warns(ek.DataWarning, match="now read with screen="):
        bench = opened(ek.explore(ek.read("data", screen=nearer, progress=False), keep="analysis.json"))
    assert (bench.result.screen, bench["detect"].params["min_duration"]) == (nearer, 52)
    assert ek.Recipe.load("analysis.json").read == {"screen": nearer}


def test_a_recipe_in_an_order_of_its_own_is_held_as_it_is(study, opened):
    methods = ("calibration.apply", "filters.heuristic", "detect.stampe", "reading.assign_lines")
    steps = [*map(ek.Step, methods), ek.Step("quality.exclude", {"data_loss": 0.5}), ek.Step("reading.clean")]
    bench = opened(ek.explore(study, recipe=ek.Recipe(steps)))
    for name in bench._names:
        bench.show(name)
    bench["detect"].set(span=20)
    steps[2] = ek.Step("detect.stampe", {"span": 20})
    assert list(bench.recipe.steps) == steps
    assert_same_events(bench.result.events, ek.Recipe(steps).run(study).events)
    shown = bench["detect"].figure.select_one({"name": "fixations"}).data["x"]
    assert shown.tolist() == ek.to_frame(bench.result.events.sel(subject="sim01", trial=1)).x.tolist()


def test_an_empty_box_opens_the_newest_recipe_and_names_it(study, opened):
    bench = opened(ek.explore(study))
    for duration in (61, 62):
        bench["detect"].set(min_duration=duration)
        screen.press(bench, "Recipe")
    bench.reset()
    screen.press(bench, "Open recipe")
    assert bench["detect"].params["min_duration"] == 62
    assert str(Path("results/recipe-2.json")) in screen.text_of(bench._notices)


def read_at(entrance, path, screen_sizes=None):
    for box, size in zip(entrance._loader._reading.screen, screen_sizes or (), strict=False):
        box.value = size
    entrance._loader._path.value = path
    screen.press(entrance, "Read")


def test_reading_again_keeps_the_tuning_and_another_file_keeps_its_own_screen(study, opened):
    entrance = opened(ek.explore())
    read_at(entrance, "data/sim01.asc")
    entrance["detect"].set(min_duration=52)
    read_at(entrance, "data/sim01.asc", ("1280", "1024", "500", "600"))
    assert (entrance["detect"].params["min_duration"], entrance.recipe.read) == (52, {"screen": SCREEN})
    assert_same_events(run_code(entrance.code())["result"].events, entrance.result.events)
    assert_same_events(run_code(entrance["detect"].code())["events"], entrance.result.events)
    entrance.undo()
    assert (entrance.recipe.read, entrance._loader._reading.screen[0].value) == ({}, "")
    entrance.redo()
    read_at(entrance, "data/sim02.asc")
    assert (entrance.recipe.read, entrance.result.screen) == ({}, ek.read("data/sim02.asc").screen)
    entrance.undo()
    assert entrance["detect"].params["min_duration"] == 52


def test_the_code_on_show_is_whole_and_short(readers, opened):
    bench = opened(ek.explore(readers))
    bench["lines"].select_fixations(range(30))
    bench["lines"].discard()
    bench.show("recipe")
    code = screen.text_of(bench._recipe_tab._code).removeprefix("Code")
    assert len(code) < 2000
    assert run_code(code)["result"].measures.equals(bench.result.measures)
    assert all("format_version" in json.loads(path.read_text()) for path in Path("analysis_files").glob("*.json"))


def test_what_a_user_is_given_is_a_copy(study, opened):
    bench = opened(ek.explore(study, recipe=(given := ek.Recipe([ek.Step("detect.window")]))))
    for values in (given.steps[0].parameters, bench.recipe.steps[0].parameters, bench["detect"].params):
        values["min_duration"] = 1
    assert bench.params["detect.window"]["min_duration"] == 50


def test_saved_tables_state_their_units_and_are_no_recordings(study, opened):
    bench = opened(ek.explore(study))
    bench._recipe_tab._folder.value = "data/results"
    screen.press(bench, "Fixations")
    assert "duration,ms" in Path("data/results/fixations_units.csv").read_text()
    assert ek.read("data", progress=False).samples.subject.values.tolist() == ["sim01", "sim02", "sim03"]


def test_no_fixations_are_not_called_saved(opened):
    bench = opened(ek.explore(ek.make_samples([1, 2, 3], [1, 2, 3], rate=60)))
    bench.use("detect", False)
    screen.press(bench, "Fixations")
    assert "Nothing was saved" in screen.text_of(bench)
    assert not Path("results").exists()


@pytest.mark.filterwarnings("ignore::eyekit_nb.DataWarning")
def test_the_kept_reading_holds_until_the_notebook_is_edited(study, opened):
    def start(**options):
        return opened(ek.explore(ek.read("data", progress=False, **options), keep="analysis.json"))

    start(eye="right").adopt(ek.Recipe([], read={"screen": SCREEN}))
    assert start(eye="right").recipe.read == {"eye": "right", "screen": SCREEN}
    assert start().recipe.read == {}


def test_a_corrected_text_is_used_or_said_not_to_be(study, opened):
    recipe = opened(ek.explore(study, keep="analysis.json")).recipe
    words = study.text.words
    moved = study.replace(
        text=ek.reading.Text.from_words(words.assign(x_left=words.x_left + 40, x_right=words.x_right + 40))
    )
    with pytest.warns(ek.DataWarning, match="recipe's text takes the place"):
        recipe.run(moved)
    with pytest.warns(ek.DataWarning, match="text is now another"):
        assert opened(ek.explore(moved, keep="analysis.json")).result.text is moved.text


def test_a_step_that_is_off_is_called_a_preview(study, opened):
    bench = opened(ek.explore(study))
    bench.show("quality")
    bench.use("quality", False)
    screen.classed(bench, "by-hand").value = True
    assert "This is a preview" in screen.text_of(bench["quality"])
    assert "would exclude 1 of 6 trials" in screen.text_of(bench["quality"])
    assert "excluded" not in bench.result.samples.coords
