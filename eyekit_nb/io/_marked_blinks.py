"""Samples within the blinks that a maker's software lists in a second table. They are lost, whatever they hold."""

from dataclasses import replace

import numpy as np

from ..common import Table
from ._recording import Block, Recording

_LISTED_APART = ("Pupil Core", "Pupil Cloud", "SMI")


def _without_blinks(block: Block, eye: str, blinks: Table, includes_end: bool) -> Block:
    in_blink = np.zeros(len(block.time), bool)
    firsts = np.searchsorted(block.time, blinks["start"])
    stops = np.searchsorted(block.time, blinks["end"], "right" if includes_end else "left")
    for first, stop in zip(firsts, stops, strict=True):
        in_blink[first:stop] = True
    gaze = dict(block.gaze)
    for name, signal in block.gaze.items():
        if eye in ("", name):
            x, y, pupil = (np.where(in_blink, np.nan, values) for values in signal)
            gaze[name] = x, y, pupil
    extra = dict(block.extra)
    for name, values in block.extra.items():
        if name.startswith("pupil diameter") and values.dtype == float:  # Neon's, of each eye
            extra[name] = np.where(in_blink, np.nan, values)
    return replace(block, gaze=gaze, extra=extra)


def lose_blinks(recording: Recording) -> None:
    if recording.tracker not in _LISTED_APART:
        return
    includes_end = recording.tracker != "Pupil Cloud"  # whose blinks end at the first sample after them
    for trial in recording.trials:
        for (kind, eye), table in trial.events.items():
            if kind == "blink":
                trial.blocks = [_without_blinks(block, eye, table, includes_end) for block in trial.blocks]
