"""Loss and clocks in tables of no known make, and E-Prime's, jsPsych's and Parquet files."""

import json

import numpy as np
import pandas as pd
import pytest

import eyekit_nb as ek


def gaze(time):
    noise = np.random.default_rng(0).normal(0, 1, (2, len(time)))
    return pd.DataFrame({"time_ms": time, "x": 700 + noise[0], "y": 300 + noise[1]})


@pytest.mark.parametrize("eye", ["auto", "mean"])
def test_an_eye_of_zeros_is_not_used(eye):
    frame = gaze(np.arange(50) * 4.0).rename(columns={"x": "left_x", "y": "left_y"}).assign(right_x=0, right_y=0)
    np.testing.assert_allclose(ek.read(frame, eye=eye).samples.x.values.ravel(), frame.left_x, rtol=1e-6)


@pytest.mark.parametrize(("rate", "present"), [(60, 0.45), (250, 0.3), (120, 0.9)])
def test_the_rate_is_the_clocks_when_rows_are_absent(rate, present):
    ticks = np.flatnonzero(np.random.default_rng(1).random(2000) < present)
    study = ek.read(gaze(ticks * 1000 / rate))
    assert study.samples.rate.item() == pytest.approx(rate)
    assert not study.problems.problem.str.contains("rate changes").any()


def test_a_changing_rate_is_listed():
    study = ek.read(gaze(np.cumsum([20.0] * 150 + [50.0] * 60)))
    assert study.problems.problem.str.contains("between about 20 and 50 Hz").any()


def test_message_rows_at_zero_are_no_samples():
    frame = gaze(np.arange(40) * 4.0).assign(msg="")
    frame.loc[20.5] = [71.0, 0.0, 0.0, "cue"]
    study = ek.read(frame.sort_index().reset_index(drop=True))
    assert study.samples.n_samples.item() == 40
    assert study.messages.time.tolist() == [71]


def test_e_prime(tmp_path):
    rows = [f"{5000 + 20 * n}\t5\t0.25\t0.5\t{4 * (n == 3)}\t{n // 10}\n" for n in range(20)]
    path = tmp_path / "a.gazedata"
    path.write_text(
        "TETTime\tTimestampSec\tXGazePosLeftEye\tYGazePosLeftEye\tValidityLeftEye\tTrialId\n" + "".join(rows)
    )
    samples = ek.read(path, screen=ek.Screen((800, 600))).samples
    assert samples.rate.values.tolist() == [[50, 50]]
    np.testing.assert_array_equal(samples.x.values[0, 0, :4], [200, 200, 200, np.nan])


@pytest.mark.parametrize("suffix", ["json", "csv"])
def test_jspsych(tmp_path, suffix):
    samples = [{"x": 100 + n, "y": 200, "t": time} for n, time in enumerate([5, 38, 75, 104])]
    rows = [{"stimulus": "<p>\nWelcome</p>"}, *({"word": word, "webgazer_data": samples} for word in ("cat", "dog"))]
    path = tmp_path / f"a.{suffix}"
    if suffix == "json":
        path.write_text(json.dumps(rows))
    else:
        pd.DataFrame(rows).assign(webgazer_data=["", *[json.dumps(samples)] * 2]).to_csv(path, index=False)
    found = ek.read(path).samples
    assert found.word.values.tolist() == [["cat", "dog"]]
    assert found.x.values[0, 1].tolist() == [100, 101, 102, 103]


def test_parquet(tmp_path):
    pytest.importorskip("pyarrow")
    frame = gaze(np.arange(50) * 4.0)
    path = tmp_path / "a.parquet"
    frame.to_parquet(path)
    np.testing.assert_allclose(ek.read(path).samples.x.values.ravel(), frame.x, rtol=1e-6)
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(ek.ReadError, match="cut off"):
        ek.read(path)


def test_columns_by_position_below_settings(tmp_path):
    path = tmp_path / "a.txt"
    path.write_text("size 800 600 px wide\n" + "".join(f"{4 * n} {100 + n} 200\n" for n in range(30)))
    samples = ek.read(path, columns={"time": 0, "x": 1, "y": 2}).samples
    assert samples.x.values.ravel().tolist() == list(range(100, 130))


@pytest.mark.parametrize(("shift", "is_listed"), [(0, False), (700, True)])
def test_centred_positions_are_listed(shift, is_listed):
    frame = gaze(np.arange(50) * 4.0)
    study = ek.read(frame.assign(x=frame.x - shift))
    assert study.problems.problem.str.contains("negative").any() == is_listed


