"""The line panel."""

import asyncio
import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd
import xarray as xr
from bokeh.layouts import column, row
from bokeh.models import BoxSelectTool

from ..data import Study
from ..data._arrays import Table
from ..data._errors import counted, listing
from ..data._files import PathLike
from ..data._layout import labels_at, position_unit, rows_at, trials_of
from ..data._study import as_study
from ..data._text import Page, Text, page_at
from ..plot._lines import LinePlots
from ..plot._theme import new_figure, set_range
from ..reading import apply_edits, assign_lines, clean, measures
from ..reading._edits import IDENTITY
from ..reading._trials import Data, needed_text
from ..tuning._steps import Step, apply_steps
from ._lines_controls import LineControls
from ._lines_edits import EditBook, Keys
from ._lines_survey import Labels, Survey, Tally, count_figures
from ._panel import Panel
from ._picker import Picker
from ._style import button, dropdown, figures_line, help_line, styled

_HINT = (
    "Click or drag a box to select; Shift adds. Then ↑ ↓ move a line, 1–9 send to a line, Delete discards, "
    "R restores, Z undoes, Y redoes, ← → step, N is the next to review."
)
_SHEET = """<style>
.ek-panel .ek-page button { padding: 0; }
.ek-panel .ek-plots:focus { outline: 1px solid var(--jp-brand-color1, #0072B2); }
.ek-panel .ek-range .widget-readout { flex: 0 0 84px; font-size: 11px; }
.ek-panel .ek-range .slider-container { min-width: 0; flex: 1 1 0; }
</style>"""
_SLICE, _PAUSE = 0.03, 0.25
"""In seconds: how long the survey of the study holds the kernel, and how long it waits after a change."""


