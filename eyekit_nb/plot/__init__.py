"""Bokeh figures. Show one in a notebook with ``ek.show``, and put it in a paper with ``ek.plot.save``."""

from ._events import durations, main_sequence
from ._scanpath import scanpath
from ._static import save
from ._trial import trial

__all__ = ["durations", "main_sequence", "save", "scanpath", "trial"]
