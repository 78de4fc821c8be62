"""What a kind of table looks like, and which of a table's columns plays which role."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ...common import Flags, Floats, ReadError, listing
from ...sheets import MS_IN, POSITION_UNITS, split_name

EYE_PREFIXES = {"": "", "left": "left_", "right": "right_"}
POSITIONS = (*(f"{eye}{axis}" for eye in EYE_PREFIXES.values() for axis in "xy"), "target_x", "target_y")
TIMES = ("time", "start", "end", "duration")
ROLES = (
    *TIMES,
    *POSITIONS,
    *(f"{eye}{part}" for eye in EYE_PREFIXES.values() for part in ("pupil", "valid")),
    *("subject", "trial", "eye", "message", "extra"),
)
"""What ``columns=`` can name. Layouts know more, of which these need a word:

- ``is_sample``: columns that only the rows of samples fill. ``sensor``: a column that names each row's kind.
- ``restarts``: a column whose numbers start afresh with each trial, for tables that do not name their trials.
- ``id``: the number of the fixation that a row tells of. ``movement``: the kind of eye movement it belongs to.
- ``fine_time``: a second clock with finer steps. ``blink``: a number above 0 for samples within blinks.
- ``on_surface``: whether a fixation fell on the surface or image that it was mapped to.
"""
SEVERAL = ("subject", "trial", "session", "extra")
"""Roles that more than one column can play at once."""
_SHARING = ("is_sample", "restarts", "fine_time")
"""Roles that look at a column which has another role too."""
_UNITS_OF_ROLES = {**dict.fromkeys(TIMES, tuple(MS_IN)), "fine_time": ("us",), "amplitude": ("deg",)}
"""What a column's name may state, for the roles that are not in a unit of position."""


@dataclass(frozen=True)
class Layout:
    """A kind of table. Patterns are regular expressions for whole keys, as ``split_name`` makes them."""

    name: str
    """The maker, for ``attrs["tracker"]``; empty for tables of no known make."""
    kind: str
    """What a row is: "sample", "fixation", "saccade", "blink" or "message"."""
    columns: Mapping[str, str]
    """For each role, patterns separated by spaces, the best first."""
    signature: str = ""
    """Patterns separated by spaces, each of which some column must fit with its key or its very name."""
    units: Mapping[str, str] = field(default_factory=dict)
    """By pattern: the unit of those columns whose names do not state one."""
    keep: str = ".*"
    """Which of the other columns to keep."""
    valid: Callable[[Floats], Flags] | None = None
    """Which values of the validity columns mean a good sample."""
    missing: tuple[float, ...] | None = None
    """Numbers that mark a lost sample when x and y both hold them; None where they must be guessed."""
    origin: str = "top left"
    """Or "bottom left", with y upward; or "centre"."""
    surface: str = "screen"
    unordered: bool = False
    """Whether the maker's software writes rows out of order."""


def check_columns(columns: Any) -> dict[str, Any]:
    """The user's ``columns=`` as role → name, also where it was written as for ``DataFrame.rename``."""
    if not isinstance(columns, Mapping):
        raise TypeError(f'columns must be a dict such as {{"time": "t", "x": "gx", "y": "gy"}}; got {columns!r}.')
    if not all(role in ROLES for role in columns) and all(role in ROLES for role in columns.values()):
        columns = {role: name for name, role in columns.items()}
    if unknown := [role for role in columns if role not in ROLES]:
        raise ValueError(f"columns has no role {listing(unknown)}; the roles are {listing(ROLES, 40)}.")
    for role, given in columns.items():
        names = given if role in SEVERAL and isinstance(given, list | tuple) else [given]
        if given is not None and not all(type(name) in (str, int) for name in names):
            raise ValueError(f"columns[{role!r}] must be a column's name, its position from 0, or None; got {given!r}.")
    return {role: list(given) if isinstance(given, tuple) else given for role, given in columns.items()}


def _as_list(given: Any) -> list[Any]:
    """The names or positions that ``columns=`` gives for one role."""
    if given is None:
        return []
    return given if isinstance(given, list) else [given]


def _columns_named(names: Sequence[str], wanted: str | int) -> list[int]:
    """The columns of exactly this name; else of this key and unit; else of this key."""
    if isinstance(wanted, int):
        return [wanted] if 0 <= wanted < len(names) else []
    simplifications: list[Callable[[str], Any]] = [str.strip, split_name, lambda name: split_name(name).key or name]
    for simplified in simplifications:
        if columns := [column for column, name in enumerate(names) if simplified(name) == simplified(wanted)]:
            return columns
    return []


def fits_signature(layout: Layout, names: Sequence[str]) -> bool:
    spellings = [*(split_name(name).key for name in names), *names]
    return all(any(map(re.compile(pattern).fullmatch, spellings)) for pattern in layout.signature.split())


