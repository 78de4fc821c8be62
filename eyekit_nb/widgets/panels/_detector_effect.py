"""What the latest change of the detector's settings has done to the whole study."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import suppress

import ipywidgets as widgets
import numpy as np

from ...common import Work, quietly
from ...data import Study
from ...pipeline import Step, apply_steps, is_lazy, needs_of
from ...state import keys_of
from ...tuning import CHANGES, Intervals, changes, of_events
from ..frame import BackgroundJob, Later, Outcome, close_tree, figures_line, help_line, styled

_REST = 0.7
"""In seconds: how long the settings must stand before the whole study is run."""
_SAMPLES_AT_A_TIME = 300_000
"""The work stops between such parts when a slider moves again, and slows that slider until it does."""

Found = tuple[dict[tuple[str, int], Intervals], list[float]]
"""Each trial's kept fixations, and the durations of all."""


def _parts(study: Study, steps: Sequence[Step]) -> list[dict[str, object]]:
    needs = {needs_of(step) for step in steps}
    if "study" in needs:
        return [{}]
    trials = study.samples["trial"].values.tolist()
    size = len(trials) if "subject" in needs else max(1, _SAMPLES_AT_A_TIME // study.samples.sizes["sample"])
    groups = [trials[start : start + size] for start in range(0, len(trials), size)]
    return [{"subject": subject, "trial": group} for subject in study.samples["subject"].values for group in groups]


def _detecting(study: Study, steps: Sequence[Step]) -> Work[Found]:
    intervals: dict[tuple[str, int], Intervals] = {}
    durations: list[float] = []
    for part in _parts(study, steps):
        result = apply_steps(steps, study.sel(**part))  # type: ignore[arg-type]
        intervals |= {labels: trial.events["fixation"] for labels, trial in of_events(result).trials.items()}
        fixations = result.events.fixations
        durations += fixations["duration"].values[fixations["status"].values == "kept"].tolist()
        yield 0
    return intervals, durations


def _in_words(before: Found, after: Found, whose: str) -> str:
    counts = dict.fromkeys(CHANGES, 0)
    for labels in before[0].keys() & after[0].keys():
        for name, (starts, _) in changes(before[0][labels], after[0][labels]).items():
            counts[name] += len(starts)
    medians = [f"{np.median(durations):.0f}" if durations else "none" for _, durations in (before, after)]
    figures = {"fixations": f"{len(before[1]):,} → {len(after[1]):,}", "median": f"{medians[0]} → {medians[1]} ms"}
    figures |= {name: f"{count:,}" for name, count in counts.items() if count}
    return figures_line(figures, f"{whose}:")


class WholeStudyEffect(widgets.HTML):  # type: ignore[misc]
    """It is worked out in the background once the sliders rest, and only for a person who is there to read it."""

    def __init__(self) -> None:
        super().__init__()
        styled(self, "ek-whole-study")
        self._job = BackgroundJob(lambda: None)
        self._later = Later(self.start)
        self._known: dict[tuple[object, ...], Found] = {}
        self._wanted: tuple[object, ...] | None = None
        self._work: Callable[[], Work[str]] | None = None

    def follow(self, study: Study, subject: str, before: Sequence[Step] | None, after: Sequence[Step]) -> None:
        """A study on disk is too large to be read at each change, so the subject on show stands for it."""
        whose = subject if is_lazy(study) else ""
        wanted = None if before is None else (whose, keys_of(before), keys_of(after))
        if wanted == self._wanted:
            return
        self._wanted = wanted
        self._job.cancel()
        self._later.cancel()
        self._work = None
        self.value = ""
        if before is None or study.samples["n_samples"].size == 1:
            return
        self._work = lambda: self._comparing(study.sel(subject=whose) if whose else study, whose, before, after)
        with suppress(RuntimeError):
            asyncio.get_running_loop()
            self._later.request(_REST)

    def _comparing(self, study: Study, whose: str, before: Sequence[Step], after: Sequence[Step]) -> Work[str]:
        found: dict[tuple[object, ...], Found] = {}
        for steps in (before, after):
            key = whose, keys_of(steps)
            found[key] = self._known.get(key) or (yield from _detecting(study, steps))
        self._known = found
        earlier, now = found.values()
        return _in_words(earlier, now, f"In all trials of {whose}" if whose else "In the whole study")

    def start(self) -> None:
        if self._work is not None:
            self._job.start("", self._work(), self._done)

    def _done(self, outcome: Outcome) -> None:
        try:
            with quietly():  # the result gives them
                self.value = outcome()
        except Exception as error:
            self.value = help_line(f"On the whole study this setting, or the one before, fails: {error}")

    def close(self) -> None:
        if hasattr(self, "_later"):
            self._later.cancel()
            close_tree(self._job)
        super().close()
