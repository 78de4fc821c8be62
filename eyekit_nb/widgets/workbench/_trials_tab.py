"""The Trials tab: what each trial was, and which part of it counts."""

from collections.abc import Mapping
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd

from ...common import counted
from ...data import (
    EXCLUDED,
    NO_PERIOD,
    Moment,
    Study,
    as_moment,
    is_edge,
    period_limits,
    position_unit,
    recorded_span,
    rows_at,
    trace_at,
    trial_marks,
    trial_values,
    usable,
)
from ...pipeline import Recipe
from ...plot import TimelinePlot
from ...state import (
    PERIOD,
    State,
    add_design,
    add_fields,
    described,
    keys_of,
    proposal_in_words,
    reading_lacks_a_period,
    set_exclusion,
    set_period,
    set_responses,
    trial_steps,
    values_of,
    with_design,
)
from ...stimulus import warn_of_one_text
from ...trials import own_messages, pattern_for, trials_with
from ..frame import (
    Shared,
    StagePanel,
    button,
    close_tree,
    figures_line,
    help_line,
    note_box,
    styled,
    table,
    warning_boxes,
)
from ._design import Design
from ._period_controls import PeriodControls, plainest
from ._stimuli import Stimuli

_WIDTH = 740
_AROUND = 500
"""In ms. Messages that lie further outside a trial's data are not shown."""
_MOST_MARKS = 48
_MOST_ROWS = 100
_LONGEST_CELL = 24
_ONLY_TRIAL = (0, 0)
_HINT = "Click the message at which the trials start, and then that at which they end. Drag across the gaze to zoom in."
_LEFT_OUT = object()


class TrialDetails(widgets.VBox):  # type: ignore[misc]
    """The pages below the timeline. The workbench holds them, since giving a text makes all panels anew."""

    def __init__(self, state: State) -> None:
        self.table = widgets.HTML()
        self.design = Design(state)
        self._pages = {"Trial table": self.table, "Variables": self.design, "Text and images": Stimuli(state)}
        self._page = widgets.ToggleButtons(options=list(self._pages), style={"button_width": "140px"})
        self._page.observe(lambda _: self._turn(), "value")
        super().__init__([styled(self._page, "ek-details"), *self._pages.values()])
        self._turn()

    def _turn(self) -> None:
        for title, page in self._pages.items():
            page.layout.display = None if title == self._page.value else "none"

    def close(self) -> None:
        if self.comm:
            for child in self.children:
                close_tree(child)
        super().close()


def _marks(trial: Study, first: float, last: float) -> pd.DataFrame:
    """The trial's messages and button presses in order, with a ``button`` of 0 for a message."""
    presses = trial.inputs[(trial.inputs["kind"] == "button") & (trial.inputs["value"] == 1)]
    rows = [(time, text, 0) for time, text in own_messages(trial)[["time", "text"]].itertuples(index=False)]
    rows += [(time, f"button {number}", number) for time, number in presses[["time", "button"]].itertuples(index=False)]
    marks = pd.DataFrame(rows, columns=["time", "text", "button"]).sort_values("time", kind="stable")
    marks = marks[~(marks["time"] < first - _AROUND) & ~(marks["time"] > last + _AROUND)]
    if len(marks) > _MOST_MARKS:  # of a message that is logged in every frame, only the first can set a period
        marks = marks[~marks["text"].str.replace(r"[-\d.]+", "", regex=True).duplicated()]
    return marks.head(_MOST_MARKS).reset_index(drop=True)


def _shortened(cell: Any) -> Any:
    return f"{cell[: _LONGEST_CELL - 1]}…" if isinstance(cell, str) and len(cell) > _LONGEST_CELL else cell


