import os
import re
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


def test_results_among_the_recordings_are_never_read_and_parts_can_go(folder):
    recipe, before = (
        ek.Recipe([ek.Step("detect.auto")]),
        ek.read(folder, progress=False).samples.subject.values.tolist(),
    )
    for out in ("out", "out", "other"):
        log = recipe.run_files(folder, folder / out, progress=False)
        assert log.subjects[log.status == "done"].tolist() == before
        shutil.rmtree(folder / out / ".parts")
    assert ek.read(folder, progress=False).samples.subject.values.tolist() == before
    assert ek.read(folder / "out/fixations.csv").events.fixations.n_fixations.sum() > 0


def test_a_rerun_notices_side_files_and_a_change_that_keeps_size_and_time(tmp_path):
    (path,) = ek.simulate.write_asc(ek.simulate.reading(trials=1, finish=0.2), tmp_path / "data")
    path.write_text(re.sub(r"(MSG\t\S+) TRIALID.*\n", r"\g<0>\1 !V IAREA FILE words.ias\n", path.read_text()))
    recipe, words = ek.Recipe([]), path.with_name("words.ias")

    def status():
        return recipe.run_files(path, tmp_path / "out", progress=False).status[0]

    assert [status(), status()] == ["done", "done before"]
    words.write_text("RECTANGLE 1 100 200 180 260 Hello\n")
    assert [status(), status()] == ["done", "done before"]
    was = words.stat()
    words.write_text("RECTANGLE 1 100 200 190 260 Hello\n")
    os.utime(words, ns=(was.st_atime_ns, was.st_mtime_ns))
    assert status() == "done"


@pytest.mark.parametrize("overrides", [{}, {"web": {"span": 20}}])
def test_degrees_and_pixels_never_share_a_column(folder, tmp_path, overrides):
    ek.to_frame(ek.read(folder / "b/sim01.asc"))[["time", "x", "y"]].to_csv(folder / "a/web.csv", index=False)
    recipe = ek.Recipe([ek.Step("detect.velocity", overrides=overrides)])
    with pytest.warns(ek.DataWarning, match="geometry of 'web' is not known"):
        wanted = ek.to_frame(recipe.run(folder / "a").events.saccades)
    with pytest.warns(ek.DataWarning, match="geometry of 'web' is not known"):
        recipe.run_files(folder / "a", tmp_path / "out", progress=False)
    assert wanted.amplitude.notna().groupby(wanted.subject).any().to_dict() == {
        "sim01": True,
        "sim02": True,
        "web": False,
    }
    assert_table_is(tmp_path / "out/saccades.csv", wanted)
    stated = pd.read_csv(tmp_path / "out/units.csv").query("table == 'saccades.csv'")
    assert dict(zip(stated["column"], stated["unit"], strict=True)) == ek.units(wanted)


def test_a_recording_without_a_text_is_treated_as_among_the_others(tmp_path):
    first, _ = ek.simulate.write_asc(ek.simulate.reading(subjects=2, trials=1, finish=0.2), tmp_path / "data")
    recipe = ek.Recipe([ek.Step(f"reading.{name}") for name in ("assign_lines", "clean", "measures")])
    with pytest.raises(ek.ReadError, match="holds a text"):
        recipe.run_files(tmp_path / "data", tmp_path / "out", progress=False)
    word = r"\g<0>\1 !V IAREA RECTANGLE 1 100 220 900 290 Hello\n"
    first.write_text(re.sub(r"(MSG\t\S+) TRIALID.*\n", word, first.read_text()))
    with pytest.warns(ek.DataWarning):
        recipe.run_files(tmp_path / "data", tmp_path / "out", progress=False)
    with pytest.warns(ek.DataWarning, match="no text"):
        wanted = recipe.run(tmp_path / "data")
    assert_table_is(tmp_path / "out/fixations.csv", ek.to_frame(wanted.events))
    assert_table_is(tmp_path / "out/measures.csv", wanted.measures)


@pytest.mark.filterwarnings("ignore::eyekit_nb.DataWarning")
def test_a_lazy_study_of_mixed_recordings_is_told_as_it_is(data, tmp_path, opened, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = [
        data / name
        for name in (
            "vendors/tobii_studio/rec04_two_stimuli.tsv",
            "eyelink/bino500.asc",
            "eyelink/rlmw_events_only.asc",
        )
    ]
    lazy, whole = ek.read_to_zarr(files, "all.zarr", progress=False), ek.read(files, progress=False)
    assert ek.Recipe([]).methods(lazy) == ek.Recipe([]).methods(whole)
    assert "Tobii" in ek.Recipe([]).methods(lazy)
    assert "Tobii" not in ek.Recipe([]).methods(lazy.sel(subject="bino500"))
    assert "ek.load('all.zarr')" in opened(ek.explore(lazy.sel(subject="bino500"))).code(whole=True)
