import gc
import warnings

import pytest


@pytest.fixture(scope="module", autouse=True)
def _without_garbage_for_other_files():
    """What a kernel's client leaves open warns when it is collected, which would fail whichever test runs then."""
    yield
    with warnings.catch_warnings(action="ignore", category=ResourceWarning):
        gc.collect()