class TrialsPanel(StagePanel):
    """Set the period that counts, and give the trials their variables. It is ``bench["trials"]``.

    ``result`` is the study after that, and ``trials`` its table.
    """

    _title = "Trials panel"
    _stage = "trials"

    def __init__(self, shared: Shared, details: TrialDetails) -> None:
        super().__init__(shared, alone=False)
        self._details = details
        self._marks = pd.DataFrame()
        self._awaits_end = False
        state = self._state
        self._period = PeriodControls(self._study, self._period_chosen, self._acting, lambda: with_design(state))
        self._advice = widgets.HTML()
        self._take_proposal = styled(button("Use this period", self._acting(self.use_proposal)), "ek-proposal")
        self._take_proposal.button_style = "primary"
        self._controls.children = [
            self._advice,
            self._take_proposal,
            *self._period.widgets,
            widgets.HTML(help_line(_HINT)),
        ]
        has_samples = self._study.samples.sizes["sample"]
        self._plot = TimelinePlot(
            position_unit(self._study.samples if has_samples else self._study.events.fixations), _WIDTH
        )
        self._plot.messages.on_event("tap", lambda event: self._acting(self._clicked)(event.x, event.y))
        self._holder = widgets.VBox([details])
        self._assemble(self._plot.layout, below=[self._status, self._holder], draw=False)

    # Settings and results

    def _period_chosen(self, values: Mapping[str, Any]) -> None:
        self._awaits_end = False
        set_period(self._state, values)

    def _with_settings(self, recipe: Recipe, settings: Mapping[str, Any]) -> Recipe:
        return recipe

    def set(self, *, responses: Any = _LEFT_OUT, exclude: Any = _LEFT_OUT, **period: Any) -> None:
        """Change settings as the controls would, as in ``panel.set(start="SENTENCE", end="ENDSENTENCE")``.

        Parameters
        ----------
        responses : a dict, or None; default as it is
            The keywords of ``ek.trials.responses``.
        exclude : a dict, or None; default as it is
            The ``where`` of ``ek.trials.exclude``.
        **period
            Keywords of ``ek.period``.
        """
        if period:
            self._period_chosen(period)
        if responses is not _LEFT_OUT:
            set_responses(self._state, responses)
        if exclude is not _LEFT_OUT:
            set_exclusion(self._state, exclude)

    def use_proposal(self) -> None:
        """Set the period that the messages make plain, such as from a display's onset until it is taken away."""
        if (proposal := self._state.source.proposed_period) is None:
            raise ValueError("These messages make no period plain. Choose its start and end yourself.")
        self._period_chosen(proposal)

    def join(self, table: Any, *, on: Any = None) -> None:
        """Add a design table.

        Parameters
        ----------
        table, on : as for ``study.with_trials``
            The table is copied into the recipe.
        """
        add_design(self._state, table, on)

    def add_fields(self, pattern: Any) -> None:
        """Make trial variables of the parts of each trial's id, or of a message.

        Parameters
        ----------
        pattern : as for ``ek.trials.fields``
            Such as "E{condition}I{item}".
        """
        add_fields(self._state, pattern)

    @property
    def params(self) -> dict[str, Any]:
        """The keywords of ``ek.period``."""
        return values_of(self._state, PERIOD)

    @property
    def result(self) -> Study:
        """The study with its variables, its period and its exclusions by variable."""
        return self._output(trial_steps(self._state.recipe.steps))

    @property
    def trials(self) -> pd.DataFrame:
        """A row for each trial."""
        return self.result.trials

    # Clicking

    def _moment_of(self, index: int, since: float) -> Moment:
        """The moment that finds a mark in this trial, and its like in the others."""
        mark = self._marks.iloc[index]
        earlier = self._marks[(self._marks["time"] >= since) & (self._marks["time"] < mark["time"])]
        if mark["button"]:
            return Moment(button="any" if not earlier["button"].any() else int(mark["button"]))
        subject, trial = self._picker.labels
        messages = self._study.messages
        of_trial = messages[(messages["subject"] == subject) & (messages["trial"] == trial)]
        passed = of_trial["text"][(of_trial["time"] >= since) & (of_trial["time"] < mark["time"])]
        return Moment(pattern_for(self._study, mark["text"], passed.tolist()))

    def _clicked(self, seconds: float, row: float) -> None:
        if (index := self._plot.mark_at(seconds, row)) is None:
            return
        opens = period_limits(described(self._state, *self._picker.labels).samples)[0].item()
        if self._awaits_end and self._marks["time"][index] > opens:
            self._period_chosen({"end": plainest(self._moment_of(index, opens))})
            self._state.say("The period is set.")
            return
        self._period_chosen({"start": plainest(self._moment_of(index, -np.inf)), "end": None})
        self._awaits_end = True
        self._state.say("The start is set. Now click the message at which the trials end, if there is one.")

    # Drawing

    def _show_controls(self) -> None:
        self._period.show(self.params)
        has_period = any(step.method == PERIOD for step in self._state.recipe.steps)
        proposal = None if has_period else self._state.source.proposed_period
        sentences = []
        if reading_lacks_a_period(self._state):
            sentences.append("There is no period, so word measures also count any time when no text was shown.")
        if proposal:
            sentences.append(f"The messages suggest a period {proposal_in_words(proposal)}.")
        box = warning_boxes([" ".join(sentences)]) if len(sentences) > 1 else note_box(" ".join(sentences))
        self._advice.value = box if sentences else ""
        self._take_proposal.layout.display = None if proposal else "none"
        if self._on_show:
            self._details.design.show()

    def _clear(self) -> None:
        self._details.table.value = ""
        self._drawn.clear()
        super()._clear()

    def _draw(self) -> None:
        subject, trial = self._picker.labels
        study = described(self._state)
        if study.text:
            warn_of_one_text(study.text, study.samples)
        if self._changed("trial", (subject, trial)):
            self._draw_trial(self._study.sel(subject=subject, trial=trial), f"{subject}, trial {trial}")
        opens, closes = (limit[self._picker.grid_index] for limit in period_limits(study.samples))
        self._plot.show_period(opens, closes)
        steps = keys_of(trial_steps(self._state.recipe.steps))
        if self._changed("study", steps):
            self._counts = self._counted(study)
            self._trials = study.trials
        reason = trial_marks(study.samples, EXCLUDED)[self._picker.grid_index]
        self._figures.value = self._counts + (figures_line({"this trial is excluded:": reason}) if reason else "")
        self._draw_table(study)

    def _draw_trial(self, trial: Study, title: str) -> None:
        first, last = (time.item() for time in recorded_span(trial))
        self._marks = _marks(trial, first, last)
        times = np.array([first, last, *self._marks["time"]])
        span = (np.nanmin(times), np.nanmax(times)) if np.isfinite(times).any() else (0, 1000)
        self._plot.show_trial(
            title, trace_at(trial.samples, _ONLY_TRIAL), rows_at(trial.events.fixations, _ONLY_TRIAL), span
        )
        self._plot.show_marks(
            self._marks["time"].to_numpy(float), self._marks["text"].tolist(), (self._marks["button"] > 0).tolist()
        )

    def _counted(self, study: Study) -> str:
        grid = study.samples
        is_recorded = trial_values(grid, "recorded")
        total = counted(int(is_recorded.sum()), "trial")
        figures = {}
        for edge in ("start", "end"):
            moment = as_moment(self.params[edge] or Moment())
            if not is_edge(moment):
                figures[f"with the {edge}"] = f"{trials_with(study, moment):,} of {total}"
        opens, closes = period_limits(grid)
        counts = usable(grid)
        if len(lengths := (closes - opens)[counts & np.isfinite(opens) & np.isfinite(closes)]):
            figures["periods last"] = f"{lengths.min() / 1000:.2f} to {lengths.max() / 1000:.2f} s"
        for name, mark in (("without a period", NO_PERIOD), ("excluded", EXCLUDED)):
            if count := int((is_recorded & (trial_marks(grid, mark) != "")).sum()):
                figures[name] = f"{count:,}"
        figures["that count"] = f"{int(counts.sum()):,} of {total}"
        return figures_line(figures, "Trials", "Counted over all subjects, before any exclusion for quality.")

    def _draw_table(self, study: Study) -> None:
        """From the trial on show onward, since a long table would be slow to send and to search."""
        subject, trial = self._picker.labels
        trials = self._trials
        first = int(((trials["subject"] == subject) & (trials["trial"] == trial)).to_numpy().argmax())
        rows = trials.iloc[first : first + _MOST_ROWS]
        if "period_start" in rows:
            rows = rows.assign(period_start=rows["period_end"] - rows["period_start"]).drop(columns="period_end")
            rows = rows.rename(columns={"period_start": "period (ms)"})
        blank = [name for name in (NO_PERIOD, EXCLUDED) if name in trials and (trials[name] == "").all()]
        rows = rows.drop(columns=blank).map(_shortened)
        rows = rows.map(lambda cell: f"{cell:.10g}" if isinstance(cell, float) and np.isfinite(cell) else cell)
        note = f"Rows {first + 1:,} to {first + len(rows):,} of {len(trials):,}, from the trial on show. "
        note += "The Recipe tab offers the whole table."
        self._details.table.value = table(rows) + help_line(note)

    def close(self) -> None:
        if self.comm and hasattr(self, "_holder"):
            self._holder.children = []  # the details outlive this panel
        super().close()
