"""``ek.pupil.clean``: from a recorded pupil to one without blinks."""

from dataclasses import replace
from functools import partial
from typing import Annotated

import numpy as np

from ..common import Flags, Floats, runs
from ..data import Study, Trace, as_study, transform_trials
from ..extend import Parameter, Told, method

FILLED = "pupil_filled"
_PAD_BEFORE = Parameter(
    "Pad before",
    "The time before each blink that is taken out with it. Raise it if the cleaned curve dips just before blinks.",
    unit="ms",
    slider=(0, 300),
)
_PAD_AFTER = Parameter(
    "Pad after",
    "The time after each blink that is taken out with it. The lid opens more slowly than it closes, so raise this "
    "if the cleaned curve starts too low after blinks.",
    unit="ms",
    slider=(0, 400),
)
_FASTEST = Parameter(
    "Fastest change",
    "A pupil that changes faster than this, in per cent of its usual size a second, is half covered by the lid or "
    "mismeasured. Lower it to take out smaller dips. In a noisy signal the limit rises by itself.",
    unit="%/s",
    exclude_low=True,
    slider=(100, 1500),
    optional=True,
)
_LONGEST_GAP = Parameter(
    "Longest gap",
    "Gaps up to this long, padding included, are filled with a straight line. Longer ones stay empty. 0 fills none.",
    unit="ms",
    slider=(0, 2000),
)
_SMOOTH = Parameter(
    "Smoothing",
    "The width of the Hann window that the pupil is averaged over. Raise it for a noisy tracker. 0 leaves it out.",
    unit="ms",
    slider=(0, 500),
)
_SHORTEST_BLINK = 30
"""In ms. A shorter loss is the tracker's, and the lid has not touched the samples beside it."""
_SPEED_SPAN = 10
"""In ms. From one sample to the next, at a high rate, noise would hide the lid."""
_NOISE_LIMIT = 16
"""In median absolute deviations above the median speed, after Kret and Sjak-Shie (2019)."""


def _is_too_fast(trace: Trace, pupil: Floats, fastest: float) -> Flags:
    """The samples at both ends of each change that no pupil could make."""
    span = trace.samples_in(_SPEED_SPAN)
    is_too_fast = np.zeros(len(pupil), bool)
    seconds = np.maximum(trace.time[span:] - trace.time[:-span], 1e-9) / 1000
    speed = 100 * np.abs(pupil[span:] - pupil[:-span]) / np.nanmedian(pupil) / seconds
    if np.isnan(speed).all():
        return is_too_fast
    usual = np.nanmedian(speed)
    limit = max(fastest, usual + _NOISE_LIMIT * np.nanmedian(np.abs(speed - usual)))
    is_too_fast[span:] |= speed > limit
    is_too_fast[:-span] |= speed > limit
    return is_too_fast


def _padded(trace: Trace, is_bad: Flags, before: float, after: float) -> Flags:
    """Rows that are absent from the file are a gap like rows that are empty."""
    good = np.flatnonzero(~is_bad)
    last_good = np.append(trace.time[0] - trace.interval, trace.time[good])
    next_good = np.append(trace.time[good], trace.time[-1] + trace.interval)
    is_blink = next_good - last_good - trace.interval >= max(_SHORTEST_BLINK, trace.interval / 2)
    # Between two good samples in a row, a pause in the recording is no blink.
    follows_a_pause = trace.after_pause[good[1:]] & (np.diff(good) == 1)
    is_blink[1:-1] &= ~follows_a_pause
    is_padded = is_bad.copy()
    for start, end in zip(last_good[is_blink], next_good[is_blink], strict=True):
        is_padded[(trace.time > start - before) & (trace.time < end + after)] = True
    return is_padded


def _filled_in(trace: Trace, pupil: Floats, longest: float) -> Floats:
    """A gap at either end of a trial, or with a pause in it, has only one side, and stays."""
    filled = pupil.copy()
    for first, last in zip(*runs(np.isnan(pupil)), strict=True):
        before, after = first - 1, last + 1
        if before < 0 or after == len(pupil) or trace.after_pause[first : after + 1].any():
            continue
        if trace.time[after] - trace.time[before] - trace.interval <= longest + 1e-6:  # rounding must not decide
            ends = [before, after]
            filled[first:after] = np.interp(trace.time[first:after], trace.time[ends], pupil[ends])
    return filled


