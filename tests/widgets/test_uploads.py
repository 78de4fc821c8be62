import os
import stat
import zipfile
from pathlib import Path

import pytest

import eyekit_nb as ek
from eyekit_nb.widgets.frame import _upload, close_tree
from eyekit_nb.widgets.workbench import _uploads
from eyekit_nb.widgets.workbench._loader import Loader
from tests.helpers import shown_error
from tests.io.exports import ASC
from tests.widgets.transfers import send_files, zip_of

RECORDING = ASC.encode()


@pytest.fixture
def loader():
    studies = []
    made = Loader(studies.append)
    made.studies = studies
    yield made
    close_tree(made)


def kept():
    return sorted(path.as_posix() for path in Path().rglob("*") if path.is_file())


def assert_nothing_is_kept_and_the_next_upload_works(loader):
    assert kept() == []
    send_files(loader._upload, {"p.asc": RECORDING})
    assert (kept(), len(loader.studies), shown_error(loader)) == (["uploads/p.asc"], 1, "")


def test_files_arrive_whole_in_many_chunks(loader, monkeypatch):
    monkeypatch.setattr(_upload, "CHUNK_BYTES", 100)
    files = {"a.asc": RECORDING, "empty.ias": b"", "b.asc": RECORDING, "even.png": os.urandom(300)}
    send_files(loader._upload, files)
    assert {path.name: path.read_bytes() for path in Path("uploads").iterdir()} == files
    assert loader.studies[0].samples.subject.values.tolist() == ["a", "b"]


def test_a_zip_is_read_as_its_folder_and_replaces_nothing(loader):
    members = {"lab/a.asc": ASC, "lab\\more\\b.asc": ASC, "__MACOSX/lab/._a.asc": "x", "lab/.DS_Store": "x"}
    for content in (members, members, members | {"lab/c.asc": ASC}):
        send_files(loader._upload, {"class.zip": zip_of(content)})
    sources = [Path(study._origin.source[0]).as_posix() for study in loader.studies]
    assert sources == ["uploads/class", "uploads/class", "uploads/2/class"]
    assert loader.studies[0].samples.subject.values.tolist() == ["a", "b"]
    assert not loader.needs_a_look


def link():
    member = zipfile.ZipInfo("a.asc")
    member.external_attr = (stat.S_IFLNK | 0o777) << 16
    return member


@pytest.mark.parametrize(
    ("content", "says"),
    [
        (zip_of({"a.asc": ASC, "../../../b.asc": ASC}), "would land outside"),
        (zip_of({"a\\..\\..\\b.asc": ASC}), "would land outside"),
        (zip_of({"/b.asc": ASC}), "would land outside"),
        (zip_of({"C:/b.asc": ASC}), "would land outside"),
        (zip_of({link(): "b.asc"}), "is a link"),
        (zip_of({"a": "", "a/b.asc": ASC}), "the name of another file"),
        (zip_of({"a/" * 40 + "b.asc": ASC}), "folders deep"),
        (zip_of({"a/": ""}), "holds no files"),
        (zip_of({f"{number}.asc": "" for number in range(5001)}), "5,001 files, and the limit is 5,000"),
        (zip_of({"a.asc": bytes(3_000_000)}), "3 MB, and the limit is 2 MB"),
        (zip_of({"a.asc": ASC})[:-30], "is not a zip, or is damaged"),
        (zip_of({"a.asc": ASC})[:60] + bytes(9) + zip_of({"a.asc": ASC})[69:], "is damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_zip_is_refused(loader, monkeypatch, content, says):
    monkeypatch.setattr(_uploads, "MOST_UNPACKED_BYTES", 2_000_000)
    send_files(loader._upload, {"bad.zip": content})
    assert says in shown_error(loader)
    assert_nothing_is_kept_and_the_next_upload_works(loader)


@pytest.mark.parametrize(
    ("files", "says"),
    [
        ([{"name": "a.asc", "size": 1_200_000_000}], "1,200 MB, and the limit is 1,000 MB"),
        ([{"name": f"{number}.asc", "size": 1} for number in range(2001)], "2,001 files"),
        ([{"name": "a?.asc", "size": 1}, {"name": "a*.asc", "size": 1}], "would be called a_.asc"),
    ],
)
def test_too_much_is_refused_before_it_is_sent(loader, files, says):
    loader._upload._handle_custom_msg({"kind": "begin", "transfer": "t", "files": files}, [])
    assert says in shown_error(loader)
    assert_nothing_is_kept_and_the_next_upload_works(loader)


@pytest.mark.parametrize(
    ("ending", "says"),
    [
        ({"kind": "cancel"}, ""),
        ({"kind": "unreadable", "name": "a.asc"}, "could not read"),
        ({"kind": "chunk"}, "lost"),
    ],
)
def test_an_upload_that_ends_early_leaves_nothing(loader, monkeypatch, ending, says):
    monkeypatch.setattr(_upload, "CHUNK_BYTES", 100)
    wanted = send_files(loader._upload, {"a.asc": RECORDING}, stop_after=2)[-1]
    assert len(kept()) == 1
    loader._upload._handle_custom_msg(wanted | ending, [b"too short"])
    assert says in shown_error(loader)
    assert_nothing_is_kept_and_the_next_upload_works(loader)


def test_an_abandoned_upload_gives_way_to_the_next(loader, monkeypatch):
    monkeypatch.setattr(_upload, "CHUNK_BYTES", 100)
    send_files(loader._upload, {"a.asc": RECORDING}, stop_after=2)
    send_files(loader._upload, {"p.asc": RECORDING})
    assert kept() == ["uploads/p.asc"]


def test_an_uploaded_recipe_is_taken_over(opened, readers):
    bench = opened(ek.explore(readers))
    recipe = ek.Recipe([ek.Step("detect.window", {"xdelta": 77})]).save("mine.json")
    send_files(bench._recipe_tab._upload, {"mine.json": recipe.read_bytes()})
    assert bench.params["detect.window"]["xdelta"] == 77
    send_files(bench._recipe_tab._upload, {"other.json": b"{}"})
    assert "not a recipe" in shown_error(bench._recipe_tab)


@pytest.mark.browser
def test_a_large_recording_goes_up_and_comes_down_again(lab, tmp_path):
    (path,) = ek.simulate.write_asc(ek.simulate.reading(trials=27), tmp_path)
    assert path.stat().st_size > 11 * 2**20
    with (tmp_path / "long.asc").open("wb") as long:
        long.truncate(900_000_000)
    with lab.notebook(["import eyekit_nb as ek\nek.explore()"], size=(1366, 768)) as notebook:
        page = notebook.page
        notebook.run_all()

        def choose(file):
            with page.expect_file_chooser() as chooser:
                page.locator(".ek-loader").get_by_role("button", name="Choose files").click()
            chooser.value.set_files(file)

        choose(tmp_path / "long.asc")
        page.wait_for_function("document.querySelector('.ek-upload progress').value > 0")
        page.get_by_role("button", name="Cancel").click()
        page.wait_for_selector("text=The upload was cancelled.")
        choose(path)
        notebook.wait_for_plot()
        assert [each.name for each in (lab.folder / "uploads").iterdir()] == [path.name]
        notebook.open_tab("Recipe")
        with page.expect_download(timeout=240_000) as started:
            page.click(".ek-download-notebook")
        assert started.value.suggested_filename == "notebook.zip"
        with zipfile.ZipFile(started.value.path()) as archive:
            assert archive.read(f"notebook/data/{path.name}") == path.read_bytes()
        assert notebook.errors() == []
