"""Numbers that would take all memory or time are refused first."""

import numpy as np
import pandas as pd
import pytest

import eyekit_nb as ek

GAZE = pd.DataFrame({"x": np.ones(50), "y": np.ones(50)})


@pytest.mark.parametrize("rate", [1e12, 100_001, 1e-300, 0, np.nan])
def test_a_rate_beyond_the_limits_is_refused(rate):
    says = r"rate must be .* 0\.001 to 100,000"
    with pytest.raises(ValueError, match=says):
        ek.read(GAZE, rate=rate)
    with pytest.raises(ValueError, match=says):
        ek.make_samples(GAZE.x, GAZE.y, rate=rate)
    with pytest.raises(ValueError, match=says):
        ek.make_fixations([1], [1], start=[0], end=[99], rate=rate)


def test_a_rate_that_comes_from_the_times_is_limited_too():
    with pytest.raises(ValueError, match=r"rate of 1,000,000 Hz.*in ms"):
        ek.detect.auto(ek.make_samples(GAZE.x, GAZE.y, time=np.arange(50) / 1000))
    assert ek.make_samples(GAZE.x, GAZE.y, rate=100_000).time.values[0, 0, 1] == 0.01


@pytest.mark.parametrize(
    "grid",
    [{"xdelta": range(1, 10**12)}, {"xdelta": range(1, 10**30)}, {"xdelta": range(1, 102), "ydelta": range(1, 101)}],
)
def test_a_sweep_of_too_many_combinations_is_refused(readers, grid):
    with pytest.raises(ValueError, match=r"'xdelta'.*10,000 combinations.*coarser"):
        ek.sweep(ek.detect.window, readers, **grid)
