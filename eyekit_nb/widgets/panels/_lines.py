"""The line panel: its settings, results and plots, and the review of one trial after another."""

import asyncio
import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd
import xarray as xr
from bokeh.layouts import column, row
from bokeh.models import BoxSelectTool

from ...common import BLUE, PathLike, listing, on_part_of_study, quietly
from ...data import CORRECTED_BY, EXCLUDED, as_study, position_unit, rows_at, trial_marks
from ...pipeline import Recipe, Step, Writer, declaration, own_values
from ...plot import LinePlots, add_key, new_figure, own_images, set_range, swatch
from ...reading import Data, needed_text
from ...state import ASSIGN, MEASURE, EditsFile, as_table, proposal_in_words, reading_lacks_a_period, with_stored_edits
from ...stimulus import Page, Text, page_at
from ..frame import (
    SET_ASIDE_MEANING,
    Shared,
    StagePanel,
    button,
    display,
    dropdown,
    figures_line,
    help_line,
    on_gesture,
    styled,
    warning_boxes,
)
from ._lines_controls import LineControls
from ._lines_editor import LineEditor, ShownTrial
from ._lines_settings import DECLARED, all_values, with_settings
from ._lines_survey import Labels, Survey, count_figures
from ._lines_toolbar import HINT, EditingToolbar
from ._lines_words import COLOURINGS, scale_title, value_of_each_word

_FIRST_WAIT = 2.0
"""In seconds: how long the panel may take to find the trial that it should open on."""
_SURVEY_SLICE = 0.03
"""In seconds: how long the survey of the study holds the kernel at a time."""
_SURVEY_PAUSE = 0.25
"""In seconds: how long the survey waits after a change, in case another follows."""
_ONLY_TRIAL = (0, 0)
"""The index of the trial in a dataset of one."""


def _fit_figures(lines: xr.Dataset) -> dict[str, str]:
    """Cohen's fit of a trial, if there is one."""
    if "fit_sd" not in lines or lines["fit_sd"].isnull().item():
        return {}
    return {
        "slope": f"{lines['fit_slope'].item():.4f}",
        "offset": f"{lines['fit_offset'].item():.1f}",
        "SD about the lines": f"{lines['fit_sd'].item():.1f}",
    }


