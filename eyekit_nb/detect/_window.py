"""Kliegl & Olson's (1981) window method."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated, Literal, TypeAlias

import numpy as np
import xarray as xr

from ..data import Events, Study, deg
from ..data._arrays import Flags, Floats, Ints, Table
from ..data._layout import pad, position_unit
from ..data._parameters import Parameter, method
from ..data._screen import Distance
from ..data._study import as_samples
from ..data._told import Told
from ..data._trace import Trace, map_trials
from . import _window_kernels as kernels
from ._events import MinDuration, Spans, detect, pupil_rule, what_was_found

XDelta: TypeAlias = Annotated[
    Distance,
    Parameter("XDELTA", "How far x may stray from its mean.", "distance", exclude_low=True, slider=(0.05, 2)),
]
YDelta: TypeAlias = Annotated[
    Distance,
    Parameter("YDELTA", "How far y may stray from its mean.", "distance", exclude_low=True, slider=(0.05, 2)),
]
PDelta: TypeAlias = Annotated[
    float, Parameter("PDELTA", "A larger drop of the pupil is flagged.", unit="%", high=100, slider=(1, 100))
]
Shape: TypeAlias = Annotated[
    Literal["rectangle", "ellipse"],
    Parameter("Window", "An ellipse has the deltas as half-axes.", "choice", choices=("rectangle", "ellipse")),
]
MaxDeviant: TypeAlias = Annotated[
    int, Parameter("Deviant samples", "So many in a row still count as noise.", "integer", slider=(0, 20))
]
MaxGap: TypeAlias = Annotated[
    float,
    Parameter("Joining gap", "Join clusters split for this long.", unit="ms", slider=(0, 100)),
]

_XDELTA, _YDELTA, _PDELTA = deg(0.5), deg(0.75), 15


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

    def _reduce(self, trace: Trace) -> tuple[Ints, Floats, Flags, Ints, Floats]:
        # Some exports fill the column with zeros when there is no pupil, which would make the trial one blink.
        unmeasured = not trace.pupil[0] > 0 and not (trace.pupil > 0).any() and (trace.pupil == 0).any()
        first, totals, lost_noise = kernels.reduce(
            *(trace.x, trace.y, trace.pupil * np.nan if unmeasured else trace.pupil, trace.after_break),
            *(np.array(self.window(trace)), self.shape == "ellipse", self.max_deviant),
        )
        return first, totals, lost_noise, *kernels.flag(first, totals, trace.after_break, float(self.pdelta))

    def table(self, trace: Trace) -> Table:
        first, totals, _, flag, limit = self._reduce(trace)
        last, (x, y, pupil) = np.append(first[1:], len(trace.time)) - 1, kernels.means(totals, np.arange(len(first)))
        found = {"size": last - first + 1, "x": x, "y": y, "pupil": pupil, "flag": flag, "pupil_limit": limit}
        return {**found, "start": trace.time[first], "end": trace.time[last]}

    def spans(self, trace: Trace) -> Spans:
        first, totals, closed, flag, _ = self._reduce(trace)
        groups, totals = kernels.join(
            *(first, totals, flag, trace.time, trace.after_break),
            *(np.array(self.window(trace)), self.shape == "ellipse", self.max_gap + trace.interval, closed),
        )
        first, last, flag = groups.T
        return Spans(first, last, closed, extra={"flag": flag}, means_of=partial(kernels.means, totals))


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


@method("detect.clusters", "Clusters", _describe_clusters)
def clusters(
    samples: Study | xr.Dataset,
    *,
    xdelta: XDelta = _XDELTA,
    ydelta: YDelta = _YDELTA,
    pdelta: PDelta = _PDELTA,
    shape: Shape = "rectangle",
    max_deviant: MaxDeviant = 1,
) -> xr.Dataset:
    """Reduce samples to clusters around a running mean: Table 2 of Kliegl & Olson (1981).

    Every sample is in one cluster, so ``size`` sums to the trial's length. ``flag`` is 50 where the cluster's
    mean pupil is below ``pupil_limit`` or its samples are lost, and 60 where only some sample is below it.

    >>> import eyekit_nb as ek
    >>> samples = ek.make_samples([55, 55, 125, 55, 65, 65, 65], [30] * 7, rate=60)
    >>> found = clusters(samples, xdelta=5, ydelta=9)
    >>> found["size"].values.ravel(), found.x.values.ravel()
    (array([4., 3.]), array([55., 65.]))
    """
    samples = as_samples(samples)
    tables = map_trials(samples, Reduction(xdelta, ydelta, pdelta, shape, max_deviant).table)
    return pad("cluster", tables, samples, attrs=samples.attrs, position_unit=position_unit(samples))


@method("detect.window", "Window (Kliegl & Olson)", _describe)
def window(
    samples: Study | xr.Dataset,
    *,
    xdelta: XDelta = _XDELTA,
    ydelta: YDelta = _YDELTA,
    pdelta: PDelta = _PDELTA,
    shape: Shape = "rectangle",
    max_deviant: MaxDeviant = 1,
    max_gap: MaxGap = 40,
    min_duration: MinDuration = 50,
) -> Events:
    """Detect events with the window method of Kliegl & Olson (1981): ``clusters``, then a second pass.

    The pass joins clusters that noise broke apart, makes blinks of those flagged 50, and marks the short
    ones. A fixation's ``flag`` is 60 if the pupil dipped during it.

    >>> import eyekit_nb as ek
    >>> case_e = ek.make_samples([65] * 5 + [75, 85, 75, 75, 75], [30] * 10, rate=50)
    >>> window(case_e, xdelta=5, ydelta=9).fixations.duration.values.ravel()
    array([100., 100.])
    """
    return detect(samples, Reduction(xdelta, ydelta, pdelta, shape, max_deviant, max_gap).spans, min_duration)
