"""The data model. Its public names are reached from the top level, as in ``ek.Study``."""

from ..common import DataWarning, ReadError, publish
from ._clock import intervals_of as intervals_of, on_its_clock as on_its_clock
from ._codec import from_text as from_text, unpack_dataset as unpack_dataset, unpack_frame as unpack_frame
from ._combine import concat_subjects as concat_subjects
from ._details import DETAILS as DETAILS, checked_details as checked_details
from ._events import Events, events_of as events_of
from ._frames import from_frame, to_frame, units, with_units as with_units
from ._geometry import (
    IN_DATA_UNITS as IN_DATA_UNITS,
    Geometry as Geometry,
    direction as direction,
    geometries_by_trial as geometries_by_trial,
    make_geometry as make_geometry,
    screen_centres as screen_centres,
    stand_in_for as stand_in_for,
    stand_in_of_gaze as stand_in_of_gaze,
    with_other_screens as with_other_screens,
)
from ._given_images import image_table as image_table
from ._history import (
    SAMPLES_ONLY as SAMPLES_ONLY,
    counts_by_trial as counts_by_trial,
    did_of as did_of,
    from_json_value as from_json_value,
    is_detection as is_detection,
    is_filter as is_filter,
    joined_records as joined_records,
    note as note,
    noting as noting,
    record as record,
    stacked as stacked,
    steps,
    to_json_value as to_json_value,
    whole_record as whole_record,
)
from ._layout import (
    ALL_EVENT_KINDS as ALL_EVENT_KINDS,
    COLUMNS as COLUMNS,
    CORRECTED_BY as CORRECTED_BY,
    EVENT_KINDS as EVENT_KINDS,
    EXCLUDED as EXCLUDED,
    FURTHER_KINDS as FURTHER_KINDS,
    GRID as GRID,
    KEPT as KEPT,
    MOVEMENTS as MOVEMENTS,
    NO_PERIOD as NO_PERIOD,
    OTHER_EYE as OTHER_EYE,
    PEOPLE as PEOPLE,
    PERIOD as PERIOD,
    PERIOD_START as PERIOD_START,
    RESERVED as RESERVED,
    SACCADE_FLAGS as SACCADE_FLAGS,
    filler as filler,
    grid_of as grid_of,
    is_row as is_row,
    kind_of as kind_of,
    labels_at as labels_at,
    make_grid as make_grid,
    on_grid as on_grid,
    pad as pad,
    position_unit as position_unit,
    recorded_trials as recorded_trials,
    rows_at as rows_at,
    scale_at as scale_at,
    trial_index_of as trial_index_of,
    trial_values as trial_values,
    trial_variables as trial_variables,
    trials_of as trials_of,
)
from ._long_tables import (
    RESULTS as RESULTS,
    beside_trials as beside_trials,
    is_time_course as is_time_course,
    reasons_not_to_count as reasons_not_to_count,
    time_course_table as time_course_table,
)
from ._looks import (
    LOGS_DO_NOT_HOLD as LOGS_DO_NOT_HOLD,
    OF_BOTH_EYES as OF_BOTH_EYES,
    OWN_TARGETS as OWN_TARGETS,
    TARGET as TARGET,
    are_own_targets as are_own_targets,
    calibration_in_force as calibration_in_force,
    corrected_by as corrected_by,
    has_targets as has_targets,
    in_force as in_force,
    logs_hold as logs_hold,
    looks as looks,
    of_used_eye as of_used_eye,
    rejected_validations as rejected_validations,
    rows_among as rows_among,
    table_in_force as table_in_force,
    with_measured as with_measured,
    with_targets as with_targets,
)
from ._make import make_fixations, make_samples
from ._marks import (
    joined_marks as joined_marks,
    marked as marked,
    parts_of as parts_of,
    set_aside_excluded as set_aside_excluded,
    source_named as source_named,
    trial_marks as trial_marks,
    usable as usable,
    usable_trials as usable_trials,
    with_exclusions as with_exclusions,
)
from ._messages import (
    MessagePattern as MessagePattern,
    first_words as first_words,
    is_message_pattern as is_message_pattern,
    match_closeness as match_closeness,
    message_matches as message_matches,
    position_pattern as position_pattern,
    which_match as which_match,
)
from ._moment import (
    Moment,
    anchor_in_words as anchor_in_words,
    as_moment as as_moment,
    is_edge as is_edge,
    moment_in_words as moment_in_words,
    readable as readable,
)
from ._moment_times import (
    check_offset as check_offset,
    earliest as earliest,
    matches_of as matches_of,
    offsets_of as offsets_of,
)
from ._numbers import as_numbers as as_numbers
from ._off_screen import beyond_the_edge as beyond_the_edge, screen_size_in as screen_size_in
from ._origin import (
    Origin as Origin,
    read_options_as_json as read_options_as_json,
    read_options_from_json as read_options_from_json,
    reader_attrs as reader_attrs,
    readers_by_subject as readers_by_subject,
    readers_used as readers_used,
    state_of as state_of,
    tracker_attrs as tracker_attrs,
    trackers_of as trackers_of,
)
from ._people import (
    labels_of as labels_of,
    people_columns as people_columns,
    people_in_words as people_in_words,
    with_people as with_people,
)
from ._periods import (
    STRADDLING as STRADDLING,
    has_period as has_period,
    in_period as in_period,
    is_outside as is_outside,
    period_limits as period_limits,
    trace_in_period as trace_in_period,
    under_period as under_period,
    with_limits as with_limits,
)
from ._saving import (
    HDF5 as HDF5,
    STUDY_VERSION as STUDY_VERSION,
    is_saved_study as is_saved_study,
    open_group as open_group,
    require_zarr as require_zarr,
)
from ._screen import (
    Degrees as Degrees,
    Distance as Distance,
    Screen,
    check_screen as check_screen,
    deg,
    in_data_units as in_data_units,
    is_number as is_number,
    needs_geometry as needs_geometry,
    no_degrees_for as no_degrees_for,
    positive_pair as positive_pair,
    screen_attrs as screen_attrs,
    screen_columns as screen_columns,
    screen_from as screen_from,
)
from ._selecting import as_lists as as_lists, only_trials as only_trials
from ._side_rows import (
    holds_ids as holds_ids,
    usual_table as usual_table,
    warn_of_unclear_trials as warn_of_unclear_trials,
    with_subjects_of as with_subjects_of,
    with_trials_of as with_trials_of,
)
from ._study import (
    Study,
    as_fixations as as_fixations,
    as_samples as as_samples,
    as_study as as_study,
    empty_like as empty_like,
)
from ._study_period import (
    TRIAL_RESULT as TRIAL_RESULT,
    ended_at_results as ended_at_results,
    recorded_span as recorded_span,
    trial_result_times as trial_result_times,
    with_period as with_period,
)
from ._tables import (
    COEFFICIENTS as COEFFICIENTS,
    TABLES as TABLES,
    gravest_first as gravest_first,
    make_table as make_table,
)
from ._timing import (
    absent_rows as absent_rows,
    check_rate as check_rate,
    estimate_rate as estimate_rate,
    spread_repeats as spread_repeats,
)
from ._trace import (
    Trace as Trace,
    geometry_of as geometry_of,
    map_trials as map_trials,
    stand_in_degree as stand_in_degree,
    trace_at as trace_at,
    transform_trials as transform_trials,
)
from ._trial_table import (
    has_value as has_value,
    trial_labels as trial_labels,
    variable_names as variable_names,
    with_variables as with_variables,
)

__all__ = [
    "DataWarning",
    "Events",
    "Moment",
    "ReadError",
    "Screen",
    "Study",
    "deg",
    "from_frame",
    "make_fixations",
    "make_samples",
    "steps",
    "to_frame",
    "units",
]

publish(__name__)
