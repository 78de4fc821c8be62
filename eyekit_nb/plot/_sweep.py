"""A sweep's outcome as a curve or a heat map, with its plateau."""

from typing import Any

import numpy as np
import xarray as xr
from bokeh.models import FixedTicker

from ..common import BLUE, GREEN, HALO, INK, PAPER, RED, Flags, listing, ramp_names, span_of
from ..tuning import FAILURE, plateau
from ._events import round_up
from ._keys import ColourScale, add_key, swatch
from ._sources import clear, fill, source
from ._theme import Figure, new_figure, set_range

_CROSS: dict[str, Any] = {"marker": "x", "size": 11, "line_color": RED, "line_width": 2}


def short_number(value: Any) -> str:
    """A parameter's value or an outcome, in few characters."""
    if isinstance(value, str | bool | np.bool_):
        return str(value)
    return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.3g}"


def _title(array: xr.DataArray) -> str:
    name = array.attrs.get("long_name", str(array.name).replace("_", " "))
    return f"{name} ({array.attrs['units']})" if "units" in array.attrs else str(name)


def _outline(region: Flags) -> dict[str, list[float]]:
    """The ends of the edges between the region's cells and the others."""
    inside = {(int(x), int(y)) for x, y in np.argwhere(region)}
    edges = []
    for x, y in sorted(inside):
        for step in (-1, 1):
            if (x + step, y) not in inside:
                edges.append((x + step / 2, y - 0.5, x + step / 2, y + 0.5))
            if (x, y + step) not in inside:
                edges.append((x - 0.5, y + step / 2, x + 0.5, y + step / 2))
    return {name: [edge[index] for edge in edges] for index, name in enumerate(("x0", "y0", "x1", "y1"))}


def _name_ticks(axis: Any, labels: dict[float, str], title: str) -> None:
    axis.ticker.ticks = list(labels)
    axis.major_label_overrides = labels
    axis.axis_label = title


def _show_parameter(axis: Any, axis_range: Any, values: xr.DataArray) -> None:
    _name_ticks(axis, {index: short_number(value) for index, value in enumerate(values.values)}, _title(values))
    set_range(axis_range, -0.55, len(values) - 0.45)


