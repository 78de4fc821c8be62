"""The word under each fixation, and what a trial's fixations say about each word."""

import numpy as np

from ..common import Floats, Ints, Table
from ..stimulus import Page
from ._losses import BLINK_FLAGS
from ._regions import Regions

RELEASED_MEASURES = (
    "first_fixation_duration",
    "single_fixation_duration",
    "gaze_duration",
    "go_past_duration",
    "rereading_duration",
    "total_duration",
    "fixation_count",
    "skipped",
    "reached",
    "regression_in",
    "regression_out",
    "landing_position",
    "launch_site",
)
"""Those of the first release, which a recipe's fingerprint is made of."""
MEASURES = (*RELEASED_MEASURES, "right_bounded_duration", "blink_on", "blink_next_to")
NO_WORD = -1


def _in_reading_direction(x: Floats, page: Page) -> Floats:
    """Right-to-left text is mirrored, so that positions grow as one reads."""
    return -x if page.right_to_left else x


def lines_by_height(y: Floats, page: Page) -> Floats:
    """For fixations that were given no line: the nearest, if they are within its words' height."""
    nearest = np.abs(y[:, None] - page.y).argmin(axis=1)
    _, word_top, _, word_bottom = page.boxes.T
    first_words = np.searchsorted(page.word_line, np.arange(len(page.y)))
    line_top = np.minimum.reduceat(word_top, first_words)
    line_bottom = np.maximum.reduceat(word_bottom, first_words)
    is_on_line = (line_top[nearest] <= y) & (y <= line_bottom[nearest])
    return np.where(is_on_line, page.numbers[nearest], np.nan)


def words_under(x: Floats, line: Floats, page: Page, spaces: str, margin: float) -> Ints:
    """Each fixation's word as an index into the page's words, or NO_WORD."""
    x = _in_reading_direction(x, page)
    word_start, word_end = page.box_edges
    margin_width = margin * page.character
    word = np.full(len(x), NO_WORD)
    for line_index, line_number in enumerate(page.numbers):
        first_word, next_lines_word = np.searchsorted(page.word_line, [line_index, line_index + 1])
        starts = word_start[first_word:next_lines_word]
        ends = word_end[first_word:next_lines_word]
        on_line = (line == line_number) & (x >= starts[0] - margin_width) & (x <= ends[-1] + margin_width)
        if spaces == "following":
            borders = np.minimum(ends[:-1], starts[1:])
        else:
            borders = (ends[:-1] + starts[1:]) / 2
        word[on_line] = first_word + np.searchsorted(borders, x[on_line], "right")
    return word


def letters_into_word(word: Ints, x: Floats, page: Page) -> Floats:
    """How far into its word each fixation lies: 0.5 is the first letter's middle, and the space before is negative."""
    first_letter, last_letter = (edge[word] for edge in page.letter_edges)
    letter_width = np.maximum(last_letter - first_letter, 1e-9) / np.maximum(page.letters[word], 1)
    return np.where(word == NO_WORD, np.nan, (_in_reading_direction(x, page) - first_letter) / letter_width)


def _letters_into_region(word: Ints, x: Floats, page: Page, regions: Regions) -> Floats:
    characters = page.letters + int(page.is_spaced)
    before_word = np.cumsum(characters) - characters
    before_region = before_word[regions.first_word[regions.of_word]]
    return letters_into_word(word, x, page) + (before_word - before_region)[word]


def _blinks(region: Ints, fixations: Table, count: int) -> Table:
    """Whether the signal was lost while the eye was in each region, or as it entered, left or passed over it."""
    before, during, after = (fixations[name] for name in BLINK_FLAGS)
    if np.isnan(during).any():
        return {name: np.full(count, np.nan) for name in ("blink_on", "blink_next_to")}
    # One more place takes what belongs to no region, since NO_WORD is the last index.
    on = np.zeros(count + 1)
    next_to = np.zeros(count + 1)
    on[region[during > 0]] = 1
    next_to[region[0]] = max(before[0], 0)
    next_to[region[-1]] = max(after[-1], next_to[region[-1]])
    for n in np.flatnonzero((after[:-1] > 0) | (before[1:] > 0)):
        left, entered = region[n], region[n + 1]
        if left == entered:
            on[left] = 1
        elif NO_WORD in (left, entered) or entered < left:
            next_to[[left, entered]] = 1
        else:
            next_to[left : entered + 1] = 1
    return {"blink_on": on[:count], "blink_next_to": next_to[:count]}


