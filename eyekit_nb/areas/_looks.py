"""``ek.areas.looks``: the proportion of looks to each area, over time."""

from typing import Annotated, Literal

import numpy as np
import xarray as xr

from ..common import Floats
from ..data import GRID, Distance, Study, as_study, counts_by_trial, note, trace_at
from ..extend import Parameter, Told, method
from ..locking import (
    BIN,
    WINDOW,
    ZERO,
    Zero,
    bin_of,
    bin_starts,
    check_size,
    course_grid,
    covered,
    cut_in_words,
    lacking_in_words,
    locked,
    zero_in_words,
)
from ..stimulus import NO_AREA, Areas
from ._trials import MARGIN, KeptFixations, TrialAreas, each_trial, needed_areas, rule_in_words

_POOL = Parameter(
    "A curve for each",
    'With "area" each area has its own curve. With "role", the areas that have the same role in a trial are taken '
    'together, and those without one as "other".',
    "choice",
    choices=("area", "role"),
)
NO_ROLE = "other"


class Gaze:
    """Where the eye was, trial by trial. Data without samples have a point for each ms of their kept fixations."""

    def __init__(self, study: Study) -> None:
        self._samples = study.samples
        self.has_samples = study.samples.sizes["sample"] > 0
        self._fixations = KeptFixations(study.events.fixations)

    def between(self, index: tuple[int, int], start: float, end: float) -> tuple[Floats, Floats, Floats]:
        """The times, x and y of the valid points from ``start`` up to ``end``."""
        if self.has_samples:
            trace = trace_at(self._samples, index)
            rows = ~trace.lost & (trace.time >= start) & (trace.time < end)
            return trace.time[rows], trace.x[rows], trace.y[rows]
        fixations = self._fixations.at(index)
        firsts = np.maximum(fixations["start"], start)
        lengths = (
            (np.minimum(fixations["start"] + fixations["duration"], end) - firsts).clip(0).round().astype(np.int64)
        )
        time = np.concatenate(
            [np.empty(0), *(first + np.arange(length) for first, length in zip(firsts, lengths, strict=True))]
        )
        return time, np.repeat(fixations["x"], lengths), np.repeat(fixations["y"], lengths)


def _curves_of(trial: TrialAreas, pool: str) -> list[str]:
    """For each of a trial's areas, the name of its curve."""
    return trial.names if pool == "area" else [role or NO_ROLE for role in trial.roles]


def _describe(told: Told) -> str:
    start, end = told["window"]
    unit = "Each ms of fixation" if told.total("from_fixations") else "A valid sample"
    return (
        f"The proportion of looks to each {'area' if told['pool'] == 'area' else 'kind of area'} was computed in bins "
        f"of {told.value('bin')}, from {start:g} to {end:g} ms around {zero_in_words(told)}.{lacking_in_words(told)}"
        f"{cut_in_words(told)} {rule_in_words(told, unit)} Gaze outside all areas was part of the total."
    )


@method("areas.looks", takes="study", gives="looks", needs="trial", title="Looks over time", sentence=_describe)
def looks(
    study: Study,
    areas: Areas | None = None,
    *,
    zero: Annotated[Zero, ZERO] = None,
    window: Annotated[tuple[float, float], WINDOW] = (-200, 1500),
    bin: Annotated[float, BIN] = 50,
    margin: Annotated[Distance, MARGIN] = 0,
    pool: Annotated[Literal["area", "role"], _POOL] = "area",
) -> xr.Dataset:
    """Compute the proportion of looks to each area, in bins of time from a moment, as in a visual-world study.

    Only valid samples within the trial's period count. Data without samples count each ms of their kept fixations.

    Parameters
    ----------
    study : Study
        The recordings, with their messages.
    areas : Areas, optional
        By default they are the Study's own.

    Returns
    -------
    Dataset on (subject, trial, area, time)
        ``time`` is a bin's start in ms. ``proportion`` is ``n_inside`` over ``n_valid``, the two counts for a binomial
        model, and is NaN in a bin without a valid sample. The coordinates ``role`` and ``present`` say what each area
        was in each trial, and whether it had it. ``ek.to_frame`` makes a table of it, and
        ``ek.plot.time_course`` a plot.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> found = ek.areas.looks(ek.simulate.visual_world(trials=8), zero="audio_onset", pool="role")
    >>> bool(found.proportion.sel(area="target", time=1400).mean() > 0.7)
    True
    """
    study = as_study(study)
    lock = locked(study, zero)
    trials = list(each_trial(study.samples, needed_areas(study, areas), margin))
    names = list(dict.fromkeys(name for trial in trials for name in _curves_of(trial, pool)))
    position_of = {name: position for position, name in enumerate(names)}
    times = bin_starts(window, bin)
    shape = *lock.zero.shape, len(names), len(times)
    check_size(shape, 'If the areas have other names in each trial, give them roles and pass pool="role".')
    inside = np.zeros(shape, np.int64)
    valid = np.zeros((*shape[:2], len(times)), np.int64)
    present = np.zeros(shape[:3], bool)
    roles = np.full(shape[:3], "", object)
    gaze = Gaze(study)
    for trial in trials:
        index = trial.index
        positions = np.array([position_of[name] for name in _curves_of(trial, pool)])
        present[index][positions] = True
        roles[index][positions] = trial.roles
        if np.isnan(zero_time := lock.zero[index]):
            continue
        start = max(zero_time + window[0] - 1, lock.opens[index])
        time, x, y = gaze.between(index, start, min(zero_time + window[1], lock.closes[index]))
        bins = bin_of(time - zero_time, window, bin)
        area_of = trial.under(x, y, time)
        valid[index] = np.bincount(bins[bins >= 0], minlength=len(times))
        is_look = (bins >= 0) & (area_of != NO_AREA)
        np.add.at(inside[index], (positions[area_of[is_look]], bins[is_look]), 1)

    from_fixations = np.full(shape[:2], not gaze.has_samples)
    cut = covered(study, lock, window)
    note(counts_by_trial(study.samples, no_zero=lock.lacks_zero, from_fixations=from_fixations, **cut))
    has_total = present[..., None] & (valid[:, :, None] > 0)
    proportion = np.divide(inside, valid[:, :, None], out=np.full(shape, np.nan), where=has_total)
    dims = (*GRID, "area", "time")
    grid = course_grid(study, times)
    taken = ("area", "role", "present", "proportion", "n_inside", "n_valid")
    grid = grid.rename({name: f"var_{name}" for name in taken if name in grid.coords})
    grid = grid.assign_coords(area=np.array(names, object), role=(dims[:3], roles), present=(dims[:3], present))
    return grid.assign(
        proportion=(dims, proportion, {"units": "share"}), n_inside=(dims, inside), n_valid=((*GRID, "time"), valid)
    )
