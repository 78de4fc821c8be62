"""The methods paragraph: the recording, what each step did, the data's quality, and what is still missing."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ...common import capitalised, counted, extent, number, quantity, series, was
from ...data import DETAILS, OF_BOTH_EYES, TRIAL_RESULT, did_of, is_detection, people_in_words
from ._account import Account, quality_by, subject_noun
from ._step_prose import sentences

_EYES = {
    "left": "the left eye",
    "right": "the right eye",
    "mean": "the mean of both eyes",
    "combined": "the mean of both eyes, continued by one eye while the other was lost",
}
_MAKERS = {"EyeLink": "SR Research", "Pupil Core": "Pupil Labs", "Pupil Cloud": "Pupil Labs"}
_ALWAYS_WANTED = ("head_support", "lighting", "distance", "delay")
REFERENCES = {
    "Cohen (2013)": "Cohen, A. L. (2013). Software for the automatic correction of recorded eye fixation locations in "
    "reading experiments. Behavior Research Methods, 45, 679–683. https://doi.org/10.3758/s13428-012-0280-3",
    "Hornof and Halverson (2002)": "Hornof, A. J., & Halverson, T. (2002). Cleaning up systematic error in "
    "eye-tracking data by using required fixation locations. Behavior Research Methods, Instruments, & Computers, "
    "34, 592–604. https://doi.org/10.3758/BF03195487",
    "Kliegl and Olson (1981)": "Kliegl, R., & Olson, R. K. (1981). Reduction and calibration of eye monitor data. "
    "Behavior Research Methods & Instrumentation, 13, 107–111. https://doi.org/10.3758/BF03207917",
    "McConkie (1981": "McConkie, G. W. (1981). Evaluating and reporting data quality in eye movement research. "
    "Behavior Research Methods & Instrumentation, 13, 97–106. https://doi.org/10.3758/BF03207916",
    "Salvucci & Goldberg, 2000": "Salvucci, D. D., & Goldberg, J. H. (2000). Identifying fixations and saccades in "
    "eye-tracking protocols. Proceedings of the Eye Tracking Research and Applications Symposium, 71–78. "
    "https://doi.org/10.1145/355017.355028",
    "Stampe (1993)": "Stampe, D. M. (1993). Heuristic filtering and reliable calibration methods for video-based "
    "pupil-tracking systems. Behavior Research Methods, Instruments, & Computers, 25, 137–142. "
    "https://doi.org/10.3758/BF03204486",
}
"""By the words that cite them."""


def references_in(text: str) -> list[str]:
    return [reference for citation, reference in REFERENCES.items() if citation in text]


def spread(values: Any, unit: str = "", digits: int = 2) -> str:
    """The median over participants, with the range if they differ."""
    known = pd.Series(values, dtype=float).dropna()
    median = quantity(float(known.median()), unit, digits)
    value_range = extent(known.tolist(), unit, digits)
    return median if value_range == median else f"{median} (range {value_range})"


def _joined(parts: Sequence[str], separator: str = " ") -> str:
    """A part that has nothing to say is empty, and is left out."""
    return separator.join(part for part in parts if part)


def _per_participant(counts: "pd.Series[Any]") -> str:
    return f" ({extent(counts.tolist())} per participant)" if len(counts) > 1 else ""


def _people(trials: pd.DataFrame) -> str:
    return people_in_words(trials["participant"].nunique(), trials["subject"].nunique())


def _is_simulated(trials: pd.DataFrame) -> bool:
    return bool((trials["tracker"] == "simulated").all())


def _trackers(trials: pd.DataFrame) -> list[str]:
    """The different names. One participant's files may name several."""
    names = []
    for of_participant in trials["tracker"].unique():
        for name in of_participant.split(", "):
            if name and name not in names:
                names.append(name)
    return names


def _model(tracker: str) -> str | None:
    """An EyeLink's own name for itself is "EYELINK II CL" whatever its model, which newer files add in brackets."""
    found = re.search(r"\((EyeLink [^)]+)\)", tracker)
    return found[1] if found else None


def _tracker(name: str) -> str:
    if name == "simulated":
        return "a simulation"
    if model := _model(name):
        return f"an SR Research {model}"
    if name.upper().startswith("EYELINK"):
        return "an SR Research EyeLink tracker"
    return f"a tracker made by {_MAKERS.get(name, name)}"


def _recording(account: Account) -> str:
    trials = account.trials
    trial_counts = trials.groupby("participant").size()
    verb = "simulated" if _is_simulated(trials) else "recorded"
    text = f"Eye movements of {_people(trials)} were {verb}"
    text += " in" if subject_noun(trials) == "participant" else " over"
    text += f" {counted(len(trials), 'trial')}{_per_participant(trial_counts)}"
    rates = sorted(set(trials["rate"].dropna()))
    if len(rates) > 3:
        text += f" at {extent(rates, 'Hz')}"
    elif rates:
        text += f" at {series(dict.fromkeys(map(number, rates)), 'or')} Hz"
    trackers = _trackers(trials)
    # A tracker that the researcher has described gets a sentence of its own.
    if trackers and not _is_simulated(trials) and "tracker" not in account.details:
        text += f" with {series(dict.fromkeys(map(_tracker, trackers)), 'or')}"
    return f"{text}."


