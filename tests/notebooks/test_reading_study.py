"""The reading notebook, with nothing but DATA changed, against values from the ASC lines alone."""

import csv
import re
from pathlib import Path

import nbformat
import pandas as pd
import pytest

from eyekit_nb.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::ResourceWarning")


def word_table(source):
    assert main(["new", "reading-study", "--data", str(source), "--out", "mine.ipynb"]) == 0
    namespace = {}
    for cell in nbformat.read("mine.ipynb", 4).cells:
        if cell.cell_type == "code" and "ek.sweep" not in cell.source and "ek.show" not in cell.source:
            exec(cell.source, namespace)
    namespace["bench"].close()
    return pd.read_csv("results/words.csv", dtype={"subject": str}, keep_default_na=False, na_values=[""])


def fixations_in_period(path, trial, eye, start, end):
    """(x, y, ms) of the EFIX lines of a trial, cut to the time between two messages."""
    lines = path.read_text(errors="replace").split("TRIALID")[trial]
    times = []
    for name in (start, end):
        logged, offset = re.search(rf"MSG\s+(\d+) (-?\d+) {name}\s", lines).groups()
        times.append(int(logged) - int(offset))
    found = []
    for first, duration, x, y in re.findall(rf"EFIX {eye}\s+(\d+)\s+\d+\s+(\d+)\s+(\S+)\s+(\S+)", lines):
        within = min(int(first) + int(duration), times[1]) - max(int(first), times[0])
        if within >= 4:  # less than one sample is nothing
            found.append((float(x), float(y), within))
    return found


@pytest.mark.parametrize(
    ("folder", "subject", "trial"), [("eyelink/sentences", "002", 3), ("studies/sentence_images", "003", 2)]
)
def test_sentences(data, tmp_path, monkeypatch, folder, subject, trial):
    monkeypatch.chdir(tmp_path)
    words = word_table(data / folder).query("subject == @subject and trial == @trial")
    recording = data / folder / "results" / subject / f"{subject}.asc"
    looks = fixations_in_period(recording, trial, "R", "SENTENCE", "ENDSENTENCE")
    areas = Path(data / folder / "runtime/dataviewer" / subject / "aoi" / f"IA_{trial}.ias").read_text().splitlines()
    assert len(words) == len(areas)
    for area, word in zip(areas[:-1], words.itertuples(), strict=False):  # the last word has a margin
        left, _, right, _, text = area.split("\t")[2:]
        on_word = [ms for x, _, ms in looks if int(left) <= x < int(right)]
        assert (word.text, word.total_duration, word.fixation_count) == (text, sum(on_word), len(on_word))
    assert words["first_fixation_duration"].iloc[0] == looks[0][2]  # its part before SENTENCE does not count


def test_stories(data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder = data / "eyelink" / "stories"
    words = word_table(folder)
    assert words.groupby("trial")["text"].first().tolist() == ["Alex", "The", "Cowboy"]
    first_story = words[words["trial"] == 1]
    assert first_story["skipped"].head(26).sum() < 13  # an early look at line 3 does not end their first pass
    looks = fixations_in_period(folder / "1950138.asc", 1, "L", "DISPLAY_Sentence", "DISPLAY_BLANK")
    assert first_story["total_duration"].sum() <= sum(ms for _, _, ms in looks)
    with (folder / "story01.region.csv").open() as file:
        boxes = list(csv.DictReader(file))[4:9]  # in the middle of line 1, where the gaze lies within the boxes
    for box, word in zip(boxes, first_story[4:9].itertuples(), strict=True):
        on_word = [ms for x, y, ms in looks if int(box["b_x1"]) <= x < int(box["b_x2"]) and y < 120]
        assert (word.text, word.total_duration) == (box["Word"].strip(), sum(on_word))
