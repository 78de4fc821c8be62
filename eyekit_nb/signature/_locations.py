"""Required fixation locations: where a participant must have been looking, and when."""

import math
import re
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from ..common import IN_A_STEP, as_table, counted, listing, warn
from ..data import (
    LOGS_DO_NOT_HOLD,
    TARGET,
    Events,
    MessagePattern,
    Study,
    Trace,
    as_study,
    corrected_by,
    first_words,
    has_targets,
    is_message_pattern,
    labels_at,
    looks,
    map_trials,
    of_used_eye,
    position_pattern,
    position_unit,
    usual_table,
    which_match,
    with_measured,
    with_subjects_of,
    with_targets,
    with_trials_of,
)
from ..extend import Parameter

Source: TypeAlias = MessagePattern | pd.DataFrame | Path


class _Locations(Parameter):
    def _allowed_values(self) -> str:
        return "text, a DataFrame or the path of a table"

    def check(self, name: str, value: Any) -> Any:
        """A file is read at once, so that a recipe and a result's record hold the table itself."""
        return super().check(name, usual_table(value))


class _Until(Parameter):
    def _allowed_values(self) -> str:
        return "text"


LOCATIONS = _Locations(
    "Locations",
    'Where the participant must have been looking: "targets" for the targets beside the samples, "logged" for the '
    'tracker\'s validations and drift checks, a message with a position such as "CLICK", or a table. "auto" takes the '
    "best that each subject has.",
    "table",
)
UNTIL = _Until(
    "Until",
    "The start of the message that ends each location's time window. Give it if a location was shown for a while; "
    "without it, a location holds only at the moment of its own message.",
    "table",
    optional=True,
)
MEASURED = ["measured_x", "measured_y"]
_TYPES: dict[str, Any] = {
    "subject": str,
    "trial": np.int64,
    "source": str,
    "calibration": np.int64,
    "correct": bool,
    **dict.fromkeys(("start", "end", *TARGET, *MEASURED), np.float64),
}
_DEFAULTS = {"calibration": -1, "correct": True, **dict.fromkeys(("start", "end", *MEASURED), math.nan)}
LOGS = {"validations": ["validation_points"], "drift_checks": ["drift_checks"]}
LOGS["logged"] = [*LOGS["validations"], *LOGS["drift_checks"]]
CLICK = "CLICK"


class NoLocationsError(ValueError):
    """The request is sound, but these data hold nothing that answers it."""


def _complete(table: pd.DataFrame, source: str) -> pd.DataFrame:
    """The table with exactly the columns of a table of locations."""
    defaults: dict[str, Any] = {**_DEFAULTS, "source": source}
    absent = {name: value for name, value in defaults.items() if name not in table}
    return table.assign(**absent)[list(_TYPES)].astype(_TYPES).reset_index(drop=True)


def _coordinate(match: re.Match[str], axis: str) -> float:
    try:
        return float(match[axis])
    except (TypeError, ValueError):  # only a user's own expression can take something else for a number
        raise ValueError(
            f"locations={match.re!r} takes {match[axis]!r} for {axis} in the message {match.string!r}. "
            "Make that group match a number."
        ) from None


def messages_like(study: Study, template: MessagePattern) -> pd.DataFrame:
    """The messages that hold a position in this form, with that position as their target."""
    expression = position_pattern("locations", template)
    rows = study.messages[which_match(expression, study.messages["text"].tolist())]
    matches = [match for text in rows["text"].tolist() if (match := expression.search(text))]
    return rows.assign(
        target_x=[_coordinate(match, "x") for match in matches],
        target_y=[_coordinate(match, "y") for match in matches],
        start=rows["time"],
        end=rows["time"],
    )


def _from_messages(study: Study, pattern: MessagePattern, until: MessagePattern | None) -> pd.DataFrame:
    rows = messages_like(study, pattern)
    if until is not None and len(rows):
        closing = study.messages[which_match(until, study.messages["text"].tolist())]
        if closing.empty:
            verb = "starts with" if isinstance(until, str) else "matches"
            raise NoLocationsError(f"No message {verb} until={until!r}. {_message_hint(study)}")
        ends = closing[["subject", "trial"]].assign(end=closing["time"]).sort_values("end")
        rows = pd.merge_asof(
            rows.drop(columns="end").reset_index().sort_values("start"),
            ends,
            left_on="start",
            right_on="end",
            by=["subject", "trial"],
            direction="forward",
            allow_exact_matches=False,
        ).sort_values("index")
        if open_ended := int(rows["end"].isna().sum()):
            warn(f"No {until!r} follows {counted(open_ended, 'message')} {pattern!r}. Those hold to their trial's end.")
        rows = rows.assign(end=rows["end"].fillna(math.inf))
    return _complete(rows, pattern if isinstance(pattern, str) else pattern.pattern)


