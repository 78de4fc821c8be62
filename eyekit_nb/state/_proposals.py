"""The gestures that set a detector's values for single subjects. Each is one step, and says whose values it changed."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import xarray as xr

from ..common import Work, counted, quietly, series
from ..data import EXCLUDED, Study, concat_subjects, trial_marks, with_exclusions
from ..extend import Noise, measure_noise
from ..pipeline import EXCLUDE, Step, declaration, parameters_for
from ..tuning import Labelling, check_by_subject, from_noise, matched_parameters, search_and_test, shared_by
from ._own import for_all, for_subject, owners, suggested_for, with_suggested, with_values_for, without_subject
from ._stages import methods_of, with_step
from ._state import State, is_same
from ._trials import described

_NO_SETTINGS = "This detector has no settings to propose values for."
_NO_RULE = "This detector has no rule that leads from the noise to its values. Match needs none."


def _with_exclusions(state: State, samples: xr.Dataset, subject: str) -> xr.Dataset:
    """One subject's samples, without the trials that a later tab excludes."""
    steps = state.recipe.steps
    last = max((index for index, step in enumerate(steps) if step.method == EXCLUDE), default=None)
    if last is None:
        return samples
    with quietly():
        excluded: Study = state.source.chain.after(steps[: last + 1], subject)
    return with_exclusions(samples, trial_marks(excluded.samples, EXCLUDED))


def _subjects(subjects: list[str]) -> str:
    return series(subjects) if len(subjects) < 5 else counted(len(subjects), "subject")


def _labels(method: str, names: Iterable[str]) -> str:
    return series(declaration(method).parameters[name].label for name in names)


def _noise_of(state: State, subject: str) -> Noise:
    with quietly():
        samples = described(state, subject).samples
    return measure_noise(_with_exclusions(state, samples, subject), 0)


def _as_suggested_values(step: Step, subject: str, values: Mapping[str, Any]) -> Step:
    """The step with a subject's values as overrides, as far as they differ from those of all."""
    differing = {name: value for name, value in values.items() if value != step.parameters[name]}
    step = without_subject(step, subject)
    return for_subject(step, subject, differing) if differing else step


def with_suggestions(state: State, method: str, shown: str) -> None:
    """Values from the noise for all subjects without own values, or for the one ``shown`` if it has some."""
    declared = declaration(method)
    if declared.suggest is None:
        state.say(_NO_RULE if declared.parameters else _NO_SETTINGS)
        return
    everyone = state.source.subjects
    check_by_subject(declared, len(everyone))
    recipe = state.recipe
    step = state.step(method)
    with_own = owners(recipe, [state.step(name) for name in (*methods_of(recipe, "detect"), method)])
    candidates = [shown] if shown in with_own else [subject for subject in everyone if subject not in with_own]
    noises = {subject: _noise_of(state, subject) for subject in candidates}
    subjects = [subject for subject in candidates if noises[subject].is_measured]
    unmeasured = [subject for subject in candidates if subject not in subjects]
    remarks = []
    if unmeasured:
        remarks.append(f"No trial of {_subjects(unmeasured)} that counts has samples to measure noise in.")
    if not subjects:
        state.say(" ".join(["Suggest changed nothing.", *remarks]))
        return

    suggestions = {
        subject: from_noise(declared, noises[subject], parameters_for(step, subject)) for subject in subjects
    }
    suggested = suggested_for(recipe, method)
    for subject, suggestion in suggestions.items():
        if shown in with_own:
            step = for_subject(step, subject, suggestion.params)
        elif len(everyone) == 1:
            step = for_all(step, suggestion.params, suggested)
        else:
            step = _as_suggested_values(step, subject, suggestion.params)
            suggested.append(subject)
    recipe = with_suggested(recipe, method, [subject for subject in suggested if subject in step.overrides])
    recipe = with_step(recipe, step)

    labels = _labels(method, suggestions[subjects[-1]].params)
    if is_same(recipe, state.recipe):
        outcome = f"Suggest changed nothing, as the noise of {_subjects(subjects)} gives the present {labels}"
    else:
        outcome = f"Suggest set {labels} for {_subjects(subjects)}"
    if others := [subject for subject in everyone if subject not in candidates]:
        outcome += " alone" if shown in with_own else f", and left the own values of {_subjects(others)}"
    if shown in suggestions:
        remarks.append(f"{shown}: {suggestions[shown].reason}")
    state.change(recipe, "Suggest", " ".join([f"{outcome}.", *remarks]))


def matching(
    state: State, method: str, shown: str, filters: Sequence[Step], reference: Labelling, name: str, *, shared: bool
) -> Work[Callable[[], None]]:
    """Search for the values of the ``shown`` subject, or for the ``shared`` ones. Other settings stay.

    ``filters`` are the steps before the detector. The work changes nothing. It returns the gesture that does, which
    holds for as long as the recipe is the same.
    """
    declared = declaration(method)
    if not matched_parameters(declared):
        return partial(
            state.say, "This detector has no number that Match may vary." if declared.parameters else _NO_SETTINGS
        )
    everyone = state.source.subjects
    check_by_subject(declared, len(everyone))
    step = state.step(method)
    looked_at = {subject for subject, _ in reference.trials} - set(owners(state.recipe, [step]))
    subjects = [subject for subject in everyone if subject in looked_at] if shared else [shown]
    parts = [
        _with_exclusions(state, state.source.chain.after(filters, each).samples.compute(), each) for each in subjects
    ]
    samples = concat_subjects(parts) if parts else None
    if samples is None or not shared_by([reference], samples):
        whose = "" if shared else f" of {shown}"
        raise ValueError(
            f"No trial{whose} that counts has samples and “{name}” fixations, so there is nothing to match."
        )
    present = parameters_for(step, shown)
    starts = [present]
    if declared.suggest is not None:
        starts.append({**present, **from_noise(declared, measure_noise(samples, 0), present).params})
    found = yield from search_and_test(declared, starts, samples, reference, "the values before")
    changed = {parameter: value for parameter, value in found.params.items() if value != present[parameter]}
    if not changed:
        no_better = f"Match found no values that agree better with the “{name}” fixations"
        return partial(state.say, f"{no_better}{'' if shared else f' for {shown}'}, and changed nothing.")
    is_shared = shared or (len(everyone) == 1 and shown not in step.overrides)
    # Values that Suggest gave single subjects must give way too, or the score would not be that of the result.
    values = found.params if shared else changed
    recipe, step = with_values_for(state.recipe, step, values, None if is_shared else shown)
    whom = shown if len(everyone) == 1 else "all subjects without own values" if is_shared else f"{shown} alone"
    said = f"Match set {_labels(method, changed)} for {whom}, to agree with “{name}”. {found.reason}"
    return partial(state.change, with_step(recipe, step), "Match" if shared else f"Match for {shown}", said)


def with_own_values(state: State, method: str, subject: str, on: bool) -> None:
    """Let the controls change one subject alone, or give it the values of all again."""
    if on:
        recipe, step = with_values_for(state.recipe, state.step(method), {}, subject)
        state.change(with_step(recipe, step), f"Own values for {subject}")
        return
    recipe = state.recipe
    for name in dict.fromkeys([*methods_of(recipe, "detect"), method]):
        recipe = with_step(recipe, without_subject(state.step(name), subject))
    state.change(recipe, f"Shared values for {subject}", f"{subject} has the values of all subjects again.")
