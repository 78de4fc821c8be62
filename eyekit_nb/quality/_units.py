"""McConkie's (1981) units: the L-unit on the display, and the Tinker in the signal."""

import math
from typing import Any

import numpy as np
import pandas as pd

from ..calibration import MEASURED
from ..common import Floats, as_table
from ..data import TARGET, Geometry, Screen, check_screen, is_number, positive_pair

Size = float | tuple[float, float]


def as_size(name: str, size: Size) -> Floats:
    """One number for both axes, or one for each."""
    return np.array(positive_pair(name, (size, size) if is_number(size) else size), dtype=np.float64)


def display_angles(geometry: Geometry, size_px: tuple[float, float]) -> tuple[float, float]:
    """The display's width and height in degrees, through its centre. They are NaN if the geometry is not known."""
    width, height = size_px
    left_to_right = geometry.angle((0, height / 2), (width, height / 2))
    top_to_bottom = geometry.angle((width / 2, 0), (width / 2, height))
    return float(left_to_right), float(top_to_bottom)


def l_units(screen: Screen, l_unit: Size) -> pd.DataFrame:
    """The size of the L-unit of McConkie (1981), and of the display.

    An L-area is the smallest part of the display that matters to your question: for a text, one character by one line.
    Its width and height are the L-units, in which McConkie states every measure of quality.

    Parameters
    ----------
    screen : Screen
        The display. What it does not tell is NaN in the result.
    l_unit : number or (horizontal, vertical), pixels, above 0
        The size of an L-area. The display's own size does not depend on it, so give 1 if you need no more.

    Returns
    -------
    DataFrame with the rows "horizontal" and "vertical"
        The L-unit in ``px``, ``mm`` and ``deg`` (the average over the display); the L-units ``per_display``; and the
        display's size in degrees, ``display_deg``.

    References
    ----------
    McConkie (1981). https://doi.org/10.3758/BF03207916

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> screen = ek.Screen(size_px=(1000, 500), size_mm=(400, 200), distance_mm=573)
    >>> ek.quality.l_units(screen, (10, 25)).loc["horizontal", ["mm", "per_display"]].tolist()
    [4.0, 100.0]
    """
    check_screen(screen)
    l_unit_px = as_size("l_unit", l_unit)
    per_display = np.array(screen.size_px) / l_unit_px
    display_mm = np.array(screen.size_mm or (math.nan, math.nan))
    display_deg = np.array(display_angles(Geometry.of_screen(screen), screen.size_px))
    columns = {
        "px": l_unit_px,
        "mm": display_mm / per_display,
        "deg": display_deg / per_display,
        "per_display": per_display,
        "display_deg": display_deg,
    }
    return pd.DataFrame(columns, ["horizontal", "vertical"])


def _local_tinkers(table: pd.DataFrame, axis: int) -> list[float]:
    """The change of the signal for one of the targets' units, from each target to the next along an axis."""
    means = table.groupby(list(TARGET), as_index=False)[MEASURED].mean().dropna()
    targets = means[list(TARGET)].to_numpy()
    signals = means[MEASURED].to_numpy()
    local = []
    for target, signal in zip(targets, signals, strict=True):
        along = targets[:, axis] - target[axis]
        aside = targets[:, 1 - axis] - target[1 - axis]
        in_line = np.flatnonzero((along > 0) & (np.abs(aside) < 0.1 * along))
        if len(in_line):
            neighbour = in_line[along[in_line].argmin()]
            local.append(float(np.hypot(*(signals[neighbour] - signal)) / along[neighbour]))
    return local


def tinkers(points: pd.DataFrame, *, l_unit: Size = 1) -> pd.DataFrame:
    """The Tinker of McConkie (1981): how far the tracker's signal moves when the eye moves by one L-unit.

    It is measured from each calibration target to its neighbour, so it can differ over the display.

    Parameters
    ----------
    points : DataFrame
        A calibration table, as from ``ek.calibration.tables`` or ``ek.calibration.collect``: ``measured_x``,
        ``measured_y``, ``target_x``, ``target_y``, and optionally ``subject`` and ``table``.
    l_unit : number or (horizontal, vertical), in the targets' units, above 0; default 1
        The size of an L-unit, such as a character and a line.

    Returns
    -------
    DataFrame, a row for each ``subject`` and ``axis``
        The median ``tinker``, and the ``lowest`` and ``highest`` on the display, in the tracker's units.

    References
    ----------
    McConkie (1981). https://doi.org/10.3758/BF03207916

    Examples
    --------
    >>> import pandas as pd
    >>> import eyekit_nb as ek
    >>> points = pd.DataFrame({"target_x": [0, 100, 200], "target_y": 0, "measured_x": [0, 40, 100], "measured_y": 0})
    >>> ek.quality.tinkers(points, l_unit=10)[["tinker", "lowest", "highest"]].values.tolist()
    [[5.0, 4.0, 6.0]]
    """
    points = as_table("points", points, [*MEASURED, *TARGET])
    points = points.assign(subject=points.get("subject", ""), table=points.get("table", 1))
    l_unit_size = as_size("l_unit", l_unit)
    rows: list[tuple[Any, ...]] = []
    for subject, subject_points in points.groupby("subject", sort=False):
        for axis, name in enumerate(("horizontal", "vertical")):
            local = []
            for _, table in subject_points.groupby("table"):
                local += [value * l_unit_size[axis] for value in _local_tinkers(table, axis)]
            if local:
                rows.append((subject, name, np.median(local), min(local), max(local)))
    return pd.DataFrame(rows, columns=["subject", "axis", "tinker", "lowest", "highest"])
