"""Pupil Labs' exports: small ones whose truth is known, and real ones against the counts of their own tables."""

import json

import numpy as np
import pandas as pd
import pytest

import eyekit_nb as ek
from tests.helpers import flat

STEPS = np.arange(60)
IDS = {"section id": "part", "recording id": "abc"}


def ns(ms):
    return 1_700_000_000_000_000_000 + np.asarray(ms) * 1_000_000


def spans(starts, duration):
    ends = np.add(starts, duration)
    return {"start timestamp [ns]": ns(starts), "end timestamp [ns]": ns(ends), "duration [ms]": duration}


def write(path, columns):
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


def neon(folder, ids=IDS, blinks=(100,)):
    """Two fixations, a saccade of 8° and blinks of 10 samples. The pupils grow by 0.01 mm a sample."""
    clock = {**ids, "timestamp [ns]": ns(STEPS * 5)}
    pupils = {"pupil diameter left [mm]": 3 + STEPS / 100, "pupil diameter right [mm]": 4 + STEPS / 100}
    fixations = {"fixation id": [1, 2], **spans([0, 200], 80), "fixation x [px]": [5, 130], "fixation y [px]": 9}
    saccades = {"saccade id": 1, **spans([160], 40), "amplitude [px]": 125, "amplitude [deg]": 8}
    write(folder / "gaze.csv", {**clock, "gaze x [px]": 5, "gaze y [px]": 9})
    write(folder / "3d_eye_states.csv", pd.DataFrame({**clock, **pupils})[2:])
    write(folder / "fixations.csv", {**ids, **fixations})
    write(folder / "saccades.csv", {**ids, **saccades})
    write(folder / "blinks.csv", {**ids, "blink id": 1, **spans(np.array(blinks, int), 50)})
    write(folder / "events.csv", {"recording id": "abc", "timestamp [ns]": ns([20]), "name": "cue", "type": "cloud"})
    return folder


@pytest.mark.parametrize("ids", [IDS, {"recording id": "abc"}, {}], ids=["cloud", "player", "no ids"])
@pytest.mark.parametrize("named", ["", "gaze.csv"])
def test_a_neon_export_is_one_subject(tmp_path, ids, named):
    study = ek.read(neon(tmp_path, ids) / named)
    assert study.samples.subject.values.tolist() == ["abc"]
    assert flat(study.events, "x") == [5, 130]
    assert flat(study.events.saccades, "amplitude") == [8]
    assert study.messages.text.tolist() == ["cue"]
    in_blink = STEPS // 10 == 2
    np.testing.assert_array_equal(np.isnan(flat(study, "x")), in_blink)
    left = np.where(in_blink | (STEPS < 2), np.nan, 3 + STEPS / 100)
    np.testing.assert_allclose(flat(study, "pupil diameter left [mm]"), left)
    np.testing.assert_allclose(flat(study, "pupil"), left + 0.5)
    assert study.samples.pupil.units == "mm"
    assert study.problems.empty


@pytest.mark.parametrize("named", ["", "gaze.csv"])
def test_an_empty_table_of_blinks_is_no_fault(tmp_path, named):
    study = ek.read(neon(tmp_path, blinks=()) / named)
    assert (study.events.blinks.n_blinks.item(), study.samples.x.count(), len(study.problems)) == (0, 60, 0)
    with pytest.raises(ek.ReadError, match=r"no blinks\. Read the folder"):
        ek.read(tmp_path / "blinks.csv")


def test_an_amplitude_in_pixels_is_not_taken_for_degrees(tmp_path):
    write(neon(tmp_path) / "saccades.csv", {**IDS, "saccade id": 1, **spans([160], 40), "amplitude [px]": 125})
    study = ek.read(tmp_path)
    assert np.isnan(study.events.saccades.amplitude.item())
    assert "no amplitudes" in study.problems.problem.item()


