"""Events from any source as plain times, together with the time that the source has looked at.

A detector has looked at whole trials, and a coder at a few stretches. Two sources are compared where both have.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr

from ..coding import KINDS, Codings
from ..common import Floats, counted, listing, warn
from ..data import (
    KEPT,
    Events,
    Study,
    as_study,
    labels_at,
    period_limits,
    rows_at,
    trial_index_of,
    usable,
    usable_trials,
    whole_record,
)
from ._tally import Intervals, Tally, tally

Labels = tuple[str, int]
Window = tuple[float, float]
"""The first and last time that counts."""
_MOVE_GAZE = ("filters.", "calibration.", "signature.", "quality.index")
_JUST_BEFORE = 0.05
"""In ms. A period does not hold its end, and a window does."""


class OfATrial(NamedTuple):
    events: dict[str, Intervals]
    windows: list[Window]


@dataclass(frozen=True)
class Labelling:
    trials: dict[Labels, OfATrial]

    @property
    def stretches(self) -> list[tuple[Labels, Window]]:
        return [(labels, window) for labels, trial in self.trials.items() for window in trial.windows]

    def within(self, stretches: Iterable[tuple[Labels, Window]]) -> "Labelling":
        trials: dict[Labels, OfATrial] = {}
        for labels, window in stretches:
            trials.setdefault(labels, OfATrial(self.trials[labels].events, [])).windows.append(window)
        return Labelling(trials)


def _counting(dataset: xr.Dataset, index: tuple[int, int]) -> Intervals:
    rows = rows_at(dataset, index)
    counts = rows["status"] == KEPT if "status" in rows else slice(None)
    return rows["start"][counts], rows["end"][counts]


def of_events(data: Study | Events | xr.Dataset) -> Labelling:
    datasets = as_study(data).events._datasets()
    fixations = datasets["fixation"]
    opens, closes = period_limits(fixations)
    trials = {}
    for subject_index, trial_index in np.argwhere(usable(fixations)).tolist():
        index = subject_index, trial_index
        events = {kind: _counting(datasets[kind], index) for kind in KINDS}
        trials[labels_at(fixations, index)] = OfATrial(events, [(opens[index], closes[index] - _JUST_BEFORE)])
    return Labelling(trials)


def fitted_to(codings: Codings, samples: xr.Dataset | None) -> Codings:
    """Without the codings of other data, in which a trial merely has the same name."""
    if samples is None:
        return codings
    named = codings._of_these(samples, as_recorded=False)
    is_as_recorded = not any(step["method"].startswith(_MOVE_GAZE) or "own" in step for step in whole_record(samples))
    fitting = named._of_these(samples, as_recorded=is_as_recorded)
    if others := len(named._finished) - len(fitting._finished):
        warn(
            f"Left out: {counted(others, 'coded stretch', 'coded stretches')} whose samples are not those of these "
            "data. Read the recordings as they were read for coding, with the same eye."
        )
    return fitting


def of_codings(codings: Codings) -> Labelling:
    if len(codings.coders) != 1:
        choose = f"Choose one, as in codings.of({codings.coders[0]!r}), or use ek.compare." if codings.coders else ""
        coders = f"{counted(len(codings.coders), 'coder')} ({listing(codings.coders)})"
        raise ValueError(
            f"These codings are by {coders}. {choose}"
            if codings.coders
            else "These codings have no finished stretch of these data. Tick Finished for those that are."
        )
    codings._check_for_doubles()
    if copied := [stretch.began_from for stretch in codings._finished if stretch.began_from]:
        warn(
            f"{len(copied)} of {codings.coders[0]}'s {counted(len(codings._finished), 'stretch', 'stretches')} "
            "began as a "
            f"copy of {listing(dict.fromkeys(copied))}, so agreement with that detector is too high. Code from a blank "
            "to test it."
        )
    trials = {}
    for labels in dict.fromkeys((stretch.subject, stretch.trial) for stretch in codings._finished):
        stretches = [stretch for stretch in codings._finished if (stretch.subject, stretch.trial) == labels]
        events = {}
        for kind in KINDS:
            times = np.array([mark[:2] for each in stretches for mark in each.marks if mark.kind == kind]).reshape(
                -1, 2
            )
            events[kind] = times[:, 0], times[:, 1]
        trials[labels] = OfATrial(events, [(stretch.start, stretch.end) for stretch in stretches])
    return Labelling(trials)


def labelling_of(source: Study | Events | xr.Dataset | Codings | Labelling, samples: xr.Dataset | None) -> Labelling:
    if isinstance(source, Labelling):
        return source
    return of_codings(fitted_to(source, samples)) if isinstance(source, Codings) else of_events(source)


def _overlaps(some: Sequence[Window], others: Sequence[Window]) -> list[Window]:
    pairs = [(max(one[0], other[0]), min(one[1], other[1])) for one in some for other in others]
    return [(start, end) for start, end in pairs if start < end]


class Shared(NamedTuple):
    """A stretch that some sources have all looked at, and the times of its samples."""

    labels: Labels
    time: Floats


def shared_by(sources: Sequence[Labelling], samples: xr.Dataset | None) -> list[Shared]:
    """Without samples, time is cut into milliseconds, and one source at least must be a coder."""
    counting = None if samples is None else set(usable_trials(samples))
    limits = None if samples is None else period_limits(samples)
    found = []
    for labels in min(sources, key=lambda source: len(source.trials)).trials:
        if not all(labels in source.trials for source in sources) or (counting is not None and labels not in counting):
            continue
        windows = [(-np.inf, np.inf)]
        for source in sources:
            windows = _overlaps(windows, source.trials[labels].windows)
        if samples is None or limits is None:
            found += [Shared(labels, np.arange(start, end + 0.5)) for start, end in windows]
            continue
        index = trial_index_of(samples, *labels)
        time = np.asarray(samples.variables["time"].data[index])
        time = time[(time >= limits[0][index]) & (time < limits[1][index])]  # which leaves out padding too
        parts = [time[(time >= start - 0.02) & (time <= end + 0.02)] for start, end in windows]
        found += [Shared(labels, part) for part in parts if len(part)]
    return found


def events_in(source: Labelling, stretch: Shared, kind: str = "fixation") -> Intervals:
    """Cut to the stretch, since nobody has looked beyond it."""
    starts, ends = source.trials[stretch.labels].events[kind]
    first, last = stretch.time[0], stretch.time[-1]
    is_in = (ends >= first - 0.02) & (starts <= last + 0.02)
    return np.maximum(starts[is_in], first), np.minimum(ends[is_in], last)


def tallies_where_shared(
    found: Labelling, reference: Labelling, samples: xr.Dataset | None, kind: str = "fixation"
) -> dict[Labels, Tally]:
    result: dict[Labels, Tally] = {}
    for stretch in shared_by([found, reference], samples):
        counts = tally(stretch.time, events_in(found, stretch, kind), events_in(reference, stretch, kind))
        result[stretch.labels] = Tally(*np.add(result.get(stretch.labels, Tally()), counts))
    return result


def to_tune_and_to_test(reference: Labelling, samples: xr.Dataset) -> tuple[Labelling, Labelling]:
    """Every third stretch is held back, from the second on. Of a single one, the last third is."""
    stretches = [(each.labels, (each.time[0], each.time[-1])) for each in shared_by([reference], samples)]
    if len(stretches) == 1:
        labels, (start, end) = stretches[0]
        cut = start + (end - start) * 2 / 3
        stretches = [(labels, (start, cut - _JUST_BEFORE)), (labels, (cut, end))]
    to_tune = [stretch for number, stretch in enumerate(stretches) if number % 3 != 1]
    return reference.within(to_tune), reference.within(stretches[1::3])
