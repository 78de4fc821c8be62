"""Error signatures: their speed against a k-d tree, and their accuracy on real clicks and on a known field."""

from functools import partial

import numpy as np
from scipy.spatial import cKDTree

import eyekit_nb as ek
from benchmarks.common import DATA, best_times, report
from tests.signature.clicks import left_out_error, read_clicks
from tests.signature.fields import anywhere, field, grid, looks, mean_distance

METHODS = ("mean", "quadrants", "smooth")


def fit_and_map(method, measured, targets, points):
    return ek.signature.fit(measured, targets, method=method).map(points)


def speed(rng):
    points = rng.uniform(0, (1920, 1080), (1_000_000, 2))
    for positions, repeats in ((grid(3, 3), 1), (grid(6, 5), 10), (anywhere(rng, 1000), 1)):
        measured, targets = looks(positions, rng, repeats=repeats)
        jobs = {method: partial(fit_and_map, method, measured, targets, points) for method in METHODS}
        times = best_times({"tree": partial(cKDTree(positions).query, points), **jobs}, repeats=3)
        for method in METHODS:
            what = f"{method}, fit and 1M points / cKDTree, {len(positions)} targets"
            report(what, times[method] / times["tree"], at_most=3, detail=f"{times[method] * 1000:.0f} ms")


def clicks():
    right, left = read_clicks(DATA), read_clicks(DATA, "Left")
    report("smooth, left-out error on the clicks (px)", left_out_error(right, "smooth"), at_most=45.5)
    for name, table, seeds in (("right eye", right, [0]), ("other folds", right, range(2, 7)), ("left eye", left, [0])):
        errors = {m or "none": np.mean([left_out_error(table, m, seed) for seed in seeds]) for m in (None, *METHODS)}
        print(f"  {name}, {table.subject.nunique()} recordings:", *(f"{m} {e:.1f}" for m, e in errors.items()))


def simulated(rng, runs=200):
    for positions, repeats in ((grid(3, 3), 1), (grid(6, 5), 1), (grid(6, 5), 5)):
        rows = []
        for _ in range(runs):
            plain, clean, dirty = (
                ek.signature.fit(*looks(positions, rng, repeats=repeats, **faults), method="smooth")
                for faults in ({"size": 0}, {}, {"stray": 0.15})
            )
            noisy, true = looks(anywhere(rng, 60), rng, size=0)
            recorded = true + field(true)
            rows.append(
                [
                    mean_distance(plain.map(noisy), true) / mean_distance(noisy, true),
                    *(mean_distance(mapped, true) for mapped in (recorded, clean.map(recorded), dirty.map(recorded))),
                    np.mean(np.abs(clean.map(recorded) - true) < 1.96 * clean.uncertainty(recorded)),
                ]
            )
        added, size, left, with_strays, covered = np.mean(rows, axis=0)
        report(f"smooth, no systematic error, {len(positions)} targets × {repeats}", added, at_most=1.05)
        print(f"  of a {size:.0f} px field {left:.1f} is left, {with_strays:.1f} with strays; covered {covered:.0%}")


def main():
    speed(np.random.default_rng(0))
    clicks()
    simulated(np.random.default_rng(0))
