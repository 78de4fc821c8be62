"""Every trial's quality at a glance."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr
from bokeh.models import FixedTicker, HoverTool

from ..common import BLUE, GREY, HALO, INK, PAPER, RED, listing, ramp_names, runs, span_of
from ..data import Trace, to_frame
from ..quality import MEASURES, SHARES
from ._envelope import envelope
from ._keys import ColourScale, add_key, swatch
from ._marks import outside_period
from ._sources import fill, source
from ._sweep import short_number
from ._theme import Figure, new_figure, set_range, short_unit, without_mathematics

_LEAST_DARK_LOSS = 0.1
"""The share of samples at which the colour scale ends, if no trial has more."""
_MOST_GAPS = 500
_LONGEST_NAME = 22
# In pixels.
_ROW_HEIGHT = 22
_TALLEST_GRID = 220
_LABEL_HEIGHT = 10
_CHARACTER_WIDTH = 7


def scale_end(values: "pd.Series[float]", measure: str) -> float:
    """The highest value of the colour scale: twice the median at least, so that alike trials do not all look bad."""
    known = values.dropna()
    if not len(known):
        return 1.0
    end = known.max()
    if measure != "effective_rate":
        end = max(end, 2 * known.median())
    if measure in SHARES:
        end = max(end, _LEAST_DARK_LOSS)
    return float(end or 1)


def _colour_scale(measure: str, unit: str, end: float) -> tuple[str, float, float]:
    """A label, and the values of the lightest and the darkest colour."""
    if unit == "share":
        return f"{MEASURES[measure]} (%)", 0, 100 * end
    label = f"{MEASURES[measure]} ({'°' if unit == 'deg' else unit})"
    return (label, end, 0) if measure == "effective_rate" else (label, 0, end)


def ranked_trials(quality: xr.Dataset, measure: str) -> pd.DataFrame:
    """A row for each trial, with its ``badness`` from 0 to 1 and its subject's ``row``, the worst being 0.

    Its attribute "colour_scale" says what a badness of 0 and of 1 stand for.
    """
    if measure not in MEASURES or measure not in quality:
        raise ValueError(f"measure must be one of {listing(MEASURES)}, from ek.quality.by_trial; got {measure!r}.")
    trials = to_frame(quality[[measure]])[["subject", "trial", measure]].rename(columns={measure: "value"})
    end = scale_end(trials["value"], measure)
    share = trials["value"] / end
    trials["badness"] = 1 - share if measure == "effective_rate" else share
    worst_first = trials.groupby("subject", sort=False)["badness"].mean().sort_values(ascending=False, kind="stable")
    trials["row"] = worst_first.index.get_indexer(pd.Index(trials["subject"]))
    trials.attrs["colour_scale"] = _colour_scale(measure, quality[measure].attrs["units"], end)
    return trials


class QualityGrid:
    """A cell for each trial, and a row for each subject."""

    def __init__(self, subjects: Sequence[str], width: int) -> None:
        height = int(np.clip(_ROW_HEIGHT * len(subjects), 60, _TALLEST_GRID))
        self.figure = plot = new_figure("trial", "", height=height, width=width, name="quality_grid")
        longest_name = min(max(map(len, subjects), default=0), _LONGEST_NAME)
        plot.min_border_left = max(plot.min_border_left, _CHARACTER_WIDTH * longest_name + 10)
        plot.grid.visible = False
        self._cells = source("subject", "trial", "value", "row", "colour", name="quality")
        self._excluded = source("trial", "row", name="excluded")
        self._chosen = source("trial", "row")
        cells = plot.rect(
            "trial", "row", 1, 1, source=self._cells, fill_color="colour", line_color=PAPER, line_width=0.5
        )
        self._crosses = [
            plot.scatter("trial", "row", source=self._excluded, marker="x", line_color=colour, line_width=line_width)
            for colour, line_width in ((HALO, 5), (BLUE, 2.5))
        ]
        for colour, line_width in ((PAPER, 5), (INK, 2.5)):
            plot.rect(
                "trial", "row", 1, 1, source=self._chosen, fill_color=None, line_color=colour, line_width=line_width
            )
        tooltips = [("subject", "@subject"), ("trial", "@trial"), ("value", "@value{0.[000]}")]
        plot.add_tools(HoverTool(renderers=[cells], tooltips=tooltips, visible=False))
        self._scale = ColourScale(plot)

    def show(self, trials: pd.DataFrame) -> None:
        """``trials`` come from ``ranked``."""
        plot = self.figure
        numbers = {name: trials[name].to_numpy(np.float64) for name in ("trial", "value", "row")}
        colours = ramp_names(trials["badness"].to_numpy())
        fill(self._cells, **numbers, subject=trials["subject"].tolist(), colour=colours)
        self._scale.show(*trials.attrs["colour_scale"])

        first, last = numbers["trial"].min(), numbers["trial"].max()
        set_range(plot.x_range, first - 0.5, last + 0.5)
        plot.xaxis.ticker.update(min_interval=1)

        names = dict(zip(trials["row"].tolist(), trials["subject"], strict=True))
        set_range(plot.y_range, len(names) - 0.5, -0.5)
        rows_per_label = math.ceil(_LABEL_HEIGHT * len(names) / plot.frame_height)
        plot.yaxis.ticker = FixedTicker(ticks=list(range(0, len(names), rows_per_label)))
        plot.yaxis.major_label_overrides = {
            row: without_mathematics(name[-_LONGEST_NAME:]) for row, name in names.items()
        }
        for crosses in self._crosses:
            crosses.glyph.size = min(12, plot.frame_height / len(names), plot.frame_width / (last - first + 1))

    def mark(self, excluded: pd.DataFrame, chosen: pd.DataFrame) -> None:
        """Cross out the excluded trials, and outline the chosen one."""
        for marks, trials in ((self._excluded, excluded), (self._chosen, chosen)):
            fill(marks, trial=trials["trial"].to_numpy(np.float64), row=trials["row"].to_numpy(np.float64))


class GazePlot:
    """A whole trial's x and y, with what is lost shaded."""

    def __init__(self, unit: str, width: int) -> None:
        self.figure = plot = new_figure("time (s)", f"gaze ({short_unit(unit)})", height=130, width=width, title=" ")
        self._gaps = source("start", "end")
        self._x = source("time", "value", name="gaze_x")
        self._y = source("time", "value", name="gaze_y")
        plot.vstrip("start", "end", source=self._gaps, fill_color=GREY, fill_alpha=0.35, line_color=None)
        self._outside = source("start", "end")
        x = plot.line("time", "value", source=self._x, color=BLUE)
        y = plot.line("time", "value", source=self._y, color=RED)
        lost = swatch(plot, marker="square", fill_color=GREY, fill_alpha=0.35, line_color=None)
        veil = {"fill_color": PAPER, "fill_alpha": 0.75, "line_color": None}
        plot.vstrip("start", "end", source=self._outside, **veil)
        pale = swatch(plot, marker="square", **{**veil, "line_color": GREY})
        self._key = add_key(plot, {"x": x, "y": y, "lost": lost, "pale: outside the period": pale})

    def show(self, trace: Trace, title: str, period: tuple[float, float]) -> None:
        self.figure.title.text = title
        time = (trace.time - trace.time[:1]) / 1000
        for line, signal in ((self._x, trace.x), (self._y, trace.y)):
            shown_time, values = envelope(time, signal, 0, np.inf)
            fill(line, time=shown_time, value=values)
        firsts, lasts = runs(trace.lost)
        longest = np.argsort(firsts - lasts)[:_MOST_GAPS]
        fill(self._gaps, start=time[firsts[longest]], end=time[lasts[longest]] + trace.interval / 1000)
        outside = outside_period(period, trace.time)
        fill(self._outside, **outside)
        self._key["pale: outside the period"].visible = len(outside["start"]) > 0
        valid = np.concatenate([trace.x[~trace.lost], trace.y[~trace.lost]])
        set_range(self.figure.x_range, 0, time.max(initial=0) or 1)
        set_range(self.figure.y_range, *span_of(np.quantile(valid, [0.002, 0.998]) if len(valid) else []))


def quality(by_trial: xr.Dataset, measure: str = "data_loss") -> Figure:
    """Plot one measure of quality as a grid, with a cell for each trial and the worst subject at the top.

    Darker is worse, and grey is not known.

    Parameters
    ----------
    by_trial : Dataset
        The result of ``ek.quality.by_trial``.
    measure : str; default "data_loss"
        What colours the cells: "data_loss", "rms_s2s", "sd", "bcea", "accuracy", "drift_check", "effective_rate"
        or "off_screen".

    Returns
    -------
    Bokeh figure
        The plot, for ``ek.show`` or ``ek.plot.save``.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> figure = ek.plot.quality(ek.quality.by_trial(ek.simulate.reading(subjects=2)), "rms_s2s")
    """
    trials = ranked_trials(by_trial, measure)
    grid = QualityGrid(by_trial["subject"].values.tolist(), 560)
    grid.show(trials)
    grid.figure.title = (
        f"{MEASURES[measure]}, up to {short_number(trials['value'].max())} ({by_trial[measure].attrs['units']})"
    )
    return grid.figure
