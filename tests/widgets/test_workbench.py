import re

import nbformat
import pytest

import eyekit_nb as ek
from eyekit_nb.cli import main
from tests.helpers import assert_same_events, assert_table_is, run_code, shown_error

pytestmark = pytest.mark.filterwarnings("ignore::eyekit_nb.DataWarning")


@pytest.fixture
def tuned(readers, opened):
    """A workbench on files, with something set in every tab."""
    ek.simulate.write_asc(readers, "data")
    bench = opened(ek.explore(ek.read("data", eye="right", progress=False), text=readers.text))
    bench["detect"].set(method="stampe", level=2, span=8)
    bench.select(subject="sim02")
    bench["detect"]._own.value = True
    bench["detect"].set(t_sacc=ek.deg(0.9))
    bench["quality"].set(trials={"subject": ["sim01"], "trial": [2]})
    bench["calibration"].set(method="bilinear")
    bench["calibration"].move(0, -20.5, -45.2)
    bench.use("calibration")
    bench.use("signature")
    bench.select(subject="sim02", trial=1)
    bench["lines"].select_fixations([3, 4])
    bench["lines"].send_to_line(5)
    return bench


def run_notebook(path):
    cells = nbformat.read(path, 4).cells
    return run_code("\n".join(cell.source for cell in cells if cell.cell_type == "code"))["result"]


def test_recipe_command_code_and_notebook_give_what_the_panels_do(tuned):
    wanted, study = tuned.result, ek.read("data", progress=False)
    assert [step.method.split(".")[1] for step in tuned.recipe.steps] == [
        *("heuristic", "stampe", "exclude", "apply", "correct", "assign_lines", "apply_edits", "measures")
    ]
    assert tuned.recipe.steps[1].overrides == {"sim02": {"t_sacc": ek.deg(0.9)}}
    recipe = ek.Recipe.load(tuned.recipe.save("recipe.json"))
    for found in (
        recipe.run(study),
        run_code(tuned.code(), study=study)["result"],
        run_notebook(tuned.export("a.ipynb")),
    ):
        assert_same_events(found.events, wanted.events)
        assert found.measures.equals(wanted.measures)
    assert "ek.read('data', eye='right')" in nbformat.read("a.ipynb", 4).cells[2].source
    assert main(["run", "recipe.json", "data", "--out", "out"]) == 0
    assert_table_is("out/fixations.csv", ek.to_frame(wanted.events))
    assert_table_is("out/measures.csv", wanted.measures)


def test_a_saved_recipe_sets_the_panels_again(tuned, opened):
    again = opened(ek.explore(ek.read("data", eye="right", progress=False), recipe=tuned.recipe.save("recipe.json")))
    assert again.recipe == tuned.recipe
    for name in again._names[:-1]:
        again.show(name)
        assert not shown_error(again[name]), name


def test_a_change_upstream_reaches_a_later_tab(readers, opened):
    bench = opened(ek.explore(readers))
    bench.show("calibration")
    bench["detect"].set(xdelta=ek.deg(3))
    bench.select(subject="sim02", trial=2)
    wanted = ek.to_frame(bench["detect"].result.sel(subject="sim02", trial=2)).query("status == 'kept'")
    assert bench.figure.select_one({"name": "scanpath"}).data["x"] == pytest.approx(wanted.x.to_numpy(), abs=0.01)


def test_a_study_changed_since_reading_is_exported_as_it_is(readers, opened):
    study = ek.read(ek.simulate.write_asc(readers, "data"), progress=False).sel(subject="sim02")
    bench = opened(ek.explore(study))
    assert_same_events(run_notebook(bench.export("a.ipynb")).events, bench.result.events)


def test_the_notebook_imports_what_a_step_needs(opened):
    study = ek.simulate.visual_world(subjects=1, trials=2)
    recipe = ek.Recipe([ek.Step("period", {"start": re.compile("^audio_onset$")})])
    bench = opened(ek.explore(study, recipe=recipe))
    assert_same_events(run_notebook(bench.export("a.ipynb")).events, bench.result.events)


def test_only_what_the_data_allow_is_offered(readers, opened):
    bare = opened(ek.explore(ek.make_samples([1, 2, 3], [1, 2, 3], rate=60)))
    assert bare._names == ["trials", "detect", "quality", "areas", "course", "sweep", "multiverse", "recipe"]
    of_events = opened(ek.explore(readers.events, text=readers.text))
    assert of_events._names == ["trials", "quality", "lines", "sweep", "multiverse", "recipe"]
    with pytest.raises(ValueError, match=r"do not allow the recipe's 'reading\.assign_lines'"):
        bare.adopt(ek.Recipe([ek.Step("reading.assign_lines")]))


@pytest.mark.browser
def test_every_tab_draws_and_the_recipe_is_saved(lab):
    with lab.notebook(["import eyekit_nb as ek\nek.explore(ek.simulate.reading())"]) as notebook:
        notebook.run_all()
        notebook.wait_for_plot()
        with notebook.changing("fixations", "x"):
            notebook.slider("xdelta").press("End")
        for tab in ("Quality", "Calibration", "Signature", "Lines", "Sweep"):
            notebook.open_tab(tab)
            notebook.page.wait_for_selector("[data-ready] canvas:visible", timeout=120_000)
        notebook.open_tab("Recipe")
        notebook.page.click(".ek-save-recipe")
        notebook.page.wait_for_selector("text=Saved results/recipe.json")
        assert notebook.errors() == []
    assert ek.Recipe.load(lab.folder / "results/recipe.json").steps[0].parameters["xdelta"] == ek.deg(2)


def test_a_tabs_code_includes_the_steps_before_it(readers, opened):
    bench = opened(ek.explore(readers))
    bench["detect"].set(xdelta=200)
    assert run_code(bench["lines"].code(), study=readers)["fixations"].equals(bench["lines"].result)
    bench.result.events.fixations["x"] += 100
    assert bench.result.events.fixations.x.equals(bench["detect"].result.fixations.x)