def word_measures(word: Ints, fixations: Table, page: Page, regions: Regions, progressive: bool) -> Table:
    """The measures of every word or region, as docs/reading.md defines them, from the kept fixations in order.

    A region is measured as a long word would be, so "word" below stands for either.
    """
    duration = fixations["duration"]
    line = fixations["line"]
    x = _in_reading_direction(fixations["x"], page)
    landing = _letters_into_region(word, fixations["x"], page, regions)
    word_start = page.letter_edges[0][regions.first_word]
    word_line = page.numbers[page.word_line[regions.first_word]]
    word = np.where(word == NO_WORD, NO_WORD, regions.of_word[word])

    word_count = len(regions.first_word)
    measures = {name: np.full(word_count, np.nan) for name in MEASURES}
    for name in ("rereading_duration", "total_duration", "fixation_count", "regression_in"):
        measures[name][:] = 0
    measures["skipped"][:] = 1
    measures["reached"][:] = np.arange(word_count) <= word.max()
    measures |= _blinks(word, fixations, word_count)

    time_before = np.concatenate([[0], np.cumsum(duration)])  # that of all the fixations before each
    words = word.tolist()  # a list is quicker to walk through
    furthest_word = NO_WORD
    previous_word = NO_WORD
    first_pass_end = 0
    for n, this_word in enumerate(words):
        if this_word == NO_WORD:
            continue
        is_first_visit = measures["fixation_count"][this_word] == 0
        if this_word > furthest_word:
            measures["skipped"][this_word] = 0
        if is_first_visit and (this_word > furthest_word or not progressive):
            first_pass_end = _end_of_run(words, n)
            gone_past = _first_on_later_word(words, n)
            measures["first_fixation_duration"][this_word] = duration[n]
            if first_pass_end == n + 1:
                measures["single_fixation_duration"][this_word] = duration[n]
            measures["gaze_duration"][this_word] = time_before[first_pass_end] - time_before[n]
            measures["go_past_duration"][this_word] = time_before[gone_past] - time_before[n]
            on_this_word = [duration[m] for m in range(n, gone_past) if words[m] == this_word]
            measures["right_bounded_duration"][this_word] = sum(on_this_word)
            measures["regression_out"][this_word] = _goes_back(words, first_pass_end, this_word)
            measures["landing_position"][this_word] = landing[n]
            if n > 0 and line[n - 1] == line[n] == word_line[this_word]:
                measures["launch_site"][this_word] = (word_start[this_word] - x[n - 1]) / page.character
        if n >= first_pass_end:
            measures["rereading_duration"][this_word] += duration[n]
        measures["total_duration"][this_word] += duration[n]
        measures["fixation_count"][this_word] += 1
        if previous_word > this_word:
            measures["regression_in"][this_word] = 1
        previous_word = this_word
        furthest_word = max(furthest_word, this_word)
    return measures


def _end_of_run(words: list[int], start: int) -> int:
    """The first fixation after ``start`` that is not on its word, or else the end of the trial."""
    for n in range(start + 1, len(words)):
        if words[n] != words[start]:
            return n
    return len(words)


def _first_on_later_word(words: list[int], start: int) -> int:
    """The first fixation after ``start`` that is past its word, or else the end of the trial."""
    for n in range(start + 1, len(words)):
        if words[n] > words[start]:
            return n
    return len(words)


def _goes_back(words: list[int], start: int, word: int) -> bool:
    """Whether the next word that is fixated, from ``start`` on, comes before ``word``."""
    for n in range(start, len(words)):
        if words[n] != NO_WORD:
            return words[n] < word
    return False
