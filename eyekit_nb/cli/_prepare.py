"""``eyekit-nb prepare``."""

import argparse
import tempfile
import warnings

from .. import areas, calibration, datasets, detect, filters, quality, reading, signature, simulate
from ..common import DataWarning, without_background
from ..extend import all_steps
from ..io import read, save_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--no-download", action="store_true", help="only compile")


def _compile() -> None:
    """Numba compiles each loop when it first runs, and keeps the result on disk. What is needed first comes first."""
    study = simulate.reading(trials=1, finish=0.3)
    detect.window(filters.heuristic(study))
    with tempfile.TemporaryDirectory() as folder:
        read(simulate.write_asc(study, folder), progress=False)
    for declared in all_steps():
        if declared.is_detector and not declared.is_own:
            declared.function(study)
    slow_tracker = simulate.Tracker(rate=60)  # in such data the detector also looks for shifts
    detect.auto(simulate.reading(trials=1, finish=0.3, tracker=slow_tracker), pursuit=True)
    with tempfile.TemporaryDirectory() as folder:
        read(save_table(study.samples, f"{folder}/table.csv"), progress=False)
    for mapping in ("biquadratic", "bilinear", "polynomial"):
        calibration.apply(study, method=mapping)
    for field in ("quadrants", "smooth"):
        signature.correct(study, method=field)
    for rule in ("auto", "regression"):
        reading.measures(reading.assign_lines(study, method=rule), study.text)
    triangle = {"name": ["triangle"], "corners": ["0,0 4000,0 0,4000"]}
    areas.looks(study, areas.Areas.from_table(triangle))
    quality.report(study)


def run(arguments: argparse.Namespace) -> None:
    with without_background(), warnings.catch_warnings(action="ignore", category=DataWarning):
        _compile()
    print("The methods are compiled.")
    if arguments.no_download:
        return
    for name in datasets.available()["name"]:
        try:
            print(f"Fetched {datasets.fetch(name)}")
        except ConnectionError as error:
            print(f"{error} The notebooks will use simulated data in place of {name!r}.")
