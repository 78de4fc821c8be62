"""The tables that a study holds beside its samples and events."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

COEFFICIENTS = (*"abcdefghij", "raw_x0", "raw_y0", "m1", "n1", "m2", "n2", "m3", "n3", "m4", "n4")
"""Stampe's mapping as an EyeLink logs it. Corners run top left, top right, bottom left, bottom right."""

_OFFSET = {"target_x": float, "target_y": float, "offset_x": float, "offset_y": float, "offset_deg": float}
_WHEN = {"subject": str, "trial": int, "time": float}

TABLES: dict[str, dict[str, type]] = {
    "messages": {**_WHEN, "text": str, "logged_time": float, "offset": float},
    "inputs": {**_WHEN, "kind": str, "button": int, "value": int},
    "calibrations": {
        **_WHEN,
        "calibration": int,
        "eye": str,
        "type": str,
        "grade": str,
        **dict.fromkeys(COEFFICIENTS, float),
    },
    "calibration_points": {
        "subject": str,
        "calibration": int,
        "eye": str,
        "point": int,
        **dict.fromkeys(("raw_x", "raw_y", "target_x", "target_y"), float),
    },
    "validations": {
        **_WHEN,
        "calibration": int,
        "validation": int,
        "eye": str,
        "type": str,
        "grade": str,
        "avg_deg": float,
        "max_deg": float,
        "n_points": int,
    },
    "validation_points": {**_WHEN, "calibration": int, "validation": int, "eye": str, "point": int, **_OFFSET},
    "drift_checks": {**_WHEN, "calibration": int, "eye": str, **_OFFSET},
    "images": {
        "subject": str,
        "trial": int,
        **dict.fromkeys(("image", "path", "placement"), str),
        **dict.fromkeys(("x", "y", "width", "height", "start", "end"), float),
    },
    "problems": {"subject": str, "file": str, "line": int, "problem": str, "text": str, "affects_results": bool},
}


def gravest_first(problems: pd.DataFrame) -> pd.DataFrame:
    """The problems that affect results, and then the mere notes."""
    return problems.sort_values("affects_results", ascending=False, kind="stable", ignore_index=True)


def make_table(name: str, rows: Iterable[Mapping[str, Any]] = ()) -> pd.DataFrame:
    """One of TABLES, with every column present and of its type even when there are no rows."""
    rows = list(rows)
    absent = {str: "", int: 0, float: float("nan"), bool: True}
    dtypes = {str: "str", int: "int64", float: "float64", bool: "bool"}
    return pd.DataFrame(
        {
            column: pd.Series([row.get(column, absent[kind]) for row in rows], dtype=dtypes[kind])
            for column, kind in TABLES[name].items()
        }
    )
