import numpy as np
import pytest

import eyekit_nb as ek


@pytest.fixture(scope="module")
def study():
    return ek.simulate.search(subjects=3, trials=90, offsets=(40, -20), tracker=ek.simulate.Tracker(rate=60))


def data_of(figure, name):
    return figure.select_one({"name": name}).data


def test_the_map_shows_the_vectors(study):
    shown = data_of(ek.plot.error_signature(study, subject="sim02"), "signature")
    assert len(shown["x"]) == 30
    np.testing.assert_allclose([shown["dx"].mean(), shown["dy"].mean()], (40, -20), atol=1.5)
    with pytest.raises(ValueError, match="'sim01'"):
        ek.plot.error_signature(study, subject="nobody")


def test_boxes_are_the_papers_percentiles(study):
    table = ek.signature.deviations(study)
    boxes = data_of(ek.plot.deviation_boxes(table, measure="vertical"), "boxes")
    drawn = [boxes[name][0] for name in ("low", "lower", "middle", "upper", "high")]
    np.testing.assert_allclose(drawn, np.percentile(table.dy, [10, 25, 50, 75, 90]))
    assert len(data_of(ek.plot.deviation_boxes(table, by="position"), "boxes")["x"]) == 30


def test_every_plot_can_be_saved(study, tmp_path):
    figures = {
        "sim03": ek.plot.error_signature(study),
        "deviation (px)": ek.plot.deviation_timeline(study),
        "All": ek.plot.deviation_boxes(study),
        "corrected": ek.plot.before_after(study, ek.signature.correct(study), trial=4, targets=[(320, 246)]),
    }
    for text, figure in figures.items():
        assert f">{text}<" in ek.plot.save(figure, tmp_path / "figure.svg").read_text(encoding="utf-8")
    with pytest.raises(ValueError, match="different fixations"):
        ek.plot.before_after(study.sel(subject="sim01"), ek.detect.window(study, xdelta=900, ydelta=900))


def test_arrows_on_sixteen_tiles_can_be_seen_and_their_scale_is_said():
    study = ek.simulate.search(subjects=16, trials=4, offsets=(12, 16), tracker=ek.simulate.Tracker(rate=60))
    figure = ek.plot.error_signature(study)
    arrows, vectors = (figure.select_one({"name": name}).data for name in ("signature_arrows", "signature"))
    tails_and_tips = np.column_stack([arrows["x"], arrows["y"]])
    lengths = np.hypot(*(tails_and_tips[1::6] - tails_and_tips[0::6]).T)
    label = figure.legend[0].items[0].label.value
    factor = float(label.removeprefix("deviation × "))
    assert lengths == pytest.approx(factor * np.hypot(vectors["dx"], vectors["dy"]), rel=1e-3, abs=0.05)
    pixels_per_unit = figure.frame_width / (figure.x_range.end - figure.x_range.start)
    assert np.median(lengths) * pixels_per_unit > 12
