"""The Multiverse tab: the recipe's effect under other reasonable choices."""

from dataclasses import replace
from html import escape
from typing import Any

import ipywidgets as widgets

from ...common import Work, label, listing, quietly
from ...data import Study, position_unit
from ...extend import Parameter
from ...multiverse import Measure, Multiverse, estimate, running
from ...pipeline import DOUBT, WITH_A_MARGIN, Recipe, Step, Writer, call, literal
from ...plot import SpecificationPlot
from ...state import keys_of, with_area_values, with_design, with_steps
from ...tuning import MOST_COMBINATIONS, Axis, check_contrast
from ..frame import (
    BackgroundJob,
    Outcome,
    Panel,
    Shared,
    button,
    close_tree,
    display,
    dropdown,
    help_line,
    on_gesture,
    scale_of,
    styled,
    warning_boxes,
)
from ..panels import contrasts
from ._multiverse_asked import (
    Asked,
    asked_in,
    axes_on_offer,
    contrasts_within,
    outcomes_of,
    rows_from,
    ticked,
    with_asked,
)
from ._multiverse_choices import ChoiceList

_WHOLE_NUMBERS = {
    "most": Parameter("", "", "integer", low=2, high=MOST_COMBINATIONS),
    "seed": Parameter("", "", "integer"),
}
_BEFORE_A_RUN = (
    "Does your effect survive other reasonable choices? Choose the outcome and the conditions to compare, untick what "
    "nobody would defend, and press Run. It is a check of robustness: fix your recipe first, and do not pick another "
    "for its result."
)
_STALE = "The recipe or these controls have changed since this was run for “{}”. Press Run for the present ones."


def _title_of(outcome: str) -> str:
    return outcome.removeprefix("measures.").replace(".", ": ").replace("_", " ")


def _estimating(recipe: Recipe, study: Study, choices: dict[str, Any], asked: Asked) -> Work[str]:
    yield 0
    return repr(estimate(recipe, study, choices, most=asked.most, seed=asked.seed))


