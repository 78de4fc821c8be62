"""Curves over time, by condition, with their intervals across participants."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from bokeh.models import BoxZoomTool, HoverTool
from scipy.special import stdtrit

from ..common import GREY, SERIES, Floats, counted, label, listing
from ..data import is_time_course, to_frame, units
from ._keys import add_key, relabel, swatch
from ._sources import clear, fill, has_rows, source
from ._theme import Figure, new_figure, set_range, without_mathematics

_DASHES = ("solid", "dashed", "dotted", "dashdot")
MOST_CURVES = 12
_LONGEST_LABEL = 24
_PER_ROW = 4
_THIN = "fewer than half of the trials have a value"


@dataclass(frozen=True)
class Curves:
    """``means`` has a row for each ``area``, ``group`` and ``time``, with the ``mean`` and its ``low`` and ``high``."""

    means: pd.DataFrame
    y_label: str
    about_interval: str
    share_of_trials: "pd.Series[float]"
    """By time: the share of the trials that have a value then."""


def _as_table(course: xr.Dataset | pd.DataFrame) -> pd.DataFrame:
    table = to_frame(course) if isinstance(course, xr.Dataset) and is_time_course(course) else course
    if not isinstance(table, pd.DataFrame) or not {"subject", "trial", "time"} <= set(table):
        raise TypeError("A time course is the result of ek.areas.looks or ek.epochs, or its table from ek.to_frame.")
    return table


def mean_curves(course: xr.Dataset | pd.DataFrame, by: str | None, variable: str | None = None) -> Curves:
    """Each participant's mean comes first, so that all weigh the same however many trials they have."""
    table = _as_table(course)
    variable = variable or ("proportion" if "proportion" in table else "pupil")
    for name, column in (("by", by), ("variable", variable)):
        if column is not None and column not in table:
            raise ValueError(f"{name} must be one of {listing(table.columns, 30)}; got {column!r}.")
    unit = units(table).get(variable)
    table = table[table[variable].notna()]
    people = table["participant" if "participant" in table else "subject"]
    is_one_person = people.nunique() == 1
    group = pd.Series("", table.index) if by is None else table[by].map(label, na_action="ignore").fillna("")
    rows = pd.DataFrame(
        {
            "area": table.get("area", ""),
            "group": group.replace("", "none") if by else group,
            "time": table["time"],
            "case": table["subject"] + " " + table["trial"].astype(str) if is_one_person else people,
            "value": table[variable],
        }
    )
    of_cases = rows.groupby(["area", "group", "time", "case"], sort=False)["value"].mean()
    means = of_cases.groupby(["area", "group", "time"]).agg(["mean", "sem", "count"]).reset_index()
    half = means["sem"] * stdtrit(means["count"].clip(lower=2) - 1, 0.975)
    means = means.assign(low=means["mean"] - half, high=means["mean"] + half)
    if variable == "proportion":
        means[["low", "high"]] = means[["low", "high"]].clip(0, 1)
    cases = counted(rows["case"].nunique(), "trial" if is_one_person else "participant")
    if variable == "proportion":
        y_label = "proportion of looks"
    elif unit:
        y_label = f"{variable} ({unit.replace(' (', ', ').removesuffix(')')})"  # as in "arbitrary (diameter)"
    else:
        y_label = variable
    grouping = f" by {without_mathematics(by)}," if by else ""
    trials_at = table[["subject", "trial", "time"]].drop_duplicates()
    share_of_trials = trials_at.groupby("time").size() / len(trials_at.drop_duplicates(["subject", "trial"]))
    return Curves(means, y_label, f"Means{grouping} with 95% intervals across {cases}", share_of_trials)


def _thin_stretches(share_of_trials: "pd.Series[float]") -> dict[str, Floats]:
    """Where few trials are left, a curve jumps to their level. Each reaches as far as the line to it is affected."""
    times = share_of_trials.index.to_numpy(np.float64)
    is_thin = share_of_trials.to_numpy() < 0.5
    edges = np.flatnonzero(np.diff(is_thin, prepend=False, append=False))
    before = np.maximum(edges[::2] - 1, 0)
    after = np.minimum(edges[1::2], len(times) - 1)
    return {"left": times[before], "right": times[after]}


