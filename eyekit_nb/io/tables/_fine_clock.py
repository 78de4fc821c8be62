"""Times that were rounded to whole milliseconds, mended with a second clock in microseconds.

Rounding makes the steps at 600 Hz alternate between 1 and 2 ms, which distorts every speed. The second clock has
another zero than the messages, so only its steps are taken.
"""

import numpy as np

from ...common import Floats
from ...sheets import Sheet
from .._recording import Recording
from ._columns import with_values
from ._layout import Roles
from ._trials import rows_by_label

_ROUNDING = 1.0
"""In ms: by how much two rounded times can be nearer or further apart than they were."""


def _refined(rounded: Floats, fine: Floats) -> Floats | None:
    """One recording's times with the steps of the fine clock, both in ms; None if the two clocks disagree."""
    elapsed = fine - fine[0]
    refined: Floats = rounded[0] + elapsed
    if np.abs(refined - rounded).max() > _ROUNDING and np.ptp(elapsed) > 0:  # the clocks drift apart
        refined = np.polyval(np.polyfit(elapsed, rounded, 1), elapsed)
    if np.abs(refined - rounded).max() > 2 * _ROUNDING:
        return None
    return np.round(refined, 4)


def with_fine_clock(sheet: Sheet, roles: Roles, log: Recording) -> Sheet:
    if "fine_time" not in roles or "time" not in roles or roles["time"] == roles["fine_time"]:
        return sheet
    parsed = sheet.parse(roles["time"])
    times = parsed.values.copy()
    if roles.unit("time") not in ("", "ms") or parsed.wrong.any() or np.nansum(times % 1):
        return sheet
    fine = sheet.parse(roles["fine_time"]).values / 1000
    for rows in rows_by_label(sheet, [*roles.all_of("subject"), *roles.all_of("session")]).values():
        samples = rows[~np.isnan(times[rows] + fine[rows])]
        if len(samples) < 3 or np.ptp(times[samples]) > 100 * np.ptp(fine[samples]):  # then they are not in ms
            continue
        refined = _refined(times[samples], fine[samples])
        if refined is None:
            name = sheet.names[roles["fine_time"]]
            log.note(
                f"times stay rounded to 1 ms, as {name!r} does not keep step with them; to use that clock instead, "
                f'name it as the time, as in columns={{"time": {name!r}}}',
                int(sheet.lines[samples[0]]),
            )
        else:
            times[samples] = refined
    return with_values(sheet, roles["time"], times)
