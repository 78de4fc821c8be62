"""``eyekit-nb serve``: what a visitor can reach, first in this process and then with two visitors in Chromium."""

import importlib.util
import json
import tempfile
import time
from pathlib import Path

import pytest

import eyekit_nb as ek
from eyekit_nb import cli
from eyekit_nb.cli._visitors import _prepare
from tests import screen
from tests.helpers import shown_error
from tests.io.exports import ASC
from tests.lab import server
from tests.widgets.transfers import download, send_files

WORDS = "RECTANGLE 1 0 0 900 100 secret\n"
OUTSIDE = "leads outside the folders"


@pytest.fixture
def visitor(tmp_path, monkeypatch, opened):
    """The first screen in the folder "own". "other" is someone else's, and "class" the lecturer's."""
    for name in ("own", "other", "class", "class/linked"):
        (tmp_path / name).mkdir()
    (tmp_path / "class/shared.asc").write_text(ASC)
    (tmp_path / "other/private.asc").write_text(ASC)
    (tmp_path / "other/page.ias").write_text(WORDS)
    ek.Recipe([ek.Step("detect.window", {"xdelta": 77})]).save(tmp_path / "other/recipe.json")
    (tmp_path / "class/linked/file.asc").symlink_to(tmp_path / "other/private.asc")
    (tmp_path / "class/folder").symlink_to(tmp_path / "other")
    for name, value in _prepare(tmp_path / "own", tmp_path / "class").items():
        monkeypatch.setenv(name, value)
    monkeypatch.setenv("HOME", str(tmp_path / "other"))
    monkeypatch.chdir(tmp_path / "own")
    return opened(ek.explore())


def read(visitor, path):
    visitor._loader._path.value = path
    visitor._loader.open_path()
    return shown_error(visitor._loader)


@pytest.mark.parametrize("path", ["data/shared.asc", "data/*.asc", "{root}/class/shared.asc"])
def test_the_classs_data_can_be_read_and_taken_away(visitor, tmp_path, path):
    assert "data/shared.asc" in screen.text_of(visitor)
    assert read(visitor, path.format(root=tmp_path)) == ""
    assert b"notebook/data/shared.asc" in download(visitor._bench, "notebook")[1]


@pytest.mark.parametrize(
    "path",
    [
        *("../other/private.asc", "../other/absent.asc", "..", "data/../other", "~", "~/private.asc", "{root}/other"),
        *("{root}/*/private.asc", "{root}/o*", "*/../other/*", "data/*/*.asc", "**/private.asc", "data/linked"),
        *("data/linked/file.asc", "data/folder", "data/folder/private.asc", "data/folder/absent.asc", "a\0b"),
    ],
)
def test_the_path_box_reaches_nothing_else(visitor, tmp_path, path):
    error = read(visitor, path.format(root=tmp_path))
    assert OUTSIDE in error
    assert "private" in path or "private" not in error
    assert visitor._bench is None


@pytest.mark.parametrize(
    ("name", "is_found"), [("page.ias", True), ("../../other/page.ias", False), ("{root}/other/page.ias", False)]
)
def test_a_recording_finds_side_files_only_within_reach(visitor, tmp_path, name, is_found):
    lines = ASC.splitlines()
    index = next(index for index, line in enumerate(lines) if "TRIALID" in line)
    lines.insert(index + 1, f"MSG {lines[index].split()[1]} !V IAREA FILE {name.format(root=tmp_path)}")
    send_files(visitor._loader._upload, {"p.asc": "\n".join([*lines, ""]).encode(), "page.ias": WORDS.encode()})
    assert (visitor._bench._state.source.read.text is not None) == is_found


def test_a_sidecar_that_is_a_link_is_not_followed(visitor, tmp_path):
    (tmp_path / "class/sub-1_physio.tsv").write_text("0\t1\t2\n1\t1\t2\n")
    (tmp_path / "class/sub-1_physio.json").symlink_to(tmp_path / "other/recipe.json")
    assert OUTSIDE in read(visitor, "data/sub-1_physio.tsv")


def test_a_saved_study_opens_only_from_the_classs_data(visitor, tmp_path, readers):
    saved = readers.save(tmp_path / "class/study.nc")
    send_files(visitor._loader._upload, {"study.nc": saved.read_bytes()})
    assert "is not opened from a visitor" in shown_error(visitor._loader)
    assert read(visitor, "data/study.nc") == ""


