"""A whole analysis as data."""

import copy
import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import pandas as pd
import xarray as xr

from .. import __version__
from ..common import PathLike, ReadError, listing, load_json, quietly, readable_json, stamp, warn, write_file
from ..data import (
    Events,
    Study,
    as_study,
    checked_details,
    from_json_value,
    read_options_from_json,
    recorded_trials,
    to_json_value,
)
from ..extend import Parameter
from ..io import options_as_json, read
from ..stimulus import Text, same_text, settled, text_as_json, text_from_json
from ._batch import run_files
from ._changes import changes_since_format_1
from ._cluster import as_lazy, scheduled_on
from ._code import Writer, program
from ._definitions import definitions_as_json, definitions_in, missing_definitions
from ._fingerprint import Fingerprint, of_inputs, of_result
from ._reading import own_text, what_differs
from ._replay import Replay, compare
from ._running import apply_step, warn_of_absent
from ._step import Step, step_as_json
from .prose import account_of, methods_text, planned_text

_KIND = "recipe"
_VERSION = 2
_KEYS = (
    "format",
    "format_version",
    "saved_with",
    "read",
    "details",
    "steps",
    "text",
    "definitions",
    "workbench",
    "fingerprint",
)
_STEP_KEYS = ("method", "parameters", "overrides")
Data = Study | Events | xr.Dataset | PathLike


def _private(default: Any) -> Any:
    return field(default=default, init=False)


def _known_keys(stored: Any, known: Sequence[str], of_what: str) -> Any:
    if not isinstance(stored, dict):
        raise ValueError(f"{of_what} must be an object in braces; got {stored!r:.60}.")
    if unknown := [key for key in stored if key not in known]:
        raise ValueError(f"{of_what} has no key {listing(unknown)}; it has {listing(known)}.")
    return stored


def _stored_steps(stored: Iterable[Any]) -> list[dict[str, Any]]:
    return [_known_keys(step, _STEP_KEYS, "A step") for step in stored]


def _steps_from(stored: Iterable[dict[str, Any]]) -> tuple[Step, ...]:
    return tuple(Step(**from_json_value(step)) for step in stored)


def _is_same_here(own: Text, other: Text, study: Study) -> bool:
    with quietly():
        return same_text(own, settled(other, study.samples))


def _still_valid(stored: dict[str, Any]) -> bool:
    """Whether a step that is switched off can be made here. A user's method may be absent, or have changed."""
    if "." in str(stored.get("method")):
        return True
    try:
        _steps_from([stored])
    except ValueError:
        return False
    return True


