"""Where fixations gather on the screen."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from bokeh.layouts import column, row
from scipy.ndimage import gaussian_filter

from ..common import Flags, Floats, counted, listing, ramp
from ..data import (
    KEPT,
    Degrees,
    Distance,
    Events,
    Study,
    as_fixations,
    in_data_units,
    position_unit,
    trial_labels,
    trial_values,
    usable,
)
from ..extend import Parameter
from ._keys import ColourScale
from ._screen import Extent, extent_of, screen_extent, screen_figure
from ._sources import as_pixels, clear, fill, source
from ._stimulus import Stimulus, image_at, own_images
from ._theme import Figure, without_mathematics

HEAT_WIDTH = Parameter(
    "Width",
    "The SD of the bell that each fixation is spread over. About a degree is what the eye sees sharply.",
    "distance",
    exclude_low=True,
    slider=(0.2, 3),
)
_ONE_DEGREE = Degrees(1)
_COLUMNS = 160
_MOST_MAPS = 12
_OPAQUE = 0.75
_FULLY_SHOWN = 0.25
"""From this share of the peak on, a map is as opaque as it gets. Below it, the stimulus shows through ever more."""


def density(fixations: xr.Dataset, trials: Flags, extent: Extent, width: Distance) -> tuple[Floats, str]:
    """Of the kept fixations of some trials, on (row, column): their share of the time in each unit of surface."""
    is_counted = (fixations["status"].values == KEPT) & trials[:, :, None]
    x, y, duration = (fixations[name].values[is_counted] for name in ("x", "y", "duration"))
    scales = [float(np.median(trial_values(fixations, f"px_per_deg_{axis}")[trials])) for axis in "xy"]
    spread_x, spread_y = in_data_units("width", width, (scales[0], scales[1]))
    left, top, right, bottom = extent
    cell = (right - left) / _COLUMNS
    rows = max(round((bottom - top) / cell), 1)
    cell_height = (bottom - top) / rows
    is_known = np.isfinite(x + y)
    time, _, _ = np.histogram2d(
        y[is_known], x[is_known], (rows, _COLUMNS), [(top, bottom), (left, right)], weights=duration[is_known]
    )
    smooth = gaussian_filter(time, (spread_y / cell_height, spread_x / cell), mode="constant")
    in_degrees = isinstance(width, Degrees)
    surface = cell * cell_height / (scales[0] * scales[1] if in_degrees else 1)
    unit = "a square degree" if in_degrees else f"a square {position_unit(fixations)}"
    return 100 * smooth / max(duration.sum(), 1e-9) / surface, f"% of fixation time in {unit}"


class HeatLayer:
    def __init__(self, plot: Figure) -> None:
        self._source = source("image", "x", "y", "dw", "dh", name="heat")
        self._scale = ColourScale(plot, alpha=_OPAQUE)
        plot.image_rgba("image", "x", "y", "dw", "dh", source=self._source)

    def show(self, extent: Extent, values: Floats, peak: float, title: str) -> None:
        shares = values / (peak or 1)
        colours = ramp(shares)
        colours[..., 3] = (255 * _OPAQUE * np.minimum(shares / _FULLY_SHOWN, 1)).astype(np.uint8)
        left, top, right, bottom = extent
        fill(self._source, image=[as_pixels(colours)], x=[left], y=[top], dw=[right - left], dh=[bottom - top])
        self._scale.show(title, 0, peak or 1)

    def hide(self) -> None:
        clear(self._source)
        self._scale.hide()


def image_labels(images: Any, dataset: xr.Dataset) -> Any:
    """On (subject, trial): the names of the images that each trial showed in its period."""
    labels = np.full(trial_values(dataset, "recorded").shape, "", object)
    for subject, trial in np.argwhere(trial_values(dataset, "recorded")):
        shown = image_at(images, dataset, (subject, trial))
        each = [placed.image for placed in shown] if isinstance(shown, tuple) else [shown]
        names = [
            Path(image).name if isinstance(image, str | Path) else f"image {id(image)}"
            for image in each
            if image is not None
        ]
        labels[subject, trial] = ", ".join(names)
    return labels


def _groups(fixations: xr.Dataset, images: Any, by: str | None) -> dict[str, Flags]:
    counts = usable(fixations)
    if by is None:
        return {"all trials": counts}
    if by == "image" and by not in fixations.variables:
        if images is None:
            raise ValueError('by="image" needs a study that knows its images. Give them with study.with_images.')
        labels = image_labels(images, fixations)
    else:
        labels = trial_labels(fixations, by)
    values = sorted(
        set(labels[counts]), key=lambda value: (len(value), value) if value.isdecimal() else (math.inf, value)
    )
    if len(values) > _MOST_MAPS:
        raise ValueError(
            f"{by!r} has {len(values)} values ({listing(values, 3)}), and a figure holds {_MOST_MAPS} maps. Choose "
            "some trials first, with study.sel."
        )
    return {value or "none": counts & (labels == value) for value in values}


def shared_image(images: Any, dataset: xr.Dataset, indices: Sequence[tuple[int, int]]) -> Any:
    """The image that all these trials showed, or None. A map of different pictures must not be laid over one."""
    first = image_at(images, dataset, indices[0])
    for index in indices[1:]:
        other = image_at(images, dataset, index)
        if other is not first and (isinstance(first, np.ndarray) or isinstance(other, np.ndarray) or other != first):
            return None
    return first


def heatmap(
    fixations: Study | Events | xr.Dataset,
    *,
    by: str | None = None,
    width: Distance = _ONE_DEGREE,
    image: Any = None,
    size: int = 420,
) -> Figure:
    """Plot where the kept fixations gather, weighted by their durations. Several maps share one colour scale.

    Parameters
    ----------
    fixations : Study, Events or Dataset of fixations
        The data.
    by : str; default None
        There is a map for each value of this trial variable, for each "participant", or for each "image".
    width : number in the data's units, or ek.deg(...); default ek.deg(1)
        The SD of the Gaussian that each fixation is spread over.
    image : as for ``ek.plot.scanpath``; default a Study's own
        It is drawn beneath a map whose trials all showed the same.
    size : int, pixels; default 420
        The width of each map.

    Returns
    -------
    Bokeh layout
        The maps, two in a row, for ``ek.show`` or ``ek.plot.save``.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> figure = ek.plot.heatmap(ek.simulate.visual_world(trials=4), by="condition", width=ek.deg(1.5))
    """
    HEAT_WIDTH.check("width", width)
    images = own_images(image, fixations)
    dataset = as_fixations(fixations)
    groups = _groups(dataset, images, by)
    if not usable(dataset).any():
        raise ValueError("No trial of these data counts, so there is nothing to map.")
    screens = {screen_extent(dataset, (subject, trial)) for subject, trial in np.argwhere(usable(dataset))}
    if len(screens) > 1:
        raise ValueError("These trials had screens of different sizes. Map those of each apart, with study.sel.")
    (screen,) = screens
    extent = screen or extent_of(dataset["x"].values, dataset["y"].values)
    maps = {name: density(dataset, trials, extent, width) for name, trials in groups.items()}
    peak = max(values.max() for values, _ in maps.values())
    plots = []
    for name, (values, scale_title) in maps.items():
        indices = [(subject, trial) for subject, trial in np.argwhere(groups[name]).tolist()]
        variable = "" if by in (None, "image") else f"{by}: "
        title = without_mathematics(f"{variable}{name[:40]} ({counted(len(indices), 'trial')})")
        plot = screen_figure(extent, size, unit=position_unit(dataset), title=title)
        Stimulus(plot).show(screen, None, shared_image(images, dataset, indices))
        HeatLayer(plot).show(extent, values, peak, scale_title)
        plots.append(plot)
    return column(*(row(*plots[first : first + 2]) for first in range(0, len(plots), 2)))
