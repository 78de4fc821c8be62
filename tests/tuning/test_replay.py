"""A saved recipe notes its inputs and results, and a replay says whether they came again."""

import json

import pytest

import eyekit_nb as ek
from eyekit_nb.cli import main

METHODS = ("filters.heuristic", "detect.window", "reading.assign_lines", "reading.clean", "reading.measures")


@pytest.fixture
def files(readers, tmp_path):
    ek.simulate.write_asc(readers, tmp_path / "data")
    return tmp_path / "data"


@pytest.fixture
def saved(files, readers, tmp_path):
    return ek.Recipe(list(map(ek.Step, METHODS)), text=readers.text).save(tmp_path / "recipe.json", study=files)


def test_every_route_reproduces_it(saved, files, tmp_path, capsys):
    recipe = ek.Recipe.load(saved)
    assert json.loads(saved.read_text())["saved_with"] == ek.__version__
    lazy = ek.read_to_zarr(files, tmp_path / "all.zarr", progress=False)
    assert all(recipe.replay(data).reproduced for data in (files, lazy, files / "sim02.asc"))
    assert "Reproduced" in repr(recipe.run(files))
    for _ in range(2):
        assert main(["run", str(saved), str(files), "--out", str(tmp_path / "out")]) == 0
        assert "Reproduced" in capsys.readouterr().out
    assert (tmp_path / "out/methods.txt").read_text(encoding="utf-8") == recipe.methods(files) + "\n"
    assert recipe.methods(lazy) == recipe.methods(files)


@pytest.mark.parametrize(
    ("index", "change"),
    [(0, {"level": 1}), (1, {"xdelta": 60}), (3, {"longest": 250}), (4, {"progressive": False, "spaces": "halved"})],
)
def test_the_first_step_that_differs_is_named(saved, files, index, change):
    stored = json.loads(saved.read_text())
    stored["steps"][index]["parameters"] |= change
    saved.write_text(json.dumps({**stored, "saved_with": "0.0.1"}))
    replay = ek.Recipe.load(saved).replay(files)
    assert (replay.reproduced, replay.step) == (False, METHODS[index])
    with pytest.warns(ek.DataWarning, match=f"the data are the same, but .* step {index + 1}.*eyekit_nb 0.0.1"):
        ek.Recipe.load(saved).run(files)


def test_changed_data_are_told_from_other_data(saved, files):
    study = ek.read(files, progress=False)
    samples = study.samples.copy(deep=True)
    samples.x[1, 0, 500] += 0.1
    replay = ek.Recipe.load(saved).replay(study.replace(samples=samples))
    assert replay.reproduced is False
    assert "the data of 'sim02' are not" in str(replay)
    (files / "sim01.asc").rename(files / "new.asc")
    assert ek.Recipe.load(saved).replay(files / "new.asc").reproduced is None
    assert ek.Recipe([]).replay(study).reproduced is None
