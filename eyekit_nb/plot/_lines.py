"""A trial's fixations before and after they were assigned to lines."""

from typing import Any

import numpy as np
import xarray as xr
from bokeh.layouts import row
from bokeh.models import HoverTool, TapTool

from ..common import GREY, INK, YELLOW, Floats, Table, ramp_names
from ..data import KEPT, as_fixations, labels_at, position_unit, rows_at
from ..reading import MARKS, Data, colours_of, kinds_of, line_colour, needed_text
from ..stimulus import Page, Text, page_at
from ._keys import ColourScale, add_key, swatch
from ._marks import diameter
from ._pick import pick_trial
from ._screen import Extent, extent_of, screen_extent, screen_figure, show_extent
from ._sources import clear, fill, source
from ._stimulus import Stimulus, image_at, own_images
from ._theme import Figure

_COLUMNS = ("number", "x", "y", "y_after", "line", "duration", "confidence", "kind", "marker", "colour", "size")
_DOT_SHADE = 0.55
_SHADE = 0.6
"""How opaque a word's colour is. The word must stay legible on it."""
_TOOLTIPS = [
    ("fixation", "@number (@duration{0} ms)"),
    ("line", "@line{0}"),
    ("status", "@kind"),
    ("confidence", "@confidence{0.00}"),
]


def _regression_lines(page: Page, slope: float, offset: float, far_edge: float) -> dict[int, tuple[Floats, Floats]]:
    """The x and y of Cohen's fitted lines, by their numbers. A line without words runs to ``far_edge``."""
    ends = page.left if page.right_to_left else page.right
    curves = {}
    for number, start, end, y in zip(page.numbers, page.start, ends, page.y, strict=True):
        x = np.array([start, far_edge if end == start else end])
        curves[number] = x, y + offset + slope * (x - start)
    return curves


def _drift_curves(rows: Table, page: Page) -> dict[int, tuple[Floats, Floats]]:
    """Where each line was recorded, by its number: its fixations' drift, smoothed with a Gaussian along x."""
    is_unedited = (rows["status"] == KEPT) & (rows.get("edited", False) != 1)
    curves = {}
    for number, y in zip(page.numbers, page.y, strict=True):
        on_line = is_unedited & (rows["line"] == number)
        fixation_x = rows["x"][on_line]
        if len(fixation_x) > 1 and np.ptp(fixation_x) > 0:
            x = np.linspace(fixation_x.min(), fixation_x.max(), 24)
            weights = np.exp(-0.5 * ((x[:, None] - fixation_x) / (np.ptp(x) / 10)) ** 2)
            curves[number] = x, y + weights @ rows["y_drift"][on_line] / weights.sum(axis=1)
    return curves


def _reading_extent(rows: Table, page: Page | None) -> Extent:
    """The text, and the fixations that are not far from it."""
    if page is None:
        return extent_of(rows["x"], rows["y"])
    left, right = page.left.min(), page.right.max()
    top, bottom = page.boxes[:, 1].min(), page.boxes[:, 3].max()
    room = 0.25 * max(right - left, bottom - top) if page.character else np.inf
    x = np.clip(rows["x"], left - room, right + room)
    y = np.clip(rows["y"], top - room, bottom + room)
    # The text's corners count four times, so that extent_of does not leave them out as the outermost points.
    return extent_of(np.append(x, [left, right] * 4), np.append(y, [top, bottom] * 4), 0.04)