def test_e_prime_names_its_people_and_keeps_the_experiments_columns(tmp_path):
    columns = {"Subject": 7, "Session": 2, "TETTime": np.arange(20) * 20.0, "TrialId": np.arange(20) // 10}
    columns |= {"XGazePosLeftEye": 0.25, "YGazePosLeftEye": 0.5, "DiameterPupilLeftEye": [-1] + [3.5] * 19}
    pd.DataFrame(columns).assign(Target=np.repeat(["cat", "dog"], 10)).to_csv(tmp_path / "a.gazedata", sep="\t")
    samples = ek.read(tmp_path / "a.gazedata").samples
    assert (samples.participant.item(), samples.session.item()) == ("7", "2")
    assert samples.Target.values.tolist() == [["cat", "dog"]]
    assert (samples.pupil.count(), samples.pupil.mean(), samples.pupil.units) == (19, 3.5, "mm")


def test_e_prime_3(tmp_path):
    time = 9000 + np.arange(30) / 0.6
    columns = {
        "RTTime": np.floor(time),
        "RTTimeMicro": np.round(time * 1000),
        "GazePointPositionDisplayXLeftEye": ["-1.#IND0"] + [0.25] * 29,
        "GazePointPositionDisplayYLeftEye": 0.5,
        "GazePointValidityLeftEye": [0, 0] + [1] * 28,
    }
    pd.DataFrame(columns).to_csv(tmp_path / "a.txt", sep="\t", index=False)
    samples = ek.to_frame(ek.read(tmp_path / "a.txt", screen=ek.Screen((800, 600))))
    np.testing.assert_allclose(samples.time, time, rtol=0, atol=0.001)
    np.testing.assert_array_equal(samples.x, [np.nan] * 2 + [200] * 28)


WEBGAZER = [{"x": 100, "y": 200, "t": 5}, {"x": None, "y": None, "t": 38}, {"x": 102, "y": 201, "t": 75}]
JSPSYCH_CSV = pd.DataFrame({"word": ["", "café"], "webgazer_data": ["NA", json.dumps(WEBGAZER)]}).to_csv(index=False)


@pytest.mark.parametrize(
    "content",
    [
        JSPSYCH_CSV.encode("cp1252"),
        JSPSYCH_CSV.encode("utf-16"),
        f"sep=,\nMy study\n\n{JSPSYCH_CSV}".encode(),
        JSPSYCH_CSV.replace("word,webgazer_data", "word, WebGazer Data ").encode(),
    ],
    ids=["Windows", "UTF-16", "titles", "header retyped"],
)
def test_jspsych_as_people_save_it(tmp_path, content):
    (tmp_path / "a.csv").write_bytes(content)
    samples = ek.read(tmp_path / "a.csv").samples
    assert samples.word.item() == "café"
    np.testing.assert_array_equal(samples.x.values.ravel(), [100, np.nan, 102])


def test_jspsych_with_a_cell_too_many_is_not_shifted(tmp_path):
    (tmp_path / "a.csv").write_text("word,webgazer_data\n" + 'a,b,"[{""x"":1,""y"":2,""t"":3}]"\n')
    with pytest.raises(ek.ReadError, match=r"damaged.*line 2"):
        ek.read(tmp_path / "a.csv")


def test_jspsych_runs_that_were_joined(tmp_path):
    path = tmp_path / "a.txt"
    run = {"trial_index": 4, "webgazer_data": WEBGAZER}
    path.write_text(json.dumps([run]) + "\n" + json.dumps([run]))
    with pytest.warns(UserWarning, match="several runs were read as one subject.*subject_id"):
        ek.read(path)
    path.write_text("\n".join(json.dumps([run | {"subject_id": name}]) for name in ("ann", "bo")))
    assert ek.read(path).samples.subject.values.tolist() == ["ann", "bo"]


def test_a_real_jspsych_file(data):
    path = data / "vendors/jspsych/webgazer.json"
    rows = json.loads(path.read_text())
    expected = pd.DataFrame([sample for row in rows for sample in row.get("webgazer_data", [])])
    np.testing.assert_allclose(ek.to_frame(ek.read(path))[["time", "x", "y"]], expected[["t", "x", "y"]])


def test_parquet_with_an_index_categories_and_missing_values(tmp_path):
    pytest.importorskip("pyarrow")
    columns = {"x": pd.array([5, None, 9, 11], "Int64"), "y": np.float32(6), "trial": pd.Categorical(list("aabb"))}
    times = pd.to_timedelta([0, 4, 8, 12], "ms").rename("time")
    pd.DataFrame(columns, index=times).to_parquet(tmp_path / "a.parquet")
    samples = ek.read(tmp_path / "a.parquet").samples
    np.testing.assert_array_equal(samples.x, [[[5, np.nan], [9, 11]]])
    assert samples.time.values.tolist() == [[[0, 4], [8, 12]]]
    assert samples.trial_id.values.tolist() == [["a", "b"]]


def test_a_partitioned_parquet_table_and_its_advice(tmp_path):
    frame = pd.concat([gaze(np.arange(20) * 4.0).assign(subject=who, trial=n) for who in "ab" for n in (1, 2)])
    frame.to_parquet(tmp_path / "parts", partition_cols=["subject", "trial"])
    with pytest.raises(ek.ReadError, match="read_parquet"):
        ek.read(tmp_path / "parts", progress=False)
    assert ek.read(pd.read_parquet(tmp_path / "parts")).samples.n_samples.values.tolist() == [[20, 20], [20, 20]]


def test_a_jspsych_trial_without_gaze_is_all_lost(tmp_path):
    seen = [{"t": 33 * n, "x": 100, "y": 100} for n in range(10)]
    rows = [{"trial_index": index, "webgazer_data": each} for index, each in enumerate([seen, []])]
    (tmp_path / "run.json").write_text(json.dumps(rows))
    assert ek.quality.by_trial(ek.read(tmp_path / "run.json")).data_loss.values.tolist() == [[0, 1]]
