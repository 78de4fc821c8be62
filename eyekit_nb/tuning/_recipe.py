"""A whole analysis as data."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import pandas as pd
import xarray as xr

from ..data import Events, Study
from ..data._errors import warn_of_strangers
from ..data._files import PathLike, write_file
from ..data._history import from_json_value
from ..data._parameters import Parameter
from ..data._stored import load_json, readable_json, stamp
from ..data._study import as_study
from ..data._text import Text, text_as_json, text_from_json
from ..io._options import options_as_json, options_from_json
from ..quality._prose import methods_paragraph
from ._batch import run_files
from ._cluster import as_lazy, scheduled_on
from ._steps import Step, apply_steps, literal, statements, step_as_json, subjects_named

_KIND, _VERSION = "recipe", 1


@dataclass(frozen=True, eq=False, repr=False)
class Recipe:
    """Steps to run in order, with the keywords of ``ek.read`` and the text layout that they were made for.

    >>> import eyekit_nb as ek
    >>> recipe = Recipe([ek.Step("filters.heuristic"), ek.Step("detect.stampe", {"span": 8})])
    >>> [step["method"] for step in ek.steps(recipe.run(ek.simulate.reading(trials=1)))]
    ['filters.heuristic', 'detect.stampe']
    """

    steps: Sequence[Step]
    read: Mapping[str, Any] = field(default_factory=dict, kw_only=True)
    text: Text | None = field(default=None, kw_only=True)
    """Takes the place of the study's own."""

    def __post_init__(self) -> None:
        if not isinstance(self.steps, list | tuple) or not all(isinstance(step, Step) for step in self.steps):
            raise TypeError(f'steps must be a list such as [ek.Step("detect.auto")]; got {self.steps!r}.')
        object.__setattr__(self, "steps", tuple(self.steps))
        object.__setattr__(self, "read", options_from_json(options_as_json(self.read)))

    def run(self, study: Study | Events | xr.Dataset, *, client: Any = None) -> Study:
        """The study after every step: its samples, its events and, if words were measured, its ``measures``.

        A lazily opened study is worked through on threads, or on the ``dask.distributed`` ``client``.
        """
        study = as_study(study)
        warn_of_strangers(subjects_named(self.steps), study.samples["subject"].values)
        with scheduled_on(client):
            return self._run(as_lazy(study) if client else study)

    def _run(self, study: Study) -> Study:
        return apply_steps(self.steps, with_text(self, study))

    def run_files(
        self,
        source: PathLike | Iterable[PathLike],
        folder: PathLike,
        *,
        workers: int = 1,
        client: Any = None,
        progress: bool = True,
    ) -> pd.DataFrame:
        """Read and run one recording at a time, and write the tables of all into ``folder``, as ``eyekit-nb run`` does.

        A file that fails does not stop the others, and one that was finished before is not run again. ``workers``
        processes share the files, or the workers of a ``dask.distributed`` ``client``, which must see the same disk.
        Returns a row for each file, with its ``status`` and ``problem``.
        """
        workers = Parameter("", "", "integer", low=1).check("workers", workers)
        return run_files(self, source, Path(folder).expanduser(), workers, client, progress)

    def methods(self) -> str:
        """A paragraph for a paper's methods section."""
        return methods_paragraph([from_json_value(step_as_json(step)) for step in self.steps])

    def code(self) -> str:
        """Python that makes the same Study, called ``result``, from one called ``study``."""
        return "\n".join(
            ["import eyekit_nb as ek", "", *text_statements(self), *statements(self.steps, whole=True), ""]
        )

    def _as_json(self) -> dict[str, Any]:
        return {
            **stamp(_KIND, _VERSION),
            "read": options_as_json(self.read),
            "steps": [step_as_json(step) for step in self.steps],
            **({"text": text_as_json(self.text)} if self.text else {}),
        }

    def save(self, path: PathLike) -> Path:
        """Write the recipe as JSON."""
        return write_file(path, readable_json(self._as_json()))

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Read a saved recipe. It can name this package's methods and give them values; no code in it is run."""
        with load_json(path, _KIND, _VERSION) as stored:
            return cls(
                [Step(**from_json_value(step)) for step in stored["steps"]],
                read=options_from_json(stored.get("read", {})),
                text=text_from_json(stored["text"]) if "text" in stored else None,
            )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Recipe) and json.dumps(self._as_json()) == json.dumps(other._as_json())

    def __repr__(self) -> str:
        return f"<Recipe: {' → '.join(step.method for step in self.steps) or 'no steps'}>"


def with_text(recipe: Recipe, study: Study) -> Study:
    return study.replace(text=recipe.text) if recipe.text else study


def text_statements(recipe: Recipe) -> list[str]:
    """Python that gives ``study`` the recipe's text."""
    if recipe.text is None:
        return []
    stored = text_as_json(recipe.text)
    options = f"by={stored['by']!r}, right_to_left={recipe.text._direction!r}"
    return [
        f"words = {literal(stored['words'])}\nstudy = study.replace(text=ek.reading.Text.from_words(words, {options}))"
    ]
