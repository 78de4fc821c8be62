"""Column names, whatever their case and punctuation, and the units that they state."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

MS_IN = {"ns": 1e-6, "us": 1e-3, "ms": 1.0, "s": 1e3, "min": 6e4}
"""The milliseconds in each unit of time."""
POSITION_UNITS = ("px", "fraction", "deg", "mm")
"""In the order in which they are preferred, where a table has several."""

_SPELLINGS = {
    "ns": "ns nsec nanos nanosecond nanoseconds",
    "us": "us usec micros microsec microsecond microseconds",
    "ms": "ms msec msecs millis millisec millisecond milliseconds",
    "s": "s sec secs second seconds",
    "min": "min minutes",
    "px": "px pix pixel pixels",
    "fraction": "norm normalized normalised fraction",
    "deg": "deg degree degrees dva",
    "mm": "mm",
}
UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_ALSO_PLAIN_WORDS = ("s", "min", "second")
_MICRO = re.compile(r"(î1⁄4|â?μ|[?\ufffd])(?=s\b)")
"""The µ of µs, also as wrong encodings garble it."""
# A unit that is joined to its name, as in timeMs and xpx.
_TIME_WITH_UNIT = re.compile(
    r"(t|.*(?:time|stamp|dur|duration|start|end|onset|offset))(?:in)?([num]s|m?secs?|(?:milli|micro|nano)?seconds)"
)
_POSITION_WITH_UNIT = re.compile(r"(.*(?:[xy]|pos|cs|pupil|diameter|size|left|right))(px|pix|pixels?|deg|dva|mm|norm)")


class Name(NamedTuple):
    key: str
    """Lower-case letters and digits, without the unit."""
    unit: str = ""


@lru_cache(maxsize=8192)
def split_name(name: str) -> Name:
    """A column's key, and the unit that its name states.

    >>> split_name("Gaze point left X [DACS px]"), split_name("timeMs")
    (Name(key='gazepointleftxdacs', unit='px'), Name(key='time', unit='ms'))
    """
    text = unicodedata.normalize("NFKC", name[:200]).casefold().replace("°", " deg ")
    words = re.findall(r"[^\W_]+", _MICRO.sub("u", text))
    for index in reversed(range(len(words))):
        word = words[index]
        is_last_of_several = 0 < index == len(words) - 1
        if word not in UNITS or (word in _ALSO_PLAIN_WORDS and not is_last_of_several):
            continue
        before = words[:index]
        if before and before[-1] == "in":  # as in "time in ms"
            before.pop()
        key = "".join(before + words[index + 1 :])
        if not key:  # the name is a unit alone
            key = "time" if UNITS[word] in MS_IN else word
        return Name(key, UNITS[word])
    key = "".join(words)
    if found := _TIME_WITH_UNIT.fullmatch(key) or _POSITION_WITH_UNIT.fullmatch(key):
        return Name(found[1], UNITS[found[2]])
    return Name(key)


def is_unit(text: str) -> bool:
    return split_name(f"a {text}") in {Name("a", unit) for unit in _SPELLINGS}
