"""``assign_lines``: the line of text that each fixation was on."""

import math
import re
from collections.abc import Mapping
from dataclasses import astuple
from functools import lru_cache, partial
from typing import Annotated, Any, Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from ...common import Flags, Floats, Table, floats, in_threads, listing, warn
from ...data import (
    GRID,
    KEPT,
    Study,
    as_fixations,
    counts_by_trial,
    labels_at,
    match_closeness,
    note,
    position_unit,
    set_aside_excluded,
)
from ...extend import METHODS, method as declare
from ...stimulus import Page, Text
from .._fit_checks import warn_of_misfit
from .._losses import blink_flags
from .._status import NO_TEXT, NOT_IN_TRIAL, OF_ASSIGNMENT, OUT_OF_BOUNDS, PARTIAL
from .._trials import Data, TrialIndex, each_trial, needed_text, trial_names, warn_of_no_text
from . import _auto, _options
from ._prose import describe_assignment
from ._regression import Bounds, Fit, classify, fit_lines, within

_FIT_VARIABLES = ("fit_slope", "fit_offset", "fit_sd", "fit_value")
"""In the order of the fields of a Fit."""
_IN_POSITION_UNITS = ("y_corrected", "y_drift", "fit_offset", "fit_sd")


# The two caches take their arrays as bytes, which can be hashed.
@lru_cache(maxsize=4096)
def _remembered_fit(x: bytes, y: bytes, starts: bytes, *settings: Any) -> Fit:
    """The cutoffs come after the fit, so trying other cutoffs on the same trials need not repeat it."""
    return fit_lines(np.frombuffer(x), np.frombuffer(y), np.frombuffer(starts).reshape(-1, 2), *settings)


@lru_cache(maxsize=4096)
def _remembered_path(x: bytes, y: bytes, page: Page) -> Table:
    """Every edit in the panel replays the assignment before it."""
    return _auto.assign(np.frombuffer(x), np.frombuffer(y), page)


def _flag_times(data: Data, name: str, flag: str | None) -> dict[tuple[str, int], list[float]]:
    """For each subject and trial, the times of the messages that match the flag most closely."""
    if flag is None:
        return {}
    if not isinstance(data, Study):
        raise ValueError(f"{name} needs the messages. Pass the whole Study, as in study.replace(events=events).")
    pattern = re.compile(flag)
    matches: dict[tuple[str, int], dict[int, list[float]]] = {}
    for subject, trial, time, text in data.messages[[*GRID, "time", "text"]].itertuples(index=False):
        if closeness := match_closeness(pattern, text):
            times_by_closeness = matches.setdefault((subject, trial), {})
            times_by_closeness.setdefault(closeness, []).append(time)
    return {labels: times_by_closeness[max(times_by_closeness)] for labels, times_by_closeness in matches.items()}


def _bounds_of_trial(xy_bounds: Any, trial: int) -> Floats | None:
    if xy_bounds is None:
        return None
    if np.ndim(xy_bounds) == 1:
        return floats(xy_bounds)
    if trial > len(xy_bounds):
        raise ValueError(
            f"xy_bounds has {len(xy_bounds)} rows, but there is a trial {trial}. Give one, or one a trial."
        )
    return floats(xy_bounds[trial - 1])


def _set_aside(status: NDArray[Any], which: Flags | bool, reason: str) -> None:
    """A fixation keeps the first reason that it is given."""
    status[(status == KEPT) & which] = reason


def _assign_trial(
    x: Floats, y: Floats, usable: Flags, page: Page, options: Mapping[str, Any]
) -> tuple[Table, Fit | None]:
    """The new variables of the usable fixations, and the fit if the method is Cohen's."""
    x_bytes = x[usable].tobytes()
    y_bytes = y[usable].tobytes()
    if options["method"] == "auto":
        fit = None
        assigned = dict(_remembered_path(x_bytes, y_bytes, page))
    else:
        starts = floats(np.column_stack([page.start, page.y]))
        fit = _remembered_fit(x_bytes, y_bytes, starts.tobytes(), *(options[name] for name in _options.FIT_PARAMETERS))
        # The run rule must see the unusable fixations too, since they do not bound a run.
        classified = classify(x, y, usable, starts, fit, **{name: options[name] for name in _options.RULE_PARAMETERS})
        assigned = {name: values[usable] for name, values in classified.items()}
    line_index = assigned["line"]
    assigned["line"] = page.numbers[line_index]
    if options["keep_y_var"]:
        assigned["y_corrected"] = y[usable] - assigned["y_drift"]
    else:
        assigned["y_corrected"] = page.y[line_index]
    return assigned, fit


