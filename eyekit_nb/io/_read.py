"""``ek.read``: from paths or DataFrames to a Study."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

import pandas as pd

from ..common import PathLike, ReadError, counted, listing, warn
from ..data import MessagePattern, Origin, Screen, Study, is_saved_study, state_of
from ..sheets import noting_consulted_files
from ._assemble import assemble
from ._batch import Batch, finish_recording, study_of
from ._formats import read_frame
from ._options import checked_options, without_defaults
from ._paths import find_recordings, left_out_as_results, name_subjects
from ._people import name_people
from ._recording import Options
from .store import load


def _read_frames(frames: Sequence[pd.DataFrame], options: Options) -> Study:
    recordings = []
    for number, frame in enumerate(frames, start=1):
        name = "DataFrame" if len(frames) == 1 else f"DataFrame {number}"
        for recording in read_frame(frame, options, name):
            recording.subject = recording.subject or f"s{number:02d}"
            finish_recording(recording, options)
            recordings.append(recording)
    name_people(recordings, options.labels)
    name_subjects(recordings)
    return assemble(recordings, options)


def _read_files(sources: Sequence[PathLike], options: Options, on_error: str, progress: bool) -> Study:
    given = without_defaults(vars(options))
    files, results = find_recordings(sources)
    first_file = next(iter(files))
    if len(files) == 1 and files[first_file] and not given and is_saved_study(first_file):
        return load(first_file)
    batch = Batch(files, options, on_error)
    with noting_consulted_files() as consulted:
        recordings = batch.recordings(progress)
    if not recordings:
        left_out = batch.failures + sorted(batch.other_files, key=lambda row: not row["affects_results"])
        reasons = "\n".join(row["problem"] for row in left_out[:5])
        where = ", ".join(map(str, sources[:3]))
        raise ReadError(f"{where}: no recording could be read from its {counted(len(files), 'file')}.\n{reasons}")
    if batch.failures:
        warn(f"Skipped {listing(row['file'] for row in batch.failures)}. The reasons are in study.problems.")
    name_subjects(recordings)
    study = study_of(recordings, options, batch.left_out() + left_out_as_results(results))
    origin = Origin(
        tuple(map(str, sources)),
        given,
        files={path: state_of(path) for path in sorted(consulted)},
        listed=frozenset(path.absolute() for path in files),
        skipped=bool(batch.failures),
        text=study.text,
    )
    return study.replace(_origin=origin)


def read(
    source: PathLike | pd.DataFrame | Iterable[PathLike] | Iterable[pd.DataFrame],
    *,
    eye: Literal["auto", "left", "right", "mean", "combined"] = "auto",
    screen: Screen | None = None,
    trial_start: MessagePattern | None = None,
    trial_end: MessagePattern | None = None,
    columns: Mapping[str, str | int | Sequence[str | int] | None] | None = None,
    time_unit: Literal["s", "ms", "us", "ns"] | None = None,
    position_unit: Literal["px", "fraction", "deg", "mm"] | None = None,
    rate: float | None = None,
    missing: float | Sequence[float] | None = None,
    labels: str | re.Pattern[str] | None = None,
    areas: Literal["auto", "text", "pictures"] = "auto",
    on_error: Literal["raise", "skip"] = "raise",
    progress: bool = True,
) -> Study:
    """Read recordings into a Study.

    The format is told from the content: EyeLink ASC or EDF, the exports of Tobii, SMI, Gazepoint, Pupil Labs and
    Data Viewer, BIDS, or any table of samples or fixations. docs/formats.md has the details, and ``ek.extend.reader``
    adds a format of your own. What cannot be read raises ``ek.ReadError``, which names the file, the line and the
    remedy. Look at ``study.problems`` afterwards: it lists all that was left out or had to be assumed.

    Parameters
    ----------
    source : text, Path or DataFrame, or a list of paths or of DataFrames
        A file, a folder with its subfolders, a pattern such as ``"data/*.asc"``, or a table in memory.
    eye : "auto", "left", "right", "mean" or "combined"; default "auto"
        "auto" takes the recorded eye of each trial and, where both were recorded, the one with less loss in that
        file. "mean" averages the two, and is lost where either is. "combined" is that mean too, but goes on with one
        eye while the other is lost, without a jump. The tracker's events stay those of one eye, which they name.
    screen : Screen or None; default None
        The display's geometry, where the files lack it or have it wrong. Degrees need it.
    trial_start : text or compiled regular expression, or None; default None
        The message that starts a trial: the text that it begins with, or an expression that is found in it.
        Without it, trials come from TRIALID messages, recording blocks or a column.
    trial_end : text or compiled regular expression, or None; default None
        The message that ends such a trial. Without it, a trial lasts until the next one starts.
    columns : dict or None; default None
        For a table whose names are not recognised, the column for each role, as in
        ``{"time": "t", "x": "gx", "y": "gy", "trial": "item"}``. Fixations have "start" with "end" or "duration".
        A number is a position from 0, and None turns a role off.
    time_unit : "s", "ms", "us" or "ns", or None; default None
        The unit of a table's times. Without it, the unit comes from the column's name or from the size of its steps.
    position_unit : "px", "fraction", "deg" or "mm", or None; default None
        The unit of a table's positions. Without it, the unit comes from the columns' names, or is pixels. Fractions
        of the screen become pixels if the screen is known.
    rate : a number above 0, in Hz, or None; default None
        The sampling rate, which a table without times needs.
    missing : a number or a list of numbers, or None; default None
        The numbers that stand in a table's x and y for a lost sample. None takes the maker's codes, or looks for the
        usual ones; ``[]`` takes none.
    labels : text or compiled regular expression, or None; default None
        Where the end of a file's path names the participant and the session, as in
        ``"{participant}/day{session}.asc"``; ``*`` stands for any part of a name. An expression has groups of these
        names. Without it, they come from columns, BIDS names, or folders such as p01/session1, and otherwise each
        subject is a participant of its own.
    areas : "auto", "text" or "pictures"; default "auto"
        What the interest areas in an EyeLink's messages are. Words go to ``study.text``, and pictures to
        ``study.areas``. "auto" tells by their sizes, places and labels, and the study's summary says what it found.
    on_error : "raise" or "skip"; default "raise"
        "skip" leaves out a file that cannot be read, with a warning, and lists it in ``study.problems``.
    progress : True or False; default True
        Whether to show a bar while several files are read.

    Returns
    -------
    Study
        ``samples`` has ``time`` in ms, ``x`` and ``y`` from the top left (in pixels unless their ``units`` say
        otherwise, and NaN where lost) and ``pupil``, on (subject, trial, sample). ``events`` are the tracker's own.
        Messages, calibrations and problems are DataFrames.

    Examples
    --------
    >>> import pandas as pd
    >>> import eyekit_nb as ek
    >>> table = pd.DataFrame({"Time [s]": [0, 0.004, 0.008], "Gaze X": [10, 11, 12], "Gaze Y": [5, 5, 6]})
    >>> ek.read(table).samples.time.values
    array([[[0., 4., 8.]]])
    """
    options = Options(
        eye=eye,
        screen=screen,
        trial_start=trial_start,
        trial_end=trial_end,
        columns={} if columns is None else columns,
        time_unit=time_unit,
        rate=rate,
        labels=labels,
        areas=areas,
        position_unit=position_unit,
        missing=missing,  # type: ignore[arg-type]  # the check makes a list of a single number
    )
    options = checked_options(options, on_error)
    is_content = isinstance(source, bytes | Mapping) or hasattr(source, "read")
    if is_content or not isinstance(source, os.PathLike | Iterable):
        raise TypeError(f"Expected a file, folder, pattern, DataFrame or a list of them; got {type(source).__name__}.")
    sources: list[Any] = [source] if isinstance(source, str | os.PathLike | pd.DataFrame) else list(source)
    if sources and all(isinstance(item, pd.DataFrame) for item in sources):
        return _read_frames(sources, options)
    return _read_files(sources, options, on_error, progress)
