"""The report's units, and part A of McConkie's (1981) Table 1: the characteristics of the signal."""

from functools import partial

import numpy as np

from ..calibration import tables
from ..common import counted, extent, floats
from ..data import Geometry, geometries_by_trial, position_unit, rows_among, trial_values, usable
from ..pipeline import quality_by, screen_sentences, spread
from ..quality import WHOLE, display_angles, drift, l_units, noise, peaks, spectra, tinkers
from . import _plots as plots
from ._delay import WHAT_TO_SUPPLY
from ._evidence import Evidence
from ._item import Item, absent


def _display_angles(evidence: Evidence) -> list[tuple[float, float]]:
    """The display's width and height in degrees, in each usable trial in which they are known."""
    samples = evidence.study.samples
    screen = evidence.study.screen
    if position_unit(samples) != "px":  # then a trial's scale is not that of the screen's pixels
        return [display_angles(Geometry.of_screen(screen), screen.size_px)] if screen else []
    widths = trial_values(samples, "screen_width")
    heights = trial_values(samples, "screen_height")
    is_usable = usable(samples)
    return [
        display_angles(geometry, (widths[index], heights[index]))
        for index, geometry in geometries_by_trial(samples).items()
        if is_usable[index]
    ]


def _angle_sentence(evidence: Evidence) -> str:
    known = [angles for angles in _display_angles(evidence) if np.isfinite(angles).all()]
    if not known:
        return ""
    horizontal, vertical = (extent(angles, "°", 3) for angles in zip(*known, strict=True))
    return f"The display spanned about {horizontal} horizontally and {vertical} vertically."


def _display(evidence: Evidence) -> Item:
    sentences = [screen_sentences(evidence.account.trials), _angle_sentence(evidence), evidence.detail("distance")]
    text = " ".join(sentence for sentence in sentences if sentence)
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


def _supplied(evidence: Evidence, title: str, detail: str, advice: str = "") -> Item:
    """An entry that only the user can fill."""
    return Item(title, evidence.detail(detail)) if detail in evidence.study.details else absent(title, advice)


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
    by_subject = spectra(evidence.study)
    if not by_subject:
        return absent(title, "They need fixations of 200 ms and at least 40 samples a second.")
    size = floats(evidence.size)
    table = peaks(by_subject, size)
    wholes = {subject: (frequencies, amplitudes[WHOLE]) for subject, (frequencies, amplitudes) in by_subject.items()}
    draw = partial(plots.spectrum, wholes, size, evidence.size_name)
    count = int((table["region"] == WHOLE).sum())
    if not count:
        return Item(title, "No peak stands out in the spectrum within fixations.", None, draw)
    finding = "One peak stands out" if count == 1 else f"{counted(count, 'peak')} stand out"
    text = (
        f"{finding} in the spectrum within fixations. Amplitudes are in {evidence.size_name}, for the whole display "
        "and for each region with enough steady gaze. With a prominence under 5, a pattern does not stand out there."
    )
    return Item(title, text, table, draw)


def _drift(evidence: Evidence) -> Item:
    title = "5. Drift"
    if evidence.stationary is None:
        return absent(title, "It needs a recording of an artificial eye.")
    table = drift(evidence.stationary, tinker=evidence.size)
    return Item(title, f"Of the stationary signal, in {evidence.size_name}.", table)


def signal_items(evidence: Evidence) -> list[Item]:
    return [
        _sampling_rate(evidence),
        _supplied(evidence, "2. Delay of the signal", "delay", WHAT_TO_SUPPLY),
        _supplied(evidence, "3. Maximum tracking rate", "max_tracking_rate"),
        _noise(evidence),
        _repetitious_patterns(evidence),
        _drift(evidence),
    ]
