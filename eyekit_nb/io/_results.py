"""Telling this package's own result tables from recordings, which a table of fixations looks just like."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ..common import ReadError, load_json, readable_json, stamp, write_file
from ..data import ALL_EVENT_KINDS, RESULTS

PARTS = ".parts"
RESULT_TABLES = (*(f"{kind}s" for kind in ALL_EVENT_KINDS), "measures", *RESULTS, "problems")
RUN_FILES = (*(f"{name}.csv" for name in (*RESULT_TABLES, "files", "units")), "methods.txt")
LOG_COLUMNS = ("file", "subjects", "status", "problem")
_LIST = ".eyekit_nb_results.json"
_KIND = "list of results"
_VERSION = 1


def is_run_folder(folder: Path) -> bool:
    """Whether a run of a recipe wrote here. Its log tells so even after the folder of parts was deleted."""
    with suppress(OSError), (folder / "files.csv").open(encoding="utf-8-sig", errors="replace") as log:
        if log.readline(200).replace('"', "").strip().startswith(",".join(LOG_COLUMNS)):
            return True
    return (folder / PARTS).is_dir()


def _listed(folder: Path) -> list[str]:
    with suppress(ReadError), load_json(folder / _LIST, _KIND, _VERSION) as stored:
        return [str(name) for name in stored["files"]]
    return []


def list_as_result(path: Path) -> None:
    """Note beside a saved table that it is a result."""
    names = sorted({*_listed(path.parent), path.name})
    write_file(path.parent / _LIST, readable_json({**stamp(_KIND, _VERSION), "files": names}))


def results_among(paths: Iterable[Path]) -> set[Path]:
    paths = list(paths)
    result_names: dict[Path, set[str]] = {}
    for folder in {path.parent for path in paths}:
        result_names[folder] = set(_listed(folder))
        if is_run_folder(folder):
            result_names[folder].update(RUN_FILES)
    return {path for path in paths if path.name in result_names[path.parent]}
