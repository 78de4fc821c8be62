"""The experiment's own messages, and the pattern that finds one of them in every trial."""

import re

import numpy as np
import pandas as pd

from ..data import MessagePattern, Moment, Study, earliest, matches_of, trial_values, which_match

_OF_THE_TRACKER = re.compile(
    r"!|[A-Z]+CFG|ELCL_|(?:GAZE|DISPLAY)_COORDS|THRESHOLDS|PUPIL_DATA|CAMERA_|REGION CHAR|DELAY|TRIAL_VAR|VALIDATE"
    r"|DRIFTCORRECT|ERROR MESSAGES LOST|FRAMERATE|RETRACE_INTERVAL|TRACKER_TIME"
)
_NUMBER = re.compile(r"\d+(?:\.\d+)?")
_MOST_NUMBERS = 6


def own_messages(study: Study) -> pd.DataFrame:
    """Those within trials, without what the tracker logs of itself and the commands for Data Viewer."""
    codes, texts = pd.factorize(study.messages["text"])
    is_own = np.array([bool(text.strip()) and not _OF_THE_TRACKER.match(text) for text in texts], bool)
    own: pd.DataFrame = study.messages[is_own[codes] & (study.messages["trial"] > 0)]
    return own


def heading_of(message: str) -> str:
    """A message up to its first number that stands by itself, which is the part that recurs in other trials."""
    return re.split(r"\s+[-\d]", message)[0]


def common_headings(study: Study, most: int) -> "pd.Series[int]":
    """The number of trials that have each heading, for those that most trials have, in the order of their coming."""
    messages = own_messages(study)
    codes, texts = pd.factorize(messages["text"])
    headings = np.array([heading_of(text) for text in texts], object)[codes]
    once = messages[["subject", "trial"]].assign(heading=headings).drop_duplicates()
    counts = once.groupby("heading", sort=False).size()
    return counts[counts.index.isin(counts.nlargest(most).index)]


def trials_with(study: Study, moment: Moment) -> int:
    grid = study.samples
    times = earliest(grid, *matches_of(moment, study.messages, study.inputs, grid))
    return int((np.isfinite(times) & trial_values(grid, "recorded")).sum())


def _patterns_for(message: str) -> list[MessagePattern]:
    """From the plainest on: the message as it is, its heading, and it with one number or all left open."""
    numbers = list(_NUMBER.finditer(message))
    before_numbers = message[: numbers[0].start()] if numbers else ""
    patterns: list[MessagePattern] = [message, heading_of(message), before_numbers, message.split()[0]]

    def literal(text: str) -> str:
        return re.escape(text).replace("\\ ", " ")

    patterns.append(re.compile(f"^{literal(message)}$"))
    for number in numbers[:_MOST_NUMBERS]:
        patterns.append(re.compile(rf"^{literal(message[: number.start()])}[\d.]+{literal(message[number.end() :])}$"))
    patterns.append(re.compile("^" + r"[\d.]+".join(map(literal, _NUMBER.split(message))) + "$"))
    if ending := re.search(r"\.[A-Za-z]\w{1,3}$", message):  # the name of each trial's own stimulus file
        patterns.append(re.compile(f"{literal(ending[0])}$"))
    return [pattern for pattern in dict.fromkeys(patterns) if pattern]


def pattern_for(study: Study, message: str, passed: list[str]) -> MessagePattern:
    """The pattern that most trials have, of those that find this message and none of those ``passed`` before it."""
    fitting = [pattern for pattern in _patterns_for(message) if not which_match(pattern, passed).any()]
    if not fitting:
        raise ValueError(
            f"“{message}” comes earlier in this trial too, and a period takes the first. Choose another message, "
            "or add some ms to the first."
        )
    return max(fitting, key=lambda pattern: trials_with(study, Moment(pattern)))
