import numpy as np
import pandas as pd
import pytest

import eyekit_nb as ek
from eyekit_nb.simulate import Tracker

NINE_POINTS = ["pm_monocular_example", "pm_binocular_example", "pm_raccoons", "rlmw_events_only", "opensesame"]


def error(study):
    fixations = study.events.fixations
    return float(np.hypot(fixations.x - fixations.true_x, fixations.y - fixations.true_y).mean())


@pytest.mark.parametrize("name", NINE_POINTS)
def test_the_biquadratic_reproduces_logged_calibrations(data, name):
    study = ek.read(data / "eyelink" / f"{name}.asc")
    blocks = study.calibrations.query("type == 'HV9' and grade != 'FAILED'").to_dict("records")
    assert blocks
    for logged in blocks:
        points = study.calibration_points.query("calibration == @logged['calibration'] and eye == @logged['eye']")
        ours = ek.calibration.fit(points[["raw_x", "raw_y"]], points[["target_x", "target_y"]]).coefficients
        assert ours["b"] == pytest.approx(logged["b"], rel=0.005)
        if not np.isnan(logged["h"]):
            assert ours["h"] == pytest.approx(logged["h"], rel=0.005)


def test_validations_take_out_a_simulated_distortion():
    study = ek.simulate.reading(subjects=2, tracker=Tracker(distortion=1))
    assert error(ek.calibration.apply(study)) < error(study) / 4


def test_recentring_takes_out_drift():
    study = ek.simulate.reading(trials=6, tracker=Tracker(drift=1.5))
    assert error(ek.calibration.apply(study, recentre=True)) < error(ek.calibration.apply(study)) / 2


def test_logged_targets_are_found_on_the_screen(data):
    """An EyeLink calibrates on 88 % of the width and 83 % of the height unless told otherwise."""
    study = ek.read(data / "eyelink/left_eye.asc")
    corner = ek.calibration.tables(study, source="calibrations").query("table == 1 and point == 5").iloc[0]
    assert (corner.target_x, corner.target_y) == pytest.approx((0.06 * 1280, 0.085 * 1024), abs=1)


def test_the_trackers_own_method_changes_nothing(data):
    study = ek.read(data / "eyelink/pm_raccoons.asc")
    again = ek.calibration.apply(study, points="calibrations", method="biquadratic")
    np.testing.assert_allclose(again.samples.x, study.samples.x, atol=0.01)


def test_a_table_collected_from_samples_undoes_the_distortion():
    study = ek.simulate.grid(trials=2, tracker=Tracker(distortion=1.5, spikes=3, blinks=0.2))
    table = ek.calibration.collect(study, criterion=20)
    assert error(ek.calibration.apply(study, points=table, method="biquadratic")) < error(study) / 5


def looking_at(x):
    samples = ek.make_samples(x, np.zeros(len(x)), rate=100)
    return samples.assign(target_x=samples.y * 0 + 5, target_y=samples.y * 0)


def test_the_lock_out_refuses_the_time_after_a_movement():
    table = ek.calibration.collect(looking_at([100.0] * 60 + [400.0] * 20), motion=10)
    assert table.measured_x.tolist() == pytest.approx([100])
    assert ek.calibration.collect(looking_at([100.0] * 20 + [400.0] * 20), motion=10).status.tolist() == [
        "never steady"
    ]


def test_a_subject_without_a_table_is_left_alone_with_a_warning(readers):
    points = pd.DataFrame({"subject": "sim01", "measured_x": [0, 9, 0], "measured_y": [0, 0, 9]})
    points = points.assign(target_x=points.measured_x + 7, target_y=points.measured_y)
    with pytest.warns(ek.DataWarning, match="sim02"):
        moved = ek.calibration.apply(readers, points=points)
    assert (moved.samples.x - readers.samples.x).mean(["trial", "sample"]).values == pytest.approx([7, 0])


def test_an_error_is_not_taken_out_twice():
    corrected = ek.calibration.apply(ek.simulate.reading(tracker=Tracker(distortion=1)))
    with pytest.raises(ValueError, match="have been corrected"):
        ek.calibration.apply(corrected)
    assert ek.quality.index_of_accuracy(corrected).x.equals(corrected.events.fixations.x)


def test_characters_and_lines_have_no_degrees(readers):
    square = [(0, 0), (1280, 0), (0, 1024), (1280, 1024)]
    in_text = ek.calibration.fit(square, square, method="bilinear", xscale=80, yscale=16).apply(readers)
    with pytest.raises(ValueError, match="needs the screen geometry"):
        ek.detect.window(in_text)
