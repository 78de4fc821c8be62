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
    x: Floats, y: Floats, after_break: Flags, xdelta: float, ydelta: float, ellipse: bool, max_deviant: int
) -> tuple[Ints, Flags]:
    """The first sample of each cluster, and the samples that are noise within one."""
    size = len(x)
    firsts, noise = np.empty(size, np.int64), np.zeros(size, np.bool_)
    clusters, n = 0, 0
    settled = 0  # the deviant samples that ended a cluster get no second chance as noise
    while n < size:
        firsts[clusters], clusters = n, clusters + 1
        sum_x, sum_y, count = x[n], y[n], 1
        n += 1
        if np.isnan(sum_x + sum_y):
            while n < size and np.isnan(x[n] + y[n]) and not after_break[n]:
                n += 1
            continue
        ahead = n
        while ahead < size and not after_break[ahead]:
            # The sums stand in for the running mean: scaling the window spares a division for each sample.
            dx, dy = x[ahead] * count - sum_x, y[ahead] * count - sum_y
            if not _deviates(dx, dy, xdelta * count, ydelta * count, ellipse):
                for skipped in range(n, ahead):
                    noise[skipped] = True
                sum_x, sum_y, count, n = sum_x + x[ahead], sum_y + y[ahead], count + 1, ahead + 1
            elif ahead < settled:
                break
            elif ahead - n >= max_deviant:
                settled = ahead + 1
                break
            ahead += 1
    return firsts[:clusters].copy(), noise


@kernel
def pupil_flags(first: Ints, last: Ints, mean_x: Floats, mean: Floats, pupil: Floats, limit: Floats) -> Ints:
    flags = np.zeros(len(first), np.int64)
    for cluster in range(len(first)):
        if np.isnan(mean_x[cluster]) or mean[cluster] < limit[cluster] or mean[cluster] == 0:
            flags[cluster] = MEAN_BELOW_LIMIT
            continue
        sizes, least, dipped = pupil[first[cluster] : last[cluster] + 1], limit[cluster], False
        for n in range(len(sizes)):
            dipped |= sizes[n] < least
        flags[cluster] = SAMPLE_BELOW_LIMIT * dipped
    return flags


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
