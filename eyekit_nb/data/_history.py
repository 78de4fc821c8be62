"""The record that every result carries: each step, with its parameters and what it did."""

import json
import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from ..common import Flags
from ._events import Events
from ._layout import position_unit, trial_values
from ._moment import Moment, moment_as_json, moment_from_json
from ._screen import Degrees
from ._study import Study

_Result = TypeVar("_Result")
Columns = dict[str, list[Any]]
SAMPLES_ONLY = "samples_only"
"""Marks a step of a study's record that its events took no part in."""
_NOTED = ContextVar[Columns | None]("_NOTED", default=None)


def to_json_value(value: Any) -> Any:
    """A parameter's value in plain JSON, which has neither degrees nor infinity."""
    if isinstance(value, Degrees):
        return {"deg": to_json_value(value.value)}
    if isinstance(value, Moment):
        return {"moment": moment_as_json(value)}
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
        if set(value) == {"moment"} and isinstance(value["moment"], dict):
            return moment_from_json(value["moment"])
        if set(value) == {"number"}:
            return float(value["number"])
        return {key: from_json_value(item) for key, item in value.items()}
    return value


def _recorded(attrs: Mapping[Hashable, Any]) -> list[dict[str, Any]]:
    return cast(list[dict[str, Any]], json.loads(attrs.get("steps", "[]")))


def is_detection(step: Mapping[str, Any]) -> bool:
    """Whether a recorded step is a detector: one of the package's, or a user's own."""
    return bool(step["method"].startswith("detect.") or step.get("own", {}).get("gives") == "events")


def is_filter(step: Mapping[str, Any]) -> bool:
    """Whether a recorded step is a filter: one of the package's, or a user's own."""
    return bool(step["method"].startswith("filters.") or step.get("own", {}).get("gives") == "samples")


def _of_study(study: Study) -> list[dict[str, Any]]:
    """The parts' records as one. Events carry that of the samples that they were found in, and words that of both."""
    merged = _recorded(study.events.fixations.attrs)
    if study.measures is not None and (of_words := _recorded(study.measures.attrs)):
        merged = of_words if of_words[: len(merged)] == merged else [*merged, of_words[-1]]
    position = 0
    for step in _recorded(study.samples.attrs):
        if step in merged[position:]:
            position = merged.index(step, position) + 1
            continue
        # The events do not stem from this step, so it came after their detection.
        detections = [index + 1 for index, other in enumerate(merged) if is_detection(other)]
        position = max([position, *detections])
        merged.insert(position, {**step, SAMPLES_ONLY: True})
        position += 1
    for table in study.results.values():
        made_by = _recorded(table.attrs)
        if made_by and made_by[-1] not in merged:
            merged.append(made_by[-1])
    return merged


def whole_record(result: Study | Events | xr.Dataset | pd.DataFrame) -> list[dict[str, Any]]:
    """The steps as JSON, each with what it ``did``."""
    if isinstance(result, Study):
        return _of_study(result)
    return _recorded(result.fixations.attrs if isinstance(result, Events) else result.attrs)


def steps(result: Study | Events | xr.Dataset | pd.DataFrame, *, did: bool = False) -> list[dict[str, Any]]:
    """The steps that made a result, first to last.

    Parameters
    ----------
    result : a Study, Events, a Dataset or a word table
        Anything that a method gave.
    did : True or False; default False
        Whether to add what each step counted.

    Returns
    -------
    list of dicts
        Each has the step's ``method`` and ``parameters``, and ``overrides`` if some subjects had other values. With
        ``did=True`` it also has ``did``: a DataFrame of what it counted in each trial, such as the edits that it
        applied, or None if it counts nothing.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> ek.steps(ek.filters.heuristic(ek.make_samples([1, 2, 3], [0, 0, 0], rate=60), level=1))
    [{'method': 'filters.heuristic', 'parameters': {'level': 1}}]
    """
    found = []
    for step in whole_record(result):
        entry = from_json_value({key: step[key] for key in ("method", "parameters", "overrides") if key in step})
        found.append({**entry, "did": did_of(step)} if did else entry)
    return found


def did_of(step: Mapping[str, Any]) -> pd.DataFrame | None:
    return pd.DataFrame(step["did"]) if "did" in step else None


def counts_by_trial(dataset: xr.Dataset, where: Flags | None = None, **counts: ArrayLike) -> Columns:
    """Arrays on (subject, trial) as a table of the recorded trials, or of those ``where``. NaN becomes None."""
    indices = np.nonzero(trial_values(dataset, "recorded") if where is None else where)
    table = {
        "subject": dataset.variables["subject"].values[indices[0]],
        "trial": dataset.variables["trial"].values[indices[1]],
    }
    table |= {name: np.asarray(values)[indices] for name, values in counts.items()}
    return {name: [None if pd.isna(cell) else cell for cell in values.tolist()] for name, values in table.items()}


def note(did: Columns) -> None:
    """Put what the running method did on its record."""
    if (noted := _NOTED.get()) is not None:
        noted.update(did)


@contextmanager
def noting() -> Iterator[Columns]:
    """Gives what the method within the block notes."""
    noted: Columns = {}
    token = _NOTED.set(noted)
    try:
        yield noted
    finally:
        _NOTED.reset(token)


def stacked(tables: Sequence[Columns]) -> Columns:
    """The rows of several tables as one. A column that a table lacks is None in its rows."""
    names = dict.fromkeys(name for table in tables for name in table)
    return {
        name: [cell for table in tables for cell in table.get(name, [None] * len(table["trial"]))] for name in names
    }


def joined_records(records: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """The records of one step on different subjects as one."""
    step = dict(records[0])
    if did := [record["did"] for record in records if "did" in record]:
        step["did"] = stacked(did)
    if overrides := {subject: own for record in records for subject, own in record.get("overrides", {}).items()}:
        step["overrides"] = overrides
    return step


def record(
    result: _Result, name: str, parameters: Mapping[str, Any], did: Columns | None = None, *, own: Any = None
) -> _Result:
    """Add a step to the record of a result that was just made, and is nobody else's yet.

    ``own`` is for a method that a user has defined: what it gives, and the wording of its sentence.
    """
    parts = list(result._datasets().values()) if isinstance(result, Study | Events) else [result]
    entry = {"method": name, "parameters": to_json_value(parameters)}
    if own is not None:
        entry["own"] = own
    if isinstance(parts[0], xr.Dataset) and "x" in parts[0].variables:
        entry["unit"] = position_unit(parts[0])  # a later step may map the positions to another
    step = json.dumps({**entry, "did": did} if did else entry)
    for part in parts:
        if isinstance(part, xr.Dataset | pd.DataFrame):
            # The record is extended as text, since that of a large study would take long to parse for every trial.
            earlier = part.attrs.get("steps", "[]")[1:-1]
            part.attrs = {**part.attrs, "steps": f"[{earlier}, {step}]" if earlier else f"[{step}]"}
    return result
