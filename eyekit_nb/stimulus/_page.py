"""One display of words, as the arrays that the reading methods work on."""

import math
from dataclasses import dataclass
from functools import cached_property
from unicodedata import bidirectional, category, east_asian_width

import numpy as np
import pandas as pd

from ..common import Floats, Ints, Table
from ._boxes import BOX, with_lines
from ._letters import letter_extents

_STANDARD_COLUMNS = ["line", "word", "text", *BOX]


@dataclass(frozen=True, eq=False)
class Page:
    """One display, as arrays. Words are in reading order and lines from the top."""

    words: pd.DataFrame
    boxes: Floats
    """A row for each word, with the sides in the order of BOX."""
    word_line: Ints
    """Each word's line, as a position in the arrays below."""
    numbers: Ints
    """Each line's number. ``left``, ``right`` and ``y`` are its edges and its middle."""
    left: Floats
    right: Floats
    y: Floats
    right_to_left: bool
    shown: tuple[float, float] = (-math.inf, math.inf)
    """From when until when it was on the screen, in a trial that had several displays."""

    @property
    def start(self) -> Floats:
        return self.right if self.right_to_left else self.left

    @cached_property
    def letters(self) -> Ints:
        """The number of characters in each word. Accents and vowel points take no room, and do not count."""
        return np.array([width_in_cells(word.strip(), wide=1) for word in self.words["text"].tolist()], np.int64)

    @cached_property
    def character(self) -> float:
        """A character's width, counting the spaces between words; 0 for a page without words."""
        spaces = np.count_nonzero(np.diff(self.word_line) == 0) if self.is_spaced else 0
        first_letter, last_letter = self.letter_edges
        first_words = np.searchsorted(self.word_line, np.arange(len(self.y)))
        widths = np.maximum.reduceat(last_letter, first_words) - np.minimum.reduceat(first_letter, first_words)
        return float(widths.sum() / max(self.letters.sum() + spaces, 1))

    @cached_property
    def box_edges(self) -> tuple[Floats, Floats]:
        """Where each word's box starts and ends. Right-to-left text is mirrored, so that both grow as one reads."""
        left, _, right, _ = self.boxes.T
        return (-right, -left) if self.right_to_left else (left, right)

    @cached_property
    def letter_edges(self) -> tuple[Floats, Floats]:
        """The same for each word's letters, without any space or padding that its box holds."""
        if not self.is_spaced:
            return self.box_edges
        return letter_extents(*self.box_edges, self.letters, self.word_line, self.words["text"].tolist())

    @cached_property
    def boxes_abut(self) -> bool:
        """Whether the boxes leave no room between words, so that they have shared out the spaces already."""
        start, end = self.box_edges
        gaps = (start[1:] - end[:-1])[np.diff(self.word_line) == 0]
        return bool(len(gaps)) and bool(np.median(gaps) < self.character / 4)

    @cached_property
    def is_spaced(self) -> bool:
        """Chinese and Japanese put no spaces between words."""
        letters = "".join(self.words["text"].tolist())
        return width_in_cells(letters) < 1.5 * len(letters)

    @cached_property
    def spacing(self) -> float:
        """The distance between lines; for a single line, the height of its words."""
        if len(self.y) > 1:
            return float(np.median(np.diff(self.y)))
        return float(np.median(self.boxes[:, 3] - self.boxes[:, 1]))


def width_in_cells(text: str, wide: int = 2) -> int:
    """How many cells of a monospaced font a text takes, if a Chinese, Japanese or Korean character takes ``wide``."""
    if text.isascii():
        return len(text)
    cells = 0
    for letter in text:
        if category(letter) not in ("Mn", "Me", "Cf"):  # accents and invisible marks take no room
            cells += wide if east_asian_width(letter) in ("W", "F") else 1
    return cells


def _reads_right_to_left(words: Table) -> bool:
    """Whether most letters are Hebrew, Arabic or the like, or else the table's words run leftward."""
    directions = [bidirectional(letter) for letter in "".join(words["text"])]
    if directions.count("R") + directions.count("AL") > directions.count("L"):
        return True
    steps = np.diff(words["x_left"])[np.diff(words["line"]) == 0]
    return bool(len(steps) > 1 and (steps < 0).all())


def make_page(words: Table, right_to_left: bool | None = None) -> Page:
    """From checked columns. It avoids pandas where it can, as a recording has a page for every trial."""
    words = with_lines(words)
    if right_to_left is None:
        right_to_left = _reads_right_to_left(words)
    order = np.lexsort((words["x_left"] * (-1 if right_to_left else 1), words["line"]))
    words = {name: values[order] for name, values in words.items()} | {"word": np.arange(1, len(order) + 1)}
    numbers, first_words, word_line = np.unique(words["line"], return_index=True, return_inverse=True)
    boxes = np.column_stack([words[side] for side in BOX]).astype(np.float64)
    left, top, right, bottom = boxes.T
    y = np.array([np.median(middles) for middles in np.split((top + bottom) / 2, first_words[1:])])
    if len(upward := np.flatnonzero(np.diff(y) <= 0)):
        raise ValueError(
            f"Line {numbers[upward[0] + 1]} is not below line {numbers[upward[0]]}. Number the lines from the "
            "top, with y growing downward. If the table holds several texts, name their column with by=."
        )
    same_line = np.diff(word_line) == 0
    overlap = np.minimum(right[1:], right[:-1]) - np.maximum(left[1:], left[:-1])
    narrower = np.minimum(right[1:] - left[1:], right[:-1] - left[:-1])
    if same_line.any() and np.mean((overlap > narrower / 2)[same_line]) > 0.25:
        raise ValueError(
            "Many words lie on top of each other, so the table seems to hold several texts. Name the column "
            'that tells them apart, as in by="passage", or pass the rows of one text.'
        )
    return Page(
        words=pd.DataFrame({name: words[name] for name in (*_STANDARD_COLUMNS, *words)}),
        boxes=boxes,
        word_line=word_line.astype(np.int64),
        numbers=numbers.astype(np.int64),
        left=np.minimum.reduceat(left, first_words),
        right=np.maximum.reduceat(right, first_words),
        y=y,
        right_to_left=right_to_left,
    )
