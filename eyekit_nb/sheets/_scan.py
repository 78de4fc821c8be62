"""The compiled loops that find a text table's cells and parse their numbers.

The package has its own scanner because its errors name the line, and because it must know how each number was written
in order to tell 1,234 for a thousand from 1,234 for a little over one. A table is read in two passes:

1. ``find_cells`` goes through the file once, and notes where each cell lies. It makes no Python objects.
2. ``parse_numbers`` parses one column, and is called only for the columns that are needed. Cells in rarer forms, such
   as "NA" or "1 234,5", are left to ``spelled_number`` in _cells.py.

Both work on the file's bytes, and ``offset`` is always an index into them. A blank is any byte up to the space. These
loops set the speed of ``ek.read`` for tables, so measure it when you change them.
"""

import numpy as np
from numpy.typing import NDArray

from ..common import Flags, Floats, Ints, compiled_kernel, kernel

Bytes = NDArray[np.uint8]
SmallInts = NDArray[np.int32]

BLANK, WHOLE, POINT, COMMA, POINT_OR_GROUP, COMMA_OR_GROUP, OTHER = range(7)
"""How a cell is written. In 1.234 and 1,234 the mark may also separate the thousands."""
LINE, CELLS, FILLED, LENGTH = range(4)
"""What is noted of a row: its line's number, its count of cells, that up to the last with content, and its bytes."""

_NEWLINE = ord("\n")
_SPACE = ord(" ")
_QUOTE = ord('"')
_ZERO = ord("0")
_NINE = ord("9")
_POINT = ord(".")
_COMMA = ord(",")
_MINUS = ord("-")
_PLUS = ord("+")
_E = ord("e")
_LOWER_CASE = 0x20
"""The bit that makes an ASCII letter lower case."""

_POWERS_OF_TEN = 10.0 ** np.arange(23)
"""Those that a float holds exactly."""
_FULL_MANTISSA = 9 * 10**17
"""From here on, another digit might not fit into a 64-bit integer."""
_SPLITTER = 2.0**27 + 1


def count_line_ends(content: Bytes) -> int:
    """NumPy counts several times faster than ``bytes.count``. Going piece by piece keeps its memory small."""
    size = 2**18
    pieces = (content[start : start + size] for start in range(0, len(content), size))
    return sum(int(np.count_nonzero(piece == _NEWLINE)) for piece in pieces)


@kernel
def _after_quotes(content: Bytes, opening: int, separator: int, width: int) -> tuple[int, int]:
    """Where the quoted cell that begins at ``opening`` ends, and its line breaks; ``opening`` if the quote is text.

    Reading studies have words such as "Hello in unquoted cells, and those must not swallow the rows below. So a quote
    opens a cell only if the closing one is followed by a separator, and if no whole row lies between the two.
    """
    offset = opening + 1
    line_breaks = 0
    separators = 0
    while offset < len(content):
        if content[offset] == _QUOTE:
            offset += 1
            is_doubled = offset < len(content) and content[offset] == _QUOTE  # "" stands for a quote in the text
            if not is_doubled:
                following = offset
                while following < len(content) and content[following] <= _SPACE:
                    if content[following] == separator or content[following] == _NEWLINE or separator == _SPACE:
                        return offset, line_breaks
                    following += 1
                if following == len(content) or content[following] == separator:
                    return offset, line_breaks
                return opening, 0
        if content[offset] == _NEWLINE:
            line_breaks += 1
        if content[offset] == separator:
            separators += 1
        if line_breaks and separators >= width - 1:
            break
        offset += 1
    return opening, 0


@kernel
def find_cells(
    content: Bytes, offset: int, line: int, separator: int, starts: Ints, edges: SmallInts, shapes: SmallInts
) -> int:
    """Split the rows from ``offset`` on, leave out those with nothing in them, and count the rest.

    A space as separator stands for any run of blanks. Cell c of row r runs from ``starts[r] + edges[r, c]`` to the
    byte before ``starts[r] + edges[r, c + 1]``; counting from the row's start lets the edges take half the memory.
    ``shapes`` gets each row's LINE, CELLS, FILLED and LENGTH.
    """
    size = len(content)
    width = edges.shape[1] - 1
    row = 0
    while offset < size:
        begin = offset
        first_line = line
        cells = 0
        filled = 0
        while True:  # once for each cell: its leading blanks, then any quoted text, then the rest
            if cells <= width:
                edges[row, cells] = offset - begin
            cells += 1
            while offset < size and content[offset] <= _SPACE and content[offset] != _NEWLINE:
                if content[offset] == separator and separator != _SPACE:
                    break
                offset += 1
            if offset < size and content[offset] == _QUOTE:
                end, line_breaks = _after_quotes(content, offset, separator, width)
                if end > offset + 2:  # there is something between the quotes
                    filled = cells
                offset = end
                line += line_breaks
            while offset < size and content[offset] != separator and content[offset] != _NEWLINE:
                if content[offset] > _SPACE:
                    filled = cells
                elif separator == _SPACE:
                    break
                offset += 1
            offset += 1
            if offset > size or content[offset - 1] == _NEWLINE:
                break
        for column in range(cells, width + 1):  # the cells that a short row lacks are empty
            edges[row, column] = offset - begin
        starts[row] = begin
        shapes[row, LINE] = first_line
        shapes[row, CELLS] = filled if separator == _SPACE else cells
        shapes[row, FILLED] = filled
        shapes[row, LENGTH] = min(offset - begin, 2**31 - 1)
        if filled:
            row += 1
        line += 1
    return row


