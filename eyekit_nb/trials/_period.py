"""``ek.period``: the part of each trial that counts."""

from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray

from ..common import IN_A_STEP, Floats, counted, listing, warn, was
from ..data import (
    EXCLUDED,
    STRADDLING,
    TRIAL_RESULT,
    MessagePattern,
    Moment,
    Study,
    anchor_in_words,
    as_moment,
    check_offset,
    counts_by_trial,
    earliest,
    first_words,
    is_edge,
    labels_at,
    matches_of,
    moment_in_words,
    note,
    offsets_of,
    recorded_span,
    trial_marks,
    trial_result_times,
    trial_values,
    with_period,
)
from ..extend import Parameter, Told, method

_START = Parameter(
    "Start",
    "The moment from which a trial counts, such as the message at which its display came on. None is its beginning.",
    "moment",
    optional=True,
)
_END = Parameter(
    "End",
    "The moment up to which a trial counts: its first match after the start. None is the trial's TRIAL_RESULT message "
    "if it has one, and else its end.",
    "moment",
    optional=True,
)
_STRADDLING = Parameter(
    "Events across an edge",
    'What becomes of an event that is under way at the start or the end. "trim" counts its part within the period, '
    '"keep" counts all of it, and "drop" none.',
    "choice",
    choices=STRADDLING,
)
_MISSING = Parameter(
    "Trials without the moment",
    'What becomes of a trial that lacks the start or the end. "drop" lets nothing of it count. "keep" takes the '
    "trial's own edge instead, which suits a response that did not always come.",
    "choice",
    choices=("drop", "keep"),
)
_STRADDLERS = {"trim": "were trimmed to it", "keep": "were kept whole", "drop": "were left out"}


def _starts(study: Study, moment: Moment) -> tuple[Floats, Floats]:
    """Each trial's first match, and the start itself. Both are NaN where the trial lacks it."""
    grid = study.samples
    if is_edge(moment):
        anchors = recorded_span(study)[0]
    else:
        anchors = earliest(grid, *matches_of(moment, study.messages, study.inputs, grid))
    return anchors, anchors + offsets_of(moment, grid)


def _ends(study: Study, moment: Moment, start_anchors: Floats, starts: Floats) -> Floats:
    grid = study.samples
    offsets = offsets_of(moment, grid)
    if is_edge(moment):
        return recorded_span(study)[1] + offsets
    index, times = matches_of(moment, study.messages, study.inputs, grid)
    # The start's own message serves too, if the offset takes the end past the start. NaN rules nothing out.
    is_early = (times < np.fmin(start_anchors, starts)[index]) | (times + offsets[index] <= starts[index])
    return earliest(grid, (index[0][~is_early], index[1][~is_early]), times[~is_early]) + offsets


def _why_lacking(study: Study, moment: Moment, edge: str) -> NDArray[Any]:
    """For each trial, the reason to give if it lacks this moment."""
    anchor = anchor_in_words(moment, edge).removeprefix("the ").removeprefix("first ")
    reason = f"no {anchor} after the start" if edge == "end" else f"no {anchor}"
    has_no_offset = np.isnan(offsets_of(moment, study.samples))
    return np.where(has_no_offset, f"no number in “{moment.plus}”", reason).astype(object)


def refuse_unknown(study: Study, name: str, moment: Moment) -> None:
    """A moment that no trial has is a slip. Within a recipe, the trials at hand may be just a few of the study's."""
    check_offset(moment, study.samples)
    if is_edge(moment) or len(matches_of(moment, study.messages, study.inputs, study.samples)[1]):
        return
    if moment.pattern is None:
        pressed = sorted(set(study.inputs.loc[study.inputs["kind"] == "button", "button"]))
        raise ValueError(f"{name}={moment!r} is in no trial. The buttons here are: {listing(pressed) or 'none'}.")
    raise ValueError(
        f"{name}={moment.pattern!r} matches no message. Give the text that the message starts with, or a compiled "
        f"regular expression. Messages here start with: {listing(first_words(study.messages['text']), 40) or 'none'}."
    )


def _warn_of_lacking(study: Study, reasons: NDArray[Any], missing: str) -> None:
    for reason in dict.fromkeys(reasons[reasons != ""]):
        trials = [labels_at(study.samples, (subject, trial)) for subject, trial in np.argwhere(reasons == reason)]
        names = listing((f"{subject} trial {trial}" for subject, trial in trials), 4)
        outcome = "Nothing in such a trial counts." if missing == "drop" else "The trial's own edge was taken instead."
        warn(f"There is {reason} in {counted(len(trials), 'trial')} ({names}). {outcome}")


