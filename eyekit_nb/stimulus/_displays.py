"""A trial's areas, sorted into the displays that followed each other."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from ._shapes import Area

_LONGEST_BURST = 200
"""In ms. The areas of one display are logged with shorter pauses than this."""
_FRAME = 16
"""In ms: the least time for which a display is shown."""


@dataclass
class Display:
    start: float
    end: float = math.inf
    areas: list[Area] = field(default_factory=list)


def _continues(display: Display, area: Area, ids: set[str], clearings: list[float]) -> bool:
    previous = display.areas[-1].shown
    pause = area.shown - previous
    # Some programs give all words the same id, or number them afresh in each line.
    is_id_reused = area.id in ids and pause >= _FRAME
    was_cleared = any(previous < time <= area.shown for time in clearings)
    return area.shown < display.end and pause < _LONGEST_BURST and not is_id_reused and not was_cleared


def displays_of(areas: Iterable[Area], cleared: Iterable[float] = ()) -> list[Display]:
    """From areas in the order in which they were logged, and the times at which the screen was cleared.

    A display lasts until its areas are hidden, the screen is cleared or the next display comes.
    """
    clearings = sorted(cleared)
    displays: list[Display] = []
    ids: set[str] = set()
    for area in sorted(areas, key=lambda area: area.shown):
        if not displays or not _continues(displays[-1], area, ids, clearings):
            if displays:
                displays[-1].end = min(displays[-1].end, area.shown)
            # A program may log the areas first, and then draw the display that they belong to.
            next_clearing = next((time for time in clearings if time >= area.shown + _LONGEST_BURST), math.inf)
            displays.append(Display(area.shown, min(area.hidden, next_clearing)))
            ids = set()
        displays[-1].areas.append(area)
        ids.add(area.id)
    return displays
