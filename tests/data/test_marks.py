"""What a study says of itself stays true, whatever is done to it next."""

import numpy as np
import pytest

import eyekit_nb as ek

Step = ek.Step
CHAIN = ek.Recipe([Step("detect.window"), Step("reading.assign_lines"), Step("reading.measures")])
FIRST = {"subject": ["sim01"], "trial": [1]}


@pytest.fixture(scope="module")
def finished(readers):
    return CHAIN.run(readers)


def test_a_new_part_drops_the_word_table(finished, readers):
    assert finished.replace(details={"lighting": "dim"}).measures is finished.measures
    assert finished.replace(events=readers.events).measures is None
    assert finished.replace(text=ek.reading.Text.from_lines([(0, 0)])).measures is None
    assert ek.quality.exclude(finished, trials=FIRST).measures is None
    assert [step["method"] for step in ek.steps(ek.Recipe([Step("detect.auto")]).run(finished))] == ["detect.auto"]


def test_no_step_revives_an_excluded_trial(readers):
    narrow = readers.replace(fixations=ek.reading.assign_lines(readers, xy_bounds=(0, 500, 0, 2000)))
    excluded = ek.quality.exclude(narrow, trials=FIRST)
    edits = ek.to_frame(excluded.events).query("status == 'out of bounds'").head(1).assign(line=1)
    for fixations in (
        ek.reading.assign_lines(excluded),
        ek.reading.apply_edits(excluded, edits=edits),
        ek.detect.auto(excluded).fixations,
        excluded.replace(events=ek.detect.auto(readers)).events.fixations,
        excluded.replace(fixations=readers.events.fixations).events.fixations,
    ):
        assert (fixations.status == "kept").any("fixation").values.tolist() == [[False, True], [True, True]]


def test_an_excluded_trial_counts_as_little_as_an_absent_one():
    study = ek.simulate.reading(trials=4, finish=0.4, tracker=ek.simulate.Tracker(rate=250))
    marked, without = ek.quality.exclude(study, trials=FIRST), study.sel(trial=[2, 3, 4])
    sweeps = [
        ek.sweep(
            ek.detect.window,
            each,
            xdelta=[20, 40],
            reference=study,
            contrast=("condition", "hard", "easy"),
            progress=False,
        )
        for each in (marked, without)
    ]
    assert ek.to_frame(sweeps[0]).xdelta.tolist() == [20, 40]
    np.testing.assert_allclose(*map(ek.to_frame, sweeps))
    assert ek.agreement(ek.detect.auto(marked), study).equals(ek.agreement(ek.detect.auto(without), study))
    assert ek.quality.noise(marked).equals(ek.quality.noise(without))
    assert ek.suggest(ek.detect.velocity, marked) == ek.suggest(ek.detect.velocity, without)
    measures = ["effective_rate", "data_loss", "rms_s2s", "accuracy"]
    assert ek.quality.report(marked).subjects[measures].equals(ek.quality.report(without).subjects[measures])


def test_a_correction_is_known_whatever_ran_since(finished, tmp_path):
    once = ek.calibration.apply(finished.replace(events=ek.detect.stampe(finished)))
    later = ek.load(ek.Recipe([Step("filters.heuristic"), Step("detect.auto")]).run(once).save(tmp_path / "s.nc"))
    for data in (later, later.events, ek.from_frame(ek.to_frame(later.events))):
        with pytest.raises(ValueError, match="have been corrected"):
            ek.calibration.apply(data)


@pytest.mark.parametrize("first", ["validations", "table"])
def test_the_same_points_move_nothing_twice(readers, first):
    table = ek.calibration.tables(readers).query("table == 1")
    once = ek.calibration.apply(readers, points=table if first == "table" else first)
    with pytest.warns(ek.DataWarning, match="not moved again"):
        assert ek.calibration.apply(once, points=table).samples.x.equals(once.samples.x)


def test_a_mapping_moves_nothing_twice(readers):
    offset = ek.signature.fit([(5, 0)], [(0, 0)], method="mean")
    with pytest.warns(ek.DataWarning, match="not again"):
        assert float((readers.samples.x - offset.apply(offset.apply(readers)).samples.x).mean()) == pytest.approx(5)


def test_no_correction_is_scored_on_its_own_targets():
    study = ek.simulate.grid(tracker=ek.simulate.Tracker(rate=100, distortion=1))
    for corrected in (ek.calibration.apply(study, points=ek.calibration.collect(study)), ek.signature.correct(study)):
        with pytest.warns(ek.DataWarning, match="same looks already"):
            assert ek.signature.cross_validate(corrected).after.isna().all()
        assert ek.quality.by_trial(corrected).accuracy.isnull().all()


def test_a_step_records_what_it_did(readers):
    result = ek.Recipe([Step("detect.window", {"min_duration": 200}, {"sim02": {"min_duration": 250}})]).run(readers)
    (step,) = ek.steps(result, did=True)
    assert (
        step["did"].short.tolist()
        == (result.events.fixations.status == "short").sum("fixation").values.ravel().tolist()
    )
