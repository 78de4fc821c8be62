"""What a method's sentence in a methods paragraph is written from."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..common import extent, series
from ..data import Degrees
from ._parameter import Parameter, as_shown, unit_of


@dataclass(frozen=True)
class Told:
    """One step, for a group of subjects whose settings differ in their numbers at most."""

    declared: Mapping[str, Parameter]
    settings: Sequence[Mapping[str, Any]]
    """The parameters that each of the subjects had."""
    did: pd.DataFrame | None
    """What the step noted of each trial. It is None where that is not known, and the sentence must then claim
    nothing but the rule."""
    unit: str
    """That of positions."""
    earlier: Sequence[str] = ()
    later: Sequence[str] = ()
    """The methods that ran before and after it."""
    subject_noun: str = "participant"
    """What to call a subject. It is "recording" if anyone was recorded more than once."""

    def __getitem__(self, name: str) -> Any:
        """A parameter's value for the first of the subjects: all that is needed of a choice or a switch."""
        return self.settings[0][name]

    def is_set(self, name: str) -> bool:
        return self[name] is not None and self[name] != math.inf

    def value(self, name: str) -> str:
        """A number with its unit, or the range of the subjects' numbers."""
        parameter = self.declared[name]
        by_unit: dict[str, list[float]] = {}
        for values in self.settings:
            shown = as_shown(parameter, values[name])
            unit = unit_of(parameter, values[name], self.unit)
            by_unit.setdefault(unit, []).append(shown)
        return series((extent(numbers, unit) for unit, numbers in by_unit.items()), "or")

    def total(self, name: str) -> int:
        """The sum over trials of something that the step counted."""
        return 0 if self.did is None or name not in self.did else int(self.did[name].sum())

    def by_subject(self, counts: "pd.Series[Any]") -> str:
        """The range of the subjects' sums, as a remark in brackets. One subject has no range."""
        assert self.did is not None
        sums = counts.groupby(self.did["subject"]).sum()
        return f" ({extent(sums.tolist())} per {self.subject_noun})" if len(sums) > 1 else ""


def is_amount(value: Any) -> bool:
    """Whether a value is a size, which a range can stand for. Zero is none, as it often turns a rule off."""
    plain = value.value if isinstance(value, Degrees) else value
    return isinstance(plain, int | float) and not isinstance(plain, bool) and 0 < plain < math.inf
