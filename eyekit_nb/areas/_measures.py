"""Tables of fixations in areas: by area, by fixation, and by move from one area to another."""

from collections import Counter
from itertools import pairwise
from typing import Annotated

import numpy as np
import pandas as pd

from ..common import Ints, Table, counted
from ..data import (
    Distance,
    as_fixations,
    as_study,
    beside_trials,
    counts_by_trial,
    note,
    position_unit,
    usable,
)
from ..extend import Parameter, Told, method
from ..locking import trial_starts
from ..stimulus import NO_AREA, Areas
from ._trials import (
    MARGIN,
    Data,
    KeptFixations,
    check_has_fixations,
    columns_from,
    each_trial,
    index_of_rows,
    needed_areas,
    rule_in_words,
)

MEASURES = {
    "dwell_time": "ms",
    "dwell_share": "share",
    "fixation_count": "",
    "visit_count": "",
    "time_to_first_fixation": "ms",
    "first_fixation_duration": "ms",
    "first_visit_duration": "ms",
}
_DIRECT = Parameter(
    "Direct moves only",
    "Turn it on to count a move from one area to another only if no fixation outside all areas came between.",
    "flag",
)


def _measured(area_of: Ints, fixations: Table, area_count: int, trial_start: float) -> Table:
    """One trial's measures. A visit is a run of fixations in one area."""
    duration = fixations["duration"]
    found = {name: np.full(area_count, np.nan) for name in MEASURES}
    visit_of = np.cumsum(np.diff(area_of, prepend=NO_AREA - 1) != 0)
    for area in range(area_count):
        on_area = np.flatnonzero(area_of == area)
        found["dwell_time"][area] = duration[on_area].sum()
        found["fixation_count"][area] = len(on_area)
        found["visit_count"][area] = len(set(visit_of[on_area].tolist()))
        if len(on_area):
            first = on_area[0]
            found["time_to_first_fixation"][area] = max(fixations["start"][first] - trial_start, 0)
            found["first_fixation_duration"][area] = duration[first]
            found["first_visit_duration"][area] = duration[visit_of == visit_of[first]].sum()
    if duration.sum() > 0:
        found["dwell_share"] = found["dwell_time"] / duration.sum()
    return found


def _describe(told: Told) -> str:
    rule = rule_in_words(told, "A fixation")
    if told.did is None:
        return f"Dwell times and other measures were computed for each area. {rule}"
    trials = counted(int((told.did["areas"] > 0).sum()), "trial")
    inside = f"{told.total('inside'):,} of their {counted(told.total('fixations'), 'fixation')}"
    return f"Dwell times and other measures were computed for the areas of {trials}, which held {inside}. {rule}"


@method(
    "areas.measures", takes="study", gives="area_measures", needs="trial", title="Area measures", sentence=_describe
)
def measures(study: Data, areas: Areas | None = None, *, margin: Annotated[Distance, MARGIN] = 0) -> pd.DataFrame:
    """Measure the fixations in each area of each trial, also in those that nobody looked at.

    Only kept fixations count, and only their part within the trial's period. A visit is a run of fixations in one area.

    Parameters
    ----------
    study : Study, Events or Dataset of fixations
        The data.
    areas : Areas, optional
        By default they are the Study's own.

    Returns
    -------
    DataFrame
        A row for each ``subject``, ``trial`` and ``area``, with the trial's variables, the area's ``role``, and:

        - ``dwell_time`` in ms, and ``dwell_share``, its share of all the trial's fixation time;
        - ``fixation_count`` and ``visit_count``;
        - in ms, and NaN without a visit: ``time_to_first_fixation`` from the start of the period or else of the
          recording, ``first_fixation_duration`` and ``first_visit_duration``;
        - ``excluded``: why all of a trial's measures are NaN, if they are.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> halves = {"name": ["left", "right"], "x_left": [0, 400], "y_top": 0, "x_right": [400, 800], "y_bottom": 600}
    >>> looks = ek.make_fixations([100, 150], [300, 300], start=[0, 250], end=[200, 550])
    >>> ek.areas.measures(looks, ek.areas.Areas.from_table(halves))[["area", "dwell_time", "visit_count"]]
        area  dwell_time  visit_count
    0   left       500.0          1.0
    1  right         0.0          0.0
    """
    areas = needed_areas(study, areas)
    fixations = as_fixations(study)
    check_has_fixations(study, fixations)
    kept = KeptFixations(fixations)
    starts = trial_starts(as_study(study))
    counts = usable(fixations)
    did = {name: np.zeros(counts.shape, np.int64) for name in ("areas", "fixations", "inside")}
    trials = []
    rows: list[Table] = []
    for trial in each_trial(fixations, areas, margin):
        own = kept.at(trial.index)
        area_of = trial.under_fixations(own)
        found = _measured(area_of, own, len(trial.names), starts[trial.index])
        if not counts[trial.index]:
            found = {name: values * np.nan for name, values in found.items()}
        trials.append(trial.index)
        rows.append({"area": np.array(trial.names, object), "role": np.array(trial.roles, object), **found})
        for name, count in zip(did, (len(trial.names), len(area_of), (area_of != NO_AREA).sum()), strict=True):
            did[name][trial.index] = count
    note(counts_by_trial(fixations, None, **did))
    units = {name: unit for name, unit in MEASURES.items() if unit}
    return beside_trials(fixations, index_of_rows(trials, rows), columns_from(rows, ["area", "role", *MEASURES]), units)


