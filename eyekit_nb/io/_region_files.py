"""Word tables that lie beside a recording, and are named after the values of a trial variable."""

from pathlib import Path

from ..common import ReadError, counted, listing, may_read, quietly
from ..sheets import TABLE_SUFFIXES, consult
from ..stimulus import Page, Text, named_after
from ._recording import Recording

_FOLDERS = ("aoi", "aois", "ias", "regions", "texts", "stimuli")
_PLAINLY_REGIONS = (".ias", ".region.csv")
_MOST_BYTES = 2**21
"""A page's words take far less, and a recording far more."""


def _files_in(folder: Path, endings: tuple[str, ...]) -> list[Path]:
    try:
        files = sorted(file for file in folder.iterdir() if file.name.lower().endswith(endings))
    except OSError:
        return []
    return [file for file in files if not file.name.startswith(".") and may_read(file)]


def _candidates(path: Path) -> list[Path]:
    """The nearest files that could be word tables. One folder up, only those count whose names say so."""
    folder = path.absolute().parent
    any_table = (*TABLE_SUFFIXES, ".ias")
    found = [file for file in _files_in(folder, any_table) if file != path.absolute()]
    for name in _FOLDERS:
        found += _files_in(folder / name, any_table) or _files_in(folder.parent / name, any_table)
    names = {file.name for file in found}
    return found + [file for file in _files_in(folder.parent, _PLAINLY_REGIONS) if file.name not in names]


def _page_in(file: Path) -> Page | None:
    """None for a file that is not the table of one text."""
    if not file.is_file() or file.stat().st_size > _MOST_BYTES:
        return None
    with quietly():
        text = Text.from_file(file, by=[])
    return text._pages[()]


def _pages_by(name: str, recording: Recording, files: list[Path], pages: dict[Path, Page | None]) -> dict[int, Path]:
    """For each trial's index, the word table that is named after its value of a variable."""
    values = [trial.variables.get(name, "") for trial in recording.trials]
    by_value = named_after(files, values)
    for file in set(by_value.values()) - pages.keys():
        try:
            pages[file] = _page_in(file)
        except ReadError as error:
            pages[file] = None
            if file.name.lower().endswith(_PLAINLY_REGIONS):
                recording.note(f"a region file is not in study.text: {error}")
    return {
        index: by_value[value] for index, value in enumerate(values) if value in by_value and pages[by_value[value]]
    }


def add_region_files(recording: Recording, path: Path) -> None:
    """Give the trials their texts, if the files' names leave no doubt. Otherwise say how to do so."""
    variables = list(dict.fromkeys(name for trial in recording.trials for name in trial.variables))
    if not variables or not (files := _candidates(path)):
        return
    advice = "Say which is whose with ek.reading.Text.from_texts(files, by=...), or in the workbench's Trials tab"
    pages: dict[Path, Page | None] = {}
    try:
        fitting = {name: found for name in variables if (found := _pages_by(name, recording, files, pages))}
    except ValueError as error:
        recording.note(f"no text was taken from the files beside it: {error}", affects_results=False)
        return
    if not fitting:
        if beside := [file.name for file in files if file.name.lower().endswith(".region.csv")]:
            problem = f"no trial variable names the region files {listing(beside, 3)}. {advice}"
            recording.note(problem, affects_results=False)
        return
    name, of_trials = next(iter(fitting.items()))
    if any(other != of_trials for other in fitting.values()):
        problem = f"the names of the word tables beside it fit {listing(fitting)}, which disagree. {advice}"
        recording.note(problem, affects_results=False)
        return
    for index, file in of_trials.items():
        page = pages[file]
        assert page is not None
        recording.trials[index].pages = [page]
        recording.also_read.add(consult(file))
    names = listing(dict.fromkeys(file.name for file in of_trials.values()), 3)
    problem = f"the text of {counted(len(of_trials), 'trial')} is that of {names}, which are named after {name!r}"
    recording.note(problem, affects_results=False)
