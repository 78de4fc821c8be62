"""One set of colours for every picture: Okabe and Ito's, which colour-blind readers can tell apart."""

import numpy as np
from numpy.typing import NDArray

from ._arrays import Floats

BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
YELLOW = "#F0E442"
SERIES = (BLUE, ORANGE, GREEN, PURPLE, RED, SKY)
"""The order in which several curves take their colours."""

# In a dark theme, frame/_bridge.js exchanges INK, LABEL, FAINT and PAPER for their opposites, and lightens BLUE.
# None may be spelt as one of Bokeh's defaults ("#ffffff", "#444444"), which are never sent to the browser.
INK = "#222222"
LABEL = "#434343"
GREY = "#8a8a8a"
FAINT = "#e4e4e4"
PAPER = "#FFFFFF"
HALO = "#fefefe"
"""The rim that keeps a mark visible on a dark cell. It stays light in every theme."""

# Lightness falls steadily from start to end, so the order survives any colour vision, and print.
_RAMP = np.array([(255, 250, 228), (250, 208, 120), (232, 134, 58), (170, 62, 66), (74, 28, 78)])


def ramp(share: Floats) -> NDArray[np.uint8]:
    """RGBA for values from 0 (light) to 1 (dark). NaN is transparent."""
    is_known = np.isfinite(share)
    stops = np.linspace(0, 1, len(_RAMP))
    red, green, blue = (np.interp(np.where(is_known, share, 0), stops, channel) for channel in _RAMP.T)
    alpha = np.where(is_known, 255, 0)
    return np.stack([red, green, blue, alpha], axis=-1).astype(np.uint8)


def ramp_names(share: Floats) -> list[str]:
    """The colours of ``ramp`` as "#rrggbb", with grey for NaN."""
    colours = ramp(share).reshape(-1, 4).tolist()
    return [f"#{red:02x}{green:02x}{blue:02x}" if alpha else FAINT for red, green, blue, alpha in colours]
