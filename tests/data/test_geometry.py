import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import eyekit_nb as ek
from eyekit_nb.data import Geometry, concat_subjects
from eyekit_nb.extend import measure_noise
from eyekit_nb.io import Block, Options, Recording, Trial, assemble

WIDE = ek.Screen((1920, 1080), (528, 297), 650)
NEAR = ek.Screen((1920, 1080), (600, 400), 400)  # its pixels are not square
SCALE_ONLY = ek.Screen((1920, 1080), px_per_deg=(40, 50))
PAIRS = [((80, 540), (280, 540)), ((860, 540), (1060, 540)), ((1800, 60), (1650, 200))]


def true_angle(screen, start, end):
    """By the law of cosines, in the triangle of the eye and the two points."""
    eye = (screen.size_mm[0] / 2, screen.size_mm[1] / 2, screen.distance_mm)
    first, second = ((*(np.multiply(point, screen.size_mm) / screen.size_px), 0) for point in (start, end))
    a, b, c = math.dist(eye, first), math.dist(eye, second), math.dist(first, second)
    return math.degrees(math.acos(min((a**2 + b**2 - c**2) / (2 * a * b), 1)))


def jump(start, end):
    """At 250 Hz: 200 ms at the start, four equal steps, and 200 ms at the end."""
    return np.vstack([[start] * 49, np.linspace(start, end, 5), [end] * 49])


def amplitudes(data):
    return ek.to_frame(ek.detect.window(data, xdelta=5, ydelta=5).saccades).amplitude.tolist()


def every_angle(screen, start, end):
    table = pd.DataFrame([[*start, *end]], columns=["target_x", "target_y", "measured_x", "measured_y"])
    looking = pd.DataFrame({"time": np.arange(100) * 4.0, "x": end[0], "y": end[1]})
    looking = ek.from_frame(looking.assign(target_x=start[0], target_y=start[1]), screen=screen)
    return {
        "saccade": amplitudes(ek.make_samples(*jump(start, end).T, rate=250, screen=screen))[0],
        "error in a trial": ek.quality.by_trial(looking).accuracy.item(),
        "error at a target": ek.quality.by_target(looking).accuracy.item(),
        "calibration error": ek.quality.acceptance([end], [start], screen=screen).error.item(),
        "deviation in a table": ek.signature.deviations(table, screen=screen).deviation_deg.item(),
        "deviation in samples": ek.signature.deviations(looking).deviation_deg.item(),
        "monitor": ek.signature.monitor(looking).nearest_deg.item(),
    }


@pytest.mark.filterwarnings("ignore:The trial variables target_x")
@pytest.mark.parametrize("screen", [WIDE, NEAR])
@pytest.mark.parametrize(("start", "end"), PAIRS)
def test_two_points_have_one_angle_as_a_saccade_an_error_and_a_deviation(screen, start, end):
    found = every_angle(screen, start, end)
    assert found == pytest.approx(dict.fromkeys(found, true_angle(screen, start, end)))


@pytest.mark.filterwarnings("ignore:The trial variables target_x")
def test_with_a_scale_alone_the_angle_is_the_same_all_over_the_screen():
    found = every_angle(SCALE_ONLY, (1800, 60), (1680, 260))
    assert found == pytest.approx(dict.fromkeys(found, math.hypot(120 / 40, 200 / 50)))


POINTS = st.tuples(st.floats(-500, 2500), st.floats(-500, 1500))


@settings(max_examples=100, derandomize=True, deadline=None)
@given(POINTS, POINTS)
def test_any_two_points_have_the_true_angle(start, end):
    assert Geometry.of_screen(NEAR).angle(start, end) == pytest.approx(true_angle(NEAR, start, end), abs=1e-5)


def test_offsets_are_rightward_and_downward():
    offsets = Geometry.of_screen(WIDE).offsets((960, 540), [(1160, 540), (960, 340)])
    angle = math.degrees(math.atan(200 * 0.275 / 650))
    np.testing.assert_allclose(offsets, [(angle, 0), (0, -angle)], atol=1e-12)


def test_peak_velocity_is_that_of_the_step_nearest_the_centre():
    samples = ek.make_samples(*jump((80, 540), (280, 540)).T, rate=250, screen=WIDE)
    found = ek.detect.window(samples, xdelta=5, ydelta=5).saccades.peak_velocity.item()
    assert found == pytest.approx(true_angle(WIDE, (230, 540), (280, 540)) / 0.004)


