"""Reading an ASC file of 1M samples, against pyarrow and pymovements."""

import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import pyarrow.csv
import pymovements

import eyekit_nb as ek
from benchmarks.common import best_times, report

MEMORY = """
import sys, eyekit_nb as ek
from benchmarks.common import peak_megabytes
ek.read(sys.argv[2])
before = peak_megabytes()
ek.read(sys.argv[1])
print(peak_megabytes() - before)
"""


def _measure(folder):
    study = ek.simulate.reading(trials=43, tracker=ek.simulate.Tracker(rate=1000))
    (path,) = ek.simulate.write_asc(study, folder / "large.asc")
    (small,) = ek.simulate.write_asc(study.sel(trial=1), folder / "small.asc")
    bare = folder / "samples.tsv"
    bare.write_bytes(b"".join(line for line in path.read_bytes().splitlines(True) if line[:1].isdigit()))
    options = {
        "read_options": pyarrow.csv.ReadOptions(column_names=["time", "x", "y", "pupil", "flags"]),
        "parse_options": pyarrow.csv.ParseOptions(delimiter="\t"),
        "convert_options": pyarrow.csv.ConvertOptions(null_values=["   ."]),
    }
    assert pyarrow.csv.read_csv(bare, **options)["x"].type == "double"
    jobs = {"ours": lambda: ek.read(path), "pyarrow": lambda: pyarrow.csv.read_csv(bare, **options)}
    times = best_times(jobs, clock=time.process_time)
    with warnings.catch_warnings(action="ignore"):
        times |= best_times({"pymovements": lambda: pymovements.gaze.from_asc(path)}, 1, time.process_time)
    size = path.stat().st_size / 2**20
    detail = f"{times['ours'] * 1000:.0f} ms for {int(study.samples.n_samples.sum()):,} samples, {size:.0f} MB"
    report("ASC: CPU time / pyarrow's", times["ours"] / times["pyarrow"], at_most=2, detail=detail)
    report("ASC: pymovements' CPU time / ours", times["pymovements"] / times["ours"], at_least=20)
    peak = float(subprocess.check_output([sys.executable, "-c", MEMORY, path, small]))
    report("ASC: peak memory above imports and warm-up / file size", peak / size, at_most=4)


def main():
    with tempfile.TemporaryDirectory() as scratch:
        _measure(Path(scratch))
