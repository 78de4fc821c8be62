import numpy as np
import pandas as pd
import pytest
import xarray as xr

import eyekit_nb as ek

correct, Tracker = ek.signature.correct, ek.simulate.Tracker


@pytest.fixture(scope="module")
def study():
    return ek.simulate.search(subjects=2, offsets=[(31, 24), (-50, 3)], tracker=Tracker(rate=60, distortion=0.8))


def true_error(study):
    fixations = study.events.fixations
    return np.hypot(fixations.x - fixations.true_x, fixations.y - fixations.true_y).mean().item()


def test_every_fixation_comes_nearer_the_truth(study):
    recorded = study.samples.copy(deep=True)
    mean, quadrants, smooth = (true_error(correct(study, method=name)) for name in ("mean", "quadrants", "smooth"))
    assert smooth < quadrants < mean < true_error(study) / 2
    assert smooth < 4
    xr.testing.assert_identical(study.samples, recorded)


def test_samples_move_as_the_fixations_do(study):
    found = ek.signature.deviations(correct(study).replace(events=ek.detect.dispersion(correct(study))))
    assert found.deviation.mean() < 6


def test_same_result_by_subject_lazily_without_samples_and_from_a_recipe(study, tmp_path):
    table = ek.signature.locations(study)
    whole = correct(study)
    with pytest.warns(ek.DataWarning, match="no subject 'sim01'"):
        alone = correct(study.sel(subject="sim02"), locations=table)
    xr.testing.assert_equal(alone.samples, whole.samples.isel(subject=[1]))
    xr.testing.assert_equal(correct(study.events, locations=table).events.fixations, whole.events.fixations)
    lazy = correct(study.replace(samples=study.samples.chunk(subject=1)))
    assert lazy.samples.x.chunks
    xr.testing.assert_equal(lazy.samples.compute(), whole.samples)
    ek.Recipe([ek.Step("signature.correct", {"locations": table})]).save(tmp_path / "recipe.json")
    xr.testing.assert_equal(ek.Recipe.load(tmp_path / "recipe.json").run(study).samples, whole.samples)


def test_a_signature_for_each_calibration():
    study = ek.simulate.search(tracker=Tracker(rate=60))
    again = pd.concat([study.calibrations.assign(calibration=n, trial=t) for n, t in ((1, 1), (2, 30), (3, 59))])
    fixations = study.events.fixations
    study = study.replace(calibrations=again, fixations=fixations.assign(x=fixations.x + 40 * (fixations.trial >= 30)))
    with pytest.warns(ek.DataWarning, match="Calibration 3 had under 4 target positions"):
        apart = correct(study, per="calibration")
    assert true_error(apart.sel(trial=slice(1, 58))) < 2
    assert ek.signature.cross_validate(study, per="calibration").after.item() < 7
    assert ek.signature.trends(study)[["first_trial", "last_trial"]].values.tolist() == [[1, 29], [30, 58], [59, 60]]


def test_a_harmful_correction_is_called_so():
    study = ek.simulate.search(trials=30, tracker=Tracker(rate=60), scatter=0.4)
    with pytest.warns(ek.DataWarning, match="makes subject 'sim01' worse"):
        table = ek.signature.cross_validate(study, method="quadrants")
    assert table.worse.item()
    with pytest.warns(ek.DataWarning, match="worse.*skip_worse=True"):
        assert true_error(correct(study, method="quadrants")) > 5
    with pytest.warns(ek.DataWarning, match="worse.*unchanged"):
        assert true_error(correct(study, method="quadrants", skip_worse=True)) == 0


def test_one_position_cannot_be_cross_validated(study):
    with pytest.warns(ek.DataWarning, match="cannot be checked"):
        table = ek.signature.cross_validate(ek.signature.deviations(study, locations="PRECUE", until="LAYOUT"))
    assert table.after.isna().all()


def test_a_subject_without_locations_is_left_alone_with_a_warning(study):
    study = study.replace(messages=study.messages[study.messages.subject == "sim01"])
    for data in (study, study.sel(subject="sim02")):
        with pytest.warns(ek.DataWarning, match="othing was corrected"):
            result = correct(data, locations="CLICK")
        xr.testing.assert_equal(result.samples.x.sel(subject="sim02"), study.samples.x.sel(subject="sim02"))


def test_logged_errors_are_not_taken_out_twice():
    once = correct(ek.simulate.reading(trials=1, offsets=(30, 0), tracker=Tracker(rate=60)))
    with pytest.warns(ek.DataWarning, match="one step only"):
        assert true_error(correct(once)) == true_error(once) < 3


def test_apply_records_its_step():
    signature = ek.signature.fit([(5, 0)], [(0, 0)], method="mean")
    moved = signature.apply(ek.make_samples([15, np.nan], [1, np.nan], rate=60))
    np.testing.assert_array_equal(moved.x.values.ravel(), [10, np.nan])
    assert ek.steps(moved)[-1]["method"] == "signature.Mapping.apply"
