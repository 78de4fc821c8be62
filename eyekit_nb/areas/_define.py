"""``ek.areas.define``: giving a study its areas, as a step that a recipe can hold."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Annotated, Any

import pandas as pd

from ..common import PathLike, columns_of
from ..data import Study
from ..extend import Parameter, Told, method
from ..stimulus import Areas, area_table_in, with_corners_as_text
from ..trials import checked_study


class _Table(Parameter):
    def _allowed_values(self) -> str:
        return "a DataFrame, or the path of a table or an .ias file"

    def check(self, name: str, value: Any) -> Any:
        """A file is read at once, so that a recipe holds the areas themselves."""
        if isinstance(value, str | os.PathLike):
            return columns_of(area_table_in(value, ()))
        if isinstance(value, pd.DataFrame | Mapping):
            return super().check(name, with_corners_as_text(pd.DataFrame(value)))
        return super().check(name, value)


class _Names(Parameter):
    def _allowed_values(self) -> str:
        return "a name or a list of names"

    def check(self, name: str, value: Any) -> Any:
        is_list = isinstance(value, list | tuple) and all(isinstance(each, str) for each in value)
        return list(value) if is_list else super().check(name, value)


class _Roles(Parameter):
    def _allowed_values(self) -> str:
        return 'a dict such as {"target": "target_position"}'

    def check(self, name: str, value: Any) -> Any:
        if isinstance(value, Mapping) and all(isinstance(each, str) for pair in value.items() for each in pair):
            return dict(value) or None
        if value is not None:
            raise ValueError(f"{name} must be {self._allowed()}; got {value!r}.")
        return None


_TABLE = _Table("Areas", "The areas, as for Areas.from_table. None keeps the study's own.", "table", optional=True)
_BY = _Names("Chosen by", "The table's columns that tell which trials a row is for.", "text", optional=True)
_ROLES = _Roles(
    "Roles", "For each role, the trial variable that holds the name of the area that has it.", "text", optional=True
)


@lru_cache(maxsize=4)  # a panel runs the step for one trial after another
def _made(written: str) -> Areas:
    table, by, roles = json.loads(written)
    return Areas.from_table(table, by, roles=roles)


def _describe(told: Told) -> str:
    return ""  # the steps that use the areas tell of them


@method("areas.define", takes="study", gives="study", needs="trial", title="Areas", sentence=_describe)
def define(
    study: Study,
    *,
    table: Annotated[pd.DataFrame | PathLike | None, _TABLE] = None,
    by: Annotated[str | Sequence[str] | None, _BY] = None,
    roles: Annotated[Mapping[str, str] | None, _ROLES] = None,
) -> Study:
    """Give a study its areas, or give roles to those that it has. This is how a recipe holds them.

    Parameters
    ----------
    study : Study
        The recordings.

    Returns
    -------
    Study
        With ``areas``, which ``measures`` and the others then take by default.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> half = {"name": ["left"], "x_left": 0, "y_top": 0, "x_right": 640, "y_bottom": 1024}
    >>> ek.areas.define(ek.simulate.search(trials=2), table=half).areas
    <Areas: 'left'>
    """
    checked_study(study, "define")
    if table is not None:
        areas = _made(json.dumps([table, by, roles]))
    elif study.areas is not None:
        areas = Areas(study.areas._sets, study.areas._by, roles or study.areas._roles)
    else:
        raise ValueError("These data have no areas of their own, so define needs table=.")
    copies = {"samples": study.samples.copy(), "events": study.events._map(lambda part: part.copy())}
    return replace(study.replace(areas=areas, **copies), measures=study.measures)
