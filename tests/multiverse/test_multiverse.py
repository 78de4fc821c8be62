"""Sweeps over steps, intervals across participants, and what a multiverse makes of them."""

import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import eyekit_nb as ek
from eyekit_nb.multiverse._importance import shares_of_variance
from eyekit_nb.tuning import _workers

HARD = ("condition", "hard", "easy")
READING = ek.Recipe([ek.Step("detect.auto"), ek.Step("reading.assign_lines"), ek.Step("reading.measures")])
CHOICES = {
    "detector": {ek.detect.auto: {}, ek.detect.velocity: {"span": [8, 16]}},
    "heuristic": [False, True],
    "reading.clean__shortest": [None, 150],
}


@pytest.fixture(scope="module")
def study():
    return ek.simulate.reading(subjects=4, trials=2, finish=0.3, tracker=ek.simulate.Tracker(rate=250))


def run(recipe, study, choices, outcome="gaze_duration", contrast=HARD, **options):
    return ek.multiverse.run(recipe, study, choices, outcome=outcome, contrast=contrast, progress=False, **options)


def paired(table, column, variable="condition", first="hard", second="easy"):
    """The mean difference and its interval, by SciPy."""
    means = table.groupby(["subject", variable])[column].mean().unstack().dropna(subset=[first, second])
    return [(means[first] - means[second]).mean(), *stats.ttest_rel(means[first], means[second]).confidence_interval()]


def fixations_of(durations, conditions):
    """A study of events, from durations on (subject, trial, fixation)."""
    subject, trial, number = (index.ravel() for index in np.indices(durations.shape))
    times = {"start": number * 2000.0, "end": number * 2000 + durations.ravel(), "duration": durations.ravel()}
    labels = {"subject": [f"s{each}" for each in subject], "trial": trial + 1, "condition": conditions[subject, trial]}
    return ek.from_frame(pd.DataFrame({**labels, **times, "x": 0.0, "y": 0.0}))


def test_every_cell_equals_its_recipe_run_alone(study):
    found = run(READING, study, CHOICES)
    assert len(found.table) == 12
    swept = ek.sweep(READING, study, contrast=HARD, progress=False, **CHOICES)
    for row in found.table.itertuples():
        alone = paired(found.recipe(row.pipeline).run(study).measures, "gaze_duration")
        assert [row.effect, row.low, row.high] == pytest.approx(alone)
        cell = [swept[f"gaze_duration_difference{end}"].values.flat[row.pipeline] for end in ("", "_low", "_high")]
        assert cell == pytest.approx(alone)
    assert found.present.tolist() == pytest.approx(paired(READING.run(study).measures, "gaze_duration"))
    assert [step.method for step in found.recipe(11).steps] == [
        *("filters.heuristic", "detect.velocity", "reading.assign_lines", "reading.clean", "reading.measures")
    ]
    assert swept.detector.values.tolist() == ["auto", "velocity (span 8 ms)", "velocity (span 16 ms)"]


@pytest.mark.parametrize("design", ["within", "between"])
def test_intervals_cover_a_known_effect_95_times_in_100(design):
    rng = np.random.default_rng(0)
    is_hard = np.indices((8, 6))[0 if design == "between" else 1] % 2 == 1
    recipe = ek.Recipe([ek.Step("reading.clean", {"merge_below": None})])
    covered = []
    for _ in range(300):
        of_each = 300 + rng.normal(0, 25, (8, 1)) + is_hard * rng.normal(20, 10, (8, 1))
        durations = of_each[:, :, None] + rng.normal(0, 40, (8, 6, 5))
        events = fixations_of(durations, np.where(is_hard, "hard", "easy"))
        row = run(recipe, events, {"longest": [800]}, "fixations.duration").table.iloc[0]
        covered.append(row.low < 20 < row.high)
    assert np.mean(covered) == pytest.approx(0.95, abs=0.03)  # which is 2.4 standard errors


@pytest.mark.parametrize("most", [100, 30])
def test_the_choice_that_matters_is_named(most):
    rng = np.random.default_rng(1)
    is_hard = np.indices((10, 8))[1] % 2 == 1
    durations = rng.lognormal(np.log(220), 0.3, (10, 8, 30))
    durations[is_hard, :3] = rng.uniform(600, 1200, (is_hard.sum(), 3))  # the effect lies in a few long fixations
    events = fixations_of(durations, np.where(is_hard, "hard", "easy"))
    choices = {
        "shortest": [40, 60, 80, 100, 120],
        "longest": [550, 700, 850, 1000, 1200],
        "exclude": [None, ek.Step("quality.exclude")],
    }
    found = run(
        ek.Recipe([ek.Step("reading.clean", {"merge_below": None})]), events, choices, "fixations.duration", most=most
    )
    assert found.importance.index[0] == "longest"
    assert found.importance["longest"] > 0.95
    assert found.importance.sum() == pytest.approx(1)
    table = found.table
    excluding = ((table.low > 0) | (table.high < 0)).mean()
    assert 0 < excluding < 1
    assert f"excluded zero in {excluding:.0%} of the pipelines, always above it" in found.sentence
    assert ("drawn at random (seed 0) from 50 combinations" in found.sentence) == (most == 30)


