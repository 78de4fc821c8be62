"""Rows of fixations from several sources, on one time axis."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from bokeh.models import FixedTicker

from ..common import BLUE, FAINT, ORANGE, SKY, Floats
from ..tuning import Labelling
from ._sources import fill, source
from ._theme import Figure, set_range, without_mathematics

_PINNED_SHADES = (ORANGE, "#f3c35c")
_SHADES = (BLUE, SKY)
_ROW_HEIGHT = 15
_LEAST_HEIGHT = 48
_LONGEST_NAME = 14


class Row(NamedTuple):
    """One source's fixations in a trial, as times in ms of their first and last samples."""

    starts: Floats
    ends: Floats
    windows: Sequence[tuple[float, float]] | None = None
    """The stretches that a coder has looked at. None stands for the whole trial."""


def row_of(labelling: Labelling, labels: tuple[str, int]) -> Row:
    if (trial := labelling.trials.get(labels)) is None:
        return Row(np.empty(0), np.empty(0), [])
    is_whole = not np.isfinite(trial.windows).all()
    return Row(*trial.events["fixation"], None if is_whole else trial.windows)


class StripRows:
    """They lie below ``first_row``, if the strip has one of its own. Time that a source has not looked at is grey."""

    def __init__(self, strip: Figure, first_row: str | None) -> None:
        self._strip = strip
        self.first_row = first_row
        self._bars = source("left", "right", "bottom", "top", "colour")
        strip.quad("left", "right", "top", "bottom", source=self._bars, fill_color="colour", line_color=None)
        strip.yaxis.update(ticker=FixedTicker(ticks=[]), major_tick_line_color=None)

    def show(self, rows: Mapping[str, Row], zero: float, interval: float, last_time: float) -> None:
        names = [*([self.first_row] if self.first_row else []), *rows]
        bars: dict[str, list[Any]] = {name: [] for name in self._bars.data}

        def add(number: int, left: Floats, right: Floats, shades: Sequence[str]) -> None:
            bars["left"] += ((left - zero) / 1000).tolist()
            bars["right"] += ((right - zero) / 1000).tolist()
            bars["top"] += [number + 0.1] * len(left)
            bars["bottom"] += [number + 0.9] * len(left)
            bars["colour"] += np.resize(shades, len(left)).tolist()

        for number, (name, row) in enumerate(rows.items(), start=len(names) - len(rows)):
            if row.windows is not None:
                borders = np.concatenate([[zero], np.ravel(sorted(row.windows)), [last_time]])
                add(number, borders[::2], borders[1::2], [FAINT])
            # Two shades in turn keep fixations apart that have no sample between them.
            shades = _PINNED_SHADES if name == "pinned" else _SHADES
            add(number, row.starts - interval / 2, row.ends + interval / 2, shades)
        fill(self._bars, **bars)
        short = [name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…" for name in names]
        labels = {number + 0.5: without_mathematics(name) for number, name in enumerate(short)}
        axis = self._strip.yaxis[0]
        if axis.major_label_overrides != labels:
            axis.ticker.ticks = list(labels)
            axis.major_label_overrides = labels
            set_range(self._strip.y_range, len(labels), 0)
            self._strip.frame_height = max(_LEAST_HEIGHT, _ROW_HEIGHT * len(labels))
