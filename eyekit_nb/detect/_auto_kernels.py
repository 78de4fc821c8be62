"""The velocities, the noise and the thresholds of ``detect.auto``, whose module has the model and its symbols.

They are written for speed. Positions are in degrees, and lengths of time in samples unless a unit is given.
"""

import numpy as np

from ..common import Flags, Floats, Ints, kernel

_NOISY_STEP = 0.25
"""In degrees: a remote tracker's usual step from sample to sample. A trial with this much counts as fully noisy."""
_FILTERED_AWAY = 1.5
"""By about this factor a spike filter shortens the steps of white noise across three samples."""
_STEPS_A_TRIAL = 20_000
"""The most steps that judge a trial's noisiness. More would cost time and not move their median."""
_SPEEDS_A_BLOCK = 25
"""A block's median is taken from about this many evenly spread speeds, since its cost grows with their square."""
_BLOCKS = 9
"""The noise is judged over so many blocks: long against a saccade, and short against a change of posture."""
_NOISE_QUANTILE = 0.4
"""Of those blocks' medians. It is below a half because blinks and saccades raise some blocks, and lower none."""


@kernel
def bridged(signal: Floats, degree: float, time: Floats, loss_first: Ints, loss_last: Ints) -> Floats:
    """The signal in degrees, with these losses filled by straight lines. ``degree`` is one in the signal's units."""
    filled = signal / degree
    for loss in range(len(loss_first)):
        before = loss_first[loss] - 1
        after = loss_last[loss] + 1
        slope = (filled[after] - filled[before]) / max(time[after] - time[before], 1e-6)
        for n in range(before + 1, after):
            filled[n] = filled[before] + slope * (time[n] - time[before])
    return filled


@kernel
def _median_step(x: Floats, y: Floats, apart: int) -> float:
    stride = len(x) // _STEPS_A_TRIAL + 1
    squared_steps = (x[apart::stride] - x[:-apart:stride]) ** 2 + (y[apart::stride] - y[:-apart:stride]) ** 2
    squared_steps = squared_steps[np.isfinite(squared_steps)]
    return float(np.sqrt(np.median(squared_steps))) if len(squared_steps) else 0.0


@kernel
def noisiness_of(x: Floats, y: Floats) -> float:
    """q: the median step between samples, from 0 for a clean trial to 1 for a noisy one.

    A spike filter repeats most samples, so a noisy trial would pass for a clean one. Steps across the repeats show it.
    """
    if (x[1:] == x[:-1]).sum() > np.isfinite(x).sum() / 3:
        return min(_FILTERED_AWAY * _median_step(x, y, 3) / _NOISY_STEP, 1.0)
    return min(_median_step(x, y, 1) / _NOISY_STEP, 1.0)


@kernel
def velocity_of(signal: Floats, begins: Ints, ends: Ints, span: int, rate: float) -> Floats:
    """v on one axis, in °/s, within stretches of good samples. It is NaN outside them.

    v[n] = (mean(signal[n+1 … n+span]) − mean(signal[n−span … n−1])) × rate / (span + 1)

    A slow tracker has a span of 0. Its velocity is that of the slower of the steps to and from the sample, so that
    the samples on either side of a saccade stay in their fixations.
    """
    velocity = np.full(len(signal), np.nan)
    sums = np.zeros(len(signal) + 1)  # within a stretch, sums[b] - sums[a] is the sum of signal[a:b]
    for stretch in range(len(begins)):
        begin = begins[stretch]
        end = ends[stretch]
        for n in range(begin, end + 1):
            sums[n + 1] = sums[n] + signal[n]

        # The inner samples have a whole span on both sides.
        if span > 0:
            inner_start = min(begin + span, end + 1)
            inner_stop = end + 1 - span
        else:
            inner_start = end + 1
            inner_stop = 0
        # With views that all start at 0, the processor takes four samples at a time.
        before_start = sums[begin:]
        before_stop = sums[inner_start:]
        after_start = sums[inner_start + 1 :]
        after_stop = sums[inner_start + span + 1 :]
        inner_velocity = velocity[inner_start:]
        for n in range(inner_stop - inner_start):
            difference = after_stop[n] - after_start[n] - before_stop[n] + before_start[n]
            inner_velocity[n] = difference * (rate / (span * (span + 1)))

        # The others use what there is on each side, or themselves where there is nothing.
        for n in range(begin, end + 1):
            if inner_start <= n < inner_stop:
                continue
            first = max(n - max(span, 1), begin)
            last = min(n + max(span, 1), end)
            before = signal[n]
            after = signal[n]
            samples_apart = 0.0  # from the middle of one side to the middle of the other
            if first < n:
                before = (sums[n] - sums[first]) / (n - first)
                samples_apart += (n - first + 1) / 2
            if n < last:
                after = (sums[last + 1] - sums[n + 1]) / (last - n)
                samples_apart += (last - n + 1) / 2
            if span == 0 and first < n < last:
                step_to = signal[n] - before
                step_from = after - signal[n]
                velocity[n] = (step_to if abs(step_to) < abs(step_from) else step_from) * rate
            else:
                velocity[n] = (after - before) / max(samples_apart, 1) * rate
    return velocity


