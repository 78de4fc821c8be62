import pytest

import eyekit_nb as ek
from benchmarks import labelled


@pytest.mark.parametrize(("rate", "noise"), [(30, 0.02), (60, 0.1), (120, 0.1), (500, 0.3), (2000, 0.3)])
def test_auto_finds_simulated_fixations_from_slow_or_noisy_trackers(rate, noise):
    study = ek.simulate.reading(trials=1, tracker=ek.simulate.Tracker(rate=rate, noise=noise))
    assert ek.agreement(ek.detect.auto(study), study)["f1"] > 0.9


@pytest.mark.parametrize("name", ["lund2013", "hooge2018"])
def test_auto_agrees_with_coders_as_well_as_they_do_with_each_other(data, name):
    trials = labelled.load(data)[name]
    assert labelled.against_coders(trials, ek.detect.auto) > max(0.82, labelled.between_coders(trials))
