"""Whether an effect survives other reasonable choices of analysis; see docs/multiverse.md."""

from ..common import publish
from ..tuning import Measure
from ._choices import choices
from ._result import Multiverse
from ._run import estimate, run, running as running

__all__ = ["Measure", "Multiverse", "choices", "estimate", "run"]

publish(__name__)
