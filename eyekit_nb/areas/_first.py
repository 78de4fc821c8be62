"""The first movement after a moment: a saccade among the events, or a shift of gaze from one area to another."""

import math
from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
import pandas as pd

from ..common import Flags, Floats, Table, counted
from ..data import (
    Degrees,
    Distance,
    Geometry,
    Study,
    as_study,
    beside_trials,
    counts_by_trial,
    direction,
    geometries_by_trial,
    in_period,
    needs_geometry,
    note,
    position_unit,
    rows_at,
    trial_values,
    trials_of,
    units,
)
from ..extend import Parameter, Told, method
from ..locking import ZERO, Zero, lacking_in_words, locked, zero_in_words
from ..stimulus import NO_AREA, Areas
from ._looks import Gaze
from ._trials import MARGIN, TrialAreas, each_trial, needed_areas, rule_in_words

_EARLIEST = Parameter(
    "Earliest",
    "A movement that begins sooner after zero is passed over, as it cannot be an answer to what happened then.",
    unit="ms",
    slider=(0, 300),
)
_LATEST = Parameter(
    "Latest",
    "A trial whose first saccade begins later than this after zero has none.",
    unit="ms",
    slider=(200, 2000),
    optional=True,
)
_SMALLEST = Parameter(
    "Smallest",
    "A smaller saccade is passed over. Raise it if small corrections of the fixation are taken for the response.",
    "distance",
    slider=(0, 5),
    optional=True,
)
_COUNT = Parameter(
    "Saccades",
    "So many are listed for each trial. The second shows whether an error was corrected.",
    "integer",
    low=1,
    slider=(1, 5),
)
_SHORTEST_STAY = Parameter(
    "Shortest stay",
    "Gaze must stay this long in an area to have arrived there. Raise it if areas that the eye merely crosses count.",
    unit="ms",
    slider=(0, 300),
)
_LABELS = ("from_area", "from_role", "area", "role")
_SHORTEST_BLINK = 30
"""In ms, beyond the usual time between two samples."""
_SACCADE_COLUMNS = ("duration", "amplitude", "direction", "x_start", "y_start", "x_end", "y_end")


def _table(
    study: Study, rows: Mapping[tuple[int, int], list[dict[str, Any]]], names: list[str], units: dict[str, str]
) -> pd.DataFrame:
    """Every recorded trial has a row, which is empty if nothing was found."""
    listed = [(index, row) for index in trials_of(study.samples) for row in rows.get(index) or [{}]]
    subject_index, trial_index = np.array([index for index, _ in listed], np.int64).reshape(-1, 2).T
    columns = {}
    for name in names:
        is_label = name in _LABELS
        columns[name] = np.array(
            [row.get(name, "" if is_label else math.nan) for _, row in listed], object if is_label else float
        )
    return beside_trials(study.events.fixations, (subject_index, trial_index), columns, units)


def _areas_of_ends(trial: TrialAreas, x: Floats, y: Floats, time: Floats) -> dict[str, str]:
    names, roles = trial.labels(trial.under(x, y, time))
    return dict(zip(_LABELS, (names[0], roles[0], names[1], roles[1]), strict=True))


def _is_large_enough(saccades: Table, smallest: Distance, amplitude_unit: str) -> Flags:
    if not isinstance(smallest, Degrees):
        length = np.hypot(saccades["x_end"] - saccades["x_start"], saccades["y_end"] - saccades["y_start"])
        return np.asarray(length >= smallest)
    if amplitude_unit != "deg":
        raise needs_geometry("smallest", smallest)
    return np.asarray(saccades["amplitude"] >= smallest.value)


def _untrimmed(events: Table) -> Table:
    """With the times that they had before a period cut them, since a saccade's other measures are of all of it."""
    start = np.fmin(events["start"], events.get("whole_start", np.nan))
    end = np.fmax(events["end"], events.get("whole_end", np.nan))
    duration = events["duration"] + (events["start"] - start) + (end - events["end"])
    return {**events, "start": start, "end": end, "duration": duration}


def _holds_a_blink(saccade: dict[str, Any], blinks: Table) -> bool:
    blinks = _untrimmed(blinks)
    overlaps = (blinks["start"] <= saccade["end"]) & (blinks["end"] >= saccade["start"])
    return bool(overlaps.any() or saccade.get("has_loss") == 1)


def _found_in_words(told: Told, noun: str) -> str:
    if told.did is None:
        return ""
    found = f" There was one in {told.total('found'):,} of {counted(len(told.did), 'trial')}"
    blinks = f"{told.total('blink'):,}" if told.total("blink") else "none"
    return f"{found}; in {blinks} of these, the {noun}.{lacking_in_words(told)}"


