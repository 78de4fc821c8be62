"""The dimensions of a sweep, and the steps that each of its cells runs.

A dimension is either a parameter with its values, or a place in the recipe with the steps that may fill it.
"""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..common import listing
from ..data import Degrees, is_number, to_json_value
from ..extend import Parameter, as_shown, unit_of
from ..pipeline import Step, declaration, rank_of, slot_of, step_as_json

Cell = tuple[int, ...]
"""For each axis, the index of its level."""
Steps = tuple[Step, ...]
MOST_COMBINATIONS = 10_000
"""Each is a run on the whole study, and its outcomes are held until the end."""
MARGIN_OF_AREAS = "areas__margin"
"""The keyword that gives one margin to every step that counts gaze in areas."""
OFF = "off"
_OWN_EVENTS = "the data's own events"


def value_in_words(value: Any, parameter: Parameter, position_unit: str) -> str:
    if value is None or value is False:
        return OFF
    if value is True:
        return "on"
    if isinstance(value, tuple | list) and parameter.kind == "interval":
        return f"{value[0]:g} to {value[1]:g} {parameter.unit}".strip()
    if not (is_number(value) or isinstance(value, Degrees)) or parameter.kind == "choice":
        return str(value)
    unit = unit_of(parameter, value, position_unit)
    return f"{as_shown(parameter, value):g}{'' if unit[:1] in '°%' else ' '}{unit}"


@dataclass(frozen=True)
class ParameterAxis:
    keyword: str
    method: str
    name: str
    levels: list[Any]
    shared_with: tuple[str, ...] = ()
    """Further methods that get the same value."""

    @property
    def methods(self) -> tuple[str, ...]:
        return self.method, *self.shared_with

    @property
    def parameter(self) -> Parameter:
        return declaration(self.method).parameters[self.name]

    @property
    def title(self) -> str:
        if self.keyword == MARGIN_OF_AREAS:
            return f"Areas: {self.parameter.label}"
        return f"{declaration(self.method).title.split(' (')[0]}: {self.parameter.label}"

    def labels(self, position_unit: str) -> list[str]:
        if self.parameter.kind == "table":
            words = [value if isinstance(value, str) else f"table {n}" for n, value in enumerate(self.levels, 1)]
            return [OFF if value is None else each for value, each in zip(self.levels, words, strict=True)]
        return _told_apart([value_in_words(value, self.parameter, position_unit) for value in self.levels])

    def _unit(self, position_unit: str) -> str:
        if not self.parameter.is_spatial:
            return self.parameter.unit
        in_degrees = {isinstance(value, Degrees) for value in self.levels if value is not None}
        if len(in_degrees) > 1:
            raise ValueError(f"{self.keyword} mixes degrees with the data's units. Give all its values in one of them.")
        unit = "deg" if True in in_degrees else position_unit
        return f"{unit}/s" if self.parameter.kind == "speed" else unit

    def coordinate(self, position_unit: str) -> tuple[str, list[Any], dict[str, str]]:
        attrs = {"long_name": self.parameter.label}
        if unit := self._unit(position_unit):
            attrs["units"] = unit
        if self.parameter.kind == "table":
            return self.keyword, self.labels(position_unit), attrs
        values = [value.value if isinstance(value, Degrees) else value for value in self.levels]
        kinds = {type(value) for value in values}
        is_one_plain_kind = len(kinds) == 1 and kinds <= {str, bool, type(None)}
        if not all(map(is_number, values)) and not is_one_plain_kind:  # a coordinate holds one kind of scalar
            values = [str(value) for value in values]
        return self.keyword, values, attrs

    def as_json(self) -> Any:
        return to_json_value(self.levels)


@dataclass(frozen=True)
class StepAxis:
    keyword: str
    levels: list[Step | None]
    """None leaves the place empty."""
    names: list[Any] | None = None
    """What the user called the levels."""

    @property
    def title(self) -> str:
        if "." in self.keyword and self.keyword == self.steps[0].method:
            return declaration(self.keyword).title
        return self.keyword.replace("_", " ").capitalize()

    @property
    def steps(self) -> list[Step]:
        return [step for step in self.levels if step is not None]

    def _label(self, step: Step | None, position_unit: str) -> str:
        if step is None:
            return _OWN_EVENTS if declaration(self.steps[0].method).is_detector else OFF
        declared = declaration(step.method)
        alike = [other for other in self.steps if other.method == step.method]
        differing = [
            f"{name.replace('_', ' ')} {value_in_words(value, declared.parameters[name], position_unit)}"
            for name, value in step.parameters.items()
            if declared.parameters[name].kind != "table" and any(other.parameters[name] != value for other in alike)
        ]
        if len(alike) == len(self.steps):
            return ", ".join(differing) or (declared.short_name if declared.is_detector else "on")
        return " ".join([declared.short_name, *([f"({', '.join(differing)})"] if differing else [])])

    def labels(self, position_unit: str) -> list[str]:
        if self.names is not None:
            return [{True: "on", False: OFF}[name] if isinstance(name, bool) else str(name) for name in self.names]
        return _told_apart([self._label(step, position_unit) for step in self.levels])

    def coordinate(self, position_unit: str) -> tuple[str, list[Any], dict[str, str]]:
        return self.keyword, self.names or self.labels(position_unit), {"long_name": self.title}

    def as_json(self) -> Any:
        return [None if step is None else step_as_json(step) for step in self.levels]


