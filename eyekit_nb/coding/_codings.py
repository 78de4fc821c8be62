"""Several people's codings, and the files that keep them."""

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any, Self

import pandas as pd
import xarray as xr

from ..common import (
    PathLike,
    ReadError,
    counted,
    label,
    listing,
    load_json,
    readable_json,
    safe_name,
    series,
    stamp,
    write_file,
)
from ..data import recorded_trials, trace_at, trial_index_of, usual_table, with_units
from ._stretch import Mark, Stretch, digest_of

_KIND = "coding"
_VERSION = 1
_OF_A_STRETCH = ["coder", "subject", "trial", "stretch_start", "stretch_end"]
COLUMNS = [*_OF_A_STRETCH, "kind", "start", "end"]
_NO_EVENT = "none"
"""The kind of the one row of a stretch in which the coder saw no event."""


def _stored(path: Path) -> list[Stretch]:
    with load_json(path, _KIND, _VERSION) as stored:
        stretches = []
        for each in stored["stretches"]:
            marks = tuple(Mark(float(start), float(end), kind) for start, end, kind in each["marks"])
            labels = {"coder": str(each["coder"]), "subject": str(each["subject"]), "trial": int(each["trial"])}
            stretches.append(Stretch(**{**each, **labels, "marks": marks}))
        return stretches


def _write(path: PathLike, stretches: Iterable[Stretch]) -> Path:
    stored = [{**asdict(stretch), "marks": [list(mark) for mark in stretch.marks]} for stretch in stretches]
    return write_file(path, readable_json({**stamp(_KIND, _VERSION), "stretches": stored}))