def _note_outcome(fixations: xr.Dataset, status: NDArray[Any], without_flag: Mapping[str, list[TrialIndex]]) -> None:
    """What the methods paragraph is written from."""
    counts = {mark: (status == mark).sum(axis=2) for mark in (KEPT, *OF_ASSIGNMENT)}
    for flag, trial_indices in without_flag.items():
        counts[f"no_{flag}"] = np.zeros(status.shape[:2], bool)
        for trial_index in trial_indices:
            counts[f"no_{flag}"][trial_index] = True
    note(counts_by_trial(fixations, **counts))


def _with_variables(fixations: xr.Dataset, added: Table, status: NDArray[Any], fits: Floats | None) -> xr.Dataset:
    dims = (*GRID, "fixation")
    variables = {name: xr.Variable(dims, values) for name, values in added.items()}
    variables["status"] = xr.Variable(dims, status, fastpath=True)  # or xarray would search the texts for dates
    if fits is not None:
        for column, name in enumerate(_FIT_VARIABLES):
            variables[name] = xr.Variable(GRID, fits[..., column])
    for name, variable in variables.items():
        if name in _IN_POSITION_UNITS:
            variable.attrs["units"] = position_unit(fixations)
    # What an earlier assignment and its edits left no longer holds.
    return fixations.drop_vars([*_FIT_VARIABLES, "edited"], errors="ignore").assign(variables)


def _assign(data: Data, text: Text, options: Mapping[str, Any]) -> xr.Dataset:
    fixations = as_fixations(data)
    warn_of_misfit(fixations, text)
    recorded = [fixations[name].values for name in ("start", "end", "x", "y")]
    status = fixations["status"].values.astype(object)
    status[np.isin(status, OF_ASSIGNMENT)] = KEPT
    set_aside_excluded(status, fixations)
    added: Table = {name: np.full(status.shape, np.nan) for name in ("line", "confidence", "y_corrected", "y_drift")}
    added["rescued"] = np.zeros(status.shape, bool)
    added |= blink_flags(data)  # so that the word table can be made from these fixations alone
    fits = np.full((*status.shape[:2], len(_FIT_VARIABLES)), np.nan)
    start_times = _flag_times(data, "start_flag", options["start_flag"])
    end_times = _flag_times(data, "end_flag", options["end_flag"])
    without_text = []
    without_flag: dict[str, list[TrialIndex]] = {"start_flag": [], "end_flag": []}

    to_assign = []
    for trial_index, rows, page in each_trial(fixations, text):
        subject, trial = labels_at(fixations, trial_index)
        start, end, x, y = (floats(values[trial_index][rows]) for values in recorded)
        trial_status = status[trial_index][rows]
        text_on = max(start_times.get((subject, trial), []), default=-math.inf)
        text_off = min((time for time in end_times.get((subject, trial), []) if time > text_on), default=math.inf)
        if (trial_status == KEPT).any():  # otherwise nothing is missed
            if page is None:
                without_text.append(trial_index)
            if options["start_flag"] is not None and text_on == -math.inf:
                without_flag["start_flag"].append(trial_index)
            if options["end_flag"] is not None and text_off == math.inf:
                without_flag["end_flag"].append(trial_index)

        _set_aside(trial_status, page is None, NO_TEXT)
        _set_aside(trial_status, (end < text_on) | (start >= text_off), NOT_IN_TRIAL)
        _set_aside(trial_status, start < text_on, PARTIAL)
        _set_aside(trial_status, ~within(x, y, _bounds_of_trial(options["xy_bounds"], trial)), OUT_OF_BOUNDS)
        usable = trial_status == KEPT
        status[trial_index][rows] = trial_status
        if page and usable.any():
            to_assign.append((trial_index, rows[usable], partial(_assign_trial, x, y, usable, page, options)))

    results = in_threads(lambda assign: assign(), [assign for _, _, assign in to_assign])
    for (trial_index, rows, _), (assigned, fit) in zip(to_assign, results, strict=True):
        status[trial_index][rows] = assigned.pop("status")
        for name, values in assigned.items():
            added[name][trial_index][rows] = values
        if fit:
            fits[trial_index] = astuple(fit)

    warn_of_no_text(fixations, without_text, text, f"their fixations have the status {NO_TEXT!r}")
    for name, trial_indices in without_flag.items():
        if trial_indices:
            trials = trial_names(fixations, trial_indices)
            warn(f"No message matches {name}={options[name]!r} in {trials}, so it had no effect there.")
    _note_outcome(fixations, status, without_flag)
    return _with_variables(fixations, added, status, fits if options["method"] == "regression" else None)


