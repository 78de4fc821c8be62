"""The sweep panel."""

from collections.abc import Mapping
from contextlib import suppress
from itertools import zip_longest
from typing import Any

import ipywidgets as widgets
import numpy as np
import xarray as xr

from ...common import Work, all_at_once, counted, listing, series, warn
from ...data import Study, position_unit
from ...extend import Parameter, unit_of
from ...pipeline import (
    WITH_A_MARGIN,
    Recipe,
    Step,
    Writer,
    call,
    declaration,
    literal,
    needs_of,
    parameters_for,
    without_idle_values,
)
from ...plot import SweepPlot, short_number
from ...state import (
    CALIBRATE,
    DOUBT,
    keys_of,
    owners,
    stage_of,
    trial_steps,
    up_to_detector,
    whom_for,
    with_area_values,
    with_design,
    with_step,
    with_values_for,
)
from ...tuning import FAILURE, is_an_interval, sweeping, with_values
from ..frame import (
    Controls,
    Outcome,
    Panel,
    as_text,
    button,
    display,
    dropdown,
    figures_line,
    help_line,
    on_gesture,
    scale_of,
    shared_by,
    styled,
)
from ._detector import DetectorPanel
from ._sweep_grid import Sweepable, around, contrasts, fitting_methods, outcome_title, sweepable, within_the_other

_SLIDERS = {
    "values": Parameter(
        "Values",
        "So many are tried for each parameter. Raise it for a finer picture, which takes longer.",
        "integer",
        low=3,
        high=25,
        slider=(3, 13),
    ),
    "reach": Parameter(
        "Reach",
        "The values run from the present one divided by this to it times this. Raise it to see where a plateau ends.",
        low=1.1,
        slider=(1.5, 10),
    ),
    "tolerance": Parameter(
        "Plateau",
        "Within a plateau the outcome varies by no more than this. Lower it if smaller changes matter to "
        "your question.",
        high=1,
        slider=(0, 0.25),
        share=True,
    ),
}
_LISTS = {"across": "Across", "up": "Up", "outcome": "Outcome", "contrast": "Compare", "data": "Data"}
_SCOPES = ("this trial", "this subject", "all subjects")
_FIRST: dict[str, Any] = {
    "across": None,
    "up": "",
    "outcome": "n_fixations",
    "contrast": (),
    "data": None,
    "values": 9,
    "reach": 4,
    "tolerance": 0.05,
}


def _keyword_argument(keyword: str, values: Any) -> str:
    """A keyword that names its step, such as "areas.measures__margin", is no Python name."""
    return f"{keyword}={literal(values)}" if keyword.isidentifier() else f"**{{{keyword!r}: {literal(values)}}}"