def _describe_saccade(told: Told) -> str:
    size = "" if told["smallest"] is None else f" of at least {told.value('smallest')}"
    delay = f" at least {told.value('earliest')}" if told["earliest"] else ""
    limit = "" if told["latest"] is None else f", if it began within {told.value('latest')}"
    found = _found_in_words(told, "saccade held a blink or another loss of the signal")
    more = f" Up to {told['count'] - 1} after it were listed too." if told["count"] > 1 else ""
    return f"The first saccade{size} that began{delay} after {zero_in_words(told)} was taken{limit}.{found}{more}"


@method(
    "areas.first_saccade",
    takes="study",
    gives="first_saccades",
    needs="trial",
    title="First saccade",
    sentence=_describe_saccade,
)
def first_saccade(
    study: Study,
    areas: Areas | None = None,
    *,
    zero: Annotated[Zero, ZERO] = None,
    earliest: Annotated[float, _EARLIEST] = 0,
    latest: Annotated[float | None, _LATEST] = None,
    smallest: Annotated[Distance | None, _SMALLEST] = None,
    count: Annotated[int, _COUNT] = 1,
    margin: Annotated[Distance, MARGIN] = 0,
) -> pd.DataFrame:
    """Find each trial's first saccade after a moment, among the study's events.

    It must begin within the trial's period, and is measured whole if it ends after that.

    Parameters
    ----------
    study : Study
        The recordings, with saccades.
    areas : Areas, optional
        By default they are the Study's own. Without any, the columns for areas are empty.

    Returns
    -------
    DataFrame
        A row for each trial, which is NaN without such a saccade, or up to ``count`` rows in their ``order``:
        ``latency`` and ``duration`` in ms, ``amplitude``, ``direction`` (0 is rightward and 90 upward), its ends, the
        ``from_area`` and ``area`` of these with their roles, and ``has_blink``, 1 if it holds a blink or other loss.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> found = ek.areas.first_saccade(ek.simulate.search(trials=2), zero="LAYOUT", smallest=ek.deg(1))
    >>> found["latency"].between(38, 44).tolist()
    [True, True]
    """
    study = as_study(study)
    lock = locked(study, zero)
    saccades = study.events.saccades
    if not saccades.sizes["saccade"] and "detect." not in saccades.attrs.get("steps", ""):
        raise ValueError("These data have no saccades. Detect them first, or use ek.areas.first_shift.")
    has_areas = areas is not None or study.areas is not None
    of_trial = (
        {trial.index: trial for trial in each_trial(saccades, needed_areas(study, areas), margin)} if has_areas else {}
    )
    unit_of = units(saccades)
    counts = in_period(saccades)
    rows: dict[tuple[int, int], list[dict[str, Any]]] = {}
    did = {name: np.zeros(lock.zero.shape, bool) for name in ("found", "blink")}
    for subject, trial in np.argwhere(np.isfinite(lock.zero)).tolist():
        index = subject, trial
        own = _untrimmed(rows_at(saccades, index))
        latency = own["start"] - lock.zero[index]
        # One that began before the period is no response within it.
        is_wanted = counts[index][: len(latency)] & (latency >= earliest) & (own["start"] >= lock.opens[index])
        if smallest is not None:
            is_wanted &= _is_large_enough(own, smallest, unit_of["amplitude"])
        if latest is not None and not (latency[is_wanted][:1] <= latest).any():
            continue
        blinks = rows_at(study.events.blinks, index)
        for order, position in enumerate(np.flatnonzero(is_wanted)[:count], start=1):
            saccade = {name: values[position] for name, values in own.items()}
            row = {
                **saccade,
                "order": order,
                "latency": latency[position],
                "has_blink": _holds_a_blink(saccade, blinks),
            }
            if index in of_trial:
                ends = (
                    np.array([saccade[first], saccade[last]])
                    for first, last in (("x_start", "x_end"), ("y_start", "y_end"), ("start", "end"))
                )
                row |= _areas_of_ends(of_trial[index], *ends)
            rows.setdefault(index, []).append(row)
        if index in rows:
            did["found"][index] = True
            did["blink"][index] = rows[index][0]["has_blink"]
    note(counts_by_trial(saccades, no_zero=lock.lacks_zero, **did))
    stated = {"latency": "ms", **{name: unit_of[name] for name in _SACCADE_COLUMNS if name in unit_of}}
    return _table(study, rows, ["order", "latency", *_SACCADE_COLUMNS, *_LABELS, "has_blink"], stated)


