"""Why a fixation was set aside, in the words that its ``status`` uses."""

NOT_IN_TRIAL, PARTIAL, OUT_OF_BOUNDS = "not in trial", "partial", "out of bounds"
AMBIGUOUS, OUTLIER, NO_TEXT = "ambiguous", "outlier", "no text"
BEFORE_READING = "before reading"
DISCARDED, MERGED, SHORT, LONG = "discarded", "merged", "short", "long"

CODES = {NOT_IN_TRIAL: -1000, PARTIAL: -1001, OUT_OF_BOUNDS: -1002, AMBIGUOUS: -1003, OUTLIER: -1004}
"""What Cohen's program writes in place of y."""

OF_ASSIGNMENT = (*CODES, NO_TEXT, BEFORE_READING)
"""Marks that ``assign_lines`` gives, and so takes back when it is run again."""
