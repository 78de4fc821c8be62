"""Each trial is measured against the text that it showed."""

import numpy as np
import pandas as pd
import pytest

import eyekit_nb as ek
from eyekit_nb.reading import Text

TEXT = ["!V IAREA RECTANGLE 1 50 80 150 120 Hello", "!V IAREA RECTANGLE 2 160 80 260 120 world"]
QUESTION = ["!V CLEAR 255 255 255", "!V IAREA RECTANGLE 3 50 80 130 120 Yes", "!V IAREA RECTANGLE 4 140 80 260 120 No"]


def write(path, first, second=(), variables=()):
    """One trial, with a fixation of 300 ms at x = 100 in its first second, and one of 400 ms at 200 in its next."""
    lines = ["MSG 990 TRIALID 1", "START 1000 RIGHT EVENTS", "EVENTS GAZE RIGHT RATE 1000"]
    lines += [f"MSG 1000 {text}" for text in ["FIRST", *first]]
    lines += ["EFIX R 1200 1499 300 100 100 900"]
    lines += [f"MSG 2000 {text}" for text in ["SECOND", *second]]
    lines += ["EFIX R 2200 2599 400 200 100 900", "END 3000 EVENTS RES 30 30"]
    lines += [f"MSG 3010 !V TRIAL_VAR {variable}" for variable in variables]
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join([*lines, ""]))
    return path


def totals(study):
    table = ek.reading.measures(study)
    return dict(zip(table.text, table.total_duration, strict=True))


@pytest.fixture(params=["messages", "offsets", "two files"])
def two_displays(request, tmp_path):
    first = [line.removeprefix("!V IAREA ") for line in TEXT]
    second = [line.removeprefix("!V IAREA ") for line in QUESTION[1:]]
    if request.param == "messages":
        return ek.read(write(tmp_path / "p.asc", TEXT, QUESTION))
    if request.param == "offsets":
        lines = [f"0 -999 {line}" for line in first] + [f"-1000 -2000 {line}" for line in second]
        (tmp_path / "a.ias").write_text("\n".join(lines))
        return ek.read(write(tmp_path / "p.asc", ["!V IAREA FILE a.ias"]))
    (tmp_path / "a.ias").write_text("\n".join(first))
    (tmp_path / "b.ias").write_text("\n".join(second))
    return ek.read(write(tmp_path / "p.asc", ["!V IAREA FILE a.ias"], ["!V IAREA FILE b.ias"]))


def test_the_first_display_is_the_text_and_the_second_is_listed(two_displays):
    assert two_displays.text.words.text.tolist() == ["Hello", "world"]
    assert two_displays.text.words.trial.tolist() == [1, 1]
    (problem,) = two_displays.problems.itertuples()
    assert problem.affects_results
    assert "several texts" in problem.problem


def test_a_period_takes_its_own_display(two_displays, tmp_path):
    assert totals(ek.period(two_displays, start="FIRST", end="SECOND")) == {"Hello": 300, "world": 0}
    second = ek.period(two_displays, start="SECOND")
    assert totals(second) == {"Yes": 0, "No": 400}
    loaded = ek.load(second.save(tmp_path / "study.nc"))
    assert loaded.text.words.text.tolist() == ["Yes", "No"]
    assert totals(ek.period(loaded, start="FIRST", end="SECOND")) == {"Hello": 300, "world": 0}


def test_cut_trials_have_their_own_displays(tmp_path):
    study = ek.read(write(tmp_path / "p.asc", TEXT, QUESTION), trial_start="SECOND")
    assert totals(study) == {"Yes": 0, "No": 400}


def sentence(wording, y=100):
    return Text.from_string(wording, start=(50, y), character_width=20, line_height=40)


@pytest.mark.parametrize("name", ["cats.csv", "cats.xlsx", "aoi/cats.tsv", "../cats.region.csv"])
def test_word_tables_beside_a_recording_are_found(tmp_path, name):
    path = write(tmp_path / "p1" / "p.asc", [], variables=["picture cats.png", "size 3"])
    (path.parent / "aoi").mkdir()
    (path.parent / "3.csv").write_text("name,age\na,3\n")
    ek.save_table(sentence("Cats purr").words, path.parent / name)
    study = ek.read(path)
    assert totals(study) == {"Cats": 300, "purr": 400}
    assert "named after 'picture'" in study.problems.problem.item()


def test_files_that_fit_two_variables_are_asked_about(tmp_path):
    path = write(tmp_path / "p.asc", [], variables=["prime cats", "target dogs"])
    for name in ("cats", "dogs"):
        ek.save_table(sentence(name).words, tmp_path / f"{name}.csv")
    study = ek.read(path)
    assert study.text is None
    assert "which disagree" in study.problems.problem.item()


def test_the_stories_get_their_own_texts(data):
    study = ek.read(data / "eyelink" / "stories", progress=False)
    assert study.text.words.groupby("trial")["text"].first().tolist() == ["Alex", "The", "Cowboy"]
    assert not study.problems.affects_results.any()
    ek.reading.assign_lines(study)  # any warning would be an error
    shortest = Text.from_file(data / "eyelink" / "stories" / "story02.region.csv")
    with pytest.warns(ek.DataWarning) as caught:
        ek.reading.assign_lines(study, shortest)
    one_text, misfit = (str(warning.message) for warning in caught)
    assert "'picture_name' differs" in one_text
    assert "1950138 trial 3" in misfit
    assert "trial 2" not in misfit


def test_fractions_against_pixels():
    rows = pd.DataFrame({"start": 300 * np.arange(3), "end": 300 * np.arange(3) + 200, "x": 0.2, "y": 0.1})
    with pytest.warns(ek.DataWarning, match="fixations are in fraction.*seems to be in pixels"):
        ek.reading.measures(ek.read(rows, position_unit="fraction", time_unit="ms"), sentence("Cats purr"))


def test_first_words_begin_where_the_images_show_them(data):
    """The draw lists put each sentence's image at x = 10, in a proportional font. Its first box begins at -20."""
    study = ek.read(data / "studies" / "sentence_images", progress=False)
    errors = [(page.letter_edges[0][0] - 10) / page.character for page in study.text._pages.values()]
    assert np.abs(errors).max() < 0.75
    assert abs(np.mean(errors)) < 0.3
    methods = ek.Recipe([ek.Step("reading.measures")]).methods(study)
    assert "borders between words were those of their interest areas, and" in methods


def test_detecting_in_trials_without_samples_is_told(data):
    recipe = ek.Recipe([ek.Step("detect.auto")])
    with pytest.warns(ek.DataWarning, match="no samples in 2 trials"):
        methods = recipe.methods(data / "eyelink" / "eyetrack_umass.asc")
    assert "had no samples, so the detector found nothing there" in methods
