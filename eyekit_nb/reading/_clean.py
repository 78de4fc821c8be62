"""``clean``: the usual treatment of very short and very long fixations."""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
import xarray as xr

from ..common import Floats, Ints, Table, counted, percentage, series, was
from ..data import KEPT, as_fixations, counts_by_trial, note
from ..extend import Parameter, Told, method
from ..stimulus import Text
from ._status import LONG, MERGED, SHORT
from ._trials import Data, each_trial, needed_text

_MERGE_BELOW = Parameter(
    "Merge below",
    "A shorter fixation is added to the one before or after it, if that is close by on its line. Raise it if "
    "fragments of fixations remain. None merges nothing.",
    unit="ms",
    slider=(0, 200),
    optional=True,
)
_MERGE_WITHIN = Parameter(
    "Merge within",
    "How close that neighbour must be. Raise it to merge more, but their time may then go to another word.",
    unit="characters",
    slider=(0, 4),
)
_SHORTEST = Parameter(
    "Shortest",
    "A fixation that is still shorter after merging is set aside, as too brief for reading. Lower it to keep more. "
    "None sets no limit.",
    unit="ms",
    slider=(0, 200),
    optional=True,
)
_LONGEST = Parameter(
    "Longest",
    "A longer fixation is set aside, as a likely lapse of attention or of tracking. Raise it for slow readers, such "
    "as children. None sets no limit.",
    unit="ms",
    slider=(400, 2000),
    optional=True,
)


def _merge(
    kept: Ints, x: Floats, line: Floats, duration: Floats, merged_into: Floats, below: float, within: float
) -> None:
    """Add the time of each of a trial's short fixations to the nearer of its neighbours, in place."""
    previous = None  # the latest fixation that was not merged away
    for position, row in enumerate(kept):
        following = kept[position + 1] if position + 1 < len(kept) else None
        close_neighbours = []
        if duration[row] < below:
            for neighbour in (previous, following):
                if neighbour is not None and line[neighbour] == line[row] and abs(x[neighbour] - x[row]) <= within:
                    close_neighbours.append(neighbour)
        if close_neighbours:
            nearer = close_neighbours[int(np.abs(x[close_neighbours] - x[row]).argmin())]
            duration[nearer] += duration[row]
            merged_into[merged_into == row] = nearer  # what it had taken up goes along
            merged_into[row] = nearer
        else:
            previous = row


def _merge_the_detectors(trial: Table, merged_into: Floats, below: float, within: float, height: float) -> None:
    """The same for those that the detector called short, in place. They have no line, so their height tells."""
    status = trial["status"]
    is_short = (status == SHORT) & np.isnan(trial["line"])
    others = np.flatnonzero(~is_short & (status != ""))
    for row in np.flatnonzero(is_short & (trial["duration"] < below)):
        following = int(np.searchsorted(others, row))
        neighbours = others[max(following - 1, 0) : following + 1]
        distance = np.abs(trial["x"][neighbours] - trial["x"][row])
        is_level = np.abs(trial["y"][neighbours] - trial["y"][row]) < height / 2
        is_close = (status[neighbours] == KEPT) & (distance <= within) & is_level
        if is_close.any():
            nearer = neighbours[is_close][distance[is_close].argmin()]
            trial["duration"][nearer] += trial["duration"][row]
            merged_into[row] = nearer


def _describe(told: Told) -> str:
    sentences = []
    if told["merge_below"]:
        sentences.append(
            f"Any fixation shorter than {told.value('merge_below')} was merged with a neighbouring fixation within "
            f"{told.value('merge_within')} on the same line, if there was one."
        )
    limits = []
    if told["shortest"]:
        limits.append(f"shorter than {told.value('shortest')}")
    if told["longest"]:
        limits.append(f"longer than {told.value('longest')}")
    if limits:
        opening = "After that, any" if sentences else "Any"
        sentences.append(f"{opening} fixation {series(limits, 'or')} was removed.")
    if told.did is None or not sentences:
        return " ".join(sentences)

    before = told.total("before")
    outcomes = []
    for status, verb in ((MERGED, "merged"), (SHORT, "removed as too short"), (LONG, "removed as too long")):
        if count := told.total(status):
            outcomes.append(f"{count:,} ({percentage(count, before)}) {was(count)} {verb}")
    if outcomes:
        sentences.append(f"Of {counted(before, 'fixation')}, {series(outcomes)}.")
    if count := told.total("short_merged"):
        sentences.append(f"{counted(count, 'fixation')} that the detector had set aside as short {was(count)} merged.")
    elif not outcomes:
        sentences.append("This affected no fixation.")
    return " ".join(sentences)


