"""Trials, variables, loss and screens in EyeLink files that are laid out in other ways than the usual one."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import eyekit_nb as ek


def samples(start, stop, x=300, y=200, pupil=800):
    return [f"{time}\t {x:.1f}\t {y:.1f}\t {pupil:.1f}\t..." for time in range(start, stop, 2)]


def block(start, *lines, length=100, rate=500):
    body = lines or samples(start, start + length)
    head = [f"START\t{start}\tLEFT\tSAMPLES\tEVENTS", f"SAMPLES\tGAZE\tLEFT\tRATE\t{rate}"]
    return [*head, *body, f"END\t{start + length}\tRES\t30\t30"]


def read(folder, lines, **options):
    path = folder / "p.asc"
    path.write_text("\n".join(lines) + "\n")
    return ek.read(path, **options)


def values(variable):
    return variable.values.ravel().tolist()


def serious(study):
    return " ".join(study.problems.problem[study.problems.affects_results.astype(bool)])


@pytest.mark.parametrize("marker", ["none", "TRIALID", "own", "own and end"])
@pytest.mark.parametrize("continuous", [False, True])
def test_variables_before_and_after_their_trials(tmp_path, marker, continuous):
    continuous = continuous and marker != "none"
    lines = []
    for number, colour in enumerate(["red", "green", "blue"], start=1):
        time = number * 1000
        lines.append(f"MSG {time - 20} !V TRIAL_VAR colour {colour}")
        if marker != "none":
            lines.append(f"MSG {time - 10} {'TRIALID' if marker == 'TRIALID' else 'go'} {number}")
        lines += samples(time, time + 100) if continuous else block(time)
        lines += [f"MSG {time + 110} TRIAL_RESULT 0", f"MSG {time + 900} !V TRIAL_VAR answer key_{colour}"]
    options = {"own": {"trial_start": "go"}, "own and end": {"trial_start": "go", "trial_end": "TRIAL_RESULT"}}
    study = read(tmp_path, block(900, *lines, length=4000) if continuous else lines, **options.get(marker, {}))
    assert values(study.samples.colour) == ["red", "green", "blue"]
    assert values(study.samples.answer) == ["key_red", "key_green", "key_blue"]
    assert not serious(study)


def test_a_variable_on_both_sides_of_every_trial_is_listed(tmp_path):
    lines = ["MSG 900 var kind a", *block(1000), "MSG 1900 var kind b", *block(2000), "MSG 2900 var kind c"]
    study = read(tmp_path, lines)
    assert values(study.samples.kind) == ["a", "b"]
    assert "could describe either" in serious(study)


def test_labels_name_the_data(tmp_path):
    lines = ["MSG 1 TRIAL_VAR_LABELS side cue", "MSG 990 TRIALID 1", "MSG 991 !V TRIAL_VAR_DATA up dot", *block(1000)]
    lines += ["MSG 1990 TRIALID 2", *block(2000), "MSG 2200 !V TRIAL_VAR_DATA down ring"]
    study = read(tmp_path, lines)
    assert values(study.samples.side) == ["up", "down"]
    assert values(study.samples.cue) == ["dot", "ring"]
    assert "3 values for 2 names" in serious(read(tmp_path, [*lines, "MSG 2300 !V TRIAL_VAR_DATA a b c"]))


@pytest.mark.parametrize("report", [[], ["MSG 1990 ERROR MESSAGES LOST 1"]])
def test_a_lost_trialid(tmp_path, report):
    lines = ["MSG 990 TRIALID 1", *block(1000), "MSG 1200 TRIAL_RESULT 0", "MSG 1201 var kind a", *report]
    lines += [*block(2000), "MSG 2200 TRIAL_RESULT 0", "MSG 2201 var kind b"]
    study = read(tmp_path, lines)
    assert values(study.samples.kind) == ["a", "b"]
    assert "lost its TRIALID" in serious(study)


@pytest.mark.parametrize(("between", "count"), [("DRIFTCORRECT L ABORTED", 1), ("TRIAL_RESULT 1", 2)])
def test_a_repeated_trialid_is_a_new_trial_only_after_the_first_has_ended(tmp_path, between, count):
    lines = ["MSG 990 TRIALID 7", *block(1000), f"MSG 1200 {between}", "MSG 1990 TRIALID 7", *block(2000)]
    study = read(tmp_path, [*lines, "MSG 2200 TRIAL_RESULT 0"])
    assert values(study.samples.trial_id) == ["7"] * count
    assert study.samples.n_samples.sum() == 100


def test_a_lead_in_is_no_part_of_a_trial(tmp_path):
    lines = []
    for time in (1000, 2000):
        body = [f"MSG {time} rest", *samples(time, time + 60), f"MSG {time + 60} TRIALID a{time}"]
        body += [*samples(time + 60, time + 80), f"MSG {time + 80} TRIALID b{time}", *samples(time + 80, time + 100)]
        lines += block(time, *body)
    study = read(tmp_path, lines)
    assert values(study.samples.n_samples) == [10] * 4
    assert study.problems.problem.str.contains("30 samples").sum() == 2
    assert values(read(tmp_path, lines, trial_start="rest").samples.n_samples) == [50, 50]


def test_a_trial_may_end_in_the_block_of_the_next(tmp_path):
    body = [*samples(2000, 2020), "MSG 2020 TRIAL_RESULT 0", "MSG 2020 TRIALID 2", *samples(2020, 2100)]
    study = read(tmp_path, ["MSG 990 TRIALID 1", *block(1000), *block(2000, *body)])
    assert values(study.samples.n_samples) == [60, 40]


def test_lost_messages_matter_where_a_variable_is_missing(tmp_path):
    lines = [*block(1000), "MSG 1200 var kind a", *block(2000), "MSG 2200 ERROR MESSAGES LOST 1"]
    assert "lacks 'kind'" in serious(read(tmp_path, lines))
    assert not serious(read(tmp_path, [*lines, "MSG 2201 var kind b"]))


def test_stray_samples_and_comments(tmp_path):
    study = read(tmp_path, ["# why", "; not", *samples(994, 1000), *block(1000), *samples(1998, 2000), *block(2000)])
    assert values(study.samples.n_samples) == [50, 50]
    assert study.problems.problem.tolist() == ["left out, as outside the recording blocks: 4 samples"]


def test_pauses_divide_a_file_of_samples(tmp_path):
    study = read(tmp_path, samples(1000, 1100) + samples(3000, 3040) + samples(3050, 3070) + samples(9000, 9010))
    assert values(study.samples.n_samples) == [50, 30, 5]


def test_zeros_are_loss(tmp_path):
    study = read(tmp_path, block(1000, *samples(1000, 1080), *samples(1080, 1100, 0, 0, 0)))
    assert np.isnan(study.samples.x).sum() == 10
    assert np.isnan(study.samples.pupil).sum() == 10


@pytest.mark.parametrize(("edges", "up"), [("-400 -300 399 299", -1), ("-400 300 399 -299", 1)])
def test_a_centred_origin(tmp_path, edges, up):
    lines = [f"MSG 1 GAZE_COORDS {edges}", "MSG 2 TRIALID 1"]
    lines.append(f"MSG 3 DRIFTCORRECT L LEFT at 0,0 OFFSET 0.2 deg. 4.0,{5 * up} pix.")
    lines.append(f"MSG 4 !V IAREA RECTANGLE 1 -50 {20 * up} 50 {-20 * up} word")
    lines += block(1000, *samples(1000, 1100, 0, 0), f"EFIX L 1000 1098 100 10 {100 * up} 800")
    study = read(tmp_path, lines)
    assert set(values(study.samples.x)) == {400}
    assert set(values(study.samples.y)) == {300}
    assert (study.events.fixations.x.item(), study.events.fixations.y.item()) == (410, 200)
    assert study.drift_checks[["target_x", "target_y", "offset_y"]].values.tolist() == [[400, 300, -5]]
    assert study.text.words[["x_left", "y_top", "y_bottom"]].values.tolist() == [[350, 280, 320]]


@pytest.mark.parametrize("options", [{}, {"trial_start": "GAZE_COORDS"}])
def test_each_trial_has_its_screen(tmp_path, options):
    lines = ["MSG 999 GAZE_COORDS 0 0 799 599", *block(1000), "MSG 1999 GAZE_COORDS 0 0 1599 899", *block(2000)]
    assert values(read(tmp_path, lines, **options).samples.screen_width) == [800, 1600]


@pytest.mark.parametrize(
    ("line", "listed"),
    [
        ("MSG 1 GAZE_COORDS 0 0 1 1", "not the edges"),
        ("MSG 1 DISPLAY_COORDS 0 0 wide", "not the edges"),
        ("MSG 1 DRIFTCORRECT L LEFT at here OFFSET 1 deg.", "not understood"),
        ("MSG 1 !V IAREA ELLIPSE 2 100 100 200 150 dog", "ELLIPSE"),
        ("MSG 1 !V IAREA FREEHAND 2 100,100 200,150 150,109 dog", "FREEHAND"),
    ],
)
def test_what_is_not_used_is_listed(tmp_path, line, listed):
    assert listed in serious(read(tmp_path, ["MSG 1 !V IAREA RECTANGLE 1 0 0 90 50 the", line, *block(1000)]))


def test_time_stamps_overrule_a_wrong_rate(tmp_path):
    study = read(tmp_path, block(1000, rate=1000))
    assert study.samples.rate.item() == 500
    assert "states a rate of 1000 Hz" in serious(study)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.integers(1000, 1190), st.integers(2, 200))
def test_trimmed_fixations_last_as_long_as_their_samples(tmp_path_factory, start, length):
    lines = [f"MSG {start} on", f"MSG {start + length} off", *samples(1000, 1200)]
    lines += ["EFIX L 1000 1098 100 300 200 800", "EFIX L 1100 1198 100 300 200 800"]
    study = read(tmp_path_factory.mktemp("cut"), block(1000, *lines, length=200), trial_start="on", trial_end="off")
    kept = [
        [time for time in range(first, first + 100, 2) if start <= time <= start + length] for first in (1000, 1100)
    ]
    kept = [times for times in kept if times]
    fixations = study.events.fixations
    assert values(fixations.start) == [times[0] for times in kept]
    assert values(fixations.duration) == [2 * len(times) for times in kept]
    trimmed = [len(times) < 50 for times in kept]
    assert ("trimmed" in fixations) == any(trimmed)
    if any(trimmed):
        assert values(fixations.trimmed) == trimmed


def test_real_studies(data):
    pictures = ek.read(data / "studies/pictures/test.asc")
    assert pictures.samples.sizes["trial"] == 14
    antisaccade = ek.read(data / "studies/antisaccade/p01.asc.gz")
    assert antisaccade.samples.sizes["trial"] == 112
    assert antisaccade.events.fixations.n_fixations.values[0, 0] == 5
    assert not serious(pictures) + serious(antisaccade)