class Codings:
    """Fixations and saccades that one or more people have marked by hand, in stretches of trials.

    The Detect tab makes them. They serve as the ``reference`` of ``ek.agreement``, ``ek.suggest`` and ``ek.sweep``, and
    as sources for ``ek.compare``. Only the stretches that their coder has marked as finished count.

    Examples
    --------
    >>> import pandas as pd
    >>> import eyekit_nb as ek
    >>> marks = {"kind": ["fixation", "saccade"], "start": [0, 210], "end": [208, 240]}
    >>> where = {"coder": "A", "subject": "s01", "trial": 1, "stretch_start": 0, "stretch_end": 240}
    >>> ek.coding.Codings.from_table(pd.DataFrame({**where, **marks}))
    <Codings: 1 finished stretch (0.2 s) by A>
    """

    def __init__(self, _stretches: Iterable[Stretch] = ()) -> None:
        self._stretches = tuple(sorted(set(_stretches), key=lambda stretch: stretch.key))

    def _check_for_doubles(self) -> None:
        for one, other in itertools.pairwise(self._finished):
            if one.coder == other.coder and one.overlaps(other.subject, other.trial, other.start, other.end):
                raise ValueError(
                    f"{one.coder} has two codings of {one.subject}, trial {one.trial}, at {other.start} ms. Keep "
                    "one of "
                    "them, or give the other another coder's name. Keep different studies' codings in different "
                    "folders."
                )

    @classmethod
    def load(cls, source: PathLike | Iterable[PathLike] = "codings") -> Self:
        """Read saved codings.

        Parameters
        ----------
        source : a file, a folder, or a list of those; default "codings"
            All ".json" files of a folder are read. The Detect tab writes one for each coder.
        """
        given = [source] if isinstance(source, str) or not isinstance(source, Iterable) else source
        files = []
        for path in (Path(each).expanduser() for each in given):
            found = sorted(path.glob("*.json")) if path.is_dir() else [path]
            if not found:
                raise ReadError(f"{path}: this folder holds no codings. Make some under By hand in the Detect tab.")
            files += found
        return cls(stretch for file in files for stretch in _stored(file))

    @classmethod
    def from_table(cls, table: pd.DataFrame | Mapping[str, Any] | PathLike) -> Self:
        """Take codings that were made elsewhere. All count as finished.

        Parameters
        ----------
        table : a DataFrame, or a file of one
            A row for each event, with the columns of ``Codings.table``.
        """
        rows = pd.DataFrame(table) if isinstance(table, pd.DataFrame | Mapping) else usual_table(table)
        if missing := [name for name in COLUMNS if name not in rows]:
            raise ValueError(f"A table of codings needs the columns {listing(COLUMNS)}; it lacks {listing(missing)}.")
        if (is_empty := rows[COLUMNS].isna().any(axis=1)).any():
            raise ValueError(f"Row {is_empty.to_numpy().argmax() + 1} of the codings has an empty cell. Fill it in.")
        grouped: dict[tuple[str, str, int, float, float], list[Mark]] = {}
        for coder, subject, trial, first, last, kind, start, end in rows[COLUMNS].itertuples(index=False):
            marks = grouped.setdefault((label(coder), label(subject), int(trial), float(first), float(last)), [])
            if kind != _NO_EVENT:
                marks.append(Mark(float(start), float(end), str(kind)))
        return cls(Stretch(*key, tuple(sorted(marks)), is_finished=True) for key, marks in grouped.items())

    def save(self, path: PathLike) -> Path:
        """Write all of them to one JSON file.

        Parameters
        ----------
        path : a path
            The file to write.
        """
        return _write(path, self._stretches)

    @property
    def _finished(self) -> list[Stretch]:
        return [stretch for stretch in self._stretches if stretch.is_finished]

    @property
    def coders(self) -> list[str]:
        """The names of those who have finished a stretch."""
        return sorted({stretch.coder for stretch in self._finished})

    def of(self, coder: str) -> Self:
        """One person's codings.

        Parameters
        ----------
        coder : text
            One of ``coders``.
        """
        if coder not in self.coders:
            raise ValueError(f"coder must be one of {listing(self.coders) or 'none yet'}; got {coder!r}.")
        return type(self)(stretch for stretch in self._stretches if stretch.coder == coder)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each event of the finished stretches.

        The columns are ``coder``, ``subject``, ``trial``, ``stretch_start``, ``stretch_end``, ``kind`` ("fixation" or
        "saccade"), ``start`` and ``end``. Times are those of first and last samples, in ms on the tracker's clock. A
        stretch without any event has one row of the kind "none".
        """
        rows = [
            (stretch.coder, stretch.subject, stretch.trial, stretch.start, stretch.end, mark.kind, mark.start, mark.end)
            for stretch in self._finished
            for mark in stretch.marks or [Mark(stretch.start, stretch.end, _NO_EVENT)]
        ]
        table = pd.DataFrame(rows, columns=COLUMNS)
        table.attrs = with_units(dict.fromkeys(("stretch_start", "stretch_end", "start", "end"), "ms"))
        return table

    @property
    def stretches(self) -> pd.DataFrame:
        """A row for each stretch, which says if it ``is_finished``, what it ``began_from``, and if it ``was_blind``."""
        names = ["coder", "subject", "trial", "start", "end", "is_finished", "began_from", "was_blind"]
        return pd.DataFrame([[getattr(each, name) for name in names] for each in self._stretches], columns=names)

    def _of_these(self, samples: xr.Dataset, *, as_recorded: bool) -> Self:
        """Those of these trials. If the samples are ``as_recorded``, they must be the very ones that were coded."""
        trials = set(recorded_trials(samples))

        def fits(stretch: Stretch) -> bool:
            if (stretch.subject, stretch.trial) not in trials:
                return False
            if not (as_recorded and stretch.digest):
                return True
            trace = trace_at(samples, trial_index_of(samples, stretch.subject, stretch.trial))
            return digest_of(trace, stretch.start, stretch.end) == stretch.digest

        return type(self)(filter(fits, self._stretches))

    def _with(self, stretch: Stretch | None, in_place_of: Stretch | None = None) -> Self:
        others = [each for each in self._stretches if each != in_place_of]
        return type(self)([*others, stretch] if stretch else others)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Codings) and self._stretches == other._stretches

    def __hash__(self) -> int:
        return hash(self._stretches)

    def __repr__(self) -> str:
        finished = self._finished
        seconds = sum(stretch.end - stretch.start for stretch in finished) / 1000
        said = counted(len(finished), "finished stretch", "finished stretches")
        said += f" ({seconds:.1f} s) by {series(self.coders)}" if finished else ""
        unfinished = len(self._stretches) - len(finished)
        return f"<Codings: {said}{f', and {unfinished} unfinished' if unfinished else ''}>"


class CodingFolder:
    """A file for each coder. Other panels may share it, and it may hold codings of other data."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path).expanduser().absolute()

    def _files(self) -> Mapping[Path, list[Stretch]]:
        return {file: _stored(file) for file in sorted(self.path.glob("*.json"))}

    def of(self, samples: xr.Dataset) -> tuple[Codings, int]:
        """The codings of these very samples, and the number of stretches that only have a trial's name in common."""
        stored = [Codings([stretch]) for stretches in self._files().values() for stretch in stretches]
        fitting = [one for one in stored if one._of_these(samples, as_recorded=True)._stretches]
        named = [one for one in stored if one._of_these(samples, as_recorded=False)._stretches]
        return Codings(one._stretches[0] for one in fitting), len(named) - len(fitting)

    def file_of(self, coder: str) -> Path:
        return self.path / f"{safe_name(coder)}.json"

    def update(self, before: Codings, after: Codings) -> None:
        """Write only what has changed, so that what others have saved meanwhile stays."""
        gone = set(before._stretches) - set(after._stretches)
        new = set(after._stretches) - set(before._stretches)
        replaced = {(stretch.key, stretch.digest) for stretch in gone | new}
        files = dict(self._files())
        for stretch in new:
            files.setdefault(self.file_of(stretch.coder), [])
        for file, stored in files.items():
            kept = [stretch for stretch in stored if (stretch.key, stretch.digest) not in replaced]
            kept += [stretch for stretch in new if self.file_of(stretch.coder) == file]
            if kept != stored:
                _write(file, sorted(kept, key=lambda stretch: stretch.key))
