"""The present recipe, and those before it."""

import time
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace

from ..coding import Codings
from ..common import quietly
from ..data import Study
from ..extend import Method, notice_changed_definitions, on_definition
from ..pipeline import EDITS, Recipe, Step, prepared
from ..stimulus import same_text
from ._coding import CodingStore, Exchange
from ._edits_file import EditsFile
from ._redefining import what_happened, with_new_definition
from ._source import Source
from ._stages import step_of

_LONGEST_HISTORY = 500
_BURST = 1.0
"""In seconds. Moves of one control that follow each other faster are one drag, and one step to undo."""


@dataclass(frozen=True)
class Moment:
    recipe: Recipe
    source: Source
    label: str = ""
    """The gesture that led to it, as a noun: "XDELTA", "Suggest"."""
    edited: tuple[str, int] | None = None
    """The trial whose fixations that gesture edited."""
    coded: Exchange | None = None
    """What that gesture did to a coding by hand."""


def copied(recipe: Recipe) -> Recipe:
    """Steps hold dicts, so a recipe that a user can reach must share none with the state."""
    return recipe._with(
        steps=tuple(step._copy() for step in recipe.steps),
        _unused=tuple(step._copy() for step in recipe._unused),
        read=dict(recipe.read),
        details=dict(recipe.details),
        _saved=recipe._saved,
    )


class State:
    """All that panels show or return is derived from ``recipe`` and ``source``, and ``change`` alone sets them."""

    def __init__(self, source: Source, recipe: Recipe, edits_file: EditsFile | None = None) -> None:
        self._now = Moment(recipe, source)
        self._earlier: list[Moment] = []
        self._later: list[Moment] = []
        self._burst: Hashable = None
        self._changed_at = 0.0
        self.edits_file = edits_file
        self.coding_store = CodingStore()
        self.said = ""
        """What the latest gesture did, if that is not plain from the controls."""
        self.kept_in = ""
        """Where the recipe is saved, in words."""
        self.listeners: list[Callable[[], None]] = []
        self.given: Study | None = source.read
        """The study that the user handed in, and so has in a variable."""
        on_definition(self._method_defined)

    def _method_defined(self, declared: Method, earlier: Method | None) -> None:
        """The old definition is gone, so undo cannot go back to it, and the whole history takes the new one."""
        if earlier is None:
            self.say(self.said)
            return
        before = self.recipe
        self.rewrite(lambda recipe: with_new_definition(recipe, declared, earlier))
        self.say(what_happened(before, self.recipe, declared, earlier) or self.said)

    @property
    def recipe(self) -> Recipe:
        return self._now.recipe

    @property
    def source(self) -> Source:
        return self._now.source

    @property
    def codings(self) -> Codings:
        return self.coding_store.of(self.source)

    @property
    def earlier_recipe(self) -> Recipe | None:
        """The one that Undo would bring back, if it is for the same data."""
        return self._earlier[-1].recipe if self._earlier and self._earlier[-1].source is self.source else None

    @property
    def is_sliding(self) -> bool:
        """Whether the latest change is one of many that follow each other quickly."""
        return self._burst is not None

    def step(self, method: str, recipe: Recipe | None = None) -> Step:
        return step_of(recipe or self.recipe, method, self.source.start)

    def change(
        self,
        recipe: Recipe,
        label: str,
        said: str = "",
        *,
        burst: Hashable = None,
        source: Source | None = None,
        edited: tuple[str, int] | None = None,
        coded: Exchange | None = None,
    ) -> None:
        """Make a new recipe the present one, as one step to undo. Changes with the same ``burst`` may share a step."""
        new = Moment(recipe, source or self.source, label, edited, coded)
        if coded or new.source is not self.source or not is_same(recipe, self.recipe):
            if coded:
                self.coding_store.exchange(self.source, *coded)
            self._save_edits(new, edited)
            now = time.monotonic()
            continues_a_drag = burst is not None and burst == self._burst and now - self._changed_at <= _BURST
            if not continues_a_drag:
                self._earlier = [*self._earlier[-_LONGEST_HISTORY:], self._now]
            self._now = new
            self._later = []
            self._burst = burst
            self._changed_at = now
        self.say(said)

    def say(self, said: str) -> None:
        self.said = said
        for listener in list(self.listeners):
            listener()

    def _save_edits(self, new: Moment, edited: tuple[str, int] | None) -> None:
        """First, so that no edit is shown that a restart would lose. Opening a recipe takes none from the file."""
        if self.edits_file and edited and self.step(EDITS) != self.step(EDITS, new.recipe):
            self.edits_file.update(self.step(EDITS), self.step(EDITS, new.recipe))

    @property
    def to_undo(self) -> str:
        return self._now.label if self._earlier else ""

    @property
    def to_redo(self) -> str:
        return self._later[-1].label if self._later else ""

    def travel(self, *, back: bool) -> tuple[str, int] | None:
        """Undo or redo. Gives the trial whose edit that was, if it was an edit."""
        leaving, arriving = (self._earlier, self._later) if back else (self._later, self._earlier)
        if not leaving:
            return None
        gesture = self._now if back else leaving[-1]
        self._save_edits(leaving[-1], gesture.edited)
        if gesture.coded:
            old, new = gesture.coded
            self.coding_store.exchange(self.source, *((new, old) if back else (old, new)))
        arriving.append(self._now)
        self._now = leaving.pop()
        self._burst = None
        self.say(f"{'Undone' if back else 'Redone'}: {gesture.label}.")
        return gesture.edited

    def rewrite(self, change: Callable[[Recipe], Recipe]) -> None:
        """Change every recipe in the history, so that no undo takes the change back. Nobody is told."""
        self._now = replace(self._now, recipe=change(self.recipe))
        for moments in (self._earlier, self._later):
            moments[:] = [replace(moment, recipe=change(moment.recipe)) for moment in moments]

    def catch_up(self) -> None:
        """Call it before handing out a result or its code, so that no remembered result is of an older definition."""
        notice_changed_definitions([step.method for step in self.recipe.steps])

    def bound(self) -> Recipe:
        """The recipe for a user. It knows its data, so that it can say what it did to them."""
        self.catch_up()
        recipe = self.recipe
        chain = self.source.chain
        details = Recipe([], details=recipe.details)

        def stages() -> Iterator[Study]:
            steps = copied(recipe).steps  # copies know of a method that has been defined anew since
            for count in range(len(steps)):
                with quietly():  # the last stage has the warnings of all
                    study = chain.after(steps[:count])
                yield prepared(details, study)
            yield prepared(details, chain.after(steps))

        return copied(recipe)._with(_stages=stages)

    def result(self) -> Study:
        self.catch_up()
        return prepared(Recipe([], details=self.recipe.details), self.source.chain.after(self.recipe.steps))


def is_same(first: Recipe, second: Recipe) -> bool:
    """In all that the state holds. It is quick, since every move of a slider asks."""

    def parts(recipe: Recipe) -> list[object]:
        steps = [[(step._key, list(step.overrides)) for step in part] for part in (recipe.steps, recipe._unused)]
        return [steps, recipe._settings, recipe.read, recipe.details]

    return parts(first) == parts(second) and same_text(first.text, second.text)