@method(
    "areas.assign",
    takes="study",
    gives="fixation_areas",
    needs="trial",
    title="Areas of fixations",
    sentence=lambda told: "" if "areas.measures" in (*told.earlier, *told.later) else rule_in_words(told, "A fixation"),
)
def assign(study: Data, areas: Areas | None = None, *, margin: Annotated[Distance, MARGIN] = 0) -> pd.DataFrame:
    """List each kept fixation with its area, by the rule that ``measures`` follows.

    Parameters
    ----------
    study : Study, Events or Dataset of fixations
        The data.
    areas : Areas, optional
        By default they are the Study's own.

    Returns
    -------
    DataFrame
        A row for each kept fixation of a trial that has areas: its number in ``fixation``, as in ``ek.to_frame``, its
        times and position, and its ``area`` and ``role``, which are empty outside all areas.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> left = {"name": ["left"], "x_left": 0, "y_top": 0, "x_right": 400, "y_bottom": 600}
    >>> looks = ek.make_fixations([100, 410], [300, 300], start=[0, 250], end=[200, 550])
    >>> [ek.areas.assign(looks, ek.areas.Areas.from_table(left), margin=px)["area"].tolist() for px in (0, 20)]
    [['left', ''], ['left', 'left']]
    """
    areas = needed_areas(study, areas)
    fixations = as_fixations(study)
    check_has_fixations(study, fixations)
    kept = KeptFixations(fixations)
    trials = []
    rows: list[Table] = []
    for trial in each_trial(fixations, areas, margin):
        own = kept.at(trial.index)
        names, roles = trial.labels(trial.under_fixations(own))
        trials.append(trial.index)
        rows.append({"fixation": np.flatnonzero(kept.is_kept[trial.index]), **own, "area": names, "role": roles})
    columns = columns_from(rows, ["fixation", "start", "end", "duration", "x", "y", "area", "role"])
    units = {**dict.fromkeys(("start", "end", "duration"), "ms"), **dict.fromkeys("xy", position_unit(fixations))}
    return beside_trials(fixations, index_of_rows(trials, rows), columns, units)


def _describe_transitions(told: Told) -> str:
    between = "only if no" if told["direct"] else "also if a"
    return f"A move from one area to another was a transition {between} fixation outside all areas came between."


@method(
    "areas.transitions",
    takes="study",
    gives="transitions",
    needs="trial",
    title="Transitions",
    sentence=_describe_transitions,
)
def transitions(
    study: Data,
    areas: Areas | None = None,
    *,
    margin: Annotated[Distance, MARGIN] = 0,
    direct: Annotated[bool, _DIRECT] = False,
) -> pd.DataFrame:
    """Count the moves from each area to each other one.

    Parameters
    ----------
    study : Study, Events or Dataset of fixations
        The data.
    areas : Areas, optional
        By default they are the Study's own.

    Returns
    -------
    DataFrame
        A row for each trial and each move that occurred in it: ``from_area``, ``from_role``, ``area``, ``role`` and
        ``count``. ``table.pivot_table("count", "from_area", "area", "sum", 0)`` is the matrix.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> halves = {"name": ["left", "right"], "x_left": [0, 400], "y_top": 0, "x_right": [400, 800], "y_bottom": 600}
    >>> looks = ek.make_fixations([100, 150, 500], [300] * 3, start=[0, 250, 600], end=[200, 550, 800])
    >>> ek.areas.transitions(looks, ek.areas.Areas.from_table(halves))[["from_area", "area", "count"]].values.tolist()
    [['left', 'right', 1]]
    """
    areas = needed_areas(study, areas)
    fixations = as_fixations(study)
    check_has_fixations(study, fixations)
    kept = KeptFixations(fixations)
    trials = []
    rows: list[Table] = []
    names = ["from_area", "from_role", "area", "role", "count"]
    for trial in each_trial(fixations, areas, margin):
        visited = [area for area in trial.under_fixations(kept.at(trial.index)).tolist() if direct or area != NO_AREA]
        moves = Counter(move for move in pairwise(visited) if move[0] != move[1] and NO_AREA not in move)
        origin, goal = np.array(list(moves), np.int64).reshape(-1, 2).T
        columns = *trial.labels(origin), *trial.labels(goal), np.array(list(moves.values()), np.int64)
        trials.append(trial.index)
        rows.append(dict(zip(names, columns, strict=True)))
    return beside_trials(fixations, index_of_rows(trials, rows), columns_from(rows, names), {})
