"""Where a word's letters begin and end, when its box takes in more than those.

| boxes | as written by | a box holds |
|---|---|---|
| tight | ``Text.from_string``, EyeTrack | the letters |
| abutting | Experiment Builder | half of the space on each side |
| with their space | pyemread, popEye | the space before the word, or else that after it |

The first and last box of a line may be padded besides. All positions here grow in the direction of reading.
"""

import numpy as np

from ..common import Floats, Ints

_SAME = 0.25
"""In characters. Widths that differ by less are the same, since boxes are rounded to pixels."""
_MOST_WORDS = 0.8
"""The share of the words that must fit one width of character, for the font to count as monospaced."""
_PROPORTIONAL_SPACE = 0.6
"""In mean characters: about the width of a space in a proportional font."""
_PLAINLY_PADDED = 0.5
"""In mean characters. In a proportional font, a box may be so much wider than its letters suggest by chance."""
_WIDTHS = {"ijl.,:;'’!|I ": 0.26, 'ftr()[]-"“”': 0.34, "cksvxyzJ": 0.5, "w": 0.72, "mMW": 0.85}
_CAPITAL = 0.69
_OTHER = 0.55
"""In ems: about the widths of letters in the usual proportional fonts, with and without serifs."""


def _width_in_ems(word: str) -> float:
    of_letters = (next((width for like, width in _WIDTHS.items() if letter in like), None) for letter in word)
    return sum(
        width or (_CAPITAL if letter.isupper() else _OTHER) for letter, width in zip(word, of_letters, strict=True)
    )


def _share_before(labels: list[str], first_excess: float, last_excess: float) -> float:
    """How much of a box's spare room lies before its letters. The excesses are those of the lines' outer boxes."""
    leading = sum(label[:1].isspace() for label in labels)
    trailing = sum(label[-1:].isspace() for label in labels)
    if max(leading, trailing) > len(labels) / 2 and leading != trailing:
        return 1.0 if leading > trailing else 0.0
    if abs(first_excess) < _SAME and last_excess > 1 - _SAME:  # a line's first word has no space before it
        return 1.0
    if abs(last_excess) < _SAME and first_excess > 1 - _SAME:
        return 0.0
    return 0.5


def letter_extents(start: Floats, end: Floats, letters: Ints, line: Ints, labels: list[str]) -> tuple[Floats, Floats]:
    """From the edges of words' boxes, in reading order. Without a line of three words, the boxes are all there is."""
    is_first = np.append(True, np.diff(line) != 0)
    is_last = np.append(is_first[1:], True)
    inner = np.flatnonzero(~is_first & ~is_last)
    if not len(inner):
        return start, end
    pitch = start[inner + 1] - start[inner]  # a word and a space, whatever the boxes hold
    character = float(np.median(pitch / (letters[inner] + 1)))
    if not character > 0:
        return start, end
    is_monospaced = np.mean(np.abs(pitch / character - letters[inner] - 1) < _SAME) >= _MOST_WORDS
    gap = float(np.median(start[inner + 1] - end[inner]))
    if is_monospaced:
        spare = character - gap
    else:
        spare = _PROPORTIONAL_SPACE * character - gap if gap < _SAME * character else 0
    excess = (end - start) / character - letters
    if spare < _SAME * character / 2:
        spare = 0

    is_alone = is_first & is_last
    outer_excesses = (float(np.median(excess[is_outer & ~is_alone])) for is_outer in (is_first, is_last))
    before = spare * _share_before(labels, *outer_excesses)
    first_letter = start + before
    last_letter = end - (spare - before)
    # A line's outer boxes are measured from their inner edge, since the outer one may be padded or hold no space.
    width = letters * character
    if not is_monospaced:  # "Weddings" is much wider than "littlest"
        ems = np.array([_width_in_ems(label.strip()) for label in labels])
        width = ems * pitch.sum() / (ems[inner].sum() + len(inner) * _width_in_ems(" "))
    is_odd = np.abs(last_letter - first_letter - width) > (_SAME / 2 if is_monospaced else _PLAINLY_PADDED) * character
    first_letter = np.where(is_first & ~is_alone & is_odd, np.maximum(last_letter - width, start), first_letter)
    last_letter = np.where(is_last & ~is_alone & is_odd, np.minimum(first_letter + width, end), last_letter)
    if (is_alone & is_odd).any():  # its line begins where the others do
        first_letter[is_alone & is_odd] = start[is_alone & is_odd] + np.median(
            (first_letter - start)[is_first & ~is_alone]
        )
        last_letter[is_alone & is_odd] = np.minimum(first_letter + width, end)[is_alone & is_odd]
    is_sound = last_letter > first_letter
    return np.where(is_sound, first_letter, start), np.where(is_sound, last_letter, end)
