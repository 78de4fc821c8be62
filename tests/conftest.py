from contextlib import suppress

import pytest
from hypothesis import HealthCheck, settings

import eyekit_nb as ek
from tests.lab import CHROMIUM, jupyter_lab
from tests.recordings import DATA, missing

settings.register_profile(
    "quick", derandomize=True, deadline=None, max_examples=60, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")
# Hypothesis also draws the numbers that it finds in whatever local modules are imported by then. A test's examples
# would thus depend on the tests that its process ran before, in spite of the seed. There is no setting against that.
with suppress(ImportError):
    from hypothesis.internal.conjecture import providers

    providers.is_local_module_file = lambda path: False


def pytest_collection_modifyitems(items):
    """A file's browser tests go last. Playwright keeps an event loop running, under which panels draw only later."""
    files = {path: place for place, path in enumerate(dict.fromkeys(item.path for item in items))}
    items.sort(key=lambda item: (files[item.path], "lab" in getattr(item, "fixturenames", ())))


@pytest.fixture(scope="session")
def data():
    if not DATA.is_dir():
        missing("the real recordings are not in ../shared/data")
    return DATA


@pytest.fixture(scope="session")
def chromium():
    if not CHROMIUM:
        missing("Chromium is not installed; set CHROMIUM to its path")


@pytest.fixture(scope="module")
def lab(chromium, tmp_path_factory):
    with jupyter_lab(tmp_path_factory.mktemp("lab")) as running:
        yield running


@pytest.fixture(scope="session")
def readers():
    return ek.simulate.reading(subjects=2, trials=2, line_drift=0.2, seed=3)


@pytest.fixture
def opened():
    """Passes a panel through, and closes it after the test."""
    panels = []
    yield lambda panel: panels.append(panel) or panel
    for panel in panels:
        panel.close()
