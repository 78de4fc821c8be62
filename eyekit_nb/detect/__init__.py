"""Fixation, saccade and blink detection. Each detector takes samples (or a Study) and gives Events."""

from ._auto import auto
from ._dispersion import dispersion
from ._stampe import stampe
from ._stampe_stream import StampeStream
from ._velocity import velocity
from ._window import clusters, window

__all__ = ["StampeStream", "auto", "clusters", "dispersion", "stampe", "velocity", "window"]