@dataclass(frozen=True)
class Roles:
    """A layout laid over a table's names, with the user's choices first."""

    layout: Layout
    names: Sequence[str]
    chosen: Mapping[str, Any] = field(default_factory=dict)

    def _fitting(self, role: str, free: list[int]) -> list[int]:
        """Those of the free columns whose names fit a role, the best first."""
        allowed_units = ("", *_UNITS_OF_ROLES.get(role, POSITION_UNITS))
        ranked = []
        for pattern_rank, pattern in enumerate(map(re.compile, self.layout.columns[role].split())):
            for column in free:
                key, unit = split_name(self.names[column])
                if unit in allowed_units and pattern.fullmatch(key):
                    unit_rank = POSITION_UNITS.index(unit or "px") if role in POSITIONS else 0
                    lacks_time_unit = role in TIMES and not unit
                    ranked.append((unit_rank, pattern_rank, lacks_time_unit, column))
        columns = list(dict.fromkeys(column for *_, column in sorted(ranked)))
        return sorted(columns) if role == "session" else columns

    def _overruled(self) -> set[str]:
        """The roles that are not looked for, since they would compete with the user's choices."""
        roles = set()
        if "trial" in self.chosen:
            roles |= {"session", "stimulus", "trial_id"}
        if self.chosen.get("x") is not None:
            roles |= {"left_x", "left_y", "right_x", "right_y"}
        if self.chosen.get("left_x") is not None or self.chosen.get("right_x") is not None:
            roles |= {"x", "y"}
        return roles

    @cached_property
    def candidates(self) -> dict[str, list[int]]:
        """For each role that the table has, the columns that could play it, the best first."""
        found: dict[str, list[int]] = {}
        for role, given in self.chosen.items():
            found[role] = []
            for name in _as_list(given):
                columns = _columns_named(self.names, name)
                found[role] += columns[:1] if role in SEVERAL else columns
        taken = {column for columns in found.values() for column in columns}
        overruled = self._overruled()
        every_column = list(range(len(self.names)))
        for role in self.layout.columns:
            if role in found or role in overruled:
                continue
            if role in _SHARING:
                found[role] = self._fitting(role, every_column)
            else:
                found[role] = self._fitting(role, [column for column in every_column if column not in taken])
                taken.update(found[role][:1])
        return {role: columns for role, columns in found.items() if columns}

    def __contains__(self, role: str) -> bool:
        return role in self.candidates

    def __getitem__(self, role: str) -> int:
        return self.candidates[role][0]

    def all_of(self, role: str) -> list[int]:
        """The columns that do play a role: none, the best, or several where the role allows it."""
        columns = self.candidates.get(role, [])
        several = role in SEVERAL and (role in self.chosen or role == "session")
        return columns[:] if several else columns[:1]

    def unit(self, role: str) -> str:
        key, unit = split_name(self.names[self[role]])
        return unit or next((unit for pattern, unit in self.layout.units.items() if re.fullmatch(pattern, key)), "")

    @property
    def eyes(self) -> list[str]:
        return [eye for eye, prefix in EYE_PREFIXES.items() if f"{prefix}x" in self and f"{prefix}y" in self]

    def not_found(self) -> list[Any]:
        """The names in ``columns=`` that the table lacks."""
        wanted = [name for given in self.chosen.values() for name in _as_list(given)]
        return [name for name in wanted if not _columns_named(self.names, name)]

    def lacking(self, has_rate: bool) -> list[str]:
        """The roles that must still be named before the table can be read."""
        kind = self.layout.kind
        has_span = "start" in self and ("end" in self or "duration" in self)
        needed = []
        if kind in ("sample", "message"):
            if not has_rate:
                needed += ["time"]
        elif not has_span and "duration" not in self:
            needed += ["start", "end"]
        # Fixations coded by hand often have no position; they are read where the user names their times.
        is_hand_coded = kind == "fixation" and has_span and "start" in self.chosen
        if kind in ("sample", "fixation") and not is_hand_coded and not self.eyes:
            needed += ["x", "y"]
        return [role for role in needed if role not in self]

    def check_distinct(self, file: str) -> None:
        """Refuse to choose between two columns of the same name."""
        for role in (*TIMES, *POSITIONS):
            if len(self.candidates.get(role, ())) < 2:
                continue
            first, second = self.candidates[role][:2]
            if split_name(self.names[first]) == split_name(self.names[second]):
                raise ReadError(
                    f"{file}: columns {first + 1} and {second + 1} are both called {self.names[first]!r}. Rename one, "
                    f"or choose by position from 0, as in columns={{{role!r}: {first}}}."
                )
