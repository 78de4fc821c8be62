import gzip

import numpy as np
import pytest
import xarray as xr

import eyekit_nb as ek
from tests.helpers import flat

ASC = """** CONVERTED FROM p.edf
MSG\t900 GAZE_COORDS 0.00 0.00 799.00 599.00
MSG\t990 TRIALID café
START\t1000 \tLEFT\tRIGHT\tSAMPLES\tEVENTS
SAMPLES\tGAZE\tLEFT\tRIGHT\tRATE\t 500.00
1000\t 10.0\t 20.0\t 900.0\t 30.0\t 40.0\t 700.0\t.....
1002\t   .\t   .\t 0.0\t 31.0\t 41.0\t 700.0\t.....
MSG\t1005 3 SHOWN
1004\t 12.0\t 22.0\t 900.0\t 32.0\t 42.0\t 700.0\t.....
EFIX R   1000\t1004\t6\t 31.0\t 41.0\t 700
END\t1005 \tSAMPLES\tEVENTS\tRES\t 30.00\t 31.00
MSG\t1010 !V TRIAL_VAR word <b>=1+1
"""


def write(folder, text=ASC, name="p.asc"):
    path = folder / name
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


@pytest.mark.parametrize(("eye", "x"), [("auto", [30, 31, 32]), ("left", [10, np.nan, 12]), ("mean", [20, np.nan, 22])])
def test_choice_of_eye(tmp_path, eye, x):
    np.testing.assert_array_equal(flat(ek.read(write(tmp_path), eye=eye), "x"), x)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, end):
    study = ek.read(write(tmp_path, ASC.replace("\n", end).encode(encoding)))
    xr.testing.assert_identical(study.samples, ek.read(write(tmp_path)).samples)
    assert study.samples.trial_id.item() == "café"


def test_indented_lines_and_no_break_spaces(tmp_path):
    study = ek.read(write(tmp_path, ASC.replace("\n", "\n  ").replace("TRIALID ", "TRIALID\xa0")))
    xr.testing.assert_identical(study.samples, ek.read(write(tmp_path)).samples)


def test_gzip_is_known_by_content(tmp_path):
    assert flat(ek.read(write(tmp_path, gzip.compress(ASC.encode()), "p.dat")), "x") == [30, 31, 32]


def test_message_offset_is_subtracted(tmp_path):
    assert ek.read(write(tmp_path)).messages.set_index("text").time["SHOWN"] == 1002


def test_unknown_lines_are_listed(tmp_path):
    study = ek.read(write(tmp_path, ASC.replace("MSG\t1005", "WHAT 7\nMSG\t1005")))
    assert study.problems[["line", "text"]].to_numpy().tolist() == [[8, "WHAT 7"]]
    assert study.problems.file[0].endswith("p.asc")


def test_cut_line_is_left_out_with_a_warning(tmp_path):
    with pytest.warns(ek.DataWarning, match="cut off in line 9"):
        study = ek.read(write(tmp_path, ASC[: ASC.index("42.0") + 1]))
    assert flat(study, "time") == [1000, 1002]


def test_time_running_backwards_names_the_line(tmp_path):
    with pytest.raises(ek.ReadError, match=r"p\.asc, line 9: time runs backwards"):
        ek.read(write(tmp_path, ASC.replace("1004\t 12", "998\t 12")))


def test_a_bad_file_stops_a_folder_unless_skipped(tmp_path):
    write(tmp_path)
    write(tmp_path, "nothing of use", "bad.asc")
    with pytest.raises(ek.ReadError, match=r'bad\.asc.*on_error="skip"'):
        ek.read(tmp_path, progress=False)
    with pytest.warns(ek.DataWarning, match="bad.asc"):
        study = ek.read(tmp_path, on_error="skip", progress=False)
    assert study.samples.subject.values.tolist() == ["p"]
    assert study.problems.file.str.endswith("bad.asc").tolist() == [True]


def test_folders_show_progress_and_keep_equal_names_apart(tmp_path, capsys):
    write(tmp_path, name="a/p.asc")
    write(tmp_path, name="b/p.asc")
    assert ek.read(tmp_path).samples.subject.values.tolist() == ["a/p", "b/p"]
    assert "0/2" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "error", "says"),
    [
        ({"eye": "both"}, ValueError, "eye must be one of"),
        ({"trial_start": "GO"}, ek.ReadError, "no message matches.*SHOWN"),
        ({"screen": (800, 600)}, TypeError, "ek.Screen"),
    ],
)
def test_bad_options(tmp_path, options, error, says):
    with pytest.raises(error, match=says):
        ek.read(write(tmp_path), **options)


def test_missing_path(tmp_path):
    with pytest.raises(ek.ReadError, match="no file or folder"):
        ek.read(tmp_path / "absent.asc")


def test_summary_keeps_users_text_as_text(tmp_path):
    page = ek.read(write(tmp_path, ASC.replace("word", "<i>"), "a&b.asc"))._repr_html_()
    assert "<i>" not in page
    assert "a&amp;b" in page
