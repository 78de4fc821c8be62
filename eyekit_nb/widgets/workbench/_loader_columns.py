"""Choosing a table's columns by hand, with its first rows in view."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets as widgets
import pandas as pd

from ..frame import button, dropdown, help_line, styled, table

_EYE_ROLES = ("left_x", "left_y", "right_x", "right_y")
_IF_RECOGNISED = (*_EYE_ROLES, "valid", "left_valid", "right_valid", "eye")
"""Few tables have these, so they are on show only where the reader takes a column for them."""
_ROLES = {
    "Samples": ("time", "x", "y", "pupil", *_IF_RECOGNISED, "subject", "trial"),
    "Fixations": ("start", "end", "duration", "x", "y", *_IF_RECOGNISED, "subject", "trial"),
}
_EVERY_ROLE = ("time", "start", "end", "duration", "x", "y", "pupil", *_IF_RECOGNISED, "subject", "trial")
_MEASURES = ("time", "start", "end", "duration", "x", "y", "pupil", *_EYE_ROLES)
"""No two of these can be the same column."""
_TIME_UNITS = [("automatic", ""), ("ms", "ms"), ("s", "s"), ("µs", "us"), ("ns", "ns"), ("min", "min")]
_POSITION_UNITS = [
    ("automatic", ""),
    ("pixels", "px"),
    ("screen fractions", "fraction"),
    ("degrees", "deg"),
    ("mm", "mm"),
]
_NO_COLUMN = -1


class ColumnChooser(widgets.VBox):  # type: ignore[misc]
    """``recognised`` gives the position of the column that the reader takes for each role, if left to itself.

    ``given`` are the options of ``ek.read`` that are in force, whose columns take the place of those.
    """

    def __init__(
        self,
        file: str,
        rows: pd.DataFrame,
        recognised: Mapping[str, int],
        given: Mapping[str, Any],
        read: Callable[[], None],
    ) -> None:
        self._names = [str(name) for name in rows.columns]
        self._given = dict(given.get("columns", {}))
        self._opened_with = {**recognised, **{role: self._index_of(name) for role, name in self._given.items()}}
        choices = [("–", _NO_COLUMN)]
        for index, name in enumerate(self._names):
            is_unique = name and self._names.count(name) == 1
            choices.append((name if is_unique else f"{name} (column {index + 1})".strip(), index))
        named = [role for role, column in self._given.items() if column is not None]
        telling = {"time", "start", "duration"}.intersection(named) or recognised.keys()
        self._first_kind = "Fixations" if "start" in telling or "duration" in telling else "Samples"
        self.kind = dropdown("Rows are", list(_ROLES), 170, value=self._first_kind)
        self.roles = {
            role: dropdown(role, choices, 200, value=self._opened_with.get(role, _NO_COLUMN))
            for role in _EVERY_ROLE
            if role in self._opened_with or role not in _IF_RECOGNISED
        }
        self.time_unit = dropdown("Time unit", _TIME_UNITS, 185, value=given.get("time_unit") or "")
        self.position_unit = dropdown("Positions", _POSITION_UNITS, 200, value=given.get("position_unit") or "")
        self.rate = widgets.Text(
            f"{given['rate']:.15g}" if given.get("rate") else "",
            description="Rate (Hz)",
            placeholder="if no time",
            layout={"width": "160px"},
            style={"description_width": "auto"},
        )
        self.read = button("Read", read, "Read the table with these columns", button_style="primary")
        self.kind.observe(lambda _: self._show_roles(), "value")
        self._show_roles()
        for control in (*self.roles.values(), self.kind, self.time_unit, self.position_unit, self.rate):
            control.layout.margin = "3px 16px 3px 2px"
        about = f"The first rows of {file}, and below them what each column is taken for."
        if any(role in self.roles for role in _EYE_ROLES):
            about += " A maker's export is read from each eye's own columns, unless you change x or y."
        super().__init__(
            [
                widgets.HTML(help_line(about) + table(rows)),
                styled(widgets.HBox(list(self.roles.values())), "ek-bar"),
                styled(widgets.HBox([self.kind, self.time_unit, self.position_unit, self.rate, self.read]), "ek-bar"),
            ]
        )

    def _show_roles(self) -> None:
        for role, control in self.roles.items():
            control.layout.display = None if role in _ROLES[self.kind.value] else "none"

    def _column(self, index: int) -> str | int:
        """By name where that is safe, so that the choice reads well and fits files in another order."""
        name = self._names[index]
        return name if name and self._names.count(name) == 1 else index

    def _index_of(self, column: Any) -> int:
        if isinstance(column, int):
            return column if 0 <= column < len(self._names) else _NO_COLUMN
        return self._names.index(column) if column in self._names else _NO_COLUMN

    def _check_distinct(self, chosen: Mapping[str, int]) -> None:
        taken: dict[int, str] = {}
        for role, index in chosen.items():
            if role in _MEASURES and index != _NO_COLUMN and taken.setdefault(index, role) != role:
                raise ValueError(
                    f"{taken[index]} and {role} are both set to the column {self._names[index] or index + 1!r}. "
                    "Choose a column for each."
                )

    def _columns(self) -> dict[str, Any]:
        """Only what was changed is named, so that the reader goes on treating a maker's columns as that maker's."""
        chosen = {role: self.roles[role].value for role in _ROLES[self.kind.value] if role in self.roles}
        changed = [role for role, index in chosen.items() if index != self._opened_with.get(role, _NO_COLUMN)]
        is_other_kind = self.kind.value != self._first_kind
        if "x" in changed or "y" in changed or self._given.get("x") is not None:
            chosen = {role: index for role, index in chosen.items() if role not in _EYE_ROLES or role in changed}
        if "x" in changed or "y" in changed:
            changed += ["x", "y"]
        self._check_distinct(chosen)
        for role, index in chosen.items():  # the reader does not choose between two columns of one name
            if role in _MEASURES and index != _NO_COLUMN and self._names.count(self._names[index]) > 1:
                changed.append(role)
        columns = {} if is_other_kind else dict(self._given)
        for role, index in chosen.items():
            if role in changed or (is_other_kind and index != _NO_COLUMN):
                columns[role] = None if index == _NO_COLUMN else self._column(index)
        return columns

    def options(self) -> dict[str, Any]:
        """Keywords for ``ek.read``."""
        return {
            "columns": self._columns(),
            "time_unit": self.time_unit.value or None,
            "position_unit": self.position_unit.value or None,
            "rate": typed_number(self.rate),
        }


def typed_number(box: Any) -> float | None:
    """The positive number in a text box, with either decimal mark, or None if the box is empty."""
    if not box.value.strip():
        return None
    try:
        number = float(box.value.replace(",", "."))
    except ValueError:
        number = math.nan
    if not 0 < number < 1e9:
        raise ValueError(f"{box.description or box.placeholder} must be a positive number; got {box.value!r}.")
    return number
