"""The real recordings, which lie beside the project and are read in place."""

import json
import os
from pathlib import Path

import pytest

DATA = Path(__file__).parents[2] / "shared" / "data"


def missing(reason):
    """A developer's machine may lack what CI must have."""
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


def counted_facts(*formats):
    """Test parameters for each file of these formats; one that reports the absence if there are none."""
    if not DATA.is_dir():
        return [pytest.param(None, None, id="absent")]
    files = json.loads((DATA / "expected.json").read_text(encoding="utf-8"))["files"]
    return [pytest.param(name, facts, id=name) for name, facts in files.items() if facts.get("format") in formats]


def reported_cases():
    if not DATA.is_dir():
        return [pytest.param(None, None, id="absent")]
    cases = json.loads((DATA / "reports" / "cases.json").read_text(encoding="utf-8"))
    return [pytest.param(case["file"], case["expected"], id=case["file"]) for case in cases]
