"""Part A of McConkie's (1981) Table 1: noise, repetitious patterns and drift."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.ndimage import median_filter

from ..common import Flags, Floats, Ints, runs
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
from ._steady import Steady, steady_trials
from ._units import Size, as_size

_REGIONS = ("top left", "top", "top right", "left", "centre", "right", "bottom left", "bottom", "bottom right")
_SEGMENT = 200.0
"""In ms: most fixations hold one, and both 50 and 60 Hz fit into it a whole number of times."""
_FEWEST_SAMPLES = 8
_FEWEST_SEGMENTS = 4
_PADDING = 4
"""Each segment is padded with zeros to so many times its length, which places a peak more finely."""
_LEAST_PROMINENCE = 5
_LOWEST_FREQUENCY = 15
"""In Hz. Below it lies the eye's own drift."""
_BACKGROUND_BINS = 41
"""The background of the spectrum is its running median over so many frequencies."""
_PEAK_BINS = 12
"""A peak is the highest within so many frequencies to either side."""
_EVERY = Parameter("", "", unit="ms", exclude_low=True)
_MINUTE = 60_000


def _by_subject(study: Study, events: Events | None) -> Iterator[tuple[str, Iterable[Steady]]]:
    is_usable = usable(study.samples)
    trials = (trial for trial in steady_trials(study, events) if is_usable[trial.grid_index])
    return groupby(trials, lambda trial: trial.subject)


def _is_within_fixation(trial: Steady) -> Flags:
    """For each step from one sample to the next: whether both are valid and in the same steady stretch."""
    stretch = trial.stretch
    lost = trial.trace.lost
    return np.asarray((stretch[1:] >= 0) & (stretch[1:] == stretch[:-1]) & ~lost[1:] & ~lost[:-1])


def _successive_differences(trials: Iterable[Steady]) -> tuple[Floats, Floats]:
    """Where each step within a fixation ended, and its absolute size along x and y."""
    positions, differences = [], []
    for trial in trials:
        gaze = trial.gaze
        is_within = _is_within_fixation(trial)
        positions.append(gaze[1:][is_within])
        differences.append(np.abs(np.diff(gaze, axis=0))[is_within])
    return np.concatenate(positions), np.concatenate(differences)


def _regions(positions: Floats, study: Study) -> Ints:
    """The index in _REGIONS of each position's ninth of the screen, or of the range of gaze."""
    if study.screen and study.samples["x"].attrs.get("units") == "px":
        low = np.zeros(2)
        high = np.array(study.screen.size_px)
    else:
        low, high = np.quantile(positions, [0.01, 0.99], axis=0)
    thirds = (positions - low) * 3 // np.maximum(high - low, 1e-9)
    column, row = np.clip(thirds, 0, 2).astype(np.int64).T
    return np.asarray(row * 3 + column)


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
    for subject, trials in _by_subject(study, events):
        positions, differences = _successive_differences(trials)
        if not len(positions):
            continue
        in_l_units = differences / tinker_size
        rows.append((subject, "all", *_noise_figures(in_l_units)))
        regions = _regions(positions, study)
        for region in np.unique(regions):
            rows.append((subject, _REGIONS[region], *_noise_figures(in_l_units[regions == region])))
    return pd.DataFrame(rows, columns=["subject", "region", "n", "median_x", "p90_x", "median_y", "p90_y"])


def _segments(trial: Steady, length: int) -> Floats:
    """As many pieces of steady gaze as fit, on (segment, sample, axis)."""
    starts: list[int] = []
    for first_step, last_step in zip(*runs(_is_within_fixation(trial)), strict=True):
        sample_after = last_step + 2
        starts.extend(range(first_step, sample_after - length + 1, length))
    return trial.gaze[np.add.outer(np.array(starts, np.int64), np.arange(length))]


