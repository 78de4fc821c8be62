"""The detectors and filters that the detector panel offers, and the names that it knows them by."""

from collections.abc import Callable, Sequence
from typing import Any

from ...common import listing
from ...extend import Method, all_steps
from ...pipeline import Recipe, Step, declaration
from ...state import FILTER, State, methods_of, with_step

Filters = Sequence[Step | str | Callable[..., Any]]


def detectors_by_name() -> dict[str, Method]:
    """By the names that the panel knows them by. A user's "velocity" leaves ours its full name."""
    detectors = [declared for declared in all_steps() if declared.is_detector]
    own_names = {declared.name for declared in detectors if declared.is_own}
    return {each.name if each.short_name in own_names else each.short_name: each for each in detectors}


def detector_called(method: str | Callable[..., Any]) -> Method:
    detectors = detectors_by_name()
    for name, declared in detectors.items():
        if method in (name, declared.name, declared.function):
            return declared
    raise ValueError(
        f"method must be one of {listing(detectors)}; got {getattr(method, '__name__', method)!r}. A detector of your "
        'own needs @ek.extend.method(takes="trial", gives="events") above it.'
    )


def further_filters() -> list[Method]:
    return [declared for declared in all_steps() if declared.is_filter and declared.name != FILTER]


def with_filters(state: State, recipe: Recipe, filters: Filters) -> Recipe:
    """Exactly these further filters, in this order. One that is given without values keeps those that it has."""
    if not isinstance(filters, list | tuple):
        raise TypeError(f"filters must be a list, as in filters=[my_filter]; got {filters!r}.")
    steps = [each if isinstance(each, Step) else state.step(declaration(each).name, recipe) for each in filters]
    names = [step.method for step in steps]
    offered = [declared.name for declared in further_filters()]
    if set(names) - set(offered) or len(set(names)) < len(names):
        raise ValueError(
            f"filters may name {listing(offered) or 'nothing yet'}, each of them once; got {listing(names)}. "
            "The heuristic filter is set with level=."
        )
    for name in methods_of(recipe, "detect"):
        if name in offered:
            recipe = with_step(recipe, state.step(name, recipe), on=False)
    for step in steps:
        recipe = with_step(recipe, step)
    return recipe
