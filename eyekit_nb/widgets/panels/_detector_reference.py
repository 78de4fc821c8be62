"""What the detector panel compares its events with: the data's own events, given ones, or a coder's."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from ...common import Floats
from ...data import EXCLUDED, KEPT, has_period, rows_at, under_period
from ...plot import Row, row_of
from ...tuning import Intervals, Labelling, Tally, of_events, scores_from, tally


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
