"""Reading a study one recording at a time, with the labels that reading it whole would give."""

import os
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ..common import PathLike, ReadError, listing, progress_bar, warn
from ..data import (
    EVENT_KINDS,
    TABLES,
    Events,
    Origin,
    Study,
    concat_subjects,
    gravest_first,
    is_saved_study,
    make_table,
    reader_attrs,
    readers_by_subject,
    tracker_attrs,
    trackers_of,
)
from ..sheets import NotARecordingError
from ..stimulus import Areas, Text
from ._batch import Batch, study_of
from ._companions import recording_name
from ._options import checked_options, without_defaults
from ._other_files import folded, other_file
from ._paths import find_recordings, name_subjects
from ._recording import Options, Recording, Row
from .store import load

Identity = tuple[str, str]
"""A recording's file, and the subject that the file names, if any."""


def _reasons(problems: Sequence[Row]) -> str:
    return " ".join(row["problem"].removeprefix("left out: ") for row in problems)


@dataclass(frozen=True)
class Group:
    """Files that may belong to one recording, each with whether the user named it."""

    files: dict[Path, bool]
    options: Options
    labels: Sequence[str] = ()
    """For its recordings, where their own would clash with those of other groups."""

    @property
    def name(self) -> str:
        return str(next(iter(self.files)))

    def read(self) -> tuple[Study, list[Identity]]:
        """Raises NotARecordingError for files of other kinds that merely lay in the folder."""
        if len(self.files) == 1 and all(self.files.values()) and is_saved_study(Path(self.name)):
            study = load(self.name)
            if self.labels:
                raise ReadError(f"{self.name}: other files have subjects of the same names. Run it on its own.")
            return study, [(self.name, subject) for subject in study.samples["subject"].values.tolist()]
        batch = Batch(self.files, self.options, "skip")
        recordings = batch.recordings(progress=False)
        if batch.failures:
            raise ReadError(_reasons(batch.failures))
        if not recordings:
            raise NotARecordingError(_reasons(batch.other_files))
        identities = [(recording.file, recording.subject) for recording in recordings]
        name_subjects(recordings)
        for recording, label in zip(recordings, self.labels, strict=False):
            recording.subject = label
        return study_of(recordings, self.options, batch.left_out()), identities


def groups_of(source: PathLike | Iterable[PathLike], options: Mapping[str, Any], apart: Path) -> list[Group]:
    """``apart`` is the output, which may lie within a folder that is read."""
    checked = checked_options(Options(**without_defaults(options)), "skip")
    files, _ = find_recordings(source)
    by_recording: dict[tuple[Path, str], dict[Path, bool]] = {}
    for path, named in files.items():
        if named or not path.resolve().is_relative_to(apart.resolve()):
            by_recording.setdefault((path.absolute().parent, recording_name(path)), {})[path] = named
    return [Group(group_files, checked) for group_files in by_recording.values()]


def _labels(identities: Sequence[Sequence[Identity]]) -> list[list[str]]:
    """The subjects' labels in each of these groups, if they were read together."""
    by_group = [[Recording(file, subject) for file, subject in of_group] for of_group in identities]
    name_subjects([recording for recordings in by_group for recording in recordings])
    return [[recording.subject for recording in recordings] for recordings in by_group]


def relabelled(groups: Sequence[Group], identities: Sequence[Sequence[Identity]]) -> dict[int, Group]:
    """The groups, by position, whose subjects need longer labels to differ from all the others."""
    changed = {}
    for index, among_all in enumerate(_labels(identities)):
        (alone,) = _labels([identities[index]])
        if alone != among_all:
            changed[index] = Group(groups[index].files, groups[index].options, among_all)
    return changed


