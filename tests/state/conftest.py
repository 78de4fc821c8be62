import pytest

import eyekit_nb as ek

TEXT = ek.reading.Text.from_string(
    "The keeper lit the lamp\nand climbed down again", start=(200, 400), character_width=30, line_height=90
)


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def simulated():
    """Small, and noisy enough for each subject to get suggestions of its own."""
    tracker = ek.simulate.Tracker(rate=100, noise=0.1, blinks=0)
    return ek.simulate.reading(subjects=3, trials=2, text=TEXT, tracker=tracker, offsets=(14, 8), seed=2)


@pytest.fixture
def study(simulated):
    """The same, read from the folder "data"."""
    ek.simulate.write_asc(simulated, "data")
    return ek.read("data", progress=False).replace(text=TEXT)
