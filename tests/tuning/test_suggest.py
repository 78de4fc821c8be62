import pytest

import eyekit_nb as ek

DETECTORS = [ek.detect.window, ek.detect.stampe, ek.detect.dispersion, ek.detect.velocity]


@pytest.mark.parametrize("detector", DETECTORS)
@pytest.mark.parametrize(("rate", "noise"), [(60, 0.1), (500, 0.02), (1000, 0.15)])
def test_suggested_values_find_the_true_fixations(detector, rate, noise):
    study = ek.simulate.reading(trials=1, tracker=ek.simulate.Tracker(rate=rate, noise=noise))
    suggestion = ek.suggest(detector, study)["sim01"]
    assert ek.agreement(detector(study, **suggestion.params), study)["f1"] > 0.85
    assert f"at {rate} Hz" in suggestion.reason


def test_a_reference_improves_on_the_noise_alone():
    study = ek.simulate.reading(trials=1, tracker=ek.simulate.Tracker(noise=0.3))
    scores = [
        ek.agreement(ek.detect.window(study, **ek.suggest(ek.detect.window, study, reference=r)["sim01"].params), study)
        for r in (None, study)
    ]
    assert scores[1]["kappa"] > scores[0]["kappa"]


def test_agreement_on_a_worked_case():
    """Of 1000 ms both call 690 fixation and 200 not, while chance alone would give 0.7 × 0.79 + 0.3 × 0.21."""
    reference = ek.make_fixations([0, 0], [0, 0], start=[0, 600], end=[299, 999])
    found = ek.make_fixations([0] * 3, [0] * 3, start=[10, 400, 600], end=[299, 499, 999])
    scores = ek.agreement(found, reference)[["kappa", "f1", "onset_error", "offset_error"]]
    assert scores.tolist() == pytest.approx([(0.89 - 0.616) / (1 - 0.616), 0.8, 5, 0])
