import numpy as np
import pytest

import eyekit_nb as ek
from eyekit_nb.simulate import Tracker
from tests.helpers import flat

CLEAN = {"noise": 0, "blinks": 0, "overshoot": 0}


def faults(**settings):
    """What a fault adds to x, in degrees, while the eye rests for 20 s."""
    study = ek.simulate.grid(rows=1, columns=1, dwell=20_000, tracker=Tracker(**{**CLEAN, **settings}))
    x = study.samples.x.values.ravel() / study.screen.pixels_per_degree[0]
    return x - np.median(x)


def test_the_seed_decides():
    first, again, other = (ek.simulate.search(trials=2, seed=seed).samples for seed in (1, 1, 2))
    assert first.identical(again)
    assert not first.equals(other)


def test_faults_have_the_size_asked_for():
    assert faults(noise=0.1).std() == pytest.approx(0.1, rel=0.05)
    assert np.count_nonzero(faults(spikes=5)) == pytest.approx(100, rel=0.3)
    assert np.count_nonzero(faults(pulses=5)) == pytest.approx(200, rel=0.3)
    assert np.abs(np.fft.rfft(faults(hum=0.1)[:5000])).argmax() / 10 == 50
    steps = faults(noise=0.2, quantisation=0.12) / 0.12
    np.testing.assert_allclose(steps, steps.round(), atol=1e-9)


def test_saccades_follow_the_main_sequence():
    saccades = ek.to_frame(ek.simulate.search(tracker=Tracker(rate=1000)).events.saccades)
    assert saccades[["amplitude", "peak_velocity"]].corr("spearman").iloc[0, 1] > 0.95
    assert saccades.peak_velocity[saccades.amplitude.between(8, 12)].between(250, 500).all()


def test_a_written_asc_reads_back(readers, tmp_path):
    ek.simulate.write_asc(readers, tmp_path)
    back = ek.read(tmp_path, progress=False)
    np.testing.assert_allclose(back.samples.x, readers.samples.x, atol=0.051)
    assert flat(back.events, "start") == flat(readers.events, "start")
    assert (back.samples.condition == readers.samples.condition).all()
    assert len(back.validation_points) == len(readers.validation_points)
    assert back.problems.empty
    assert "simulated" in repr(readers)
