import numpy as np
import pytest
from hypothesis import given, strategies as st

import eyekit_nb as ek

PAPER = ek.Screen(size_px=(1280, 1024), px_per_deg=38.4)
monitor, Monitor = ek.signature.monitor, ek.signature.Monitor


def triggers(xs, *, correct=True):
    live = Monitor(rate=60, screen=PAPER)
    live.show(0, 0)
    for x in xs:
        live.push(x, 0)
    return live.end_trial(correct=correct)


@pytest.mark.parametrize(
    ("xs", "expected"),
    [
        ([76] * 6, False),
        ([78] * 60, True),  # 2° are 77 px
        ([0] * 5 + [300] * 20, True),  # under 100 ms
        ([0, 0, 0, 300, 0, 0], False),
        ([0, 0, 0, 300, 300, 0, 0, 0], True),
        ([0, 0, *[np.nan] * 5, 0], False),
        ([0, 0, *[np.nan] * 6, 0], True),
        ([], True),
    ],
)
def test_the_papers_rule(xs, expected):
    assert triggers(xs) is expected
    assert not triggers(xs, correct=False)


stays = st.tuples(st.sampled_from([0, 12, 60, 70, 85, 95, 300, np.nan]), st.integers(1, 7))


@given(st.lists(stays, min_size=1, max_size=10))
def test_sample_by_sample_equals_after_the_fact(stays):
    xs = np.repeat(*zip(*stays, strict=True))
    fixations = ek.detect.dispersion(ek.make_samples(xs, 0 * xs, rate=60, screen=PAPER))
    window = {"x": [0], "y": [0], "start": [0], "end": [1e6]}
    assert triggers(xs) == monitor(fixations, locations=window).recalibrate.item()


def test_it_finds_the_simulated_recalibrations():
    study = ek.simulate.search(trials=90, tracker=ek.simulate.Tracker(rate=60, drift=1.5), recalibrate_beyond=2)
    found = monitor(study)
    assert len(study.calibrations) > 3
    assert (found.trial[found.recalibrate] + 1).tolist() == study.calibrations.trial[1:].tolist()
    stricter = monitor(study, radius=ek.deg(1)).recalibrate
    assert (stricter == (found.nearest > study.screen.pixels_per_degree[0])).all()
    assert stricter[found.nearest_deg > 1].all()


def test_only_correct_trials_trigger():
    study = ek.simulate.search(trials=3, offsets=(200, 0))
    study = study.replace(samples=study.samples.assign_coords(ok=(("subject", "trial"), [["True", "0", "1"]])))
    assert monitor(study, correct="ok").recalibrate.tolist() == [True, False, True]
    with pytest.raises(ValueError, match=r"trial variable .*'ok'"):
        monitor(study, correct="acc")


def test_real_drift_checks(data):
    study = ek.read(data / "eyelink" / "opensesame.asc")
    logged = np.hypot(study.drift_checks.offset_x, study.drift_checks.offset_y)
    radius = float(logged.median()) + 0.01
    assert monitor(study, radius=radius).recalibrate.tolist() == (logged > radius).tolist()


def order_of(trials, misses, **options):
    """The order in which the trials are run, if "a" triggers the first ``misses`` times that it comes."""
    live = Monitor(rate=60, radius=77, fixation_radius=19)
    shown = ""
    for trial in live.queue(trials, **options):
        shown += trial
        is_missed = trial == "a" and shown.count("a") <= misses
        live.show(0, 0)
        for _ in range(6):
            live.push(200 if is_missed else 0, 0)
        live.end_trial()
    return shown


def test_a_trial_in_the_pool_is_as_likely_at_each_place():
    orders = [order_of("abcd", 1, pool=True, seed=seed) for seed in range(1000)]
    for order in ("aabcd", "abacd", "abcad", "abcda"):
        assert orders.count(order) / 1000 == pytest.approx(0.25, abs=0.05)
    assert orders[:20] == [order_of("abcd", 1, pool=True, seed=seed) for seed in range(20)]


def test_without_a_limit_a_trial_comes_until_it_is_good():
    assert sorted(order_of("abc", 10, pool=True, repeats=None)) == ["a"] * 11 + ["b", "c"]


def test_a_marked_trial_is_queued_again():
    live, shown = Monitor(rate=60, radius=77, fixation_radius=19), []

    def run():
        for trial in live.queue("abc", repeats=2):
            live.show(0, 0)
            seen = [live.push(200 if trial == "c" or not shown else 0, 0) for _ in range(6)]
            assert seen == [False] * 5 + [not live.end_trial()]
            shown.append(trial)

    with pytest.warns(ek.DataWarning, match="'c' triggered a recalibration each time"):
        run()
    assert ("".join(shown), live.marked) == ("abcacc", [1, 3, 5, 6])


def test_time_stamps_reveal_skipped_samples():
    live = Monitor(rate=60, screen=PAPER)
    live.show(0, 0)
    assert not any(live.push(0, 0, time=time) for time in (0, 17, 200, 217))
    with pytest.raises(ValueError, match="backwards"):
        live.push(0, 0, time=5)
    with pytest.raises(ValueError, match="screen geometry"):
        Monitor(rate=60)
