"""What the steps that add trial variables have in common."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..common import Flags, counted, listing
from ..data import RESERVED, Study, labels_at, with_variables


def checked_study(study: Any, function: str) -> Study:
    if not isinstance(study, Study):
        raise TypeError(f"{function} needs a whole Study, as ek.read gives it; got {type(study).__name__}.")
    return study


def free_name(name: str, study: Study) -> str:
    """A name that the package or the file uses for something else gets a prefix, as a file's own variables do."""
    is_taken = name in RESERVED or any(name in dataset.data_vars for dataset in study._datasets().values())
    return f"var_{name}" if is_taken else name


def with_trial_variables(study: Study, variables: dict[str, NDArray[Any]]) -> Study:
    events = study.events._map(lambda dataset: with_variables(dataset, variables))
    return study.replace(samples=with_variables(study.samples, variables), events=events)


def trials_in_words(grid: xr.Dataset, which: Flags) -> str:
    """How many they are, and the first few by name."""
    names = ("{} trial {}".format(*labels_at(grid, (subject, trial))) for subject, trial in np.argwhere(which))
    return f"{counted(int(which.sum()), 'trial')} ({listing(names, 4)})"
