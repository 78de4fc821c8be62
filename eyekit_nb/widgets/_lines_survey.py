"""Counts and confidence for every trial of a study, gathered a little at a time so that sliders stay live."""

import math
import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from ..data._errors import quietly
from ..data._layout import EXCLUDED, KEPT, rows_at
from ..data._marks import marks
from ..data._text import Page
from ..reading._edits import IDENTITY, row_to_edit
from ..reading._look import EDITED, RESCUED, kinds_of
from ..state._edits_file import Key, Lines

Labels = tuple[str, int]


@dataclass(frozen=True)
class Tally:
    counts: Counter[str]
    confidence: float
    """The mean before any edit, so that the queue keeps its order while it is worked through."""
    stale: frozenset[Key]
    """Edits that cannot be applied."""
    excluded: str
    """Why the trial is, if it is."""

    @classmethod
    def of(cls, lines: xr.Dataset, unedited: xr.Dataset, edits: Lines, page: Page | None) -> "Tally":
        rows, before = rows_at(lines, (0, 0)), rows_at(unedited, (0, 0))
        if reason := marks(lines, EXCLUDED)[0, 0]:
            return cls(Counter(rows["status"].tolist()), math.nan, frozenset(), reason)
        kinds, confidence = kinds_of(rows), before["confidence"][~np.isnan(before["confidence"])]
        counts = Counter(rows["status"].tolist()) + Counter(kinds[np.isin(kinds, [RESCUED, EDITED])].tolist())
        identity = np.column_stack([before[name] for name in IDENTITY])
        stale = (
            key for key, line in edits.items() if row_to_edit(identity, before["status"], page, key[2:], line) is None
        )
        return cls(counts, float(confidence.mean()) if len(confidence) else math.nan, frozenset(stale), "")


def count_figures(counts: Counter[str]) -> dict[str, str]:
    """They add up to all fixations. Edited and rescued ones are among those kept."""
    among_kept = [f"{counts[name]:,} {name}" for name in (EDITED, RESCUED) if counts[name]]
    kept = f"{counts[KEPT]:,} (of which {' and '.join(among_kept)})" if among_kept else f"{counts[KEPT]:,}"
    return {KEPT: kept, **{name: f"{counts[name]:,}" for name in sorted(counts.keys() - {KEPT, EDITED, RESCUED})}}


class Survey:
    def __init__(self, trials: Sequence[Labels], tally: Callable[[Labels], Tally]) -> None:
        self.trials, self._tally = trials, tally
        self.tallies: dict[Labels, Tally] = {}

    def advance(self, seconds: float) -> bool:
        """Work for about this long, and say whether every trial is done."""
        until = time.perf_counter() + seconds
        with quietly():  # a trial's warnings are shown with it
            for labels in self.trials:
                if labels not in self.tallies:
                    if time.perf_counter() > until:
                        return False
                    self.tallies[labels] = self._tally(labels)
        return True

    @property
    def counts(self) -> Counter[str]:
        return sum((tally.counts for tally in self.tallies.values()), Counter())

    @property
    def order(self) -> list[Labels]:
        """The trials that have fixations on lines, least confident first."""
        known = [labels for labels in self.trials if labels in self.tallies and self.tallies[labels].confidence >= 0]
        return sorted(known, key=lambda labels: self.tallies[labels].confidence)

    def table(self) -> pd.DataFrame:
        names, order = [KEPT, *sorted(self.counts.keys() - {KEPT})], self.order
        counts = {name: [self.tallies[labels].counts[name] for labels in order] for name in names}
        confidence = [self.tallies[labels].confidence for labels in order]
        return pd.DataFrame(order, columns=["subject", "trial"]).assign(confidence=confidence, **counts)
