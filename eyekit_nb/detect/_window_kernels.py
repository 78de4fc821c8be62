"""Kliegl & Olson's (1981) reduction of samples to clusters, and the second pass that joins them."""

import numpy as np

from ..data._arrays import Flags, Floats, Ints, kernel

MEAN_BELOW_LIMIT, SAMPLE_BELOW_LIMIT = 50, 60


@kernel
def _deviates(dx: float, dy: float, xdelta: float, ydelta: float, ellipse: bool) -> bool:
    """Whether an offset lies outside the window. A lost sample does."""
    if ellipse:
        return not (dx * ydelta) ** 2 + (dy * xdelta) ** 2 <= (xdelta * ydelta) ** 2
    return not (abs(dx) <= xdelta and abs(dy) <= ydelta)


X, Y, PUPIL, COUNT, WITH_PUPIL, LEAST = range(6)
"""The columns of a cluster's totals: three sums, the samples in those, and the least pupil."""


@kernel
def reduce(
    x: Floats, y: Floats, pupil: Floats, after_break: Flags, window: Floats, ellipse: bool, max_deviant: int
) -> tuple[Ints, Floats, Flags]:
    """Each cluster's first sample and totals, and the lost samples that count as a cluster's noise."""
    size, xdelta, ydelta = len(x), window[0], window[1]
    firsts, totals, lost_noise = np.empty(size, np.int64), np.empty((size, 6)), np.zeros(size, np.bool_)
    clusters, n = 0, 0
    settled = 0  # the deviant samples that ended a cluster get no second chance as noise
    while n < size:
        firsts[clusters] = n
        sum_x = sum_y = sum_pupil = count = with_pupil = 0.0
        least, ahead, lost = np.inf, n, not abs(x[n] + y[n]) < np.inf
        while ahead < size and not (after_break[ahead] and count):
            at = np.uint64(ahead)  # an unsigned index is not checked for counting from the end
            # The sums stand in for the running mean: scaling the window spares a division for each sample.
            dx, dy = x[at] * count - sum_x, y[at] * count - sum_y
            inside = not _deviates(dx, dy, xdelta * count, ydelta * count, ellipse)
            if not abs(x[at] + y[at]) < np.inf if lost else inside:
                while n < ahead:
                    lost_noise[n] = not abs(x[n] + y[n]) < np.inf
                    least, n = pupil[n] if pupil[n] < least else least, n + 1
                sum_x, sum_y, count, n = sum_x + x[at], sum_y + y[at], count + 1, ahead + 1
                if not np.isnan(pupil[at]):
                    sum_pupil, with_pupil = sum_pupil + pupil[at], with_pupil + 1
                    least = pupil[at] if pupil[at] < least else least
            elif lost or ahead < settled:
                break
            elif ahead - n >= max_deviant:
                settled = ahead + 1
                break
            ahead += 1
        for column, total in enumerate((np.nan if lost else sum_x, sum_y, sum_pupil, count, with_pupil, least)):
            totals[clusters, column] = total
        clusters += 1
    return firsts[:clusters], totals[:clusters], lost_noise


@kernel
def flag(first: Ints, totals: Floats, after_break: Flags, pdelta: float) -> tuple[Ints, Floats]:
    """Each cluster's flag, and the pupil limit that the one before it set."""
    flags, limits, limit = np.empty(len(first), np.int64), np.empty(len(first)), np.nan
    for k in range(len(first)):
        limits[k] = limit = np.nan if after_break[first[k]] else limit
        pupil = totals[k, PUPIL] / totals[k, WITH_PUPIL]
        shut = np.isnan(totals[k, X]) | (pupil < limit) | (pupil == 0)
        flags[k] = MEAN_BELOW_LIMIT if shut else SAMPLE_BELOW_LIMIT * (totals[k, LEAST] < limit)
        limit = pupil * (100 - pdelta) / 100
    return flags, limits


@kernel
def join(
    first: Ints,
    totals: Floats,
    flags: Ints,
    time: Floats,
    after_break: Flags,
    window: Floats,
    ellipse: bool,
    longest: float,
    closed: Flags,
) -> tuple[Ints, Floats]:
    """Join clusters that lie within one window of each other and are at most ``longest`` ms apart.

    What lay between them is noise. Returns each group's first sample, last sample and flag, and its totals, which
    take the place of the clusters'. The clusters that a blink spoilt are added to ``closed``.
    """
    found, groups, floor = np.empty((len(first), 3), np.int64), 0, 0
    for cluster in range(len(first)):
        begin, stop = first[cluster], first[cluster + 1] if cluster + 1 < len(first) else len(time)
        if after_break[begin]:
            floor = groups
        if flags[cluster] == MEAN_BELOW_LIMIT:
            closed[begin:stop] = True
            continue
        x, y = totals[cluster, X] / totals[cluster, COUNT], totals[cluster, Y] / totals[cluster, COUNT]
        home, earlier = groups, groups - 1
        while earlier >= floor and time[begin] - time[found[earlier, 1]] <= longest:
            count = totals[earlier, COUNT]
            dx, dy = x * count - totals[earlier, X], y * count - totals[earlier, Y]
            if not _deviates(dx, dy, window[0] * count, window[1] * count, ellipse):
                home = earlier
            earlier -= 1
        if home == groups:
            found[home, 0], found[home, 2] = begin, 0
        for column in range(LEAST):
            totals[home, column] = totals[cluster, column] + (totals[home, column] if home < groups else 0.0)
        found[home, 1], found[home, 2], groups = stop - 1, max(found[home, 2], flags[cluster]), home + 1
    return found[:groups], totals[:groups]


@kernel
def means(totals: Floats, rows: Ints) -> Floats:
    """Mean x, y and pupil, as three rows."""
    out = np.empty((3, len(rows)))
    for k, row in enumerate(rows):
        out[0, k], out[1, k] = totals[row, X] / totals[row, COUNT], totals[row, Y] / totals[row, COUNT]
        out[2, k] = totals[row, PUPIL] / totals[row, WITH_PUPIL]
    return out
