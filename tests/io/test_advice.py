"""Each refusal of a table is followed by doing what it advises, which must give the right numbers."""

import ast
import gzip
import io
import json
import re
import zipfile

import pandas as pd
import pytest

import eyekit_nb as ek
from tests.helpers import flat
from tests.io.exports import write

CLEAN = "time,x,y\n0,5,6\n2,7,6\n4,9,6\n"
TIMES_AND_X = [0, 2, 4], [5, 7, 9]


def refusal(path, **options):
    with pytest.raises(ek.ReadError) as error:
        ek.read(path, **options)
    return str(error.value)


def times_and_x(source, **options):
    samples = ek.to_frame(ek.read(source, **options))
    return samples.time.tolist(), samples.x.tolist()


@pytest.mark.parametrize(
    ("content", "right"),
    [
        ("time,x,y,x\n0,5,6,1\n2,7,6,1\n4,9,6,1\n", TIMES_AND_X),
        ("0,5,6\n2,7,6\n4,9,6\n", TIMES_AND_X),
        ("time,x,y,part\n0,5,6,a\n2,5,6,a\n4,5,6,a\n0,7,6,b\n2,7,6,b\n4,7,6,b\n", ([0, 2, 4] * 2, [5] * 3 + [7] * 3)),
        (
            "trial,time,x,y,part\n1,0,5,6,a\n1,2,5,6,a\n1,0,7,6,b\n1,2,7,6,b\n2,0,9,6,b\n2,2,9,6,b\n",
            ([0, 2] * 3, [5, 5, 7, 7, 9, 9]),
        ),
        ("time,eye,x,y\n0,0,5,6\n2,1,7,6\n4,0,9,6\n", TIMES_AND_X),
    ],
    ids=["twice x", "no header", "time restarts", "time restarts within trials", "unknown eyes"],
)
def test_the_columns_in_a_refusal_can_be_pasted(tmp_path, content, right):
    path = write(tmp_path, "t.csv", content)
    columns = ast.literal_eval(re.search(r"columns=(\{.*?\})", refusal(path))[1])
    assert times_and_x(path, columns=columns) == right


@pytest.mark.parametrize(
    ("content", "advice", "options", "right"),
    [
        ("when,x,y\n0,5,6\n2,7,6\n4,9,6\n", 'columns={"time": ...}', {"columns": {"time": "when"}}, TIMES_AND_X),
        ("x,y\n5,6\n7,6\n9,6\n", "need rate=", {"rate": 500}, TIMES_AND_X),
        ("time,h,v\n0,5,6\n2,7,6\n4,9,6\n", '"x": ..., "y": ...', {"columns": {"x": "h", "y": "v"}}, TIMES_AND_X),
        ("time,x,y\n0,5,6\n200,7,6\n", "time_unit=", {"time_unit": "ms"}, ([0, 200], [5, 7])),
        ("time_ms,x,y\n0,5,6\n0.002,7,6\n0.004,9,6\n", "time_unit=", {"time_unit": "s"}, TIMES_AND_X),
        (
            "time,x,y,h\n0,a,6,5\n2,b,6,7\n4,c,6,9\n",
            "the right one with columns=",
            {"columns": {"x": "h"}},
            TIMES_AND_X,
        ),
        (
            "time,x_px,y_deg,v_px\n0,5,1,6\n2,7,1,6\n4,9,1,6\n",
            "a matching pair with columns=",
            {"columns": {"x": "x_px", "y": "v_px"}},
            TIMES_AND_X,
        ),
    ],
)
def test_the_option_that_a_refusal_names_works(tmp_path, content, advice, options, right):
    path = write(tmp_path, "t.csv", content)
    assert advice in refusal(path)
    assert times_and_x(path, **options) == right


@pytest.mark.parametrize(
    ("content", "advice", "mended"),
    [
        (CLEAN.replace("2,7", "2,7,0"), "tabs or semicolons", "time;x;y\n0;5;6\n2;7,0;6\n4;9;6\n"),
        ("time\tx\ty\n0\t5\t6\n2\t7\t6\t4\t9\t6\n", "mend that row", CLEAN.replace(",", "\t")),
        ("time,x,y\na,0,5,6\nb,2,7,6\nc,4,9,6\n", "give it a name", "row,time,x,y\na,0,5,6\nb,2,7,6\nc,4,9,6\n"),
        (CLEAN.replace("2,7,6", "2,76"), "Add the missing separator", CLEAN),
        (CLEAN.replace("2,7", "3x,8,6\n2,7"), "delete the row", CLEAN),
        (CLEAN.replace("2,7", "2,7o"), "Mend the cell", CLEAN),
        (CLEAN.replace("4,9", "1e30,9"), "Mend the cell", CLEAN),
        ("time\tx\ty\n0\t5,000\t6\n2\t7,000\t6\n4\t9,000\t6\n", "decimal points", CLEAN),
        ("time,x,y\n0,5,6\n4,9,6\n2,7,6\n", "Sort them by time", CLEAN),
        (CLEAN + "x,y,time\n5,6,8\n", "a file of its own", CLEAN),
        ("time,x,y,x\n0,5,6,1\n2,7,6,1\n4,9,6,1\n", "Rename one", "time,x,y,z\n0,5,6,1\n2,7,6,1\n4,9,6,1\n"),
        ("time,x,y\n", "Export it again", CLEAN),
        ("", "export it again", CLEAN),
        ("Notes\nIt went well.\n", "with a header row", CLEAN),
        (b"MATLAB 5.0 MAT-file", "as CSV", CLEAN),
    ],
)
def test_a_file_that_is_mended_as_advised_is_read(tmp_path, content, advice, mended):
    assert advice in refusal(write(tmp_path, "t.csv", content))
    assert times_and_x(write(tmp_path, "t.csv", mended)) == TIMES_AND_X


