"""Reading a table of samples: against pandas, and from 1M to 10M rows, where time and memory should grow alike."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import eyekit_nb as ek
from benchmarks.common import best_times, report
from benchmarks.read_asc import MEMORY


def write_table(path, millions):
    """Trials of 10 s at 1000 Hz, with 2% of the samples lost."""
    rng, count = np.random.default_rng(0), 10_000
    x, y = np.where(rng.random(count) < 0.02, np.nan, rng.normal(600, 150, (2, count)))
    frame = pd.DataFrame({"trial": "#", "time": np.arange(count), "x": x, "y": y, "pupil": rng.normal(900, 20, count)})
    trial = frame.to_csv(index=False, header=False, float_format="%.1f")
    with path.open("w") as file:
        file.write(",".join(frame.columns) + "\n")
        file.writelines(trial.replace("#", str(number + 1)) for number in range(round(millions * 100)))
    return path


def _measure(folder):
    tiny, small, large = (write_table(folder / f"{size}.csv", size) for size in (0.01, 1, 10))
    times = best_times({"ours": lambda: ek.read(small), "pandas": lambda: pd.read_csv(small)}, 5, time.process_time)
    detail = f"{times['ours'] * 1000:.0f} ms for 1M samples"
    report("Table: CPU time / pandas.read_csv's", times["ours"] / times["pandas"], at_most=2, detail=detail)
    longer = best_times({"ours": lambda: ek.read(large)}, 5, time.process_time)["ours"]
    report("Table: CPU time a sample, 10M / 1M", longer / times["ours"] / 10, at_most=1.5, detail=f"{longer:.1f} s")
    peaks = [float(subprocess.check_output([sys.executable, "-c", MEMORY, path, tiny])) for path in (small, large)]
    detail = f"{peaks[1]:.0f} MB for a file of {large.stat().st_size / 2**20:.0f} MB"
    report("Table: peak memory a sample, 10M / 1M", peaks[1] / peaks[0] / 10, at_most=1.5, detail=detail)


def main():
    with tempfile.TemporaryDirectory() as scratch:
        _measure(Path(scratch))