def test_a_sample_follows_its_seed(study):
    choices = {"span": list(range(4, 40)), "min_duration": list(range(20, 120)), "threshold": list(range(900, 1500))}
    recipe = ek.Recipe([ek.Step("detect.velocity")])
    first, again, other = (
        run(recipe, study, choices, "fixations.duration", most=5, seed=seed).table for seed in (1, 1, 2)
    )
    assert len(first) == 5
    assert first.equals(again)
    assert not first.equals(other)


def test_pipelines_that_differ_only_in_an_absent_step_count_once(study):
    found = run(READING, study, {"reading.clean": [False, True], "shortest": [60, 100, 140]})
    assert found.table[["reading.clean", "shortest"]].values.tolist() == [
        ["off", ""],
        *(["on", f"{n} ms"] for n in (60, 100, 140)),
    ]
    assert found.table.is_present.tolist() == [True, False, False, False]


def test_a_failing_pipeline_is_recorded_and_stops_nothing(study):
    with pytest.warns(ek.DataWarning, match="1 pipeline failed"):
        found = run(READING, study, {"reading.clean__shortest": [60, 900, 100]})
    assert (found.table.failure != "").tolist() == found.table.effect.isna().tolist() == [False, True, False]
    assert "1 gave no result" in found.sentence


def test_an_outcome_may_be_some_rows_or_a_function(study):
    def long_words(result):
        words = result.measures
        return words[words.text.str.len() > 5].rename(columns={"total_duration": "value"})

    words = READING.run(study).measures
    found = run(READING, study, {"heuristic": [False]}, long_words)
    assert found.present.tolist() == pytest.approx(paired(words[words.text.str.len() > 5], "total_duration"))
    found = run(READING, study, {"heuristic": [False]}, ek.multiverse.Measure("skipped", word=(3, 9)))
    assert found.present.tolist() == pytest.approx(paired(words[words.word.between(3, 8)], "skipped"))
    with pytest.raises(ValueError, match="condition is 'easy', 'hard'"):
        run(READING, study, {"heuristic": [False]}, contrast=("condition", "Hard", "easy"))


def test_periods_and_exclusions_are_choices_too(study):
    without_one = ek.Step("quality.exclude", {"trials": {"subject": ["sim01"], "trial": [1], "reason": ["asleep"]}})
    choices = {
        "exclusion": {"nobody": None, "sim01": without_one},
        "period": [None, ek.Step("period", {"start": ek.Moment(plus=900)})],
    }
    table = run(READING, study, choices).table
    assert table.participants.tolist() == [4, 4, 3, 3]
    assert table.effect.nunique() == 4


def test_workers_give_the_same_as_one_process(study, monkeypatch):
    alone = run(READING, study, CHOICES, lambda result: result.measures.assign(value=result.measures.gaze_duration))
    monkeypatch.setattr(_workers, "workers_for", lambda runner, seconds: 2)
    shared = run(READING, study, CHOICES, lambda result: result.measures.assign(value=result.measures.gaze_duration))
    assert shared.table.equals(alone.table)
    with ThreadPoolExecutor(1) as background:  # as in the panel, where this process is none of the workers
        outcome = ek.multiverse.Measure("gaze_duration")
        assert background.submit(run, READING, study, CHOICES, outcome).result().table.equals(alone.table)


def test_threads_give_the_same_as_one(monkeypatch):
    study = ek.simulate.reading(subjects=2, trials=2, seed=5, tracker=ek.simulate.Tracker(rate=1000))
    recipe = ek.Recipe([ek.Step("filters.heuristic"), *READING.steps])
    results = []
    for cores in "12":
        monkeypatch.setenv("EYEKIT_NB_CORES", cores)
        results.append(recipe.run(study))
    assert results[0].events.fixations.identical(results[1].events.fixations)
    assert results[0].samples.identical(results[1].samples)


def test_a_dask_cluster_gives_the_same(study):
    distributed = pytest.importorskip("distributed")
    options = {"processes": False, "n_workers": 1, "dashboard_address": None, "protocol": "inproc://"}
    with distributed.Client(**options) as client:
        shared = run(READING, study, CHOICES, client=client)
    pd.testing.assert_frame_equal(shared.table, run(READING, study, CHOICES).table)


@pytest.mark.filterwarnings("ignore::eyekit_nb.DataWarning")
def test_the_ready_choices_on_reading_with_sounds(data):
    folder = data / "studies/reading_with_sounds"
    sentences = (folder / "sentences.txt").read_text(encoding="cp1252").splitlines()
    layout = {"start": (50, 540), "character_width": 14, "line_height": 60}
    texts = {n: ek.reading.Text.from_string(line, **layout) for n, line in enumerate(sentences, 1) if line.strip()}
    columns = {"subject": "sub", "trial": "item", "start": "s_time", "duration": "fix_dur", "x": "xPos", "y": "yPos"}
    study = ek.read(folder / "fixations.csv", columns={**columns, "end": None}, time_unit="ms")
    recipe = ek.Recipe([ek.Step("reading.measures")], text=ek.reading.Text.from_texts(texts, by="trial_id"))
    found = run(recipe, study, None, "total_duration", None, most=4)
    assert found.table.participants.tolist() == [24] * 4
    assert found.present["effect"] == pytest.approx(
        recipe.run(study).measures.groupby("subject").total_duration.mean().mean()
    )


