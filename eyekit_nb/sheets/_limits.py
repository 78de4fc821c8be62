"""How large a file and its table may be. docs/formats.md repeats these."""

MOST_BYTES = 8 * 2**30
MOST_UNPACKING = 500
"""Recordings shrink 5 to 40 times under gzip. Far beyond that, a file is not one."""
LONGEST_LINE = 2**20
MOST_COLUMNS = 5000
MOST_CELLS = 50_000_000
"""In one sheet of a workbook."""
