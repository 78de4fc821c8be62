"""Data Viewer's, Tobii's and Titta's habits that change numbers, on small tables whose truth is known."""

import numpy as np
import pandas as pd
import pytest

import eyekit_nb as ek
from tests.helpers import flat

STEPS = np.arange(60)


def write(path, *parts):
    pd.concat(map(pd.DataFrame, parts)).to_csv(path, sep="\t", index=False)
    return path


def listed(study, words):
    return study.problems.problem.str.contains(words).any()


def sample_report(trial, tracked, left=".", right=".", average="."):
    columns = {"TRIAL_INDEX": trial, "TIMESTAMP": STEPS * 2, "EYE_TRACKED": tracked}
    for eye, position in {"AVERAGE": average, "LEFT": left, "RIGHT": right}.items():
        columns |= {f"{eye}_GAZE_X": position, f"{eye}_GAZE_Y": position}
    return columns


def test_data_viewer_reads_each_trials_tracked_eye(tmp_path):
    trials = sample_report(1, "Left", left=310), sample_report(2, "Right", right=420)
    samples = ek.read(write(tmp_path / "a.tsv", *trials)).samples
    assert samples.x.mean("sample", skipna=False).values.tolist() == [[310, 420]]
    assert samples.eye.values.tolist() == [["left", "right"]]


def test_data_viewer_reads_the_average_where_it_is_filled(tmp_path):
    path = write(tmp_path / "a.tsv", sample_report(1, "Binocular", left=300, right=310, average=305))
    assert flat(ek.read(path), "x") == [305] * 60


def test_a_table_without_any_position_is_listed(tmp_path):
    assert listed(ek.read(write(tmp_path / "a.tsv", sample_report(1, "Left"))), "every position .* is lost")


def test_data_viewers_blinks_are_loss(tmp_path):
    columns = sample_report(1, "Left", left=310) | {"LEFT_IN_BLINK": (STEPS < 7).astype(int)}
    assert ek.read(write(tmp_path / "a.tsv", columns)).samples.x.isnull().sum() == 7


def test_gazepoints_blinks_are_loss(tmp_path):
    columns = {"TIME": STEPS / 60, "BPOGX": 0.5, "BPOGY": 0.5, "BPOGV": 1, "BKID": np.where(STEPS < 7, 3, 0)}
    assert ek.read(write(tmp_path / "a.tsv", columns)).samples.x.isnull().sum() == 7


def pro_lab(rate=100, steps=STEPS, **more):
    return {
        "Recording timestamp [ms]": np.round(steps * 1000 / rate),
        "Eyetracker timestamp [μs]": np.round(5e9 + steps * 1e6 / rate),
        "Participant name": "Ann",
        "Recording name": "first",
        "Gaze point X [DACS px]": 400,
        "Gaze point Y [DACS px]": 300,
        **more,
    }


@pytest.mark.parametrize("rate", [300, 600, 1200])
@pytest.mark.parametrize("clock", ["Recording timestamp [ms]", "Recording timestamp"])
def test_pro_lab_has_even_steps(tmp_path, rate, clock):
    columns = pro_lab(rate)
    columns[clock] = columns.pop("Recording timestamp [ms]")
    study = ek.read(write(tmp_path / "a.tsv", columns))
    assert flat(study, "time") == pytest.approx(STEPS * 1000 / rate, abs=0.002)
    assert (study.samples.participant.item(), study.samples.session.item()) == ("Ann", "first")


def test_pro_lab_stays_on_the_recordings_clock_when_the_trackers_drifts(tmp_path):
    steps = np.arange(30_000)
    columns = pro_lab(600, steps) | {"Eyetracker timestamp [μs]": np.round(steps * 1e6 / 600 * 1.0001)}
    np.testing.assert_allclose(flat(ek.read(write(tmp_path / "a.tsv", columns)), "time"), steps / 0.6, atol=0.01)


