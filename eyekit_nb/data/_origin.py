"""Where a study came from, so that it can be read again and code can say how."""

import json
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..stimulus import Text
from ._messages import pattern_as_json, pattern_from_json
from ._screen import Screen

FileState = tuple[int, int] | None
"""A file's size and time of change, or None if there is no such file."""


def state_of(path: Path) -> FileState:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns


@dataclass(frozen=True)
class Origin:
    """The call ``ek.read(source, **options)`` that made a study. Options left at their defaults are absent.

    A saved study keeps these two alone. The rest is known only to the process that read or loaded it.
    """

    source: tuple[str, ...]
    options: dict[str, Any]
    folder: Path = field(default_factory=Path.cwd, compare=False)
    """Where relative paths started from."""
    files: Mapping[Path, FileState] = field(default_factory=dict, compare=False)
    """Every file that was read or looked for, as it was then."""
    listed: frozenset[Path] = field(default=frozenset(), compare=False)
    """The files that the source stood for, whether or not they were recordings."""
    skipped: bool = field(default=False, compare=False)
    """Whether files were left out by ``on_error="skip"``."""
    text: Text | None = field(default=None, compare=False)
    """The text that came with the files."""
    stored: Path | None = field(default=None, compare=False)
    """The file that ``ek.load`` opened, if that is where the study came from."""
    selections: tuple[Mapping[str, list[Any]], ...] = field(default=(), compare=False)
    """The calls of ``study.sel`` since."""
    changed: bool = field(default=False, compare=False)
    """Whether samples, events or tables have been replaced since."""

    def after_selecting(self, chosen: Mapping[str, list[Any]]) -> "Origin":
        return replace(self, selections=(*self.selections, chosen)) if chosen else self

    @property
    def paths(self) -> list[Path]:
        return [self.folder / Path(source).expanduser() for source in self.source]

    @property
    def is_current(self) -> bool:
        """Whether reading or loading again, and selecting again, would give this very study."""
        untouched = all(state_of(path) == state for path, state in self.files.items())
        return bool(self.files) and untouched and not self.changed


def read_options_as_json(options: Mapping[str, Any]) -> dict[str, Any]:
    """Keywords of ``ek.read`` as plain JSON."""
    plain: dict[str, Any] = {}
    for name, value in options.items():
        if isinstance(value, Screen):
            plain[name] = {key: part for key, part in asdict(value).items() if part is not None}
        elif isinstance(value, re.Pattern):
            plain[name] = pattern_as_json(value)
        elif isinstance(value, Mapping):
            plain[name] = dict(value)
        else:
            plain[name] = value
    return plain


def read_options_from_json(plain: Mapping[str, Any]) -> dict[str, Any]:
    """The inverse of ``read_options_as_json``."""
    options = dict(plain)
    if "screen" in options:
        options["screen"] = Screen(**options["screen"])
    for name in ("trial_start", "trial_end", "labels"):
        if name in options:
            options[name] = pattern_from_json(name, options[name])
    return options


def tracker_attrs(by_subject: Mapping[str, str]) -> dict[Any, str]:
    """The attributes that name the trackers, and where they differ, whose was which."""
    attrs = {}
    if names := ", ".join(dict.fromkeys(name for name in by_subject.values() if name)):
        attrs["tracker"] = names
    if len(set(by_subject.values())) > 1:
        attrs["tracker_of"] = json.dumps(by_subject)
    return attrs


def reader_attrs(by_subject: Mapping[str, Mapping[str, str]]) -> dict[Any, str]:
    """The attribute that says, for each subject and file, which registered reader read it. Built-in ones have none."""
    with_readers = {subject: by_file for subject, by_file in by_subject.items() if by_file}
    return {"readers": json.dumps(with_readers)} if with_readers else {}


def readers_by_subject(samples: xr.Dataset) -> dict[str, dict[str, str]]:
    """For each of the subjects that a registered reader read, the reader's name by the name of the file."""
    stored = json.loads(samples.attrs.get("readers", "{}"))
    return {subject: stored[subject] for subject in np.ravel(samples["subject"].values).tolist() if subject in stored}


def readers_used(samples: xr.Dataset) -> list[str]:
    """The names of the registered readers that read any of these subjects."""
    return list(dict.fromkeys(name for by_file in readers_by_subject(samples).values() for name in by_file.values()))


def trackers_of(dataset: xr.Dataset) -> dict[str, str]:
    """Each subject's tracker, as its files name it."""
    by_subject = json.loads(dataset.attrs.get("tracker_of", "{}"))
    shared = str(dataset.attrs.get("tracker", ""))
    return {subject: by_subject.get(subject, shared) for subject in dataset["subject"].values}
