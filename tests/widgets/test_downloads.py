import asyncio
import importlib
import io
import itertools
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

import eyekit_nb as ek
from eyekit_nb.pipeline import _portable
from eyekit_nb.widgets.frame import _job
from tests import screen
from tests.extend.conftest import run_cell
from tests.helpers import assert_table_is, shown_error
from tests.widgets.transfers import download

RUN_THE_NOTEBOOK = """
import nbformat
from IPython.core.interactiveshell import InteractiveShell
shell = InteractiveShell.instance()
for cell in nbformat.read("analysis.ipynb", 4).cells:
    if cell.cell_type == "code":
        outcome = shell.run_cell(cell.source, store_history=True)
        outcome.raise_error()
assert outcome.result.reproduced, outcome.result
import eyekit_nb as ek
result = shell.user_ns["result"]
ek.save_table(result.events, "again/fixations.csv")
if result.measures is not None:
    ek.save_table(result.measures, "again/words.csv")
"""
WORDS = "RECTANGLE 1 0 0 900 1000 left\nRECTANGLE 2 900 0 2000 1000 right\n"


@pytest.fixture
def server(tmp_path, monkeypatch):
    """The folder in which the analysis is made. Its name must not turn up in what is taken away."""
    folder = tmp_path / "on_the_server"
    (folder / "scratch").mkdir(parents=True)
    monkeypatch.chdir(folder)
    monkeypatch.setattr(tempfile, "tempdir", str(folder / "scratch"))
    return folder


def recordings(folder, naming=None):
    """Two simulated readers. With ``naming``, each trial's words are in the side file of that name."""
    paths = ek.simulate.write_asc(ek.simulate.reading(subjects=2, trials=2, seed=3), folder)
    for path in paths if naming else ():
        lines = []
        for line in path.read_text().splitlines():
            if "IAREA" not in line and "REGION CHAR" not in line:
                lines.append(line)
            if "TRIALID" in line:
                lines.append(f"MSG\t{line.split()[1]} !V IAREA FILE {naming}")
        path.write_text("\n".join(lines) + "\n")
    return folder


def unpacked(bench, server, button="everything"):
    """The zip's folder, somewhere else. Nothing in it names the server's."""
    _, content = download(bench, button)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        archive.extractall(server.parent / "elsewhere")
        assert server.name not in " ".join(archive.namelist())
    (folder,) = (server.parent / "elsewhere").iterdir()
    for path in folder.rglob("*.*"):
        if path.suffix == ".nc":
            study = ek.load(path)
            assert study._origin is None
            assert server.name not in study.problems.to_csv()
        elif path.suffix != ".asc" and path.name != "messages.csv":  # these say what the tracker logged
            assert server.name.encode() not in path.read_bytes(), path
    assert not list((server / "scratch").iterdir())
    return folder


