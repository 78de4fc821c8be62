import io

import numpy as np
import pytest
from bokeh.models import Plot, Scatter
from PIL import Image

import eyekit_nb as ek
from tests.helpers import assert_same_events, flat, run_code, shown_error
from tests.screen import classed, press, text_of


@pytest.mark.parametrize("method", ["window", "stampe", "dispersion", "velocity", "auto"])
def test_code_and_params_give_the_result(readers, opened, method):
    panel = opened(ek.widgets.DetectorPanel(readers, method=method, level=2))
    assert_same_events(run_code(panel.code(), study=readers)["events"], panel.result)
    assert_same_events(getattr(ek.detect, method)(ek.filters.heuristic(readers), **panel.params), panel.result)
    assert not shown_error(panel)


def test_the_plot_follows_settings_and_trial(readers, opened):
    panel = opened(ek.widgets.DetectorPanel(readers))
    start = panel.params
    panel.set(xdelta=ek.deg(2))
    panel.select(subject="sim02", trial=2)
    wanted = ek.detect.window(readers.sel(subject="sim02", trial=2), **{**start, "xdelta": ek.deg(2)})
    assert panel.figure.select_one({"name": "fixations"}).data["x"].tolist() == flat(wanted, "x")
    panel.reset()
    assert panel.params == start


def test_zooming_reveals_every_sample(readers, opened):
    panel = opened(ek.widgets.DetectorPanel(readers))
    panel.figure.select_one({"name": "time_range"}).update(start=1, end=2)
    time = panel.figure.select_one({"name": "signal_x"}).data["time"]
    np.testing.assert_allclose(time[(time >= 1) & (time <= 2)], np.arange(500, 1001) / 500)


def test_own_values_for_a_subject_reach_the_code(opened):
    study = ek.simulate.reading(subjects=2, trials=1, tracker=ek.simulate.Tracker(noise=0.3))
    panel = opened(ek.widgets.DetectorPanel(study, xdelta=ek.deg(0.1)))
    panel.suggest()
    assert "overrides" in panel.code()
    assert_same_events(run_code(panel.code(), study=study)["events"], panel.result)


def test_pinned_setting_stays_in_view(readers, opened):
    panel = opened(ek.widgets.DetectorPanel(readers, xdelta=ek.deg(0.4)))
    panel.pin()
    panel.set(xdelta=ek.deg(2))
    assert "xdelta=ek.deg(0.4)" in panel._figures.value


def test_opens_on_fixations_in_every_real_recording(data, opened):
    study = ek.read([data / "eyelink" / name for name in ("eyetrack_umass.asc", "ran_remote.asc.gz")], progress=False)
    for one in (study, *(ek.read(data / "eyelink" / name) for name in ("href.asc", "rlmw_samples_only.asc"))):
        panel = opened(ek.widgets.DetectorPanel(one))
        assert len(panel.figure.select_one({"name": "fixations"}).data["x"]) >= 4
        assert not shown_error(panel)


def test_another_trial_is_drawn_once(readers, opened):
    panel, draws = opened(ek.widgets.DetectorPanel(readers)), []
    draw = panel._draw
    panel._draw = lambda: draws.append(draw())
    panel.select(trial=2)
    assert len(draws) == 1


@pytest.mark.browser
def test_a_slider_changes_the_plot_in_jupyterlab(lab, readers):
    cells = [
        "import eyekit_nb as ek\nstudy = ek.simulate.reading(subjects=2, trials=2, line_drift=0.2, seed=3)",
        "panel = ek.widgets.DetectorPanel(study)\npanel",
        "import pathlib, time\nwhile not pathlib.Path('seen').exists(): time.sleep(0.1)",
    ]
    with lab.notebook(cells) as notebook:
        notebook.run_all(wait=False)
        notebook.page.wait_for_selector(".ek-panel canvas", timeout=120_000)  # while the last cell still runs
        (lab.folder / "seen").touch()
        notebook.wait_for_plot()
        with notebook.changing("fixations", "x"):
            notebook.slider("xdelta").press("End")
        params = eval(notebook.evaluate("panel.params"), {"ek": ek})
        assert params["xdelta"] == ek.deg(2)
        wanted = flat(ek.detect.window(readers.sel(subject="sim01", trial=1), **params), "x")
        assert notebook.column("fixations", "x") == pytest.approx(wanted)

        # The marks of a selection are worked out only when they are painted, and must be those of the new data.
        seconds = (notebook.column("fixations", "left")[3] + notebook.column("fixations", "right")[3]) / 2
        x, y = notebook.at("gaze", seconds, notebook.page.evaluate("ekModel('gaze').y_range.end"))
        for selected, is_yellow in (([3], True), ([4], False)):
            notebook.page.evaluate("rows => { ekModel('fixations').selected.indices = rows }", selected)
            notebook.page.wait_for_timeout(500)
            picture = notebook.page.screenshot(clip={"x": x, "y": y + 4, "width": 1, "height": 1})
            red, _, blue = Image.open(io.BytesIO(picture)).convert("RGB").getpixel((0, 0))
            assert (red > blue + 50) == is_yellow

        notebook.page.evaluate("jupyterapp.commands.execute('docmanager:save')")
        notebook.page.reload()
        notebook.wait_for_plot()
        assert notebook.column("fixations", "x") == pytest.approx(wanted)
        assert notebook.errors() == []


