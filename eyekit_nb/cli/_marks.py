"""``eyekit-nb marks``."""

import argparse
from pathlib import Path

from ..course import marks
from ..io import save_table

_SIGNS = {"right": "+", "not yet": "x", "not answered": ".", "not run": ".", "": ""}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="the handed-in notebooks; none of them is run")
    parser.add_argument("-o", "--out", type=Path, metavar="FILE", help="also write the table, as .csv or .xlsx")


def run(arguments: argparse.Namespace) -> None:
    table = marks(arguments.folder)
    exercises = table.filter(like="exercise_")
    shown = table.drop(columns=exercises.columns).astype(object).where(lambda cells: cells.notna(), "")
    shown.insert(5, "exercises", ["".join(_SIGNS[verdict] for verdict in row) for row in exercises.to_numpy()])
    # A file's name or a forged output may hold characters that would steer the terminal.
    print(shown.map(lambda cell: "".join(filter(str.isprintable, str(cell)))).to_string(index=False))
    print("+ right, x not yet right, . not answered or not run")
    if arguments.out:
        print(f"Wrote {save_table(table, arguments.out)}")
