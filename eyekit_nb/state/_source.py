"""The data that a recipe is being made for, and the values that its steps start from."""

from functools import cached_property
from typing import Any

import numpy as np

from ..calibration import points_table, tables
from ..data import EXCLUDED, OWN_TARGETS, Study, has_targets, trial_values
from ..extend import Method, Noise, measure_noise
from ..pipeline import CALIBRATE, CORRECT, EPOCHS, FILTER, LOOKS, Step, declaration
from ..signature import has_locations
from ..stimulus import Text
from ..trials import proposed_period
from ..tuning import starting_values
from ._chain import Chain, with_warnings


class Source:
    """``read`` is the study as it was given or read, and ``study`` the same with the recipe's text.

    ``targets`` are the columns of a table of required fixation locations that was given beside the data.
    """

    def __init__(self, read: Study, text: Text | None = None, targets: dict[str, list[Any]] | None = None) -> None:
        self.targets = targets
        self.read = read
        self.study = read.replace(text=text) if text else read
        self.chain = Chain(self.study)
        self.subjects: list[str] = read.samples["subject"].values.tolist()
        self._starts: dict[Method, Step] = {}

    @cached_property
    def noise(self) -> Noise:
        """That of the first subject who has samples."""
        counts = np.where(trial_values(self.study.samples, "recorded"), self.study.samples["n_samples"].values, 0)
        # The sliders' ranges must not depend on which trials are excluded.
        return measure_noise(self.study.samples.drop_vars(EXCLUDED, errors="ignore"), int(counts.any(axis=1).argmax()))

    @cached_property
    def point_sources(self) -> list[str]:
        """What the ``points`` of ``ek.calibration.apply`` can name in these data."""
        logged = [name for name in ("calibrations", "validations") if len(tables(self.study, source=name))]
        return [*logged, OWN_TARGETS] if has_targets(self.study.samples) else logged

    @cached_property
    def has_pupil(self) -> bool:
        """Judged by a few trials, so that a large study on disk is not read for it."""
        samples = self.read.samples
        if "pupil" not in samples or not samples.sizes["sample"]:
            return False
        with_samples = np.argwhere(samples["n_samples"].values > 0)
        some = with_samples[:: max(len(with_samples) // 4, 1)]
        return any((samples["pupil"].variable[subject, trial].values > 0).any() for subject, trial in some)

    @cached_property
    def without_trials(self) -> Study:
        """For asking a step what areas it defines."""
        return self.study.sel(subject=self.subjects[:1], trial=[])

    @cached_property
    def proposed_period(self) -> dict[str, str | None] | None:
        return proposed_period(self.read)

    @cached_property
    def stages(self) -> list[str]:
        """Those that the data allow, in the order in which they run."""
        study = self.study
        has_samples = bool(study.samples.sizes["sample"])
        has_gaze = has_samples or bool(study.events.fixations.sizes["fixation"])
        may_have_areas = has_gaze and (study.text is None or study.areas is not None)
        allowed = {
            "trials": True,
            "detect": has_samples,
            "quality": True,
            "calibration": bool(self.point_sources),
            "signature": has_gaze and (bool(self.targets) or has_locations(study)),
            "lines": has_gaze and study.text is not None,
            "areas": may_have_areas,
            "course": may_have_areas or self.has_pupil,
        }
        return [name for name in allowed if allowed[name]]

    def start(self, method: str) -> Step:
        """A step as it is before anyone has set it."""
        declared = declaration(method)
        if declared not in self._starts:
            self._starts[declared] = Step(method, self._starting_values(declared))
        return self._starts[declared]

    def _starting_values(self, declared: Method) -> dict[str, Any]:
        if declared.name == FILTER:
            return {"level": 0}
        if declared.is_detector or (declared.is_own and self.study.samples.sizes["sample"]):
            return starting_values(declared, self.noise)
        if declared.name == EPOCHS:
            return {"bin": 20}
        if declared.name == LOOKS and self.study.areas and self.study.areas._roles:
            return {"pool": "role"}
        if declared.name == CORRECT and self.targets:
            return {"locations": self.targets}
        if declared.name == CALIBRATE and self.point_sources:
            return self.calibration_by(self.point_sources[0])
        return {}

    def calibration_by(self, points: Any) -> dict[str, Any]:
        """The points, with a method that suits the first table of them."""
        study = self.study
        if isinstance(points, str) and points == OWN_TARGETS:  # collecting everyone's looks would take long
            study = study.sel(subject=self.subjects[0])
        table, _ = with_warnings(lambda: points_table(study, points))
        point_counts = table.groupby(["subject", "table"]).size()
        has_nine_points = len(point_counts) > 0 and point_counts.iloc[0] == 9
        return {"points": points, "method": "biquadratic" if has_nine_points else "polynomial"}