@kernel
def _quantile(values: Floats, share: float, scratch: Floats) -> float:
    """Of a few values, leaving out NaN: the largest that has at most this share of them below it.

    For so few, counting beats sorting, as long as the loops have no branch for the processor to guess wrongly.
    """
    count = 0
    for value in values:
        scratch[count] = value
        count += not np.isnan(value)  # the next value overwrites a NaN
    if count == 0:
        return np.nan
    rank = int(count * share)
    quantile = -np.inf
    for candidate in range(count):
        smaller = 0
        for other in range(count):
            smaller += scratch[other] < scratch[candidate]
        is_better = (smaller <= rank) & (scratch[candidate] > quantile)
        quantile = scratch[candidate] if is_better else quantile
    return quantile


@kernel
def local_noise(velocity: Floats, lost: Flags, block_length: int) -> Floats:
    """σ on one axis, in °/s, for each block. It is 0 where nothing was seen."""
    blocks = (len(velocity) + block_length - 1) // block_length
    stride = max(1, block_length // _SPEEDS_A_BLOCK)
    speeds = np.empty(block_length)
    scratch = np.empty(block_length + _BLOCKS)

    medians = np.empty(blocks)
    for block in range(blocks):
        count = 0
        for n in range(block * block_length, min((block + 1) * block_length, len(velocity)), stride):
            speeds[count] = np.nan if lost[n] else abs(velocity[n])  # a bridged loss has no noise
            count += 1
        medians[block] = _quantile(speeds[:count], 0.5, scratch)

    noise = np.empty(blocks)
    for block in range(blocks):
        nearby = medians[max(block - _BLOCKS // 2, 0) : block + _BLOCKS // 2 + 1]
        noise[block] = _quantile(nearby, _NOISE_QUANTILE, scratch)
        if np.isnan(noise[block]):
            noise[block] = 0.0
    return noise


@kernel
def threshold_ratio(x_velocity: Floats, y_velocity: Floats, thresholds: Floats, block_length: int) -> Floats:
    """r = (v_x / T_x)² + (v_y / T_y)², which is above 1 outside the ellipse. ``thresholds`` is on (axis, block)."""
    ratio = np.empty(len(x_velocity))
    for block in range(thresholds.shape[1]):
        samples = slice(block * block_length, (block + 1) * block_length)
        block_x_velocity = x_velocity[samples]
        block_y_velocity = y_velocity[samples]
        block_ratio = ratio[samples]
        per_x_threshold = 1 / thresholds[0, block]
        per_y_threshold = 1 / thresholds[1, block]
        for n in range(len(block_ratio)):
            x_ratio = block_x_velocity[n] * per_x_threshold
            y_ratio = block_y_velocity[n] * per_y_threshold
            block_ratio[n] = x_ratio * x_ratio + y_ratio * y_ratio
    return ratio
