import numpy as np
import pytest

import eyekit_nb as ek
from tests.helpers import assert_same_events, run_code, shown_error
from tests.recordings import DATA


def drawn(panel, name):
    data = panel.figure.select_one({"name": name}).data
    return np.column_stack([data["x"], data["y"]])


def test_plot_result_and_code_agree_after_a_move(readers, opened):
    panel = opened(ek.widgets.CalibrationPanel(readers, method="bilinear"))
    before = drawn(panel, "scanpath")
    panel.move(0, *drawn(panel, "points")[0] + (2, 1))
    first = ek.to_frame(panel.result.sel(subject="sim01", trial=1).events)[["x", "y"]]
    assert drawn(panel, "scanpath") == pytest.approx(first.to_numpy())
    assert np.abs(drawn(panel, "scanpath") - before).max() > 20
    assert_same_events(run_code(panel.code(), study=readers)["result"].events, panel.result.events)
    panel.reset()
    assert drawn(panel, "scanpath") == pytest.approx(before)


def test_a_fold_is_reported_in_place(readers, opened):
    panel = opened(ek.widgets.CalibrationPanel(readers))
    panel.move(0, 500, 500)
    assert "folded" in shown_error(panel)


def test_the_simulated_camera_is_undone_by_its_calibration(opened):
    panel = opened(ek.widgets.CalibrationPanel(layout="5 × 5", method="bilinear", scatter=0, shade="index of accuracy"))
    fixations = panel.result.events.fixations
    assert np.hypot(fixations.x - fixations.true_x, fixations.y - fixations.true_y).max() < 10
    assert "before x" in panel._picture.tables.value
    assert_same_events(run_code(panel.code(), study=panel.study)["result"].events, panel.result.events)


@pytest.mark.filterwarnings("ignore::eyekit_nb.DataWarning")
def test_opens_on_every_real_calibration(data, opened):
    for path in sorted(DATA.glob("eyelink/*.asc*")):
        if len((study := ek.read(path)).calibrations):
            panel = opened(ek.widgets.CalibrationPanel(study))
            for source in panel._source.options:
                panel._source.value = source
                for shade in ("index of accuracy", "error"):
                    panel.set(shade=shade)
                    assert not shown_error(panel), path.name
            assert np.isfinite(drawn(panel, "mesh")).any()


@pytest.mark.browser
def test_dragging_a_point_in_jupyterlab(lab):
    with lab.notebook(["import eyekit_nb as ek\npanel = ek.widgets.CalibrationPanel()\npanel"]) as notebook:
        notebook.run_all()
        notebook.wait_for_plot()
        x, y = (notebook.column("points", axis)[4] for axis in "xy")
        with notebook.changing("scanpath", "x"):
            notebook.drag(notebook.at("tracker_space", x, y), notebook.at("tracker_space", x + 70, y))
        notebook.page.wait_for_function(f"Math.abs(ekColumn('points', 'x')[4] - {x + 70}) < 5")
        wanted = eval(notebook.evaluate("panel.result.events.fixations.x.values.ravel().tolist()"))
        assert notebook.column("scanpath", "x") == pytest.approx(wanted, abs=0.01)
        assert notebook.errors() == []


def test_recentring_moves_the_plot_as_it_does_the_result(data, opened):
    panel = opened(ek.widgets.CalibrationPanel(ek.read(data / "eyelink/sentences/results/002", progress=False)))
    panel.select(trial=5)
    before = drawn(panel, "scanpath")
    panel.set(recentre=True)
    wanted = ek.to_frame(panel.result.events.sel(trial=5))[["x", "y"]].to_numpy()
    assert drawn(panel, "scanpath") == pytest.approx(wanted, abs=0.01)
    assert np.hypot(*(wanted - before).T).mean() > 15


def test_a_failed_fit_leaves_the_points_alone_on_show(readers, opened):
    panel = opened(ek.widgets.CalibrationPanel(readers))
    panel.move(0, 500, 500)
    assert (len(drawn(panel, "points")), len(drawn(panel, "mesh")), panel._figures.value) == (9, 0, "")
    panel.undo()
    assert "as recorded" in panel._figures.value


def test_a_fit_that_makes_things_worse_says_so(readers, opened):
    panel = opened(ek.widgets.CalibrationPanel(readers))
    assert "larger" not in panel._status.value
    panel.move(0, *drawn(panel, "points")[0] + (2, 1))
    assert "makes the mean error larger" in panel._status.value


def test_targets_are_named_in_the_code_and_an_unsteady_one_on_the_panel(opened):
    samples = ek.simulate.grid(tracker=ek.simulate.Tracker(rate=100, blinks=0)).samples
    first = (samples.target_x == samples.target_x.min()) & (samples.target_y == samples.target_y.min())
    panel = opened(ek.widgets.CalibrationPanel(samples.assign(x=samples.x.where(~first))))
    assert "never steady on 1 target" in panel._status.value
    assert "points='targets'" in panel.code()
