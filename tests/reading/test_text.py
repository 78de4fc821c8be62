import json

import pandas as pd
import pytest

import eyekit_nb as ek
from eyekit_nb.reading import Text
from eyekit_nb.stimulus._text import text_as_json, text_from_json

IAS = """# words
0 RECTANGLE\t2\t60\t10\t90\t40\tNA
RECTANGLE 1 10 12 60 38 one
ELLIPSE 3 0 0 5 5
RECTANGLE 4 10 40 50 70 naïve
"""
LAYOUT = {"character_width": 10, "line_height": 40}


def rows(text, *columns):
    return text.words[list(columns)].to_numpy().tolist()


def recording(folder, *messages):
    lines = ["** CONVERTED FROM a.edf", "MSG\t1 TRIALID 1", *(f"MSG\t2 {text}" for text in messages)]
    lines += ["START\t10 \tRIGHT\tEVENTS", "EVENTS\tGAZE\tRIGHT\tRATE\t 500.00", "MSG\t11 SYNCTIME"]
    (folder / "a.asc").write_text("\n".join([*lines, "EFIX R   12\t200\t190\t 20.0\t 20.0\t 900", "END\t210\n"]))
    return folder / "a.asc"


def test_monospaced_text():
    text = Text.from_string("to  be\n\n or", start=(100, 50), **LAYOUT)
    assert rows(text, "line", "x_left", "x_right", "y_top") == [
        [1, 100, 120, 30],
        [1, 140, 160, 30],
        [2, 110, 130, 110],
    ]
    assert rows(Text.from_string("e\u0301a 日本", start=(0, 0), **LAYOUT), "x_right") == [[20], [70]]


def test_the_direction_comes_from_the_script():
    words = pd.DataFrame(
        {"line": 1, "text": ["עולם", "שלום"], "x_left": [0, 50], "x_right": [40, 90], "y_top": 0, "y_bottom": 9}
    )
    assert rows(Text.from_words(words), "word", "text") == [[1, "שלום"], [2, "עולם"]]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_ias_files(tmp_path, encoding):
    (tmp_path / "a.ias").write_text(IAS, encoding=encoding)
    with pytest.warns(ek.DataWarning, match="1 ELLIPSE or FREEHAND area outside the lines"):
        text = Text.from_file(tmp_path / "a.ias")
    assert rows(text, "line", "text") == [[1, "one"], [1, "NA"], [2, "naïve"]]


def test_tables_keep_their_words_and_find_their_lines(tmp_path):
    table = (
        "item\ttext\tx_left\ty_top\tx_right\ty_bottom\n"
        + '1\t"null\t0\t0\t9\t9\n1\t007\t0\t20\t9\t29\n2\tNA\t0\t20\t9\t29\n'
    )
    (tmp_path / "a.tsv").write_text(table)
    text = Text.from_file(tmp_path / "a.tsv", by="item")
    assert rows(text, "item", "line", "text") == [["1", 1, '"null'], ["1", 2, "007"], ["2", 1, "NA"]]
    pd.testing.assert_frame_equal(text_from_json(json.loads(json.dumps(text_as_json(text)))).words, text.words)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.ias", "RECTANGLE 1 2 3", "line 1: expected"),
        ("a.csv", "", "no rows"),
        ("a.csv", "a,b\n1,2", "lacks 'text'"),
    ],
)
def test_bad_files_are_named(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    with pytest.raises(ek.ReadError, match=f"{name}.*{message}"):
        Text.from_file(tmp_path / name)


def test_areas_in_messages_and_moved_files(tmp_path):
    study = ek.read(
        recording(tmp_path, "!V IAREA RECTANGLE 1 10 10 60 40 one", "-3 !V IAREA RECTANGLE 2 60 10 90 40 two")
    )
    assert rows(study.text, "text") == [["one"], ["two"]]
    (tmp_path / "aoi").mkdir()
    (tmp_path / "aoi/IA_1.ias").write_text(IAS, encoding="utf-8")
    assert len(ek.read(recording(tmp_path, r"!V IAREA FILE ..\..\aoi\IA_1.ias")).text.words) == 3


@pytest.mark.parametrize(
    ("message", "problem"),
    [("!V IAREA FILE gone.ias", "no text for 1 trial"), ("REGION CHAR 0 1 a 5", "expected REGION")],
)
def test_a_text_that_cannot_be_had_is_listed(tmp_path, message, problem):
    study = ek.read(recording(tmp_path, message))
    assert study.text is None
    assert problem in " ".join(study.problems["problem"])


def test_characters_before_the_trials_start_belong_to_it(data):
    whole = ek.read(data / "eyelink/eyetrack_umass.asc").text.words
    assert " ".join(whole["text"][:4]) == "In the following experiment,"
    assert whole.loc[1, ["x_left", "x_right", "y_top"]].tolist() == [57, 87, 27]
    assert whole.groupby("trial")["line"].max().tolist() == [10, 1, 2, 1]
    cut = ek.read(data / "eyelink/eyetrack_umass.asc", trial_start="SYNCTIME").text.words
    assert cut.groupby("trial")["line"].max().tolist() == [10, 1, 2]


def test_sentences_match_their_trial_variable(data):
    study = ek.read(data / "eyelink/sentences/results/002/002.asc")
    table = ek.reading.measures(ek.reading.assign_lines(study), study.text)
    for _, words in table.groupby("trial"):
        assert " ".join(words["text"]) == " ".join(words["item"].iloc[0].replace("^", " ").split())
    assert table["trial"].nunique() == 16


def test_stories_are_read_line_by_line(data):
    folder = data / "eyelink/stories"
    text = Text.from_texts({f"story0{k}.png": folder / f"story0{k}.region.csv" for k in (1, 2, 3)}, by="picture_name")
    assert rows(text, "text", "x_left", "x_right")[1] == ["and", 268.75, 301]
    for eye in ("left", "right"):  # read aloud, so every line was read; the drift is a whole line by the end
        study = ek.read(folder / "1950138.asc", eye=eye).sel(trial=[1, 2])
        by_line = ek.reading.measures(ek.reading.assign_lines(study, text), text).groupby(["trial", "line"])
        assert by_line["fixation_count"].mean().between(0.6, 3).all()