def _message_hint(study: Study) -> str:
    words = first_words(study.messages["text"].tolist())
    return f"Messages here start with {listing(words, 20)}." if words else "These data have no messages."


def _windows(trace: Trace) -> list[tuple[float, ...]]:
    return [(trace.time[rows.start], trace.time[rows.stop - 1], *target) for rows, target in looks(trace)]


def _from_targets(study: Study) -> pd.DataFrame:
    samples = with_targets(study)
    found = map_trials(samples, _windows, TARGET)
    rows = []
    for trial_index, windows in found.items():
        rows += [(*labels_at(samples, trial_index), *window) for window in windows]
    return _complete(pd.DataFrame(rows, columns=["subject", "trial", "start", "end", *TARGET]), "targets")


def _with_logs_that_hold(study: Study) -> set[str]:
    """The subjects whose positions are still the tracker's own pixels."""
    if position_unit(study.samples) != "px":
        return set()
    return set(study.samples["subject"].values.tolist()) - corrected_by(study).keys()


def _from_logs(study: Study, name: str) -> pd.DataFrame:
    if not (subjects := _with_logs_that_hold(study)):
        raise NoLocationsError(f"{LOGS_DO_NOT_HOLD} Use them in one step only, or give other locations.")
    parts = []
    for table in LOGS[name]:
        rows = with_measured(of_used_eye(study, table))
        rows = rows.assign(start=rows["time"], end=rows["time"])[rows["subject"].isin(subjects)]
        parts.append(_complete(rows.dropna(subset=list(TARGET)), table.replace("_points", "s")))
    return pd.concat(parts).sort_values(["trial", "start"], kind="stable")


def from_table(given: Any, samples: xr.Dataset | None = None) -> pd.DataFrame:
    """A user's table with every column in place. Without ``samples`` it must bring its own measured positions."""
    table = as_table("locations", usual_table(given))
    if samples is not None and "subject" not in table and samples.sizes["subject"] == 1:
        table["subject"] = samples["subject"].item()
    if samples is not None and "subject" in table:
        has_trials = "trial" in table or "trial_id" in table
        table = with_trials_of("locations", table, samples) if has_trials else with_subjects_of(table, samples)
    table = table.rename(columns={axis: f"target_{axis}" for axis in "xy" if f"target_{axis}" not in table})
    has_measured = samples is None or any(name in table for name in MEASURED)
    table = as_table("locations", table, [*TARGET, *MEASURED] if has_measured else TARGET)
    if "time" in table:
        for edge in ("start", "end"):
            table[edge] = table.get(edge, table["time"]).fillna(table["time"])
    if not has_measured and not {"start", "end"} <= set(table):
        raise ValueError(f"locations needs a column 'time', or 'start' and 'end'; it has {listing(table.columns)}.")
    for dim, default in (("subject", "s01"), ("trial", 1)):
        labels = [default] if samples is None else samples[dim].values
        if dim not in table:
            if len(labels) > 1 and (dim == "subject" or not has_measured):
                raise ValueError(f"locations needs a column {dim!r}, since the data have {counted(len(labels), dim)}.")
            table[dim] = labels[0]
    for name, kind in _TYPES.items():
        if kind is str or name not in table:
            continue
        values = pd.to_numeric(table[name], errors="coerce").astype(np.float64)
        if name in ("start", "end", *MEASURED):  # these may be empty
            wrong = values.isna() & table[name].notna()
        else:
            wrong = values.isna() | values.abs().eq(math.inf)
        if wrong.any():
            row = int(np.argmax(wrong))
            wanted = "True or False" if name == "correct" else "a number"
            cell = table[name].tolist()[row]
            raise ValueError(f"locations has {cell!r} in column {name!r}, row {row}. Make it {wanted}.")
        table[name] = values
    table = _complete(table, "table")
    if len(early := np.flatnonzero(table["end"] < table["start"])):
        raise ValueError(f"locations has an end before its start in row {early[0]}. Is it a duration? Add start to it.")
    return table


def available(study: Study) -> list[str]:
    """The sources that need no word from the user, best first. It reads no samples."""
    sources = []
    if has_targets(study.samples):
        sources.append("targets")
    if len(messages_like(study, CLICK)):
        sources.append(CLICK)
    if _with_logs_that_hold(study):
        for name in reversed(LOGS):
            if all(len(getattr(study, table)) for table in LOGS[name]):
                sources.append(name)
    return sources


