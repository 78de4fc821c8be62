"""A multiverse against running each of its recipes alone, and two cores against one."""

import contextlib
import functools
import os
import threading
import time
import warnings

import psutil

import eyekit_nb as ek
from benchmarks.common import best_times, report
from eyekit_nb.reading.lines._assign import _remembered_path

RECIPE = ek.Recipe(
    [ek.Step(name) for name in ("detect.auto", "reading.assign_lines", "reading.clean", "reading.measures")]
)
DETECTORS = {
    ek.detect.velocity: {"threshold": [ek.deg(speed) for speed in (20, 25, 30, 40, 50)], "span": [12, 20]},
    ek.detect.dispersion: {"radius": [ek.deg(radius) for radius in (0.4, 0.5, 0.6)], "min_duration": [60, 100]},
    ek.detect.stampe: {"span": [8, 12, 16]},
    ek.detect.auto: {},
}
CLEANING = {
    "merge_below": [None, 80],
    "shortest": [None, 40, 60, 80, 100],
    "longest": [None, 600, 800, 1000, 1200],
    "spaces": ["following", "halved"],
}
EFFECT = {"outcome": "gaze_duration", "contrast": ("condition", "hard", "easy"), "progress": False}
RUN_ALONE = 8
"""So many recipes, spread over the grid, stand for all. Running each alone would take hours."""


@contextlib.contextmanager
def peak_memory():
    """Gives a list, whose item ends up as the most bytes that this process and its workers held together."""
    peak = [0]
    is_over = threading.Event()

    def watch():
        while not is_over.wait(0.5):
            with contextlib.suppress(psutil.Error):
                processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
                peak[0] = max(peak[0], sum(process.memory_info().rss for process in processes))

    threading.Thread(target=watch).start()
    try:
        yield peak
    finally:
        is_over.set()


def on_cores(count, work):
    def run():
        os.environ["EYEKIT_NB_CORES"] = str(count)
        _remembered_path.cache_clear()  # or a second run would find its lines assigned already
        return work()

    return run


def two_cores_over_one(what, work, repeats):
    times = best_times({count: on_cores(count, work) for count in (1, 2)}, repeats)
    report(f"{what}: one core / two", times[1] / times[2], at_least=1.6, detail=f"{times[2]:.2f} s")


def whole_study_steps():
    for minutes, trials in ((1, 8), (10, 4)):
        tracker = ek.simulate.Tracker(rate=1000)
        study = ek.simulate.grid(subjects=4, trials=trials, rows=3 * minutes, dwell=6600, tracker=tracker)
        for function in (ek.filters.heuristic, ek.detect.auto, ek.detect.window):
            what = f"{function.__name__}, {4 * trials} trials of {minutes} min"
            two_cores_over_one(what, functools.partial(function, study), 3)


def main():
    warnings.simplefilter("ignore", ek.DataWarning)
    study = ek.simulate.reading(subjects=20, trials=10, line_drift=0.2)
    two_cores_over_one("the recipe on 200 passages", lambda: RECIPE.run(study), 2)

    start = time.perf_counter()
    choices = {"detector": DETECTORS, **CLEANING}
    with peak_memory() as peak:
        found = on_cores(2, lambda: ek.multiverse.run(RECIPE, study, choices, most=2000, **EFFECT))()
    together = time.perf_counter() - start
    assert len(found.table) == 2000
    assert (found.table.failure == "").all()
    start = time.perf_counter()
    for pipeline in range(0, 2000, 2000 // RUN_ALONE + 1):
        on_cores(2, lambda pipeline=pipeline: found.recipe(pipeline).run(study))()
    alone = (time.perf_counter() - start) / RUN_ALONE * 2000
    report("2,000 pipelines: each alone / together", alone / together, at_least=15, detail=f"{together:.0f} s")
    report("peak memory of all processes, GB", peak[0] / 1e9, at_most=2)

    smaller = {
        "detector": {ek.detect.velocity: DETECTORS[ek.detect.velocity]},
        "shortest": CLEANING["shortest"],
        "longest": CLEANING["longest"],
    }
    times = {}
    for count in (1, 2):
        start = time.perf_counter()
        on_cores(count, lambda: ek.sweep(RECIPE, study, progress=False, **smaller))()
        times[count] = time.perf_counter() - start
    report("a sweep of 250 cells: one core / two", times[1] / times[2], at_least=1.6, detail=f"{times[2]:.0f} s")
    whole_study_steps()  # last, so that their large studies are not in the multiverse's memory