def test_damaged_pupil_sizes_are_listed(tmp_path):
    write(neon(tmp_path) / "3d_eye_states.csv", {"timestamp [ns]": ns([0]), "pupil diameter left [mm]": "wide"})
    assert "pupil sizes are missing: 3d_eye_states.csv" in ek.read(tmp_path).problems.problem.item()


def test_the_wearer_is_the_participant(tmp_path):
    (neon(tmp_path) / "info.json").write_text(json.dumps({"recording_id": "abc", "wearer_name": "Ann"}))
    assert ek.read(tmp_path).samples.participant.item() == "Ann"


def test_fixations_on_a_reference_image(tmp_path):
    ids = {"section id": ["s1", "s1", "s2"], "recording id": ["r1", "r1", "r2"]}
    positions = {"fixation x [px]": [10, -40, 30], "fixation y [px]": 20}
    on_image = {"fixation detected in reference image": ["true", "false", "true"]}
    write(
        tmp_path / "fixations.csv", {**ids, "fixation id": [1, 2, 1], **spans([0, 300, 0], 200)} | on_image | positions
    )
    write(tmp_path / "sections.csv", {**ids, "wearer name": "Ann", "recording name": ["early", "early", "late"]})
    study = ek.read(tmp_path)
    fixations = ek.to_frame(study.events)[["subject", "x", "status"]]
    assert fixations.values.tolist() == [["r1", 10, "kept"], ["r1", -40, "off surface"], ["r2", 30, "kept"]]
    assert study.samples.participant.values.tolist() == ["Ann", "Ann"]
    assert study.samples.session.values.tolist() == ["early", "late"]


def test_gaze_beside_a_surface_is_no_loss_but_a_blink_is(tmp_path):
    columns = {
        **IDS,
        "timestamp [ns]": ns([0, 5, 10, 15]),
        "gaze detected on surface": [True, False, False, True],
        "gaze position on surface x [normalized]": [0.25, 1.5, np.nan, 0.25],
        "gaze position on surface y [normalized]": [0.1, 0.1, np.nan, 0.1],
        "blink id": [np.nan, np.nan, np.nan, 1],
    }
    path = write(tmp_path / "gaze.csv", columns)
    np.testing.assert_array_equal(flat(ek.read(path), "x"), [0.25, 1.5, np.nan, np.nan])
    assert ek.read(path).samples.x.units == "fraction of surface"
    assert flat(ek.read(path, screen=ek.Screen((800, 600))), "y")[0] == 60


def test_a_fixation_on_pupil_cores_surface_counts_once(tmp_path):
    number = STEPS // 20
    columns = {"fixation_id": number, "start_timestamp": 9 + number * 0.4, "duration": 300, "on_surf": number != 1}
    study = ek.read(write(tmp_path / "a.csv", {**columns, "norm_pos_x": 0.3, "norm_pos_y": 0.75}))
    assert flat(study.events, "start") == [9000, 9400, 9800]
    assert flat(study.events, "y") == [0.25] * 3
    assert flat(study.events, "status") == ["kept", "off surface", "kept"]


def test_a_real_neon_export(data):
    study = ek.read(data / "vendors/neon")
    assert study.samples.subject.item().startswith("171c4f52")
    assert study.events.saccades.amplitude.median() == pytest.approx(5.927, abs=0.001)
    assert study.samples.x.isnull().sum() == 148
    pupils = pd.read_csv(data / "vendors/neon/3d_eye_states.csv").filter(like="pupil diameter").mean(axis=1)
    is_open = pd.read_csv(data / "vendors/neon/gaze.csv")["blink id"].isna()
    np.testing.assert_allclose(flat(study, "pupil"), pupils.where(is_open))


def test_real_fixations_on_a_reference_image(data):
    fixations = ek.to_frame(ek.read(data / "vendors/pupil_reference_image").events)
    assert fixations.subject.nunique() == 5
    assert fixations.status.value_counts().to_dict() == {"kept": 137, "off surface": 65}
