"""Excluding trials by limits on their quality."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Annotated, Any

import numpy as np
import pandas as pd
import xarray as xr

from ..data import Study, to_frame
from ..data._errors import listing, warn_of_strangers
from ..data._layout import GRID, KEPT, labels_at, trials_of
from ..data._parameters import METHODS, Parameter, as_table, method
from ..data._screen import Degrees, Distance, in_data_units
from ..data._study import as_study
from ._trials import MEASURES, by_trial

_LOSS = Parameter("Data loss", "The largest share of lost samples.", high=1, slider=(0, 1), optional=True)
_RMS = Parameter("RMS sample to sample", "The most noise.", "distance", slider=(0, 0.3), optional=True)
_SD = Parameter("SD", "The most scatter within fixations.", "distance", slider=(0, 1), optional=True)
_ACCURACY = Parameter("Accuracy", "The largest error at targets.", "distance", slider=(0, 4), optional=True)
_TRIALS = Parameter("Chosen trials", "Further trials to exclude: subject, trial and reason.", "table", optional=True)
LIMITS = ("data_loss", "rms_s2s", "sd", "accuracy")


def beyond_limits(quality: Callable[[bool], xr.Dataset], limits: Mapping[str, Any]) -> pd.DataFrame:
    """``quality`` gives the trials' measures, in degrees or not."""
    reasons: list[tuple[str, int, str]] = []
    for name in (name for name in LIMITS if limits.get(name) is not None):
        limit = limits[name]
        measured = quality(name == "data_loss" or isinstance(limit, Degrees))
        unit = {"share": "", "deg": "°"}.get(measured[name].attrs["units"], f" {measured[name].attrs['units']}")
        if isinstance(limit, Degrees) and unit != "°":
            in_data_units(name, limit, (np.nan, np.nan))
        limit, form = getattr(limit, "value", limit), ".2%" if name == "data_loss" else ".3g"
        for subject, trial, value in to_frame(measured[[name]])[[*GRID, name]].itertuples(index=False):
            if value > limit:
                reasons.append((subject, trial, f"{MEASURES[name]} {value:{form}}{unit} > {limit:{form}}{unit}"))
    if limits.get("trials") is not None:
        chosen = as_table("trials", limits["trials"], GRID)
        chosen = chosen.assign(
            subject=chosen["subject"].astype(str), reason=chosen.get("reason", "chosen by the analyst")
        )
        reasons += chosen[[*GRID, "reason"]].itertuples(index=False)
    table = pd.DataFrame(reasons, columns=[*GRID, "reason"])
    return table.groupby(list(GRID), as_index=False)[["reason"]].agg("; ".join)


def exclusions(study: Study | xr.Dataset, **limits: Any) -> pd.DataFrame:
    """The trials that ``exclude`` would mark with these keywords: subject, trial and reason."""
    limits = METHODS["quality.exclude"].check(limits)
    return beyond_limits(cache(lambda degrees: by_trial(study, degrees=degrees)), limits)


@method("quality.exclude", "Exclusion", "Trials were excluded by limits on their quality")
def exclude(
    study: Study | xr.Dataset,
    *,
    data_loss: Annotated[float | None, _LOSS] = None,
    rms_s2s: Annotated[Distance | None, _RMS] = None,
    sd: Annotated[Distance | None, _SD] = None,
    accuracy: Annotated[Distance | None, _ACCURACY] = None,
    trials: Annotated[pd.DataFrame | None, _TRIALS] = None,
) -> Study:
    """Mark the trials whose measures in ``by_trial`` are above a limit. A measure that is not known passes.

    The trial variable ``excluded`` gets the reason, and the trial's fixations the status "excluded".
    """
    study = as_study(study)
    table = exclusions(study, data_loss=data_loss, rms_s2s=rms_s2s, sd=sd, accuracy=accuracy, trials=trials)
    places = {labels_at(study.samples, place): place for place in trials_of(study.samples)}
    earlier = study.samples.coords.get("excluded")
    reasons = np.full(study.samples["n_samples"].shape, "", object) if earlier is None else earlier.values.copy()
    subjects = set(study.samples["subject"].values)
    warn_of_strangers(table["subject"], study.samples["subject"].values)
    for subject, trial, reason in table.itertuples(index=False):
        if (subject, trial) in places:
            reasons[places[subject, trial]] = "; ".join(filter(None, [reasons[places[subject, trial]], reason]))
        elif subject in subjects and study.samples.sizes["trial"] > 1:
            known = listing(number for label, number in places if label == subject)
            raise ValueError(f"trials names trial {trial!r} of {subject!r}, who has the trials {known}.")
    events = study.events._map(lambda dataset: dataset.assign_coords(excluded=(GRID, reasons)))
    status = events.fixations["status"]
    status = status.where((status != KEPT) | (events.fixations["excluded"] == ""), "excluded")
    samples = study.samples.assign_coords(excluded=(GRID, reasons))
    return study.replace(samples=samples, events=events, fixations=events.fixations.assign(status=status))
