"""Giving a workbench what was on the screen: a text, images, and a table of targets.

Each is one step to undo. A text and targets are copied into the recipe. Images change no result, so it only names
their files.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..common import as_table, columns_of, counted, listing, may_read, quietly, warn
from ..data import Study, trials_of, usual_table
from ..pipeline import CORRECT, Recipe, Step, own_text
from ..sheets import TABLE_SUFFIXES as TABLE_SUFFIXES
from ..signature import locations
from ..stimulus import IMAGE_SUFFIXES as IMAGE_SUFFIXES, Placed, Text, load_image, page_at, read_layout, settled
from ._opening import restarted
from ._source import Source
from ._stages import IMAGES, TARGETS, TEXT, is_used, setting, switched, with_setting, with_step, without_stage
from ._state import State
from ._stimulus_files import choosing_variables, files_at, files_by_trial, files_by_value, naming_variable, unmatched
from ._trials import with_design

TEXT_SUFFIXES = (*TABLE_SUFFIXES, ".ias")
AUTOMATIC = ""
"""In place of a trial variable: it is to be found from the files. None says that all trials are alike."""


def _names(files: Sequence[str | Path]) -> str:
    return listing((Path(file).name for file in files), 3)


def _matched(files: list[Path], study: Study, by: str | None) -> list[Path]:
    """Those of the files that some trial showed. The others are named in a warning."""
    if by is None:
        if len(files) > 1:
            raise ValueError(f"These are {len(files)} files. Give one, or pick a trial variable under Chosen by.")
        return files
    used = set(files_by_value(files, study, by).values())
    if not used:
        raise unmatched(files, study, by)
    if unused := [file for file in files if file not in used]:
        warn(f"No trial's {by!r} names {_names(unused)}, so {counted(len(unused), 'file is', 'files are')} not used.")
    return [file for file in files if file in used]


def _change(state: State, recipe: Recipe, label: str, said: str) -> None:
    """Tabs come and go with a text and with targets, and take their steps with them."""
    before = state.source
    source = Source(before.read, recipe.text, setting(recipe, TARGETS))
    for stage in before.stages:
        if stage not in (*source.stages, "areas", "course"):  # areas that were drawn stay beside a text
            recipe = without_stage(recipe, stage)
    if "lines" in source.stages and ("lines" not in before.stages or _has_words(source) != _has_words(before)):
        recipe = switched(restarted(recipe, source, "lines"), "lines", True, source.start)
    state.change(recipe, label, said, source=source)


def _has_words(source: Source) -> bool:
    return bool(source.study.text and source.study.text._has_words)


# Text


def _column_that_chooses(file: Path, study: Study, by: str | None) -> str | None:
    """The trial variable that is also a column of a word table, and tells its texts apart."""
    columns = read_layout(file, None).columns
    if by != AUTOMATIC:
        return by if by in columns else None
    if "subject" in columns or "trial" in columns:  # Text.from_file takes these by itself
        return None
    shared = [name for name in choosing_variables(study) if name in columns]
    if len(shared) > 1:
        raise ValueError(f"{file.name} has the trial variables {listing(shared)}. Pick one under Chosen by.")
    return shared[0] if shared else None


def _text_in(files: list[Path], study: Study, by: str | None) -> tuple[Text, list[Path]]:
    """The text, and the files that it is made of."""
    if len(files) == 1 and (column := _column_that_chooses(files[0], study, by)):
        return Text.from_file(files[0], by=column), files
    if by == AUTOMATIC:
        if len(files) == 1 and (text := Text.from_file(files[0]))._by:
            return text, files
        by = naming_variable(files, study)
    files = _matched(files, study, by)
    if by is None:
        return Text.from_file(files[0], by=[]), files
    return Text.from_texts(files_by_value(files, study, by), by=by), files


def _trials_with(text: Text, study: Study) -> int:
    return sum(page_at(text, study.samples, index) is not None for index in trials_of(study.samples))


def give_text(state: State, paths: Sequence[str], by: str | None = AUTOMATIC) -> None:
    """One word table, or a file for each text that is named after a value of the trial variable ``by``."""
    study = with_design(state)
    given = files_at(paths, TEXT_SUFFIXES)
    text, files = _text_in(given, study, by)
    text = settled(text, study.samples)
    if not _trials_with(text, study):
        values = text.words[list(text._by)].drop_duplicates().astype(str).agg(", ".join, axis=1)
        raise ValueError(
            f"No trial has one of the texts in {_names(files)}, whose {listing(text._by)} is {listing(values, 4)}. "
            "Write these as the recordings do, or pick another variable under Chosen by."
        )
    recipe = with_setting(state.recipe._with(text=text), TEXT, [file.as_posix() for file in given])
    _change(state, recipe, "The text", f"The text is now that of {_names(files)}.")


def remove_text(state: State) -> None:
    recipe = with_setting(state.recipe._with(text=own_text(state.source.read)), TEXT, None)
    _change(state, recipe, "Removing the text", "The text that was given is removed. Undo brings it back.")


def _for_trials(count: int, by: Sequence[str], study: Study) -> str:
    total = len(trials_of(study.samples))
    if not by:
        return "the same in every trial"
    return f"chosen by {listing(by)}, for {count:,} of {counted(total, 'trial')}"


def text_in_words(state: State) -> str:
    study = state.source.study
    if study.text is None:
        return ""
    files = setting(state.recipe, TEXT)
    origin = _names(files) if files else "From the recordings or the recipe"
    try:
        reach = _for_trials(_trials_with(study.text, with_design(state)), study.text._by, study)
    except ValueError:
        reach = f"chosen by {listing(study.text._by)}, which these data lack"
    return f"{origin}: {counted(len(study.text._pages), 'text')}, {reach}."


# Images


def give_images(state: State, paths: Sequence[str], by: str | None = AUTOMATIC) -> None:
    """One image for all trials, or a file for each that is named after a value of the trial variable ``by``."""
    study = with_design(state)
    files = files_at(paths, IMAGE_SUFFIXES)
    if by == AUTOMATIC:
        by = naming_variable(files, study)
    files = _matched(files, study, by)
    for file in files:
        try:
            load_image(file, 1)
        except ValueError:
            raise ValueError(f"{file.name} cannot be opened as an image. Give a PNG, JPEG or TIFF file.") from None
    recipe = with_setting(state.recipe, IMAGES, {"files": [file.as_posix() for file in files], "by": by})
    state.change(recipe, "The images", f"{counted(len(files), 'image is', 'images are')} now beneath the plots.")


def remove_images(state: State) -> None:
    state.change(with_setting(state.recipe, IMAGES, None), "Removing the images")


def image_files(recipe: Recipe) -> tuple[list[Path], list[Path]]:
    """The recipe's images that can be opened here, and the others. A visitor's recipe may name any file."""
    files = [Path(name) for name in setting(recipe, IMAGES, {}).get("files", ())]
    present = [file for file in files if file.suffix.lower() in IMAGE_SUFFIXES and may_read(file) and file.is_file()]
    return present, [file for file in files if file not in present]


def images_of(state: State) -> Any:
    """The recipe's images as the plots take them: one file, a file for each trial, or None."""
    files, _ = image_files(state.recipe)
    if not files:
        return None
    by = setting(state.recipe, IMAGES).get("by")
    placement = setting(state.recipe, IMAGES).get("placement")

    def placed(file: Path) -> Any:
        return (Placed(file, placement),) if placement else file

    if by is None:
        return placed(files[0])
    return {trial: placed(file) for trial, file in files_by_trial(files, with_design(state), by).items()}


