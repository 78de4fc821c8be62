"""The recalibration monitor of Hornof & Halverson (2002), a sample at a time."""

import math
import random
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

from ..common import warn
from ..data import Distance, Geometry, Screen, check_screen, deg, in_data_units
from ..extend import Parameter, at_least
from ._monitor import RADIUS

_Trial = TypeVar("_Trial")
_Sample = tuple[float, float, float]
_RATE = Parameter("", "", unit="Hz", exclude_low=True)
_SIZE = Parameter("", "", "distance", exclude_low=True)
_TIME = Parameter("", "", unit="ms")
_COORDINATE = Parameter("", "", low=-math.inf)
_REPEATS = Parameter("", "", "integer", optional=True)
_POOL = Parameter("", "", "flag")
_SEED = Parameter("", "", "integer", optional=True)


@dataclass
class _Fixation:
    start: float
    end: float
    sum_x: float
    sum_y: float
    count: int = 1

    def add(self, time: float, x: float, y: float) -> None:
        self.end = time
        self.sum_x += x
        self.sum_y += y
        self.count += 1

    def is_near(self, x: float, y: float, radius: tuple[float, float]) -> bool:
        """Whether a point is within a horizontal and vertical radius of the running mean."""
        mean_x, mean_y = self.sum_x / self.count, self.sum_y / self.count
        return math.hypot((x - mean_x) / radius[0], (y - mean_y) / radius[1]) <= 1


