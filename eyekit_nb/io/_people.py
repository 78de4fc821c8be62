"""Who was recorded, and in which session: from a pattern, from the file's content, or from its path."""

import re
from collections.abc import Iterator
from pathlib import Path

from ..common import warn
from ..data import PEOPLE, is_message_pattern
from ._paths import stem
from ._recording import Recording

LabelPattern = str | re.Pattern[str]

_EXAMPLE = '"{participant}/day{session}.asc"'
_PERSON = r"(?P<participant>(?:participant|subject|subj|sub|pp|vp|p|s)[-_ ]?\d+)"
_SESSION = r"(?:session|sess|ses|visit)[-_ ]?(?P<session>\d+)"
_SESSION_OR_DAY = r"(?:session|sess|ses|visit|day)[-_ ]?(?P<session>\d+)"
_END_OF_NAME = r"(?:[-_ ][^/]*)?"
_USUAL_PATHS = (
    rf"{_PERSON}[-_ /]{_SESSION_OR_DAY}{_END_OF_NAME}(?:/[^/]+){{0,3}}",  # p01/session1/gaze, p01_day2
    rf"{_SESSION}/{_PERSON}{_END_OF_NAME}(?:/[^/]+)?",  # session1/p01
    r"(?P<participant>(?:participant|subject)[-_ ]?\d+)/[^/]+",  # participant3/reading
)
"""Ends of paths, without the extension, that leave no doubt. A folder "s1" alone may be a study or a session."""
_BIDS_DEPTH = 4
"""The parts of sub-01/ses-2/beh/file."""


def _expression(template: str) -> re.Pattern[str]:
    """A template such as "{participant}/day{session}.asc" as an expression for a whole end of a path."""
    expression = ""
    for part in re.split(r"(\{\w*\}|\*)", template.replace("\\", "/").removeprefix("./")):
        name = part[1:-1]
        if part in ("*", "{}"):
            expression += "[^/]*"
        elif not re.fullmatch(r"\{\w+\}", part):
            expression += re.escape(part)
        elif name not in PEOPLE:
            raise ValueError(f"labels can hold {{participant}}, {{session}} and *, as in {_EXAMPLE}; got {part}.")
        elif f"(?P<{name}>" in expression:
            expression += f"(?P={name})"
        else:
            expression += f"(?P<{name}>[^/]+?)"
    extension = r"(?:\.[a-z]\w*(?:\.gz)?)?"
    return re.compile(f"^{expression}{extension}$", re.IGNORECASE)


def _compiled(pattern: LabelPattern) -> re.Pattern[str]:
    return _expression(pattern) if isinstance(pattern, str) else pattern


def check_labels(pattern: LabelPattern | None) -> None:
    if pattern is None:
        return
    if not is_message_pattern(pattern) or not set(PEOPLE) & set(_compiled(pattern).groupindex):
        raise ValueError(
            f"labels must show where a file's path names the participant or the session, as in {_EXAMPLE}; "
            f"got {pattern!r}."
        )


def _ends_of(path: Path) -> Iterator[str]:
    """The file's name, then with its folder, and so on: folders far above must not be matched first."""
    parts = path.as_posix().split("/")
    for count in range(1, len(parts) + 1):
        yield "/".join(parts[-count:])


def _found_in(path: Path, expression: re.Pattern[str]) -> dict[str, str]:
    for end in _ends_of(path):
        if found := expression.search(end):
            return {name: value for name, value in found.groupdict().items() if name in PEOPLE and value}
    return {}


def _bids_entities(path: Path) -> dict[str, str]:
    """The labels after "sub-" and "ses-". Those in the file's name come before those of its folders."""
    found = {}
    for part in path.parts[-_BIDS_DEPTH:]:
        if part != path.name and re.fullmatch(r"sub-\D*", part) and "ses-" not in str(path):
            continue  # a folder such as "sub-study" is no person
        for name, entity in zip(PEOPLE, ("sub", "ses"), strict=True):
            if stated := re.search(rf"(?:^|_){entity}-([a-zA-Z0-9+]+)(?:_|$)", part):
                found[name] = stated[1]
    return found if "participant" in found else {}


def _from_path(path: Path) -> dict[str, str]:
    path = path.parent / stem(path)
    readings = [_found_in(path, re.compile(f"^{expression}$", re.IGNORECASE)) for expression in _USUAL_PATHS]
    readings = [found for found in readings if found]
    is_clear = len({found["participant"] for found in readings}) == 1  # s1/session2/p3 could be either's
    return (readings[0] if is_clear else {}) | _bids_entities(path)


def person_column(name: str) -> str | None:
    """Which of the two a column or a trial variable names, if any: "Participant ID" names the participant."""
    found = re.fullmatch(r"(participant|session)[-_. ]?(?:id|nr|no|num|number|code)?", name, re.IGNORECASE)
    return found[1].lower() if found else None


def _from_variables(recording: Recording) -> dict[str, str]:
    values: dict[str, set[str]] = {name: set() for name in PEOPLE}
    for trial in recording.trials:
        for variable, value in trial.variables.items():
            if (name := person_column(variable)) and value:
                values[name].add(value)
    return {name: stated.pop() for name, stated in values.items() if len(stated) == 1}


def _from_pattern(recording: Recording, path: Path, pattern: LabelPattern) -> dict[str, str]:
    found = _found_in(path, _compiled(pattern))
    if not found:
        shown = pattern if isinstance(pattern, str) else pattern.pattern
        problem = f"its path does not fit the pattern {shown!r}, so it may be counted as a participant of its own"
        remedy = "Rename the file, or change the pattern, in which * stands for any part of a name"
        recording.note(f"{problem}. {remedy}")
        warn(f"{recording.file}: {problem}. {remedy}.")
    for trial in recording.trials:  # the user's word counts, so a trial variable of the same name gives way
        trial.variables = {f"var_{name}" if name in found else name: value for name, value in trial.variables.items()}
    return found


def name_people(recordings: list[Recording], pattern: LabelPattern | None) -> None:
    """Fill in each recording's participant and session, as far as anything states them."""
    files = [recording.file for recording in recordings]
    for recording in recordings:
        path = Path(recording.file).absolute()
        found = _from_path(path)
        if files.count(recording.file) > 1:  # a file of several subjects is not one person's, whatever its name
            found.pop("participant", None)
        found |= _from_variables(recording)
        found |= {name: getattr(recording, name) for name in PEOPLE if getattr(recording, name)}
        if pattern is not None:
            found |= _from_pattern(recording, path, pattern)
        recording.participant = found.get("participant", "")
        recording.session = found.get("session", "")
