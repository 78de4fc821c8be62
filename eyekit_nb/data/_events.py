"""Events: the container for everything that a detector or a tracker found."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import xarray as xr

from . import _summary
from ._layout import ALL_EVENT_KINDS
from ._selecting import Labels, as_lists, chosen_labels, chosen_trials, only_trials


@dataclass(frozen=True, eq=False, repr=False)
class Events:
    """Fixations, saccades, blinks and further kinds of event, as a detector or a tracker found them.

    Every detector returns one, and ``study.events`` holds the tracker's own. ``ek.to_frame`` makes a table of any part.
    Trials with fewer events than others are padded with NaN; docs/data-model.md lists all the variables.

    Parameters
    ----------
    fixations : Dataset on (subject, trial, fixation)
        ``start``, ``end`` and ``duration`` in ms, ``x`` and ``y``, and ``status``, which is "kept" until a step
        removes the fixation.
    saccades : Dataset on (subject, trial, saccade)
        The same times, ``x_start``, ``y_start``, ``x_end`` and ``y_end``, ``amplitude`` and ``peak_velocity``.
    blinks : Dataset on (subject, trial, blink)
        The same times.
    dropouts : Dataset on (subject, trial, dropout), or None; default None
        The times of the losses of the signal that are no blinks.
    oscillations : Dataset on (subject, trial, oscillation), or None; default None
        The wobble after saccades, with a saccade's variables.
    pursuits : Dataset on (subject, trial, pursuit), or None; default None
        Smooth pursuit, with a saccade's variables.
    microsaccades : Dataset on (subject, trial, microsaccade), or None; default None
        The small saccades within fixations, with a saccade's variables.

    Notes
    -----
    A kind is None if nobody looked for it, and a Dataset without rows if none was found.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> study = ek.simulate.reading(trials=2)
    >>> found = ek.detect.auto(study)
    >>> found.fixations.duration.dims
    ('subject', 'trial', 'fixation')
    >>> with_trackers_blinks = ek.Events(found.fixations, found.saccades, study.events.blinks)
    """

    fixations: xr.Dataset
    saccades: xr.Dataset
    blinks: xr.Dataset
    dropouts: xr.Dataset | None = field(default=None, kw_only=True)
    oscillations: xr.Dataset | None = field(default=None, kw_only=True)
    pursuits: xr.Dataset | None = field(default=None, kw_only=True)
    microsaccades: xr.Dataset | None = field(default=None, kw_only=True)

    def sel(self, *, subject: Labels = None, trial: Labels = None, **variables: Any) -> "Events":
        """Take some subjects or trials, by label or by their variables.

        Parameters
        ----------
        subject : a label, a list of labels or a slice, or None; default None
            The subjects to keep, such as "s01". None keeps all.
        trial : a number, a list of numbers or a slice, or None; default None
            The trials to keep, counted from 1. A slice includes its end. None keeps all.
        **variables : a value or a list of values, by the name of a trial variable
            Keeps the trials that have such a value of each, as in ``condition="hard"``. They keep their numbers.

        Returns
        -------
        Events
            Both dimensions stay, even for a single subject or trial.
        """
        chosen = chosen_labels(self.fixations, subject, trial)
        events = self._map(lambda dataset: dataset.sel(chosen))
        if not variables:
            return events
        is_chosen = chosen_trials(events.fixations, as_lists(variables))
        return events._map(lambda dataset: only_trials(dataset, is_chosen))

    def _datasets(self) -> dict[str, xr.Dataset]:
        """Those that it has, by kind."""
        datasets = {kind: getattr(self, f"{kind}s") for kind in ALL_EVENT_KINDS}
        return {kind: dataset for kind, dataset in datasets.items() if dataset is not None}

    def _map(self, change: Callable[[xr.Dataset], xr.Dataset]) -> "Events":
        return events_of({kind: change(dataset) for kind, dataset in self._datasets().items()})

    def __repr__(self) -> str:
        return _summary.as_text("Events", _summary.event_facts(self._datasets()))

    def _repr_html_(self) -> str:
        return _summary.as_html("Events", _summary.event_facts(self._datasets()))


def events_of(datasets: Mapping[str, xr.Dataset]) -> Events:
    """From its datasets by kind. Samples among them are passed over."""
    return Events(**{f"{kind}s": dataset for kind, dataset in datasets.items() if kind != "sample"})
