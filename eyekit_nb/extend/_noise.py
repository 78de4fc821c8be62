"""How noisy a subject's signal is, as detectors meet it."""

import math
from dataclasses import dataclass

import numpy as np
import xarray as xr

from ..common import Floats
from ..data import (
    Degrees,
    Distance,
    Trace,
    period_limits,
    position_unit,
    stand_in_degree,
    stand_in_for,
    trace_at,
    trace_in_period,
    trial_values,
    usable,
)

_LAG = 16.0
"""In ms. Trackers smooth their output, so neighbouring samples understate the noise that a detector meets."""
_ENOUGH = 200_000
"""Samples that suffice to measure noise."""
_SD_PER_QUANTILE = 1 / (0.8416 * math.sqrt(2))
"""For the 60th percentile of absolute differences: well below the share of samples that are in saccades."""


@dataclass(frozen=True)
class Noise:
    """How noisy one subject's signal is within fixations.

    Your rule for suggesting parameters is given a Noise; you never make one. Its sizes are in degrees. Where the
    screen's geometry is not known, a rough stand-in for a degree is used, and ``distance`` converts back from it.

    Attributes
    ----------
    x, y : float, degrees
        The standard deviation of the horizontal and of the vertical position within fixations.
    larger : float, degrees
        The larger of the two.
    interval : float, ms
        The usual time from one sample to the next.
    degree : float
        The data units in a horizontal degree, or in its stand-in.
    has_degrees : bool
        Whether the screen's geometry is known, so that degrees are real ones.
    unit : str
        The unit of the positions, usually "px".
    is_measured : bool
        False for a subject without samples in any trial that counts. Then ``x`` and ``y`` are 0.

    Examples
    --------
    A rule that sets a threshold to five times the noise, and to at least a tenth of a degree:

    >>> def suggest_threshold(noise):
    ...     return {"threshold": noise.distance(max(0.1, 5 * noise.larger))}
    """

    x: float
    y: float
    interval: float
    degree: float
    has_degrees: bool
    unit: str
    is_measured: bool

    @property
    def larger(self) -> float:
        """The larger of the horizontal and the vertical noise, in degrees."""
        return max(self.x, self.y)

    def distance(self, degrees: float) -> Distance:
        """A size as a value for a parameter, whether or not the screen's geometry is known.

        Parameters
        ----------
        degrees : number, degrees (or degrees a second)
            The size, such as ``5 * noise.larger``.

        Returns
        -------
        ek.deg(...) or float
            The size to two significant digits: in degrees if the geometry is known, and otherwise in the data's units.
        """
        if self.has_degrees:
            return Degrees(_to_two_digits(degrees))
        return _to_two_digits(degrees * self.degree)

    def describe(self) -> str:
        """The noise and the sampling rate in words, as the start of a sentence."""
        if self.has_degrees:
            horizontal, vertical = f"{self.x:.2g}°", f"{self.y:.2g}°"
        else:
            horizontal = f"{self.x * self.degree:.2g} {self.unit}"
            vertical = f"{self.y * self.degree:.2g} {self.unit}"
        return f"Noise within fixations is {horizontal} across and {vertical} down at {1000 / self.interval:.0f} Hz"


def _to_two_digits(value: float) -> float:
    return float(f"{value:.2g}")


def _spread(changes: Floats) -> float:
    """The SD of the noise that would cause these absolute changes, unmoved by the few that are saccades."""
    changes = changes[np.isfinite(changes)]
    if not len(changes):
        return 0.0
    usual = float(np.quantile(changes, 0.6))
    if usual == 0 and changes.any():  # a coarse signal that mostly stands still: its step is the noise
        usual = min(float(changes[changes > 0].min()), float(np.quantile(changes, 0.8)))
    return usual * _SD_PER_QUANTILE


def _first_traces(samples: xr.Dataset, subject_index: int) -> list[Trace]:
    """The subject's first usable trials that hold any gaze, until there are samples enough."""
    traces = []
    count = 0
    starts, ends = period_limits(samples)
    for trial_index in np.flatnonzero(usable(samples)[subject_index]).tolist():
        grid_index = subject_index, trial_index
        trace = trace_in_period(trace_at(samples, grid_index), starts[grid_index], ends[grid_index])
        if not trace.lost.all():
            traces.append(trace)
            count += len(trace.time)
        if count >= _ENOUGH:
            break
    return traces


def _known_degree(samples: xr.Dataset, subject_index: int, traces: list[Trace]) -> float | None:
    """The data units in a horizontal degree, if every trial has a scale."""
    if traces:
        return traces[0].px_per_deg[0] if all(trace.has_degrees for trace in traces) else None
    scales = trial_values(samples, "px_per_deg_x")[subject_index][trial_values(samples, "recorded")[subject_index]]
    return float(scales[0]) if len(scales) and np.isfinite(scales).all() else None


def _stand_in(samples: xr.Dataset, subject_index: int, traces: list[Trace]) -> float:
    """Without any gaze to go by, the eye is taken to have ranged over the whole screen."""
    if not traces and position_unit(samples) == "px" and samples.sizes["trial"]:
        width = float(trial_values(samples, "screen_width")[subject_index, 0])
        if width > 0:
            return stand_in_for(width)
    return stand_in_degree(traces)


def measure_noise(samples: xr.Dataset, subject: int) -> Noise:
    """From the subject's first trials, so that a large study opens as quickly as a small one."""
    traces = _first_traces(samples, subject)
    known_degree = _known_degree(samples, subject, traces)
    degree = known_degree or _stand_in(samples, subject, traces)
    horizontal, vertical = [np.empty(0)], [np.empty(0)]
    for trace in traces:
        lag = trace.samples_in(_LAG)
        scale_x, scale_y = trace.scale if known_degree else (degree, degree)
        x, y = trace.x[:_ENOUGH], trace.y[:_ENOUGH]
        horizontal.append(np.abs(x[lag:] - x[:-lag]) / scale_x)
        vertical.append(np.abs(y[lag:] - y[:-lag]) / scale_y)
    return Noise(
        x=_spread(np.concatenate(horizontal)),
        y=_spread(np.concatenate(vertical)),
        interval=traces[0].interval if traces else 1.0,
        degree=degree,
        has_degrees=known_degree is not None,
        unit=position_unit(samples),
        is_measured=bool(traces),
    )
