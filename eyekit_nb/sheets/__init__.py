"""Files as people save them, down to rows and cells: the one reader under recordings and the tables beside them."""

from ._cells import (
    MISSING as MISSING,
    Cells as Cells,
    Numbers as Numbers,
    Texts as Texts,
    spelled_number as spelled_number,
)
from ._consulted import consult as consult, noting_consulted_files as noting_consulted_files
from ._delimited import (
    Header as Header,
    find_header as find_header,
    head_lines as head_lines,
    settings as settings,
    split_line as split_line,
    split_rows as split_rows,
    unwrapped as unwrapped,
)
from ._limits import LONGEST_LINE as LONGEST_LINE
from ._names import (
    MS_IN as MS_IN,
    POSITION_UNITS as POSITION_UNITS,
    UNITS as UNITS,
    is_unit as is_unit,
    split_name as split_name,
)
from ._sheet import Sheet as Sheet, frame_sheet as frame_sheet
from ._side_table import (
    OF_TRIALS as OF_TRIALS,
    TABLE_SUFFIXES as TABLE_SUFFIXES,
    names_a_table as names_a_table,
    plain_heading as plain_heading,
    renamed as renamed,
    side_table as side_table,
)
from ._source import (
    GZIP as GZIP,
    NotARecordingError as NotARecordingError,
    as_lines as as_lines,
    decode as decode,
    line_too_long as line_too_long,
    read_bytes as read_bytes,
    read_start as read_start,
    wide_encoding as wide_encoding,
)
from ._wording_cells import FORMULA as FORMULA, needs_guard as needs_guard
from ._workbook import ZIP as ZIP, sheets_as_text as sheets_as_text