def test_pro_lab_lists_a_fine_clock_that_leaps(tmp_path):
    columns = pro_lab(600)
    columns["Eyetracker timestamp [μs]"][30:] += 50_000
    study = ek.read(write(tmp_path / "a.tsv", columns))
    assert flat(study, "time")[:4] == [0, 2, 3, 5]
    assert listed(study, "times stay rounded")
    times = flat(ek.read(tmp_path / "a.tsv", columns={"time": "Eyetracker timestamp [μs]"}), "time")
    assert times[1] - times[0] == pytest.approx(1.667)


@pytest.mark.parametrize("eye", ["", "left "])
def test_pro_lab_places_positions_on_media(tmp_path, eye):
    columns = {
        "Recording timestamp [ms]": STEPS * 10,
        f"Gaze point {eye}X [MCS norm]": 0.5,
        f"Gaze point {eye}Y [MCS norm]": 0.1,
        "Presented Media width [px]": np.where(STEPS < 30, 400, 600),
        "Presented Media height [px]": 200,
        "Presented Media position X [DACS px]": 100,
        "Presented Media position Y [DACS px]": 50,
    }
    study = ek.read(write(tmp_path / "a.tsv", columns), screen=ek.Screen((1000, 800)))
    assert flat(study, "x") == [300] * 30 + [400] * 30
    assert flat(study, "y") == [70] * 60


def test_pro_lab_prefers_positions_on_the_screen(tmp_path):
    columns = pro_lab() | {"Gaze point left X [MCS norm]": 0.5, "Gaze point left Y [MCS norm]": 0.5}
    assert flat(ek.read(write(tmp_path / "a.tsv", columns)), "x") == [400] * 60


def test_pro_labs_calibration_is_no_trial(tmp_path):
    shown = np.repeat(["", "Eyetracker Calibration", "", "cat"], 15)
    columns = pro_lab() | {"Presented Stimulus name": shown, "Event": np.where(STEPS == 50, "Key", "")}
    study = ek.read(write(tmp_path / "a.tsv", columns))
    assert study.samples.trial_id.values.tolist() == [["", "", "cat"]]
    assert ek.quality.by_trial(study).data_loss.values.tolist() == [[0, 0, 0]]
    assert study.messages[["trial", "time"]].values.tolist() == [[3, 500]]


def test_pro_lab_gives_each_recordings_accuracy_and_each_subjects_geometry(tmp_path):
    def recording(participant, name, accuracy, distance):
        return pro_lab() | {
            "Participant name": participant,
            "Recording name": name,
            "Average validation accuracy [°]": accuracy,
            "Recording resolution width [px]": 1000,
            "Recording resolution height [px]": 800,
            "Eye position left Z [DACS mm]": distance,
            "Gaze point left X [DACS px]": 400,
            "Gaze point left Y [DACS px]": 300,
            "Gaze point left X [DACS mm]": 100,
            "Gaze point left Y [DACS mm]": 75,
        }

    parts = recording("Ann", "a", 0.5, 600), recording("Ann", "b", 0.5, 600), recording("Bo", "c", 0.9, 700)
    study = ek.read(write(tmp_path / "a.tsv", *parts))
    validations = study.validations[["subject", "trial", "avg_deg"]].values.tolist()
    assert validations == [["Ann", 1, 0.5], ["Ann", 2, 0.5], ["Bo", 1, 0.9]]
    pixels_a_degree = np.array([600, 700]) * np.radians(1) / 0.25
    np.testing.assert_allclose(study.samples.px_per_deg_x.values[:, 0], pixels_a_degree, rtol=0.001)


@pytest.mark.parametrize("in_a_ms", [1, 1000])
def test_pro_lab_without_gaze_points_gives_its_fixations(tmp_path, in_a_ms):
    rows = [25, 5, 30]
    columns = {
        "Recording timestamp": (2000 + STEPS * 10) * in_a_ms,
        "Event": np.where(STEPS == 40, "cue", ""),
        "Eye movement type": np.repeat(["Fixation", "Saccade", "Fixation"], rows),
        "Gaze event duration": np.repeat([250, 50, 300], rows),
        "Eye movement type index": np.repeat([1, 1, 2], rows),
        "Fixation point X": np.repeat([100, np.nan, 500], rows),
        "Fixation point Y": np.repeat([200, np.nan, 210], rows),
    }
    study = ek.read(write(tmp_path / "a.tsv", columns))
    fixations = ek.to_frame(study.events)[["start", "end", "duration", "x", "y"]]
    assert fixations.values.tolist() == [[2000, 2240, 250, 100, 200], [2300, 2590, 300, 500, 210]]
    assert study.messages[["time", "text"]].values.tolist() == [[2400, "cue"]]
    assert not listed(study, "partly")


