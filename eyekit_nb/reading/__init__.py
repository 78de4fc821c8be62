"""Reading: from the layout of a text and drifting fixations to a table of word measures."""

from ..data._text import Text
from ._assign import assign_lines
from ._clean import clean
from ._edits import apply_edits
from ._fix_align import fix_align
from ._measures import measures

__all__ = ["Text", "apply_edits", "assign_lines", "clean", "fix_align", "measures"]
