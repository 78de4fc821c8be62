import numpy as np
import pytest
from hypothesis import given, strategies as st

import eyekit_nb as ek
from eyekit_nb.simulate import Tracker

SCREEN = ek.Screen((1000, 800), px_per_deg=40)
SQUARE = np.array([(0, 0), (100, 0), (0, 100), (100, 100)], float)


def still(sd, count=20_000, rate=500):
    noise = np.random.default_rng(0).normal(0, sd, (2, count))
    return ek.make_samples(500 + noise[0], 400 + noise[1], rate=rate, screen=SCREEN)


def test_precision_of_white_noise():
    found = ek.quality.by_trial(still(4))
    assert found.sd.item() == pytest.approx(0.1 * 2**0.5, rel=0.02)
    assert found.rms_s2s.item() == pytest.approx(0.2, rel=0.02)
    assert found.bcea.item() == pytest.approx(-2 * np.pi * np.log(0.32) * 0.01, rel=0.03)


@given(st.lists(st.booleans(), min_size=2, max_size=40), st.integers(0, 30))
def test_padding_is_never_loss(lost, longer):
    x = np.full((2, len(lost) + longer), 5.0)
    time = np.tile(np.arange(x.shape[1]) * 10.0, (2, 1))
    x[0, : len(lost)], time[0, len(lost) :] = np.where(lost, np.nan, 5), np.nan
    x[0, len(lost) :] = np.nan
    found = ek.quality.by_trial(ek.make_samples(x, x, time=time))
    assert found.data_loss.values.ravel() == pytest.approx([np.mean(lost), 0])


def test_absent_rows_are_loss():
    time = np.delete(np.arange(100) * 10.0, range(40, 60))
    found = ek.quality.by_trial(ek.make_samples(0 * time, 0 * time, time=time))
    assert (found.data_loss.item(), found.effective_rate.item()) == pytest.approx((0.2, 80))


def test_noise_percentiles_of_a_known_distribution():
    row = ek.quality.noise(still(4), tinker=2).iloc[0]
    assert (row.median_x, row.p90_y) == pytest.approx(np.array([0.6745, 1.645]) * 2 * 2**0.5, rel=0.03)


def test_hum_is_found_and_not_made_up():
    study = ek.simulate.grid(tracker=Tracker(hum=0.05, hum_frequency=60))
    found = ek.quality.periodic_noise(study)
    assert found.frequency.tolist() == [60, 60]
    assert found.amplitude[0] == pytest.approx(0.05 * study.screen.pixels_per_degree[0], rel=0.1)
    assert ek.quality.periodic_noise(ek.simulate.grid()).empty


def test_drift_of_a_stationary_signal():
    samples = still(1, 60_000)
    assert ek.quality.drift(samples.assign(x=samples.x + samples.time / 10_000)).per_minute_x[0] == pytest.approx(
        6, 0.02
    )


def test_accuracy_recovers_a_simulated_offset():
    study = ek.simulate.grid(offsets=(40, 0), screen=SCREEN, trials=2)
    assert ek.quality.by_trial(study).accuracy.values.ravel() == pytest.approx([1, 1], abs=0.08)


def test_tinkers_of_a_linear_signal():
    points = {
        "target_x": SQUARE[:, 0],
        "target_y": SQUARE[:, 1],
        "measured_x": SQUARE[:, 0] * 3,
        "measured_y": -SQUARE[:, 1],
    }
    assert ek.quality.tinkers(points, l_unit=(10, 20)).tinker.tolist() == pytest.approx([30, 20])


def test_repeatability_and_mapping_accuracy():
    assert ek.quality.long_term_repeatability(SQUARE, SQUARE + np.array([6, -2]), tinker=2)["mean"].tolist() == [3, -1]
    mapping = ek.calibration.fit(SQUARE, SQUARE, method="bilinear")
    found = ek.quality.mapping_accuracy(mapping, [(9, 9), (47, 50)], [(0, 0), (50, 50)])
    assert (found.n.tolist(), found["mean"].tolist()) == ([1, 1], pytest.approx([3, 0]))


@pytest.mark.parametrize("form", ["general", "appendix_c"])
def test_the_papers_index_of_accuracy(form):
    before, after = (ek.calibration.fit(table, [40, 60]) for table in ([1980, 2180], [1950, 2150]))
    assert (before.map([2037]), after.map([2037])) == pytest.approx((45.7, 48.7))
    assert ek.quality.index_of_accuracy([2037], before, after, form=form).iloc[0].tolist() == pytest.approx([47.2, 1.5])


def test_a_limit_on_the_index_marks_fixations():
    before, after = (ek.calibration.fit(SQUARE * gain, SQUARE, method="bilinear") for gain in (1, 1.1))
    fixations = ek.make_fixations([11, 99], [0, 0], start=[0, 300], end=[200, 500])
    found = ek.to_frame(ek.quality.index_of_accuracy(fixations, before, after, limit=2))
    assert (found.ia_x.tolist(), found.status.tolist()) == (pytest.approx([0.5, 4.5]), ["kept", "inaccurate"])


def test_table_three():
    table = ek.quality.grid_test([(9.2, 1), (10.1, 1), (11.3, 1), (25, 1)], [(10, 1)] * 3 + [(25, 1)], whole=True)
    assert (table.mean_x.tolist(), table.range_x.tolist()) == (pytest.approx([2 / 3, 0]), [2, 0])


def test_the_shares_of_looks_that_are_whole_characters_off():
    """Of the paper's 550 looks, these counts come nearest to its 64 %, 36 % and 0.14 %."""
    errors = np.repeat([0.4, -0.4, 0.6, -1.4, 2.2, np.nan], [176, 176, 100, 97, 1, 30])
    targets = np.tile([40.0, 6.0], (len(errors), 1))
    looks = targets + np.column_stack([errors, np.zeros(len(errors))])
    mapping = ek.calibration.fit(SQUARE * 3, SQUARE, method="bilinear")
    shares = ek.quality.grid_shares(looks * 3, targets, mapping=mapping)
    assert shares.horizontal.tolist() == pytest.approx([0.64, 0.36, 0.0014], abs=0.002)
    assert shares.vertical.tolist() == [1, 0, 0]


def test_a_wild_look_has_its_own_share_and_no_look_has_none():
    shares = ek.quality.grid_shares([(10, 1), (17, 1)], [(10, 1)] * 2)
    assert shares.horizontal.to_dict() == {0: 0.5, 1: 0, 2: 0, 7: 0.5}
    with pytest.raises(ValueError, match="not NaN"):
        ek.quality.grid_shares([(np.nan, 1)], [(10, 1)])


def test_acceptance_is_stricter_at_the_centre():
    targets = np.vstack([SQUARE, (50, 50)])
    assert ek.quality.acceptance(targets + np.array([30, 0]), targets, screen=SCREEN).accepted.tolist() == [
        True
    ] * 4 + [False]


def test_exclusion_marks_and_gives_the_reason(readers):
    samples = readers.samples.copy(deep=True)
    samples.x[1, 0, :3000] = np.nan
    study = ek.quality.exclude(readers.replace(samples=samples), data_loss=0.15)
    fixations = ek.to_frame(study.events.fixations)
    assert set(map(tuple, fixations.query("status == 'excluded'")[["subject", "trial"]].values)) == {("sim02", 1)}
    assert study.samples.excluded.values[1, 0].endswith("> 15.00%")
