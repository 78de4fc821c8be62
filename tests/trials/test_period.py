"""Periods: which events and samples count, whatever comes before or after."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

import eyekit_nb as ek
from eyekit_nb import Moment, Step

SCREEN = ek.Screen((1000, 800), (400, 320), 600)


def trial_lines(number, zero, messages):
    """Four fixations of 300 ms at 500 Hz, from ``zero`` on at steps of 340 ms. The first 100 ms are lost."""
    timed = [(zero - 10, f"MSG {zero - 10} TRIALID {number}")]
    timed.append((zero, f"START {zero} RIGHT SAMPLES EVENTS\nSAMPLES GAZE RIGHT RATE 500.00 TRACKING CR FILTER 2"))
    for offset, text in messages:
        line = f"BUTTON {zero + offset} {text} 1" if isinstance(text, int) else f"MSG {zero + offset} {text}"
        timed.append((zero + offset, line))
    for offset in range(0, 1320, 2):
        index, into = divmod(offset, 340)
        x = 100 + 200 * index + max(into - 298, 0) * 200 / 42 + offset % 4 / 10
        position = ". . 0.0" if offset < 100 else f"{x:.1f} 400.0 900.0"
        timed.append((zero + offset, f"{zero + offset} {position} ..."))
        if into == 298:
            start = zero + 340 * index
            timed.append((zero + offset, f"EFIX R {start} {start + 298} 300 {100 + 200 * index} 400 900"))
    timed.append((zero + 1320, f"END {zero + 1320} SAMPLES EVENTS RES 30.0 30.0"))
    return [line for _, line in sorted(timed, key=lambda pair: pair[0])]


def write(path, *trials):
    lines = ["** CONVERTED FROM a.edf", "MSG 10 DISPLAY_COORDS 0 0 999 799"]
    for number, messages in enumerate(trials, start=1):
        lines += trial_lines(number, 10_000 * number, messages)
    path.write_text("\n".join([*lines, ""]))
    return path


SHOWN = [(200, "TEXT"), (800, "BLANK"), (900, 5), (1330, "!V TRIAL_VAR delay 150")]


@pytest.fixture
def study(tmp_path):
    return ek.read(write(tmp_path / "p1.asc", SHOWN, SHOWN))


def counted(result, trial=1):
    fixations = ek.to_frame(result.events.fixations)
    return fixations.duration[(fixations.status == "kept") & (fixations.trial == trial)].tolist()


@pytest.mark.parametrize(
    ("options", "durations"),
    [
        ({"start": "TEXT", "end": "BLANK"}, [100, 300, 120]),
        ({"start": "TEXT", "end": "BLANK", "straddling": "keep"}, [300, 300, 300]),
        ({"start": "TEXT", "end": "BLANK", "straddling": "drop"}, [300]),
        ({"start": re.compile("EXT"), "end": Moment(5)}, [100, 300, 220]),
        ({"end": Moment(button="any", plus=-500)}, [300, 60]),
        ({"start": Moment("TEXT", plus="delay"), "end": Moment("TEXT", plus=600)}, [290, 120]),
        ({"start": Moment(plus=1000), "end": Moment(plus=-20)}, [280]),
        ({"start": Moment("TEXT", plus=100), "end": Moment("TEXT", plus=480)}, [300]),
    ],
)
def test_what_counts(study, options, durations):
    result = ek.period(study, **options)
    assert counted(result) == counted(result, 2) == durations
    assert result.events.fixations.n_fixations.values.tolist() == [[4, 4]]


def test_the_end_is_the_first_match_after_the_start(tmp_path):
    study = ek.read(write(tmp_path / "p1.asc", [(100, "BLANK"), (340, "TEXT"), (700, "BLANK"), (1200, "BLANK")]))
    assert counted(ek.period(study, start="TEXT", end="BLANK")) == [300, 20]
    assert counted(ek.period(study, start="BLANK", end="BLANK")) == [200, 300, 20]


def test_no_event_outlasts_or_changes_by_a_former_period(tmp_path):
    study = ek.read(write(tmp_path / "p1.asc", SHOWN))
    study = study.replace(events=ek.detect.velocity(study, min_duration=250))
    assert "short" in study.events.fixations.status
    edges = st.tuples(st.integers(0, 1300), st.integers(1, 1300)).map(lambda pair: (pair[0], sum(pair)))

    def within(study, edges, rule):
        start, end = (Moment("TRIALID", plus=10 + edge) for edge in edges)
        return ek.period(study, start=start, end=end, straddling=rule)

    @given(edges, edges, st.sampled_from(["trim", "keep", "drop"]))
    def check(first, second, rule):
        direct = within(study, second, "trim")
        twice = within(within(study, first, rule), second, "trim")
        for kind in ("fixations", "saccades", "blinks"):
            events = ek.to_frame(getattr(direct.events, kind))
            pd.testing.assert_frame_equal(events, ek.to_frame(getattr(twice.events, kind)))
            inside = events[~events.status.str.startswith("outside")]
            assert (inside.start >= 10_000 + second[0]).all()
            assert (inside.start + inside.duration <= 10_000 + second[1]).all()

    check()


def test_detecting_before_or_after_gives_the_same(study):
    in_period = ek.period(study, start="TEXT", end="BLANK")
    whole = ek.detect.velocity(study)
    expected = ek.period(study.replace(events=whole), start="TEXT", end="BLANK")
    assert len(counted(expected)) == 3
    for result in (in_period.replace(events=ek.detect.velocity(in_period)), in_period.replace(events=whole)):
        assert counted(result) == counted(expected)
        assert ek.to_frame(result.events.saccades).status.tolist()[:3] == ["kept", "kept", "outside period"]
        assert "not to the fixations" not in ek.Recipe([]).methods(result)
    filtered = in_period.replace(samples=ek.filters.heuristic(study))
    assert filtered.samples.period_end.values.tolist() == [[10_800, 20_800]]


def test_quality_sweeps_and_agreement_keep_to_it(study):
    in_period = ek.period(study, start="TEXT", end="BLANK")
    assert ek.quality.by_trial(study).data_loss.values[0, 0] == 50 / 660
    quality = ek.quality.by_trial(in_period)
    assert (quality.data_loss.values[0, 0], quality.n_expected.values[0, 0]) == (0, 300)
    swept = ek.sweep(ek.detect.velocity, in_period, min_duration=[50], reference=study)
    assert (swept.n_fixations.item(), swept.n_saccades.item(), swept.n_blinks.item()) == (6, 4, 0)
    assert swept.f1.item() == 1
    assert ek.agreement(in_period, study)[["kappa", "f1"]].tolist() == [1, 1]


def test_a_trial_without_the_moment_is_reported_and_counts_nowhere(tmp_path):
    study = ek.read(write(tmp_path / "p1.asc", SHOWN, [(200, "TEXT")]))
    with pytest.warns(ek.DataWarning, match=r"no message “BLANK” after the start in 1 trial \('p1 trial 2'\)"):
        result = ek.period(study, start="TEXT", end="BLANK")
    assert (counted(result, 1), counted(result, 2)) == ([100, 300, 120], [])
    assert np.isnan(ek.quality.by_trial(result).data_loss.values[0, 1])
    text = ek.reading.Text.from_string("aaaaaaaaa " * 4, start=(20, 400), character_width=20, line_height=60)
    words = ek.reading.measures(result, text)
    assert words.excluded.tolist() == [""] * 4 + ["no message “BLANK” after the start"] * 4
    assert "1 trial had no such period, and was left out" in ek.Recipe([]).methods(result)
    assert counted(ek.period(result, start="TEXT"), 2) == [100, 300, 300, 300]
    with pytest.warns(ek.DataWarning, match="own edge was taken"):
        assert counted(ek.period(study, start="TEXT", end="BLANK", missing="keep"), 2) == [100, 300, 300, 300]


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"start": "TXET"}, "matches no message.*'TEXT'"),
        ({"end": Moment(4)}, "The buttons here are: 5"),
        ({"start": Moment("TEXT", plus="dealy")}, "no trial variable; there are 'delay'"),
        ({"start": 2.5}, "start must be the start of a message"),
    ],
)
def test_slips_are_refused(study, options, says):
    with pytest.raises(ValueError, match=says):
        ek.period(study, **options)


def test_nothing_after_trial_result_counts_by_default(tmp_path):
    path = write(tmp_path / "p1.asc", [(660, "TRIAL_RESULT 0"), (670, "QUESTION")], [(1330, "TRIAL_RESULT 0")])
    study = ek.read(path)
    assert (counted(study, 1), counted(study, 2)) == ([300, 300], [300] * 4)
    assert len(counted(study.replace(events=ek.detect.velocity(study)))) == 2
    assert "In 1 trial, recording went on after the TRIAL_RESULT" in ek.Recipe([]).methods(study)
    assert counted(ek.period(study.sel(trial=1), start="QUESTION")) == [300, 300]
    assert counted(ek.period(study, end=Moment())) == [300] * 4


def test_recipe_code_batch_and_storage_agree(study, tmp_path):
    moments = {"start": Moment(re.compile("^TEXT$"), plus="delay"), "end": Moment(button=5)}
    recipe = ek.Recipe([Step("period", moments), Step("detect.velocity")])
    result = recipe.run(study)
    assert counted(result)
    recipe.save(tmp_path / "recipe.json")
    assert ek.Recipe.load(tmp_path / "recipe.json").steps == recipe.steps
    scope = {"study": study}
    exec(recipe.code(), scope)
    assert counted(replace(study, events=scope["result"].events)) == counted(result)
    stored = ek.load(result.save(tmp_path / "study.nc"))
    assert counted(stored.replace(events=ek.detect.velocity(stored))) == counted(result)
    recipe.run_files(tmp_path / "p1.asc", tmp_path / "out", progress=False)
    table = pd.read_csv(tmp_path / "out/fixations.csv")
    assert table.duration[(table.status == "kept") & (table.trial == 1)].tolist() == counted(result)
    assert "from the message “TEXT” plus the trial's “delay” in ms to the press of button 5" in (recipe.methods(study))


def test_recordings_with_and_without_a_period_give_one_table(tmp_path):
    (tmp_path / "data").mkdir()
    write(tmp_path / "data/p1.asc", [(1330, "TRIAL_RESULT 0")])
    write(tmp_path / "data/p2.asc", [(660, "TRIAL_RESULT 0")])
    recipe = ek.Recipe([Step("detect.velocity")])
    expected = ["kept"] * 5 + ["outside period"]
    assert ek.to_frame(recipe.run(ek.read(tmp_path / "data")).events.saccades).status.tolist() == expected
    recipe.run_files(tmp_path / "data", tmp_path / "out", progress=False)
    assert pd.read_csv(tmp_path / "out/saccades.csv").status.tolist() == expected
    on_disk = ek.read_to_zarr(tmp_path / "data", tmp_path / "all.zarr", progress=False)
    assert ek.to_frame(ek.detect.velocity(on_disk).saccades).status.tolist() == expected


def test_the_counted_dwell_times_of_the_pictures_study(data):
    """studies/README.md has these, from a separate script over the raw lines."""
    result = ek.period(ek.read(data / "studies/pictures/test.asc"), start="audio_onset", end="blank_screen")
    fixations = ek.to_frame(result.events).query("status == 'kept'")
    for x, y, total, count in [(660, 240, 4062, 14), (1260, 240, 1623, 5), (660, 840, 4154, 19), (1260, 840, 3166, 10)]:
        inside = fixations[((fixations.x - x).abs() <= 150) & ((fixations.y - y).abs() <= 150)]
        assert (len(inside), inside.duration.sum()) == (count, pytest.approx(total, abs=count))
