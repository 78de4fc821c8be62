"""Tasks whose result is a curve over time, with a known difference between two conditions."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..common import Floats
from ..data import Screen, Study
from ..extend import Parameter
from ..stimulus import Area, Areas
from ._eye import saccade_duration
from ._session import SCREEN, Session, simulate
from ._tracker import Tracker

_TRACKER = Tracker()
_BLINKING = Tracker(rate=250, blinks=0.3)
_ANY_NUMBER = Parameter("", "", low=-math.inf)
_DELAY = Parameter("", "", unit="ms", high=800)
_CONDITIONS = ("easy", "hard")
_PLACES = {"UL": (0.3, 0.27), "UR": (0.7, 0.27), "LL": (0.3, 0.73), "LR": (0.7, 0.73)}
"""The pictures' centres, as shares of the screen."""
_PICTURE = 0.24
"""A picture's side, as a share of the screen's height."""
_PREVIEW = 1000.0
_LISTENING = 2000.0
_USUAL_LATENCY = 500
"""In ms: when the eye arrives at the target in the easy condition, on average."""
_PEAK_TIME = 930
_SHARPNESS = 10.1
"""The two constants of Hoeks and Levelt's (1993) pupil response."""
_EASY_DILATION = 50


def visual_world(
    *,
    subjects: int = 1,
    trials: int = 16,
    seed: int = 0,
    tracker: Tracker = _TRACKER,
    screen: Screen = SCREEN,
    offsets: ArrayLike | None = None,
    effect: float = 200,
) -> Study:
    """Simulate looking at four pictures while one of them is named.

    The message "audio_onset" comes after 1000 ms of preview. The eye then arrives at the target after 500 ms
    on average, with an SD of 80 ms, and stays there. In the hard condition it turns to the competitor first, and
    arrives later.

    Parameters
    ----------
    subjects, trials, seed, tracker, screen, offsets : as for ``ek.simulate.search``
        Trials are easy and hard in turn.
    effect : number, ms, 0 to 800; default 200
        How much later the eye arrives in the hard condition.

    Returns
    -------
    Study
        Its ``areas`` are the pictures, with the roles "target" and "competitor". Each trial has ``condition``,
        ``target_position``, ``competitor_position``, and the ``true_latency`` of its arrival in ms.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> ek.simulate.visual_world(trials=2).areas
    <Areas: 'UL', 'UR', 'LL', 'LR'>
    """
    _DELAY.check("effect", effect)
    names = list(_PLACES)
    centres = np.array(list(_PLACES.values())) * screen.size_px

    def trial(session: Session, number: int) -> None:
        rng = session.rng
        is_hard = number % 2
        target, competitor, first, second = rng.permutation(len(names))
        latency = round(float(np.clip(rng.normal(_USUAL_LATENCY, 80), 300, 700)) + effect * is_hard)
        # Each look begins when the eye has arrived. Before the word, no picture is special but for the last look.
        looks = [rng.choice([target, competitor, second]), first, competitor if is_hard else second, target]
        arrivals = np.array([0, _PREVIEW - 500, _PREVIEW + 200, _PREVIEW + latency, _PREVIEW + _LISTENING])
        points = session.aim(centres[looks]) + rng.normal(0, 0.3, (len(looks), 2)) * session.scale
        flights = saccade_duration(np.hypot(*(np.diff(points, axis=0) / session.scale).T))
        path = session.record(points, np.diff(arrivals) - np.append(flights, 0))
        session.send_message(path.time[0] + _PREVIEW, "audio_onset")
        session.recording.trials[-1].variables |= {
            "condition": _CONDITIONS[is_hard],
            "target_position": names[target],
            "competitor_position": names[competitor],
            "true_latency": f"{latency:g}",
        }

    half = _PICTURE * screen.size_px[1] / 2
    shapes = [
        Area(name, round(x - half), round(y - half), round(x + half), round(y + half), shown=-math.inf)
        for name, (x, y) in zip(names, centres.tolist(), strict=True)
    ]
    areas = Areas({(): shapes}, roles={"target": "target_position", "competitor": "competitor_position"})
    return simulate(trial, subjects, trials, seed, tracker, screen, offsets).replace(areas=areas)


def _response(since_cue: Floats) -> Floats:
    """From 0 at the cue to 1 at its peak, and back."""
    phase = since_cue.clip(min=0) / _PEAK_TIME
    return np.asarray((phase * np.exp(1 - phase)) ** _SHARPNESS)


def pupil(
    *,
    subjects: int = 1,
    trials: int = 16,
    seed: int = 0,
    tracker: Tracker = _BLINKING,
    screen: Screen = SCREEN,
    offsets: ArrayLike | None = None,
    effect: float = 40,
) -> Study:
    """Simulate a pupil that dilates after a cue, while the eye rests on the screen's centre and sometimes blinks.

    The message "cue" comes 1000 ms into a trial of about 4000. The pupil has a size of about 1000, wanders slowly, and
    dilates by 50 in the easy condition, with its peak 930 ms after the cue.

    Parameters
    ----------
    subjects, trials, seed, tracker, screen, offsets : as for ``ek.simulate.search``
        Trials are easy and hard in turn. By default the tracker has 250 Hz, and 0.3 blinks a second.
    effect : number; default 40
        How much higher the peak is in the hard condition, in the pupil's units.

    Returns
    -------
    Study
        Each trial has its ``condition``. The samples have ``true_pupil``, the size without noise and blinks.

    References
    ----------
    Hoeks and Levelt (1993). https://doi.org/10.3758/BF03204445

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> ek.simulate.pupil(trials=2).trials["condition"].tolist()
    ['easy', 'hard']
    """
    _ANY_NUMBER.check("effect", effect)

    def trial(session: Session, number: int) -> None:
        rng = session.rng
        is_hard = number % 2
        path = session.record(session.aim(np.tile(session.size / 2, (4, 1))), np.full(4, 1000.0))
        since_cue = path.time - path.time[0] - 1000
        wander = rng.normal(1000, 60) + 10 * np.sin(since_cue / 1500 + rng.uniform(0, 2 * np.pi))
        true_pupil = wander + (_EASY_DILATION + effect * is_hard) * _response(since_cue)
        recorded = (true_pupil + rng.normal(0, 2, len(true_pupil))) * path.openness
        trial = session.recording.trials[-1]
        (block,) = trial.blocks
        gaze = {eye: (x, y, np.where(path.openness > 0, recorded, np.nan)) for eye, (x, y, _) in block.gaze.items()}
        trial.blocks = [replace(block, gaze=gaze, extra={"true_pupil": true_pupil})]
        for (kind, _), events in trial.events.items():
            if kind == "fixation":
                events["pupil"] = np.interp((events["start"] + events["end"]) / 2, path.time, true_pupil)
        trial.variables["condition"] = _CONDITIONS[is_hard]
        session.send_message(path.time[0] + 1000, "cue")

    return simulate(trial, subjects, trials, seed, tracker, screen, offsets)
