"""The workbench."""

from typing import Any

import xarray as xr

from ..data import Study
from ._detector import DetectorPanel


def explore(study: Study | xr.Dataset, *, image: Any = None) -> DetectorPanel:
    """Open the panels on a study. ``image`` is the stimulus, as for ``DetectorPanel``."""
    return DetectorPanel(study, image=image)
