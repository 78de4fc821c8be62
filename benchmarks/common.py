"""Timing side by side, and the data that several benchmarks share."""

import os
import time
from pathlib import Path

import numpy as np

import eyekit_nb as ek

DATA = Path(__file__).parents[2] / "shared" / "data"


def best_times(jobs, repeats=7, clock=time.perf_counter):
    """Each job's shortest time in seconds. Jobs take turns, after one warm-up each, so load hits all alike."""
    times = {name: [] for name in jobs}
    for _ in range(repeats + 1):
        for name, job in jobs.items():
            start = clock()
            job()
            times[name].append(clock() - start)
    return {name: min(taken[1:]) for name, taken in times.items()}


def report(what, value, *, at_most=None, at_least=None, detail=""):
    met = value <= at_most if at_most is not None else value >= at_least
    target = f"at most {at_most}" if at_most is not None else f"at least {at_least}"
    print(f"{what:<58}{value:9.3f}   {target:<16}{'met' if met else 'MISSED':<8}{detail}", flush=True)


def reading_samples(count, rate=1000, seed=0):
    """One trial of simulated reading with this many samples."""
    study = ek.simulate.reading(trials=count // (15 * rate) + 1, tracker=ek.simulate.Tracker(rate=rate), seed=seed)
    frame = ek.to_frame(study)[:count]
    return ek.make_samples(frame.x, frame.y, frame.pupil, rate=rate, screen=study.screen)


def peak_megabytes():
    """This process's peak resident memory (Linux)."""
    status = Path(f"/proc/{os.getpid()}/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) / 1024


def positions(samples):
    return np.column_stack([samples.x.values.ravel(), samples.y.values.ravel()])
