"""What every package needs and no eye movement enters: errors, atomic writes, arrays, kernels, wording and colours."""

from ._arrays import Flags as Flags, Floats as Floats, Ints as Ints, Table as Table, floats as floats, runs as runs
from ._asc_numbers import (
    ASC_NUMBER as ASC_NUMBER,
    asc_number as asc_number,
    asc_numbers as asc_numbers,
    asc_numbers_in as asc_numbers_in,
)
from ._background import without_background as without_background
from ._colours import (
    BLUE as BLUE,
    FAINT as FAINT,
    GREEN as GREEN,
    GREY as GREY,
    HALO as HALO,
    INK as INK,
    LABEL as LABEL,
    ORANGE as ORANGE,
    PAPER as PAPER,
    PURPLE as PURPLE,
    RED as RED,
    SERIES as SERIES,
    SKY as SKY,
    YELLOW as YELLOW,
    ramp as ramp,
    ramp_names as ramp_names,
)
from ._columns import as_table as as_table, columns_of as columns_of
from ._cores import CORES_VARIABLE as CORES_VARIABLE, cores as cores, in_threads as in_threads
from ._errors import (
    IN_A_STEP as IN_A_STEP,
    DataWarning as DataWarning,
    ReadError as ReadError,
    collecting_warnings as collecting_warnings,
    counted as counted,
    listing as listing,
    on_part_of_study as on_part_of_study,
    quietly as quietly,
    warn as warn,
    warn_of_unknown_subjects as warn_of_unknown_subjects,
    with_notes as with_notes,
)
from ._files import (
    PathLike as PathLike,
    replacing as replacing,
    safe_name as safe_name,
    unused_name as unused_name,
    write_file as write_file,
)
from ._kernels import (
    around_compiling as around_compiling,
    compiled_kernel as compiled_kernel,
    kernel as kernel,
    summing_kernel as summing_kernel,
)
from ._keys import Key as Key, Keys as Keys, is_trial_number as is_trial_number, loosely as loosely
from ._limits import span_of as span_of
from ._matplotlib import (
    EDITABLE_TEXT as EDITABLE_TEXT,
    FORMATS as FORMATS,
    POINTS_PER_PIXEL as POINTS_PER_PIXEL,
    SCREEN_DPI as SCREEN_DPI,
    figure_bytes as figure_bytes,
    font_families as font_families,
    installed_fonts as installed_fonts,
    matplotlib_defaults as matplotlib_defaults,
    new_axes as new_axes,
    printable as printable,
    tick_text as tick_text,
)
from ._overwriting import (
    INPUTS as INPUTS,
    has_content as has_content,
    may_hold_data as may_hold_data,
    never_overwritten as never_overwritten,
)
from ._progress import Work as Work, all_at_once as all_at_once, progress_bar as progress_bar
from ._public import publish as publish
from ._reach import (
    CLASS_DATA_LINK as CLASS_DATA_LINK,
    CLASS_DATA_VARIABLE as CLASS_DATA_VARIABLE,
    VISITOR_FOLDER_VARIABLE as VISITOR_FOLDER_VARIABLE,
    check_readable as check_readable,
    check_writable as check_writable,
    class_data_folder as class_data_folder,
    lies_in as lies_in,
    may_read as may_read,
    out_of_reach as out_of_reach,
    reading_only as reading_only,
    visitor_folder as visitor_folder,
)
from ._scratch import explaining_failure as explaining_failure, scratch_beside as scratch_beside
from ._stored import check_stamp as check_stamp, load_json as load_json, readable_json as readable_json, stamp as stamp
from ._wording import (
    capitalised as capitalised,
    extent as extent,
    label as label,
    number as number,
    percentage as percentage,
    quantity as quantity,
    series as series,
    so_many_of as so_many_of,
    was as was,
)
