"""The recipe that a workbench starts from, and taking over a saved one."""

from ..common import listing, quietly
from ..data import Study, recorded_trials
from ..pipeline import (
    AREA_MEASURES,
    CALIBRATE,
    CORRECT,
    DEFINE,
    EXCLUDE_BY,
    OWN,
    PERIOD,
    RESPONSES,
    Fingerprint,
    Recipe,
    compare,
    in_words,
    is_lazy,
    of_inputs,
    options_of,
    own_text,
    read_again,
    stage_of,
    unmet,
    warn_of_absent,
    what_differs,
)
from ..stimulus import Text, same_text, settled
from ._areas import with_area_steps, with_area_values
from ._chain import with_warnings
from ._source import Source
from ._stages import TARGETS, cleared, setting, step_of, switched, usual_methods, with_step, without_stage
from ._state import State, copied

_USED_AT_FIRST = ("trials", "detect", "quality", "lines", "areas", "course")


def bare_recipe(study: Study, text: Text | None = None) -> Recipe:
    """How a study was read, without any step."""
    with quietly():  # the data give the warning, as they get the text
        text = text and settled(text, study.samples)
    return Recipe([], read=options_of(study), text=text or own_text(study), details=study.details)


def restarted(recipe: Recipe, source: Source, stage: str) -> Recipe:
    if stage == "trials":  # design variables stay, as a text does, and a text may be chosen by one
        return recipe._with(
            steps=tuple(step for step in recipe.steps if step.method not in (PERIOD, RESPONSES, EXCLUDE_BY))
        )
    if stage == "areas":  # the areas stay, as edits do
        defining = [step for step in recipe.steps if step.method == DEFINE]
        recipe = with_area_values(without_stage(recipe, stage), source, {"margin": 0})
        for step in defining:
            recipe = with_step(recipe, step)
        return with_area_steps(recipe, source)
    if stage == "course":  # the margin is set in the Areas tab
        margin = step_of(recipe, AREA_MEASURES, source.start).parameters["margin"]
        return with_area_values(without_stage(recipe, stage), source, {"margin": margin})
    has_words = bool(source.study.text and source.study.text._has_words)
    return cleared(recipe, stage, usual_methods(stage, has_words), source.start)


def starting_recipe(recipe: Recipe, source: Source) -> Recipe:
    """Every stage at its starting values, and the usual ones switched on."""
    for stage in source.stages:
        recipe = switched(restarted(recipe, source, stage), stage, stage in _USED_AT_FIRST, source.start)
    return restarted(recipe, source, OWN)


def check_allowed(recipe: Recipe, source: Source) -> None:
    def brings_its_own_looks(method: str, values: object) -> bool:
        return method in (CALIBRATE, CORRECT) and values not in ("auto", *source.point_sources)

    lacking = [
        step.method
        for step in recipe.steps
        if stage_of(step.method) not in (*source.stages, OWN, "areas", "course")
        and not brings_its_own_looks(step.method, step.parameters.get("points", step.parameters.get("locations")))
    ]
    if lacking:
        raise ValueError(f"These data do not allow the recipe's {listing(lacking)}. Open the data that it is for.")


def taken_over(recipe: Recipe, source: Source, text: Text | None) -> tuple[Recipe, Source, str]:
    """A saved recipe for these data, the data read as it says, and what was done to get them.

    ``text`` is the one to use if the recipe has none.
    """
    study = source.read
    said = []
    if lacking := unmet(study, recipe.read):
        again = read_again(study, {**options_of(study), **recipe.read})
        if again is not None:
            stated = None if "screen" in options_of(study) else study.screen  # by the files themselves
            study = again
            said.append(f"The files were read again with {in_words(lacking)}, as the recipe says.")
            if stated and study.screen and stated.size_px != study.screen.size_px:
                said.append(
                    "But they state a screen of {:g} × {:g} px. Is the recipe for them?".format(*stated.size_px)
                )
    if further := {name: value for name, value in options_of(study).items() if name not in recipe.read}:
        said.append(f"The data are read with {in_words(further)}, which the recipe does not ask for.")
    if recipe.text and study.text and not same_text(recipe.text, study.text):
        said.append("The recipe's text takes the place of the one that came with the data.")
    text = recipe.text or text
    targets = setting(recipe, TARGETS)
    if study is not source.read or (text or study.text) is not source.study.text or targets != source.targets:
        source = Source(study, text, targets)
    check_allowed(recipe, source)
    read = {**options_of(study), **recipe.read}
    details = {**study.details, **recipe.details}
    return copied(recipe)._with(read=read, text=text, details=details), source, " ".join(said)


def mismatches(state: State) -> list[str]:
    """Where the recipe and the data do not belong together."""
    study = state.source.study
    absent = with_warnings(lambda: warn_of_absent(state.recipe.steps, recorded_trials(study.samples)))[1]
    differing = what_differs(study, state.recipe.read)
    return [differing, *absent] if differing else absent


def replayed(state: State, saved: Recipe) -> tuple[str, bool]:
    """What a replay of the recipe that was just opened says, and whether that is a failure."""
    if saved._saved is None:
        return "", False
    if is_lazy(state.source.study):
        return "Its fingerprint was not compared, since that would go through all of a study that is on disk.", False
    found = Fingerprint(of_inputs(state.source.study), None)
    if saved._saved.results is not None:
        try:
            with quietly():
                found = state.bound()._fingerprint(None) or found
        except ValueError as error:
            return f"Not reproduced: it fails on these data. {error}", True
    verdict = compare(saved._saved, found)
    return verdict.message, verdict.reproduced is False
