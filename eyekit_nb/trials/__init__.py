"""Steps that say what each trial was, and which part of it counts."""

from ..common import publish
from ._exclude import exclude
from ._fields import fields
from ._join import join, key_columns as key_columns, rows_of_trials as rows_of_trials
from ._naming import (
    common_headings as common_headings,
    own_messages as own_messages,
    pattern_for as pattern_for,
    trials_with as trials_with,
)
from ._period import period, refuse_unknown as refuse_unknown
from ._proposal import proposed_period
from ._responses import responses
from ._variables import checked_study as checked_study, trials_in_words as trials_in_words

__all__ = ["exclude", "fields", "join", "period", "proposed_period", "responses"]

publish(__name__)
