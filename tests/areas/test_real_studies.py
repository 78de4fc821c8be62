"""Public studies, from their raw files to figures that were counted apart or published."""

import gzip
import re

import numpy as np
import pandas as pd
import pytest

import eyekit_nb as ek

pytestmark = pytest.mark.filterwarnings("ignore::eyekit_nb.DataWarning")
SIDES = ["name", "x_left", "y_top", "x_right", "y_bottom"]
CORNERS = {"a": (100, 100, 400, 300), "b": (880, 100, 1180, 300), "c": (100, 500, 400, 700), "d": (880, 500, 1180, 700)}


def test_dwell_times_on_four_pictures(data):
    centres = {"UL": (660, 240), "UR": (1260, 240), "LL": (660, 840), "LR": (1260, 840)}
    table = pd.DataFrame([(name, x - 150, y - 150, x + 150, y + 150) for name, (x, y) in centres.items()], None, SIDES)
    areas = ek.areas.Areas.from_table(table, roles={"target": "target_position"})
    study = ek.period(ek.read(data / "studies/pictures"), start="audio_onset", end="blank_screen")
    found = ek.areas.measures(study, areas)
    sums = found.groupby("area", sort=False)[["dwell_time", "fixation_count"]].sum()
    assert sums.fixation_count.tolist() == [14, 5, 19, 10]
    assert (abs(sums.dwell_time - [4062, 1623, 4154, 3166]) <= sums.fixation_count).all()
    assert ((found.role == "target") == (found.area == found.target_position)).all()


def test_logged_areas_on_a_photograph_are_no_words(data, tmp_path):
    lines = []
    for line in (data / "studies/scenes/freeview.asc").read_text().splitlines():
        lines.append(line)
        if "image_onset" in line:
            logged = enumerate(CORNERS.items(), start=1)
            start = f"MSG {line.split()[1]} !V IAREA RECTANGLE"
            lines += [f"{start} {number} {' '.join(map(str, box))} {name}" for number, (name, box) in logged]
    (tmp_path / "freeview.asc").write_text("\n".join([*lines, ""]))
    study = ek.period(ek.read(tmp_path / "freeview.asc"), start="image_onset", end="image_offset")
    assert study.text is None
    found = ek.areas.measures(study).groupby("area").dwell_time.sum()
    assert found.tolist() == pytest.approx([728, 0, 532, 976], abs=2)


def test_images_are_found_with_their_placement(data):
    scenes = ek.read(data / "studies/scenes").images
    assert scenes[["image", "placement"]].values.tolist() == [["woods.jpg", "fill"], ["quebec.jpg", "fill"]]
    sentences = ek.read(data / "studies/sentence_images")
    assert sentences.text is not None
    assert sentences.images.trial.tolist() == list(range(1, 17))
    assert set(sentences.images.placement) == {"top_left"}


def test_the_pupil_in_a_memory_task(data):
    study = ek.read(data / "studies/pupil")
    counted = [-497.2, -1147.5, -485.2, 157.1, -1053.2]
    for recording, tolerance in ((study, 0.06), (ek.pupil.clean(study), 1)):
        found = ek.epochs(recording, zero="PROBE_START", window=(1000, 2000), baseline=(-200, 0))
        assert found.pupil.mean("time").values.ravel().tolist() == pytest.approx(counted, abs=tolerance)


def test_the_published_first_shifts_of_children(data):
    folder = data / "studies/visual_world"
    design = pd.read_csv(folder / "trial_info.csv").dropna(subset="target_image")
    design["noun_ms"] = design.noun_onset_sec * 1000 + design.noun_onset_frames * 33
    design["side"] = np.where(design.left_image == design.target_image, "left", "right")
    boxes = [("left", 0, 580, 960, 1080), ("right", 960, 580, 1920, 1080), ("face", 600, 0, 1200, 580)]
    areas = ek.areas.Areas.from_table(pd.DataFrame(boxes, columns=SIDES), roles={"target": "side"})
    study = ek.read(folder / "recordings", eye="combined", trial_start=re.compile(r"\.avi"))
    study = ek.trials.fields(study, pattern="{stimulus}.avi")
    study = study.with_trials(design[["stimulus", "noun_ms", "side"]], on="stimulus")
    found = ek.areas.first_shift(study, areas, zero=ek.Moment(plus="noun_ms")).dropna(subset="noun_ms")

    def letters(area, role):
        return np.select([area == "face", role == "target"], ["C", "T"], "D").astype(object)

    shift = letters(found.from_area, found.from_role) + "_" + letters(found.area, found.role)
    found["ours"] = np.where(found.area == "", "no_shift", shift)
    found["subid"] = found.subject.str.replace("-", "_")
    found["tr.num"] = found.groupby("subject").cumcount() + 1
    both = pd.read_csv(folder / "published_first_shifts.csv").merge(found, on=["subid", "tr.num"])
    assert len(both) == 96
    assert (both.shift_type == both.ours).mean() >= 0.94


def first_saccades_in_the_lines(path):
    """For each trial, the latency and the horizontal size of the right eye's first saccade of at least 1°."""
    with gzip.open(path, "rt") as file:
        lines = [line.split() for line in file if line.startswith(("MSG", "ESACC R"))]
    times = {(line[3], line[4]): float(line[1]) for line in lines if line[2:3] == ["EventID"]}
    saccades = [line for line in lines if line[0] == "ESACC" and float(line[9]) >= 1]
    found = []
    for trial in dict.fromkeys(trial for trial, _ in times):
        onset, offset = times[trial, "4"], times[trial, "5"]
        first = next((line for line in saccades if onset + 67 <= float(line[2]) < offset), None)
        found.append((float(first[2]) - onset, float(first[7]) - float(first[5])) if first else (np.nan, np.nan))
    return np.array(found)


def test_the_first_saccades_of_an_antisaccade_task(data):
    path = data / "studies/antisaccade/p01.asc.gz"
    study = ek.period(ek.read(path, eye="right"), start=re.compile(r"EventID \d+ 4"), end=re.compile(r"EventID \d+ 5"))
    found = ek.areas.first_saccade(study, earliest=67, smallest=ek.deg(1))
    counted = first_saccades_in_the_lines(path)
    assert len(counted) == 112
    np.testing.assert_allclose(found.latency, counted[:, 0])
    np.testing.assert_allclose(found.x_end - found.x_start, counted[:, 1], atol=0.01)
