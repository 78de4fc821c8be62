"""From readers' recordings to one Study."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ..common import ReadError, Table, counted, listing, warn
from ..data import (
    COLUMNS,
    EVENT_KINDS,
    GRID,
    KEPT,
    OTHER_EYE,
    PEOPLE,
    RESERVED,
    TABLES,
    Events,
    Screen,
    Study,
    gravest_first,
    make_grid,
    make_table,
    pad,
    screen_attrs,
    screen_columns,
    tracker_attrs,
    with_other_screens,
    with_people,
)
from ..sheets import spelled_number
from ..stimulus import Area, Areas, Page, Text
from . import _eyes
from ._limits import MOST_GRID_PLACES, WARN_PADDING_BYTES, most_padded_bytes
from ._recording import Options, Recording, Row, Trial, join, take


def _screen(of_file: Screen | None, given: Screen | None) -> Screen | None:
    """The user's screen, with the file's scale if it has none of its own."""
    files_scale = of_file.pixels_per_degree if of_file else None
    if given and not given.pixels_per_degree and files_scale:
        return replace(given, px_per_deg=files_scale)
    return given or of_file


def _logged_scale(blocks: Sequence[Any]) -> tuple[float, float] | None:
    scales = [block.px_per_deg for block in blocks if block.px_per_deg[0] > 0]
    return tuple(np.median(scales, axis=0).tolist()) if scales else None


def _variable_name(name: str) -> str:
    return f"var_{name}" if name in RESERVED else name


def _trial_facts(recording: Recording, options: Options, better_eye: str, row_variables: set[str]) -> list[Row]:
    """Each trial's coordinates. The user's scale comes first, then the trial's logged one, then its file's."""
    in_pixels = recording.sample_unit == "px"
    has_users_scale = in_pixels and options.screen and options.screen.pixels_per_degree
    files_scale = _logged_scale([block for trial in recording.trials for block in trial.blocks])
    facts = []
    for trial in recording.trials:
        of_screen = screen_columns(_screen(trial.screen or recording.screen, options.screen))
        row = {**of_screen, "trial_id": trial.id, "eye": _eyes.trial_eye(trial, options.eye, better_eye)}
        longest_block = max(trial.blocks, key=lambda block: len(block.time), default=None)
        row["rate"] = math.nan if longest_block is None else float(longest_block.rate)
        logged_scale = _logged_scale(trial.blocks) or files_scale
        if logged_scale and not has_users_scale:
            row["px_per_deg_x"], row["px_per_deg_y"] = logged_scale
        elif not in_pixels:  # the screen's scale is for pixels
            row["px_per_deg_x"] = row["px_per_deg_y"] = math.nan
        for name, value in trial.variables.items():
            if _variable_name(name) not in row_variables:
                row[_variable_name(name)] = value
        facts.append(row)
    return facts


def _samples(trial: Trial, eye_option: str, better_eye: str) -> Table | None:
    tables: list[Table] = []
    others = [_eyes.other_eye(block, eye_option, better_eye) for block in trial.blocks]
    for block, other in zip(trial.blocks, others, strict=True):
        if len(block.time):
            after_pause = np.zeros(len(block.time), bool)
            after_pause[0] = bool(tables)
            x, y, pupil = _eyes.signal(block, eye_option, better_eye)
            table = {"time": block.time, "x": x, "y": y, "pupil": pupil, "after_pause": after_pause, **block.extra}
            if any(others):
                unrecorded = np.full(len(block.time), np.nan)
                table.update(zip(OTHER_EYE, other or (unrecorded, unrecorded), strict=True))
            tables.append(table)
    return join(tables) if tables else None


def _events(trial: Trial, kind: str, eye: str, better_eye: str) -> Table | None:
    eyes = _eyes.eyes_for_events(trial, eye, better_eye)
    tables = [trial.events[kind, name] for name in eyes if (kind, name) in trial.events]
    if not tables:
        return None
    table = join(tables)
    table = take(table, np.argsort(table["start"], kind="stable"))
    if kind == "fixation":
        return {"status": np.full(len(table["start"]), KEPT, object), **table}
    return table


def _flagged(saccades: Table, blinks: Table | None, samples: Table | None) -> Table:
    """With ``has_loss``: whether a blink or a lost sample lies within each. An EyeLink logs every blink so."""
    start, end = saccades["start"], saccades["end"]
    has_loss = np.zeros(len(start), bool)
    if blinks is not None:
        begun = np.searchsorted(np.sort(blinks["start"]), end, "right")
        over = np.searchsorted(np.sort(blinks["end"]), start, "left")
        has_loss |= begun > over
    if samples is not None:
        lost_times = samples["time"][np.isnan(samples["x"])]
        has_loss |= np.searchsorted(lost_times, end, "right") > np.searchsorted(lost_times, start, "left")
    return {**saccades, "has_loss": has_loss}


def _row_variables(recordings: Sequence[Recording]) -> dict[str, dict[str, bool]]:
    """The extra variables of samples and of fixations, each with whether it holds text."""
    found: dict[str, dict[str, bool]] = {"sample": {}, "fixation": {}}
    for recording in recordings:
        for trial in recording.trials:
            tables = [("sample", block.extra) for block in trial.blocks]
            tables += [(kind, table) for (kind, _), table in trial.events.items() if kind == "fixation"]
            for kind, table in tables:
                for name, values in table.items():
                    if name not in COLUMNS[kind]:
                        found[kind][name] = values.dtype == object
    return found


def _with_constants(table: Table, trial: Trial, holds_text: dict[str, bool]) -> Table:
    """A column that happens not to change in one file belongs to the rows all the same, if it does in another."""
    for files_name, text in trial.variables.items():
        name = _variable_name(files_name)
        if name in holds_text and name not in table:
            number = None if holds_text[name] else spelled_number(text)
            value = np.array(text, object) if number is None else number
            table = {**table, name: np.broadcast_to(value, len(table["x"]))}
    return table


def _check_grid(recordings: Sequence[Recording]) -> None:
    fullest = max(recordings, key=lambda recording: len(recording.trials))
    variables = {name for recording in recordings for trial in recording.trials for name in trial.variables}
    trial_count = len(recordings) * len(fullest.trials)
    if trial_count > MOST_GRID_PLACES or trial_count * 8 * len(variables) > most_padded_bytes():
        raise ReadError(
            f"{fullest.file}: {counted(len(recordings), 'subject')} with up to {counted(len(fullest.trials), 'trial')} "
            f"and {counted(len(variables), 'trial variable')} are too many; the limit is {MOST_GRID_PLACES:,} trials "
            "in all, padding included. Check which columns name the subject and trial, or read fewer files at a time."
        )


def _check_padding(tables: dict[tuple[int, int], Table], recordings: Sequence[Recording]) -> None:
    lengths = {grid_index: len(next(iter(table.values()))) for grid_index, table in tables.items()}
    if not any(lengths.values()):
        return
    longest = max(lengths, key=lambda grid_index: lengths[grid_index])
    fullest = max(recordings, key=lambda recording: len(recording.trials))
    trial_count = len(recordings) * len(fullest.trials)
    cells = trial_count * lengths[longest]
    rows = sum(lengths.values())
    size = cells * 8 * len({name for table in tables.values() for name in table})
    padding_by_trials = trial_count / len(lengths)
    padding_by_length = len(lengths) * lengths[longest] / rows
    if padding_by_trials > padding_by_length:
        culprit = f"{fullest.file}: every subject is padded to its {len(fullest.trials):,} trials"
        remedy = "Read the subjects with many trials apart from those with few, or cut all alike with trial_start=."
    else:
        culprit = (
            f"{recordings[longest[0]].file}: every trial is padded to the length of its trial {longest[1] + 1} "
            f"({lengths[longest]:,} rows)"
        )
        remedy = "Cut the long trial with trial_start= and trial_end=, leave it out, or read fewer files at a time."
    culprit += f", which takes {size / 2**30:.1f} GB"
    if size > (limit := most_padded_bytes()):
        raise ReadError(f"{culprit}; the limit on this machine is {limit / 2**30:.1f} GB. {remedy}")
    if size > WARN_PADDING_BYTES and cells > 4 * rows:
        warn(f"{culprit}, most of it padding. {remedy}")


def _units_by_file(recordings: Sequence[Recording], tables: dict[tuple[int, int], Table], kind: str) -> dict[str, str]:
    """The unit of positions in each file that has any rows of this kind."""
    with_rows = [recordings[index] for index in sorted({subject_index for subject_index, _ in tables})]
    if kind == "sample":
        return {recording.file: recording.sample_unit for recording in with_rows}
    return {recording.file: recording.event_unit for recording in with_rows}


def _unit(units: dict[str, str]) -> str:
    """The unit of positions, given that of each file."""
    distinct = sorted(set(units.values()))
    if len(distinct) > 1:
        rarest = Counter(units.values()).most_common()[-1][0]
        files = listing([file for file, unit in units.items() if unit == rarest], 3)
        warn(f"Positions are in different units ({', '.join(distinct)}): {rarest} in {files}. Read those apart.")
    return " or ".join(distinct) or "px"


def _text(recordings: Sequence[Recording]) -> Text | None:
    displays: dict[tuple[str, ...], list[Page]] = {}
    for recording in recordings:
        for number, trial in enumerate(recording.trials, start=1):
            # With the id beside it, a saved copy of the words leaves no doubt about what "trial" means.
            keys = {"subject": recording.subject, "trial": str(number), "trial_id": trial.id}
            if trial.pages:
                pages = [replace(page, words=page.words.assign(**keys)) for page in trial.pages]
                displays[recording.subject, str(number)] = pages
    return Text._of_displays(displays, ("subject", "trial")) if displays else None


def _areas(recordings: Sequence[Recording]) -> Areas | None:
    sets: dict[tuple[str, ...], list[Area]] = {
        (recording.subject, str(number)): trial.areas
        for recording in recordings
        for number, trial in enumerate(recording.trials, start=1)
        if trial.areas
    }
    return Areas(sets, ("subject", "trial")) if sets else None


def _screen_attrs(recordings: Sequence[Recording], options: Options) -> dict[Any, Any]:
    """The study's screen is one of the commonest resolution, with a scale if any of those has one."""
    of_files = [recording.screen for recording in recordings]
    of_files += [trial.screen for recording in recordings for trial in recording.trials if trial.screen]
    screens = [screen for of_file in of_files if (screen := _screen(of_file, options.screen))]
    if not screens:
        return {}
    commonest_size, _ = Counter(screen.size_px for screen in screens).most_common(1)[0]
    candidates = [screen for screen in screens if screen.size_px == commonest_size]
    main = max(candidates, key=lambda screen: screen.pixels_per_degree is not None)
    return with_other_screens(screen_attrs(main), screens)


