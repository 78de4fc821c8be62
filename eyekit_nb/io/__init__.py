"""Reading recordings, and storing studies and tables. The public names are reached from the top level."""

from ._export import save_table
from ._read import read
from ._store import load

__all__ = ["load", "read", "save_table"]
