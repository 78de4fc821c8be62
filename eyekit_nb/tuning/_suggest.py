"""Starting values for a detector, from the data."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from .. import detect
from ..coding import Codings
from ..common import Work, all_at_once, counted, listing
from ..data import Degrees, Events, Study, as_samples, is_number, only_trials, trial_index_of
from ..extend import Method, Noise, Parameter, all_steps, measure_noise, method_of
from ._agreement import NOTHING_SHARED, Marked, agreement
from ._labelling import Labelling, labelling_of, to_tune_and_to_test

_FACTORS = (0.5, 0.7, 0.85, 1.2, 1.4, 2.0)
_ROUNDS = 3
_LEAST_GAIN = 1e-4


@dataclass(frozen=True)
class Suggestion:
    params: dict[str, Any]
    reason: str


def _size(value: Any) -> float:
    return float(value.value if isinstance(value, Degrees) else value)


def _for_both_axes(declared: Method, proposed: Mapping[str, Any], present: Mapping[str, Any]) -> dict[str, Any]:
    """A vertical threshold that is off stays off. The horizontal one then serves both axes, so it takes the larger."""
    values = dict(proposed)
    for name in proposed:
        horizontal = declared.parameters[name]._follows
        if horizontal and present.get(name) is None:
            values[horizontal] = max(values[horizontal], values.pop(name), key=_size)
    return values


def from_noise(declared: Method, noise: Noise, present: Mapping[str, Any] | None = None) -> Suggestion:
    """What a detector's own rule proposes. A rule gives the values, or those and a clause on why they suit.

    ``present`` holds the values that are to be replaced, which are the defaults unless given.
    """
    assert declared.suggest is not None
    proposed = declared.suggest(noise)
    values, effect = proposed if isinstance(proposed, tuple) else (proposed, "the detector's rule gives these values")
    if not isinstance(values, Mapping) or not values:
        raise ValueError(f"The suggest function of {declared.name} must return a dict of parameters; got {values!r}.")
    params = _for_both_axes(declared, declared.check(values), present or declared.defaults)
    if not noise.is_measured:
        return Suggestion(params, "No trial that counts has samples to measure noise in, so these suit a clean signal.")
    reason = f"{noise.describe()}, so {effect}"
    if not noise.has_degrees:
        reason += f"; without the screen geometry, {noise.degree:.2g} {noise.unit} stands in for a degree"
    elif not declared.is_own:
        reason += "; sizes are kept above those of the eye's own drift"
    return Suggestion(params, f"{reason}.")


def starting_values(declared: Method, noise: Noise) -> dict[str, Any]:
    """Values that can be run on these data: the rule's, and for the rest the defaults in units that the data have."""
    values = {}
    if not noise.has_degrees:
        in_degrees = {name: value for name, value in declared.defaults.items() if isinstance(value, Degrees)}
        values = {name: noise.distance(default.value) for name, default in in_degrees.items()}
    if declared.suggest is not None:
        values |= from_noise(declared, noise).params
    return values


def matched_parameters(declared: Method) -> list[str]:
    """Those that ``search`` varies."""
    kinds = ("distance", "speed", "number", "integer")
    return [name for name, parameter in declared.parameters.items() if parameter.matched and parameter.kind in kinds]


def _neighbours(value: Any, parameter: Parameter) -> list[Any]:
    """Allowed values around this one, to two significant digits."""
    number = value.value if isinstance(value, Degrees) else value
    if not is_number(number):  # it is switched off
        return []
    numbers = [float(f"{number * factor:.2g}") for factor in _FACTORS]
    if parameter.kind == "integer":
        numbers = sorted({number - 1, number + 1, *map(round, numbers)})
    allowed = []
    for candidate in numbers:
        try:
            allowed.append(parameter.check("", Degrees(candidate) if isinstance(value, Degrees) else candidate))
        except ValueError:
            continue
    return allowed


def _score(declared: Method, params: Mapping[str, Any], samples: xr.Dataset, reference: Marked) -> float:
    scores = agreement(declared.function(samples, **params), reference, samples).fillna(0)
    return float(scores["kappa"] + scores["f1"]) / 2


def _only_where_coded(samples: xr.Dataset, reference: Labelling) -> xr.Dataset:
    is_coded = np.zeros(samples["n_samples"].shape, bool)
    for labels in reference.trials:
        is_coded[trial_index_of(samples, *labels)] = True
    return only_trials(samples, is_coded).compute()


def search_and_test(
    declared: Method, starts: Sequence[Mapping[str, Any]], samples: xr.Dataset, reference: Labelling, first_is: str
) -> Work[Suggestion]:
    """``search`` on two thirds of what the reference has looked at, with the score on the rest."""
    to_tune, to_test = to_tune_and_to_test(reference, samples)
    if not to_tune.trials:
        raise ValueError(NOTHING_SHARED)
    found = yield from search(declared, starts, _only_where_coded(samples, to_tune), to_tune, first_is)
    held_back = _only_where_coded(samples, to_test)
    after, before = (_score(declared, params, held_back, to_test) for params in (found.params, starts[0]))
    tuned, tested = (counted(len(part.stretches), "stretch", "stretches") for part in (to_tune, to_test))
    warning = " So they may be no better: keep those, or code more." if after < before else ""
    return Suggestion(
        found.params,
        f"They were tuned on {tuned}. On {tested} that they were not tuned on, the mean of kappa and F1 is "
        f"{after:.2f}, "
        f"against {before:.2f} for {first_is}.{warning}",
    )