def place_images(state: State, placement: str) -> None:
    """They are centred unless the setting says otherwise."""
    images = {name: value for name, value in setting(state.recipe, IMAGES, {}).items() if name != "placement"}
    if images:
        images |= {} if placement == "center" else {"placement": placement}
        state.change(with_setting(state.recipe, IMAGES, images), "The images' place")


def absent_images(recipe: Recipe) -> list[str]:
    """A warning, if there is cause for one."""
    _, absent = image_files(recipe)
    return [f"The images {listing(map(str, absent), 3)} are not here, so plots lack them."] if absent else []


def with_images_in(recipe: Recipe, folder: str) -> Recipe:
    """The recipe for a place where its images lie in this folder. It still knows its data."""
    if not (images := setting(recipe, IMAGES)):
        return recipe
    moved = {**images, "files": [f"{folder}/{Path(name).name}" for name in images["files"]]}
    return with_setting(recipe, IMAGES, moved)._with(_stages=recipe._stages)


def images_in_words(state: State) -> str:
    if not (images := setting(state.recipe, IMAGES)):
        own = state.source.read.images
        found = own[own["path"] != ""].drop_duplicates(["subject", "trial"])
        return f"From the recordings, for {counted(len(found), 'trial')}." if len(found) else ""
    shown = images_of(state)
    if not shown:
        return f"{_names(images['files'])}: shown in no trial."
    if images["by"] is None:
        return f"{_names(images['files'])}: the same in every trial."
    return f"{_names(images['files'])}: {_for_trials(len(shown), [images['by']], state.source.read)}."


# Targets


def _with_locations(state: State, recipe: Recipe, given: Any) -> Recipe:
    step = state.step(CORRECT, recipe)
    step = Step(CORRECT, {**step.parameters, "locations": given, "until": None}, step.overrides)
    # In a tab that is in use, the step may still be switched off.
    runs = not is_used(recipe, "signature") or any(each.method == CORRECT for each in recipe.steps)
    return with_step(recipe, step, on=runs)


def give_targets(state: State, paths: Sequence[str]) -> None:
    """A table of required fixation locations, which the Signature tab then takes."""
    files = files_at(paths, TABLE_SUFFIXES)
    if len(files) > 1:
        raise ValueError(f"These are {len(files)} files. Put all targets in one table, with a column 'subject'.")
    table = usual_table(files[0])
    try:
        with quietly():
            found = locations(state.source.study, locations=table)
    except ValueError as error:
        raise ValueError(f"{files[0].name}{str(error).removeprefix('locations')}") from None
    if len(found) < len(table):
        warn(f"{counted(len(table) - len(found), 'row')} of {files[0].name} name subjects that the data lack.")
    targets = columns_of(table)
    recipe = _with_locations(state, with_setting(state.recipe, TARGETS, targets), targets)
    _change(state, recipe, "The targets", f"The Signature tab now takes its locations from {files[0].name}.")


def remove_targets(state: State) -> None:
    recipe = with_setting(state.recipe, TARGETS, None)
    if not isinstance(state.step(CORRECT).parameters["locations"], str):
        recipe = _with_locations(state, recipe, "auto")
    _change(state, recipe, "Removing the targets", "The table of targets is removed. Undo brings it back.")


def targets_in_words(state: State) -> str:
    if not (targets := setting(state.recipe, TARGETS)):
        return ""
    return f"A table of {counted(len(as_table('targets', targets)), 'target')}, for the Signature tab."
