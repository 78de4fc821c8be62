"""The figures that the report is written from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from ..calibration import MEASURED, tables
from ..common import Floats
from ..data import (
    DETAILS,
    TARGET,
    Study,
    has_targets,
    in_force,
    labels_of,
    of_used_eye,
    position_unit,
    rejected_validations,
    rows_among,
    to_frame,
    usable_trials,
    with_measured,
)
from ..pipeline import Account, account_of, quality_by, subject_noun
from ..quality import Size, acceptance, as_size, by_target, by_trial, validations_around_trials


@dataclass
class Evidence:
    """Each figure is worked out once, when it is first needed. "In force" is what applied to a trial that counts."""

    study: Study
    given_l_unit: Size | None
    stationary: Study | xr.Dataset | None

    @cached_property
    def quality(self) -> xr.Dataset:
        return by_trial(self.study)

    @cached_property
    def trials(self) -> pd.DataFrame:
        return to_frame(self.quality)

    @cached_property
    def account(self) -> Account:
        return account_of(self.study, self.quality)

    @cached_property
    def in_force(self) -> pd.DataFrame:
        return in_force(self.study)

    @cached_property
    def subject_noun(self) -> str:
        return subject_noun(self.account.trials)

    def labels(self, name: str) -> dict[str, str]:
        """Each subject's "participant" or "session"."""
        samples = self.study.samples
        return dict(zip(samples["subject"].values, labels_of(samples, name), strict=True))

    def detail(self, name: str) -> str:
        """The sentence about one of the study's details, or nothing if the user has not given it."""
        value = self.study.details.get(name)
        return "" if value is None else DETAILS[name].sentence(value)

    @property
    def unit(self) -> str:
        """That of precision and accuracy."""
        unit = str(self.quality["sd"].attrs["units"])
        return "°" if unit == "deg" else unit

    @cached_property
    def l_unit(self) -> Floats | None:
        """The width and height of McConkie's L-area in pixels: as given, or else a character and a line of the text."""
        if self.given_l_unit is not None:
            return as_size("l_unit", self.given_l_unit)
        if not self.study.text:
            return None
        sizes = [(page.character, page.spacing) for page in self.study.text._pages.values() if page.character > 0]
        return np.median(sizes, axis=0) if sizes else None

    @property
    def size(self) -> tuple[float, float]:
        """What horizontal and vertical positions are divided by: the L-unit if there is one."""
        if self.l_unit is None:
            return 1.0, 1.0
        return self.l_unit[0], self.l_unit[1]

    @property
    def size_name(self) -> str:
        return position_unit(self.study.samples) if self.l_unit is None else "L-units"

    @property
    def look_unit(self) -> str:
        """A tracker logs its validations in pixels, whatever its samples are in."""
        return self.size_name if self.l_unit is not None or has_targets(self.study.samples) else "px"

    @cached_property
    def looks(self) -> pd.DataFrame:
        """The looks that test the usable trials: at their own targets, or else at the validations in force."""
        tested = self.account.usable.dropna(subset="accuracy")
        if has_targets(self.study.samples) and len(tested):
            looks = by_target(self.study, settle=300).dropna(subset=MEASURED).assign(calibration=0)
            return looks[rows_among(looks, tested, "trial")]
        validated = tables(self.study)
        return validated[rows_among(validated, self.in_force.assign(table=self.in_force["validation"]), "table")]

    @cached_property
    def repeats(self) -> pd.DataFrame:
        """Looks that were repeated with no trial and no calibration in between. Repeats share a ``group``."""
        checks = with_measured(of_used_eye(self.study, "drift_checks"))
        checks = checks[rows_among(checks, self.in_force, "trial", "calibration")]
        if has_targets(self.study.samples):
            looks = self.looks.assign(trial=0)
        else:
            looks = tables(self.study).assign(validation=lambda table: table["table"])
            rejected = rows_among(looks, rejected_validations(self.study), "validation")
            looks = looks[rows_among(looks, self.in_force, "calibration") & ~rejected]
        keys = ["subject", "calibration", "trial", *TARGET]
        columns = [*keys, *MEASURED]
        both = pd.concat([looks[columns].assign(kind=0), checks[columns].assign(kind=1)], ignore_index=True)
        both["group"] = both.groupby([*keys, "kind"]).ngroup()
        return both[both.duplicated("group", keep=False)]

    @cached_property
    def brackets(self) -> dict[tuple[str, int], tuple[pd.DataFrame, pd.DataFrame]]:
        """The validations before and after each usable trial that has both, by its subject and number."""
        usable = set(usable_trials(self.study.samples))
        return {labels: pair for labels, pair in validations_around_trials(self.study).items() if labels in usable}

    @cached_property
    def subjects(self) -> pd.DataFrame:
        groups = self.account.trials.groupby("subject", sort=False)
        table = pd.DataFrame({"trials": groups.size()}).join(quality_by(self.account.usable, "subject"))
        checked = acceptance(self.study)
        checked = checked[rows_among(checked, self.in_force, "validation")]
        accepted = checked.groupby(["subject", "validation"])["accepted"].all().groupby("subject")
        table["validations"] = accepted.size().reindex(table.index, fill_value=0)
        table["accepted"] = accepted.sum().reindex(table.index, fill_value=0)
        if "excluded" in self.trials:
            table["excluded"] = table["trials"] - groups["usable"].sum()
        table = table.reset_index()
        for name in ("session", "participant"):
            labels = table["subject"].map(self.labels(name))
            if ((labels != "") & (labels != table["subject"])).any():
                table.insert(1, name, labels)
        return table
