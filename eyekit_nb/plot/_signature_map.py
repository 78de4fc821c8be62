"""The map of error signatures that ``error_signature`` and the signature panel draw on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from bokeh.models import HoverTool

from ..common import BLUE, GREY, INK, PAPER, Floats, ramp
from ..data import TARGET
from ..signature import Signature
from ._fields import arrow_paths, cell_centres
from ._keys import ColourScale, add_key, relabel
from ._screen import Extent, screen_figure, show_extent
from ._sources import as_pixels, clear, fill, fill_points, source, with_gaps

NAME_HEIGHT = 16
"""In pixels: the room for a subject's name above its tile."""
_LETTER_WIDTH = 6.5
"""In pixels, about."""
_FULL_TURN = np.linspace(0, 2 * np.pi, 21)
_DARKEST_SHARE = 0.7
"""How much of the colour ramp is used. Arrows must still show on the darkest shade."""
_OPACITY = 0.6
_HEAD_SHARE = 0.016
"""The length of an arrow's head, as a share of the screen's width."""
_LONG_ARROW_SHARE = 0.07
"""Nine arrows in ten stay within this share of the screen's width."""
_LONG_ARROW_ON_A_TILE = 28
_HEAD_ON_A_TILE = 4.5
"""Both in pixels. On a small tile, the shares above would make specks of the arrows."""
_LONGEST_SHARE_OF_A_TILE = 0.2
_MOST_EXPLAINED_VECTORS = 6
_MOST_TILES_WITH_ELLIPSES = 4


@dataclass(frozen=True)
class Tile:
    """One subject's vectors, and the field that is shaded beneath them."""

    subject: str
    vectors: pd.DataFrame
    signature: Signature | None
    note: str = ""


def _targets_and_steps(vectors: pd.DataFrame) -> tuple[Floats, Floats]:
    return vectors[list(TARGET)].to_numpy(np.float64), vectors[["dx", "dy"]].to_numpy(np.float64)


def _ellipses(vectors: pd.DataFrame) -> Floats:
    """Each vector's ellipse of one SD about the origin, on (vector, point, 2).

    It is the unit circle, multiplied by the Cholesky factor of the covariance matrix.
    """
    sd_x, sd_y, covariance = (vectors[name].to_numpy(np.float64)[:, None] for name in ("sd_x", "sd_y", "covariance"))
    y_with_x = covariance / np.where(sd_x > 0, sd_x, 1)
    y_alone = np.sqrt(np.maximum(sd_y**2 - y_with_x**2, 0))
    x = sd_x * np.cos(_FULL_TURN)
    y = y_with_x * np.cos(_FULL_TURN) + y_alone * np.sin(_FULL_TURN)
    return np.stack([x, y], axis=-1)


def _magnification(lengths: Floats, long_arrow: float) -> float:
    """The largest round factor that keeps nine arrows in ten within this length."""
    if len(lengths):
        for factor in (20, 15, 10, 7, 5, 4, 3, 2):
            if factor * np.quantile(lengths, 0.9) <= long_arrow:
                return factor
    return 1


