"""Datasets from plain arrays."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..common import Floats, Table
from ._layout import KEPT, make_grid, pad
from ._people import with_people
from ._screen import Screen, check_screen, screen_attrs, screen_columns
from ._timing import check_rate, estimate_rate


def _as_grid(given: Mapping[str, ArrayLike | None]) -> dict[str, Floats]:
    """Arrays as (subject, trial, row). The first sets the shape; a single row may serve every trial."""
    arrays: dict[str, Floats] = {}
    for name, values in given.items():
        if values is None:
            continue
        try:
            array = np.asarray(values, dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise ValueError(f"{name} must hold numbers, with NaN for lost ones: {error}") from None
        first, example = next(iter(arrays.items()), (name, array))
        if not 1 <= array.ndim <= 3:
            raise ValueError(f"{name} must have 1 to 3 dimensions (subject, trial, row); it has {array.ndim}.")
        if array.shape not in (example.shape, example.shape[-1:]):
            raise ValueError(f"{name} has shape {array.shape} but {first} has {example.shape}. Make them equal.")
        arrays[name] = np.broadcast_to(array, example.shape)
    return {name: array[(np.newaxis,) * (3 - array.ndim)] for name, array in arrays.items()}


def check_order(name: str, time: Floats, where: str = "") -> None:
    if len(back := np.flatnonzero(np.diff(time) < 0)):
        row = back[0] + 1
        raise ValueError(
            f"{name} runs backwards at row {row}{where} ({time[row - 1]:g}, then {time[row]:g}). "
            "Sort the rows, or split them into trials."
        )


def mark_lost(table: Table) -> Table:
    """A sample that lacks one coordinate lacks both."""
    lost = ~(np.isfinite(table["x"]) & np.isfinite(table["y"]))
    return {**table, "x": np.where(lost, np.nan, table["x"]), "y": np.where(lost, np.nan, table["y"])}


def _dataset(kind: str, arrays: dict[str, Floats], rate: float | None, screen: Screen | None) -> xr.Dataset:
    check_screen(screen)
    clock = "time" if kind == "sample" else "start"
    tables: dict[tuple[int, int], Table] = {}
    facts: dict[str, list[dict[str, Any]]] = {}
    for subject_index, trial_index in np.ndindex(arrays[clock].shape[:2]):
        grid_index = subject_index, trial_index
        has_time = np.isfinite(arrays[clock][grid_index])
        timeless = np.flatnonzero(~has_time & np.isfinite(arrays["x"][grid_index]))
        if len(timeless):
            raise ValueError(f"{clock} is missing at row {timeless[0]}, which has a position. Give it a time.")
        table = mark_lost({name: array[grid_index][has_time] for name, array in arrays.items()})
        check_order(clock, table[clock])
        if kind == "fixation":
            table["status"] = np.full(len(table["x"]), KEPT, dtype=object)
        tables[grid_index] = table
        trial_rate = rate or math.nan
        if rate is None and kind == "sample":
            trial_rate = estimate_rate(table["time"])
        facts.setdefault(f"s{subject_index + 1:02d}", []).append({"rate": trial_rate, **screen_columns(screen)})
    return pad(kind, tables, with_people(make_grid(facts)), attrs={**screen_attrs(screen)})


def make_samples(
    x: ArrayLike,
    y: ArrayLike,
    pupil: ArrayLike | None = None,
    time: ArrayLike | None = None,
    rate: float | None = None,
    screen: Screen | None = None,
) -> xr.Dataset:
    """Make samples from plain arrays: 1-D for one trial, 2-D for (trial, sample), 3-D for (subject, trial, sample).

    Give ``time``, ``rate`` or both.

    Parameters
    ----------
    x, y : arrays of numbers, usually pixels from the top left
        The gaze position. NaN marks a lost sample.
    pupil : array of numbers; default None
        The pupil's size, in any unit.
    time : array of numbers, ms; default None
        The time of each sample; one row may serve every trial. NaN marks padding at the end of a short trial.
    rate : number, Hz, from 0.001 to 100,000; default None
        The sampling rate. By default it is estimated from ``time``.
    screen : Screen; default None
        The display's geometry, which results and parameters in degrees need.

    Returns
    -------
    Dataset on (subject, trial, sample)
        ``time``, ``x``, ``y``, ``pupil`` and ``after_pause``. The subjects are "s01", "s02" and so on.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> ek.make_samples([10, 11, 12], [5, 5, 5], rate=500).time.values
    array([[[0., 2., 4.]]])
    """
    if rate is not None:
        check_rate(rate)
    arrays = _as_grid({"x": x, "y": y, "pupil": pupil, "time": time})
    if time is None:
        if rate is None:
            raise ValueError("make_samples needs time= (in ms) or rate= (in Hz) to place the samples in time.")
        arrays["time"] = np.broadcast_to(np.arange(arrays["x"].shape[-1]) * 1000 / rate, arrays["x"].shape)
    return _dataset("sample", arrays, rate, screen)


def make_fixations(
    x: ArrayLike,
    y: ArrayLike,
    *,
    start: ArrayLike,
    end: ArrayLike,
    pupil: ArrayLike | None = None,
    rate: float | None = None,
    screen: Screen | None = None,
) -> xr.Dataset:
    """Make fixations from plain arrays, shaped as for ``make_samples``.

    Parameters
    ----------
    x, y : arrays of numbers, usually pixels from the top left
        Each fixation's position.
    start, end : arrays of numbers, ms
        The times of its first and last sample. NaN in ``start`` and ``x`` marks padding at the end of a short trial.
    pupil : array of numbers; default None
        Its mean pupil size, in any unit.
    rate : number, Hz, from 0.001 to 100,000; default None
        The sampling rate. If it is given, each duration is one sample interval longer than ``end - start``.
    screen : Screen; default None
        The display's geometry, which results and parameters in degrees need.

    Returns
    -------
    Dataset on (subject, trial, fixation)
        ``start``, ``end``, ``duration``, ``x``, ``y``, ``pupil`` and ``status``, which is "kept".

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> ek.make_fixations([100, 180], [50, 52], start=[0, 230], end=[200, 480]).duration.values
    array([[[200., 250.]]])
    """
    if rate is not None:
        check_rate(rate)
    arrays = _as_grid({"x": x, "y": y, "start": start, "end": end, "pupil": pupil})
    if len(early := np.argwhere(arrays["end"] < arrays["start"])):
        raise ValueError(f"end is before start for fixation {early[0, -1]}. Is it a duration? Add start to it.")
    arrays["duration"] = arrays["end"] - arrays["start"] + (1000 / rate if rate else 0)
    return _dataset("fixation", arrays, rate, screen)
