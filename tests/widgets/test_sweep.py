import pytest

import eyekit_nb as ek
from tests.helpers import run_code, shown_error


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
    assert "no parameter to sweep" in shown_error(panel)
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
