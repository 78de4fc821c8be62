"""Running a recipe file by file, so that memory stays small and finished work is kept."""

import hashlib
import json
import multiprocessing
import shutil
import warnings
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..data import DataWarning, ReadError, Study, to_frame
from ..data._errors import counted, listing, warn, warn_of_strangers
from ..data._files import PathLike, replacing, write_file
from ..data._progress import progress_bar
from ..data._stored import load_json, readable_json, stamp
from ..io import save_table
from ..io._groups import Group, groups_of, relabelled
from ..io._paths import find_files
from ..io._source import NotARecordingError
from ._cluster import check_client
from ._steps import subjects_named

if TYPE_CHECKING:
    from ._recipe import Recipe

_KIND, _VERSION, _PARTS = "finished run", 1, ".parts"
_TABLES = ("fixations", "saccades", "blinks", "measures", "problems")
_OUTPUTS = (*(f"{name}.csv" for name in (*_TABLES, "files")), "methods.txt")
_BOM = b"\xef\xbb\xbf"
Outcome = dict[str, Any]


def _state(paths: Iterable[Path]) -> list[tuple[str, int, int]]:
    files = (file for path in paths for file in (sorted(path.rglob("*")) if path.is_dir() else [path]))
    return [(str(file.resolve()), file.stat().st_size, file.stat().st_mtime_ns) for file in files]


def _part(recipe: "Recipe", group: Group, folder: Path) -> Path:
    """Where a group's tables go. The name changes with the files, the recipe and the package's version."""
    from .. import __version__

    key = json.dumps([__version__, recipe._as_json(), _state(group.files), list(group.labels)])
    return folder.absolute() / _PARTS / hashlib.sha256(key.encode()).hexdigest()[:20]


def _tables(result: Study, said: Iterable[str], file: str) -> dict[str, pd.DataFrame | None]:
    events = {f"{kind}s": to_frame(dataset) for kind, dataset in result.events._datasets().items()}
    notes = pd.DataFrame([("", file, 0, text, "") for text in said], columns=result.problems.columns)
    return {**events, "measures": result.measures, "problems": pd.concat([result.problems, notes])}


def _work(recipe: "Recipe", group: Group, part: Path) -> Outcome:
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", DataWarning)
            study, identities = group.read()
            result = recipe._run(study)
        said = list(dict.fromkeys(str(warning.message) for warning in caught if warning.category is DataWarning))
        for name, table in _tables(result, said, group.name).items():
            if table is not None:
                save_table(table, part / f"{name}.csv")
    except NotARecordingError as error:
        return {"status": "not a recording", "problem": str(error)}
    except (ValueError, OSError, MemoryError) as error:
        return {"status": "failed", "problem": str(error) if isinstance(error, ReadError) else f"{group.name}: {error}"}
    done = {"identities": identities, "subjects": study.samples["subject"].values.tolist(), "problem": " ".join(said)}
    write_file(part / "done.json", readable_json({**stamp(_KIND, _VERSION), **done}))  # last, as the mark of success
    return {"status": "done", **done}


def _finished(part: Path) -> Outcome | None:
    with suppress(ReadError), load_json(part / "done.json", _KIND, _VERSION) as stored:
        return {"status": "done before", **{key: stored[key] for key in ("identities", "subjects", "problem")}}
    return None


def _outcomes(recipe: "Recipe", jobs: Sequence[tuple[Group, Path]], workers: int, client: Any) -> Iterator[Outcome]:
    earlier = [_finished(part) for _, part in jobs]
    with ExitStack() as stack:
        pool = client
        if client is None and (workers := min(workers, earlier.count(None))) > 1:
            pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
            stack.callback(pool.shutdown, cancel_futures=True)
        submit = partial(pool.submit, **({"pure": False} if client else {})) if pool else None
        waiting = [
            None if known else submit(_work, recipe, *job).result if submit else partial(_work, recipe, *job)
            for job, known in zip(jobs, earlier, strict=True)
        ]
        for (group, _), known, result in zip(jobs, earlier, waiting, strict=True):
            try:
                yield known or result()  # type: ignore[misc]
            except Exception as error:  # whatever ends one file's worker must not cost the others' results
                yield {"status": "failed", "problem": f"{group.name}: {type(error).__name__}: {error} Run it again."}


