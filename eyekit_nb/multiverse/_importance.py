"""How much of the variation among the pipelines' effects each choice explains."""

import numpy as np
from scipy.linalg import helmert

from ..common import Floats, Ints

_FEWEST_SPARE = 4
"""A sample needs this many more pipelines than the choices have levels to estimate, and twice as many in all."""


def _contrasts(levels: Ints) -> Floats:
    """Columns for one choice, scaled so that the sum of their squared weights is the variance between its levels."""
    distinct, level = np.unique(levels, return_inverse=True)
    if len(distinct) == 1:
        return np.empty((len(levels), 0))
    return np.asarray(helmert(len(distinct)).T[level] * np.sqrt(len(distinct)), np.float64)


def shares_of_variance(effects: Floats, cells: Ints, is_whole_grid: bool) -> Floats:
    """A share for each column of ``cells``, and last the rest. All are NaN where the effects cannot tell.

    All choices are fitted at once. In a sample they go together by chance, and one would be credited with another's
    effect if each were looked at alone.
    """
    unknown = np.full(cells.shape[1] + 1, np.nan)
    if not len(effects) or np.ptp(effects) <= 1e-12 * np.abs(effects).max():
        return unknown
    blocks = [_contrasts(levels) for levels in cells.T]
    design = np.column_stack([np.ones(len(effects)), *blocks])
    spare = len(effects) - design.shape[1]
    weights, _, rank, _ = np.linalg.lstsq(design, effects)
    if not is_whole_grid and (rank < design.shape[1] or spare < max(_FEWEST_SPARE, design.shape[1])):
        return unknown
    rest = ((effects - design @ weights) ** 2).sum() / (len(effects) if is_whole_grid else spare)
    squares = weights**2
    if not is_whole_grid:  # a weight is uncertain then, which makes its square too large on average
        squares -= rest * np.diag(np.linalg.inv(design.T @ design))
    ends = np.cumsum([1, *(block.shape[1] for block in blocks)])
    variances = np.array([*(max(part.sum(), 0) for part in np.split(squares, ends)[1:-1]), rest])
    return np.asarray(variances / variances.sum(), np.float64)
