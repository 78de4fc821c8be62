"""Finding the files of texts, images and targets, and the trials that each is for."""

import glob
from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np

from ..common import check_readable, label, listing, may_read
from ..data import Study, labels_at, trial_variables, trials_of
from ..stimulus import named_after

Trial = tuple[str, int]
"""A subject and a trial's number."""


def files_at(paths: Sequence[str], suffixes: Collection[str]) -> list[Path]:
    """The files that paths, folders and patterns stand for. Of the last two, only files with these suffixes count."""
    found: list[Path] = []
    for typed in paths:
        check_readable(typed)
        path = Path(typed).expanduser()
        if path.is_file():
            found.append(path)
            continue
        inside = path.rglob("*") if path.is_dir() else map(Path, glob.glob(str(path)))  # noqa: PTH207
        visible = [file for file in inside if not file.name.startswith(".") and may_read(file) and file.is_file()]
        suitable = sorted(file for file in visible if file.suffix.lower() in suffixes)
        if not suitable:
            raise ValueError(f"{typed}: there is no file there that ends in {listing(suffixes)}. Check the path.")
        found += suitable
    return list(dict.fromkeys(found))


def choosing_variables(study: Study) -> list[str]:
    """All that can tell which stimulus a trial showed."""
    return [*trial_variables(study.samples), "trial_id", "trial", "subject"]


def _values_of(study: Study, variable: str) -> dict[Trial, str]:
    samples = study.samples
    if variable not in samples.variables:
        return {}
    values = samples[variable].broadcast_like(samples["n_samples"]).transpose("subject", "trial").values
    return {labels_at(samples, index): label(np.asarray(values[index]).item()) for index in trials_of(samples)}


def files_by_value(files: Sequence[Path], study: Study, variable: str) -> dict[str, Path]:
    """For each value of a trial variable, the file that is named after it, if there is one."""
    return named_after(files, _values_of(study, variable).values())


def files_by_trial(files: Sequence[Path], study: Study, variable: str) -> dict[Trial, Path]:
    matched = files_by_value(files, study, variable)
    return {trial: matched[value] for trial, value in _values_of(study, variable).items() if value in matched}


def naming_variable(files: Sequence[Path], study: Study) -> str | None:
    """The trial variable after whose values the files are named. None for one file that is named after nothing."""
    fitting = {name: found for name in choosing_variables(study) if (found := files_by_trial(files, study, name))}
    if not fitting and len(files) == 1:
        return None
    if not fitting:
        raise ValueError(
            f"The files {listing((file.name for file in files), 4)} are not named after the values of any trial "
            "variable, so nothing tells which trial showed which. Rename them after one of those under Chosen by."
        )
    first, *others = fitting
    if any(fitting[other] != fitting[first] for other in others):
        raise ValueError(f"The files' names fit {listing(fitting)}, which disagree. Pick one under Chosen by.")
    return first


def unmatched(files: Sequence[Path], study: Study, variable: str) -> ValueError:
    values = dict.fromkeys(_values_of(study, variable).values())
    return ValueError(
        f"None of the files {listing((file.name for file in files), 4)} is named after a value of {variable!r}, "
        f"which has {listing(values, 4)}. Rename them, or pick another variable under Chosen by."
    )
