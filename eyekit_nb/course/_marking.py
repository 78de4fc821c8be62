"""The checks that handed-in notebooks have passed, read from their saved outputs. Nothing in them is run."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from ..common import PathLike
from ._lab import VERDICT_LINE

_COLUMNS = ["file", "lab", "seed", "passed", "of"]
_NOT_RUN = "not run"


def _printed(notebook: Any) -> Iterator[str]:
    """What the cells that call a check have printed, in the order in which they were last run."""
    cells = [cell for cell in notebook["cells"] if cell["cell_type"] == "code" and ".check(" in "".join(cell["source"])]
    for cell in sorted(cells, key=lambda cell: cell.get("execution_count") or 0):
        yield "".join("".join(output["text"]) for output in cell["outputs"] if output.get("name") == "stdout")


def _rows_of(path: Path, name: str) -> list[dict[str, Any]]:
    """One for each lab and seed that the notebook has checks of."""
    try:
        lines = [line for text in _printed(json.loads(path.read_bytes())) for line in VERDICT_LINE.findall(text)]
    except OSError as error:
        return [{"file": name, "problem": f"It cannot be opened ({error.strerror})."}]
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return [{"file": name, "problem": "This is no sound notebook. Ask for it again."}]
    if not lines:
        return [{"file": name, "problem": "It has no saved output of a check. Ask for it to be run and saved."}]
    verdicts: dict[tuple[str, int, int], dict[int, str]] = {}
    for lab, seed, number, count, verdict in lines:
        verdicts.setdefault((lab, int(seed), min(int(count), 99)), {})[int(number)] = verdict
    rows = []
    for (lab, seed, count), given in verdicts.items():
        each = {f"exercise_{number}": given.get(number, _NOT_RUN) for number in range(1, count + 1)}
        passed = list(each.values()).count("right")
        problem = "It has checks of several labs or seeds." if len(verdicts) > 1 else ""
        rows.append({"file": name, "lab": lab, "seed": seed, "passed": passed, "of": count, **each, "problem": problem})
    return rows


def marks(folder: PathLike) -> pd.DataFrame:
    """List the checks that the notebooks in a folder have passed, from their saved outputs, without running them.

    An output can be forged, so this is an overview of a class and no secure exam.

    Parameters
    ----------
    folder : a path
        With the handed-in notebooks, also in folders within it.

    Returns
    -------
    DataFrame
        A row for each notebook: its ``file``, ``lab`` and ``seed``, how many exercises it has ``passed`` ``of`` all,
        the latest verdict on each, and any ``problem`` with the file.

    Examples
    --------
    >>> import tempfile
    >>> from pathlib import Path
    >>> import eyekit_nb as ek
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = Path(folder, "empty.ipynb").write_text('{"cells": []}')
    ...     ek.course.marks(folder).problem.item()
    'It has no saved output of a check. Ask for it to be run and saved.'
    """
    root = Path(folder).expanduser()
    if not root.is_dir():
        raise NotADirectoryError(f"{root}: there is no such folder. Give the one that holds the notebooks.")
    names = [path.relative_to(root) for path in sorted(root.rglob("*.ipynb")) if path.is_file()]
    names = [name for name in names if not any(part.startswith((".", "__MACOSX")) for part in name.parts)]
    if not names:
        raise FileNotFoundError(f"{root} holds no notebook. If they came as a zip, unpack it first.")
    table = pd.DataFrame([row for name in names for row in _rows_of(root / name, name.as_posix())])
    exercises = [str(name) for name in table if str(name).startswith("exercise_")]
    table = table.reindex(columns=[*_COLUMNS, *exercises, "problem"])
    texts = ["lab", *exercises]
    table = table.astype(dict.fromkeys(_COLUMNS[2:], "Int64") | dict.fromkeys(texts, "object"))
    return table.fillna(dict.fromkeys(texts, ""))
