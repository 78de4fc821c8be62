"""Bokeh figures. Show one in a notebook with ``ek.show``, and put it in a paper with ``ek.plot.save``."""

from ._calibration import calibration
from ._curves import curves
from ._events import durations, main_sequence
from ._lines import lines
from ._quality import quality
from ._scanpath import scanpath
from ._signature import error_signature
from ._signature_deviations import deviation_boxes, deviation_timeline
from ._signature_trial import before_after
from ._static import save
from ._sweep import sweep
from ._trial import trial

__all__ = [
    "before_after",
    "calibration",
    "curves",
    "deviation_boxes",
    "deviation_timeline",
    "durations",
    "error_signature",
    "lines",
    "main_sequence",
    "quality",
    "save",
    "scanpath",
    "sweep",
    "trial",
]
