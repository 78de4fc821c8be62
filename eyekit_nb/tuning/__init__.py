"""Choosing parameters. The public names are reached from the top level, as in ``ek.suggest``."""

from ..common import publish
from ._agreement import agreement
from ._axes import (
    MARGIN_OF_AREAS as MARGIN_OF_AREAS,
    MOST_COMBINATIONS as MOST_COMBINATIONS,
    Axis as Axis,
    Cell as Cell,
    ParameterAxis as ParameterAxis,
    Plan as Plan,
    StepAxis as StepAxis,
    Steps as Steps,
    value_in_words as value_in_words,
    with_values as with_values,
)
from ._changes import CHANGES as CHANGES, changes as changes
from ._compare import Comparison as Comparison, compare, comparing as comparing, name_of_events as name_of_events
from ._effects import (
    Contrast as Contrast,
    Effect as Effect,
    Outcome as Outcome,
    check_contrast as check_contrast,
    effect_of as effect_of,
    is_level as is_level,
    sums_by_participant as sums_by_participant,
)
from ._failures import FAILURE as FAILURE, Failure as Failure
from ._grid import plan_of as plan_of
from ._labelling import (
    Labelling as Labelling,
    events_in as events_in,
    labelling_of as labelling_of,
    of_codings as of_codings,
    of_events as of_events,
    shared_by as shared_by,
    tallies_where_shared as tallies_where_shared,
)
from ._measure import Measure as Measure, tables_of as tables_of
from ._outcomes import is_an_interval as is_an_interval
from ._pipelines import Runner as Runner, Score as Score, Scored as Scored, keys_of as keys_of
from ._plateau import plateau as plateau
from ._suggest import (
    check_by_subject as check_by_subject,
    from_noise as from_noise,
    matched_parameters as matched_parameters,
    search as search,
    search_and_test as search_and_test,
    starting_values as starting_values,
    suggest,
)
from ._sweep import sweep, sweeping as sweeping
from ._tally import (
    Intervals as Intervals,
    Tally as Tally,
    kept_intervals as kept_intervals,
    scores_from as scores_from,
    tally as tally,
)
from ._workers import STARTING_TIME as STARTING_TIME, each_scored as each_scored, workers_for as workers_for

__all__ = ["Comparison", "agreement", "compare", "suggest", "sweep"]

publish(__name__)
