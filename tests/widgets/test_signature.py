import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import eyekit_nb as ek
from tests.helpers import flat, run_code, shown_error

SEARCH = (
    "ek.simulate.search(subjects=2, offsets=(30, 10), lapses=0.05, recalibrate_beyond=2,"
    " tracker=ek.simulate.Tracker(rate=60, distortion=0.8, drift=0.8))"
)


@pytest.fixture(scope="module")
def study():
    return eval(SEARCH)


def shown(panel, name):
    return panel.figure.select_one({"name": name})


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"method": "quadrants", "outlier_limit": ek.deg(3)},
        {"per": "calibration", "smoothness": 0.5},
        {"method": None},
    ],
)
def test_the_plot_the_code_and_the_result_agree(study, opened, settings):
    panel = opened(ek.widgets.SignaturePanel(study))
    panel.set(**settings)
    panel.select(subject="sim02", trial=9)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ek.DataWarning)  # a last, short stretch may have few targets
        made, result = run_code(panel.code(), study=study), panel.result
    xr.testing.assert_identical(made["result"].samples, result.samples)
    pd.testing.assert_frame_equal(made["triggers"], panel.triggers)
    assert shown(panel, "corrected").data["x"].tolist() == flat(result.events.sel(subject="sim02", trial=9), "x")
    assert not shown_error(panel)

    if panel.method:
        assert opened(ek.explore(study, recipe=ek.Recipe(panel._steps())))["signature"].params == panel.params


def test_no_correction_still_shows_the_signature(study, opened):
    panel = opened(ek.widgets.SignaturePanel(study, method=None))
    assert (panel._steps(), panel.result) == ([], study)
    assert len(shown(panel, "signature").data["x"]) == 30
    panel.set(method="mean", locations="validations")
    assert len(shown(panel, "signature").data["x"]) == 9
    with pytest.raises(ValueError, match="outlier_limit"):
        panel.set(method="smooth", outlier_limit=-1)
    assert panel.method == "mean"
    panel.reset()
    assert (panel.method, panel.params["locations"]) == (None, "auto")


def test_bars_and_triggers_are_those_of_the_functions(study, opened):
    panel, own = opened(ek.widgets.SignaturePanel(study, radius=ek.deg(1.2))), study.sel(subject="sim01")
    tables = [ek.signature.cross_validate(own, method=method) for method in ("mean", "quadrants", "smooth")]
    wanted = [tables[0].before.item(), *(table.after.item() for table in tables)]
    np.testing.assert_allclose(shown(panel, "left_out").data["error"], wanted)
    found = ek.signature.monitor(own, radius=ek.deg(1.2))
    assert shown(panel, "triggers").data["trial"].tolist() == found.trial[found.recalibrate].tolist() != []


def test_a_harmful_correction_is_flagged_and_can_be_skipped(opened):
    study = ek.simulate.search(trials=30, tracker=ek.simulate.Tracker(rate=60), scatter=0.4)
    panel = opened(ek.widgets.SignaturePanel(study, method="quadrants", skip_worse=True))
    assert "worse" in panel._status.value
    assert shown(panel, "corrected").data["x"].tolist() == flat(study.events.sel(trial=1), "x")


def test_all_subjects_and_saving(study, opened, tmp_path):
    panel = opened(ek.widgets.SignaturePanel(study, locations=ek.signature.locations(study)))
    shown(panel, "corrected").selected.indices = [1]
    assert "%<" in ek.plot.save(panel.figure, tmp_path / "one.svg").read_text(encoding="utf-8")
    panel.show_all()
    assert ">sim02 " in ek.plot.save(panel.figure, tmp_path / "all.svg").read_text(encoding="utf-8")


def test_it_follows_earlier_steps_even_when_they_leave_nothing(study, opened):
    bench = opened(ek.explore(study))
    bench.show("signature")
    (panel := bench["signature"]).set(locations="validations")
    bench["calibration"].set(method="bilinear")
    bench.use("calibration")
    assert "one step only" in panel._status.value
    for everyone in (True, False):
        panel.show_all(everyone)
        assert not shown_error(panel)
    assert len(shown(panel, "signature").data["x"]) == 0


