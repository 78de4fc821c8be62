"""A trial's areas on its stimulus, with each fixation in the colour of its area."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from bokeh.models import HoverTool

from ..areas import TrialAreas, each_trial, needed_areas
from ..common import GREY, HALO, SERIES, Flags, Floats, Table
from ..data import KEPT, Distance, Events, Study, as_fixations, labels_at, position_unit, rows_at
from ..stimulus import NO_AREA, Area, Areas, outline_of
from ._heatmap import HeatLayer
from ._keys import add_key, swatch
from ._marks import diameter
from ._pick import pick_trial
from ._screen import Extent, extent_of, screen_extent, screen_figure, show_extent
from ._sources import clear, fill, source
from ._stimulus import Stimulus, image_at, own_images
from ._theme import FONT, Figure, without_mathematics

_DARK = "#212121"
"""For lettering on a halo, which stays light in a dark theme too."""
_ROUNDNESS = 24


def _colour(index: int) -> str:
    return GREY if index == NO_AREA else SERIES[index % len(SERIES)]


def _with_margin(area: Area, margin: tuple[float, float]) -> Floats:
    """The outline of all that is within the margin. For a polygon with a dent, it is that of its hull."""
    corners = outline_of(area)
    angle = np.linspace(0, 2 * np.pi, _ROUNDNESS * 4, endpoint=False) + 1e-6
    outward = np.column_stack([np.cos(angle), np.sin(angle)])
    outermost = ((corners / margin) @ outward.T).argmax(axis=0)
    return np.asarray(corners[outermost] + outward * margin)


def kept_rows(fixations: xr.Dataset, index: tuple[int, int]) -> Table:
    rows = rows_at(fixations, index)
    is_kept = (rows["status"] == KEPT) & np.isfinite(rows["x"] + rows["y"])
    return {name: values[is_kept] for name, values in rows.items()}


class AreaPlot:
    """Every mark has a light rim, so that it shows on any photograph."""

    def __init__(self, extent: Extent, width: int, unit: str) -> None:
        self.figure = plot = screen_figure(extent, width, unit=unit, title=" ")
        plot.name = "areas_plot"
        self._stimulus = Stimulus(plot)
        self.heat = HeatLayer(plot)
        self._shapes = source("xs", "ys", "colour", "thickness", name="area_shapes")
        self._margins = source("xs", "ys", "colour")
        self._names = source("x", "y", "text")
        self._fixations = source("x", "y", "size", "colour", "area", "duration", "marker", name="area_fixations")
        self._draft = source("x", "y")
        plot.patches("xs", "ys", source=self._shapes, fill_color=None, line_color=HALO, line_width=4, line_alpha=0.8)
        plot.patches("xs", "ys", source=self._shapes, color="colour", fill_alpha=0.08, line_width="thickness")
        plot.patches("xs", "ys", source=self._margins, fill_color=None, line_color="colour", line_dash="dashed")
        plot.line("x", "y", source=self._fixations, color=HALO, line_width=2.5, line_alpha=0.6)
        plot.line("x", "y", source=self._fixations, color=GREY)
        style = {"marker": "marker", "fill_color": "colour", "fill_alpha": 0.85, "line_color": HALO, "line_width": 1.2}
        dots = plot.scatter("x", "y", size="size", source=self._fixations, **style)
        lettering = {
            "text_font": {"value": FONT},
            "text_font_size": "11px",
            "text_baseline": "top",
            "text_color": _DARK,
        }
        plot.text(
            "x", "y", "text", source=self._names, background_fill_color=HALO, background_fill_alpha=0.8, **lettering
        )
        plot.line("x", "y", source=self._draft, color=HALO, line_width=4)
        plot.line("x", "y", source=self._draft, color=_DARK, line_dash="dashed", line_width=1.5)
        plot.add_tools(
            HoverTool(renderers=[dots], tooltips=[("area", "@area"), ("lasts", "@duration{0} ms")], visible=False)
        )
        keys = {
            "fixation, in its area's colour": swatch(plot, color=SERIES[0], size=8),
            "in no area": swatch(plot, color=GREY, size=8),
            "area in doubt": swatch(plot, marker="diamond", color=GREY, size=10),
            "margin": plot.line([np.nan], [np.nan], color=GREY, line_dash="dashed"),
        }
        self._key = add_key(plot, keys)

    def show_scene(self, title: str, screen: Extent | None, fixations: Table, image: Any) -> Extent:
        """Frame the screen, or else the fixations, and give that extent."""
        self.figure.title.text = without_mathematics(title)
        extent = screen or extent_of(fixations["x"], fixations["y"], 0.2)
        show_extent(self.figure, extent)
        self._stimulus.show(screen, None, image)
        return extent

    def show_areas(self, trial: TrialAreas, selected: int | None = None) -> None:
        """``selected`` is the index of the shape to draw thicker."""
        colours = [_colour(trial.names.index(shape.label)) for shape in trial.shapes]
        thickness = [3.5 if index == selected else 1.5 for index in range(len(colours))]
        outlines = [outline_of(shape) for shape in trial.shapes]
        fill(self._shapes, **_as_patches(outlines), colour=colours, thickness=thickness)
        has_margin = min(trial.margin) > 0
        self._key["margin"].visible = has_margin
        if has_margin:
            fill(
                self._margins,
                **_as_patches([_with_margin(shape, trial.margin) for shape in trial.shapes]),
                colour=colours,
            )
        else:
            clear(self._margins)
        names = [f"{shape.label} ({shape.role})" if shape.role else shape.label for shape in trial.shapes]
        fill(
            self._names,
            x=[shape.left for shape in trial.shapes],
            y=[shape.top for shape in trial.shapes],
            text=[without_mathematics(name[:40]) for name in names],
        )

    def show_fixations(self, trial: TrialAreas, fixations: Table | None, in_doubt: Flags | None = None) -> None:
        """None takes them away."""
        self._key["area in doubt"].visible = in_doubt is not None and bool(in_doubt.any())
        for name in ("fixation, in its area's colour", "in no area"):
            self._key[name].visible = fixations is not None
        if fixations is None:
            clear(self._fixations)
            return
        area_of = trial.under_fixations(fixations)
        is_in_doubt = np.zeros(len(area_of), bool) if in_doubt is None else in_doubt
        fill(
            self._fixations,
            **{name: fixations[name] for name in ("x", "y", "duration")},
            size=diameter(fixations["duration"]) + np.where(is_in_doubt, 7, 3),
            colour=[_colour(index) for index in area_of],
            area=[name or "none" for name in trial.labels(area_of)[0]],
            marker=["diamond" if each else "circle" for each in is_in_doubt],
        )

    def show_draft(self, points: Sequence[Sequence[float]] | Floats) -> None:
        """The outline that is being drawn or dragged."""
        x, y = np.reshape(points, (-1, 2)).T.astype(np.float64).copy()
        fill(self._draft, x=x, y=y)


def _as_patches(outlines: Sequence[Floats]) -> dict[str, list[Floats]]:
    return {"xs": [outline[:, 0].copy() for outline in outlines], "ys": [outline[:, 1].copy() for outline in outlines]}


def areas(
    fixations: Study | Events | xr.Dataset,
    areas: Areas | None = None,
    *,
    subject: str | None = None,
    trial: int | None = None,
    image: Any = None,
    width: int = 640,
    margin: Distance = 0,
) -> Figure:
    """Plot one trial's areas, with each kept fixation in the colour of the area that it counts for.

    Parameters
    ----------
    fixations : Study, Events or Dataset of fixations
        The data.
    areas : Areas; default a Study's own
        The areas of interest.
    subject, trial, image, width : as for ``ek.plot.scanpath``
        Which trial to show, on what, and how large.
    margin : number in the data's units, or ek.deg(...); default 0
        As for ``ek.areas.measures``. It is drawn as a dashed line.

    Returns
    -------
    Bokeh figure
        The plot, for ``ek.show`` or ``ek.plot.save``.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> figure = ek.plot.areas(ek.simulate.visual_world(trials=2), trial=2, margin=ek.deg(1))
    """
    dataset = as_fixations(fixations)
    subject_index, trial_index = pick_trial(dataset, subject, trial)
    alone = dataset.isel(subject=[subject_index], trial=[trial_index])
    (of_trial,) = each_trial(alone, needed_areas(fixations, areas), margin)
    rows = kept_rows(alone, (0, 0))
    screen = screen_extent(alone, (0, 0))
    plot = AreaPlot(screen or extent_of(rows["x"], rows["y"]), width, position_unit(alone))
    title = "{}, trial {}".format(*labels_at(alone, (0, 0)))
    plot.show_scene(title, screen, rows, image_at(own_images(image, fixations), alone, (0, 0)))
    plot.show_areas(of_trial)
    plot.show_fixations(of_trial, rows)
    return plot.figure