def _eye_in_words(eye: str) -> str:
    if not eye:
        return "an eye that the files do not name"
    return _EYES.get(eye, "each eye in turn")


def _eye(trials: pd.DataFrame) -> str:
    if not trials["eye"].any():
        return ""
    eyes = trials["eye"].map(_eye_in_words)
    if eyes.nunique() == 1 and trials["eye"].isin(OF_BOTH_EYES).all():
        return f"The samples were {eyes.iloc[0]}."
    if eyes.nunique() == 1:
        return f"The analysis used {eyes.iloc[0]}."
    by_subject = eyes.groupby(trials["subject"])
    if (by_subject.nunique() == 1).all():
        subjects = by_subject.first().value_counts()
        shares = [f"{eye} for {counted(count, subject_noun(trials))}" for eye, count in subjects.items()]
    else:
        shares = [f"{eye} in {counted(count, 'trial')}" for eye, count in eyes.value_counts().items()]
    return f"The analysis used {series(shares)}."


def _screen(trials: pd.DataFrame) -> str:
    sizes_px = trials[["screen_width", "screen_height"]].dropna().drop_duplicates().to_numpy()
    if not len(sizes_px):
        return ""
    pixels = series((f"{number(width)} × {number(height)}" for width, height in sizes_px), "or", 3)
    text = f"The screen had {pixels} pixels"
    sizes_mm = trials[["width_mm", "height_mm"]].drop_duplicates().to_numpy()
    width_mm, height_mm = sizes_mm[0]
    if len(sizes_mm) == 1 and width_mm > 0:
        text += f" and measured {number(width_mm)} × {number(height_mm)} mm"
    return f"{text}."


def _degree(trials: pd.DataFrame) -> str:
    with_scale = trials.dropna(subset="px_per_deg_x")
    if with_scale.empty or with_scale["position_unit"].iloc[0] != "px":
        return ""
    scales = with_scale.groupby("subject")[["px_per_deg_x", "px_per_deg_y"]].median()
    horizontal = extent(scales["px_per_deg_x"].tolist(), "px", 3)
    vertical = extent(scales["px_per_deg_y"].tolist(), "px", 3)
    spanned = f"degree spanned about {horizontal} horizontally and {vertical} vertically."
    if distances := trials["distance_mm"].dropna().tolist():
        return f"Degrees were computed for a distance of {extent(distances, 'mm')}, at which one {spanned}"
    return f"One {spanned}"


def screen_sentences(trials: pd.DataFrame) -> str:
    """The screen, and its scale on each axis."""
    return _joined([_screen(trials), _degree(trials)])


def _layout(code: str) -> str:
    """An EyeLink's name for a calibration, such as HV9 or H3, in words."""
    found = re.fullmatch(r"(HV|H)(\d+)", code)
    if not found:
        return "targets of another layout"
    return f"{found[2]} targets in a row" if found[1] == "H" else f"{found[2]} targets"


def calibrations(account: Account) -> str:
    """Only those that some usable trial was recorded under."""
    trials = account.usable
    used = trials[trials["calibration"] > 0].drop_duplicates(["subject", "calibration"])
    if used.empty:
        return ""
    layouts = series(dict.fromkeys(map(_layout, used["layout"])), "or")
    counts = used.groupby("participant").size()
    text = f"The analysed trials were recorded under {counted(len(used), 'calibration')}{_per_participant(counts)}"
    text += f" with {layouts}"
    if unknown := int((trials["calibration"] == 0).sum()):
        text += f", apart from {unknown:,} whose calibration is not in the files"
    return f"{text}."


def _first_own_change(account: Account) -> pd.DataFrame | None:
    """What was noted by the first step of a user's own that changed the fixations or the study, if there is one."""
    for step in account.steps:
        did = did_of(step)
        if step.get("own", {}).get("gives") in ("fixations", "study") and did is not None and did["changed"].any():
            return did
    return None


def given_fixations(account: Account) -> str:
    """Where the fixations came from, if no detector made them, whether the package's or a user's own."""
    trials = account.usable
    if any(is_detection(step) for step in account.steps) or not trials["fixations"].any():
        return ""
    if (trials["fixations_by"] == "simulated").all():
        origin = "the true ones of the simulation"
    elif trials["fixations_by"].all():
        origin = "those that the tracker's own software had detected"
    else:
        origin = "taken as they came with the data"
    # In a study of the first release, an EyeLink's events were labelled as the samples were.
    by_eyelink = trials["fixations_by"].str.upper().str.startswith("EYELINK")
    of_one_eye = by_eyelink | trials["fixations_eye"].isin(["left", "right"])
    if (of_one_eye & trials["eye"].isin(OF_BOTH_EYES)).any():
        origin += ", which are not of the mean of the eyes but of one eye, that with less loss"
    own_change = _first_own_change(account)
    if own_change is not None:  # it may have put other fixations in their place, so only their start is known
        return f"At the outset, the fixations were {origin}." if own_change["kept_before"].any() else ""
    counts = trials.groupby("participant")["fixations"].sum()
    total = int(counts.sum())
    where = " within the period" if any(step["method"] == "period" for step in account.steps) else ""
    return f"The {counted(total, 'fixation')}{where}{_per_participant(counts)} {was(total)} {origin}."


