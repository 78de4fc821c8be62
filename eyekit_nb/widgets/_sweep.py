"""The sweep panel."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import ipywidgets as widgets
import numpy as np
import xarray as xr

from ..data import Study
from ..data._errors import listing
from ..data._layout import fact, trial_variables
from ..data._parameters import Parameter
from ..data._screen import Degrees, is_number
from ..data._text import label
from ..plot._sweep import SweepPlot, short
from ..tuning import Recipe, sweep
from ..tuning._steps import Step, call, declaration, literal
from ..tuning._sweep import with_values
from ._controls import Controls
from ._detector import DetectorPanel
from ._panel import Panel
from ._style import button, dropdown, figures_line, help_line, styled

_SETTINGS = {
    "values": Parameter("Values", "So many for each parameter.", "integer", low=3, high=25, slider=(3, 13)),
    "reach": Parameter("Reach", "As a factor, below and above.", low=1.1, slider=(1.5, 10)),
    "tolerance": Parameter("Plateau", "The outcome may vary by this share.", high=1, slider=(0, 0.25)),
}
_MOST_LEVELS = 4


def _contrasts(study: Study) -> dict[str, tuple[str, ...]]:
    found: dict[str, tuple[str, ...]] = {"nothing": ()}
    for name in trial_variables(study.samples):
        levels = sorted({label(value) for value in study.samples[name].values[fact(study.samples, "recorded")]} - {""})
        if len(levels) <= _MOST_LEVELS:
            found |= {f"{name}: {second} − {first}": (name, second, first) for first, second in combinations(levels, 2)}
    return found


def _around(value: Any, parameter: Parameter, count: int, reach: float) -> list[Any]:
    """Values in equal ratios, or over the slider's range where there is nothing to multiply."""
    if parameter.kind in ("choice", "flag"):
        return list(parameter.choices or (False, True))
    number = getattr(value, "value", value)
    if is_number(number) and 0 < number < np.inf:
        spread, in_degrees = number * np.geomspace(1 / reach, reach, count), isinstance(value, Degrees)
    else:
        spread, in_degrees = np.linspace(*parameter.slider, count), parameter.is_spatial
    spread = spread.clip(parameter.low, parameter.high)
    rounded = dict.fromkeys(round(v) if parameter.kind == "integer" else float(f"{v:.2g}") for v in spread)
    return [Degrees(v) if in_degrees else v for v in rounded]


