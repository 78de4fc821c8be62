"""Part B of McConkie's (1981) Table 1: the algorithms used in reducing the data."""

from ..common import counted
from ..data import in_period, usable
from ..pipeline import calibrations, given_fixations, sentences
from ._evidence import Evidence
from ._item import NOT_PROVIDED, Item


def _joined(*parts: str) -> str:
    return " ".join(part for part in parts if part)


def algorithm_items(evidence: Evidence) -> list[Item]:
    account = evidence.account
    steps = sentences(account.steps, account.trials)

    def sentences_of(*prefixes: str) -> str:
        """What the methods paragraph says of the steps whose names start with one of these."""
        return " ".join(text for method, text in steps if method.startswith(prefixes))

    detection = sentences_of("detect.")
    if not detection:
        origin = given_fixations(account)
        detection = "No fixations were detected."
        if origin:
            detection = f"{origin} The algorithm and its settings: {NOT_PROVIDED}."
    positions = _joined(
        calibrations(account),
        evidence.detail("calibration_task"),
        sentences_of("calibration.", "signature.", "quality.index") or "Positions are as recorded.",
        sentences_of("reading.assign", "reading.apply"),
    )
    blinks = int(in_period(evidence.study.events.blinks)[usable(evidence.study.samples)].sum())
    loss = f"The analysed trials hold {counted(blinks, 'marked blink')}. Lost samples are those without a position."
    return [
        Item("1, 2. Beginning and end of a saccade", _joined(sentences_of("filters."), detection)),
        Item("3. Where the eyes are directed", positions),
        Item("4. Disturbances", _joined(loss, sentences_of("trials.exclude", "quality.exclude", "reading.clean"))),
    ]
