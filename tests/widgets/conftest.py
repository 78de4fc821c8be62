import pytest


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    """Drafts and the files beside the code go into the working folder."""
    monkeypatch.chdir(tmp_path)
