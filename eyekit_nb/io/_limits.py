"""How much a study may ask of the machine. docs/formats.md repeats these."""

import os
from contextlib import suppress
from pathlib import Path

MOST_TRIALS = 100_000
"""In one table. More than that, and the column taken for the trial is something else."""
MOST_GRID_PLACES = 2_000_000
MOST_PADDED_BYTES = 16 * 2**30
WARN_PADDING_BYTES = 2**28


def most_padded_bytes() -> int:
    """No more than the machine, or the container that it is on Binder, can hold."""
    limits = [MOST_PADDED_BYTES]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") * 3 // 4)
    with suppress(ValueError, OSError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text(encoding="ascii")) * 3 // 4)
    return min(limit for limit in limits if limit > 0)
