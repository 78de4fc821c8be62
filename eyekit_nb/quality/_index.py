"""McConkie's (1981) index of accuracy."""

from collections.abc import Callable
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from ..calibration import MEASURED, Linear, Mapping, appendix_c_index, fit_table, move, refit, tables
from ..common import Flags, Floats, Ints
from ..data import (
    CORRECTED_BY,
    GRID,
    KEPT,
    LOGS_DO_NOT_HOLD,
    TARGET,
    Degrees,
    Distance,
    Events,
    Study,
    as_fixations,
    calibration_in_force,
    counts_by_trial,
    labels_at,
    logs_hold,
    marked,
    needs_geometry,
    on_grid,
    position_unit,
    record,
    trial_values,
)
from ..extend import Parameter

_FORM = Parameter("", "", "choice", choices=("general", "appendix_c"))
_LIMIT = Parameter("", "", "distance", optional=True)
_INACCURATE = "inaccurate"


def _target_order(mapping: Mapping) -> Ints:
    return np.lexsort(mapping.targets.reshape(len(mapping.targets), -1).T)


class Uncertainty:
    """Maps a point to its index of accuracy on each axis. ``best`` maps it to the best guess."""

    def __init__(self, before: Mapping, after: Mapping, form: str = "general") -> None:
        if not (isinstance(before, Mapping) and isinstance(after, Mapping)):
            raise TypeError("before and after must both be mappings, as from ek.calibration.fit(measured, targets).")
        order_before, order_after = _target_order(before), _target_order(after)
        same_shape = before.targets.shape == after.targets.shape
        if not (same_shape and np.allclose(before.targets[order_before], after.targets[order_after])):
            raise ValueError("before and after were fitted to different targets. Fit both to the same ones.")
        if form == "appendix_c" and not isinstance(before, Linear):
            raise ValueError('Appendix C is for one dimension. Fit 1-D tables, or use form="general".')
        self._before = before
        self._after = after
        self._form = form
        # The best guess comes from the average of the two calibration tables, target by target.
        measured_after = np.empty_like(after.measured)
        measured_after[order_before] = after.measured[order_after]
        self.best = refit(before, (before.measured + measured_after) / 2)

    def map(self, points: ArrayLike) -> Floats:
        if self._form == "general":
            # Half the distance between where the tables before and after the task put the point.
            return np.abs(self._after.map(points) - self._before.map(points)) / 2
        assert isinstance(self._before, Linear)
        assert isinstance(self._after, Linear)
        assert isinstance(self.best, Linear)
        horizontal = appendix_c_index(self._before, self._after, self.best, points)
        if np.ndim(points) <= 1:
            return horizontal
        vertical = 0 * horizontal  # y is not mapped, and a lost point stays NaN
        return np.stack([horizontal, vertical], axis=-1)

    def outside(self, points: ArrayLike) -> Flags:
        return self.best.outside(points)


UncertaintyOf: TypeAlias = Callable[[str, int], Uncertainty | None]
"""Gives the uncertainty in a subject's trial, or None where it is not known."""


def _bracket(validations: list[pd.DataFrame], trial: int) -> tuple[pd.DataFrame, pd.DataFrame] | None:
    """Of one calibration's validations: the latest before the trial that has the targets of the first after it."""
    later = [table for table in validations if table["trial"].iloc[0] > trial]
    if not later:
        return None
    after = later[0]
    for table in reversed(validations):
        if table["trial"].iloc[0] <= trial and np.array_equal(table[list(TARGET)], after[list(TARGET)]):
            return table, after
    exact = after.assign(table=0, measured_x=after["target_x"], measured_y=after["target_y"])
    return exact, after


