"""Reading and changing a recipe by stage, which is the part of it that one tab shows.

Every function gives a new recipe. A step that is switched off moves to the recipe's unused steps with its values, and
a stage that is switched off notes the methods that are waiting for it to be switched on again.
"""

from collections.abc import Callable, Sequence
from typing import Any

from ..extend import declared_as
from ..pipeline import (
    ASSIGN,
    CALIBRATE,
    CODED,
    CORRECT,
    EDITS,
    EXCLUDE,
    FILTER,
    MEASURE,
    OWN,
    Recipe,
    Step,
    declaration,
    first_rank_of,
    own_values,
    rank_of,
    slot_of,
    stage_of,
)

Start = Callable[[str], Step]
"""Gives a method's step as it is before anyone has set it."""
USUAL_DETECTOR = "detect.window"
_USUAL = {"detect": [USUAL_DETECTOR], "calibration": [CALIBRATE], "signature": [CORRECT], "lines": [ASSIGN, MEASURE]}
_ON_WHEN_EMPTY = ("trials", "quality", "areas", "course", OWN)
"""Stages that count as switched on while they have no step, unless a setting says otherwise."""
ONLY_IF_SET = (FILTER, CODED, EXCLUDE, EDITS)
"""Steps that are in a recipe exactly when they have something to do."""
TEXT = "stimuli.text"
IMAGES = "stimuli.images"
TARGETS = "stimuli.targets"
"""The settings for what was given on the screen: the text's files, the images' files, and the table of targets."""


def setting(recipe: Recipe, name: str, default: Any = None) -> Any:
    return dict(recipe._settings).get(name, default)


def with_setting(recipe: Recipe, name: str, value: Any) -> Recipe:
    """None takes the setting away."""
    settings = {**dict(recipe._settings), name: value}
    return recipe._with(_settings=tuple(sorted(item for item in settings.items() if item[1] is not None)))


def _running(recipe: Recipe, stage: str) -> list[Step]:
    return [step for step in recipe.steps if stage_of(step.method) == stage]


def _without_stage(steps: Sequence[Step], stage: str) -> tuple[Step, ...]:
    return tuple(step for step in steps if stage_of(step.method) != stage)


def is_used(recipe: Recipe, stage: str) -> bool:
    return bool(_running(recipe, stage) or setting(recipe, f"{stage}.used", stage in _ON_WHEN_EMPTY))


def _marked(recipe: Recipe, stage: str, *, used: bool) -> Recipe:
    """The setting is there only if the steps do not tell."""
    is_plain = bool(_running(recipe, stage)) or used == (stage in _ON_WHEN_EMPTY)
    return with_setting(recipe, f"{stage}.used", None if is_plain else used)


def methods_of(recipe: Recipe, stage: str) -> list[str]:
    """Those that the stage runs, or would run if it were switched on."""
    if is_used(recipe, stage):
        return [step.method for step in _running(recipe, stage)]
    waiting = setting(recipe, f"{stage}.waiting", _USUAL.get(stage, []))
    # A saved recipe may have been waiting with a method of someone's own, which is not defined here.
    return [method for method in waiting if declared_as(method) is not None and stage_of(method) == stage]


def step_of(recipe: Recipe, method: str, start: Start) -> Step:
    """A method's present values, whether or not it runs."""
    for step in (*reversed(recipe.steps), *recipe._unused):
        if step.method == method:
            return step
    return start(method)


def _with_unused(recipe: Recipe, steps: Sequence[Step], without: str = "") -> Recipe:
    unused = {step.method: step for step in (*recipe._unused, *steps) if step.method != without}
    return recipe._with(_unused=tuple(unused[method] for method in sorted(unused)))


def _index_for(methods: Sequence[str], rank: int) -> int:
    """After the last of the methods that comes no later than this rank."""
    return max((index + 1 for index, method in enumerate(methods) if rank_of(method) <= rank), default=0)


def _slot_in(methods: Sequence[str], method: str) -> slice:
    """The method that this one displaces, or else the gap where it belongs."""
    slot = slot_of(method)
    holders = [index for index, other in enumerate(methods) if slot_of(other) == slot]
    if holders:
        return slice(holders[-1], holders[-1] + 1)
    gap = _index_for(methods, rank_of(method))
    return slice(gap, gap)


def has_work(step: Step) -> bool:
    values = list(step.parameters.values())
    for of_a_subject in own_values(step).values():
        values.extend(of_a_subject.values())
    if step.method == FILTER:
        return any(values)
    return any(value is not None for value in values)


def with_step(recipe: Recipe, step: Step, *, on: bool = True) -> Recipe:
    """The recipe with a step's new values. The step takes its slot, or with ``on=False`` leaves it empty."""
    stage = stage_of(step.method)
    is_idle = step.method in ONLY_IF_SET and not has_work(step)
    runs = on and not is_idle
    if not is_used(recipe, stage):
        waiting = methods_of(recipe, stage)
        waiting[_slot_in(waiting, step.method)] = [step.method] if runs else []
        recipe = with_setting(recipe, f"{stage}.waiting", waiting)
        return _with_unused(recipe, [step], without=step.method if is_idle else "")
    steps = list(recipe.steps)
    slot = _slot_in([other.method for other in steps], step.method)
    displaced = steps[slot]
    steps[slot] = [step] if runs else []
    recipe = recipe._with(steps=tuple(steps))
    recipe = _with_unused(recipe, [*displaced, step], without=step.method if runs or is_idle else "")
    return _marked(recipe, stage, used=True)


