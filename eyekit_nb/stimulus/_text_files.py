"""Word boxes as other programs write them: interest areas, word tables and region files."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from ..common import PathLike, ReadError, counted, listing, warn
from ..sheets import OF_TRIALS, renamed, side_table
from ._boxes import BOX, as_boxes, word_areas
from ._displays import displays_of
from ._shapes import read_areas

SIDE_NAMES = {
    "x_left": ("left", "ia_left", "x1", "xmin", "x_start", "left_x"),
    "y_top": ("top", "ia_top", "y1", "ymin", "y_start", "top_y"),
    "x_right": ("right", "ia_right", "x2", "xmax", "x_end", "right_x"),
    "y_bottom": ("bottom", "ia_bottom", "y2", "ymax", "y_end", "bottom_y"),
}
"""The usual other names of a box's sides."""
_WORD_COLUMNS = {
    "text": ("word_text", "ia_label", "label", "token", "word", "words"),
    "line": ("line_no", "line_nr", "line_number", "line_num"),
    **SIDE_NAMES,
    **OF_TRIALS,
}
_OF_PYEMREAD = {
    "text": ("word",),
    "line": ("line_no",),
    "x_left": ("x1_pos",),
    "x_right": ("x2_pos",),
    "y_top": ("b_y1", "y1_pos"),
    "y_bottom": ("b_y2", "y2_pos"),
}
_ANY_COLUMNS = {name: (*others, *_OF_PYEMREAD.get(name, ())) for name, others in _WORD_COLUMNS.items()}


def with_word_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """A DataFrame in which the columns that a text needs have their own names. The others keep theirs."""
    return renamed(frame, {name: _WORD_COLUMNS[name] for name in ("text", "line", *BOX)})


def _from_regions(words: pd.DataFrame) -> pd.DataFrame:
    """pyemread's boxes take in the space before each word, and its other columns repeat the box or the word."""
    length = words["text"].str.len()
    share_of_spaces = (length - words["text"].str.lstrip().str.len()) / length
    words["x_left"] += share_of_spaces.fillna(0) * (words["x_right"] - words["x_left"])
    words["text"] = words["text"].str.strip()
    return words[[name for name in words if name in ("Name", "line", "text", *BOX)]]


def _from_areas(path: PathLike) -> pd.DataFrame:
    displays = displays_of(read_areas(path))
    words, others = word_areas(displays[0].areas) if displays else ([], [])
    if not words:
        raise ReadError(f"{path}: it has no RECTANGLE areas. Export the words' interest areas as rectangles.")
    if len(displays) > 1:
        warn(f"{Path(path).name} has {len(displays)} displays that follow each other. The text is that of the first.")
    if others:
        warn(
            f"{Path(path).name} has {counted(len(others), 'ELLIPSE or FREEHAND area')} outside the lines of words "
            f"({listing((area.label for area in others), 4)}), which the text leaves out."
        )
    return pd.DataFrame(as_boxes(words))


def read_layout(path: PathLike, by: Sequence[str] | None) -> pd.DataFrame:
    """A file's words, in the columns that ``Text.from_words`` takes. A table's index holds its lines' numbers."""
    if Path(path).suffix.lower() == ".ias":
        return _from_areas(path)
    # A column that is asked for by its name keeps it, whatever else that name may stand for.
    columns = {**_ANY_COLUMNS, **{name: _ANY_COLUMNS.get(name, ()) for name in by or ()}}
    table = side_table(path, columns, keys=(*OF_TRIALS, *(by or ())), numbers=(*BOX, "line"), words="text")
    is_region_file = {"text", *BOX} <= set(table) and bool({"WordID", "baseline", "b_x1", "y1_pos"} & set(table))
    has_spaces_before = "text" in table and table["text"].str.startswith(" ").any() and "word" not in table
    return _from_regions(table) if is_region_file or (has_spaces_before and "Name" in table) else table
