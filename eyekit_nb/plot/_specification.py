"""The specification curve: a multiverse's effects in order, with the choices that made each below it."""

from typing import Any

import numpy as np
from bokeh.layouts import column
from bokeh.models import FixedTicker, HoverTool, Range1d

from ..common import BLUE, FAINT, GREY, INK, RED, SKY, span_of
from ..multiverse import Multiverse
from ._keys import add_key, swatch
from ._sources import clear, fill, source
from ._theme import Figure, new_figure, set_range, without_mathematics

_ROW_HEIGHT = 9
_LEFT = 200
"""In pixels: the room for the names of the choices."""
_LONGEST_LABEL = 38


def _short(text: str, suffix: str = "") -> str:
    room = _LONGEST_LABEL - len(suffix)
    return without_mathematics(text if len(text) <= room else f"{text[: room - 1]}…") + suffix


class SpecificationPlot:
    """The pipeline with the n-th smallest effect lies at x = n."""

    def __init__(self, width: int) -> None:
        across = Range1d(0, 1)
        self.curve = new_figure("", "effect", height=115, width=width, x_range=across, name="specification")
        self.curve.yaxis.ticker.desired_num_ticks = 4
        self.choices = new_figure(
            "pipelines, in the order of their effects", "", height=200, width=width, x_range=across
        )
        self.pipelines: list[int] = []
        """From left to right."""
        self._effects = source("x", "effect", "low", "high", "pipeline", "choices", name="effects")
        self._present = source("x", "effect", name="present_pipeline")
        self._ticks = source("x", "top", "bottom")
        self._bands = source("top", "bottom")
        self._zero = source("y")

        self.curve.hspan("y", source=self._zero, color=GREY, line_dash="dashed")
        self.curve.segment("x", "low", "x", "high", source=self._effects, color=SKY, line_width=2, line_alpha=0.7)
        dots = self.curve.scatter("x", "effect", source=self._effects, size=4, color=BLUE)
        self.curve.scatter("x", "effect", source=self._present, size=12, fill_color=None, line_color=RED, line_width=2)
        self.choices.hstrip("top", "bottom", source=self._bands, fill_color=FAINT, line_color=None)
        self._marks = self.choices.segment("x", "top", "x", "bottom", source=self._ticks, color=INK)
        self.choices.vspan("x", source=self._present, color=RED, line_alpha=0.6, line_width=2)
        tooltips = (
            '<div style="max-width: 260px"><b>@effect{0.[000]}</b> (@low{0.[000]} to @high{0.[000]})<br>@choices</div>'
        )
        hover = HoverTool(renderers=[dots], tooltips=tooltips, visible=False)
        if "limit" in hover.properties():  # older versions of Bokeh list every dot under the mouse
            hover.limit = 1
        self.curve.add_tools(hover)
        entries = {
            "effect": swatch(self.curve, size=5, color=BLUE),
            "95 % interval across participants": swatch(self.curve, marker="square", size=8, color=SKY),
            "the present recipe": swatch(self.curve, size=10, fill_color=None, line_color=RED, line_width=2),
        }
        self._intervals_key = add_key(self.curve, entries)["95 % interval across participants"]
        self.curve.xaxis.visible = False
        self.choices.yaxis.update(
            ticker=FixedTicker(ticks=[]), major_tick_line_color=None, major_label_text_font_size="9px"
        )
        for plot in (self.curve, self.choices):
            plot.grid.visible = False
            plot.min_border_left = _LEFT
        self.layout = column(self.curve, self.choices)

    def _show_choices(self, found: Multiverse, ordered: Any) -> None:
        """A grey band names each choice, with the share of the variation that it explains. The largest comes first."""
        shares = found.importance
        labels: list[str] = []
        bands = []
        ticks: dict[str, list[float]] = {"x": [], "top": [], "bottom": []}
        levels_of = dict(zip(found._choices, found._labels, strict=True))
        for choice in (str(name) for name in shares.index if len(levels_of.get(str(name), ())) > 1):
            bands.append(len(labels))
            share = "" if np.isnan(shares[choice]) else f": {shares[choice]:.0%}"
            labels.append(_short(found._title_of(choice).upper(), share))
            for level in levels_of[choice]:
                x = (np.flatnonzero(ordered[choice] == level) + 1).tolist()
                ticks["x"] += x
                ticks["top"] += [len(labels) + 0.15] * len(x)
                ticks["bottom"] += [len(labels) + 0.85] * len(x)
                labels.append(_short(level))
        fill(self._ticks, **ticks)
        fill(self._bands, top=bands, bottom=[band + 1 for band in bands])
        axis = self.choices.yaxis[0]
        axis.ticker.ticks = [row + 0.5 for row in range(len(labels))]
        axis.major_label_overrides = dict(zip(axis.ticker.ticks, labels, strict=True))
        set_range(self.choices.y_range, max(len(labels), 1), 0)
        self.choices.frame_height = max(40, _ROW_HEIGHT * len(labels))
        self._marks.glyph.line_width = float(np.clip(0.6 * self.choices.frame_width / max(len(ordered), 1), 1, 6))

    def show(self, found: Multiverse) -> None:
        table = found.table
        ordered = table[table["failure"] == ""].sort_values("effect", kind="stable", ignore_index=True)
        self.pipelines = ordered["pipeline"].tolist()
        x = np.arange(1, len(ordered) + 1)
        described = [
            "; ".join(
                f"{found._title_of(name)}: {level}" for name, level in zip(found._choices, row, strict=True) if level
            )
            for row in ordered[found._choices].itertuples(index=False)
        ]
        numbers = {name: ordered[name].to_numpy(np.float64) for name in ("effect", "low", "high")}
        fill(self._effects, x=x, **numbers, pipeline=self.pipelines, choices=described)
        self._intervals_key.visible = bool(np.isfinite(numbers["low"]).any())
        present = found.present["effect"]
        if np.isnan(present):
            clear(self._present)
        else:  # one that the choices do not give is put between its neighbours
            own = x[ordered["is_present"].to_numpy(bool)].tolist()
            fill(self._present, x=own or [np.searchsorted(numbers["effect"], present) + 0.5], effect=[present])
        zero = [] if found._contrast is None else [0.0]
        fill(self._zero, y=zero)
        set_range(self.curve.x_range, 0, len(ordered) + 1)
        set_range(self.curve.y_range, *span_of(*numbers.values(), np.array([*zero, present]), margin=0.08))
        unit = f" ({found._unit})" if found._unit else ""
        self.curve.yaxis.axis_label = f"{'mean' if found._contrast is None else 'difference'}{unit}"
        self._show_choices(found, ordered)


def specification_curve(found: Multiverse) -> Figure:
    """Plot a multiverse's effects in order, with their intervals. Below each are the choices that made it.

    Each choice has the share of the variation that it explains. A pipeline that failed is left out.

    Parameters
    ----------
    found : Multiverse
        What ``ek.multiverse.run`` gave.

    Returns
    -------
    Bokeh layout
        For ``ek.show`` or ``ek.plot.save``.

    References
    ----------
    Simonsohn, Simmons & Nelson (2020). https://doi.org/10.1038/s41562-020-0912-z

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> recipe, study = ek.Recipe([ek.Step("detect.velocity")]), ek.simulate.reading(subjects=2)
    >>> found = ek.multiverse.run(recipe, study, {"span": [8, 16]}, outcome="fixations.duration", progress=False)
    >>> figure = ek.plot.specification_curve(found)
    """
    if not isinstance(found, Multiverse):
        raise TypeError(f"found must be what ek.multiverse.run gives; got {type(found).__name__}.")
    plot = SpecificationPlot(480)
    plot.show(found)
    return plot.layout
