"""Sampling rates and the rows that a recording lacks."""

import math

import numpy as np

from ..common import Flags, Floats
from ._screen import is_number

LOWEST_RATE = 0.001
HIGHEST_RATE = 100_000
"""In Hz, and far beyond any tracker's. Methods turn ms into numbers of samples, so their memory follows the rate."""


def check_rate(rate: float) -> None:
    if not (is_number(rate) and LOWEST_RATE <= rate <= HIGHEST_RATE):
        raise ValueError(
            f"rate must be a positive number of samples a second, from {LOWEST_RATE} to {HIGHEST_RATE:,}; got {rate!r}."
        )


def _rounded_step(steps: Floats) -> float:
    """The true step of a steady clock whose stamps are rounded to whole ms, as 600 Hz is to 2, 1, 2; else NaN."""
    window = 24
    if len(steps) < 2 * window or np.ptp(steps) == 0:
        return math.nan
    in_whole_ms = (steps == np.rint(steps)).all()
    if not in_whole_ms or np.median(steps) > 4:
        return math.nan
    spans = steps[: len(steps) // window * window].reshape(-1, window)
    sums = spans.sum(axis=1)
    # Rounding never moves a span by more than one; dropped rows, which come at random, do.
    steady = (np.abs(sums - np.median(sums)) <= 1) & (np.ptp(spans, axis=1) == 1)
    return float(sums[steady].mean() / window) if steady.mean() > 0.85 else math.nan


def _clock_step(steps: Floats) -> float:
    """The step of a steady clock of which so many rows are absent that most steps are multiples of it; else NaN."""
    if steps.max() < 1.5 * steps.min():  # no row is absent, as in most trials, and the quantile is slow
        return math.nan
    short = np.quantile(steps, 0.05)
    single = steps[steps < 1.5 * short]
    if len(steps) < 20 or len(single) > 0.6 * len(steps):
        return math.nan
    multiples = steps / single.mean()
    whole = np.rint(multiples)
    near = whole <= 5  # the error of the step adds up in longer gaps
    is_on_clock = np.mean(np.abs(multiples - whole)[near] < 0.2) > 0.95
    # Stamps that are merely rounded, and a rate that changes, give only two lengths of step.
    has_many_lengths = np.mean(whole == 2) > 0.05 and np.mean(whole >= 3) > 0.15
    return float(steps[near].sum() / whole[near].sum()) if is_on_clock and has_many_lengths else math.nan


def estimate_rate(time: Floats) -> float:
    """The rate in Hz from time stamps in ms, unmoved by gaps and by stamps rounded to the millisecond."""
    steps = np.diff(time[:200_000])
    forward = steps[steps > 0]
    if not len(forward):
        return math.nan
    typical = np.partition(forward, len(forward) // 2)[len(forward) // 2]
    usual = forward[(forward >= typical / 1.5) & (forward <= typical * 1.5)]
    # Where stamps are coarser than the samples, as at 2000 Hz in whole ms, several samples share a step.
    sharing = len(steps) / len(forward)
    rate = 1000 / usual.mean()
    if (step := _clock_step(forward)) > 0:
        rate = 1000 / step
    if sharing > 1.8:
        rate *= round(sharing)
    if (step := _rounded_step(steps)) > 0:
        rate = 1000 / step
    is_nearly_whole = rate > 1 and abs(rate - round(rate)) < rate * 1e-3
    return float(round(rate) if is_nearly_whole else rate)


def spread_repeats(time: Floats, interval: float) -> Floats:
    """Give samples that share a time stamp times of their own, one interval apart."""
    repeated = np.concatenate([[False], time[1:] == time[:-1]])
    if not repeated.any() or not math.isfinite(interval):
        return time
    index = np.arange(len(time))
    rank = index - np.maximum.accumulate(np.where(repeated, 0, index))
    spread: Floats = time + rank * interval
    if len(time) > 2 and repeated[2] and time[1] - time[0] == 2 * interval:
        spread[0] += interval  # the recording began on the second sample of a pair
    return spread if (np.diff(spread) >= 0).all() else time


def absent_rows(time: Floats, after_pause: Flags, interval: float) -> int:
    """How many samples were due while the tracker was recording, but are not in the file."""
    steps = np.diff(time)[~after_pause[1:]]
    if not len(steps) or not math.isfinite(interval):
        return 0
    long = steps[steps > 1.5 * interval]
    in_long_steps = (np.round(long / interval) - 1).sum()
    # A late stamp followed by an early one is jitter, so the count cannot pass what the total time allows.
    by_total_time = round(steps.sum() / interval) - len(steps)
    return int(max(0, min(in_long_steps, by_total_time)))
