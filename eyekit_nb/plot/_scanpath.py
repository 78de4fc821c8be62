"""Fixations on the screen."""

from typing import Any

import xarray as xr

from ..common import GREY, HALO, INK, RED, Table, warn
from ..data import Events, Study, as_fixations, labels_at, position_unit, rows_at
from ..stimulus import Text, page_at
from ._marks import fill_fixations, fixation_source, make_selectable
from ._pick import pick_trial
from ._screen import Extent, extent_of, screen_extent, screen_figure, show_extent
from ._stimulus import Stimulus, image_at, own_images
from ._theme import Figure


class ScanpathPlot:
    def __init__(self, extent: Extent, width: int, unit: str, fixations: Any = None, title: str = "") -> None:
        """``fixations`` is a data source to share with other plots, so that a selection shows in all of them."""
        self.figure = plot = screen_figure(extent, width, unit=unit, title=title)
        self.fixations = fixations or fixation_source()
        self.stimulus = Stimulus(plot)
        plot.line("x", "y", color=GREY, line_alpha=0.7, nonselection_line_alpha=0.7, source=self.fixations)
        outline = {"fill_color": None, "line_color": INK, "line_alpha": 0.5, "visible": False, "source": self.fixations}
        self._windows = {
            "rectangle": plot.rect("x", "y", 1, 1, **outline),
            "ellipse": plot.ellipse("x", "y", 1, 1, **outline),
        }
        for window in self._windows.values():
            window.nonselection_glyph = None
        self.dots = plot.scatter(
            "x", "y", size="size", fill_color="colour", fill_alpha=0.5, line_color=None, source=self.fixations
        )
        self.dots.selection_glyph = self.dots.glyph.clone(fill_color=RED, fill_alpha=1)
        self.dots.nonselection_glyph = None
        make_selectable(plot, self.dots)

    def show_window(self, shape: str | None, half_width: float = 0, half_height: float = 0) -> None:
        """Outline a detector's window, to scale, around every fixation."""
        for name, window in self._windows.items():
            window.visible = name == shape
            if name == shape:
                window.glyph.update(width=2 * half_width, height=2 * half_height)

    def show_scene(
        self, dataset: xr.Dataset, trial_index: tuple[int, int], points: Table, text: Text | None, images: Any
    ) -> None:
        """Frame a trial's screen, or else its points, and draw what it showed."""
        screen = screen_extent(dataset, trial_index)
        show_extent(self.figure, screen or extent_of(points["x"], points["y"]))
        try:
            page = page_at(text, dataset, trial_index) if text else None
        except ValueError as error:  # the gaze can be shown without its text
            warn(str(error))
            page = None
        image = image_at(images, dataset, trial_index)
        self.stimulus.show(screen, page, image)
        # On a photograph, a dot needs a light rim and more of its colour.
        self.dots.glyph.update(line_color=None if image is None else HALO, fill_alpha=0.5 if image is None else 0.8)


def scanpath(
    fixations: Study | Events | xr.Dataset,
    *,
    subject: str | None = None,
    trial: int | None = None,
    text: Text | None = None,
    image: Any = None,
    width: int = 640,
) -> Figure:
    """Plot one trial's fixations on the screen, joined in their order.

    The area of a dot shows the fixation's duration. Fixations that are not kept are grey.

    Parameters
    ----------
    fixations : Study, Events or Dataset of fixations
        The data.
    subject : str; default None
        Whose trial to show. By default it is the first subject who has data for it.
    trial : int; default None
        The trial's number. By default it is the first that has data.
    text : Text; default None
        The words to draw beneath. By default they are a Study's own. Words too small to read are grey blocks.
    image : path, Pillow image, array or dict of these; default a Study's own
        The stimulus, drawn at its own size in the centre of the screen. A dict has one for each trial number, or for
        each (subject, trial).
    width : int, pixels; default 640
        The width within the axes. The height follows from the shape of the screen.

    Returns
    -------
    Bokeh figure
        The plot, for ``ek.show`` or ``ek.plot.save``.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> figure = ek.plot.scanpath(ek.simulate.reading(), trial=2)
    """
    if not text and isinstance(fixations, Study):
        text = fixations.text
    image = own_images(image, fixations)
    fixations = as_fixations(fixations)
    trial_index = pick_trial(fixations, subject, trial)
    subject, trial = labels_at(fixations, trial_index)
    rows = rows_at(fixations, trial_index)
    extent = screen_extent(fixations, trial_index) or extent_of(rows["x"], rows["y"])
    plot = ScanpathPlot(extent, width, position_unit(fixations), title=f"{subject}, trial {trial}")
    plot.show_scene(fixations, trial_index, rows, text, image)
    fill_fixations(plot.fixations, rows)
    return plot.figure
