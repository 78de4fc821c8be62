"""A table's positions and pupil sizes: loss marked as NaN, the origin top left, pixels where they can be had."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...common import Flags, Floats, ReadError, Table, counted, listing, runs, warn
from ...sheets import Sheet, spelled_number
from .._recording import Options, Recording
from ._columns import in_all_rows
from ._layout import EYE_PREFIXES, Roles

Signal = tuple[Floats, Floats, Floats]

_NO_POSITION = 1e8
"""EyeLink's converters write 1e8 for a lost sample, and C programs the largest integer."""
_WIDEST_SCREEN = 20_000
_OFF_SCREEN = 5000
"""A code beyond this is no position, so it marks a loss even if only one of x and y holds it."""
_SURE_CODES = (-32768, -32767, 32767, 32768, -9999, 9999, -99999, 99999)
_LIKELY_CODES = (0, -1, -999)
"""These may be real positions too."""
_FEWEST_OF_DEAD_EYE = 10
_FLAG_WORDS = {"valid": 1.0, "true": 1.0, "yes": 1.0, "ok": 1.0, "t": 1.0, "y": 1.0, "wahr": 1.0, "vrai": 1.0}
_FLAG_WORDS |= dict.fromkeys(("invalid", "false", "no", "f", "n", "falsch", "faux"), 0.0)


def flag_values(sheet: Sheet, column: int) -> Floats:
    """A column of numbers, or of words such as "Valid" and "False", as numbers."""
    parsed = sheet.parse(column)
    if parsed.wrong.any():
        rows = np.flatnonzero(parsed.wrong)
        codes, words = pd.factorize(sheet.take(rows).text(column))
        parsed.values[rows] = np.array([_FLAG_WORDS.get(word.lower(), np.nan) for word in words])[codes]
        parsed.wrong[rows] = np.isnan(parsed.values[rows])
    return sheet.checked(column, parsed)


def with_pairs_split(sheet: Sheet) -> Sheet:
    """Add an x and a y column for each that holds positions as "(0.4, 0.5)", as Tobii's Python SDK gives them."""
    for column, name in enumerate(list(sheet.names)):
        if re.search(r"display.?area$", name, re.IGNORECASE):
            parts = [text.strip("()[]").replace(",", " ").split() for text in sheet.text(column)]
            for axis, letter in enumerate("xy"):
                values = [spelled_number(pair[axis]) if len(pair) == 2 else None for pair in parts]
                sheet = sheet.with_column(f"{name} {letter}", in_all_rows(sheet, np.array(values, float)))
    return sheet


def _is_leap(x: Floats, y: Floats, coded: Flags, code: float) -> bool:
    """Whether gaze leaps to the spot (code, code) from far away, where it would drift to a real position."""
    real = ~coded & ~np.isnan(x + y)
    if not real.any():  # an eye that never leaves the spot was not tracked
        return len(x) >= _FEWEST_OF_DEAD_EYE
    first, last = runs(coded)
    neighbours = np.clip(np.concatenate([first - 1, last + 1]), 0, len(x) - 1)
    neighbours = neighbours[real[neighbours]]
    if not len(neighbours):
        return False
    x_from_code = x[real] - code
    y_from_code = y[real] - code
    if np.median(np.abs(x_from_code)) == 0 or np.median(np.abs(y_from_code)) == 0:  # gaze runs along that very line
        return False
    usual_step = np.median(np.hypot(np.diff(x_from_code), np.diff(y_from_code))) if len(x_from_code) > 1 else 0
    usual_distance = np.median(np.hypot(x_from_code, y_from_code))
    leap = np.median(np.hypot(x[neighbours] - code, y[neighbours] - code))
    return bool(leap > 10 * usual_step and leap > usual_distance / 4)


