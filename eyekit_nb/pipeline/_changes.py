"""What a recipe of format 1 gives differently today. Such a recipe has no fingerprint that a replay could compare."""

from collections.abc import Iterable

from ..common import counted, series
from ..data import Study, did_of, is_detection, whole_record
from ._step import Step

_AUTO = (
    "detect.auto now ends a saccade before its oscillation, which is an event of its own, measures amplitude and "
    "direction between the saccade's own ends, and finds smaller saccades. So saccades are shorter, and fixations "
    "differ a little in number and duration."
)
_COUNTS = {
    "saccades_with_loss": ("saccade", "with a loss inside, which had no row"),
    "long_dropouts": ("dropout", "of 30 ms or more, which counted among the blinks"),
    "lone_losses": ("single lost sample", "of 30 ms or more, which could end a fixation"),
    "absent_rows": ("trial", "with absent rows, which are now treated as empty ones"),
    "rate_falls": ("trial", "in which the rate falls, where fixations were lost"),
    "patchy": ("trial", "with gaze in only some of the samples for a while, where fixations were lost"),
}
"""What detectors count in each trial, and why it makes a difference."""


def _of_the_data(result: Study) -> str:
    records = [did_of(step) for step in whole_record(result) if is_detection(step)]
    if not records or (did := records[-1]) is None:
        return ""
    totals = {name: int(did[name].sum()) for name in _COUNTS if name in did}
    met = [f"{counted(total, _COUNTS[name][0])} {_COUNTS[name][1]}" for name, total in totals.items() if total]
    return f"Detectors treat losses differently, and these data have {series(met)}." if met else ""


def changes_since_format_1(steps: Iterable[Step], result: Study | None = None) -> str:
    """Sentences on what differs, or nothing. Without the result, only on what differs for any data."""
    methods = [step.method for step in steps]
    changes = [_AUTO] if "detect.auto" in methods else []
    if result is not None and any(method.startswith("detect.") for method in methods):
        changes.append(_of_the_data(result))
    if not any(changes):
        return ""
    return (
        f"This recipe was saved by an earlier release, and its results have changed. {' '.join(filter(None, changes))} "
        "For the earlier numbers, use the results that you stored then. Saving the recipe again ends this notice."
    )
