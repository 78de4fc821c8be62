"""The pipelines of a multiverse: all combinations of the choices, or a seeded sample of them."""

import math
import random
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ..extend import Parameter
from ..pipeline import CLEAN, FILTER, Recipe, Step
from ..tuning import MOST_COMBINATIONS, Cell, Plan, Steps, keys_of, plan_of

_RULES = {CLEAN: ("merge_below", "shortest", "longest"), FILTER: ("level",)}
_MOST = Parameter("", "", "integer", low=2, high=MOST_COMBINATIONS)
_SEED = Parameter("", "", "integer")


@dataclass(frozen=True)
class Design:
    recipe: Recipe
    plan: Plan
    seed: int
    cells: list[Cell]
    pipeline_of_cell: list[int]
    """Cells are one pipeline if they differ only in the parameters of a step that they leave out."""
    pipelines: list[Steps]
    present: int
    """The pipeline that is the recipe itself. If no cell gives it, it is an extra one at the end."""

    @property
    def combinations(self) -> int:
        return math.prod(self.plan.shape)

    @property
    def is_sampled(self) -> bool:
        return len(self.cells) < self.combinations


def at_work(steps: Iterable[Step]) -> Steps:
    """Without the steps whose rules are all switched off, so that a pipeline is not counted twice."""
    return tuple(
        step
        for step in steps
        if step.overrides or step.method not in _RULES or any(step.parameters[name] for name in _RULES[step.method])
    )


def _sample(shape: tuple[int, ...], count: int, seed: int) -> list[Cell]:
    """Each combination is as likely as any other."""
    chance = random.Random(seed)
    cells: set[Cell] = set()
    while len(cells) < count:
        cells.add(tuple(int(chance.random() * size) for size in shape))
    return sorted(cells)


def design_of(recipe: Recipe, choices: Mapping[str, Any], most: int, seed: int) -> Design:
    if not isinstance(recipe, Recipe):
        raise TypeError(f"recipe must be an ek.Recipe, such as bench.recipe; got {type(recipe).__name__}.")
    if not isinstance(choices, Mapping):
        raise TypeError(f"choices must be a dict, as ek.multiverse.choices gives it; got {type(choices).__name__}.")
    most = _MOST.check("most", most)
    seed = _SEED.check("seed", seed)
    plan = plan_of(recipe.steps, choices)
    cells = plan.cells() if math.prod(plan.shape) <= most else _sample(plan.shape, most, seed)
    numbers: dict[tuple[str, ...], int] = {}
    pipelines: list[Steps] = []

    def number_of(steps: Steps) -> int:
        if keys_of(steps) not in numbers:
            numbers[keys_of(steps)] = len(pipelines)
            pipelines.append(steps)
        return numbers[keys_of(steps)]

    pipeline_of_cell = [number_of(at_work(plan.steps_of(cell))) for cell in cells]
    return Design(recipe, plan, seed, cells, pipeline_of_cell, pipelines, number_of(at_work(recipe.steps)))