@pytest.fixture
def noisy(opened):
    study = ek.simulate.reading(subjects=3, trials=1, finish=0.3, tracker=ek.simulate.Tracker(rate=250, noise=0.2))
    return study, opened(ek.widgets.DetectorPanel(study, xdelta=ek.deg(0.1)))


def values_of(panel, name):
    return [panel.select(subject=subject) or panel.params[name] for subject in ("sim02", "sim03", "sim01")]


def test_suggest_and_shared_sliders_leave_own_values_alone(noisy):
    study, panel = noisy
    panel.select(subject="sim02")
    panel._own.value = True
    panel.set(xdelta=ek.deg(1.5), level=2)
    panel.select(subject="sim01")
    panel.suggest()
    assert "for sim01 and sim03, and left the own values of sim02" in text_of(panel)
    assert "all 3 subjects, except for the own values of sim02" in text_of(panel)
    wanted = [ek.suggest(ek.detect.window, study)[subject].params["xdelta"] for subject in ("sim03", "sim01")]
    assert values_of(panel, "xdelta") == [ek.deg(1.5), *wanted]
    assert "Suggest set" not in text_of(panel)
    panel.set(xdelta=ek.deg(0.7))
    assert values_of(panel, "xdelta") == [ek.deg(1.5), ek.deg(0.7), ek.deg(0.7)]
    assert panel._steps()[0] == ek.Step("filters.heuristic", {"level": 0}, {"sim02": {"level": 2}})


def test_the_score_of_match_is_that_of_the_result(opened):
    study = ek.simulate.reading(subjects=2, trials=2, finish=0.3, tracker=ek.simulate.Tracker(rate=250, noise=0.2))
    panel = opened(ek.widgets.DetectorPanel(study, xdelta=ek.deg(0.1)))
    panel.set(level=1, max_deviant=0, max_gap=0)
    before = panel.params
    press(panel, "Match")
    scores = ek.agreement(panel.result.sel(subject="sim01", trial=2), study)  # the first trial is the one it tunes on
    assert f"not tuned on, the mean of kappa and F1 is {(scores.kappa + scores.f1) / 2:.2f}" in text_of(panel)
    assert "sim01 alone" in text_of(panel._scope)
    panel.undo()
    assert panel.params == before
    panel.set(method="auto")
    press(panel, "Match")
    assert "has no number that Match may vary" in text_of(panel)
    assert not shown_error(panel)


def test_a_failure_clears_the_fixations_and_keeps_the_signal(opened):
    panel = opened(ek.widgets.DetectorPanel(ek.make_samples([1] * 20, [1] * 20, rate=60)))
    panel.set(xdelta=ek.deg(1))
    assert "needs the screen geometry" in shown_error(panel)
    assert not len(panel.figure.select_one({"name": "fixations"}).data["x"])
    assert len(panel.figure.select_one({"name": "signal_x"}).data["time"])
    panel.undo()
    assert len(panel.figure.select_one({"name": "fixations"}).data["x"]) == 1


def test_a_finished_result_is_shown_for_what_it_is(readers, opened):
    found = readers.replace(events=ek.detect.window(readers))
    everything = {"subject": ["sim01"] * 2, "trial": [1, 2], "reason": ["asleep"] * 2}
    panel = opened(
        ek.widgets.DetectorPanel(ek.quality.exclude(found, trials=everything), **ek.steps(found)[0]["parameters"])
    )
    for words in ("(earlier: ", "kappa 1.00", "excluded: asleep"):
        assert words in text_of(panel)
    before = panel.params
    panel.suggest()
    assert "No trial of sim01 that counts" in text_of(panel)
    assert panel.params == before


def test_trials_without_samples_do_not_count_against_a_detector(data):
    """Only the second trial of this file has samples, and the tracker found 28 fixations in it."""
    study = ek.read(data / "eyelink/eyetrack_umass.asc")
    assert ek.agreement(ek.detect.window(study), study).n_reference == 28


