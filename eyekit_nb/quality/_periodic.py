"""Repetitious patterns in the noise: part of item A4 of McConkie's (1981) Table 1."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy.ndimage import median_filter

from ..common import Floats, runs
from ..data import Events, Study, as_study
from ._regions import BY_REGION, REGIONS, WHOLE, gaze_regions
from ._signal import is_within_fixation, steady_by_subject
from ._steady import Steady
from ._units import Size, as_size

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


class Spectrum(NamedTuple):
    """One subject's spectrum within fixations."""

    frequencies: Floats
    amplitudes: dict[str, Floats]
    """On (frequency, axis): for the whole display, and for each region that has segments enough."""


def _segments(trial: Steady, length: int) -> Floats:
    """As many pieces of steady gaze as fit, on (segment, sample, axis)."""
    starts: list[int] = []
    for first_step, last_step in zip(*runs(is_within_fixation(trial)), strict=True):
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


def _steady_segments(trials: Iterable[Steady]) -> tuple[list[Floats], float]:
    """Each trial's segments, and the sample interval. Only trials at the rate of the first that has any take part."""
    by_trial: list[Floats] = []
    for trial in trials:
        if not by_trial:
            interval = trial.trace.interval
            length = trial.trace.samples_in(_SEGMENT)
        if length < _FEWEST_SAMPLES or abs(trial.trace.interval / interval - 1) >= 0.02:
            continue
        segments = _segments(trial, length)
        if len(segments):
            by_trial.append(segments)
    return by_trial, interval


def _spectrum(by_trial: list[Floats], interval: float, study: Study) -> Spectrum:
    """The amplitudes, averaged over the segments. A segment is in the region of its mean position."""
    frequencies = np.asarray(np.fft.rfftfreq(_PADDING * by_trial[0].shape[1], interval / 1000), np.float64)
    regions = gaze_regions(np.concatenate([segments.mean(axis=1) for segments in by_trial]), study)
    regions_by_trial = np.split(regions, np.cumsum([len(segments) for segments in by_trial])[:-1])
    power = np.zeros((len(REGIONS), len(frequencies), 2))
    for segments, their_regions in zip(by_trial, regions_by_trial, strict=True):
        for region in np.unique(their_regions):
            power[region] += _power(segments[their_regions == region])
    amplitudes = {WHOLE: np.sqrt(power.sum(axis=0) / len(regions))}
    for region, count in enumerate(np.bincount(regions)):
        if count >= _FEWEST_SEGMENTS:
            amplitudes[REGIONS[region]] = np.sqrt(power[region] / count)
    return Spectrum(frequencies, amplitudes)


def spectra(study: Study, events: Events | None = None) -> dict[str, Spectrum]:
    """For each subject who has segments enough."""
    found = {}
    for subject, trials in steady_by_subject(study, events):
        by_trial, interval = _steady_segments(trials)
        if sum(map(len, by_trial)) >= _FEWEST_SEGMENTS:
            found[subject] = _spectrum(by_trial, interval, study)
    return found


def _background(power: Floats) -> Floats:
    background = median_filter(power, _BACKGROUND_BINS, mode="mirror")
    return np.asarray(np.maximum(background, 1e-12 * power.max() + 1e-20))  # a simulated signal may have no noise


def _peak_indices(frequencies: Floats, power: Floats) -> list[int]:
    stands_out = (power > _LEAST_PROMINENCE * _background(power)) & (frequencies >= _LOWEST_FREQUENCY)
    found = []
    for index in np.flatnonzero(stands_out).tolist():
        nearby = power[max(index - _PEAK_BINS, 0) : index + _PEAK_BINS + 1]
        if power[index] == nearby.max():
            found.append(index)
    return found


def _peak_size(power: Floats, index: int) -> tuple[float, float]:
    """The amplitude above the background at one frequency, and its prominence."""
    background = _background(power)[index]
    return np.sqrt(max(power[index] - background, 0)), power[index] / background


def peaks(found: dict[str, Spectrum], size: Floats) -> pd.DataFrame:
    """The peaks of each subject's whole spectrum, each measured in every region. ``size`` is that of a Tinker."""
    rows: list[tuple[Any, ...]] = []
    for subject, (frequencies, amplitudes) in found.items():
        for axis, name in enumerate("xy"):
            for index in _peak_indices(frequencies, amplitudes[WHOLE][:, axis] ** 2):
                for region, of_region in amplitudes.items():
                    amplitude, prominence = _peak_size(of_region[:, axis] ** 2, index)
                    rows.append((subject, name, frequencies[index], region, amplitude / size[axis], prominence))
    return pd.DataFrame(rows, columns=["subject", "axis", "frequency", "region", "amplitude", "prominence"])


def periodic_noise(
    study: Study | xr.Dataset, *, events: Events | None = None, tinker: Size = 1, by_region: bool = False
) -> pd.DataFrame:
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
    by_region : True or False; default False
        Whether to measure each peak again in each ninth of the screen, or of the range of gaze if the screen is not
        known. A region needs four stretches of 200 ms within fixations.

    Returns
    -------
    DataFrame, a row for each peak from 15 Hz up
        ``subject``, ``axis``, ``frequency`` in Hz, and ``amplitude`` in the data's units over ``tinker``.
        ``prominence`` is the peak's power over that around it, and is at least 5. With ``by_region`` there is a
        row for each ``region`` too, where "all" is the whole. In a region with a prominence under 5, the pattern does
        not stand out from the other noise.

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
    by_region = BY_REGION.check("by_region", by_region)
    table = peaks(spectra(as_study(study), events), as_size("tinker", tinker))
    if by_region:
        return table
    return table[table["region"] == WHOLE].drop(columns="region").reset_index(drop=True)
