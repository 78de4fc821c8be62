"""A parameter, declared once in a method's signature and read by checks, help, sliders, sweeps and recipes."""

import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..common import as_table, columns_of, listing
from ..data import Degrees, Moment, is_number, usual_table
from ..sheets import names_a_table

_KINDS = ("distance", "speed", "number", "integer", "interval", "choice", "flag", "table", "moment", "text")


@dataclass(frozen=True)
class Parameter:
    """What a method's parameter means and may be. It goes in ``Annotated[...]``, and the default is the signature's.

    This is the only declaration of a parameter: checks, help, sliders, sweeps and the methods paragraph all read it.

    Parameters
    ----------
    label : text
        Its name in panels and sentences.
    help : text
        What it is, and which way to move it and why. It stands under the slider and in the method's help.
    kind : text; default "number"
        "number", "integer", "distance" or "speed" (in the data's units, or ``ek.deg(...)``), "interval" (a pair of
        numbers), "choice", "flag" (True or False), "table" (a DataFrame), "moment" (a message's pattern or an
        ``ek.Moment``) or "text". The last three have no control.
    unit : text; default none
        Such as "ms". A distance or a speed has the unit of its value.
    low, high : numbers; default 0 and infinity
        The limits of what is allowed.
    slider : a pair of numbers; default up to four times the method's default
        The range worth trying. For a distance or a speed it is in degrees.
    choices : a tuple of texts or numbers
        What a "choice" may be.
    exclude_low : True or False; default False
        Whether ``low`` itself is refused, as a radius of 0 should be.
    allow_infinite : True or False; default False
        Whether infinity is allowed. It stands for a limit that is switched off.
    optional : True or False; default False
        Whether None is allowed. It stands for a setting that is switched off.
    log : True or False; default False
        Whether the slider moves in equal ratios, and not in equal steps.
    share : True or False; default False
        Whether it runs from 0 to 1, and people read and type it in per cent.
    matched : True or False; default True
        Whether Match may vary it to make a detector agree with a reference.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> width = ek.extend.Parameter("Width", "Raise it to smooth more.", unit="ms", slider=(2, 40))
    >>> width.check("width", -1)
    Traceback (most recent call last):
    ValueError: width must be a number, at least 0, in ms; got -1.
    """

    label: str
    help: str
    kind: Literal["distance", "speed", "number", "integer", "interval", "choice", "flag", "table", "moment", "text"] = (
        "number"
    )
    unit: str = ""
    low: float = 0.0
    high: float = math.inf
    slider: tuple[float, float] | None = None
    choices: tuple[Any, ...] = ()
    exclude_low: bool = False
    allow_infinite: bool = False
    optional: bool = False
    log: bool = False
    share: bool = False
    matched: bool = True
    _follows: str = field(default="", repr=False)
    """For the vertical one of a pair of thresholds: the name of the horizontal one, which serves while this is None."""

    def __post_init__(self) -> None:
        if self.kind not in _KINDS:
            raise ValueError(f'kind must be one of {listing(_KINDS)}; got {self.kind!r}. A unit is given as unit="ms".')
        if not all(isinstance(choice, str | int | float) for choice in self.choices):
            raise ValueError(f"choices must be texts or numbers, which a recipe can hold; got {self.choices!r}.")
        if self.slider is not None:
            start, end = self.slider
            if not -math.inf < start < end < math.inf or (self.log and start <= 0):
                needed = "two positive numbers" if self.log else "two numbers"
                raise ValueError(f"slider must be {needed}, the lower first; got {self.slider!r}.")

    @property
    def _has_control(self) -> bool:
        return self.kind not in ("table", "moment", "text")

    @property
    def is_spatial(self) -> bool:
        """Whether it is a distance or a speed, which may be given in degrees."""
        return self.kind in ("distance", "speed")

    def check(self, name: str, value: Any) -> Any:
        """The value as plain Python, or a ValueError that says what is allowed.

        Parameters
        ----------
        name : text
            What the error calls the parameter.
        value : anything
            The value to check.
        """
        if isinstance(value, np.generic | np.ndarray):
            value = value.tolist()
        if value is None and self.optional:
            return None
        if self.kind == "table":
            if isinstance(value, os.PathLike) or (names_a_table(value) and Path(value).expanduser().is_file()):
                value = usual_table(value)
            if isinstance(value, str):
                return value
            if isinstance(value, pd.DataFrame | Mapping):
                return columns_of(as_table(name, value))
        elif self.kind == "text":
            if isinstance(value, str) and value:
                return value
        elif self.kind == "moment":
            if isinstance(value, Moment) or (isinstance(value, str) and value):
                return value
            if isinstance(value, re.Pattern):
                return Moment(value)
        elif self.kind == "interval":
            pair = tuple(value) if isinstance(value, tuple | list) else ()
            if len(pair) == 2 and all(self._in_range(end) for end in pair) and pair[0] <= pair[1]:
                return pair
        elif self.kind == "flag":
            if isinstance(value, bool):
                return value
        elif self.kind == "choice":
            if not isinstance(value, bool) and value in self.choices:
                return self.choices[self.choices.index(value)]
        elif self._in_range(value.value if self.is_spatial and isinstance(value, Degrees) else value):
            return int(value) if self.kind == "integer" else value
        raise ValueError(f"{name} must be {self._allowed()}; got {value!r}.")

    def _in_range(self, value: Any) -> bool:
        if not is_number(value) or not (math.isfinite(value) or (self.allow_infinite and value > 0)):
            return False
        if self.kind == "integer" and value != int(value):
            return False
        return bool(self.low <= value <= self.high and not (self.exclude_low and value == self.low))

    def _allowed(self) -> str:
        """The values that it may have, in words."""
        return f"{self._allowed_values()}, or None" if self.optional else self._allowed_values()

    def _allowed_values(self) -> str:
        if self.kind == "flag":
            return "True or False"
        if self.kind == "table":
            return "a DataFrame"
        if self.kind == "text":
            return "a text"
        if self.kind == "moment":
            return "the start of a message, a compiled regular expression, or an ek.Moment"
        if self.kind == "choice":
            return f"one of {listing(self.choices)}"
        nouns = {"integer": "a whole number", "interval": "a pair (low, high) of numbers"}
        limits = []
        if self.low > -math.inf:
            limits.append(f"{'above' if self.exclude_low else 'at least'} {self.low:g}")
        if self.high < math.inf:
            limits.append(f"at most {self.high:g}")
        parts = [nouns.get(self.kind, "a number")]
        if limits:
            parts.append(" and ".join(limits))
        if self.kind == "speed":
            parts.append("in the data's units a second or as ek.deg(...)")
        elif self.kind == "distance":
            parts.append("in the data's units or as ek.deg(...)")
        elif self.unit:
            parts.append(f"in {self.unit}")
        return ", ".join(parts)


def as_shown(parameter: Parameter, value: Any) -> Any:
    """The number that people read for a value, which ``unit_of`` goes with."""
    if isinstance(value, Degrees):
        return value.value
    return float(Decimal(repr(value)) * 100) if parameter.share else value


def unit_of(parameter: Parameter, value: Any, position_unit: str) -> str:
    if not parameter.is_spatial:
        return "%" if parameter.share else parameter.unit
    unit = "°" if isinstance(value, Degrees) or position_unit == "deg" else position_unit
    return f"{unit}/s" if parameter.kind == "speed" else unit