def validations_around_trials(study: Study) -> dict[tuple[str, int], tuple[pd.DataFrame, pd.DataFrame]]:
    """For each trial that has them, the validations before and after it, with no calibration in between.

    Where only the one after exists, the calibration itself, taken as exact, stands for the one before.
    """
    pairs = {}
    calibrations = calibration_in_force(study)
    for subject, points in tables(study).groupby("subject"):
        validations = [table.sort_values("point") for _, table in points.groupby("table")]
        in_force = calibrations.sel(subject=subject).values
        for trial, calibration in zip(calibrations["trial"].values.tolist(), in_force, strict=True):
            of_calibration = [table for table in validations if table["calibration"].iloc[0] == calibration]
            if pair := _bracket(of_calibration, trial):
                pairs[str(subject), trial] = pair
    return pairs


def between_validations(pair: tuple[pd.DataFrame, pd.DataFrame]) -> Uncertainty:
    return Uncertainty(fit_table(pair[0], "polynomial"), fit_table(pair[1], "polynomial"))


def _from_validations(study: Study) -> UncertaintyOf:
    pairs = validations_around_trials(study)
    if not pairs:
        raise ValueError("No trial of this study is followed by a validation. Give before= and after= mappings.")
    fitted: dict[tuple[Any, ...], Uncertainty | None] = {}

    def uncertainty_of(subject: str, trial: int) -> Uncertainty | None:
        if (subject, trial) not in pairs:
            return None
        before, after = pairs[subject, trial]
        key = subject, before["table"].iloc[0], after["table"].iloc[0]
        if key not in fitted:
            try:
                fitted[key] = between_validations((before, after))
            except ValueError:  # a validation so wild that it folds tells nothing, which the NaN shows
                fitted[key] = None
        return fitted[key]

    return uncertainty_of


def _with_index(dataset: xr.Dataset, uncertainty_of: UncertaintyOf, remap: bool) -> xr.Dataset:
    """The dataset with ``ia_x`` and ``ia_y``, and with ``remap`` at the best-guess positions."""

    def best_guess(subject: str, trial: int) -> Mapping | None:
        uncertainty = uncertainty_of(subject, trial)
        return None if uncertainty is None else uncertainty.best

    is_known = np.zeros([dataset.sizes[dim] for dim in GRID], bool)
    for subject_index, trial_index in np.ndindex(is_known.shape):
        labels = labels_at(dataset, (subject_index, trial_index))
        is_known[subject_index, trial_index] = uncertainty_of(*labels) is not None
    indices = move(dataset, uncertainty_of, None)
    if remap:
        sources = np.where(is_known & trial_values(dataset, "recorded"), "index of accuracy", "")
        dataset = marked(move(dataset, best_guess, None), CORRECTED_BY, sources)
    known = xr.DataArray(is_known, dims=GRID)
    return dataset.assign(ia_x=indices["x"].where(known), ia_y=indices["y"].where(known))


def _limit_by_trial(dataset: xr.Dataset, limit: Distance, axis: str) -> xr.DataArray:
    """The limit along "x" or "y" in the data's units."""
    scale = trial_values(dataset, f"px_per_deg_{axis}")
    if not isinstance(limit, Degrees):
        return xr.DataArray(np.full(scale.shape, float(limit)), dims=GRID)
    if np.isnan(scale).all():
        raise needs_geometry("limit", limit)
    return xr.DataArray(limit.value * scale, dims=GRID)


def _mark_inaccurate(dataset: xr.Dataset, limit: Distance) -> xr.Dataset:
    beyond_x = dataset["ia_x"] > _limit_by_trial(dataset, limit, "x")
    beyond_y = dataset["ia_y"] > _limit_by_trial(dataset, limit, "y")
    is_beyond = beyond_x | beyond_y
    is_beyond.attrs = {}
    if "status" not in dataset:
        return dataset.assign(inaccurate=is_beyond)
    stays = ~is_beyond | (dataset["status"] != KEPT)
    return dataset.assign(status=dataset["status"].where(stays, _INACCURATE))


def _index_of_points(points: Floats, uncertainty: Uncertainty, limit: Distance | None) -> pd.DataFrame:
    if isinstance(limit, Degrees):
        raise needs_geometry("limit", limit)
    columns = ["x", "ia_x"] if points.ndim == 1 else ["x", "y", "ia_x", "ia_y"]
    table = pd.DataFrame(np.column_stack([uncertainty.best.map(points), uncertainty.map(points)]), columns=columns)
    if limit is not None:
        table["inaccurate"] = (table.filter(like="ia_") > limit).any(axis=1)
    return table


