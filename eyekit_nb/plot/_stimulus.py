"""What was on the screen, beneath a plot's other marks: its outline, an image, a text."""

import math
from collections.abc import Mapping
from typing import Any
from weakref import WeakKeyDictionary, ref

import numpy as np
import xarray as xr

from ..common import FAINT, GREY, LABEL
from ..data import Study, labels_at, period_limits
from ..stimulus import Page, Placed, Scenes, box_of, load_image
from ._screen import Extent, units_per_pixel
from ._sources import as_pixels, clear, fill, source
from ._theme import Figure

# Font sizes are in pixels. Below the smallest, words are drawn as grey blocks.
_LIGHT = 200
"""Of 255: what is lighter cannot be seen on white."""
_SMALLEST_FONT = 5
_LARGEST_FONT = 20
_CHARACTER_WIDTH = 0.62
"""Of a fixed-width font, as a share of its size."""


_STIMULI = WeakKeyDictionary[Figure, "ref[Stimulus]"]()


def own_images(image: Any, data: Any) -> Any:
    """The images that were given, or else those that a Study knows of."""
    if image is None and isinstance(data, Study) and len(data.images):
        return Scenes(data.images)
    return image


def image_at(images: Any, dataset: xr.Dataset, trial_index: tuple[int, int]) -> Any:
    """One image serves every trial. A dict has them by trial number or by (subject, trial), and Scenes by time too."""
    subject, trial = labels_at(dataset, trial_index)
    if isinstance(images, Scenes):
        opens, closes = (float(limit[trial_index]) for limit in period_limits(dataset))
        return images.of(subject, trial, opens, closes) or None
    if isinstance(images, Mapping):
        return images.get((subject, trial), images.get(trial))
    return images


def _on_a_ground(rgba: Any) -> Any:
    """Light text on a transparent ground was shown on a dark screen, and would be invisible on a white plot."""
    opacity = rgba[..., 3:] / 255
    if opacity.min() > 0 or not opacity.any():
        return rgba
    lightness = np.average(rgba[..., :3].mean(axis=2), weights=opacity[..., 0])
    ground = 0 if lightness > _LIGHT else 255
    return np.dstack([opacity * rgba[..., :3] + (1 - opacity) * ground, np.full(opacity.shape, 255)]).astype(np.uint8)


class Stimulus:
    def __init__(self, plot: Figure) -> None:
        self._plot = plot
        self._page: Page | None = None
        self._scale = 0.0
        """The data's units in a pixel, when the words were last drawn."""
        _STIMULI[plot] = ref(self)
        self._shown_image: Any = None
        self._image = source("image", "x", "y", "dw", "dh")
        self._outline = source("left", "top", "right", "bottom")
        self._blocks = source("left", "top", "right", "bottom")
        self._words = source("x", "y", "text")
        plot.image_rgba("image", "x", "y", "dw", "dh", source=self._image, global_alpha=0.75)
        plot.quad("left", "right", "top", "bottom", source=self._outline, fill_color=None, line_color=GREY)
        plot.quad("left", "right", "top", "bottom", source=self._blocks, fill_color=FAINT, line_color=None)
        self._lettering = plot.text("x", "y", "text", source=self._words, text_align="center", text_baseline="middle")
        self._lettering.glyph.update(text_color=LABEL, text_font={"value": "monospace"})

    def show(self, screen: Extent | None, page: Page | None = None, image: Any = None) -> None:
        """Call it once the plot's range is set, which decides whether words are large enough to read."""
        if screen:
            left, top, right, bottom = screen
            fill(self._outline, left=[left], top=[top], right=[right], bottom=[bottom])
        else:
            clear(self._outline)
        is_same_scene = isinstance(image, tuple) and isinstance(self._shown_image, tuple) and image == self._shown_image
        if image is not self._shown_image and not is_same_scene:
            self._show_image(screen, image)
            self._shown_image = image
        self._show_words(None if page is None or self._is_in_the_image(page) else page)

    def _is_in_the_image(self, page: Page) -> bool:
        """Whether the recording's own images show the words already, which are then not written over them."""
        if not isinstance(self._shown_image, tuple):
            return False
        x, y, width, height = (np.array(self._image.data[name])[:, None] for name in ("x", "y", "dw", "dh"))
        left, top, right, bottom = page.boxes.T
        across, down = (left + right) / 2 - x, (top + bottom) / 2 - y
        is_within = (across >= 0) & (across <= width) & (down >= 0) & (down <= height)
        # An image that fills the screen may be no more than a background.
        return bool(is_within.any(axis=0).mean() > 0.8) and all(
            placed.placement != "fill" for placed in self._shown_image
        )

    def follow_the_scale(self) -> None:
        """Keep the words as large as their boxes, after a zoom or a change of the plot's size."""
        if not math.isclose(units_per_pixel(self._plot), self._scale, rel_tol=0.02):
            self._show_words(self._page)

    def _show_words(self, page: Page | None) -> None:
        self._page = page
        self._scale = units_per_pixel(self._plot)
        if page is None or not len(page.words):
            clear(self._blocks)
            clear(self._words)
            return
        words = page.words["text"].tolist()
        left, top, right, bottom = page.boxes.T
        middle = (top + bottom) / 2
        # The tighter words decide, since boxes at a line's ends are often wider than their words.
        character_width = float(np.quantile((right - left) / [len(word) + 0.5 for word in words], 0.2))
        font_size = min(_LARGEST_FONT, character_width / (self._scale or math.inf) / _CHARACTER_WIDTH)
        if font_size >= _SMALLEST_FONT:
            clear(self._blocks)
            fill(self._words, x=(left + right) / 2, y=middle, text=words)
            self._lettering.glyph.text_font_size = f"{font_size:.1f}px"
        else:
            clear(self._words)
            half_height = np.minimum(bottom - top, 1.6 * character_width) / 2
            fill(self._blocks, left=left, right=right, top=middle - half_height, bottom=middle + half_height)

    def _show_image(self, screen: Extent | None, image: Any) -> None:
        if image is None:
            clear(self._image)
            return
        columns: dict[str, list[Any]] = {name: [] for name in self._image.data}
        # An image of which nothing more is known keeps its size and is centred, as experiment programs show it.
        for placed in image if isinstance(image, tuple) else [Placed(image)]:
            rgba, size = load_image(placed.image, 3 * self._plot.frame_width)
            if not columns["image"]:  # later ones lie on the first
                rgba = _on_a_ground(rgba)
            box = box_of(placed, size, screen[2:] if screen else None)
            for name, value in zip(("image", "x", "y", "dw", "dh"), (as_pixels(rgba), *box), strict=True):
                columns[name].append(value)
        fill(self._image, **columns)


def stimulus_of(plot: Figure) -> Stimulus | None:
    reference = _STIMULI.get(plot)
    return reference() if reference else None
