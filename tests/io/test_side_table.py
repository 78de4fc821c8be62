"""Tables beside a recording read alike, however they were saved."""

import gzip

import pandas as pd
import pytest

from eyekit_nb.common import INPUTS, ReadError
from eyekit_nb.sheets import side_table

COLUMNS = {"subject": ["participant"], "x": [], "y": []}
TRUTH = {"subject": ["09", "10"], "x": [1.5, 20.25], "y": [300, 400]}
PLAIN = "subject,x,y\n09,1.5,300\n10,20.25,400\n"


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode(),
        PLAIN.replace(",", "\t").encode("utf-16"),
        gzip.compress(PLAIN.encode(), mtime=0),
        "Ziele für heute\nParticipant;X;Y\r\n09;1,5;300\r\n10;20,25;400\r\n".encode("cp1252"),
    ],
)
def test_text_files(tmp_path, content):
    path = tmp_path / "targets.csv"
    path.write_bytes(content)
    assert side_table(path, COLUMNS, keys=["subject"]).to_dict("list") == TRUTH
    assert path.resolve() in INPUTS


def test_workbooks(tmp_path):
    pd.DataFrame(TRUTH).to_excel(tmp_path / "targets.xlsx", index=False)
    assert side_table(tmp_path / "targets.xlsx", COLUMNS, keys=["subject"]).to_dict("list") == TRUTH


def test_a_shifted_row_is_refused_with_its_line(tmp_path):
    path = tmp_path / "targets.csv"
    path.write_text(PLAIN + "11,2,5,300\n")
    with pytest.raises(ReadError, match=r"targets\.csv, line 4"):
        side_table(path, COLUMNS)


def test_long_digits_are_a_code_unless_they_are_measurements(tmp_path):
    (tmp_path / "t.csv").write_text("x,y\n1700000000000000000,1700000000000000000\n1700000000005000000,\n")
    table = side_table(tmp_path / "t.csv", COLUMNS, measurements=["y"])
    assert table["x"].tolist() == ["1700000000000000000", "1700000000005000000"]
    assert table["y"].fillna(0).tolist() == [1.7e18, 0]


def test_a_german_spreadsheet_has_flags_and_a_german_word_stays_one(tmp_path):
    (tmp_path / "t.csv").write_text("x;y\nWAHR;wahr\nFALSCH;falsch\n")
    assert side_table(tmp_path / "t.csv", COLUMNS).to_dict("list") == {"x": [True, False], "y": ["wahr", "falsch"]}
