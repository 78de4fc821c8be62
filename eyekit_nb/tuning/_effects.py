"""A measure's mean, or its difference between two conditions, with a 95 % interval across participants."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ..common import Floats, Ints, label, listing
from ..data import GRID, Study, labels_of, trial_values, trial_variables, usable

Contrast = tuple[str, Any, Any]
Outcome = Callable[[Study], Any]
"""Gives a number, or a table with the columns subject, trial and value."""
VALUE = "value"
_CONFIDENCE = 0.95


class Effect(NamedTuple):
    estimate: float = math.nan
    low: float = math.nan
    high: float = math.nan
    participants: int = 0


def _around(estimate: float, standard_error: float, freedom: float, participants: int) -> Effect:
    reach = stdtrit(freedom, (1 + _CONFIDENCE) / 2) * standard_error if standard_error else 0.0
    return Effect(float(estimate), float(estimate - reach), float(estimate + reach), participants)


def mean_across(values: Floats) -> Effect:
    """With Student's interval. One participant gives none."""
    values = values[~np.isnan(values)]
    if len(values) < 2:
        return Effect(float(values[0]), participants=1) if len(values) else Effect()
    return _around(values.mean(), values.std(ddof=1) / math.sqrt(len(values)), len(values) - 1, len(values))


def difference_across(first: Floats, second: Floats) -> Effect:
    """From each participant's means in the two conditions, which are NaN where there is none.

    It is the mean of the differences within participants. If nobody has both, the groups are compared by Welch's rule.
    """
    if not np.isnan(first - second).all():
        return mean_across(first - second)
    groups = [values[~np.isnan(values)] for values in (first, second)]
    sizes = np.array([len(group) for group in groups])
    if not sizes.all():
        return Effect()
    estimate = float(groups[0].mean() - groups[1].mean())
    if sizes.min() < 2:
        return Effect(estimate, participants=int(sizes.sum()))
    squared_errors = np.array([group.var(ddof=1) for group in groups]) / sizes
    freedom = squared_errors.sum() ** 2 / max((squared_errors**2 / (sizes - 1)).sum(), 1e-300)
    return _around(estimate, math.sqrt(squared_errors.sum()), freedom, int(sizes.sum()))


def is_level(values: Any, level: Any) -> Any:
    """Where the values name this level, as 3, 3.0 and "3" all do."""
    codes, distinct = pd.factorize(values if isinstance(values, pd.Series) else np.asarray(values))
    return np.array([*(label(each) == label(level) for each in distinct), False])[codes]


def check_contrast(contrast: Any) -> None:
    if not isinstance(contrast, tuple | list) or len(contrast) != 3 or label(contrast[1]) == label(contrast[2]):
        raise ValueError(
            f"contrast must be a variable and two of its values, as in ('condition', 'hard', 'easy'); got {contrast!r}."
        )


def _as_rows(found: Any) -> pd.DataFrame:
    if isinstance(found, pd.Series):
        found = found.rename(VALUE).reset_index()
    if not isinstance(found, pd.DataFrame) or not {*GRID, VALUE} <= set(found):
        raise ValueError(
            "An outcome must give a number, a Series with subject and trial as its index, or a DataFrame with the "
            f"columns subject, trial and value; it gave {type(found).__name__}"
            + (f" with {listing(found.columns)}." if isinstance(found, pd.DataFrame) else ".")
        )
    return found


def _places(labels: "pd.Series[Any]", among: "pd.Index[Any]") -> Ints:
    """Where each label stands, or -1. A word table repeats each many times, and they are looked up once."""
    codes, distinct = pd.factorize(labels)
    return np.append(among.get_indexer(distinct), -1)[codes]


def sums_by_participant(found: Any, study: Study, contrast: Contrast | None) -> pd.DataFrame:
    """For each participant, the sum and the number of an outcome's values in each condition, in trials that count.

    Those of different subjects may be stacked, so that subjects can be run apart.
    """
    rows = _as_rows(found)
    samples = study.samples
    subject, trial = (_places(rows[dim], samples.indexes[dim]) for dim in GRID)
    if (subject < 0).any() or (trial < 0).any():
        raise ValueError("The outcome names subjects or trials that the study lacks. Keep their labels as they are.")
    values = rows[VALUE].to_numpy(np.float64, na_value=np.nan)
    counts = usable(samples)[subject, trial] & ~np.isnan(values)
    conditions = [counts]
    if contrast is not None:
        variable = contrast[0]
        if variable not in rows and variable not in trial_variables(samples):
            known = dict.fromkeys([*trial_variables(samples), *(name for name in rows if name not in (*GRID, VALUE))])
            raise ValueError(
                f"There is no variable {variable!r} to compare by; there are {listing(known, 30) or 'none'}."
            )
        levels = rows[variable] if variable in rows else trial_values(samples, variable)[subject, trial]
        conditions = [counts & is_level(levels, level) for level in contrast[1:]]
    columns = {}
    for number, chosen in enumerate(conditions):
        columns[f"sum {number}"] = np.bincount(subject[chosen], values[chosen], samples.sizes["subject"])
        columns[f"count {number}"] = np.bincount(subject[chosen], minlength=samples.sizes["subject"])
    return pd.DataFrame(columns, labels_of(samples, "participant"))


def effect_of(parts: Sequence[pd.DataFrame]) -> Effect:
    """From what ``sums_by_participant`` gave for the study, or for each of its subjects."""
    sums = parts[0] if len(parts) == 1 else pd.concat(parts)
    totals = (sums if sums.index.is_unique else sums.groupby(level=0).sum()).to_numpy(np.float64)
    with np.errstate(invalid="ignore"):
        means = (totals[:, ::2] / totals[:, 1::2]).T
    return mean_across(means[0]) if len(means) == 1 else difference_across(means[0], means[1])
