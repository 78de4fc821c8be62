import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

import eyekit_nb as ek
from eyekit_nb.reading import Text, apply_edits, assign_lines, clean, measures
from eyekit_nb.reading.lines._edits import checked_edits, save_edits
from tests.reading.looks import flat, looks

N = np.nan
LAYOUT = {"character_width": 10, "line_height": 40}
TEXT = Text.from_string("aaaa bbbb cccc dddd eeee\nffff gggg", start=(0, 50), **LAYOUT)
X, Y, DURATIONS = [10, 30, 115, 60, 125, 165, 20, 5], [50] * 6 + [90] * 2, [100, 110, 120, 130, 140, 150, 160, 170]
WORKED_BY_HAND = {
    "first_fixation_duration": [100, N, 120, 150, N, 160, N],
    "single_fixation_duration": [N, N, 120, 150, N, N, N],
    "gaze_duration": [210, N, 120, 150, N, 330, N],
    "go_past_duration": [210, N, 390, 150, N, 330, N],
    "rereading_duration": [0, 130, 140, 0, 0, 0, 0],
    "total_duration": [210, 130, 260, 150, 0, 330, 0],
    "fixation_count": [2, 1, 2, 1, 0, 2, 0],
    "skipped": [0, 1, 0, 0, 1, 0, 1],
    "reached": [1, 1, 1, 1, 1, 1, 0],
    "regression_in": [0, 1, 0, 0, 0, 0, 0],
    "regression_out": [0, N, 1, 0, N, 0, N],
    "landing_position": [1, N, 1.5, 1.5, N, 2, N],
    "launch_site": [N, N, 7, 2.5, N, N, N],
}


@pytest.mark.parametrize("sign", [1, -1], ids=["left to right", "right to left"])
def test_a_trial_worked_by_hand(sign):
    text = Text.from_string("aaaa bbbb cccc dddd eeee\nffff gggg", start=(0, 50), right_to_left=sign < 0, **LAYOUT)
    table = measures(assign_lines(looks(sign * np.array(X), Y, DURATIONS), text), text)
    pd.testing.assert_frame_equal(table[list(WORKED_BY_HAND)], pd.DataFrame(WORKED_BY_HAND, dtype=float))


def test_a_skipped_word_can_have_its_first_visit_measured():
    second = measures(looks(X, Y, DURATIONS), TEXT, progressive=False).iloc[1]
    assert second[["gaze_duration", "go_past_duration", "rereading_duration", "skipped"]].tolist() == [130, 130, 0, 1]


def test_spaces_and_margins():
    def counts(**options):
        return measures(looks([-25, 42, 47, 265, 280], 50), TEXT, **options)["fixation_count"].tolist()[:5]

    assert counts() == [1, 2, 0, 0, 1]
    assert counts(spaces="halved", margin=0) == [1, 1, 0, 0, 0]


@pytest.mark.filterwarnings("ignore:The fixations do not fit")
@given(st.lists(st.tuples(st.integers(-1, 4), st.integers(50, 500)), min_size=1, max_size=30))
def test_measures_agree_with_each_other(path):
    word, durations = np.array([(0, 100), *path]).T
    table = measures(looks(np.where(word < 0, 900, 20 + 50 * word), 50, durations), TEXT)
    read = table.query("skipped == 0")
    assert table["total_duration"].sum() == durations[word >= 0].sum()
    assert read["go_past_duration"].sum() == durations.sum()
    assert (table["gaze_duration"].fillna(0) + table["rereading_duration"] == table["total_duration"]).all()
    assert (read["first_fixation_duration"] <= read["gaze_duration"]).all()
    assert (read["gaze_duration"] < read["go_past_duration"])[read["regression_out"] == 1].all()


def test_the_table_recovers_a_simulated_study(readers):
    text = Text.from_words(readers.text.words.assign(frequency=np.arange(len(readers.text.words))))
    table = measures(assign_lines(readers), text).set_index(["subject", "trial", "word"])
    truth = ek.to_frame(readers.events).groupby(["subject", "trial", "true_word"])["duration"].sum()
    assert table.query("total_duration > 0")["total_duration"].tolist() == truth.tolist()
    assert len(table) == 4 * len(text.words)
    assert table.loc[("sim02", 2, 3), ["condition", "text", "frequency"]].tolist() == ["hard", "of", 2]
    assert [step["method"] for step in ek.steps(table)] == ["reading.assign_lines", "reading.measures"]


