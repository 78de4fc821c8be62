"""The report's units, and part A of McConkie's (1981) Table 1: the characteristics of the signal."""

from functools import partial

from ..calibration import tables
from ..common import counted, floats
from ..data import rows_among
from ..pipeline import quality_by, screen_sentences, spread
from ..quality import drift, l_units, noise, peaks, spectra, tinkers
from . import _plots as plots
from ._evidence import Evidence
from ._item import Item, absent


def _display(evidence: Evidence) -> Item:
    text = f"{screen_sentences(evidence.account.trials)} {evidence.detail('distance')}".strip()
    return Item("Display", text) if text else absent("Display")


def _l_unit(evidence: Evidence) -> Item:
    if evidence.l_unit is None:
        return absent("L-unit", f"Positions below are in {evidence.size_name}.")
    width, height = evidence.l_unit
    origin = "as supplied" if evidence.given_l_unit else "a character and a line of the text"
    screen = evidence.study.screen
    table = l_units(screen, (width, height)).reset_index(names="axis") if screen else None
    return Item("L-unit", f"{width:.3g} × {height:.3g} px ({origin}).", table)


def _tinker(evidence: Evidence) -> Item:
    points = tables(evidence.study, source="calibrations")
    points = points[rows_among(points, evidence.in_force, "calibration")]
    table = tinkers(points[points["unit"] == "px"], l_unit=evidence.size)
    if not len(table):
        return absent("Tinker", "The data hold no calibration table whose targets are known in pixels.")
    by_axis = "; ".join(f"{axis} {spread(rows['tinker'], digits=3)}" for axis, rows in table.groupby("axis"))
    text = (
        f"The camera signal's change for one {evidence.size_name.removesuffix('s')}: {by_axis}. "
        "The samples are already on the screen's scale."
    )
    return Item("Tinker", text, table)


def unit_items(evidence: Evidence) -> list[Item]:
    return [_display(evidence), _l_unit(evidence), _tinker(evidence)]


def _sampling_rate(evidence: Evidence) -> Item:
    title = "1. Sampling rate"
    participants = quality_by(evidence.account.usable, "participant")
    nominal = evidence.subjects["rate"]
    effective = participants["effective_rate"]
    if nominal.isna().all():
        return absent(title, "The data hold no samples.")
    text = f"Nominal: {spread(nominal, 'Hz', 4)}, a sample every {spread(1000 / nominal, 'ms', 3)}."
    if effective.notna().any():
        text += f" Effective, counting valid samples alone: {spread(effective, 'Hz', 4)}."
    return Item(title, text)


def _supplied(evidence: Evidence, title: str, detail: str) -> Item:
    """An entry that only the user can fill."""
    return Item(title, evidence.detail(detail)) if detail in evidence.study.details else absent(title)


def _noise(evidence: Evidence) -> Item:
    title = "4. Noise"
    by_subject = noise(evidence.study, tinker=evidence.size)
    if not len(by_subject):
        return absent(title, "The data hold no samples within fixations.")
    figures = by_subject.columns.drop(["subject", "region", "n"])
    pooling = {"n": "sum"} | dict.fromkeys(figures, "median")
    by_subject["participant"] = by_subject["subject"].map(evidence.labels("participant"))
    by_participant = by_subject.groupby(["participant", "region"], sort=False).agg(pooling)
    by_region = by_participant.groupby("region", sort=False).agg(pooling)
    text = (
        f"Absolute change from sample to sample within fixations, in {evidence.size_name}: "
        "median and 90th percentile, for the median participant."
    )
    if evidence.account.filtered != "none":
        text += f" The samples of {evidence.account.filtered} {evidence.subject_noun}s had been filtered."
    return Item(title, text, by_region.reset_index())


def _repetitious_patterns(evidence: Evidence) -> Item:
    title = "Repetitious patterns"
    by_subject = {
        subject: (frequencies, amplitudes)
        for subject, (frequencies, amplitudes) in spectra(evidence.study).items()
        if len(frequencies)
    }
    if not by_subject:
        return absent(title, "They need fixations of 200 ms and at least 40 samples a second.")
    size = floats(evidence.size)
    table = peaks(by_subject, size)
    if len(table) == 0:
        finding = "No peak stands out"
    elif len(table) == 1:
        finding = "One peak stands out"
    else:
        finding = f"{counted(len(table), 'peak')} stand out"
    draw = partial(plots.spectrum, by_subject, size, evidence.size_name)
    return Item(title, f"{finding} in the spectrum within fixations.", table if len(table) else None, draw)


def _drift(evidence: Evidence) -> Item:
    title = "5. Drift"
    if evidence.stationary is None:
        return absent(title, "It needs a recording of an artificial eye.")
    table = drift(evidence.stationary, tinker=evidence.size)
    return Item(title, f"Of the stationary signal, in {evidence.size_name}.", table)


def signal_items(evidence: Evidence) -> list[Item]:
    return [
        _sampling_rate(evidence),
        _supplied(evidence, "2. Delay of the signal", "delay"),
        _supplied(evidence, "3. Maximum tracking rate", "max_tracking_rate"),
        _noise(evidence),
        _repetitious_patterns(evidence),
        _drift(evidence),
    ]
