"""Data quality: McConkie's (1981) Table 1, today's measures, exclusions, and a report of them all."""

from importlib import import_module
from typing import Any

from ..common import publish
from ._accuracy import (
    acceptance,
    error_distribution as error_distribution,
    grid_shares,
    grid_test,
    long_term_repeatability,
    mapping_accuracy,
    repeatability_by_region as repeatability_by_region,
    short_term_repeatability,
)
from ._exclude import BY_HAND as BY_HAND, LIMITS as LIMITS, beyond_limits as beyond_limits, exclude, exclusions
from ._index import (
    Uncertainty as Uncertainty,
    before_and_after as before_and_after,
    between_validations as between_validations,
    index_of_accuracy,
    validations_around_trials as validations_around_trials,
)
from ._periodic import peaks as peaks, periodic_noise, spectra as spectra
from ._regions import WHOLE as WHOLE, target_regions as target_regions
from ._signal import drift, noise
from ._steady import has_degrees as has_degrees
from ._trials import MEASURES as MEASURES, SHARES as SHARES, by_target, by_trial, loss_of as loss_of
from ._units import Size as Size, as_size as as_size, display_angles as display_angles, l_units, tinkers

__all__ = [
    "Report",
    "acceptance",
    "by_target",
    "by_trial",
    "drift",
    "exclude",
    "exclusions",
    "grid_shares",
    "grid_test",
    "index_of_accuracy",
    "l_units",
    "long_term_repeatability",
    "mapping_accuracy",
    "noise",
    "periodic_noise",
    "report",
    "short_term_repeatability",
    "tinkers",
]


def __getattr__(name: str) -> Any:
    """The report is built on this package and lives above it. Users find it here, so it is fetched when asked for."""
    if name in ("Report", "report"):
        return getattr(import_module("eyekit_nb.report"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


publish(__name__)
