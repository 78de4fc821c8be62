"""One method with its parameters, applied to a study: what panels, recipes and sweeps are made of."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import pandas as pd
import xarray as xr

from ..data import Events, Screen, Study
from ..data._combine import concat_subjects
from ..data._errors import IN_A_STEP, listing
from ..data._history import to_json_value
from ..data._parameters import Method, declared_as

FLOW = {
    "filters.heuristic": ("samples", "samples"),
    **{f"detect.{name}": ("samples", "events") for name in ("window", "stampe", "dispersion", "velocity", "auto")},
    "calibration.apply": ("study", "study"),
    "signature.correct": ("study", "study"),
    "quality.exclude": ("study", "study"),
    "reading.assign_lines": ("study", "fixations"),
    "reading.apply_edits": ("study", "fixations"),
    "reading.clean": ("study", "fixations"),
    "reading.measures": ("study", "measures"),
}
"""The part of a study that each step takes and gives. Nothing else can be named in a recipe."""


def declaration(name: str) -> Method:
    if not isinstance(name, str) or name not in FLOW or (declared := declared_as(name)) is None:
        raise ValueError(f"method must be one of {listing(FLOW, 30)}; got {name!r}.")
    return declared


@dataclass(frozen=True)
class Step:
    """A method, by its name below ``ek``, with parameters. ``overrides`` holds other values for some subjects.

    >>> Step("filters.heuristic", {"level": 1}, overrides={"s07": {"level": 2}})
    ek.Step('filters.heuristic', {'level': 1}, overrides={'s07': {'level': 2}})
    """

    method: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    overrides: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        declared = declaration(self.method)
        # Defaults are written out, so that the step means the same if a later version changes one.
        object.__setattr__(self, "parameters", declared.check({**declared.defaults, **self.parameters}))
        object.__setattr__(self, "overrides", {str(s): declared.check(own) for s, own in self.overrides.items()})

    def __repr__(self) -> str:
        overrides = f", overrides={literal(self.overrides)}" if self.overrides else ""
        return f"ek.Step({self.method!r}, {literal(self.parameters)}{overrides})"


def parameters_for(step: Step, subject: str) -> dict[str, Any]:
    return {**step.parameters, **step.overrides.get(subject, {})}


def step_as_json(step: Step) -> dict[str, Any]:
    own = {"overrides": step.overrides} if step.overrides else {}
    return dict(to_json_value({"method": step.method, "parameters": step.parameters, **own}))


def _datasets(part: Any) -> list[xr.Dataset]:
    if isinstance(part, Study):
        return [part.samples, *_datasets(part.events)]
    return list(part._datasets().values()) if isinstance(part, Events) else [part]


def _rejoin(parts: Sequence[Any], step: Step, study: Study) -> Any:
    """Subjects' results as one, whose record names the overrides."""
    joined: list[Any]
    if isinstance(parts[0], pd.DataFrame):
        joined = [pd.concat(parts, ignore_index=True)]
        joined[0].attrs = dict(parts[0].attrs)
    else:
        joined = [concat_subjects(same) for same in zip(*map(_datasets, parts), strict=True)]
    for result in joined:
        result.attrs["steps"] = json.dumps([*json.loads(result.attrs["steps"])[:-1], step_as_json(step)])
    if isinstance(parts[0], Study):
        return study.replace(samples=joined[0], events=Events(*joined[1:]))
    return Events(*joined) if isinstance(parts[0], Events) else joined[0]


def subjects_named(steps: Sequence[Step]) -> list[str]:
    """In overrides and in exclusions."""
    excluded = (step.parameters.get("trials") for step in steps if step.method == "quality.exclude")
    tables = [table.get("subject", ()) for table in excluded if isinstance(table, Mapping)]
    return [str(subject) for names in (*(step.overrides for step in steps), *tables) for subject in names]


def apply_step(step: Step, study: Study) -> Study:
    token = IN_A_STEP.set(True)
    try:
        return _applied(step, study)
    finally:
        IN_A_STEP.reset(token)


def _applied(step: Step, study: Study) -> Study:
    function, subjects = declaration(step.method).function, study.samples["subject"].values.tolist()
    if step.overrides.keys() & set(subjects):
        parts = [function(study.sel(subject=subject), **parameters_for(step, subject)) for subject in subjects]
        result = _rejoin(parts, step, study)
    else:
        result = function(study, **step.parameters)
    return result if isinstance(result, Study) else study.replace(**{FLOW[step.method][1]: result})


def apply_steps(steps: Sequence[Step], study: Study) -> Study:
    for step in steps:
        study = apply_step(step, study)
    return study


def literal(value: Any) -> str:
    """Python source for a parameter's value. Users' text goes through ``repr``, so it stays text."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key!r}: {literal(item)}" for key, item in value.items()) + "}"
    if isinstance(value, Screen):
        return f"ek.Screen({', '.join(f'{k}={v!r}' for k, v in asdict(value).items() if v is not None)})"
    if isinstance(value, re.Pattern):
        return f"re.compile({value.pattern!r}, {value.flags})"
    if isinstance(value, list | tuple):
        items = ", ".join(map(literal, value))
        return f"[{items}]" if isinstance(value, list) or len(value) == 1 else f"({items})"
    return f'float("{value}")' if isinstance(value, float) and repr(value) in ("inf", "-inf", "nan") else repr(value)


def call(target: str, function: str, arguments: Sequence[str]) -> str:
    line = f"{target} = {function}({', '.join(arguments)})"
    return line if len(line) <= 100 else "\n".join([f"{target} = {function}(", *(f"    {a}," for a in arguments), ")"])


def statements(steps: Sequence[Step], *, whole: bool = False) -> Iterator[str]:
    """Python that takes ``study`` through the steps. With ``whole``, it ends with a Study called ``result``."""
    base, made = "study", list[str]()

    def current() -> str:
        return f"{base}.replace({', '.join(f'{part}={part}' for part in made)})" if made else base

    for step in steps:
        takes, gives = FLOW[step.method]
        if step.overrides:
            yield f"step = {step!r}\nresult = ek.Recipe([step]).run({current()})"
            gives = "study"
        else:
            given = takes if takes in made else base if takes == "samples" else current()
            arguments = [f"{name}={literal(value)}" for name, value in step.parameters.items()]
            yield call("result" if gives == "study" else gives, f"ek.{step.method}", [given, *arguments])
        outdated = {gives, "fixations"} if gives == "events" else {gives}
        base, made = ("result", []) if gives == "study" else (base, [*(p for p in made if p not in outdated), gives])
    if whole and current() != "result":
        yield f"result = {current()}"


def as_code(steps: Sequence[Step], earlier: Sequence[Step] = ()) -> str:
    before = ["# The steps before this one", *statements(earlier, whole=True), "study = result", ""] if earlier else []
    return "\n".join(["import eyekit_nb as ek", "", *before, *statements(steps), ""])
