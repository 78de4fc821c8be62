"""Titta's tables. It logs messages in a second file, on the computer's clock."""

from pathlib import Path

from ...common import ReadError
from ...sheets import Sheet, split_name
from .._recording import Options, Recording
from ._layout import Roles
from ._messages import add_messages
from ._reader import read_table
from ._side_files import file_beside, read_side_file, renamed
from ._time import in_ms

_COLUMNS = {"timestamp": ("system_time_stamp", "time"), "message": ("msg",)}


def _add_logged_messages(recording: Recording, path: Path) -> None:
    table = read_side_file(path, _COLUMNS, numbers=["timestamp"], texts=["message"])
    if "message" not in table or table["timestamp"].isna().any():
        raise ReadError(f"{path.name} needs a timestamp and a message in every row. Export it again.")
    times = in_ms(table["timestamp"].to_numpy(float), "us")
    add_messages(recording, times, table["message"].fillna(""), range(1, len(recording.trials) + 1))


def read_titta(sheet: Sheet, roles: Roles, options: Options, log: Recording) -> list[Recording]:
    recordings = read_table(sheet, roles, options, log)
    path = file_beside(sheet.file, *(renamed(sheet.file, "gaze", word) for word in ("messages", "msg")))
    if path is None:
        return recordings
    first = recordings[0]
    first.also_read.add(path.absolute())
    is_on_their_clock = "time" in roles and split_name(sheet.names[roles["time"]]).key == "systemtimestamp"
    if len(recordings) > 1 or not is_on_their_clock:
        first.note(f"left out: {path.name}, whose messages need one subject's samples, timed by system_time_stamp")
        return recordings
    try:
        _add_logged_messages(first, path)
    except ReadError as error:
        first.note(f"messages are missing: {error}")
    return recordings
