"""``ek.trials.fields``: trial variables from the parts of a trial's id, or of one of its messages."""

import re
from typing import Annotated, Any

import numpy as np
import pandas as pd

from ..common import IN_A_STEP, listing, warn
from ..data import Study, counts_by_trial, note, trial_labels, trial_values, trial_variables, usable
from ..extend import Parameter, Told, method
from ._variables import checked_study, free_name, trials_in_words, with_trial_variables

_FIELD = re.compile(r"\{(\w*)\}")
_GROUP = "(?P<"
_FOR_IDS = re.compile(r"\^\w?\(\?P<")
_FLAG_LETTERS = {re.IGNORECASE: "i", re.DOTALL: "s", re.VERBOSE: "x", re.ASCII: "a"}


def _expression(pattern: str) -> re.Pattern[str]:
    """A field takes as few characters as it can, so that the first of two neighbours takes one.

    >>> _expression("{kind}{condition}I{item}D{}").search("E12I3D0").groupdict()
    {'kind': 'E', 'condition': '12', 'item': '3'}
    """
    if _GROUP in pattern:
        return re.compile(pattern)
    expression = ""
    for position, part in enumerate(_FIELD.split(pattern.strip())):
        if position % 2 == 0:
            expression += r"\s+".join(map(re.escape, re.split(r"\s+", part)))
        else:
            expression += f"(?P<{part}>.+?)" if part else ".*?"
    return re.compile(rf"^{expression}\s*$")


class _Pattern(Parameter):
    def _allowed_values(self) -> str:
        return 'a text with fields in braces, such as "E{condition}I{item}", or an expression with named groups'

    def check(self, name: str, value: Any) -> Any:
        if isinstance(value, re.Pattern):  # a recipe holds it as text
            letters = "".join(letter for flag, letter in _FLAG_LETTERS.items() if value.flags & flag)
            value = f"(?{letters}){value.pattern}" if letters else value.pattern
        if super().check(name, value) is None:
            return None
        try:
            has_fields = bool(_expression(value).groupindex)
        except re.error as error:
            raise ValueError(
                f"{name}={value!r} cannot be used: {error.msg}. Give each field a name of its own."
            ) from None
        if not has_fields:
            raise ValueError(f"{name} must be {self._allowed_values()}; got {value!r}.")
        return value


_PATTERN = _Pattern(
    "Pattern",
    "The form of a trial's id or of a whole message, with a name in braces for each field: \"{kind}{condition}I{item}D"
    '{part}" for P1I1D2, or "QUESTION_ANSWER {answer}". {} stands for any text. A regular expression with named '
    "groups serves too.",
    "text",
    optional=True,
)


def _describe(told: Told) -> str:
    return ""  # the steps that use a field name it


def _fields_of_trials(study: Study, expression: re.Pattern[str]) -> dict[tuple[int, int], dict[str, Any]]:
    """Those in each trial's id, or else in the first of its messages that fits."""
    grid = study.samples
    found: dict[tuple[int, int], dict[str, Any]] = {}
    codes, texts = pd.factorize(study.messages["text"])  # most texts recur in every trial
    matches = [expression.search(text) for text in texts]
    fitting = study.messages[np.array([match is not None for match in matches], bool)[codes]]
    subject_indices = grid.indexes["subject"].get_indexer(pd.Index(fitting["subject"]))
    trial_indices = grid.indexes["trial"].get_indexer(pd.Index(fitting["trial"]))
    for subject, trial, text in zip(subject_indices.tolist(), trial_indices.tolist(), fitting["text"], strict=True):
        if subject >= 0 and trial >= 0 and (subject, trial) not in found and (match := expression.search(text)):
            found[subject, trial] = match.groupdict("")
    ids = trial_labels(grid, "trial_id")
    in_ids = {}
    for subject, trial in np.argwhere(trial_values(grid, "recorded")):
        if match := expression.search(ids[subject, trial]):
            in_ids[subject, trial] = match.groupdict("")
    # A pattern that begins with a field, or with one letter and a field, would fit many a message by chance.
    is_for_ids = bool(_FOR_IDS.match(expression.pattern))
    return in_ids if is_for_ids else {**found, **in_ids}


@method("trials.fields", takes="study", gives="study", needs="trial", title="Fields", sentence=_describe)
def fields(study: Study, *, pattern: Annotated[str | re.Pattern[str] | None, _PATTERN] = None) -> Study:
    """Make trial variables of the parts of each trial's id, or else of the first of its messages that fits.

    A pattern that has no more than one letter before its first field is tried on the ids alone. A warning names the
    trials in which nothing fits.

    Parameters
    ----------
    study : Study
        The recordings, with their messages.

    Returns
    -------
    Study
        Each field is a trial variable. It holds text, and ``study.trials`` gives numbers as numbers.

    Examples
    --------
    >>> import pandas as pd
    >>> import eyekit_nb as ek
    >>> gaze = pd.DataFrame({"trial": ["E1I7"] * 2 + ["E2I12"] * 2, "time": [0, 4, 900, 904], "x": 5, "y": 5})
    >>> study = ek.trials.fields(ek.read(gaze, time_unit="ms"), pattern="E{condition}I{item}")
    >>> study.trials[["condition", "item"]].values.tolist()
    [[1, 7], [2, 12]]
    """
    grid = checked_study(study, "fields").samples
    if pattern is None:
        raise ValueError('fields needs pattern=, such as "E{condition}I{item}".')
    expression = _expression(str(pattern))
    found = _fields_of_trials(study, expression)
    if not found and not IN_A_STEP.get():  # a step may see only a few of the study's trials
        ids = trial_labels(grid, "trial_id")[trial_values(grid, "recorded")]
        raise ValueError(
            f"pattern={pattern!r} fits no trial's id and no message. It must describe the whole text, with {{}} for "
            f"any part that does not matter. The ids here are like {listing(ids, 4)}."
        )
    fits = np.zeros(trial_values(grid, "recorded").shape, bool)
    for index in found:
        fits[index] = True
    variables = {}
    for field in expression.groupindex:
        name = free_name(field, study)
        values = trial_labels(grid, name) if name in trial_variables(grid) else np.full(fits.shape, "", object)
        for index, of_trial in found.items():
            values[index] = of_trial[field]
        variables[name] = values
    if (lacking := usable(grid) & ~fits).any():
        warn(f"Nothing fits {pattern!r} in {trials_in_words(grid, lacking)}, so it gave them no {listing(variables)}.")
    note(counts_by_trial(grid, fits=fits))
    return with_trial_variables(study, variables)
