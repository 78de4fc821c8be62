"""The methods paragraph, written from what each step did."""

from ._account import (
    Account as Account,
    account_of as account_of,
    joined_accounts as joined_accounts,
    quality_by as quality_by,
    subject_noun as subject_noun,
)
from ._prose import (
    calibrations as calibrations,
    given_fixations as given_fixations,
    methods_text as methods_text,
    missing_details as missing_details,
    not_reported as not_reported,
    paragraph as paragraph,
    planned_text as planned_text,
    references_in as references_in,
    screen_sentences as screen_sentences,
    spread as spread,
)
from ._step_prose import sentences as sentences
