"""The figures that the report is written from."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..calibration import tables
from ..calibration._recordings import MEASURED
from ..data import Study, steps, to_frame
from ..data._arrays import Floats
from ..data._errors import counted
from ..data._layout import fact, position_unit
from ..data._looks import TARGET, has_targets, of_used_eye, with_measured
from ._accuracy import acceptance
from ._index import brackets
from ._prose import methods_paragraph
from ._trials import by_target, by_trial
from ._units import Size, as_size


def spread(values: Any, unit: str = "", form: str = ".2g") -> str:
    """The median over subjects, with the range if there are several."""
    known = pd.Series(values, dtype=float).dropna()
    extent = f" (range {known.min():{form}} to {known.max():{form}})" if known.nunique() > 1 else ""
    return f"{known.median():{form}}{unit}{extent}"


@dataclass
class Evidence:
    study: Study
    given_l_unit: Size | None
    delay: float | str | None
    max_tracking_rate: float | str | None
    calibration_task: str | None
    stationary: Study | xr.Dataset | None

    @cached_property
    def quality(self) -> xr.Dataset:
        return by_trial(self.study)

    @cached_property
    def trials(self) -> pd.DataFrame:
        return to_frame(self.quality)

    @property
    def unit(self) -> str:
        """That of precision and accuracy, ready to follow a number."""
        return "°" if self.quality["sd"].attrs["units"] == "deg" else f" {self.quality['sd'].attrs['units']}"

    @cached_property
    def l_unit(self) -> Floats | None:
        if self.given_l_unit is not None:
            return as_size("l_unit", self.given_l_unit)
        pages = [page for page in (self.study.text._pages.values() if self.study.text else ()) if page.character > 0]
        return np.median([(page.character, page.spacing) for page in pages], axis=0) if pages else None

    @property
    def size(self) -> Floats:
        """What positions are divided by: the L-unit if there is one."""
        return np.ones(2) if self.l_unit is None else self.l_unit

    @property
    def size_name(self) -> str:
        return position_unit(self.study.samples) if self.l_unit is None else "L-units"

    @property
    def look_unit(self) -> str:
        """A tracker logs its validations in pixels, whatever its samples are in."""
        return self.size_name if self.l_unit is not None or has_targets(self.study.samples) else "px"

    @cached_property
    def looks(self) -> pd.DataFrame:
        """Looks at targets in order, each with the number of the calibration that it was taken under."""
        if has_targets(self.study.samples) and self.trials["accuracy"].notna().any():
            return by_target(self.study, settle=300).dropna(subset=MEASURED).assign(calibration=0)
        return tables(self.study)

    @cached_property
    def repeats(self) -> pd.DataFrame:
        """Looks that were repeated with no trial and no calibration in between."""
        checks = with_measured(of_used_eye(self.study, "drift_checks"))
        looks = self.looks.assign(trial=0) if has_targets(self.study.samples) else self.looks
        keys = ["subject", "calibration", "trial", *TARGET]
        both = pd.concat(
            [part[[*keys, *MEASURED]].assign(kind=kind) for kind, part in enumerate((looks, checks))], ignore_index=True
        )
        both["group"] = both.groupby([*keys, "kind"]).ngroup()
        return both[both.duplicated("group", keep=False)]

    @cached_property
    def brackets(self) -> dict[tuple[str, int], tuple[pd.DataFrame, pd.DataFrame]]:
        return brackets(self.study)

    @cached_property
    def subjects(self) -> pd.DataFrame:
        trials = self.trials.assign(missing=self.trials["n_lost"] + self.trials["n_absent"])
        groups = trials.groupby("subject", sort=False)
        table = pd.DataFrame({"trials": groups.size(), "rate": groups["rate"].median()})
        table["effective_rate"] = groups["effective_rate"].mean()
        table["data_loss"] = groups["missing"].sum() / groups["n_expected"].sum(min_count=1)
        table = table.join(groups[["rms_s2s", "sd", "bcea"]].median()).join(groups[["accuracy", "drift_check"]].mean())
        accepted = acceptance(self.study).groupby(["subject", "validation"])["accepted"].all().groupby("subject")
        table["validations"], table["accepted"] = (
            n.reindex(table.index, fill_value=0) for n in (accepted.size(), accepted.sum())
        )
        if "excluded" in trials:
            table["excluded"] = (trials["excluded"] != "").groupby(trials["subject"]).sum()
        return table.reset_index()

    @cached_property
    def steps(self) -> list[dict[str, Any]]:
        return steps(self.study)

    @property
    def events_origin(self) -> str:
        """Where the fixations came from, if no detector of this package made them."""
        if not self.study.events.fixations.sizes["fixation"] or any(
            s["method"].startswith("detect.") for s in self.steps
        ):
            return ""
        simulated = self.study.samples.attrs.get("simulated")
        return (
            f"Fixations are {'the true ones of the simulation' if simulated else 'those that came with the recording'}."
        )

    @cached_property
    def methods(self) -> str:
        samples, subjects = self.study.samples, self.subjects
        rates = " or ".join(f"{rate:.4g}" for rate in np.unique(fact(samples, "rate")) if rate > 0)
        how = "simulated" if samples.attrs.get("simulated") else "recorded"
        tracker = f" with {samples.attrs['tracker']}" if how == "recorded" and "tracker" in samples.attrs else ""
        said = [
            f"Gaze of {counted(len(subjects), 'participant')} was {how} in {counted(len(self.trials), 'trial')}"
            f"{f' at {rates} Hz' if rates else ''}{tracker}.",
            methods_paragraph(self.steps),
            self.events_origin,
        ]
        figures = [
            f"{name} {spread(subjects[column] * factor, unit)}"
            for name, column, factor, unit in (
                ("accuracy", "accuracy", 1, self.unit),
                ("RMS sample-to-sample precision", "rms_s2s", 1, self.unit),
                ("data loss", "data_loss", 100, " %"),
            )
            if subjects[column].notna().any()
        ]
        said += [f"The median over participants was: {', '.join(figures)}."] * bool(figures)
        if "excluded" in subjects:
            said.append(f"{subjects['excluded'].sum()} of {counted(len(self.trials), 'trial')} were excluded.")
        return " ".join(filter(None, said))
