import json

import pandas as pd
import pytest

import eyekit_nb as ek
from eyekit_nb.cli import main


def files_in(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def test_the_students_copy_has_no_solutions_and_keeps_their_work(tmp_path):
    assert main(["course", str(tmp_path)]) == 0
    files = files_in(tmp_path)
    assert {"README.md", "1-signal.ipynb", "6-project.ipynb", "labs/lab1.py", "short/lab.ipynb"} <= files
    assert not [name for name in files if "solutions" in name or "lecturer" in name]
    (tmp_path / "1-signal.ipynb").write_text("my work")
    assert main(["course", str(tmp_path), "--solutions"]) == 0
    assert (tmp_path / "1-signal.ipynb").read_text() == "my work"
    assert {"solutions-1.ipynb", "lecturer.md"} <= files_in(tmp_path)
    assert main(["course", str(tmp_path)]) != 0  # it would look like a students' copy, and be none


def check_cell(count, printed, source="lab.check(1, answer)"):
    outputs = [{"output_type": "stream", "name": "stdout", "text": [printed]}]
    return {"cell_type": "code", "execution_count": count, "source": [source], "outputs": outputs}


class Sums(ek.course.Lab):
    name = "Sums"

    @ek.course.exercise(1, "a number", ["Count."])
    def first(self, answer):
        return self.near(answer, 2, 0)

    @ek.course.exercise(2, "a share", ["Halve."])
    def second(self, answer):
        return self.near(answer, 0.5, 0.01, "share")


@pytest.mark.parametrize("answer", [0.5, 50, "50 %", "0,5", pd.DataFrame([[0.5]])])
def test_a_share_may_come_in_many_forms(answer, capsys):
    Sums().check(2, answer)
    assert capsys.readouterr().out.startswith("✓")


def test_marks_come_from_the_latest_saved_outputs_and_nothing_is_run(tmp_path, capsys):
    def printed(number, answer):
        Sums(7).check(number, answer)
        return capsys.readouterr().out

    trap = f"open({str(tmp_path / 'ran')!r}, 'w'); lab.check(2, 0.5)"
    notebooks = {
        "=both": [check_cell(1, printed(1, 2)), check_cell(2, printed(2, 0.5), trap)],
        "undone": [check_cell(9, printed(1, 3)), check_cell(2, printed(1, 2))],
        "unsaved": [check_cell(None, "")],
    }
    for name, cells in notebooks.items():
        (tmp_path / f"{name}.ipynb").write_text(json.dumps({"cells": cells}))
    (tmp_path / "cut.ipynb").write_text('{"cells": [')
    table = ek.course.marks(tmp_path).set_index("file")
    assert table.loc["=both.ipynb", ["lab", "seed", "passed", "of"]].tolist() == ["Sums", 7, 2, 2]
    assert table.loc["undone.ipynb", ["passed", "exercise_1", "exercise_2"]].tolist() == [0, "not yet", "not run"]
    assert "no saved output" in table.problem["unsaved.ipynb"]
    assert "no sound notebook" in table.problem["cut.ipynb"]

    assert main(["marks", str(tmp_path), "--out", str(tmp_path / "marks.csv")]) == 0
    assert "++" in capsys.readouterr().out
    assert pd.read_csv(tmp_path / "marks.csv").file.tolist()[0] == "'=both.ipynb"
    assert not (tmp_path / "ran").exists()
