"""The one state behind a workbench or a lone panel: a Recipe, with its history and the files that keep it.

Nothing here knows of widgets, and nothing here is public.
"""

from ..pipeline import (
    AREA_MEASURES as AREA_MEASURES,
    ASSIGN as ASSIGN,
    CALIBRATE as CALIBRATE,
    CLEAN as CLEAN,
    CLEAN_PUPIL as CLEAN_PUPIL,
    CORRECT as CORRECT,
    DEFINE as DEFINE,
    DOUBT as DOUBT,
    EDITS as EDITS,
    EPOCHS as EPOCHS,
    EXCLUDE as EXCLUDE,
    EXCLUDE_BY as EXCLUDE_BY,
    FIELDS as FIELDS,
    FILTER as FILTER,
    FIRST_SACCADE as FIRST_SACCADE,
    FIRST_SHIFT as FIRST_SHIFT,
    JOIN as JOIN,
    LOOKS as LOOKS,
    MEASURE as MEASURE,
    OWN as OWN,
    PERIOD as PERIOD,
    RESPONSES as RESPONSES,
    stage_of as stage_of,
)
from ._analysis import Analysis as Analysis, kept_recipe as kept_recipe, with_stored_edits as with_stored_edits
from ._areas import (
    TrialShapes as TrialShapes,
    areas_of as areas_of,
    give_areas as give_areas,
    set_roles as set_roles,
    with_area_values as with_area_values,
)
from ._chain import keys_of as keys_of, with_warnings as with_warnings
from ._code import whole_code as whole_code
from ._coding import CodingStore as CodingStore
from ._coding_gestures import (
    change_stretch as change_stretch,
    is_in_use as is_in_use,
    stretches_in_use as stretches_in_use,
    use_stretch as use_stretch,
)
from ._edits_file import (
    EditsFile as EditsFile,
    Key as Key,
    Lines as Lines,
    as_step as as_step,
    as_table as as_table,
    lines_in as lines_in,
)
from ._opening import bare_recipe as bare_recipe, mismatches as mismatches, restarted as restarted
from ._own import (
    own_values_in_words as own_values_in_words,
    owners as owners,
    whom_for as whom_for,
    with_values_for as with_values_for,
)
from ._proposals import matching as matching, with_own_values as with_own_values, with_suggestions as with_suggestions
from ._source import Source as Source
from ._stages import (
    IMAGES as IMAGES,
    TARGETS as TARGETS,
    TEXT as TEXT,
    Start as Start,
    can_run_earlier as can_run_earlier,
    detector_of as detector_of,
    is_used as is_used,
    methods_of as methods_of,
    run_earlier as run_earlier,
    setting as setting,
    split as split,
    step_of as step_of,
    switched as switched,
    up_to_detector as up_to_detector,
    with_setting as with_setting,
    with_step as with_step,
    with_steps as with_steps,
)
from ._state import State as State, is_same as is_same
from ._stimuli import (
    AUTOMATIC as AUTOMATIC,
    IMAGE_SUFFIXES as IMAGE_SUFFIXES,
    TABLE_SUFFIXES as TABLE_SUFFIXES,
    TEXT_SUFFIXES as TEXT_SUFFIXES,
    absent_images as absent_images,
    give_images as give_images,
    give_targets as give_targets,
    give_text as give_text,
    image_files as image_files,
    images_in_words as images_in_words,
    images_of as images_of,
    place_images as place_images,
    remove_images as remove_images,
    remove_targets as remove_targets,
    remove_text as remove_text,
    targets_in_words as targets_in_words,
    text_in_words as text_in_words,
    with_images_in as with_images_in,
)
from ._stimulus_files import choosing_variables as choosing_variables, files_at as files_at
from ._trials import (
    add_design as add_design,
    add_fields as add_fields,
    described as described,
    design_file as design_file,
    proposal_in_words as proposal_in_words,
    reading_lacks_a_period as reading_lacks_a_period,
    remove_step as remove_step,
    set_exclusion as set_exclusion,
    set_period as set_period,
    set_responses as set_responses,
    trial_steps as trial_steps,
    values_of as values_of,
    with_design as with_design,
)
