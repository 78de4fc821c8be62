"""Looks at targets under a known error field, for tests and benchmarks."""

import numpy as np


def grid(columns, rows):
    return np.stack(np.meshgrid(np.linspace(100, 1800, columns), np.linspace(100, 1000, rows)), -1).reshape(-1, 2)


def field(points):
    """About 25 px in size, and no polynomial."""
    u, v = (points / (960, 540) - 1).T
    return np.column_stack([20 + 25 * u * v + 15 * np.sin(2 * u), 30 * v**2 - 20 * u - 10])


def looks(targets, rng, *, repeats=1, size=1, noise=12, stray=0):
    """Measured positions and their targets. A share ``stray`` of them is hundreds of pixels off."""
    targets = np.tile(targets, (repeats, 1))
    measured = targets + size * field(targets) + rng.normal(0, noise, targets.shape)
    return measured + (rng.random((len(targets), 1)) < stray) * rng.normal(100, 200, targets.shape), targets


def anywhere(rng, count=300):
    return rng.uniform(100, (1800, 1000), (count, 2))


def mean_distance(first, second):
    return np.hypot(*(first - second).T).mean()
