"""Simulated tasks: reading, search, a grid of targets and pursuit."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..common import Floats
from ..data import Screen, Study
from ..extend import Parameter
from ..stimulus import Text
from ._reader import PASSAGE, read_page
from ._session import SCREEN, Session, simulate
from ._tracker import Tracker

_SHARE = Parameter("", "", high=1)
_SIZE = Parameter("", "")
_COUNT = Parameter("", "", "integer", low=1)
_TRACKER = Tracker()
_DWELL = Parameter("", "", unit="ms", low=400)
_PURSUIT_SPEED = Parameter("", "", unit="°/s", low=2, high=30)
_WAY = 16.0
"""In degrees: how far a pursued dot moves."""
_GAIN = 0.8
_HARD_SLOWING = 1.15
_LATENCY = 200
"""In ms, from a target's appearance until the eye lands on it."""


def reading(
    *,
    subjects: int = 1,
    trials: int = 2,
    seed: int = 0,
    tracker: Tracker = _TRACKER,
    screen: Screen = SCREEN,
    offsets: ArrayLike | None = None,
    text: Text | None = None,
    line_drift: float = 0,
    skip: float = 0,
    reread: float = 0,
    finish: float = 1,
) -> Study:
    """Simulate silent reading of a page of text.

    Trials alternate between the ``condition`` "easy" and "hard", whose fixations are 15 % longer.

    Parameters
    ----------
    subjects : whole number, at least 1; default 1
        How many to simulate. Each one's data do not depend on how many others there are.
    trials : whole number, at least 1; default 2
        The trials of each subject.
    seed : whole number, at least 0; default 0
        The same seed gives the same data.
    tracker : Tracker; default a clean one at 500 Hz
        The sampling rate and the faults of the signal.
    screen : Screen; default 1280 × 1024 px and 376 × 301 mm, at 650 mm
        The display. It needs a size and distance, or a scale.
    offsets : (x, y) or one such pair for each subject, pixels; default None
        A constant error in the recorded positions.
    text : Text; default None
        A single text with words. By default it is a passage of eight lines.
    line_drift : number, line heights, at least 0; default 0
        The typical vertical error. Each trial gets an offset, a slope along the lines and a growth down the page. Raise
        it to make line assignment harder.
    skip : number, 0 to 1; default 0
        The chance, after each line, of leaving out the next.
    reread : number, 0 to 1; default 0
        The chance, after each line, of reading it again or going back by up to two.
    finish : number, 0 to 1; default 1
        The share of the lines that is read.

    Returns
    -------
    Study
        Its ``events`` are the truth, against which you can test a detector. The fixations have the recorded ``x`` and
        ``y``, and where the eye really was in ``true_x`` and ``true_y``. They also have ``true_line`` and
        ``true_word``.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> study = ek.simulate.reading(subjects=2, trials=1, seed=1)
    >>> study.samples.subject.values.tolist()
    ['sim01', 'sim02']
    """
    for name, share in (("skip", skip), ("reread", reread), ("finish", finish)):
        _SHARE.check(name, share)
    _SIZE.check("line_drift", line_drift)
    width, height = screen.size_px
    text = text or Text.from_string(
        PASSAGE, start=(0.08 * width, 0.25 * height), character_width=width / 91.4, line_height=height / 16
    )
    if text._by or not (text.words["text"] != "").all():
        raise ValueError("text must be a single text with words, as from Text.from_string or Text.from_words.")
    page = text._pages[()]

    def trial(session: Session, number: int) -> None:
        points, durations, word = read_page(page, skip, reread, finish, session.rng)
        extent = np.maximum(np.ptp(points, axis=0), 4 * page.spacing)
        along_line, down_page = ((points - points.min(axis=0)) / extent).T  # from 0 to 1
        offset, slope, growth = session.rng.normal(0, line_drift * page.spacing, 3)
        vertical_error = 0.5 * offset + slope * along_line + growth * down_page
        shift = np.column_stack([np.zeros(len(points)), vertical_error])
        truth = {"true_line": page.numbers[page.word_line[word]], "true_word": word + 1}
        session.check_drift(np.array([page.start[0], page.y[0]]))
        is_hard = number % 2 == 1
        if is_hard:
            durations = durations * _HARD_SLOWING
        session.record(points, durations, truth=truth, shift=shift)
        session.recording.trials[-1].variables["condition"] = "hard" if is_hard else "easy"

    return simulate(trial, subjects, trials, seed, tracker, screen, offsets).replace(text=text)