def with_steps(recipe: Recipe, steps: Sequence[Step], also: Sequence[Step] = ()) -> Recipe:
    """The recipe with exactly these steps, and ``also`` those in their usual places. The others keep their values."""
    new = list(steps)
    for step in also:
        new.insert(_index_for([other.method for other in new], rank_of(step.method)), step)
    methods = {step.method for step in new}
    unused = {step.method: step for step in (*recipe._unused, *recipe.steps) if step.method not in methods}
    changed = recipe._with(steps=tuple(new), _unused=tuple(unused[method] for method in sorted(unused)))
    for stage in {stage_of(step.method) for step in (*recipe.steps, *new)}:
        is_off = not _running(changed, stage) and stage not in _ON_WHEN_EMPTY
        waiting = [step.method for step in _running(recipe, stage)] if is_off else None
        changed = with_setting(_marked(changed, stage, used=not is_off), f"{stage}.waiting", waiting)
    return changed


def switched(recipe: Recipe, stage: str, on: bool, start: Start) -> Recipe:
    if on == is_used(recipe, stage):
        return recipe
    methods = methods_of(recipe, stage)
    if not on:
        recipe = _with_unused(recipe, _running(recipe, stage))
        recipe = _marked(recipe._with(steps=_without_stage(recipe.steps, stage)), stage, used=False)
        return with_setting(recipe, f"{stage}.waiting", methods)
    recipe = _marked(with_setting(recipe, f"{stage}.waiting", None), stage, used=True)
    for method in methods:
        recipe = with_step(recipe, step_of(recipe, method, start))
    return recipe


def can_run_earlier(recipe: Recipe, method: str) -> bool:
    """Whether it directly follows a step of the same rank, as the second of two filters does."""
    stage = stage_of(method)
    methods = [step.method for step in recipe.steps] if is_used(recipe, stage) else methods_of(recipe, stage)
    return method in methods[1:] and rank_of(methods[methods.index(method, 1) - 1]) == rank_of(method)


def run_earlier(recipe: Recipe, method: str) -> Recipe:
    """The recipe in which a step has changed places with the one before it."""
    if not can_run_earlier(recipe, method):
        return recipe
    stage = stage_of(method)
    if not is_used(recipe, stage):
        waiting = methods_of(recipe, stage)
        index = waiting.index(method, 1)
        waiting.insert(index - 1, waiting.pop(index))
        return with_setting(recipe, f"{stage}.waiting", waiting)
    steps = list(recipe.steps)
    index = [step.method for step in steps].index(method, 1)
    steps.insert(index - 1, steps.pop(index))
    return recipe._with(steps=tuple(steps))


def split(recipe: Recipe, stage: str, start: Start) -> tuple[list[Step], list[Step]]:
    """The steps before a stage, and those from its first to its last, as they would run with it switched on."""
    steps = list(switched(recipe, stage, True, start).steps)
    indices = [index for index, step in enumerate(steps) if stage_of(step.method) == stage]
    if not indices:
        return steps[: _index_for([step.method for step in steps], first_rank_of(stage))], []
    return steps[: indices[0]], steps[indices[0] : indices[-1] + 1]


def detector_of(recipe: Recipe) -> str:
    """The one that runs, or that the detector panel offers."""
    detectors = [method for method in methods_of(recipe, "detect") if declaration(method).is_detector]
    return detectors[-1] if detectors else USUAL_DETECTOR


def up_to_detector(recipe: Recipe, start: Start) -> list[Step]:
    """A recipe may filter without detecting. The steps then end with the detector that the panel offers."""
    before, of_the_stage = split(recipe, "detect", start)
    steps = [*before, *of_the_stage]
    indices = [index for index, step in enumerate(steps) if declaration(step.method).is_detector]
    return steps[: indices[-1] + 1] if indices else [*steps, step_of(recipe, USUAL_DETECTOR, start)]


def cleared(recipe: Recipe, stage: str, methods: Sequence[str], start: Start) -> Recipe:
    """The stage with these methods at their starting values, and without a trace of any other. Edits stay."""
    was_used = is_used(recipe, stage)
    edits = step_of(recipe, EDITS, start)
    recipe = without_stage(recipe, stage)
    recipe = switched(with_setting(recipe, f"{stage}.waiting", list(methods)), stage, True, start)
    if stage == "lines":
        recipe = with_step(recipe, edits)
    return switched(with_setting(recipe, f"{stage}.waiting", None), stage, was_used, start)


def without_stage(recipe: Recipe, stage: str) -> Recipe:
    """The recipe without the stage's steps and settings, whether or not they are in use."""
    return recipe._with(
        steps=_without_stage(recipe.steps, stage),
        _unused=_without_stage(recipe._unused, stage),
        _settings=tuple(item for item in recipe._settings if not _is_setting_of(item[0], stage)),
    )


def _is_setting_of(name: str, stage: str) -> bool:
    """A setting's name begins with its stage or with its method."""
    owner = name.rpartition(".")[0]
    return name.startswith(f"{stage}.") or (declared_as(owner) is not None and stage_of(owner) == stage)


def usual_methods(stage: str, has_words: bool) -> list[str]:
    return [method for method in _USUAL.get(stage, []) if has_words or method != MEASURE]
