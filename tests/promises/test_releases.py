"""A program written against a release keeps working, and what a release stored opens whole."""

import json
import runpy
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import eyekit_nb as ek
from tests.promises.surface import flags, public_names

RELEASES = sorted(Path(__file__).parent.glob("release_*"))
FIRST = RELEASES[0]
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def breaks(released, present):
    """The ways in which a call that suited the released parameters could fail or change its meaning."""
    found = [f"{p[0]} is gone or changed" for p in released if p not in present]
    before, now = ([p[0] for p in each if p[1] in POSITIONAL] for each in (released, present))
    if now[: len(before)] != before:
        found.append("the order has changed")
    needed = (p for p in present if p not in released and p[2] is None and not p[1].startswith("VAR_"))
    return found + [f"{p[0]} is new and has no default" for p in needed]


def test_the_comparison_notices_a_break():
    data, level = ["data", "POSITIONAL_OR_KEYWORD", None], ["level", "POSITIONAL_OR_KEYWORD", "2"]
    assert not breaks([data], [data, level])
    assert breaks([data, level], [data])
    assert breaks([data, level], [level, data])
    assert breaks([data, level], [data, [*level[:2], "1"]])
    assert breaks([level], [level, data])


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_released_names_and_signatures_hold(release):
    present = public_names()
    for name, released in json.loads((release / "signatures.json").read_text(encoding="utf-8")).items():
        if name.startswith("eyekit-nb "):
            assert set(released) <= set(flags(name.split()[1])), name
        elif released is None:
            assert name in present
        else:
            assert breaks(released, present[name]) == [], name


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_a_released_program_runs(release, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    words = runpy.run_path(release / "program.py")["result"].measures
    released = ek.load(release / "study.nc").measures
    pd.testing.assert_frame_equal(words[released.columns], released, atol=1e-6)


@pytest.fixture(params=["study.nc", "study.zarr"])
def stored(request, tmp_path):
    if request.param == "study.nc":
        return ek.load(FIRST / "study.nc")
    shutil.unpack_archive(FIRST / "study.zarr.zip", tmp_path / "study.zarr")
    return ek.load(tmp_path / "study.zarr")


def test_a_study_of_release_1_opens_whole(stored):
    assert stored.samples.excluded.values.tolist() == [["", ""], ["", "chosen by the analyst"]]
    assert np.isfinite(stored.samples.x.values).sum() == stored.samples.n_samples.sum() > 400
    assert (len(stored.measures), len(stored.text.words), len(stored.validation_points)) == (4 * 9, 9, 4 * 9)
    assert [step["method"].split(".")[1] for step in ek.steps(stored)] == [
        *("heuristic", "window", "exclude", "correct", "assign_lines", "apply_edits", "clean", "measures")
    ]
    assert "Kliegl" in ek.quality.report(stored).methods


def test_a_study_of_release_1_is_still_known_to_be_corrected(stored):
    with pytest.raises(ValueError, match="have been corrected"):
        ek.calibration.apply(stored)


@pytest.mark.filterwarnings("ignore:Not applied")
def test_a_recipe_and_edits_of_release_1_give_its_table():
    recipe, stored = ek.Recipe.load(FIRST / "recipe.json"), ek.load(FIRST / "study.nc")
    found = recipe.run(ek.load(FIRST / "recorded.nc")).measures
    pd.testing.assert_frame_equal(found[stored.measures.columns], stored.measures, atol=1e-6)
    from_file = ek.Step("reading.apply_edits", {"edits": FIRST / "line_edits.json"})
    assert from_file in recipe.steps
    assert from_file.parameters["edits"]["line"] == [0, 0, 2]
