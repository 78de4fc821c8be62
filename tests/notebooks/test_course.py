"""The labs' checks, with the solutions' answers: as they are, in other forms, a little off, and of another seed."""

import io
import linecache
import sys
from contextlib import chdir, redirect_stdout
from functools import cache
from numbers import Real
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest

import eyekit_nb as ek
from tests.helpers import forget_own_definitions

pytestmark = pytest.mark.filterwarnings("ignore::eyekit_nb.DataWarning", "ignore::ResourceWarning")
NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
SOLUTIONS = {number: f"course/solutions-{number}.ipynb" for number in range(1, 7)} | {"short": "class/solutions.ipynb"}
CASES = [(name, seed) for name in SOLUTIONS for seed in range(1, 3 if name == 6 else 9)]
ALIKE_FOR_ALL_SEEDS = {6: {1, 6}, "short": {1, 4}}
"""A good recipe or radius is good for everybody, and two seeds may have the same worst trial."""


def said(lab, number, answer):
    with redirect_stdout(io.StringIO()) as printed:
        lab.check(number, answer)
    return printed.getvalue()


def passes(lab, number, answer):
    return said(lab, number, answer).startswith("✓")


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    """Runs a notebook with a seed, and gives its variables and what it gave to each check."""

    @cache
    def run(name, seed):
        path = NOTEBOOKS / SOLUTIONS.get(name, name)
        answers = {}
        variables = {"display": lambda *_: None, "answers": answers}
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(sys, "path", [str(path.parent), *sys.path])
            patch.setattr(ek, "show", lambda figure: None)
            check = ek.course.Lab.check
            patch.setattr(ek.course.Lab, "check", lambda lab, n, given: check(lab, n, answers.setdefault(n, given)))
            for cell in nbformat.read(path, 4).cells:
                if cell.cell_type == "code":
                    source, file = cell.source.replace("seed=1", f"seed={seed}"), f"<{name} {cell.id}>"
                    linecache.cache[file] = 0, None, source.splitlines(keepends=True), file
                    exec(compile(source, file, "exec"), variables)
        return variables

    with chdir(tmp_path_factory.mktemp("course")), pytest.MonkeyPatch.context() as patch:
        patch.setenv("EYEKIT_NB_OFFLINE", "1")
        patch.setenv("EYEKIT_NB_DATA", "no-cache")
        yield run
    forget_own_definitions()


@pytest.mark.parametrize(("name", "seed"), CASES)
def test_right_answers_pass_in_every_fair_form_and_wrong_ones_fail(solved, name, seed):
    lab, answers = solved(name, seed)["lab"], solved(name, seed)["answers"]
    assert sorted(answers) == sorted(lab._exercises)
    for number, answer in answers.items():
        assert passes(lab, number, answer), said(lab, number, answer)
        assert "not answered" in said(lab, number, ...)
        assert "It needs" in said(lab, number, object())
        if isinstance(answer, Real):
            rounded = float(f"{answer:.4g}") if abs(answer) < 1000 else round(answer)
            for form in (rounded, str(rounded), np.array([answer]), pd.Series([answer])):
                assert passes(lab, number, form), (number, form)
            for wrong in (answer * 8 + 200, np.nan, [answer, answer]):
                assert not passes(lab, number, wrong), (number, wrong)


@pytest.mark.parametrize(("name", "seed"), [case for case in CASES if case[1] > 1])
def test_a_neighbours_answers_fail(solved, name, seed):
    lab, theirs = solved(name, seed)["lab"], solved(name, seed - 1)["answers"]
    copied = {number for number, answer in theirs.items() if passes(lab, number, answer)}
    assert copied <= ALIKE_FOR_ALL_SEEDS.get(name, set())


@pytest.mark.parametrize(
    "path", [*sorted(NOTEBOOKS.glob("course/[1-6]*.ipynb")), NOTEBOOKS / "class/lab.ipynb"], ids=lambda path: path.stem
)
def test_a_lab_that_is_only_run_solves_nothing(solved, path, capsys):
    solved(path.relative_to(NOTEBOOKS).as_posix(), 1)
    assert "\n0 of " in capsys.readouterr().out


def effect_on(words, measure):
    means = words.groupby("condition")[measure].mean()
    return means["hard"] - means["easy"]


MISTAKES = [
    (1, 1, "steady.time.diff().median()", "interval in ms"),
    (1, 2, "steady.x.std()", "in pixels"),
    (1, 3, "steps.mean() / degree", "mean length"),
    (1, 5, "quality.data_loss.mean()", "still has the excluded trial"),
    (2, 2, "observed", "takes off what chance"),
    (2, 3, "ek.detect.velocity(study, threshold=ek.deg(200))", "merge"),
    (2, 4, "ek.detect.auto(study)", "not from a detector of your own"),
    (3, 1, "np.arctan(millimetres / lab.distance_mm)", "radians"),
    (3, 2, "ek.calibration.fit(lab.measured, lab.targets, method='polynomial', degree=1)", "cannot bend enough"),
    (3, 3, "-clicks.dy.mean()", "sign"),
    (4, 1, "looks.duration[looks.word == 4].sum()", "total time"),
    (4, 2, "looks.duration.loc[3:8].sum()", "no longer counts"),
    (4, 4, "means['easy'] - means['hard']", "Turn it round"),
    (5, 1, "ek.areas.measures(study).query(\"role == 'target' and condition == 'hard'\").dwell_time.mean()", "preview"),
    (5, 3, "means['easy'] - means['hard']", "Turn it round"),
    ("short", 4, "ek.deg(4)", "merge"),
    ("short", 4, "0.03", "pieces"),
    ("short", 6, "lines.isel(fixation=slice(0))", "Only 0 fixations"),
    ("short", 7, "effect_on(words, 'total_duration')", "total time"),
]


@pytest.mark.parametrize("seed", [1, 2, 3, 4])
@pytest.mark.parametrize(("name", "number", "mistake", "explained"), MISTAKES)
def test_a_usual_mistake_is_explained(solved, name, number, mistake, explained, seed):
    variables = solved(name, seed)
    assert explained in said(variables["lab"], number, eval(mistake, {**variables, "effect_on": effect_on}))


def test_the_short_lab_takes_degrees_and_no_lucky_guess(solved):
    labs = [solved("short", seed)["lab"] for seed in range(1, 9)]
    assert all(passes(lab, 4, ek.deg(0.5)) for lab in labs)
    assert sum(passes(lab, 7, 30) for lab in labs) <= 1


def test_hints_grow_stronger(solved, capsys):
    lab = solved("short", 1)["lab"]
    capsys.readouterr()
    lab.hint(3), lab.hint(3)
    assert ["heuristic" in line for line in capsys.readouterr().out.splitlines()] == [False, True]


@pytest.mark.parametrize("name", [1, 6, "short"])
def test_a_labs_data_claim_no_detection(solved, name):
    study = solved(name, 1)["lab"].study
    assert ek.steps(study) == ek.steps(study.events.fixations) == []
