"""Controls made from parameters' declarations."""

import math
from collections.abc import Callable, Mapping
from html import escape
from typing import Any

import ipywidgets as widgets

from ..data._errors import listing
from ..data._parameters import Parameter
from ..data._screen import Degrees
from ._style import help_line, styled

_WIDE = {"width": "224px"}


def _step(low: float, high: float) -> float:
    """A round step that gives 50 to 250 stops."""
    power = 10.0 ** math.floor(math.log10((high - low) / 50))
    return power * (5 if (high - low) / power > 250 else 1)


class Control(widgets.VBox):  # type: ignore[misc]
    """A parameter's name, unit, help and input. A distance is shown in the unit that its value has."""

    def __init__(
        self, name: str, parameter: Parameter, changed: Callable[[], None], unit: str = "px", degree: float = 1.0
    ) -> None:
        """``degree`` is about how many of the data's units make a degree, to give a slider its range."""
        self.name, self._parameter, self._unit, self._degree = name, parameter, unit, degree
        self._in_degrees, self._quiet = False, False
        self._label, self._switch = widgets.HTML(), None
        self.input = self._make_input()
        parts = [self._label, self.input]
        if parameter.optional or parameter.allow_infinite:
            self._switch = widgets.Checkbox(
                True, indent=False, tooltip="Use this setting", layout={"width": "20px", "margin": "0"}
            )
            self.input.layout.width = "200px"
            parts[1] = widgets.HBox([self._switch, self.input], layout={"align_items": "center", "overflow": "visible"})
        super().__init__(parts[::-1] if parameter.kind == "flag" else parts)
        styled(self, "ek-control", f"ek-{name}")
        for widget in filter(None, (self.input, self._switch)):
            widget.observe(lambda _: self._moved(changed), "value")

    def _moved(self, changed: Callable[[], None]) -> None:
        self.input.disabled = bool(self._switch and not self._switch.value)
        if not self._quiet:
            changed()

    def _make_input(self) -> Any:
        parameter = self._parameter
        if parameter.kind == "choice":
            return widgets.Dropdown(options=parameter.choices, layout=_WIDE)
        if parameter.kind == "flag":
            return widgets.Checkbox(description=parameter.label, indent=False, layout=_WIDE)
        if parameter.kind == "integer":
            return widgets.IntSlider(layout=_WIDE)
        if parameter.kind == "interval":
            return widgets.FloatRangeSlider(layout=_WIDE)
        if parameter.log:
            return widgets.FloatLogSlider(layout=_WIDE, step=0.02, readout_format=".3r")
        return widgets.FloatSlider(layout=_WIDE)

    @property
    def value(self) -> Any:
        if self._switch and not self._switch.value:
            return math.inf if self._parameter.allow_infinite else None
        value = self.input.value
        if isinstance(value, float):
            value = float(f"{value:.12g}")  # a slider's steps add up to 0.30000000000000004
            value = int(value) if value.is_integer() else value
        return Degrees(float(value)) if self._in_degrees else value

    def show(self, value: Any) -> None:
        """Take a value without reporting a change. The slider grows to hold it."""
        self._quiet = True
        try:
            off = value is None or value == math.inf
            if self._switch:
                self._switch.value = not off
            if not off:
                self._in_degrees, value = isinstance(value, Degrees), getattr(value, "value", value)
            if hasattr(self.input, "min"):
                self._fit_range(None if off else value)
            if not off:
                self.input.value = value
            self._write_label()
        finally:
            self._quiet = False

    def _fit_range(self, value: Any) -> None:
        parameter = self._parameter
        factor = self._degree if parameter.is_spatial and not self._in_degrees else 1
        low, high = (end * factor for end in parameter.slider)
        held = [] if value is None else list(value) if isinstance(value, tuple | list) else [value]
        if parameter.log:
            low, high = (math.log10(end) for end in (min([low, *filter(None, held)]), max([high, *held])))
        elif parameter.kind != "integer":
            step = self.input.step = _step(low, high)
            self.input.readout_format = f".{max(0, -math.floor(math.log10(step)))}f"
            low, high = round(math.ceil(low / step - 1e-9) * step, 12), round(math.ceil(high / step - 1e-9) * step, 12)
        if not parameter.log:
            low, high = min([low, *held]), max([high, *held])
        with self.input.hold_sync():
            self.input.max = max(high, self.input.max)
            self.input.min, self.input.max = low, high

    def _write_label(self) -> None:
        parameter, unit = self._parameter, self._parameter.unit
        if parameter.is_spatial:
            unit = ("°" if self._in_degrees else self._unit) + "/s" * (parameter.kind == "speed")
        title = f"<b>{escape(parameter.label)}</b>{f' ({escape(unit)})' if unit else ''}"
        self._label.value = title * (parameter.kind != "flag") + help_line(parameter.help)


class Controls:
    """The controls of one method."""

    def __init__(
        self, parameters: Mapping[str, Parameter], changed: Callable[[], None], unit: str = "px", degree: float = 1.0
    ) -> None:
        self.each = {name: Control(name, parameter, changed, unit, degree) for name, parameter in parameters.items()}

    @property
    def values(self) -> dict[str, Any]:
        return {name: control.value for name, control in self.each.items()}

    def show(self, values: Mapping[str, Any]) -> None:
        for name in values.keys() & self.each.keys():
            self.each[name].show(values[name])

    def check_and_show(self, values: Mapping[str, Any]) -> None:
        """Take values that a user typed. None is taken unless all are allowed."""
        if unknown := [name for name in values if name not in self.each]:
            raise ValueError(f"There is no setting {listing(unknown)}; there are {listing(self.each)}.")
        self.show({name: self.each[name]._parameter.check(name, value) for name, value in values.items()})
