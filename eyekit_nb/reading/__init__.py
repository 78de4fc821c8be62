"""Reading: from the layout of a text and drifting fixations to a table of word measures."""

from ..common import publish
from ..stimulus import Text
from ._assign_words import assign_words
from ._clean import clean
from ._doubt import words_in_doubt as words_in_doubt
from ._look import (
    EDITED as EDITED,
    MARKS as MARKS,
    RESCUED as RESCUED,
    colours_of as colours_of,
    kinds_of as kinds_of,
    line_colour as line_colour,
)
from ._measures import measures
from ._trials import Data as Data, needed_text as needed_text
from ._words import RELEASED_MEASURES as RELEASED_MEASURES
from .fix_align import fix_align
from .lines import (
    COLUMNS as COLUMNS,
    FIXATION_IDENTITY as FIXATION_IDENTITY,
    REGRESSION_PARAMETERS as REGRESSION_PARAMETERS,
    STALE_EDITS as STALE_EDITS,
    apply_edits,
    assign_lines,
    can_be_edited as can_be_edited,
    checked_edits as checked_edits,
    load_edits as load_edits,
    row_to_edit as row_to_edit,
    save_edits as save_edits,
)

__all__ = ["Text", "apply_edits", "assign_lines", "assign_words", "clean", "fix_align", "measures"]

publish(__name__)
