import runpy
from pathlib import Path

import nbformat
import pytest

import eyekit_nb as ek
from tests.helpers import run_code

FOLDER = Path(__file__).parents[2] / "notebooks" / "class"


@pytest.mark.parametrize("seed", [1, 2, 7])
def test_the_solutions_pass(seed, monkeypatch, capsys):
    monkeypatch.syspath_prepend(FOLDER)
    cells = nbformat.read(FOLDER / "solutions.ipynb", 4).cells
    run_code("\n".join(cell.source for cell in cells if cell.cell_type == "code").replace("seed=1", f"seed={seed}"))
    assert "7 of 7" in capsys.readouterr().out


def test_wrong_answers_fail_and_hints_grow(capsys):
    lab = runpy.run_path(FOLDER / "exercises.py")["Lab"]()
    events = ek.detect.auto(lab.study)
    wrong = [
        99,
        ek.detect.window(lab.study, xdelta=ek.deg(2), ydelta=ek.deg(2), max_deviant=0, max_gap=0),
        ek.detect.stampe(lab.study),
        3,
        ek.calibration.fit(lab.measured, lab.targets, method="polynomial", degree=1),
        events.fixations.assign(line=events.fixations.x * 0 + 1),
        0,
    ]
    for number, answer in enumerate(wrong, start=1):
        lab.check(number, answer)
    assert capsys.readouterr().out.count("✗ Not yet") == 7
    lab.hint(3), lab.hint(3)
    assert ["heuristic" in line for line in capsys.readouterr().out.splitlines()] == [False, True]
