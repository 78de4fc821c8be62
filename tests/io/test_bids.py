"""BIDS sidecars: units, origins, spellings and values that cannot be right."""

import json
import math

import numpy as np
import pytest

import eyekit_nb as ek

SCREEN = {"ScreenResolution": [1000, 800], "ScreenSize": [0.5, 0.4], "ScreenDistance": 0.6}


def write_run(folder, *, x=300, y=200, unit="pixel", step=2, name="sub-07_task-a_recording-eye1", screen=None, **more):
    path = folder / f"{name}_physio.tsv"
    path.write_text("".join(f"{5000 + step * row}\t{x}\t{y}\n" for row in range(400)))
    sidecar = {
        "Columns": ["timestamp", "x_coordinate", "y_coordinate"],
        "SamplingFrequency": 1000 / step,
        "RecordedEye": "left",
        "timestamp": {"Units": "ms"},
        "x_coordinate": {"Units": unit},
        "y_coordinate": {"Units": unit},
        "StimulusPresentation": SCREEN | (screen or {}),
    }
    path.with_suffix(".json").write_text(json.dumps(sidecar | more))
    return path


def write_events(samples, rows, columns, **sidecar):
    path = samples.with_name(samples.name.replace("physio", "physioevents"))
    path.write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))
    path.with_suffix(".json").write_text(json.dumps({"Columns": columns, **sidecar}))


def first_position(study):
    return [study.samples.x.values[0, 0, 0], study.samples.y.values[0, 0, 0]]


def grave(study):
    return " ".join(study.problems.problem[study.problems.affects_results])


@pytest.mark.parametrize(("unit", "in_a_mm"), [("mm", 1), ("cm", 0.1), ("m", 0.001), ("Metres", 0.001)])
def test_lengths_become_pixels_or_stay_lengths(tmp_path, unit, in_a_mm):
    position = {"x": 100 * in_a_mm, "y": 50 * in_a_mm, "unit": unit}
    study = ek.read(write_run(tmp_path, **position, screen={"ScreenOrigin": ["bottom", "left"]}))
    assert (first_position(study), study.samples.x.units, grave(study)) == (pytest.approx([200, 700]), "px", "")
    study = ek.read(write_run(tmp_path, **position, screen={"ScreenSize": "n/a"}))
    assert (first_position(study), study.samples.x.units) == (pytest.approx([100, 50]), "mm")


def test_radians_in_the_head_become_degrees_without_a_screen(tmp_path):
    path = write_run(tmp_path, x=-math.pi / 18, y=math.pi / 36, unit="rad", SampleCoordinateSystem="eye-in-head")
    study = ek.read(path)
    assert (first_position(study), study.samples.x.units) == (pytest.approx([-10, 5]), "deg")
    assert (study.screen, grave(study)) == (None, "")


def test_an_unknown_unit_is_kept_and_listed(tmp_path):
    study = ek.read(write_run(tmp_path, unit="volt"))
    assert study.samples.x.units == "volt"
    assert "'volt' is not known" in grave(study)
    assert np.isnan(study.samples.px_per_deg_x.item())


@pytest.mark.parametrize(
    ("origin", "position"),
    [
        (["Bottom", "Left"], [300, 600]),
        (["left", "bottom"], [300, 600]),
        ("top-right", [700, 200]),
        (["centre", "center"], [800, 600]),
    ],
)
def test_spellings_of_the_origin(tmp_path, origin, position):
    screen = {"ScreenOrigin": origin, "ScreenResolution": ["1000", "800"]}
    assert first_position(ek.read(write_run(tmp_path, screen=screen))) == position


def test_a_centred_origin_is_applied_once(tmp_path):
    path = write_run(tmp_path, x=-300, y=-200, screen={"ScreenOrigin": ["center", "center"]})
    assert first_position(ek.read(path)) == [200, 200]


@pytest.mark.parametrize(
    "fault",
    [{"ScreenDistance": 60}, {"ScreenSize": [50, 40]}, {"ScreenResolution": [1000]}, {"ScreenOrigin": ["up", "left"]}],
)
def test_a_value_that_cannot_be_right_is_listed_and_not_used(tmp_path, fault):
    study = ek.read(write_run(tmp_path, screen=fault))
    assert next(iter(fault)) in grave(study)
    assert not study.samples.px_per_deg_x.item() > 25  # the true scale is 21


def test_the_advice_for_an_origin_without_a_screen_works(tmp_path):
    path = write_run(tmp_path, screen={"ScreenOrigin": ["bottom", "left"], "ScreenResolution": "n/a"})
    assert "pass screen=" in grave(ek.read(path))
    study = ek.read(path, screen=ek.Screen((1000, 800)))
    assert (first_position(study), grave(study)) == ([300, 600], "")


@pytest.mark.parametrize("in_a_ms", [1, 0.001])
@pytest.mark.parametrize("about_duration", [{}, {"Units": "s"}])
def test_the_onsets_tell_the_unit_of_durations(tmp_path, in_a_ms, about_duration):
    path = write_run(tmp_path)
    events = [(5000, 250, "fixation", 0), (5250, 90, "saccade", 1), (5340, 400, "fixation", 0)]
    rows = [(onset, duration * in_a_ms, *rest) for onset, duration, *rest in events]
    write_events(
        path, rows, ["onset", "duration", "trial_type", "blink"], OnsetSource="timestamp", duration=about_duration
    )
    study = ek.read(path)
    np.testing.assert_allclose(ek.to_frame(study.events)[["duration", "x"]], [[250, 300], [400, 300]])
    np.testing.assert_allclose(ek.to_frame(study.events.blinks)[["start", "duration"]], [[5250, 90]])


def test_rows_are_counted_from_zero(tmp_path):
    path = write_run(tmp_path, step=4)
    write_events(path, [(-2, "before"), (0, "first"), (5, "sixth")], ["onset", "message"], OnsetSource="n/a")
    assert ek.read(path).messages.time.tolist() == [4992, 5000, 5020]


@pytest.mark.parametrize("eyes", [("left", "right", "cyclopean"), ("cyclopean", "Right", "Left")])
def test_three_eyes_in_two_runs_are_one_participant(tmp_path, eyes):
    x_of = {"left": 100, "right": 120, "cyclopean": 500}
    for run in (1, 2):
        for number, eye in enumerate(eyes, start=1):
            name = f"sub-07_ses-pre_task-a_run-{run}_recording-eye{number}"
            write_run(tmp_path, x=x_of[eye.lower()], name=name, RecordedEye=eye)
    study = ek.read(tmp_path, eye="mean", progress=False)
    assert study.samples.x.values[:, 0, 0].tolist() == [110, 110]
    assert (study.samples.participant.values.tolist(), study.samples.session.values.tolist()) == (
        ["07"] * 2,
        ["pre"] * 2,
    )
    assert grave(study) == ""
    cyclopean = next(tmp_path.glob(f"*run-1*eye{eyes.index('cyclopean') + 1}_physio.tsv"))
    assert first_position(ek.read(cyclopean)) == [500, 200]
