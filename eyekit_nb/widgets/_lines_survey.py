"""Counts and confidence for every trial of a study, gathered a little at a time so that sliders stay live."""

import math
import time
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..data import DataWarning
from ..data._arrays import Table
from ..data._layout import KEPT
from ..reading._look import EDITED, RESCUED, kinds_of

Labels = tuple[str, int]


@dataclass(frozen=True)
class Tally:
    counts: Counter[str]
    confidence: float
    """The mean before any edit, so that the queue keeps its order while it is worked through."""
    stale: int
    """Edits that found no fixation."""

    @classmethod
    def of(cls, rows: Table, unedited: Table, edits: int) -> "Tally":
        kinds, confidence = kinds_of(rows), unedited["confidence"][~np.isnan(unedited["confidence"])]
        counts = Counter(rows["status"].tolist()) + Counter(kinds[np.isin(kinds, [RESCUED, EDITED])].tolist())
        applied = int(np.sum(rows.get("edited", 0)))
        return cls(counts, float(confidence.mean()) if len(confidence) else math.nan, edits - applied)


def count_figures(counts: Counter[str]) -> dict[str, str]:
    return {name: f"{counts[name]:,}" for name in (KEPT, *sorted(counts.keys() - {KEPT}))}


class Survey:
    def __init__(self, trials: Sequence[Labels], tally: Callable[[Labels], Tally]) -> None:
        self.trials, self._tally = trials, tally
        self.tallies: dict[Labels, Tally] = {}

    def advance(self, seconds: float) -> bool:
        """Work for about this long, and say whether every trial is done."""
        until = time.perf_counter() + seconds
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DataWarning)  # a trial's own are shown with it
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
        names, order = count_figures(self.counts), self.order
        counts = {name: [self.tallies[labels].counts[name] for labels in order] for name in names}
        confidence = [self.tallies[labels].confidence for labels in order]
        return pd.DataFrame(order, columns=["subject", "trial"]).assign(confidence=confidence, **counts)
