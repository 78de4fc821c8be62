"""The detector panel's comparison of detectors, the tracker and coders."""

from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
import pandas as pd

from ...common import Work, counted
from ...data import Study
from ...extend import Method
from ...pipeline import Recipe, Step, Writer, apply_steps
from ...plot import row_of
from ...state import detector_of, keys_of, trial_steps, up_to_detector
from ...tuning import Comparison, comparing, of_codings
from ..frame import (
    BackgroundJob,
    Outcome,
    Shared,
    button,
    close_tree,
    display,
    dropdown,
    help_line,
    on_gesture,
    styled,
    table,
)
from ._detector_plots import DetectorPlots, View
from ._detector_reference import Reference

Acting = Callable[[Callable[..., None]], Callable[..., None]]
_AT_FIRST = ("auto", "velocity")
_AROUND = 600.0
"""In ms: the least time that is shown on either side of a disagreement."""
_HELP = "Each detector has the values that it was last given under Tune, and the filters that are set there."


def _comparing(study: Study, first: list[Step], sources: Callable[[Study], dict[str, Any]]) -> Work[Comparison]:
    """With the tables worked out, since that is long work too."""
    prepared = apply_steps(first, study)
    found = yield from comparing(prepared, sources(prepared))
    _ = found.summary, found.agreement
    return found


def _as_html(found: Comparison) -> str:
    """A row for each source: its counts and durations, and its kappa with each of the others."""
    summary = found.summary
    kappas = {}
    for first, second, kappa in found.agreement[["first", "second", "kappa"]].itertuples(index=False):
        kappas[first, second] = kappas[second, first] = "" if pd.isna(kappa) else f"{kappa:.2f}"
    cells = {
        " ": summary["source"],
        "fixations": summary["fixations"],
        "median (ms)": summary["fixation_duration"],
        "saccades": summary["saccades"],
        "median (ms) ": summary["saccade_duration"],
        **{f"κ {name}": [kappas.get((name, other), "") for other in summary["source"]] for name in summary["source"]},
    }
    seconds = summary["seconds"]
    counted_in = (
        f"the {seconds[0]:,.1f} s of the study that all of them have looked at"
        if seconds.nunique() == 1
        else "each one's own time, since there is none that all have looked at"
    )
    said = f"Counts are of {counted_in}. Kappa (κ) is that of fixations, over all the time that a pair shares."
    return table(pd.DataFrame(cells), digits=0) + help_line(said)


