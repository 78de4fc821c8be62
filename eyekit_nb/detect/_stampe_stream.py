"""Stampe's (1993) detector, a sample at a time."""

import math
from collections import deque
from typing import Literal, NamedTuple

from ..data import Distance, Screen, check_rate, check_screen
from ..extend import METHODS
from ._stampe import LONGEST_DROP, PUPIL_MEMORY, on_each_axis

_STAMPE = METHODS["detect.stampe"]


class Verdict(NamedTuple):
    """What the detector made of one sample."""

    sample: int
    label: Literal["fixation", "saccade", "blink"]
    """Lost samples count as "blink"."""
    fixation: int | None
    """Counts from 0. It rises across a saccade even when no sample fell within that."""


class _Sample(NamedTuple):
    x: float
    y: float
    is_blink: bool


class StampeStream:
    """The saccade detector of Stampe (1993), a sample at a time, for use during an experiment.

    Its verdicts come ``delay`` samples late. That is one span: a single sample at the paper's 60 Hz. The fixations
    are those of ``ek.detect.stampe`` before it marks short ones and joins those that a loss split.

    Parameters
    ----------
    rate : a number, above 0, in Hz
        The tracker's sampling rate.
    t_sacc : a number, above 0, in the data's units or as ek.deg(...); default as in ``ek.detect.stampe``
        A change this large over two spans is a saccade. Raise it if noise breaks one fixation into several.
    t_fix : a number, at least 0, in the data's units or as ek.deg(...); default as in ``ek.detect.stampe``
        A smaller change over the next span ends the saccade. Raise it if fixations begin too late.
    t_sacc_y, t_fix_y : as ``t_sacc`` and ``t_fix``; default None
        The thresholds of the vertical detector. One that is None is the same as the horizontal one.
    span : a number, above 0, in ms; default as in ``ek.detect.stampe``
        The time between the samples that are compared, at least one sample. Lower it for earlier verdicts, and
        raise it if slow saccades are missed.
    pupil_drop : a number from 0 to 100, in %; default as in ``ek.detect.stampe``
        A pupil that is this much below its recent size is a blink. Lower it if the start of a blink is missed.
    screen : Screen, optional
        With its size in mm and its distance. It is needed for thresholds in degrees, as the defaults are.

    References
    ----------
    Stampe (1993). https://doi.org/10.3758/BF03204486

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> stream = ek.detect.StampeStream(rate=60, t_sacc=5, t_fix=1)
    >>> verdicts = [stream.push(x, 0) for x in (0, 0, 0, 10, 10, 10)][stream.delay :] + stream.flush()
    >>> [verdict.fixation for verdict in verdicts]
    [0, 0, 0, 1, 1, 1]
    """

    def __init__(
        self,
        *,
        rate: float,
        t_sacc: Distance = _STAMPE.defaults["t_sacc"],
        t_fix: Distance = _STAMPE.defaults["t_fix"],
        t_sacc_y: Distance | None = None,
        t_fix_y: Distance | None = None,
        span: float = _STAMPE.defaults["span"],
        pupil_drop: float = _STAMPE.defaults["pupil_drop"],
        screen: Screen | None = None,
    ) -> None:
        _STAMPE.check({"t_sacc": t_sacc, "t_fix": t_fix, "span": span, "pupil_drop": pupil_drop})
        _STAMPE.check({"t_sacc_y": t_sacc_y, "t_fix_y": t_fix_y})
        check_screen(screen)
        check_rate(rate)
        pixels_per_degree = (math.nan, math.nan)
        if screen and screen.pixels_per_degree:
            pixels_per_degree = screen.pixels_per_degree
        self._t_sacc = on_each_axis("t_sacc", t_sacc, t_sacc_y, pixels_per_degree)
        self._t_fix = on_each_axis("t_fix", t_fix, t_fix_y, pixels_per_degree)
        self._interval = 1000 / rate
        self._least_pupil_share = 1 - pupil_drop / 100
        self.delay = max(1, round(span / self._interval))
        self._sample_number = -1
        self._fixation_number = -1
        self._restart()

    def _restart(self) -> None:
        self._past: deque[_Sample] = deque(maxlen=self.delay)
        self._waiting: deque[_Sample] = deque()
        self._recent_pupil = math.nan
        self._small_pupil_samples = 0
        self._detector_was_on = False
        self._last_still_sample = -1

    def push(self, x: float, y: float, pupil: float = math.nan) -> Verdict | None:
        """Take the next sample.

        Parameters
        ----------
        x, y : numbers, in the data's units
            The position, or NaN if the sample is lost.
        pupil : a number, in any unit; default NaN
            The pupil's size. Without it, only lost samples count as blinks.

        Returns
        -------
        Verdict or None
            The ``sample`` number, ``label`` and ``fixation`` number of the sample that came ``delay`` samples
            earlier, or None if there is none yet.
        """
        is_lost = not math.isfinite(x + y)
        pupil_dropped = self._follow_pupil(pupil, is_lost)
        self._waiting.append(_Sample(x, y, is_lost or pupil_dropped))
        if len(self._waiting) > self.delay:
            return self._next_verdict()
        return None

    def flush(self) -> list[Verdict]:
        """The verdicts still owed. Call it at the end of a trial or at a pause."""
        verdicts = []
        while self._waiting:
            verdicts.append(self._next_verdict())
        self._restart()
        return verdicts

    def _follow_pupil(self, pupil: float, is_lost: bool) -> bool:
        """Keep the pupil's recent size up to date, and say whether this one has dropped below it."""
        if self._small_pupil_samples > LONGEST_DROP / self._interval:  # no blink lasts so long
            self._recent_pupil = math.nan
            self._small_pupil_samples = 0
        has_dropped = pupil < self._recent_pupil * self._least_pupil_share
        if is_lost or not pupil > 0:
            return has_dropped
        if has_dropped:
            self._small_pupil_samples += 1
            return True
        self._small_pupil_samples = 0
        if math.isnan(self._recent_pupil):
            self._recent_pupil = pupil
        else:
            memory = math.exp(-self._interval / PUPIL_MEMORY)
            self._recent_pupil = memory * self._recent_pupil + (1 - memory) * pupil
        return False

    def _saccade_detector(self, before: _Sample, now: _Sample, after: _Sample) -> bool:
        """The paper's detector, which either axis can turn on."""
        for axis in (0, 1):
            has_moved = abs(after[axis] - before[axis]) >= self._t_sacc[axis]
            is_still_moving = abs(after[axis] - now[axis]) >= self._t_fix[axis]
            if has_moved and is_still_moving:
                return True
        return False

    def _next_verdict(self) -> Verdict:
        """On the sample that has waited longest."""
        self._sample_number += 1
        now = self._waiting.popleft()
        if now.is_blink:
            self._past.clear()
            self._detector_was_on = False
            return Verdict(self._sample_number, "blink", None)

        # The first and last sample between blinks stand in for those beyond them.
        ahead = [now]
        for sample in self._waiting:
            if sample.is_blink:
                break
            ahead.append(sample)
        before = self._past[0] if self._past else now
        detector_is_on = self._saccade_detector(before, now, ahead[-1])

        saccade_ended = self._detector_was_on and not detector_is_on and self._sample_number > self._last_still_sample
        if saccade_ended or not self._past:
            self._fixation_number += 1
        if detector_is_on and not self._detector_was_on:
            # The detector sees a saccade one span early. Samples that have not moved yet stay in the fixation.
            self._last_still_sample = self._sample_number
            for samples_ahead, sample in enumerate(ahead[: self.delay]):
                if abs(sample.x - now.x) < self._t_fix[0] and abs(sample.y - now.y) < self._t_fix[1]:
                    self._last_still_sample = self._sample_number + samples_ahead
        self._detector_was_on = detector_is_on
        self._past.append(now)

        if detector_is_on and self._sample_number > self._last_still_sample:
            return Verdict(self._sample_number, "saccade", None)
        return Verdict(self._sample_number, "fixation", self._fixation_number)
