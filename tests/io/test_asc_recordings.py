"""Real EyeLink files against facts that were counted without this package."""

import numpy as np
import pytest

import eyekit_nb as ek
from tests.helpers import flat
from tests.recordings import counted_facts, reported_cases


@pytest.mark.parametrize(("name", "facts"), counted_facts("eyelink_asc"))
def test_counted_facts(data, name, facts):
    for eye in facts["eyes"]:
        study = ek.read(data / name, eye=eye)
        samples, letter = ek.to_frame(study), eye[0].upper()
        assert len(samples) == facts["n_samples"]
        if wanted := facts["samples"].get(eye):
            valid = samples.dropna(subset="x")[["time", "x", "y"]].to_numpy()
            assert len(samples) - len(valid) == wanted["n_missing"]
            spread = 0.5 if facts["n_repeated_timestamps"] else 0
            np.testing.assert_allclose(
                valid[[0, -1]], [wanted["first_valid"], np.add(wanted["last_valid"], (spread, 0, 0))]
            )
            assert set(samples.rate) == set(facts["rate_hz"] or [500])
        for kind, key in (("fixations", "n_efix"), ("saccades", "n_esacc"), ("blinks", "n_eblink")):
            assert len(ek.to_frame(getattr(study.events, kind))) == facts[key].get(letter, 0)
        if (first := facts["first_efix"]) and first["eye"] == letter:
            row = ek.to_frame(study.events).iloc[0][["start", "end", "duration", "x", "y", "pupil"]]
            assert row.tolist() == [first["start"], first["end"], first["duration"], *first["fields_after_duration"]]
    assert study.samples.sizes["trial"] == (facts["n_trialid"] or facts["n_blocks"] or 1)
    assert (~study.messages.text.str.startswith(">>>")).sum() == facts["n_msg"]
    assert len(study.calibrations) == facts["n_calibration_blocks"]
    assert study.calibrations.m1.notna().sum() == facts["n_corner_corrections"]
    assert study.validations[["type", "eye", "grade", "avg_deg", "max_deg"]].to_dict("records") == facts["validations"]
    assert len(study.validation_points) == facts["message_counts"].get("VALIDATE_point", 0)
    if facts["gaze_coords"]:
        np.testing.assert_allclose(study.screen.size_px, facts["gaze_coords"][2:], atol=1)


@pytest.mark.parametrize(("name", "expected"), reported_cases())
def test_cases_that_broke_other_readers(data, name, expected):
    study = ek.read(data / "reports" / name)
    samples, events = ek.to_frame(study), study.events
    first, quality = samples.dropna(subset="x").iloc[0], ek.quality.by_trial(study)
    found = {
        "n_samples": lambda: len(samples),
        "eyes": lambda: sorted(set(samples.eye)),
        "n_trials": lambda: study.samples.sizes["trial"],
        "n_missing": lambda: samples.x.isna().sum(),
        "n_fixations": lambda: len(flat(events, "x")),
        "n_saccades": lambda: len(flat(events.saccades, "start")),
        "n_blinks": lambda: len(flat(events.blinks, "start")),
        "first_valid_sample": lambda: first[list(expected["first_valid_sample"])].to_dict(),
        "sampling_rate": lambda: first.rate,
        "times": lambda: samples.time.tolist(),
        "eyes_per_trial": lambda: [[eye] for eye in study.samples.eye.values[0]],
        "samples_per_trial": lambda: study.samples.n_samples.values[0].tolist(),
        "first_x_per_trial": lambda: study.samples.x.values[0, :, 0].tolist(),
        "fixation_xy": lambda: ek.to_frame(events)[["x", "y"]].to_numpy().tolist(),
        "saccade_amplitude_deg": lambda: flat(events.saccades, "amplitude"),
        "first_pupil": lambda: first.pupil,
        "n_calibrations": lambda: len(study.calibrations),
        "calibration_grades": lambda: study.calibrations.grade.tolist(),
        "n_validations": lambda: len(study.validations),
        "validation": lambda: study.validations.iloc[0][list(expected["validation"])].to_dict(),
        "trial_variables": lambda: [first[["condition", "item"]].to_dict()],
        "messages_include": lambda: [
            row for row in study.messages[["logged_time", "offset", "text"]].to_dict("records") if row in expected[key]
        ],
        "n_dropped": lambda: quality.n_absent.sum(),
        "n_expected_samples": lambda: quality.n_expected.sum(),
        "data_loss": lambda: (quality.data_loss * quality.n_expected).sum() / quality.n_expected.sum(),
        "data_loss_per_trial": lambda: quality.data_loss.values[0].tolist(),
        "max_valid_x": lambda: samples.x.max(),
    }
    for key, wanted in expected.items():
        assert found[key]() == wanted, key


def test_end_lines_give_the_scale(data):
    path = data / "eyelink/mono250.asc"
    ends = [line.split() for line in path.read_text().splitlines() if line.startswith("END")]
    assert ek.read(path).samples.px_per_deg_x.values[0].tolist() == [float(fields[-2]) for fields in ends]


def test_named_messages_make_trials(data):
    study = ek.read(data / "eyelink/opensesame.asc", trial_start="start_trial", trial_end="stop_trial")
    assert study.samples.sizes["trial"] == 20
    assert (study.samples.n_samples > 4000).all()


def test_interest_area_files_that_were_read_are_no_problem(data):
    study = ek.read(data / "eyelink/sentences", progress=False)
    assert study.text.words.subject.nunique() == 3
    assert study.problems.empty
