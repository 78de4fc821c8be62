"""Delimited text: finding its header and separator, and making sure that no row is shifted."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..common import Ints, ReadError
from . import _scan as scan
from ._cells import Cells, spelled_number, unquoted
from ._cut_off import is_cut_off
from ._limits import LONGEST_LINE, MOST_COLUMNS
from ._names import is_unit, split_name
from ._sheet import Sheet, check_width
from ._source import NotARecordingError, decode, line_too_long

SEPARATORS = "\t;,| "
_HEAD_LINES = 300
_SETTING = re.compile(r"[#\s\"]*([A-Za-z][^:\t]{0,40}):(.*)")
_WHOLE_LINE_QUOTED = re.compile(rb'^"((?:[^"\n]|"")*+)"\r?$', re.M)


@dataclass(frozen=True)
class Header:
    names: list[str]
    separator: str
    end: int = 0
    """The byte at which the rows begin."""
    line: int = 0
    """0 where the file has no header."""
    preamble: dict[str, str] = field(default_factory=dict)


class Line(NamedTuple):
    number: int
    text: str
    end: int
    """The byte after it."""


def split_line(text: str, separator: str) -> list[str]:
    """A line's cells, without the empty ones at its end."""
    if separator == " ":
        cells = re.findall(r'"(?:[^"]|"")*+"(?!\S)|\S+(?: +[(\[][^\s()\[\]]+[)\]](?!\S))?', text)
    else:
        mark = re.escape(separator)
        cells = re.findall(rf'( *+"(?:[^"]|"")*+" *+|[^{mark}]*+){mark}', text.rstrip("\r\n") + separator)
    cells = [unquoted(cell) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def head_lines(content: bytes, file: str) -> Iterator[Line]:
    """The first lines that are not empty."""
    number = 1
    begin = 0
    for count, found in enumerate(re.finditer(rb"^[ \t\r,;]*+[^\n].*\n?", content[: 3 * LONGEST_LINE], re.M)):
        number += content.count(b"\n", begin, found.start())
        begin = found.start()
        if len(found[0]) > LONGEST_LINE:
            raise line_too_long(file, number, NotARecordingError)
        if count == _HEAD_LINES or (count > 3 and begin > LONGEST_LINE // 4):
            return
        yield Line(number, decode(found[0]), found.end())


def settings(lines: list[str]) -> dict[str, str]:
    """What lines of the form "name: value" say, by lower-case name."""
    found = (_SETTING.match(text) for text in lines)
    return {setting[1].strip().lower(): setting[2].strip(' \t\r,;"') for setting in found if setting}


def _names(text: str, separator: str) -> list[str]:
    """A line's cells, without the mark of a comment that some programs put before the header."""
    if text.lstrip()[:1] in "#%":
        text = text.lstrip("#% ")
    return split_line(text, separator)


def _is_data(cells: list[str]) -> bool:
    return sum(bool(re.search(r"\d", cell)) and spelled_number(cell) is not None for cell in cells[:200]) >= 2


def _likeliest_separator(lines: list[Line]) -> str:
    def equally_wide_lines(separator: str) -> int:
        widths = Counter(len(split_line(line.text, separator)) for line in lines[-20:] if separator in line.text)
        return max((count for width, count in widths.items() if width > 1), default=0)

    # Rows with decimal commas split evenly at those too, so the other separators come first.
    best = max(map(equally_wide_lines, SEPARATORS))
    return next(separator for separator in SEPARATORS if equally_wide_lines(separator) >= best / 2)


def _first_data(rows: list[list[str]]) -> int | None:
    """The first row of data. Settings such as "screen 800 600" hold numbers too, but are unlike the rows below."""
    with_numbers = [index for index, cells in enumerate(rows) if _is_data(cells)]
    if not with_numbers:
        return None
    last = rows[with_numbers[-1]]
    if spelled_number(last[0]) is None:
        return with_numbers[0]
    return next(
        index
        for index in with_numbers
        if rows[index] is last or not re.match("[A-Za-z#%]", rows[index][0]) or len(rows[index]) == len(last)
    )


def _header_by_shape(content: bytes, lines: list[Line]) -> Header:
    """The header of a table whose names mean nothing to us: the last wide line before the numbers."""
    separator = _likeliest_separator(lines)
    rows = [_names(line.text, separator) for line in lines]
    first_data = _first_data(rows)
    if first_data is None:
        return _header(content, lines[:1], rows[0], separator)
    for index in reversed(range(first_data)):
        if _is_data(rows[index]):  # a setting
            continue
        if len(rows[index]) > len(rows[first_data]) / 2 and not all(map(is_unit, rows[index])):
            return _header(content, lines[: index + 1], rows[index], separator)
    return _numbered_columns(lines, separator)


def _numbered_columns(lines: list[Line], separator: str) -> Header:
    """For a table without a header."""
    rows = [split_line(line.text, separator) for line in lines]
    first_data = _first_data(rows)
    if first_data is None:
        first_data = len(rows) - 1
    usual_width, _ = Counter(map(len, rows[first_data:])).most_common(1)[0]
    names = [str(column) for column in range(usual_width)]
    if first_data == 0:
        return Header(names, separator)
    above = lines[first_data - 1]
    return Header(names, separator, above.end, above.number)


def _known_header(text: str, is_known: Callable[[list[str]], bool]) -> Header | None:
    if not re.search("[A-Za-z]", text):
        return None
    for separator in SEPARATORS:
        if separator in text:
            names = _names(text, separator)
            if len(names) <= MOST_COLUMNS and not _is_data(names[:3]) and is_known(names):
                return Header(names, separator)
    return None


def find_header(content: bytes, file: str, is_known: Callable[[list[str]], bool]) -> Header:
    """The line above the numbers whose names are known, else the likeliest. Without one, names are "0", "1"..."""
    lines: list[Line] = []
    found: Header | None = None
    lines_up_to_found = 0
    # A title may mention time, x and y too, so the search goes on until the numbers begin.
    for line in head_lines(content, file):
        if found and (_is_data(split_line(line.text, found.separator)) or len(lines) > lines_up_to_found + 20):
            break
        lines.append(line)
        if header := _known_header(line.text, is_known):
            found = header
            lines_up_to_found = len(lines)
    if found:
        return _header(content, lines[:lines_up_to_found], found.names, found.separator)
    return _header_by_shape(content, lines) if lines else Header([], ",")


def _header(content: bytes, lines: list[Line], names: list[str], separator: str) -> Header:
    """The header in the last of these lines, with the units from the line below if that holds units."""
    number, _, end = lines[-1]
    below = content[end : end + 65536].split(b"\n", 1)[0]
    units = [unit.strip("[]() ") for unit in split_line(decode(below), separator)]
    if 1 < len(units) <= len(names) and any(map(is_unit, units)) and not re.search(rb"\d", below):
        for column, unit in enumerate(units):
            if is_unit(unit) and not split_name(names[column]).unit:
                names[column] += f" [{unit}]"
        number += 1
        end = min(end + len(below) + 1, len(content))
    return Header(names, separator, end, number, settings([line.text for line in lines[:-1]]))


def unwrapped(content: bytes) -> bytes:
    """A table that a spreadsheet took for one column, and saved with each whole line in quotes."""
    lines = content[:65536].split(b"\n", 3)[:3]
    if len(lines) == 3 and all(_WHOLE_LINE_QUOTED.fullmatch(line) for line in lines[:2]):
        return _WHOLE_LINE_QUOTED.sub(lambda found: found[1].replace(b'""', b'"'), content)
    return content


def _cells(content: bytes, starts: Ints, edges: scan.SmallInts, column: int, rows: Any) -> Cells:
    ends = starts[rows] + edges[rows, column + 1]
    ends -= 1
    return Cells(content, starts[rows] + edges[rows, column], ends)


def _decimal_marks(sheet: Sheet, separator: str) -> str:
    """The decimal marks that a sample of the rows shows beyond doubt."""
    rows = np.unique(np.linspace(0, len(sheet) - 1, min(len(sheet), 400)).astype(np.int64))
    marks = set()
    for column in sheet.columns:
        cells = column(rows)
        assert isinstance(cells, Cells)
        forms = cells.parsed()[1]
        if np.count_nonzero(forms == scan.OTHER) <= len(forms) // 2:
            marks |= {mark for mark, form in ((".", scan.POINT), (",", scan.COMMA)) if form in forms}
    if marks and separator == ",":  # points stay decimal where commas separate the cells
        marks.add(".")
    if not marks and separator == ";":  # semicolons come from countries with decimal commas
        marks = {".", ","}
    return "".join(sorted(marks))


def _check_wide(sheet: Sheet, header: Header, cells: Ints, filled: Ints) -> None:
    """Refuse a row with more cells than the header has names, since its values may stand under the wrong ones."""
    width = len(header.names)
    wide = filled > width
    longer = cells > width
    if not wide.any() and 0 < longer.sum() <= len(cells) / 2 and (filled[~longer] < width).all():
        # An extra separator has pushed a value into a last column that is otherwise empty.
        wide = longer & (filled == width) & ~np.isnan(sheet.parse(width - 1).values)
    if wide.any():
        wide[wide] = [not text.startswith("#") for text in sheet.take(wide).text(0)]
    if wide.any():
        row = int(np.argmax(wide))
        if header.separator == ",":
            cause = "A decimal comma or a comma in unquoted text may have split a cell; save it with tabs or semicolons"
        else:
            cause = "A cell may hold the separator, or two rows may have run together; mend that row"
        if wide.all() and (filled == width + 1).all():
            cause += ". If the first column holds row names, as R writes them, give it a name in the header"
        raise sheet.error(
            row, f"this row has {max(filled[row], width + 1)} cells but the header has {width} columns. {cause}."
        )


class Log(Protocol):
    """Whoever reads a table. It names the file, and is told if the last row is cut off."""

    file: str

    def note_cut(self, line: int, text: str) -> None: ...


def split_rows(content: bytes, header: Header, log: Log, *, ragged: bool = False) -> Sheet:
    """The rows below a header. ``ragged`` is for files whose rows differ in width by design."""
    width = len(header.names)
    raw = np.frombuffer(content, np.uint8)
    most_rows = scan.count_line_ends(raw[header.end :]) + 1
    check_width(log.file, width)
    if most_rows * width > max(2**24, 4 * len(content)):
        raise ReadError(
            f"{log.file}, line {header.line}: this header has {width:,} columns, but the {most_rows:,} lines below are "
            "far too short for that. Export the table again."
        )
    starts = np.empty(most_rows, np.int64)
    edges = np.empty((most_rows, width + 1), np.int32)
    shapes = np.empty((most_rows, 4), np.int32)
    count = scan.find_cells(raw, header.end, header.line + 1, ord(header.separator), starts, edges, shapes)
    lines, cells, filled, lengths = shapes[:count].T
    too_long = np.flatnonzero(lengths > LONGEST_LINE)
    if len(too_long):
        raise line_too_long(log.file, lines[too_long[0]])
    has_short_rows = not ragged and (cells < width).any()

    def first_rows(count: int) -> Sheet:
        columns: list[Any] = [
            partial(_cells, content, starts[:count], edges[:count], column) for column in range(width)
        ]
        widths = cells[:count].astype(np.int64) if has_short_rows else None
        return Sheet(log.file, header.names, columns, lines[:count].astype(np.int64), widths, preamble=header.preamble)

    sheet = first_rows(count)
    # In a ragged file, a last row as wide as some other is taken to be whole.
    if count and is_cut_off(content, sheet, cells) and not (ragged and cells[-1] in cells[:-1]):
        log.note_cut(int(lines[-1]), decode(content[starts[count - 1] :]))
        count -= 1
        sheet = first_rows(count)
    if not ragged:
        _check_wide(sheet, header, cells[:count], filled[:count])
    return replace(sheet, decimal=_decimal_marks(sheet, header.separator))