def _smoothed(trace: Trace, pupil: Floats, width: float) -> Floats:
    """The window is centred, so nothing is delayed. It does not reach across a gap."""
    reach = int(width / trace.interval / 2)
    if not reach:
        return pupil
    weights = np.hanning(2 * reach + 3)[1:-1]
    smoothed = pupil.copy()
    is_cut = np.isnan(pupil)
    borders = np.flatnonzero((is_cut[1:] != is_cut[:-1]) | trace.after_break[1:]) + 1
    for first, stop in zip([0, *borders], [*borders, len(pupil)], strict=True):
        if not is_cut[first]:
            sums = np.convolve(pupil[first:stop], weights)[reach:-reach]
            smoothed[first:stop] = sums / np.convolve(np.ones(stop - first), weights)[reach:-reach]
    return smoothed


def _cleaned(
    trace: Trace, pad_before: float, pad_after: float, fastest: float | None, longest_gap: float, smooth: float
) -> list[Floats]:
    """The pupil, and 1 where it was filled in."""
    is_bad = ~(trace.pupil > 0)
    pupil = np.where(is_bad, np.nan, trace.pupil)
    if is_bad.all():
        return [pupil, np.zeros(len(pupil))]
    if fastest is not None:
        is_bad |= _is_too_fast(trace, pupil, fastest)
    is_bad = _padded(trace, is_bad, pad_before, pad_after)
    pupil = _filled_in(trace, np.where(is_bad, np.nan, pupil), longest_gap)
    return [_smoothed(trace, pupil, smooth), (is_bad & np.isfinite(pupil)).astype(np.float64)]


def _describe(told: Told) -> str:
    removed = "From the pupil signal, losses"
    if told["fastest"] is not None:
        removed += f" and changes faster than {told.value('fastest')} (or than the noise explains, if that was more)"
    sentences = [
        f"{removed} were removed, with {told.value('pad_before')} before and {told.value('pad_after')} after any that "
        f"lasted {_SHORTEST_BLINK} ms or more."
    ]
    if told["longest_gap"]:
        sentences.append(f"Gaps of up to {told.value('longest_gap')} were interpolated linearly.")
    if told["smooth"]:
        sentences.append(f"It was then smoothed with a Hann window of {told.value('smooth')}.")
    return " ".join(sentences)


@method("pupil.clean", takes="study", gives="study", needs="trial", title="Pupil cleaning", sentence=_describe)
def clean(
    study: Study,
    *,
    pad_before: Annotated[float, _PAD_BEFORE] = 50,
    pad_after: Annotated[float, _PAD_AFTER] = 100,
    fastest: Annotated[float | None, _FASTEST] = 400,
    longest_gap: Annotated[float, _LONGEST_GAP] = 750,
    smooth: Annotated[float, _SMOOTH] = 50,
) -> Study:
    """Take blinks and the lid's artefacts out of the pupil, fill the gaps in, and smooth it.

    Gaze and events stay as they are. Detect fixations first, since some detectors find blinks by the pupil.

    Parameters
    ----------
    study : Study or Dataset of samples
        The recordings.

    Returns
    -------
    Study
        Its samples have the cleaned ``pupil``, and ``pupil_filled``, which is True where that was interpolated.

    References
    ----------
    Kret and Sjak-Shie (2019). https://doi.org/10.3758/s13428-018-1075-y

    Examples
    --------
    >>> import numpy as np
    >>> import eyekit_nb as ek
    >>> pupil = np.r_[np.full(40, 900.0), 400, np.full(10, np.nan), 500, np.full(40, 900.0)]
    >>> cleaned = ek.pupil.clean(ek.make_samples(np.zeros(92), np.zeros(92), pupil, rate=100)).samples
    >>> round(float(cleaned.pupil.min())), int(cleaned.pupil_filled.sum())
    (900, 29)
    """
    study = as_study(study)
    if not study.samples.sizes["sample"]:
        raise ValueError("These data hold no samples, and so no pupil to clean. Export the recording with samples.")
    of_one_trial = partial(
        _cleaned, pad_before=pad_before, pad_after=pad_after, fastest=fastest, longest_gap=longest_gap, smooth=smooth
    )
    samples = transform_trials(study.samples, of_one_trial, ("pupil", FILLED))
    is_filled = samples[FILLED].variable == 1
    if FILLED in study.samples:  # what an earlier cleaning filled in has not been measured since
        is_filled = is_filled | study.samples[FILLED].variable
    cleaned = study.replace(
        samples=samples.assign({FILLED: is_filled}), events=study.events._map(lambda part: part.copy())
    )
    # Of the tables, only the epochs were made from the pupil.
    results = {name: table for name, table in study.results.items() if name != "epochs"}
    return replace(cleaned, measures=study.measures, results=results)