def test_data_without_locations_are_refused(opened):
    with pytest.raises(ValueError, match="No required fixation locations"):
        ek.widgets.SignaturePanel(ek.make_samples([1, 2], [1, 2], rate=60))


@pytest.mark.parametrize("name", ["left_eye.asc", "rlmw_events_only.asc", "opensesame.asc", "bino500.asc"])
def test_opens_on_real_recordings(data, opened, name):
    panel = opened(ek.widgets.SignaturePanel(ek.read(data / "eyelink" / name)))
    assert len(shown(panel, "signature").data["x"]) > 0
    assert not shown_error(panel)


@pytest.mark.browser
def test_sliders_and_clicks_in_jupyterlab(lab, study):
    cells = [f"import eyekit_nb as ek\npanel = ek.widgets.SignaturePanel({SEARCH}, method='quadrants')\npanel"]
    with lab.notebook(cells, size=(1700, 1000)) as notebook:
        notebook.run_all()
        notebook.wait_for_plot()
        with notebook.changing("triggers", "trial"):
            notebook.slider("radius").press("Home")
        found = ek.signature.monitor(study.sel(subject="sim01"), radius=ek.deg(0.25))
        assert notebook.column("triggers", "trial") == found.trial[found.recalibrate].tolist()

        with notebook.changing("corrected", "x"):
            notebook.page.mouse.click(*notebook.at("timeline", 20, 10))
        wanted = ek.signature.correct(study, method="quadrants").events.sel(subject="sim01", trial=20)
        assert notebook.column("corrected", "x") == pytest.approx(flat(wanted, "x"))

        with notebook.changing("signature_used", "text"):
            notebook.page.mouse.click(*notebook.at("before_after", flat(wanted, "x")[1], flat(wanted, "y")[1]))
        shares = [int(text.removesuffix("%")) for text in notebook.column("signature_used", "text")]
        assert sum(shares) == pytest.approx(100, abs=2)

        with notebook.changing("signatures", "x"):
            notebook.page.locator(".ek-everyone").click()
        notebook.page.wait_for_function("ekView('signatures_map').frame.bbox.height > 400")
        notebook.page.evaluate("ekView('signatures_map').root.ready")
        with notebook.changing("signature", "dx"):
            x, y = (notebook.column("signatures", axis)[-1] for axis in "xy")
            notebook.page.mouse.click(*notebook.at("signatures_map", x, y))
        assert notebook.evaluate("panel._picker.labels[0]") == "'sim02'"
        assert notebook.errors() == []


def test_poor_validations_are_left_out_and_others_can_be(data, opened):
    """The file logs six validations of nine points, and grades the third and the sixth POOR."""
    panel = opened(ek.widgets.SignaturePanel(ek.read(data / "eyelink/left_eye.asc")))
    assert [box.value for box in panel._validations.boxes.values()] == [True, True, False, True, True, False]
    assert "looks <b>36</b>" in panel._figures.value
    assert "19.1 px" in panel._figures.value
    assert max(shown(panel, "looks").data["trial"]) < 4.5
    panel._validations.boxes[2].value = False
    assert "looks <b>27</b>" in panel._figures.value
    with warnings.catch_warnings(action="ignore", category=ek.DataWarning):
        assert "From 27 looks" in ek.quality.report(panel.result).methods


@pytest.mark.filterwarnings("ignore::eyekit_nb.DataWarning")
def test_targets_that_calibrated_give_no_left_out_error(opened):
    bench = opened(ek.explore(ek.simulate.grid(tracker=ek.simulate.Tracker(rate=100, distortion=1))))
    bench.show("signature")
    assert "left out" in bench["signature"]._figures.value
    bench["calibration"]._source.value = "targets"
    bench.use("calibration")
    assert "left out" not in bench["signature"]._figures.value
    assert "these same looks already" in bench["signature"]._status.value
