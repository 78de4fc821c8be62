"""The quality report, in the order of McConkie's (1981) Table 1."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from html import escape
from pathlib import Path

import pandas as pd
import xarray as xr

from ..common import PathLike, write_file
from ..data import Events, Study, as_study
from ..pipeline import methods_text, missing_details, not_reported, paragraph, references_in
from ..quality import Size
from ._accuracy import accuracy_items
from ._algorithms import algorithm_items
from ._delay import delay_as_detail
from ._evidence import Evidence
from ._item import Item, format_number
from ._participants import participant_items
from ._signal import signal_items, unit_items

_STYLE = """
.ek-report { font: 14px/1.45 system-ui, sans-serif; color: #222; background: #fff;
  max-width: 1000px; padding: 8px 20px; }
.ek-report h1 { font-size: 22px; } .ek-report h2 { font-size: 17px; margin: 22px 0 0; border-bottom: 1px solid #ccc; }
.ek-report h3 { font-size: 14px; margin: 14px 0 2px; } .ek-report p { margin: 2px 0 6px; }
.ek-report .absent { color: #a04300; font-style: italic; }
.ek-report .scroll { overflow: auto; max-height: 480px; } .ek-report svg { max-width: 100%; height: auto; }
.ek-report table { border-collapse: collapse; font-size: 12px; margin: 4px 0; color: #222; table-layout: auto; }
.ek-report tbody tr, .ek-report tbody tr:nth-child(n) { background: #fff; }
.ek-report th, .ek-report td { padding: 2px 9px; text-align: right; border-bottom: 1px solid #e4e4e4; }
@media print { .ek-report .scroll { max-height: none; } }
"""


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """What ``ek.quality.report`` returns. It shows itself as the last line of a notebook cell.

    Attributes
    ----------
    subjects : DataFrame
        A row for each subject, with the number of trials, the data loss, the precision and the accuracy.
    methods : str
        The methods paragraph for a paper.
    """

    subjects: pd.DataFrame
    methods: str
    _title: str
    _sections: Sequence[tuple[str, Sequence[Item]]]

    def _repr_html_(self) -> str:
        body = ""
        for title, items in self._sections:
            body += f"<h2>{escape(title)}</h2>" + "".join(item.html() for item in items)
        classes = "ek-report tex2jax_ignore mathjax_ignore"  # Jupyter would typeset what stands between dollar signs
        return f'<style>{_STYLE}</style><div class="{classes}"><h1>{escape(self._title)}</h1>{body}</div>'

    def save(self, path: PathLike) -> Path:
        """Write one HTML file that needs no other, and no network.

        Parameters
        ----------
        path : str or path
            The file to write, ending in ".html". An existing file is replaced once the new one is whole.

        Returns
        -------
        pathlib.Path
            The file that was written.
        """
        if Path(path).suffix.lower() not in (".html", ".htm"):
            raise ValueError(f"{path}: a report is saved as HTML. End the name with .html.")
        head = '<meta charset="utf-8"><meta name="format" content="eyekit_nb report 1">'
        head += f"<title>{escape(self._title)}</title>"
        return write_file(
            path, f'<!doctype html>\n<html lang="en"><head>{head}</head><body>{self._repr_html_()}</body></html>\n'
        )

    def __repr__(self) -> str:
        return f"{self._title}\n{self.subjects.to_string(index=False, float_format=format_number)}\n\n{self.methods}"


def _of_recordings(item: Item) -> Item:
    """A table's subjects are headed "participant", unless the two differ."""
    if item.table is None:
        return item
    return replace(item, table=item.table.rename(columns={"subject": "recording"}))


def _sections(evidence: Evidence) -> list[tuple[str, list[Item]]]:
    methods = paragraph(evidence.account)
    references = references_in(f"{methods} McConkie (1981) Stampe (1993)")  # the report's order and limits are theirs
    sections = [
        ("Methods paragraph", [Item("", methods)]),
        ("Units", unit_items(evidence)),
        ("A. Characteristics of the signal", signal_items(evidence)),
        ("B. Algorithms used in reducing data", algorithm_items(evidence)),
        ("C. Accuracy of the eye position data", accuracy_items(evidence)),
        ("Participants", participant_items(evidence)),
        ("References", [Item("", reference) for reference in references]),
    ]
    if lacking := not_reported(missing_details(evidence.account)):
        sections.append(("What is missing", [Item("", lacking)]))
    if evidence.subject_noun == "recording" or "participant" in evidence.subjects:
        return [(title, [_of_recordings(item) for item in items]) for title, items in sections]
    return sections


def report(
    study: Study | xr.Dataset,
    *,
    events: Events | None = None,
    title: str = "Data quality",
    l_unit: Size | None = None,
    delay: float | str | Sequence[float] | None = None,
    max_tracking_rate: float | str | None = None,
    calibration_task: str | None = None,
    stationary: Study | xr.Dataset | None = None,
) -> Report:
    """Report what McConkie (1981) asks of every study, and today's measures of loss, precision and accuracy.

    Pass the Study that your analysis ended with, so that the report describes the steps that were run. What a
    recording cannot tell is marked "not provided", unless you give it here or in ``study.details``.

    Parameters
    ----------
    study : Study or Dataset of samples
        The data.
    events : Events; default None
        Events that take the place of the study's own.
    title : str; default "Data quality"
        The report's heading.
    l_unit : float or (float, float), pixels; default None
        The width and height of an L-area, the smallest part of the display that matters to the study. By default it
        is a character and a line of the study's text. Without either, positions keep their own unit.
    delay : float in ms, four of them, or str; default None
        How late the tracker's signal is, or a sentence about that. Four numbers are McConkie's parts, which are
        reported with their sum: the times to obtain the information on the eye's position (a camera's scan), to make
        the position available (filters), to sample it, and to convert the sample to a usable form (the mapping).
    max_tracking_rate : float in °/s, or str; default None
        The fastest movement that the tracker can follow, or a sentence about that.
    calibration_task : str; default None
        What the participant did during a calibration.
    stationary : Study or Dataset of samples; default None
        A recording of an artificial eye, from which the tracker's drift is measured.

    Returns
    -------
    Report
        It shows itself in a notebook, and ``.save`` writes it as one HTML file. ``.subjects`` is its table of
        subjects, and ``.methods`` its methods paragraph.

    References
    ----------
    McConkie (1981). https://doi.org/10.3758/BF03207916

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> report = ek.quality.report(ek.simulate.reading(subjects=2, trials=3), delay=2)
    >>> report.subjects["trials"].tolist()
    [3, 3]
    """
    study = as_study(study)
    if events is not None:
        study = study.replace(events=as_study(events).events)
    given = {
        "delay": delay_as_detail(delay),
        "max_tracking_rate": max_tracking_rate,
        "calibration_task": calibration_task,
    }
    details = {**study.details, **{name: value for name, value in given.items() if value is not None}}
    evidence = Evidence(study.replace(details=details), l_unit, stationary)
    return Report(evidence.subjects, methods_text(evidence.account), title, _sections(evidence))
