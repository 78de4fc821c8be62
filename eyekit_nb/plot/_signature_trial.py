"""A scanpath before and after a correction (Hornof & Halverson's Figure 11)."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..calibration import as_points
from ..common import GREEN, GREY, INK, Floats, Table
from ..data import Events, Study, as_fixations, labels_at, position_unit, rows_at
from ..stimulus import Text
from ._keys import add_key, relabel, swatch
from ._marks import diameter, fill_fixations, fixation_source
from ._pick import pick_trial
from ._scanpath import ScanpathPlot
from ._screen import Extent, extent_of, screen_extent
from ._sources import fill, fill_points, source
from ._stimulus import own_images
from ._theme import Figure


class BeforeAfter(ScanpathPlot):
    def __init__(self, extent: Extent, width: int, unit: str, title: str) -> None:
        super().__init__(extent, width, unit, fixation_source("corrected"), title)
        self._recorded = source("x", "y", "size", "x1", "y1")
        self._targets = source("x", "y")
        plot = self.figure
        plot.name = "before_after"
        plot.segment("x", "y", "x1", "y1", source=self._recorded, color=INK, line_alpha=0.6)
        recorded = plot.scatter("x", "y", size="size", source=self._recorded, fill_color=None, line_color=GREY)
        targets = plot.scatter("x", "y", source=self._targets, marker="cross", size=7, color=INK)
        dot = swatch(plot, fill_color=GREEN, fill_alpha=0.5, line_color=None)
        self._key = add_key(plot, {"recorded": recorded, "corrected": dot, "target": targets})

    def show(self, before: Table, after: Table, targets: Floats, *, corrected: bool = True) -> None:
        fill_fixations(self.fixations, after)
        fill(
            self._recorded,
            x=before["x"],
            y=before["y"],
            size=diameter(before["duration"]),
            x1=after["x"],
            y1=after["y"],
        )
        fill_points(self._targets, targets)
        relabel(self._key["corrected"], "corrected" if corrected else "not corrected")
        self._key["target"].visible = len(targets) > 0


def before_after(
    before: Study | Events | xr.Dataset,
    after: Study | Events | xr.Dataset,
    *,
    subject: str | None = None,
    trial: int | None = None,
    targets: ArrayLike | None = None,
    text: Text | None = None,
    image: Any = None,
    width: int = 640,
) -> Figure:
    """Plot one trial's fixations as recorded (rings) and as corrected (dots), with a line between each pair.

    This is Figure 11 of Hornof & Halverson (2002).

    Parameters
    ----------
    before : Study, Events or Dataset of fixations
        The fixations as recorded.
    after : Study, Events or Dataset of fixations
        The same fixations after a correction, such as ``ek.signature.correct``.
    subject : str; default None
        Whose trial to show. By default it is the first subject who has data for it.
    trial : int; default None
        The trial's number. By default it is the first that has data.
    targets : (n, 2) array, in the unit of the fixations; default None
        Points to mark with a cross.
    text : Text; default None
        The words to draw beneath. By default they are a Study's own. Words too small to read are grey blocks.
    image : path, Pillow image, array or dict of these; default None
        The stimulus, drawn at its own size in the centre of the screen. A dict has one for each trial number, or for
        each (subject, trial).
    width : int, pixels; default 640
        The width within the axes. The height follows from the shape of the screen.

    Returns
    -------
    Bokeh figure
        The plot, for ``ek.show`` or ``ek.plot.save``.

    References
    ----------
    Hornof & Halverson (2002). https://doi.org/10.3758/BF03195487

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> study = ek.simulate.search(trials=30, offsets=(40, -20), tracker=ek.simulate.Tracker(rate=60))
    >>> figure = ek.plot.before_after(study, ek.signature.correct(study), trial=4)
    """
    if not text and isinstance(after, Study):
        text = after.text
    image = own_images(image, after)
    before, after = as_fixations(before), as_fixations(after)
    trial_index = pick_trial(after, subject, trial)
    subject, trial = labels_at(after, trial_index)
    old = rows_at(before, pick_trial(before, subject, trial))
    new = rows_at(after, trial_index)
    if not np.array_equal(old["start"], new["start"]):
        raise ValueError(
            f"before and after hold different fixations in trial {trial} of {subject!r}. Detect first, then correct."
        )
    points = {axis: np.concatenate([old[axis], new[axis]]) for axis in "xy"}
    extent = screen_extent(after, trial_index) or extent_of(points["x"], points["y"])
    plot = BeforeAfter(extent, width, position_unit(after), f"{subject}, trial {trial}")
    plot.show_scene(after, trial_index, points, text, image)
    plot.show(old, new, np.empty((0, 2)) if targets is None else as_points("targets", targets).reshape(-1, 2))
    return plot.figure
