"""Blinks, dropouts, absent rows and a rate that falls, for every detector."""

import numpy as np
import pytest
from hypothesis import given, strategies as st

import eyekit_nb as ek
from tests.helpers import flat

SCREEN = ek.Screen((1000, 800), px_per_deg=40)
DETECTORS = ["auto", "velocity", "dispersion", "stampe", "window"]


def with_a_loss(duration, *, rate=500, pupil="steady", sweep=0):
    """A steady look of three seconds, lost from 1000 ms on. The lid takes 30 ms to close and to open."""
    rng = np.random.default_rng(0)
    time = np.arange(0, 3000, 1000 / rate)
    lid = np.clip(1 - np.maximum(1000 - time, time - 1000 - duration) / 30, 0, 1)
    sizes = {
        "steady": rng.normal(1000, 2, len(time)),
        "shrinks": rng.normal(1000, 2, len(time)) * (1 - 0.6 * lid),
        "constant": np.full(len(time), 1000.0),
        "none": np.full(len(time), np.nan),
    }
    x, y = rng.normal(400, 0.4, (2, len(time))) + np.outer([0, 40 * sweep], lid)
    is_lost = (time >= 1000) & (time < 1000 + duration)
    x, y, size = np.where(is_lost, np.nan, [x, y, sizes[pupil]])
    return ek.make_samples(x, y, time=time, pupil=size, screen=SCREEN)


@pytest.mark.parametrize(
    ("duration", "options", "kind"),
    [
        (20, {"pupil": "shrinks"}, "dropout"),
        (50, {"pupil": "shrinks"}, "blink"),
        (50, {"pupil": "none"}, "dropout"),
        (50, {"pupil": "none", "sweep": 8}, "blink"),
        (150, {"pupil": "shrinks"}, "blink"),
        (150, {"pupil": "steady"}, "dropout"),
        (150, {"pupil": "steady", "rate": 60}, "blink"),
        (150, {"pupil": "constant"}, "blink"),
        (150, {"pupil": "none"}, "blink"),
        (700, {"pupil": "shrinks"}, "blink"),
        (700, {"pupil": "none"}, "dropout"),
        (1500, {"pupil": "shrinks"}, "dropout"),
    ],
)
def test_a_loss_is_a_blink_or_a_dropout(duration, options, kind):
    events = ek.detect.auto(with_a_loss(duration, **options))
    found = {"blink": flat(events.blinks, "duration"), "dropout": flat(events.dropouts, "duration")}
    assert found == {"blink": [], "dropout": [], kind: [pytest.approx(duration, abs=17)]}
    assert flat(events.saccades, "start") == []


def test_simulated_blinks_and_dropouts_are_told_apart():
    study = ek.simulate.grid(trials=3, tracker=ek.simulate.Tracker(blinks=0.3, dropouts=0.5))
    events = ek.detect.auto(study)
    assert study.events.dropouts.n_dropouts.sum() > 10
    assert events.blinks.n_blinks.equals(study.events.blinks.n_blinks)
    assert events.dropouts.duration.equals(study.events.dropouts.duration)


def test_the_lids_sweep_is_not_counted_as_noise():
    swept, clean = (ek.quality.by_trial(with_a_loss(150, pupil="shrinks", sweep=sweep)) for sweep in (6, 0))
    for quality in (swept, clean):
        assert quality["sd"].item() == pytest.approx(np.sqrt(2) * 0.4 / 40, rel=0.1)


@pytest.mark.parametrize("name", DETECTORS)
@pytest.mark.parametrize("lost", [slice(208, 213), slice(203, 226), slice(195, 235)])
def test_a_saccade_with_a_loss_inside_is_kept_and_flagged(name, lost):
    x = np.concatenate([np.zeros(200), np.linspace(0, 400, 30), np.full(200, 400), np.linspace(400, 0, 30), [0] * 200])
    x[lost] = np.nan
    pupil = np.random.default_rng(0).normal(1000, 2, len(x))
    events = getattr(ek.detect, name)(ek.make_samples(x, x * 0, pupil=pupil, rate=500, screen=SCREEN))
    saccades = ek.to_frame(events.saccades)
    assert saccades.has_loss.tolist() == [True, False]
    assert saccades.amplitude.tolist() == pytest.approx([10, 10], abs=0.1)
    assert saccades.peak_velocity.isna().tolist() == [True, False]


def test_the_trackers_saccades_around_a_blink_are_flagged(data):
    path = data / "eyelink/left_eye.asc"
    saccades = ek.to_frame(ek.read(path).events.saccades)
    words = [line.split()[0] for line in path.read_text().splitlines() if line.startswith(("SSACC", "SBLINK", "ESACC"))]
    assert saccades.has_loss.sum() == " ".join(words).count("SBLINK ESACC") > 5


