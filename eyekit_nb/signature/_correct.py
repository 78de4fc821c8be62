"""Taking each subject's error signature out of a whole study."""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
import pandas as pd
import xarray as xr

from ..calibration._moving import move
from ..data import Events, Study
from ..data._errors import listing, warn
from ..data._layout import fact, position_unit
from ..data._looks import calibration_in_force
from ..data._parameters import Parameter, method
from ..data._screen import Distance
from ..data._study import as_study
from ._deviations import OUTLIER_LIMIT, deviations, kept
from ._fit import METHOD, SMOOTHNESS, MethodName
from ._locations import LOCATIONS, UNTIL, NoLocationsError, Source
from ._model import PER, Model, Per, Settings, is_worse, left_out_errors, verdict
from ._signature import Signature

_SKIP_WORSE = Parameter("Only where it helps", "Leave a subject alone whose left-out error would rise.", "flag")
_PROSE = {
    "smooth": "by a robust Gaussian-process fit to the deviations at required fixation locations",
    "quadrants": "by the four-quadrant method of Hornof and Halverson (2002)",
    "mean": "as the mean deviation at required fixation locations",
}


def _describe(values: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
    shown = {name: values.get(name) for name in ("locations", "until", "outlier_limit")}
    shown |= {"smoothness": values["smoothness"] if values["method"] == "smooth" else None}
    shown |= {"skip_worse": values["skip_worse"] or None}
    return f"Systematic error was estimated for each {values['per']} {_PROSE[values['method']]}, and subtracted", shown


def _model_for(subject: str, rows: pd.DataFrame, settings: Settings, skip_worse: bool, unit: str) -> Model | None:
    before, after = rows["deviation"].mean(), left_out_errors(rows, settings).mean()
    skipped = skip_worse and is_worse(before, after)
    if said := verdict(subject, before, after, unit):
        remedy = " Pass skip_worse=True to leave such a subject alone." * is_worse(before, after)
        warn(said + (" That subject is unchanged." if skipped else remedy))
    return None if skipped else Model.of(rows, settings)


@method("signature.correct", "Error signature (Hornof & Halverson)", _describe)
def correct(
    study: Study | Events | xr.Dataset,
    *,
    locations: Annotated[Source, LOCATIONS] = "auto",
    until: Annotated[str | None, UNTIL] = None,
    method: Annotated[MethodName, METHOD] = "smooth",
    per: Annotated[Per, PER] = "subject",
    smoothness: Annotated[float | None, SMOOTHNESS] = None,
    outlier_limit: Annotated[Distance | None, OUTLIER_LIMIT] = None,
    skip_worse: Annotated[bool, _SKIP_WORSE] = False,
) -> Study:
    """Find each subject's error signature, and take it out of all samples and events.

    It is checked on targets left out of the fit, with a warning for a subject whom it makes worse. A subject
    without locations stays unchanged, also with a warning. ``outside`` marks positions beyond the targets.

    >>> import eyekit_nb as ek
    >>> fixations = correct(ek.simulate.search(trials=30, offsets=(30, 40))).events.fixations
    >>> bool(abs(fixations.y - fixations.true_y).max() < 5)
    True
    """
    study, settings = as_study(study), Settings(method, per, smoothness)
    try:
        table = kept(deviations(study, locations=locations, until=until, outlier_limit=outlier_limit))
    except NoLocationsError as error:
        # Not an error, since a recipe may come to such a subject alone, and must treat it as it would among others.
        warn(f"Nothing was corrected. {error}")
        return move(study, lambda subject, trial: None, None)  # type: ignore[no-any-return]
    in_force, unit = calibration_in_force(study).to_pandas(), position_unit(study.samples)
    own = {str(subject): rows for subject, rows in table.groupby("subject")}
    if lacking := [subject for subject in in_force.index if subject not in own]:
        warn(f"Subject {listing(lacking)}: no usable look at a required fixation location, so nothing was corrected.")
    signatures: dict[tuple[str, int], Signature] = {}
    for subject, recorded in zip(in_force.index, fact(study.samples, "recorded"), strict=True):
        numbers = in_force.loc[subject]
        if subject in own and (model := _model_for(subject, own[subject], settings, skip_worse, unit)):
            for note in model.notes(np.unique(numbers[recorded]).tolist()):
                warn(f"Subject {subject!r}: {note}")
            signatures |= {(subject, trial): model.signature(n) for trial, n in numbers[recorded].to_dict().items()}
    result: Study = move(study, lambda subject, trial: signatures.get((subject, trial)), None)
    return result