class MultiversePanel(Panel):
    """``bench["multiverse"]``. Its ``result`` is what ``ek.multiverse.run`` gives."""

    _title = "Multiverse panel"

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared, owns_picker=False)
        close_tree(self._job)
        self._job = BackgroundJob(self._job_stopped, self._request)
        self._timing = BackgroundJob(lambda: None)
        self._found: Multiverse | None = None
        self._run_for: Asked | None = None
        self._outcome: Outcome | None = None
        self._is_watched = False
        self._known: dict[str, tuple[object, Any]] = {}

        self._outcomes = styled(dropdown("Outcome", [], 224), "ek-outcome", "ek-wide")
        self._rows = widgets.Text(
            description="Only",
            placeholder="time = 200 to 1000",
            tooltip="Take only some rows, as in: region = target; time = 200 to 1000",
            continuous_update=False,
            layout={"width": "224px"},
            style={"description_width": "auto"},
        )
        self._contrast = styled(dropdown("Compare", [], 224), "ek-contrast", "ek-wide")
        self._most = widgets.IntText(
            description="Pipelines at most", layout={"width": "224px"}, style={"description_width": "auto"}
        )
        inputs = {
            "outcome": self._outcomes,
            "rows": styled(self._rows, "ek-rows"),
            "contrast": self._contrast,
            "most": self._most,
        }
        for name, each in inputs.items():
            on_gesture(each, self._acting(lambda value, name=name: self.set(**{name: value})))
        self._choice_list = ChoiceList(self._ask, self._acting, scale_of(self._state.source))
        self._estimate = styled(widgets.HTML(), "ek-estimate")
        self._controls.children = [*inputs.values(), self._estimate, self._choice_list]

        self._plot = SpecificationPlot(460)
        for plot in (self._plot.curve, self._plot.choices):
            plot.on_event("tap", lambda event: self._acting(self._clicked)(event.x))
        run = button("Run", self._acting(self.run), "Run these pipelines in the background", icon="play")
        self._assemble(self._plot.layout, [run], draw=False)

    # Settings

    def _remembered(self, name: str, key: object, make: Any) -> Any:
        if name not in self._known or self._known[name][0] != key:
            self._known[name] = key, make()
        return self._known[name][1]

    def _recipe(self) -> Recipe:
        """The step that is left out gives no outcome, and would warn of the same areas in each pipeline."""
        return Recipe([step for step in self._state.recipe.steps if step.method != DOUBT])

    def _on_offer(self) -> tuple[Study, dict[str, tuple[str, ...]]]:
        """The first subject's result, whose tables show what can be measured, and the contrasts between trials."""

        def make() -> tuple[Study, dict[str, tuple[str, ...]]]:
            with quietly():
                result = self._state.source.chain.after(self._recipe().steps, self._state.source.subjects[0])
                return result, contrasts(with_design(self._state))

        found: tuple[Study, dict[str, tuple[str, ...]]] = self._remembered(
            "offer", keys_of(self._state.recipe.steps), make
        )
        return found

    def _asked(self) -> Asked:
        asked = asked_in(self._state.recipe)
        return replace(asked, outcome=asked.outcome or outcomes_of(self._on_offer()[0])[0])

    def _axes(self) -> list[Axis]:
        asked = asked_in(self._state.recipe)
        key = keys_of(self._state.recipe.steps), asked.added
        axes: list[Axis] = self._remembered("axes", key, lambda: axes_on_offer(self._recipe(), self._study, asked))
        return axes

    @property
    def params(self) -> dict[str, Any]:
        """The keywords of ``ek.multiverse.run``."""
        asked = self._asked()
        return {
            "choices": ticked(self._axes(), asked, position_unit(self._study.samples)),
            "outcome": Measure(asked.outcome, **rows_from(asked.rows)),
            "contrast": asked.contrast or None,
            "most": asked.most,
            "seed": asked.seed,
        }

    def _ask(self, asked: Asked, gesture: str) -> None:
        self._state.change(with_asked(self._state.recipe, asked), gesture)

    def set(self, **settings: Any) -> None:
        """Change settings as the controls would.

        Parameters
        ----------
        **settings
            ``outcome`` is a column's name, ``rows`` a text such as "region = target; time = 200 to 1000", and
            ``contrast``, ``most`` and ``seed`` are as in ``ek.multiverse.run``.
        """
        known = ("outcome", "rows", "contrast", *_WHOLE_NUMBERS)
        if unknown := [name for name in settings if name not in known]:
            raise ValueError(f"There is no setting {listing(unknown)}; there are {listing(known)}.")
        values = {
            name: _WHOLE_NUMBERS[name].check(name, value) if name in _WHOLE_NUMBERS else value
            for name, value in settings.items()
        }
        if "contrast" in values:
            if values["contrast"]:
                check_contrast(values["contrast"])
            values["contrast"] = tuple(map(label, values["contrast"] or ()))
        if not all(isinstance(values.get(name, ""), str) for name in ("outcome", "rows")):
            raise TypeError("outcome and rows must be texts. For a function of your own, use ek.multiverse.run.")
        rows_from(values.get("rows", ""))
        self._ask(replace(asked_in(self._state.recipe), **values), f"The multiverse's {listing(settings)}")

    def reset(self) -> None:
        self._ask(Asked(), "Reset of Multiverse")

    # Running

    def _work(self) -> Work[Multiverse]:
        params = self.params
        if all(len(levels) < 2 for levels in params["choices"].values()):
            raise ValueError("There is nothing to vary. Tick a choice that has two levels or more.")
        return running(self._recipe(), self._study, **params, begun=self._begun)

    def _begun(self, found: Multiverse) -> None:
        self._found = found

    def run(self) -> None:
        """Start the pipelines in the background, as the button does."""
        work = self._work()
        if self._timing.is_running:
            self._timing.cancel()
            self._estimate.value = ""
        self._found = None
        self._outcome = None
        self._run_for = self._asked()
        self._job.start("Running", work, self._ended, show_at_once=True)
        self._request()

    def _ended(self, outcome: Outcome) -> None:
        self._outcome = outcome
        self._request()

    def _job_stopped(self) -> None:
        self._state.say("The run was stopped. The pipelines that were done are no fair sample of all.")

    def _on_show_now(self) -> tuple[Multiverse | None, bool]:
        """What has been found, with the present recipe marked, and whether it is of the present settings."""
        if self._found is None:
            return None, False
        found = self._found._seen_from(self._recipe())
        return found, found._design.present >= 0 and self._run_for == self._asked()

    @property
    def result(self) -> Multiverse:
        """That of the present settings. It is run unless it is on show."""
        if not (self._on_show_now()[1] and (self._job.is_running or self._outcome)):
            self.run()
        self._job.finish()
        assert self._outcome is not None
        found: Multiverse = self._outcome()
        return found._seen_from(self._recipe())

    def _clicked(self, x: float | None) -> None:
        if self._found is None or x is None or not 1 <= round(x) <= len(self._plot.pipelines):
            return
        pipeline = self._plot.pipelines[round(x) - 1]
        steps = self._found.recipe(pipeline).steps
        row = self._found.table.set_index("pipeline").loc[pipeline]
        varied = [name for name, labels in zip(self._found._choices, self._found._labels, strict=True) if labels[1:]]
        chosen = "; ".join(f"{self._found._title_of(name)} {row[name]}" for name in varied if row[name])
        doubt = [step for step in self._state.recipe.steps if step.method == DOUBT]
        recipe = with_steps(self._state.recipe, steps, doubt)
        if margins := [step.parameters["margin"] for step in steps if step.method in WITH_A_MARGIN]:
            recipe = with_area_values(recipe, self._state.source, {"margin": margins[0]})
        self._state.change(recipe, "A click in the multiverse", f"The other tabs now have: {chosen}. Undo goes back.")

    def _statements(self, writer: Writer) -> list[str]:
        def source(level: Any) -> str:
            return f"ek.Step({', '.join(writer.step(level))})" if isinstance(level, Step) else literal(level)

        params = self.params
        steps = self._recipe().steps
        choices = "".join(
            f"    {name!r}: [{', '.join(map(source, each))}],\n" for name, each in params.pop("choices").items()
        )
        listed = "".join(f"    {source(step)},\n" for step in steps)
        keywords = [f"{name}={value!r}" for name, value in params.items()]
        return [
            *writer.definitions(steps),
            f"recipe = ek.Recipe([\n{listed}])",
            f"choices = {{\n{choices}}}",
            call("result", "ek.multiverse.run", ["recipe", "study", "choices", *keywords]),
        ]

    # Drawing

    def _opened_by_a_person(self) -> None:
        self._is_watched = True

    def _bring_forward(self, on_show: bool) -> None:
        # Its controls were not filled in while it was hidden, even if it has been drawn since.
        self._stale |= on_show and not self._on_show
        super()._bring_forward(on_show)

    def _show_controls(self) -> None:
        if not self._on_show:  # a hidden panel must not slow down other tabs
            return
        try:
            result, between_trials = self._on_offer()
        except Exception:  # drawing shows the error
            return
        asked = self._asked()
        outcomes = dict.fromkeys([*outcomes_of(result), asked.outcome])
        titles = [(_title_of(name), name) for name in outcomes]
        display(self._outcomes, asked.outcome, titles)
        offered = {**between_trials, **contrasts_within(result, asked.outcome)}
        if asked.contrast not in offered.values():
            offered["{}: {} − {}".format(*asked.contrast)] = asked.contrast
        display(self._contrast, asked.contrast, list(offered.items()))
        display(self._rows, asked.rows)
        display(self._most, asked.most)
        self._choice_list.show(self._axes(), asked)

    def _show_estimate(self) -> None:
        asked = self._asked()
        key = keys_of(self._state.recipe.steps), replace(asked, outcome="", rows="", contrast=())
        if not self._is_watched or self._job.is_running or not self._changed("estimate", key):
            return
        self._timing.cancel()
        choices = self.params["choices"]
        self._estimate.value = help_line("Timing a few pipelines…" if choices else "No choice is ticked.")
        if choices:
            self._timing.start("", _estimating(self._recipe(), self._study, choices, asked), self._timed)

    def _timed(self, outcome: Outcome) -> None:
        with self._in_place():
            self._estimate.value = ""
            self._estimate.value = f"<b>{escape(outcome())}</b>"

    def _is_waiting(self) -> bool:
        return self._found is None or not self._plot.pipelines

    def _draw(self) -> None:
        self._show_estimate()
        found, is_current = self._on_show_now()
        if self._outcome is not None and (is_current or found is None):
            self._outcome()  # for its error, or its warnings
        if found is None:
            self._plot.pipelines = []
            self._figures.value = "" if self._job.is_running else help_line(_BEFORE_A_RUN)
            return
        self._plot.show(found)
        if self._job.is_running or self._outcome is None:
            self._figures.value = help_line(f"{found._share_done:.0%} of the pipelines are done.")
            return
        if is_current:
            sentence = f'<p class="ek-sentence">{escape(found.sentence)}</p>'
        else:
            assert self._run_for is not None
            sentence = warning_boxes([_STALE.format(_title_of(self._run_for.outcome))])
        self._figures.value = sentence + help_line("Click a pipeline to load it into the other tabs.")

    def close(self) -> None:
        if hasattr(self, "_timing"):
            close_tree(self._timing)
        super().close()


def finished_multiverse(panel: MultiversePanel) -> Multiverse | None:
    """The one that the panel has run to its end for the present settings, if it has. Nothing is run."""
    found, is_current = panel._on_show_now()
    return found if found is not None and is_current and found._share_done == 1 and len(found.table) else None