class SweepPanel(Panel):
    """See how an outcome depends on one or two parameters. A click on a value loads it into the detector panel.

    ``source`` is a DetectorPanel, or a study to open one on (``panel.detector``). Other keywords go to ``set``.
    """

    _title = "Sweep panel"

    def __init__(self, source: Any, **settings: Any) -> None:
        self._owns_detector = not isinstance(source, widgets.Widget)
        self.detector: Any = DetectorPanel(source) if self._owns_detector else source
        super().__init__(self.detector._study, self.detector._picker)
        self._across, self._up = (styled(dropdown(name, [], 224), f"ek-{name.lower()}") for name in ("Across", "Up"))
        self._outcome = styled(dropdown("Outcome", ["n_fixations"], 224), "ek-outcome")
        self._scope = dropdown("Data", ["this trial", "this subject", "all subjects"], 224)
        self._contrast = dropdown("Compare", _contrasts(self._study), 224)
        self._contrast.layout.display = None if len(self._contrast.options) > 1 else "none"
        self._sliders = Controls(_SETTINGS, self._request)
        self._sliders.each["values"].input.continuous_update = self._sliders.each["reach"].input.continuous_update = (
            False
        )
        lists = [self._across, self._up, self._outcome, self._contrast, self._scope]
        self._controls.children = [*lists, *self._sliders.each.values()]
        self._start, self._centre = settings, list[Step]()
        self._restart()
        for choice in lists:
            choice.observe(lambda _: self._request(), "value")
        self._plot = SweepPlot(720, 340)
        self._plot.figure.on_event("tap", lambda event: self._acting(self._clicked)(event.x, event.y))
        self.detector._listeners.append(self._request)
        again = button("Centre", self._input_changed, "Sweep around the present values", icon="crosshairs")
        hint = widgets.HTML(
            help_line("Click a value to load it into the detector's controls. The ring is the present one.")
        )
        self._assemble(self._plot.figure, [again], [hint])

    def _declared(self) -> dict[str, tuple[int, str, Parameter]]:
        """What can be swept, by the keyword that ``ek.sweep`` knows it by."""
        found = [
            (index, name, parameter)
            for index, step in enumerate(self._centre)
            for name, parameter in declaration(step.method).parameters.items()
            if type(parameter) is Parameter and parameter.kind not in ("table", "interval")
        ]
        names = [name for step in self._centre for name in step.parameters]
        found.sort(key=lambda each: not self._centre[each[0]].method.startswith("detect."))
        return {
            name if names.count(name) == 1 else f"{self._centre[index].method.split('.')[1]}__{name}": (index, name, p)
            for index, name, p in found
        }

    def _follow(self) -> None:
        """Take the detector's settings, unless only swept values changed: the grid then stands still."""
        steps = self.detector._steps()
        if [step.method for step in steps] == [step.method for step in self._centre]:
            held = list(steps)
            for index, name, _ in (self._declared()[keyword] for keyword in self._keywords()):
                held[index] = with_values(held[index], {name: self._centre[index].parameters[name]})
            self._centre = held
            return
        self._centre, chosen = steps, self._keywords()
        options = {
            p.label if "__" not in keyword else keyword: keyword for keyword, (_, _, p) in self._declared().items()
        }
        self._across.options, self._up.options = options, {"nothing": "", **options}
        kept = [keyword for keyword in chosen if keyword in options.values()] or [*options.values()][:1]
        self._across.value, self._up.value = [*kept, ""][:2] if kept else (None, "")

    def _keywords(self) -> list[str]:
        return list(dict.fromkeys(filter(None, (self._across.value, self._up.value))))

    def _input_changed(self) -> None:
        self._centre = []
        super()._input_changed()

    def _restart(self) -> None:
        self._centre, self._wanted = [], "n_fixations"
        self._across.options = self._up.options = []
        self._follow()
        self._scope.value, self._contrast.value = "this subject", ()
        self._sliders.show({"values": 9, "reach": 4, "tolerance": 0.05})
        self._set(**self._start)

    def _set(self, **settings: Any) -> None:
        self._follow()
        lists = {"across": self._across, "up": self._up, "contrast": self._contrast, "data": self._scope}
        for name in lists.keys() & settings.keys():
            allowed = getattr(lists[name].options, "values", lambda name=name: lists[name].options)()
            value = settings.pop(name) or {"up": "", "contrast": ()}.get(name)
            if value not in allowed:
                raise ValueError(f"{name} must be one of {listing(allowed, 30)}; got {value!r}.")
            lists[name].value = value
        self._wanted = settings.pop("outcome", self._wanted)
        self._sliders.check_and_show(settings)

    def set(self, **settings: Any) -> None:
        """Change settings as the controls would.

        ``across`` and ``up`` name parameters, ``outcome`` and ``contrast`` are as in ``ek.sweep``, and ``data`` is
        "this trial", "this subject" or "all subjects". ``values``, ``reach`` and ``tolerance`` are the sliders.
        """
        self._set(**settings)
        self._request()

    def reset(self) -> None:
        self._restart()
        self._request()

    @property
    def params(self) -> dict[str, Any]:
        """The values of each swept parameter."""
        self._follow()
        count, reach = self._sliders.values["values"], self._sliders.values["reach"]
        swept = {keyword: self._declared()[keyword] for keyword in self._keywords()}
        return {key: _around(self._centre[k].parameters[name], p, count, reach) for key, (k, name, p) in swept.items()}

    def _sweep(self, study: Study, progress: bool) -> xr.Dataset:
        if not (grid := self.params):
            raise ValueError("These steps have no parameter to sweep. Choose another detector.")
        reference = study if study.events.fixations["n_fixations"].values.any() else None
        return sweep(
            Recipe(self._centre),
            study,
            reference=reference,
            contrast=self._contrast.value or None,
            progress=progress,
            **grid,
        )

    @property
    def result(self) -> xr.Dataset:
        """The sweep over the whole study. Its own events, if it has any, are the reference."""
        return self._sweep(self._study, True)

    def code(self) -> str:
        grid = [f"{keyword}={literal(values)}" for keyword, values in self.params.items()]
        options = ["reference=study"] * bool(self._study.events.fixations["n_fixations"].values.any())
        options += [f"contrast={self._contrast.value!r}"] * bool(self._contrast.value)
        steps = "".join(f"    {step!r},\n" for step in self._centre)
        run = call("result", "ek.sweep", ["recipe", "study", *options, *grid])
        return f"import eyekit_nb as ek\n\nrecipe = ek.Recipe([\n{steps}])\n{run}\n"

    def _clicked(self, x: float, y: float) -> None:
        grid, steps = self.params, self.detector._steps()
        cell = [round(place) for place in (x, y)][: len(grid)]
        if all(0 <= k < len(values) for k, values in zip(cell, grid.values(), strict=True)):
            for k, (keyword, values) in zip(cell, grid.items(), strict=True):
                index, name, _ = self._declared()[keyword]
                steps[index] = with_values(steps[index], {name: values[k]})
            self.detector._adopt_steps(steps)

    def _present(self, grid: dict[str, list[Any]]) -> tuple[int, ...] | None:
        steps: Sequence[Step] = self.detector._steps()
        now = [steps[index].parameters[name] for index, name, _ in (self._declared()[keyword] for keyword in grid)]
        cell = tuple(values.index(value) for value, values in zip(now, grid.values(), strict=True) if value in values)
        return cell if len(cell) == len(grid) else None

    def _draw(self) -> None:
        grid, (subject, trial) = self.params, self._picker.labels
        scope = [{"subject": subject, "trial": trial}, {"subject": subject}, {}][self._scope.index]
        key = grid, scope, list(self._centre), self._contrast.value
        if self._drawn.get("sweep") != key:
            self._figures.value = help_line("Running…")
            self._swept = self._sweep(self._study.sel(**scope), False)
            self._drawn["sweep"] = key
        if self._changed("outcome", self._outcome.value) and "outcomes" in self._drawn:
            self._wanted = self._outcome.value
        if self._changed("outcomes", (names := list(self._swept.data_vars))):
            self._outcome.options = {str(name).replace("_", " "): name for name in names}
        self._outcome.value = self._drawn["outcome"] = self._wanted if self._wanted in names else names[0]
        outcome = self._swept[self._outcome.value]
        stable = self._plot.show(outcome, self._sliders.values["tolerance"])
        self._plot.mark(self._present(grid))
        figures = {}
        for dim, cells in zip(outcome.dims, np.nonzero(stable), strict=True) if stable.any() else ():
            low, high = (short(value) for value in outcome[dim].values[[cells.min(), cells.max()]])
            figures[outcome[dim].attrs["long_name"]] = f"{low} to {high} {outcome[dim].attrs.get('units', '')}"
        if stable.any():
            figures[self._outcome.label] = (
                f"{short(outcome.values[stable].min())} to {short(outcome.values[stable].max())}"
            )
        self._figures.value = figures_line(
            figures, "plateau:" if figures else "No plateau: the outcome depends on the choice."
        )

    def close(self) -> None:
        if self.comm and hasattr(self, "_plot"):
            self.detector._listeners.remove(self._request)
            super().close()
            if self._owns_detector:
                self.detector.close()
