"""Simulated gaze with known truth. A simulated Study's ``events`` are the true ones."""

from ..common import publish
from ._asc import write_asc
from ._camera import DISTORTIONS as DISTORTIONS, camera
from ._session import SCREEN as SCREEN
from ._tasks import grid, pursuit, reading, search
from ._time_courses import pupil, visual_world
from ._tracker import Tracker

__all__ = ["Tracker", "camera", "grid", "pupil", "pursuit", "reading", "search", "visual_world", "write_asc"]

publish(__name__)
