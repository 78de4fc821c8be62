"""The default line assignment for one trial.

The lines l₁ … lₙ of the fixations (x₁, y₁) … (xₙ, yₙ) are hidden, and so is the tracker's vertical drift:

    p(lines, fixations) = Π p(lᵢ, xᵢ | where the reader was) × p(yᵢ | lᵢ, xᵢ, the fixations and lines before)

- _moves.py has the first factor: how readers move along a line and between lines.
- _drift.py has the second: a Kalman filter's prediction of the height, given the drift so far.
- _follow.py sums over the likely sequences of lines. For one version M of the model, that gives the evidence
  E(M) = p(fixations | M) and each fixation's p(line | fixations, M).
- This file scales the page, runs five versions, and averages them:

      p(line | fixations) = Σ w(M) × p(line | fixations, M), where w(M) ∝ E(M) ^ min(1, 20 / n)

| symbol              | variable           | unit                                              |
|---------------------|--------------------|---------------------------------------------------|
| x                   | x                  | text widths, from 0, in the direction of reading  |
| y                   | y, heights         | line spacings                                     |
| log E               | log_evidence       |                                                   |
| w                   | model_weights      |                                                   |
| p(line | fixations) | chances            |                                                   |

A fixation gets its likeliest line. The constants are round figures; docs/reading.md shows how much they matter.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from ...common import Floats, Ints, Table, floats
from ...data import KEPT
from ...stimulus import Page
from .._status import BEFORE_READING, OUTLIER
from ._drift import Model
from ._follow import follow, look_back
from ._lead_in import looks_ahead

TYPICAL = Model(
    level=0.3,
    tilt=0.08,
    bend=0.08,
    wander=0.03,
    profile=0.2,
    wobble=0.07,
    noise=0.02,
    carry=0.93,
    persistence=0.75,
    stray=0.01,
    lapse=0.005,
    roaming=0.0001,
)
"""For a reader with the typical jitter."""
_TYPICAL_JITTER = 0.07
"""In line spacings: the SD of the change in height from one fixation to the next."""
_TYPICAL_STEP = 0.08
"""In text widths: the usual distance from one fixation to the next."""
_LEAST_STEP = 0.02
"""In text widths. It is the scale of a density, which must not be 0 for a reader who hardly moves."""
_SD_PER_MEDIAN = 1.48
"""A normal distribution's SD over its median absolute value. A median is not misled by the changes of line."""
_EVIDENCE_FIXATIONS = 20
"""No model is quite right, and over a long trial small misfits add up to a false certainty about which is best.
So the evidence counts as that of this many fixations at most."""
_BRIEF_VISIT_DOUBT = 0.3
"""The share that a single fixation away from the line being read loses of its confidence. A run of them shares it."""
_OUTLIER_ABOVE_OR_BELOW = 1.0
"""In line spacings. A stray look that is farther from its line is off the text, and not just between two lines."""
_OUTLIER_BESIDE = 0.1
"""In text widths. So is a stray look that is farther beyond its line's ends."""


class _Scaled(NamedTuple):
    """A trial and its page in the model's units."""

    x: Floats
    y: Floats
    extents: Floats
    """Each line's start and end."""
    heights: Floats
    depths: Floats
    """How far down the page each line is, from about −1 to 1."""
    spacing: float
    """One line spacing in the data's units."""


def _scaled(x: Floats, y: Floats, page: Page) -> _Scaled:
    if page.right_to_left:
        x = -x
        starts, ends = -page.right, -page.left
    else:
        starts, ends = page.left, page.right
    if (ends == starts).all():  # only the starts are known, and the reader shows how far the lines reach
        ends = np.full(len(ends), max(np.quantile(x, 0.98), starts.max() + 1))
    origin = starts.min()
    width = ends.max() - origin
    spacing = page.spacing or width / 10  # a single line that is known only by its start has none
    heights = floats(page.y / spacing)
    # A calibration bends over the screen, so a few lines see only a little of its change from top to bottom.
    page_height = max(np.ptp(heights), 0.5 * width / spacing)
    return _Scaled(
        x=floats((x - origin) / width),
        y=floats(np.clip(y / spacing, -1e6, 1e6)),  # beyond this, every density could round to 0
        extents=floats((np.column_stack([starts, ends]) - origin) / width),
        heights=heights,
        depths=floats(2 * (heights - heights.mean()) / page_height),
        spacing=spacing,
    )


