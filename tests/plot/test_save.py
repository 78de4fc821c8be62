import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

import eyekit_nb as ek

GRID = np.array([(x, y) for x in (100, 640, 1180) for y in (100, 512, 924)])
FIGURES = {
    "calibration": lambda study: ek.plot.calibration(ek.calibration.fit(ek.simulate.camera(GRID), GRID)),
    "curves": lambda study: ek.plot.curves({"<b>&": [1, 3, 2]}),
    "durations": ek.plot.durations,
    "main_sequence": ek.plot.main_sequence,
    "quality": lambda study: ek.plot.quality(ek.quality.by_trial(study), "sd"),
    "scanpath": ek.plot.scanpath,
    "sweep": lambda study: ek.plot.sweep(
        ek.sweep(ek.detect.window, study, xdelta=[9, 20], ydelta=[9, 20], progress=False)
    ),
    "trial": ek.plot.trial,
}


def assert_saved(figure, folder):
    assert len(list(ElementTree.parse(ek.plot.save(figure, folder / "figure.svg")).iter())) > 20
    with Image.open(ek.plot.save(figure, folder / "figure.png", zoom=1)) as image:
        assert np.ptp(np.asarray(image.convert("RGB")), axis=2).max() > 80  # some mark has colour; the axes have none


@pytest.mark.parametrize("name", FIGURES)
def test_a_plot_is_saved(readers, tmp_path, name):
    assert_saved(FIGURES[name](readers), tmp_path)


@pytest.mark.parametrize("name", ["DetectorPanel", "CalibrationPanel", "QualityPanel", "SweepPanel"])
def test_a_panel_is_saved(readers, opened, tmp_path, name):
    assert_saved(opened(getattr(ek.widgets, name)(readers)).figure, tmp_path)


def test_importing_loads_nothing_heavy():
    code = "import sys, eyekit_nb; sys.exit(bool({'bokeh', 'ipywidgets', 'numba'} & set(sys.modules)))"
    assert subprocess.call([sys.executable, "-c", code]) == 0
