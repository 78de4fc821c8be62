"""A workbench's state with its files: what it starts from, what it takes over, and where it is kept."""

from pathlib import Path

from ..common import PathLike, counted
from ..data import Study, recorded_trials
from ..io import options_as_json
from ..pipeline import EDITS, Recipe, in_words, options_of, own_text
from ..stimulus import Text, same_text
from ._areas import with_area_steps
from ._draft import Draft
from ._edits_file import USUAL_FILE, EditsFile, as_step, lines_in
from ._keeping import HANDED, KeptFile, how_handed
from ._opening import bare_recipe, check_allowed, replayed, restarted, starting_recipe, taken_over
from ._source import Source
from ._stages import TEXT, setting, step_of, switched, with_setting, with_step, without_stage
from ._state import State, is_same


def kept_recipe(keep: PathLike | None) -> Recipe | None:
    return Recipe.load(keep) if keep is not None and Path(keep).expanduser().exists() else None


def with_stored_edits(recipe: Recipe, source: Source, file: EditsFile | None) -> Recipe:
    """The recipe with a file's edits of these data. Its own hold where both name a fixation."""
    if file is None or not (stored := file.of(recorded_trials(source.study.events.fixations))):
        return recipe
    return with_step(recipe, as_step({**stored, **lines_in(step_of(recipe, EDITS, source.start))}))


def _share_a_recording(first: Study, second: Study) -> bool:
    origins = [study._origin for study in (first, second) if study._origin]
    recordings = [origin.files.keys() & origin.listed or origin.files.keys() for origin in origins]
    return len(recordings) == 2 and bool(recordings[0] & recordings[1])


