"""The study templates with their settings filled in, against counted, published or simulated figures."""

import re
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest

import eyekit_nb as ek
from tests.areas.test_real_studies import first_saccades_in_the_lines

pytestmark = pytest.mark.filterwarnings("ignore::eyekit_nb.DataWarning", "ignore::ResourceWarning")
NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
SIDES = ["name", "x_left", "y_top", "x_right", "y_bottom"]


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a template's cells with other settings than its first cell has, and gives its variables."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(ek, "show", lambda figure: None)
    monkeypatch.setattr(ek.plot, "save", lambda figure, path: None)

    def run_template(template, **settings):
        (path,) = NOTEBOOKS.glob(f"*-{template}.ipynb")
        namespace = {}
        for cell in nbformat.read(path, 4).cells:
            if cell.cell_type == "code":
                exec(cell.source, namespace)
                if "data" in cell.metadata.get("tags", []):
                    assert set(settings) <= set(namespace)
                    namespace |= settings
        if "panel" in namespace:
            namespace["panel"].close()
        return namespace

    return run_template


def saved(name):
    return pd.read_csv(f"results/{name}.csv")


def test_dwell_times_on_two_photographs(data, run):
    boxes = [
        ("a", 100, 100, 400, 300),
        ("b", 880, 100, 1180, 300),
        ("c", 100, 500, 400, 700),
        ("d", 880, 500, 1180, 700),
    ]
    pd.DataFrame(boxes, columns=SIDES).to_csv("areas.csv", index=False)
    period = {"start": "image_onset", "end": "image_offset"}
    run("scene-viewing", DATA=data / "studies/scenes", PERIOD=period, AREAS={"table": "areas.csv"})
    sums = saved("scene-viewing-dwell-times").groupby("area")["dwell_time"].sum()
    assert sums.tolist() == pytest.approx([728, 0, 532, 976], abs=2)


def test_looks_of_children_follow_their_published_first_shifts(data, run):
    folder = data / "studies/visual_world"
    design = pd.read_csv(folder / "trial_info.csv").dropna(subset="target_image")
    design["noun_ms"] = design["noun_onset_sec"] * 1000 + design["noun_onset_frames"] * 33
    is_left = design["left_image"] == design["target_image"]
    design["target_side"] = np.where(is_left, "left", "right")
    design["other_side"] = np.where(is_left, "right", "left")
    design = design[["stimulus", "noun_ms", "target_side", "other_side"]]
    boxes = [("left", 0, 580, 960, 1080), ("right", 960, 580, 1920, 1080), ("face", 600, 0, 1200, 580)]
    roles = {"target": "target_side", "distractor": "other_side"}
    run(
        "visual-world",
        DATA=folder / "recordings",
        READ={"eye": "combined", "trial_start": re.compile(r"\.avi")},
        DESIGN=[
            ek.Step("trials.fields", {"pattern": "{stimulus}.avi"}),
            ek.Step("trials.join", {"table": design, "on": "stimulus"}),
        ],
        ZERO=ek.Moment(plus="noun_ms"),
        AREAS={"table": pd.DataFrame(boxes, columns=SIDES), "roles": roles},
    )
    looks = saved("visual-world-looks").dropna(subset="noun_ms")
    looks["subid"] = looks["subject"].str.replace("-", "_")
    looks["tr.num"] = looks.groupby("subject")["trial"].rank(method="dense")
    both = looks.merge(pd.read_csv(folder / "published_first_shifts.csv"), on=["subid", "tr.num"])
    assert len(both.groupby(["subid", "tr.num"])) == 96

    since_shift = both["time"] - 1000 * both["rt"]
    before = both[(both["time"] >= 0) & (since_shift < -200)]
    after = both[since_shift.between(0, 100)]
    for letter, area in {"C": "other", "T": "target", "D": "distractor"}.items():
        assert before[before["shift_type"].str.startswith(letter) & (before["area"] == area)]["proportion"].mean() > 0.8
        assert after[after["shift_type"].str.endswith(letter) & (after["area"] == area)]["proportion"].mean() > 0.8


def test_the_change_of_the_pupil_in_a_memory_task(data, run):
    run("pupil", DATA=data / "studies/pupil", ZERO="PROBE_START")
    counted = [-497.2, -1147.5, -485.2, 157.1, -1053.2]
    assert saved("pupil-trials")["pupil_change"].tolist() == pytest.approx(counted, abs=1)


