"""``ek.read``: from paths to a Study."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

from ..data import ReadError, Screen, Study
from ..data._errors import counted, listing, warn
from ..data._files import INPUTS, PathLike
from ..data._progress import progress_bar
from ..data._screen import check_screen
from ..data._study import Origin
from ._assemble import assemble
from ._eyes import EYE_OPTIONS, check_recorded
from ._formats import NotARecordingError, read_file
from ._marked_trials import cut_at_messages
from ._pages import add_pages
from ._paths import find_files, name_subjects
from ._recording import Marker, Options, Recording, Row


def _check(options: Options, on_error: str) -> None:
    for name, value, allowed in (("eye", options.eye, EYE_OPTIONS), ("on_error", on_error, ("raise", "skip"))):
        if value not in allowed:
            raise ValueError(f"{name} must be one of {listing(allowed)}; got {value!r}.")
    for name, marker in (("trial_start", options.trial_start), ("trial_end", options.trial_end)):
        if marker is not None and not (marker and isinstance(marker, str | re.Pattern)):
            raise ValueError(f"{name} must be the start of a message, or a compiled pattern; got {marker!r}.")
    if options.trial_end is not None and options.trial_start is None:
        raise ValueError("trial_end needs trial_start too: name the message that starts a trial.")
    check_screen(options.screen)


def _recordings(path: Path, options: Options) -> list[Recording]:
    recordings = read_file(path, options)
    INPUTS.add(path.resolve())
    for recording in recordings:
        if options.trial_start is not None:
            cut_at_messages(recording, options.trial_start, options.trial_end)
        check_recorded(recording, options.eye)
        add_pages(recording, path)
    return recordings


def read(
    source: PathLike | Iterable[PathLike],
    *,
    eye: Literal["auto", "left", "right", "mean"] = "auto",
    screen: Screen | None = None,
    trial_start: Marker | None = None,
    trial_end: Marker | None = None,
    on_error: Literal["raise", "skip"] = "raise",
    progress: bool = True,
) -> Study:
    """Read a file, a folder (with its subfolders), a pattern such as ``"data/*.asc"``, or a list of these.

    Parameters:

    - ``eye``: "auto" takes the recorded eye of each trial and, where both were recorded, the one with less
      loss in that file. "mean" averages the two, and is lost where either is.
    - ``screen``: the geometry, where the files lack it or have it wrong.
    - ``trial_start``, ``trial_end``: the text that the messages around a trial start with, or compiled
      regular expressions. Without them, trials come from TRIALID messages, else from recording blocks.
    - ``on_error``: "skip" leaves out a file that cannot be read, and lists it in ``study.problems``.
    - ``progress``: show a bar while several files are read.

    Raises ``ek.ReadError``, which names the file, the line and the remedy.
    """
    options = Options(eye, screen, trial_start, trial_end)
    _check(options, on_error)
    sources = list(source) if isinstance(source, Iterable) and not isinstance(source, str) else [source]
    files = find_files(sources)
    recordings: list[Recording] = []
    others: list[Row] = []
    failures: list[Row] = []
    for path in progress_bar(list(files), "Reading", "file", show=progress):
        try:
            recordings += _recordings(path, options)
        except ReadError as error:
            expected = files[path] or ".asc" in path.name.lower() or not isinstance(error, NotARecordingError)
            if expected and on_error == "raise":
                skip = ' To leave such files out, pass on_error="skip".' * (len(files) > 1)
                raise ReadError(f"{error}{skip}") from None
            (failures if expected else others).append({"file": str(path), "problem": f"left out: {error}"})
    if not recordings:
        reasons = "\n".join(row["problem"] for row in (failures + others)[:5])
        raise ReadError(f"{source}: no recording could be read from its {counted(len(files), 'file')}.\n{reasons}")
    if failures:
        warn(f"Skipped {listing(row['file'] for row in failures)}. The reasons are in study.problems.")
    name_subjects(recordings)
    given = {name: value for name, value in vars(options).items() if value != getattr(Options(), name)}
    return assemble(recordings, options, failures + others).replace(_origin=Origin(tuple(map(str, sources)), given))
