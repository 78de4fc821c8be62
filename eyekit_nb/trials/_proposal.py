"""The period that a recording's messages make plain."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from ..data import Study, trial_values, which_match
from ._naming import common_headings, heading_of, own_messages

_MOST_TRIALS = 0.7
"""The share of the trials that must have a message. Practice trials and questions may go without."""
_DRAWING = re.compile(r"^!V\s+(?:IAREA|DRAW_LIST|IMGLOAD)\b")
_SAME_FRAME = 5
"""In ms: how far the message of a display may be from the command that describes that display."""
_SHOWN = "(?:display|stim(?:ulus)?|image|picture|text|sentence|story|scene|array)"
_ONSET = re.compile(rf"{_SHOWN}[ _]?(?:on|onset|start)|(?:start|show)[ _]?{_SHOWN}", re.IGNORECASE)
_OFFSET = re.compile(
    rf"{_SHOWN}[ _]?(?:off|offset|end|blank)|(?:end|hide)[ _]?{_SHOWN}|blank(?:[ _]?screen)?", re.IGNORECASE
)
_NO_DISPLAY = re.compile(
    r"TRIAL|TIMER|START_RECORD|PREPARE|UPDATE|.*(?:blank|fixation|cross|drift|mask)", re.IGNORECASE
)


def _beside_drawings(study: Study, messages: pd.DataFrame, common: list[str]) -> list[str]:
    """The headings that come with a trial's first drawing command, and most often so first."""
    codes, texts = pd.factorize(study.messages["text"])
    drawings = study.messages[which_match(_DRAWING, texts)[codes]]
    of_areas = drawings[drawings["text"].str.contains("IAREA")]
    drawn = (of_areas if len(of_areas) else drawings).groupby(["subject", "trial"])["time"].min().rename("drawn")
    timed = messages.join(drawn, on=["subject", "trial"])
    counts = Counter(map(heading_of, timed["text"][(timed["time"] - timed["drawn"]).abs() <= _SAME_FRAME]))
    often = [heading for heading, count in counts.most_common() if count >= _MOST_TRIALS * len(drawn)]
    return [heading for heading in often if heading in common and not _NO_DISPLAY.match(heading)]


def _start(study: Study, messages: pd.DataFrame, common: list[str]) -> str | None:
    if beside := _beside_drawings(study, messages, common):
        return beside[0]
    if "SYNCTIME" in common:
        return "SYNCTIME"
    onsets = [heading for heading in common if _ONSET.fullmatch(heading)]
    return onsets[0] if len(onsets) == 1 else None


def _follows(messages: pd.DataFrame, start: str, end: str) -> int:
    """In how many trials."""
    keys = ["subject", "trial"]
    first = messages[messages["text"].str.startswith(start)].groupby(keys)["time"].min()
    last = messages[messages["text"].str.startswith(end)].groupby(keys)["time"].max()
    return int((last - first > 0).sum())


def proposed_period(study: Study) -> dict[str, str | None] | None:
    """Propose a period, where the messages of most trials make one plain.

    It starts at the message that comes with a display's drawing or interest areas, or else at SYNCTIME, or else at the
    one message that is named like an onset. It ends at a message that is named like that display's end, or a blank.

    Parameters
    ----------
    study : Study
        The recordings, with their messages.

    Returns
    -------
    dict or None
        ``start`` and ``end``, for ``ek.period(study, **proposal)``. ``end`` is None if no message is plainly one.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> study = ek.simulate.search(trials=2)
    >>> renamed = study.messages.replace({"text": {"^LAYOUT.*": "display_onset"}}, regex=True)
    >>> ek.trials.proposed_period(study.replace(messages=renamed))
    {'start': 'display_onset', 'end': None}
    """
    messages = own_messages(study)
    if messages.empty:
        return None
    enough = _MOST_TRIALS * np.count_nonzero(trial_values(study.samples, "recorded"))
    common = [str(heading) for heading, count in common_headings(study, 100).items() if count >= enough]
    if (start := _start(study, messages, common)) is None:
        return None
    own_end = re.compile(rf"end[ _]?{re.escape(start)}|{re.escape(start)}[ _]?(?:end|off)", re.IGNORECASE)
    ends = [heading for pattern in (own_end, _OFFSET) for heading in common if pattern.fullmatch(heading)]
    return {"start": start, "end": next((end for end in ends if _follows(messages, start, end) >= enough), None)}
