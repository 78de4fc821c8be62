"""Which time ``ek.agreement`` counts."""

import numpy as np
import pytest
from hypothesis import given, strategies as st

import eyekit_nb as ek
from eyekit_nb.data import under_period, with_limits


def fixations(*spans):
    start, end = np.transpose(spans)
    return ek.make_fixations(np.ones(len(start)), np.ones(len(start)), start=start, end=end, rate=1000)


def samples_between(first, last):
    time = np.arange(first, last + 1)
    return ek.make_samples(np.ones(len(time)), np.ones(len(time)), time=time, rate=1000)


def limited(dataset, start, end, straddling="trim"):
    limits = np.array([[start]], float), np.array([[end]], float), np.array([[""]], object)
    stated = with_limits(dataset, *limits, straddling)
    return stated if "sample" in dataset.dims else under_period(dataset, stated)


def test_the_milliseconds_of_a_long_gap_are_counted_without_being_made():
    found = fixations((0, 99), (1e12, 1e12 + 99))
    reference = fixations((0, 299), (1e12, 1e12 + 299))
    # With next to no agreement by chance on fixations, kappa is 2 × 200 / (200 + 600).
    assert ek.agreement(found, reference)["kappa"] == pytest.approx(0.5, abs=1e-4)


edges = st.lists(st.integers(0, 400), min_size=6, max_size=6, unique=True).map(lambda each: np.sort(each) / 4)


@given(edges, edges)
def test_no_samples_are_as_good_as_one_each_millisecond(ours, theirs):
    sides = fixations(*ours.reshape(3, 2)), fixations(*theirs.reshape(3, 2))
    samples = samples_between(min(ours[0], theirs[0]), max(ours[-1], theirs[-1]))
    np.testing.assert_allclose(ek.agreement(*sides), ek.agreement(*sides, samples))


@pytest.mark.parametrize("straddling", ["trim", "keep"])
@pytest.mark.parametrize("holder", range(3))
def test_both_sides_and_the_time_are_cut_to_a_period_that_any_has(holder, straddling):
    given = [fixations((0, 149), (200, 249), (400, 449)), fixations((50, 149), (200, 349)), samples_between(0, 999)]
    given[holder] = limited(given[holder], 100, 300, straddling)
    scores = ek.agreement(*given)
    # Of 200 samples, 100 are in both sides' fixations, 50 in the reference's alone, and 50 in none.
    assert scores["kappa"] == pytest.approx((0.75 - 0.5) / (1 - 0.5))
    assert scores[["n_found", "n_reference", "n_matched", "onset_error"]].tolist() == [2, 2, 1, 0]


def test_what_a_period_drops_is_dropped_from_the_other_side_too():
    whole = fixations((50, 149), (160, 199), (210, 249), (280, 349))
    scores = ek.agreement(limited(whole, 100, 300, "drop"), whole)
    assert scores[["kappa", "f1", "n_reference"]].tolist() == [1, 1, 2]


def test_two_periods_count_where_they_overlap():
    whole = fixations((50, 149), (160, 199), (210, 249), (280, 349))
    scores = ek.agreement(limited(whole, 0, 220), limited(whole, 155, 400))
    assert scores[["kappa", "f1", "n_found"]].tolist() == [1, 1, 2]
    with pytest.raises(ValueError, match="periods"):
        ek.agreement(limited(whole, 0, 150), limited(whole, 200, 400))