def _describe(told: Told) -> str:
    if "period" in told.later:  # that one has taken this one's place
        return ""
    start = moment_in_words(as_moment(told["start"] or Moment()), "beginning")
    if told["end"] is not None:
        end = moment_in_words(as_moment(told["end"]), "end")
    elif told.did is None or told.total("at_result"):
        end = f"its end, which was its {TRIAL_RESULT} message if it had one"
    else:
        end = "its end"
    sentences = [
        f"Each trial was analysed from {start} to {end}.",
        f"Events that straddled an edge of this period {_STRADDLERS[told['straddling']]}.",
    ]
    if lacking := told.total("dropped"):
        sentences.append(f"{counted(lacking, 'trial')} had no such period, and {was(lacking)} left out.")
    if opened := told.total("left_open"):
        sentences.append(f"In {counted(opened, 'trial')} a moment was missing, and the trial's own edge stood for it.")
    return " ".join(sentences)


@method("period", takes="study", gives="study", needs="trial", title="Period", sentence=_describe)
def period(
    study: Study,
    *,
    start: Annotated[Moment | MessagePattern | None, _START] = None,
    end: Annotated[Moment | MessagePattern | None, _END] = None,
    straddling: Annotated[Literal["trim", "keep", "drop"], _STRADDLING] = "trim",
    missing: Annotated[Literal["drop", "keep"], _MISSING] = "drop",
) -> Study:
    """Say which part of each trial counts, such as the time for which its text was on the screen.

    Nothing is deleted. Quality, lines, measures and sweeps all keep to the period, and so do events that are detected
    later. A new period takes the place of an earlier one. A warning names the trials that lack a moment.

    Parameters
    ----------
    study : Study
        The recordings, with their messages.

    Returns
    -------
    Study
        Each trial has ``period_start`` and ``period_end`` in ms, which are NaN where there is no limit, and
        ``no_period``, the reason if it has none. Events outside have the status "outside period". An event that was
        trimmed keeps its position, and has its former times in ``whole_start`` and ``whole_end``.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> study = ek.simulate.search(trials=1)
    >>> onset = ek.period(study, start="LAYOUT", end=ek.Moment("LAYOUT", plus=300))
    >>> fixations = ek.to_frame(onset.events)
    >>> bool(fixations.duration[fixations.status == "kept"].sum() <= 300)
    True
    """
    if not isinstance(study, Study):
        raise TypeError(f"period needs a whole Study, which has the messages; got {type(study).__name__}.")
    opening = as_moment(start or Moment())
    closing = as_moment(end or Moment())
    if not IN_A_STEP.get():
        refuse_unknown(study, "start", opening)
        refuse_unknown(study, "end", closing)

    no_limit = np.full(trial_values(study.samples, "recorded").shape, np.nan)
    reasons = np.full(no_limit.shape, "", object)
    anchors = starts = ends = no_limit
    if opening != Moment():
        anchors, starts = _starts(study, opening)
        reasons = np.where(np.isnan(starts), _why_lacking(study, opening, "beginning"), reasons)
    if end is None:
        results = trial_result_times(study)
        ends = np.where(results <= starts, np.nan, results)
    elif closing != Moment():
        ends = _ends(study, closing, anchors, starts)
        reasons = np.where(np.isnan(ends) & (reasons == ""), _why_lacking(study, closing, "end"), reasons)
    if missing == "keep" and end is not None and closing != Moment():
        ends = np.where(np.isnan(ends) & ~(trial_result_times(study) <= starts), trial_result_times(study), ends)

    is_recorded = trial_values(study.samples, "recorded")
    counts = is_recorded & (trial_marks(study.samples, EXCLUDED) == "")
    _warn_of_lacking(study, np.where(counts, reasons, ""), missing)
    no_period = np.where(is_recorded & (missing == "drop"), reasons, "").astype(object)
    is_empty = (no_period == "") & (ends <= starts)
    no_period[is_empty] = "no time between the start and the end"
    _warn_of_lacking(study, np.where(counts & is_empty, no_period, ""), "drop")
    did = {"dropped": no_period != "", "left_open": (reasons != "") & (no_period == "")}
    note(counts_by_trial(study.samples, counts, **did, at_result=np.isfinite(ends) & (end is None)))
    return with_period(study, starts, ends, no_period, straddling)