def test_eyes_that_are_renamed_as_advised(tmp_path):
    content = "time,eye,x,y\n0,A,5,6\n0,B,1,6\n2,A,7,6\n2,B,1,6\n4,A,9,6\n4,B,1,6\n"
    assert "Write L and R" in refusal(write(tmp_path, "t.csv", content))
    path = write(tmp_path, "t.csv", content.replace("A", "L").replace("B", "R"))
    assert times_and_x(path, eye="left") == TIMES_AND_X


def test_an_eye_that_the_table_lacks(tmp_path):
    path = write(tmp_path, "t.csv", CLEAN)
    assert 'Use eye="auto"' in refusal(path, eye="left")
    assert times_and_x(path, eye="auto") == TIMES_AND_X


def test_ends_that_are_durations(tmp_path):
    path = write(tmp_path, "t.csv", "start,end,x,y\n500,200,5,6\n900,250,7,6\n")
    assert 'columns={"duration": ..., "end": None}' in refusal(path)
    assert flat(ek.read(path, columns={"duration": "end", "end": None}).events, "duration") == [200, 250]


def test_durations_whose_unit_contradicts_their_spans(tmp_path):
    path = write(tmp_path, "t.csv", "start_ms,end_ms,duration_s,x,y\n0,200,200,5,6\n300,550,250,7,6\n")
    columns = ast.literal_eval(re.search(r"columns=(\{.*?\})", refusal(path))[1])
    assert flat(ek.read(path, columns=columns).events, "duration") == [200, 250]


def test_starts_whose_unit_contradicts_the_durations(tmp_path):
    path = write(tmp_path, "t.csv", "start_s,end_s,duration_ms,x,y\n0,200,200,5,6\n300,550,250,7,6\n")
    assert "time_unit=" in refusal(path)
    assert flat(ek.read(path, time_unit="ms").events, "end") == [200, 550]


def test_too_many_trials(tmp_path, monkeypatch):
    monkeypatch.setattr("eyekit_nb.io.tables._trials.MOST_TRIALS", 2)
    path = write(tmp_path, "t.csv", "time,x,y,trial,page\n0,5,6,1,a\n2,7,6,2,a\n4,9,6,3,a\n")
    assert 'columns={"trial": ...}' in refusal(path)
    assert times_and_x(path, columns={"trial": "page"}) == TIMES_AND_X


def test_a_zip_archive_is_unpacked(tmp_path):
    with zipfile.ZipFile(tmp_path / "t.zip", "w") as archive:
        archive.writestr("t.csv", CLEAN)
    assert "Unpack it, and read the folder" in refusal(tmp_path / "t.zip")
    with zipfile.ZipFile(tmp_path / "t.zip") as archive:
        archive.extractall(tmp_path / "unpacked")
    assert times_and_x(tmp_path / "unpacked") == TIMES_AND_X


def test_other_json_and_arrow_go_through_pandas(tmp_path):
    pytest.importorskip("pyarrow")
    frame = pd.read_csv(io.StringIO(CLEAN))
    frame.to_json(tmp_path / "t.json", orient="records")
    frame.to_feather(tmp_path / "t.arrow")
    for name, read in {"t.json": pd.read_json, "t.arrow": pd.read_feather}.items():
        assert "DataFrame" in refusal(tmp_path / name)
        assert times_and_x(read(tmp_path / name)) == TIMES_AND_X


def test_jspsych_without_gaze_or_with_damaged_gaze(tmp_path):
    gaze = [{"t": time, "x": x, "y": 6} for time, x in zip(*TIMES_AND_X, strict=True)]
    whole = json.dumps([{"webgazer_data": gaze}])
    assert "WebGazer extension" in refusal(write(tmp_path, "t.json", '[{"webgazer_data": null}]'))
    assert "from jsPsych again" in refusal(write(tmp_path, "t.json", whole[:-9]))
    assert times_and_x(write(tmp_path, "t.json", gzip.compress(whole.encode()))) == TIMES_AND_X