class TimeCoursePlot:
    def __init__(self, width: int, height: int) -> None:
        self.figure = plot = new_figure("time from zero (ms)", " ", height=height, width=width, title=" ")
        plot.vspan([0], line_color=GREY)
        self._thin = source("left", "right", name="few_trials")
        plot.vstrip("left", "right", source=self._thin, fill_color=GREY, fill_alpha=0.3, line_color=None)
        self._lines = []
        self._bands = []
        for number in range(MOST_CURVES):
            band = source("x", "y")
            self._bands.append(plot.patch("x", "y", source=band, line_color=None, fill_alpha=0.15))
            line = source("time", "mean", "count", name=f"curve_{number}")
            self._lines.append(plot.line("time", "mean", source=line, line_width=2))
        tips = [("at", "@time{0} ms"), ("mean", "@mean{0.000}"), ("of", "@count")]
        zoom = BoxZoomTool(dimensions="width")
        plot.add_tools(HoverTool(renderers=self._lines, tooltips=tips), zoom)
        plot.toolbar.active_drag = zoom
        self._items: list[Any] = []
        # Legends above a plot stack upward, so the first curves' goes in last.
        for first in reversed(range(0, MOST_CURVES, _PER_ROW)):
            entries = {str(number): self._lines[number] for number in range(first, first + _PER_ROW)}
            self._items[:0] = add_key(plot, entries).values()
        self._legends = list(reversed(plot.legend))
        add_key(plot, {_THIN: swatch(plot, marker="square", size=10, color=GREY, alpha=0.3)})
        self._thin_key = plot.above[-1]

    def show(self, curves: Curves) -> None:
        """Colours tell areas apart, and dashes conditions. Without areas, the conditions have the colours."""
        means = curves.means
        areas, groups = (list(dict.fromkeys(means[name])) for name in ("area", "group"))
        each = list(means.groupby(["area", "group"]))
        if len(each) > MOST_CURVES:
            raise ValueError(
                f"That would be {len(each)} curves, and a plot holds {MOST_CURVES}. Group by a variable with fewer "
                "values, or by none. If each area has a curve, taking areas together by their roles helps too."
            )
        for number, (line, band, item) in enumerate(zip(self._lines, self._bands, self._items, strict=True)):
            item.visible = number < len(each)
            if number >= len(each):
                clear(line.data_source)
                clear(band.data_source)
                continue
            (area, group), rows = each[number]
            position = areas.index(area) if len(areas) > 1 else groups.index(group)
            dash = groups.index(group) if len(areas) > 1 else position // len(SERIES)
            colour = SERIES[position % len(SERIES)]
            line.glyph.update(line_color=colour, line_dash=_DASHES[dash % len(_DASHES)])
            band.glyph.fill_color = colour
            # A time that no trial has leaves a gap in the line.
            rows = rows.set_index("time").reindex(np.unique(means["time"])).reset_index()
            fill(line.data_source, **{name: rows[name].to_numpy(np.float64) for name in ("time", "mean", "count")})
            known = rows.dropna(subset="low")
            fill(
                band.data_source,
                x=np.append(known["time"], known["time"][::-1]),
                y=np.append(known["low"], known["high"][::-1]),
            )
            name = ", ".join(str(part) for part in (area, group) if part) or "all trials"
            relabel(item, without_mathematics(name[:_LONGEST_LABEL]))
        for row, legend in enumerate(self._legends):
            legend.visible = row * _PER_ROW < len(each)
        fill(self._thin, **_thin_stretches(curves.share_of_trials))
        self._thin_key.visible = has_rows(self._thin)
        self.figure.title.text = curves.about_interval if each else "No trial has a value in this window"
        self.figure.yaxis.axis_label = curves.y_label
        if each:
            low = float(np.nanmin(means[["low", "mean"]]))
            high = float(np.nanmax(means[["high", "mean"]]))
            room = 0.05 * (high - low) or 0.5
            set_range(self.figure.y_range, low - room, high + room)
            set_range(self.figure.x_range, means["time"].min(), max(means["time"].max(), means["time"].min() + 1))


def time_course(
    course: xr.Dataset | pd.DataFrame, *, by: str | None = None, variable: str | None = None, width: int = 640
) -> Figure:
    """Plot looks or the pupil over time, with a curve for each area and condition.

    A curve is the mean of the participants' means, and its band their 95 % t interval at each time. With a single
    participant, both are across trials. The bands are not corrected for the number of times. Times at which
    fewer than half of the trials have a value are shaded grey.

    Parameters
    ----------
    course : Dataset or DataFrame
        The result of ``ek.areas.looks`` or ``ek.epochs``, or its table.
    by : str; default None
        The trial variable whose values get a curve each.
    variable : str; default "proportion" or "pupil"
        What to plot, such as "x".
    width : int, pixels; default 640
        The width within the axes.

    Returns
    -------
    Bokeh figure
        The plot, for ``ek.show`` or ``ek.plot.save``.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> looks = ek.areas.looks(ek.simulate.visual_world(subjects=3, trials=4), zero="audio_onset", pool="role")
    >>> figure = ek.plot.time_course(looks, by="condition")
    """
    plot = TimeCoursePlot(width, round(0.45 * width))
    plot.show(mean_curves(course, by, variable))
    return plot.figure
