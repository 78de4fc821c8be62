"""Stampe's detector for each axis has thresholds of its own, from the function to the panels."""

import json

import numpy as np
import pytest

import eyekit_nb as ek
from tests.helpers import assert_same_events, flat, run_code, shown_error

STEP = np.repeat([0.0, 10.0], 6)
GLIDE = np.array([0] * 6 + [10, 12, 14] + [16] * 6, float)
"""A jump that ends in steps of 2."""


def along(axis, signal):
    still = np.zeros(len(signal))
    return (signal, still) if axis == "x" else (still, signal)


def streamed_durations(x, y, **thresholds):
    stream = ek.detect.StampeStream(rate=50, **thresholds)
    verdicts = [stream.push(*point) for point in zip(x, y, strict=True)][1:] + stream.flush()
    numbers = [verdict.fixation for verdict in verdicts if verdict.fixation is not None]
    return [20 * numbers.count(number) for number in dict.fromkeys(numbers)]


@pytest.mark.parametrize(
    ("axis", "signal", "changed", "durations"),
    [
        ("y", STEP, {}, [120, 120]),
        ("y", STEP, {"t_sacc_y": 11}, [240]),
        ("x", STEP, {"t_sacc_y": 11}, [120, 120]),
        ("y", STEP, {"t_sacc": 11, "t_sacc_y": 5}, [120, 120]),
        ("x", STEP, {"t_sacc": 11, "t_sacc_y": 5}, [240]),
        ("y", GLIDE, {}, [120, 160]),
        ("y", GLIDE, {"t_fix_y": 3}, [120, 180]),
        ("x", GLIDE, {"t_fix_y": 3}, [120, 160]),
    ],
)
def test_a_vertical_threshold_rules_the_vertical_axis_alone(axis, signal, changed, durations):
    thresholds = {"t_sacc": 5, "t_fix": 1, **changed}
    x, y = along(axis, signal)
    assert flat(ek.detect.stampe(ek.make_samples(x, y, rate=50), **thresholds), "duration") == durations
    assert streamed_durations(x, y, **thresholds) == durations


def test_a_vertical_threshold_in_degrees_takes_the_vertical_scale():
    screen = ek.Screen((1000, 1000), size_mm=(500, 250), distance_mm=573)  # 20 and 40 px a degree
    samples = ek.make_samples(*along("y", STEP), rate=50, screen=screen)
    assert flat(ek.detect.stampe(samples, t_sacc_y=ek.deg(0.2)), "duration") == [120, 120]
    assert flat(ek.detect.stampe(samples, t_sacc_y=ek.deg(0.3)), "duration") == [240]


def test_a_bad_vertical_threshold_is_named():
    with pytest.raises(ValueError, match="t_sacc_y must be a number, above 0"):
        ek.detect.StampeStream(rate=50, t_sacc=5, t_fix=1, t_sacc_y=0)
    with pytest.raises(ValueError, match="t_fix_y"):
        ek.detect.stampe(ek.make_samples(STEP, STEP, rate=50), t_sacc=5, t_fix=1, t_fix_y=ek.deg(0.1))


def test_a_recipe_without_vertical_thresholds_has_one_pair_for_both_axes(tmp_path):
    file = ek.Recipe([ek.Step("detect.stampe", {"t_sacc": 11, "t_fix": 1})]).save(tmp_path / "recipe.json")
    stored = json.loads(file.read_text(encoding="utf-8"))
    for name in ("t_sacc_y", "t_fix_y"):
        del stored["steps"][0]["parameters"][name]
    file.write_text(json.dumps(stored), encoding="utf-8")
    result = ek.Recipe.load(file).run(ek.make_samples(*along("y", STEP), rate=50))
    assert flat(result.events, "duration") == [240]
    assert "saccade threshold of 11 px, a fixation threshold of 1 px and" in ek.quality.report(result).methods


def test_the_methods_text_names_each_axis(readers):
    methods = ek.quality.report(readers, events=ek.detect.stampe(readers, t_sacc_y=ek.deg(1.25))).methods
    assert "0.6° horizontally and 1.25° vertically, a fixation threshold of 0.12° and" in methods


@pytest.fixture
def noisier_vertically():
    """The noise has an SD of 0.1° along x and 0.3° along y."""
    noise = np.random.default_rng(0).normal(0, (4, 12), (20_000, 2))
    return ek.make_samples(*(500 + noise.T), rate=500, screen=ek.Screen((1000, 1000), px_per_deg=40))


def degrees(params, *names):
    return [params[name] and params[name].value for name in names]


def test_one_suggestion_for_both_axes_clears_the_noisier(noisier_vertically):
    (found,) = ek.suggest(ek.detect.stampe, noisier_vertically).values()
    assert list(found.params) == ["t_sacc", "t_fix"]
    assert degrees(found.params, "t_sacc", "t_fix") == pytest.approx([6 * 0.3, 2 * 0.3], rel=0.1)


def test_a_ticked_threshold_starts_at_the_horizontal_one_and_is_suggested_by_its_own_noise(noisier_vertically, opened):
    panel = opened(ek.widgets.DetectorPanel(noisier_vertically, method="stampe", t_sacc=ek.deg(0.77)))
    assert degrees(panel.params, "t_sacc_y", "t_fix_y") == [None, None]
    (sliders,) = [each for declared, each in panel._sliders.items() if declared.name == "detect.stampe"]
    sliders.each["t_sacc_y"].switch.value = True
    assert panel.params["t_sacc_y"] == ek.deg(0.77)
    panel.suggest()
    assert degrees(panel.params, "t_sacc", "t_sacc_y", "t_fix") == pytest.approx([6 * 0.1, 6 * 0.3, 2 * 0.3], rel=0.1)
    assert panel.params["t_fix_y"] is None
    assert_same_events(run_code(panel.code(), study=noisier_vertically)["events"], panel.result)
    assert not shown_error(panel)


def test_a_threshold_that_is_off_is_swept_around_the_horizontal_one(readers, opened):
    panel = opened(ek.widgets.SweepPanel(readers, values=3, reach=2))
    panel.detector.set(method="stampe", t_sacc=ek.deg(0.8))
    panel.set(across="t_sacc_y")
    assert panel.params == {"t_sacc_y": [ek.deg(0.4), ek.deg(0.8), ek.deg(1.6)]}
    assert panel.result.sizes["t_sacc_y"] == 3
    assert not shown_error(panel)
