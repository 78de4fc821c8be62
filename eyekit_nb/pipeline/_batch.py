"""Running a recipe file by file, so that memory stays small and finished work is kept."""

import multiprocessing
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from ..common import PathLike, ReadError, counted, listing, progress_bar, warn, with_notes
from ..extend import packed_readers, unpack_readers
from ..io import LOG_COLUMNS, PARTS, RUN_FILES, Group, find_recordings, groups_of, is_run_folder, relabelled
from ._cluster import check_client
from ._fingerprint import Fingerprint
from ._joining import READ_WITH_ITS_RECORDING, save_own_table, write_results
from ._part import Outcome, Runnable, finished, part_for, work
from ._replay import compare
from ._running import warn_of_absent
from ._step import needs_of, runs_on_all_subjects


def _work_elsewhere(readers: tuple[int, bytes], recipe: Runnable, group: Group, part: Path) -> Outcome:
    unpack_readers(readers)
    return work(recipe, group, part)


def _started(recipe: Runnable, group: Group, part: Path, pool: Any) -> Callable[[], Outcome]:
    """What gives a file's outcome. Without a pool, that also does the work."""
    if pool is None:
        return partial(work, recipe, group, part)
    # Dask would take a second run on a file for the first, though the file may have changed.
    options = {} if isinstance(pool, ProcessPoolExecutor) else {"pure": False}
    outcome: Callable[[], Outcome] = pool.submit(
        _work_elsewhere, packed_readers(), recipe, group, part, **options
    ).result
    return outcome


def _outcomes(recipe: Runnable, jobs: Sequence[tuple[Group, Path]], workers: int, client: Any) -> Iterator[Outcome]:
    done_before = {part: outcome for _, part in jobs if (outcome := finished(part))}
    workers = min(workers, len(jobs) - len(done_before))
    with ExitStack() as stack:
        pool = client
        if client is None and workers > 1:
            pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
            stack.callback(pool.shutdown, cancel_futures=True)
        waiting = {part: _started(recipe, group, part, pool) for group, part in jobs if part not in done_before}
        for group, part in jobs:
            try:
                yield done_before.get(part) or waiting[part]()
            except Exception as error:  # whatever ends one file's worker must not cost the others' results
                yield {
                    "status": "failed",
                    "problem": f"{group.name}: {type(error).__name__}: {with_notes(error)} Run it again.",
                }


def _check_folder(folder: Path, source: list[PathLike]) -> None:
    if not is_run_folder(folder) and (taken := [name for name in RUN_FILES if (folder / name).exists()]):
        raise FileExistsError(
            f"{folder} holds {listing(taken)}, which no run of a recipe wrote. Choose another folder."
        )
    inputs = [Path(item).expanduser() for item in source] + [
        path for path, named in find_recordings(source)[0].items() if named
    ]
    if any(path.resolve().is_relative_to(folder.resolve()) for path in inputs):
        raise ValueError(f"{folder} holds recordings that are to be read. Choose another folder for the results.")


def _run_all(
    recipe: Runnable, groups: Sequence[Group], folder: Path, workers: int, client: Any, progress: bool
) -> tuple[list[Path], list[Outcome]]:
    """Each group's part folder and outcome."""
    parts = [part_for(recipe, group, folder) for group in groups]
    running = _outcomes(recipe, list(zip(groups, parts, strict=True)), workers, client)
    bar = progress_bar(groups, "Running", "file", show=progress)
    outcomes = [outcome for _, outcome in zip(bar, running, strict=True)]
    # Only the files' content tells their subjects' names, so those that clash are run again under longer ones.
    again = relabelled(groups, [outcome.get("identities", ()) for outcome in outcomes])
    jobs = [(group, part_for(recipe, group, folder)) for group in again.values()]
    for index, (_, part), outcome in zip(again, jobs, _outcomes(recipe, jobs, workers, client), strict=True):
        parts[index] = part
        outcomes[index] = outcome
    return parts, outcomes


def _check_steps(recipe: Runnable) -> None:
    for step in recipe.steps:
        if needs_of(step) == "study":
            raise ValueError(
                f"This recipe cannot be run file by file: {runs_on_all_subjects(step)} Otherwise use recipe.run."
            )


def _check_for_a_text(recipe: Runnable, done: Iterable[Outcome]) -> None:
    assigns_lines = any(step.method == "reading.assign_lines" for step in recipe.steps)
    if assigns_lines and not any(outcome["has_text"] for outcome in done):
        raise ReadError(
            "No file gave a result. The recipe assigns lines, and neither it nor any recording holds a text. Put the "
            ".ias files where the recordings name them, or save the recipe with text=."
        )


def _warn_of_troubled_files(log: pd.DataFrame, folder: Path) -> None:
    failed = int((log["status"] == "failed").sum())
    with_warnings = int((log["status"].str.startswith("done") & (log["problem"] != "")).sum())
    counts = []
    if failed:
        counts.append(f"{counted(failed, 'file')} failed")
    if with_warnings:
        counts.append(f"{counted(with_warnings, 'file')} gave warnings")
    if counts:
        warn(f"{' and '.join(counts)}. See {folder / 'files.csv'}.")


def run_files(
    recipe: Runnable, source: PathLike | Iterable[PathLike], folder: Path, workers: int, client: Any, progress: bool
) -> pd.DataFrame:
    if client is not None:
        check_client(client)
    _check_steps(recipe)
    source = [source] if isinstance(source, str) or not isinstance(source, Iterable) else list(source)
    _check_folder(folder, source)
    groups = groups_of(source, recipe.read, folder)
    (folder / PARTS).mkdir(parents=True, exist_ok=True)
    parts, outcomes = _run_all(recipe, groups, folder, workers, client, progress)

    rows = [
        (group.name, ", ".join(outcome.get("subjects", ())), outcome["status"], outcome["problem"])
        for group, outcome in zip(groups, outcomes, strict=True)
    ]
    log = pd.DataFrame(rows, columns=list(LOG_COLUMNS))
    done = {
        part: outcome for part, outcome in zip(parts, outcomes, strict=True) if outcome["status"].startswith("done")
    }
    if not done:
        problems = log.sort_values("status")["problem"][:5].tolist()
        if (log["status"] == "not a recording").all() or any("no column was" in problem for problem in problems):
            problems.append(
                "If these files need a reader of your own, define it first, or name its file with --import."
            )
        raise ReadError("\n".join(["No file gave a result.", *problems]))
    _check_for_a_text(recipe, done.values())
    consulted = {Path(path).resolve() for outcome in done.values() for path in outcome["inputs"]}
    is_side_file = log["file"].map(lambda name: Path(name).resolve() in consulted)
    log.loc[(log["status"] == "not a recording") & is_side_file, "problem"] = READ_WITH_ITS_RECORDING
    write_results(done, log, folder)
    save_own_table(log, folder / "files.csv")

    trials = [(subject, trial) for outcome in done.values() for subject, trial in outcome["trials"]]
    warn_of_absent(recipe.steps, trials)
    if recipe._saved is not None:
        found = Fingerprint.joined([Fingerprint.from_json(outcome["fingerprint"]) for outcome in done.values()])
        verdict = compare(recipe._saved, found)
        log.attrs["replay"] = verdict
        if verdict.reproduced is False:
            warn(verdict.message)
    _warn_of_troubled_files(log, folder)
    return log
