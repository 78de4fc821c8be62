"""Assigning fixations to lines of text, and correcting the result by hand."""

from ._assign import assign_lines as assign_lines
from ._edits import (
    COLUMNS as COLUMNS,
    FIXATION_IDENTITY as FIXATION_IDENTITY,
    STALE_EDITS as STALE_EDITS,
    apply_edits as apply_edits,
    can_be_edited as can_be_edited,
    checked_edits as checked_edits,
    load_edits as load_edits,
    row_to_edit as row_to_edit,
    save_edits as save_edits,
)
from ._options import (
    FIT_PARAMETERS as FIT_PARAMETERS,
    REGRESSION_PARAMETERS as REGRESSION_PARAMETERS,
    RULE_PARAMETERS as RULE_PARAMETERS,
)
from ._regression import Bounds as Bounds, Fit as Fit, classify as classify, fit_lines as fit_lines, within as within
