"""Systematic error, found at required fixation locations and taken out (Hornof & Halverson, 2002)."""

from ._correct import correct
from ._deviations import deviations
from ._fit import fit
from ._locations import locations
from ._model import cross_validate
from ._monitor import monitor
from ._monitor_stream import Monitor
from ._signature import Signature
from ._tables import summary, trends, vectors

__all__ = [
    "Monitor",
    "Signature",
    "correct",
    "cross_validate",
    "deviations",
    "fit",
    "locations",
    "monitor",
    "summary",
    "trends",
    "vectors",
]
