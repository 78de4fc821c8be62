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


@kernel
def reduce(
    x: Floats, y: Floats, pupil: Floats, after_break: Flags, window: Floats, ellipse: bool, max_deviant: int
) -> tuple[Ints, Flags, Floats]:
    """Each cluster's first sample; the samples that are noise; each cluster's mean x, y, pupil and least pupil."""
    size, xdelta, ydelta = len(x), window[0], window[1]
    firsts, noise, found = np.empty(size, np.int64), np.zeros(size, np.bool_), np.empty((size, 4))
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
                    noise[n], least, n = True, pupil[n] if pupil[n] < least else least, n + 1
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
        found[clusters] = sum_x / count, sum_y / count, sum_pupil / with_pupil, least
        clusters += 1
    return firsts[:clusters].copy(), noise, found[:clusters].T.copy()


@kernel
def join(
    first: Ints,
    last: Ints,
    centre: Floats,
    flags: Ints,
    time: Floats,
    after_break: Flags,
    window: Floats,
    ellipse: bool,
    longest: float,
    noise: Flags,
) -> tuple[Ints, Ints, Ints]:
    """Join clusters that lie within one window of each other and are at most ``longest`` ms apart.

    What lay between them is added to ``noise``. Returns each group's first and last sample, and its flag.
    """
    begin, end, flag = np.empty_like(first), np.empty_like(first), np.empty_like(first)
    x, y, weight = np.empty(len(first)), np.empty(len(first)), np.empty(len(first))
    groups, floor = 0, 0
    for cluster in range(len(first)):
        if after_break[first[cluster]]:
            floor = groups
        if flags[cluster] == MEAN_BELOW_LIMIT:
            continue
        home, earlier = groups, groups - 1
        while earlier >= floor and time[first[cluster]] - time[end[earlier]] <= longest:
            dx, dy = centre[0, cluster] - x[earlier], centre[1, cluster] - y[earlier]
            if not _deviates(dx, dy, window[0], window[1], ellipse):
                home = earlier
            earlier -= 1
        size = last[cluster] - first[cluster] + 1
        if home == groups:
            begin[home], flag[home], x[home], y[home], weight[home] = first[cluster], 0, 0.0, 0.0, 0.0
        else:
            noise[end[home] + 1 : first[cluster]] = True
        weight[home] += size
        x[home] += (centre[0, cluster] - x[home]) * size / weight[home]
        y[home] += (centre[1, cluster] - y[home]) * size / weight[home]
        end[home], flag[home], groups = last[cluster], max(flag[home], flags[cluster]), home + 1
    return begin[:groups].copy(), end[:groups].copy(), flag[:groups].copy()