class SweepPanel(Panel):
    """See how an outcome depends on one or two parameters. A click on a value loads it into the detector panel.

    Parameters
    ----------
    source : a DetectorPanel or a Study
        The panel to follow, or a study to open one on. That one is then ``panel.detector``.
    **settings
        As for ``set``.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> panel = ek.widgets.SweepPanel(ek.simulate.reading(trials=1), across="xdelta", values=3)
    >>> dict(panel.result.sizes)
    {'xdelta': 3}
    """

    _title = "Sweep panel"

    def __init__(self, source: Any, **settings: Any) -> None:
        self._owns_detector = not isinstance(source, widgets.Widget)
        self.detector: Any = DetectorPanel(source) if self._owns_detector else source
        super().__init__(shared_by(self.detector), owns_picker=False)
        self._known_contrasts: dict[tuple[str, ...], dict[str, tuple[str, ...]]] = {}
        self._lists = {name: styled(dropdown(title, [], 224), f"ek-{name}") for name, title in _LISTS.items()}
        styled(self._lists["outcome"], "ek-wide")
        for name, each in self._lists.items():
            on_gesture(each, self._acting(lambda value, name=name: self.set(**{name: value})))
        self._sliders = Controls(_SLIDERS, self._acting(lambda name, value, _: self.set(**{name: value})))
        self._loading = [styled(dropdown("", [], 224), "ek-load") for _ in ("across", "up")]
        for axis, each in enumerate(self._loading):
            on_gesture(each, self._acting(lambda index, axis=axis: self._load({axis: index})))
        loading = [widgets.HTML("<b>Load a value</b>, as a click does"), *self._loading]
        self._controls.children = [*self._lists.values(), *self._sliders.each.values(), *loading]
        self._asked = dict(_FIRST)
        """What to sweep and show. None of it is in a recipe, since it changes no result of the analysis."""
        self._outcome: Outcome | None = None
        self._found: xr.Dataset | None = None
        self._grids: dict[tuple[Any, ...], list[Any]] = {}
        self._start = self._asked = self._checked(settings)
        self._plot = SweepPlot(720, 340)
        self._plot.figure.on_event("tap", lambda event: self._acting(self._clicked)(event.x, event.y))
        again = button("Centre", self._centre, "Sweep around the present values", icon="crosshairs")
        hint = help_line("Click a value to load it into the other tabs' controls. The ring is the present one.")
        self._assemble(
            self._plot.figure,
            [again],
            [widgets.HTML(hint)],
            draw=not isinstance(source, widgets.Widget) or isinstance(source, DetectorPanel),
        )
        for name in ("values", "reach"):
            self._sliders.each[name].input.continuous_update = False

    # Settings

    @property
    def _contrasts(self) -> dict[str, tuple[str, ...]]:
        """Those that the trials' variables allow, also the ones that the Trials tab has added."""
        key = keys_of(trial_steps(self._state.recipe.steps))
        if key not in self._known_contrasts:
            self._known_contrasts = {key: contrasts(with_design(self._state))}
        return self._known_contrasts[key]

    def _contrast(self) -> Any:
        """None is made while the variable that was chosen is gone."""
        return self._asked["contrast"] if self._asked["contrast"] in self._contrasts.values() else ()

    def _steps(self) -> list[Step]:
        if isinstance(self.detector, DetectorPanel):
            return up_to_detector(self._state.recipe, self._state.source.start)
        # The step that is left out gives no outcome, and would warn of the same areas once for each value.
        return [step for step in self._state.recipe.steps if step.method != DOUBT]

    def _swept(self) -> dict[str, Sweepable]:
        offered = sweepable(self._steps())
        chosen = [keyword for keyword in (self._asked["across"], self._asked["up"]) if keyword in offered]
        if self._asked["across"] not in offered:
            chosen = [*list(offered)[:1], *chosen]
        return {keyword: offered[keyword] for keyword in chosen}

    def _checked(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        asked = dict(self._asked)
        offered = list(sweepable(self._steps()))
        lists: dict[str, Any] = {
            "across": offered,
            "up": ["", *offered],
            "contrast": list(self._contrasts.values()),
            "data": [None, *_SCOPES],
        }
        for name, value in settings.items():
            if name in lists:
                value = value or _FIRST[name]
                if value not in lists[name]:
                    raise ValueError(f"{name} must be one of {listing(lists[name], 30)}; got {value!r}.")
            asked[name] = value if name in self._lists else self._sliders.checked({name: value})[name]
        return asked

    def set(self, **settings: Any) -> None:
        """Change settings as the controls would.

        Parameters
        ----------
        **settings
            ``across`` and ``up`` name parameters, ``outcome`` and ``contrast`` are as in ``ek.sweep``, and ``data`` is
            "this trial", "this subject" or "all subjects". ``values``, ``reach`` and ``tolerance`` are the sliders.
        """
        self._asked = self._checked(settings)
        self._request()

    def reset(self) -> None:
        self._asked = self._start
        self._centre()

    def _centre(self) -> None:
        self._grids = {}
        if self._outcome is None:
            self._drawn.clear()
        self._request()

    def _present(self, swept: Sweepable) -> Any:
        """A parameter's value for the subject on show. A vertical threshold that is off has the horizontal one's."""
        values = parameters_for(self._state.step(swept.method), self._picker.labels[0])
        if swept.parameter._follows and values[swept.name] is None:
            return values[swept.parameter._follows]
        return values[swept.name]

    def _values_of(self, swept: Sweepable) -> list[Any]:
        """The grid stands still for as long as the present value is on it."""
        value = self._present(swept)
        count = self._asked["values"]
        reach = self._asked["reach"]
        if (swept.method, swept.name) == (CALIBRATE, "method"):
            key: tuple[Any, ...] = CALIBRATE, repr(self._state.step(CALIBRATE).parameters["points"])
            if key not in self._grids:
                self._grids[key] = fitting_methods(self._study, self._state.step(CALIBRATE))
            return self._grids[key]
        parameter = within_the_other(
            swept, self._state.step(swept.method), [each.name for each in self._swept().values()]
        )
        key = (
            declaration(swept.method),
            swept.name,
            count,
            reach,
            parameter if len(self._swept()) == 1 else tuple(self._swept()),
        )
        if value not in self._grids.get(key, ()):
            self._grids[key] = around(value, parameter, count, reach, scale_of(self._state.source))
        return self._grids[key]

    def _show_controls(self) -> None:
        offered = [(swept.title, keyword) for keyword, swept in sweepable(self._steps()).items()]
        across, up = [*self._swept(), "", ""][:2]
        display(self._lists["across"], across or None, offered)
        display(self._lists["up"], up, [("nothing", ""), *offered])
        display(self._lists["contrast"], self._contrast(), list(self._contrasts.items()))
        self._lists["contrast"].layout.display = None if len(self._contrasts) > 1 else "none"
        display(self._lists["data"], self._scope(), list(_SCOPES))
        self._sliders.show(self._asked)
        self._show_values_to_load()

    def _show_values_to_load(self) -> None:
        """A list for each parameter of the sweep on show, so that a value can be loaded without a mouse."""
        is_drawn = self._on_show and self._finished() is not None  # a hidden panel must not slow down other tabs
        on_show = list(self._swept().values()) if is_drawn else []
        for each, swept in zip_longest(self._loading, on_show):
            each.layout.display = None if swept else "none"
            if swept:
                values = self._values_of(swept)
                present = self._present(swept)
                words = [_in_words(value, swept.parameter, self._study) for value in values]
                each.description = swept.parameter.label
                options = [(text, index) for index, text in enumerate(words)]
                display(each, values.index(present) if present in values else None, options)

    @property
    def params(self) -> dict[str, Any]:
        """The values of each swept parameter."""
        return {keyword: list(self._values_of(swept)) for keyword, swept in self._swept().items()}

    def _has_reference(self, study: Study) -> bool:
        return bool(study.events.fixations["n_fixations"].values.any())

    def _sweeping(self, study: Study) -> Work[xr.Dataset]:
        if not (grid := self.params):
            raise ValueError("These steps have no parameter to sweep. Choose another detector.")
        reference = study if self._has_reference(study) else None
        return sweeping(Recipe(self._steps()), study, grid, reference, self._contrast() or None)

    @property
    def result(self) -> xr.Dataset:
        """The sweep over the whole study. Its own events, if it has any, are the reference."""
        return all_at_once(self._sweeping(self._study), "Sweeping")

    def _statements(self, writer: Writer) -> list[str]:
        options = ["reference=study"] if self._has_reference(self._study) else []
        if self._contrast():
            options.append(f"contrast={self._contrast()!r}")
        grid = [_keyword_argument(keyword, values) for keyword, values in self.params.items()]
        steps = "".join(f"    ek.Step({', '.join(writer.step(step))}),\n" for step in self._steps())
        return [
            *writer.definitions(self._steps()),
            f"recipe = ek.Recipe([\n{steps}])",
            call("result", "ek.sweep", ["recipe", "study", *options, *grid]),
        ]

    def _clicked(self, x: float, y: float) -> None:
        grid = self.params
        cell = [round(x), round(y)][: len(grid)]
        if all(0 <= index < len(values) for index, values in zip(cell, grid.values(), strict=True)):
            self._load(dict(enumerate(cell)))

    def _refuse_a_failure(self, chosen: Mapping[int, int]) -> None:
        found = self._finished()
        if found is None or FAILURE not in found.coords:
            return
        reasons = found[FAILURE]
        for axis, (keyword, swept) in enumerate(self._swept().items()):
            values = self._values_of(swept)
            if axis in chosen:
                reasons = reasons.isel({keyword: chosen[axis]})
            elif self._present(swept) in values:
                reasons = reasons.isel({keyword: values.index(self._present(swept))})
        if (reasons != "").all():
            raise ValueError(f"Nothing was loaded, since the run fails there: {reasons.values.flat[0]}")

    def _load(self, chosen: Mapping[int, int]) -> None:
        """As moving the sliders would. ``chosen`` has the index of a value for the axis 0, the axis 1, or both."""
        self._refuse_a_failure(chosen)
        state = self._state
        recipe = state.recipe
        sentences = []
        for axis, index in chosen.items():
            swept = list(self._swept().values())[axis]
            value = self._values_of(swept)[index]
            whom = whom_for(recipe, stage_of(swept.method), self._picker.labels[0], state.source.start)
            recipe, step = with_values_for(recipe, state.step(swept.method, recipe), {swept.name: value}, whom)
            recipe = with_step(recipe, without_idle_values(step))
            if swept.name == "margin" and swept.method in WITH_A_MARGIN:  # the tabs have one slider for all of them
                recipe = with_area_values(recipe, state.source, {"margin": value})
            keeping = [subject for subject, own in step.overrides.items() if swept.name in own]
            whose = f"{whom} alone" if whom else self._everybody(keeping)
            sentences.append(
                f"{swept.parameter.label} is now {_in_words(value, swept.parameter, self._study)} for {whose}."
            )
        state.change(recipe, "A click in the sweep", " ".join(sentences))

    def _everybody(self, keeping: list[str]) -> str:
        subjects = self._state.source.subjects
        whom = subjects[0] if len(subjects) == 1 else f"all {counted(len(subjects), 'subject')}"
        return f"{whom}, except for the own value of {series(keeping, most=3)}" if keeping else whom

    # Drawing

    def _clear(self) -> None:
        self._job.cancel()
        self._drawn.clear()
        super()._clear()

    def _scope(self) -> str:
        """The data that were asked for. Unasked, they are the subject's, unless a step must see all subjects."""
        needs_all = len(self._state.source.subjects) > 1 and any(needs_of(step) == "study" for step in self._steps())
        return str(self._asked["data"] or ("all subjects" if needs_all else "this subject"))

    def _part(self) -> dict[str, Any]:
        """The keywords of ``study.sel`` that give the data to sweep."""
        scope = self._scope()
        if scope == "all subjects":
            return {}
        for step in self._steps():
            title = declaration(step.method).title
            if needs_of(step) == "study" and len(self._state.source.subjects) > 1:
                raise ValueError(f"{title} must see the whole study. Choose all subjects as the data.")
            if needs_of(step) != "trial" and scope == "this trial":
                raise ValueError(f"{title} must see all of a subject's trials. Choose other data than one trial.")
        subject, trial = self._picker.labels
        return {"subject": subject, "trial": trial} if scope == "this trial" else {"subject": subject}

    def _sweep_key(self) -> tuple[Any, ...]:
        """Equal for sweeps that give the same result."""
        part = self._part()
        grid = self.params
        steps = {step.method: step for step in self._steps()}
        for keyword, swept in self._swept().items():  # their present values make no difference
            steps[swept.method] = with_values(steps[swept.method], {swept.name: grid[keyword][0]})
        return repr(grid), part, keys_of(list(steps.values())), self._contrast()

    def _finished(self) -> xr.Dataset | None:
        """The sweep that was run last, if it worked and is still that of the present settings. Nothing is run."""
        if self._found is None:
            return None
        with suppress(ValueError):
            if self._drawn.get("sweep") == self._sweep_key():
                return self._found
        return None

    def _run_on_show(self) -> xr.Dataset | None:
        """None while it is running, and after it was stopped."""
        key = self._sweep_key()
        if self._drawn.get("sweep") != key:
            work = self._sweeping(self._study.sel(**self._part()))
            self._outcome = None
            self._found = None
            self._drawn["sweep"] = key
            self._job.start("Sweeping", work, self._swept_all)
        self._found = None if self._outcome is None else self._outcome()
        return self._found

    def _swept_all(self, outcome: Outcome) -> None:
        self._outcome = outcome
        self._request()

    def _is_waiting(self) -> bool:
        return self._outcome is None

    def _job_stopped(self) -> None:
        self._request()

    def _draw(self) -> None:
        found = self._run_on_show()
        if found is None:
            stopped = "The sweep was stopped. Choose fewer values or less data, or press Centre to run it again."
            self._figures.value = "" if self._job.is_running else help_line(stopped)
            return
        grid = self.params
        names = [str(name) for name in found.data_vars if not is_an_interval(str(name))]
        name = self._asked["outcome"] if self._asked["outcome"] in names else names[0]
        display(self._lists["outcome"], name, [(outcome_title(each), each) for each in names])
        outcome = found[name].assign_attrs(long_name=outcome_title(name))
        stable = self._plot.show(outcome, self._asked["tolerance"])
        present = [(self._present(swept), grid[keyword]) for keyword, swept in self._swept().items()]
        on_grid = all(value in values for value, values in present)
        self._plot.mark(tuple(values.index(value) for value, values in present) if on_grid else None)
        self._figures.value = _verdict(outcome, stable)
        if "n_fixations" in found and not found["n_fixations"].any():
            self._figures.value += help_line("No fixation counts here: the trials are excluded, or have none.")
        if not on_grid:
            self._figures.value += help_line("There is no ring, since the setting is switched off at present.")
        if self._scope() == "all subjects" and self._have_own_values():
            warn("Some subjects have own values. The sweep gives them the swept ones too, but a click leaves theirs.")

    def _have_own_values(self) -> bool:
        for swept in self._swept().values():
            step = self._state.step(swept.method)
            if any(swept.name in step.overrides[subject] for subject in owners(self._state.recipe, [step])):
                return True
        return False

    def close(self) -> None:
        owned = self.comm and getattr(self, "_owns_detector", False) and hasattr(self, "_view")
        super().close()
        if owned:
            self.detector.close()


def whole_sweep(panel: SweepPanel) -> Work[xr.Dataset]:
    """The panel's ``result``, a run at a time."""
    return panel._sweeping(panel._study)


def finished_sweep(panel: SweepPanel) -> tuple[xr.Dataset, str] | None:
    """The sweep that the panel has drawn for the present settings, if it has, and the data that it is of."""
    found = panel._finished()
    if found is None:
        return None
    return found, ", ".join(f"{name} {label}" for name, label in panel._part().items()) or "all subjects"


def _in_words(value: Any, parameter: Parameter, study: Study) -> str:
    if parameter.kind == "flag":
        return "on" if value else "off"
    if parameter.kind == "choice":
        return str(value)
    unit = unit_of(parameter, value, position_unit(study.samples))
    return f"{as_text(value, parameter)}{'' if unit[:1] in '°%' else ' '}{unit}"


def _verdict(outcome: xr.DataArray, stable: Any) -> str:
    """The plateau's extent, or what its absence means."""
    values = outcome.values
    if not np.isfinite(values).any():
        return figures_line({}, "This outcome is not known for any of these values.")
    known = values[np.isfinite(values)]
    if (known == known[0]).all():
        where = "for every one of these values" if known.size == values.size else "wherever it is known"
        return figures_line({}, f"The outcome is {short_number(known[0])} {where}.")
    if not stable.any():
        return figures_line({}, "No plateau: the outcome depends on the choice.")
    figures = {}
    for dim, cells in zip(outcome.dims, np.nonzero(stable), strict=True):
        low, high = (short_number(value) for value in outcome[dim].values[[cells.min(), cells.max()]])
        figures[outcome[dim].attrs["long_name"]] = f"{low} to {high} {outcome[dim].attrs.get('units', '')}"
    figures[outcome.attrs["long_name"]] = (
        f"{short_number(values[stable].min())} to {short_number(values[stable].max())}"
    )
    return figures_line(
        figures, "plateau:", "The range on the plateau, where the outcome hardly depends on the choice."
    )