class LinePanel(StagePanel):
    """Assign fixations to lines, review the doubtful trials, and correct them by hand.

    The panel opens on the trial whose lines are least certain. Select fixations with the mouse, and move or discard
    them with the buttons or keys below the plots. ``result`` has the fixations, and ``measures`` the word table.

    Parameters
    ----------
    study : Study, Events or Dataset of fixations
        The fixations to assign.
    text : Text, optional
        Where the words stood. By default it is the study's own.
    edits : a path or None; default "line_edits.json"
        Every edit is saved at once in this file, and found there next time. None keeps them in memory only.
    image : optional
        The stimulus to draw behind the fixations, as for ``DetectorPanel``.
    **params
        Starting values: the keywords of ``ek.reading.assign_lines`` and, with ``clean=True``, of ``ek.reading.clean``.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> panel = ek.widgets.LinePanel(ek.simulate.reading(trials=1), edits=None)
    >>> panel.select_fixations([0])
    >>> panel.send_to_line(2)
    >>> panel.edits["line"].tolist()
    [2]
    >>> panel.close()
    """

    _title = "Line panel"
    _stage = "lines"

    def __init__(
        self,
        study: Data,
        *,
        text: Text | None = None,
        edits: PathLike | None = "line_edits.json",
        image: Any = None,
        _shared: Shared | None = None,
        **params: Any,
    ) -> None:
        study = as_study(study)
        with quietly():  # the state gives the warnings, as it gets the text
            needed_text(study, text)
        super().__init__(_shared or Shared.alone(study, text), alone=_shared is None)
        self._text = needed_text(self._study, None)
        self._image = own_images(image, study)
        self._shown: ShownTrial | None = None
        self._fit: dict[str, str] = {}
        self._timer: asyncio.TimerHandle | None = None
        self._survey = Survey(self._state.source, self._text)
        self._review_has_begun = False
        self._to_open_on_the_worst = False
        self._settings = LineControls(study, self._text, self._acting(self._control_chosen))
        on_gesture(self._settings.colour_by, lambda _: self._request())
        self._advice = widgets.HTML()
        self._controls.children = [self._scope, self._advice, *self._settings.widgets]
        self._begin(**params)
        if self._alone and edits is not None:
            state = self._state
            state.edits_file = EditsFile(edits)
            state.rewrite(lambda recipe: with_stored_edits(recipe, state.source, state.edits_file))
        self._build()

    def _build(self) -> None:
        figure = self._build_plots()
        self._editor = LineEditor(self._shared, self._plots.fixations.selected, self._shown_trial)
        other_keys = {
            "n": self._review_next,
            "z": self.undo,
            "Ctrl+z": self.undo,
            "y": self.redo,
            "Ctrl+y": self.redo,
            "Ctrl+Shift+z": self.redo,
        }
        self._toolbar = EditingToolbar(self._editor, self._acting, other_keys, self._drop_stale_edits)
        self._queue = styled(dropdown("Review", {}, 168), "ek-queue")
        on_gesture(self._queue, self._queue_chosen)
        self._next = button(
            "Next", self._acting(self._review_next), "The next trial in the review queue", icon="forward"
        )
        styled(self._next, "ek-next")
        self._controls.children = [*self._controls.children, self._toolbar, widgets.HTML(help_line(HINT))]
        self._assemble(figure, [self._queue, self._next], [self._status], draw=self._alone)

    def _build_plots(self) -> Any:
        plots = LinePlots((600, 270), (300, 80), position_unit(self._study.events.fixations), "lines")
        plots.before.name = "recorded"
        confidence_plot = new_figure("", "", height=80, width=225, title="Confidence")
        add_key(confidence_plot, {"the fixations in order": swatch(confidence_plot, color=BLUE, size=6)})
        plots.after.xaxis.axis_label = None
        set_range(confidence_plot.y_range, -0.05, 1.05)
        confidence_dots = plots.add_dots(confidence_plot, "number", "confidence", 5)
        for plot, dots in ((plots.before, plots.dots), (confidence_plot, confidence_dots)):
            box_select = BoxSelectTool(renderers=[dots])
            plot.add_tools(box_select)
            plot.toolbar.active_drag = box_select
        self._plots: LinePlots = plots
        self._confidence_plot = confidence_plot
        return column(plots.before, row(plots.after, confidence_plot))

    # Settings and results

    def _with_settings(self, recipe: Recipe, settings: Mapping[str, Any]) -> Recipe:
        return with_settings(recipe, settings, self._all_values(recipe), self._given)

    def _all_values(self, recipe: Recipe) -> dict[str, Any]:
        return all_values(recipe, self._picker.labels[0], self._state.source.start)

    def _control_chosen(self, name: str, value: Any, sliding: bool) -> None:
        self._set({name: value}, DECLARED[name].label, sliding=sliding)

    def _show_controls(self) -> None:
        self._settings.show(self._all_values(self._state.recipe))
        self._toolbar.show_where_saved(self._state)
        state = self._state
        advice = []
        if reading_lacks_a_period(state) and (proposal := state.source.proposed_period):
            remedy = "with ek.period" if self._alone else "in the Trials tab"
            advice.append(
                f"Time without the text counts too. Set a period {remedy}, such as {proposal_in_words(proposal)}."
            )
        self._advice.value = warning_boxes(advice)

    def set(self, *, colour_by: str | None = None, **params: Any) -> None:
        """Change settings as the controls would, as in ``panel.set(method="regression", den_sd_cutoff=3)``.

        Parameters
        ----------
        colour_by : text; default as it is
            The measure that colours the words, such as "gaze_duration". "" takes the colours away.
        **params
            Keywords of ``ek.reading.assign_lines``, ``ek.reading.clean`` and ``ek.reading.measures``, and ``clean`` to
            turn cleaning on or off.
        """
        if colour_by is not None:
            if colour_by not in (measures := [name for _, name in COLOURINGS]):
                raise ValueError(f"colour_by must be one of {listing(measures, 20)}; got {colour_by!r}.")
            display(self._settings.colour_by, colour_by)
        self._set(params)

    def reset(self) -> None:
        """Go back to the starting values. Edits stay."""
        super().reset()

    def _assigning(self) -> list[Step]:
        """The stage's steps without the word table. The plots need lines, also for a recipe that assigns none."""
        steps = [step for step in self._steps() if step.method != MEASURE]
        return steps if self._runs(ASSIGN) else [self._state.step(ASSIGN), *steps]

    def _steps_to_lines(self) -> list[Step]:
        """Those, after the steps of the earlier stages."""
        earlier, _ = self._split()
        return [*earlier, *self._assigning()]

    @property
    def params(self) -> dict[str, Any]:
        """The keywords for ``ek.reading.assign_lines``."""
        values = self._params_of(ASSIGN)
        return {name: value for name, value in values.items() if name not in declaration(ASSIGN).idle(values)}

    @property
    def result(self) -> xr.Dataset:
        """The fixations of the whole study, assigned, edited and cleaned."""
        return self._output(self._steps_to_lines()).events.fixations

    @property
    def measures(self) -> pd.DataFrame:
        """The word table of the whole study."""
        words = self._output([*self._steps_to_lines(), self._state.step(MEASURE)]).measures
        assert words is not None
        return words

    @property
    def edits(self) -> pd.DataFrame:
        """The edits so far, for ``ek.reading.apply_edits``. Line 0 is a discarded fixation."""
        return as_table(self._editor.edits)

    @property
    def queue(self) -> pd.DataFrame:
        """The trials to review, those with the most words in doubt first, with their counts."""
        self._finish_survey()
        self._show_figures()
        return self._survey.table()

    def _statements(self, writer: Writer) -> list[str]:
        steps = self._steps_to_lines()
        measuring = [self._state.step(MEASURE)] if self._runs(MEASURE) else []
        if own_values(steps[-1]) or declaration(steps[-1].method).gives != "fixations":
            return [*writer.statements([*steps, *measuring], whole=True), "fixations = result.events.fixations"]
        return list(writer.statements([*steps, *measuring]))

    # Editing

    def select_fixations(self, numbers: Iterable[int]) -> None:
        """Select fixations of the trial on show, as the mouse would.

        Parameters
        ----------
        numbers : whole numbers, from 0
            The fixations' places in the trial. An empty list selects none.
        """
        self._editor.select(numbers)

    def send_to_line(self, line: int) -> None:
        """Put the selected fixations on a line.

        Parameters
        ----------
        line : a whole number, from 1
            One of the lines of the trial's text.
        """
        self._editor.send_to_line(line)

    def discard(self) -> None:
        """Leave the selected fixations out."""
        self._editor.discard()

    def restore(self) -> None:
        """Take back the edits of the selected fixations."""
        self._editor.restore()

    def _shown_trial(self) -> ShownTrial:
        if self._stale:
            self._refresh()
        if self._shown is None:
            raise ValueError("This trial could not be assigned to lines, so there is nothing to edit.")
        return self._shown

    def _drop_stale_edits(self) -> None:
        self._finish_survey()
        self._editor.drop(self._survey.stale)

    # Reviewing

    def _queue_chosen(self, labels: Labels | None) -> None:
        if labels:
            self._picker.select(*labels)

    def _review_next(self) -> None:
        """Show the least confident trial the first time, and after that the one behind the trial on show."""
        self._finish_survey()
        order = self._survey.order
        if not order:
            return
        position = 0
        if self._review_has_begun and self._picker.labels in order:
            position = (order.index(self._picker.labels) + 1) % len(order)
        self._review_has_begun = True
        self._picker.select(*order[position])

    def _opened_by_a_person(self) -> None:
        """Start the review with the least confident trial, unless someone has chosen one."""
        self._to_open_on_the_worst = not self._picker.was_used
        if self._to_open_on_the_worst:
            with suppress(ValueError):  # it is shown when the trial is
                self._follow_state()
                if self._survey.advance(_FIRST_WAIT):
                    self._open_on_the_worst()

    def _open_on_the_worst(self) -> None:
        untouched = not (self._picker.was_used or self._plots.fixations.selected.indices)
        if self._to_open_on_the_worst and untouched:
            self._review_next()
        self._to_open_on_the_worst = False

    # Drawing

    def _follow_state(self) -> None:
        self._survey.follow(self._split()[0], self._assigning(), self._editor.edits)

    def _finish_survey(self) -> None:
        self._follow_state()
        self._survey.advance(math.inf)

    def _clear(self) -> None:
        self._shown = None
        super()._clear()

    def _draw(self) -> None:
        self._follow_state()
        subject, trial = self._picker.labels
        lines, unedited = self._survey.run((subject, trial))
        page = page_at(self._text, lines, _ONLY_TRIAL)
        selected = list(self._plots.fixations.selected.indices)
        if self._changed("trial", (subject, trial, self._input_key())):
            selected = []
            self._plots.show_scene(lines, _ONLY_TRIAL, page, self._image)
            self._toolbar.show_lines(page)
        bounds = self._values(ASSIGN)["xy_bounds"]
        if np.ndim(bounds) == 2:
            bounds = bounds[trial - 1]
        fixations = self._plots.show_lines(lines, _ONLY_TRIAL, page, bounds)
        is_corrected = trial_marks(lines, CORRECTED_BY)[_ONLY_TRIAL]
        self._plots.before.title.text = "As the earlier steps leave it" if is_corrected else "As recorded"
        self._plots.fixations.selected.indices = selected
        set_range(self._confidence_plot.x_range, -2, len(fixations["x"]) + 1)
        self._shown = ShownTrial(
            fixations, rows_at(unedited, _ONLY_TRIAL), page, trial_marks(lines, EXCLUDED)[_ONLY_TRIAL]
        )
        self._fit = _fit_figures(lines)
        self._colour_words(lines, page)
        self._continue_survey(_SURVEY_PAUSE)

    def _colour_words(self, lines: xr.Dataset, page: Page | None) -> None:
        measure = self._settings.colour_by.value
        if not measure or page is None or not page.character:
            self._plots.hide_word_values()
            return
        with on_part_of_study():
            table = declaration(MEASURE).function(lines, self._text, **self._values(MEASURE))
        self._plots.show_word_values(page, value_of_each_word(table, measure, page), scale_title(table, measure))

    def _continue_survey(self, after: float) -> None:
        if self._timer:
            self._timer.cancel()
        try:
            loop = asyncio.get_running_loop()
        except RuntimeError:  # a script
            self._survey.advance(_SURVEY_SLICE)
        else:
            self._timer = loop.call_later(after, self._survey_more)
        self._show_figures()

    def _survey_more(self) -> None:
        if self._stale or not self.comm:  # the next drawing takes it up again
            return
        try:
            done = self._survey.advance(_SURVEY_SLICE)
        except ValueError:  # shown when that trial is
            return
        if not done:
            self._continue_survey(0.01)
            return
        self._show_figures()
        if self._on_show:
            self._open_on_the_worst()

    def _show_figures(self) -> None:
        survey = self._survey
        tally = survey.tallies.get(self._picker.labels)
        if tally is None:
            return
        of_trial = {**count_figures(tally.counts), **self._fit}
        if tally.excluded:
            of_trial = {"is excluded:": tally.excluded}
        elif not math.isnan(tally.confidence):
            of_trial["confidence"] = f"{tally.confidence:.3f}"
            of_trial["words in doubt"] = f"{tally.words_in_doubt:.1f}"
        of_study = count_figures(survey.counts)
        stale_edits = len(survey.stale)
        if stale_edits:
            of_study["edits not applied"] = f"{stale_edits:,}"
        is_done = len(survey.tallies) == len(survey.trials)
        self._toolbar.show_stale(stale_edits, all_counted=is_done)
        heading = "Study"
        if not is_done:
            heading += f" (still counting: {len(survey.tallies):,} of {len(survey.trials):,} trials)"
        self._figures.value = figures_line(of_trial, "Trial", SET_ASIDE_MEANING) + figures_line(
            of_study, heading, SET_ASIDE_MEANING
        )
        if is_done:
            self._show_queue()

    def _show_queue(self) -> None:
        order = self._survey.order
        options = []
        for rank, (subject, trial) in enumerate(order, start=1):
            in_doubt = self._survey.tallies[subject, trial].words_in_doubt
            options.append((f"{rank}. trial {trial}, {subject} ({in_doubt:.1f} words in doubt)", (subject, trial)))
        labels = self._picker.labels
        display(self._queue, labels if labels in order else None, options)
