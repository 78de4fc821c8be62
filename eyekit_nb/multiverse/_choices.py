"""A ready set of reasonable choices for a recipe and its data. Each includes the recipe's own."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from ..data import Events, Study, as_study, deg, trial_values
from ..extend import measure_noise
from ..pipeline import (
    ASSIGN,
    CLEAN,
    CLEAN_PUPIL,
    CODED,
    CORRECT,
    DEFINE,
    EPOCHS,
    EXCLUDE,
    FILTER,
    MEASURE,
    PERIOD,
    WITH_A_MARGIN,
    Recipe,
    Step,
    declaration,
    prepared,
)
from ..tuning import MARGIN_OF_AREAS, starting_values, with_values

_DETECTORS = ("detect.auto", "detect.velocity", "detect.dispersion", "detect.window")
_NEED_FIXATIONS = ("reading.", "areas.measures", "areas.assign", "areas.first_saccade", "areas.transitions")
_ON_SAMPLES = ("areas.looks", "areas.first_shift", "epochs")
_CLEANING = {"merge_below": [None, 80], "shortest": [None, 60, 80, 100], "longest": [None, 800, 1200]}
"""In ms: limits that are common in reading research."""
_OF_THE_PUPIL = {"pad_after": [50, 100, 200], "longest_gap": [250, 500, 750]}
_MOST_LOSS = [None, 0.5, 0.25]


def _with_present(values: Sequence[Any], present: Any) -> list[Any]:
    """In rising order, after None."""
    distinct = values if present in values else [*values, present]
    return sorted(distinct, key=lambda value: -np.inf if value is None else getattr(value, "value", value))


def _steps_with_present(steps: Sequence[Step | None], present: Step | None) -> list[Step | None]:
    keys = [step and step._key for step in steps]
    return list(steps) if (present and present._key) in keys else [present, *steps]


def _detectors(present: Step | None, study: Study, names: Sequence[str]) -> list[Step | None]:
    """The others get their values from the first subject's noise, as the workbench starts them."""
    noise = measure_noise(study.samples, int(study.samples["n_samples"].values.any(axis=1).argmax()))
    others = [name for name in names if present is None or name != present.method]
    levels: list[Step | None] = [Step(name, starting_values(declaration(name), noise)) for name in others]
    if study.events.fixations.sizes["fixation"] and not study.samples.attrs.get("simulated"):
        levels.append(None)
    return _steps_with_present(levels, present)


def _uses_fixations(steps: dict[str, Step]) -> bool:
    return any(name.startswith(_NEED_FIXATIONS) for name in steps) or steps.keys().isdisjoint(_ON_SAMPLES)


def _of_detection(steps: dict[str, Step], study: Study) -> dict[str, Any]:
    with_fixations = study.events.fixations["n_fixations"].values > 0
    with_samples = study.samples["n_samples"].values > 0
    if not _uses_fixations(steps) or not with_samples.any() or (with_fixations & ~with_samples).any():
        return {}
    present = next((step for name, step in steps.items() if declaration(name).is_detector), None)
    found: dict[str, Any] = {"detector": _detectors(present, study, _DETECTORS)}
    found["filter"] = _steps_with_present([None, Step(FILTER, {"level": 2})], steps.get(FILTER))
    if CODED in steps:
        found["coding_by_hand"] = [None, steps[CODED]]
    return found


def _of_reading(steps: dict[str, Step], study: Study) -> dict[str, Any]:
    if MEASURE not in steps:
        return {}
    present = steps.get(CLEAN) or Step(CLEAN, dict.fromkeys(_CLEANING))
    # A recipe that does not clean gets the step with all its rules off, so that a choice can be taken out safely.
    found: dict[str, Any] = {} if CLEAN in steps else {"cleaning": [present]}
    can_merge = ASSIGN in steps or "line" in study.events.fixations  # fixations are merged within a line
    for name, values in _CLEANING.items():
        if can_merge or name != "merge_below":
            found[f"{CLEAN}__{name}"] = _with_present(values, present.parameters[name])
    has_lines = study.text is not None and any(len(page.y) > 1 for page in study.text._pages.values())
    if ASSIGN in steps and has_lines:
        found[f"{ASSIGN}__method"] = ["auto", "regression"]
    return found


def _of_areas(steps: dict[str, Step], study: Study) -> dict[str, Any]:
    has_areas = study.areas is not None or DEFINE in steps
    if not has_areas or not np.isfinite(trial_values(study.samples, "px_per_deg_x")).any():
        return {}
    present = [step.parameters["margin"] for name, step in steps.items() if name in WITH_A_MARGIN]
    if not present:
        return {}
    margins = [0, deg(0.5), deg(1)]
    return {MARGIN_OF_AREAS: margins if present[0] in margins else [present[0], *margins]}


def _of_the_pupil(steps: dict[str, Step]) -> dict[str, Any]:
    found = {}
    if CLEAN_PUPIL in steps:
        present = steps[CLEAN_PUPIL].parameters
        found = {f"{CLEAN_PUPIL}__{name}": _with_present(each, present[name]) for name, each in _OF_THE_PUPIL.items()}
    if EPOCHS in steps and (baseline := steps[EPOCHS].parameters["baseline"]):
        start, end = baseline
        found[f"{EPOCHS}__baseline"] = [(start, end), ((start + end) / 2, end)]
    return found


def _of_trials(steps: dict[str, Step], study: Study) -> dict[str, Any]:
    found: dict[str, Any] = {}
    if PERIOD in steps and _uses_fixations(steps):
        found[f"{PERIOD}__straddling"] = ["trim", "keep", "drop"]
    if CORRECT in steps:
        found["correction"] = [None, steps[CORRECT]]
    if (
        study.samples.sizes["sample"]
        and (study.samples["n_samples"].values > 0)[trial_values(study.samples, "recorded")].all()
    ):
        present = steps.get(EXCLUDE) or Step(EXCLUDE)
        limits = _with_present(_MOST_LOSS, present.parameters["data_loss"])
        levels = [with_values(present, {"data_loss": limit}) for limit in limits]
        found["exclusion"] = [step if EXCLUDE in steps or step != present else None for step in levels]
    return found


def choices(recipe: Recipe, study: Study | Events | xr.Dataset) -> dict[str, Any]:
    """Propose reasonable other choices for the steps of a recipe, as far as these data allow them.

    They cover the detector and the filter, the cleaning of fixations in reading, the areas' margin, the pupil's
    cleaning and baseline, fixations across a period's edge, a correction, and exclusion by data loss. Read them, and
    take out what nobody in your field would defend: a poor pipeline is no test of robustness.

    Parameters
    ----------
    recipe : Recipe
        The analysis that you mean to report.
    study : a Study, its events or its samples
        The data as they were read.

    Returns
    -------
    dict
        For ``ek.multiverse.run``, or as keywords for ``ek.sweep``. Change it like any other dict.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> list(ek.multiverse.choices(ek.Recipe([ek.Step("detect.auto")]), ek.simulate.search(trials=2)))
    ['detector', 'filter', 'exclusion']
    """
    if not isinstance(recipe, Recipe):
        raise TypeError(f"recipe must be an ek.Recipe, such as bench.recipe; got {type(recipe).__name__}.")
    study = prepared(recipe, as_study(study))
    steps = {step.method: step._copy() for step in recipe.steps}
    return {
        **_of_detection(steps, study),
        **_of_reading(steps, study),
        **_of_areas(steps, study),
        **_of_the_pupil(steps),
        **_of_trials(steps, study),
    }