def _idle(values: Mapping[str, Any]) -> tuple[str, ...]:
    return _options.REGRESSION_PARAMETERS if values["method"] == "auto" else ()


@declare(
    "reading.assign_lines",
    takes="study",
    gives="fixations",
    needs="trial",
    title="Line assignment",
    sentence=describe_assignment,
    idle=_idle,
)
def assign_lines(
    fixations: Data,
    text: Text | None = None,
    *,
    method: Annotated[Literal["auto", "regression"], _options.METHOD] = "auto",
    xy_bounds: Annotated[ArrayLike | None, _options.XY_BOUNDS] = None,
    start_flag: Annotated[str | None, _options.START_FLAG] = None,
    end_flag: Annotated[str | None, _options.END_FLAG] = None,
    keep_y_var: Annotated[bool, _options.KEEP_Y_VAR] = False,
    den_sd_cutoff: Annotated[float, _options.SD_CUTOFF] = math.inf,
    den_ratio_cutoff: Annotated[float | None, _options.RATIO_CUTOFF] = 1,
    use_run_rule: Annotated[bool, _options.RUN_RULE] = True,
    k_bounds: Annotated[Bounds | None, _options.K_BOUNDS] = (-0.1, 0.1),
    o_bounds: Annotated[Bounds | None, _options.O_BOUNDS] = (-50, 50),
    s_bounds: Annotated[Bounds, _options.S_BOUNDS] = (1, 20),
    original: Annotated[bool, _options.ORIGINAL] = False,
) -> xr.Dataset:
    """Find the line of text that each fixation was on, in spite of vertical drift.

    The method "regression" is that of Cohen (2013), and the parameters from ``den_sd_cutoff`` on belong to it alone.
    A fixation that an earlier step set aside keeps its status and takes no part.

    Parameters
    ----------
    fixations : Study, Events or Dataset of fixations
        Only a Study has the messages that ``start_flag`` and ``end_flag`` need.
    text : Text, optional
        Where the lines stood. By default it is the Study's own.

    Returns
    -------
    Dataset
        The fixations, with ``x`` and ``y`` as they were, and:

        - ``line``, from 1. A fixation that the method itself sets aside still has its likeliest line.
        - ``status``: "kept", "outlier", "ambiguous", "out of bounds", "partial", "not in trial", "no text" or
          "before reading".
        - ``confidence``: the method's own estimate, from 0 to 1, that the line is right.
        - ``y_corrected`` and ``y_drift``, in the units of ``y``: the height after correction, and the vertical error
          that the method saw.
        - ``rescued``: whether the run rule kept it.

        "regression" adds each trial's ``fit_slope``, its ``fit_offset`` and ``fit_sd`` in the units of ``y``, and
        its ``fit_value``, the negative log likelihood.

    References
    ----------
    Cohen (2013). https://doi.org/10.3758/s13428-012-0280-3

    Examples
    --------
    The third fixation is nearer to the second line, but it continues the first.

    >>> import eyekit_nb as ek
    >>> text = ek.reading.Text.from_lines([(100, 200), (100, 260)])
    >>> x = [110, 300, 500, 120, 310, 490]
    >>> y = [205, 222, 238, 266, 281, 299]
    >>> looks = ek.make_fixations(x, y, start=[0, 250, 500, 750, 1000, 1250], end=[200, 450, 700, 950, 1200, 1450])
    >>> ek.reading.assign_lines(looks, text).line.values.ravel()
    array([1., 1., 1., 2., 2., 2.])
    """
    options = {name: value for name, value in locals().items() if name not in ("fixations", "text")}
    defaults = METHODS["reading.assign_lines"].defaults
    changed = [name for name in _options.REGRESSION_PARAMETERS if options[name] != defaults[name]]
    if method == "auto" and changed:
        raise ValueError(f'Only Cohen\'s method uses {listing(changed)}. Add method="regression", or leave that out.')
    return _assign(fixations, needed_text(fixations, text), options)
