"""``Areas``: the areas of interest of a study's trials."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import pandas as pd

from ..common import Key, Keys, PathLike, ReadError, columns_of, counted, listing, loosely
from ..sheets import names_a_table
from ._area_table import OWN_COLUMNS, TIMES, area_in, area_table_in, key_columns, rows_of, text_in, with_area_columns
from ._matching import key_at, value_at
from ._shapes import Area

_EVERY_TRIAL: Key = ()


class Areas:
    """Areas of interest: the same in all trials, or others for each value of some trial variables.

    Make them with ``from_table``. ``ek.read`` makes them from a recording's interest areas, as ``study.areas``,
    if those are pictures and not words. Positions are in the unit of the gaze, from the top left of the screen.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> halves = {"name": ["left", "right"], "x_left": [0, 400], "y_top": 0, "x_right": [400, 800], "y_bottom": 600}
    >>> ek.areas.Areas.from_table(halves)
    <Areas: 'left', 'right'>
    """

    def __init__(
        self, sets: Mapping[Key, Sequence[Area]], by: Sequence[str] = (), roles: Mapping[str, str] | None = None
    ) -> None:
        self._sets = {key: list(areas) for key, areas in sets.items()}
        self._by = tuple(by)
        self._roles = dict(roles or {})

    @classmethod
    def from_table(
        cls,
        frame: pd.DataFrame | Mapping[str, Any] | PathLike,
        by: str | Sequence[str] | None = None,
        *,
        roles: Mapping[str, str] | None = None,
    ) -> Self:
        """Make areas from a table with a row for each, or from an .ias file.

        Parameters
        ----------
        frame : a DataFrame, its columns, or a path
            It has ``name``, ``x_left``, ``y_top``, ``x_right`` and ``y_bottom``. An optional ``shape`` is "rectangle",
            "ellipse" or "polygon"; a polygon has ``corners``, such as "0,0 90,0 40,60", in place of its sides. An
            optional ``role`` says what the area is in its trial. Rows of one name are the parts of one area.
        by : text or a list of texts, or None; default None
            The columns that tell which trials a row is for. Each is also ``subject``, ``trial``, ``trial_id`` or a
            trial variable. A row that is empty there is for all trials. None takes the first three, if there are any.
        roles : dict or None; default None
            For each role, the trial variable that holds the name of the area that has it, as in
            ``{"target": "target_position"}``.

        Returns
        -------
        Areas
            For ``ek.areas.measures`` and the others, or for ``study.replace(areas=...)``.
        """
        asked = [by] if isinstance(by, str) else list(by or ())
        if not all(isinstance(name, str) for pair in dict(roles or {}).items() for name in pair):
            raise ValueError(f'roles must be a dict such as {{"target": "target_position"}}; got {roles!r}.')
        given: Any = frame
        if not (names_a_table(given) or isinstance(given, str)):
            return cls._of_table(with_area_columns(pd.DataFrame(given).reset_index(drop=True), asked), by, roles, "Row")
        table = area_table_in(given, asked)
        try:
            return cls._of_table(table, by, roles, "Line")
        except ValueError as error:
            raise ReadError(f"{given}: {error}") from None

    @classmethod
    def _of_table(
        cls, table: pd.DataFrame, by: str | Sequence[str] | None, roles: Mapping[str, str] | None, row_word: str
    ) -> Self:
        table, keys = key_columns(table, by)
        if table.empty:
            raise ValueError("The table of areas has no rows. Give it a row for each area.")
        sets: dict[Key, list[Area]] = {}
        rows: Any = table.to_dict("records")
        for number, row in zip(table.index, rows, strict=True):
            key = tuple(text_in(row[name]) for name in keys)
            try:
                if any(key) and not all(key):
                    raise ValueError(f"it has only some of {listing(keys)}. Fill in all, or none for every trial.")
                sets.setdefault(key if any(key) else _EVERY_TRIAL, []).append(area_in(row))
            except ValueError as error:
                raise ValueError(f"{row_word} {number} of the areas: {error}") from None
        return cls(sets, keys, roles)

    @cached_property
    def _keys(self) -> Keys:
        return Keys(key for key in self._sets if key != _EVERY_TRIAL)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each area, as ``from_table`` takes it."""
        rows = []
        for key, areas in self._sets.items():
            keys = dict(zip(self._by, key or [""] * len(self._by), strict=True))
            rows += [{**keys, **row} for row in rows_of(areas)]
        table = pd.DataFrame(rows, columns=[*self._by, *OWN_COLUMNS])
        unused = [name for name in ("corners", "role") if (table[name] == "").all()]
        return table.drop(columns=[*unused, *(TIMES if table[TIMES].isna().all(axis=None) else [])])

    def __repr__(self) -> str:
        return f"<Areas: {areas_in_words(self)}>"


def areas_in_words(areas: Areas) -> str:
    names = dict.fromkeys(area.label for of_trial in areas._sets.values() for area in of_trial)
    told_apart = f" in {counted(len(areas._sets), 'set')}, by {listing(areas._by)}" if areas._by else ""
    return f"{listing(names, 6) or 'none'}{told_apart}"


def areas_as_json(areas: Areas) -> dict[str, Any]:
    """The keywords of ``ek.areas.define``."""
    return {"table": columns_of(areas.table), "by": list(areas._by), "roles": dict(areas._roles) or None}


def _with_roles(found: list[Area], roles: Mapping[str, str], dataset: Any, trial_index: tuple[int, int]) -> list[Area]:
    for role, variable in roles.items():
        if variable not in dataset.variables:
            raise ValueError(
                f"The role {role!r} is to be read from {variable!r}, but the data have no such trial variable. They "
                f"have {listing(dataset.coords, 30)}."
            )
        name = text_in(value_at(dataset, variable, trial_index))
        is_meant = [area.label == name for area in found]
        if not any(is_meant):
            is_meant = [loosely(area.label) == loosely(name) for area in found]
        found = [area._replace(role=role) if meant else area for area, meant in zip(found, is_meant, strict=True)]
    return found


def set_key_at(areas: Areas, dataset: Any, trial_index: tuple[int, int]) -> Key | None:
    """The key of the areas that are a trial's own, if it has any."""
    return key_at(areas._keys, areas._by, dataset, trial_index, "areas") if areas._by else None


def areas_at(areas: Areas, dataset: Any, trial_index: tuple[int, int]) -> list[Area]:
    """A trial's areas, with the roles that they have in it."""
    key = set_key_at(areas, dataset, trial_index)
    found = [*areas._sets.get(_EVERY_TRIAL, ()), *(areas._sets[key] if key else ())]
    return _with_roles(found, areas._roles, dataset, trial_index)
