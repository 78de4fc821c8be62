"""Each mapping on 1M points, against SciPy's LinearNDInterpolator on the same grid."""

from functools import partial

import numpy as np
from scipy.interpolate import LinearNDInterpolator

import eyekit_nb as ek
from benchmarks.common import best_times, report


def main():
    targets = np.array([(x, y) for y in (100, 512, 924) for x in (100, 640, 1180)], float)
    measured = ek.simulate.camera(targets)
    points = ek.simulate.camera(np.random.default_rng(0).uniform(100, (1180, 924), (1_000_000, 2)))
    methods = ("biquadratic", "bilinear", "proportional", "polynomial")
    jobs = {method: partial(ek.calibration.fit(measured, targets, method=method).map, points) for method in methods}
    times = best_times({"peer": partial(LinearNDInterpolator(measured, targets), points), **jobs})
    for method in methods:
        report(
            f"{method} / LinearNDInterpolator",
            times[method] / times["peer"],
            at_most=1,
            detail=f"{times[method] * 1000:.0f} ms",
        )
