"""What a detector finds in one trial: the stretches of samples in which the eye was still."""

from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from ..common import Flags, Floats, Ints, Table, kernel, summing_kernel
from ..data import Trace

_BLOCK_LENGTH = 64
"""Flags are searched for runs in blocks of this many, since most blocks hold no change and can be passed over."""


class Movements(NamedTuple):
    """One trial's movements of one kind: their first and last samples, and the (n, 2) positions at their ends."""

    first: Ints
    last: Ints
    launch: Floats
    landing: Floats
    peak_span: float | None = None
    """In ms: the time over which their peak velocity is measured, if it is not the one that suits saccades."""


@dataclass(frozen=True)
class Spans:
    """What a detector returns for one trial: the stretches of samples in which the eye was still.

    The stretches become fixations, the gaps between them saccades, and the runs of ``closed`` samples blinks or
    dropouts.
    Most detectors decide sample by sample, and then call ``Spans.where``.

    Parameters
    ----------
    first : array of integers
        The index of each stretch's first sample, in time order.
    last : array of integers
        The index of each stretch's last sample, which belongs to it. Stretches must not overlap.
    closed : array of booleans, one for each sample
        The samples that are lost or spoilt by a blink: ``trace.lost``, and any others that you distrust. They do
        not count in a fixation's position, and no saccade is reported across a blink.
    noise : array of booleans, one for each sample; default None
        Further samples that count in a fixation's duration, but not in its position.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> spans = ek.extend.Spans(first=[0, 6], last=[3, 9], closed=[False] * 10)
    >>> spans.last - spans.first + 1
    array([4, 4])
    """

    first: Ints
    last: Ints
    closed: Flags
    noise: Flags | None = None
    _extra: Table = field(default_factory=dict, repr=False)
    """Further columns for the table of fixations, with a value for each stretch."""
    _means: Floats | None = field(default=None, repr=False)
    """Mean x, y and pupil of the stretches as three rows, from a detector that has its own rule for them."""
    _movements: dict[str, Movements] = field(default_factory=dict, repr=False)
    """By kind, from a detector that follows the movements themselves."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "first", _as_indices("first", self.first))
        object.__setattr__(self, "last", _as_indices("last", self.last))
        object.__setattr__(self, "closed", _as_flags("closed", self.closed))
        if self.noise is not None:
            object.__setattr__(self, "noise", _as_flags("noise", self.noise))
        if len(self.first) != len(self.last):
            raise ValueError(
                f"first has {len(self.first)} values and last has {len(self.last)}. Give both for every stretch."
            )

    @classmethod
    def where(cls, still: ArrayLike, trace: Trace) -> Self:
        """The unbroken runs of samples in which ``still`` is True.

        A run also ends at a lost sample, and at a pause or gap in the recording.

        Parameters
        ----------
        still : array of booleans, one for each sample
            True where the eye was at rest, such as ``speed < threshold``.
        trace : Trace
            The trial that your detector was given.

        Returns
        -------
        Spans
            A stretch for each run. Its ``closed`` samples are the lost ones.

        Examples
        --------
        >>> import numpy as np
        >>> import eyekit_nb as ek
        >>> def small_steps(trace):
        ...     step = np.hypot(np.gradient(trace.x), np.gradient(trace.y))
        ...     return ek.extend.Spans.where(step < 2, trace)
        """
        if not isinstance(trace, Trace):
            raise TypeError(f"trace must be the Trace that your detector was given; got {type(trace).__name__}.")
        flags = _as_flags("still", still)
        _check_length("still", flags, trace)
        first, last = unbroken_runs(flags & ~trace.lost, trace.after_break)
        return cls(first, last, trace.lost)


def _as_indices(name: str, given: ArrayLike) -> Ints:
    indices = np.asarray(given)
    if indices.ndim != 1 or (indices.size and indices.dtype.kind not in "iu"):
        raise TypeError(
            f"{name} must be a 1-D array of samples' indices; got {indices.dtype} values of shape {indices.shape}. "
            "If you have True or False for each sample, use Spans.where(still, trace)."
        )
    return np.require(indices, np.int64, ["C", "W"])


def _as_flags(name: str, given: ArrayLike) -> Flags:
    flags = np.asarray(given)
    if flags.ndim != 1 or flags.dtype != bool:
        raise TypeError(
            f"{name} must be a 1-D array with True or False for each sample; got {flags.dtype} values of shape "
            f"{flags.shape}. A comparison gives one, as in speed < threshold."
        )
    return np.require(flags, np.bool_, ["C", "W"])


def _check_length(name: str, flags: Flags, trace: Trace) -> None:
    if len(flags) == len(trace.time):
        return
    remedy = "Give one value for each sample."
    if len(flags) == len(trace.time) - 1:
        remedy += " np.diff gives one too few: use np.diff(values, prepend=values[0]) or np.gradient(values)."
    raise ValueError(f"{name} has {len(flags):,} values, but the trial has {len(trace.time):,} samples. {remedy}")


def check_spans(spans: object, trace: Trace) -> None:
    """Refuse findings that do not fit the trial. The compiled loops that read them check no index."""
    if not isinstance(spans, Spans):
        raise TypeError(
            f"A detector must return Spans, such as ek.extend.Spans.where(still, trace); got {type(spans).__name__}."
        )
    _check_length("closed", spans.closed, trace)
    if spans.noise is not None:
        _check_length("noise", spans.noise, trace)
    first, last = spans.first, spans.last
    if not len(first):
        return
    if (last < first).any() or (first[1:] <= last[:-1]).any():
        raise ValueError(
            "The stretches of Spans must be in time order and must not overlap. Each one's last sample belongs to it, "
            "so the next one's first must be later."
        )
    if first[0] < 0 or last[-1] >= len(trace.time):
        raise ValueError(
            f"The stretches of Spans run from sample {first[0]} to {last[-1]}, but the trial's samples are numbered "
            f"0 to {len(trace.time) - 1}. Give the index of each stretch's last sample, not of the one after it."
        )


@summing_kernel
def span_means(first: Ints, last: Ints, x: Floats, y: Floats, pupil: Floats, ignored: Flags) -> Floats:
    """Mean x, y and pupil of each stretch, as three rows."""
    means = np.empty((3, len(first)))
    for span in range(len(first)):
        rows = slice(first[span], last[span] + 1)
        xs, ys, pupils, is_ignored = x[rows], y[rows], pupil[rows], ignored[rows]
        sum_x = sum_y = sum_pupil = count = pupil_count = 0.0
        for n in range(len(xs)):
            # Adding zero in place of an ``if`` lets the processor take several samples at once.
            sample_x, sample_y, sample_pupil = xs[n], ys[n], pupils[n]
            is_used = not is_ignored[n]
            has_pupil = is_used & (not np.isnan(sample_pupil))
            sum_x += sample_x if is_used else 0.0
            sum_y += sample_y if is_used else 0.0
            count += 1.0 if is_used else 0.0
            sum_pupil += sample_pupil if has_pupil else 0.0
            pupil_count += 1.0 if has_pupil else 0.0
        means[0, span] = sum_x / count if count else np.nan
        means[1, span] = sum_y / count if count else np.nan
        means[2, span] = sum_pupil / pupil_count if pupil_count else np.nan
    return means


@kernel
def any_between(flags: Flags, after: Ints, through: Ints) -> Flags:
    """Whether any flag is set after each ``after``, up to and including its ``through``."""
    found = np.zeros(len(after), np.bool_)
    for gap in range(len(after)):
        between = flags[after[gap] + 1 : through[gap] + 1]
        count = 0
        for n in range(len(between)):
            count += between[n]
        found[gap] = count > 0
    return found


@kernel
def unbroken_runs(flags: Flags, after_break: Flags) -> tuple[Ints, Ints]:
    """First and last index of each run of True. A break ends a run."""
    first = np.empty(len(flags), np.int64)
    last = np.empty(len(flags), np.int64)
    count = 0
    in_run = False
    for start in range(0, len(flags), _BLOCK_LENGTH):
        block = flags[start : start + _BLOCK_LENGTH]
        breaks = after_break[start : start + _BLOCK_LENGTH]
        has_change = False
        for n in range(len(block)):
            has_change |= (block[n] != in_run) | breaks[n]
        if not has_change:
            continue
        for n in range(len(block)):
            if in_run and (breaks[n] or not block[n]):
                last[count - 1] = start + n - 1
                in_run = False
            if block[n] and not in_run:
                first[count] = start + n
                count += 1
                in_run = True
    if in_run:
        last[count - 1] = len(flags) - 1
    return first[:count].copy(), last[:count].copy()


def join_across_loss(trace: Trace, spans: Spans, longest: float, within: tuple[float, float]) -> Spans:
    """Join neighbours that a loss shorter than ``longest`` ms split, if they lie ``within`` each other."""
    first, last = spans.first, spans.last
    is_brief = trace.time[first[1:]] - trace.time[last[:-1]] - trace.interval < longest
    is_brief |= first[1:] - last[:-1] == 2  # however slow the tracker, one lost sample is no blink
    has_loss = any_between(spans.closed, last[:-1], first[1:])
    has_break = any_between(trace.after_break, last[:-1], first[1:])
    joins = is_brief & has_loss & ~has_break

    gaps = np.flatnonzero(joins)
    before = span_means(first[gaps], last[gaps], trace.x, trace.y, trace.pupil, spans.closed)
    after = span_means(first[gaps + 1], last[gaps + 1], trace.x, trace.y, trace.pupil, spans.closed)
    moved = np.abs(after - before)
    joins[gaps] = (moved[0] < within[0]) & (moved[1] < within[1])
    if not joins.any():
        return spans

    noise = np.zeros(len(trace.time), bool)
    for gap in np.flatnonzero(joins):
        noise[last[gap] + 1 : first[gap + 1]] = True
    return Spans(first[np.append(True, ~joins)], last[np.append(~joins, True)], spans.closed, noise)