def search(
    declared: Method, starts: Sequence[Mapping[str, Any]], samples: xr.Dataset, reference: Marked, first_is: str
) -> Work[Suggestion]:
    """From the best of ``starts``, scale one parameter at a time for as long as that helps.

    ``first_is`` says in words what the first of them holds.
    """
    score_of = partial(_score, declared, samples=samples, reference=reference)
    varied = matched_parameters(declared)
    defaults = {name: declared.defaults[name] for name in varied}
    candidates = [{**defaults, **start} for start in starts]
    scores = [score_of(candidate) for candidate in candidates]
    best_score = max(scores)
    best = candidates[scores.index(best_score)]
    for round_index in range(_ROUNDS):
        score_before = best_score
        for index, name in enumerate(varied):
            for value in _neighbours(best[name], declared.parameters[name]):
                candidate = {**best, name: value}
                score = score_of(candidate)
                if score > best_score + _LEAST_GAIN:
                    best = candidate
                    best_score = score
                yield (round_index + index / len(varied)) / _ROUNDS
        if best_score == score_before:
            break
    return Suggestion(
        best,
        f"These agree best with the reference: the mean of kappa and F1 is {best_score:.2f}, against {scores[0]:.2f} "
        f"for {first_is}. They were chosen on the same data, so expect a little less on others.",
    )


def _tunable(detector: Callable[..., Any], has_reference: bool) -> Method:
    declared = method_of(detect.window if detector is detect.clusters and not has_reference else detector)
    if declared is None or not declared.is_detector or not (declared.suggest or matched_parameters(declared)):
        tunable = [each for each in all_steps() if each.is_detector and each.parameters]
        names = listing(each.name if each.is_own else f"ek.{each.name}" for each in tunable)
        given = getattr(detector, "__name__", detector)
        raise ValueError(f"detector must be one of the functions {names}; got {given!r}.")
    if declared.suggest is None and not has_reference:
        raise ValueError(
            f"{declared.name} has no rule that leads from the noise to its parameters. Give reference= to match other "
            "events, or add suggest= to its @ek.extend.method."
        )
    return declared


def check_by_subject(declared: Method, subject_count: int) -> None:
    if subject_count > 1 and declared.needs(declared.defaults) == "study":
        raise ValueError(
            f"Values are proposed for one subject at a time, but {declared.name} is declared to need the whole study. "
            'If it treats each subject by itself, add needs="subject" to its @ek.extend.method.'
        )


def suggest(
    detector: Callable[..., Events | xr.Dataset],
    samples: Study | xr.Dataset,
    *,
    reference: Study | Events | xr.Dataset | Codings | None = None,
) -> dict[str, Suggestion]:
    """Propose a detector's parameters for each subject.

    Parameters
    ----------
    detector : a function
        One of ``ek.detect``, such as ``ek.detect.window``, or your own.
    samples : a Study, or its samples
        The recordings. The proposal follows from each subject's noise.
    reference : a Study, Events, fixations, or one coder's ``ek.coding.Codings``; default None
        Events that are taken as right: human labels, the tracker's or a simulation's. The values are then varied to
        agree best with those. Codings give all subjects the same values, with a score on stretches that were held back.

    Returns
    -------
    dict
        For each subject's label a suggestion: its ``params`` are keywords for the detector, and its ``reason`` says
        in words where they come from.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> study = ek.simulate.reading(trials=1)
    >>> ek.suggest(ek.detect.dispersion, study)["sim01"].params
    {'radius': ek.deg(0.5)}
    """
    declared = _tunable(detector, reference is not None)
    samples = as_samples(samples)
    check_by_subject(declared, samples.sizes["subject"])
    first_is = "values from the noise alone" if declared.suggest else "the defaults"
    if isinstance(reference, Codings):
        coded = labelling_of(reference, samples)
        first_coded = trial_index_of(samples, *next(iter(coded.trials)))[0]
        start = starting_values(declared, measure_noise(samples, first_coded))
        found = all_at_once(search_and_test(declared, [start], samples, coded, first_is))
        return {subject: Suggestion(dict(found.params), found.reason) for subject in samples["subject"].values.tolist()}
    suggestions = {}
    for index, subject in enumerate(samples["subject"].values.tolist()):
        noise = measure_noise(samples, index)
        if reference is None:
            suggestions[subject] = from_noise(declared, noise)
            continue
        subject_samples = samples.isel(subject=[index]).compute()
        suggestions[subject] = all_at_once(
            search(declared, [starting_values(declared, noise)], subject_samples, reference, first_is)
        )
    return suggestions
