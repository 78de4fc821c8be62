"""``ek.epochs``: gaze and pupil around a moment, on one time axis."""

import math
from dataclasses import replace
from typing import Annotated, Any, Literal

import numpy as np
import xarray as xr

from ..common import Floats, Table, counted, percentage, warn, was
from ..data import GRID, Study, Trace, as_study, counts_by_trial, note, trace_at, trial_values, units
from ..extend import Parameter, Told, method
from ..trials import trials_in_words
from ._zero import (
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

FILLED = "pupil_filled"
_BASELINE = Parameter(
    "Baseline",
    "The times around zero whose mean pupil is each trial's baseline. None leaves the pupil as it is.",
    "interval",
    "ms",
    low=-math.inf,
    slider=(-1000, 500),
    optional=True,
)
_CORRECTION = Parameter(
    "Correction",
    'With "subtract" the pupil becomes its change from the baseline, and with "divide" its ratio to it. Subtracting '
    "is less upset by a baseline that a blink has made too small.",
    "choice",
    choices=("subtract", "divide"),
)
_MOST_MISSING = Parameter(
    "Most filled in or lost",
    "A trial gets no pupil values if a larger share of its baseline, or of the recorded part of its window, was "
    "filled in or is lost.",
    high=1,
    slider=(0, 1),
    optional=True,
    share=True,
)
_BIN = replace(BIN, optional=True, help=f"{BIN.help} None keeps the sampling rate.")
_SIGNALS = ("x", "y", "pupil")
_OF_TRIALS = ("baseline", "filled_share", "lost_share", "baseline_filled_share", "baseline_lost_share")
_THIN_BASELINE = 0.5
"""A baseline of which a larger share was not measured is reported."""
_SAME_TIME = 1e-3


def _resampled(trace: Trace, signal: Floats, times: Floats) -> Floats:
    """Between two samples, the straight line. There is none across a lost sample, a gap or a pause."""
    after = np.searchsorted(trace.time, times - _SAME_TIME).clip(max=len(signal) - 1)
    before = (after - 1).clip(min=0)
    is_at_sample = np.abs(trace.time[after] - times) <= _SAME_TIME
    is_between = (trace.time[before] < times) & (times < trace.time[after]) & ~trace.after_break[after]
    share = (times - trace.time[before]) / np.maximum(trace.time[after] - trace.time[before], _SAME_TIME)
    line = signal[before] + share * (signal[after] - signal[before])
    return np.where(is_at_sample, signal[after], np.where(is_between, line, np.nan))


def _binned(signal: Floats, bins: Any, count: int) -> Floats:
    counts = (bins >= 0) & np.isfinite(signal)
    samples = np.bincount(bins[counts], minlength=count)
    return np.bincount(bins[counts], signal[counts], count) / np.where(samples > 0, samples, np.nan)


def _shares(trace: Trace, is_filled: Floats, start: float, end: float) -> tuple[float, float]:
    """Of the samples that should lie between two times: those that were filled in, and those without a pupil."""
    rows = (trace.time >= start) & (trace.time < end)
    expected = max(math.floor((end - start) / trace.interval + _SAME_TIME), int(rows.sum()), 1)
    return float(is_filled[rows].sum() / expected), 1 - int(np.isfinite(trace.pupil[rows]).sum()) / expected


def _of_trial(trace: Trace, zero: float, period: tuple[float, float], times: Floats, options: dict[str, Any]) -> Table:
    window, width, baseline = options["window"], options["bin"], options["baseline"]
    is_filled = (trace._extra.get(FILLED, np.zeros(len(trace.time))) == 1).astype(np.float64)
    signals = {"x": trace.x, "y": trace.y, "pupil": trace.pupil}
    signals["filled"] = np.where(np.isfinite(trace.pupil), is_filled, np.nan)
    found: dict[str, Any] = {}
    for name, signal in signals.items():
        signal = np.where((trace.time >= period[0]) & (trace.time < period[1]), signal, np.nan)
        if width is None:
            found[name] = _resampled(trace, signal, zero + times)
        else:
            found[name] = _binned(signal, bin_of(trace.time - zero, window, width), len(times))
    # The time after a trial's end was never to be recorded, and so is not lost.
    start = max(zero + window[0], period[0], trace.time[0])
    end = min(zero + window[1], period[1], trace.time[-1] + trace.interval)
    found["filled_share"], found["lost_share"] = _shares(trace, is_filled, start, end)
    if baseline is not None:
        in_baseline = bin_of(trace.time - zero, baseline, math.inf) == 0
        found["baseline"] = _binned(trace.pupil, np.where(in_baseline, 0, -1), 1)[0]
        shares = _shares(trace, is_filled, zero + baseline[0], zero + baseline[1])
        found["baseline_filled_share"], found["baseline_lost_share"] = shares
    return found


def _times(study: Study, window: tuple[float, float], width: float | None) -> Floats:
    if width is not None:
        return bin_starts(window, width)
    interval = 1000 / np.fmax.reduce(trial_values(study.samples, "rate"), axis=None, initial=1)
    first = math.ceil(window[0] / interval - _SAME_TIME) * interval  # so that zero is one of the times
    return bin_starts((first, max(window[1], first)), interval)


def _describe(told: Told) -> str:
    start, end = told["window"]
    sentence = f"The pupil was taken from {start:g} to {end:g} ms around {zero_in_words(told)}"
    sentence += f", in bins of {told.value('bin')}." if told["bin"] else "."
    sentence += cut_in_words(told)
    if told["baseline"] is not None:
        baseline = "its mean from {:g} to {:g} ms".format(*told["baseline"])
        sentence += (
            f" In each trial, {baseline} was subtracted."
            if told["correction"] == "subtract"
            else f" In each trial, it was divided by {baseline}."
        )
    sentence += lacking_in_words(told)
    if count := told.total("no_baseline"):
        sentence += f" {counted(count, 'trial')} had no pupil in the baseline, and {was(count)} left out."
    if count := told.total("thin_baseline"):
        sentence += (
            f" In {counted(count, 'analysed trial')}, over half of the baseline was filled in, lost or not recorded."
        )
    if told["most_missing"] is not None:
        parts = "the recorded part of the window" + ("" if told["baseline"] is None else ", or of the baseline,")
        sentence += (
            f" Trials were left out if more than {told.value('most_missing')} of {parts} was filled in or missing."
        )
        if told.did is not None:
            count = told.total("too_little")
            sentence += f" That applied to {counted(count, 'trial') if count else 'none'}."
    if told.did is not None and "pupil.clean" in told.earlier and (kept := told.did["filled_share"].dropna()).size:
        sentence += f" In the analysed windows, {percentage(kept.sum(), len(kept))} of the samples had been filled in."
    return sentence


@method("epochs", takes="study", gives="epochs", needs="trial", title="Pupil epochs", sentence=_describe)
def epochs(
    study: Study,
    *,
    zero: Annotated[Zero, ZERO] = None,
    window: Annotated[tuple[float, float], WINDOW] = (-200, 2000),
    baseline: Annotated[tuple[float, float] | None, _BASELINE] = None,
    correction: Annotated[Literal["subtract", "divide"], _CORRECTION] = "subtract",
    bin: Annotated[float | None, _BIN] = None,
    most_missing: Annotated[float | None, _MOST_MISSING] = None,
) -> xr.Dataset:
    """Cut gaze and pupil out around a moment in each trial, and put all trials on one time axis.

    Without ``bin``, the times are those of the highest sampling rate, and other trials are interpolated to them, but
    never across a loss or a gap. What lies outside a trial's period is NaN; only the baseline may lie there.

    Parameters
    ----------
    study : Study
        The recordings, usually after ``ek.pupil.clean``.

    Returns
    -------
    Dataset on (subject, trial, time)
        ``x``, ``y``, ``pupil``, and ``filled``, the share of that pupil value that was filled in. Each trial has its
        ``baseline``, and the shares ``filled_share`` and ``lost_share`` of the recorded part of its window.
        ``baseline_filled_share`` and ``baseline_lost_share`` are of the whole baseline, recorded or not.
        A trial that is excluded, or lacks the moment, is all NaN.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> study = ek.pupil.clean(ek.simulate.pupil(trials=2))
    >>> found = ek.epochs(study, zero="cue", window=(-200, 2000), baseline=(-200, 0))
    >>> bool(found.pupil.sel(time=slice(800, 1200)).mean() > 0)
    True
    """
    study = as_study(study)
    lock = locked(study, zero)
    samples = study.samples
    if not samples.sizes["sample"]:
        raise ValueError("These data hold no samples to cut epochs from. Export the recording with samples.")
    if baseline is not None and baseline[0] == baseline[1]:
        raise ValueError(f"baseline must have its start before its end; got {baseline!r}.")
    times = _times(study, window, bin)
    check_size((*lock.zero.shape, len(times)), "Pass bin=, or make the window shorter.")
    values = {name: np.full((*lock.zero.shape, len(times)), np.nan) for name in (*_SIGNALS, "filled")}
    values |= {name: np.full(lock.zero.shape, np.nan) for name in _OF_TRIALS}
    options = {"window": window, "bin": bin, "baseline": baseline}
    for subject, trial in np.argwhere(np.isfinite(lock.zero)):
        index = subject, trial
        trace = trace_at(samples, index, [FILLED] if FILLED in samples else [])
        if len(trace.time):
            period = lock.opens[index], lock.closes[index]
            for name, value in _of_trial(trace, lock.zero[index], period, times, options).items():
                values[name][index] = value

    unit_of = {**units(samples), "filled": "share", **dict.fromkeys(_OF_TRIALS, "share")}
    unit_of["baseline"] = unit_of.setdefault("pupil", "arbitrary")
    no_baseline = np.isfinite(lock.zero) & np.isnan(values["baseline"]) & (baseline is not None)
    if baseline is not None and correction == "subtract":
        values["pupil"] -= values["baseline"][:, :, None]
    elif baseline is not None:
        values["pupil"] /= np.where(values["baseline"] > 0, values["baseline"], np.nan)[:, :, None]
        unit_of["pupil"] = "ratio to baseline"
    if no_baseline.any():
        warn(
            f"There is no pupil in the baseline of {trials_in_words(samples, no_baseline)}, so their pupil is NaN. "
            "ek.pupil.clean fills in blinks. A baseline must lie within its trial's recording."
        )
    unmeasured_baseline = values["baseline_filled_share"] + values["baseline_lost_share"]
    unmeasured = np.fmax(values["filled_share"] + values["lost_share"], unmeasured_baseline)
    too_little = ~no_baseline & (unmeasured > (math.inf if most_missing is None else most_missing))
    values["pupil"][too_little] = np.nan
    is_analysed = ~(no_baseline | too_little)
    thin_baseline = is_analysed & (unmeasured_baseline > _THIN_BASELINE)
    if thin_baseline.any():
        warn(
            f"Over half of the baseline of {trials_in_words(samples, thin_baseline)} was filled in, lost or not "
            "recorded. Move the baseline, or set a limit to the share that may be missing."
        )
    did = {"no_baseline": no_baseline, "thin_baseline": thin_baseline, "too_little": too_little}
    did |= covered(study, lock, window)
    filled_share = np.where(is_analysed, values["filled_share"], np.nan)
    note(counts_by_trial(samples, no_zero=lock.lacks_zero, filled_share=filled_share, **did))
    grid = course_grid(study, times)
    grid = grid.rename({name: f"var_{name}" for name in values if name in grid.coords})
    variables = {
        name: ((*GRID, "time")[: array.ndim], array, {"units": unit_of.get(name, "px")})
        for name, array in values.items()
    }
    return grid.assign(variables)