def _power(segments: Floats) -> Floats:
    """The squared amplitude on (frequency, axis), summed over the segments."""
    length = segments.shape[1]
    taper = np.hanning(length + 1)[:-1, None]
    tapered = (segments - segments.mean(axis=1, keepdims=True)) * taper
    amplitude = 2 * np.abs(np.fft.rfft(tapered, _PADDING * length, axis=1)) / taper.sum()
    return np.asarray((amplitude**2).sum(axis=0))


def spectrum(trials: Iterable[Steady]) -> tuple[Floats, Floats]:
    """Frequencies, and for each the amplitude in x and y, averaged over stretches of steady gaze.

    Only trials with the sampling rate of the first that has such a stretch take part.
    """
    powers = []
    segment_count = 0
    for trial in trials:
        if not segment_count:
            interval = trial.trace.interval
            length = trial.trace.samples_in(_SEGMENT)
        if length < _FEWEST_SAMPLES or abs(trial.trace.interval / interval - 1) >= 0.02:
            continue
        segments = _segments(trial, length)
        if len(segments):
            powers.append(_power(segments))
            segment_count += len(segments)
    if segment_count < _FEWEST_SEGMENTS:
        return np.empty(0), np.empty((0, 2))
    frequencies = np.asarray(np.fft.rfftfreq(_PADDING * length, interval / 1000), np.float64)
    return frequencies, np.sqrt(np.sum(powers, axis=0) / segment_count)


def spectra(study: Study, events: Events | None = None) -> dict[str, tuple[Floats, Floats]]:
    return {subject: spectrum(trials) for subject, trials in _by_subject(study, events)}


def _peaks_of(frequencies: Floats, power: Floats) -> Iterator[tuple[float, float, float]]:
    """The frequency, amplitude and prominence of each peak in one spectrum."""
    background = median_filter(power, _BACKGROUND_BINS, mode="mirror")
    background = np.maximum(background, 1e-12 * power.max() + 1e-20)  # a simulated signal may have no noise at all
    stands_out = (power > _LEAST_PROMINENCE * background) & (frequencies >= _LOWEST_FREQUENCY)
    for index in np.flatnonzero(stands_out).tolist():
        nearby = power[max(index - _PEAK_BINS, 0) : index + _PEAK_BINS + 1]
        if power[index] == nearby.max():
            yield frequencies[index], np.sqrt(power[index] - background[index]), power[index] / background[index]


def peaks(found: dict[str, tuple[Floats, Floats]], size: Floats) -> pd.DataFrame:
    """The table of ``periodic_noise``, from each subject's spectrum and the ``size`` of a Tinker."""
    rows: list[tuple[Any, ...]] = []
    for subject, (frequencies, amplitudes) in found.items():
        if not len(frequencies):
            continue
        for axis, name in enumerate("xy"):
            for frequency, amplitude, prominence in _peaks_of(frequencies, amplitudes[:, axis] ** 2):
                rows.append((subject, name, frequency, amplitude / size[axis], prominence))
    return pd.DataFrame(rows, columns=["subject", "axis", "frequency", "amplitude", "prominence"])


def periodic_noise(study: Study | xr.Dataset, *, events: Events | None = None, tinker: Size = 1) -> pd.DataFrame:
    """Repetitious patterns in the noise, such as mains hum: part of item A4 of McConkie (1981).

    They show as peaks in the spectrum within fixations. Hum above half the sampling rate shows at a lower frequency.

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
    DataFrame, a row for each peak from 15 Hz up
        ``subject``, ``axis``, ``frequency`` in Hz, and ``amplitude`` in the data's units over ``tinker``.
        ``prominence`` is the peak's power over that around it, and is at least 5.

    References
    ----------
    McConkie (1981). https://doi.org/10.3758/BF03207916

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> study = ek.simulate.grid(tracker=ek.simulate.Tracker(hum=0.05))
    >>> ek.quality.periodic_noise(study).frequency.tolist()
    [50.0, 50.0]
    """
    return peaks(spectra(as_study(study), events), as_size("tinker", tinker))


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
