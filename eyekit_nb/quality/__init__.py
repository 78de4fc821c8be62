"""Data quality: McConkie's (1981) Table 1, today's measures, exclusions, and a report of them all."""

from ._accuracy import acceptance, grid_test, long_term_repeatability, mapping_accuracy, short_term_repeatability
from ._exclude import exclude, exclusions
from ._index import index_of_accuracy
from ._report import Report, report
from ._signal import drift, noise, periodic_noise
from ._trials import by_target, by_trial
from ._units import l_units, tinkers

__all__ = [
    "Report",
    "acceptance",
    "by_target",
    "by_trial",
    "drift",
    "exclude",
    "exclusions",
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