def test_a_real_pro_lab_export(data):
    study = ek.read(data / "vendors/tobii_pro_lab/p01.tsv")
    assert "Eyetracker Calibration" not in study.samples.trial_id
    assert study.validations.avg_deg.tolist() == [0.42]
    cut = ek.read(data / "vendors/tobii_pro_lab/p01.tsv", trial_start="RecordingStart")
    assert cut.validations.trial.tolist() == [1]
    table = pd.read_csv(data / "vendors/tobii_pro_lab/p01.tsv", sep="\t", decimal=",")
    distance = np.nanmedian(table.filter(regex="Eye position .* Z"))
    assert study.screen.distance_mm == pytest.approx(distance, abs=0.1)
    report = ek.quality.report(study)._repr_html_()
    assert "0.42°" in report
    assert set(ek.to_frame(ek.quality.by_trial(study))["accuracy"]) == {0.42}
    assert f"{distance:.1f} mm" in report


def test_a_real_export_of_tobiis_glasses(data):
    study = ek.read(data / "vendors/tobii_pro_lab_glasses/excerpt.tsv")
    fixations = ek.to_frame(study.events)[["start", "end", "duration", "x", "y"]]
    np.testing.assert_allclose(fixations, [[1051989.821, 1052520.514, 922, 962, 647]], rtol=0, atol=1e-3)
    assert listed(study, "only partly in the export: 1 fixation")


def titta():
    return pd.DataFrame(
        {
            "device_time_stamp": 3_000_000 + STEPS * 10_000,
            "system_time_stamp": 80_000_000 + STEPS * 10_000,
            "left_gaze_point_on_display_area_x": 0.25,
            "left_gaze_point_on_display_area_y": 0.5,
            "left_gaze_point_valid": STEPS != 3,
            "left_pupil_diameter": 3.0,
            "left_pupil_valid": STEPS > 9,
        }
    )


@pytest.mark.parametrize("suffix", ["tsv", "parquet"])
def test_titta_is_on_the_clock_of_its_messages(tmp_path, suffix):
    messages = pd.DataFrame({"timestamp": [80_100_000, 80_300_000], "message": ["ON a.jpg", "OFF a.jpg"]})
    for name, table in {"gaze": titta(), "messages": messages}.items():
        if suffix == "tsv":
            write(tmp_path / f"s_{name}.tsv", table)
        else:
            pytest.importorskip("pyarrow")
            table.to_parquet(tmp_path / f"s_{name}.parquet")
    study = ek.read(tmp_path, screen=ek.Screen((800, 600)))
    assert (flat(study, "time")[0], flat(study, "x")[0]) == (80_000, 200)
    assert (study.samples.x.isnull().sum(), study.samples.pupil.isnull().sum()) == (1, 10)
    assert study.messages[["time", "text"]].values.tolist() == [[80_100, "ON a.jpg"], [80_300, "OFF a.jpg"]]
    assert study.problems.empty
    assert flat(ek.read(tmp_path, trial_start="ON"), "time")[0] == 80_100


def test_tittas_damaged_messages_are_listed(tmp_path):
    write(tmp_path / "s_messages.tsv", {"timestamp": ["soon"], "message": "ON"})
    assert listed(ek.read(write(tmp_path / "s_gaze.tsv", titta())), "messages are missing: s_messages.tsv")


def test_pro_labs_steps_are_even_despite_a_repeated_header(tmp_path):
    path = write(tmp_path / "a.tsv", pro_lab(600))
    header, *rows = path.read_text("utf-8").splitlines(keepends=True)
    path.write_text("".join([header, *rows[:30], header, *rows[30:]]), "utf-8")
    assert flat(ek.read(path), "time") == pytest.approx(STEPS / 0.6, abs=0.002)
