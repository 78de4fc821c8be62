"""Word tables as people save them, and the trials that their keys name."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

import eyekit_nb as ek
from eyekit_nb.reading import Text

HEADER = "line;text;x_left;y_top;x_right;y_bottom;freq"
ROWS = "1;Ein;100;180;150;220;5\n1;Hund;1020;180;1100;220;2\n"
PLAIN = f"{HEADER}\n{ROWS}"


def sentence(wording="aaaaa bbbbb ccccc"):
    return Text.from_string(wording, start=(80, 200), character_width=16, line_height=60)


def gaze(**columns):
    return pd.DataFrame({"start": [0, 300], "end": [200, 500], "x": [100, 210], "y": 200, **columns})


def read(*trials):
    rows = [trial.assign(start=trial.start + 1000 * n, end=trial.end + 1000 * n) for n, trial in enumerate(trials)]
    return ek.read(pd.concat(rows, ignore_index=True), time_unit="ms")


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.replace(";1020;", ";1.020;").replace(";1100;", ";1.100;"),
        PLAIN.replace(";100;", ";100,0;").replace(";5\n", ";5,0\n"),
        PLAIN.replace(";", ", "),
        f"Words\n\n{HEADER.upper().replace('FREQ', 'freq')}\n{ROWS};;;;;;\n",
        f"sep=;\nLine no;Word;Left;Top;Right;Bottom;freq\n{ROWS}",
        f"line;IA_LABEL;IA_LEFT;IA_TOP;IA_RIGHT;IA_BOTTOM;freq\n{ROWS}".replace(";", "\t"),
        '"";' + f"{HEADER}\n" + "".join(f'"{n}";{row}\n' for n, row in enumerate(ROWS.split())),
    ],
)
def test_forms_of_a_table(tmp_path, content):
    (tmp_path / "w.csv").write_text(content)
    words = Text.from_file(tmp_path / "w.csv").words
    assert words.drop(columns=["word", "line", "y_top", "y_bottom"]).to_dict("list") == {
        "text": ["Ein", "Hund"],
        "x_left": [100, 1020],
        "x_right": [150, 1100],
        "freq": [5, 2],
    }


def test_a_wrong_cell_is_named_with_its_line(tmp_path):
    (tmp_path / "w.csv").write_text("Title\n" + PLAIN.replace(";1020;", ";far;"))
    with pytest.raises(ek.ReadError, match=r"w\.csv, line 4: column 'x_left' holds 'far'"):
        Text.from_file(tmp_path / "w.csv")


word = st.one_of(
    st.sampled_from(
        ['"Stop,"', '"', "-", "'-", "=1+1", "NA", "null", "007", "1,5", "-5", "'tis", "a;b", "TRUE", " and"]
    ),
    st.text("ab\"',;-=é", min_size=1, max_size=4),
)


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx"])
@given(words=st.lists(word, min_size=1, max_size=5))
def test_saved_words_read_back_unchanged(tmp_path_factory, suffix, words):
    left = 100.25 + 80 * np.arange(len(words))
    table = pd.DataFrame({"text": words, "x_left": left, "y_top": 1.125, "x_right": left + 60, "y_bottom": 40})
    text = Text.from_words(table.assign(subject="09", trial=2, code="007", size=1.234, flag=True), right_to_left=False)
    saved = ek.save_table(text.words, tmp_path_factory.mktemp("saved") / f"words{suffix}")
    pd.testing.assert_frame_equal(Text.from_file(saved).words, text.words)


@pytest.mark.parametrize("written", [["09", "10"], [9, 10], [9.0, 10.0]])
def test_subjects_match_with_or_without_zeros(written):
    words = pd.concat([sentence().words.assign(subject=each, text=f"of {int(each)}") for each in written])
    table = ek.reading.measures(read(gaze(subject="09"), gaze(subject="10")), Text.from_words(words))
    assert dict(zip(table.subject, table.text, strict=True)) == {"09": "of 9", "10": "of 10"}


def test_nine_is_not_lent_to_zero_nine_if_the_data_have_both():
    study = read(gaze(subject="09"), gaze(subject="9"))
    with pytest.warns(ek.DataWarning, match="no text for 1 trial .'09"):
        table = ek.reading.measures(study, Text.from_words(sentence().words.assign(subject="9")))
    assert set(table.subject) == {"9"}


def texts_of_trials(folder, ids, in_table, **options):
    study = read(*(gaze(trial=each) for each in ids))
    words = pd.concat([sentence().words.assign(trial=each, text=f"row {each}") for each in in_table])
    text = Text.from_file(ek.save_table(words, folder / "words.csv"), **options)
    result = ek.Recipe([ek.Step("reading.measures")], text=text).run(study)
    return result.measures.groupby("trial")["text"].first().tolist()


def test_a_trial_column_that_can_mean_only_one_thing(tmp_path):
    assert texts_of_trials(tmp_path, [0, 1, 2], [0, 1, 2]) == ["row 0", "row 1", "row 2"]
    assert texts_of_trials(tmp_path, [0, 1, 2], [1, 2, 3]) == ["row 1", "row 2", "row 3"]
    assert texts_of_trials(tmp_path, ["b", "a"], ["a", "b"]) == ["row b", "row a"]


def test_a_trial_column_that_can_mean_both_and_the_advice(tmp_path):
    with pytest.warns(ek.DataWarning, match='by="trial_id" or by="trial"'):
        assert texts_of_trials(tmp_path, [2, 1], [1, 2]) == ["row 2", "row 1"]
    assert texts_of_trials(tmp_path, [2, 1], [1, 2], by="trial_id") == ["row 2", "row 1"]
    assert texts_of_trials(tmp_path, [2, 1], [1, 2], by="trial") == ["row 1", "row 2"]


def test_start_points_are_taken_by_name(tmp_path):
    points = pd.DataFrame({"Line": [2, 1], "Y": [260, 200], "X": [90, 80]})
    for given_as in (points, ek.save_table(points, tmp_path / "starts.xlsx")):
        assert Text.from_lines(given_as).words[["x_left", "y_top"]].values.tolist() == [[80, 200], [90, 260]]


def test_targets_from_a_file_with_ids(tmp_path):
    study = read(gaze(subject="07", trial=0), gaze(subject="07", trial=1))
    (tmp_path / "targets.csv").write_text("Participant;Trial;Time (ms);X;Y\n7;0;100;90;200\n7;1;1100;100,5;200\n")
    found = ek.signature.locations(study, locations=str(tmp_path / "targets.csv"))
    assert found[["subject", "trial", "start", "target_x"]].values.tolist() == [
        ["07", 1, 100, 90],
        ["07", 2, 1100, 100.5],
    ]


def test_an_ellipse_in_a_line_is_a_word(tmp_path):
    lines = ["RECTANGLE 1 100 180 150 220 Der", "ELLIPSE 2 160 180 250 220 Hund", "RECTANGLE 3 260 180 350 220 bellt"]
    (tmp_path / "a.ias").write_text("\n".join(lines))
    assert Text.from_file(tmp_path / "a.ias").words.text.tolist() == ["Der", "Hund", "bellt"]


def test_a_box_over_words_is_their_region():
    words = sentence("aaaaa bbbbb ccccc\nddddd eeeee").words.drop(columns="line")
    box = pd.DataFrame({"text": ["target"], "x_left": 170, "y_top": 170, "x_right": 355, "y_bottom": 230})
    with pytest.warns(ek.DataWarning, match="'target' lay on top of whole words"):
        text = Text.from_words(pd.concat([box, words]))
    assert text.words.region.fillna("").tolist() == ["", "target", "target", "", ""]
    regions = ek.reading.measures(read(gaze()), text, regions="region")
    assert regions[["text", "total_duration"]].values.tolist() == [["bbbbb ccccc", 200]]


def test_a_row_of_totals_is_no_word(tmp_path):
    (tmp_path / "w.csv").write_text(PLAIN + "Total;;1120;360;1250;440;7\n")
    with pytest.warns(ek.DataWarning, match="line 4: this row holds totals"):
        assert Text.from_file(tmp_path / "w.csv").words.text.tolist() == ["Ein", "Hund"]
