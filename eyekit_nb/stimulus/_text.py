"""Where the lines and words of a text stood on the screen."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..common import Key, Keys, PathLike, ReadError, columns_of, counted, label, listing, warn
from ._boxes import BOX, without_regions
from ._page import Page, make_page, width_in_cells
from ._start_points import start_points_of
from ._text_files import read_layout, with_word_columns

SHOWN = ["display_start", "display_end"]
"""The columns that tell the displays of one trial apart."""


def _key_columns(frame: pd.DataFrame, by: str | Sequence[str] | None) -> list[str]:
    """The columns that tell several texts apart."""
    if by is not None:
        return [by] if isinstance(by, str) else list(by)
    of_trial = "trial_id" if "trial_id" in frame and "trial" not in frame else "trial"
    return [key for key in ("subject", of_trial) if key in frame]


def _checked_numbers(words: pd.DataFrame, name: str, row_word: str) -> "pd.Series[Any]":
    numbers = pd.to_numeric(words[name], errors="coerce").astype(float)
    wrong = ~np.isfinite(numbers)
    if name == "line":
        wrong |= (numbers < 1) | (numbers % 1 != 0)
    if wrong.any():
        row = int(np.argmax(wrong))
        needs = "count from 1" if name == "line" else "hold numbers"
        raise ValueError(
            f"Column {name!r} must {needs}; {row_word} {words.index[row]} has {words[name].tolist()[row]!r}."
        )
    return numbers.astype(np.int64) if name == "line" else numbers


def _checked_words(words: pd.DataFrame, keys: list[str], row_word: str) -> pd.DataFrame:
    if "trial_id" in keys and "trial_id" not in words:
        words = words.rename(columns={"trial": "trial_id"})
    if missing := [name for name in ("text", *BOX, *keys) if name not in words.columns]:
        raise ValueError(
            f"The word table lacks {listing(missing)}; it has {listing(words.columns)}. Rename its columns so. A box "
            "needs all four sides: x_right is x_left plus the width, and y_bottom is y_top plus the height."
        )
    if words.empty:
        raise ValueError("The word table has no rows. Give it a row for each word.")
    words = words.assign(**{name: _checked_numbers(words, name, row_word) for name in ("line", *BOX) if name in words})
    if (flipped := (words["x_right"] < words["x_left"]) | (words["y_bottom"] < words["y_top"])).any():
        row = words.index[int(np.argmax(flipped))]
        raise ValueError(f"{row_word.capitalize()} {row} has x_right < x_left or y_bottom < y_top. Swap them.")
    words["text"] = words["text"].astype(object).fillna("").map(str)
    for key in keys:
        words[key] = words[key].astype(object).map(label)
    return words


def _pages(words: pd.DataFrame, right_to_left: bool | None, regions: list[str]) -> list[Page]:
    """The displays of one text, first to last. The labels of boxes that were regions join ``regions``."""
    displays = [((-math.inf, math.inf), words)]
    if set(SHOWN) <= set(words):
        limits = [pd.to_numeric(words[SHOWN[0]]).fillna(-math.inf), pd.to_numeric(words[SHOWN[1]]).fillna(math.inf)]
        by_time: Any = words.drop(columns=SHOWN).groupby(limits)
        displays = [((float(start), float(end)), rows) for (start, end), rows in by_time]
    pages = []
    for shown, rows in displays:
        columns, labels = without_regions({name: rows[name].to_numpy() for name in rows.columns})
        regions += labels
        pages.append(replace(make_page(columns, right_to_left), shown=shown))
    return pages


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
        self._displays: dict[Key, list[Page]] = {}
        """For a trial that had several displays, all of them. ``_pages`` has the one that counts."""
        self._trial_column = ""
        """Where a column "trial" was taken unasked, until data settle what it means: "given" or "in a file"."""

    @cached_property
    def _keys(self) -> Keys:
        return Keys(self._pages)

    @classmethod
    def _of_displays(cls, displays: Mapping[Key, Sequence[Page]], by: Sequence[str]) -> Self:
        text = cls({key: pages[0] for key, pages in displays.items()}, by)
        text._displays = {key: list(pages) for key, pages in displays.items() if len(pages) > 1}
        return text

    @property
    def _all_displays(self) -> dict[Key, list[Page]]:
        return {key: self._displays.get(key, [page]) for key, page in self._pages.items()}

    @classmethod
    def _from_table(
        cls, frame: pd.DataFrame, by: str | Sequence[str] | None, right_to_left: bool | None, *, in_a_file: bool
    ) -> Self:
        keys = _key_columns(frame, by)
        words = _checked_words(frame, keys, "line" if in_a_file else "row")
        groups: Any = words.groupby(keys, sort=False) if keys else [((), words)]
        regions: list[str] = []
        text = cls._of_displays({tuple(key): _pages(rows, right_to_left, regions) for key, rows in groups}, keys)
        if regions:
            column = "area" if "region" in words else "region"
            warn(
                f"{listing(dict.fromkeys(regions), 4)} lay on top of whole words, and so became regions and not "
                f'words. To measure regions, pass regions="{column}" to ek.reading.measures.'
            )
        if by is None and "trial" in keys and "trial_id" not in words:
            text._trial_column = "in a file" if in_a_file else "given"
        return text

    @classmethod
    def from_words(
        cls, frame: pd.DataFrame, *, by: str | Sequence[str] | None = None, right_to_left: bool | None = None
    ) -> Self:
        """Make a text from a table with a row for each word.

        Parameters
        ----------
        frame : DataFrame
            It has the columns ``text``, the word's box (``x_left``, ``y_top``, ``x_right`` and ``y_bottom``) and
            ``line``, from 1 at the top. Without ``line``, boxes at the same height make a line. Other columns, such
            as a word's frequency, are carried into the measures. A box over whole words becomes their ``region``.
        by : text or a list of texts, or None; default None
            The columns that tell several texts apart. Each must also be ``subject``, ``trial`` (the order of
            recording), ``trial_id`` or a trial variable of the data. None takes the first three, if the table has them.
        right_to_left : True, False or None; default None
            The direction of reading. None takes it from the script and the order of the words.

        Returns
        -------
        Text
            Its ``words`` are numbered in reading order.
        """
        words = with_word_columns(pd.DataFrame(frame).reset_index(drop=True))
        return cls._from_table(words, by, right_to_left, in_a_file=False)

    @classmethod
    def from_lines(cls, start_points: ArrayLike | PathLike, *, right_to_left: bool = False) -> Self:
        """Make a text from where its lines start. That is enough to assign lines, but not to measure words.

        Parameters
        ----------
        start_points : a list of (x, y), or a table or its path, with the columns x and y
            The point at which each line starts, from the top line down, with y at the line's middle.
        right_to_left : True or False; default False
            Whether the lines are read leftward from those points.

        Returns
        -------
        Text
            It has lines, but no words.
        """
        points = np.atleast_2d(np.asarray(start_points_of(start_points), dtype=np.float64))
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
        """Read a text from an Experiment Builder .ias file, or from a word table as text or .xlsx.

        Parameters
        ----------
        path : text or Path
            The file. A table has the columns of ``from_words``, those of a pyemread region file, or other usual
            names for them, such as ``IA_LABEL`` and ``left``.
        by : text or a list of texts, or None; default None
            The columns that tell several texts apart. Each must also be ``subject``, ``trial`` (the order of
            recording), ``trial_id`` or a trial variable of the data. None takes the first three, if the table has them.
        right_to_left : True, False or None; default None
            The direction of reading. None takes it from the script and the order of the words.

        Returns
        -------
        Text
            Its ``words`` are numbered in reading order.
        """
        words = read_layout(path, [by] if isinstance(by, str) else by)
        try:
            return cls._from_table(words, by, right_to_left, in_a_file=True)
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
        words = pd.concat([page.words for page in self._pages.values()], ignore_index=True)
        if "trial" in self._by and all(re.fullmatch(r"[1-9]\d{0,8}", trial) for trial in set(words["trial"])):
            words["trial"] = words["trial"].astype(np.int64)
        return words

    @property
    def _stored_words(self) -> pd.DataFrame:
        """The words of every display, from which ``from_words`` makes this text again."""
        tables = []
        for key, pages in self._all_displays.items():
            for page in pages:
                limits = [time if math.isfinite(time) else math.nan for time in page.shown]
                tables.append(
                    page.words.assign(**dict(zip(SHOWN, limits, strict=True))) if key in self._displays else page.words
                )
        return pd.concat(tables, ignore_index=True)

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
    stored = {"by": list(text._by), "right_to_left": text._direction, "words": columns_of(text._stored_words)}
    return {**stored, "trial_column": text._trial_column} if text._trial_column else stored


def same_text(first: Text | None, second: Text | None) -> bool:
    if first is None or second is None or first is second:
        return first is second
    return text_as_json(first) == text_as_json(second)


def text_from_json(stored: Mapping[str, Any]) -> Text:
    text = Text.from_words(stored["words"], by=stored["by"], right_to_left=stored["right_to_left"])
    text._trial_column = str(stored.get("trial_column", ""))
    return text
