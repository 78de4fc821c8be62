"""The pupil's size, made fit for analysis. ``ek.epochs`` then cuts it out around a moment."""

from ..common import publish
from ._clean import clean

__all__ = ["clean"]

publish(__name__)
