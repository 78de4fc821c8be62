"""Cells that hold the words of a text, in which spaces and quotation marks are letters like any other."""

import re
from typing import Literal
from unicodedata import normalize

import numpy as np

from ..common import Floats
from ._cells import Cells, Texts, unquoted
from ._source import decode

Writing = Literal["plain", "padded", "workbook"]
"""How a table's cells are written. In a padded one, the header too has spaces around its cells."""
FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
"""How a text begins that a spreadsheet would run."""
_QUOTED = re.compile(rb'"(?:[^"]|"")*"')


def needs_guard(text: str) -> bool:
    """Whether it gets an apostrophe before it. So does a text that would look as if it had got one."""
    return FORMULA.match(text.lstrip("'")) is not None


def without_guard(text: str, writing: Writing) -> str:
    """A workbook knows which cells are text, and so has no such apostrophes.

    >>> without_guard("'=1+1", "plain"), without_guard("'tis", "plain")
    ('=1+1', "'tis")
    """
    return text[1:] if writing != "workbook" and text.startswith("'") and needs_guard(text) else text


def with_literal_quotes(rows: bytes) -> bytes:
    """Rows with tabs, in which the quotation marks that belong to a word are quoted in their turn.

    Most programs write a word between tabs as it is. Excel and pandas double its marks, and put it in marks.
    """
    lines = [line.removesuffix(b"\r").split(b"\t") for line in rows.split(b"\n")]
    with_marks = [cell for cells in lines for cell in cells if b'"' in cell]
    with_commas = [cell for cells in lines for cell in cells if re.search(rb"\D,", cell)]
    are_all_quoted = all(map(_QUOTED.fullmatch, with_marks))
    has_doubled = any(b'""' in cell for cell in with_marks)
    is_for_commas = len(with_commas) > 1 and with_commas == with_marks  # as Excel does
    if are_all_quoted and (has_doubled or is_for_commas):
        return rows

    def quoted(cell: bytes) -> bytes:
        return b'"' + cell.replace(b'"', b'""') + b'"' if b'"' in cell else cell

    return b"\n".join(b"\t".join(map(quoted, cells)) for cells in lines)


def words_in(cells: Cells | Floats, writing: Writing) -> Texts:
    """A word keeps the spaces within its quotation marks. It keeps those around it if most words have them."""
    assert isinstance(cells, Cells)
    spans = zip(cells.begins.tolist(), cells.ends.tolist(), strict=True)
    written = [decode(cells.content[begin:end]).rstrip("\r") for begin, end in spans]
    have_spaces = sum(cell != cell.strip() for cell in written) > len(written) / 2
    keeps_spaces = writing == "workbook" or (writing == "plain" and have_spaces)
    words = []
    for cell in written:
        bare = cell.strip()
        if len(bare) > 1 and bare[0] == bare[-1] == '"':
            word = bare[1:-1].replace('""', '"')
        else:
            word = cell if keeps_spaces else unquoted(cell)
        words.append(without_guard(normalize("NFC", word), writing))
    return np.array(words, object)
