"""Kliegl & Olson's (1981) window method."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, TypeAlias

import numpy as np
import xarray as xr

from ..common import Floats, Ints, Table
from ..data import Distance, Events, Study, Trace, as_samples, deg, map_trials, pad, position_unit
from ..extend import Marks, MinDuration, Noise, Parameter, Spans, Told, detect, method, pupil_rule, what_was_found
from . import _window_kernels as kernels

_XDELTA = Parameter(
    "XDELTA",
    "How far x may stray from its running mean. Raise it if one fixation breaks into several, and lower it if small "
    "saccades are missed.",
    "distance",
    exclude_low=True,
    slider=(0.05, 2),
)
_YDELTA = Parameter(
    "YDELTA",
    "How far y may stray from its running mean. Raise it if y is the noisier; in reading, keep it below a "
    "line's height.",
    "distance",
    exclude_low=True,
    slider=(0.05, 2),
)
_PDELTA = Parameter(
    "PDELTA",
    "A larger drop of the pupil's size is flagged as a blink. Raise it if good fixations are lost as blinks.",
    unit="%",
    high=100,
    slider=(1, 100),
    matched=False,
)
_SHAPE = Parameter(
    "Window",
    "The paper's window is a rectangle. An ellipse is as strict with oblique moves as with straight ones.",
    "choice",
    choices=("rectangle", "ellipse"),
    matched=False,
)
_MAX_DEVIANT = Parameter(
    "Deviant samples",
    "Up to so many samples in a row may leave the window and return. Raise it if brief spikes split fixations.",
    "integer",
    slider=(0, 20),
    matched=False,
)
_MAX_GAP = Parameter(
    "Joining gap",
    "Clusters at one place are joined if no more than this time lies between them. Raise it if dropouts "
    "split fixations.",
    unit="ms",
    slider=(0, 100),
    matched=False,
)

XDelta: TypeAlias = Annotated[Distance, _XDELTA]
YDelta: TypeAlias = Annotated[Distance, _YDELTA]
PDelta: TypeAlias = Annotated[float, _PDELTA]
Shape: TypeAlias = Annotated[Literal["rectangle", "ellipse"], _SHAPE]
MaxDeviant: TypeAlias = Annotated[int, _MAX_DEVIANT]


@dataclass(frozen=True)
class _Clusters:
    """The rows of the paper's Table 2, for one trial."""

    first: Ints
    last: Ints
    totals: Floats
    flags: Ints
    pupil_limits: Floats

    @property
    def sizes(self) -> Ints:
        return self.last - self.first + 1


@dataclass(frozen=True)
class Reduction:
    xdelta: Distance
    ydelta: Distance
    pdelta: float
    shape: str
    max_deviant: int
    max_gap: float = 0

    def window(self, trace: Trace) -> tuple[float, float]:
        return trace.distance("xdelta", self.xdelta)[0], trace.distance("ydelta", self.ydelta)[1]

    def _clusters(self, trace: Trace) -> _Clusters:
        pupil = trace.pupil
        # Some exports fill the column with zeros when there is no pupil, which would make the trial one blink.
        if not (pupil > 0).any() and (pupil == 0).any():
            pupil = np.full(len(pupil), np.nan)
        xdelta, ydelta = self.window(trace)
        first, is_noise = kernels.reduce(
            trace.x, trace.y, trace.lost, trace.after_break, xdelta, ydelta, self.shape == "ellipse", self.max_deviant
        )
        last = np.append(first[1:], len(trace.time)) - 1
        totals = kernels.totals_of(first, last, trace.x, trace.y, pupil, is_noise)
        totals[trace.lost[first], kernels.SUM_X] = np.nan
        mean_pupil = kernels.means(totals)[2]
        flags, limits = kernels.flag(first, last, mean_pupil, pupil, trace.lost, trace.after_break, float(self.pdelta))
        return _Clusters(first, last, totals, flags, limits)

    def table(self, trace: Trace) -> Table:
        clusters = self._clusters(trace)
        x, y, pupil = kernels.means(clusters.totals)
        return {
            "size": clusters.sizes,
            "x": x,
            "y": y,
            "pupil": pupil,
            "flag": clusters.flags,
            "pupil_limit": clusters.pupil_limits,
            "start": trace.time[clusters.first],
            "end": trace.time[clusters.last],
        }

    def spans(self, trace: Trace) -> Spans:
        clusters = self._clusters(trace)
        xdelta, ydelta = self.window(trace)
        first, last, totals, flags = kernels.join(
            clusters.first,
            clusters.last,
            clusters.totals,
            clusters.flags,
            trace.time,
            trace.after_break,
            xdelta,
            ydelta,
            self.shape == "ellipse",
            self.max_gap + trace.interval + 1e-6,  # at 300 Hz, a gap of exactly 40 ms must not hang on rounding
        )
        in_a_blink = np.repeat(clusters.flags == kernels.MEAN_BELOW_LIMIT, clusters.sizes)
        return Spans(first, last, in_a_blink | trace.lost, _extra={"flag": flags}, _means=kernels.means(totals))