def _index_of_dataset(
    dataset: xr.Dataset, uncertainty_of: UncertaintyOf, limit: Distance | None, form: str, *, remap: bool = True
) -> xr.Dataset:
    result = _with_index(on_grid(dataset), uncertainty_of, remap)
    if limit is not None:
        result = _mark_inaccurate(result, limit)
    moved = remap & result["ia_x"].notnull().values.any(axis=2)
    inaccurate = np.zeros(moved.shape, np.int64)
    if "status" in result:
        inaccurate = (result["status"].values == _INACCURATE).sum(axis=2)
    did = counts_by_trial(result, moved=moved, inaccurate=inaccurate)
    return record(result, "quality.index_of_accuracy", {"limit": limit, "form": form}, did)


def index_of_accuracy(
    data: Study | Events | xr.Dataset | ArrayLike,
    before: Mapping | None = None,
    after: Mapping | None = None,
    *,
    limit: Distance | None = None,
    form: Literal["general", "appendix_c"] = "general",
) -> Any:
    """Give each position the index of accuracy of McConkie (1981): how far off it may be, on each axis.

    A calibration table is taken before a task and another after it. The best guess for a position comes from their
    average, and its index is half the distance between where the two put it.

    For a Study without mappings, each validation is fitted with a polynomial of at most the second degree, not with the
    paper's Appendix B, which needs a full grid. A validation along one line is fitted as in Appendix A.

    Parameters
    ----------
    data : Study, Events, Dataset of samples or fixations, or array of points
        The positions, in the units that the mappings take.
    before : Mapping; default None
        The calibration before the task, from ``ek.calibration.fit``. A Study needs neither mapping: the validations
        around each trial then serve, the index is NaN where none follows, and positions that were corrected already
        stay.
    after : Mapping; default None
        The calibration after the task, fitted to the same targets.
    limit : number or ek.deg(...), at least 0; default None
        With a larger index on either axis, a fixation gets the status "inaccurate", and a sample or point the flag
        ``inaccurate``.
    form : "general" or "appendix_c"; default "general"
        "appendix_c" is the paper's direct formula, for one dimension only.

    Returns
    -------
    Dataset, or DataFrame for an array of points
        The best-guess positions with ``ia_x`` and ``ia_y``, in the targets' units. Events and a Study give their
        fixations.

    References
    ----------
    McConkie (1981). https://doi.org/10.3758/BF03207916

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> before = ek.calibration.fit([1980, 2180], [40, 60])
    >>> after = ek.calibration.fit([1950, 2150], [40, 60])
    >>> ek.quality.index_of_accuracy([2037], before, after).round(6)
          x  ia_x
    0  47.2   1.5
    """
    _FORM.check("form", form)
    _LIMIT.check("limit", limit)
    if isinstance(data, Study) and before is None and after is None:
        fixations = data.events.fixations
        if position_unit(fixations) != "px":
            raise ValueError(f"{LOGS_DO_NOT_HOLD} Give before= and after= mappings.")
        return _index_of_dataset(fixations, _from_validations(data), limit, form, remap=logs_hold(data))

    uncertainty = Uncertainty(before, after, form)  # type: ignore[arg-type]
    if isinstance(data, Study | Events):
        data = as_fixations(data)
    if isinstance(data, xr.Dataset):
        return _index_of_dataset(data, lambda subject, trial: uncertainty, limit, form)
    points = np.atleast_1d(data) if isinstance(before, Linear) else np.atleast_2d(data)
    return _index_of_points(points, uncertainty, limit)


def before_and_after(pair: tuple[pd.DataFrame, pd.DataFrame]) -> tuple[Floats, Floats]:
    return pair[0][MEASURED].to_numpy(), pair[1][MEASURED].to_numpy()
