"""Regions, letters within boxes, blinks near words, and the measures of a published study."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

import eyekit_nb as ek
from eyekit_nb.reading import Text, assign_lines, clean, measures
from tests.reading.looks import looks

N = np.nan
LAYOUT = {"start": (0, 50), "character_width": 10, "line_height": 40}
MARKED = Text.from_string("aaaa |bbbb cccc| dddd |eeee\nffff| gggg", region_mark="|", **LAYOUT)
X, Y, DURATIONS = [10, 115, 20, 60, 165, 125, 20, 60], [50] * 6 + [90] * 2, [100, 110, 120, 130, 140, 150, 160, 170]


def test_regions_worked_by_hand():
    table = measures(looks(X, Y, DURATIONS), MARKED, regions="region")
    expected = {
        "text": ["aaaa", "bbbb cccc", "dddd", "eeee ffff", "gggg"],
        "word": [1, 2, 4, 5, 7],
        "last_word": [1, 3, 4, 6, 7],
        "gaze_duration": [100, 110, 140, 160, 170],
        "right_bounded_duration": [100, 240, 140, 160, 170],
        "go_past_duration": [100, 360, 290, 160, 170],
        "total_duration": [220, 390, 140, 160, 170],
        "regression_in": [1, 1, 0, 0, 0],
        "landing_position": [1, 6.5, 1.5, 7, 1],
        "launch_site": [N, 4, 9, N, 3],
    }
    pd.testing.assert_frame_equal(table[list(expected)], pd.DataFrame(expected), check_dtype=False)


def test_words_without_a_region_count_for_the_order_and_get_no_row():
    text = Text.from_words(MARKED.words.assign(part=["", "target", "target", None, "", "", "end"], frequency=range(7)))
    table = measures(looks([10, 165, 60], 50, [100, 110, 120]), text, regions="part")
    assert table[["region", "part", "skipped", "total_duration"]].values.tolist() == [
        ["target", "target", 1, 120],
        ["end", "end", 1, 0],
    ]
    np.testing.assert_array_equal(table.frequency, [N, 6])
    with pytest.raises(ValueError, match=r"regions='prat' is no column.*'part'"):
        measures(looks([10], 50), text, regions="prat")


def test_a_recipe_keeps_the_regions(readers, tmp_path):
    text = Text.from_words(readers.text.words.assign(pair=lambda words: (words.word + 1) // 2))
    steps = [
        ek.Step("reading.assign_lines"),
        ek.Step("reading.assign_words"),
        ek.Step("reading.measures", {"regions": "pair"}),
    ]
    ek.Recipe(steps, text=text).save(tmp_path / "recipe.json")
    recipe = ek.Recipe.load(tmp_path / "recipe.json")
    result = recipe.run(readers)
    fixations = ek.to_frame(result.events).dropna(subset="word")
    by_hand = fixations.groupby(["subject", "trial", (fixations.word + 1) // 2]).duration.sum()
    np.testing.assert_allclose(result.measures.query("total_duration > 0").total_duration, by_hand)
    assert "regions in 4 trials" in recipe.methods(readers)


WORDS = st.lists(st.integers(1, 11), min_size=4, max_size=8)


@given(WORDS, st.sampled_from([(0, 0), (0.5, 0.5), (1, 0), (0, 1), (0.2, 0.2)]), st.sampled_from([0, 3]), st.booleans())
def test_landing_and_launch_do_not_depend_on_what_the_boxes_hold(lengths, room, padding, mirrored):
    """Letters are 12 px wide. A box takes ``room`` of the spaces before and after its word."""
    is_halved = room[0] == room[1]
    lengths = np.array(lengths)
    first_letter = 300 + 12 * (np.cumsum(lengths + 1) - lengths - 1)
    start = first_letter - 12.0 * room[0]
    end = first_letter + 12.0 * (lengths + room[1])
    start[0] = first_letter[0] - 12 * padding * is_halved
    end[-1] = first_letter[-1] + 12 * (lengths[-1] + padding * is_halved)
    sign = -1 if mirrored else 1
    left, right = np.sort([sign * start, sign * end], axis=0)
    words = {
        "line": 1,
        "text": ["x" * n for n in lengths],
        "x_left": left,
        "y_top": 30,
        "x_right": right,
        "y_bottom": 70,
    }
    text = Text.from_words(pd.DataFrame(words), right_to_left=mirrored)
    table = measures(looks(sign * (first_letter + 6), 50), text)
    np.testing.assert_allclose(table.landing_position, 0.5, atol=1e-9)
    np.testing.assert_allclose(table.launch_site[1:], lengths[:-1] + 0.5)


def test_the_same_word_of_the_same_text_has_one_name():
    texts = {1: "one two", 2: "one three", 3: "one two"}
    text = Text.from_texts({n: Text.from_string(words, **LAYOUT) for n, words in texts.items()}, by="trial")
    rows = pd.DataFrame({"trial": [1, 2, 3], "start": 0, "end": 200, "x": 5, "y": 50, "delay": ["20", "5", "."]})
    table = measures(ek.from_frame(rows), text, numbers=True)
    assert pd.factorize(table.word_id)[0].tolist() == [0, 1, 2, 3, 0, 1]
    np.testing.assert_array_equal(table.delay, [20, 20, 5, 5, N, N])


def test_the_users_own_word_id_keeps_its_name():
    table = measures(looks([10], 50), Text.from_words(MARKED.words.assign(word_id=range(7))))
    assert (table.word_id.tolist(), table.word_id_by_wording.nunique()) == (list(range(7)), 7)


def test_blinks_on_and_next_to_words():
    """At 500 Hz: word 1, a loss, word 1 again, word 2, a loss, word 4, word 5."""
    x = np.repeat([10, N, 30, 70, N, 170, 220], 100)
    study = ek.read(pd.DataFrame({"time_ms": 2 * np.arange(700), "x": x, "y": 50}))
    study = study.replace(events=ek.detect.dispersion(study, radius=2))
    for table in (measures(study, MARKED), measures(assign_lines(study, MARKED), MARKED)):
        assert table.blink_on.tolist() == [1, 0, 0, 0, 0, 0, 0]
        assert table.blink_next_to.tolist() == [0, 1, 1, 1, 0, 0, 0]
    assert measures(study.events.fixations, MARKED).blink_on.isna().all()


def test_a_blink_among_fixations_that_were_set_aside_lies_between_the_kept_ones():
    """Word 1, two short fixations with a loss between them, word 4, word 5."""
    x = np.repeat([10, 70, N, 110, 170, 220], [100, 20, 100, 20, 100, 100])
    study = ek.read(pd.DataFrame({"time_ms": 2 * np.arange(len(x)), "x": x, "y": 50}))
    study = study.replace(events=ek.detect.window(study, xdelta=2, ydelta=2, min_duration=100))
    assert ek.to_frame(study.events).status.tolist() == ["kept", "short", "short", "kept", "kept"]
    assert measures(study, MARKED).blink_next_to.tolist() == [1, 1, 1, 1, 0, 0, 0]


@pytest.mark.parametrize(("y", "durations"), [(52, [240, 200]), (90, [200, 200])])
def test_what_the_detector_called_short_is_merged_on_its_line(y, durations):
    samples = ek.make_samples(np.repeat([15, 22, 95], [100, 20, 100]), np.repeat([50, y, 50], [100, 20, 100]), rate=500)
    lines = assign_lines(ek.detect.window(samples, xdelta=2, ydelta=2, min_duration=50), MARKED)
    for cleaned in (clean(lines, MARKED), clean(clean(lines, MARKED), MARKED)):
        assert ek.to_frame(cleaned).query("status == 'kept'").duration.tolist() == durations


def test_the_published_measures_of_reading_with_sounds(data):
    folder = data / "studies/reading_with_sounds"
    sentences = (folder / "sentences.txt").read_text(encoding="cp1252").splitlines()
    layout = {"start": (50, 540), "character_width": 14, "line_height": 60}
    texts = {n: Text.from_string(sentence, **layout) for n, sentence in enumerate(sentences, 1) if sentence.strip()}
    columns = {"subject": "sub", "trial": "item", "start": "s_time", "duration": "fix_dur", "x": "xPos", "y": "yPos"}
    study = ek.read(folder / "fixations.csv", columns={**columns, "end": None}, time_unit="ms")
    ours = measures(study, Text.from_texts(texts, by="trial_id")).astype({"subject": int, "trial_id": float})
    published = pd.read_csv(folder / "published_measures.csv")
    both = published.merge(ours, left_on=["sub", "item", "word"], right_on=["subject", "trial_id", "word"])
    assert len(both) == len(published)
    assert (both.TVT.fillna(0) == both.total_duration).all()
    has_first = both.FFD.notna()
    assert both.FFD.eq(both.first_fixation_duration)[has_first].mean() > 0.995
