"""Where the lines and words of a text stood on the screen."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self
from unicodedata import bidirectional, category, east_asian_width

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..common import Floats, Ints, PathLike, ReadError, Table, columns_of, counted, label, listing
from ._letters import letter_extents
from ._text_files import read_layout

BOX = ["x_left", "y_top", "x_right", "y_bottom"]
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
    def is_spaced(self) -> bool:
        """Chinese and Japanese put no spaces between words."""
        letters = "".join(self.words["text"].tolist())
        return width_in_cells(letters) < 1.5 * len(letters)

    @property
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


def _page(words: pd.DataFrame, right_to_left: bool | None) -> Page:
    return make_page({name: words[name].to_numpy() for name in words.columns}, right_to_left)


def _key_columns(frame: pd.DataFrame, by: str | Sequence[str] | None) -> list[str]:
    """The columns that tell several texts apart."""
    if by is None:
        return [key for key in ("subject", "trial") if key in frame]
    return [by] if isinstance(by, str) else list(by)


def _checked_numbers(words: pd.DataFrame, name: str) -> "pd.Series[Any]":
    numbers = pd.to_numeric(words[name], errors="coerce").astype(float)
    wrong = ~np.isfinite(numbers)
    if name == "line":
        wrong |= (numbers < 1) | (numbers % 1 != 0)
    if wrong.any():
        row = int(np.argmax(wrong))
        needs = "count from 1" if name == "line" else "hold numbers"
        raise ValueError(f"Column {name!r} must {needs}; row {row} has {words[name].tolist()[row]!r}.")
    return numbers.astype(np.int64) if name == "line" else numbers


def _marked_regions(text: str, mark: str) -> list[int]:
    """The number of each word's region, which is that in which its first letter stands."""
    parts = [part for part in text.split(mark) if part]
    part_of_letter = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    of_words = [part_of_letter[word.start()] for word in re.finditer(r"\S+", "".join(parts))]
    return [int(number) + 1 for number in np.unique(of_words, return_inverse=True)[1]]


