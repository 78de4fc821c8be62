"""The package's own figures, as saved, against data whose picture is known."""

import numpy as np
import pandas as pd
import pytest
from PIL import Image, ImageColor

import eyekit_nb as ek
from eyekit_nb.common import BLUE, GREEN, RED, ramp
from eyekit_nb.report import _plots as report_plots
from tests.plot.pixels import is_near, picture

SCREEN = ek.Screen((1000, 500), (400, 200), 600)


def centre_of(image, colour, box, tolerance=12):
    """Where a colour is within some axes, as shares of their width and height from the top left corner."""
    top = len(image) - box.y1
    inner = image[round(top) : round(top + box.height), round(box.x0) : round(box.x1)]
    rows, columns = np.nonzero(is_near(inner, colour, tolerance))
    return (columns.mean() + 0.5) / box.width, (rows.mean() + 0.5) / box.height


def on_white(colour, alpha):
    return 255 + alpha * (np.array(ImageColor.getrgb(colour)) - 255)


def value_on_bar(drawn, image, colour):
    """The value that a reader would take from the figure's colour bar for this colour."""
    bar = drawn.axes[-1]
    assert bar.get_label() == "colour bar"
    strip = image[len(image) - round(bar.bbox.y0 + bar.bbox.height / 2), round(bar.bbox.x0) : round(bar.bbox.x1)]
    distances = np.abs(strip - colour).sum(axis=1)
    assert distances.min() < 12
    return np.interp(np.flatnonzero(distances == distances.min()).mean(), [0, len(strip)], bar.get_xlim())


def colour_at(drawn, image, x, y):
    column, height = drawn.axes[0].transData.transform((x, y))
    return image[len(image) - round(height), round(column)]


def test_a_scanpath_and_its_stimulus_are_the_right_way_up():
    stimulus = np.full((500, 1000, 3), 255, np.uint8)
    stimulus[400:, 800:] = (255, 0, 0)
    fixations = ek.make_fixations([200], [100], start=[0], end=[900], screen=SCREEN)
    drawn = ek.plot.to_matplotlib(ek.plot.scanpath(fixations, image=stimulus))
    image = picture(drawn)
    assert centre_of(image, on_white(GREEN, 0.8), drawn.axes[0].bbox) == pytest.approx((0.2, 0.2), abs=0.015)
    assert centre_of(image, on_white("red", 0.75), drawn.axes[0].bbox) == pytest.approx((0.9, 0.9), abs=0.015)


def test_the_quality_grids_cells_can_be_read_from_its_colour_bar():
    study = ek.simulate.reading(subjects=2, trials=2, tracker=ek.simulate.Tracker(rate=60))
    quality = ek.quality.by_trial(study)
    quality["data_loss"].values[:] = [[0.05, 0.1], [0.4, 0.25]]
    quality["effective_rate"].values[:] = [[57, 54], [36, 45]]
    for measure, worst_first in (("data_loss", [40, 25, 5, 10]), ("effective_rate", [36, 45, 57, 54])):
        drawn = ek.plot.to_matplotlib(ek.plot.quality(quality, measure))
        image = picture(drawn)
        cells = [colour_at(drawn, image, trial + 0.2, row) for row in (0, 1) for trial in (1, 2)]
        assert [value_on_bar(drawn, image, cell) for cell in cells] == pytest.approx(worst_first, abs=1.5)
        assert [label.get_text() for label in drawn.axes[0].get_yticklabels()] == ["sim02", "sim01"]


def test_a_signatures_shade_can_be_read_from_its_colour_bar():
    study = ek.simulate.search(trials=60, offsets=(40, -30), tracker=ek.simulate.Tracker(rate=60))
    drawn = ek.plot.to_matplotlib(ek.plot.error_signature(study, method="mean"))
    image = picture(drawn)
    assert value_on_bar(drawn, image, colour_at(drawn, image, 30, 30)) == pytest.approx(50, abs=2.5)
    assert drawn.axes[-1].get_xlabel() == "fitted error (px)"
    assert len(ek.plot.to_matplotlib(ek.plot.error_signature(study, method=None)).axes) == 1