def _first_shift(trial: TrialAreas, time: Floats, x: Floats, y: Floats, shortest_stay: float) -> tuple[int, int] | None:
    """The last point in the first area that the eye was in, and the first in the next area that it stayed in."""
    area_of = trial.under(x, y, time)
    in_an_area = np.flatnonzero(area_of != NO_AREA)
    if not len(in_an_area):
        return None
    origin = area_of[in_an_area[0]]
    left_from = in_an_area[0]
    run_of = np.cumsum(np.diff(area_of, prepend=area_of[0]) != 0)
    run_ends = np.searchsorted(run_of, run_of, "right") - 1
    for point in in_an_area:
        if area_of[point] == origin:
            left_from = point
        elif time[run_ends[point]] - time[point] >= shortest_stay:
            return int(left_from), int(point)
    return None


def _describe_shift(told: Told) -> str:
    stay = f" for at least {told.value('shortest_stay')}" if told["shortest_stay"] else ""
    delay = f"{told.value('earliest')} after " if told["earliest"] else ""
    found = _found_in_words(told, "signal was lost on the way")
    return (
        f"The first shift led from the first area that the gaze was in, from {delay}{zero_in_words(told)} on, to the "
        f"next that it entered{stay}. {rule_in_words(told, 'Gaze')}{found}"
    )


@method(
    "areas.first_shift",
    takes="study",
    gives="first_shifts",
    needs="trial",
    title="First shift",
    sentence=_describe_shift,
)
def first_shift(
    study: Study,
    areas: Areas | None = None,
    *,
    zero: Annotated[Zero, ZERO] = None,
    earliest: Annotated[float, _EARLIEST] = 0,
    shortest_stay: Annotated[float, _SHORTEST_STAY] = 0,
    margin: Annotated[Distance, MARGIN] = 0,
) -> pd.DataFrame:
    """Find each trial's first shift of gaze from one area to another after a moment, within its period.

    It works on samples, and so suits trackers that are too slow for saccades. Gaze that is lost or in no area is
    passed over. Data without samples are taken from their kept fixations.

    Parameters
    ----------
    study : Study
        The recordings, with their messages.
    areas : Areas, optional
        By default they are the Study's own.

    Returns
    -------
    DataFrame
        A row for each trial, which is empty without a shift: ``from_area`` and ``area`` with their roles; in ms from
        zero, the ``departure`` (the last sample in the first area) and the ``latency`` (the first in the second); the
        ``amplitude`` and ``direction`` between those two samples; and ``has_blink``, 1 if 30 ms between them are lost.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> found = ek.areas.first_shift(ek.simulate.visual_world(trials=4), zero="audio_onset")
    >>> bool((found["from_area"] != found["area"]).all())
    True
    """
    study = as_study(study)
    lock = locked(study, zero)
    gaze = Gaze(study)
    dataset = study.samples if gaze.has_samples else study.events.fixations
    geometries = geometries_by_trial(dataset)
    has_degrees = any(geometry.has_degrees for geometry in geometries.values())
    intervals = 1000 / trial_values(dataset, "rate")
    rows: dict[tuple[int, int], list[dict[str, Any]]] = {}
    did = {name: np.zeros(lock.zero.shape, bool) for name in ("found", "blink")}
    for trial in each_trial(dataset, needed_areas(study, areas), margin):
        index = trial.index
        if np.isnan(zero_time := lock.zero[index]):
            continue
        # The last sample before that time tells where the eye was then.
        since = zero_time + earliest - (intervals[index] if gaze.has_samples else 0)
        time, x, y = gaze.between(
            index, np.nextafter(since, math.inf) if gaze.has_samples else since, lock.closes[index]
        )
        if (shift := _first_shift(trial, time, x, y, shortest_stay)) is None:
            continue
        ends = list(shift)
        start, end = np.column_stack([x[ends], y[ends]])
        if gaze.has_samples:
            longest_step = np.diff(time[shift[0] : shift[1] + 1]).max()
            has_blink = longest_step - intervals[index] >= max(_SHORTEST_BLINK, intervals[index] / 2)
        else:
            has_blink = _holds_a_blink(
                {"start": time[shift[0]], "end": time[shift[1]]}, rows_at(study.events.blinks, index)
            )
        geometry = geometries[index] if has_degrees else Geometry((1, 1))
        row = {"departure": time[shift[0]] - zero_time, "latency": time[shift[1]] - zero_time, "has_blink": has_blink}
        row |= {"amplitude": geometry.angle(start, end), "direction": direction(start, end)}
        rows[index] = [row | _areas_of_ends(trial, x[ends], y[ends], time[ends])]
        did["found"][index] = True
        did["blink"][index] = has_blink
    note(counts_by_trial(dataset, no_zero=lock.lacks_zero, **did))
    stated = {
        "departure": "ms",
        "latency": "ms",
        "amplitude": "deg" if has_degrees else position_unit(dataset),
        "direction": "deg",
    }
    return _table(study, rows, [*_LABELS, *stated, "has_blink"], stated)
