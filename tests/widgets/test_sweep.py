import pytest

import eyekit_nb as ek
from tests.helpers import run_code, shown_error
from tests.screen import text_of


def test_the_map_is_the_sweep_and_the_code_repeats_it(readers, opened):
    panel = opened(ek.widgets.SweepPanel(readers, across="xdelta", up="ydelta", values=3, data="all subjects"))
    panel.set(outcome="mean_duration_difference", contrast=("condition", "hard", "easy"))
    wanted = run_code(panel.code(), study=readers)["result"]
    assert wanted.equals(panel.result)
    shown = [float(text) for text in panel.figure.select_one({"name": "cells"}).data["text"]]
    assert shown == pytest.approx(wanted.mean_duration_difference.values.ravel(), rel=0.01)
    assert not shown_error(panel)


def test_another_detector_brings_its_own_parameters(readers, opened):
    panel = opened(ek.widgets.SweepPanel(readers))
    panel.detector.set(method="auto")
    assert panel.params == {"pursuit": [False, True]}
    panel.detector.set(method="stampe")
    assert (list(panel.params), shown_error(panel)) == (["t_sacc"], "")


@pytest.mark.browser
def test_a_click_loads_the_values_into_the_detector(lab):
    cells = [
        "import eyekit_nb as ek\npanel = ek.widgets.SweepPanel(ek.simulate.reading(), up='ydelta', values=4)\npanel"
    ]
    with lab.notebook(cells) as notebook:
        notebook.run_all()
        notebook.wait_for_plot()
        wanted = notebook.evaluate("panel.params['xdelta'][3], panel.params['ydelta'][0]")
        with notebook.changing("present", "x"):
            notebook.page.mouse.click(*notebook.at("sweep", 3, 0))
        assert notebook.evaluate("panel.detector.params['xdelta'], panel.detector.params['ydelta']") == wanted


def ring(panel):
    return list(panel.figure.select_one({"name": "present"}).data["x"])


def test_the_ring_is_on_the_value_of_the_subject_on_show_and_a_click_keeps_own_values(readers, opened):
    panel = opened(ek.widgets.SweepPanel(readers, values=4))
    detector = panel.detector
    detector.set(xdelta=ek.deg(0.087))
    detector.select(subject="sim02")
    detector._own.value = True
    detector.set(xdelta=ek.deg(0.375))
    assert panel.params["xdelta"][ring(panel)[0]] == ek.deg(0.375)
    detector.select(subject="sim01")
    grid = panel.params["xdelta"]
    assert grid[ring(panel)[0]] == ek.deg(0.087)
    panel._clicked(3, 0)
    assert "for all 2 subjects, except for the own value of sim02" in text_of(panel)
    assert (ring(panel), panel.params["xdelta"], detector.params["xdelta"]) == ([3], grid, grid[3])
    assert detector._steps()[0].overrides == {"sim02": {"xdelta": ek.deg(0.375)}}


def test_a_failure_leaves_no_old_plot_and_equal_outcomes_are_called_so(readers, opened):
    panel = opened(ek.widgets.SweepPanel(readers, across="shape", outcome="n_blinks"))
    assert "for every one of these values" in text_of(panel)
    panel.set(across="xdelta")
    panel._study = readers.replace(samples=readers.samples.drop_vars("x"))
    panel.set(values=4)
    assert (panel.figure.visible, panel._figures.value) == (False, "")


@pytest.mark.filterwarnings("ignore::eyekit_nb.DataWarning")
def test_every_parameter_on_offer_can_be_swept(opened):
    bench = opened(ek.explore(ek.simulate.reading(trials=1, finish=0.3, tracker=ek.simulate.Tracker(rate=60))))
    bench["quality"].set(data_loss=0.5)
    bench.use("calibration")
    bench["lines"].set(clean=True)
    bench.show("sweep")
    offered = dict(bench["sweep"]._lists["across"].options)
    assert "Line assignment: Method" in offered
    assert not {"den_sd_cutoff", "degree"} & set(offered.values())
    for keyword in offered.values():
        bench["sweep"].set(across=keyword, values=3)
        assert not shown_error(bench["sweep"]), keyword
    bench["sweep"].set(across="longest", up="shortest", reach=10)
    assert not shown_error(bench["sweep"])


def test_the_lists_load_a_value_as_a_click_does(readers, opened):
    panel = opened(ek.widgets.SweepPanel(readers, across="xdelta", up="ydelta", values=3))
    grid = panel.params
    assert [each.value for each in panel._loading] == [1, 1]
    panel._loading[1].value = 2
    assert [panel.detector.params[name] for name in grid] == [grid["xdelta"][1], grid["ydelta"][2]]
    panel.undo()
    assert [each.value for each in panel._loading] == [1, 1]


def test_a_value_that_fails_is_crossed_out_with_its_reason_and_is_not_loaded(readers, opened):
    @ek.extend.method(takes="study", gives="fixations", needs="trial")
    def fussy(study, size=2.0):
        if size > 4:
            raise ValueError("That is too large.")
        return study.events.fixations

    bench = opened(ek.explore(readers))
    bench.use(fussy)
    bench.show("sweep")
    panel = bench["sweep"]
    panel.set(across="size", values=3)
    assert list(panel.figure.select_one({"name": "failed"}).data["x"]) == [2]
    assert "That is too large." in panel._status.value
    assert "wherever it is known" in panel._figures.value
    assert not shown_error(panel)
    before = bench.recipe
    panel._loading[0].value = 2
    assert "Nothing was loaded" in shown_error(panel)
    assert (bench.recipe, panel._loading[0].value) == (before, 1)
