"""Steps that say what a trial was, and which part of it counts. The public names are reached from the top level."""

from ..common import publish
from ._period import period

__all__ = ["period"]

publish(__name__)
