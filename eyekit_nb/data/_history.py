"""The record of steps that every result carries."""

import json
import math
from collections.abc import Hashable, Mapping
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd
import xarray as xr

from ._screen import Degrees
from ._study import Events, Study

_Result = TypeVar("_Result")


def to_json_value(value: Any) -> Any:
    """A parameter's value in plain JSON, which has neither degrees nor infinity."""
    if isinstance(value, Degrees):
        return {"deg": to_json_value(value.value)}
    if isinstance(value, np.ndarray | np.generic):
        return to_json_value(value.tolist())
    if isinstance(value, list | tuple):
        return [to_json_value(item) for item in value]
    if isinstance(value, Mapping):
        return {str(key): to_json_value(item) for key, item in value.items()}
    if isinstance(value, float) and not math.isfinite(value):
        return {"number": str(value)}
    return value


def from_json_value(value: Any) -> Any:
    if isinstance(value, list):
        return [from_json_value(item) for item in value]
    if isinstance(value, dict):
        if set(value) == {"deg"}:
            return Degrees(float(from_json_value(value["deg"])))
        if set(value) == {"number"}:
            return float(value["number"])
        return {key: from_json_value(item) for key, item in value.items()}
    return value


def steps(result: Study | Events | xr.Dataset | pd.DataFrame) -> list[dict[str, Any]]:
    """The steps that made a result, first to last, each with its ``method`` and ``parameters``.

    >>> import eyekit_nb as ek
    >>> ek.steps(ek.filters.heuristic(ek.make_samples([1, 2, 3], [0, 0, 0], rate=60), level=1))
    [{'method': 'filters.heuristic', 'parameters': {'level': 1}}]
    """
    if isinstance(result, Study):
        parts = (result.events, result.samples, result.measures)
        return max((steps(part) for part in parts if part is not None), key=len)
    attrs = result.fixations.attrs if isinstance(result, Events) else result.attrs
    return cast(list[dict[str, Any]], from_json_value(json.loads(attrs.get("steps", "[]"))))


def step_added(attrs: Mapping[Hashable, Any], name: str, parameters: Mapping[str, Any]) -> dict[Hashable, Any]:
    """Attributes whose record is one step longer."""
    step = {"method": name, "parameters": to_json_value(parameters)}
    return {**attrs, "steps": json.dumps([*json.loads(attrs.get("steps", "[]")), step])}


def record(result: _Result, name: str, parameters: Mapping[str, Any]) -> _Result:
    """Add a step to the record of a result that was just made, and is nobody else's yet."""
    if isinstance(result, Study):
        record(result.samples, name, parameters)
        record(result.events, name, parameters)
    elif isinstance(result, Events):
        for dataset in result._datasets().values():
            record(dataset, name, parameters)
    elif isinstance(result, xr.Dataset | pd.DataFrame):
        result.attrs = step_added(result.attrs, name, parameters)
    return result
