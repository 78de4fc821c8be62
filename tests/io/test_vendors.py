"""Makers' formats: made-up files with known content, and real ones against facts counted without this package."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import eyekit_nb as ek
from eyekit_nb.io.eyelink import _edf
from tests.helpers import flat
from tests.io.exports import BIDS, EVENTS, FIXATIONS, SAMPLES, SIZE, TIME, X, Y, write
from tests.recordings import counted_facts

SCREEN = ek.Screen(SIZE)
IN_MS = {"s": 1e3, "ms": 1, "us": 1e-3, "ns": 1e-6}


def tracked_in_blinks(path):
    """The samples to which Pupil Labs gives a position, though they lie in one of its own blinks."""
    if path.parent.name == "pupil_cloud":
        return pd.read_csv(path).query("worn == 1")["blink id"].count()
    if path.parent.name == "pupil_core":
        times = pd.read_csv(path).query("confidence >= 0.6").gaze_timestamp
        blinks = pd.read_csv(path.with_name("blinks.csv"))
        return sum(times.between(blink.start_timestamp, blink.end_timestamp).sum() for blink in blinks.itertuples())
    return 0


@pytest.mark.parametrize("name", SAMPLES)
def test_every_layout_gives_the_same_samples(tmp_path, name):
    study = ek.read(write(tmp_path, "any.dat", SAMPLES[name]), screen=SCREEN)
    np.testing.assert_allclose(ek.to_frame(study)[["time", "x", "y"]].T, [TIME, X, Y])
    assert study.samples.x.units == "px"
    assert ["Space" in text for text in study.messages.text] == [True] * ("Space" in SAMPLES[name])


@pytest.mark.parametrize("name", EVENTS)
def test_every_layout_gives_the_same_fixations(tmp_path, name):
    fixations = ek.to_frame(ek.read(write(tmp_path, "any.dat", EVENTS[name]), screen=SCREEN).events)
    np.testing.assert_allclose(fixations[list(FIXATIONS)].T, list(FIXATIONS.values()))


@pytest.mark.parametrize("name", ["prolab.tsv", "smi.txt"])
def test_the_screen_subject_and_messages_come_from_the_file(tmp_path, name):
    study = ek.read(write(tmp_path, name, SAMPLES[name]), eye="right")
    assert (study.screen, study.samples.subject.item(), study.messages.time.item()) == (SCREEN, "P1", 1013)
    assert flat(study, "x")[0] == 1000


def test_fractions_stay_fractions_without_a_screen(tmp_path):
    study = ek.read(write(tmp_path, "a.tsv", SAMPLES["sdk.tsv"]))
    assert (flat(study, "x")[0], study.samples.x.units) == (0.775, "fraction of screen")
    assert "screen=" in study.problems.problem.iloc[-1]


def test_targets_move_to_the_top_left_with_the_gaze(tmp_path):
    path = write(tmp_path, "a.tsv", SAMPLES["centred.tsv"])
    np.testing.assert_array_equal(flat(ek.read(path, screen=SCREEN), "target_x"), [540] * 10 + [np.nan] * 2)
    assert flat(ek.read(path), "target_x")[0] == -100


def test_smi_events_of_every_kind(tmp_path):
    study = ek.read(write(tmp_path, "a.txt", EVENTS["smi_events.txt"]))
    assert (flat(study.events.blinks, "start"), study.samples.eye.item()) == ([1900], "right")
    assert study.messages[["time", "text"]].to_numpy().tolist() == [[1013, "one,two"]]


@pytest.mark.parametrize(
    "files",
    [
        {"gaze.csv": SAMPLES["gaze.csv"], "fixations.csv": EVENTS["cloud.csv"]},
        {"gaze_positions.csv": SAMPLES["gaze_positions.csv"], "fixations.csv": EVENTS["core.csv"]},
        {"u_all_gaze.csv": SAMPLES["gazepoint.csv"], "u_fixations.csv": EVENTS["gazepoint_looks.csv"]},
        {"u Samples.txt": SAMPLES["smi.txt"], "u Events.txt": EVENTS["smi_events.txt"].replace(" R,", " L,")},
        {"u_samples.tsv": SAMPLES["centred.tsv"], "u_fixations.csv": EVENTS["looks.csv"]},
    ],
)
def test_the_files_of_one_recording_are_one_subject(tmp_path, files):
    for name, content in files.items():
        write(tmp_path, name, content)
    study = ek.read(tmp_path, screen=SCREEN, progress=False)
    assert study.samples.n_samples.values.tolist() == [[12]]
    assert flat(study.events, "duration") == FIXATIONS["duration"]


def test_bids_with_two_eyes_events_and_inherited_sidecars(tmp_path):
    for name, content in BIDS.items():
        write(tmp_path / "sub-01" / "beh" if name.startswith("sub") else tmp_path, name, content)
    study = ek.read(tmp_path, progress=False)
    np.testing.assert_array_equal(ek.to_frame(study)[["time", "x", "y"]].T, [TIME, X, Y])
    assert flat(ek.read(tmp_path, eye="right", progress=False), "x")[0] == 1000
    assert study.samples.subject.values.tolist() == ["sub-01_task-a"]
    assert study.screen == ek.Screen(SIZE, (400, 300), 600)
    assert ek.to_frame(study.events)[["start", "end", "x"]].to_numpy().tolist() == [[1000, 1020, 1000]]
    assert (study.messages.time.item(), len(study.problems)) == (1013, 0)


def test_bids_without_its_sidecar(tmp_path):
    with pytest.raises(ek.ReadError, match=r"Put sub-1_physio\.json beside it"):
        ek.read(write(tmp_path, "sub-1_physio.tsv", "0\t1\t2\n"))


@pytest.mark.parametrize(
    ("name", "facts"),
    counted_facts(
        *("tobii_studio", "tobii_sdk", "smi_idf_samples", "gazepoint", "pupil_core", "pupil_cloud", "bids_physio"),
        *("lund2013_csv", "hooge2018", "etdqualitizer"),
    ),
)
def test_counted_samples(data, name, facts):
    for eye in facts["samples"].keys() - ({"best"} if "left" in facts["samples"] else set()):
        samples = ek.to_frame(ek.read(data / name, eye=eye if eye in ("left", "right") else "auto"))
        valid, wanted = samples.dropna(subset="x")[["time", "x", "y"]].to_numpy(), facts["samples"][eye]
        lost = wanted["n_missing"] + tracked_in_blinks(data / name)
        assert (len(samples), len(samples) - len(valid)) == (facts["n_samples"], lost)
        ends = np.array([wanted["first_valid"], wanted["last_valid"]]) * [IN_MS[facts.get("time_unit", "ms")], 1, 1]
        if "y up" in facts.get("xy_unit", ""):
            ends[:, 2] = 1 - ends[:, 2]
        np.testing.assert_allclose(valid[[0, -1]], ends, rtol=0, atol=1e-3)
        np.testing.assert_allclose(samples.rate, facts["rate_hz_from_median_step"], rtol=0.01)
        for target in facts.get("targets", {}).values():
            looking = samples[(samples[["target_x", "target_y"]] == target["target_px"]).all(axis=1)]
            np.testing.assert_allclose(looking[["x", "y"]].mean(), target[f"{eye}_mean_gaze_px"], atol=1e-3)


@pytest.mark.parametrize(
    ("name", "facts"),
    counted_facts(
        *("gazepoint_fixations", "pupil_core_fixations", "pupil_core_blinks", "pupil_cloud_fixations"),
        *("pupil_cloud_blinks", "dataviewer_fixation_report"),
    ),
)
def test_counted_events(data, name, facts):
    events = ek.read(data / name).events
    rows = ek.to_frame(events.blinks if "blinks" in name else events)
    assert (len(rows), rows.subject.nunique()) == (facts["n_rows"], facts.get("distinct_RECORDING_SESSION_LABEL", 1))
    if "last_row" in facts:
        x, y, *_, duration = map(float, facts["last_row"].values())
        np.testing.assert_allclose(rows[["x", "y", "duration"]].iloc[-1], [x, y, duration * (1e3 if x < 1 else 1)])


@pytest.mark.parametrize(("name", "facts"), counted_facts("smi_begaze_events"))
def test_counted_smi_events(data, name, facts):
    for eye in ("left", "right"):
        study = ek.read(data / name, eye=eye)
        for kind, dataset in study.events._datasets().items():
            assert len(ek.to_frame(dataset)) == facts["counts"][f"{kind.title()} {eye[0].upper()}"]
    assert study.messages.text.str.contains("mouseclick").sum() == facts["n_mouse_clicks"]


def test_gazepoints_samples_give_the_fixations_of_its_own_export(data):
    ours, theirs = (ek.read(data / f"vendors/gazepoint/user1_{part}.csv") for part in ("all_gaze", "fixations"))
    xr.testing.assert_equal(
        *(study.events.fixations.reset_coords(drop=True).squeeze(drop=True) for study in (ours, theirs))
    )


def test_a_report_without_trial_numbers_is_cut_where_the_clock_restarts(data):
    path = data / "vendors/dataviewer/fixation_report.xls"
    shown = pd.read_csv(path, sep="\t")[["RECORDING_SESSION_LABEL", "Target", "StimSlide.RT"]]
    targets = shown.Target[(shown != shown.shift()).any(axis=1)]
    assert ek.read(path).events.fixations.Target.values.ravel().tolist() == targets.tolist()


def test_the_reading_clicks_and_coded_tables(data):
    ours, theirs = (
        ek.to_frame(ek.read(data / "reading/fixations.csv").events),
        pd.read_csv(data / "reading/fixations.csv"),
    )
    for name in ("x", "y", "start", "end", "duration", "gold_line", "passage"):
        assert ours[name].tolist() == theirs[name].tolist()
    clicks = ek.read(data / "validation/clicks/clicks.csv", columns={"trial": ["Tracker", "Label"]}).samples
    assert (clicks.sizes["subject"], clicks.recorded.sum(), clicks.target_x.count()) == (12, 95, 6840)
    coded = ek.read(data / "labelled/hooge2018/coder_fixations.csv", columns={"subject": "coder", "start": "start_ms"})
    assert (coded.samples.sizes["subject"], coded.events.fixations.n_fixations.sum()) == (12, 3293)


def test_an_edf_file_equals_its_asc(data):
    edf, asc = (ek.read(data / f"eyelink/left_eye.{kind}") for kind in ("edf", "asc"))
    for ours, theirs in zip(*((s.samples, *s.events._datasets().values()) for s in (edf, asc)), strict=True):
        xr.testing.assert_identical(ours, theirs)
    for name in ("messages", "inputs", "calibrations", "validation_points", "problems"):
        pd.testing.assert_frame_equal(getattr(edf, name), getattr(asc, name))


def test_an_edf_file_beside_its_asc_is_skipped(tmp_path):
    ek.simulate.write_asc(ek.simulate.reading(trials=1), tmp_path / "s1.asc")
    write(tmp_path, "S1.EDF", b"SR_RESEARCH_1000FILE")
    assert ek.read(tmp_path, progress=False).problems.problem.tolist() == ["left out: s1.asc was read instead"]


def test_edf_errors_name_the_way_out(tmp_path, monkeypatch):
    path = write(tmp_path, "a.edf", b"SR_RESEARCH_1000FILE\nDATE: \0\0")
    with pytest.raises(ek.ReadError, match=r"a\.edf.*cannot be read.*edf2asc"):
        ek.read(path)
    monkeypatch.setattr(_edf, "find_spec", lambda name: None)
    with pytest.raises(ek.ReadError, match=r"eyekit-nb\[edf\].*edf2asc"):
        ek.read(path)
