"""What a simulated tracker adds to the eye's true path."""

import math
from dataclasses import dataclass, fields

import numpy as np

from ..common import Flags, Floats
from ..data import is_number


@dataclass(frozen=True, kw_only=True)
class Tracker:
    """A simulated tracker and its faults. No value may be negative, and 0 turns a fault off.

    Degrees are converted to pixels at the centre of the screen.

    Parameters
    ----------
    rate : number, Hz, 10 to 10,000; default 500
        The sampling rate.
    noise : number, degrees; default 0.02
        The SD of white noise on each axis.
    spikes : number, a second; default 0
        How often a single sample jumps away.
    pulses : number, a second; default 0
        How often two samples in a row jump away together.
    spike_size : number, degrees; default 1
        The largest size of either, on each axis. The smallest is 60 % of it.
    overshoot : number; default 0.03
        The wobble after a saccade, as a share of its amplitude.
    quantisation : number, degrees; default 0
        The step that positions are rounded to.
    blinks : number, a second; default 0.1
        How often the eye blinks, as far as its fixations are long enough to hold a blink.
    hum : number, degrees; default 0
        The amplitude of mains hum.
    hum_frequency : number, Hz; default 50
        Its frequency.
    drift : number, degrees a minute; default 0
        How fast the error grows after a calibration, in a direction of each subject's own.
    distortion : number, degrees; default 0
        The root-mean-square size of a smooth calibration error over the screen, different for each subject.
    dropouts : number, a second; default 0
        How often the signal is lost for 10 to 60 ms while the eye is open.
    microsaccades : number, a second; default 0
        How often the eye makes one of 0.2 to 0.7°, as far as its fixations are long enough to hold them.
    eyes : 1 or 2; default 1
        With 2, the samples also hold ``other_x`` and ``other_y``: the same path, with noise of its own.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> webcam = ek.simulate.Tracker(rate=30, noise=0.5, distortion=2)
    >>> ek.simulate.grid(tracker=webcam).samples.rate.item()
    30.0
    """

    rate: float = 500
    noise: float = 0.02
    spikes: float = 0
    pulses: float = 0
    spike_size: float = 1
    overshoot: float = 0.03
    quantisation: float = 0
    blinks: float = 0.1
    hum: float = 0
    hum_frequency: float = 50
    drift: float = 0
    distortion: float = 0
    dropouts: float = 0
    microsaccades: float = 0
    eyes: int = 1

    def __repr__(self) -> str:
        """It leaves out what only few simulations use."""
        unused = {"dropouts": 0, "microsaccades": 0, "eyes": 1}
        shown = [f"{name}={value!r}" for name, value in vars(self).items() if unused.get(name) != value]
        return f"Tracker({', '.join(shown)})"

    def __post_init__(self) -> None:
        if not (is_number(self.rate) and 10 <= self.rate <= 10_000):
            raise ValueError(f"rate must be from 10 to 10,000 Hz; got {self.rate!r}.")
        if self.eyes not in (1, 2):
            raise ValueError(f"eyes must be 1 or 2; got {self.eyes!r}.")
        for field in fields(self):
            value = getattr(self, field.name)
            if not (is_number(value) and 0 <= value < math.inf):
                raise ValueError(f"{field.name} must be a number of at least 0; got {value!r}.")


def add_faults(gaze: Floats, time: Floats, tracker: Tracker, scale: Floats, rng: np.random.Generator) -> Floats:
    """Noise, spikes, hum and quantisation on (n, 2) positions."""
    faults = rng.normal(0, tracker.noise, gaze.shape)
    faults += tracker.hum * np.sin(2 * np.pi * tracker.hum_frequency * time / 1000)[:, None]
    # Spikes sit on a lattice of five samples, so that two never merge into a longer event.
    slots = np.arange(2, len(time) - 3, 5)
    draw = rng.random(len(slots)) * tracker.rate / 5
    for width, chosen in ((1, draw < tracker.spikes), (2, draw > tracker.rate / 5 - tracker.pulses)):
        starts = slots[chosen]
        sizes = rng.choice([-1, 1], (len(starts), 2)) * rng.uniform(0.6, 1, (len(starts), 2)) * tracker.spike_size
        for lag in range(width):
            faults[starts + lag] += sizes
    gaze = gaze + faults * scale
    step = tracker.quantisation * scale
    return np.round(gaze / step) * step if tracker.quantisation else gaze


def dropped_samples(time: Floats, is_open: Flags, rate: float, rng: np.random.Generator) -> Flags:
    """The samples of dropouts. None begins within 100 ms of a blink or of another."""
    is_dropped = np.zeros(len(time), bool)
    if not rate:
        return is_dropped
    for start in rng.uniform(time[0], time[-1], rng.poisson(rate * (time[-1] - time[0]) / 1000)):
        end = start + rng.uniform(10, 60)
        around = slice(*np.searchsorted(time, [start - 100, end + 100]))
        if is_open[around].all() and not is_dropped[around].any():
            is_dropped[slice(*np.searchsorted(time, [start, end]))] = True
    return is_dropped


class ErrorField:
    """One subject's systematic error: an offset, a smooth distortion, and drift since the last calibration."""

    def __init__(self, tracker: Tracker, size: Floats, scale: Floats, offset: Floats, rng: np.random.Generator) -> None:
        self._size = size
        self._offset = offset
        weights = rng.normal(size=(5, 2))
        over_screen = np.stack(np.meshgrid(*(np.linspace(0, side, 9) for side in size)), -1).reshape(-1, 2)
        spread = np.sqrt(((self._terms(over_screen) @ weights) ** 2).sum(axis=1).mean())
        self._weights = weights / spread * tracker.distortion * scale
        angle = rng.uniform(0, 2 * np.pi)
        self._drift = tracker.drift / 60_000 * np.array([np.cos(angle), np.sin(angle)]) * scale
        self.calibrated_at = 0.0

    def _terms(self, points: Floats) -> Floats:
        """Linear and quadratic terms, each with a mean of zero over the screen."""
        x, y = (2 * points / self._size - 1).T
        return np.stack([x, y, x * y, x**2 - 1 / 3, y**2 - 1 / 3], axis=-1)

    def __call__(self, points: Floats, time: Floats | float) -> Floats:
        """The error at (n, 2) true positions."""
        elapsed = np.reshape(time - self.calibrated_at, (-1, 1))
        error: Floats = self._offset + self._terms(points) @ self._weights + elapsed * self._drift
        return error