Axis = ParameterAxis | StepAxis


def _told_apart(labels: list[str]) -> list[str]:
    return [
        f"{label} ({labels[:index].count(label) + 1})" if labels.count(label) > 1 else label
        for index, label in enumerate(labels)
    ]


def with_values(step: Step, values: Mapping[str, Any]) -> Step:
    """The step with these values for every subject."""
    overrides = {}
    for subject, own in step.overrides.items():
        if remaining := {name: value for name, value in own.items() if name not in values}:
            overrides[subject] = remaining
    return Step(step.method, {**step.parameters, **values}, overrides)


def _varied(step: Step, values: Mapping[str, Any]) -> Step:
    """The step with swept values. A sweep over its methods leaves behind the settings of the one that it began with."""
    declared = declaration(step.method)
    now_idle = set(declared.idle({**step.parameters, **values})) - set(declared.idle(step.parameters))
    return with_values(step, {**{name: declared.defaults[name] for name in now_idle}, **values})


def inserted(steps: Sequence[Step], step: Step) -> list[Step]:
    """With the step in its usual place."""
    earlier = [index for index, other in enumerate(steps) if rank_of(other.method) <= rank_of(step.method)]
    place = max(earlier, default=-1) + 1
    return [*steps[:place], step, *steps[place:]]


def _with_level(steps: Sequence[Step], axis: StepAxis, level: Step | None) -> list[Step]:
    slots = {slot_of(step.method) for step in axis.steps}
    places = [index for index, step in enumerate(steps) if slot_of(step.method) in slots]
    others = [step for index, step in enumerate(steps) if index not in places]
    if level is None:
        return others
    if places and rank_of(steps[places[0]].method) == rank_of(level.method):
        return [*others[: places[0]], level, *others[places[0] :]]
    return inserted(others, level)


class Plan:
    """The recipe's steps, and the axes along which they vary."""

    def __init__(self, steps: Sequence[Step], axes: Sequence[Axis]) -> None:
        self.steps = tuple(steps)
        self.axes = list(axes)
        self.shape = tuple(len(axis.levels) for axis in axes)
        self._made: dict[tuple[str, Cell], Step] = {}

    def cells(self) -> list[Cell]:
        if math.prod(self.shape) > MOST_COMBINATIONS:
            raise too_many(axis.keyword for axis in self.axes)
        return list(itertools.product(*map(range, self.shape)))

    def steps_of(self, cell: Cell) -> Steps:
        """A parameter is varied wherever its step runs, so cells without that step may be alike."""
        chosen = list(zip(self.axes, cell, strict=True))
        steps = list(self.steps)
        for axis, level in chosen:
            if isinstance(axis, StepAxis):
                steps = _with_level(steps, axis, axis.levels[level])
        for index, step in enumerate(steps):
            own = [(axis, n) for axis, n in chosen if isinstance(axis, ParameterAxis) and step.method in axis.methods]
            key = step._key, tuple(level for _, level in own)
            if own and key not in self._made:
                self._made[key] = _varied(step, {axis.name: axis.levels[level] for axis, level in own})
            steps[index] = self._made[key] if own else step
        return tuple(steps)

    def all_steps(self) -> list[Step]:
        """Those that any cell may run, before their parameters are varied."""
        return [*self.steps, *(step for axis in self.axes if isinstance(axis, StepAxis) for step in axis.steps)]


def too_many(keywords: Iterable[str]) -> ValueError:
    return ValueError(
        f"The values of {listing(keywords)} make more than the {MOST_COMBINATIONS:,} combinations that a sweep may "
        "have. Take coarser steps or fewer parameters, and then sweep the best region finely. ek.multiverse.run takes "
        "a random sample of a larger grid."
    )