class SweepPlot:
    """A curve for one parameter, or a map for two. Values are evenly spaced: cell (i, j) is at x = i, y = j."""

    def __init__(self, width: int, height: int) -> None:
        self.figure = plot = new_figure("", "", height=height, width=width, title=" ", name="sweep")
        plot.xaxis.ticker = FixedTicker()
        plot.yaxis.ticker = FixedTicker()
        self._cells = source("x", "y", "colour", "text", "ink", name="cells")
        self._curve = source("x", "y", name="curve")
        self._plateau_outline = source("x0", "y0", "x1", "y1")
        self._plateau_band = source("x0", "x1")
        self._failed = source("x", "y", name="failed")
        self._ring = source("x", "y", "size", name="present")

        lettering = {"text_font_size": "11px", "text_align": "center", "text_baseline": "middle"}
        plot.vstrip("x0", "x1", source=self._plateau_band, fill_color=GREEN, fill_alpha=0.15, line_color=None)
        plot.rect("x", "y", 1, 1, source=self._cells, fill_color="colour", line_color=PAPER)
        plot.text("x", "y", "text", source=self._cells, text_color="ink", **lettering)
        plot.segment("x0", "y0", "x1", "y1", source=self._plateau_outline, line_color=GREEN, line_width=4)
        plot.line("x", "y", source=self._curve, line_color=BLUE, line_width=2)
        plot.scatter("x", "y", source=self._curve, size=8, fill_color=BLUE, line_color=None)
        plot.scatter("x", "y", source=self._failed, **_CROSS)
        for colour, line_width in ((HALO, 5), (BLUE, 2.5)):
            plot.scatter(
                "x", "y", size="size", source=self._ring, fill_color=None, line_color=colour, line_width=line_width
            )
        entries = {
            "stable plateau": swatch(plot, marker="square", size=10, color=GREEN),
            "present setting": swatch(plot, size=9, fill_color=None, line_color=BLUE, line_width=2),
            "failed": swatch(plot, **_CROSS),
        }
        self._key = add_key(plot, entries)
        self._key["present setting"].visible = False
        self._scale = ColourScale(plot)

    def _show_curve(self, outcome: xr.DataArray, stable: Flags) -> None:
        clear(self._cells)
        clear(self._plateau_outline)
        self._scale.hide()
        fill(self._curve, x=np.arange(len(self._values)), y=self._values)
        on_plateau = np.flatnonzero(stable)
        fill(self._plateau_band, x0=on_plateau[:1] - 0.5, x1=on_plateau[-1:] + 0.5)
        low, high = span_of(self._values, margin=0.08)
        set_range(self.figure.y_range, low, high)
        step = round_up((high - low) / 7)
        ticks = np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step
        _name_ticks(self.figure.yaxis[0], {float(tick): f"{tick:.6g}" for tick in ticks}, _title(outcome))

    def _show_map(self, outcome: xr.DataArray, stable: Flags) -> None:
        clear(self._curve)
        clear(self._plateau_band)
        _show_parameter(self.figure.yaxis[0], self.figure.y_range, outcome[outcome.dims[1]])
        values = self._values.ravel()
        x, y = np.unravel_index(np.arange(len(values)), self._values.shape)
        low, high = span_of(values, margin=0)
        shares = (values - low) / (high - low)
        fill(
            self._cells,
            x=x,
            y=y,
            colour=ramp_names(shares),
            text=[short_number(value) if np.isfinite(value) else "" for value in values],
            ink=np.where(shares > 0.6, PAPER, INK).tolist(),  # light letters on a dark cell
        )
        fill(self._plateau_outline, **_outline(stable))
        self._scale.show(_title(outcome), low, high)

    def show(self, outcome: xr.DataArray, tolerance: float) -> Flags:
        """Returns which of the outcome's values are on the plateau."""
        plot = self.figure
        self._values = outcome.values.astype(np.float64)
        stable = plateau(self._values, tolerance)
        plot.title.text = _title(outcome)
        plot.grid.visible = outcome.ndim == 1
        self._key["stable plateau"].visible = bool(stable.any())
        _show_parameter(plot.xaxis[0], plot.x_range, outcome[outcome.dims[0]])
        if outcome.ndim == 1:
            self._show_curve(outcome, stable)
        else:
            self._show_map(outcome, stable)
        self._cross_out_failures(outcome)
        return stable

    def _cross_out_failures(self, outcome: xr.DataArray) -> None:
        has_failed = outcome[FAILURE].values != "" if FAILURE in outcome.coords else np.zeros(outcome.shape, bool)
        cells = np.argwhere(has_failed)
        if outcome.ndim == 1:  # there is no value to give the cross a height, so it stands just above the axis
            low, _ = span_of(self._values, margin=0.05)
            heights = np.full(len(cells), low)
        else:
            heights = cells[:, 1].astype(np.float64)
        fill(self._failed, x=cells[:, 0].astype(np.float64), y=heights)
        self._key["failed"].visible = bool(len(cells))

    def mark(self, cell: tuple[int, ...] | None) -> None:
        """Ring the point of the curve, or the cell of the map, that has this index."""
        self._key["present setting"].visible = cell is not None
        if cell is None:
            clear(self._ring)
        elif len(cell) == 1:
            fill(self._ring, x=[cell[0]], y=[self._values[cell]], size=[18])
        else:
            fill(self._ring, x=[cell[0]], y=[cell[1]], size=[36])


def sweep(result: xr.Dataset, outcome: str = "n_fixations", *, tolerance: float = 0.05) -> Figure:
    """Plot one outcome of a sweep: as a curve over one parameter, or as a map over two.

    The plateau is marked in green. It is the largest connected set of settings whose outcomes hardly differ, so a
    result from there does not hang on the exact setting. Settings are evenly spaced, whatever their values.

    Parameters
    ----------
    result : Dataset
        The result of ``ek.sweep``, with one or two dimensions. Choose among further ones with ``.sel``.
    outcome : str; default "n_fixations"
        The variable of the result to show.
    tolerance : float, share of the median outcome; default 0.05
        How much the outcomes on the plateau may differ. Raise it if no plateau is found in noisy outcomes.

    Returns
    -------
    Bokeh figure
        The plot, for ``ek.show`` or ``ek.plot.save``.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> result = ek.sweep(ek.detect.window, ek.simulate.reading(), xdelta=[10, 20, 40], progress=False)
    >>> figure = ek.plot.sweep(result)
    """
    if outcome not in result:
        raise ValueError(f"outcome must be one of {listing(result.data_vars, 30)}; got {outcome!r}.")
    if result[outcome].ndim not in (1, 2):
        raise ValueError(f"The result is on {listing(result.dims)}. Bring it down to one or two of them with .sel.")
    plot = SweepPlot(560, 260)
    plot.show(result[outcome], tolerance)
    return plot.figure
