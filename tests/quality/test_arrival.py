import pytest

import eyekit_nb as ek


def test_the_way_to_a_target_is_no_noise_even_if_it_is_a_small_part_of_the_look():
    tracker = ek.simulate.Tracker(rate=120, noise=0.1, blinks=0)
    study = ek.simulate.grid(trials=2, rows=2, columns=2, dwell=4000, tracker=tracker)
    assert ek.quality.by_trial(study.samples).sd.values == pytest.approx(0.1 * 2**0.5, rel=0.5)