def search(
    *,
    subjects: int = 1,
    trials: int = 60,
    seed: int = 0,
    tracker: Tracker = _TRACKER,
    screen: Screen = SCREEN,
    offsets: ArrayLike | None = None,
    recalibrate_beyond: float | None = None,
    scatter: float = 0,
    lapses: float = 0,
) -> Study:
    """Simulate the task of Hornof & Halverson (2002): read a precue, find it among 30 items, and click on it.

    The messages ``PRECUE x y``, ``LAYOUT`` and ``CLICK x y`` mark the phases. Each item is the target once in 30
    trials.

    Parameters
    ----------
    subjects : whole number, at least 1; default 1
        How many to simulate. Each one's data do not depend on how many others there are.
    trials : whole number, at least 1; default 60
        The trials of each subject.
    seed : whole number, at least 0; default 0
        The same seed gives the same data.
    tracker : Tracker; default a clean one at 500 Hz
        The sampling rate and the faults of the signal.
    screen : Screen; default 1280 × 1024 px and 376 × 301 mm, at 650 mm
        The display. It needs a size and distance, or a scale.
    offsets : (x, y) or one such pair for each subject, pixels; default None
        A constant error in the recorded positions.
    recalibrate_beyond : number, degrees, at least 0; default None
        The tracker is recalibrated after any trial whose precue fixation was recorded farther off, which ends its
        drift.
    scatter : number, degrees, at least 0; default 0
        The SD with which the eye misses an item's centre, beyond its usual 0.1°.
    lapses : number, 0 to 1; default 0
        The chance that the eye is on another item at the click.

    Returns
    -------
    Study
        Its ``events`` are the truth, against which you can test a detector. The fixations have the recorded ``x`` and
        ``y``, and where the eye really was in ``true_x`` and ``true_y``.

    References
    ----------
    Hornof & Halverson (2002). https://doi.org/10.3758/BF03195487

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> ek.simulate.search(trials=1).messages.text.tolist()
    ['PRECUE 320 123', 'LAYOUT', 'CLICK 320 246']
    """
    _SIZE.check("scatter", scatter)
    _SHARE.check("lapses", lapses)
    if recalibrate_beyond is not None:
        _SIZE.check("recalibrate_beyond", recalibrate_beyond)
    size = np.array(screen.size_px, float)
    rows = np.concatenate([np.arange(5), np.arange(6, 11)]) * 0.06 + 0.24
    items = np.round(size * np.array([(column, row) for column in (0.25, 0.5, 0.75) for row in rows]))
    precue = np.round(size * (0.25, 0.12))

    def trial(session: Session, number: int) -> None:
        rng = session.rng
        target = (number * 7) % len(items)  # visits every item once in 30 trials
        others = rng.choice(np.delete(np.arange(len(items)), target), rng.integers(2, 7), replace=False)
        last_look = others[0] if lapses and rng.random() < lapses else target
        points = session.aim(np.vstack([precue, items[others], items[last_look]]))
        if scatter:
            points += rng.normal(0, scatter, points.shape) * session.scale
        durations = np.concatenate([[600], np.clip(rng.lognormal(np.log(230), 0.25, len(others)), 120, 600), [700]])
        path = session.record(points, durations)
        first, last, _ = path.fixations
        session.send_message(path.time[0], f"PRECUE {precue[0]:g} {precue[1]:g}")
        session.send_message(path.time[0] + 560, "LAYOUT")
        session.send_message(
            path.time[max(first[-1], last[-1] - 2)], f"CLICK {items[target, 0]:g} {items[target, 1]:g}"
        )
        error = (points[:1] + session.error(points[:1], path.time[0]) - precue) / session.scale
        if recalibrate_beyond is not None and np.hypot(*error[0]) > recalibrate_beyond:
            session.calibrate()

    return simulate(trial, subjects, trials, seed, tracker, screen, offsets)


def _spread_over_screen(count: int) -> Floats:
    """So many positions, as shares of the screen's width or height."""
    return np.linspace(0.1, 0.9, count) if count > 1 else np.array([0.5])


