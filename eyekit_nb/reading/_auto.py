"""The default line assignment for one trial: several models of the drift, weighed by how well each explains it."""

import numpy as np
from scipy.special import softmax

from ..data._arrays import Floats, Table, floats
from ..data._layout import KEPT
from ..data._text import Page
from ._follow import Model, follow, look_back
from ._status import OUTLIER

TYPICAL = Model(
    level=0.35,
    tilt=0.15,
    bend=0.08,
    wander=0.007,
    profile=0.08,
    wobble=0.05,
    noise=0.04,
    carry=0.6,
    persistence=0.7,
    stray=0.01,
    roaming=0.003,
)
"""In line spacings, for a reader whose height changes by ``_JITTER`` from one fixation to the next."""
_JITTER = 0.07
_OFF_TEXT = 1.0, 0.1
"""A stray fixation is an outlier beyond this many spacings above or below its line, or text widths beside it."""


def _models(jitter: float, typical: Model) -> list[Model]:
    """Calm and rough drift for this reader's jitter, and a reader who scans the display in no order."""
    unsteady = float(np.clip(jitter / _JITTER, 0.3, 4))
    own = typical._replace(wobble=typical.wobble * unsteady, noise=typical.noise * unsteady)

    def drifting(size: float) -> Model:
        size *= unsteady**0.5
        return own._replace(**{name: getattr(own, name) * size for name in ("tilt", "bend", "wander", "profile")})

    return [drifting(0.8), drifting(2)._replace(level=2 * own.level), drifting(1)._replace(roaming=0.15)]


def assign(x: Floats, y: Floats, page: Page, typical: Model = TYPICAL) -> Table:
    """Each fixation's line (from 0), status, confidence and drift. There must be at least one fixation."""
    sign = -1 if page.right_to_left else 1
    x, starts, ends = sign * x, sign * page.start, sign * (page.left if page.right_to_left else page.right)
    if (ends == starts).all():  # only the starts are known, and the reader shows how far the lines reach
        ends = np.full(len(ends), max(np.quantile(x, 0.98), starts.max() + 1))
    origin, width = starts.min(), ends.max() - starts.min()
    at, starts, ends = (floats((values - origin) / width) for values in (x, starts, ends))
    spacing = page.spacing or width / 10
    y, heights = floats(np.clip(y / spacing, -1e6, 1e6)), floats(page.y / spacing)
    # A calibration bends over the screen, so a few lines see only a little of its change from top to bottom.
    depths = floats(2 * (heights - heights.mean()) / max(np.ptp(heights), 0.5 * width / spacing))
    # Made-up moves of a usual size keep a trial of very few fixations sensible.
    step = max(float(np.median(np.append(np.abs(np.diff(at)), [0.08] * 3))), 0.02)
    jitter = 1.48 * float(np.median(np.append(np.abs(np.diff(y)), [_JITTER / 1.48] * 5)))

    found, evidence = [], []
    for model in _models(jitter, typical):
        lattice, last, log_evidence = follow(at, y, heights, depths, starts, ends, step, model)
        found.append(look_back(lattice, last, y, heights))
        evidence.append(log_evidence)
    chances, drifts, strays = np.tensordot(softmax(evidence), found, 1)
    line = chances.argmax(axis=1)
    own = np.arange(len(y)), line
    drift, stray = drifts[own] / chances[own], strays[own] / chances[own]
    beside = np.maximum(starts[line] - at, at - ends[line])
    off_text = (np.abs(y - drift - heights[line]) > _OFF_TEXT[0]) | (beside > _OFF_TEXT[1])
    return {
        "line": line,
        "status": np.where(off_text & (stray > 0.5), OUTLIER, KEPT).astype(object),
        "confidence": np.clip(chances[own] - strays[own] / 2, 0, 1),
        "y_drift": drift * spacing,
    }