def _join(files: Sequence[Path], target: Path) -> None:
    headers = []
    for file in files:
        with file.open("rb") as table:
            headers.append(table.readline())
    with replacing(target, own=True) as scratch:
        if len({header.removeprefix(_BOM) for header in headers}) > 1:  # subjects have other trial variables
            frames = [pd.read_csv(file, dtype=str, na_filter=False, encoding="utf-8-sig") for file in files]
            save_table(pd.concat(frames, ignore_index=True), scratch)
            return
        with scratch.open("wb") as joined:
            joined.write(max(headers, key=len))
            for file in files:
                with file.open("rb") as table:
                    table.readline()
                    shutil.copyfileobj(table, joined)


def _check_folder(folder: Path, source: list[PathLike]) -> None:
    if folder.exists() and not (folder / _PARTS).is_dir() and (taken := [n for n in _OUTPUTS if (folder / n).exists()]):
        raise FileExistsError(
            f"{folder} holds {listing(taken)}, which no run of a recipe wrote. Choose another folder."
        )
    inputs = [Path(item).expanduser() for item in source] + [
        path for path, named in find_files(source).items() if named
    ]
    if any(path.resolve().is_relative_to(folder.resolve()) for path in inputs):
        raise ValueError(f"{folder} holds recordings that are to be read. Choose another folder for the results.")


def run_files(
    recipe: "Recipe", source: PathLike | Iterable[PathLike], folder: Path, workers: int, client: Any, progress: bool
) -> pd.DataFrame:
    if client is not None:
        check_client(client)
    source = [source] if isinstance(source, str) or not isinstance(source, Iterable) else list(source)
    _check_folder(folder, source)
    groups = groups_of(source, recipe.read, folder)
    (folder / _PARTS).mkdir(parents=True, exist_ok=True)
    parts = [_part(recipe, group, folder) for group in groups]
    running = _outcomes(recipe, list(zip(groups, parts, strict=True)), workers, client)
    outcomes = [
        outcome for _, outcome in zip(progress_bar(groups, "Running", "file", show=progress), running, strict=True)
    ]
    # Only the files' content tells their subjects' names, so those that clash are run again under longer ones.
    again = relabelled(groups, [outcome.get("identities", ()) for outcome in outcomes])
    jobs = [(group, _part(recipe, group, folder)) for group in again.values()]
    for k, (_, part), outcome in zip(again, jobs, _outcomes(recipe, jobs, workers, client), strict=True):
        parts[k], outcomes[k] = part, outcome
    rows = [
        (group.name, ", ".join(outcome.get("subjects", ())), outcome["status"], outcome["problem"])
        for group, outcome in zip(groups, outcomes, strict=True)
    ]
    log = pd.DataFrame(rows, columns=["file", "subjects", "status", "problem"])
    good = log["status"].str.startswith("done")
    if not good.any():
        raise ReadError("No file gave a result.\n" + "\n".join(log.sort_values("status")["problem"][:5]))
    for name in _TABLES:
        if files := [file for k in log.index[good] if (file := parts[k] / f"{name}.csv").exists()]:
            _join(files, folder / f"{name}.csv")
        else:
            (folder / f"{name}.csv").unlink(missing_ok=True)  # that of another recipe
    warn_of_strangers(subjects_named(recipe.steps), (name for each in outcomes for name in each.get("subjects", ())))
    write_file(folder / "methods.txt", recipe.methods() + "\n")
    save_table(log, folder / "files.csv")
    if troubled := int(((log["status"] == "failed") | good & (log["problem"] != "")).sum()):
        warn(f"{counted(troubled, 'file')} failed or gave warnings. See {folder / 'files.csv'}.")
    return log
