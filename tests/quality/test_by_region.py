"""What McConkie (1981) asks for by region, as a distribution, or in parts."""

import re

import numpy as np
import pytest

import eyekit_nb as ek
from eyekit_nb.cli import main

SCREEN = ek.Screen((900, 600), px_per_deg=30)


def entry(report, title):
    """One entry's HTML, without its picture."""
    page = re.sub(r"<svg.*?</svg>", "", report._repr_html_(), flags=re.DOTALL)
    return page.split(f"{title}</h3>")[1].split("<h")[0]


def rows_of(html):
    return [re.findall(r"<td>(.*?)</td>", row) for row in html.split("<tr>")[1:]]


@pytest.fixture
def humming():
    """A trial at each of three places, with 60 Hz of 0, 1 and 3 px on x. A fourth place has only 0.5 s."""
    time = np.arange(10_000) / 500
    rng = np.random.default_rng(0)
    x = np.array([[100], [450], [800], [450]]) + np.outer([0, 1, 3, 0], np.sin(2 * np.pi * 60 * time))
    y = np.array([[300], [300], [500], [100]]) + rng.normal(0, 0.3, x.shape)
    x[3, 250:] = np.nan
    return ek.make_samples(x + rng.normal(0, 0.3, x.shape), y, rate=500, screen=SCREEN)


def test_hum_has_its_own_size_in_each_region(humming):
    found = ek.quality.periodic_noise(humming, tinker=2, by_region=True).set_index("region")
    assert found.index.tolist() == ["all", "left", "centre", "bottom right"]
    assert (set(found.frequency), set(found.axis)) == ({60}, {"x"})
    assert found.amplitude.tolist() == pytest.approx([(10 / 3) ** 0.5 / 2, 0, 1 / 2, 3 / 2], abs=0.02)
    assert (found.prominence > 5).tolist() == [True, False, True, True]
    whole = ek.quality.periodic_noise(humming, tinker=2)
    assert whole.columns.tolist() == ["subject", "axis", "frequency", "amplitude", "prominence"]
    assert whole.amplitude.tolist() == [found.amplitude["all"]]


def test_the_report_counts_a_peak_once_and_gives_its_regions(humming):
    html = entry(ek.quality.report(humming), "Repetitious patterns")
    assert "One peak stands out" in html
    assert {row[3]: float(row[4]) for row in rows_of(html)}["bottom right"] == pytest.approx(3, abs=0.03)


def test_repeatability_has_its_own_sd_in_each_region():
    targets = np.tile([(100.0, 100.0), (450, 300), (450, 100)], (2000, 1))
    measured = targets + np.random.default_rng(0).normal(0, np.tile([(4, 8), (1, 2), (2, 2)], (2000, 1)))
    found = ek.quality.short_term_repeatability(measured, targets, tinker=2, by_region=True, screen=SCREEN)
    assert found.index.unique("region").tolist() == ["all", "top left", "top", "centre"]
    # The difference of two looks has √2 times the SD of one.
    assert found.sd["top left"].tolist() == pytest.approx(np.array([4, 8]) * 2**0.5 / 2, rel=0.05)
    assert found.sd["centre"].tolist() == pytest.approx(np.array([1, 2]) * 2**0.5 / 2, rel=0.05)
    assert found.n["top"].tolist() == [1999, 1999]


def test_without_a_screen_the_regions_divide_the_targets_evenly():
    targets = np.tile([0.1, 0.4, 0.7, 1.0], 3)
    found = ek.quality.short_term_repeatability(targets * 100, targets, by_region=True)
    assert found.n.droplevel("axis").to_dict() == {"all": 8, "left": 2, "centre": 4, "right": 2}
    with pytest.raises(ValueError, match="by_region must be True or False"):
        ek.quality.short_term_repeatability(targets, targets, by_region="left")


def test_the_report_has_repeatability_by_region_and_the_signed_errors():
    study = ek.simulate.grid(subjects=2, trials=4, rows=3, columns=3, offsets=(40, 0))
    report = ek.quality.report(study, l_unit=(10, 20))
    rows = rows_of(entry(report, "Repeatability by region"))
    assert len({row[0] for row in rows}) == 9
    assert {row[2] for row in rows} == {"6"}  # three differences for each of two participants
    horizontal, vertical = rows_of(entry(report, "Accuracy of the mapping function"))
    assert (float(horizontal[-3]), float(vertical[-3])) == pytest.approx((-4, 0), abs=0.3)  # the medians


def test_the_mappings_errors_as_percentiles():
    errors = np.arange(-20.0, 81)
    found = ek.quality.mapping_accuracy(ek.calibration.fit([0, 500], [0, 500]), 250 - errors, [250] * 101, l_unit=5)
    assert found.loc["horizontal", ["p5", "p25", "median", "p75", "p95"]].tolist() == pytest.approx([-3, 1, 6, 11, 15])


@pytest.mark.parametrize(
    ("screen", "words"),
    [
        (ek.Screen((1000, 500), size_mm=(1000, 500), distance_mm=500), "90° horizontally and 53.1° vertically"),
        (SCREEN, "30° horizontally and 20° vertically"),
        (ek.Screen((900, 600)), None),
    ],
)
def test_the_displays_angle_needs_no_l_unit(screen, words):
    html = entry(ek.quality.report(ek.make_samples([1, 2, 1], [1, 1, 1], rate=60, screen=screen)), "Display")
    assert f"The display spanned about {words}." in html if words else "display spanned" not in html


def test_the_delay_in_four_parts(readers):
    report = ek.quality.report(readers, delay=(16, 2, 1, 0.5))
    for text in (report.methods, entry(report, "Delay of the signal")):
        assert re.search(r"was 19.5 ms: 16 ms to obtain.* 2 ms until.* 1 ms until it was sampled.* 0.5 ms to con", text)


@pytest.mark.parametrize("delay", [(1, 2, 3), (1, 2, 3, -1), (1, 2, None, 4), (1, 2, 3, np.nan)])
def test_parts_that_are_not_four_times_are_refused(readers, delay):
    with pytest.raises(ValueError, match=r"delay in parts must be four numbers.*give the total"):
        ek.quality.report(readers, delay=delay)


@pytest.mark.parametrize(("typed", "words"), [("16+2+1+0.5", "was 19.5 ms: 16 ms"), ("3", "was 3 ms.")])
def test_the_delay_on_the_command_line(tmp_path, typed, words):
    ek.simulate.write_asc(ek.simulate.reading(trials=1), tmp_path)
    (file,) = tmp_path.glob("*.asc")
    main(["report", "--delay", typed, str(file), "-o", str(tmp_path / "report.html")])
    assert words in (tmp_path / "report.html").read_text(encoding="utf-8")
