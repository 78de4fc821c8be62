"""40 subjects × 1 hour at 1000 Hz, from ASC files to the fixation table with ``eyekit-nb run``.

The subjects are links to one simulated file, which spares 5 GB of disk; each is read and worked on in full.
"""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil

import eyekit_nb as ek
from benchmarks.common import report

SAMPLES = 3_600_000


def write_one_hour(path):
    study = ek.simulate.reading(trials=150, tracker=ek.simulate.Tracker(rate=1000))
    enough = int((study.samples.n_samples.cumsum() < SAMPLES).sum()) + 1
    ek.simulate.write_asc(study := study.sel(trial=slice(enough)), path)
    return int(study.samples.n_samples.sum())


def measure(command):
    """Seconds, and the highest sum of the resident memory of the process and its workers, in GB."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen([sys.executable, *map(str, command)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children(recursive=True))))
        time.sleep(0.15)  # looking more often would take processor time from the workers
    if process.returncode:
        raise RuntimeError(f"{command} failed")
    return time.perf_counter() - start, peak / 1e9


def main():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        samples = write_one_hour(folder / "hour.asc")
        recipe = ek.Recipe([ek.Step("filters.heuristic"), ek.Step("detect.auto")]).save(folder / "recipe.json")
        files = [folder / f"s{number:02d}.asc" for number in range(40)]
        for file in files:
            file.hardlink_to(folder / "hour.asc")

        def run(subjects, workers):
            out = folder / f"out-{subjects}-{workers}"
            return measure(["-m", "eyekit_nb", "run", recipe, *files[:subjects], "--out", out, "--workers", workers])

        run(1, 1)
        ten, one, two, again = run(10, 1), run(40, 1), run(40, 2), run(40, 2)
        rows = len(pd.read_csv(folder / "out-40-2/fixations.csv", usecols=["start"]))
        print(f"{40 * samples:,} samples, {rows:,} fixations; a rerun takes {again[0]:.1f} s")
        report("peak memory with one worker, GB", one[1], at_most=2, detail=f"{one[0]:.0f} s")
        report("peak memory of all processes with two, GB", two[1], at_most=2, detail=f"{two[0]:.0f} s")
        report("time for 40 subjects / 4 × time for 10", one[0] / (4 * ten[0]), at_most=1.1)
        report("one worker / two workers", one[0] / two[0], at_least=1.6)
        code = (
            "import eyekit_nb as ek, sys; ek.Recipe.load(sys.argv[1]).run(ek.read_to_zarr(sys.argv[3:], sys.argv[2]))"
        )
        seconds, memory = measure(["-c", code, recipe, folder / "all.zarr", *files[:10]])
        report("10 subjects into a Zarr store and through the recipe, GB", memory, at_most=2, detail=f"{seconds:.0f} s")