class LinePlots:
    """Two views of one data source, so that a fixation selected in either is marked in both."""

    def __init__(self, before: tuple[int, int], after: tuple[int, int], unit: str, name: str | None = None) -> None:
        """``before`` and ``after`` are the width and height of the two plots."""
        self.fixations = source(*_COLUMNS, name=name)
        self._corrected_path = source("x", "y")
        self._fitted_lines = source("xs", "ys", "colour")
        self._wordless_lines = source("xs", "ys")
        self._line_numbers = source("x", "y", "text", "colour")
        self._bounds = source("left", "right", "top", "bottom")
        self._far_edge = 0.0
        """The x of the plot's edge toward which the lines are read."""
        self.before = self._plot(before, unit, "As recorded")
        self.after = self._plot(after, unit, "Corrected")
        self._word_values = source("left", "top", "right", "bottom", "colour", "text", "value", name="word_values")
        coloured = self.before.quad(
            "left", "right", "top", "bottom", source=self._word_values, color="colour", fill_alpha=_SHADE, line_alpha=0
        )
        self.before.add_tools(HoverTool(renderers=[coloured], tooltips=[("", "@text: @value{0.[00]}")], visible=False))
        self._word_scale = ColourScale(self.before, alpha=_SHADE)
        self._stimuli = [Stimulus(self.before), Stimulus(self.after)]
        self._draw_lines()
        thin = {"color": GREY, "line_alpha": 0.45, "line_width": 0.8}
        self._path = self.before.line("x", "y", source=self.fixations, nonselection_line_alpha=0.45, **thin)
        self.after.line("x", "y", source=self._corrected_path, **thin)
        self.dots = self.add_dots(self.before, "x", "y", "size")
        self.add_dots(self.after, "x", "y_after", "size" if after[0] > 400 else 5)
        self._add_keys()

    def _draw_lines(self) -> None:
        lettering = {"text_font_size": "10px", "text_align": "center", "text_baseline": "middle"}
        for plot in (self.before, self.after):
            plot.multi_line("xs", "ys", source=self._wordless_lines, color=GREY, line_dash="dashed")
            if plot is self.before or plot.frame_width > 400:  # in a small plot they would run into each other
                plot.text("x", "y", "text", source=self._line_numbers, text_color="colour", **lettering)
        self._drift = self.before.multi_line(
            "xs", "ys", source=self._fitted_lines, color="colour", line_width=4, line_alpha=0.22
        )
        self.before.quad(
            "left", "right", "top", "bottom", source=self._bounds, fill_color=None, line_color=INK, line_dash="dashed"
        )

    def _add_keys(self) -> None:
        kinds = {
            kind: swatch(self.before, marker=marker, color=colour, fill_alpha=0.5, size=8)
            for kind, (marker, colour) in MARKS.items()
        }
        self._key = add_key(self.before, kinds)
        odd = swatch(self.after, color=line_colour(1), size=8)
        even = swatch(self.after, color=line_colour(2), size=8)
        add_key(self.after, {"odd lines": odd, "even lines": even})

    @staticmethod
    def _plot(size: tuple[int, int], unit: str, title: str) -> Figure:
        plot = screen_figure((0, 0, *size), size[0], unit=unit, title=title)
        plot.frame_height = size[1]
        return plot

    def add_dots(self, plot: Figure, x: str, y: str, size: Any) -> Any:
        style = {"marker": "marker", "color": "colour", "fill_alpha": _DOT_SHADE, "line_width": 1.3}
        dots = plot.scatter(x, y, size=size, source=self.fixations, **style)
        dots.selection_glyph = dots.glyph.clone(
            fill_color=YELLOW, fill_alpha=1, line_color=INK, line_width=2, line_alpha=1
        )
        dots.nonselection_glyph = None
        plot.add_tools(
            TapTool(renderers=[dots], visible=False), HoverTool(renderers=[dots], tooltips=_TOOLTIPS, visible=False)
        )
        return dots

    def show_scene(self, fixations: xr.Dataset, trial_index: tuple[int, int], page: Page | None, images: Any) -> None:
        """Frame a trial's text, and draw it."""
        extent = _reading_extent(rows_at(fixations, trial_index), page)
        left, _, right, _ = extent
        image = image_at(images, fixations, trial_index)
        page_with_words = page if page and page.character else None
        for plot, stimulus in zip((self.before, self.after), self._stimuli, strict=True):
            show_extent(plot, extent)
            stimulus.show(screen_extent(fixations, trial_index), page_with_words, image)
        self._far_edge = left if page and page.right_to_left else right

        if page:
            fill(
                self._line_numbers,
                x=np.full(len(page.y), left + 0.012 * (right - left)),
                y=page.y,
                text=[str(number) for number in page.numbers],
                colour=[line_colour(number) for number in page.numbers],
            )
        else:
            clear(self._line_numbers)
        if page and not page_with_words:
            fill(self._wordless_lines, xs=[[x, self._far_edge] for x in page.start], ys=[[y, y] for y in page.y])
        else:
            clear(self._wordless_lines)

    def show_word_values(self, page: Page, values: Floats, title: str) -> None:
        """Colour each word's box by its value. One without a value stays as it is."""
        known = np.isfinite(values)
        low = min(0.0, values[known].min(initial=0))
        high = max(values[known].max(initial=0), low + 1)
        left, top, right, bottom = page.boxes[known].T.copy()
        fill(
            self._word_values,
            left=left,
            top=top,
            right=right,
            bottom=bottom,
            colour=ramp_names((values[known] - low) / (high - low)),
            text=page.words["text"][known].tolist(),
            value=values[known],
        )
        self._word_scale.show(title, low, high)
        self._fade_the_gaze(is_faded=True)

    def hide_word_values(self) -> None:
        clear(self._word_values)
        self._word_scale.hide()
        self._fade_the_gaze(is_faded=False)

    def _fade_the_gaze(self, *, is_faded: bool) -> None:
        """The fixations would hide the words' colours, but must still be there to select."""
        self.dots.glyph.update(fill_alpha=0 if is_faded else _DOT_SHADE, line_alpha=0.6 if is_faded else 1)
        self._path.visible = self._drift.visible = not is_faded

    def show_lines(self, lines: xr.Dataset, trial_index: tuple[int, int], page: Page | None, box: Any = None) -> Table:
        """Draw the result of ``assign_lines`` for the trial whose scene is shown, and give its rows."""
        rows = rows_at(lines, trial_index)
        kinds = kinds_of(rows)
        kept = rows["status"] == KEPT
        fill(
            self.fixations,
            **{name: rows[name] for name in ("x", "y", "line", "duration", "confidence")},
            number=np.arange(len(kinds), dtype=np.float64),
            y_after=np.where(kept, rows["y_corrected"], np.nan),
            kind=np.where(kept, kinds, rows["status"]).tolist(),
            marker=[MARKS[kind][0] for kind in kinds],
            colour=colours_of(rows, kinds),
            size=diameter(rows["duration"]) + np.where(kinds == KEPT, 0, 3),
        )
        fill(self._corrected_path, x=rows["x"][kept], y=rows["y_corrected"][kept])

        if page is None:
            curves = {}
        elif "fit_slope" in lines:
            slope = lines["fit_slope"].values[trial_index]
            offset = lines["fit_offset"].values[trial_index]
            curves = _regression_lines(page, slope, offset, self._far_edge)
        else:
            curves = _drift_curves(rows, page)
        fill(
            self._fitted_lines,
            xs=[x for x, _ in curves.values()],
            ys=[y for _, y in curves.values()],
            colour=[line_colour(number) for number in curves],
        )

        if box is None:
            clear(self._bounds)
        else:
            left, right, top, bottom = np.clip(np.reshape(box, (-1, 4)), -1e5, 1e5).T  # a bound may be infinite
            fill(self._bounds, left=left, right=right, top=top, bottom=bottom)
        for kind, item in self._key.items():
            item.visible = kind == KEPT or bool((kinds == kind).any())
        return rows