class Analysis:
    """The keywords are those of ``ek.explore``."""

    def __init__(
        self, study: Study, *, text: Text | None, recipe: Recipe | None, keep: PathLike | None, edits: PathLike | None
    ) -> None:
        self._text = text
        self._given = recipe
        self._remarks: list[tuple[str, bool]] = []
        self._remarks_hold_for: Recipe | None = None
        # Unless it is asked for, the file of edits is used only if it is there, as a lone line panel leaves it.
        found_edits_unasked = edits is None and keep is None and Path(USUAL_FILE).exists()
        edits_file = EditsFile(edits or USUAL_FILE) if edits or found_edits_unasked else None
        stored = kept_recipe(keep)
        if keep is not None and stored is not None:
            self._resume(study, stored, keep, edits_file)
        else:
            first, source, said = self._first(study, recipe, edits_file)
            self._begin(study, first, source, edits_file)
            if keep is None:
                self._keeper: Draft | KeptFile = Draft(self.state)
            else:
                self._keeper = KeptFile(self.state, keep, None, how_handed(study, text))
            if recipe:
                self._opened(recipe, said)
            elif found_edits_unasked and (found := lines_in(self.state.step(EDITS))):
                self._remark(
                    f"{counted(len(found), 'edit')} of lines came from {USUAL_FILE}, which keeps further ones too."
                )
        self.drafts = self._earlier_drafts()

    def _begin(self, study: Study, recipe: Recipe, source: Source, edits_file: EditsFile | None) -> None:
        self.state = State(source, recipe, edits_file)
        self.state.given = study

    def _resume(self, study: Study, stored: Recipe, keep: PathLike, edits_file: EditsFile | None) -> None:
        """Start from the file of ``keep=``."""
        handed_now = how_handed(study, self._text)
        handed_before = setting(stored, HANDED)
        stored = with_setting(stored, HANDED, None)._with(_saved=stored._saved)
        first, source, said = taken_over(stored, Source(study, self._text), self._text or own_text(study))
        self._begin(study, first, source, edits_file)
        self._keeper = KeptFile(self.state, keep, stored, handed_now)
        passed_over = " The recipe that was given is only for a start without it." if self._given else ""
        self._opened(stored, f"The settings are those kept in {Path(keep).name}.{passed_over} {said}")
        if handed_now != handed_before:
            self._follow_the_notebook(study, edited=handed_before is not None)
        with_edits = with_stored_edits(self.state.recipe, self.state.source, edits_file)
        self.state.change(with_edits, "The edits in their file")
        self.state.said = ""

    def _first(self, study: Study, recipe: Recipe | None, edits_file: EditsFile | None) -> tuple[Recipe, Source, str]:
        """The recipe to start from, its data, and what was done to get them."""
        source = Source(study, self._text)
        if recipe is not None:
            return self._taken_over(recipe, source)
        first = starting_recipe(bare_recipe(study, self._text), source)
        if "lines" in source.stages:
            first = with_stored_edits(first, source, edits_file)
        return first, source, ""

    def _taken_over(self, recipe: Recipe, source: Source) -> tuple[Recipe, Source, str]:
        if self._text and recipe.text and not same_text(self._text, recipe.text):
            taken, source, said = taken_over(with_setting(recipe._with(text=None), TEXT, None), source, self._text)
            return taken, source, f"{said} The text that was given takes the place of the recipe's."
        return taken_over(recipe, source, self._text or own_text(source.read))

    def _follow_the_notebook(self, study: Study, *, edited: bool) -> None:
        """A notebook that reads its files otherwise than before, or gives another text, is a newer wish than the file.

        Unless it is known to have been ``edited``, the options that it leaves out stay the file's.
        """
        kept = self.state.recipe
        given = bare_recipe(study, self._text)
        read = dict(given.read) if edited else {**kept.read, **given.read}
        text = given.text or (None if edited and study.text else kept.text)
        if setting(kept, TEXT) and self._text is None:  # it was given on the screen, so no notebook has dropped it
            text = kept.text
        changes = []
        if options_as_json(read) != options_as_json(kept.read):
            now, before = (in_words(options) or "the usual options" for options in (read, kept.read))
            changes.append(f"The data are now read with {now}, and the kept recipe had {before}.")
        if not same_text(text, kept.text):
            kept = with_setting(kept, TEXT, None)
            changes.append("The text is now another than the kept recipe had.")
        if changes:
            recipe, source, _ = taken_over(kept._with(read=read, text=text), Source(study, text), text)
            self.state.change(recipe, "Read", source=source)
            self._remarks = []
            self._remark(f"{' '.join(changes)} Its other settings are kept, and Undo goes back.", is_trouble=True)

    def _earlier_drafts(self) -> list[tuple[float, Recipe]]:
        return self._keeper.earlier() if isinstance(self._keeper, Draft) else []

    # Remarks are true of one recipe, and go with the next change.

    def _remark(self, text: str, *, is_trouble: bool = False) -> None:
        self._remarks = self._present_remarks()
        if text.strip():
            self._remarks.append((text.strip(), is_trouble))
        self._remarks_hold_for = self.state.recipe

    def _present_remarks(self) -> list[tuple[str, bool]]:
        holds = self._remarks_hold_for is not None and is_same(self._remarks_hold_for, self.state.recipe)
        return self._remarks if holds else []

    def notes(self) -> list[str]:
        return [text for text, is_trouble in self._present_remarks() if not is_trouble]

    def troubles(self) -> list[str]:
        return [text for text, is_trouble in self._present_remarks() if is_trouble]

    def _opened(self, recipe: Recipe, said: str) -> None:
        verdict, failed = replayed(self.state, recipe)
        self._remarks = []
        self._remark(said if failed else f"{said.strip()} {verdict}")
        if failed:
            self._remark(verdict, is_trouble=True)

    # Gestures

    def adopt(self, recipe: Recipe, name: str) -> None:
        """``name`` is what to call it."""
        state = self.state
        taken, source, said = self._taken_over(recipe, state.source)
        state.change(taken, f"Opening {name}", source=source)
        self._opened(recipe, f"The settings of every tab and subject are now those of {name}. {said}")
        state.say("")

    def reset(self) -> None:
        state = self.state
        said = "Reset: every tab is at its starting values, for all subjects. Edits of lines stay."
        state.change(starting_recipe(state.recipe, state.source), "Reset", said)

    def read(self, study: Study) -> None:
        """Take data that were just read. The settings stay if they are the same recordings, or are kept in a file."""
        state = self.state
        if isinstance(self._keeper, Draft) and not _share_a_recording(study, state.source.read):
            given = self._given and self._given._with(read={**self._given.read, **options_of(study)})
            recipe, source, _ = self._first(study, given, state.edits_file)
            self._keeper.start_anew(recipe)
            state.change(
                recipe, "Read", "These are other data, so every tab starts afresh. Undo goes back.", source=source
            )
            self.drafts = self._earlier_drafts()
            state.say(state.said)
            return
        recipe = state.recipe._with(read=options_of(study))
        source = Source(study, recipe.text, state.source.targets)
        if (study.areas is None) != (state.source.read.areas is None):  # they are now taken for words, or for pictures
            recipe = with_area_steps(recipe if "lines" in source.stages else without_stage(recipe, "lines"), source)
            if "lines" in source.stages and "lines" not in state.source.stages:
                recipe = switched(restarted(recipe, source, "lines"), "lines", True, source.start)
        check_allowed(recipe, source)
        said = "The files were read as the controls say. The settings of all subjects are as they were."
        state.change(recipe, "Read", said, source=source)

    def save(self, *, with_results: bool = False) -> bool:
        """Whether the recipe was changed by that, as when another workbench has saved in the same file."""
        if isinstance(self._keeper, Draft):
            self._keeper.save()
            return False
        said = self._keeper.save(with_results=with_results)
        if said:
            self._remark(said, is_trouble=True)
        return bool(said)
