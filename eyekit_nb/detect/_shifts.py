"""The saccades of ``detect.auto`` that show only as a shift of the mean position, because noise hides their speed.

Two windows of ``side`` samples, with a gap for the saccade between them, slide along each fixation. With their mean
positions m₁ and m₂, and their pooled variance s² (that of x plus that of y),

    clearness = |m₂ − m₁|² / s²

The fixation is cut where this peaks, if the shift is large, clear and sudden. Positions are in degrees.
"""

import numpy as np

from ..common import Floats, Ints, kernel

_LEAST_CLEARNESS = 3.2**2
"""A shift must exceed 3.2 SDs."""
_SUDDEN = 0.75
"""The share of a shift that must lie between the inner thirds of the windows. Steady pursuit has half of it there."""
_WIDER_GAP_PENALTY = 1.5
"""The gap takes one more sample from the fixations only if that makes the shift so many times as clear."""
_SUM_X, _SUM_Y, _SUM_SQUARES = range(3)
"""The columns of the running sums. Row b minus row a is the sum over the samples from a to b − 1."""
_NO_SHIFT = -1


@kernel
def _clearness(sums: Floats, gap_start: int, gap: int, side: int, least_shift: float) -> float:
    """Of the shift across a gap of ``gap`` samples. It is 0 for a shift that is too small."""
    gap_stop = gap_start + gap
    squared_shift = 0.0
    # The squared deviations from a window's mean are Σx² − (Σx)² / side.
    squares_before = sums[gap_start, _SUM_SQUARES] - sums[gap_start - side, _SUM_SQUARES]
    deviations = squares_before + sums[gap_stop + side, _SUM_SQUARES] - sums[gap_stop, _SUM_SQUARES]
    for axis in range(_SUM_X, _SUM_Y + 1):
        sum_before = sums[gap_start, axis] - sums[gap_start - side, axis]
        sum_after = sums[gap_stop + side, axis] - sums[gap_stop, axis]
        shift = (sum_after - sum_before) / side
        squared_shift += shift * shift
        deviations -= (sum_before * sum_before + sum_after * sum_after) / side
    if squared_shift > least_shift * least_shift:
        variance = max(deviations / (2 * side - 2), 1e-9)
        return float(squared_shift / variance)
    return 0.0


@kernel
def _is_sudden(sums: Floats, gap_start: int, gap: int, side: int) -> bool:
    gap_stop = gap_start + gap
    inner = max(side // 3, 1)
    whole = 0.0
    in_common = 0.0
    for axis in range(_SUM_X, _SUM_Y + 1):
        across_gap = sums[gap_start, axis] + sums[gap_stop, axis]
        shift = (sums[gap_stop + side, axis] + sums[gap_start - side, axis] - across_gap) / side
        inner_shift = (sums[gap_stop + inner, axis] + sums[gap_start - inner, axis] - across_gap) / inner
        whole += shift * shift
        in_common += shift * inner_shift
    return bool(in_common > _SUDDEN * whole)


@kernel
def shifts_within(
    x: Floats, y: Floats, first: Ints, last: Ints, gap: int, side: int, least_shift: float
) -> tuple[Ints, Ints]:
    """The first and last sample of each shift within these fixations. Between two samples, last is first − 1."""
    shift_first = np.empty(len(x) + 1, np.int64)
    shift_last = np.empty(len(x) + 1, np.int64)
    shifts = 0
    sums = np.zeros((len(x) + 1, 3))
    for fixation in range(len(first)):
        start = first[fixation]
        stop = last[fixation] + 1
        sums[start] = 0
        for n in range(start, stop):
            # Measured from the first sample, the squares stay small and lose no digits.
            horizontal = x[n] - x[start]
            vertical = y[n] - y[start]
            sums[n + 1, _SUM_X] = sums[n, _SUM_X] + horizontal
            sums[n + 1, _SUM_Y] = sums[n, _SUM_Y] + vertical
            sums[n + 1, _SUM_SQUARES] = sums[n, _SUM_SQUARES] + horizontal * horizontal + vertical * vertical

        best_clearness = _LEAST_CLEARNESS
        best_gap_start = _NO_SHIFT
        best_gap = 0
        n = start + side
        while n + gap + side <= stop or best_gap_start != _NO_SHIFT:
            for extra in range(2):
                if n + gap + extra + side <= stop:
                    clearness = _clearness(sums, n, gap + extra, side, least_shift)
                    if extra:
                        clearness /= _WIDER_GAP_PENALTY
                    if clearness > best_clearness and _is_sudden(sums, n, gap + extra, side):
                        best_clearness = clearness
                        best_gap_start = n
                        best_gap = gap + extra
            n += 1
            if best_gap_start != _NO_SHIFT and n >= best_gap_start + side:  # nothing clearer came within a window
                shift_first[shifts] = best_gap_start
                shift_last[shifts] = best_gap_start + best_gap - 1
                shifts += 1
                n = best_gap_start + best_gap + side
                best_clearness = _LEAST_CLEARNESS
                best_gap_start = _NO_SHIFT
    return shift_first[:shifts].copy(), shift_last[:shifts].copy()
