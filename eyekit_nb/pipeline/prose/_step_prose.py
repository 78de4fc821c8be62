"""A step's sentences in a methods paragraph, from its parameters and what it did."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ...calibration import MAPPINGS
from ...common import counted, series, was
from ...data import GRID, SAMPLES_ONLY, did_of, from_json_value, rows_among
from ...extend import Told, Wording, declared_as, is_amount, wording_from_json
from ._account import subject_noun

_SEVERAL_VALUES = "Where a setting is given with several values, it differed between {}s."
_AUTO_OF_RELEASE_1 = (
    "Fixations were detected with the adaptive speed detector of the package's first release, which has no settings. "
    "On each axis it estimates the noise in the speed over about a second, takes a speed well above that noise for a "
    "saccade, and follows the speed down to a lower threshold for the saccade's onset and end. The oscillation after a "
    "saccade counted as part of it. Any fixation shorter than 40 ms was set aside."
)
_LEAVE_TRIALS_OUT = ("quality.exclude", "trials.exclude", "trials.responses", "trials.join", "period")
"""These also count trials that are left out, and act on a study's fixations whenever those were made."""


def _undeclared(name: str, values: Mapping[str, Any], did: pd.DataFrame | None) -> str:
    """The steps that are methods of a fitted object, or take one."""
    moved = did is None or did["moved"].any()
    if name == "quality.index_of_accuracy":
        said = "The index of accuracy of McConkie (1981) was computed"
        said += ", and positions were mapped by the mean of the two calibration tables." if moved else "."
        beyond = 0 if did is None else int(did["inaccurate"].sum())
        return f"{said} {counted(beyond, 'fixation')} {was(beyond)} set aside as too inaccurate." if beyond else said
    points = counted(values.get("points", 0), "look")
    if name == "calibration.Mapping.apply":
        return f"Positions were mapped with {MAPPINGS[values['method']]}, fitted to {points}." if moved else ""
    if name == "signature.Mapping.apply":
        return f"The systematic error found in {points} at required fixation locations was subtracted." if moved else ""
    return f"A further step, “{name}”, was applied."


def _groups(declared: Wording, step: Mapping[str, Any], subjects: Sequence[str | None]) -> list[dict[Any, Any]]:
    """Each subject's parameters, in groups that one sentence with ranges can describe. None stands for all others."""
    groups: dict[str, dict[Any, Any]] = {}
    for subject in subjects:
        values = {**declared.defaults, **step["parameters"], **step.get("overrides", {}).get(subject, {})}
        choices = [
            value if declared.parameters[name].kind == "choice" or not is_amount(value) else "a number"
            for name, value in values.items()
            if name not in declared.idle(values)
        ]
        groups.setdefault(repr(choices), {})[subject] = values
    return list(groups.values())


def _noun(trials: pd.DataFrame | None) -> str:
    return "participant" if trials is None else subject_noun(trials)


def _for_whom(subjects: Sequence[str | None], sentences: str, noun: str) -> str:
    if None in subjects:
        who = f"the other {noun}s"
    else:
        who = f"{noun if len(subjects) == 1 else noun + 's'} {series(subjects, most=5)}"
    return f"For {who}, {sentences[0].lower()}{sentences[1:]}"


def _sentences(
    step: Mapping[str, Any], earlier: Sequence[str], later: Sequence[str], trials: pd.DataFrame | None
) -> str:
    name = step["method"]
    if name == "detect.auto" and "pursuit" not in step["parameters"]:  # every later record has that parameter
        return _AUTO_OF_RELEASE_1
    did = did_of(step)
    step = {**step, **{key: from_json_value(step[key]) for key in ("parameters", "overrides") if key in step}}
    subjects: list[str | None] = [*step.get("overrides", {}), None]
    unit = step.get("unit", "px" if trials is None else trials["position_unit"].iloc[0])
    if trials is not None:
        counting = trials if name in _LEAVE_TRIALS_OUT else trials[trials["usable"]]
        subjects = counting["subject"].unique().tolist()
        if did is not None and not rows_among(did, trials, "trial").any() and name not in _LEAVE_TRIALS_OUT:
            did = None  # the subjects were renamed since
        elif did is not None and "own" in step and "excluded" in did:
            # A user's step may exclude trials. It counts those itself, and fixations in the trials that are left.
            did = did[rows_among(did, trials, "trial")]
            did = did.assign(analysed=rows_among(did, counting, "trial"))
            subjects = did[GRID[0]].unique().tolist()
        elif did is not None:
            did = did[rows_among(did, counting, "trial")]
            subjects = did[GRID[0]].unique().tolist()
    declared = wording_from_json(step["own"]) if "own" in step else declared_as(name)
    if declared is None:
        return _undeclared(name, step["parameters"], did)
    groups = _groups(declared, step, subjects)
    noun = _noun(trials)
    said = []
    for group in sorted(groups, key=lambda group: None in group):
        own = None if did is None else did[did["subject"].isin(list(group))]
        settings = list(group.values())
        told = Told(declared.parameters, settings, own, unit, earlier, later, subject_noun=noun)
        if text := " ".join(declared.describe(told).split()):
            said.append(_for_whom(list(group), text, noun) if len(groups) > 1 else text)
            if any(values != settings[0] for values in settings):
                said.append(_SEVERAL_VALUES.format(noun))
    return " ".join(said)


def sentences(steps: Sequence[Mapping[str, Any]], trials: pd.DataFrame | None = None) -> list[tuple[str, str]]:
    """Each step's method with its sentences, for the ``trials`` of an Account. A step that did nothing has none."""
    found: list[tuple[str, str]] = []
    methods = [step["method"] for step in steps]
    several_values = _SEVERAL_VALUES.format(_noun(trials))
    for index, step in enumerate(steps):
        text = _sentences(step, methods[:index], methods[index + 1 :], trials)
        if any(several_values in earlier for _, earlier in found):
            text = text.replace(f" {several_values}", "")
        has_fixations = trials is not None and trials["fixations"].any()
        if (
            text
            and step.get(SAMPLES_ONLY)
            and has_fixations
            and step["method"] not in (*_LEAVE_TRIALS_OUT, "pupil.clean")
        ):
            text += " This applied to the samples, and not to the fixations."
        if text:
            found.append((step["method"], text))
    return found
