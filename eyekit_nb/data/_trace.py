"""One trial's samples as plain arrays, and running a function over every trial."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..common import Flags, Floats, Table, floats, in_threads
from ._geometry import Geometry, make_geometry, screen_centres, stand_in_of_gaze
from ._layout import GRID, trial_values
from ._screen import Distance, in_data_units
from ._timing import HIGHEST_RATE, estimate_rate

_Result = TypeVar("_Result")
_SIGNALS = ("time", "x", "y", "pupil", "after_pause")
_WHERE_ABSENT = {"pupil": math.nan, "after_pause": False}
_LONG_TRIAL = 25_000
"""In samples. With shorter trials the time goes to Python, which runs one thread at a time."""
_FACT_COUNT = 5
"""A trial's inputs begin with so many single numbers: its rate, and two each for its scale and the screen's centre."""


def longest_step(interval: float) -> float:
    """The longest step between time stamps, in ms, that still counts as unbroken recording.

    It lets through the jitter of uneven trackers and the odd absent row, but no eye movement.
    """
    return 1.5 * interval + 20


@dataclass(frozen=True)
class Trace:
    """One trial's samples as plain NumPy arrays of equal length, without padding.

    Your detector or filter is given a Trace; you never make one. The arrays may be the study's own, so copy one
    before you change it. A detector's Trace has an empty row for each sample that is absent from the file.

    Attributes
    ----------
    time : array of floats, ms
        The time of each sample on the tracker's clock.
    x, y : arrays of floats, in the data's units
        The gaze position, usually in pixels from the top left. Both are NaN in a lost sample.
    pupil : array of floats
        The pupil's size, or NaN where it was not recorded.
    lost : array of booleans
        True for a sample that has no position.
    after_pause : array of booleans
        True for the first sample after the tracker paused its recording.
    after_break : array of booleans
        True for the first sample after a pause or a gap in the time stamps. Do not compare it with the one before.
    interval : float, ms
        The usual time from one sample to the next.
    px_per_deg : (float, float)
        Horizontal and vertical data units in a degree, at the centre of the screen. NaN where that is not known.
    has_degrees : bool
        Whether ``px_per_deg`` is known.
    scale : (float, float)
        ``px_per_deg`` where it is known, and otherwise (1, 1).

    Examples
    --------
    >>> import numpy as np
    >>> import eyekit_nb as ek
    >>> def small_steps(trace, largest=ek.deg(0.05)):
    ...     horizontal, vertical = trace.distance("largest", largest)
    ...     step = np.hypot(np.gradient(trace.x) / horizontal, np.gradient(trace.y) / vertical)
    ...     return ek.extend.Spans.where(step < 1, trace)
    """

    time: Floats
    x: Floats
    y: Floats
    pupil: Floats
    after_pause: Flags
    interval: float
    px_per_deg: tuple[float, float]
    _extra: Table = field(default_factory=dict, repr=False)
    """Further variables of the samples, such as the target's position, for the caller that asked for them."""
    _rows: slice | Flags = field(default_factory=lambda: slice(None), repr=False)
    """Where the samples lie among the padded ones."""
    _centre: tuple[float, float] | None = field(default=None, repr=False)
    """The centre of the screen, if its size and distance are known."""
    _intervals: Floats | None = field(default=None, repr=False)
    """The time that each sample stands for, if the tracker ran slowly for a while (_clock.py)."""
    _after_slow_step: Flags | None = field(default=None, repr=False)
    """The samples that follow such a tracker's long steps, which are no gaps."""

    @cached_property
    def _after_break(self) -> Flags:
        broken = self.after_pause.copy()
        broken[1:] |= self.time[1:] - self.time[:-1] > longest_step(self.interval)
        if self._after_slow_step is not None:
            broken &= ~self._after_slow_step
        return broken

    @cached_property
    def _lost(self) -> Flags:
        return ~(np.isfinite(self.x) & np.isfinite(self.y))

    @property
    def after_break(self) -> Flags:
        """True for each sample that follows a pause, or a stretch of rows absent from the file."""
        return self._after_break

    @property
    def lost(self) -> Flags:
        """True for each sample that has no position."""
        return self._lost

    @property
    def has_degrees(self) -> bool:
        """Whether it is known how many data units make a degree."""
        return all(math.isfinite(scale) for scale in self.px_per_deg)

    @property
    def scale(self) -> tuple[float, float]:
        """Horizontal and vertical data units in a degree, or (1, 1) where that is not known."""
        return self.px_per_deg if self.has_degrees else (1.0, 1.0)

    def distance(self, name: str, value: Distance) -> tuple[float, float]:
        """A distance or speed that the user gave, in the data's units.

        Parameters
        ----------
        name : str
            The parameter's name, for the error if it is in degrees and the screen's geometry is not known.
        value : number or ek.deg(...)
            A plain number is in the data's units already. Degrees are converted at the centre of the screen.

        Returns
        -------
        (float, float)
            The distance along x and along y. They differ where pixels are not square.
        """
        return in_data_units(name, value, self.px_per_deg)

    def samples_in(self, duration: float) -> int:
        """A duration as a number of samples.

        Parameters
        ----------
        duration : number, ms
            The time to cover.

        Returns
        -------
        int
            The nearest whole number of samples, and at least one.
        """
        return max(1, round(duration / self.interval))


