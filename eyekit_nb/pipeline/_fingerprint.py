"""Short digests of an analysis's inputs and of each step's result.

There is one for each subject, so it does not matter whether subjects are run together, apart or among new ones.
"""

import hashlib
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from ..data import COLUMNS, EXCLUDED, Study, trial_marks, trial_values, trial_variables
from ..reading import RELEASED_MEASURES
from ..stimulus import areas_at, outline_of, page_at
from ._step import declaration

Digests = dict[str, str]
_NamedColumns = Iterator[tuple[str, Any]]
_LOGS = ("messages", "calibrations", "calibration_points", "validations", "validation_points", "drift_checks")
_OPTIONAL_COLUMNS = ("target_x", "target_y", "line", "y_corrected", "edited", "merged_into")
_DEPEND_ON_OTHERS = ("participant", "session", "amplitude")
"""Whether a table has these columns, or in which unit, depends on who else is in the study."""
_OFF_ROUND_NUMBERS = 0.3183
"""Numbers count to four decimals, since processors differ in the last digits. The cut lies where no data do."""


def _as_bytes(values: Any) -> bytes:
    """Nothing for a column without content, which a subject gets merely because another one has it."""
    values = np.asarray(values)
    if values.dtype.kind in "biuf":
        known = np.isfinite(values)
        steps = np.floor(np.where(known, values, 0) * 1e4 + _OFF_ROUND_NUMBERS) + 0.0
        return steps.astype("<f8").tobytes() + np.packbits(known).tobytes() if known.any() else b""
    texts = ["" if pd.isna(cell) is True else str(cell) for cell in values.tolist()]
    return "\0".join(texts).encode(errors="backslashreplace") if any(texts) else b""


def _rows(dataset: xr.Dataset, kind: str, index: int) -> _NamedColumns:
    present = ~np.isnan(np.asarray(dataset.variables["time" if kind == "sample" else "start"].data[index]))
    yield f"{kind}s", present.sum(axis=1)[trial_values(dataset, "recorded")[index]]
    # Without a scale, the unit of these two depends on who else is in the study.
    unscaled = () if np.isfinite(trial_values(dataset, "px_per_deg_x")[index]).any() else ("amplitude", "peak_velocity")
    for name in (*COLUMNS[kind], *_OPTIONAL_COLUMNS):
        if name in dataset.variables and dataset.variables[name].ndim == 3 and name not in unscaled:
            yield f"{kind} {name}", np.asarray(dataset.variables[name].data[index])[present]


def _table(table: pd.DataFrame, subject: str, columns: Collection[str]) -> _NamedColumns:
    own = table[table["subject"] == subject]
    return ((name, own[name].to_numpy()) for name in columns)


def _events(study: Study, index: int) -> _NamedColumns:
    yield EXCLUDED, trial_marks(study.samples, EXCLUDED)[index][trial_values(study.samples, "recorded")[index]]
    for kind, dataset in study.events._datasets().items():
        yield from _rows(dataset, kind, index)


def _inputs(study: Study, index: int, subject: str) -> _NamedColumns:
    samples = study.samples
    recorded = trial_values(samples, "recorded")[index]
    yield "trials", samples["trial"].values[recorded]
    for name in ("rate", "px_per_deg_x", "px_per_deg_y", *sorted(trial_variables(samples))):
        yield name, trial_values(samples, name)[index][recorded]
    yield from _rows(samples, "sample", index)
    yield from _events(study, index)
    for name in _LOGS:
        yield from _table(getattr(study, name), subject, getattr(study, name).columns)
    if study.areas and all(name in samples.variables for name in (*study.areas._by, *study.areas._roles.values())):
        for trial_index in np.flatnonzero(recorded).tolist():
            shapes = areas_at(study.areas, samples, (index, trial_index))
            yield "areas", [number for shape in shapes for number in outline_of(shape).ravel()]
            yield "names", np.array([f"{shape.label} {shape.role}" for shape in shapes], object)
    if study.text and all(name in samples.variables for name in study.text._by):
        for trial_index in np.flatnonzero(recorded).tolist():
            if page := page_at(study.text, samples, (index, trial_index)):
                yield "boxes", page.boxes.ravel()
                yield "words", page.words["text"].to_numpy()


def _result(method: str, study: Study, index: int, subject: str) -> _NamedColumns:
    declared = declaration(method)
    gives = declared.gives
    if gives == "measures" and study.measures is not None:
        columns = list(study.measures.columns) if declared.is_own else ["trial", "word", *RELEASED_MEASURES]
        yield from _table(study.measures, subject, columns)
        return
    if gives in study.results:
        table = study.results[gives]
        yield from _table(table, subject, [name for name in map(str, table) if name not in _DEPEND_ON_OTHERS])
        return
    has_fixations = not np.isnan(study.events.fixations["start"].values[index]).all()
    if gives == "samples" or (gives == "study" and not has_fixations):
        yield from _rows(study.samples, "sample", index)
    if gives != "samples":
        yield from _events(study, index)


def _digest(columns: _NamedColumns) -> str:
    digest = hashlib.sha256()
    for name, values in columns:
        if content := _as_bytes(values):
            digest.update(f"{name} {len(content)}".encode(errors="backslashreplace") + content)
    return digest.hexdigest()[:12]


def _chosen(study: Study, subjects: Collection[str] | None) -> list[tuple[int, str]]:
    labels = map(str, study.samples["subject"].values)
    return [(index, subject) for index, subject in enumerate(labels) if subjects is None or subject in subjects]


def of_inputs(study: Study, subjects: Collection[str] | None = None) -> Digests:
    return {subject: _digest(_inputs(study, index, subject)) for index, subject in _chosen(study, subjects)}


def of_result(method: str, study: Study, subjects: Collection[str] | None = None) -> tuple[str, Digests]:
    """The study as a step of this method left it."""
    return method, {
        subject: _digest(_result(method, study, index, subject)) for index, subject in _chosen(study, subjects)
    }


@dataclass(frozen=True)
class Fingerprint:
    inputs: Digests
    results: Sequence[tuple[str, Digests]] | None
    """Each step's method and result. None if the steps had not been run on the whole study."""
    version: str = field(default="", compare=False)

    def as_json(self) -> dict[str, Any]:
        if self.results is None:
            return {"inputs": self.inputs}
        return {"inputs": self.inputs, "results": [{"method": name, "of": own} for name, own in self.results]}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any], version: str = "") -> Self:
        results = [(step["method"], dict(step["of"])) for step in stored["results"]] if "results" in stored else None
        return cls(dict(stored["inputs"]), results, version)

    @classmethod
    def joined(cls, parts: Sequence["Fingerprint"]) -> Self:
        """Those of one recipe on different subjects as one."""
        results = []
        for of_one_step in zip(*(part.results or () for part in parts), strict=True):
            method = of_one_step[0][0]
            results.append((method, {subject: digest for _, own in of_one_step for subject, digest in own.items()}))
        return cls({subject: digest for part in parts for subject, digest in part.inputs.items()}, results)
