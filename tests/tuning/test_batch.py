import shutil

import pandas as pd
import pytest

import eyekit_nb as ek
from eyekit_nb.cli import main
from tests.helpers import assert_same_events, assert_table_is

RECIPE = ek.Recipe([ek.Step("filters.heuristic"), ek.Step("detect.window", overrides={"b/sim01": {"xdelta": 60}})])


@pytest.fixture
def folder(readers, tmp_path):
    """Two sessions, with one file's name in both, and a file that is no recording."""
    ek.simulate.write_asc(readers, tmp_path / "data/a")
    ek.simulate.write_asc(ek.simulate.reading(trials=1, seed=9), tmp_path / "data/b")
    (tmp_path / "data/notes.md").write_text("The room was warm.\n")
    return tmp_path / "data"


@pytest.mark.parametrize("workers", [1, 2])
def test_file_by_file_equals_all_at_once(folder, workers):
    log = RECIPE.run_files(folder, folder / "out", workers=workers, progress=False)
    assert log.subjects.tolist() == ["a/sim01", "sim02", "b/sim01", ""]
    wanted = RECIPE.run(ek.read([folder / "a", folder / "b"], progress=False)).events
    assert_table_is(folder / "out/fixations.csv", ek.to_frame(wanted.fixations))
    assert_table_is(folder / "out/saccades.csv", ek.to_frame(wanted.saccades))


def test_a_bad_file_costs_only_itself_and_a_rerun_does_only_what_is_new(folder, tmp_path, capsys):
    good, whole = folder / "a/sim02.asc", (folder / "a/sim02.asc").read_bytes()
    good.write_bytes(b"\0" * 100)
    assert main(["run", str(RECIPE.save(tmp_path / "r.json")), str(folder), "--out", str(tmp_path / "out")]) == 1
    assert "failed: " + str(good) in capsys.readouterr().err
    assert set(pd.read_csv(tmp_path / "out/fixations.csv").subject) == {"a/sim01", "b/sim01"}
    good.write_bytes(whole)
    log = RECIPE.run_files(folder, tmp_path / "out", progress=False)
    assert log.status.tolist() == ["done before", "done", "done before", "not a recording"]
    other = ek.Recipe([ek.Step("detect.auto")]).run_files(folder / "b", tmp_path / "out", progress=False)
    assert other.status.tolist() == ["done"]


@pytest.mark.filterwarnings("ignore:There are settings for 'b/sim01'")
def test_subjects_with_other_trial_variables(folder, tmp_path):
    path = folder / "a/sim02.asc"
    path.write_text(path.read_text().replace("TRIAL_VAR condition", "TRIAL_VAR größe"), encoding="utf-8")
    RECIPE.run_files(folder / "a", tmp_path / "out", progress=False)
    counts = pd.read_csv(tmp_path / "out/fixations.csv").groupby("subject")[["condition", "größe"]].nunique()
    assert counts.values.tolist() == [[2, 0], [0, 2]]


def test_nobody_elses_files_are_overwritten(folder, tmp_path):
    with pytest.raises(ValueError, match="holds recordings"):
        RECIPE.run_files(folder / "a", folder)
    shutil.copy(folder / "notes.md", folder / "b/fixations.csv")
    with pytest.raises(FileExistsError, match=r"fixations\.csv"):
        RECIPE.run_files(folder / "a", folder / "b")


def test_read_to_zarr_equals_read(folder, tmp_path):
    lazy, whole = ek.read_to_zarr(folder, tmp_path / "all.zarr", progress=False), ek.read(folder, progress=False)
    assert lazy.samples.x.chunks
    assert lazy.samples.equals(whole.samples)
    assert_same_events(lazy.events, whole.events)
    assert lazy.messages.equals(whole.messages)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["all.zarr", "data"]