class LinePanel(Panel):
    """Assign fixations to lines, review the doubtful trials, and correct them by hand.

    ``text`` is by default the study's own. Every edit is saved at once in the file ``edits``, and found there next
    time; None keeps them in memory only. ``image`` is the stimulus, as for the detector panel. Further keywords are
    those of ``ek.reading.assign_lines`` and, with ``clean=True``, of ``ek.reading.clean``.
    """

    _title = "Line panel"

    def __init__(
        self,
        study: Data,
        *,
        text: Text | None = None,
        edits: PathLike | None = "line_edits.json",
        image: Any = None,
        _picker: Picker | None = None,
        **params: Any,
    ) -> None:
        study = as_study(study)
        trials = [labels_at(study.events.fixations, place) for place in trials_of(study.events.fixations)]
        book = EditBook(edits, trials)
        self._text = needed_text(study, text)
        self._own_text = self._text is not study.text
        super().__init__(study.replace(text=self._text), _picker)
        self._book, self._image, self._start, self._measuring = book, image, params, Step("reading.measures")
        self._inputs: dict[Labels, Study] = {}
        self._rows: Table = {}
        self._fit: dict[str, str] = {}
        self._page: Page | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._quiet = False
        self._survey = Survey(trials, lambda labels: self._run(labels)[1])
        self._settings = LineControls(study, self._text, self._values_changed)
        self._settings.show(params)
        self._controls.children = self._settings.widgets
        self._build()

    def _build(self) -> None:
        self._plots = plots = LinePlots((575, 385), (225, 160), position_unit(self._study.events.fixations), "lines")
        self._doubt = new_figure("fixation", "confidence", height=150, width=225, title="Confidence")
        set_range(self._doubt.y_range, -0.05, 1.05)
        plots.before.name = "recorded"
        for plot, dots in (
            (plots.before, plots.dots),
            (self._doubt, plots.add_dots(self._doubt, "number", "confidence", 5)),
        ):
            plot.add_tools(box := BoxSelectTool(renderers=[dots]))
            plot.toolbar.active_drag = box
        self._queue = styled(dropdown("Review", {}, 290), "ek-queue")
        self._queue.observe(lambda _: None if self._quiet else self._go(self._queue.value), "value")
        self._target = styled(dropdown("", {}, 110), "ek-target")
        self._target.observe(lambda _: None if self._quiet else self._acting(self._send_chosen)(), "value")
        keys: dict[str, Callable[[], None]] = {
            **{str(number): partial(self.send_to_line, number) for number in range(1, 10)},
            **{"ArrowUp": partial(self._shift, -1), "ArrowDown": partial(self._shift, 1)},
            **{"ArrowLeft": partial(self._step, -1), "Shift+ArrowLeft": partial(self._step, -1, extend=True)},
            **{"ArrowRight": partial(self._step, 1), "Shift+ArrowRight": partial(self._step, 1, extend=True)},
            **{"Delete": self.discard, "Backspace": self.discard, "r": self.restore, "n": self._next},
            **{"z": self.undo, "Ctrl+z": self.undo, "y": self.redo, "Ctrl+y": self.redo, "Ctrl+Shift+z": self.redo},
            "Escape": partial(self.select_fixations, []),
        }
        keys = {key: self._acting(action) for key, action in keys.items()}
        self._buttons = {
            key: styled(button(label, keys[key], tip, icon=icon), f"ek-{label.lower()}")
            for key, label, icon, tip in (
                ("ArrowUp", "Up", "arrow-up", "Move the selected fixations up a line"),
                ("ArrowDown", "Down", "arrow-down", "Move the selected fixations down a line"),
                ("Delete", "Discard", "times", "Leave the selected fixations out"),
                ("r", "Restore", "eraser", "Take back the edits of the selected fixations"),
                ("z", "Undo", "reply", "Undo the last edit"),
                ("y", "Redo", "share", "Redo it"),
                ("n", "Next", "forward", "The next trial in the review queue"),
            )
        }
        *editing, onward = self._buttons.values()
        self._saved = widgets.HTML(layout={"margin": "0 8px"})
        tools = styled(widgets.HBox([self._target, *editing, self._saved, Keys(keys), widgets.HTML(_SHEET)]), "ek-bar")
        figure = row(plots.before, column(plots.after, self._doubt))
        self._assemble(figure, [self._queue, onward], [tools, widgets.HTML(help_line(_HINT)), self._status])

    # Settings and results

    def set(self, **params: Any) -> None:
        """Change settings as the controls would, as in ``panel.set(method="regression", den_sd_cutoff=3)``."""
        self._settings.show(params)
        self._values_changed()

    def reset(self) -> None:
        """Go back to the starting values. Edits stay."""
        self.set(**{**self._settings.defaults, **self._start})

    def _values_changed(self) -> None:
        self._survey.tallies.clear()
        self._settings_changed()

    def _input_changed(self) -> None:
        for cache in (self._inputs, self._survey.tallies, self._drawn):
            cache.clear()
        super()._input_changed()

    def _steps(self) -> list[Step]:
        steps = [Step("reading.assign_lines", self._settings.assigning)]
        if self._book.lines:
            steps.append(Step("reading.apply_edits", {"edits": self.edits}))
        if cleaning := self._settings.cleaning:
            steps.append(Step("reading.clean", cleaning))
        return steps + [self._measuring] * self._text._has_words

    def _adopt_steps(self, steps: Sequence[Step]) -> None:
        given = {step.method.removeprefix("reading."): step.parameters for step in steps}
        self._book.adopt(given.get("apply_edits", {}).get("edits"))
        self._measuring = Step("reading.measures", given.get("measures", {}))
        self.set(
            **{
                **self._settings.defaults,
                **given.get("assign_lines", {}),
                **given.get("clean", {}),
                "clean": "clean" in given,
            }
        )

    @property
    def params(self) -> dict[str, Any]:
        """The keywords for ``ek.reading.assign_lines``."""
        return self._settings.assigning

    @property
    def result(self) -> xr.Dataset:
        """The fixations of the whole study, assigned, edited and cleaned."""
        steps = [step for step in self._steps() if step is not self._measuring]
        return apply_steps(steps, self._input().replace(text=self._text)).events.fixations

    @property
    def measures(self) -> pd.DataFrame:
        """The word table of the whole study."""
        return measures(self.result, self._text, **self._measuring.parameters)

    @property
    def edits(self) -> pd.DataFrame:
        """The edits so far, for ``ek.reading.apply_edits``. Line 0 is a discarded fixation."""
        return self._book.table()

    @property
    def queue(self) -> pd.DataFrame:
        """The trials to review, least confident first, with their counts."""
        self._survey.advance(math.inf)
        self._show_figures()
        return self._survey.table()

    def code(self) -> str:
        """Python that gives ``result`` as ``fixations``, from ``study`` and, if the panel was given one, ``text``."""
        return super().code().replace("\n\n", "\n\nstudy = study.replace(text=text)\n", self._own_text)

    # Editing

    def select_fixations(self, numbers: Iterable[int]) -> None:
        """Select fixations of the trial on show, counted from 0, as the mouse would."""
        chosen, count = sorted({int(number) for number in numbers}), len(self._shown_rows()["x"])
        if wrong := [number for number in chosen if not 0 <= number < count]:
            raise ValueError(f"This trial has {counted(count, 'fixation')}, counted from 0; got {listing(wrong)}.")
        self._plots.fixations.selected.indices = chosen

    def send_to_line(self, line: int) -> None:
        """Put the selected fixations on a line."""
        self._shown_rows()
        if self._page is None or line not in self._page.numbers:
            raise ValueError(
                f"line must be one of {listing(self._page.numbers if self._page else [], 30)}; got {line!r}."
            )
        self._edit(lambda _: int(line))

    def discard(self) -> None:
        """Leave the selected fixations out."""
        self._edit(lambda _: 0)

    def restore(self) -> None:
        """Take back the edits of the selected fixations."""
        self._edit(lambda _: None)

    def undo(self) -> None:
        """Take back the last edit, and show its trial."""
        self._travel(back=True)

    def redo(self) -> None:
        self._travel(back=False)

    def _shown_rows(self) -> Table:
        if self._stale:
            self._refresh()
        if not self._rows:
            raise ValueError("This trial could not be assigned to lines, so there is nothing to edit.")
        return self._rows

    def _edit(self, line_for: Callable[[int], int | None]) -> None:
        rows, (subject, trial) = self._shown_rows(), self._picker.labels
        if not (chosen := self._plots.fixations.selected.indices):
            raise ValueError("No fixation is selected. Click one, or drag a box around several.")
        identity = np.column_stack([rows[name] for name in IDENTITY])
        placed = (k for k in chosen if np.isfinite(identity[k]).all())
        change: dict[Any, int | None] = {(subject, trial, *identity[k].tolist()): line_for(k) for k in placed}
        self._book.change(change)
        self._settings_changed()

    def _send_chosen(self) -> None:
        line = self._target.value
        self._offer(self._target, self._target.options, 0)
        self.send_to_line(line)

    def _shift(self, step: int) -> None:
        rows = self._shown_rows()
        if page := self._page:
            at = np.abs(np.where(np.isnan(rows["line"]), rows["y"], np.nan)[:, None] - page.y).argmin(axis=1)
            at = np.where(np.isnan(rows["line"]), at, np.searchsorted(page.numbers, rows["line"]))
            self._edit(lambda k: int(page.numbers[np.clip(at[k] + step, 0, len(page.y) - 1)]))

    def _step(self, step: int, extend: bool = False) -> None:
        count, chosen = len(self._shown_rows()["x"]), list(self._plots.fixations.selected.indices)
        to = (max(chosen, default=-1) if step > 0 else min(chosen, default=count)) + step
        if 0 <= to < count:
            self.select_fixations([*chosen * extend, to])

    def _travel(self, back: bool) -> None:
        if change := self._book.step(back):
            self._go(next(iter(change))[:2])
            self._settings_changed()

    def _go(self, labels: Labels | None) -> None:
        if labels:
            self._picker.select(*labels)

    def _next(self) -> None:
        self._survey.advance(math.inf)
        order, reviewing = self._survey.order, self._drawn.get("reviewing")
        if order:
            labels = self._picker.labels
            onward = reviewing and labels in order
            self._drawn["reviewing"] = True
            self._go(order[(order.index(labels) + 1) % len(order) if onward else 0])

    # Drawing

    def _run(self, labels: Labels) -> tuple[xr.Dataset, Tally]:
        """One trial through the steps."""
        if labels not in self._inputs:
            given = self._input(*labels)
            self._inputs[labels] = as_study(given.events.fixations.compute()).replace(messages=given.messages)
        lines = unedited = assign_lines(self._inputs[labels], self._text, **self.params)
        if edits := sum(key[:2] == labels for key in self._book.lines):
            lines = apply_edits(lines, self._text, edits=self._book.table(labels))
        if cleaning := self._settings.cleaning:
            lines = clean(lines, self._text, **cleaning)
        return lines, Tally.of(rows_at(lines, (0, 0)), rows_at(unedited, (0, 0)), edits)

    def _offer(self, chooser: Any, options: Any, value: Any) -> None:
        self._quiet = True
        with chooser.hold_sync():
            if tuple(chooser.options) != tuple(options):
                chooser.options = tuple(options)
            chooser.value = value
        self._quiet = False

    def _draw(self) -> None:
        labels, self._rows = self._picker.labels, {}
        lines, self._survey.tallies[labels] = self._run(labels)
        self._page = page = page_at(self._text, lines, (0, 0))
        selected = list(self._plots.fixations.selected.indices)
        if self._changed("trial", labels):
            selected = []
            self._plots.show_scene(lines, (0, 0), page, self._image)
            numbers = page.numbers.tolist() if page else []
            self._offer(self._target, [("Send to…", 0), *((f"line {n}", n) for n in numbers)], 0)
        box = self.params["xy_bounds"]
        self._rows = self._plots.show_lines(lines, (0, 0), page, box[labels[1] - 1] if np.ndim(box) == 2 else box)
        self._plots.fixations.selected.indices = selected
        set_range(self._doubt.x_range, -2, len(self._rows["x"]) + 1)
        self._fit = {
            name: f"{lines[f'fit_{name.lower()}'].item():{form}}"
            for name, form in (("slope", ".4f"), ("offset", ".1f"), ("SD", ".1f"))
            if "fit_sd" in lines
        }
        self._buttons["z"].disabled, self._buttons["y"].disabled = not self._book.done, not self._book.undone
        where = f"saved in {self._book.path.name}" if self._book.path else "not saved to a file"
        others = f" ({self._book.others:,} more there are of other trials)" * bool(self._book.others)
        self._saved.value = help_line(f"{counted(len(self._book.lines), 'edit')}, {where}{others}")
        self._continue_survey(_PAUSE)

    def _continue_survey(self, after: float) -> None:
        if self._timer:
            self._timer.cancel()
        try:
            loop = asyncio.get_running_loop()
        except RuntimeError:  # a script
            self._survey.advance(_SLICE)
        else:
            self._timer = loop.call_later(after, self._survey_more)
        self._show_figures()

    def _survey_more(self) -> None:
        if self._stale or not self.comm:  # the next drawing takes it up again
            return
        try:
            done = self._survey.advance(_SLICE)
        except ValueError:  # shown when that trial is
            return
        self._show_figures() if done else self._continue_survey(0.01)

    def _show_figures(self) -> None:
        survey, labels = self._survey, self._picker.labels
        if tally := survey.tallies.get(labels):
            own = {**count_figures(tally.counts), "confidence": f"{tally.confidence:.3f}", **self._fit}
            whole, done = count_figures(survey.counts), len(survey.tallies) == len(survey.trials)
            if stale := sum(each.stale for each in survey.tallies.values()):
                whole["edits not applied"] = f"{stale:,}"
            so_far = "" if done else f", {len(survey.tallies):,} of {len(survey.trials):,} trials"
            self._figures.value = figures_line(own, "Trial") + figures_line(whole, f"Study{so_far}")
            if done:
                order = survey.order
                names = (
                    f"{k}. {s} trial {t} ({survey.tallies[s, t].confidence:.3f})" for k, (s, t) in enumerate(order, 1)
                )
                self._offer(self._queue, list(zip(names, order, strict=True)), labels if labels in order else None)