class Text:
    """Where the lines and words of a text stood on the screen, or those of a different text in each trial.

    Make one with ``from_words``, ``from_string``, ``from_file``, ``from_lines`` or ``from_texts``. ``ek.read`` makes
    one by itself from a recording's interest areas, as ``study.text``. Positions are in the unit of the gaze, from the
    top left of the screen.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> text = ek.reading.Text.from_string("The cat\\nsat down", start=(100, 300), character_width=10, line_height=40)
    >>> text
    <Text: 2 lines, 4 words>
    """

    def __init__(self, pages: Mapping[tuple[str, ...], Page], by: Sequence[str] = ()) -> None:
        self._pages = dict(pages)
        self._by = tuple(by)

    @classmethod
    def from_words(
        cls, frame: pd.DataFrame, *, by: str | Sequence[str] | None = None, right_to_left: bool | None = None
    ) -> Self:
        """Make a text from a table with a row for each word.

        Parameters
        ----------
        frame : DataFrame
            It has the columns ``line`` (from 1 at the top), ``text``, and the word's box: ``x_left``, ``y_top``,
            ``x_right`` and ``y_bottom``. Other columns, such as a word's frequency, are carried into the measures.
        by : text or a list of texts, or None; default None
            The columns that tell several texts apart. Each must also be ``subject``, ``trial`` or a trial variable
            of the data. None takes the columns ``subject`` and ``trial``, if the table has them.
        right_to_left : True, False or None; default None
            The direction of reading. None takes it from the script and the order of the words.

        Returns
        -------
        Text
            Its ``words`` are numbered in reading order.
        """
        frame = pd.DataFrame(frame)
        keys = _key_columns(frame, by)
        if missing := [name for name in ("line", "text", *BOX, *keys) if name not in frame.columns]:
            raise ValueError(f"The word table lacks {listing(missing)}; it has {listing(frame.columns)}.")
        if frame.empty:
            raise ValueError("The word table has no rows. Give it a row for each word.")
        words = frame.reset_index(drop=True)
        for name in ("line", *BOX):
            words[name] = _checked_numbers(words, name)
        if (flipped := (words["x_right"] < words["x_left"]) | (words["y_bottom"] < words["y_top"])).any():
            raise ValueError(f"Row {np.argmax(flipped)} has x_right < x_left or y_bottom < y_top. Swap them.")
        words["text"] = words["text"].astype(object).fillna("").map(str)
        if not keys:
            return cls({(): _page(words, right_to_left)})
        for key in keys:
            words[key] = words[key].astype(object).map(label)
        groups = words.groupby(keys, sort=False)
        return cls({tuple(map(str, key)): _page(rows, right_to_left) for key, rows in groups}, keys)

    @classmethod
    def from_lines(cls, start_points: ArrayLike, *, right_to_left: bool = False) -> Self:
        """Make a text from where its lines start. That is enough to assign lines, but not to measure words.

        Parameters
        ----------
        start_points : a list of (x, y)
            The point at which each line starts, from the top line down, with y at the line's middle.
        right_to_left : True or False; default False
            Whether the lines are read leftward from those points.

        Returns
        -------
        Text
            It has lines, but no words.
        """
        points = np.atleast_2d(np.asarray(start_points, dtype=np.float64))
        if points.ndim != 2 or points.shape[1] != 2 or not np.isfinite(points).all():
            raise ValueError(f"Start points must be one (x, y) of numbers a line; got {start_points!r}.")
        x, y = points.T
        lines = {"line": np.arange(1, len(x) + 1), "text": "", **dict(zip(BOX, (x, y, x, y), strict=True))}
        return cls.from_words(pd.DataFrame(lines), right_to_left=right_to_left)

    @classmethod
    def from_string(
        cls,
        text: str,
        *,
        start: tuple[float, float],
        character_width: float,
        line_height: float,
        right_to_left: bool = False,
        region_mark: str | None = None,
    ) -> Self:
        """Make a text from its wording, if it was shown in a monospaced font.

        Empty lines take up room. Accents take none, and Chinese, Japanese and Korean characters take two cells.

        Parameters
        ----------
        text : text
            The text, with its line breaks as they were on the screen. Spaces separate the words.
        start : (x, y)
            The middle of the outer edge of the first character.
        character_width : a number above 0
            The width of one character, in the unit of the gaze.
        line_height : a number above 0
            The distance from one line to the next.
        right_to_left : True or False; default False
            Whether the lines run leftward from ``start``.
        region_mark : text or None; default None
            A mark that was not on the screen, and stands between the text's regions, as "|" does in
            ``"The cat |sat down| today"``. The words then have a column ``region``, which counts from 1.

        Returns
        -------
        Text
            Each word's box covers its letters, and is as high as the line.
        """
        if not (character_width > 0 and line_height > 0):
            raise ValueError(f"character_width and line_height must be above 0; got {character_width, line_height}.")
        marked = text
        if region_mark:
            text = text.replace(region_mark, "")
        start_x, start_y = start[0], start[1]
        step = -character_width if right_to_left else character_width
        printed = [(row, line) for row, line in enumerate(text.expandtabs().splitlines()) if line.strip()]
        rows = []
        for number, (row, line) in enumerate(printed, start=1):
            y = start_y + row * line_height
            for word in re.finditer(r"\S+", line):
                left, right = sorted(start_x + width_in_cells(line[:edge]) * step for edge in word.span())
                rows.append((number, word[0], left, y - line_height / 2, right, y + line_height / 2))
        words = pd.DataFrame(rows, columns=["line", "text", *BOX])
        if region_mark:
            words["region"] = _marked_regions(marked, region_mark)
        return cls.from_words(words, right_to_left=right_to_left)

    @classmethod
    def from_file(
        cls, path: PathLike, *, by: str | Sequence[str] | None = None, right_to_left: bool | None = None
    ) -> Self:
        """Read a text from an Experiment Builder .ias file, or from a word table with commas, semicolons or tabs.

        Parameters
        ----------
        path : text or Path
            The file. A table has the columns of ``from_words``, or those of a pyemread region file. Without ``line``,
            and in an .ias file, boxes at the same height make a line.
        by : text or a list of texts, or None; default None
            The columns that tell several texts apart. Each must also be ``subject``, ``trial`` or a trial variable
            of the data. None takes the columns ``subject`` and ``trial``, if the table has them.
        right_to_left : True, False or None; default None
            The direction of reading. None takes it from the script and the order of the words.

        Returns
        -------
        Text
            Its ``words`` are numbered in reading order.
        """
        words = read_layout(path, [by] if isinstance(by, str) else by)
        try:
            return cls.from_words(words, by=by, right_to_left=right_to_left)
        except ValueError as error:
            raise ReadError(f"{path}: {error}") from None

    @classmethod
    def from_texts(cls, texts: Mapping[Any, "Text | PathLike"], *, by: str | Sequence[str]) -> Self:
        """Put several texts together, for a study in which trials show different ones.

        Parameters
        ----------
        texts : dict
            A Text, or the path of its file, for each value of ``by``. With several variables, the keys are tuples.
        by : text or a list of texts
            The trial variables that tell which text a trial showed, such as "item" or ``["subject", "trial"]``.

        Returns
        -------
        Text
            Its ``words`` have a column for each of those variables.

        Examples
        --------
        >>> import eyekit_nb as ek
        >>> short = ek.reading.Text.from_lines([(90, 380)])
        >>> long = ek.reading.Text.from_lines([(90, 350), (90, 410)])
        >>> ek.reading.Text.from_texts({"question": short, "story": long}, by="display")
        <Text: 3 lines, 0 words in 2 texts, by 'display'>
        """
        names = [by] if isinstance(by, str) else list(by)
        pages = {}
        if not (texts and names):
            raise ValueError("from_texts needs at least one text, and by= to name what tells the texts apart.")
        for given, source in texts.items():
            key = tuple(map(label, given if isinstance(given, tuple) else [given]))
            text = source if isinstance(source, Text) else cls.from_file(source)
            if len(key) != len(names) or len(text._pages) > 1:
                raise ValueError(f"texts[{given!r}] must be a single text, under a value for each of {listing(names)}.")
            (page,) = text._pages.values()
            pages[key] = replace(page, words=page.words.assign(**dict(zip(names, key, strict=True))))
        return cls(pages, names)

    @property
    def _has_words(self) -> bool:
        return not self._pages or any(page.character for page in self._pages.values())

    @property
    def words(self) -> pd.DataFrame:
        """A row for each word, numbered from 1 in reading order within its text."""
        return pd.concat([page.words for page in self._pages.values()], ignore_index=True)

    @property
    def _direction(self) -> bool | None:
        """``right_to_left`` as ``from_words`` needs it to make this text again."""
        directions = {page.right_to_left for page in self._pages.values()}
        return directions.pop() if len(directions) == 1 else None

    def __repr__(self) -> str:
        pages = self._pages.values()
        lines = sum(len(page.y) for page in pages)
        words = sum((page.words["text"] != "").sum() for page in pages)
        told_apart = f" in {counted(len(pages), 'text')}, by {listing(self._by)}" if self._by else ""
        return f"<Text: {counted(lines, 'line')}, {counted(int(words), 'word')}{told_apart}>"


def text_as_json(text: Text) -> dict[str, Any]:
    return {"by": list(text._by), "right_to_left": text._direction, "words": columns_of(text.words)}


def same_text(first: Text | None, second: Text | None) -> bool:
    if first is None or second is None or first is second:
        return first is second
    return text_as_json(first) == text_as_json(second)


def text_from_json(stored: Mapping[str, Any]) -> Text:
    return Text.from_words(stored["words"], by=stored["by"], right_to_left=stored["right_to_left"])


def page_at(text: Text, dataset: Any, trial_index: tuple[int, int]) -> Page | None:
    """The page that a trial showed, if the text has one for it."""
    indices = dict(zip(("subject", "trial"), trial_index, strict=True))
    key = []
    for name in text._by:
        if name not in dataset.variables:
            raise ValueError(
                f"The texts are told apart by {name!r}, but the data have no such trial variable. They have "
                f"{listing(dataset.coords, 30)}. Rename the word table's column to one of those."
            )
        variable = dataset.variables[name]
        key.append(label(variable.values[tuple(indices[dim] for dim in variable.dims)]))
    return text._pages.get(tuple(key))
