"""Code that runs by itself: it opens the data, and finds its large tables in files beside it."""

import hashlib
import json
import os
from collections.abc import Callable
from keyword import iskeyword
from pathlib import Path

from ..common import PathLike, readable_json
from ..data import Study
from ..stimulus import Text
from ._cluster import is_lazy
from ._code import Writer
from ._fingerprint import of_inputs
from ._literal import call, literal
from ._reading import can_open_again
from ._recipe import Recipe
from ._step import Step

SIDE_FOLDER = "analysis_files"
_LONGEST_ON_SHOW = 1000
_LONGEST = 20_000
"""The characters of a table that is written in place. A longer one would hide the code around it."""


def path_from(folder: Path, path: PathLike) -> str:
    """As a notebook in ``folder`` should name a file: relatively if it is near, so that both can move together."""
    whole = Path(path).expanduser().absolute()
    if not whole.is_relative_to(folder.absolute().parent):
        return whole.as_posix()
    return Path(os.path.relpath(whole, folder)).as_posix()


def _short_digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:8]


class Script(Writer):
    """Writes code to be run in ``folder``. A side file is named by its content, so earlier code keeps its own."""

    def __init__(self, folder: Path, *, anywhere: bool = False) -> None:
        """Code that is to run ``anywhere`` has absolute paths, and needs a side file only for a very large table."""
        self._folder = folder
        self._anywhere = anywhere
        self._longest = _LONGEST if anywhere else _LONGEST_ON_SHOW

    def path(self, path: Path) -> str:
        return path.absolute().as_posix() if self._anywhere else path_from(self._folder, path)

    def _beside(self, name: str, holder: Recipe) -> str | None:
        """Source that loads a recipe, which is the stored form of every table. None if it cannot be written."""
        path = self._folder / SIDE_FOLDER / f"{name}-{_short_digest(readable_json(holder._as_json()))}.json"
        try:
            if not path.exists():
                holder.save(path)
        except OSError:
            return None
        return f"ek.Recipe.load({self.path(path)!r})"

    def table(self, step: Step, name: str) -> str:
        in_place = super().table(step, name)
        if len(in_place) <= self._longest:
            return in_place
        loaded = self._beside(name, Recipe([Step(step.method, {name: step.parameters[name]})]))
        return f"{loaded}.steps[0].parameters[{name!r}]" if loaded else in_place

    def text(self, text: Text) -> str:
        in_place = super().text(text)
        loaded = self._beside("text", Recipe([], text=text)) if len(in_place) > self._longest else None
        return f"study = study.replace(text={loaded}.text)" if loaded else in_place

    def reading(self, study: Study) -> list[str]:
        """Statements that make ``study`` from its files. There are none if no files hold it as it is."""
        origin = study._origin
        if origin is None or not can_open_again(origin):
            return []
        if origin.stored:
            opening = f"study = ek.load({self.path(origin.stored)!r})"
        else:
            sources = [self.path(path) for path in origin.paths]
            options = {**origin.options, **({"on_error": "skip"} if origin.skipped else {})}
            keywords = [f"{name}={literal(value)}" for name, value in options.items()]
            opening = call("study", "ek.read", [literal(sources[0] if len(sources) == 1 else sources), *keywords])
        statements = [opening]
        for selection in origin.selections:
            keywords = [f"{name}={literal(labels)}" for name, labels in selection.items()]
            if not all(name.isidentifier() and not iskeyword(name) for name in selection):
                keywords = [f"**{literal(selection)}"]
            statements.append(call("study", "study.sel", keywords))
        return statements

    def storing(self, study: Study, name: Callable[[str], Path] | None = None) -> str:
        """Save the data, and give the statement that loads them. ``name`` gives the file for an extension."""
        extension = ".zarr" if is_lazy(study) else ".nc"
        if name is None:
            content = json.dumps([of_inputs(study), study.samples.attrs, study.events.fixations.attrs], default=str)
            path = self._folder / SIDE_FOLDER / f"study-{_short_digest(content)}{extension}"
        else:
            path = name(extension)
        if not path.exists():
            study.save(path)
        return f"study = ek.load({self.path(path)!r})"
