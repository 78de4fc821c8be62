"""What the detector panel compares its events with: the data's own events, given ones, or a coder's."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from ...coding import Codings
from ...common import Floats
from ...data import EXCLUDED, KEPT, Events, Study, as_study, has_period, rows_at, under_period
from ...plot import Row, row_of
from ...state import State
from ...tuning import Intervals, Labelling, Tally, name_of_events, of_codings, of_events, scores_from, tally


@dataclass(frozen=True, eq=False)
class Reference:
    name: str
    events: xr.Dataset | Labelling
    """Fixations, or a coder's stretches."""

    @property
    def is_a_coder(self) -> bool:
        return isinstance(self.events, Labelling)

    @cached_property
    def labelling(self) -> Labelling:
        return self.events if isinstance(self.events, Labelling) else of_events(self.events)

    @property
    def is_empty(self) -> bool:
        return not isinstance(self.events, Labelling) and not self.events.sizes["fixation"]

    def of_trial(self, subject: str, trial: int, samples: xr.Dataset) -> Row | None:
        """They keep to the period of that trial's ``samples``."""
        if isinstance(self.events, Labelling):
            return row_of(self.events, (subject, trial))
        if subject not in self.events.indexes["subject"] or trial not in self.events.indexes["trial"]:
            return None
        fixations = self.events.sel(subject=[subject], trial=[trial])
        rows = rows_at(under_period(fixations, samples) if has_period(samples) else fixations, (0, 0))
        counts = np.isin(rows["status"], [KEPT, EXCLUDED])  # the trial's exclusion says nothing against its fixations
        return Row(rows["start"][counts], rows["end"][counts]) if len(counts) else None


class References:
    """Those on offer, which follow the codings as they are made, and the one that is chosen."""

    def __init__(self, state: State, study: Study, given: Events | xr.Dataset | None) -> None:
        self._state = state
        if given is None:
            self.own = Reference(name_of_events(study), study.events.fixations)
        else:
            self.own = Reference("reference", as_study(given).events.fixations)
        self._chosen_name = self.own.name
        self._codings: Codings | None = None
        self._on_offer: dict[str, Reference] = {}

    def on_offer(self) -> dict[str, Reference]:
        codings = self._state.codings
        if self._codings is None or self._codings != codings:
            own = {} if self.own.is_empty else {self.own.name: self.own}
            names = {f"{name} (coder)" if name in own else name: name for name in codings.coders}
            coders = {shown: Reference(shown, of_codings(codings.of(name))) for shown, name in names.items()}
            self._codings = codings
            self._on_offer = {**own, **coders}
        return self._on_offer

    def choose(self, name: str) -> None:
        self._chosen_name = name

    @property
    def chosen(self) -> Reference:
        on_offer = self.on_offer()
        chosen = on_offer.get(self._chosen_name) or next(iter(on_offer.values()), self.own)
        self._chosen_name = chosen.name
        return chosen


def _cut_to(intervals: Intervals, time: Floats) -> Intervals:
    starts, ends = intervals
    is_in = (ends >= time[0]) & (starts <= time[-1])
    return np.maximum(starts[is_in], time[0]), np.minimum(ends[is_in], time[-1])


def scores_against(found: Intervals, reference: Row, time: Floats) -> dict[str, float] | None:
    """At those of these times that the reference has looked at. None if there are none."""
    theirs = reference.starts, reference.ends
    if reference.windows is None:
        return scores_from(tally(time, found, theirs)) if len(time) else None
    parts = [time[(time >= start) & (time <= end)] for start, end in reference.windows]
    tallies = [tally(part, _cut_to(found, part), _cut_to(theirs, part)) for part in parts if len(part)]
    return scores_from(Tally(*np.sum(tallies, axis=0))) if tallies else None
