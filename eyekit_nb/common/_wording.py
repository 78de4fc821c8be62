"""Numbers and lists as a paper writes them."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ._errors import counted


def number(value: float, digits: int = 4) -> str:
    """A number to so many significant digits, without an exponent and without rounding its whole part."""
    if abs(value) >= 10 ** (digits - 1):
        return f"{value:,.0f}" if abs(value) >= 10_000 else f"{value:.0f}"
    return np.format_float_positional(value + 0.0, digits, fractional=False, trim="-")  # adding 0 turns -0 into 0


def quantity(value: float, unit: str, digits: int = 4) -> str:
    """A number with its unit, as in "0.5°", "25%", "40 ms" and "1 character"."""
    text = number(value, digits)
    if unit[:1] in ("", "°", "%"):
        return text + unit
    is_word = len(unit) > 3  # and not a symbol such as ms
    if text == "1" and is_word:
        unit = unit.removesuffix("s")
    return f"{text} {unit}"


def extent(values: Iterable[float], unit: str = "", digits: int = 4) -> str:
    """The smallest to the largest value, or the one value if they read the same."""
    ordered = sorted(values)
    lowest = number(ordered[0], digits)
    highest = number(ordered[-1], digits)
    if lowest == highest:
        return quantity(ordered[0], unit, digits)
    return f"{lowest}{unit if unit in ('°', '%') else ''} to {quantity(ordered[-1], unit, digits)}"


def percentage(part: float, whole: float) -> str:
    """With one decimal. A share that is not quite none or all is never rounded to that."""
    share = 100 * part / whole
    if 0 < share < 0.05:
        return "under 0.1%"
    if 99.95 <= share < 100:
        return "over 99.9%"
    return f"{share:.1f}".removesuffix(".0") + "%"


def so_many_of(part: int, whole: int, noun: str) -> str:
    """A count with its share and verb, as in "1 of the 16 trials (6.2%) was"."""
    if part == whole == 1:
        return f"the one {noun} was"
    if part == whole:
        return f"both {noun}s were" if whole == 2 else f"all {counted(whole, noun)} were"
    return f"{part:,} of the {counted(whole, noun)} ({percentage(part, whole)}) {was(part)}"


def was(count: int) -> str:
    return "was" if count == 1 else "were"


def series(items: Iterable[Any], word: str = "and", most: int | None = None) -> str:
    """Items in a sentence, as in "a, b and c". Beyond ``most`` they are only counted."""
    texts = [str(item) for item in items]
    if most is not None and len(texts) > most + 1:
        texts = [*texts[:most], f"{len(texts) - most} others"]
    if len(texts) < 2:
        return "".join(texts)
    return f"{', '.join(texts[:-1])} {word} {texts[-1]}"


def capitalised(sentence: str) -> str:
    return sentence[:1].upper() + sentence[1:]


def label(value: Any) -> str:
    """A value as text, so that 3, 3.0 and "3" name the same thing."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