def grid(
    *,
    subjects: int = 1,
    trials: int = 1,
    seed: int = 0,
    tracker: Tracker = _TRACKER,
    screen: Screen = SCREEN,
    offsets: ArrayLike | None = None,
    rows: int = 3,
    columns: int = 3,
    dwell: float = 1500,
) -> Study:
    """Simulate looking at a grid of targets, each once a trial and in random order.

    As in life, the eye follows a new target late: it lands there after 200 ms.

    Parameters
    ----------
    subjects : whole number, at least 1; default 1
        How many to simulate. Each one's data do not depend on how many others there are.
    trials : whole number, at least 1; default 1
        The trials of each subject.
    seed : whole number, at least 0; default 0
        The same seed gives the same data.
    tracker : Tracker; default a clean one at 500 Hz
        The sampling rate and the faults of the signal.
    screen : Screen; default 1280 × 1024 px and 376 × 301 mm, at 650 mm
        The display. It needs a size and distance, or a scale.
    offsets : (x, y) or one such pair for each subject, pixels; default None
        A constant error in the recorded positions.
    rows : whole number, at least 1; default 3
        The rows of targets, spread from 10 to 90 % of the screen's height.
    columns : whole number, at least 1; default 3
        The columns of targets, spread likewise over its width.
    dwell : number, ms, at least 400; default 1500
        How long the eye rests on each target.

    Returns
    -------
    Study
        Its ``events`` are the truth, against which you can test a detector. The fixations have the recorded ``x`` and
        ``y``, and where the eye really was in ``true_x`` and ``true_y``. The samples carry ``target_x`` and
        ``target_y``.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> study = ek.simulate.grid(rows=1, columns=2, tracker=ek.simulate.Tracker(blinks=0))
    >>> study.events.fixations.n_fixations.item()
    2
    """
    horizontal = _spread_over_screen(_COUNT.check("columns", columns))
    vertical = _spread_over_screen(_COUNT.check("rows", rows))
    _DWELL.check("dwell", dwell)
    targets = np.round(np.array([(x, y) for y in vertical for x in horizontal]) * screen.size_px, 3)

    def trial(session: Session, _: int) -> None:
        shown = targets[session.rng.permutation(len(targets))]
        path = session.record(session.aim(shown), np.full(len(shown), float(dwell)))
        showing = shown[np.searchsorted(path.onsets[1:] - _LATENCY, path.time, "right")]
        blocks = session.recording.trials[-1].blocks
        blocks[0] = replace(blocks[0], extra={**blocks[0].extra, "target_x": showing[:, 0], "target_y": showing[:, 1]})

    return simulate(trial, subjects, trials, seed, tracker, screen, offsets)


def pursuit(
    *,
    subjects: int = 1,
    trials: int = 4,
    seed: int = 0,
    tracker: Tracker = _TRACKER,
    screen: Screen = SCREEN,
    offsets: ArrayLike | None = None,
    speed: float = 8,
) -> Study:
    """Simulate following a dot that rests, glides through the centre of the screen, and rests again.

    The eye glides at 80 % of the dot's speed, and catches up with a saccade about every 500 ms.

    Parameters
    ----------
    subjects, trials, seed, tracker, screen, offsets
        As for ``ek.simulate.reading``. There are 4 trials by default, each in a direction of its own.
    speed : number, degrees a second, 2 to 30; default 8
        The dot's speed. Its way is 16° long.

    Returns
    -------
    Study
        Its ``events`` are the truth, with ``pursuits`` among them.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> study = ek.simulate.pursuit(trials=1, tracker=ek.simulate.Tracker(blinks=0))
    >>> study.events.pursuits.n_pursuits.item(), study.events.fixations.n_fixations.item()
    (4, 2)
    """
    _PURSUIT_SPEED.check("speed", speed)
    glide_time = _WAY / speed * 1000
    count = max(1, round(glide_time / 500))

    def trial(session: Session, _: int) -> None:
        angle = session.rng.uniform(0, 2 * np.pi)
        way = _WAY * np.array([np.cos(angle), np.sin(angle)]) * session.scale
        shares = np.concatenate([[-0.1], np.arange(count + 1) / count])  # the first saccade leads onto the moving dot
        points = session.size / 2 + (shares[:, None] - 0.5) * way
        glides = np.zeros_like(points)
        glides[1:-1] = _GAIN * way / count
        session.record(points, np.array([600, *[glide_time / count] * count, 600]), glides=glides)

    return simulate(trial, subjects, trials, seed, tracker, screen, offsets)