@pytest.mark.filterwarnings("ignore::eyekit_nb.DataWarning")
def test_the_ready_choices_on_visual_world(data):
    folder = data / "studies/visual_world"
    design = pd.read_csv(folder / "trial_info.csv").dropna(subset="target_image")
    design["noun_ms"] = design.noun_onset_sec * 1000 + design.noun_onset_frames * 33
    design["side"] = np.where(design.left_image == design.target_image, "left", "right")
    design["other_side"] = np.where(design.side == "left", "right", "left")
    boxes = {
        "name": ["left", "right"],
        "x_left": [0, 960],
        "y_top": [580] * 2,
        "x_right": [960, 1920],
        "y_bottom": [1080] * 2,
    }
    areas = ek.areas.Areas.from_table(pd.DataFrame(boxes), roles={"target": "side", "distractor": "other_side"})
    study = ek.read(folder / "recordings", eye="combined", trial_start=re.compile(r"\.avi"))
    study = ek.trials.fields(study, pattern="{stimulus}.avi")
    study = study.with_trials(design[["stimulus", "noun_ms", "side", "other_side"]], on="stimulus").replace(areas=areas)
    recipe = ek.Recipe([ek.Step("areas.looks", {"zero": ek.Moment(plus="noun_ms"), "pool": "role"})])
    late = ek.multiverse.Measure("proportion", time=(500, 1500))
    found = run(recipe, study, None, late, ("role", "target", "distractor"))
    looks = recipe.run(study).results["looks"].query("500 <= time < 1500")
    assert found.present.tolist() == pytest.approx(paired(looks, "proportion", "role", "target", "distractor"))
    assert len(found.table) > 2
    assert (found.table.effect > 0).all()  # children look at the picture that was named


@pytest.mark.parametrize("seed", range(10))
def test_a_sample_gives_the_shares_of_the_whole_grid_or_none(seed):
    cells = np.indices((3, 3, 4)).reshape(3, -1).T
    effects = 3.0 * cells[:, 0] + cells[:, 1]  # variances of 9 to 1, and the third choice does nothing
    assert shares_of_variance(effects, cells, True) == pytest.approx([0.9, 0.1, 0, 0])
    drawn = np.random.default_rng(seed).permutation(len(cells))
    assert shares_of_variance(effects[drawn[:20]], cells[drawn[:20]], False) == pytest.approx([0.9, 0.1, 0, 0])
    assert np.isnan(shares_of_variance(effects[drawn[:8]], cells[drawn[:8]], False)).all()


def test_the_sentence_names_the_rules_that_a_choice_brings_in(study):
    sentence = run(READING, study, {"reading.clean__shortest": [None, 150]}).sentence
    assert re.search(r"Unlike the reported pipeline, all of them had: .*\(80 ms\).*longest \(800 ms\)", sentence)
    assert "Unlike" not in run(READING, study, {"heuristic": [False, True]}).sentence


def test_choices_are_offered_where_they_can_matter(study):
    saccades = ek.Recipe([ek.Step("areas.first_saccade")])
    assert "areas__margin" not in ek.multiverse.choices(saccades, study)
    assert "areas__margin" in ek.multiverse.choices(saccades, ek.simulate.visual_world(trials=2))
    period = ek.Step("period", {"start": ek.Moment(plus=100)})
    assert "period__straddling" in ek.multiverse.choices(ek.Recipe([period, ek.Step("detect.auto")]), study)
    assert "period__straddling" not in ek.multiverse.choices(ek.Recipe([period, ek.Step("epochs")]), study)


def test_the_sentence_owns_up_to_choices_that_made_no_difference(study):
    shortest = {"reading.clean__shortest": [100, 150]}
    found = run(READING, study, {**shortest, "reading.clean__longest": [50_000, 60_000, 70_000]})
    assert "6 pipelines" in found.sentence
    assert "only 2 different effects" in found.sentence
    assert "different effects" not in run(READING, study, shortest).sentence


def test_the_sentence_says_where_edits_by_hand_were_lost(study):
    fixation = ek.to_frame(READING.run(study).events).iloc[5]
    edit = {**fixation[["subject", "trial", "start", "end", "x", "y"]], "line": 2}
    recipe = ek.Recipe([*READING.steps[:2], ek.Step("reading.apply_edits", {"edits": [edit]}), READING.steps[2]])
    coarse = ek.Step("detect.dispersion", {"radius": ek.deg(4)})
    with pytest.warns(ek.DataWarning, match="In 1 pipeline: Not applied"):
        found = run(recipe, study, {"detector": [ek.detect.auto, coarse]})
    assert "In 1 pipeline, some or all of the corrections by hand could not be applied" in found.sentence
    assert "by hand" not in run(recipe, study, {"reading.clean__longest": [50_000, 60_000]}).sentence
