"""Choosing one signal from the recorded eyes."""

import numpy as np

from ..common import Floats, ReadError, listing
from ..data import OF_BOTH_EYES
from ._combined_eyes import combined
from ._recording import Block, Recording, Trial

EYE_OPTIONS = ("auto", "left", "right", *OF_BOTH_EYES)
_BOTH = {"left", "right"}


def better_eye(recording: Recording) -> str:
    """The eye with less loss where both were recorded; without samples, that with less time in blinks."""

    def loss(eye: str) -> tuple[int, float]:
        lost_samples = 0
        blink_time = 0.0
        for trial in recording.trials:
            for block in trial.blocks:
                if set(block.gaze) >= _BOTH:
                    x, _, _ = block.gaze[eye]
                    lost_samples += int(np.isnan(x).sum())
            blink_time += np.nansum(trial.events.get(("blink", eye), {}).get("duration", 0.0))
        return lost_samples, blink_time

    return min(("right", "left"), key=loss)  # a tie goes to the right eye


def choose(recorded: set[str], option: str, better: str) -> str:
    """What to take from a trial or block. "" is a signal whose eye the file does not say."""
    named = recorded & _BOTH
    if option in _BOTH and named:
        return option
    if named == _BOTH:
        return option if option in OF_BOTH_EYES else better
    return next(iter(named), "")


def check_recorded(recording: Recording, option: str) -> None:
    """Refuse an eye that the file lacks, and list the trials that lack it."""
    if option not in _BOTH:
        return
    lacking = [number + 1 for number, trial in enumerate(recording.trials) if trial.eyes and option not in trial.eyes]
    if lacking and not any(option in trial.eyes for trial in recording.trials):
        recorded = sorted({eye for trial in recording.trials for eye in trial.eyes} - {""})
        holds = f"only the {recorded[0]} eye" if recorded else "one gaze signal, of no named eye"
        raise ReadError(f'{recording.file}: eye={option!r} was asked for, but it holds {holds}. Use eye="auto".')
    if lacking:
        recording.note(f"the {option} eye was not recorded in trial {listing(lacking)}; those samples count as lost")


def _combined(block: Block) -> tuple[Floats, Floats, Floats]:
    eyes = []
    for eye in ("left", "right"):
        x, y, pupil = block.gaze[eye]
        is_lost = np.isnan(x) | np.isnan(y)
        eyes.append([np.where(is_lost, np.nan, values) for values in (x, y, pupil)])
    x, y, pupil = (combined(left, right, block.rate) for left, right in zip(*eyes, strict=True))
    return x, y, pupil


def signal(block: Block, option: str, better: str) -> tuple[Floats, Floats, Floats]:
    """x, y and pupil. A mean is lost when either eye is: going over to one eye would look like a saccade."""
    eye = choose(set(block.gaze), option, better)
    if eye == "mean":
        x, y, pupil = ((left + right) / 2 for left, right in zip(block.gaze["left"], block.gaze["right"], strict=True))
        return x, y, pupil
    if eye == "combined":
        return _combined(block)
    lost = np.broadcast_to(np.nan, len(block.time))
    return block.gaze.get(eye, (lost, lost, lost))


def other_eye(block: Block, option: str, better: str) -> tuple[Floats, Floats] | None:
    """x and y of the eye that was recorded too, where the signal is that of one eye."""
    eye = choose(set(block.gaze), option, better)
    if eye not in _BOTH or not set(block.gaze) >= _BOTH:
        return None
    (other,) = _BOTH - {eye}
    return block.gaze[other][:2]


def trial_eye(trial: Trial, option: str, better: str) -> str:
    """The label of a trial's signal; "left+right" where the eye changed between its blocks."""
    eyes = [choose(set(block.gaze), option, better) for block in trial.blocks if block.gaze]
    return "+".join(dict.fromkeys(eyes)) if eyes else choose(trial.eyes, option, better)


def eyes_for_events(trial: Trial, eye: str, better: str) -> list[str]:
    """The eyes whose events go with a trial's signal. A tracker's events are of single eyes, or of no named one."""
    eye = eye or choose({name for _, name in trial.events}, "auto", better)
    named = [better if name in OF_BOTH_EYES else name for name in eye.split("+")]
    return list(dict.fromkeys([*named, ""]))


def eye_of_events(trial: Trial, eye: str, better: str) -> str:
    """The label of a trial's events, given that of its signal. It is empty where the file does not tell."""
    wanted = eyes_for_events(trial, eye, better)
    with_events = {name for _, name in trial.events}
    if with_events == {""} and trial.eyes >= _BOTH:  # the maker found them in a signal of its own choice
        return ""
    found = [name for name in wanted if name and name in with_events]
    return "+".join(found or [name for name in wanted if name])