def _joined(studies: Sequence[Study], problems: pd.DataFrame) -> Study:
    trackers: dict[str, str] = {}
    readers: dict[str, dict[str, str]] = {}
    for study in studies:
        trackers |= trackers_of(study.samples)
        readers |= readers_by_subject(study.samples)
    attrs = tracker_attrs(trackers)
    samples, *events = (
        concat_subjects([study._datasets()[kind] for study in studies]).assign_attrs(attrs)
        for kind in ("sample", *EVENT_KINDS)
    )
    samples.attrs |= reader_attrs(readers)
    tables: dict[str, Any] = {
        name: pd.concat([getattr(study, name) for study in studies], ignore_index=True) for name in TABLES
    }
    tables["problems"] = gravest_first(pd.concat([tables["problems"], problems]))
    texts = [study.text for study in studies if study.text]
    displays = {key: pages for text in texts for key, pages in text._all_displays.items()}
    sets = {key: shapes for study in studies if study.areas for key, shapes in study.areas._sets.items()}
    tables["areas"] = Areas(sets, ("subject", "trial")) if sets else None
    return Study(samples, Events(*events), text=Text._of_displays(displays, texts[0]._by) if texts else None, **tables)


def read_to_zarr(
    source: PathLike | Iterable[PathLike], path: PathLike, *, progress: bool = True, **options: Any
) -> Study:
    """Read a study that is too large for memory into a ".zarr" folder, a recording at a time.

    A file that cannot be read is left out, with a warning, and listed in ``study.problems``. This needs the ``scale``
    extra, and for a while twice the folder's room on disk.

    Parameters
    ----------
    source : text or Path, or a list of them
        The files, folders or patterns to read, as for ``ek.read``.
    path : text or Path
        The folder to write. Its name must end in ".zarr". ``ek.load`` opens it again later.
    progress : True or False; default True
        Whether to show a bar.
    **options : keywords of ``ek.read``
        Such as ``eye``, ``screen`` or ``trial_start``; not ``on_error``.

    Returns
    -------
    Study
        What ``ek.read`` would give, but its samples stay on disk, as Dask arrays, until they are needed.

    Examples
    --------
    >>> import tempfile
    >>> import eyekit_nb as ek
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     files = ek.simulate.write_asc(ek.simulate.reading(trials=1), f"{folder}/s01.asc")
    ...     study = ek.read_to_zarr(files, f"{folder}/study.zarr", progress=False)
    ...     study.samples.subject.values.tolist()
    ['s01']
    """
    target = Path(path).expanduser()
    if target.suffix.lower() != ".zarr":
        raise ValueError(f'{target}: the name must end in ".zarr".')
    sources = [source] if isinstance(source, str | os.PathLike) else list(source)
    groups = groups_of(sources, options, target)
    studies: dict[int, Study] = {}
    identities: list[list[Identity]] = [[] for _ in groups]
    problems = []
    other_files = []
    failed = []
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".", dir=target.parent) as scratch:
        # Each recording is saved and opened lazily, so that only one is in memory at a time.
        for index, group in progress_bar(list(enumerate(groups)), "Reading", "recording", show=progress):
            try:
                study, identities[index] = group.read()
            except NotARecordingError as error:
                other_files += [other_file(file, error) for file in group.files]
            except ReadError as error:
                problems.append({"file": group.name, "problem": f"left out: {error}"})
                failed.append(group.name)
            else:
                studies[index] = load(study.save(f"{scratch}/{index}.zarr"))
        for index, group in relabelled(groups, identities).items():
            study, _ = group.read()
            studies[index] = load(study.save(f"{scratch}/{index}-relabelled.zarr"))
        if not studies:
            reasons = [row["problem"] for row in problems + other_files]
            raise ReadError("\n".join(["No recording could be read.", *reasons[:5]]))
        problems += folded(other_files)
        origin = Origin(tuple(map(str, sources)), without_defaults(vars(groups[0].options)))
        _joined(list(studies.values()), make_table("problems", problems)).replace(_origin=origin).save(target)
    if failed:
        warn(f"Skipped {listing(failed)}. The reasons are in study.problems.")
    return load(target)