@dataclass(frozen=True, eq=False, repr=False)
class Recipe:
    """A whole analysis as data: steps to run in order, and how the files are read.

    Parameters
    ----------
    steps : a list of ``ek.Step``
        What to do, first to last.
    read : dict; default none
        The keywords of ``ek.read`` that the steps were made for.
    text : ``ek.reading.Text``; default None
        The layout of the text. It takes the place of the study's own.
    details : dict; default none
        What a recording cannot tell, for the methods paragraph: ``tracker``, ``head_support``, ``lighting``,
        ``distance``, ``delay``, ``max_tracking_rate`` and ``calibration_task``.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> recipe = ek.Recipe([ek.Step("filters.heuristic"), ek.Step("detect.stampe", {"span": 8})])
    >>> [step["method"] for step in ek.steps(recipe.run(ek.simulate.reading(trials=1)))]
    ['filters.heuristic', 'detect.stampe']
    """

    steps: Sequence[Step]
    read: Mapping[str, Any] = field(default_factory=dict, kw_only=True)
    text: Text | None = field(default=None, kw_only=True)
    """Takes the place of the study's own."""
    details: Mapping[str, str | float] = field(default_factory=dict, kw_only=True)
    _unused: tuple[Step, ...] = _private(())
    """Steps that a workbench has settings for, and that are switched off."""
    _undefined: tuple[dict[str, Any], ...] = _private(())
    """Further unused steps, as they were stored, whose methods are not defined here. They are only saved again."""
    _settings: tuple[tuple[str, Any], ...] = _private(())
    """A workbench's settings that belong to no step, by name."""
    _saved: Fingerprint | None = _private(None)
    _is_of_format_1: bool = _private(False)
    _stages: Callable[[], Iterable[Study]] | None = _private(None)
    """From a workbench: gives its data, and what each step made of them."""

    def __post_init__(self) -> None:
        if not isinstance(self.steps, list | tuple) or not all(isinstance(step, Step) for step in self.steps):
            raise TypeError(f'steps must be a list such as [ek.Step("detect.auto")]; got {self.steps!r}.')
        object.__setattr__(self, "steps", tuple(self.steps))
        object.__setattr__(self, "read", read_options_from_json(options_as_json(self.read)))
        object.__setattr__(self, "details", checked_details(self.details))

    def _with(self, **parts: Any) -> Self:
        """A copy with checked parts exchanged. What was known of its results no longer holds."""
        changed = copy.copy(self)
        for name, part in {"_saved": None, "_stages": None, **parts}.items():
            object.__setattr__(changed, name, part)
        return changed

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_stages": None}  # a worker needs no workbench

    # Running

    def _opened(self, data: Data) -> Study:
        if isinstance(data, str | os.PathLike):
            return read(data, **self.read)
        study = as_study(data)
        if study._origin and (differs := what_differs(study, self.read)):
            warn(f"{differs} Give the recipe the files' path to have them read its way.")
        if self.text and study._origin and (own := own_text(study)) and not _is_same_here(own, self.text, study):
            warn(
                "The recipe's text takes the place of the study's, which is another. To use the study's, run "
                "ek.Recipe(recipe.steps, read=recipe.read)."
            )
        return study

    def _each_stage(self, study: Study) -> Iterator[Study]:
        """The data with the recipe's text and details, and then each step's result."""
        study = prepared(self, study)
        yield study
        for step in self.steps:
            study = apply_step(step, study)
            yield study

    def _fingerprinted(self, stages: Iterable[Study], subjects: Iterable[str] | None) -> tuple[Study, Fingerprint]:
        """The last stage, and the digests of these subjects, or of all, along the way."""
        chosen = None if subjects is None else set(subjects)
        remaining = iter(stages)
        study = next(remaining)
        inputs = of_inputs(study, chosen)
        results = []
        for step, study in zip(self.steps, remaining, strict=True):
            results.append(of_result(step.method, study, chosen))
        return study, Fingerprint(inputs, results)

    def _run(self, study: Study) -> tuple[Study, Fingerprint]:
        return self._fingerprinted(self._each_stage(study), self._saved.inputs if self._saved else ())

    def _changes(self, result: Study | None = None) -> str:
        return changes_since_format_1(self.steps, result) if self._is_of_format_1 else ""

    def run(self, study: Data, *, client: Any = None) -> Study:
        """Take a study through every step.

        If the recipe was saved with a fingerprint, the result's summary says whether it was reproduced, and a warning
        says if it was not.

        Parameters
        ----------
        study : a Study, its events or samples, or a path
            The data. Given a path, it reads the files as the recipe says.
        client : a ``dask.distributed.Client``; default None
            Its workers share the trials. Without one, a lazily opened study is worked through on threads.

        Returns
        -------
        Study
            Its samples, its events and, if words were measured, its ``measures``.
        """
        study = self._opened(study)
        warn_of_absent(self.steps, recorded_trials(study.samples))
        with scheduled_on(client):
            result, found = self._run(as_lazy(study) if client else study)
        if changes := self._changes(result):
            warn(changes)
            return replace(result, _replay=changes)
        if self._saved is None:
            return result
        verdict = compare(self._saved, found)
        if verdict.reproduced is False:
            warn(verdict.message)
        return replace(result, _replay=verdict.message)

    def replay(self, study: Data) -> Replay:
        """Run a saved recipe, and say whether its data and every step's result are what they were when it was saved.

        Parameters
        ----------
        study : a Study, its events or samples, or a path
            The data. Given a path, it reads the files as the recipe says.

        Returns
        -------
        an answer that prints as a sentence
            Its ``reproduced`` is True, False, or None if there was nothing to compare, and its ``step`` names the first
            step whose result differs.
        """
        recipe = self._with(_saved=self._fingerprint(None))
        result, found = recipe._run(self._opened(study))
        if changes := self._changes(result):
            detector = next(step.method for step in self.steps if step.method.startswith("detect."))
            return Replay(False, detector, changes)
        return compare(recipe._saved, found)

    def run_files(
        self,
        source: PathLike | Iterable[PathLike],
        folder: PathLike,
        *,
        workers: int = 1,
        client: Any = None,
        progress: bool = True,
    ) -> pd.DataFrame:
        """Read and run one recording at a time, and write the tables of all, as ``eyekit-nb run`` does.

        A file that fails does not stop the others, and one that was finished before is not run again.

        Parameters
        ----------
        source : a path, a pattern, a folder, or a list of those
            The recordings.
        folder : a path
            Where the tables go. It may lie within the recordings' folder, but no recording may lie within it.
        workers : a whole number, at least 1; default 1
            So many processes share the files.
        client : a ``dask.distributed.Client``; default None
            Its workers share the files instead. They must see the same disk.
        progress : True or False; default True
            Whether to show a progress bar.

        Returns
        -------
        DataFrame
            A row for each file, with its ``status`` and ``problem``.
        """
        workers = Parameter("", "", "integer", low=1).check("workers", workers)
        return run_files(self, source, Path(folder).expanduser(), workers, client, progress)

    # Taking away

    def methods(self, study: Data | None = None) -> str:
        """A paragraph for a paper's methods section, which says what the steps did.

        Parameters
        ----------
        study : a Study, its events or samples, or a path; default None
            The data. Given a path, it reads the files as the recipe says. A workbench's recipe knows its own
            data. Without any, the paragraph gives the rules alone.

        Returns
        -------
        text
            Paragraphs, with a blank line between them.
        """
        if study is not None:
            return methods_text(account_of(self.run(study)))
        if self._stages is not None:
            *_, result = self._stages()
            return methods_text(account_of(result))
        return planned_text(list(map(step_as_json, self.steps)), self.details, self._plain_unit)

    @property
    def _plain_unit(self) -> str:
        unit = self.read.get("position_unit")
        return unit if unit in ("deg", "mm", "px") else "data units"

    def code(self) -> str:
        """Python that makes the same Study, called ``result``, from one called ``study``."""
        writer = Writer()
        return program([*writer.preparation(self.text, self.details), *writer.statements(self.steps, whole=True)])

    def _as_json(self) -> dict[str, Any]:
        """All that decides the results and the methods text."""
        return {
            **stamp(_KIND, _VERSION),
            "read": options_as_json(self.read),
            **({"details": dict(self.details)} if self.details else {}),
            "steps": [step_as_json(step) for step in self.steps],
            **({"text": text_as_json(self.text)} if self.text else {}),
        }

    def _as_text(self, fingerprint: Fingerprint | None) -> str:
        version = (fingerprint and fingerprint.version) or __version__
        stored = {**stamp(_KIND, _VERSION), "saved_with": version, **self._as_json()}
        # A subject can have been given sliders of its own, and no value yet.
        stored["steps"] = [step_as_json(step, empty=True) for step in self.steps]
        if definitions := definitions_in(self.steps):
            stored["definitions"] = definitions_as_json(definitions)
        if self._unused or self._undefined or self._settings:
            unused = [step_as_json(step, empty=True) for step in self._unused]
            defined_since = {step.method for step in (*self.steps, *self._unused)}
            unused += [step for step in self._undefined if step["method"] not in defined_since]
            stored["workbench"] = {"unused_steps": unused, "settings": to_json_value(dict(self._settings))}
        if fingerprint is not None:
            stored["fingerprint"] = fingerprint.as_json()
        return readable_json(stored)

    def _fingerprint(self, study: Data | None) -> Fingerprint | None:
        if study is not None:
            return self._fingerprinted(self._each_stage(self._opened(study)), None)[1]
        return self._saved if self._stages is None else self._fingerprinted(self._stages(), None)[1]

    def save(self, path: PathLike, *, study: Data | None = None) -> Path:
        """Write the recipe as JSON, with the package's version.

        Parameters
        ----------
        path : a path
            The file to write, such as "recipe.json".
        study : a Study, its events or samples, or a path; default None
            With data, the file also notes a fingerprint of the inputs and of each step's result, for a replay to
            compare. A workbench's recipe does so with its own data.

        Returns
        -------
        Path
            The file.
        """
        return write_file(path, self._as_text(self._fingerprint(study)))

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Read a saved recipe. It names methods and gives them values; no code in it is run.

        A method of your own must be defined or imported first. Otherwise an ``ek.ReadError`` says which one is needed.

        Parameters
        ----------
        path : a path
            A file that ``save`` or a workbench wrote.

        Returns
        -------
        Recipe
            The recipe as it was saved.

        Examples
        --------
        >>> import tempfile
        >>> import eyekit_nb as ek
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     ek.Recipe.load(ek.Recipe([ek.Step("detect.auto")]).save(f"{folder}/recipe.json"))
        <Recipe: detect.auto>
        """
        with load_json(path, _KIND, _VERSION) as stored:
            _known_keys(stored, _KEYS, "A recipe")
            missing = missing_definitions(_stored_steps(stored["steps"]), stored.get("definitions", {}), path)
            recipe = None if missing else cls._from_json(stored)
        if recipe is None:  # the file is sound, so this is outside the block, which would add the advice to mend it
            raise ReadError(f"{path}: {missing}")
        if changes := recipe._changes():
            warn(f"{path}: {changes}")
        return recipe

    @classmethod
    def _from_json(cls, stored: dict[str, Any]) -> Self:
        recipe = cls(
            _steps_from(stored["steps"]),
            read=read_options_from_json(stored.get("read", {})),
            text=text_from_json(stored["text"]) if "text" in stored else None,
            details=stored.get("details", {}),
        )
        aside = _known_keys(stored.get("workbench", {}), ("unused_steps", "settings"), "The workbench's part")
        unused = _stored_steps(aside.get("unused_steps", ()))
        noted = stored.get("fingerprint")
        return recipe._with(
            _unused=_steps_from(step for step in unused if _still_valid(step)),
            _undefined=tuple(step for step in unused if not _still_valid(step)),
            _settings=tuple(sorted(from_json_value(aside.get("settings", {})).items())),
            _is_of_format_1=stored["format_version"] == 1,
            _saved=None if noted is None else Fingerprint.from_json(noted, str(stored.get("saved_with", ""))),
        )

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Recipe):
            return False
        return bool(json.loads(json.dumps(self._as_json())) == json.loads(json.dumps(other._as_json())))

    def __repr__(self) -> str:
        return f"<Recipe: {' → '.join(step.method for step in self.steps) or 'no steps'}>"


def prepared(recipe: Recipe, study: Study) -> Study:
    """The study with the recipe's text and details."""
    if recipe.text:
        study = study.replace(text=recipe.text)
    return study.replace(details={**study.details, **recipe.details}) if recipe.details else study
