"""A folder of images as the table ``study.images``."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from ..common import PathLike, check_readable, counted, listing, warn
from ..stimulus import IMAGE_SUFFIXES, PLACEMENTS, named_after
from ._layout import labels_at, trials_of
from ._tables import make_table
from ._trial_table import trial_labels


def image_table(grid: xr.Dataset, files: Sequence[Path], by: str | None, placement: str) -> pd.DataFrame:
    """A row for each trial after whose value of ``by`` a file is named. Without ``by``, the one file serves all."""
    values = np.full((grid.sizes["subject"], grid.sizes["trial"]), "") if by is None else trial_labels(grid, by)
    by_value = {"": files[0]} if by is None else named_after(files, values.ravel().tolist())
    rows = []
    for index in trials_of(grid):
        if file := by_value.get(values[index]):
            subject, trial = labels_at(grid, index)
            path = str(file.absolute())
            rows.append({"subject": subject, "trial": trial, "image": file.name, "path": path, "placement": placement})
    return make_table("images", rows)


def images_in(source: PathLike, grid: xr.Dataset, by: str | None, placement: str) -> pd.DataFrame:
    if placement not in PLACEMENTS:
        raise ValueError(f"placement must be one of {listing(PLACEMENTS)}; got {placement!r}.")
    check_readable(source)
    path = Path(source).expanduser()
    files = sorted(
        file for file in ([path] if path.is_file() else path.rglob("*")) if file.suffix.lower() in IMAGE_SUFFIXES
    )
    if not files:
        raise ValueError(f"{source}: there is no image there. Give a folder of PNG or JPEG files, or one such file.")
    if by is None and len(files) > 1:
        raise ValueError(
            f"{source} holds {len(files)} images. Name the trial variable that they are named after, as by=."
        )
    table = image_table(grid, files, by, placement)
    if table.empty:
        values = dict.fromkeys(trial_labels(grid, by or "trial").flat)
        raise ValueError(
            f"None of {listing((file.name for file in files), 4)} is named after {by!r}, which is {listing(values, 4)}."
        )
    if lacking := len(trials_of(grid)) - len(table):
        warn(f"No image is named after the {by!r} of {counted(lacking, 'trial')}, whose plots will have none.")
    return table
