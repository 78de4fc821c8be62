"""Joining what two workbenches have changed in one recipe."""

from collections.abc import Mapping
from typing import Any

from ..pipeline import Recipe, Step, declaration, rank_of, slot_of
from ..stimulus import Text, text_as_json
from ._stages import ONLY_IF_SET, Start, step_of, with_step

_ROW_KEYS = {
    "trials": ("subject", "trial"),
    "edits": ("subject", "trial", "start", "end", "x", "y"),
    "moved": ("subject", "table", "point"),
    "leave_out": ("subject", "validation"),
}
"""Tables whose rows are decisions of their own, with the columns that tell them apart."""


def _is_in_the_usual_order(recipe: Recipe) -> bool:
    """Only then can two recipes' steps be interleaved. Two filters, say, are in an order that someone chose."""
    ranks = [rank_of(step.method) for step in recipe.steps]
    return ranks == sorted(set(ranks))


def _rows_by_key(table: Any, keys: tuple[str, ...]) -> dict[Any, dict[str, Any]]:
    """A table is held as columns, or as None."""
    columns = table or {}
    rows = [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
    return {tuple(row.get(key) for key in keys): row for row in rows}


class Merge:
    """Takes each value from whoever changed it since ``base``. Where both did, ours holds and ``clashed`` is set."""

    def __init__(self, base: Recipe, theirs: Recipe, start: Start) -> None:
        self._base = base
        self._theirs = theirs
        self._start = start
        self.clashed = False

    def _value(self, base: Any, ours: Any, theirs: Any) -> Any:
        if ours == base:
            return theirs
        if theirs not in (base, ours):
            self.clashed = True
        return ours

    def _items(self, base: Mapping[Any, Any], ours: Mapping[Any, Any], theirs: Mapping[Any, Any]) -> dict[Any, Any]:
        absent = object()
        merged = {}
        for name in dict.fromkeys([*ours, *theirs]):
            value = self._value(base.get(name, absent), ours.get(name, absent), theirs.get(name, absent))
            if value is not absent:
                merged[name] = value
        return merged

    def _table(self, keys: tuple[str, ...], base: Any, ours: Any, theirs: Any) -> Any:
        rows = self._items(_rows_by_key(base, keys), _rows_by_key(ours, keys), _rows_by_key(theirs, keys)).values()
        names = dict.fromkeys(name for row in rows for name in row)
        return {name: [row.get(name) for row in rows] for name in names} or None

    def _step(self, base: Step, ours: Step, theirs: Step) -> Step:
        parameters = {}
        for name in ours.parameters:
            # The base may be older than the definition of a user's method, and then lack a parameter.
            values = base.parameters.get(name), ours.parameters[name], theirs.parameters[name]
            if name in _ROW_KEYS and not declaration(ours.method).is_own:
                parameters[name] = self._table(_ROW_KEYS[name], *values)
            else:
                parameters[name] = self._value(*values)
        overrides = {}
        for subject in dict.fromkeys([*ours.overrides, *theirs.overrides]):
            own = self._items(*(step.overrides.get(subject, {}) for step in (base, ours, theirs)))
            if own or self._value(*(subject in step.overrides for step in (base, ours, theirs))):
                overrides[subject] = own
        return Step(ours.method, parameters, overrides)

    def _text(self, ours: Recipe) -> Text | None:
        base_json, our_json, their_json = (
            recipe.text and text_as_json(recipe.text) for recipe in (self._base, ours, self._theirs)
        )
        return ours.text if self._value(base_json, our_json, their_json) == our_json else self._theirs.text

    def into(self, ours: Recipe) -> Recipe:
        base = self._base
        theirs = self._theirs
        settings = self._items(dict(base._settings), dict(ours._settings), dict(theirs._settings))
        merged = ours._with(
            read=self._items(base.read, ours.read, theirs.read),
            details=self._items(base.details, ours.details, theirs.details),
            text=self._text(ours),
            _settings=tuple(sorted(settings.items())),
        )
        recipes = base, ours, theirs
        if not all(map(_is_in_the_usual_order, recipes)):
            return merged._with(steps=self._value(base.steps, ours.steps, theirs.steps))
        methods = sorted({step.method for recipe in (ours, theirs) for step in (*recipe.steps, *recipe._unused)})
        steps = {name: self._step(*(step_of(recipe, name, self._start) for recipe in recipes)) for name in methods}
        running = self._items(*({slot_of(step.method): step.method for step in recipe.steps} for recipe in recipes))
        merged = merged._with(
            steps=tuple(steps[running[slot]] for slot in sorted(running)),
            _unused=tuple(step for name, step in steps.items() if name not in running.values()),
        )
        for name in ONLY_IF_SET:
            if name in steps:
                merged = with_step(merged, steps[name])
        return merged
