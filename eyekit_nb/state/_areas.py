"""A workbench's areas of interest, and the steps that use them. Each gesture is one step to undo."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..areas import each_trial
from ..common import Key, counted, quietly
from ..data import Study, trial_labels
from ..pipeline import DEFINE, OF_AREAS, WITH_A_MARGIN, Recipe, Step, declaration
from ..stimulus import Area, Areas, areas_as_json, set_key_at
from ._source import Source
from ._stages import step_of, with_step
from ._state import State
from ._trials import with_design


def areas_of(recipe: Recipe, source: Source) -> Areas | None:
    """Those that the recipe defines, or else the data's own."""
    defining = [step for step in recipe.steps if step.method == DEFINE]
    if not defining:
        return source.study.areas
    found: Areas | None = declaration(DEFINE).function(source.without_trials, **defining[-1].parameters).areas
    return found


def with_area_steps(recipe: Recipe, source: Source) -> Recipe:
    """The tables of areas are made exactly when there are areas. Without any, no looks can be counted either."""
    has_areas = areas_of(recipe, source) is not None
    has_fixations = bool(source.study.events.fixations.sizes["fixation"]) or "detect" in source.stages
    running = {step.method for step in recipe.steps}
    for method in OF_AREAS:
        if (has_areas and has_fixations) != (method in running):
            recipe = with_step(recipe, step_of(recipe, method, source.start), on=has_areas and has_fixations)
    if not has_areas:
        for method in running & {"areas.looks", "areas.first_shift"}:
            recipe = with_step(recipe, step_of(recipe, method, source.start), on=False)
    return recipe


def set_areas(state: State, areas: Areas | None, label: str, said: str = "") -> None:
    """None, or no shapes at all, goes back to the data's own areas if they have any."""
    own = state.source.study.areas
    if areas is None or not any(areas._sets.values()):
        recipe = with_step(state.recipe, Step(DEFINE), on=False)
        recipe = recipe._with(_unused=tuple(step for step in recipe._unused if step.method != DEFINE))
    elif own is not None and areas._sets == own._sets:  # the recipe then suits other recordings too
        recipe = with_step(state.recipe, Step(DEFINE, {"roles": areas._roles}))
    else:
        recipe = with_step(state.recipe, Step(DEFINE, areas_as_json(areas)))
    state.change(with_area_steps(recipe, state.source), label, said)


def give_areas(state: State, table: Any, by: Any = None) -> None:
    """A table or an .ias file takes the place of all areas. Columns that are trial variables tell the trials apart."""
    study = with_design(state)
    if by is None:
        columns = Step(DEFINE, {"table": table}).parameters["table"]
        shared = [name for name in columns if name in study.samples.coords and name not in ("name", "shape", "role")]
        by = shared if set(shared) - {"subject", "trial", "trial_id"} else None
    present = areas_of(state.recipe, state.source)
    areas = Areas.from_table(table, by, roles=present._roles if present else None)
    _check(areas, study)
    set_areas(state, areas, "The areas", f"There are now {counted(len(areas.table), 'area')}.")


def _check(areas: Areas, study: Study) -> None:
    with quietly():  # the tab names the trials that lack something, for as long as they do
        for _ in each_trial(study.samples, areas, 0):
            pass


def set_roles(state: State, roles: Mapping[str, str] | None) -> None:
    present = areas_of(state.recipe, state.source)
    if present is None:
        raise ValueError("There are no areas yet to give roles to. Draw some, or give a table.")
    areas = Areas(present._sets, present._by, roles)
    _check(areas, with_design(state))
    set_areas(state, areas, "The roles")


def with_area_values(recipe: Recipe, source: Source, values: Mapping[str, Any]) -> Recipe:
    """One margin holds for every step that has one, whether or not it runs."""
    running = {step.method for step in recipe.steps}
    for method in WITH_A_MARGIN:
        step = step_of(recipe, method, source.start)
        if own := {name: value for name, value in values.items() if step.parameters.get(name, value) != value}:
            recipe = with_step(recipe, Step(method, {**step.parameters, **own}), on=method in running)
    return recipe


class TrialShapes:
    """The shapes of the trial on show, to be changed. Those for all trials come first, as everywhere."""

    def __init__(self, state: State, index: tuple[int, int]) -> None:
        self._state = state
        self._index = index
        self._grid = with_design(state).samples
        self._areas = areas_of(state.recipe, state.source) or Areas({})
        self._own_key = set_key_at(self._areas, self._grid, index)
        keys: list[Key] = [(), *([self._own_key] if self._own_key else [])]
        self._places = [(key, position) for key in keys for position in range(len(self._areas._sets.get(key, ())))]

    @property
    def by(self) -> tuple[str, ...]:
        """The variables that tell the trials' areas apart, if any areas are not for all."""
        return self._areas._by if any(self._areas._sets) else ()

    @property
    def shapes(self) -> list[Area]:
        return [self._areas._sets[key][position] for key, position in self._places]

    def _store(self, key: Key, shapes: list[Area], by: Sequence[str], label: str) -> None:
        sets = {each: of_key for each, of_key in {**self._areas._sets, key: shapes}.items() if of_key}
        if not sets and self._state.source.study.areas is not None:
            raise ValueError(
                "This is the last area, and without any the recording's own would come back. Move it instead."
            )
        set_areas(self._state, Areas(sets, by if any(sets) else (), self._areas._roles), label)

    def add(self, area: Area, by: Sequence[str]) -> int:
        """For all trials, or for those that share this one's values of ``by``. It gives the new shape's index."""
        if by and self.by and tuple(by) != self.by:
            raise ValueError(f"The other areas are told apart by {' and '.join(self.by)}, so this one must be too.")
        labels = tuple(trial_labels(self._grid, name)[self._index] for name in by)
        if not all(labels):
            raise ValueError(f"This trial has no {by[labels.index('')]!r}. Choose another variable, or another trial.")
        key = (self._own_key or labels) if by else ()
        shapes = [*self._areas._sets.get(key, ()), area]
        self._store(key, shapes, by or self._areas._by, f"Adding {area.label}")
        return len(self._places) if key else len(shapes) - 1

    def change(self, index: int, area: Area | None, label: str) -> None:
        """None removes it."""
        key, position = self._places[index]
        shapes = list(self._areas._sets[key])
        shapes[position : position + 1] = [area] if area else []
        self._store(key, shapes, self._areas._by, label)
