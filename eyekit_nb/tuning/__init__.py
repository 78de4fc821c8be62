"""Choosing parameters. The public names are reached from the top level, as in ``ek.suggest``."""

from ..common import publish
from ._agreement import agreement, kept_intervals as kept_intervals, scores_from as scores_from, tally as tally
from ._failures import FAILURE as FAILURE
from ._plateau import plateau as plateau
from ._suggest import (
    check_by_subject as check_by_subject,
    from_noise as from_noise,
    matched_parameters as matched_parameters,
    search as search,
    starting_values as starting_values,
    suggest,
)
from ._sweep import sweep, sweeping as sweeping, with_values as with_values

__all__ = ["agreement", "suggest", "sweep"]

publish(__name__)
