"""The report's table of participants, its excluded trials, and the notes from reading the files."""

import re
from functools import partial

import pandas as pd

from ..common import capitalised, counted
from ..data import rows_among
from . import _plots as plots
from ._evidence import Evidence
from ._item import Item

_MOST_PROBLEMS = 200
_EXPLANATION = (
    "Excluded trials count in the numbers of trials alone. A dot is a trial. Precision is the median over trials, "
    "within fixations; BCEA holds 68% of the samples. A validation is accepted if every point is within the limits "
    "of Stampe (1993): 0.5° at the centre, and 1° at the corners."
)


def _with_loss_in_percent(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(data_loss=100 * table["data_loss"])


def _overview(evidence: Evidence, analysed: pd.DataFrame) -> Item:
    unit = evidence.unit
    headings = {
        "rate": "rate (Hz)",
        "effective_rate": "effective (Hz)",
        "data_loss": "data loss (%)",
        "rms_s2s": f"RMS ({unit})",
        "sd": f"SD ({unit})",
        "bcea": f"BCEA ({evidence.quality['bcea'].attrs['units']})",
        "accuracy": f"accuracy ({unit})",
        "drift_check": f"drift check ({unit})",
        "validations": "validations in force",
        "excluded": "trials excluded",
    }
    axis_labels = {
        "data_loss": headings["data_loss"],
        "rms_s2s": f"RMS sample to sample ({unit})",
        "accuracy": headings["accuracy"],
    }
    known = {name: label for name, label in axis_labels.items() if analysed[name].notna().any()}
    draw = partial(plots.by_subject, _with_loss_in_percent(analysed), known) if known else None
    return Item("", _EXPLANATION, _with_loss_in_percent(evidence.subjects).rename(columns=headings), draw)


def _name_of(file: str) -> str:
    return re.split(r"[/\\]", file)[-1]


def _without_remedy(problem: str, subject: str, file: str) -> str:
    if problem.startswith("left out") and not subject:
        return "It may be a recording, but could not be read."
    problem = problem.replace(file, _name_of(file)).replace("left out: ", "left out ")
    first_clause = re.split(r"[:;.] ", problem.replace("in study.text", "used"))[0]
    return capitalised(first_clause).removesuffix(".") + "."


def _notes_from_reading(problems: pd.DataFrame) -> Item:
    """A report is passed on, so it gives files by their names alone, and leaves the remedies to ``study.problems``."""
    grave = problems[problems["affects_results"]]
    shown = grave[:_MOST_PROBLEMS]
    table = pd.DataFrame(
        {
            "subject": shown["subject"],
            "file": [_name_of(file) for file in shown["file"]],
            "line": [str(line or "") for line in shown["line"]],
            "problem": list(map(_without_remedy, shown["problem"], shown["subject"], shown["file"])),
        }
    )
    text = f"{counted(len(grave), 'problem')} can affect results." if len(grave) else "No problem affects results."
    if len(grave) > _MOST_PROBLEMS:
        text += f" The first {_MOST_PROBLEMS} are shown."
    if notes := len(problems) - len(grave):
        text += f" Reading also left {counted(notes, 'note')} of no consequence for them."
    return Item("Notes from reading the files", text, table if len(grave) else None)


def participant_items(evidence: Evidence) -> list[Item]:
    trials = evidence.trials
    is_analysed = rows_among(trials, evidence.in_force, "trial")
    items = [_overview(evidence, trials[is_analysed])]
    if not is_analysed.all():
        items.append(Item("Excluded trials", "", trials[~is_analysed][["subject", "trial", "excluded"]]))
    if len(evidence.study.problems):
        items.append(_notes_from_reading(evidence.study.problems))
    return items
