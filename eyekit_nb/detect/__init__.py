"""Fixation, saccade and blink detection. Each detector takes samples (or a Study) and gives Events."""

from ..common import publish
from ._auto import SHORTEST_FIXATION as SHORTEST_FIXATION, auto, find_auto as find_auto
from ._auto_constants import AutoConstants as AutoConstants
from ._dispersion import dispersion
from ._microsaccades import microsaccades
from ._stampe import stampe
from ._stampe_stream import StampeStream
from ._velocity import speeds as speeds, velocity
from ._window import clusters, window

__all__ = ["StampeStream", "auto", "clusters", "dispersion", "microsaccades", "stampe", "velocity", "window"]

publish(__name__)