@pytest.mark.filterwarnings("ignore:The sampling rate falls", "ignore:Gaze was found in only some")
@pytest.mark.parametrize("name", DETECTORS)
@given(
    rate=st.sampled_from([30, 60, 250]),
    losses=st.lists(st.tuples(st.floats(0.02, 0.8), st.sampled_from([1, 2, 3, 8, 25])), max_size=8),
)
def test_absent_rows_and_empty_rows_give_the_same_events(name, rate, losses):
    rng = np.random.default_rng(1)
    time = np.arange(240) * 1000 / rate
    x, y = np.repeat(rng.uniform(0, 700, (2, 6)), 40, axis=1) + rng.normal(0, 0.5, (2, 240))
    for start, length in losses:
        x[int(start * 240) :][:length] = np.nan
    seen = np.isfinite(x)
    empty, absent = (
        getattr(ek.detect, name)(ek.make_samples(x[rows], y[rows], time=time[rows], rate=rate, screen=SCREEN))
        for rows in (slice(None), seen)
    )
    for kind in ("fixations", "saccades", "blinks", "dropouts"):
        for measure in ("start", "duration"):
            assert flat(getattr(absent, kind), measure) == pytest.approx(flat(getattr(empty, kind), measure))


@pytest.mark.parametrize("name", DETECTORS)
@pytest.mark.parametrize("first", range(170, 180))
def test_a_loss_of_exactly_half_a_second_is_a_blink_wherever_it_lies(name, first):
    x = np.random.default_rng(1).normal(400, 0.5, 240)
    x[first : first + 30] = np.nan
    events = getattr(ek.detect, name)(ek.make_samples(x, x, time=np.arange(240) * 1000 / 60, rate=60, screen=SCREEN))
    assert flat(events.blinks, "duration") == pytest.approx([500])


@pytest.mark.parametrize("name", DETECTORS)
def test_a_webcam_that_slows_down_still_gives_its_fixations(name):
    rng = np.random.default_rng(2)
    time = np.concatenate([np.arange(0, 6000, 100 / 3), np.arange(6000, 12000, 100)]) + rng.uniform(0, 4, 240)
    x = 100 + time // 1500 * 160 + rng.normal(0, 1, 240)
    with pytest.warns(ek.DataWarning, match="rate falls for a while in 1 trial, to as little as 10 Hz"):
        events = getattr(ek.detect, name)(ek.make_samples(x, rng.normal(400, 1, 240), time=time, screen=SCREEN))
    assert flat(events, "x") == pytest.approx(100 + 160 * np.arange(8), abs=3)
    assert flat(events, "duration") == pytest.approx([1500] * 8, abs=210)
    assert flat(events.blinks, "start") == flat(events.dropouts, "start") == []


def test_flickering_gaze_is_not_called_a_slow_tracker():
    time = np.arange(240) * 1000 / 30
    x = np.random.default_rng(2).normal(400, 1, 240)
    x[(time > 3000) & (np.arange(240) % 3 > 0)] = np.nan
    seen = np.isfinite(x)
    recipe = ek.Recipe([ek.Step("detect.auto")])
    with pytest.warns(ek.DataWarning, match="only some of the samples for a while in 1 trial"):
        flickering = recipe.methods(ek.make_samples(x, x, time=time, rate=30, screen=SCREEN))
    with pytest.warns(ek.DataWarning, match="as little as 10 Hz"):
        slow = recipe.methods(ek.make_samples(x[seen], x[seen], time=time[seen], rate=30, screen=SCREEN))
    assert "only some of the samples" in flickering
    assert "rate fell" not in flickering
    assert "only some of the samples" not in slow
    assert "rate fell" in slow


def test_a_saccade_into_a_blink_is_kept_without_the_lids_sweep():
    samples = with_a_loss(150, pupil="shrinks", sweep=3)
    samples["x"] = samples.x + 400 * ((samples.time - 970) / 45).clip(0, 1)
    events = ek.detect.auto(samples)
    (saccade,) = ek.to_frame(events.saccades).itertuples()
    assert (saccade.has_loss, events.blinks.n_blinks.item()) == (True, 1)
    assert (saccade.start, saccade.end) == pytest.approx((970, 1000), abs=4)
    assert (saccade.amplitude, (saccade.y_end - saccade.y_start) / 40) == pytest.approx((10, 0), abs=0.1)


def test_a_fast_tracker_that_falls_to_10_hz_keeps_its_fixations():
    study = ek.simulate.search(trials=1, seed=4, tracker=ek.simulate.Tracker(blinks=0, overshoot=0))
    count = study.samples.n_samples.item()
    thinned = study.samples.isel(sample=[*range(200), *range(200, count, 50)])
    with pytest.warns(ek.DataWarning, match="as little as 10 Hz"):
        events = ek.detect.auto(thinned)
    found, true = ek.to_frame(events.fixations), ek.to_frame(study.events.fixations)
    # A sample that was taken in flight cannot be told from a brief fixation.
    assert found[found.duration > 110].y.tolist() == pytest.approx(true.y.tolist(), abs=10)
    assert ek.to_frame(events.saccades).undersampled.all()


def test_the_methods_text_counts_the_events_of_the_period_alone():
    study = ek.simulate.grid(tracker=ek.simulate.Tracker(blinks=0))
    recipe = ek.Recipe([ek.Step("period", {"end": ek.Moment(plus=-7000)}), ek.Step("detect.auto")])
    in_period = (ek.to_frame(study.events.saccades).start < study.samples.time.max().item() - 7000).sum()
    assert f"There were {in_period} saccades" in recipe.methods(study)
