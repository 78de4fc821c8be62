"""Codings by hand: editing, their files, their use as a reference, and in place of a detector's events."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

import eyekit_nb as ek
from eyekit_nb.coding import Mark, Stretch, deleted, merged, split, with_edge, with_mark
from tests.coding.truth import true_codings
from tests.helpers import flat

TIME = np.arange(0.0, 200, 10)
MARKS = (Mark(0, 50, "fixation"), Mark(60, 80, "saccade"), Mark(90, 150, "fixation"))


@pytest.fixture(scope="module")
def study():
    return ek.simulate.reading(subjects=3, trials=2, tracker=ek.simulate.Tracker(blinks=0, overshoot=0), finish=0.4)


@pytest.fixture(scope="module")
def stretches(study):
    return ek.coding.stretches(study)


def test_each_edit():
    assert with_mark(MARKS, TIME, "saccade", 131, 108)[2:] == (
        *(Mark(90, 100, "fixation"), Mark(110, 130, "saccade"), Mark(140, 150, "fixation")),
    )
    assert with_edge(MARKS, TIME, MARKS[0], "end", 30)[:2] == (Mark(0, 30, "fixation"), Mark(40, 80, "saccade"))
    assert with_edge(MARKS, TIME, MARKS[2], "start", 70)[1:] == (Mark(60, 60, "saccade"), Mark(70, 150, "fixation"))
    assert split(MARKS, TIME, MARKS[2], 120)[2:] == (Mark(90, 110, "fixation"), Mark(120, 150, "fixation"))
    assert merged(MARKS, TIME, MARKS[0]) == (Mark(0, 150, "fixation"),)
    assert deleted(MARKS, MARKS[1]) == MARKS[::2]


@given(st.lists(st.tuples(st.sampled_from(["fixation", "saccade", "start", "end"]), *[st.floats(-30, 230)] * 2)))
def test_marks_stay_on_samples_and_never_overlap(edits):
    marks = MARKS
    for what, one, other in edits:
        if what in ("start", "end"):
            marks = with_edge(marks, TIME, marks[int(one) % len(marks)], what, other)
        else:
            marks = with_mark(marks, TIME, what, one, other)
        Stretch("A", "s01", 1, 0, 190, marks)  # which refuses overlaps
        assert {edge for mark in marks for edge in mark[:2]} <= set(TIME)


def test_the_suggested_stretches_are_varied():
    trackers = [{"noise": 0.01}, {"noise": 0.05}, {"noise": 0.3}, {"noise": 0.05, "dropouts": 3}]
    parts = [ek.simulate.grid(tracker=ek.simulate.Tracker(blinks=0, **each)).samples for each in trackers]
    samples = ek.data.concat_subjects(
        [part.assign_coords(subject=[name]) for part, name in zip(parts, "abcd", strict=True)]
    )
    found = ek.coding.stretches(samples).set_index("why")
    assert found.subject[["clean", "noisy", "with losses"]].tolist() == ["a", "c", "d"]
    assert (found.end - found.start).tolist() == [2998] * 6


def test_a_file_gives_the_same_codings_and_has_a_version(study, stretches, tmp_path):
    codings = true_codings(study, stretches, coder="<b>=Zoë/1")
    path = codings.save(tmp_path / "codings" / "mine.json")
    assert ek.coding.Codings.load(path.parent) == codings
    assert ek.coding.Codings.from_table(codings.table) == codings
    stored = json.loads(path.read_text(encoding="utf-8"))
    path.write_text(json.dumps({**stored, "format_version": stored["format_version"] + 1}))
    with pytest.raises(ek.ReadError, match=r"mine\.json.*Upgrade"):
        ek.coding.Codings.load(path)


def test_only_the_coded_stretches_count_in_an_agreement(study, stretches):
    scores = ek.agreement(study, true_codings(study, stretches))
    assert scores[["kappa", "f1", "onset_error"]].tolist() == [1, 1, 0]
    late = ek.agreement(true_codings(study, stretches, late=10), study)
    assert late["offset_error"] == 0
    assert 8.5 < late["onset_bias"] <= 10  # a fixation that is under way at a stretch's start has no later onset


def test_several_coders_must_be_told_apart(study, stretches):
    both = ek.coding.Codings.from_table(pd.concat([true_codings(study, stretches, name).table for name in "AB"]))
    with pytest.raises(ValueError, match=r"codings\.of\('A'\)"):
        ek.agreement(study, both)
    with pytest.raises(ValueError, match="two codings of"):
        ek.coding.apply(study, codings=both)


def test_suggest_scores_on_stretches_that_it_did_not_tune_on(study, stretches):
    codings = true_codings(study, stretches)
    suggestion = ek.suggest(ek.detect.velocity, study, reference=codings)["sim02"]
    in_order = stretches.sort_values(["subject", "trial", "start"])
    scores = ek.agreement(ek.detect.velocity(study, **suggestion.params), true_codings(study, in_order[1::3]), study)
    assert (
        "tuned on 4 stretches. On 2 stretches that they were not tuned on, the mean of kappa and F1 is "
        f"{(scores.kappa + scores.f1) / 2:.2f}" in suggestion.reason
    )


@pytest.mark.parametrize("period", [[], [ek.Step("period", {"start": ek.Moment(plus=500)})]])
def test_a_coding_takes_the_detectors_place_in_its_stretches_alone(study, stretches, period):
    codings = true_codings(study, stretches)
    poor = [*period, ek.Step("detect.dispersion", {"radius": ek.deg(4)})]
    before = ek.Recipe(poor).run(study)
    recipe = ek.Recipe([*poor, ek.Step("coding.apply", {"codings": codings})])
    after = recipe.run(study)
    assert ek.agreement(before, codings)["f1"] < 0.5
    assert ek.agreement(after, codings)[["kappa", "f1"]].tolist() == [1, 1]
    old, new, true = (ek.to_frame(each.events.fixations) for each in (before, after, study))

    def is_near(table):
        each = table.reset_index().merge(stretches, on=["subject", "trial"], suffixes=("", "_coded"))
        return table.index.isin(each["index"][(each.end >= each.start_coded - 4) & (each.start <= each.end_coded + 4)])

    columns = ["start", "end", "x", "status"]
    assert old[~is_near(old)][columns].values.tolist() == new[~is_near(new)][columns].values.tolist()
    alike = new.merge(true, on=["subject", "trial", "start", "end"])
    assert len(alike) > 40
    np.testing.assert_allclose(alike.x_x, alike.x_y, atol=0.5)
    assert (new.groupby(["subject", "trial"]).start.diff().dropna() > 0).all()
    assert "In 6 stretches of" in recipe.methods(study)
    assert [step["method"] for step in ek.steps(ek.coding.apply(before, codings=codings))][-1] == "coding.apply"
    assert ek.steps(before)[-1]["method"] == "detect.dispersion"


def test_a_fixation_across_an_edge_is_joined_or_cut():
    samples = ek.make_samples([0] * 30, [0] * 30, rate=100)
    study = ek.Recipe([ek.Step("detect.velocity", {"threshold": 10})]).run(samples)
    where = {"coder": "A", "subject": "s01", "trial": 1, "stretch_start": 100, "stretch_end": 200}
    marks = pd.DataFrame({**where, "kind": ["fixation", "saccade"], "start": [100, 160], "end": [150, 200]})
    events = ek.coding.apply(study, codings=marks).events
    assert (flat(events, "start"), flat(events, "end"), flat(events.saccades, "duration")) == (
        [0, 210],
        [150, 290],
        [50],
    )


def test_the_step_is_saved_and_written_as_code(study, stretches, tmp_path):
    recipe = ek.Recipe([ek.Step("detect.auto"), ek.Step("coding.apply", {"codings": true_codings(study, stretches)})])
    assert ek.Recipe.load(recipe.save(tmp_path / "recipe.json", study=study)).replay(study).reproduced
    exec(recipe.code(), variables := {"study": study})
    assert variables["result"].events.fixations.equals(recipe.run(study).events.fixations)