def _with_eyes(grid: xr.Dataset, eyes: dict[tuple[int, int], str]) -> xr.Dataset:
    labels = grid["eye"].values.copy()
    for grid_index, eye in eyes.items():
        labels[grid_index] = eye
    return grid.assign_coords(eye=(GRID, labels))


def assemble(recordings: Sequence[Recording], options: Options, problems: Sequence[Row] = ()) -> Study:
    """Choose the eyes, and pad. Subjects' labels must differ."""
    facts: dict[str, list[Row]] = {}
    rows: dict[str, dict[tuple[int, int], Table]] = {kind: {} for kind in ("sample", *EVENT_KINDS)}
    of_rows = _row_variables(recordings)
    _check_grid(recordings)
    events_eyes: dict[tuple[int, int], str] = {}
    row_variables = {*of_rows["sample"], *of_rows["fixation"]}
    for subject_index, recording in enumerate(recordings):
        better_eye = _eyes.better_eye(recording)
        facts[recording.subject] = _trial_facts(recording, options, better_eye, row_variables)
        for trial_index, trial in enumerate(recording.trials):
            eye = facts[recording.subject][trial_index]["eye"]
            events_eyes[subject_index, trial_index] = _eyes.eye_of_events(trial, eye, better_eye)
            by_kind = {kind: _events(trial, kind, eye, better_eye) for kind in EVENT_KINDS}
            by_kind["sample"] = _samples(trial, options.eye, better_eye)
            if (saccades := by_kind["saccade"]) is not None:
                by_kind["saccade"] = _flagged(saccades, by_kind["blink"], by_kind["sample"])
            for kind, table in by_kind.items():
                if table is not None:
                    rows[kind][subject_index, trial_index] = _with_constants(table, trial, of_rows.get(kind, {}))
    for tables in rows.values():
        _check_padding(tables, recordings)

    attrs = _screen_attrs(recordings, options)
    attrs |= tracker_attrs({recording.subject: recording.tracker for recording in recordings})
    pupil = {"pupil": " or ".join(dict.fromkeys(recording.pupil_unit for recording in recordings))}
    people = {name: [getattr(recording, name) for recording in recordings] for name in PEOPLE}
    grid = with_people(make_grid(facts), people)
    grids = {"sample": grid, **dict.fromkeys(EVENT_KINDS, _with_eyes(grid, events_eyes))}
    datasets: dict[str, Any] = {}
    for kind, tables in rows.items():
        if kind in ("sample", "fixation"):
            unit = _unit(_units_by_file(recordings, tables, kind))
        else:
            unit = datasets["fixation"]["x"].attrs["units"]
        of_targets = {"target_x": unit, "target_y": unit}
        datasets[kind] = pad(kind, tables, grids[kind], attrs=attrs, position_unit=unit, units=pupil | of_targets)
    logged = {
        name: [{**row, "subject": recording.subject} for recording in recordings for row in recording.rows(name)]
        for name in TABLES
    }
    logged["problems"] += problems
    frames: dict[str, Any] = {name: make_table(name, logged[name]) for name in TABLES}
    frames["problems"] = gravest_first(frames["problems"])
    return Study(
        datasets.pop("sample"), Events(*datasets.values()), text=_text(recordings), areas=_areas(recordings), **frames
    )
