"""Steps and recipes, with their code, their methods text, and running them on many files."""

from ..common import publish
from ._cluster import each_subject as each_subject, is_lazy as is_lazy, scheduled_on as scheduled_on
from ._code import Writer as Writer, program as program
from ._definitions import (
    defining_statements as defining_statements,
    definitions_in as definitions_in,
    reader_definitions as reader_definitions,
)
from ._fingerprint import Fingerprint as Fingerprint, of_inputs as of_inputs
from ._literal import call as call, literal as literal
from ._notebook import write_notebook as write_notebook
from ._order import (
    AREA_MEASURES as AREA_MEASURES,
    ASSIGN as ASSIGN,
    CALIBRATE as CALIBRATE,
    CLEAN as CLEAN,
    CLEAN_PUPIL as CLEAN_PUPIL,
    CODED as CODED,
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
    OF_AREAS as OF_AREAS,
    OWN as OWN,
    PERIOD as PERIOD,
    RESPONSES as RESPONSES,
    WITH_A_MARGIN as WITH_A_MARGIN,
    first_rank_of as first_rank_of,
    rank_of as rank_of,
    slot_of as slot_of,
    stage_of as stage_of,
)
from ._portable import (
    MOST_DATA_BYTES as MOST_DATA_BYTES,
    NOTEBOOK as NOTEBOOK,
    problems_without_folders as problems_without_folders,
    write_portable as write_portable,
)
from ._reading import (
    in_words as in_words,
    options_of as options_of,
    own_text as own_text,
    read_again as read_again,
    unmet as unmet,
    what_differs as what_differs,
)
from ._recipe import Recipe, prepared as prepared
from ._replay import compare as compare
from ._running import apply_step as apply_step, apply_steps as apply_steps, warn_of_absent as warn_of_absent
from ._script import Script as Script, path_from as path_from
from ._step import (
    Step,
    declaration as declaration,
    needs_of as needs_of,
    own_values as own_values,
    parameters_for as parameters_for,
    step_as_json as step_as_json,
    without_idle_values as without_idle_values,
)
from .prose import (
    Account as Account,
    account_of as account_of,
    calibrations as calibrations,
    given_fixations as given_fixations,
    methods_text as methods_text,
    missing_details as missing_details,
    not_reported as not_reported,
    paragraph as paragraph,
    quality_by as quality_by,
    references_in as references_in,
    screen_sentences as screen_sentences,
    sentences as sentences,
    spread as spread,
    subject_noun as subject_noun,
)

__all__ = ["Recipe", "Step"]

publish(__name__)
