import numpy as np
import xarray as xr

import eyekit_nb as ek


def flat(dataset, name):
    """A variable's values without padding."""
    return ek.to_frame(dataset)[name].tolist()


def run_code(code, **given):
    """The variables that generated code leaves."""
    exec(code, given)
    return given


def assert_same_events(found, expected):
    for name in ("fixations", "saccades", "blinks"):
        xr.testing.assert_equal(getattr(found, name), getattr(expected, name))


def line_of(x, pupil=None, rate=50):
    """One trial that moves along x alone."""
    return ek.make_samples(x, np.zeros(len(x)), pupil, rate=rate)


def shown_error(panel):
    return panel._status.value if "ek-error" in panel._status.value else ""
