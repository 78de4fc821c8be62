"""A column's cells as text or as numbers, however people and their spreadsheets spell them."""

import math
import re
from dataclasses import dataclass
from typing import Any, TypeAlias
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from ..common import Flags, Floats, Ints
from . import _scan as scan
from ._source import decode

Texts: TypeAlias = NDArray[Any]

MISSING = re.compile(
    r"|[-–—._?]{1,3}|[-+]?(nan(\(ind\))?|inf(inity)?|∞|1\.#(ind|qnan|inf)0*)|#?n[/.]?a\.?|<na>|nat|null|\(null\)|none"
    r"|nil|missing|undefined|\\n|n\.d\.|#(nv|value!|div/0!|num!|null!|ref!)",
    re.IGNORECASE,
)
_GROUPED = re.compile(
    r"(?P<whole>[-+]?[1-9]\d{0,2}(?P<mark>[\s'’,.])\d{3}(?:(?P=mark)\d{3})*)(?:(?!(?P=mark))[.,](?P<decimals>\d+))?",
    re.ASCII,
)
"""A number with a mark between its thousands, such as 1 234,5 or 1,234,567."""
_LONGEST_NUMBER = 60
_PLAIN = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,3})?", re.ASCII)
_LOOK_ALIKES = str.maketrans({"−": "-", "–": "-"})
_INVISIBLE = "\0\x1a\ufeff\u200b"


def unquoted(cell: str) -> str:
    cell = cell.strip().strip(_INVISIBLE).strip()
    if cell.startswith('="') and cell.endswith('"'):  # how leading zeros are kept from Excel
        cell = cell[1:]
    if len(cell) > 1 and cell.startswith('"') and cell.endswith('"'):
        return cell[1:-1].replace('""', '"').strip()
    return cell


def spelled_number(text: str) -> float | None:
    """The value of what the compiled parser left: NaN for a missing one, None for no number at all."""
    if len(text) > _LONGEST_NUMBER:
        return None
    if MISSING.fullmatch(text):
        return math.nan
    text = normalize("NFKC", text).translate(_LOOK_ALIKES).removeprefix("'")
    if _PLAIN.fullmatch(text):
        return float(text.replace(",", "."))
    if found := _GROUPED.fullmatch(text):
        whole = found["whole"].replace(found["mark"], "")
        return float(f"{whole}.{found['decimals'] or 0}")
    return None


@dataclass(frozen=True)
class Numbers:
    values: Floats
    """NaN where a cell is missing, or is no number."""
    blank: Flags
    wrong: Flags
    """Cells that are neither a number nor a way to say that it is missing."""
    unclear: int | None = None
    """The first row with a number such as 1,234, if nothing tells what its comma means."""


@dataclass(frozen=True)
class Cells:
    """The cells of one column, as spans of a file's bytes."""

    content: bytes
    begins: Ints
    ends: Ints

    @classmethod
    def of(cls, texts: list[str]) -> "Cells":
        encoded = [text.encode(errors="replace") for text in texts]
        lengths = np.fromiter(map(len, encoded), np.int64, len(encoded))
        return cls(b"".join(encoded), np.cumsum(lengths) - lengths, np.cumsum(lengths))

    def parsed(self) -> tuple[Floats, scan.Bytes]:
        return scan.parse_numbers(np.frombuffer(self.content, np.uint8), self.begins, self.ends)

    def distinct(self) -> tuple[list[str], Ints]:
        """The different texts, and each cell's index among them. A run of equal cells is decoded once."""
        starts_run = scan.differs_from_above(np.frombuffer(self.content, np.uint8), self.begins, self.ends)
        spans = zip(self.begins[starts_run].tolist(), self.ends[starts_run].tolist(), strict=True)
        indices: dict[bytes, int] = {}
        of_runs = np.array(
            [indices.setdefault(self.content[begin:end], len(indices)) for begin, end in spans], np.int64
        )
        return [normalize("NFC", unquoted(decode(cell))) for cell in indices], of_runs[np.cumsum(starts_run) - 1]

    def numbers(self, decimal: str) -> Numbers:
        """``decimal`` is the mark that the rest of the file uses: ".", ",", both, "none", or "" if not known."""
        values, forms = self.parsed()
        wrong = forms == scan.OTHER
        thousands_marks = set()
        if wrong.any():
            rows = np.flatnonzero(wrong)
            texts, codes = Cells(self.content, self.begins[rows], self.ends[rows]).distinct()
            spelled = [spelled_number(text) for text in texts]
            values[rows] = np.array(spelled, float)[codes]
            wrong[rows] = np.array([value is None for value in spelled])[codes]
            for text in texts:
                if len(text) <= _LONGEST_NUMBER and (found := _GROUPED.fullmatch(text)):
                    thousands_marks.add(found["mark"])

        # 1.234 and 1,234 were parsed as decimals. The column's other cells, or else the file, tell whether they are.
        column_marks = "".join(mark for mark, form in ((".", scan.POINT), (",", scan.COMMA)) if (forms == form).any())
        decimal_marks = column_marks or decimal
        unclear = None
        for mark, form in ((".", scan.POINT_OR_GROUP), (",", scan.COMMA_OR_GROUP)):
            doubtful = forms == form
            if mark in column_marks or not doubtful.any():
                continue
            # Whoever writes 1,234 for a thousand does not write 1234 in the same column.
            has_plain_thousands = (np.abs(values[forms < scan.POINT_OR_GROUP]) >= 1000).any()
            other_mark_is_decimal = bool(decimal_marks) and mark not in decimal_marks
            if mark in thousands_marks or (other_mark_is_decimal and not has_plain_thousands):
                values[doubtful] = np.round(values[doubtful] * 1000)
            elif mark == "," and not has_plain_thousands and not decimal_marks:
                unclear = int(np.argmax(doubtful))
        values[np.isinf(values)] = np.nan
        return Numbers(values, forms == scan.BLANK, wrong, unclear)
