"""Reading recordings. The public names are reached from the top level, as in ``ek.read``."""

from ._read import read

__all__ = ["read"]