def has_locations(study: Study) -> bool:
    return bool(available(study))


def _automatic(study: Study) -> pd.DataFrame:
    """Each subject's best source, so that its result does not depend on who else is in the study."""
    sources = [name for name in ("targets", CLICK) if name in available(study)]
    found = _from_messages(study, CLICK, None)[:0]
    for source in [*sources, "logged"]:
        lacking = set(study.samples["subject"].values) - set(found["subject"])
        if not lacking:
            break
        # Logs that no longer hold are asked for only if they are all that there is, to raise the error that says so.
        only_logs = found.empty and len(study.validation_points) > 0
        if source != "logged" or _with_logs_that_hold(study) or only_logs:
            rows = _from_source(study, source, None)
            found = pd.concat([found, rows[rows["subject"].isin(lacking)]])
    return found


def _from_source(study: Study, source: Any, until: MessagePattern | None) -> pd.DataFrame:
    if not is_message_pattern(source):
        return from_table(source, study.samples)
    if source == "auto":
        return _automatic(study)
    if source == "targets":
        return _from_targets(study)
    if source in LOGS:
        return _from_logs(study, source)
    return _from_messages(study, source, until)


def locations(
    study: Study | Events | xr.Dataset, *, locations: Source = "auto", until: MessagePattern | None = None
) -> pd.DataFrame:
    """List the required fixation locations: where a participant must have been looking, and when.

    Hornof and Halverson (2002) measure a tracker's error at such places, for example a small target just before it
    is clicked.

    Parameters
    ----------
    study : Study, Events or Dataset
        The data. Messages and the tracker's logs are only in a Study.
    locations : text, compiled regular expression or DataFrame; default "auto"
        Where the locations come from:

        - "targets": ``target_x`` and ``target_y`` beside the samples.
        - "validations", "drift_checks", or "logged" for both. These bring their own measured positions.
        - Messages. "CLICK" takes the two numbers after that word, and "down {} x={x} y={y}" takes them from the
          places shown, where ``{}`` is any text. A compiled expression needs the groups ``x`` and ``y``.
        - A table or its path, with ``subject``, ``trial`` or ``trial_id``, ``target_x``,
          ``target_y``, and ``time`` or ``start`` and ``end``.
          An optional column ``correct`` is False in trials in which the participant need not have looked there.
        - "auto": for each subject the first that it has of "targets", "CLICK" and "logged".
    until : text or compiled regular expression, or None; default None
        The start of the message that ends each location's time window. Without it, a message marks one moment.

    Returns
    -------
    DataFrame
        A row for each location: ``subject``, ``trial``, ``source``, ``calibration`` (its number for a logged
        location, else -1), ``correct``, ``start`` and ``end`` in ms, ``target_x`` and ``target_y`` in the data's
        unit, and ``measured_x`` and ``measured_y``, which are NaN unless the source has them.

    References
    ----------
    Hornof and Halverson (2002). https://doi.org/10.3758/BF03195487

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> found = ek.signature.locations(ek.simulate.search(trials=2), locations="PRECUE", until="LAYOUT")
    >>> (found.end - found.start).tolist()
    [560.0, 560.0]
    """
    study = as_study(study)
    source = locations if isinstance(locations, re.Pattern) else LOCATIONS.check("locations", locations)
    if until is not None and not (is_message_pattern(until) and is_message_pattern(source)):
        raise ValueError('until takes the start of a message, and goes with a message such as locations="PRECUE".')
    if until is not None and source in ("auto", "targets", *LOGS):
        raise ValueError(f'until goes with a message such as locations="PRECUE"; got locations={source!r}.')
    found = _from_source(study, source, until)
    subjects = study.samples["subject"].values.tolist()
    of_subjects = found[found["subject"].isin(subjects)]
    if of_subjects.empty and len(found):
        raise NoLocationsError(
            f"locations names the subjects {listing(found['subject'].unique())}, and the data have "
            f"{listing(subjects)}. Make the labels agree."
        )
    if of_subjects.empty:
        asked = repr(source) if is_message_pattern(source) else "this table"
        raise NoLocationsError(
            f"No required fixation locations were found with locations={asked}. Give a table of them, or the "
            f"message that holds their positions. {_message_hint(study)}"
        )
    if len(of_subjects) < len(found) and not IN_A_STEP.get():
        others = listing(found["subject"][~found["subject"].isin(subjects)].unique(), 4)
        warn(f"The data have no subject {others}, whose rows of the locations were left out.")
    order = np.argsort(pd.Index(subjects).get_indexer(pd.Index(of_subjects["subject"])), kind="stable")
    return of_subjects.iloc[order].reset_index(drop=True)
