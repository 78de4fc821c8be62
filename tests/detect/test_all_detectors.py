"""What every detector must do."""

import numpy as np
import pytest
from hypothesis import given, strategies as st

import eyekit_nb as ek
from tests.helpers import assert_same_events, flat

SCREEN = ek.Screen((1000, 800), px_per_deg=40)
DETECTORS = [each.short_name for each in ek.extend.all_steps() if each.is_detector and not each.is_own]
pytestmark = [
    pytest.mark.parametrize("name", DETECTORS),
    pytest.mark.filterwarnings("ignore:At .* Hz a microsaccade has too few samples"),
]


@pytest.mark.parametrize("rate", [30, 60, 250, 1000, 2000])
def test_finds_simulated_fixations(name, rate):
    if name == "microsaccades" and rate < 200:
        pytest.skip("This method needs 200 Hz, and warns of it.")
    # A true fixation includes the oscillation at its start, which auto leaves out.
    tracker = ek.simulate.Tracker(rate=rate, blinks=0.2, overshoot=0.01 if name == "auto" else 0.03)
    study = ek.simulate.search(trials=8, tracker=tracker)
    scores = ek.agreement(getattr(ek.detect, name)(study), study)
    assert scores["f1"] > 0.85
    assert scores["onset_error"] < 20 + 1000 / rate


def test_saccade_measures(name):
    progress = np.concatenate([np.zeros(200), np.linspace(0, 1, 21)[1:-1], np.ones(200)])
    events = getattr(ek.detect, name)(ek.make_samples(120 * progress, -160 * progress, rate=500, screen=SCREEN))
    (saccade,) = ek.to_frame(events.saccades).itertuples()
    assert saccade.amplitude == pytest.approx(5, abs=0.02)
    assert saccade.direction == pytest.approx(53.13, abs=0.01)
    assert saccade.peak_velocity == pytest.approx(125)


@pytest.mark.parametrize("x", [[], [1.0], [np.nan] * 50])
def test_empty_trials(name, x):
    events = getattr(ek.detect, name)(ek.make_samples(x, x, rate=500, screen=SCREEN))
    assert flat(events, "x") == flat(events.saccades, "start") == []


def test_no_event_spans_a_pause(name):
    time = np.concatenate([np.arange(100), np.arange(100) + 500]) * 2
    events = getattr(ek.detect, name)(ek.make_samples(np.ones(200), np.ones(200), time=time, screen=SCREEN))
    assert flat(events, "duration") == pytest.approx([200, 200], abs=20)  # the lid may have caused such a gap
    assert flat(events.saccades, "start") == flat(events.blinks, "start") == []


@given(runs=st.lists(st.tuples(st.sampled_from([0, 5, 100, 300, np.nan]), st.integers(1, 30)), min_size=1, max_size=12))
def test_fixations_are_ordered_and_within_the_data(name, runs):
    x = np.repeat(*map(list, zip(*runs, strict=True)))
    found = ek.to_frame(getattr(ek.detect, name)(ek.make_samples(x, x, rate=250, screen=SCREEN)))
    assert (found.start.to_numpy()[1:] > found.end.to_numpy()[:-1]).all()
    assert (found.duration == found.end - found.start + 4).all()
    assert found.x.between(-1e-9, 300 + 1e-9).all()


def test_dask_gives_the_same_and_the_input_is_untouched(name, readers):
    before, detector = readers.samples.copy(deep=True), getattr(ek.detect, name)
    assert_same_events(detector(readers.samples.chunk(trial=1)), detector(readers))
    assert readers.samples.identical(before)


def test_the_record_names_the_steps(name, readers):
    done = ek.steps(getattr(ek.detect, name)(ek.filters.heuristic(readers)))
    assert [step["method"] for step in done] == ["filters.heuristic", f"detect.{name}"]


def test_a_pupil_of_zeros_is_no_blink(readers, name):
    detector, samples = getattr(ek.detect, name), readers.samples
    assert detector(samples.assign(pupil=samples.time * 0)).fixations.start.equals(
        detector(samples.drop_vars("pupil")).fixations.start
    )


def test_events_without_samples_are_not_lost_silently(readers, name):
    with pytest.warns(ek.DataWarning, match="events but no samples of 'sim01', 'sim02'"):
        getattr(ek.detect, name)(readers.replace(samples=readers.samples.isel(sample=slice(0))))
