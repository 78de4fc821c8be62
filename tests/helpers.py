import numpy as np
import pandas as pd
import xarray as xr

import eyekit_nb as ek
from eyekit_nb.extend._readers import take_over_readers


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


def assert_table_is(path, wanted):
    """A CSV file holds this table, to the last digit."""
    numbers = dict.fromkeys(wanted.select_dtypes("number"), lambda cell: float(cell or "nan"))
    found = pd.read_csv(path, converters=dict.fromkeys(wanted, str) | numbers)
    found = found.assign(**{name: found[name].astype(object).fillna("") for name in found if name not in numbers})
    assert len(wanted)
    wanted = wanted.assign(
        **{
            name: wanted[name].astype(object).map(lambda value: "" if pd.isna(value) else str(value))
            for name in wanted
            if name not in numbers
        }
    )
    pd.testing.assert_frame_equal(
        found, wanted.astype(dict.fromkeys(numbers, float)), check_exact=True, check_dtype=False
    )


def forget_own_definitions():
    """As a restart of the kernel would."""
    for name in [name for name, declared in ek.extend.METHODS.items() if declared.is_own]:
        del ek.extend.METHODS[name]
    take_over_readers({})
