"""A methods paragraph, from the record of what was run."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from ..data._errors import counted
from ..data._parameters import Parameter, declared_as
from ..data._screen import Degrees

_UNDECLARED = {
    "calibration.Mapping.apply": "Positions were mapped from calibration points",
    "signature.Mapping.apply": "Systematic error was subtracted, as estimated at required fixation locations",
    "quality.index_of_accuracy": "Positions were judged by the index of accuracy of McConkie (1981)",
}


def _value(value: Any, parameter: Parameter) -> str:
    per_second = "/s" * (parameter.kind == "speed")
    if isinstance(value, Degrees):
        return f"{value.value:g}°{per_second}"
    if isinstance(value, Mapping):
        return f"a table of {counted(len(next(iter(value.values()), ())), 'row')}"
    if isinstance(value, list | tuple):
        return " to ".join(_value(part, parameter) for part in value)
    if isinstance(value, bool | str):
        return {True: "on", False: "off"}.get(value, str(value))  # type: ignore[arg-type]
    unit = f"data units{per_second}" if parameter.is_spatial else parameter.unit
    return "off" if value == math.inf else f"{value:g} {unit}".strip()


def _settings(name: str, values: Mapping[str, Any]) -> str:
    declared, parts = declared_as(name), []
    for key, value in values.items():
        parameter = declared.parameters[key] if declared and key in declared.parameters else Parameter(key, "")
        if value is not None:
            label = (
                parameter.label
                if parameter.label.isupper() or "_" in parameter.label or parameter.label[:3].isupper()
                else parameter.label.lower()
            )
            parts.append(f"{label}: {_value(value, parameter)}")
    return "; ".join(parts)


def sentence(step: Mapping[str, Any]) -> str:
    name, values = step["method"], step["parameters"]
    declared = declared_as(name)
    prose, values = declared.describe(values) if declared else (_UNDECLARED.get(name, f"{name} was applied"), values)
    settings = _settings(name, values)
    own = "; ".join(f"{subject} ({_settings(name, other)})" for subject, other in step.get("overrides", {}).items())
    return f"{prose}{f' ({settings})' if settings else ''}{f', with other values for {own}' if own else ''}."


def methods_paragraph(steps: Sequence[Mapping[str, Any]]) -> str:
    from .. import __version__

    return " ".join([f"Data were processed with eyekit_nb {__version__}.", *map(sentence, steps)])