@compiled_kernel
def _halves(value: float) -> tuple[float, float]:
    """Two floats that add up to the value, each so short that the product of two such is exact."""
    scaled = value * _SPLITTER
    high = scaled - (scaled - value)
    return high, value - high


@compiled_kernel
def _quotient(mantissa: int, divisor: float) -> float:
    """The nearest float to mantissa / divisor, also for the 17 digits that Python and R write.

    Above 2**53 the mantissa is rounded when it becomes a float, and the division would round a second time. So the
    first quotient q is corrected by (mantissa − q × divisor) / divisor, with Dekker's exact product for q × divisor.
    """
    rounded = float(mantissa)
    quotient = rounded / divisor
    if mantissa < 2**53:
        return quotient
    quotient_high, quotient_low = _halves(quotient)
    divisor_high, divisor_low = _halves(divisor)
    product = quotient * divisor
    product_error = quotient_high * divisor_high - product
    product_error += quotient_high * divisor_low
    product_error += quotient_low * divisor_high
    product_error += quotient_low * divisor_low
    remainder = (rounded - product) - product_error + (mantissa - int(rounded))
    return quotient + remainder / divisor


@compiled_kernel
def parse_numbers(content: Bytes, begins: Ints, ends: Ints) -> tuple[Floats, Bytes]:
    """Each cell's value, with either mark taken as the decimal one, and how it is written."""
    values = np.full(len(begins), np.nan)
    forms = np.full(len(begins), OTHER, np.uint8)
    for row in range(len(begins)):
        offset = begins[row]
        end = ends[row]
        while offset < end and (content[offset] <= _SPACE or content[offset] == _QUOTE):
            offset += 1
        while offset < end and (content[end - 1] <= _SPACE or content[end - 1] == _QUOTE):
            end -= 1
        if offset >= end:
            forms[row] = BLANK
            continue
        negative = content[offset] == _MINUS
        if negative or content[offset] == _PLUS:
            offset += 1

        # The value is mantissa × 10 ** power.
        first_digit = offset
        mantissa = 0
        power = 0
        digits = 0
        digits_before_mark = 0
        form = WHOLE
        while offset < end:
            byte = int(np.int64(content[offset]))
            if _ZERO <= byte <= _NINE:
                digits += 1
                if mantissa < _FULL_MANTISSA:
                    mantissa = mantissa * 10 + byte - _ZERO
                    if form != WHOLE:
                        power -= 1
                elif form == WHOLE:
                    power += 1
            elif form == WHOLE and (byte == _POINT or byte == _COMMA):  # noqa: SIM109
                form = POINT if byte == _POINT else COMMA
                digits_before_mark = digits
            else:
                break
            offset += 1

        has_three_decimals = 1 <= digits_before_mark <= 3 and digits == digits_before_mark + 3
        if offset == end and has_three_decimals and content[first_digit] != _ZERO:
            form = POINT_OR_GROUP if form == POINT else COMMA_OR_GROUP
        elif 2 <= end - offset <= len("e+100") and content[offset] | _LOWER_CASE == _E:
            offset += 1
            sign = -1 if content[offset] == _MINUS else 1
            if offset + 1 < end and (sign < 0 or content[offset] == _PLUS):
                offset += 1
            exponent = 0
            while offset < end and _ZERO <= content[offset] <= _NINE:
                exponent = exponent * 10 + int(np.int64(content[offset])) - _ZERO
                offset += 1
            power += sign * exponent
        if digits and offset == end:
            if 0 <= -power < len(_POWERS_OF_TEN):
                value = _quotient(mantissa, _POWERS_OF_TEN[-power])
            else:
                value = mantissa * 10.0**power
            values[row] = -value if negative else value
            forms[row] = form
    return values, forms


@kernel
def differs_from_above(content: Bytes, begins: Ints, ends: Ints) -> Flags:
    """For each cell, whether its bytes differ from those of the one above. Labels come in long runs."""
    differs = np.ones(len(begins), np.bool_)
    for row in range(1, len(begins)):
        length = ends[row] - begins[row]
        if length == ends[row - 1] - begins[row - 1]:
            equal = 0
            while equal < length and content[begins[row] + equal] == content[begins[row - 1] + equal]:
                equal += 1
            differs[row] = equal < length
    return differs