def test_the_plots_have_the_true_angle_of_a_saccade_far_from_the_centre(opened):
    screen = ek.Screen(size_px=(1000, 1000), size_mm=(500, 500), distance_mm=500)
    samples = ek.make_samples([0] * 10 + [200] * 10, [500] * 20, rate=50, screen=screen)
    figure = opened(ek.widgets.DetectorPanel(samples)).figure
    (amplitudes,) = (each.data["amplitude"] for each in figure.references() if "amplitude" in getattr(each, "data", ()))
    assert amplitudes == pytest.approx([np.degrees(np.arctan(250 / 500) - np.arctan(150 / 500))], rel=1e-4)


def test_a_close_view_has_dots_and_fits_its_axis_to_them(opened):
    wobble = np.tile([0.0, 1.0, -1.0], 400)
    panel = opened(ek.widgets.DetectorPanel(ek.make_samples(200 + wobble, 600 + 2 * wobble, rate=1000)))
    x = panel.figure.select_one({"name": "signal_x"})
    (plot,) = (each for each in panel.figure.select({"type": Plot}) if any(r.data_source is x for r in each.renderers))
    (dots,) = (each for each in plot.renderers if each.data_source is x and isinstance(each.glyph, Scatter))
    time_range = panel.figure.select_one({"name": "time_range"})
    time_range.update(start=0.5, end=0.525)
    assert dots.visible
    assert set(x.data["value"]) == {-1, 0, 1}
    assert -3 < plot.y_range.start < -2 < 2 < plot.y_range.end < 3
    assert "from the median" in plot.yaxis[0].axis_label
    time_range.update(start=0, end=1.2)
    assert not dots.visible
    assert (set(x.data["value"]), plot.yaxis[0].axis_label) == ({199, 200, 201}, "position (px)")


def test_a_rare_setting_is_folded_away_unless_it_was_changed(readers, opened):
    panel = opened(ek.widgets.DetectorPanel(readers))
    panel.set(max_gap=10)
    hidden = [name for name in panel.params if classed(panel, name).layout.display == "none"]
    assert hidden == ["pdelta", "shape", "max_deviant"]
    classed(panel, "more").value = True
    assert not any(classed(panel, name).layout.display for name in panel.params)


def test_the_new_kinds_and_the_other_eye_are_drawn(opened):
    study = ek.simulate.pursuit(trials=1, tracker=ek.simulate.Tracker(eyes=2, blinks=0, overshoot=0))
    panel = opened(ek.widgets.DetectorPanel(study, method="auto", pursuit=True))
    true = ek.to_frame(study.events.pursuits)
    shaded = panel.figure.select_one({"name": "other_kinds"}).data
    assert shaded["left"][-4:] == pytest.approx((true.start - study.samples.time.min().item()) / 1000, abs=0.02)
    assert "pursuits 4" in text_of(panel)
    other_eye = panel.figure.select_one({"name": "signal_other_x"})
    assert not len(other_eye.data["value"])
    panel._viewing[0].other_eye.value = True
    assert max(other_eye.data["value"]) == pytest.approx(study.samples.other_x.max().item())


@pytest.mark.browser
def test_a_replay_runs_at_its_speed_pauses_and_ends(lab):
    cells = ["import eyekit_nb as ek\npanel = ek.widgets.DetectorPanel(ek.simulate.grid(rows=1, columns=2))\npanel"]
    with lab.notebook(cells) as notebook:
        notebook.run_all()
        notebook.wait_for_plot()
        replay = notebook.page.locator(".ek-replay")
        notebook.page.locator(".ek-replay-speed select").select_option(label="⅒ speed")
        with notebook.changing("replay_cursor", "time"):
            replay.click()
        replay.click()
        notebook.page.wait_for_timeout(1500)
        (paused_at,) = notebook.column("replay_cursor", "time")
        notebook.page.wait_for_timeout(300)
        assert notebook.column("replay_cursor", "time") == [paused_at]
        assert paused_at < 1
        notebook.page.locator(".ek-replay-speed select").select_option(label="double speed")
        replay.click()
        notebook.page.wait_for_function("ekColumn('replay_cursor', 'time')[0] > 3")
        notebook.page.locator(".ek-replay:not(.mod-active)").wait_for()
        last_x = float(notebook.evaluate("panel._study.samples.x.values[0, 0, -1].item()"))
        assert notebook.column("replay_cursor", "x") == pytest.approx([last_x], abs=0.01)
        assert notebook.errors() == notebook.script_errors == []
