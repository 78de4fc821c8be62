"""Listing gaze that rests so far off the screen that it is hardly a look at all."""

from ..common import listing, runs
from ..data import beyond_the_edge, screen_size_in
from ._eyes import better_eye, signal
from ._recording import Block, Options, Recording

FAR = 1.0
"""In widths or heights of the screen, beyond its edge."""
LONG_ENOUGH = 100.0
"""In ms. The lid throws the signal as far at a blink, but too briefly to pass for a fixation."""
_LOOKS_A_SECOND = 100
"""So many samples a second are enough to find such a rest, and looking at all would slow the reading."""


def _rests_far_off(block: Block, size: tuple[float, float], option: str, better: str) -> bool:
    x, y, _ = signal(block, option, better)
    step = max(1, int(block.rate / _LOOKS_A_SECOND)) if block.rate > 0 else 1
    time = block.time[::step]
    first, last = runs(beyond_the_edge(x[::step], y[::step], size) > FAR)
    return bool((time[last] - time[first] >= LONG_ENOUGH).any())


def note_far_gaze(recording: Recording, options: Options) -> None:
    better = better_eye(recording)
    numbers = []
    for number, trial in enumerate(recording.trials, start=1):
        screen = options.screen or trial.screen or recording.screen
        if screen is None:
            continue
        size = screen_size_in(recording.sample_unit, screen.size_px)
        if any(_rests_far_off(block, size, options.eye, better) for block in trial.blocks):
            numbers.append(number)
    if numbers:
        recording.note(
            f"in trial {listing(numbers)}, gaze rests off the screen by more than the screen's own size. It was kept, "
            "and can become fixations. Check the screen's size, or exclude such trials by their gaze off the screen"
        )
