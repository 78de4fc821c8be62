"""Choosing the subject and the trial."""

from collections.abc import Callable
from typing import Self

import ipywidgets as widgets
import numpy as np
import xarray as xr

from ...data import Study, labels_at, recorded_trials, trial_values, trials_of
from ...plot import pick_trial
from ._gestures import display, on_gesture
from ._style import button, dropdown, styled

_SHORT = 0.2
"""A trial that is shorter than this share of its subject's longer ones is taken for a pause between stimuli."""
_MOST_TRIED = 10


def _worth_a_look(dataset: xr.Dataset) -> tuple[int, int]:
    """The first trial that is neither very short nor mostly lost. Exports often begin with one that is."""
    first = pick_trial(dataset, None, None)
    if "n_samples" not in dataset:
        return first
    counts = dataset["n_samples"].values
    own = [grid_index for grid_index in trials_of(dataset) if grid_index[0] == first[0]]
    longer = np.quantile([counts[grid_index] for grid_index in own], 0.9, method="higher")
    long_enough = [grid_index for grid_index in own if counts[grid_index] > _SHORT * longer]
    for grid_index in long_enough[:_MOST_TRIED]:
        x = dataset.variables["x"][grid_index][: counts[grid_index]].values
        if np.isfinite(x).mean() >= 0.5:
            return grid_index
    return long_enough[0] if long_enough else first


class Picker(widgets.HBox):  # type: ignore[misc]
    """Two lists with previous and next. Several panels may share one."""

    def __init__(self, dataset: xr.Dataset) -> None:
        self._dataset = dataset
        self._grid_indices = trials_of(dataset)
        self.grid_index = _worth_a_look(dataset)
        self.listeners: list[Callable[[], None]] = []
        subjects = {labels_at(dataset, grid_index)[0]: grid_index[0] for grid_index in self._grid_indices}
        self._subject = dropdown("Subject", subjects, min(max(160, 100 + 7 * max(map(len, subjects), default=0)), 300))
        self._trial = dropdown("Trial", {}, 136)
        back = button("", lambda: self._move(-1), "Previous trial", icon="chevron-left")
        forward = button("", lambda: self._move(1), "Next trial", icon="chevron-right")
        super().__init__([self._subject, self._trial, styled(back, "ek-previous"), styled(forward, "ek-next")])
        self.was_used = False
        """Whether anyone has chosen a trial yet."""
        self._show()
        on_gesture(self._subject, lambda _: self._chosen())
        on_gesture(self._trial, lambda _: self._chosen())

    @classmethod
    def of(cls, study: Study) -> Self:
        return cls(study.samples if study.samples.sizes["sample"] else study.events.fixations)

    def has(self, subject: str, trial: int) -> bool:
        return (subject, trial) in recorded_trials(self._dataset)

    @property
    def labels(self) -> tuple[str, int]:
        return labels_at(self._dataset, self.grid_index)

    def select(self, subject: str | None = None, trial: int | None = None) -> None:
        self.go(pick_trial(self._dataset, self.labels[0] if subject is None else subject, trial))

    def go(self, grid_index: tuple[int, int]) -> None:
        self.was_used = True
        if grid_index != self.grid_index:
            self.grid_index = grid_index
            self._show()
            for listener in self.listeners:
                listener()

    def _move(self, step: int) -> None:
        self.go(self._grid_indices[(self._grid_indices.index(self.grid_index) + step) % len(self._grid_indices)])

    def _chosen(self) -> None:
        own = [grid_index for grid_index in self._grid_indices if grid_index[0] == self._subject.value]
        self.go(next((grid_index for grid_index in own if grid_index[1] == self._trial.value), own[0]))

    def _show(self) -> None:
        ids = trial_values(self._dataset, "trial_id")
        options = []
        for grid_index in self._grid_indices:
            if grid_index[0] == self.grid_index[0]:
                number = str(labels_at(self._dataset, grid_index)[1])
                options.append(
                    (number if ids[grid_index] in ("", number) else f"{number} (id {ids[grid_index]})", grid_index[1])
                )
        display(self._subject, self.grid_index[0])
        display(self._trial, self.grid_index[1], options)