def _default_period(account: Account) -> str:
    count = int(account.usable["ends_early"].sum())
    if not count or any(step["method"] == "period" for step in account.steps):
        return ""
    return f"In {counted(count, 'trial')}, recording went on after the {TRIAL_RESULT} message; that was not analysed."


def _without_samples(account: Account) -> str:
    count = int((~(account.usable["n_expected"] > 0)).sum())
    if not count or not any(map(is_detection, account.steps)):
        return ""
    return f"{counted(count, 'trial')} had no samples, so the detector found nothing there."


def _remaining(account: Account) -> str:
    usable = account.usable
    if len(usable) == len(account.trials):
        return ""
    if usable.empty:
        return "No trial remained."
    trials = counted(len(usable), "trial")
    if usable["subject"].nunique() < account.trials["subject"].nunique():
        trials += f", from {_people(usable)},"
    has_words = any(step["method"] == "reading.measures" for step in account.steps)
    things = "fixations and words" if has_words else "fixations"
    return f"The counts of {things}, and the figures that follow, are for the {trials} that remained."


def _where_error_was_measured(trials: pd.DataFrame) -> str:
    """A correction moves the looks at targets, but not what the tracker logged of a validation."""
    is_corrected = trials["corrected"].any()
    if trials["has_targets"].any():
        return "at the displayed targets, after correction," if is_corrected else "at the displayed targets"
    where = "over the points of the validations in force"
    return f"{where}, before correction," if is_corrected else where


def _quality(account: Account) -> str:
    trials = account.usable
    if trials.empty:
        return ""
    participants = quality_by(trials, "participant")
    unit = "°" if (trials["quality_unit"] == "deg").any() else trials["quality_unit"].iloc[0]
    figures = []
    if participants["data_loss"].notna().any():
        figures.append(f"data loss was {spread(100 * participants['data_loss'], '%')}")
    if participants["rms_s2s"].notna().any():
        when = {"all": " after filtering", "some": ", after any filtering,", "none": ""}[account.filtered]
        noise = spread(participants["rms_s2s"], unit)
        figures.append(f"RMS sample-to-sample noise within fixations{when} was {noise}")
    if participants["accuracy"].notna().any():
        error = spread(participants["accuracy"], unit)
        figures.append(f"the mean error {_where_error_was_measured(trials)} was {error}")
    if not figures:
        return ""
    if len(participants) > 1:
        return f"For the median participant, {series(figures)}."
    return f"{capitalised(series(figures))}."


def missing_details(account: Account) -> list[str]:
    """What a reader will want to know, and neither the files nor the researcher have said."""
    trials = account.trials
    if _is_simulated(trials):
        return []
    wanted = list(_ALWAYS_WANTED)
    if trials["distance_mm"].notna().all():
        wanted.remove("distance")
    if not trials["tracker"].all() or not all(map(_model, _trackers(trials))):
        wanted.insert(0, "tracker")
    if not (trials["calibration"] > 0).any():
        wanted.append("calibration_task")
    nouns = [DETAILS[name].noun for name in wanted if name not in account.details]
    if not trials["eye"].any():
        nouns.append("which eye was recorded")
    if not (trials["screen_width"] > 0).any():
        nouns.append("the screen's size")
    return nouns


def _software() -> str:
    from ... import __version__

    return f"Data were processed with eyekit_nb {__version__}."


def _detail_sentences(details: Mapping[str, str | float]) -> list[str]:
    return [DETAILS[name].sentence(value) for name, value in details.items()]


def paragraph(account: Account) -> str:
    parts = [
        _recording(account),
        _eye(account.trials),
        screen_sentences(account.trials),
        *_detail_sentences(account.details),
        calibrations(account),
        _software(),
        _default_period(account),
        given_fixations(account),
        _without_samples(account),
        *(text for _, text in sentences(account.steps, account.trials)),
        _remaining(account),
        _quality(account),
    ]
    return _joined(parts)


def not_reported(nouns: Sequence[str]) -> str:
    return f"Not reported: {', '.join(nouns)}." if nouns else ""


def methods_text(account: Account) -> str:
    """The paragraph, and after an empty line the list of what is missing."""
    return _joined([paragraph(account), not_reported(missing_details(account))], "\n\n")


def planned_text(steps: Sequence[Mapping[str, Any]], details: Mapping[str, str | float], unit: str) -> str:
    """The rules of steps whose outcome is not known. It claims nothing that depends on the data."""
    rules = [text for _, text in sentences([{**step, "unit": unit} for step in steps])]
    lacking = not_reported(["the recordings", "what each step did to them"])
    return f"{' '.join([*_detail_sentences(details), _software(), *rules])}\n\n{lacking}"
