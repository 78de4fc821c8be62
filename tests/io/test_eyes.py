"""Two eyes as one signal, the eye that events name, and gaze off the screen."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

import eyekit_nb as ek

SCREEN = ek.Screen((1000, 800), (400, 320), 600)


def two_eyes(gaze, disparity, left_lost, right_lost):
    left = np.where(left_lost, np.nan, gaze + disparity / 2)
    right = np.where(right_lost, np.nan, gaze - disparity / 2)
    time = np.arange(len(gaze)) * 4
    return pd.DataFrame({"time_ms": time, "left_x": left, "left_y": left, "right_x": right, "right_y": right})


@pytest.mark.filterwarnings("ignore::eyekit_nb.DataWarning")
@given(st.lists(st.sampled_from(["both", "left", "right", "neither"]), min_size=2, max_size=60), st.integers(-40, 40))
def test_combined_eyes_give_the_true_gaze_while_either_is_tracked(tracked, disparity):
    tracked = np.array([*tracked, "both"])
    gaze = 400 + 100 * np.sin(np.arange(len(tracked)))
    rows = two_eyes(gaze, disparity, np.isin(tracked, ["right", "neither"]), np.isin(tracked, ["left", "neither"]))
    found = ek.read(rows, eye="combined").samples
    np.testing.assert_allclose(found.x.values.ravel(), np.where(tracked == "neither", np.nan, gaze))
    assert found.eye.item() == "combined"


def test_a_disparity_that_changes_during_the_loss_makes_no_step():
    index = np.arange(300)
    disparity = np.interp(index, [100, 200], [10, 50])
    rows = two_eyes(np.full(300, 500.0), disparity, (index >= 100) & (index <= 200), index < 0)
    x = ek.read(rows, eye="combined").samples.x.values.ravel()
    np.testing.assert_allclose(x, 500)


def test_the_lids_sweep_before_a_loss_is_not_carried_through_it():
    index = np.arange(300)
    rows = two_eyes(np.full(300, 500.0), 20, (index >= 100) & (index < 200), index < 0)
    rows.loc[97:99, "left_y"] += 200
    np.testing.assert_allclose(ek.read(rows, eye="combined").samples.y.values.ravel()[100:], 500)


@pytest.mark.parametrize("eye", ["mean", "combined"])
def test_the_trackers_events_name_their_own_eye(data, eye):
    path = data / "eyelink/stories/1950138.asc"
    study = ek.read(path, eye=eye)
    (named,) = set(study.events.fixations.eye.values.ravel())
    assert named in ("left", "right")
    assert set(study.samples.eye.values.ravel()) == set(ek.detect.auto(study).fixations.eye.values.ravel()) == {eye}
    np.testing.assert_array_equal(study.events.fixations.x, ek.read(path, eye=named).events.fixations.x)
    assert "not of the mean of the eyes" in ek.Recipe([]).methods(study)


def looking_at(*positions):
    """A trial for each position, at which gaze rests for the last 50 of its 200 samples."""
    trials = []
    for number, (x, y) in enumerate(positions):
        rows = pd.DataFrame({"trial": number, "time_ms": 1000 * number + 4 * np.arange(200), "x": 500.5, "y": 400.5})
        rows.loc[150:, ["x", "y"]] = x, y
        trials.append(rows)
    return pd.concat(trials)


def test_gaze_off_the_screen_is_measured_and_can_exclude():
    study = ek.read(looking_at((1050, 400), (1200, 400), (500, -900)), screen=SCREEN)
    assert ek.quality.by_trial(study).off_screen.values.tolist() == [[0, 0.25, 0.25]]
    (problem,) = study.problems.problem
    assert problem.startswith("in trial 3, gaze rests off the screen")
    result = ek.quality.exclude(study, off_screen=0.2)
    assert (result.samples.excluded != "").values.tolist() == [[False, True, True]]
    assert "excluded for a share of gaze off the screen above 20%" in ek.Recipe([]).methods(result)


def test_without_a_screen_it_is_not_known():
    assert ek.quality.by_trial(ek.read(looking_at((1200, 400)))).off_screen.isnull().all()