def _suggest(noise: Noise) -> tuple[dict[str, Any], str]:
    values = {
        "xdelta": noise.distance(max(0.35, 4.5 * noise.x)),
        "ydelta": noise.distance(max(0.35, 4.5 * noise.y)),
        "max_deviant": max(1, round(8 / noise.interval)),  # as many samples as a spike of 8 ms has
    }
    return values, "the window clears 4.5 SDs of it on each axis"


def _marks(
    trace: Trace, xdelta: Distance, ydelta: Distance, pdelta: float, shape: str, max_deviant: int, **others: Any
) -> Marks:
    reduction = Reduction(xdelta, ydelta, pdelta, shape, max_deviant)
    table = reduction.table(trace)
    is_flagged = table["flag"] > 0
    return Marks(
        window=reduction.window(trace),
        shape=shape,
        pupil_limit=np.repeat(table["pupil_limit"], table["size"]),
        _flagged={name: table[name][is_flagged] for name in ("start", "end", "flag")},
    )


def _the_window(told: Told) -> str:
    shape = "a rectangular" if told["shape"] == "rectangle" else "an elliptical"
    noise = ""
    if told["max_deviant"]:
        most = told.value("max_deviant")
        samples = "a single sample" if most == "1" else f"up to {most} successive samples"
        noise = f", and treating {samples} outside it as noise"
    return (
        f"the window method of Kliegl and Olson (1981), using {shape} window that reached {told.value('xdelta')} "
        f"horizontally and {told.value('ydelta')} vertically from the running mean{noise}"
    )


def _describe_clusters(told: Told) -> str:
    return f"Samples were reduced to clusters with {_the_window(told)}."


def _describe(told: Told) -> str:
    gap = f"were at most {told.value('max_gap')} apart" if told["max_gap"] else "followed each other directly"
    drop = f"drop in pupil size of more than {told.value('pdelta')}"
    return (
        f"Fixations were detected with {_the_window(told)}. Clusters within one window of each other were joined if "
        f"they {gap}. {pupil_rule(told, drop)} {what_was_found(told)}"
    )


@method("detect.clusters", takes="samples", gives="table", needs="trial", title="Clusters", sentence=_describe_clusters)
def clusters(
    samples: Study | xr.Dataset,
    *,
    xdelta: XDelta = deg(0.5),
    ydelta: YDelta = deg(0.75),
    pdelta: PDelta = 15,
    shape: Shape = "rectangle",
    max_deviant: MaxDeviant = 1,
) -> xr.Dataset:
    """Reduce samples to clusters around a running mean: Table 2 of Kliegl & Olson (1981).

    Parameters
    ----------
    samples : a Study, or its samples
        The recordings to reduce.

    Returns
    -------
    Dataset on (subject, trial, cluster)
        Each cluster's ``start`` and ``end`` in ms, its mean ``x``, ``y`` and ``pupil``, and its ``size`` in samples.
        Every sample is in one cluster, so the sizes sum to the trial's length. ``flag`` is 50 where the cluster's mean
        pupil is below ``pupil_limit`` or its samples are lost, and 60 where only some sample is below it.

    References
    ----------
    Kliegl & Olson (1981). https://doi.org/10.3758/BF03207917

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> samples = ek.make_samples([55, 55, 125, 55, 65, 65, 65], [30] * 7, rate=60)
    >>> found = ek.detect.clusters(samples, xdelta=5, ydelta=9)
    >>> found["size"].values.ravel(), found.x.values.ravel()
    (array([4., 3.]), array([55., 65.]))
    """
    samples = as_samples(samples)
    tables = map_trials(samples, Reduction(xdelta, ydelta, pdelta, shape, max_deviant).table)
    return pad("cluster", tables, samples, attrs=samples.attrs, position_unit=position_unit(samples))


@method(
    "detect.window",
    takes="samples",
    gives="events",
    needs="trial",
    title="Window (Kliegl & Olson)",
    sentence=_describe,
    suggest=_suggest,
    marks=_marks,
)
def window(
    samples: Study | xr.Dataset,
    *,
    xdelta: XDelta = deg(0.5),
    ydelta: YDelta = deg(0.75),
    pdelta: PDelta = 15,
    shape: Shape = "rectangle",
    max_deviant: MaxDeviant = 1,
    max_gap: Annotated[float, _MAX_GAP] = 40,
    min_duration: MinDuration = 50,
) -> Events:
    """Detect events with the window method of Kliegl & Olson (1981): ``clusters``, then a second pass.

    The pass joins clusters that noise broke apart, makes blinks of those flagged 50, and marks the short
    ones. A fixation's ``flag`` is 60 if the pupil dipped during it.

    Parameters
    ----------
    samples : a Study, or its samples
        The recordings to detect events in.

    Returns
    -------
    Events
        Fixations, saccades and blinks, each a Dataset on (subject, trial, event). Times are in ms, and positions in
        the data's units.

    References
    ----------
    Kliegl & Olson (1981). https://doi.org/10.3758/BF03207917

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> case_e = ek.make_samples([65] * 5 + [75, 85, 75, 75, 75], [30] * 10, rate=50)
    >>> ek.detect.window(case_e, xdelta=5, ydelta=9).fixations.duration.values.ravel()
    array([100., 100.])
    """
    return detect(samples, Reduction(xdelta, ydelta, pdelta, shape, max_deviant, max_gap).spans, min_duration)
