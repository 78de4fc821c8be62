"""Joining the tables of a batch run's recordings into those of the study."""

import shutil
from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ..common import replacing, warn, write_file
from ..data import EXCLUDED, KEPT, MOVEMENTS, PERIOD_START, gravest_first, make_table, no_degrees_for
from ..io import RESULT_TABLES, may_be_recording, save_table
from ._part import Outcome
from ._running import SACCADE_UNITS
from .prose import joined_accounts, methods_text

READ_WITH_ITS_RECORDING = "It was read with its recording."
_BYTE_ORDER_MARK = b"\xef\xbb\xbf"


def _with_people_in_place(table: pd.DataFrame) -> pd.DataFrame:
    """A recording's own table lacks the participant where that is the subject."""
    if "participant" in table:
        return table.assign(participant=table["participant"].fillna(table["subject"]))
    return table


def _write_problems(parts: Collection[Path], log: pd.DataFrame, target: Path) -> None:
    """The recordings' problems and the files that gave no result, with all that affects results on top."""
    tables = [pd.read_csv(part / target.name, dtype=str, na_filter=False, encoding="utf-8-sig") for part in parts]
    left_out = []
    for file, status, problem in log[["file", "status", "problem"]].itertuples(index=False):
        is_unread = status == "not a recording" and problem != READ_WITH_ITS_RECORDING
        if status == "failed" or (is_unread and may_be_recording(Path(file))):
            left_out.append({"file": file, "problem": f"left out: {problem}"})
    problems = pd.concat([make_table("problems", left_out).astype(str), *tables])
    problems["affects_results"] = problems["affects_results"].str.lower().isin(["true", "1"])
    save_own_table(gravest_first(problems), target)


def _with_every_status(table: pd.DataFrame) -> pd.DataFrame:
    """Saccades and blinks have a status only in the recordings that have a period."""
    if "status" not in table or PERIOD_START not in table:
        return table
    is_excluded = table[EXCLUDED].fillna("") != "" if EXCLUDED in table else False
    usual = pd.Series(np.where(is_excluded, EXCLUDED, KEPT), table.index)
    return table.assign(status=table["status"].fillna(usual))


def _join(files: Sequence[Path], target: Path, unscaled: Collection[Path] = ()) -> None:
    """The saccades in the ``unscaled`` files are left without the sizes that the others have in degrees."""
    headers = []
    for file in files:
        with file.open("rb") as table:
            headers.append(table.readline())
    with replacing(target, own=True) as scratch:
        # The headers differ where subjects have other trial variables.
        if unscaled or len({header.removeprefix(_BYTE_ORDER_MARK) for header in headers}) > 1:
            frames = [pd.read_csv(file, dtype=str, na_filter=False, encoding="utf-8-sig") for file in files]
            for file, frame in zip(files, frames, strict=True):
                if file in unscaled:
                    frame[list(SACCADE_UNITS)] = ""
            save_table(_with_every_status(_with_people_in_place(pd.concat(frames, ignore_index=True))), scratch)
            return
        with scratch.open("wb") as joined:
            joined.write(max(headers, key=len))
            for file in files:
                with file.open("rb") as table:
                    table.readline()
                    shutil.copyfileobj(table, joined)


def _unscaled(done: dict[Path, Outcome]) -> list[Path]:
    """The parts whose saccades are in other units, if some are in degrees."""
    lacking = [part for part, outcome in done.items() if outcome["units"]["saccades"]["amplitude"] != "deg"]
    return lacking if len(lacking) < len(done) else []


def _units(done: dict[Path, Outcome], unscaled: Collection[Path]) -> pd.DataFrame:
    """A row for each column that has a unit. Where subjects differ in it, there is a row for each unit."""
    holders: dict[tuple[str, str], dict[str, list[str]]] = {}
    for part, outcome in done.items():
        for table, units in outcome["units"].items():
            for column, unit in units.items():
                unit = SACCADE_UNITS.get(column, unit) if part in unscaled else unit
                holders.setdefault((f"{table}.csv", column), {}).setdefault(unit, []).extend(outcome["subjects"])
    rows = [
        (table, column, unit, ", ".join(subjects) if len(by_unit) > 1 else "all")
        for (table, column), by_unit in holders.items()
        for unit, subjects in by_unit.items()
    ]
    return pd.DataFrame(rows, columns=["table", "column", "unit", "subjects"])


def write_results(done: dict[Path, Outcome], log: pd.DataFrame, folder: Path) -> None:
    unscaled = _unscaled(done)
    for name in RESULT_TABLES:
        if name == "problems":
            _write_problems(done, log, folder / "problems.csv")
        elif files := [file for part in done if (file := part / f"{name}.csv").exists()]:
            _join(files, folder / f"{name}.csv", [part / f"{name}.csv" for part in unscaled if name[:-1] in MOVEMENTS])
        else:
            (folder / f"{name}.csv").unlink(missing_ok=True)  # that of another recipe
    units = _units(done, unscaled)
    save_own_table(units, folder / "units.csv")
    account = joined_accounts([outcome["account"] for outcome in done.values()])
    write_file(folder / "methods.txt", methods_text(account) + "\n", own=True)
    if unscaled:
        warn(no_degrees_for(subject for part in unscaled for subject in done[part]["subjects"]))
    if (units["subjects"][units["column"] == "x"] != "all").any():
        warn(f"The recordings' positions are in different units. {folder / 'units.csv'} says whose are in which.")


def save_own_table(table: pd.DataFrame, path: Path) -> None:
    with replacing(path, own=True) as scratch:
        save_table(table, scratch)
