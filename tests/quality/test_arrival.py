import re

import pandas as pd
import pytest

import eyekit_nb as ek


def test_the_way_to_a_target_is_no_noise_even_if_it_is_a_small_part_of_the_look():
    tracker = ek.simulate.Tracker(rate=120, noise=0.1, blinks=0)
    study = ek.simulate.grid(trials=2, rows=2, columns=2, dwell=4000, tracker=tracker)
    assert ek.quality.by_trial(study.samples).sd.values == pytest.approx(0.1 * 2**0.5, rel=0.5)


def test_trial_variables_that_only_bear_the_names_of_targets_are_doubted():
    study = ek.simulate.search(trials=2)
    true_accuracy = ek.quality.by_trial(study).accuracy
    study = study.with_trials(pd.DataFrame({"trial": [1, 2], "target_x": 50, "target_y": 50}), on="trial")
    with pytest.warns(ek.DataWarning, match="taken for the place that was looked at") as caught:
        ek.quality.by_trial(study)
    remedy = re.search(r"study\.replace\(.*\)\)", str(caught[0].message)).group()
    assert ek.quality.by_trial(eval(remedy)).accuracy.equals(true_accuracy)
