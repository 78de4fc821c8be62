"""Which area a fixation is in, and what is measured there, on cases that can be worked out by hand."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from matplotlib.path import Path as Outline

import eyekit_nb as ek
from eyekit_nb.areas import Areas

SIDES = ["name", "x_left", "y_top", "x_right", "y_bottom"]


def boxes(*rows, **columns):
    return Areas.from_table(pd.DataFrame(rows, columns=SIDES).assign(**columns))


def looks_at(*points):
    """Fixations of 100, 200, 300 … ms, which start a second apart."""
    x, y = np.array(points, float).T
    start = 1000.0 * np.arange(len(x))
    return ek.make_fixations(x, y, start=start, end=start + 100 * np.arange(1, len(x) + 1))


def areas_of(areas, *points, **options):
    return ek.areas.assign(looks_at(*points), areas, **options)["area"].tolist()


HALVES = boxes(("left", 0, 0, 100, 100), ("right", 100, 0, 200, 100), ("unseen", 0, 500, 100, 600))


def test_areas_that_abut_share_no_point():
    assert areas_of(HALVES, (0, 0), (100, 50), (200, 50), (50, 100)) == ["left", "right", "", ""]


def test_the_smallest_area_has_the_point_whatever_the_order():
    rows = [("face", 0, 0, 100, 100), ("eyes", 20, 20, 80, 40)]
    for areas in (boxes(*rows), boxes(*rows[::-1])):
        assert areas_of(areas, (50, 30), (50, 60)) == ["eyes", "face"]


def test_an_ellipse_lacks_the_corners_of_its_box():
    ellipse = boxes(("oval", 0, 0, 200, 100), shape="ellipse")
    assert areas_of(ellipse, (10, 10), (100, 1), (199, 50)) == ["", "oval", "oval"]


def test_a_margin_is_round_at_corners_and_goes_to_the_nearest():
    areas = boxes(("a", 0, 0, 100, 100), ("b", 115, 0, 200, 100))
    points = (106, 50), (109, 50), (-7, -7), (-8, -8), (99, 50)
    assert areas_of(areas, *points, margin=10) == ["a", "b", "a", "", "a"]


@given(st.integers(0, 10_000), st.integers(3, 9))
def test_polygons_hold_the_points_that_matplotlib_finds(seed, count):
    rng = np.random.default_rng(seed)
    corners, points = rng.uniform(0, 100, (count, 2)), rng.uniform(-10, 110, (40, 2))
    table = {"name": ["p"], "shape": "polygon", "corners": " ".join(f"{x},{y}" for x, y in corners)}
    found = np.array(areas_of(Areas.from_table(table), *points)) == "p"
    np.testing.assert_array_equal(found, Outline(corners).contains_points(points))


def test_the_measures_of_a_known_path():
    path = looks_at((10, 10), (20, 10), (150, 10), (900, 900), (30, 10))
    found = ek.areas.measures(path, HALVES).set_index("area")
    wanted = {
        "dwell_time": [800, 300, 0],
        "dwell_share": [800 / 1500, 300 / 1500, 0],
        "fixation_count": [3, 1, 0],
        "visit_count": [2, 1, 0],
        "time_to_first_fixation": [0, 2000, np.nan],
        "first_fixation_duration": [100, 300, np.nan],
        "first_visit_duration": [300, 300, np.nan],
    }
    for name, values in wanted.items():
        np.testing.assert_allclose(found[name], values, err_msg=name)
    moves = ["from_area", "area", "count"]
    assert ek.areas.transitions(path, HALVES)[moves].values.tolist() == [["left", "right", 1], ["right", "left", 1]]
    assert ek.areas.transitions(path, HALVES, direct=True)[moves].values.tolist() == [["left", "right", 1]]


@pytest.fixture(scope="module")
def study():
    return ek.simulate.visual_world(subjects=2, trials=4)


def test_an_excluded_trial_is_no_trial_without_looks(study):
    found = ek.areas.measures(ek.quality.exclude(study, trials={"subject": ["sim01"], "trial": [2]}))
    is_excluded = (found.subject == "sim01") & (found.trial == 2)
    assert is_excluded.sum() == 4
    assert (found.dwell_time.isna() == is_excluded).all()
    assert ((found.excluded != "") == is_excluded).all()


def test_time_counts_from_the_start_of_the_period(study):
    found = ek.areas.measures(ek.period(study, start=ek.Moment("audio_onset", plus=250))).query("role == 'target'")
    np.testing.assert_allclose(found.time_to_first_fixation, found.true_latency.astype(float) - 250, atol=2)


def test_areas_by_a_variable_and_for_all_trials(study):
    rows = [("top", 0, 0, 1280, 512), ("bottom", 0, 512, 1280, 1024), ("corner", 0, 0, 9, 9)]
    table = pd.DataFrame(rows, columns=SIDES).assign(condition=["easy", "hard", ""])
    found = ek.areas.measures(study, Areas.from_table(table, by="condition"))
    assert found.groupby("condition").area.agg(set).to_dict() == {
        "easy": {"top", "corner"},
        "hard": {"bottom", "corner"},
    }


def test_a_table_of_areas_reads_back(study, tmp_path):
    table = pd.DataFrame([("=a", 0, 0, 5.5, 9), ("09", 1, 1, 4, 4), ("p", *[None] * 4)], columns=SIDES)
    areas = Areas.from_table(table.assign(shape=["rectangle", "ellipse", "polygon"], corners=["", "", "0,0 9,0 4,6"]))
    for name in ("areas.csv", "areas.xlsx"):
        ek.save_table(areas.table, tmp_path / name)
        pd.testing.assert_frame_equal(Areas.from_table(tmp_path / name).table, areas.table)


def test_a_bad_row_is_named(tmp_path):
    (tmp_path / "areas.csv").write_text("name,x_left,y_top,x_right,y_bottom\na,0,0,9,9\nb,50,0,10,9\n")
    with pytest.raises(ek.ReadError, match=r"areas\.csv: Line 3"):
        Areas.from_table(tmp_path / "areas.csv")


def test_a_fixation_is_in_doubt_within_the_error_of_an_edge():
    study = looks_at((50, 50), (95, 50), (108, 50), (111, 50))
    found = ek.areas.doubt(study, boxes(("a", 0, 0, 100, 100)), accuracy=10)
    assert found[["fixations", "in_doubt", "narrowest"]].values.tolist() == [[4, 2, 100]]
    with pytest.warns(ek.DataWarning, match="'a' is too small"):
        ek.areas.doubt(study, boxes(("a", 0, 0, 19, 100)), accuracy=10)
    with pytest.warns(ek.DataWarning, match="'a' and 'b' are too close"):
        ek.areas.doubt(study, boxes(("a", 0, 0, 100, 100), ("b", 109, 0, 200, 100)), accuracy=10)


def logged(tmp_path, *areas, **options):
    lines = ["MSG 1 DISPLAY_COORDS 0 0 1279 1023", "MSG 10 TRIALID 1", "START 20 RIGHT EVENTS"]
    lines += [f"MSG 21 !V IAREA {area}" for area in areas]
    lines += ["EFIX R 30 229 200 150 120 900", "END 300 EVENTS RES 30 30", ""]
    (tmp_path / "a.asc").write_text("\n".join(lines))
    return ek.read(tmp_path / "a.asc", **options)


def test_logged_areas_of_all_three_shapes(tmp_path):
    shapes = "RECTANGLE 1 600 0 900 300 cat", "ELLIPSE 2 0 600 300 900 dog", "FREEHAND 3 0,0 400,0 0,400 hen"
    study = logged(tmp_path, *shapes)
    assert study.text is None
    assert study.areas.table["shape"].tolist() == ["rectangle", "ellipse", "polygon"]
    assert ek.areas.measures(study).dwell_time.tolist() == [0, 0, 200]


def test_the_guess_between_words_and_pictures_can_be_overruled(tmp_path):
    words = "RECTANGLE 1 100 100 200 140 Read", "RECTANGLE 2 200 100 380 140 slowly"
    assert "taken for words" in repr(logged(tmp_path, *words))
    pictures = logged(tmp_path, *words, areas="pictures")
    assert pictures.text is None
    assert ek.areas.measures(pictures).dwell_time.tolist() == [200, 0]


@pytest.mark.parametrize("corners", ["0,0 9,0 4,6", "0 0, 9 0, 4 6", "[(0, 0), (9, 0), (4, 6)]", "0,0;9,0;4,6"])
def test_the_usual_ways_to_write_corners(corners):
    assert Areas.from_table({"name": ["p"], "corners": corners}).table.corners.item() == "0,0 9,0 4,6"


def test_decimal_commas_make_no_further_corners():
    with pytest.raises(ValueError, match="decimal points"):
        Areas.from_table({"name": ["p"], "corners": "0,5;0,5 9,5;0,5 4,5;6,5"})


def test_a_trial_column_that_is_not_used_is_named():
    table = pd.DataFrame([("a", 0, 0, 9, 9)], columns=SIDES).assign(trial=1, condition="easy")
    with pytest.warns(ek.DataWarning, match=r"pass by=\['condition', 'trial'\]"):
        Areas.from_table(table, by="condition")


def test_white_text_on_a_transparent_ground_can_be_seen():
    image = np.zeros((4, 4, 4), np.uint8)
    image[0] = 255
    figure = ek.plot.areas(looks_at((5, 5)), HALVES, image=image)
    (drawn,) = next(each.data_source.data["image"] for each in figure.renderers if "image" in each.data_source.data)
    assert sorted(np.unique(drawn.view(np.uint8).reshape(-1, 4), axis=0).tolist()) == [[0, 0, 0, 255], [255] * 4]
