import re
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

import eyekit_nb as ek
from benchmarks import labelled
from eyekit_nb.common import runs

SCREEN = ek.Screen((1000, 800), px_per_deg=40)


def kept(events):
    return ek.to_frame(events.fixations).query("status == 'kept'")


@pytest.mark.parametrize(("rate", "noise"), [(30, 0.02), (60, 0.1), (120, 0.1), (500, 0.3), (2000, 0.3)])
def test_auto_finds_simulated_fixations_from_slow_or_noisy_trackers(rate, noise):
    study = ek.simulate.reading(trials=1, tracker=ek.simulate.Tracker(rate=rate, noise=noise))
    assert ek.agreement(ek.detect.auto(study), study)["f1"] > 0.9


ABOUT_AS_CODERS_AGREE = {
    "lund2013": {"fixation": 0.85, "saccade": 0.90, "oscillation": 0.78},
    "hooge2018": {"fixation": 0.82},
    "zemblys2018": {"fixation": 0.88, "saccade": 0.90, "oscillation": 0.68},
    "lund2013_moving": {"saccade": 0.78, "oscillation": 0.58, "pursuit": 0.60},
}


@pytest.mark.parametrize(("name", "least"), ABOUT_AS_CODERS_AGREE.items())
def test_auto_agrees_with_coders_about_as_well_as_they_do_with_each_other(data, name, least):
    detector = partial(ek.detect.auto, pursuit="pursuit" in least)
    kappas = labelled.against_coders(labelled.load(data)[name], detector, least)
    assert {kind: kappa for kind, kappa in kappas.items() if kappa < least[kind]} == {}


def test_auto_finds_about_as_many_fixations_as_a_coder(data):
    trial = labelled.load(data)["zemblys2018"][1]
    coded = len(runs(trial.coders["authors"] == labelled.CODES["fixation"])[0])
    assert len(kept(ek.detect.auto(trial.samples))) == pytest.approx(coded, rel=0.05)


def test_an_antisaccade_task_is_scored_as_by_the_trackers_events(data):
    study = ek.read(data / "studies/antisaccade/p01.asc.gz", eye="right")
    study = ek.period(study, start=re.compile(r"EventID \d+ 4"), end=re.compile(r"EventID \d+ 5"))
    trackers, ours = (
        ek.areas.first_saccade(each, earliest=67, smallest=ek.deg(1))
        for each in (study, study.replace(events=ek.detect.auto(study)))
    )
    same_side = np.sign(ours.x_end - ours.x_start) == np.sign(trackers.x_end - trackers.x_start)
    neither = ours.latency.isna() & trackers.latency.isna()
    assert (same_side | neither).mean() >= 0.9
    assert (ours.latency - trackers.latency).abs().median() <= 4  # one sample


@pytest.mark.parametrize("rate", [250, 500, 1000])
def test_a_saccade_has_the_true_size_and_does_not_include_its_oscillation(rate):
    study = ek.simulate.grid(tracker=ek.simulate.Tracker(rate=rate, blinks=0, overshoot=0.03))
    events = ek.detect.auto(study)
    true, found = ek.to_frame(study.events.saccades), ek.to_frame(events.saccades)
    assert len(found) == len(true) == 8
    np.testing.assert_allclose(found.amplitude, true.amplitude, rtol=0.04)
    np.testing.assert_allclose(found.duration, true.duration, atol=12)  # the eye runs on for 6 ms into the wobble
    wobbles = ek.to_frame(events.oscillations)
    assert len(wobbles) >= 6
    assert set(wobbles.start) <= set(found.end + 1000 / rate)


def test_amplitude_is_that_of_the_movement_and_not_of_the_drift_around_it():
    drift = np.linspace(0, 40, 400)  # 1° in each fixation
    x = np.concatenate([drift, 40 + 48 * np.linspace(0, 1, 12)[1:-1], 88 + drift])
    samples = ek.make_samples(x, x * 0, rate=500, screen=SCREEN)
    assert ek.detect.auto(samples).saccades.amplitude.item() == pytest.approx(1.2, abs=0.03)
    assert ek.detect.velocity(samples).saccades.amplitude.item() == pytest.approx(2.2, abs=0.05)


def test_a_slow_tracker_has_no_oscillations_and_undersampled_saccades():
    study = ek.simulate.reading(trials=1, tracker=ek.simulate.Tracker(rate=60))
    events = ek.detect.auto(study)
    assert events.oscillations.n_oscillations.item() == 0
    assert ek.to_frame(events.saccades).undersampled.mean() > 0.8
    assert "too low for their durations" in ek.Recipe([ek.Step("detect.auto")]).methods(study)


@pytest.mark.parametrize(("rate", "noise", "speed"), [(60, 0.1, 8), (120, 0.05, 15), (500, 0.02, 3), (1000, 0.02, 20)])
def test_pursuit_is_found_on_request(rate, noise, speed):
    study = ek.simulate.pursuit(speed=speed, tracker=ek.simulate.Tracker(rate=rate, noise=noise, blinks=0))
    assert ek.detect.auto(study).pursuits is None
    events = ek.detect.auto(study, pursuit=True)
    assert events.pursuits.duration.sum().item() == pytest.approx(study.events.pursuits.duration.sum().item(), rel=0.12)
    assert kept(events).duration.sum().item() == pytest.approx(study.events.fixations.duration.sum().item(), rel=0.12)
    found = ek.to_frame(events.pursuits)
    # A catch-up saccade that is too small to be found adds to the speed, up to that of the dot.
    assert 0.75 * speed < np.median(found.amplitude / found.duration * 1000) < 1.05 * speed


def test_reading_has_no_pursuit():
    study = ek.simulate.reading(trials=1)
    assert ek.detect.auto(study, pursuit=True).pursuits.n_pursuits.item() == 0


@given(runs=st.lists(st.tuples(st.sampled_from([0, 9, 100, 300, np.nan]), st.integers(1, 60)), min_size=1, max_size=12))
def test_no_sample_is_in_two_movements(runs):
    x = pd.Series(np.repeat(*map(list, zip(*runs, strict=True)))).rolling(5, min_periods=1).mean()
    events = ek.detect.auto(ek.make_samples(x, x / 3, rate=500, screen=SCREEN), pursuit=True)
    kinds = (events.fixations, events.saccades, events.oscillations, events.pursuits)
    table = pd.concat([ek.to_frame(kind)[["start", "end"]] for kind in kinds]).sort_values("start")
    assert (table.start.to_numpy()[1:] > table.end.to_numpy()[:-1]).all()
    assert (table.start <= table.end).all()
    assert np.isfinite(ek.to_frame(events.saccades).amplitude).all()


@pytest.mark.parametrize("level", [1, 2])
@pytest.mark.parametrize(("rate", "noise"), [(250, 0.1), (250, 0.2), (1000, 0.2)])
def test_a_spike_filter_does_not_hide_the_noise(rate, noise, level):
    study = ek.simulate.reading(trials=2, finish=0.5, tracker=ek.simulate.Tracker(rate=rate, noise=noise, spikes=1))
    assert ek.agreement(ek.detect.auto(ek.filters.heuristic(study, level=level)), study).f1 > 0.97
