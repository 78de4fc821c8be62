"""An outcome that is a column of one of a study's tables."""

from typing import Any

import numpy as np
import pandas as pd

from ..common import listing
from ..data import ALL_EVENT_KINDS, KEPT, Study, is_number, to_frame, units
from ..pipeline import literal
from ._effects import VALUE, is_level

_WORDS = "measures"
_EVENTS = {f"{kind}s": kind for kind in ALL_EVENT_KINDS}


def tables_of(study: Study) -> dict[str, pd.DataFrame]:
    """Those that its steps have made, with a row or more for each trial."""
    tables = {} if study.measures is None else {_WORDS: study.measures}
    return tables | {name: table for name, table in study.results.items() if "trial" in table}


class Measure:
    """An outcome for a sweep or a multiverse: a column of the word table, of a result, or of the events.

    Each participant gets the mean of its rows, without the empty ones and without excluded trials.

    Parameters
    ----------
    name : text
        A column, such as "gaze_duration", "dwell_time", "proportion" or "pupil". Put its table before it where several
        have it, as in "first_saccades.latency", and always for events, as in "fixations.duration". Only kept events
        count.
    **where : a value, a list of values, or a pair of numbers in a tuple, by column
        Takes only some rows, as in ``region="target"`` or ``time=(200, 1000)``. A pair includes its start, not its end.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> early = ek.multiverse.Measure("fixations.duration", fixation=(0, 3))
    >>> len(early(ek.simulate.reading(trials=2)))
    6
    """

    def __init__(self, name: str, /, **where: Any) -> None:
        if not isinstance(name, str):
            raise TypeError(f'name must be that of a column, such as "gaze_duration"; got {name!r}.')
        self._name = name
        self._where = where

    def _table(self, study: Study) -> tuple[pd.DataFrame, str]:
        tables = tables_of(study)
        table_name, _, column = self._name.partition(".")
        if table_name in _EVENTS and column:
            if (dataset := study.events._datasets().get(_EVENTS[table_name])) is None:
                raise ValueError(f"These events have no {table_name}. Choose a detector that finds them.")
            events = to_frame(dataset)
            tables = {table_name: events[events["status"] == KEPT] if "status" in events else events}
        if table_name in tables and column in tables[table_name]:
            return tables[table_name], column
        having = [name for name, table in tables.items() if self._name in table]
        if len(having) == 1:
            return tables[having[0]], self._name
        if having:
            choices = listing(f"{name}.{self._name}" for name in having)
            raise ValueError(f"Several tables have a column {self._name!r}. Write one of {choices}.")
        known = [f"{name}.{column}" for name, table in tables.items() for column in units(table)]
        raise ValueError(
            f"The recipe gives no column {self._name!r}. Add the step that measures it, or choose from "
            f"{listing([*known, 'fixations.duration'], 30)}."
        )

    def _unit(self, study: Study) -> str:
        table, column = self._table(study)
        return units(table).get(column, "")

    def __call__(self, study: Study) -> pd.DataFrame:
        """The rows that count, with the measure in the column ``value``."""
        table, column = self._table(study)
        is_chosen = np.ones(len(table), bool)
        for name, wanted in self._where.items():
            if name not in table:
                raise ValueError(f"The table of {self._name} has no column {name!r}; it has {listing(table, 40)}.")
            values = table[name].to_numpy()
            if isinstance(wanted, tuple) and len(wanted) == 2 and all(map(is_number, wanted)):
                is_wanted = (values >= wanted[0]) & (values < wanted[1])
            else:
                levels = wanted if isinstance(wanted, list | tuple) else [wanted]
                is_wanted = np.any([is_level(values, level) for level in levels], axis=0)
            if len(table) and not is_wanted.any():
                raise ValueError(f"No row of {self._name} has {name}={wanted!r}; it is {listing(pd.unique(values))}.")
            is_chosen &= is_wanted
        if table[column].dtype.kind not in "biuf":
            raise ValueError(f"{self._name} holds text, which has no mean. Choose a column of numbers.")
        rows = table if is_chosen.all() else table[is_chosen]
        return rows.assign(**{VALUE: rows[column]})

    def _in_words(self) -> str:
        """Such as "gaze duration (region target)"."""
        table_name, _, column = self._name.rpartition(".")
        words = f"{_EVENTS[table_name]} {column}" if table_name in _EVENTS else column
        limits = [
            f"{name} {wanted[0]} to {wanted[1]}"
            if isinstance(wanted, tuple)
            else f"{name} {' or '.join(map(str, wanted)) if isinstance(wanted, list) else wanted}"
            for name, wanted in self._where.items()
        ]
        return " ".join([words.replace("_", " "), *([f"({', '.join(limits)})"] if limits else [])])

    def __repr__(self) -> str:
        plain = [f"{name}={literal(value)}" for name, value in self._where.items() if name.isidentifier()]
        others = {name: value for name, value in self._where.items() if not name.isidentifier()}
        arguments = [repr(self._name), *plain, *([f"**{literal(others)}"] if others else [])]
        return f"ek.multiverse.Measure({', '.join(arguments)})"