class Monitor:
    """Decides during an experiment when to recalibrate, by the rule of Hornof & Halverson (2002).

    Call ``show`` when a required fixation location appears, ``push`` with each sample, ``hide`` when it goes, and
    ``end_trial`` once the response is known. Fixations are found as by ``ek.detect.dispersion``.

    Parameters
    ----------
    rate : number, Hz, above 0
        The tracker's sampling rate.
    radius : number or ek.deg(...), above 0; default ek.deg(2.0)
        A trial with no fixation this near a location triggers a recalibration.
    fixation_radius : number or ek.deg(...), above 0; default ek.deg(0.5)
        A fixation's samples lie this near their running mean. Raise it for a noisy tracker.
    min_duration : number, ms, at least 0; default 100
        A shorter fixation does not count.
    max_loss : number, ms, at least 0; default 100
        A shorter loss of samples does not end a fixation.
    screen : Screen; default None
        The geometry, which any size in degrees needs.

    Attributes
    ----------
    marked : list of int
        The trials that triggered, counted from 1.

    References
    ----------
    Hornof & Halverson (2002). https://doi.org/10.3758/BF03195487

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> monitor = ek.signature.Monitor(rate=60, screen=ek.Screen(size_px=(1280, 1024), px_per_deg=38.4))
    >>> monitor.show(320, 120)
    >>> for _ in range(30):
    ...     fixated = monitor.push(400, 120)  # 80 px off, and 2° are 77
    >>> monitor.end_trial(correct=True), monitor.marked
    (True, [1])
    """

    def __init__(
        self,
        *,
        rate: float,
        radius: Distance = deg(2),
        fixation_radius: Distance = deg(0.5),
        min_duration: float = 100,
        max_loss: float = 100,
        screen: Screen | None = None,
    ) -> None:
        check_screen(screen)
        scale = Geometry.of_screen(screen).scale
        self._radius = in_data_units("radius", RADIUS.check("radius", radius), scale)
        self._fixation_radius = in_data_units("fixation_radius", _SIZE.check("fixation_radius", fixation_radius), scale)
        self._interval = 1000 / _RATE.check("rate", rate)
        self._min_duration = _TIME.check("min_duration", min_duration)
        # The longest loss allows for rounded time stamps, and half an interval of jitter is never a loss.
        half_interval = self._interval / 2
        longest_loss = max(_TIME.check("max_loss", max_loss) - min(0.49, half_interval), half_interval)
        self._longest_step = longest_loss + self._interval

        self._location: tuple[float, float] | None = None
        self._fixation: _Fixation | None = None
        self._outlier: _Sample | None = None  # it waits for the next sample, which shows whether the fixation goes on
        self._now = -math.inf
        self._was_fixated = False
        self._missed_in_trial = False
        self._trial_count = 0
        self.marked: list[int] = []

    def show(self, x: float, y: float) -> None:
        """Say that a required fixation location has appeared. One that was showing is hidden.

        Parameters
        ----------
        x, y : numbers, in the samples' units
            Where it is.
        """
        location = _COORDINATE.check("x", x), _COORDINATE.check("y", y)
        self.hide()
        self._location = location
        self._was_fixated = False
        self._now = -math.inf

    def hide(self) -> None:
        """Say that the location has gone. Samples are ignored until the next is shown."""
        if self._location is None:
            return
        self._end_fixation()
        if not self._was_fixated:
            self._missed_in_trial = True
        self._location = None

    def push(self, x: float, y: float, *, time: float | None = None) -> bool:
        """Take the next sample.

        Parameters
        ----------
        x, y : numbers
            The gaze position, or NaN for a lost sample.
        time : number, ms; default None
            The sample's time. Give it if the tracker may skip samples.

        Returns
        -------
        bool
            Whether the location has been fixated so far.
        """
        if self._location is None:
            return self._was_fixated
        if time is None:
            time = self._now + self._interval if self._now > -math.inf else 0.0
        elif not time >= self._now:
            raise ValueError(f"time must not run backwards; got {time!r} after {self._now:g}.")
        self._now = time
        if math.isfinite(x + y):
            self._take(time, x, y)
        return self._was_fixated or self._is_on_location()

    def _take(self, time: float, x: float, y: float) -> None:
        fixation, outlier = self._fixation, self._outlier
        if fixation is None:
            self._fixation = _Fixation(time, time, x, y)
            return
        previous_time = fixation.end if outlier is None else outlier[0]
        follows_closely = time - previous_time < self._longest_step
        if follows_closely and fixation.is_near(x, y, self._fixation_radius):
            fixation.add(time, x, y)
            self._outlier = None
        elif follows_closely and outlier is None:
            self._outlier = time, x, y
        else:  # a second outlying sample, or a long loss, ends the fixation
            self._end_fixation()
            if outlier is not None:
                self._take(*outlier)
            self._take(time, x, y)

    def _is_on_location(self) -> bool:
        fixation = self._fixation
        if fixation is None or self._location is None:
            return False
        duration: Any = fixation.end - fixation.start + self._interval
        return bool(at_least(duration, self._min_duration)) and fixation.is_near(*self._location, self._radius)

    def _end_fixation(self) -> None:
        if self._is_on_location():
            self._was_fixated = True
        self._fixation = None
        self._outlier = None

    def end_trial(self, *, correct: bool = True) -> bool:
        """End the trial, and learn whether to recalibrate now.

        Parameters
        ----------
        correct : True or False; default True
            Whether the response was right. An incorrect trial never triggers, since the location may really have been
            missed.

        Returns
        -------
        bool
            True if the trial was correct, and one of its locations was never fixated.
        """
        self.hide()
        self._trial_count += 1
        recalibrate = bool(correct and self._missed_in_trial)
        if recalibrate:
            self.marked.append(self._trial_count)
        self._missed_in_trial = False
        self._was_fixated = False
        return recalibrate

    def queue(
        self, trials: Iterable[_Trial], *, repeats: int | None = 3, pool: bool = False, seed: int | None = None
    ) -> Iterator[_Trial]:
        """Go through the trials, so that one which triggers comes again. The paper has ``pool=True, repeats=None``.

        Parameters
        ----------
        trials : any iterable
            Your trials, of any type. Call ``end_trial`` before you ask for the next.
        repeats : whole number, at least 0, or None; default 3
            How often one trial may come again. After that there is a warning. With None it comes again until it no
            longer triggers, so give the experimenter a way to stop.
        pool : True or False; default False
            True puts the trial at a random place among those that remain, and False puts it at the end. The others
            keep their order, so shuffle them first if they too are to come at random.
        seed : whole number, at least 0; default None
            With ``pool=True``, the same seed gives the same places. Without one, they differ from run to run.

        Returns
        -------
        iterator
            The trials, in the order in which to run them.
        """
        repeats = _REPEATS.check("repeats", repeats)
        seed = _SEED.check("seed", seed)
        chance = random.Random(seed) if _POOL.check("pool", pool) else None
        allowed = math.inf if repeats is None else repeats
        return self._run(deque((trial, allowed) for trial in trials), chance)

    def _run(self, waiting: deque[tuple[_Trial, float]], chance: random.Random | None) -> Iterator[_Trial]:
        while waiting:
            trial, repeats_left = waiting.popleft()
            marked_before = len(self.marked)
            yield trial
            if len(self.marked) == marked_before:
                continue
            if repeats_left:
                position = len(waiting) if chance is None else chance.randint(0, len(waiting))
                waiting.insert(position, (trial, repeats_left - 1))
            else:
                warn(f"Trial {trial!r} triggered a recalibration each time, and is not queued again.")
