"""Controls made from parameters' declarations. A control displays a value, and never owns one."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from html import escape
from typing import Any

import ipywidgets as widgets
import numpy as np

from ...common import listing
from ...data import Degrees
from ...extend import Parameter, unit_of
from ._gestures import display, on_gesture, showing
from ._style import close_tree, help_line, styled
from ._typed import Scale, as_text, from_text

Chosen = Callable[[Any, bool], None]
"""Takes the value that a person chose, and whether that was by sliding."""
_MOST_STOPS = 1000
_WIDE = {"width": "224px"}


def _stops(parameter: Parameter, factor: float) -> list[float]:
    """The round values that a slider offers: 50 to 250 of them, or every whole number."""
    low, high = (end * factor for end in parameter.slider or (0, 1))
    if parameter.kind == "integer":
        return list(range(int(low), int(high) + 1, max(1, int(high - low) // _MOST_STOPS)))
    if parameter.log:
        values = sorted({float(f"{value:.2g}") for value in np.geomspace(low, high, 80)})
    else:
        power = 10.0 ** math.floor(math.log10((high - low) / 50))
        step = power * (5 if (high - low) / power > 250 else 1)
        counts = range(math.ceil(low / step - 1e-9), math.ceil(high / step - 1e-9) + 1)
        values = [float(f"{count * step:.12g}") for count in counts]
    return [int(value) if value.is_integer() else value for value in values]


class Control(widgets.VBox):  # type: ignore[misc]
    """A parameter's name, unit and help, with a slider and a box for the exact value, or with a list or a tick box.

    A browser rounds what a slider is given to its steps, clamps it to its range, and reports the outcome as if a person
    had moved it. So the slider here counts its stops in whole numbers and never changes its range, which leaves the
    browser nothing to correct. The handle stands at the nearest stop, and the box has the value itself.
    """

    def __init__(
        self,
        name: str,
        parameter: Parameter,
        chosen: Chosen,
        scale: Scale = Scale(),
        when_on: Callable[[], Any] | None = None,
    ) -> None:
        """``when_on`` gives the value that ticking an optional setting starts from."""
        super().__init__()
        self.name = name
        self.parameter = parameter
        self._chosen = chosen
        self._scale = scale
        self._when_on = when_on or self._middle
        self._shown: Any = None
        self._in_degrees = False
        self._label = widgets.HTML()
        self.refusal = widgets.HTML()
        self._sliders: dict[bool, tuple[Any, list[float]]] = {}
        self.input: Any = None
        self.box: Any = None
        self.switch: Any = None
        if parameter.kind == "choice":
            self.input = on_gesture(widgets.Dropdown(options=parameter.choices, layout=_WIDE), self._choose)
            self.children = [self._label, self.input]
        elif parameter.kind == "flag":
            self.input = on_gesture(
                widgets.Checkbox(description=parameter.label, indent=False, layout=_WIDE), self._choose
            )
            self.children = [self.input, self._label]
        else:
            self._build_for_numbers()
        styled(self, "ek-control", f"ek-{name}")

    def _build_for_numbers(self) -> None:
        parameter = self.parameter
        width = "92px" if parameter.kind == "interval" else "56px"
        self.box = widgets.Text(
            continuous_update=False, tooltip="Type any value, then press Enter", layout={"width": width}
        )
        on_gesture(styled(self.box, "ek-value"), self._typed)
        if parameter.optional or parameter.allow_infinite:
            self.box.placeholder = "off"
            self.switch = styled(widgets.Checkbox(indent=False, description_allow_html=True), "ek-switch", "ek-title")
            on_gesture(self.switch, lambda on: self._choose(self._when_on() if on else self._off))
        self._row = styled(widgets.HBox(), "ek-row")
        self.children = [part for part in (self.switch, self._label, self._row, self.refusal) if part is not None]

    @property
    def _off(self) -> Any:
        return math.inf if self.parameter.allow_infinite else None

    def _slider(self) -> tuple[Any, list[float]]:
        """There is one for degrees and one for the data's units, each with its stops."""
        if self._in_degrees not in self._sliders:
            in_data_units = self.parameter.is_spatial and not self._in_degrees
            stops = _stops(self.parameter, self._scale.degree if in_data_units else 1)
            kind = widgets.IntRangeSlider if self.parameter.kind == "interval" else widgets.IntSlider
            slider = on_gesture(kind(min=0, max=len(stops) - 1, readout=False), self._slid)
            self._sliders[self._in_degrees] = slider, stops
        return self._sliders[self._in_degrees]

    def _at(self, position: int) -> Any:
        stop = self._slider()[1][position]
        return Degrees(float(stop)) if self._in_degrees else stop

    def _position(self, value: Any) -> int:
        stops = np.array(self._slider()[1])
        return int(np.abs(stops - np.clip(getattr(value, "value", value), stops[0], stops[-1])).argmin())

    def _middle(self) -> Any:
        last = len(self._slider()[1]) - 1
        return (self._at(0), self._at(last)) if self.parameter.kind == "interval" else self._at(last // 2)

    # Gestures

    def _choose(self, value: Any, sliding: bool = False) -> None:
        self._chosen(value, sliding)

    def _slid(self, position: Any) -> None:
        if self.parameter.kind != "interval":
            self._choose(self._at(position), True)
            return
        # The end that was not moved keeps its exact value.
        ends = zip(self._shown or self._middle(), position, strict=True)
        self._choose(tuple(sorted(end if self._position(end) == at else self._at(at) for end, at in ends)), True)

    def _typed(self, text: str) -> None:
        try:
            if self.switch and text.strip().lower() in ("", "off"):
                value = self._off
            else:
                value = from_text(text, self.parameter, self._in_degrees, self._scale)
        except ValueError as error:
            self.refuse(str(error))
        else:
            self._choose(value)

    def refuse(self, reason: str) -> None:
        """Say why a value was not taken, and show the one that still holds."""
        self.show(self._shown)
        self.refusal.value = f'<div class="ek-error" role="alert">{escape(reason)}</div>'

    # Showing

    def show(self, value: Any) -> None:
        self._shown = value
        self.refusal.value = ""
        if self.box is None:
            display(self.input, value)
        else:
            self._show_number(value)
        example = Degrees(1.0) if self._in_degrees else 1
        unit = unit_of(self.parameter, example, self._scale.unit)
        title = f"<b>{escape(self.parameter.label)}</b>{f' ({escape(unit)})' if unit else ''}"
        if self.switch:  # the title is its label, which can be clicked and is read out with it
            self.switch.description = title
        has_a_tick_box = self.switch or self.parameter.kind == "flag"
        heading = "" if has_a_tick_box else f'<span class="ek-title">{title}</span>'
        self._label.value = heading + help_line(self.parameter.help)

    def _show_number(self, value: Any) -> None:
        off = value is None or value == math.inf
        self._in_degrees = self.parameter.is_spatial and (
            self._scale.has_degrees if off else isinstance(value, Degrees)
        )
        with showing():
            slider = self._slider()[0]
            if slider is not self.input:
                self.input = slider
                self._row.children = [slider, self.box]
            if self.switch:
                self.switch.value = not off
            slider.disabled = off
            self.box.value = "" if off else as_text(value, self.parameter)
            if not off:
                is_pair = self.parameter.kind == "interval"
                slider.value = tuple(map(self._position, value)) if is_pair else self._position(value)

    def close(self) -> None:
        for slider, _ in getattr(self, "_sliders", {}).values():
            close_tree(slider)
        super().close()


class Controls:
    """The controls of one method. ``chosen`` takes a parameter's name before the rest."""

    def __init__(
        self,
        parameters: Mapping[str, Parameter],
        chosen: Callable[[str, Any, bool], None],
        scale: Scale = Scale(),
        when_on: Mapping[str, Callable[[], Any]] | None = None,
    ) -> None:
        when_on = dict(when_on or {})
        for name, parameter in parameters.items():
            if parameter._follows:  # it starts from the value that served until then, so that ticking changes nothing
                when_on[name] = partial(self._shown_by, parameter._follows)
        self.each = {
            name: Control(name, parameter, partial(chosen, name), scale, when_on.get(name))
            for name, parameter in parameters.items()
            if parameter._has_control
        }

    def _shown_by(self, name: str) -> Any:
        return self.each[name]._shown

    def show(self, values: Mapping[str, Any]) -> None:
        for name in values.keys() & self.each.keys():
            self.each[name].show(values[name])

    def checked(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Values that a user gave from Python."""
        if unknown := [name for name in values if name not in self.each]:
            raise ValueError(f"There is no setting {listing(unknown)}; there are {listing(self.each)}.")
        return {name: self.each[name].parameter.check(name, value) for name, value in values.items()}