def test_saving_and_opening_recipes_stay_in_the_visitors_folder(visitor, tmp_path):
    read(visitor, "data/shared.asc")
    tab = visitor._bench._recipe_tab
    before = set(tmp_path.rglob("*"))
    for folder in ("..", "../other", "~", str(tmp_path / "other"), "data", "data/results", "new/../../other"):
        tab._folder.value = folder
        screen.press(tab, "Recipe")
        assert "only in your own folder" in shown_error(tab)
    assert set(tmp_path.rglob("*")) == before
    for folder, path in [("~", ""), ("data/folder", ""), ("", "../other/recipe.json"), ("", "~/recipe.json")]:
        tab._status.value = ""
        tab._folder.value = folder
        tab._stored.value = path
        screen.press(tab, "Open recipe")
        assert OUTSIDE in shown_error(tab)
    tab._folder.value = "results"
    screen.press(tab, "Recipe")
    tab.refresh()  # as it does by itself, a moment after it was opened
    assert "Saved results/recipe.json in your folder on the server" in screen.text_of(tab)
    stored = json.loads(Path("results/recipe.json").read_text())
    stored["steps"].append({"method": "reading.apply_edits", "parameters": {"edits": "../other/edits.json"}})
    send_files(tab._upload, {"naming.json": json.dumps(stored).encode()})
    assert OUTSIDE in shown_error(tab)


def test_a_visitor_is_not_promised_a_draft(visitor):
    assert read(visitor, "data/shared.asc") == ""
    visitor._bench.show("recipe")
    assert "Every change is lost when this page is closed" in screen.text_of(visitor)


def test_the_command_says_what_is_wrong(tmp_path, monkeypatch, capsys):
    assert cli.parse_arguments(["serve"]).ip == "127.0.0.1"
    assert cli.main(["serve", "--data", str(tmp_path / "absent")]) == 1
    assert "there is no such folder" in capsys.readouterr().err
    assert cli.main(["serve", "--data", tempfile.gettempdir()]) == 1
    assert "private folders would lie in it" in capsys.readouterr().err
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert cli.main(["serve"]) == 1
    assert 'pip install "eyekit-nb[serve]"' in capsys.readouterr().err


def wait_until_gone(page, folder):
    deadline = time.monotonic() + 60
    while folder.exists() and time.monotonic() < deadline:
        page.wait_for_timeout(200)
    assert not folder.exists()


@pytest.mark.browser
def test_two_visitors_see_nothing_of_each_other(lab, tmp_path, monkeypatch):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    (shared,) = ek.simulate.write_asc(ek.simulate.reading(trials=1), tmp_path / "class")
    (tmp_path / "class/picture.png").write_bytes(b"\x89PNG")
    (tmp_path / "private.asc").write_bytes(shared.read_bytes())

    def command(port):
        return ["eyekit_nb", "serve", "--no-browser", f"--port={port}", "--data=class", "--token=word"]

    def visit():
        page = lab.page((1366, 768))
        page.goto(f"{base}/?token=word", timeout=120_000)
        return page

    def type_path(page, path):
        box = page.get_by_placeholder("a file, a folder")
        box.fill(path, timeout=120_000)
        box.press("Enter")

    with server(tmp_path, command) as base:
        stranger = lab.page()
        stranger.goto(base)
        assert not list(scratch.glob("*/visitor-*"))
        stranger.close()

        first = visit()
        first.locator(".ek-upload input").set_input_files(tmp_path / "private.asc", timeout=120_000)
        first.wait_for_selector("[data-ready] canvas", timeout=120_000)
        first.get_by_text("Choose data").click()
        type_path(first, f"data/{shared.name}")
        first.wait_for_selector("text=These are other data")
        first.locator(".ek-xdelta .noUi-handle").press("End")
        first.locator(".lm-TabBar-tab", has_text="Recipe").click()
        first.wait_for_selector(".ek-methods p")
        first.click(".ek-save-recipe")
        first.wait_for_selector("text=Saved results/recipe.json")
        with first.expect_download() as started:
            first.click(".ek-download-recipe")
        assert ek.Recipe.load(started.value.path()).steps[0].parameters["xdelta"] == ek.deg(2)
        (folder,) = scratch.glob("*/visitor-*")
        assert list(folder.glob(".eyekit_nb/drafts/*.json"))

        second = visit()
        for path, says in [
            ("uploads/private.asc", "no file or folder"),
            (f"../{folder.name}/uploads/private.asc", OUTSIDE),
            (f"{folder}/uploads/private.asc", OUTSIDE),
        ]:
            type_path(second, path)
            second.locator(".ek-error", has_text=f"{path}: ").filter(has_text=says).wait_for()
        type_path(second, f"data/{shared.name}")
        second.wait_for_selector("[data-ready] canvas", timeout=120_000)
        assert not second.locator(".ek-draft").is_visible()
        second.locator(".lm-TabBar-tab", has_text="Recipe").click()
        second.click(".ek-open")
        second.wait_for_selector("text=There is no recipe in results")
        for name in ("uploads/private.asc", "results/recipe.json", "data/picture.png"):
            assert (folder / name).exists()
            for url in (name, f"voila/files/{name}", f"voila/files/..%2F{folder.name}/{name}"):
                assert second.request.get(f"{base}/{url}").status in (403, 404)

        first.reload(timeout=120_000)
        wait_until_gone(second, folder)
        assert len(list(scratch.glob("*/visitor-*"))) == 2
    first.close()
    second.close()
    assert not list(scratch.glob("eyekit_nb-class-*"))
    assert shared.exists()
