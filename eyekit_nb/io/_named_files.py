"""Finding a file that a message names, also after the recording has been moved."""

from collections.abc import Collection
from pathlib import Path

from ..common import may_read
from ..sheets import consult

_LEVELS_UP = 3


def find_named_file(name: str, folder: Path, suffixes: Collection[str], last_parts: bool = False) -> Path | None:
    """Where the message says, or by the same folders near the recording.

    With ``last_parts``, the end of the path is enough, as for one that was logged whole on another computer.
    """
    named = Path(name.strip().strip('"').replace("\\", "/"))
    if named.suffix.lower() not in suffixes or named.as_posix().startswith("//"):  # never a network share
        return None
    parts = [part for part in named.parts if part not in ("..", named.anchor)]
    nearby = [folder, *folder.parents[:_LEVELS_UP]]
    candidates = [folder / named] + [near.joinpath(*parts) for near in nearby]
    if last_parts:
        candidates += [near.joinpath(*parts[-count:]) for near in nearby[:2] for count in (2, 1)]
    try:
        return next((each for each in candidates if may_read(each) and consult(each).is_file()), None)
    except OSError:
        return None
