"""Telling whether a text table was cut off within its last row, where a number may have lost digits."""

import re

import numpy as np

from ..common import Ints
from ._sheet import Sheet

_NUMBER = re.compile(r"-?\d+([.,]\d+)?")
_START_OF_A_NUMBER = re.compile(r"-?\d*([.,]\d*)?")


def _lengths(number: str) -> tuple[int, int]:
    """How many characters stand before the decimal mark, and how many after it."""
    whole, _, decimals = number.replace(",", ".").partition(".")
    return len(whole), len(decimals)


def _is_cut_number(cell: str, numbers_above: list[str]) -> bool:
    if not cell[-1].isdigit():
        return True
    whole, decimals = _lengths(cell)
    wholes_above, decimals_above = zip(*map(_lengths, numbers_above), strict=True)
    has_fixed_decimals = len(numbers_above) > 2 and len(set(decimals_above)) == 1
    if has_fixed_decimals and decimals < decimals_above[0]:
        return True
    return len(numbers_above) >= 5 and decimals == 0 and whole < min(wholes_above)


def _is_wrongly_empty(tail: Sheet, last_column: int) -> bool:
    """Whether the last row alone has every cell but this one. A lost sample lacks its position too."""
    has_the_others = np.ones(len(tail), bool)
    for column in range(last_column):
        has_the_others &= tail.text(column) != ""
    above = tail.text(last_column)[:-1]
    return bool(has_the_others[-1] and all(above[has_the_others[:-1]]))


def is_cut_off(content: bytes, sheet: Sheet, cell_counts: Ints) -> bool:
    """Whether a last row without a line end stops short. Within its last cell, only the rows above can tell."""
    if content.endswith((b"\r", b"\n")):
        return False
    last_line = content[content.rfind(b"\n") + 1 :]
    if last_line.lstrip(b" \t,;\0\x1a")[:1] in (b"", b"#"):
        return False
    width = len(sheet.names)
    last_count = int(cell_counts[-1])
    usual_count = cell_counts[-6:-1].max(initial=0) or width
    if last_count < min(width, usual_count):
        return True
    if last_count > width or len(sheet) < 2:
        return False

    tail = sheet.take(slice(-60, None))
    *above, cell = tail.text(last_count - 1)
    has_open_quote = cell.startswith('"') and last_line.count(b'"') % 2 == 1
    if has_open_quote and not any(text.startswith('"') for text in above):
        return True
    numbers_above = [text for text in above if _NUMBER.fullmatch(text)]
    if len(numbers_above) <= len(above) / 2:  # in a column of text, a cut leaves the start of a known label
        return len(above) >= 5 and cell not in above and any(text.startswith(cell) for text in above)
    if not cell:
        return _is_wrongly_empty(tail, last_count - 1)
    if not _START_OF_A_NUMBER.fullmatch(cell) or cell in (*above, ".", "0", "-1"):
        return False
    return _is_cut_number(cell, numbers_above)
