"""What a coder does to a stretch, each as one step that can be undone."""

from ..coding import Stretch
from ..pipeline import CODED, Recipe
from ._coding import step_with, stretches_in
from ._stages import methods_of, with_step
from ._state import State


def stretches_in_use(state: State) -> list[Stretch]:
    return stretches_in(state.step(CODED)) if CODED in methods_of(state.recipe, "detect") else []


def is_in_use(state: State, stretch: Stretch) -> bool:
    return any(each.key == stretch.key for each in stretches_in_use(state))


def _with_use(state: State, stretch: Stretch, on: bool) -> Recipe:
    """It takes the place of any other coding of the same time."""
    where = stretch.subject, stretch.trial, stretch.start, stretch.end
    others = [each for each in stretches_in_use(state) if not each.overlaps(*where)]
    return with_step(state.recipe, step_with([*others, stretch] if on else others))


def change_stretch(state: State, old: Stretch | None, new: Stretch | None, label: str, said: str = "") -> None:
    """The results follow a coding that is in use, for as long as it is finished."""
    stretch = new or old
    assert stretch is not None
    recipe = state.recipe
    if old is not None and is_in_use(state, old):
        stays = new is not None and new.is_finished
        recipe = _with_use(state, stretch, stays)
        said += "" if stays else " It no longer replaces the detector's events."
    state.change(recipe, label, said.strip(), edited=(stretch.subject, stretch.trial), coded=(old, new))


def use_stretch(state: State, stretch: Stretch, on: bool) -> None:
    if on and not stretch.is_finished:
        raise ValueError("Tick Finished first. Until then, a sample without a mark may just be waiting for one.")
    said = f"{stretch.coder}'s coding {'now replaces' if on else 'no longer replaces'} the detector's events here."
    state.change(_with_use(state, stretch, on), "The use of a coding", said, edited=(stretch.subject, stretch.trial))
