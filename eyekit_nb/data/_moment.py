"""``ek.Moment``: a time in each trial, named by a message or a button."""

import math
import re
from dataclasses import KW_ONLY, dataclass
from typing import Any

from ._messages import MessagePattern, is_message_pattern, pattern_as_json, pattern_from_json
from ._screen import is_number

ANY_BUTTON = "any"


@dataclass(frozen=True)
class Moment:
    """A time in each trial: that of a message or of a button press, and perhaps some time more.

    Where a moment is asked for, a message's pattern alone will do as well. ``ek.Moment()``, with neither a message nor
    a button, is the trial's own edge: its beginning as a start, and its end as an end.

    Parameters
    ----------
    pattern : text or a compiled regular expression; default None
        The text that the message begins with, or an expression that is found in it. A whole number is a button.
    button : a whole number or "any"; default None
        The button whose press marks the moment, in place of a message.
    plus : a number in ms, or the name of a trial variable that holds one; default 0
        The time to add. It is negative for a moment before the message.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> ek.Moment("audio_onset", plus="noun_onset")
    ek.Moment('audio_onset', plus='noun_onset')
    >>> ek.Moment(button=5)
    ek.Moment(button=5)
    """

    pattern: MessagePattern | None = None
    _: KW_ONLY
    button: int | str | None = None
    plus: float | str = 0

    def __post_init__(self) -> None:
        given: Any = self.pattern
        if is_number(given) and self.button is None:
            object.__setattr__(self, "button", given)
            object.__setattr__(self, "pattern", None)
        if self.pattern is not None and not (is_message_pattern(self.pattern) and self.pattern):
            raise ValueError(f"A moment's pattern must be the start of a message, or compiled; got {self.pattern!r}.")
        if self.pattern is not None and self.button is not None:
            raise ValueError("A moment is a message or a button, not both. Leave one of them out.")
        if self.button is not None and self.button != ANY_BUTTON:
            if isinstance(self.button, str) or not is_number(self.button) or not float(self.button).is_integer():
                raise ValueError(f'button must be a whole number or "any"; got {self.button!r}.')
            object.__setattr__(self, "button", int(self.button))
        if not isinstance(self.plus, str):
            if not is_number(self.plus) or not math.isfinite(self.plus):
                raise ValueError(f"plus must be a number of ms, or the name of a trial variable; got {self.plus!r}.")
            object.__setattr__(self, "plus", int(self.plus) if float(self.plus).is_integer() else float(self.plus))

    def __repr__(self) -> str:
        arguments = []
        if isinstance(self.pattern, re.Pattern):  # its own repr cuts a long expression off
            arguments.append(f"re.compile({self.pattern.pattern!r}, {self.pattern.flags})")
        elif self.pattern is not None:
            arguments.append(repr(self.pattern))
        if self.button is not None:
            arguments.append(f"button={self.button!r}")
        if self.plus:
            arguments.append(f"plus={self.plus!r}")
        return f"ek.Moment({', '.join(arguments)})"


def as_moment(value: Moment | MessagePattern) -> Moment:
    return value if isinstance(value, Moment) else Moment(value)


def is_edge(moment: Moment) -> bool:
    """Whether it counts from the trial's own beginning or end."""
    return moment.pattern is None and moment.button is None


def moment_as_json(moment: Moment) -> dict[str, Any]:
    pattern = None if moment.pattern is None else pattern_as_json(moment.pattern)
    return {"pattern": pattern, "button": moment.button, "plus": moment.plus}


def moment_from_json(stored: dict[str, Any]) -> Moment:
    pattern = pattern_from_json("A moment's pattern", stored.get("pattern"))
    return Moment(pattern, button=stored.get("button"), plus=stored.get("plus", 0))


def readable(pattern: re.Pattern[str]) -> str | None:
    """An expression that is a whole message with some numbers left open, as a person would write it.

    >>> readable(re.compile(r"^Event [\\d.]+ 4$"))
    'Event <number> 4'
    """
    parts = pattern.pattern.removeprefix("^").removesuffix("$").split(r"[\d.]+")
    is_whole = pattern.pattern.startswith("^") and pattern.pattern.endswith("$") and pattern.flags == re.UNICODE
    texts = [re.sub(r"\\(\W)", r"\1", part) for part in parts]
    is_plain = all(re.escape(text).replace("\\ ", " ") == part for text, part in zip(texts, parts, strict=True))
    return "<number>".join(texts) if is_whole and is_plain else None


def anchor_in_words(moment: Moment, edge: str) -> str:
    """What a moment counts from. ``edge`` is "beginning" or "end", for one that has neither message nor button."""
    if isinstance(moment.pattern, re.Pattern):
        plain = readable(moment.pattern)
        return f"the message “{plain}”" if plain else f"the first message matching “{moment.pattern.pattern}”"
    if moment.pattern is not None:
        return f"the message “{moment.pattern}”"
    if moment.button == ANY_BUTTON:
        return "the first button press"
    if moment.button is not None:
        return f"the press of button {moment.button}"
    return f"the {edge} of the trial"


def moment_in_words(moment: Moment, edge: str) -> str:
    anchor = anchor_in_words(moment, edge)
    if isinstance(moment.plus, str):
        return f"{anchor} plus the trial's “{moment.plus}” in ms"
    if moment.plus:
        return f"{abs(moment.plus):g} ms {'after' if moment.plus > 0 else 'before'} {anchor}"
    return anchor
