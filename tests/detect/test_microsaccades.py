"""Engbert & Kliegl's method against simulated truth, and against the paper's equations written out."""

import numpy as np
import pytest

import eyekit_nb as ek
from tests.helpers import flat


def fixating(**tracker):
    return ek.simulate.grid(tracker=ek.simulate.Tracker(noise=0.005, microsaccades=1.5, **tracker))


@pytest.mark.parametrize("rate", [250, 500, 1000])
def test_the_true_microsaccades_are_found_within_the_fixations(rate):
    study = fixating(rate=rate, blinks=0)
    events = ek.detect.microsaccades(study)
    true, found = ek.to_frame(study.events.microsaccades), ek.to_frame(events.microsaccades)
    assert len(true) > 8
    assert len(found) == len(true)
    np.testing.assert_allclose(found.start, true.start, atol=8)
    np.testing.assert_allclose(found.amplitude, true.amplitude, atol=0.05)
    assert events.fixations.n_fixations.item() == 9


def test_a_movement_of_one_eye_alone_does_not_count():
    study = fixating(eyes=2, blinks=0)
    true = flat(study.events.microsaccades, "start")
    samples = study.samples.copy(deep=True)
    first = np.abs(samples.time.values[0, 0] - true[0]) < 60
    for name in ("other_x", "other_y"):
        samples[name].values[0, 0, first] = samples[name].values[0, 0, first][0]
    assert flat(ek.detect.microsaccades(samples).microsaccades, "start") == pytest.approx(true[1:], abs=8)
    assert len(flat(ek.detect.microsaccades(samples, both_eyes=False).microsaccades, "start")) == len(true)


def test_the_movements_are_those_of_the_papers_equations(data):
    samples = ek.read(data / "eyelink/bino500.asc").samples.isel(trial=[0])
    time, x, y = (samples[name].values[0, 0, : samples.n_samples.item()] for name in ("time", "x", "y"))
    outside = np.zeros(len(time))
    for position in (x, y):
        velocity = np.convolve(position, [1, 1, 0, -1, -1], "valid")
        outside[2:-2] += velocity**2 / (25 * (np.nanmedian(velocity**2) - np.nanmedian(velocity) ** 2))
    edges = np.flatnonzero(np.diff(outside > 1)).reshape(-1, 2) + 1
    onsets = [time[start] for start, stop in edges if stop - start >= 3]
    events = ek.detect.microsaccades(samples, threshold=5, shortest=6, both_eyes=False, rest=0)
    assert sorted(flat(events.saccades, "start") + flat(events.microsaccades, "start")) == onsets != []


def test_the_methods_text_says_whether_the_eyes_were_compared():
    recipe = ek.Recipe([ek.Step("detect.microsaccades")])
    assert "so the eyes could not be compared" in recipe.methods(fixating())
    assert "A microsaccade counted only if the other eye" in recipe.methods(fixating(eyes=2))


def test_a_slow_tracker_is_warned_of():
    with pytest.warns(ek.DataWarning, match="At 60 Hz a microsaccade has too few samples"):
        ek.detect.microsaccades(fixating(rate=60))
