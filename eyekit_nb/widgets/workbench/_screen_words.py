"""The readers' messages name keywords of ``ek.read``. On the opening screen they must name its controls."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ...common import DataWarning, warn, with_notes
from ..frame import shown_in

_CHOOSER = "under Choose columns"
_PHRASES = {
    r"eye='(\w+)' was asked for": r"the \1 eye was asked for",
    r'Use eye="auto"': "Set Eye to auto, and press Read again",
    r'with time_unit="ms", "s", "us" or "ns"': f"with Time unit, {_CHOOSER}",
    r"\btime_unit=": f"Time unit ({_CHOOSER})",
    r'pass position_unit="fraction"': f"set Positions to screen fractions, {_CHOOSER}",
    r"\brate=([\d.e+]+) was given": r"a rate of \1 Hz was given",
    r"need rate=": "need a Rate",
    r"pass screen=ek\.Screen\([^)]*\)": "type the screen's size beside Screen",
    r"Pass screen=ek\.Screen\([^)]*\) when you read or make them": "Fill in the four boxes beside Screen",
    r"\bmissing=\[\] keeps them": 'typing "none" beside Lost keeps them',
    r"\bcolumns= names": "the choice of columns names",
    r"pass columns=\{.(\w+).: None\}": rf"set \1 to – {_CHOOSER}",
    r"pass columns=\{\"trial\": [^}]*\} \(or \"subject\"\)": f"pick it for trial (or subject) {_CHOOSER}",
    r"by position from 0, as in columns=\{[^}]*\}": f"one {_CHOOSER}",
    r"(?:, as in| with) columns=(?:\{[^}]*\})?": f" {_CHOOSER}",
    r"with trial_start= and trial_end=|with trial_start=": "with the messages beside Trials",
    r"trial_end needs trial_start too": "The end of a trial needs its start too",
    r"\btrial_start(?:=| (?=['\"]))": "the trials' start ",
    r"\btrial_end(?:=| (?=['\"]))": "the trials' end ",
    r"\blabels (?=must show|can hold)": "The pattern beside People ",
    r'pass on_error="skip"': "tick Leave out unreadable files, and press Read again",
    r"Open it with pandas, and pass the DataFrame to ek\.read": "Save it as CSV",
    r"make a DataFrame of it and pass that to ek\.read": "save that as CSV",
    r"Open it alone, with ek\.load": "Open it alone",
    r" For recordings, use ek\.read\.": "",
    r"\bstudy\.problems\b": "the table Notes from reading, in the Recipe tab",
    r"name their column with by=": "name their column as a trial variable, and pick that under Chosen by",
    r'Name the column that tells them apart, as in by="passage", or pass the rows of one text': (
        "Name the column that tells them apart as a trial variable, and pick that under Chosen by"
    ),
    r"Pair them, as in on=\{[^}]*\}": "Name one of the table's columns as a trial variable",
    r" If one of these is meant, write on=\{[^}]*\}\.": "",
    r"\bon names ": "The key is ",
    r"name other columns with on=": "pick another key beside the file",
    r"add the column that tells them apart to on=": "join by the shared columns",
    r'(?:pass|read with) areas="(\w+)"': r"set Areas to \1",
    r"\bpattern=": "The pattern ",
    r"shared_by needs answer= too": "To share a score, there must be one",
    r"give one for each, as in ek\.reading\.Text\.from_texts\(files, by=(.*?)\)": (
        r"give a file for each, named after \1"
    ),
    r'To measure regions, pass regions="(\w+)" to ek\.reading\.measures': (
        r"To measure them, choose “\1” under Regions, in the Lines tab"
    ),
    r'Say which you mean with by="trial\w*" or by="trial\w*"': "Say which you mean under Chosen by",
    r"texts\[(.*?)\] must be a single text, under a value for each of .*": r"The file for \1 must hold one text.",
}


def in_screen_words(message: str) -> str:
    for phrase, replacement in _PHRASES.items():
        message = re.sub(phrase, replacement, message)
    return message


@contextmanager
def shown_in_screen_words(status: Any) -> Iterator[None]:
    """As ``shown_in``, with the controls in place of the keywords."""
    with shown_in(status):
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", DataWarning)
                yield
        except ValueError as error:
            raise ValueError(in_screen_words(with_notes(error))) from None
        finally:
            for warning in caught:
                if warning.category is DataWarning:
                    warn(in_screen_words(str(warning.message)))