def test_an_antisaccade_task(data, run):
    path = data / "studies/antisaccade/p01.asc.gz"
    sides = pd.DataFrame({"dot_x": [96, 259, 514, 1406, 1661, 1824], "away": 3 * ["right"] + 3 * ["left"]})
    run(
        "saccade-task",
        DATA=path,
        READ={"eye": "right"},
        DESIGN=[
            ek.Step("trials.fields", {"pattern": "{} {} {} {} {dot_x} {}"}),
            ek.Step("trials.join", {"table": sides, "on": "dot_x"}),
        ],
        PERIOD={"start": re.compile(r"EventID \d+ 4"), "end": re.compile(r"EventID \d+ 5")},
        CORRECT_SIDE="away",
        DETECT=False,
        EARLIEST=67,
    )
    trials = saved("saccade-task-trials")
    latency, movement = first_saccades_in_the_lines(path).T
    assert len(trials) == 112
    np.testing.assert_allclose(trials["latency"], latency)
    toward_the_dot = movement * (trials["dot_x"] - 960)
    assert (trials["error"] == 1).tolist() == (toward_the_dot > 0).tolist()
    assert (trials["error"] == 0).tolist() == (toward_the_dot < 0).tolist()
    assert saved("saccade-task-means")["error_rate"].item() == pytest.approx(22 / (22 + 84))


def test_the_simulated_saccades_have_their_true_latencies_and_errors(run):
    run("saccade-task")
    means = saved("saccade-task-means").groupby("condition")[["latency", "error_rate"]].mean()
    assert means["latency"].to_dict() == pytest.approx({"pro": 180, "anti": 280}, abs=10)
    assert means.loc["pro", "error_rate"] == 0
    assert means.loc["anti", "error_rate"] == pytest.approx(0.2, abs=0.08)


def test_every_detector_finds_the_simulated_effect(run):
    study = run("choosing-a-detector")["study"]
    true_means = ek.to_frame(study.events.fixations).groupby(["condition", "subject"])["duration"].mean()
    true_effect = (true_means["hard"] - true_means["easy"]).mean()
    pipelines = saved("choosing-a-detector-multiverse")
    assert (pipelines["low"] > 0).all()
    assert pipelines.loc[pipelines["is_present"], "effect"].item() == pytest.approx(true_effect, abs=3)
    assert set(saved("choosing-a-detector-coders")["second"]) == {"truth"}


def test_a_saved_coding_is_the_reference(run, capsys):
    study = ek.simulate.reading(trials=3, finish=0.3)
    ek.simulate.write_asc(study, "recordings")
    marks = ek.to_frame(study.events.fixations)[["subject", "trial", "start", "end"]].assign(coder="A", kind="fixation")
    marks["stretch_start"] = marks.groupby("trial")["start"].transform("min")
    marks["stretch_end"] = marks.groupby("trial")["end"].transform("max")
    ek.coding.Codings.from_table(marks).save("codings/A.json")
    run("choosing-a-detector", DATA="recordings", CODINGS="codings")
    assert "These values fit 'A' best." in capsys.readouterr().out
    assert saved("choosing-a-detector-coders").set_index("first").loc["auto", "f1"] > 0.95


@pytest.mark.parametrize(
    ("template", "settings", "sentence", "absent"),
    [
        ("scene-viewing", {"PERIOD": {"start": "absent"}}, "PERIOD does not fit", "scene-viewing-dwell-times"),
        ("visual-world", {"ZERO": "absent"}, "ZERO does not fit", "visual-world-looks"),
        ("pupil", {"ZERO": "image_onset"}, "no samples of the pupil", "pupil-trials"),
        ("saccade-task", {"PERIOD": {"start": "absent"}}, "PERIOD does not fit", "saccade-task-trials"),
        ("choosing-a-detector", {}, "hold no samples", "choosing-a-detector-agreement"),
    ],
)
def test_a_part_that_the_data_cannot_serve_says_why(data, run, capsys, template, settings, sentence, absent):
    run(template, DATA=data / "studies/scenes", **settings)
    printed = capsys.readouterr().out
    assert sentence in printed
    assert "SIMULATED" not in printed
    assert not Path(f"results/{absent}.csv").exists()