def lines(
    fixations: Data,
    text: Text | None = None,
    *,
    subject: str | None = None,
    trial: int | None = None,
    image: Any = None,
    width: int = 420,
) -> Figure:
    """Plot one trial's assignment to lines: as recorded, with the fitted lines, and as corrected.

    Lines take turns in colour, so a fixation that was given to the wrong one stands out. A fixation that was set
    aside, rescued or edited has a marker of its own.

    Parameters
    ----------
    fixations : Study, Events or Dataset of fixations
        The result of ``ek.reading.assign_lines``.
    text : Text; default None
        The text that was read. By default it is a Study's own.
    subject : str; default None
        Whose trial to show. By default it is the first subject who has data for it.
    trial : int; default None
        The trial's number. By default it is the first that has data.
    image : path, Pillow image, array or dict of these; default None
        The stimulus, drawn at its own size in the centre of the screen. A dict has one for each trial number, or for
        each (subject, trial).
    width : int, pixels; default 420
        The width of each of the two plots.

    Returns
    -------
    Bokeh layout
        Two plots side by side, for ``ek.show`` or ``ek.plot.save``.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> study = ek.simulate.reading(line_drift=0.3)
    >>> figure = ek.plot.lines(ek.reading.assign_lines(study), study.text)
    """
    text = needed_text(fixations, text)
    image = own_images(image, fixations)
    fixations = as_fixations(fixations)
    if "y_corrected" not in fixations:
        raise ValueError("These fixations have no lines yet. Pass the result of ek.reading.assign_lines.")
    trial_index = pick_trial(fixations, subject, trial)
    page = page_at(text, fixations, trial_index)
    left, top, right, bottom = _reading_extent(rows_at(fixations, trial_index), page)
    size = width, round(width * float(np.clip((bottom - top) / (right - left), 0.3, 1.1)))
    plots = LinePlots(size, size, position_unit(fixations))
    subject, trial = labels_at(fixations, trial_index)
    plots.before.title.text = f"{subject}, trial {trial}, as recorded"
    plots.show_scene(fixations, trial_index, page, image)
    plots.show_lines(fixations, trial_index, page)
    return row(plots.before, plots.after)
