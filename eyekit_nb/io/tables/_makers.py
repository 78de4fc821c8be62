"""Reading a table with the steps that its maker's habits call for, before and after the one table reader."""

from dataclasses import replace

import numpy as np

from ...common import Flags
from ...sheets import Sheet, split_name
from .._recording import Options, Recording
from ._fine_clock import with_fine_clock
from ._layout import EYE_PREFIXES, Roles
from ._pro_lab import read_pro_lab
from ._pro_lab_fixations import read_pro_lab_fixations
from ._pupil_labs import read_pupil_labs
from ._reader import read_table
from ._rows import without_stray_rows
from ._titta import read_titta
from ._trials import find_trials
from ._vendors import PRO_LAB, PRO_LAB_FIXATIONS, TITTA


def _without_blank_average(sheet: Sheet, roles: Roles) -> Roles:
    """Data Viewer leaves its AVERAGE_ columns blank in trials of one eye, so each eye's own are read instead."""
    own_eyes = [eye for eye in roles.eyes if eye]
    if not own_eyes or "x" not in roles or "x" in roles.chosen:
        return roles
    if split_name(sheet.names[roles["x"]]).key != "averagegazex":
        return roles
    trials = find_trials(sheet, roles)
    if trials.order is not None:
        sheet = sheet.take(trials.order)

    def has_gaze_by_trial(eye: str) -> Flags:
        x = sheet.parse(roles[f"{EYE_PREFIXES[eye]}x"]).values
        return np.asarray(np.logical_or.reduceat(~np.isnan(x), trials.first_rows))

    lacks_average = ~has_gaze_by_trial("")
    if any((has_gaze_by_trial(eye) & lacks_average).any() for eye in own_eyes):
        return replace(roles, chosen={**roles.chosen, "x": None, "y": None})
    return roles


def read_as_made(sheet: Sheet, roles: Roles, options: Options, log: Recording) -> list[Recording]:
    """A recording for each subject."""
    layout = roles.layout
    if layout.name.startswith("Pupil"):
        return read_pupil_labs(sheet, roles, options, log)
    if not len(sheet):
        return read_table(sheet, roles, options, log)  # which refuses it
    if layout.name == "Tobii":  # the steps below take every row for data
        sheet = without_stray_rows(sheet, roles, log)
    sheet = with_fine_clock(sheet, roles, log)
    if layout is PRO_LAB:
        return read_pro_lab(sheet, roles, options, log)
    if layout is PRO_LAB_FIXATIONS:
        return read_pro_lab_fixations(sheet, roles, options, log)
    if layout is TITTA:
        return read_titta(sheet, roles, options, log)
    return read_table(sheet, _without_blank_average(sheet, roles), options, log)