def geometry_of(trace: Trace) -> Geometry:
    return Geometry(trace.px_per_deg, trace._centre)


def stand_in_degree(traces: Sequence[Trace]) -> float:
    """Data units in about a degree, for trials whose geometry is not known."""
    positions = [np.column_stack([trace.x, trace.y]) for trace in traces]
    return stand_in_of_gaze(np.concatenate([np.empty((0, 2)), *positions]))


def _timed_rows(padded_time: Floats) -> slice | Flags:
    """The rows that are not padding. A slice, where that will do, spares a copy of every signal."""
    is_padding = np.isnan(padded_time)
    count = len(padded_time) - np.count_nonzero(is_padding)
    if is_padding[count:].all():
        return slice(count)
    return ~is_padding


def _trace(inputs: Sequence[Any], extra: Sequence[str]) -> Trace:
    """From one trial's part of what ``_inputs`` lists."""
    rate, scale_x, scale_y, centre_x, centre_y = (float(number) for number in inputs[:_FACT_COUNT])
    time, x, y, pupil, after_pause, *further = inputs[_FACT_COUNT:]
    rows = _timed_rows(floats(time))
    time = floats(time[rows])
    if not rate > 0:
        rate = estimate_rate(time)
    if rate > HIGHEST_RATE:
        raise ValueError(
            f"The samples have a rate of {rate:,.0f} Hz, and the limit is {HIGHEST_RATE:,}. Their times must be in ms: "
            "convert them, or give ek.read the right time_unit=."
        )
    after_pause = after_pause[rows]
    if after_pause.dtype != bool:  # xarray's ``where`` turns flags into numbers
        after_pause = after_pause == 1
    geometry = make_geometry(scale_x, scale_y, centre_x, centre_y)
    return Trace(
        time=time,
        x=floats(x[rows]),
        y=floats(y[rows]),
        pupil=floats(pupil[rows]),
        after_pause=np.require(after_pause, np.bool_, ["C", "W"]),
        interval=1000 / rate if rate > 0 else 1.0,
        px_per_deg=geometry.scale,
        _extra={name: signal[rows] for name, signal in zip(extra, further, strict=True)},
        _rows=rows,
        _centre=geometry.centre,
    )


def _inputs(samples: xr.Dataset, extra: Sequence[str]) -> list[xr.Variable]:
    """All that traces are made of, as the flat list that ``xr.apply_ufunc`` takes."""
    facts = [trial_values(samples, name) for name in ("rate", "px_per_deg_x", "px_per_deg_y")]
    facts.extend(screen_centres(samples))
    inputs = [xr.Variable(GRID, values, fastpath=True) for values in facts]
    time = samples.variables["time"]
    for name in (*_SIGNALS, *extra):
        if name in _WHERE_ABSENT and name not in samples.variables:
            inputs.append(xr.Variable(time.dims, np.broadcast_to(_WHERE_ABSENT[name], time.shape)))
        else:
            inputs.append(samples.variables[name])
    return inputs


