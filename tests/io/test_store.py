import re
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings, strategies as st

import eyekit_nb as ek
from eyekit_nb.data import _saving
from eyekit_nb.data._study import as_study
from eyekit_nb.data._tables import TABLES

both = pytest.mark.parametrize("name", ["study.nc", "study.zarr"])


def assert_same_study(found, expected):
    for ours, theirs in zip(
        (found.samples, *found.events._datasets().values()),
        (expected.samples, *expected.events._datasets().values()),
        strict=True,
    ):
        xr.testing.assert_identical(ours.compute(), theirs.compute())
        assert {n: v.dtype for n, v in ours.variables.items()} == {n: v.dtype for n, v in theirs.variables.items()}
    for name in (*TABLES, "measures"):
        if getattr(expected, name) is not None:
            pd.testing.assert_frame_equal(getattr(found, name), getattr(expected, name))
            assert getattr(found, name).attrs == getattr(expected, name).attrs
    if expected.text is not None:
        pd.testing.assert_frame_equal(found.text.words, expected.text.words)
    assert (found.screen, found._origin) == (expected.screen, expected._origin)


def tiny():
    return as_study(ek.make_samples([1, np.nan, 3], [4, 5, 6], rate=250, screen=ek.Screen((800, 600))))


@both
def test_everything_survives(readers, tmp_path, name):
    grid, shape = ("subject", "trial"), readers.samples.n_samples.shape
    odd = ["a/b", "a b", "", "Größe", "X", "_FillValue", "..", "messages", "text", "zarr.json"]
    samples = ek.filters.heuristic(readers).assign_coords({n: (grid, np.full(shape, f"{n}\0", object)) for n in odd})
    samples["label"] = samples.x.where(samples.x > 500).astype(object).where(samples.x > 400, "left")[..., 0]
    samples["side"] = samples.x.copy(data=np.where(samples.x > 500, "right", "").astype(object))
    samples["day"] = grid, np.full(shape, np.datetime64("2020-02-03", "ns"))
    samples.attrs |= {"note": {"a": (1, None)}, "flag": True}
    measures = pd.DataFrame(
        {
            "row": pd.array([1, None], "Int64"),
            "skipped": pd.array([True, None], "boolean"),
            "kind": pd.Categorical(["b", None], ["b", "a"], ordered=True),
            "word": ["NA", None],
            "mixed": [1, "one"],
            7: [np.inf, np.nan],
        },
        index=pd.Index(["p", "q"], name="key"),
    )
    measures.attrs = {"steps": "[]"}
    study = readers.replace(samples=samples, events=ek.detect.velocity(readers), measures=measures)
    assert_same_study(ek.load(study.save(tmp_path / name)), study)


@both
@pytest.mark.parametrize("file", ["bino500.asc", "rlmw_events_only.asc", "rlmw_samples_only.asc"])
def test_real_recordings_survive_with_the_call_that_read_them(data, tmp_path, name, file):
    screen = ek.Screen((1024, 768), px_per_deg=30)
    study = ek.read(data / "eyelink" / file, eye="left", screen=screen).sel(trial=1)
    loaded = ek.load(study.save(tmp_path / name))
    assert_same_study(loaded, study)
    assert loaded._origin.source == (str(data / "eyelink" / file),)
    assert loaded._origin.options == {"eye": "left", "screen": screen}


@settings(max_examples=4)
@given(st.dictionaries(st.text(max_size=5).map("{}?".format), st.text(st.characters(), max_size=5), max_size=4))
def test_any_trial_variable_survives(tmp_path_factory, variables):
    coords = {name: (("subject", "trial"), np.array([[value]], object)) for name, value in variables.items()}
    study = tiny().replace(samples=tiny().samples.assign_coords(coords))
    assert_same_study(ek.load(study.save(tmp_path_factory.mktemp("any") / "study.nc")), study)


def test_plain_xarray_opens_the_file(readers, tmp_path):
    path = readers.save(tmp_path / "study.nc")
    with xr.open_dataset(path) as plain:
        np.testing.assert_array_equal(plain.x, readers.samples.x)
        assert (plain.x.units, plain.format_version) == ("px", 2)
    with xr.open_datatree(path) as tree:
        np.testing.assert_array_equal(tree["fixations"].duration, readers.events.fixations.duration)


def test_zarr_samples_stay_on_disk_in_a_chunk_a_trial(readers, tmp_path):
    lazy = ek.load(readers.save(tmp_path / "a.zarr"))
    assert lazy.samples.x.chunks == ((1, 1), (1, 1), (readers.samples.sizes["sample"],))
    assert lazy.samples.n_samples.chunks is lazy.samples.rate.chunks is lazy.events.fixations.x.chunks is None
    for name in ("b.zarr", "b.nc"):
        assert_same_study(ek.load(lazy.save(tmp_path / name)), readers)
    with pytest.raises(FileExistsError, match="still read from it"):
        lazy.sel(trial=2).save(tmp_path / "a.zarr")


@both
def test_an_interrupted_save_leaves_the_earlier_study(readers, tmp_path, name, monkeypatch):
    path = tiny().save(tmp_path / name)
    writer = "to_zarr" if name.endswith("zarr") else "to_netcdf"
    write = getattr(xr.Dataset, writer)

    def interrupted(dataset, *args, group, **options):
        if group == "blinks":
            raise KeyboardInterrupt
        write(dataset, *args, group=group, **options)

    with monkeypatch.context() as patch:
        patch.setattr(xr.Dataset, writer, interrupted)
        with pytest.raises(KeyboardInterrupt):
            readers.save(path)
    assert_same_study(ek.load(path), tiny())
    assert_same_study(ek.load(readers.save(path)), readers)
    assert list(tmp_path.iterdir()) == [path]


def test_other_folders_and_recordings_are_never_replaced(tmp_path):
    (recording,) = ek.simulate.write_asc(ek.simulate.reading(trials=1), tmp_path / "mine.zarr" / "s1.asc")
    study = ek.read(recording)
    for path in (recording, recording.parent):
        with pytest.raises(FileExistsError, match="Choose another name"):
            study.save(path)


@both
def test_a_newer_version_says_to_upgrade(tmp_path, name, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(_saving, "STUDY_VERSION", 99)
        path = tiny().save(tmp_path / name)
    with pytest.raises(ek.ReadError, match=r"version 99.*Upgrade"):
        ek.load(path)


def test_other_and_damaged_files_are_refused(tmp_path):
    whole = tiny().save(tmp_path / "whole.nc").read_bytes()
    (tmp_path / "cut.nc").write_bytes(whole[: len(whole) // 2])
    (tmp_path / "a.csv").write_text("time,x,y\n")
    with h5py.File(tmp_path / "other.h5", "w") as file:
        file["x"] = [1, 2]
    reasons = {"cut.nc": "damaged", "a.csv": "use ek.read", "other.h5": "not a study", "none.nc": "cannot be opened"}
    for name, reason in reasons.items():
        with pytest.raises(ek.ReadError, match=f"{re.escape(name)}.*{reason}"):
            ek.load(tmp_path / name)


def test_the_file_of_version_1_still_loads():
    study = ek.load(Path(__file__).with_name("study_v1.nc"))
    assert study.samples.x.values.ravel().tolist()[::2] == [100.5, 102.5]
    assert study.samples["a/b"].item() == "é"
    assert study.events.fixations.status.values.ravel().tolist() == ["kept"]
    assert study.messages.text.tolist() == ["TRIALID 7", "!V TRIAL_VAR a/b é"]
    assert study.text.words.text.tolist() == ["one", "two"]
    assert study.screen == ek.Screen((800, 600))
