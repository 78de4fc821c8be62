"""Tables of areas: checking a user's, and turning rows into shapes and back."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..common import PathLike, ReadError, is_trial_number, label, listing, warn
from ..sheets import OF_TRIALS, renamed, side_table
from ._boxes import BOX
from ._displays import displays_of
from ._shapes import Area, read_areas
from ._text_files import SIDE_NAMES

SHAPES = ("rectangle", "ellipse", "polygon")
TIMES = ["display_start", "display_end"]
OWN_COLUMNS = ["name", "shape", *BOX, "corners", "role", *TIMES]
_OTHER_NAMES = {"name": ("area", "aoi", "aoi_name", "area_name", "label", "ia_label"), **SIDE_NAMES}
_COLUMNS = {**_OTHER_NAMES, "shape": (), "corners": ("points", "vertices"), "role": ()}
_SPELLINGS = {"": "rectangle", "rect": "rectangle", "circle": "ellipse", "oval": "ellipse", "freehand": "polygon"}
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")


def with_distinct_names(areas: Sequence[Area]) -> list[Area]:
    """Data Viewer tells areas apart by their ids. A label that several have becomes their role."""
    labels = [area.label.strip() for area in areas]
    named = []
    for position, (area, text) in enumerate(zip(areas, labels, strict=True), start=1):
        has_own_id = sum(other.id == area.id for other in areas) == 1
        number = area.id if has_own_id else str(position)
        is_shared = labels.count(text) > 1
        name = f"{text} {number}".strip() if is_shared or not text else text
        named.append(area._replace(label=name, role=text if is_shared else ""))
    return named


def rows_of(areas: Sequence[Area]) -> list[dict[str, Any]]:
    rows = []
    for area in areas:
        corners = " ".join(f"{x!r},{y!r}".replace(".0,", ",").removesuffix(".0") for x, y in area.corners)
        times = [time if math.isfinite(time) else math.nan for time in (area.shown, area.hidden)]
        cells = [area.label, area.shape, *area[1:5], corners, area.role, *times]
        rows.append(dict(zip(OWN_COLUMNS, cells, strict=True)))
    return rows


def area_table_in(path: PathLike, by: Sequence[str]) -> pd.DataFrame:
    """The index holds the lines' numbers."""
    if Path(path).suffix.lower() != ".ias":
        columns = {**_COLUMNS, **OF_TRIALS, **{name: OF_TRIALS.get(name, ()) for name in by}}
        return side_table(path, columns, keys=["name", "role", "corners", *OF_TRIALS, *by])
    displays = displays_of(read_areas(path))
    if not displays:
        raise ReadError(f"{path} has no areas. Export them again.")
    if len(displays) > 1:
        warn(f"{Path(path).name} has {len(displays)} displays that follow each other. These are the first one's areas.")
    return pd.DataFrame(rows_of(with_distinct_names(displays[0].areas))).drop(columns=TIMES)