def test_a_calibrations_shading_is_translucent():
    plots = ek.plot.CalibrationPlots((0, 0, 1000, 500))
    plots.heat.show((0, 0, 1000, 500), np.array([[1.0, 0], [0, 0]]))
    drawn = ek.plot.to_matplotlib(plots.screen)
    darkest = 255 + 0.55 * (ramp(np.array(1.0))[:3].astype(int) - 255)
    assert centre_of(picture(drawn), darkest, drawn.axes[0].bbox, 3) == pytest.approx((0.25, 0.25), abs=0.02)


def test_the_reports_map_of_errors_is_the_right_way_up():
    looks = pd.DataFrame({"target_x": [300.0], "target_y": [200.0], "measured_x": [200.0], "measured_y": [100.0]})
    drawn = report_plots.errors(looks, (1000, 500))
    expected = (0.2 + 0.03) / 1.06  # there is 3% of room on each side
    assert centre_of(picture(drawn), on_white(RED, 0.7), drawn.axes[0].bbox, 30) == pytest.approx(
        (expected, expected), abs=0.01
    )


def test_the_report_has_a_row_for_each_subject_from_the_top():
    trials = pd.DataFrame({"subject": ["first", "second"], "loss": [np.nan, 20]})
    drawn = report_plots.by_subject(trials, {"loss": "loss"})
    x, y = centre_of(picture(drawn), on_white(BLUE, 0.55), drawn.axes[0].bbox)
    assert (x, y) == pytest.approx((1 / 1.06, 1.6 / 2.2), abs=0.03)


def test_fix_aligns_plot_has_the_recorded_fixations_above_the_corrected(tmp_path):
    events = [
        f"EFIX R {start}\t{start + 700}\t701\t{x}\t130\t900" for start, x in ((1000, 100), (2000, 150), (3000, 200))
    ]
    (tmp_path / "a.asc").write_text("\n".join(["MSG 900 TRIALID 1", *events, "MSG 4000 TRIAL_RESULT 0", ""]))
    Image.new("RGB", (760, 380), (0, 255, 0)).save(tmp_path / "a.png")
    ek.reading.fix_align([(100, 100)], tmp_path / "a.asc", fa_dir=tmp_path / "out", trial_plots=True, show_image=True)
    with Image.open(tmp_path / "out/Trial_Plots/a_1.png") as saved:
        image = np.asarray(saved).astype(int)
    for half, expected_y in zip(np.array_split(image, 2), (130, 100), strict=True):
        rows, columns = np.nonzero(is_near(half, (0, 255, 0), 2))
        stimulus = half[rows.min() : rows.max(), columns.min() : columns.max()]
        fill = 0.35 * np.array(ImageColor.getrgb(BLUE)) + 0.65 * np.array([0, 255, 0])
        y, x = np.nonzero(is_near(stimulus, fill, 4))
        assert np.array([x.mean(), y.mean()]) * 760 / stimulus.shape[1] == pytest.approx((150, expected_y), abs=3)


def test_a_long_unit_is_shortened_to_fit_its_axis():
    rows = pd.DataFrame({"time_ms": np.arange(50) * 10, "x": 0.4, "y": 0.6})
    study = ek.read(rows, position_unit="fraction")
    assert study.samples.x.units == "fraction of screen"
    gaze, speed, _ = ek.plot.trial(study).children
    assert (gaze.yaxis[0].axis_label, speed.yaxis[0].axis_label) == ("position (fraction)", "speed (fraction/s)")


def test_every_tick_of_the_histogram_has_a_label_of_its_own():
    """A browser would else go on calling the middle tick "≥500" after the axis has grown."""
    fixations = ek.make_fixations([1, 2], [1, 2], start=[0, 1000], end=[899, 1899], rate=1000)
    assert ek.plot.durations(fixations).xaxis[0].major_label_overrides == {0: "0", 500: "500", 1000: "≥1000"}
