import pytest

from tests.reading import carr


@pytest.fixture(scope="session")
def corrected(data):
    return carr.load(data)
