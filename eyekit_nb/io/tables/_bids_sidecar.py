"""The JSON sidecars that describe a BIDS table."""

import json
import math
from pathlib import Path
from typing import Any

from ...common import ReadError
from ...sheets import Header, Sheet, as_lines, consult, decode, head_lines, read_bytes, split_line, split_rows
from .._paths import stem
from .._recording import Recording


def _json(path: Path, files_read: set[Path]) -> dict[str, Any]:
    try:
        content = json.loads(decode(as_lines(read_bytes(path))))
    except (ValueError, RecursionError) as error:
        raise ReadError(f"{path}: this sidecar is not valid JSON ({error}). Mend it there.") from None
    files_read.add(consult(path).absolute())
    return content if isinstance(content, dict) else {}


def sidecar_of(path: Path, suffix: str, files_read: set[Path]) -> dict[str, Any]:
    """What applies to a file, from the dataset's root down to its own folder, as BIDS inherits it."""
    entities = set(stem(path).split("_")[:-1])
    found: dict[str, Any] = {}
    folders = list(path.absolute().parents)[:4]
    # The dataset's root is the folder above the subject's.
    root = max((depth + 1 for depth, folder in enumerate(folders[:3]) if folder.name.startswith("sub-")), default=0)
    for folder in reversed(folders[: root + 1]):
        consult(folder / f"*{suffix}.json")
        for other in sorted(folder.glob(f"*{suffix}.json"), key=lambda other: len(other.name)):
            *parts, last = other.stem.split("_")
            if last == suffix and set(parts) <= entities:
                found |= _json(other, files_read)
    return found


def described_sheet(path: Path, content: bytes, sidecar: dict[str, Any], log: Recording) -> Sheet:
    columns = sidecar.get("Columns")
    if not isinstance(columns, list) or not columns:
        raise ReadError(
            f'{path}: a BIDS table has no header, and no sidecar with its "Columns" was found. '
            f"Put {stem(path)}.json beside it."
        )
    names = [str(name) for name in columns]
    header = Header(names, "\t")
    first = next(head_lines(content, str(path)), None)
    if first and split_line(first.text, "\t") == names:  # some files have a header all the same
        header = Header(names, "\t", first.end, first.number)
    return split_rows(content, header, log)


def stated_word(value: Any) -> str:
    """A keyword in lower case. It is empty if the value is absent or "n/a"."""
    word = "" if value is None else str(value).strip().lower()
    return "" if word == "n/a" else word


def stated_unit(sidecar: dict[str, Any], column: str) -> str:
    about = sidecar.get(column)
    unit = stated_word(about.get("Units")) if isinstance(about, dict) else ""
    return unit.replace("µ", "u").replace("μ", "u")


def stated_numbers(value: Any) -> list[float]:
    """A number or a list of them, also if they are in quotes. The list is empty if any is something else."""
    try:
        numbers = [float(str(item)) for item in (value if isinstance(value, list) else [value])]
    except ValueError:
        return []
    return numbers if all(map(math.isfinite, numbers)) else []
