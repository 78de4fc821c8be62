"""Looks, epochs and first movements, against what was simulated."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import eyekit_nb as ek
from eyekit_nb.simulate import Tracker
from tests.helpers import flat, line_of

LEFT = ek.areas.Areas.from_table({"name": ["left"], "x_left": 0, "y_top": -1, "x_right": 100, "y_bottom": 1})


def test_lost_samples_are_in_neither_count():
    study = line_of([5, 5, np.nan, 500, 5, np.nan, np.nan, np.nan, np.nan, np.nan])
    found = ek.to_frame(ek.areas.looks(study, LEFT, window=(0, 200), bin=100))
    assert found[["time", "n_inside", "n_valid"]].values.tolist() == [[0, 3, 4], [100, 0, 0]]
    np.testing.assert_array_equal(found.proportion, [0.75, np.nan])


@pytest.mark.parametrize("rate", [60, 500])
def test_looks_recover_the_simulated_delay(rate):
    study = ek.simulate.visual_world(subjects=2, trials=8, effect=300, tracker=Tracker(rate=rate, blinks=0))
    looks = ek.areas.looks(study, zero="audio_onset", window=(200, 1400), bin=50, pool="role")
    # The eye stays on the target, so the time that it is not there tells when it came.
    arrival = 200 + 50 * (1 - looks.proportion.sel(area="target")).sum("time")
    np.testing.assert_allclose(arrival.values.ravel(), study.trials.true_latency, atol=35)


def test_a_trial_without_the_moment_is_named_and_empty():
    study = ek.simulate.visual_world(trials=3)
    study = study.replace(messages=study.messages[study.messages.trial != 2])
    with pytest.warns(ek.DataWarning, match="sim01 trial 2"):
        looks = ek.areas.looks(study, zero="audio_onset")
    assert looks.proportion.notnull().any(["subject", "area", "time"]).values.tolist() == [True, False, True]


def test_the_first_saccade_and_shift_after_a_moment():
    study = ek.simulate.visual_world(trials=6)
    zero = ek.Moment("audio_onset", plus=220)
    arrival = study.trials.true_latency - 220
    saccades = ek.areas.first_saccade(study, zero=zero)
    shifts = ek.areas.first_shift(study, zero=zero, shortest_stay=100)
    assert set(saccades.role) == set(shifts.role) == {"target"}
    np.testing.assert_allclose(saccades.latency + saccades.duration, arrival, atol=3)
    assert ((saccades.latency < shifts.latency) & (shifts.latency <= arrival)).all()
    assert not saccades.has_blink.any()


def test_cleaning_brings_the_pupil_back_to_the_truth():
    study = ek.simulate.pupil(trials=8)
    cleaned = ek.pupil.clean(study).samples
    assert abs(study.samples.pupil - study.samples.true_pupil).max() > 300
    assert abs(cleaned.pupil - cleaned.true_pupil).max() < 30
    assert (cleaned.pupil_filled >= (study.samples.pupil.isnull() & cleaned.pupil.notnull())).all()


def test_epochs_recover_the_simulated_effect():
    study = ek.pupil.clean(ek.simulate.pupil(subjects=4, effect=40))
    found = ek.to_frame(ek.epochs(study, zero="cue", window=(900, 960), baseline=(-200, 0), bin=60, most_missing=0.5))
    peaks = found.groupby("condition").pupil.mean()
    assert peaks["hard"] - peaks["easy"] == pytest.approx(40, abs=4)


def test_a_gap_beyond_the_limit_stays():
    pupil = np.full(200, 900.0)
    pupil[20:25] = pupil[100:150] = np.nan
    cleaned = ek.pupil.clean(line_of(np.zeros(200), pupil), pad_before=0, pad_after=0, longest_gap=500)
    assert np.flatnonzero(flat(cleaned, "pupil_filled")).tolist() == list(range(20, 25))
    assert np.flatnonzero(np.isnan(flat(cleaned, "pupil"))).tolist() == list(range(100, 150))
    found = ek.epochs(cleaned, window=(0, 4000))
    assert (found.filled_share.item(), found.lost_share.item()) == pytest.approx((5 / 200, 50 / 200))
    assert ek.epochs(cleaned, window=(0, 4000), most_missing=0.27).pupil.isnull().all()


@settings(max_examples=15)
@given(st.sampled_from([30, 60, 250]), st.floats(100, 2000), st.floats(0.01, 1))
def test_the_baseline_of_a_steady_rise(rate, size, slope):
    time = np.arange(rate) * 1000 / rate
    study = line_of(np.zeros(rate), size + slope * time, rate)
    base = size + slope * time[time < 190].mean()
    for correction, operation in (("subtract", np.subtract), ("divide", np.divide)):
        found = ek.epochs(study, window=(0, 900), baseline=(0, 190), correction=correction)
        np.testing.assert_allclose(found.pupil[0, 0], operation(size + slope * found.time, base), atol=1e-3)


def test_each_participant_weighs_the_same_in_the_plot():
    study = ek.simulate.pupil(subjects=3, trials=2, tracker=Tracker(rate=50))
    table = ek.to_frame(ek.epochs(study, zero="cue", window=(0, 200), bin=100))
    table["pupil"] = table.subject.map({"sim01": 1.0, "sim02": 2.0, "sim03": 6.0})
    figure = ek.plot.time_course(table[(table.subject != "sim03") | (table.trial == 1)])
    assert list(figure.select_one({"name": "curve_0"}).data["mean"]) == [3, 3]
    assert "3 participants" in figure.title.text


def test_a_baseline_that_was_mostly_not_recorded_is_told_of():
    study = ek.simulate.pupil(trials=2, tracker=Tracker(rate=100, blinks=0))
    recipe = ek.Recipe([ek.Step("epochs", {"zero": "cue", "baseline": (-4000, 0)})])
    with pytest.warns(ek.DataWarning, match="Over half of the baseline of 2 trials"):
        result = recipe.run(study)
    assert result.results["epochs"].baseline_lost_share.unique() == pytest.approx([0.75])
    assert "In 2 analysed trials, over half of the baseline" in ek.quality.report(result).methods
    assert ek.epochs(study, zero="cue", baseline=(-4000, 0), most_missing=0.7).pupil.isnull().all()


def test_a_saccade_at_the_edge_of_a_period(tmp_path):
    lines = ["MSG 0 TRIALID 1", "START 0 RIGHT EVENTS", "MSG 10 cue", "EBLINK R 150 249 100"]
    lines += ["ESACC R 100 299 200 0 0 90 0 3.0 300", "ESACC R 500 519 20 90 0 0 0 3.0 300", "END 900 EVENTS RES 30 30"]
    (tmp_path / "a.asc").write_text("\n".join([*lines, ""]))
    study = ek.read(tmp_path / "a.asc")

    def first(**period):
        found = ek.areas.first_saccade(ek.period(study, **period), zero="cue")
        return found[["latency", "duration", "has_blink"]].values.tolist()

    assert first(end=ek.Moment("cue", plus=110)) == [[90, 200, 1]]
    assert first(start=ek.Moment("cue", plus=270)) == [[490, 20, 0]]


@pytest.mark.parametrize("method", ["areas.looks", "epochs"])
def test_the_methods_say_when_the_period_cuts_the_window(method):
    study = ek.simulate.visual_world(subjects=1, trials=3)
    limits = {"start": "audio_onset", "end": ek.Moment("audio_onset", plus=800)}

    def methods(window):
        return ek.Recipe([ek.Step("period", limits), ek.Step(method, {"window": window})]).methods(study)

    assert "In 3 trials, the period or the recording covered only a part" in methods((-200, 600))
    assert "(at the median, from 0 to 800 ms)" in methods((-200, 1500))
    assert "only a part" not in methods((0, 800))


def test_times_with_few_trials_are_shaded():
    rows = [(trial, time) for trial, end in enumerate([300, 300, 400, 400, 600]) for time in range(0, end, 100)]
    table = pd.DataFrame(rows, columns=["trial", "time"]).assign(subject="s01", pupil=1.0)

    def shaded(course):
        data = ek.plot.time_course(course).select_one({"name": "few_trials"}).data
        return list(zip(data["left"], data["right"], strict=True))

    assert shaded(table) == [(300, 500)]  # three of five trials reach 300 ms, and one goes on
    assert shaded(table[table.time <= 300]) == []
