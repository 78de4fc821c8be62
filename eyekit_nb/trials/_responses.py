"""``ek.trials.responses``: which button was pressed, when, and whether that was right."""

from typing import Annotated, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..common import IN_A_STEP, Floats, counted, listing, loosely, warn
from ..data import (
    MessagePattern,
    Moment,
    Study,
    as_moment,
    counts_by_trial,
    earliest,
    has_period,
    is_edge,
    matches_of,
    moment_in_words,
    note,
    offsets_of,
    period_limits,
    recorded_span,
    trial_labels,
    trial_result_times,
    trial_values,
    usable,
)
from ..extend import Parameter, Told, method
from ._period import refuse_unknown
from ._variables import checked_study, trials_in_words, with_trial_variables

_START = Parameter(
    "Timed from",
    "The moment from which a response is timed, such as the message at which the question came on. None is the start "
    "of the trial's period, or else of its recording.",
    "moment",
    optional=True,
)
_ANSWER = Parameter(
    "Right answer",
    "The trial variable that holds the number of the right button. None scores nothing.",
    "text",
    optional=True,
)
_SHARED_BY = Parameter(
    "Shared by",
    'A trial variable such as "item", where a sentence and its question are two trials. Of trials that follow '
    "each other with the same value, those without a question of their own get the score of the question.",
    "text",
    optional=True,
)


def _starts(study: Study, moment: Moment | None) -> Floats:
    grid = study.samples
    first_data = recorded_span(study)[0]
    if moment is None:
        opening = period_limits(grid)[0] if has_period(grid) else first_data
        return np.where(opening == -np.inf, first_data, opening)
    anchors = first_data if is_edge(moment) else earliest(grid, *matches_of(moment, study.messages, study.inputs, grid))
    return anchors + offsets_of(moment, grid)


def _first_presses(study: Study, starts: Floats) -> tuple[Floats, Floats]:
    """On (subject, trial): the button and its time. A press after TRIAL_RESULT belongs to what came next."""
    grid = study.samples
    presses = study.inputs[(study.inputs["kind"] == "button") & (study.inputs["value"] == 1)]
    subject_indices = grid.indexes["subject"].get_indexer(pd.Index(presses["subject"]))
    trial_indices = grid.indexes["trial"].get_indexer(pd.Index(presses["trial"]))
    results = trial_result_times(study)
    buttons = np.full(starts.shape, np.nan)
    times = buttons.copy()
    for subject, trial, button, time in zip(
        subject_indices, trial_indices, presses["button"], presses["time"], strict=True
    ):
        index = subject, trial
        is_in_trial = subject >= 0 and trial >= 0 and time >= starts[index] and not time > results[index]
        if is_in_trial and not time >= times[index]:
            buttons[index] = button
            times[index] = time
    return buttons, times


def _scores(buttons: Floats, answers: NDArray[Any]) -> Floats:
    """A question that was not answered counts as wrong, and a trial without a question has no score."""
    scores = np.full(buttons.shape, np.nan)
    others = set()
    for subject, trial in np.argwhere((answers != "") & (answers != ".")):
        answer = loosely(answers[subject, trial])
        if answer.isdecimal():
            scores[subject, trial] = int(answer) == buttons[subject, trial]
        else:
            others.add(answer)
    if others:
        warn(f"The answers {listing(sorted(others), 4)} are not the numbers of buttons, so they were not scored.")
    return scores


def _shared(scores: Floats, groups: NDArray[Any]) -> Floats:
    """Only trials that follow each other share, since fillers and practice often number their items afresh.

    An item with several questions is right if all are.
    """
    shared = scores.copy()
    for subject, (own_scores, own_groups) in enumerate(zip(scores, groups, strict=True)):
        runs = np.cumsum(np.append(True, own_groups[1:] != own_groups[:-1]))
        worst = pd.Series(own_scores).groupby(runs).transform("min").to_numpy()
        shared[subject] = np.where(np.isnan(own_scores) & (own_groups != ""), worst, own_scores)
    return shared


def _describe(told: Told) -> str:
    start = "the start of the trial's period" if "period" in told.earlier else "the start of its recording"
    if told["start"] is not None:
        start = moment_in_words(as_moment(told["start"]), "beginning")
    sentence = f"A trial's response was its first button press, timed from {start}."
    if told["answer"] and told.total("asked"):
        sentence += f" Of {counted(told.total('asked'), 'question')}, {told.total('right'):,} had the right answer."
    return sentence


@method(
    "trials.responses",
    takes="study",
    gives="study",
    needs=lambda values: "subject" if values["shared_by"] else "trial",
    title="Responses",
    sentence=_describe,
)
def responses(
    study: Study,
    *,
    start: Annotated[Moment | MessagePattern | None, _START] = None,
    answer: Annotated[str | None, _ANSWER] = None,
    shared_by: Annotated[str | None, _SHARED_BY] = None,
) -> Study:
    """Take each trial's response from the buttons that the tracker logged.

    Parameters
    ----------
    study : Study
        The recordings, with their ``inputs``.

    Returns
    -------
    Study
        The trial variables ``response``, the first button pressed, and ``response_time`` in ms. They are NaN without a
        press. With ``answer``, ``correct`` is 1 or 0, and NaN in a trial that had no question.

    Examples
    --------
    >>> import pandas as pd
    >>> import eyekit_nb as ek
    >>> study = ek.simulate.reading(trials=1)
    >>> first = float(study.samples.time.min())
    >>> press = {"subject": ["sim01"], "trial": 1, "time": first + 800, "kind": "button", "button": 6, "value": 1}
    >>> answered = ek.trials.responses(study.replace(inputs=pd.DataFrame(press)))
    >>> answered.trials[["response", "response_time"]].values.tolist()
    [[6, 800]]
    """
    grid = checked_study(study, "responses").samples
    moment = None if start is None else as_moment(start)
    if not IN_A_STEP.get():
        refuse_unknown(study, "start", moment or Moment())
        if not (study.inputs["kind"] == "button").any():
            raise ValueError(
                "These recordings hold no button presses. If the responses are in messages, take them with "
                'ek.trials.fields, as in pattern="KEY {response}".'
            )
    starts = _starts(study, moment)
    if (lacking := usable(grid) & ~np.isfinite(starts)).any():
        warn(f"There is no moment to time a response from in {trials_in_words(grid, lacking)}, so they have none.")
    buttons, times = _first_presses(study, starts)
    variables = {"response": buttons, "response_time": times - starts}
    scores = np.full(buttons.shape, np.nan)
    if answer is not None:
        scores = np.where(np.isfinite(starts), _scores(buttons, trial_labels(grid, answer)), np.nan)
        variables["correct"] = _shared(scores, trial_labels(grid, shared_by)) if shared_by else scores
    elif shared_by is not None:
        raise ValueError("shared_by needs answer= too: name the trial variable that holds the right button.")
    if replaced := [name for name in variables if name in grid.coords and trial_values(grid, name).dtype == object]:
        # The file's own stay, under the prefix that any of its variables gets whose name is taken.
        variables |= {f"var_{name}": trial_values(grid, name) for name in replaced}
        warn(f"The recording has its own {listing(replaced)}, which it keeps with var_ before the name.")
    note(counts_by_trial(grid, asked=np.isfinite(scores), right=scores == 1))
    return with_trial_variables(study, variables)
