"""Looks to ten polygons in 1M samples, against Matplotlib's test of the same points; and the growth with the trials."""

import tracemalloc

import numpy as np
import pandas as pd
from matplotlib.path import Path as Outline

import eyekit_nb as ek
from benchmarks.common import best_times, report

SAMPLES = 2500
"""Of a trial, at 1000 Hz."""


def polygons():
    """Stars with twelve corners, in two rows."""
    angle = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    star = np.resize([120, 70], 12)[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
    return [star + np.array([128 + 256 * column, y]) for column in range(5) for y in (300, 700)]


def study_of(trials):
    """Gaze that rests for 250 ms at a time, anywhere on the screen."""
    rng = np.random.default_rng(0)
    count = trials * SAMPLES
    gaze = np.repeat(rng.uniform(0, (1280, 1024), (count // 250, 2)), 250, axis=0) + rng.normal(0, 2, (count, 2))
    table = pd.DataFrame(gaze, columns=["x", "y"]).assign(time=np.arange(count), trial=np.arange(count) // SAMPLES)
    return ek.read(table, time_unit="ms"), gaze


def peak(job):
    tracemalloc.start()
    job()
    highest = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return highest


def main():
    corners = [" ".join(f"{x},{y}" for x, y in polygon) for polygon in polygons()]
    areas = ek.areas.Areas.from_table({"name": list("abcdefghij"), "shape": "polygon", "corners": corners})
    (study, gaze), (larger, _) = study_of(400), study_of(1600)
    jobs = {
        "ours": lambda: ek.areas.looks(study, areas, window=(0, SAMPLES)),
        "larger": lambda: ek.areas.looks(larger, areas, window=(0, SAMPLES)),
        "peer": lambda: [Outline(polygon).contains_points(gaze) for polygon in polygons()],
    }
    if int(jobs["ours"]().n_inside.sum()) != np.sum(jobs["peer"]()):
        raise SystemExit("The two find different numbers of samples in the polygons.")
    times = best_times(jobs, repeats=3)
    detail = f"{times['ours']:.2f} s against {times['peer']:.2f} s"
    report("looks, over Path.contains_points", times["ours"] / times["peer"], at_most=1, detail=detail)
    report("time for a trial, at 1,600 trials over 400", times["larger"] / times["ours"] / 4, at_most=1.2)
    report("memory for a trial, at 1,600 trials over 400", peak(jobs["larger"]) / peak(jobs["ours"]) / 4, at_most=1.2)
