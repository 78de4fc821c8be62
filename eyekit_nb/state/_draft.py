"""Drafts: where a workbench without ``keep=`` saves its recipe, for the next one on the same data to offer."""

import hashlib
import json
import os
import uuid
from contextlib import suppress
from pathlib import Path

import numpy as np

from ..common import ReadError, visitor_folder, write_file
from ..data import Study, recorded_trials
from ..pipeline import Recipe
from ._source import Source
from ._state import State, is_same

_MOST_DRAFTS = 10


def _drafts_folder() -> Path:
    return Path(os.environ.get("EYEKIT_NB_DRAFTS") or ".eyekit_nb/drafts").expanduser().absolute()


def _name_of(study: Study) -> str:
    """Stands for the data, however they were read. It takes a moment whatever their size."""
    origin = study._origin
    facts: list[object] = []
    if origin and origin.files:
        recordings = sorted(origin.files.keys() & origin.listed or origin.files)
        names_and_sizes = [(path.name, (origin.files[path] or [0])[0]) for path in recordings]
        facts += [names_and_sizes, origin.selections]
    if origin is None or not origin.files or origin.changed:
        x = study.samples.variables["x"]
        facts += [recorded_trials(study.samples), study.samples["n_samples"].values.tolist()]
        facts += [np.asarray(x.data[:1, :1, :: max(x.shape[2] // 100, 1)]).round(2).tolist()]
        facts += [np.nansum(study.events.fixations["x"].values).round(1).item()]
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:12]


class Draft:
    """Each workbench writes a draft of its own, so none overwrites what another left."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._written = state.recipe  # a workbench that nobody has changed leaves no draft
        self._folder = _drafts_folder()
        self._own = uuid.uuid4().hex[:8]
        self._named: tuple[Source, str] | None = None
        state.kept_in = "kept in a draft"
        if visitor_folder() is not None:  # the draft goes with that folder
            state.kept_in = "lost when this page is closed or reloaded, unless you download the recipe"

    def start_anew(self, recipe: Recipe) -> None:
        """Other data are about to be opened with this recipe, in which nobody has chosen anything."""
        self._written = recipe

    def _name(self) -> str:
        if self._named is None or self._named[0] is not self._state.source:
            self._named = self._state.source, _name_of(self._state.source.read)
        return self._named[1]

    def _of_these_data(self) -> list[tuple[float, Path]]:
        """The drafts with their times, newest first."""
        found = []
        for path in self._folder.glob(f"{self._name()}-*.json"):
            with suppress(OSError):
                found.append((path.stat().st_mtime, path))
        return sorted(found, reverse=True)

    def earlier(self) -> list[tuple[float, Recipe]]:
        """The distinct drafts that other workbenches left for these data, newest first."""
        found: list[tuple[float, Recipe]] = []
        for when, path in self._of_these_data():
            with suppress(ReadError):
                recipe = Recipe.load(path)
                if not path.stem.endswith(self._own) and not any(is_same(recipe, other) for _, other in found):
                    found.append((when, recipe))
        return found

    def save(self) -> None:
        state = self._state
        if is_same(self._written, state.recipe):
            return
        own = self._folder / f"{self._name()}-{self._own}.json"
        is_new = not own.exists()
        write_file(own, state.recipe._as_text(None))
        self._written = state.recipe
        if is_new:
            self._prune(own)

    def _prune(self, own: Path) -> None:
        """Copies go first, since a notebook that sets something leaves the same draft whenever it is run."""
        distinct: list[Recipe] = []
        for _, path in self._of_these_data():
            with suppress(OSError, ReadError):
                recipe = Recipe.load(path)
                if path == own:
                    continue
                if len(distinct) >= _MOST_DRAFTS or any(is_same(recipe, other) for other in distinct):
                    path.unlink()
                else:
                    distinct.append(recipe)