def test_excluded_trials_keep_their_rows(readers):
    study = ek.quality.exclude(readers, trials={"subject": ["sim01"], "trial": [2], "reason": ["sneezed"]})
    table = measures(assign_lines(study), study.text)
    out = table[table["excluded"] != ""]
    assert set(zip(out["subject"], out["trial"], out["excluded"], strict=True)) == {("sim01", 2, "sneezed")}
    assert len(out) == len(study.text.words)
    assert out[list(WORKED_BY_HAND)].isna().all(axis=None)


def test_line_starts_give_no_measures():
    with pytest.raises(ValueError, match="only line starts"):
        measures(looks([1], [1]), Text.from_lines([(0, 0)]))


def test_cleaning():
    x, durations = [10, 18, 60, 64, 66, 120, 170, 170], [200, 50, 30, 40, 100, 79, 801, 60]
    lines = looks(x, [50] * 7 + [90], durations)
    cleaned = clean(apply_line(lines, [1] * 7 + [2]), TEXT)
    assert flat(cleaned, "status") == ["kept", "merged", "merged", "merged", "kept", "short", "long", "short"]
    assert flat(cleaned, "merged_into")[1:4] == [0, 4, 4]
    assert measures(cleaned, TEXT)["total_duration"].tolist()[:4] == [250, 170, 0, 0]
    assert set(flat(clean(lines, merge_below=None, shortest=None, longest=None), "status")) == {"kept"}
    assert flat(lines, "duration") == durations


def apply_line(fixations, line):
    return fixations.assign(line=fixations.x.copy(data=np.reshape(line, fixations.x.shape).astype(float)))


def test_edits_replay_from_a_file_and_in_a_recipe(readers, tmp_path):
    edits = ek.to_frame(assign_lines(readers)).iloc[[3, 4]].assign(line=[2, 0])
    save_edits(checked_edits(edits), tmp_path / "edits.json")
    steps = [ek.Step("reading.assign_lines"), ek.Step("reading.apply_edits", {"edits": tmp_path / "edits.json"})]
    ek.Recipe(steps).save(tmp_path / "recipe.json")
    (tmp_path / "edits.json").unlink()
    edited = ek.Recipe.load(tmp_path / "recipe.json").run(readers).events.fixations
    assert np.flatnonzero(edited.edited).tolist() == [3, 4]
    assert (flat(edited, "line")[3], flat(edited, "y_corrected")[3], flat(edited, "status")[4]) == (2, 320, "discarded")
    with pytest.warns(ek.DataWarning, match="edits for 'sim01', but no such subject"):
        assert not apply_edits(assign_lines(readers.sel(subject="sim02")), edits=edits).edited.any()


@pytest.mark.parametrize("change", [{"start": 1}, {"end": -2}, {"y": 0.5}, {"line": 50}])
def test_an_edit_whose_fixation_changed_is_reported(readers, change):
    lines = assign_lines(readers)
    edits = ek.to_frame(lines).iloc[[3]]
    with pytest.warns(ek.DataWarning, match="Not applied: 1 edit .*sim01 trial 1"):
        result = apply_edits(lines, readers.text, edits=edits.assign(**{k: edits[k] + v for k, v in change.items()}))
    assert not result.edited.any()


def test_an_edit_does_not_bring_back_an_excluded_trial(readers):
    lines = assign_lines(ek.quality.exclude(readers, trials={"subject": ["sim01"], "trial": [1]}))
    assert flat(apply_edits(lines, edits=ek.to_frame(lines).head(1).assign(line=2)), "status")[0] == "excluded"


def test_bad_edits_are_named(readers, tmp_path):
    lines = assign_lines(readers)
    with pytest.raises(ValueError, match="'line' must hold whole numbers"):
        apply_edits(lines, edits=ek.to_frame(lines).assign(line=1.5))
    (tmp_path / "new.json").write_text(json.dumps({"format": "eyekit_nb file of line edits", "format_version": 9}))
    with pytest.raises(ek.ReadError, match="Upgrade"):
        apply_edits(lines, edits=tmp_path / "new.json")
