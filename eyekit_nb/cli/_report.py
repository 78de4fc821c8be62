"""``eyekit-nb report``."""

import argparse
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..data import Screen
from ..io import read
from ..pipeline import Recipe
from ..report import report


def _delay(text: str) -> float | list[float]:
    """One number, or the parts of a sum."""
    with suppress(ValueError):
        return float(text)
    with suppress(ValueError):
        return [float(part) for part in text.split("+")]
    raise argparse.ArgumentTypeError(f"give a number of ms, or its four parts as in 16+2+1+0.5; got {text!r}")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILES", help="recordings, folders or patterns")
    parser.add_argument(
        "-o", "--out", type=Path, default=Path("report.html"), help="the file to write; default: report.html"
    )
    parser.add_argument("--recipe", type=Path, help="run this recipe first, and report on its result")
    parser.add_argument(
        "--eye",
        choices=("auto", "left", "right", "mean", "combined"),
        help="of two recorded eyes, auto takes the one with less loss",
    )
    parser.add_argument("--skip-bad", action="store_true", help="list files that cannot be read, and go on")
    facts = parser.add_argument_group("what a recording may not tell")
    size: dict[str, Any] = {"nargs": 2, "type": float, "metavar": ("WIDTH", "HEIGHT")}
    facts.add_argument("--screen-px", **size, help="the screen's size in pixels")
    facts.add_argument("--screen-mm", **size, help="the screen's size in mm, which degrees need")
    facts.add_argument("--distance-mm", type=float, metavar="MM", help="from the eye to the screen, for degrees too")
    facts.add_argument("--l-unit", **size, help="the size in pixels of the areas to tell apart, such as letters")
    facts.add_argument(
        "--delay",
        type=_delay,
        metavar="MS",
        help="from an eye movement to the tracker's report of it; or its four parts, as in 16+2+1+0.5",
    )
    facts.add_argument(
        "--max-tracking-rate", type=float, metavar="DEG_PER_S", help="the fastest movement that the tracker can follow"
    )
    facts.add_argument("--calibration-task", metavar="TEXT", help="what participants did during calibration")


def run(arguments: argparse.Namespace) -> None:
    recipe = Recipe.load(arguments.recipe) if arguments.recipe else Recipe([])
    options = dict(recipe.read)
    if arguments.eye:
        options["eye"] = arguments.eye
    if arguments.screen_px:
        options["screen"] = Screen(arguments.screen_px, arguments.screen_mm, arguments.distance_mm)
    elif arguments.screen_mm or arguments.distance_mm:
        raise ValueError("--screen-mm and --distance-mm need --screen-px too. Give the screen's size in pixels.")
    study = recipe.run(read(arguments.files, **options, on_error="skip" if arguments.skip_bad else "raise"))
    supplied = {name: getattr(arguments, name) for name in ("l_unit", "delay", "max_tracking_rate", "calibration_task")}
    print(f"Wrote {report(study, **supplied).save(arguments.out)}")
