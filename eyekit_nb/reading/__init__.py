"""Reading: from the layout of a text and drifting fixations to a table of word measures."""

from ..data._text import Text
from ._assign import assign_lines
from ._clean import clean
from ._measures import measures

__all__ = ["Text", "assign_lines", "clean", "measures"]
