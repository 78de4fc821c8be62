import numpy as np
import pytest

import eyekit_nb as ek
from tests.helpers import assert_same_events, run_code, shown_error


@pytest.fixture
def lossy(readers):
    samples = readers.samples.copy(deep=True)
    samples.x[1, 1, :4000] = np.nan
    return readers.replace(samples=samples)


def test_opens_on_the_worst_trial_and_excludes_by_a_limit(lossy, opened):
    panel = opened(ek.widgets.QualityPanel(lossy))
    assert panel._picker.labels == ("sim02", 2)
    assert panel.exclusions.empty
    panel.set(data_loss=0.2)
    assert panel.exclusions[["subject", "trial"]].values.tolist() == [["sim02", 2]]
    assert panel.figure.select_one({"name": "excluded"}).data["row"].tolist() == [0]
    assert_same_events(run_code(panel.code(), study=lossy)["result"].events, panel.result.events)
    assert not shown_error(panel)


def test_a_trial_can_be_excluded_by_hand(readers, opened):
    panel = opened(ek.widgets.QualityPanel(readers))
    panel.select(subject="sim01", trial=2)
    panel._by_hand.value = True
    assert (panel.result.samples.excluded != "").values.tolist() == [[False, True], [False, False]]


@pytest.mark.browser
def test_a_click_opens_the_trial(lab):
    cells = [
        "import eyekit_nb as ek\npanel = ek.widgets.QualityPanel(ek.simulate.reading(trials=3))",
        "panel.select(trial=1)\npanel",
    ]
    with lab.notebook(cells) as notebook:
        notebook.run_all()
        notebook.wait_for_plot()
        with notebook.changing("gaze_x", "value"):
            notebook.page.mouse.click(*notebook.at("quality_grid", 3, 0))
        assert notebook.evaluate("panel._picker.labels") == "('sim01', 3)"


def test_a_ticked_limit_starts_from_the_fixations_in_use(data, opened):
    bench = opened(ek.explore(ek.read(data / "eyelink/sentences", progress=False)))
    bench["quality"]._limits.each["rms_s2s"].switch.value = True
    assert 0 < (bench.result.samples.excluded != "").sum() <= 48 / 10
