import numpy as np
import pytest
import xarray as xr
from hypothesis import given, strategies as st

import eyekit_nb as ek
from eyekit_nb.reading import Text, assign_lines
from eyekit_nb.simulate._reader import PASSAGE
from tests.reading import carr
from tests.reading.looks import flat, looks

SLOW = ek.simulate.Tracker(rate=50)


def passage(lines, **options):
    layout = {"start": (100, 250), "character_width": 14, "line_height": 64, **options}
    return Text.from_string("\n".join(PASSAGE.splitlines()[:lines]), **layout)


def share_right(lines):
    return (ek.to_frame(lines)["line"] == ek.to_frame(lines)["true_line"]).mean()


def test_agreement_with_hand_correction(corrected):
    lines = assign_lines(*corrected)
    assert carr.accuracy(lines).mean() >= 99.6
    assert carr.accuracy(lines).min() >= 96
    assert carr.share_of_errors_in_doubt(lines) > 0.5
    assert (carr.scored(lines)["status"] == "kept").mean() > 0.995


@pytest.mark.parametrize(
    "reader",
    [
        {"skip": 0.25},
        {"reread": 0.3},
        {"finish": 0.4, "offsets": (0, 25)},
        {"text": passage(1)},
        {"text": passage(2), "offsets": (0, -35)},
        {"text": passage(8, start=(1180, 250), right_to_left=True)},
    ],
    ids=["skipping", "rereading", "unfinished", "one line", "two lines", "right to left"],
)
def test_simulated_readers(reader):
    study = ek.simulate.reading(trials=8, line_drift=0.35, tracker=SLOW, seed=11, **reader)
    assert share_right(assign_lines(study)) > 0.99


@pytest.mark.parametrize("cut", [1, 2])
def test_real_readers_without_their_first_lines(corrected, cut):
    fixations, text = corrected
    lines = assign_lines(carr.part(fixations, lambda line: line > cut), text)
    assert carr.accuracy(lines).mean() >= 99


def test_a_reader_who_starts_on_line_two_and_stops_early():
    study = ek.simulate.reading(trials=8, tracker=SLOW, text=passage(8), seed=5)
    fixations = ek.to_frame(study.events)
    assert share_right(assign_lines(ek.from_frame(fixations[fixations.true_line.between(2, 4)]), study.text)) > 0.99


@pytest.mark.parametrize(
    ("opening", "marked"),
    [
        ([(130, 1), (400, 3)], [1]),
        ([(130, 1), (900, 1)], [1]),
        ([(700, 1), (720, 1)], [0, 1]),
        ([(600, 4), (130, 1), (300, 2), (800, 2)], [0, 2, 3]),
        ([(130, 1), (330, 1)], []),
        ([(130, 1), (300, 1), (480, 1), (650, 1)], []),
    ],
    ids=["a later line", "the same line", "the centre", "twice", "a skip", "reading, then starting again"],
)
def test_a_look_ahead_before_reading_is_set_aside(opening, marked):
    read = [(x, line) for line in range(1, 7) for x in range(140, 1100, 100)]
    x, line = np.array([*opening, *read]).T
    status = np.array(flat(assign_lines(looks(x, 250 + 64 * (line - 1)), passage(6)), "status"))
    assert np.flatnonzero(status != "kept").tolist() == marked


def test_line_starts_are_enough():
    study = ek.simulate.reading(trials=6, line_drift=0.4, tracker=SLOW, text=passage(8))
    assert share_right(assign_lines(study, Text.from_lines([(100, 250 + 64 * k) for k in range(8)]))) > 0.99


def test_a_display_that_is_scanned_in_no_order():
    rng = np.random.default_rng(0)
    line, x = rng.integers(0, 2, 200), rng.uniform(100, 1100, 200)
    lines = assign_lines(looks(x, 220 + 120 * line + 0.03 * x + rng.normal(0, 10, 200)), passage(2, line_height=120))
    assert flat(lines, "line") == (line + 1).tolist()
    assert set(flat(lines, "status")) == {"kept"}


def test_the_unit_does_not_matter(readers):
    fixations, words = readers.events.fixations, readers.text.words
    box = ["x_left", "y_top", "x_right", "y_bottom"]
    small = assign_lines(
        fixations.assign(x=fixations.x / 64, y=fixations.y / 64), Text.from_words(words.assign(**words[box] / 64))
    )
    np.testing.assert_allclose(small.confidence, assign_lines(readers).confidence)


def test_looks_away_and_before_reading_are_marked(readers):
    read = ek.to_frame(readers.sel(subject="sim01", trial=1).events)
    x, y = np.insert(read.x, [0, 0, 40], [640, 400, 600]), np.insert(read.y, [0, 0, 40], [512, 385, 1010])
    status = np.array(flat(assign_lines(looks(x, y), readers.text), "status"))
    assert {k: status[k] for k in np.flatnonzero(status != "kept")} == {
        0: "before reading",
        1: "before reading",
        42: "outlier",
    }


position = st.one_of(st.floats(-200, 1500), st.sampled_from([np.nan, 1e8, -32768.0]))


@pytest.mark.filterwarnings("ignore:The fixations do not fit")
@given(st.lists(st.tuples(position, position), max_size=25), st.sampled_from(["auto", "regression"]), st.integers(0, 3))
def test_any_fixations_get_a_line_or_a_reason(points, method, lines):
    text = passage(lines) if lines else Text.from_lines([(100, 250)])
    given = looks(*np.reshape(points, (-1, 2)).T)
    before, found = given.copy(deep=True), assign_lines(given, text, method=method)
    placed = np.isfinite(given.x.values)
    assert (found.status.values[~placed] == "out of bounds").all()
    assert np.isin(found.line.values[placed], range(1, max(lines, 1) + 1)).all()
    assert ((found.confidence.values[placed] >= 0) & (found.confidence.values[placed] <= 1)).all()
    xr.testing.assert_identical(given, before)


def test_running_again_forgets_the_first_run(readers):
    strict = assign_lines(readers, method="regression", den_sd_cutoff=0.5)
    xr.testing.assert_equal(assign_lines(strict, readers.text), assign_lines(readers))


def test_a_trial_without_text_is_marked(readers):
    text = Text.from_texts({"easy": readers.text}, by="condition")
    with pytest.warns(ek.DataWarning, match="no text for 2 trials"):
        lines = assign_lines(readers, text)
    assert set(ek.to_frame(lines).query("condition == 'hard'")["status"]) == {"no text"}
    with pytest.raises(ValueError, match="Pass text="):
        assign_lines(readers.events)