def _idle(values: Mapping[str, Any]) -> tuple[str, ...]:
    return () if values["merge_below"] else ("merge_within",)


@method(
    "reading.clean", takes="study", gives="fixations", needs="trial", title="Cleaning", sentence=_describe, idle=_idle
)
def clean(
    fixations: Data,
    text: Text | None = None,
    *,
    merge_below: Annotated[float | None, _MERGE_BELOW] = 80,
    merge_within: Annotated[float, _MERGE_WITHIN] = 1,
    shortest: Annotated[float | None, _SHORTEST] = 80,
    longest: Annotated[float | None, _LONGEST] = 800,
) -> xr.Dataset:
    """Merge short fixations with a close neighbour on their line, then mark those still too short or too long.

    No row is removed: ``status`` says what became of each fixation. One that the detector called short is merged too.

    Parameters
    ----------
    fixations : Study, Events or Dataset of fixations
        The result of ``assign_lines``. Without merging, any fixations will do.
    text : Text, optional
        Where the words stood, which gives merging the width of a character. By default it is the Study's own.

    Returns
    -------
    Dataset
        The fixations, whose ``status`` may now be "merged", "short" or "long". ``merged_into`` is the index along
        ``fixation`` of the one whose ``duration`` (ms) took up a merged fixation's time, and NaN for the others.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> text = ek.reading.Text.from_string("Read me now", start=(0, 50), character_width=10, line_height=40)
    >>> looks = ek.make_fixations([15, 20, 95], [50, 52, 49], start=[0, 230, 500], end=[200, 280, 540])
    >>> cleaned = ek.reading.clean(ek.reading.assign_lines(looks, text), text)
    >>> cleaned.status.values.ravel().tolist(), cleaned.duration.values.ravel().tolist()
    (['kept', 'merged', 'short'], [250.0, 50.0, 40.0])
    """
    if shortest is not None and longest is not None and shortest > longest:
        raise ValueError(f"shortest ({shortest:g} ms) is above longest ({longest:g} ms). Swap them.")
    dataset = as_fixations(fixations)
    status = dataset["status"].values.astype(object)
    duration = dataset["duration"].values.astype(np.float64)
    if "merged_into" in dataset:
        merged_into = dataset["merged_into"].values.copy()
    else:
        merged_into = np.full(status.shape, np.nan)
    was_kept = status == KEPT
    was_short = status == SHORT

    if merge_below:
        text = needed_text(fixations, text)
        if "line" not in dataset or not text._has_words:
            raise ValueError(
                "Merging needs fixations from ek.reading.assign_lines, and a text with words to give the width of "
                "a character. Supply those, or pass merge_below=None."
            )
        x = dataset["x"].values
        line = dataset["line"].values
        columns = {"x": x, "y": dataset["y"].values, "line": line, "duration": duration, "status": status}
        for index, rows, page in each_trial(dataset, text):
            kept = rows[was_kept[index][rows]]
            within = merge_within * page.character if page else 0
            if page:
                trial = {name: values[index] for name, values in columns.items()}
                _merge_the_detectors(trial, merged_into[index], merge_below, within, page.spacing)
            _merge(kept, x[index], line[index], duration[index], merged_into[index], merge_below, within)
        status[(was_kept | was_short) & ~np.isnan(merged_into)] = MERGED
    status[(status == KEPT) & (duration < (shortest or 0))] = SHORT
    if longest is not None:
        status[(status == KEPT) & (duration > longest)] = LONG

    counts = {mark: (was_kept & (status == mark)).sum(axis=2) for mark in (MERGED, SHORT, LONG)}
    counts["short_merged"] = (was_short & (status == MERGED)).sum(axis=2)
    note(counts_by_trial(dataset, None, before=was_kept.sum(axis=2), **counts))
    return dataset.assign(
        status=dataset.variables["status"].copy(data=status),
        duration=dataset.variables["duration"].copy(data=duration),
        merged_into=(dataset["status"].dims, merged_into),
    )