def test_precision_in_a_corner_is_in_true_angles():
    ends = (100, 100), (104, 103)
    found = ek.quality.by_trial(ek.make_samples(*np.tile(ends, (50, 1)).T, rate=250, screen=NEAR))
    assert found.rms_s2s.item() == pytest.approx(true_angle(NEAR, *ends))
    assert found.sd.item() == pytest.approx(true_angle(NEAR, *ends) / 2, rel=1e-4)


def test_a_corrected_saccade_has_the_angle_between_its_new_ends():
    events = ek.detect.window(ek.make_samples(*jump(*PAIRS[0]).T, rate=250, screen=WIDE), xdelta=5, ydelta=5)
    to_the_centre = ek.signature.fit([(0, 0)], [(780, 0)], method="mean")
    assert to_the_centre.apply(events).saccades.amplitude.item() == pytest.approx(true_angle(WIDE, *PAIRS[1]))


def test_simulated_truth_is_in_true_angles():
    study = ek.simulate.grid(screen=NEAR, tracker=ek.simulate.Tracker(rate=2000, noise=0, overshoot=0, blinks=0))
    truth = ek.to_frame(study.events.saccades)
    angles = [true_angle(NEAR, (row.x_start, row.y_start), (row.x_end, row.y_end)) for row in truth.itertuples()]
    np.testing.assert_allclose(truth.amplitude, angles)
    first = ek.to_frame(study.samples).query(f"{truth.start[0]} <= time <= {truth.end[0]}")[["x", "y"]].to_numpy()
    fastest = max(true_angle(NEAR, *first[n : n + 2]) for n in range(len(first) - 1)) * 2000
    assert truth.peak_velocity[0] == pytest.approx(fastest, rel=0.002)
    point = study.validation_points.iloc[-1]
    target = point.target_x, point.target_y
    assert point.offset_deg == pytest.approx(true_angle(NEAR, target, np.add(target, (point.offset_x, point.offset_y))))


def recorded_on(screens):
    x, y = jump(*PAIRS[0]).T
    block = Block(np.arange(len(x)) * 4.0, {"left": (x, y, x * 0 + 900)}, 250)
    recordings = [Recording(name, name, screen=screen) for name, screen in screens.items()]
    for recording in recordings:
        recording.trials.append(Trial("1", [block], {}))
    return assemble(recordings, Options())


def test_each_file_of_a_study_keeps_its_own_screen(tmp_path):
    screens = {"scale": SCALE_ONLY, "wide": WIDE, "near": NEAR}
    expected = [200 / 40, true_angle(WIDE, *PAIRS[0]), true_angle(NEAR, *PAIRS[0])]
    study = recorded_on(screens)
    study.save(tmp_path / "study.nc")
    joined = concat_subjects([recorded_on({name: screen}).samples for name, screen in screens.items()])
    for together in (study, ek.load(tmp_path / "study.nc"), joined, ek.from_frame(ek.to_frame(study))):
        assert amplitudes(together) == pytest.approx(expected)
    assert [amplitudes(study.sel(subject=name))[0] for name in screens] == pytest.approx(expected)
    looks = pd.DataFrame({"subject": list(screens), "trial": 1, "time": 400, "target_x": 80, "target_y": 540})
    assert ek.signature.deviations(study, locations=looks).deviation_deg.tolist() == pytest.approx(expected)


def test_a_threshold_in_degrees_has_the_same_pixels_all_over_the_screen():
    # 1° is 41.3 px at the centre. At the left edge a step of 44 px is a true angle of under 1°, and still exceeds it.
    assert true_angle(WIDE, (20, 540), (64, 540)) < 1
    samples = ek.make_samples([20] * 50 + [64] * 50, [540] * 100, rate=250, screen=WIDE)
    assert ek.detect.window(samples, xdelta=ek.deg(1), ydelta=ek.deg(1)).fixations.n_fixations.item() == 2


@pytest.mark.parametrize("screen", [None, ek.Screen((1920, 1080))])
def test_without_geometry_a_25th_of_the_range_of_gaze_stands_in_for_a_degree(screen):
    samples = ek.make_samples(*jump((100, 300), (1100, 400)).T, rate=250, screen=screen)
    assert measure_noise(samples, 0).degree == pytest.approx(1000 / 25)
