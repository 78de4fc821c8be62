"""Areas of interest: where people looked, for how long, in which order, and from when on."""

from ..common import publish
from ..stimulus import Areas
from ._define import define
from ._doubt import doubt, fixations_in_doubt as fixations_in_doubt
from ._first import first_saccade, first_shift
from ._looks import looks
from ._measures import assign, measures, transitions
from ._trials import TrialAreas as TrialAreas, each_trial as each_trial, needed_areas as needed_areas

__all__ = ["Areas", "assign", "define", "doubt", "first_saccade", "first_shift", "looks", "measures", "transitions"]

publish(__name__)
