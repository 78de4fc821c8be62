"""Reading recordings, and storing studies and tables. The public names are reached from the top level."""

from ..common import publish
from ._assemble import assemble as assemble
from ._formats import preview as preview
from ._groups import Group as Group, groups_of as groups_of, read_to_zarr, relabelled as relabelled
from ._options import options_as_json as options_as_json
from ._other_files import may_be_recording as may_be_recording
from ._own_formats import readers_for as readers_for
from ._paths import find_files as find_files, find_recordings as find_recordings, stem as stem
from ._read import read
from ._recording import Block as Block, Options as Options, Recording as Recording, Row as Row, Trial as Trial
from ._results import (
    LOG_COLUMNS as LOG_COLUMNS,
    PARTS as PARTS,
    RESULT_TABLES as RESULT_TABLES,
    RUN_FILES as RUN_FILES,
    is_run_folder as is_run_folder,
    list_as_result as list_as_result,
)
from .eyelink import EVENT_COLUMNS as EVENT_COLUMNS, message_row as message_row
from .store import load, save_table

__all__ = ["load", "read", "read_to_zarr", "save_table"]

publish(__name__)