def with_area_columns(frame: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    return with_corners_as_text(renamed(frame, {**_COLUMNS, **dict.fromkeys(by, ())}))


def text_in(cell: Any) -> str:
    return (
        "" if cell is None or (isinstance(cell, float) and math.isnan(cell)) or cell is pd.NA else label(cell).strip()
    )


def _number(row: dict[str, Any], column: str, absent: float | None = None) -> float:
    if absent is not None and not text_in(row.get(column)):
        return absent
    try:
        number = float(row.get(column, math.nan))
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        written = text_in(row.get(column))
        raise ValueError(f"{column!r} must be a number; " + (f"got {written!r}." if written else "it has none."))
    return number


def _is_evenly_grouped(written: str) -> bool:
    """Whether spaces part single numbers, or pairs. Decimal commas would make more of them, and so other corners."""
    counts = [count for part in written.split() if (count := len(_NUMBER.findall(part)))]
    return len(counts) <= 1 or set(counts) in ({1}, {2})


def _corners(cell: Any) -> tuple[tuple[float, float], ...]:
    if not (_is_evenly_grouped(str(cell)) or _is_evenly_grouped(str(cell).replace(", ", ","))):
        raise ValueError(f'write the corners in pairs and with decimal points, as in "0,0 90.5,0 40,60"; got {cell!r}.')
    numbers = [float(number) for number in _NUMBER.findall(str(cell))]
    if len(numbers) < 6 or len(numbers) % 2:
        raise ValueError(f'a polygon needs three or more corners in "corners", as in "0,0 90,0 40,60"; got {cell!r}.')
    return tuple(zip(numbers[::2], numbers[1::2], strict=True))


def area_in(row: dict[str, Any]) -> Area:
    name = text_in(row["name"])
    shape = text_in(row.get("shape")).lower() or ("polygon" if text_in(row.get("corners")) else "")
    shape = _SPELLINGS.get(shape, shape)
    if not name:
        raise ValueError("the area has no name. Give it one.")
    if shape not in SHAPES:
        raise ValueError(f"the shape must be one of {listing(SHAPES)}; got {row['shape']!r}.")
    corners = _corners(row.get("corners")) if shape == "polygon" else ()
    if corners:
        xs, ys = zip(*corners, strict=True)
        left, top, right, bottom = min(xs), min(ys), max(xs), max(ys)
    else:
        left, top, right, bottom = (_number(row, side) for side in BOX)
    if not (left < right and top < bottom):
        raise ValueError(
            f"{name!r} runs from x = {left:g} to {right:g} and from y = {top:g} to {bottom:g}. Right must be beyond "
            "left, and bottom beyond top: y grows downward."
        )
    shown, hidden = _number(row, TIMES[0], -math.inf), _number(row, TIMES[1], math.inf)
    return Area(name, left, top, right, bottom, shape, "", corners, shown, hidden, text_in(row.get("role")))


def key_columns(table: pd.DataFrame, by: str | Sequence[str] | None) -> tuple[pd.DataFrame, list[str]]:
    """The table, and its columns that tell the trials' areas apart."""
    keys = [by] if isinstance(by, str) else list(by or ())
    if by is None:
        keys = [key for key in ("subject", "trial" if "trial" in table else "trial_id") if key in table]
    written = [text for text in map(text_in, table.get("trial", ())) if text]
    if "trial_id" not in table and ("trial_id" in keys or ("trial" in keys and not all(map(is_trial_number, written)))):
        table = table.rename(columns={"trial": "trial_id"})
        keys = ["trial_id" if key == "trial" else key for key in keys]
    needed = ["name", *keys, *([] if "corners" in table else BOX)]
    if missing := [column for column in needed if column not in table]:
        raise ValueError(f"The table of areas lacks {listing(missing)}; it has {listing(table.columns)}.")
    is_by_trial = "trial" in keys or "trial_id" in keys
    unused = [key for key in (["subject"] if is_by_trial else OF_TRIALS) if key in table and key not in keys]
    if unused := [key for key in unused if any(map(text_in, table[key]))]:
        warn(
            f"The table of areas has {listing(unused)}, which by= does not name, so its rows hold whatever stands "
            f"there. To tell trials apart by that too, pass by={[*keys, *unused[:2]]!r}."
        )
    if by is None and len(repeated := table[table.duplicated(["name", *keys], keep=False)]):
        others = [column for column in table if column not in (*OWN_COLUMNS, *keys) and repeated[column].nunique() > 1]
        if others:
            raise ValueError(
                f"Several rows are called {text_in(repeated['name'].iloc[0])!r}. If they belong to different trials, "
                f"name the column that says which, as in by={others[0]!r}. If they are parts of one area, pass by=[]."
            )
    return table, keys


def with_corners_as_text(table: pd.DataFrame) -> pd.DataFrame:
    """Lists of corners as "x,y x,y", which a recipe or a spreadsheet can hold."""
    if "corners" not in table:
        return table
    cells = table["corners"].tolist()
    are_lists = [isinstance(cell, list | tuple | np.ndarray) for cell in cells]
    as_text = [
        " ".join(f"{float(x)!r},{float(y)!r}" for x, y in cell) if is_list else cell
        for cell, is_list in zip(cells, are_lists, strict=True)
    ]
    return table.assign(corners=as_text)
