"""How much a file may ask of the machine. docs/formats.md repeats these."""

MOST_BYTES = 8 * 2**30
MOST_UNPACKING = 500
"""Recordings shrink 5 to 40 times under gzip. Far beyond that, a file is not one."""
LONGEST_LINE = 2**20
MOST_COLUMNS = 5000
MOST_TRIALS = 100_000
"""In one table. More than that, and the column taken for the trial is something else."""
MOST_PADDED_BYTES = 16 * 2**30
WARN_PADDING_BYTES = 2**28