@dataclass
class Gaze:
    """Reads a sheet's positions. Afterwards, ``unit`` and ``pupil_unit`` say what they are in."""

    sheet: Sheet
    roles: Roles
    options: Options
    log: Recording
    screen_size: tuple[Floats | float, Floats | float] | None
    """The screen in pixels, for all rows or for each."""
    unit: str = "px"
    pupil_unit: str = "arbitrary"

    def _positions(self, column: int) -> Floats:
        """No screen is 512,345 px wide, so there the mark is a decimal one, whatever other columns suggest."""
        head = self.sheet.take(slice(2000))
        as_decimals = replace(head, decimal=".,").parse(column).values
        as_thousands = replace(head, decimal="none").parse(column).values
        doubtful = np.abs(as_thousands[np.abs(as_thousands) > np.abs(as_decimals)])
        if len(doubtful) and np.median(doubtful) > _WIDEST_SCREEN and not np.isin(doubtful, _SURE_CODES).any():
            return replace(self.sheet, decimal=".,").numbers(column)
        return self.sheet.numbers(column)

    def _valid(self, role: str) -> Flags:
        column = self.roles[role]
        layout = self.roles.layout
        name = self.sheet.names[column]
        values = flag_values(self.sheet, column)
        if layout.valid and role not in self.roles.chosen:
            return layout.valid(values)
        # Tobii's older codes run from 0 (certain) to 4 (not found); nearly everyone else writes 1 for valid.
        are_unknown_codes = not layout.name and not self.sheet.take(slice(50)).parse(column).wrong.any()
        all_certain = are_unknown_codes and "validity" in name.lower() and not (values > 0).any()
        if (values > 1).any() or all_certain:
            return values <= 1
        if are_unknown_codes and (values == 1).mean() < 0.5 and not np.isnan(values).all():
            warn(
                f"{self.sheet.file}: column {name!r} marks most samples as lost, with 1 taken for valid. "
                f"If it means something else, pass columns={{{role!r}: None}}."
            )
        return np.asarray(values == 1)

    def _lost_by_code(self, x: Floats, y: Floats) -> Flags:
        """Where a number stands in for a lost position. Codes that neither user nor maker names are guessed."""
        largest = np.maximum(np.abs(x), np.abs(y))
        lost = ~(largest < _NO_POSITION)
        named_codes = self.roles.layout.missing if self.options.missing is None else self.options.missing
        codes = (*_SURE_CODES, *_LIKELY_CODES) if named_codes is None else named_codes
        # These two rule out most codes without another pass through the samples.
        any_off_screen = (largest > _OFF_SCREEN).any()
        in_both = x[x == y]
        for code in codes:
            if abs(code) > _OFF_SCREEN and any_off_screen:
                coded = (x == code) | (y == code)
            elif code in in_both:
                coded = (x == code) & (y == code)
            else:
                continue
            if named_codes is None and coded.any():
                holds_samples = self.roles.layout.kind == "sample"
                if code in _LIKELY_CODES and not (holds_samples and _is_leap(x, y, coded | lost, code)):
                    continue
                self.log.note(
                    f"{counted(int(coded.sum()), 'position')} of {code} taken for lost; missing=[] keeps them",
                    int(self.sheet.lines[np.argmax(coded)]),
                )
            lost |= coded
        return lost

    def _stated_unit(self, prefix: str) -> str:
        stated = {self.roles.unit(f"{prefix}{axis}") for axis in "xy"} - {""}
        if len(stated) > 1 and not self.options.position_unit:
            names = " and ".join(repr(self.sheet.names[self.roles[f"{prefix}{axis}"]]) for axis in "xy")
            raise ReadError(f"{self.sheet.file}: {names} are in different units. Name a matching pair with columns=.")
        return self.options.position_unit or next(iter(stated), "")

    def _from_top_left(self, x: Floats, y: Floats, unit: str, centred: bool) -> tuple[Floats, Floats]:
        """Positions with y downward and, if the screen is known, in its pixels from the top left."""
        if unit == "fraction" and self.roles.layout.origin == "bottom left":
            y = 1 - y
        if not self.screen_size:
            return x, y
        width, height = self.screen_size
        if unit == "fraction":
            return x * width, y * height
        if unit == "px" and centred:
            return x + width / 2, y + height / 2
        return x, y

    def _in_blink(self, prefix: str) -> Flags:
        """Some trackers go on estimating gaze while the lids are shut."""
        for role in (f"{prefix}blink", "blink"):
            if role in self.roles:
                return self.sheet.parse(self.roles[role]).values > 0
        return np.zeros(len(self.sheet), bool)

    def _signal(self, prefix: str) -> Signal:
        x = self._positions(self.roles[f"{prefix}x"])
        y = self._positions(self.roles[f"{prefix}y"])
        lost = self._lost_by_code(x, y)
        validity_roles = [role for role in (f"{prefix}valid", "valid") if role in self.roles]
        if validity_roles and self.roles.layout.kind == "sample":
            lost |= ~self._valid(validity_roles[0])
        in_blink = self._in_blink(prefix)
        lost |= in_blink
        x[lost] = np.nan
        y[lost] = np.nan
        pupils = [np.where(in_blink, np.nan, self._pupil(role, lost)) for role in self._pupil_roles(prefix)]
        pupils = [pupil for pupil in pupils if not np.isnan(pupil).all()]
        if not pupils:
            return x, y, np.full(len(x), np.nan)
        return x, y, pupils[0] if len(pupils) == 1 else (pupils[0] + pupils[1]) / 2

    def _pupil_roles(self, prefix: str) -> list[str]:
        """One gaze point for two eyes gets the mean of their pupils, or the only one."""
        for role in (f"{prefix}pupil", "pupil"):
            if role in self.roles:
                return [role]
        if prefix:
            return []
        return [role for role in ("left_pupil", "right_pupil") if role in self.roles]

    def _pupil(self, role: str, lost: Flags) -> Floats:
        pupil = self.sheet.numbers(self.roles[role])
        missing = np.abs(pupil) >= _NO_POSITION
        missing |= lost & np.isin(pupil, (*_SURE_CODES, *(self.options.missing or ())))
        if self.roles.layout.name:
            missing |= pupil <= 0
        else:  # a user's own table may hold sizes from which a baseline was subtracted
            missing |= lost & (pupil <= 0)
        if f"{role}_valid" in self.roles:
            missing |= flag_values(self.sheet, self.roles[f"{role}_valid"]) != 1
        pupil[missing] = np.nan
        self.pupil_unit = self.roles.unit(role) or "arbitrary"
        return pupil

    def _targets(self) -> tuple[Floats, Floats] | None:
        if "target_x" not in self.roles or "target_y" not in self.roles:
            return None
        x, y = (self._positions(self.roles[f"target_{axis}"]) for axis in "xy")
        hidden = ~((np.abs(x) < _NO_POSITION) & (np.abs(y) < _NO_POSITION))
        if "target_id" in self.roles:
            hidden |= self.sheet.parse(self.roles["target_id"]).values < 0
        x[hidden] = y[hidden] = np.nan
        return x, y

    def _eyes(self) -> list[str]:
        """Makers give a gaze point for both eyes beside each eye's own; in other tables, x and y are the point."""
        eyes = self.roles.eyes
        if "" in eyes and not self.roles.layout.name and self.options.eye == "auto":
            return [""]
        return [eye for eye in eyes if eye] or eyes

    def _warn_if_fractions(self, signals: dict[str, Signal]) -> None:
        axes = [axis for x, y, _ in signals.values() for axis in (x, y)]
        values = np.concatenate([axis[~np.isnan(axis)][:50_000] for axis in axes])
        if len(values) and np.mean((values > -0.2) & (values < 1.2)) > 0.95 and np.mean(values % 1 != 0) > 0.5:
            doubt = (
                "positions lie between 0 and 1, but were taken as pixels; if they are fractions of the screen, "
                'pass position_unit="fraction"'
            )
            self.log.note(doubt)
            warn(f"{self.sheet.file}: {doubt}.")

    def _note_if_centred(self, signals: dict[str, Signal]) -> None:
        """From a screen's top left, few positions are negative."""
        axes = [axis[:: len(axis) // 10_000 + 1] for x, y, _ in signals.values() for axis in (x, y)]
        if any(np.count_nonzero(axis < 0) > np.count_nonzero(np.isfinite(axis)) / 4 for axis in axes):
            self.log.note(
                "many positions are negative, but all were taken as pixels from the screen's top left; if they "
                "count from its centre, convert them in the table"
            )

    def _without_unrecorded_eye(self, signals: dict[str, Signal]) -> dict[str, Signal]:
        """Exports have columns for both eyes, also where one was recorded. It stays if the user asks for it."""
        recorded = {eye: (x, y, pupil) for eye, (x, y, pupil) in signals.items() if not np.isnan(x).all()}
        asked_for_unrecorded = self.options.eye in signals and self.options.eye not in recorded
        return signals if asked_for_unrecorded or not recorded else recorded

    def read(self) -> tuple[dict[str, Signal], Table]:
        """Each eye's x, y and pupil, and the targets."""
        layout = self.roles.layout
        signals = {eye: self._signal(EYE_PREFIXES[eye]) for eye in self._eyes()}
        if not signals:
            unknown = np.full(len(self.sheet), np.nan)
            return {"": (unknown, unknown, unknown)}, {}
        if all(np.isnan(x).all() for x, _, _ in signals.values()):
            names = listing(self.sheet.names[self.roles[f"{EYE_PREFIXES[eye]}x"]] for eye in signals)
            self.log.note(f"every position in {names} is lost; if other columns hold the gaze, name them with columns=")
        unit = self._stated_unit(EYE_PREFIXES[next(iter(signals))])
        if not unit and not layout.name:
            self._warn_if_fractions(signals)
        unit = unit or "px"
        if len(signals) == 2:
            signals = self._without_unrecorded_eye(signals)
        targets = self._targets()
        centred = layout.origin == "centre" and targets is not None and bool((np.array(targets) < 0).any())

        if unit == "px" and not centred and not layout.name:
            self._note_if_centred(signals)

        self.unit = unit
        if unit == "fraction":
            self.unit = "px" if self.screen_size else f"fraction of {layout.surface}"
        if not self.screen_size and (centred or unit == "fraction"):
            how = "counted from the screen's centre" if centred else f"fractions of the {layout.surface}"
            self.log.note(f"positions are {how}; for pixels from the top left, pass screen=ek.Screen(size_px=...)")
        signals = {eye: (*self._from_top_left(x, y, unit, centred), pupil) for eye, (x, y, pupil) in signals.items()}
        if targets is None:
            return signals, {}
        target_x, target_y = self._from_top_left(*targets, self._stated_unit("target_") or unit, centred)
        return signals, {"target_x": target_x, "target_y": target_y}