def _for_each(
    work: Callable[[tuple[int, ...], Trace], Any], extra: Sequence[str], threads: bool, arrays: Sequence[Any]
) -> list[Any]:
    """The results in the order of the grid."""

    def on_one(grid_index: tuple[int, ...]) -> Any:
        return work(grid_index, _trace([array[grid_index] for array in arrays], extra))

    grid_indices = list(np.ndindex(arrays[0].shape))
    if threads and arrays[_FACT_COUNT].shape[-1] > _LONG_TRIAL:
        return in_threads(on_one, grid_indices)
    return [on_one(grid_index) for grid_index in grid_indices]


def _each_result(
    function: Callable[[Trace], Any], extra: Sequence[str], threads: bool, *arrays: NDArray[Any]
) -> NDArray[Any]:
    results = np.full(arrays[0].shape, None, dtype=object)

    def fill_in(grid_index: tuple[int, ...], trace: Trace) -> None:
        if len(trace.time):
            results[grid_index] = function(trace)

    _for_each(fill_in, extra, threads, arrays)
    return results


def _each_signal(
    function: Callable[[Trace], Sequence[Floats]], count: int, threads: bool, *arrays: NDArray[Any]
) -> Any:
    shape = arrays[-1].shape
    if arrays[0].size == 1:
        (trace,) = _for_each(lambda _, trace: trace, (), False, arrays)
        if len(trace.time) == shape[-1]:  # nothing to pad, so no copy
            return tuple(signal.reshape(shape) for signal in function(trace))
    outputs = tuple(np.empty(shape) for _ in range(count))

    def fill_in(grid_index: tuple[int, ...], trace: Trace) -> None:
        for output, signal in zip(outputs, function(trace), strict=True):
            output[grid_index] = np.nan
            output[grid_index][trace._rows] = signal

    _for_each(fill_in, (), threads, arrays)
    return outputs


def _is_lazy(variable: xr.Variable) -> bool:
    return not isinstance(variable.data, np.ndarray) and bool(variable.chunks)  # ``chunks`` alone is slow to ask


def _apply(function: Callable[..., Any], inputs: list[xr.Variable], **outputs: Any) -> Any:
    return xr.apply_ufunc(
        function,
        *(variable.chunk({"sample": -1}) if _is_lazy(variable) else variable for variable in inputs),
        input_core_dims=[["sample"] if "sample" in variable.dims else [] for variable in inputs],
        dask="parallelized",
        keep_attrs=False,
        **outputs,
    )


def map_trials(
    samples: xr.Dataset, function: Callable[[Trace], _Result], extra: Sequence[str] = (), *, threads: bool = True
) -> dict[tuple[int, int], _Result]:
    """A function's result for each trial that has samples, by its place in the grid.

    Long trials are shared among ``threads``, which a user's function may not be written for.
    """
    each = partial(_each_result, function, extra, threads)
    inputs = _inputs(samples, extra)
    if any(map(_is_lazy, inputs)):
        results = _apply(each, inputs, output_dtypes=[object]).values
    else:  # a slider's every move comes this way, and xarray's dispatch would take as long as the work
        results = each(*(variable.values for variable in inputs))
    return {(subject, trial): result for (subject, trial), result in np.ndenumerate(results) if result is not None}


def transform_trials(
    samples: xr.Dataset, function: Callable[[Trace], Sequence[Floats]], names: Sequence[str], *, threads: bool = True
) -> xr.Dataset:
    """Samples whose named signals (two or more) a function has remade. Lazy data stay lazy."""
    signals = _apply(
        partial(_each_signal, function, len(names), threads),
        _inputs(samples, ()),
        output_core_dims=[["sample"]] * len(names),
        output_dtypes=[np.float64] * len(names),
    )
    for name, signal in zip(names, signals, strict=True):
        signal.attrs = dict(samples.variables[name].attrs) if name in samples else {}
    return samples.assign(dict(zip(names, signals, strict=True)))


def trace_at(samples: xr.Dataset, grid_index: tuple[int, int], extra: Sequence[str] = ()) -> Trace:
    """One trial. Only its own samples are loaded."""
    return _trace([np.asarray(variable.data[grid_index]) for variable in _inputs(samples, extra)], extra)
