"""What the report says under each heading of McConkie's (1981) Table 1."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..calibration import tables
from ..calibration._recordings import MEASURED
from ..data import to_frame
from ..data._errors import counted
from ..data._layout import position_unit
from ..data._looks import TARGET, of_used_eye
from ..data._parameters import Parameter
from ..drawing._shapes import Drawing
from . import _report_plots as plots
from ._accuracy import long_term_repeatability, short_term_repeatability
from ._evidence import Evidence, spread
from ._index import before_and_after, index_of_accuracy
from ._prose import sentence
from ._signal import drift, noise, peaks, spectra
from ._units import l_units, tinkers

__all__ = ["NOT_PROVIDED", "Evidence", "Item", "sections"]
NOT_PROVIDED = "not provided"


@dataclass(frozen=True)
class Item:
    title: str
    text: str
    table: pd.DataFrame | None = None
    drawings: Sequence[Drawing] = ()


def _absent(title: str, remedy: str) -> Item:
    return Item(title, f"{NOT_PROVIDED}. {remedy}")


def _supplied(title: str, name: str, value: float | str | None, unit: str) -> Item:
    if value is None:
        return _absent(title, f"A recording cannot tell it; supply it as {name}.")
    text = value if isinstance(value, str) else f"{Parameter('', '', unit=unit).check(name, value):g} {unit}"
    return Item(title, f"{text} (as supplied).")


def _units(e: Evidence) -> list[Item]:
    screen = e.study.screen
    if screen is None:
        items = [_absent("Display", "Supply it as screen when you read the files.")]
    else:
        size = f"{screen.size_mm[0]:g} × {screen.size_mm[1]:g} mm" if screen.size_mm else NOT_PROVIDED
        distance = f"{screen.distance_mm:g} mm" if screen.distance_mm else NOT_PROVIDED
        scale = f"{screen.pixels_per_degree[0]:.1f}" if screen.pixels_per_degree else NOT_PROVIDED
        pixels = f"{screen.size_px[0]:g} × {screen.size_px[1]:g} px"
        if len(e.trials.groupby(["screen_width", "screen_height"])) > 1:
            pixels += " (the commonest; the recordings differ)"
        items = [Item("Display", f"{pixels}. Size: {size}. Viewing distance: {distance}. Pixels in a degree: {scale}.")]
    if e.l_unit is None:
        items.append(_absent("L-unit", f"Supply it as l_unit. Positions below are in {e.size_name}."))
    else:
        origin = "as supplied" if e.given_l_unit else "a character and a line of the text"
        table = l_units(screen, (e.l_unit[0], e.l_unit[1])).reset_index(names="axis") if screen else None
        items.append(Item("L-unit", f"{e.l_unit[0]:.3g} × {e.l_unit[1]:.3g} px ({origin}).", table))
    points = tables(e.study, source="calibrations")
    if len(found := tinkers(points[points["unit"] == "px"], l_unit=(e.size[0], e.size[1]))):
        each = "; ".join(f"{axis} {spread(own['tinker'], form='.3g')}" for axis, own in found.groupby("axis"))
        text = f"The camera signal's change for one {e.size_name.removesuffix('s')}: {each}."
        text += " The samples are already on the screen's scale."
        return [*items, Item("Tinker", text, found)]
    return [*items, _absent("Tinker", "The data hold no calibration table whose targets are known in pixels.")]


def _signal(e: Evidence) -> list[Item]:
    size, subjects = (e.size[0], e.size[1]), e.subjects
    items = [_absent("1. Sampling rate", "The data hold no samples.")]
    if subjects["rate"].notna().any():
        interval = spread(1000 / subjects["rate"], " ms", ".3g")
        text = f"Nominal: {spread(subjects['rate'], ' Hz', '.4g')}, a sample every {interval}."
        if subjects["effective_rate"].notna().any():
            text += f" Effective, counting valid samples alone: {spread(subjects['effective_rate'], ' Hz', '.4g')}."
        items = [Item("1. Sampling rate", text)]
    items.append(_supplied("2. Delay of the signal", "delay", e.delay, "ms"))
    items.append(_supplied("3. Maximum tracking rate", "max_tracking_rate", e.max_tracking_rate, "°/s"))
    if len(local := noise(e.study, tinker=size)):
        regions = (
            local.drop(columns="subject")
            .groupby("region", sort=False)
            .agg({"n": "sum"} | dict.fromkeys(local.columns[3:], "median"))
        )
        text = f"Absolute change from sample to sample within fixations, in {e.size_name}:"
        text += " median and 90th percentile, for the median subject."
        items.append(Item("4. Noise", text, regions.reset_index()))
    else:
        items.append(_absent("4. Noise", "The data hold no samples within fixations."))
    if found := {subject: both for subject, both in spectra(e.study).items() if len(both[0])}:
        patterns = peaks(found, e.size)
        text = (
            f"{counted(len(patterns), 'peak')} stand out"
            if len(patterns) > 1
            else "One peak stands out"
            if len(patterns)
            else "No peak stands out"
        )
        picture = [plots.spectrum(found, e.size, e.size_name)]
        items.append(
            Item(
                "Repetitious patterns",
                f"{text} in the spectrum within fixations.",
                patterns if len(patterns) else None,
                picture,
            )
        )
    else:
        items.append(_absent("Repetitious patterns", "They need fixations of 200 ms and at least 40 samples a second."))
    if e.stationary is None:
        return [*items, _absent("5. Drift", "It needs a recording of an artificial eye; supply that as stationary.")]
    return [*items, Item("5. Drift", f"Of the stationary signal, in {e.size_name}.", drift(e.stationary, tinker=size))]


def _algorithms(e: Evidence) -> list[Item]:
    def said(*prefixes: str) -> str:
        return " ".join(sentence(step) for step in e.steps if step["method"].startswith(prefixes))

    unknown = (
        f"{e.events_origin} The algorithm and its settings: {NOT_PROVIDED}."
        if e.events_origin
        else f"{NOT_PROVIDED}. No detector was run."
    )
    types = of_used_eye(e.study, "calibrations")["type"].value_counts()
    logged = ", ".join(f"{count} of type {name}" for name, count in types.items())
    where = said("calibration.", "signature.", "reading.assign", "reading.apply") or "Positions are as recorded."
    task = e.calibration_task or f"{NOT_PROVIDED}; supply it as calibration_task"
    blinks = (
        f"{counted(len(to_frame(e.study.events.blinks)), 'blink')} marked. Lost samples are those without a position."
    )
    return [
        Item("1, 2. Beginning and end of a saccade", f"{said('filters.')} {said('detect.') or unknown}".strip()),
        Item(
            "3. Where the eyes are directed",
            f"{where} Calibration task: {task}. Calibration tables: {logged or NOT_PROVIDED}.",
        ),
        Item("4. Disturbances", f"{blinks} {said('quality.', 'reading.clean')}".strip()),
    ]


def _by_subject(results: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(results, names=["subject", "axis"]).reset_index()


def _accuracy(e: Evidence) -> list[Item]:
    size = (e.size[0], e.size[1])
    short = {
        str(subject): short_term_repeatability(own[MEASURED], own[["group", "group"]], tinker=size)
        for subject, own in e.repeats.groupby("subject", sort=False)
    }
    items = [_absent("1. Short-term repeatability", "No target was looked at twice in a row.")]
    if short:
        text = f"Differences between repeated looks at one target, in {e.look_unit}. Their SD is the index."
        items = [Item("1. Short-term repeatability", text, _by_subject(short))]
    if len(e.looks):
        errors = (e.looks[list(TARGET)].to_numpy() - e.looks[MEASURED].to_numpy()) / e.size
        text = (
            f"At {counted(len(errors), 'look')} that the tracker's mapping was not fitted to, the mean absolute "
            f"error is {np.abs(errors[:, 0]).mean():.3g} across and "
            f"{np.abs(errors[:, 1]).mean():.3g} down, in {e.look_unit}. "
            "A validation often repeats the calibration's targets, and then does not test the midpoints."
        )
        screen = e.study.screen.size_px if e.study.screen else None
        items.append(Item("2. Accuracy of the mapping function", text, None, [plots.errors(e.looks, screen)]))
    else:
        items.append(_absent("2. Accuracy of the mapping function", "The data hold no validation and no targets."))
    pairs: dict[str, dict[tuple[int, ...], np.ndarray]] = {}
    for (subject, _), pair in e.brackets.items():
        pairs.setdefault(subject, {})[tuple(table["table"].iloc[0] for table in pair)] = np.array(
            before_and_after(pair)
        )
    if not pairs:
        return [
            *items,
            _absent("3. Longer term repeatability", "No trial is followed by a validation of its calibration."),
        ]
    joined = {subject: np.concatenate(list(own.values()), axis=1) for subject, own in pairs.items()}
    long = {subject: long_term_repeatability(both[0], both[1], tinker=size) for subject, both in joined.items()}
    text = f"The validation after the trials minus that before them, in {e.look_unit}."
    items.append(Item("3. Longer term repeatability", text, _by_subject(long)))
    in_pixels = position_unit(e.study.events.fixations) == "px"
    if in_pixels and len(index := to_frame(index_of_accuracy(e.study)).dropna(subset="ia_x")):
        table = index[["ia_x", "ia_y"]].div(e.size).groupby(index["subject"]).agg(["median", "max"])
        table = table.set_axis(["median_x", "largest_x", "median_y", "largest_y"], axis=1).reset_index()
        items.append(
            Item("Index of accuracy", f"How far each fixation may be off either way, in {e.look_unit}.", table)
        )
    return items


def _subjects(e: Evidence) -> list[Item]:
    unit = e.unit.strip()
    labels = {
        "data_loss": "data loss (%)",
        "rms_s2s": f"RMS sample to sample ({unit})",
        "accuracy": f"accuracy ({unit})",
    }
    headings = {
        "rate": "rate (Hz)",
        "effective_rate": "effective (Hz)",
        "sd": f"SD ({unit})",
        "bcea": f"BCEA ({e.quality['bcea'].attrs['units']})",
    }
    headings |= {**labels, "rms_s2s": f"RMS ({unit})", "drift_check": f"drift check ({unit})"}
    text = (
        "A dot is a trial. Precision is the median over trials, within fixations; BCEA holds 68 % of the samples. "
        "A validation is accepted if every point is within Stampe's (1993) limits: 0.5° at the centre, "
        "1° at the corners."
    )
    trials, subjects = (table.assign(data_loss=100 * table["data_loss"]) for table in (e.trials, e.subjects))
    items = [Item("", text, subjects.rename(columns=headings), [plots.by_subject(trials, labels)])]
    if "excluded" in trials and len(excluded := trials[trials["excluded"] != ""]):
        items.append(Item("Excluded trials", "", excluded[["subject", "trial", "excluded"]]))
    if len(problems := e.study.problems):
        items.append(
            Item(
                "Problems met in reading the files",
                f"{len(problems):,} in all.",
                problems[["subject", "line", "problem"]][:200],
            )
        )
    return items


def sections(evidence: Evidence) -> list[tuple[str, list[Item]]]:
    return [
        ("Methods paragraph", [Item("", evidence.methods)]),
        ("Units", _units(evidence)),
        ("A. Characteristics of the signal", _signal(evidence)),
        ("B. Algorithms used in reducing data", _algorithms(evidence)),
        ("C. Accuracy of the eye position data", _accuracy(evidence)),
        ("Subjects", _subjects(evidence)),
    ]
