"""Reading several files, with an account of those that are left out."""

from dataclasses import replace
from pathlib import Path

from ..common import INPUTS, ReadError, progress_bar
from ..data import Study, ended_at_results, reader_attrs
from ..sheets import NotARecordingError, consult
from ._assemble import assemble
from ._companions import companions_of, merged
from ._eyes import check_recorded
from ._far_gaze import note_far_gaze
from ._formats import read_file
from ._logged_images import add_images
from ._marked_blinks import lose_blinks
from ._marked_trials import cut_at_messages
from ._other_files import folded, other_file
from ._pages import add_pages
from ._paths import converted_twins, promises_recording
from ._people import name_people
from ._recording import Options, Recording, Row
from .tables import without_cyclopean_eyes


def finish_recording(recording: Recording, options: Options) -> None:
    """What is done for every format, once the files of a recording have been joined."""
    lose_blinks(recording)
    add_pages(recording, Path(recording.file), options.areas)
    if options.trial_start is not None:
        cut_at_messages(recording, options.trial_start, options.trial_end)
    add_images(recording, Path(recording.file))
    check_recorded(recording, options.eye)
    note_far_gaze(recording, options)


def study_of(recordings: list[Recording], options: Options, problems: list[Row]) -> Study:
    """The recordings as one study, which names the registered readers that read them."""
    study = assemble(recordings, options, problems)
    study.samples.attrs |= reader_attrs({recording.subject: recording.readers for recording in recordings})
    return study if options.trial_end else ended_at_results(study)


class Batch:
    """Reads files, each given with whether the user named it and not just its folder.

    Afterwards, ``failures`` lists the recordings that could not be read, and ``other_files`` the files of other kinds
    that merely lay in a folder. ``left_out`` makes the rows of ``study.problems`` from both.
    """

    def __init__(self, files: dict[Path, bool], options: Options, on_error: str) -> None:
        self.files = files
        self.options = options
        self.on_error = on_error
        self.failures: list[Row] = []
        self.other_files: list[Row] = []
        self._twins: list[Row] = []
        # Whether a file that is no recording is a failure can be told only when its neighbours have been read.
        self._refusals: dict[Path, ReadError] = {}

    def _fail(self, path: Path, error: ReadError) -> None:
        if self.on_error == "raise":
            hint = ' To leave such files out, pass on_error="skip".' if len(self.files) > 1 else ""
            raise ReadError(f"{error}{hint}") from error.__cause__
        self.failures.append({"file": str(path), "problem": f"left out: {error}"})

    def _read(self, path: Path, options: Options) -> list[Recording]:
        try:
            recordings = read_file(path, options)
        except MemoryError:
            self._fail(path, ReadError(f"{path}: there is not enough memory to read it. Export it in several parts."))
        except NotARecordingError as error:
            self._refusals[path] = error
        except ReadError as error:
            self._fail(path, error)
        else:
            INPUTS.add(consult(path).resolve())
            return recordings
        return []

    def _read_companions(self, recordings: list[Recording]) -> list[Recording]:
        """The event files beside a maker's samples. The user's columns and time unit were meant for the samples."""
        options = replace(self.options, columns={}, time_unit=None)
        companions = []
        for path in dict.fromkeys(path for recording in recordings for path in companions_of(recording)):
            if path not in self.files or path in self._refusals:
                self._refusals.pop(path, None)
                companions += self._read(path, options)
        return companions

    def _settle_refusals(self, recordings: list[Recording]) -> None:
        sidecars = {path.resolve() for recording in recordings for path in recording.also_read}
        INPUTS.update(sidecars)
        looks_like_recording = promises_recording({Path(recording.file) for recording in recordings})
        for path, refusal in self._refusals.items():
            if path.resolve() in sidecars:
                continue
            if self.files.get(path) or looks_like_recording(path):
                self._fail(path, refusal)
            else:
                self.other_files.append(other_file(path, refusal))

    def left_out(self) -> list[Row]:
        return self.failures + self._twins + folded(self.other_files)

    def recordings(self, progress: bool) -> list[Recording]:
        twins = converted_twins(self.files)
        for edf, asc in twins.items():
            problem = f"left out: {asc.name} was read instead"
            self._twins.append({"file": str(edf), "problem": problem, "affects_results": False})
        found: list[Recording] = []
        for path in progress_bar([path for path in self.files if path not in twins], "Reading", "file", show=progress):
            found += self._read(path, self.options)
        found += self._read_companions(found)
        finished = []
        for recording in merged(without_cyclopean_eyes(found)):
            try:
                finish_recording(recording, self.options)
            except ReadError as error:
                self._fail(Path(recording.file), error)
            else:
                finished.append(recording)
        self._settle_refusals(found)
        name_people(finished, self.options.labels)
        return finished
