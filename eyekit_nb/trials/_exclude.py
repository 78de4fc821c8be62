"""``ek.trials.exclude``: leaving trials out by a variable."""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np

from ..common import IN_A_STEP, capitalised, label, listing, series, so_many_of, warn
from ..data import (
    Study,
    as_lists,
    counts_by_trial,
    has_value,
    joined_marks,
    note,
    trial_labels,
    trial_values,
    usable,
    with_exclusions,
)
from ..extend import Parameter, Told, method
from ._variables import checked_study


class _Where(Parameter):
    def _allowed_values(self) -> str:
        return 'a dict from trial variables to a value or a list of values, such as {"practice": 1}'

    def check(self, name: str, value: Any) -> Any:
        if value is None:
            return None
        if isinstance(value, Mapping) and all(isinstance(variable, str) for variable in value):
            lists = as_lists(value)
            if all(isinstance(each, str | int | float | None) for values in lists.values() for each in values):
                return {variable: values for variable, values in lists.items() if values} or None
        raise ValueError(f"{name} must be {self._allowed_values()}; got {value!r}.")


_WHERE = _Where(
    "Excluded values",
    'For each trial variable, the values that exclude a trial, as in {"kind": "practice", "correct": 0}. One of them '
    'is enough. "" stands for a trial without a value.',
    "table",
    optional=True,
)


def _rule(variable: str, values: list[Any]) -> str:
    named = ["empty" if value in ("", None) else f"“{label(value)}”" for value in values]
    return f"“{variable}” was {series(named, 'or', 6)}"


def _describe(told: Told) -> str:
    if not told["where"]:
        return ""
    rules = [_rule(variable, values) for variable, values in told["where"].items()]
    if told.did is None:
        return f"Any trial whose {series(rules, 'or')} was excluded."
    if not (excluded := told.total("excluded")):
        return f"There was no trial whose {series(rules, 'or')}, which would have been excluded."
    share = capitalised(so_many_of(excluded, len(told.did), "trial"))
    counts = [told.total(f"rule_{number}") for number in range(len(rules))]
    applied = [(count, rule) for count, rule in zip(counts, rules, strict=True) if count]
    if len(applied) == 1:
        return f"{share} excluded because {applied[0][1]}."
    overlap = " (a trial can have several causes)" if sum(counts) > excluded else ""
    return f"{share} excluded: {series(f'{count:,} because {rule}' for count, rule in applied)}{overlap}."


@method(
    "trials.exclude", takes="study", gives="study", needs="trial", title="Exclusion by variable", sentence=_describe
)
def exclude(study: Study, *, where: Annotated[Mapping[str, Any] | None, _WHERE] = None) -> Study:
    """Mark trials as excluded by their variables, such as practice trials or those with a wrong answer.

    Nothing is deleted, but no later step counts them. ``ek.quality.exclude`` does the same by the signal's quality.

    Parameters
    ----------
    study : Study
        The recordings.

    Returns
    -------
    Study
        The trial variable ``excluded`` has each trial's reason, or is empty.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> ek.trials.exclude(ek.simulate.reading(trials=3), where={"trial": [1, 2]}).trials["excluded"].tolist()
    ['trial is 1', 'trial is 2', '']
    """
    grid = checked_study(study, "exclude").samples
    reasons = np.full(trial_values(grid, "recorded").shape, "", object)
    by_rule = {}
    for number, (variable, values) in enumerate((where or {}).items()):
        labels = trial_labels(grid, variable)
        by_rule[f"rule_{number}"] = has_value(grid, variable, values)
        for subject, trial in np.argwhere(by_rule[f"rule_{number}"]):
            reason = f"{variable} is {labels[subject, trial] or 'empty'}"
            reasons[subject, trial] = joined_marks(reasons[subject, trial], reason)
        unknown = [value for value in values if not has_value(grid, variable, value).any()]
        if unknown and not IN_A_STEP.get():  # a step may see only a few of the study's trials
            known = dict.fromkeys(labels[trial_values(grid, "recorded")])
            warn(f"No trial's {variable} is {listing(unknown)}, so that excludes none. It is {listing(known, 8)}.")
    note(counts_by_trial(grid, usable(grid), excluded=reasons != "", **by_rule))
    events = study.events._map(lambda dataset: with_exclusions(dataset, reasons))
    return study.replace(samples=with_exclusions(grid, reasons), events=events)
