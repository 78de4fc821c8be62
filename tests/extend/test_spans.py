import numpy as np
import pytest

import eyekit_nb as ek
from eyekit_nb.data import trace_at
from eyekit_nb.extend import Spans, detect

X = [1, 1, np.nan, 1, 1, 1, 1, 9, 1, 1]
TIME = [0, 10, 20, 30, 40, 20_000, 20_010, 20_020, 20_030, 20_040]
SAMPLES = ek.make_samples(X, X, time=TIME, rate=100)
TRACE = trace_at(SAMPLES, (0, 0))


def test_a_run_ends_at_a_lost_sample_a_gap_and_a_movement():
    spans = Spans.where([value != 9 for value in X], TRACE)
    assert list(zip(spans.first, spans.last, strict=True)) == [(0, 1), (3, 4), (5, 6), (8, 9)]
    assert np.flatnonzero(spans.closed).tolist() == [2]


@pytest.mark.parametrize(
    ("still", "error", "message"),
    [
        (np.diff(TRACE.x) == 0, ValueError, "still has 9 values, but the trial has 10 samples.*np.diff"),
        (TRACE.x, TypeError, "True or False for each sample; got float64"),
        (True, TypeError, "1-D array"),
    ],
)
def test_where_refuses_what_is_not_a_flag_for_each_sample(still, error, message):
    with pytest.raises(error, match=message):
        Spans.where(still, TRACE)


@pytest.mark.parametrize(
    ("find", "error", "message"),
    [
        (lambda trace: trace.x < 2, TypeError, "must return Spans"),
        (lambda trace: Spans([5], [10], trace.lost), ValueError, "numbered 0 to 9"),
        (lambda trace: Spans([0, 1], [1, 4], trace.lost), ValueError, "must not overlap"),
        (lambda trace: Spans([0], [1, 4], trace.lost), ValueError, "first has 1 values and last has 2"),
        (lambda trace: Spans([0.0], [1.0], trace.lost), TypeError, "first must be .* indices"),
        (lambda trace: Spans([0], [1], trace.lost[1:]), ValueError, "closed has 9 values"),
    ],
)
def test_findings_that_do_not_fit_the_trial_are_refused(find, error, message):
    with pytest.raises(error, match=message):
        detect(SAMPLES, find, 0)


def test_stretches_may_be_given_as_lists_and_there_may_be_none():
    events = detect(SAMPLES, lambda trace: Spans([5], [9], trace.lost), 0)
    assert events.fixations.x.item() == pytest.approx(13 / 5)
    assert detect(SAMPLES, lambda trace: Spans([], [], trace.lost), 0).fixations.n_fixations.item() == 0
