"""Part A of McConkie's (1981) Table 1: local noise and drift."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..common import Flags, Floats
from ..data import (
    Events,
    Study,
    as_samples,
    as_study,
    labels_at,
    period_limits,
    trace_at,
    trace_in_period,
    trials_of,
    usable,
)
from ..extend import Parameter
from ._regions import REGIONS, WHOLE, gaze_regions
from ._steady import Steady, steady_trials
from ._units import Size, as_size

_EVERY = Parameter("", "", unit="ms", exclude_low=True)
_MINUTE = 60_000


def steady_by_subject(study: Study, events: Events | None) -> Iterator[tuple[str, Iterable[Steady]]]:
    is_usable = usable(study.samples)
    trials = (trial for trial in steady_trials(study, events) if is_usable[trial.grid_index])
    return groupby(trials, lambda trial: trial.subject)


def is_within_fixation(trial: Steady) -> Flags:
    """For each step from one sample to the next: whether both are valid and in the same steady stretch."""
    stretch = trial.stretch
    lost = trial.trace.lost
    return np.asarray((stretch[1:] >= 0) & (stretch[1:] == stretch[:-1]) & ~lost[1:] & ~lost[:-1])


def _successive_differences(trials: Iterable[Steady]) -> tuple[Floats, Floats]:
    """Where each step within a fixation ended, and its absolute size along x and y."""
    positions, differences = [], []
    for trial in trials:
        gaze = trial.gaze
        is_within = is_within_fixation(trial)
        positions.append(gaze[1:][is_within])
        differences.append(np.abs(np.diff(gaze, axis=0))[is_within])
    return np.concatenate(positions), np.concatenate(differences)


def _noise_figures(differences: Floats) -> tuple[Any, ...]:
    median, percentile_90 = np.quantile(differences, [0.5, 0.9], axis=0)
    return len(differences), median[0], percentile_90[0], median[1], percentile_90[1]


def noise(study: Study | xr.Dataset, *, events: Events | None = None, tinker: Size = 1) -> pd.DataFrame:
    """The change from sample to sample within fixations: item A4 of McConkie (1981).

    Noise often grows toward the edges, so it is also given for each ninth of the screen, or of the range of gaze if the
    screen is not known.

    Parameters
    ----------
    study : Study or Dataset of samples
        The recordings. Excluded trials take no part.
    events : Events; default None
        The fixations to measure within; by default the study's own, or else as in ``by_trial``.
    tinker : number or (horizontal, vertical), above 0; default 1
        The change of the signal for one L-unit, as from ``tinkers``. Results are divided by it, which makes them
        L-units.

    Returns
    -------
    DataFrame, a row for each ``subject`` and ``region``
        The region "all" is the whole. ``n`` counts the steps. ``median_x``, ``p90_x``, ``median_y`` and ``p90_y`` are
        the median and 90th percentile of their absolute size, in the data's units over ``tinker``.

    References
    ----------
    McConkie (1981). https://doi.org/10.3758/BF03207916

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> samples = ek.make_samples([100, 102] * 50, [50] * 100, rate=100, screen=ek.Screen((800, 600), px_per_deg=30))
    >>> ek.quality.noise(samples)[["region", "median_x", "median_y"]].values.tolist()
    [['all', 2.0, 0.0], ['top left', 2.0, 0.0]]
    """
    study = as_study(study)
    tinker_size = as_size("tinker", tinker)
    rows: list[tuple[Any, ...]] = []
    for subject, trials in steady_by_subject(study, events):
        positions, differences = _successive_differences(trials)
        if not len(positions):
            continue
        in_l_units = differences / tinker_size
        rows.append((subject, WHOLE, *_noise_figures(in_l_units)))
        regions = gaze_regions(positions, study)
        for region in np.unique(regions):
            rows.append((subject, REGIONS[region], *_noise_figures(in_l_units[regions == region])))
    return pd.DataFrame(rows, columns=["subject", "region", "n", "median_x", "p90_x", "median_y", "p90_y"])


def drift(samples: Study | xr.Dataset, *, every: float = 15_000, tinker: Size = 1) -> pd.DataFrame:
    """The drift of a signal that should stand still: item A5 of McConkie (1981).

    Record an artificial eye for this. In a recording of a person, it would measure their eye movements.

    Parameters
    ----------
    samples : Study or Dataset of samples
        The recording of a stationary signal.
    every : number, ms, above 0; default 15000
        The signal is read as its median over this time, or over less if that would give under four readings.
    tinker : number or (horizontal, vertical), above 0; default 1
        The change of the signal for one L-unit, as from ``tinkers``. Results are divided by it, which makes them
        L-units.

    Returns
    -------
    DataFrame, a row for each ``subject`` and ``trial``
        Its length in ``minutes``; how far the readings spread, ``range_x`` and ``range_y``; and their slope,
        ``per_minute_x`` and ``per_minute_y``. Sizes are in the data's units over ``tinker``.

    References
    ----------
    McConkie (1981). https://doi.org/10.3758/BF03207916

    Examples
    --------
    >>> import numpy as np
    >>> import eyekit_nb as ek
    >>> two_minutes = ek.make_samples(np.linspace(500, 506, 1201), np.full(1201, 400), rate=10)
    >>> ek.quality.drift(two_minutes).per_minute_x.round(2).tolist()
    [3.0]
    """
    _EVERY.check("every", every)
    samples = as_samples(samples)
    tinker_x, tinker_y = as_size("tinker", tinker)
    starts, ends = period_limits(samples)
    rows = []
    for grid_index in trials_of(samples):
        trace = trace_in_period(trace_at(samples, grid_index), starts[grid_index], ends[grid_index])
        valid = pd.DataFrame({"time": trace.time, "x": trace.x / tinker_x, "y": trace.y / tinker_y}).dropna()
        elapsed = valid["time"] - valid["time"].min()
        duration = elapsed.max()
        if not duration > 0:
            continue
        period = min(every, (duration + trace.interval) / 4)
        readings = valid.groupby((elapsed // period).to_numpy()).median()
        positions = readings[["x", "y"]].to_numpy()
        minutes = (readings["time"] - readings["time"].mean()) / _MINUTE
        slopes = np.polyfit(minutes, positions, 1)[0]
        rows.append((*labels_at(samples, grid_index), duration / _MINUTE, *np.ptp(positions, axis=0), *slopes))
    columns = ["subject", "trial", "minutes", "range_x", "range_y", "per_minute_x", "per_minute_y"]
    return pd.DataFrame(rows, columns=columns)
