"""One recording's share of a batch run: its tables, and a note of what they were made from."""

import hashlib
import json
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol

import pandas as pd

from .. import __version__
from ..common import DataWarning, ReadError, load_json, stamp, with_notes, write_file
from ..data import Study, make_table, recorded_trials, to_frame, units
from ..extend import definition_of
from ..io import PARTS, RESULT_TABLES, Group, readers_for, save_table
from ..sheets import NotARecordingError, noting_consulted_files
from ..stimulus import Text
from ._definitions import definitions_in
from ._fingerprint import Fingerprint
from ._step import Step, declaration
from .prose import account_of

_KIND = "finished run"
_VERSION = 3
Outcome = dict[str, Any]


class Runnable(Protocol):
    """What a batch run uses of a Recipe."""

    @property
    def steps(self) -> Sequence[Step]: ...
    @property
    def read(self) -> Mapping[str, Any]: ...
    @property
    def text(self) -> Text | None: ...
    @property
    def _saved(self) -> Fingerprint | None: ...
    def _as_json(self) -> dict[str, Any]: ...
    def _run(self, study: Study) -> tuple[Study, Fingerprint]: ...


def _content(path: Path) -> str | None:
    """A digest of a file, of a folder's files, or of the names that fit a pattern. None if there is nothing."""
    digest = hashlib.sha256()
    try:
        if not path.exists():
            names = sorted(other.name for other in path.parent.glob(path.name)) if "*" in path.name else []
            return " ".join(names) or None
        files = sorted(filter(Path.is_file, path.rglob("*"))) if path.is_dir() else [path]
        for file in files:
            with file.open("rb") as opened:
                digest.update(hashlib.file_digest(opened, "sha256").digest())
    except OSError:
        return None
    return digest.hexdigest()


def _contents(paths: Iterable[Path]) -> dict[str, str | None]:
    return {str(path): _content(path) for path in paths}


def part_for(recipe: Runnable, group: Group, folder: Path) -> Path:
    """Where a group's tables go. The name changes with the files' names, the recipe and the package's version."""
    compared = sorted(recipe._saved.inputs) if recipe._saved else []
    files = [str(path.resolve()) for path in group.files]
    described = [__version__, _VERSION, recipe._as_json(), compared, files, list(group.labels)]
    # Nothing tells whether all that a user's method calls is unchanged, so only this very definition counts as such.
    for name, definition in definitions_in(recipe.steps).items():
        described.append([declaration(name).edition, definition.code])
    for path in group.files:
        for reader in readers_for(path):
            described.append([reader.edition, definition_of(reader.function).code])
    key = json.dumps(described)
    return folder.absolute() / PARTS / hashlib.sha256(key.encode()).hexdigest()[:20]


def _tables(result: Study, said: Iterable[str], file: str) -> dict[str, pd.DataFrame]:
    events = {f"{kind}s": to_frame(dataset) for kind, dataset in result.events._datasets().items()}
    notes = make_table("problems", [{"file": file, "problem": text} for text in said])
    words = {} if result.measures is None else {"measures": result.measures}
    return {**events, **words, **result.results, "problems": pd.concat([result.problems, notes])}


def work(recipe: Runnable, group: Group, part: Path) -> Outcome:
    for name in ("done.json", *(f"{table}.csv" for table in RESULT_TABLES)):
        (part / name).unlink(missing_ok=True)
    try:
        # Taken before reading, so that a file which is still being copied is read again next time.
        inputs = _contents(path.absolute() for path in group.files)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", DataWarning)
            with noting_consulted_files() as consulted:
                study, identities = group.read()
            has_text = bool(recipe.text or study.text)
            # Among other recordings, one without a text would get the status "no text", and not stop the run.
            result, fingerprint = recipe._run(study if has_text else study.replace(text=Text({})))
        said = list(dict.fromkeys(str(warning.message) for warning in caught if warning.category is DataWarning))
        tables = _tables(result, said, group.name)
        for name, table in tables.items():
            save_table(table, part / f"{name}.csv")
    except NotARecordingError as error:
        return {"status": "not a recording", "problem": str(error)}
    except (ValueError, OSError, MemoryError) as error:
        return {
            "status": "failed",
            "problem": str(error) if isinstance(error, ReadError) else f"{group.name}: {with_notes(error)}",
        }
    done = {
        "inputs": inputs | _contents(path for path in consulted if str(path) not in inputs),
        "identities": identities,
        "has_text": has_text,
        "subjects": study.samples["subject"].values.tolist(),
        "trials": recorded_trials(study.samples),
        "problem": " ".join(said),
        "units": {name: units(table) for name, table in tables.items()},
        "account": account_of(result).as_json(),
        "fingerprint": fingerprint.as_json(),
    }
    write_file(part / "done.json", json.dumps({**stamp(_KIND, _VERSION), **done}))  # last, as the mark of success
    return {"status": "done", **done}


def finished(part: Path) -> Outcome | None:
    """What an earlier run left, if its tables are there and every file that it consulted is as it was."""
    with suppress(ReadError), load_json(part / "done.json", _KIND, _VERSION) as stored:
        whole = all((part / f"{name}.csv").exists() for name in stored["units"])
        if whole and _contents(map(Path, stored["inputs"])) == stored["inputs"]:
            return {**stored, "status": "done before"}
    return None
