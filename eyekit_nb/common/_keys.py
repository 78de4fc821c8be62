"""Matching the keys of a user's table with the labels in the data."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import TypeAlias
from unicodedata import normalize

Key: TypeAlias = tuple[str, ...]

_NUMBER = re.compile(r"[-+]?\d{1,30}(?:\.\d{0,30})?")
_STIMULUS_FILE = re.compile(r"(?<=.)\.(?:png|jpe?g|bmp|gif|tiff?|webp|avi|mp4|mov|wmv|mpe?g|xvd|wav|mp3|ogg)$")


def loosely(label: str) -> str:
    """What is left of a label when a spreadsheet or a typist has been at it.

    >>> loosely("09"), loosely("9.0"), loosely(" Story01.PNG"), loosely("The^cat")
    ('9', '9', 'story01', 'the cat')
    """
    # Experiment Builder writes ^ for a space in a trial variable.
    text = " ".join(normalize("NFC", label).replace("^", " ").casefold().split())
    text = _STIMULUS_FILE.sub("", text)
    return f"{Decimal(text).normalize():f}" if _NUMBER.fullmatch(text) and len(text) < 25 else text


class Keys:
    """A table's keys. A label finds the key that is written just like it, or else the only one that is nearly so.

    >>> keys = Keys([("9",), ("a",), ("A",)])
    >>> keys.find(("09",)), keys.find(("A",)), keys.find(("a ",))
    (('9',), ('A',), None)
    """

    def __init__(self, keys: Iterable[Key]) -> None:
        self._exact = set(keys)
        self._near: dict[Key, list[Key]] = {}
        for key in self._exact:
            self._near.setdefault(tuple(map(loosely, key)), []).append(key)

    def find(self, labels: Key) -> Key | None:
        if labels in self._exact:
            return labels
        near = self._near.get(tuple(map(loosely, labels)), [])
        if len(near) > 1:  # those that are right in the most places
            right = [sum(part == label for part, label in zip(key, labels, strict=True)) for key in near]
            near = [key for key, count in zip(near, right, strict=True) if count == max(right)]
        return near[0] if len(near) == 1 else None

    def find_each(self, labelled: Iterable[Key]) -> dict[Key, Key | None]:
        """As ``find``, but a key is not lent to a near label if another has it exactly: 9 and 09 are then two."""
        distinct = list(dict.fromkeys(labelled))
        in_use = [set(column) for column in zip(*distinct, strict=True)]
        found = {}
        for labels in distinct:
            key = self.find(labels)
            belongs_to_another = key is not None and any(
                part != label and part in used for part, label, used in zip(key, labels, in_use, strict=True)
            )
            found[labels] = None if belongs_to_another else key
        return found


def is_trial_number(label: str) -> bool:
    """Whether it could be a trial's place in the order of recording, which counts from 1."""
    return loosely(label).isdecimal() and int(loosely(label)) >= 1