def _median_change(values: Floats, typical: float, made_up: int) -> float:
    """From one fixation to the next. Some made-up changes of a typical size keep a very short trial sensible."""
    return float(np.median(np.append(np.abs(np.diff(values)), np.full(made_up, typical))))


def _models(jitter: float, typical: Model) -> dict[str, Model]:
    """The five versions for a reader with this jitter."""
    unsteadiness = float(np.clip(jitter / _TYPICAL_JITTER, 0.3, 4))
    reader = typical._replace(wobble=typical.wobble * unsteadiness, noise=typical.noise * unsteadiness)

    def with_drift(size: float) -> Model:
        # An unsteady recording tends to drift more, though less than in proportion.
        slow_parts = ("tilt", "bend", "wander", "profile")
        return reader._replace(**{name: getattr(reader, name) * size * unsteadiness**0.5 for name in slow_parts})

    return {
        "calm": with_drift(0.6)._replace(level=0.6 * reader.level),
        "usual": with_drift(1),
        "rough": with_drift(1.6)._replace(level=2 * reader.level, wobble=1.3 * reader.wobble),
        "rereading": with_drift(0.7)._replace(lapse=0.08),
        "scanning": with_drift(0.5)._replace(roaming=0.4),
    }


def _trust_in_visits(line: Ints) -> Floats:
    """A line's longest visit is vouched for by the order of the lines. Any other has only its own heights."""
    visit = np.concatenate([[0], np.cumsum(np.diff(line) != 0)])
    visit_length = np.bincount(visit)[visit]
    longest_visit = np.zeros(line.max() + 1, np.int64)
    np.maximum.at(longest_visit, line, visit_length)
    return np.where(visit_length < longest_visit[line], 1 - _BRIEF_VISIT_DOUBT / visit_length, 1.0)


def assign(x: Floats, y: Floats, page: Page, typical: Model = TYPICAL) -> Table:
    """Each fixation's line (from 0), status, confidence and drift. There must be at least one fixation."""
    x, y, extents, heights, depths, spacing = _scaled(x, y, page)
    step = max(_median_change(x, _TYPICAL_STEP, made_up=3), _LEAST_STEP)
    jitter = _SD_PER_MEDIAN * _median_change(y, _TYPICAL_JITTER / _SD_PER_MEDIAN, made_up=5)

    models = _models(jitter, typical)
    posteriors = []
    log_evidence = np.empty(len(models))
    for index, model in enumerate(models.values()):
        lattice, last_chances, log_evidence[index] = follow(x, y, heights, depths, extents, step, model)
        posteriors.append(look_back(lattice, last_chances, y, heights))
    model_weights = softmax(log_evidence * min(1, _EVIDENCE_FIXATIONS / len(y)))
    chances, weighted_drifts, stray_chances = np.tensordot(model_weights, posteriors, 1)

    line = chances.argmax(axis=1)
    chosen = (np.arange(len(y)), line)
    drift = weighted_drifts[chosen] / chances[chosen]
    is_stray = stray_chances[chosen] / chances[chosen] > 0.5
    above_or_below = np.abs(y - drift - heights[line])
    beside = np.maximum(extents[line, 0] - x, x - extents[line, 1])
    is_off_text = (above_or_below > _OUTLIER_ABOVE_OR_BELOW) | (beside > _OUTLIER_BESIDE)
    status = np.where(is_stray & is_off_text, OUTLIER, KEPT).astype(object)
    best_model = list(models)[log_evidence.argmax()]
    if best_model != "scanning":  # one who scans has no first line to find
        status[looks_ahead(line, x, extents[:, 0], step)] = BEFORE_READING
    # A stray look's line is a guess, so that part of the chance counts half.
    confidence = np.clip(chances[chosen] - stray_chances[chosen] / 2, 0, 1) * _trust_in_visits(line)
    return {"line": line, "status": status, "confidence": confidence, "y_drift": drift * spacing}
