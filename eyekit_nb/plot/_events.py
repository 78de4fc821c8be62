"""Events in the aggregate: fixation durations and the main sequence."""

import math
from typing import Any

import numpy as np
import xarray as xr
from bokeh.models import BasicTickFormatter, FixedTicker, Range1d

from ..common import BLUE, GREEN, ORANGE, PAPER, Floats
from ..data import KEPT, Events, Study, as_fixations, as_study, in_period, usable
from ._sources import clear, fill, source
from ._theme import Figure, new_figure, set_range

_BINS = 25


def round_up(value: float) -> float:
    """Round up to 1, 2.5 or 5 times a power of ten, so that an axis stands still while a slider moves."""
    power = 10.0 ** math.floor(math.log10(value))
    return next(power * step for step in (1, 2.5, 5, 10) if power * step >= value)


class DurationPlot:
    def __init__(self, width: int, height: int) -> None:
        self.figure = new_figure("fixation duration (ms)", "count", height=height, width=width)
        self.figure.xaxis.ticker = FixedTicker()
        self.figure.min_border_right = 22
        self._bars = source("left", "right", "count", name="durations")
        self._steps = source("x", "count")
        self.figure.quad("left", "right", "count", 0, source=self._bars, fill_color=GREEN, line_color=PAPER)
        self.figure.line("x", "count", source=self._steps, color=ORANGE, line_width=2)

    def show(self, durations: Floats, pinned: Floats | None = None) -> None:
        """``pinned`` are durations to compare with, drawn as an outline. The last bar takes in all longer ones."""
        longest = round_up(max(500, float(np.quantile(durations, 0.95)) if len(durations) else 0))
        edges = np.linspace(0, longest, _BINS + 1)
        counts = np.histogram(np.minimum(durations, longest), edges)[0]
        fill(self._bars, left=edges[:-1], right=edges[1:], count=counts)
        if pinned is None:
            pinned_counts = np.zeros_like(counts)
            clear(self._steps)
        else:
            pinned_counts = np.histogram(np.minimum(pinned, longest), edges)[0]
            fill(self._steps, x=np.repeat(edges, 2)[1:-1], count=np.repeat(pinned_counts, 2))
        set_range(self.figure.x_range, 0, longest)
        self.figure.xaxis[0].ticker.ticks = [0, longest / 2, longest]
        # A browser keeps a tick's earlier label until it is given another, so each tick gets one.
        labels = {0: "0", longest / 2: f"{longest / 2:g}", longest: f"≥{longest:g}"}
        self.figure.xaxis[0].major_label_overrides = labels
        set_range(self.figure.y_range, 0, round_up(max(counts.max(), pinned_counts.max(), 5)))


class MainSequencePlot:
    def __init__(self, width: int, height: int) -> None:
        scales: dict[str, Any] = {
            "x_axis_type": "log",
            "y_axis_type": "log",
            "x_range": Range1d(0.1, 50),
            "y_range": Range1d(5, 1500),
        }
        self.figure = new_figure("", "", height=height, width=width, **scales)
        self.figure.axis.formatter = BasicTickFormatter(use_scientific=False)
        self.figure.axis.ticker.desired_num_ticks = 3
        self._points = source("amplitude", "peak_velocity")
        self.figure.scatter(
            "amplitude", "peak_velocity", source=self._points, size=4, fill_color=BLUE, fill_alpha=0.6, line_color=None
        )

    def show(self, amplitude: Floats, peak_velocity: Floats, unit: str) -> None:
        shown = (amplitude > 0) & (peak_velocity > 0)
        fill(self._points, amplitude=amplitude[shown], peak_velocity=peak_velocity[shown])
        symbol = "°" if unit == "deg" else unit
        size = 1.0  # the limits below suit degrees; for another unit they are scaled to the median saccade
        if unit != "deg" and shown.any():
            size = round_up(float(np.median(amplitude[shown])) / 5)
        self.figure.xaxis.axis_label = f"saccade amplitude ({symbol})"
        self.figure.yaxis.axis_label = f"peak ({symbol}/s)"
        set_range(self.figure.x_range, 0.08 * size, 60 * size)
        set_range(self.figure.y_range, 5 * size, 1500 * size)


def durations(fixations: Study | Events | xr.Dataset) -> Figure:
    """Plot a histogram of the durations of all kept fixations.

    The axis covers at least 95% of them, and the last bar takes in all that are longer.

    Parameters
    ----------
    fixations : Study, Events or Dataset of fixations
        The fixations of all its subjects and trials are pooled.

    Returns
    -------
    Bokeh figure
        The plot, for ``ek.show`` or ``ek.plot.save``.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> figure = ek.plot.durations(ek.simulate.reading())
    """
    fixations = as_fixations(fixations)
    plot = DurationPlot(420, 220)
    plot.show(fixations["duration"].values[fixations["status"].values == KEPT])
    return plot.figure


def main_sequence(events: Study | Events) -> Figure:
    """Plot the peak velocity of each saccade against its amplitude, on log axes.

    True saccades lie along one curve, the main sequence. Points far from it are often noise or the edges of blinks.

    Parameters
    ----------
    events : Study or Events
        The saccades of all trials that are not excluded are pooled.

    Returns
    -------
    Bokeh figure
        The plot, for ``ek.show`` or ``ek.plot.save``.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> figure = ek.plot.main_sequence(ek.simulate.reading())
    """
    saccades = as_study(events).events.saccades
    is_usable = usable(saccades)[:, :, None] & in_period(saccades)
    plot = MainSequencePlot(420, 260)
    plot.show(
        saccades["amplitude"].values[is_usable].ravel(),
        saccades["peak_velocity"].values[is_usable].ravel(),
        saccades["amplitude"].attrs["units"],
    )
    return plot.figure
