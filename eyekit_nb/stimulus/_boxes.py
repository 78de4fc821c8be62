"""From the boxes on a display to its words: which boxes are words at all, and on which line each stands."""

from collections.abc import Sequence

import numpy as np

from ..common import Floats, Ints, Table
from ._shapes import Area

BOX = ["x_left", "y_top", "x_right", "y_bottom"]
_MOST_COMPARED = 3000
"""Each box is compared with each other, which takes too much memory for more than so many."""
_MOST_OF_ONE_WORD = 3
"""Regions of a single word: a target word, and one on either side."""
_HELD = 0.75
_TOUCHED = 0.25
"""Shares of a word's box. A region covers more than the first of each of its words, and less than the second of any
other."""


def line_numbers(top: Floats, bottom: Floats) -> Ints:
    """From the top down, a box starts a new line if its middle is below the box that started the last."""
    middle = (top + bottom) / 2
    lines = np.zeros(len(top), np.int64)
    line = 0
    line_bottom = -np.inf
    for row in np.argsort(middle):
        if middle[row] > line_bottom:
            line += 1
            line_bottom = bottom[row]
        lines[row] = line
    return lines


def _covered(boxes: Floats) -> Floats:
    """At [a, b], the share of box b that box a covers."""
    left, top, right, bottom = boxes.T
    width = np.minimum(right[:, None], right) - np.maximum(left[:, None], left)
    height = np.minimum(bottom[:, None], bottom) - np.maximum(top[:, None], top)
    shares: Floats = width.clip(0) * height.clip(0) / np.maximum((right - left) * (bottom - top), 1e-9)
    np.fill_diagonal(shares, 0)
    return shares


def without_regions(words: Table) -> tuple[Table, list[str]]:
    """A box that lies over whole words is a region. The words get its label in a column, and it is no word itself.

    The second part of the result holds the labels of those boxes.
    """
    boxes = np.column_stack([words[side] for side in BOX]).astype(np.float64)
    if len(boxes) > _MOST_COMPARED or not (covered := _covered(boxes)).max(initial=0) > _HELD:
        return words, []
    size = (boxes[:, 2] - boxes[:, 0]) * (boxes[:, 3] - boxes[:, 1])
    rank = np.argsort(np.argsort(size, kind="stable"), kind="stable")  # of two equal boxes, the later is the region
    holds = (covered > _HELD) & (rank[:, None] > rank)
    is_word = ~holds.any(axis=1)
    cuts_a_word = ((covered > _TOUCHED) & ~holds)[:, is_word].any(axis=1)
    is_region = ~is_word & ~cuts_a_word
    # Where a box lies on one word after another, the table holds several texts.
    over_one_word = is_region & (holds[:, is_word].sum(axis=1) == 1)
    if not is_region.any() or over_one_word.sum() > np.clip(is_word.sum() / 2, 1, _MOST_OF_ONE_WORD):
        return words, []
    labels = [str(words["text"][row]).strip() or f"box {row + 1}" for row in np.flatnonzero(is_region)]
    region_of_word = np.full(len(boxes), None, object)
    by_size = sorted(zip(np.flatnonzero(is_region), labels, strict=True), key=lambda pair: -size[pair[0]])
    for row, label in by_size:  # the smallest has the last word
        region_of_word[holds[row]] = label
    words = {**words, "area" if "region" in words else "region": region_of_word}
    return {name: values[~is_region] for name, values in words.items()}, labels


def _stands_in_a_line(shape: Area, rectangles: Sequence[Area]) -> bool:
    """Whether an ellipse or a polygon takes the place of a word, beside others and on top of none."""
    middle = (shape.top + shape.bottom) / 2
    beside = [each for each in rectangles if each.top < middle < each.bottom]
    if not beside or shape.bottom - shape.top > 1.5 * max(each.bottom - each.top for each in beside):
        return False
    overlaps = [min(shape.right, each.right) - max(shape.left, each.left) for each in beside]
    height = shape.bottom - shape.top
    return -2 * height < max(overlaps) < (shape.right - shape.left) * _TOUCHED


def word_areas(areas: Sequence[Area]) -> tuple[list[Area], list[Area]]:
    """Those that can be words, and the others."""
    rectangles = [area for area in areas if area.shape == "rectangle"]
    others = [area for area in areas if area.shape != "rectangle" and not _stands_in_a_line(area, rectangles)]
    return [area for area in areas if area not in others], others


def as_boxes(areas: Sequence[Area]) -> Table:
    sides = dict(zip(BOX, np.array([area[1:5] for area in areas], np.float64).T, strict=True))
    return {"text": np.array([area.label for area in areas], object), **sides}


def with_lines(words: Table) -> Table:
    return words if "line" in words else {"line": line_numbers(words["y_top"], words["y_bottom"]), **words}
