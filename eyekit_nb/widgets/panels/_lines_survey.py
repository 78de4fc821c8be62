"""Counts and confidence for every trial of a study, gathered a little at a time so that sliders stay live."""

import math
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from ...common import on_part_of_study, quietly
from ...data import EXCLUDED, KEPT, Study, as_study, recorded_trials, rows_at, trial_marks
from ...pipeline import Step, declaration, parameters_for
from ...reading import EDITED, FIXATION_IDENTITY, RESCUED, kinds_of, row_to_edit, words_in_doubt
from ...state import ASSIGN, EDITS, Key, Lines, Source, as_table, keys_of, stage_of
from ...stimulus import Page, Text, page_at

Labels = tuple[str, int]


@dataclass(frozen=True)
class Tally:
    """What the survey keeps of one trial."""

    counts: Counter[str]
    confidence: float
    words_in_doubt: float
    """Both are from before any edit, so that the queue keeps its order while it is worked through."""
    stale: frozenset[Key]
    """Edits that cannot be applied."""
    excluded: str
    """Why the trial is, if it is."""

    @classmethod
    def of(cls, lines: xr.Dataset, unedited: xr.Dataset, edits: Lines, page: Page | None) -> "Tally":
        rows = rows_at(lines, (0, 0))
        before = rows_at(unedited, (0, 0))
        if reason := trial_marks(lines, EXCLUDED)[0, 0]:
            # Those that were short or set aside before count as excluded too, as in the methods paragraph.
            return cls(Counter(EXCLUDED for _ in rows["status"]), math.nan, math.nan, frozenset(), reason)
        counts = Counter(rows["status"].tolist())
        counts.update(kind for kind in kinds_of(rows) if kind in (RESCUED, EDITED))
        confidence = before["confidence"][~np.isnan(before["confidence"])]
        mean_confidence = float(confidence.mean()) if len(confidence) else math.nan
        identity = np.column_stack([before[name] for name in FIXATION_IDENTITY])
        stale = set()
        for key, line in edits.items():
            _subject, _trial, *fixation = key
            if row_to_edit(identity, before["status"], page, fixation, line) is None:
                stale.add(key)
        in_doubt = words_in_doubt(before, page) if page else math.nan
        return cls(counts, mean_confidence, in_doubt, frozenset(stale), "")


def count_figures(counts: Counter[str]) -> dict[str, str]:
    """They add up to all fixations. Edited and rescued ones are among those kept."""
    figures = {KEPT: f"{counts[KEPT]:,}"}
    if among_kept := [f"{counts[name]:,} {name}" for name in (EDITED, RESCUED) if counts[name]]:
        figures[KEPT] += f" (of which {' and '.join(among_kept)})"
    for status in sorted(counts.keys() - {KEPT, EDITED, RESCUED}):
        figures[status] = f"{counts[status]:,}"
    return figures


def _keys_apart_from_edits(steps: Sequence[Step]) -> tuple[str, ...]:
    return keys_of([step for step in steps if step.method != EDITS])


class Survey:
    """Runs the steps of the line panel on one trial at a time, and keeps a tally of each."""

    def __init__(self, source: Source, text: Text) -> None:
        self._chain = source.chain
        self._text = text
        self.trials = recorded_trials(source.study.events.fixations)
        self.tallies: dict[Labels, Tally] = {}
        self._inputs: dict[Labels, Study] = {}
        self._earlier: Sequence[Step] = ()
        self._steps: Sequence[Step] = ()
        self._edits: Lines = {}

    def follow(self, earlier: Sequence[Step], steps: Sequence[Step], edits: Lines) -> None:
        """Take the present steps, and forget what was worked out for others."""
        if keys_of(earlier) != keys_of(self._earlier):
            self._inputs.clear()
            self.tallies.clear()
        if _keys_apart_from_edits(steps) != _keys_apart_from_edits(self._steps):
            self.tallies.clear()
        changed_edits = edits.items() ^ self._edits.items()
        for key, _ in changed_edits:  # an edit bears on its own trial alone
            self.tallies.pop(key[:2], None)
        self._earlier = earlier
        self._steps = steps
        self._edits = edits

    def _on_fixations(self, labels: Labels, edits: Lines) -> tuple[xr.Dataset, xr.Dataset]:
        """The steps' input is kept without its samples, so that a slider runs no detector again."""
        if labels not in self._inputs:
            given = self._chain.after(self._earlier, *labels)
            self._inputs[labels] = as_study(given.events.fixations.compute()).replace(messages=given.messages)
        lines = unedited = self._inputs[labels].events.fixations
        for step in self._steps:
            function = declaration(step.method).function
            values = parameters_for(step, labels[0])
            if step.method == ASSIGN:
                lines = unedited = function(self._inputs[labels].replace(fixations=lines), self._text, **values)
            elif step.method == EDITS:
                if edits:
                    lines = function(lines, self._text, edits=as_table(edits))
            else:
                lines = function(lines, self._text, **values)
        return lines, unedited

    def run(self, labels: Labels) -> tuple[xr.Dataset, xr.Dataset]:
        """One trial's fixations after the steps, and as they were before any edit."""
        edits = {key: line for key, line in self._edits.items() if key[:2] == labels}
        if all(stage_of(step.method) == "lines" for step in self._steps):
            with on_part_of_study():
                lines, unedited = self._on_fixations(labels, edits)
        else:  # a recipe of someone's own has a step of another kind among these
            last_assignment = max(index for index, step in enumerate(self._steps) if step.method == ASSIGN)
            through_assignment = [*self._earlier, *self._steps[: last_assignment + 1]]
            lines = self._chain.after([*self._earlier, *self._steps], *labels).events.fixations
            unedited = self._chain.after(through_assignment, *labels).events.fixations
        self.tallies[labels] = Tally.of(lines, unedited, edits, page_at(self._text, lines, (0, 0)))
        return lines, unedited

    @property
    def stale(self) -> frozenset[Key]:
        """As far as the survey has come. An edit of a trial that is not in the data is stale too."""
        present = set(self.trials)
        absent = frozenset(key for key in self._edits if key[:2] not in present)
        return absent.union(*(tally.stale for tally in self.tallies.values()))

    def advance(self, seconds: float) -> bool:
        """Work for about this long, and say whether every trial is done."""
        until = time.perf_counter() + seconds
        with quietly():  # a trial's warnings are shown with it
            for labels in self.trials:
                if labels not in self.tallies:
                    if time.perf_counter() > until:
                        return False
                    self.run(labels)
        return True

    @property
    def counts(self) -> Counter[str]:
        return sum((tally.counts for tally in self.tallies.values()), Counter())

    @property
    def order(self) -> list[Labels]:
        """The trials that have fixations on lines, those with the most words in doubt first."""
        surveyed = [labels for labels in self.trials if labels in self.tallies]
        known = [labels for labels in surveyed if not math.isnan(self.tallies[labels].confidence)]
        return sorted(known, key=lambda labels: -self.tallies[labels].words_in_doubt)

    def table(self) -> pd.DataFrame:
        order = self.order
        names = [KEPT, *sorted(self.counts.keys() - {KEPT})]
        counts = {name: [self.tallies[labels].counts[name] for labels in order] for name in names}
        confidence = [self.tallies[labels].confidence for labels in order]
        in_doubt = [self.tallies[labels].words_in_doubt for labels in order]
        table = pd.DataFrame(order, columns=["subject", "trial"])
        return table.assign(confidence=confidence, **counts, words_in_doubt=in_doubt)
