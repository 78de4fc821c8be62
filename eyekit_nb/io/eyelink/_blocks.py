"""Recording blocks and where they lie in their file."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...common import Ints
from .._recording import Block

_SHORTEST_PAUSE_MS = 100
"""A shorter gap is more likely some dropped rows than a stop and a new start of the recording."""


@dataclass(frozen=True)
class BlockInFile:
    """A block and its lines. Order in the file decides trials, as time stamps can be back-dated."""

    block: Block
    line: int
    end_line: float
    run_lines: Ints
    """The first line of each of its runs of samples."""
    samples_before_run: Ints
    start_time: float
    end_time: float

    def samples_before(self, line: float) -> int:
        return int(self.samples_before_run[np.searchsorted(self.run_lines, line)])

    def _part(self, first: int, stop: int) -> "BlockInFile":
        first_run, last_run = np.searchsorted(self.samples_before_run, [first, stop - 1], "right") - 1
        line = int(self.run_lines[first_run] + first - self.samples_before_run[first_run])
        end_line = int(self.run_lines[last_run] + stop - self.samples_before_run[last_run])
        run_lines = np.maximum(self.run_lines[first_run : last_run + 1], line)
        samples_before = np.clip(self.samples_before_run[first_run : last_run + 2] - first, 0, stop - first)
        part = self.block.part(first, stop)
        return BlockInFile(part, line, end_line, run_lines, samples_before, part.time[0], part.time[-1])

    def split_at_pauses(self) -> list["BlockInFile"]:
        """An EyeLink writes lost samples too, so in a file without START lines a gap in time marks a new block."""
        steps = np.diff(self.block.time)
        is_pause = (steps >= _SHORTEST_PAUSE_MS) & (steps > 5 * 1000 / self.block.rate)
        if not is_pause.any():
            return [self]
        edges = [0, *(np.flatnonzero(is_pause) + 1).tolist(), len(self.block.time)]
        return [self._part(first, stop) for first, stop in pairwise(edges)]