class ComparingControls(widgets.VBox):  # type: ignore[misc]
    def __init__(
        self,
        shared: Shared,
        plots: DetectorPlots,
        detectors: Callable[[], dict[str, Method]],
        own: Reference,
        acting: Acting,
    ) -> None:
        """``own`` are the events that the panel was opened with."""
        self._state = shared.state
        self._picker = shared.picker
        self._plots = plots
        self._detectors = detectors
        self._own = own
        self._acting = acting
        self._ticked: dict[str, bool] = {}
        self._boxes: dict[str, Any] = {}
        self._list = widgets.VBox()
        self._pair = [styled(dropdown("", [], 110), f"ek-{name}-source") for name in ("first", "second")]
        for each in self._pair:
            on_gesture(each, acting(lambda _: self._start_again()))
        onward = button("Next disagreement", acting(self._next), "Go to where these two differ most, then to the next")
        super().__init__([self._list, widgets.HTML(help_line(_HELP)), widgets.HBox(self._pair), onward])
        self.job = BackgroundJob(acting(lambda: None))
        self.figures = styled(widgets.HTML(), "ek-comparison")
        self._key: object = None
        self._outcome: Outcome | None = None
        self._start_again()

    def _start_again(self) -> None:
        self._places: pd.DataFrame | None = None
        self._visited = 0
        self._place: tuple[str, int, float, float] | None = None

    # The sources

    def _coders(self) -> dict[str, str]:
        """Their names, by what they are called here."""
        taken = {*self._detectors(), self._own.name}
        return {f"{name} (coder)" if name in taken else name: name for name in self._state.codings.coders}

    def _on_offer(self) -> list[str]:
        return [*self._detectors(), *([] if self._own.is_empty else [self._own.name]), *self._coders()]

    def _chosen(self) -> list[str]:
        present = detector_of(self._state.recipe)
        others = {name for name, each in self._detectors().items() if each.name != present and name not in _AT_FIRST}
        return [name for name in self._on_offer() if self._ticked.get(name, name not in others)]

    def _steps(self) -> tuple[list[Step], dict[str, list[Step]]]:
        """Those that say what counts of each trial, and for each chosen detector those that follow them."""
        before = up_to_detector(self._state.recipe, self._state.source.start)[:-1]
        first = trial_steps(before)
        filters = [step for step in before if step not in first]
        detectors = {name: each for name, each in self._detectors().items() if name in self._chosen()}
        return first, {name: [*filters, self._state.step(each.name)] for name, each in detectors.items()}

    def _sources(self) -> Callable[[Study], dict[str, Any]]:
        sources: dict[str, Any] = {name: Recipe(steps) for name, steps in self._steps()[1].items()}
        coders = {shown: of_codings(self._state.codings.of(name)) for shown, name in self._coders().items()}
        chosen = self._chosen()
        is_the_studys = self._own.events is self._state.source.study.events.fixations

        def of(study: Study) -> dict[str, Any]:
            known = {**sources, self._own.name: study.events if is_the_studys else self._own.events, **coders}
            return {name: known[name] for name in chosen}

        return of

    def statements(self, writer: Writer) -> list[str]:
        """Python that gives the same tables. Reference events that were given to the panel are left out."""

        def recipe(steps: list[Step]) -> str:
            return f"ek.Recipe([{', '.join('ek.Step(' + ', '.join(writer.step(step)) + ')' for step in steps)}])"

        first, of_detectors = self._steps()
        sources = {name: recipe(steps) for name, steps in of_detectors.items()}
        if self._own.name in self._chosen() and self._own.events is self._state.source.study.events.fixations:
            sources[self._own.name] = "trials.events"
        folder = self._state.coding_store.folder.path.name
        for shown, name in self._coders().items():
            if shown in self._chosen():
                sources[shown] = f"ek.coding.Codings.load({folder!r}).of({name!r})"
        listed = "".join(f"    {name!r}: {source},\n" for name, source in sources.items())
        return [
            *writer.definitions(
                [steps[-1] for steps in of_detectors.values() if steps[-1].method != detector_of(self._state.recipe)]
            ),
            f"trials = {recipe(first)}.run(study)",
            f"sources = {{\n{listed}}}",
            "comparison = ek.compare(trials, sources)",
        ]

    # The whole study

    def keep_up(self) -> None:
        """Start the comparison, unless that of the present settings has been started."""
        first, of_detectors = self._steps()
        key = keys_of(first), [keys_of(steps) for steps in of_detectors.values()], self._chosen(), self._state.codings
        if key == self._key:
            return
        self._key = key
        self._outcome = None
        self._start_again()
        self.job.cancel()
        if len(self._chosen()) > 1:
            work = _comparing(self._state.source.study, first, self._sources())
            self.job.start("Comparing", work, self._acting(lambda outcome: setattr(self, "_outcome", outcome)))

    def _found(self) -> Comparison:
        self.keep_up()
        self.job.finish()
        if self._outcome is None:
            self._key = None
            raise ValueError(
                "Tick two sources at least." if len(self._chosen()) < 2 else "The comparison was stopped. Press again."
            )
        found: Comparison = self._outcome()
        return found

    def _next(self) -> None:
        found = self._found()
        self.show()
        first, second = (each.value for each in self._pair)
        if first == second:
            raise ValueError("Choose two different sources in the lists above the button.")
        if self._places is None:
            self._places = found.disagreements(first, second)
        if self._places.empty:
            self._state.say(f"{first} and {second} differ nowhere in the time that both have looked at.")
            return
        number = self._visited % len(self._places)
        self._visited += 1
        subject, trial, start, end, duration = self._places.iloc[number]
        self._place = subject, int(trial), start, end
        self._picker.select(subject, int(trial))
        margin = max(_AROUND, duration / 2)
        self._plots.zoom_to(start - margin, end + margin)
        places = counted(len(self._places), "place")
        self._state.say(
            f"Number {number + 1} by length of the {places} where {first} and {second} differ, between the red lines."
        )

    # Showing

    def show(self) -> None:
        chosen = self._chosen()
        for name in self._on_offer():
            if name not in self._boxes:
                box = styled(widgets.Checkbox(description=name, indent=False), "ek-switch", "ek-source")
                self._boxes[name] = on_gesture(box, self._acting(lambda on, name=name: self._ticked.update({name: on})))
            display(self._boxes[name], name in chosen)
        self._list.children = [self._boxes[name] for name in self._on_offer()]
        for each, usual in zip(self._pair, (chosen[:1], chosen[-1:]), strict=True):
            display(each, each.value if each.value in chosen else next(iter(usual), None), chosen)

    def draw(self) -> None:
        self.figures.value = ""
        self.keep_up()
        if self._outcome is not None:
            self.figures.value = _as_html(self._outcome())

    def view(self) -> View:
        labels = self._picker.labels
        first, of_detectors = self._steps()
        coders = {shown: of_codings(self._state.codings.of(name)) for shown, name in self._coders().items()}
        chosen = self._chosen()
        return View(
            key=("compare", chosen, self._state.codings),
            detectors={name: [*first, *steps] for name, steps in of_detectors.items()},
            has_reference=self._own.name in chosen,
            rows={name: row_of(each, labels) for name, each in coders.items() if name in chosen},
            pointer=self._place[2:] if self._place and self._place[:2] == labels else (),
        )

    def close(self) -> None:
        if hasattr(self, "_boxes"):
            for box in self._boxes.values():
                close_tree(box)
        super().close()
