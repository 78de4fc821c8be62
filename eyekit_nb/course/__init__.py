"""What the course's labs check their exercises with. A lecturer can write further ones; see docs/course.md."""

from ..common import publish
from ._lab import Lab, exercise
from ._marking import marks

__all__ = ["Lab", "exercise", "marks"]

publish(__name__)
