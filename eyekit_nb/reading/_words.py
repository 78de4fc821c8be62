"""The word under each fixation, and what a trial's fixations say about each word."""

from typing import Any

import numpy as np

from ..common import Floats, Ints, Table, kernel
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


@kernel
def _words_within(
    x: Floats, line: Floats, word_line: Floats, starts: Floats, ends: Floats, margin: float, halved: bool
) -> Ints:
    """``word_line`` is the number of each word's line. A line's words follow each other."""
    word = np.full(len(x), NO_WORD)
    first = 0
    for last in range(len(starts)):
        if last + 1 < len(starts) and word_line[last + 1] == word_line[last]:
            continue
        if halved:
            borders = (ends[first:last] + starts[first + 1 : last + 1]) / 2
        else:
            borders = np.minimum(ends[first:last], starts[first + 1 : last + 1])
        for n in range(len(x)):
            if line[n] == word_line[last] and starts[first] - margin <= x[n] <= ends[last] + margin:
                word[n] = first + np.searchsorted(borders, x[n], "right")
        first = last + 1
    return word


def _as_floats(*arrays: Any) -> list[Floats]:
    """Writable copies, so that a kernel is compiled for one kind of array alone."""
    return [np.array(array, np.float64) for array in arrays]


def words_under(x: Floats, line: Floats, page: Page, spaces: str, margin: float) -> Ints:
    """Each fixation's word as an index into the page's words, or NO_WORD."""
    x, line, word_line = _as_floats(_in_reading_direction(x, page), line, page.numbers[page.word_line])
    starts, ends = _as_floats(*page.box_edges)
    return _words_within(x, line, word_line, starts, ends, float(margin * page.character), spaces == "halved")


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


@kernel
def _blinks(region: Ints, before: Floats, during: Floats, after: Floats, count: int) -> tuple[Floats, Floats]:
    """Whether the signal was lost while the eye was in each region, and as it entered, left or passed over it."""
    if np.isnan(during).any():
        return np.full(count, np.nan), np.full(count, np.nan)
    # One more place takes what belongs to no region, since NO_WORD is the last index.
    on = np.zeros(count + 1)
    next_to = np.zeros(count + 1)
    if before[0] > 0:
        next_to[region[0]] = 1
    if after[-1] > 0:
        next_to[region[-1]] = 1
    for n, left in enumerate(region):
        if during[n] > 0:
            on[left] = 1
        if n + 1 == len(region) or not (after[n] > 0 or before[n + 1] > 0):
            continue
        entered = region[n + 1]
        if left == entered:
            on[left] = 1
        elif min(left, entered) == NO_WORD or entered < left:
            next_to[left] = 1
            next_to[entered] = 1
        else:
            next_to[left : entered + 1] = 1
    return on[:count], next_to[:count]


def word_measures(word: Ints, fixations: Table, page: Page, regions: Regions, progressive: bool) -> Table:
    """The measures of every word or region, as docs/reading.md defines them, from the kept fixations in order.

    A region is measured as a long word would be, so "word" below stands for either.
    """
    landing = _letters_into_region(word, fixations["x"], page, regions)
    duration, line, x = _as_floats(
        fixations["duration"], fixations["line"], _in_reading_direction(fixations["x"], page)
    )
    word = np.where(word == NO_WORD, NO_WORD, regions.of_word[word])
    word_count = len(regions.first_word)
    found = dict(zip(_WALKED, _walk(word, duration, word_count, progressive), strict=True))

    # The first fixation of a word's first pass says where the eye landed, and the one before it where it came from.
    has_first_pass = ~np.isnan(found["entry"])
    entry = np.where(has_first_pass, found.pop("entry"), 0).astype(np.int64)
    word_start = page.letter_edges[0][regions.first_word]
    word_line = page.numbers[page.word_line[regions.first_word]]
    from_same_line = has_first_pass & (entry > 0) & (line[entry - 1] == word_line) & (line[entry] == word_line)
    found["first_fixation_duration"] = np.where(has_first_pass, duration[entry], np.nan)
    found["landing_position"] = np.where(has_first_pass, landing[entry], np.nan)
    found["launch_site"] = np.where(from_same_line, (word_start - x[entry - 1]) / page.character, np.nan)
    found["reached"] = (np.arange(word_count) <= word.max()).astype(np.float64)
    before, during, after = _as_floats(*(fixations[name] for name in BLINK_FLAGS))
    found["blink_on"], found["blink_next_to"] = _blinks(word, before, during, after, word_count)
    return found


_WALKED = (
    "entry",
    "single_fixation_duration",
    "gaze_duration",
    "go_past_duration",
    "right_bounded_duration",
    "regression_out",
    "rereading_duration",
    "total_duration",
    "fixation_count",
    "regression_in",
    "skipped",
)
"""What ``_walk`` gives, in its order."""


@kernel
def _walk(words: Ints, duration: Floats, word_count: int, progressive: bool) -> tuple[Floats, ...]:
    """Go through the fixations in order. ``entry`` is the one that begins each word's first pass."""
    entry = np.full(word_count, np.nan)
    single = entry.copy()
    gaze = entry.copy()
    go_past = entry.copy()
    right_bounded = entry.copy()
    regression_out = entry.copy()
    rereading = np.zeros(word_count)
    total = rereading.copy()
    count = rereading.copy()
    regression_in = rereading.copy()
    skipped = np.ones(word_count)

    time_before = np.zeros(len(words) + 1)  # that of all the fixations before each
    for n in range(len(words)):
        time_before[n + 1] = time_before[n] + duration[n]
    furthest_word = NO_WORD
    previous_word = NO_WORD
    first_pass_end = 0
    for n, this_word in enumerate(words):
        if this_word == NO_WORD:
            continue
        if this_word > furthest_word:
            skipped[this_word] = 0
        if count[this_word] == 0 and (this_word > furthest_word or not progressive):
            entry[this_word] = n
            first_pass_end = _end_of_run(words, n)
            gone_past = _first_on_later_word(words, n)
            if first_pass_end == n + 1:
                single[this_word] = duration[n]
            gaze[this_word] = time_before[first_pass_end] - time_before[n]
            go_past[this_word] = time_before[gone_past] - time_before[n]
            right_bounded[this_word] = 0
            for later in range(n, gone_past):
                if words[later] == this_word:
                    right_bounded[this_word] += duration[later]
            regression_out[this_word] = _goes_back(words, first_pass_end, this_word)
        if n >= first_pass_end:
            rereading[this_word] += duration[n]
        total[this_word] += duration[n]
        count[this_word] += 1
        if previous_word > this_word:
            regression_in[this_word] = 1
        previous_word = this_word
        furthest_word = max(furthest_word, this_word)
    return entry, single, gaze, go_past, right_bounded, regression_out, rereading, total, count, regression_in, skipped


@kernel
def _end_of_run(words: Ints, start: int) -> int:
    """The first fixation after ``start`` that is not on its word, or else the end of the trial."""
    for n in range(start + 1, len(words)):
        if words[n] != words[start]:
            return n
    return len(words)


@kernel
def _first_on_later_word(words: Ints, start: int) -> int:
    """The first fixation after ``start`` that is past its word, or else the end of the trial."""
    for n in range(start + 1, len(words)):
        if words[n] > words[start]:
            return n
    return len(words)


@kernel
def _goes_back(words: Ints, start: int, word: int) -> bool:
    """Whether the next word that is fixated, from ``start`` on, comes before ``word``."""
    for n in range(start, len(words)):
        if words[n] != NO_WORD:
            return bool(words[n] < word)
    return False