class SignatureMap:
    """One subject, or several as tiles on one scale. The axes are shown only for one."""

    def __init__(self, area: Extent, width: int, unit: str, *, name: str = "signature") -> None:
        self.figure = screen_figure(area, width, unit=unit, title=" ")
        self.figure.name = f"{name}_map"
        self._unit = unit
        self._area = area
        self._magnify = 1.0
        self._shifts: dict[str, Floats] = {}
        """How far each subject's tile lies from the first."""
        self._shown_extent: Extent | None = None
        self._draw_tiles(name)
        self._draw_explanation(name)

    def _draw_tiles(self, name: str) -> None:
        plot = self.figure
        self._shades = source("image", "x", "y", "dw", "dh")
        self._outlines = source("left", "top", "right", "bottom")
        self._ellipses = source("x", "y")
        self._arrows = source("x", "y", name=f"{name}_arrows")
        self._targets = source("x", "y", "n", "dx", "dy", name=name)
        self._names = source("x", "y", "text")
        plot.image_rgba("image", "x", "y", "dw", "dh", source=self._shades, global_alpha=_OPACITY)
        plot.quad("left", "right", "top", "bottom", source=self._outlines, fill_color=None, line_color=GREY)
        ellipses = plot.line("x", "y", source=self._ellipses, color=GREY)
        arrows = plot.line("x", "y", source=self._arrows, color=INK, line_width=1.2)
        targets = plot.scatter("x", "y", source=self._targets, size=3, fill_color=INK, line_color=None)
        plot.text("x", "y", "text", source=self._names, text_font_size="11px", text_baseline="middle", text_color=INK)
        tooltips = [("looks", "@n"), ("deviation", "@dx{0.[0]}, @dy{0.[0]}")]
        plot.add_tools(HoverTool(renderers=[targets], tooltips=tooltips, visible=False))
        self._key = add_key(plot, {"deviation": arrows, "1 SD": ellipses})
        self._scale = ColourScale(plot, darkest_share=_DARKEST_SHARE, alpha=_OPACITY)

    def _draw_explanation(self, name: str) -> None:
        plot = self.figure
        self._links = source("x0", "y0", "x1", "y1", "width")
        self._used_arrows = source("x", "y")
        self._fixation = source("x", "y")
        self._weights = source("x", "y", "text", name=f"{name}_used")
        plot.segment("x0", "y0", "x1", "y1", source=self._links, line_width="width", color=BLUE, line_alpha=0.45)
        plot.line("x", "y", source=self._used_arrows, color=BLUE, line_width=2.2)
        plot.scatter("x", "y", source=self._fixation, size=9, fill_color=PAPER, line_color=BLUE, line_width=2)
        lettering = {"text_font_size": "11px", "text_font_style": "bold", "text_baseline": "middle", "text_color": BLUE}
        plot.text("x", "y", "text", source=self._weights, background_fill_color=PAPER, **lettering)

    def _shifts_of(self, subjects: Sequence[str]) -> Floats:
        return np.array([self._shifts[subject] for subject in subjects]).reshape(-1, 2)

    def _lay_out(self, tiles: Sequence[Tile]) -> None:
        """Put the tiles in as many columns as make them largest, with each one's name above it."""
        plot = self.figure
        left, top, right, bottom = self._area
        has_many = len(tiles) > 1
        tile_width = 1.05 * (right - left)
        tile_height = 1.05 * (bottom - top)
        name_pixels = NAME_HEIGHT if has_many else 0

        def pixels_per_unit(columns: int) -> float:
            rows = math.ceil(len(tiles) / columns)
            horizontal = plot.frame_width / columns / tile_width
            vertical = (plot.frame_height / rows - name_pixels) / tile_height
            return float(min(horizontal, vertical))

        columns = max(range(1, len(tiles) + 1), key=pixels_per_unit)
        names = [f"{tile.subject}  {tile.note}".strip() for tile in tiles]
        would_overlap = _LETTER_WIDTH * max(map(len, names)) > plot.frame_width / columns
        if has_many and would_overlap and any(tile.note for tile in tiles):
            names = [f"{tile.subject}\n{tile.note}" for tile in tiles]
            name_pixels = 2 * NAME_HEIGHT
            columns = max(range(1, len(tiles) + 1), key=pixels_per_unit)
        name_height = 0.0
        if has_many:  # with hundreds of tiles no room is left for them, and the scale would be 0 or less
            name_height = name_pixels / max(pixels_per_unit(columns), 1e-3 * name_pixels / tile_height)
        self._shifts = {}
        for index, tile in enumerate(tiles):
            row, column = divmod(index, columns)
            self._shifts[tile.subject] = np.array([column * tile_width, row * (tile_height + name_height)])

        x, y = self._shifts_of([tile.subject for tile in tiles]).T
        extent = left, top - name_height, right + x.max(), bottom + y.max()
        if extent != self._shown_extent:  # a user's zoom outlasts a slider's move
            self._shown_extent = extent
            show_extent(plot, extent)
        plot.axis.visible = not has_many
        plot.outline_line_color = None if has_many else GREY
        fill(self._outlines, left=x + left, right=x + right, top=y + top, bottom=y + bottom)
        if has_many:
            fill(self._names, x=x + left, y=y + top - name_height / 2, text=names)
        else:
            clear(self._names)

    def _arrow_sizes(self, has_many: bool) -> tuple[float, float]:
        """The length of a long arrow, and of a head, in the data's units."""
        screen_width = self._area[2] - self._area[0]
        long_arrow = _LONG_ARROW_SHARE * screen_width
        head = _HEAD_SHARE * screen_width
        if has_many:
            plot = self.figure
            units_per_pixel = abs(plot.x_range.end - plot.x_range.start) / plot.frame_width
            longest = _LONGEST_SHARE_OF_A_TILE * screen_width
            long_arrow = min(max(long_arrow, _LONG_ARROW_ON_A_TILE * units_per_pixel), longest)
            head = max(head, _HEAD_ON_A_TILE * units_per_pixel)
        return long_arrow, head

    def _shade_fields(self, tiles: Sequence[Tile], typical_deviation: float) -> None:
        """The scale reaches the typical deviation at least, so that a trifling field looks pale."""
        cells = 64 if len(tiles) == 1 else 32
        points = cell_centres(self._area, cells, cells).reshape(-1, 2)
        errors = {
            tile.subject: np.hypot(*tile.signature._error_at_few(points).T).reshape(cells, cells)
            for tile in tiles
            if tile.signature is not None
        }
        if not errors:
            clear(self._shades)
            self._scale.hide()
            return
        largest = max(typical_deviation, *(error.max() for error in errors.values()))
        darkest = float(f"{largest:.2g}") or 1
        images = [as_pixels(ramp(_DARKEST_SHARE * error / darkest)) for error in errors.values()]
        left, top, right, bottom = self._area
        x, y = self._shifts_of(list(errors)).T
        widths = [right - left] * len(images)
        heights = [bottom - top] * len(images)
        fill(self._shades, image=images, x=x + left, y=y + top, dw=widths, dh=heights)
        self._scale.show(f"fitted error ({self._unit})", 0, darkest)

    def show(self, tiles: Sequence[Tile], area: Extent, title: str, magnify: float | None = None) -> None:
        """Without ``magnify``, arrows are lengthened until typical ones can be seen."""
        self._area = area
        self.figure.title.text = title
        vectors = pd.concat([tile.vectors for tile in tiles])
        self._lay_out(tiles)
        targets, steps = _targets_and_steps(vectors)
        targets = targets + self._shifts_of(vectors["subject"].tolist())
        lengths = np.hypot(*steps.T)
        self._shade_fields(tiles, float(np.median(lengths)) if len(lengths) else 0)

        long_arrow, head = self._arrow_sizes(has_many=len(tiles) > 1)
        self._magnify = _magnification(lengths, long_arrow) if magnify is None else magnify
        steps = self._magnify * steps
        fill_points(self._arrows, with_gaps(arrow_paths(targets, steps, head)))
        relabel(
            self._key["deviation"], "deviation, to scale" if self._magnify == 1 else f"deviation × {self._magnify:g}"
        )

        has_ellipse = (vectors["n"] > 2).to_numpy() & (len(tiles) <= _MOST_TILES_WITH_ELLIPSES)
        ellipses = (targets + steps)[:, None] + self._magnify * _ellipses(vectors)
        fill_points(self._ellipses, with_gaps(ellipses[has_ellipse]))
        self._key["1 SD"].visible = bool(has_ellipse.any())

        for_tooltips = {name: vectors[name].to_numpy(np.float64) for name in ("n", "dx", "dy")}
        fill(self._targets, x=targets[:, 0].copy(), y=targets[:, 1].copy(), **for_tooltips)

    def explain(self, point: Floats | None, weights: pd.DataFrame | None) -> None:
        """Mark a fixation, and the weightiest vectors that moved it; or, with None, nothing."""
        if point is None or weights is None:
            for marks in (self._links, self._weights, self._fixation, self._used_arrows):
                clear(marks)
            return
        weights = weights[:_MOST_EXPLAINED_VECTORS]
        screen_width = self._area[2] - self._area[0]
        targets, steps = _targets_and_steps(weights)
        steps = self._magnify * steps
        tips = targets + steps
        shares = weights[["weight_x", "weight_y"]].mean(axis=1).to_numpy()
        fill(self._fixation, x=[point[0]], y=[point[1]])
        fill_points(self._used_arrows, with_gaps(arrow_paths(targets, steps, _HEAD_SHARE * screen_width)))
        fill(
            self._links,
            x0=np.full(len(tips), point[0]),
            y0=np.full(len(tips), point[1]),
            x1=tips[:, 0].copy(),
            y1=tips[:, 1].copy(),
            width=1 + 5 * np.abs(shares).clip(max=1),
        )
        right_of_arrows = np.maximum(targets[:, 0], tips[:, 0]) + 0.015 * screen_width
        fill(self._weights, x=right_of_arrows, y=targets[:, 1].copy(), text=[f"{share:.0%}" for share in shares])

    def subject_at(self, x: float, y: float) -> str | None:
        left, top, right, bottom = self._area
        for subject, (x_shift, y_shift) in self._shifts.items():
            if left <= x - x_shift <= right and top <= y - y_shift <= bottom:
                return subject
        return None
