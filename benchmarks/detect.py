"""The filter and the detectors on 1M samples, against pymovements' I-VT on ready-made velocities."""

from functools import partial

import numpy as np
import pymovements

import eyekit_nb as ek
from benchmarks.common import best_times, positions, reading_samples, report


def main():
    samples = reading_samples(1_000_000)
    degrees = positions(samples) / samples.px_per_deg_x.item()
    velocities = (np.roll(degrees, -4, axis=0) - np.roll(degrees, 4, axis=0)) / 0.008
    peer = partial(pymovements.events.ivt, velocities, timesteps=np.arange(len(degrees)))
    ours = [
        ek.filters.heuristic,
        ek.detect.clusters,
        ek.detect.window,
        ek.detect.stampe,
        ek.detect.dispersion,
        ek.detect.velocity,
    ]
    times = best_times({"peer": peer, **{function.__name__: partial(function, samples) for function in ours}})
    for function in ours:
        taken = times[function.__name__]
        report(
            f"pymovements' I-VT / {function.__name__}",
            times["peer"] / taken,
            at_least=1,
            detail=f"{taken * 1000:.1f} ms",
        )
