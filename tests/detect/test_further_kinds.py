"""The further kinds of event are stored, exported and replayed like fixations."""

import json

import pandas as pd
import pytest

import eyekit_nb as ek

KINDS = ("dropouts", "oscillations", "pursuits", "microsaccades")


@pytest.fixture(scope="module")
def study():
    tracker = ek.simulate.Tracker(dropouts=1, microsaccades=2, eyes=2)
    return ek.simulate.pursuit(subjects=2, trials=2, tracker=tracker)


@pytest.mark.parametrize("name", ["study.nc", "study.zarr"])
def test_a_saved_study_has_them(study, tmp_path, name):
    loaded = ek.load(study.save(tmp_path / name))
    for kind in KINDS:
        table = ek.to_frame(getattr(study.events, kind))
        assert len(table)
        pd.testing.assert_frame_equal(ek.to_frame(getattr(loaded.events, kind)), table)
    assert loaded.samples.other_x.equals(study.samples.other_x)


def test_own_values_may_ask_for_pursuit_in_one_subject_alone(study):
    events = ek.Recipe([ek.Step("detect.auto", overrides={"sim02": {"pursuit": True}})]).run(study).events
    assert set(ek.to_frame(events.pursuits).subject) == {"sim02"}
    assert events.microsaccades is None


def test_a_sweep_counts_them(study):
    swept = ek.sweep(ek.detect.auto, study, pursuit=[False, True], by_subject=True, progress=False)
    found = ek.detect.auto(study, pursuit=True).pursuits.n_pursuits.sum("trial")
    assert swept.n_pursuits.sel(pursuit=True).values.tolist() == found.values.tolist()
    assert swept.n_pursuits.sel(pursuit=False).isnull().all()


def released_recipe(folder, method):
    stored = json.loads(ek.Recipe([]).save(folder / "recipe.json").read_text())
    stored |= {"format_version": 1, "steps": [{"method": method, "parameters": {}}]}
    (folder / "recipe.json").write_text(json.dumps(stored))
    return folder / "recipe.json"


def test_a_released_recipe_with_auto_says_what_has_changed(study, tmp_path):
    changed = "earlier release.*ends a saccade before its oscillation"
    with pytest.warns(ek.DataWarning, match=changed):
        recipe = ek.Recipe.load(released_recipe(tmp_path, "detect.auto"))
    with pytest.warns(ek.DataWarning, match=changed):
        recipe.run(study)
    assert (recipe.replay(study).reproduced, recipe.replay(study).step) == (False, "detect.auto")
    ek.Recipe.load(recipe.save(tmp_path / "again.json")).run(study)  # which warns no more


def test_another_released_recipe_says_so_only_if_the_data_meet_a_change(study, tmp_path):
    recipe = ek.Recipe.load(released_recipe(tmp_path, "detect.velocity"))
    assert recipe.replay(ek.simulate.reading(trials=1)).reproduced is None
    with pytest.warns(ek.DataWarning, match=r"\d+ dropouts of 30 ms or more, which counted among the blinks"):
        recipe.run(study)


def test_what_the_released_auto_found_is_described_by_its_rules(study):
    record = json.dumps([{"method": "detect.auto", "parameters": {}}])
    earlier = study.replace(events=ek.detect.auto(study)._map(lambda dataset: dataset.assign_attrs(steps=record)))
    assert "The oscillation after a saccade counted as part of it." in ek.Recipe([]).methods(earlier)
