"""The package's own error and warning."""

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from pathlib import Path
from types import FrameType

_PACKAGE = str(Path(__file__).parents[1])
IN_A_STEP = ContextVar("IN_A_STEP", default=False)
"""Set while a recipe's step runs. It may be given one subject of many, so the others' names are no mistake."""
_COLLECTED = ContextVar[list[str] | None]("_COLLECTED", default=None)


class ReadError(ValueError):
    """A file cannot be read. The message names the file, the place in it and the remedy.

    It is a ValueError. To go on with the other files of a folder, pass ``on_error="skip"`` to ``ek.read``.
    """


class DataWarning(UserWarning):
    """A result was made, but something about the data deserves a look.

    Once you have looked, ``warnings.filterwarnings("ignore", category=ek.DataWarning)`` hides these warnings alone.
    """


def warn(message: str) -> None:
    """Issue a DataWarning that points at the user's own line, however deep the call."""
    if (collected := _COLLECTED.get()) is not None:
        collected.append(message)
        return
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame = frame.f_back
        level += 1
    warnings.warn(message, DataWarning, stacklevel=level)


@contextmanager
def on_part_of_study() -> Iterator[None]:
    """The block may be working on a part of a study, so it does not warn of the names of the rest."""
    token = IN_A_STEP.set(True)
    try:
        yield
    finally:
        IN_A_STEP.reset(token)


@contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    """Gives the block's warnings in place of issuing them. Unlike ``catch_warnings`` it is safe in a thread."""
    collected: list[str] = []
    token = _COLLECTED.set(collected)
    try:
        yield collected
    finally:
        _COLLECTED.reset(token)


def quietly() -> AbstractContextManager[object]:
    """For work whose warnings are given elsewhere."""
    if _COLLECTED.get() is not None:
        return collecting_warnings()
    return warnings.catch_warnings(action="ignore", category=DataWarning)


def listing(values: Iterable[object], most: int = 12) -> str:
    """Values for a message, cut short where there are many."""
    shown = [repr(str(value)) if isinstance(value, str) else str(value) for value in values]
    more = f" and {len(shown) - most} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more


def warn_of_unknown_subjects(named: Iterable[str], present: Iterable[str], what: str = "settings") -> None:
    """Warn of settings or the like that name subjects whom the data lack."""
    subjects = list(present)
    unknown = [name for name in dict.fromkeys(named) if name not in subjects]
    if unknown and not IN_A_STEP.get():
        warn(f"There are {what} for {listing(unknown)}, but no such subject. The subjects are {listing(subjects)}.")


def counted(number: int, noun: str, plural: str | None = None) -> str:
    """A number with its noun, as in "1 trial" and "1,200 trials"."""
    if number != 1:
        noun = plural or f"{noun}s"
    return f"{number:,} {noun}"


def with_notes(error: BaseException) -> str:
    """An error's message with the notes that were added on its way up, which only a traceback would show."""
    return "\n".join([str(error), *getattr(error, "__notes__", ())])
