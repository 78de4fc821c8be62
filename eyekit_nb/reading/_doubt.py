"""How much a trial's word measures rest on fixations whose line is in doubt."""

import numpy as np

from ..common import Ints, Table
from ..data import KEPT
from ..stimulus import Page
from ._words import NO_WORD, words_under

_USUAL_MARGIN = 3
"""In characters, as in ``measures``."""


def _words_at_stake(word: Ints) -> Ints:
    """For each fixation, the words whose measures would change without it.

    They are its own word, and those whose first pass it ends by being the first to reach beyond them.
    """
    at_stake: Ints = (word != NO_WORD).astype(np.int64)
    seen = set()
    advances: list[int] = []  # the fixations that reached further than any before
    for n, this_word in enumerate(word.tolist()):
        if this_word == NO_WORD or this_word in seen:
            continue
        seen.add(this_word)
        beyond = [earlier for earlier in advances if word[earlier] > this_word]
        if beyond:
            at_stake[beyond[0]] += 1
        else:
            advances.append(n)
    return at_stake


def words_in_doubt(fixations: Table, page: Page) -> float:
    """The number of words whose measures can be expected to change once every doubtful fixation is put right."""
    is_kept = fixations["status"] == KEPT
    doubt = 1 - fixations["confidence"]
    # One that was set aside may belong to a word after all.
    set_aside = float(np.nansum(doubt[~is_kept]))
    if not page.character:  # only the lines are known
        return float(np.nansum(doubt))
    word = words_under(fixations["x"][is_kept], fixations["line"][is_kept], page, "following", _USUAL_MARGIN)
    return set_aside + float(np.nansum(doubt[is_kept] * _words_at_stake(word)))
