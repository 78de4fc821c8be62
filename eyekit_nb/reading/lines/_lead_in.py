"""The looks ahead with which a trial may begin. Left in, they would make every word before them skipped."""

import numpy as np

from ...common import Flags, Floats, Ints

_LONGEST_LEAD_IN = 10
"""The most fixations that finding the start may take. In a long trial it may also take no more than a fifth."""
_SHORTEST_LEAD_IN = 3
_LONGEST_GLANCE = 2
"""The most fixations of a look ahead that leaves from the start. More of them are reading."""
_FAR = 0.3
"""In text widths. So far along the first line is ahead, if it is also more than a reader would skip."""
_FAR_STEPS = 3
"""In the reader's usual steps: more than skipping a word or two."""


def looks_ahead(line: Ints, x: Floats, starts: Floats, step: float) -> Flags:
    """The fixations that lie far ahead in the text, and after which the reader went back and began.

    ``x``, each line's start and the reader's step are in text widths. Reading need not begin on the top line.
    """
    limit = min(_LONGEST_LEAD_IN, max(len(line) // 5, _SHORTEST_LEAD_IN), len(line) // 2)
    first_line = line[: limit + 1].min()
    far = max(_FAR, _FAR_STEPS * step)
    is_look_ahead = np.zeros(len(line), bool)
    # The eye comes from wherever it was, so all before the first fixation on that line is ahead.
    arrival = int(np.argmax(line == first_line))
    is_look_ahead[:arrival] = True

    at_start = None  # the latest fixation near the start of the line
    for n in range(arrival, limit + 1):
        if line[n] != first_line or x[n] - starts[first_line] > far:
            continue
        first_away = arrival if at_start is None else at_start + 1
        away = slice(first_away, n)
        # Reading on and regressing takes small steps. A look ahead is a leap there and a leap back.
        nearest_end = x[n] if at_start is None else max(x[n], x[at_start])
        is_leap = ((line[away] > first_line) | (x[away] - nearest_end > far)).all()
        if is_leap and (at_start is None or n - first_away <= _LONGEST_GLANCE):
            is_look_ahead[away] = True
        elif n > first_away:  # reading has begun
            break
        at_start = n
    return is_look_ahead
