import csv

import numpy as np
import openpyxl
import pandas as pd
import pytest

import eyekit_nb as ek

RISKY = ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t=1", "#N/A"]
FRAME = pd.DataFrame({"=name": [*RISKY, "Zoë", "-5", None], "x": [-1.5] * 9 + [np.nan]})


@pytest.mark.parametrize(("name", "separator"), [("t.csv", ","), ("t.tsv", "\t")])
def test_text_files_defuse_formulas_and_nothing_else(tmp_path, name, separator):
    with ek.save_table(FRAME, tmp_path / name).open(encoding="utf-8-sig", newline="") as file:
        words, numbers = zip(*csv.reader(file, delimiter=separator), strict=True)
    assert list(words) == ["'=name", *(f"'{text}" for text in RISKY[:-1]), "#N/A", "Zoë", "-5", ""]
    assert list(numbers) == ["x", *["-1.5"] * 9, ""]
    assert FRAME.iloc[0, 0] == "=1+1"


def test_a_formula_behind_another_separator_is_quoted(tmp_path):
    assert '"a;=1+1"' in ek.save_table(pd.DataFrame({"word": ["a;=1+1"]}), tmp_path / "t.csv").read_text()


def test_workbooks_keep_text_as_it_is(tmp_path):
    words, numbers = openpyxl.load_workbook(ek.save_table(FRAME, tmp_path / "t.xlsx")).active.columns
    assert [(cell.value, cell.data_type) for cell in words[:10]] == [(t, "s") for t in ("=name", *RISKY, "Zoë", "-5")]
    assert (numbers[1].value, numbers[1].data_type) == (-1.5, "n")


def test_a_grouped_table_keeps_its_labels(tmp_path):
    means = pd.DataFrame({"who": ["a", "a"], "x": [1, 2]}).groupby("who").agg({"x": ["min", "max"]})
    assert ek.save_table(means, tmp_path / "t.csv").read_text().splitlines() == ["who,x min,x max", "a,1,2"]


def test_refusals_leave_the_earlier_file(tmp_path):
    path = ek.save_table(FRAME, tmp_path / "t.xlsx")
    before = path.read_bytes()
    with pytest.raises(ValueError, match=r"1,048,576 rows.*csv"):
        ek.save_table(pd.DataFrame({"x": np.zeros(2**20)}), path)
    with pytest.raises(ValueError, match="must end in one of"):
        ek.save_table(FRAME, tmp_path / "t.ods")
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (before, [path])