def assert_runs_again(folder, server, tables=("fixations", "words")):
    server.rename(server.with_name("gone"))
    ran = subprocess.run([sys.executable, "-c", RUN_THE_NOTEBOOK], cwd=folder, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stdout[-2000:] + ran.stderr
    for name in tables:
        assert (folder / f"again/{name}.csv").read_bytes() == (folder / f"tables/{name}.csv").read_bytes()


def test_the_zip_runs_elsewhere_with_side_files_a_large_table_and_a_module(server, opened, monkeypatch):
    (server / "study/aoi").mkdir(parents=True)
    (server / "study/aoi/page.ias").write_text(WORDS)
    data = recordings(server / "study/asc", "../aoi/page.ias")
    (data / "notes.pdf").write_text("%PDF")
    (server / "lab_constants.py").write_text("SHIFT = 3\n")
    (server / "lab_steps.py").write_text(
        "import eyekit_nb as ek\nfrom lab_constants import SHIFT\n\n"
        "@ek.extend.method(takes='study', gives='fixations')\ndef shifted(study):\n"
        "    return study.events.fixations.assign(x=study.events.fixations.x + SHIFT)\n"
    )
    monkeypatch.syspath_prepend(server)
    shifted = importlib.import_module("lab_steps").shifted
    study = ek.read(data, areas="text", progress=False)
    fixations = ek.to_frame(ek.detect.window(study))
    edits = fixations[["subject", "trial", "start", "end", "x", "y"]].head(60).assign(line=0, x=fixations.x + 3)
    steps = [
        ek.Step("detect.window"),
        ek.Step("reading.assign_lines"),
        ek.Step("reading.apply_edits", {"edits": edits}),
        ek.Step("reading.measures"),
    ]
    bench = opened(ek.explore(study, recipe=ek.Recipe(steps)))
    bench.use(shifted)
    folder = unpacked(bench, server)
    assert bench._recipe_tab._status.value.count("left out") == 0
    names = {path.relative_to(folder).as_posix() for path in folder.rglob("*.*")}
    assert {"data/asc/sim01.asc", "data/aoi/page.ias", "lab_steps.py", "lab_constants.py"} <= names
    assert {"report.html", "methods.txt", "recipe.json", "figures/lines.pdf", "tables/problems.csv"} <= names
    assert any(name.startswith("analysis_files/edits-") for name in names)
    assert_table_is(folder / "tables/words.csv", bench.result.measures)
    assert_runs_again(folder, server)


def test_a_reader_from_a_cell_travels_in_the_notebook(server, opened):
    run_cell(
        """
        import json
        import pandas as pd

        @ek.extend.reader("gaze", suffix=".gaze")
        def read_gaze(path):
            return pd.DataFrame(json.loads(path.read_text()), columns=["time_ms", "x", "y"])
        """,
        {"__name__": "__main__", "ek": ek},
    )
    samples = ek.to_frame(ek.simulate.reading(trials=1)).dropna(subset="x")
    Path("s1.gaze").write_text(samples[["time", "x", "y"]].to_json(orient="values"))
    folder = unpacked(opened(ek.explore(ek.read(server / "s1.gaze"))), server)
    assert (folder / "data/s1.gaze").exists()
    assert_runs_again(folder, server, ["fixations"])


def test_a_note_about_a_side_file_gives_no_folder(server):
    (server / "page.ias").write_text("RECTANGLE 1 0 0 no numbers here\n")
    study = ek.read(recordings(server, "page.ias"), progress=False)
    assert str(server / "page.ias") in study.problems.to_csv()
    notes = _portable.problems_without_folders(study).to_csv()
    assert "page.ias" in notes
    assert server.name not in notes


def test_a_side_file_that_is_named_by_its_whole_path_is_not_relied_on(server, opened):
    (server / "asc").mkdir()
    (server / "asc/page.ias").write_text(WORDS)
    study = ek.read(recordings(server / "asc", server / "asc/page.ias"), areas="text", progress=False)
    folder = unpacked(opened(ek.explore(study)), server)
    assert [path.name for path in (folder / "data").iterdir()] == ["study.nc"]
    assert_runs_again(folder, server)


def test_subjects_who_were_not_selected_stay_behind(server, opened):
    study = ek.read(recordings(server / "asc"), progress=False).sel(subject="sim02")
    folder = unpacked(opened(ek.explore(study)), server, "notebook")
    assert [path.name for path in (folder / "data").iterdir()] == ["study.nc"]
    assert ek.load(folder / "data/study.nc").samples.subject.values.tolist() == ["sim02"]


def test_recordings_beyond_the_limit_are_listed_and_can_be_put_back(server, opened, monkeypatch):
    monkeypatch.setattr(_portable, "MOST_DATA_BYTES", 1000)
    bench = opened(ek.explore(ek.read(recordings(server / "asc") / "*.asc", progress=False)))
    folder = unpacked(bench, server)
    assert "The recordings are left out" in bench._recipe_tab._status.value
    assert "The recordings are left out" in (folder / "README.txt").read_text()
    assert (folder / "left_out.txt").read_text().split() == ["data/sim01.asc", "data/sim02.asc"]
    shutil.copytree(server / "asc", folder / "data")
    assert_runs_again(folder, server, ["fixations"])


def test_a_study_beyond_the_limit_is_left_out_with_the_way_to_save_it(server, opened, monkeypatch, readers):
    monkeypatch.setattr(_portable, "MOST_DATA_BYTES", 1000)
    folder = unpacked(opened(ek.explore(readers)), server, "notebook")
    assert not (folder / "data").exists()
    assert 'study.save("data/study.nc")' in (folder / "README.txt").read_text()
    assert "ek.load('data/study.nc')" in (folder / "analysis.ipynb").read_text()


def test_every_table_and_figure_can_be_downloaded(server, opened):
    bench = opened(ek.explore(ek.simulate.reading(trials=2)))
    bar = bench._recipe_tab._downloads
    bar.show()
    tables = {}
    for _, name in bar._table.options:
        bar._table.value = name
        if found := download(bench, "csv"):
            tables[found[0]] = pd.read_csv(io.BytesIO(found[1]))
        else:
            assert ("Press Run" if name == "multiverse" else "has no rows") in shown_error(bench._recipe_tab)
    assert {"fixations.csv", "saccades.csv", "words.csv", "quality.csv", "sweep.csv"} <= tables.keys()
    assert len(tables["samples.csv"]) == bench.result.samples.n_samples.sum()
    assert ["fixations", "duration", "ms"] in tables["units.csv"].values.tolist()
    bar._table.value = "words"
    assert len(pd.read_excel(io.BytesIO(download(bench, "xlsx")[1]))) == len(bench.result.measures)
    before = bench.recipe
    for _, tab in bar._figure.options:
        bar._figure.value = tab
        if tab == "multiverse":  # tests/multiverse has the downloads after a run
            assert download(bench, "svg") is None
            continue
        name, content = download(bench, "svg")
        assert (name, b"</svg>" in content) == (f"{tab}.svg", True)
    assert bench.recipe == before
    bar._figure.value = "detect"
    assert download(bench, "pdf")[1].startswith(b"%PDF")
    assert download(bench, "png")[1].startswith(b"\x89PNG")
    assert b"<html" in download(bench, "report")[1]
    assert download(bench, "methods")[1].decode().startswith(bench.recipe.methods())
    assert not Path("results").exists()


def test_an_empty_table_is_not_downloaded(server, opened):
    bench = opened(ek.explore(ek.make_samples([1, 2, 3], [1, 2, 3], rate=60)))
    bench.use("detect", False)
    assert download(bench, "csv") is None
    assert "Nothing was downloaded. There are no fixations" in shown_error(bench._recipe_tab)
    assert not list((server / "scratch").iterdir())


def test_every_table_of_a_panel_has_a_download_and_is_in_the_zip(server, opened):
    bench = opened(ek.explore(ek.simulate.reading(subjects=2, trials=2, offsets=(12, 8))))
    bench["quality"].set(trials=pd.DataFrame({"subject": ["sim02"], "trial": [2]}))
    bench.select(subject="sim01", trial=1)
    bench["lines"]._editor.select([3])
    bench["lines"]._editor.discard()
    tables = {}
    for tab in bench._panel_titles():
        for name, member in vars(type(bench[tab])).items():
            if isinstance(member, property) and member.fget.__annotations__["return"] is pd.DataFrame:
                tables["words" if name == "measures" else name] = getattr(bench[tab], name)
    assert {"triggers", "exclusions", "edits", "queue", "words"} <= tables.keys()
    bench["sweep"].set(values=3)
    bench.show("sweep")
    folder = unpacked(bench, server)
    bar = bench._recipe_tab._downloads
    for name, table in tables.items():
        assert_table_is(folder / f"tables/{name}.csv", table)
        bar._table.value = name
        assert download(bench, "csv") == (f"{name}.csv", (folder / f"tables/{name}.csv").read_bytes())
    assert len(pd.read_csv(folder / "tables/sweep_on_show.csv")) == 3
    assert "which is of subject sim01" in (folder / "README.txt").read_text()
    bench.use("quality", False)
    assert "exclusions" not in dict(bar._table.options).values()
    names = zipfile.ZipFile(io.BytesIO(download(bench, "everything")[1])).namelist()
    assert not [name for name in names if "exclusions" in name or "sweep" in name]  # neither is true any more


@pytest.fixture
def in_small_parts(monkeypatch):
    """Work pauses after each of its parts, as it does with a large study."""
    clock = itertools.count(step=0.1)
    monkeypatch.setattr(_job, "time", SimpleNamespace(monotonic=lambda: next(clock)))


async def until(condition):
    async with asyncio.timeout(120):
        while not condition():
            await asyncio.sleep(0.001)


@pytest.mark.parametrize(("interruption", "share"), [("stop", 0.1), ("stop", 0.92), ("change", 0.4)])
def test_an_interrupted_zip_is_not_offered_and_leaves_nothing(server, opened, in_small_parts, share, interruption):
    bench = opened(ek.explore(ek.simulate.reading(trials=1)))
    bench.show("recipe")
    tab = bench._recipe_tab
    job = tab._maker._job
    sent = []
    tab._downloads._downloader.send = lambda message: sent.append(message["kind"])

    async def interrupt():
        screen.press(tab, "Everything as a zip")
        await until(lambda: job._bar.value >= share)
        assert job.layout.display is None
        screen.press(tab, "report.html")
        assert "still being made" in tab._maker._note.value
        if interruption == "stop":
            screen.press(job, "Stop")
            assert "no file was made" in tab._maker._note.value
        else:
            bench["detect"].set(min_duration=77)
            await until(lambda: not job.is_running)
            assert "The settings changed" in tab._maker._note.value

    asyncio.run(interrupt())
    assert sent == ["nothing", "nothing"]
    assert job.layout.display == "none"
    assert not list((server / "scratch").iterdir())


def test_a_stopped_run_shows_no_methods_of_other_settings_and_can_go_on(server, opened, readers, in_small_parts):
    bench = opened(ek.explore(readers))
    bench.show("recipe")
    tab = bench._recipe_tab
    assert "<p>" in tab._methods.value

    async def stop_and_go_on():
        bench["detect"].set(min_duration=77)
        await until(lambda: tab._run.is_running)
        screen.press(tab._run, "Stop")
        await asyncio.sleep(0.1)
        assert "was stopped" in tab._methods.value
        assert "<p>" not in tab._methods.value
        assert "min_duration=77" in tab._code.value
        screen.press(tab, "Run the study")
        await until(lambda: not tab._run.is_running)

    asyncio.run(stop_and_go_on())
    assert "77 ms" in tab._methods.value
    assert tab._run_again.layout.display == "none"
