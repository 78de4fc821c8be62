"""The script that gives CI its lowest versions, and what once failed on those alone."""

import runpy
import shutil
from pathlib import Path

import pytest

import eyekit_nb as ek

SCRIPT = Path(__file__).parents[1] / ".ci/lowest_versions.py"


def run_on(folder, dependencies):
    (folder / ".ci").mkdir()
    extras = 'scale = ["dask[array]>=2025.1"]\ndev = ["pytest"]'
    settings = f"[project]\ndependencies = {dependencies}\n[project.optional-dependencies]\n{extras}\n"
    (folder / "pyproject.toml").write_text(settings)
    runpy.run_path(str(shutil.copy(SCRIPT, folder / ".ci")))


def test_each_floor_becomes_a_constraint(tmp_path, capsys):
    run_on(tmp_path, ["bokeh>=3.6,<4", "lazy-loader>=0.4"])
    assert capsys.readouterr().out.split() == ["bokeh==3.6", "lazy-loader==0.4", "dask==2025.1"]


def test_a_requirement_without_a_floor_is_refused(tmp_path):
    with pytest.raises(SystemExit, match="numpy no lowest version"):
        run_on(tmp_path, ["numpy"])


def test_limits_that_no_trial_exceeds_exclude_nothing(readers):
    study = ek.quality.exclude(readers, data_loss=0.5)
    assert (study.samples.excluded == "").all()
    listed = ek.quality.exclusions(readers, data_loss=0.5)
    assert (list(listed), len(listed)) == (["subject", "trial", "reason"], 0)
