"""The coordinates participant and session, and the counting of people."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings, strategies as st

import eyekit_nb as ek
from eyekit_nb.io._people import name_people
from eyekit_nb.io._recording import Recording
from eyekit_nb.widgets.workbench._loader_options import ReadingOptions

PATTERN = "{participant}/take{session}.csv"


def write_gaze(folder, name, *, samples=100, lost=0, **columns):
    x = np.full(samples, 300.0)
    x[:lost] = np.nan
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    pd.DataFrame({"time_ms": np.arange(samples) * 4, "x": x, "y": 200, **columns}).to_csv(path, index=False)
    return path


def people(study):
    frame = ek.to_frame(study).drop_duplicates("subject")
    return list(zip(frame.get("participant", frame.subject), frame.get("session", [""] * len(frame)), strict=True))


@pytest.fixture
def takes(tmp_path):
    for name, lost in (("ann/take1.csv", 0), ("ann/take2.csv", 20), ("bo/take1.csv", 40)):
        write_gaze(tmp_path / "data", name, lost=lost)
    return tmp_path / "data"


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["sub-01/ses-1/a.csv", "sub-01/ses-2/a.csv"], [("01", "1"), ("01", "2")]),
        (["p01/session1/a.csv", "p01/Session_2/a.csv"], [("p01", "1"), ("p01", "2")]),
        (["s3_day1.csv", "s3_day2.csv"], [("s3", "1"), ("s3", "2")]),
        (["session1/p4.csv", "session2/p4.csv"], [("p4", "1"), ("p4", "2")]),
        (["exp1/p4.csv", "exp2/p4.csv"], [("exp1/p4", ""), ("exp2/p4", "")]),
        (["sub-study/ann.csv", "sub-study/bo.csv"], [("ann", ""), ("bo", "")]),
        (["s1/session1/p3.csv", "s1/session1/p4.csv"], [("p3", ""), ("p4", "")]),
        (["s1/ann.csv", "s1/bo.csv"], [("ann", ""), ("bo", "")]),
    ],
)
def test_paths_name_people_only_where_they_leave_no_doubt(tmp_path, names, expected):
    for name in names:
        write_gaze(tmp_path, name)
    study = ek.read(tmp_path, progress=False)
    assert people(study) == expected
    assert study.events.blinks.participant.dims == ("subject",)


@pytest.mark.parametrize(
    ("column", "session", "size"),
    [
        ("participant", "session", "1 participant in 2 recordings"),
        ("Participant ID", "block", "1 participant in 2 recordings"),
        ("subject", "Session", "1 participant in 2 recordings"),
        ("subject", "list", "2 subjects"),
    ],
)
def test_columns_name_people(tmp_path, column, session, size):
    for number in (1, 2):
        write_gaze(tmp_path, f"file{number}.csv", **{column: 7, session: number})
    assert size in repr(ek.read(tmp_path, progress=False))


def test_a_trial_variable_of_the_same_name_stays_one(tmp_path):
    path = write_gaze(tmp_path, "a.csv", subject="r1", participant="ann", session=[1] * 50 + [2] * 50)
    study = ek.load(ek.read(path).save(tmp_path / "study.nc"))
    assert study.samples.session.values.tolist() == [["1", "2"]]
    assert study.samples.participant.values.tolist() == [["ann", "ann"]]


@pytest.mark.parametrize(
    "labels", [PATTERN, "{participant}/*e{session}", re.compile(r"(?P<participant>\w+)/take(?P<session>\d)")]
)
def test_a_pattern_names_people_and_keeps_the_subjects(takes, labels):
    study = ek.read(takes, labels=labels, progress=False)
    assert people(study) == [("ann", "1"), ("ann", "2"), ("bo", "1")]
    assert study.samples.subject.values.tolist() == ek.read(takes, progress=False).samples.subject.values.tolist()
    xr.testing.assert_equal(ek.from_frame(ek.to_frame(study)).participant, study.samples.participant)
    assert ek.to_frame(study.samples.isel(subject=2)).participant.unique().tolist() == ["bo"]


@settings(max_examples=50, derandomize=True, deadline=None)
@given(*[st.text("abZ019 -ü(+", min_size=1, max_size=6)] * 2)
def test_a_pattern_gives_back_what_was_put_in_it(participant, session):
    recording = Recording("data/" + PATTERN.format(participant=participant, session=session))
    name_people([recording], PATTERN)
    assert (recording.participant, recording.session) == (participant, session)


def test_a_file_that_does_not_fit_is_reported(takes):
    stray = write_gaze(takes, "bo/second.csv")
    with pytest.warns(ek.DataWarning, match="second.csv: its path does not fit"):
        study = ek.read(takes, labels=PATTERN, progress=False)
    assert study.problems.file[study.problems.affects_results].tolist() == [str(stray)]
    stray.rename(stray.with_name("take2.csv"))
    assert "2 participants in 4 recordings" in repr(ek.read(takes, labels=PATTERN, progress=False))


@pytest.mark.parametrize("labels", ["{subject}.csv", "take", re.compile("take"), 3])
def test_a_pattern_must_name_one_of_the_two(takes, labels):
    with pytest.raises(ValueError, match=r"labels .* as in \"\{participant\}"):
        ek.read(takes, labels=labels)


def test_the_report_counts_people(takes):
    report = ek.quality.report(ek.read(takes, labels=PATTERN, progress=False))
    assert "2 participants in 3 recordings were recorded" in report.methods
    assert "For the median participant, data loss was 25%" in report.methods  # of 10% and 40%
    assert report.subjects.participant.tolist() == ["ann", "ann", "bo"]
    assert "<th>recording</th>" in report._repr_html_()


def test_a_contrast_weighs_people_alike(tmp_path):
    for name, hard in (("ann/take1.csv", 200), ("ann/take2.csv", 200), ("bo/take1.csv", 400)):
        write_gaze(
            tmp_path, name, samples=100 + hard, trial=[1] * 100 + [2] * hard, level=["easy"] * 100 + ["hard"] * hard
        )
    study = ek.read(tmp_path, labels=PATTERN, progress=False)
    found = ek.sweep(ek.detect.dispersion, study, radius=[30], contrast=("level", "hard", "easy"))
    assert found.mean_duration_difference.item() == pytest.approx((400 + 1200) / 2)


def test_a_recipe_keeps_the_pattern_for_batch_runs(takes, tmp_path):
    labels = re.compile(r"(?P<participant>ann|bo)/take(?P<session>\d)")
    recipe = ek.Recipe([ek.Step("detect.dispersion", {"radius": 30})], read={"labels": labels})
    recipe = ek.Recipe.load(recipe.save(tmp_path / "recipe.json"))
    assert recipe.read == {"labels": labels}
    recipe.run_files(takes, tmp_path / "out", progress=False)
    fixations = pd.read_csv(tmp_path / "out" / "fixations.csv")
    assert fixations[["participant", "session"]].to_numpy().tolist() == [["ann", 1], ["ann", 2], ["bo", 1]]
    methods = (tmp_path / "out" / "methods.txt").read_text(encoding="utf-8")
    assert "2 participants in 3 recordings" in methods
    assert "per recording" in methods


def test_the_workbench_writes_the_pattern_into_its_code(takes):
    bench = ek.explore(ek.read(takes, labels=PATTERN, progress=False))
    made = {}
    exec(bench.code(), made)
    assert people(made["study"]) == [("ann", "1"), ("ann", "2"), ("bo", "1")]


def test_a_zarr_study_has_the_same_people(takes, tmp_path):
    study = ek.read_to_zarr(takes, tmp_path / "study.zarr", labels=PATTERN, progress=False)
    assert people(study) == [("ann", "1"), ("ann", "2"), ("bo", "1")]


def test_a_study_of_the_first_release_gets_the_coordinates():
    samples = ek.load(Path(__file__).with_name("study_v1.nc")).samples
    assert samples.participant.values.tolist() == samples.subject.values.tolist()
    assert set(samples.session.values) == {""}


def test_the_opening_screen_has_the_pattern():
    controls = ReadingOptions()
    controls.labels.value = PATTERN
    assert controls.options() == {"labels": PATTERN}
