"""A text, images and targets that are given on the screen join the one state."""

import io
import zipfile
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from PIL import Image

import eyekit_nb as ek
from tests import screen
from tests.helpers import run_code
from tests.widgets.transfers import download, send_files, zip_of

pytestmark = pytest.mark.filterwarnings("ignore::eyekit_nb.DataWarning")
WORDING = {"cat": "The cat sat\non the mat", "dog": "One dog ran\nfar away now"}
TEXTS = {
    name: ek.reading.Text.from_string(words, start=(200, 300), character_width=30, line_height=90)
    for name, words in WORDING.items()
}
SHOWN = ["dog", "cat", "dog"]
PLACES = [(240, 300), (360, 300), (480, 300), (230, 390), (350, 390), (470, 390)]


def recording():
    """Three trials of six fixations, which last 200 ms each."""
    rows = [
        (trial, f"{name}.png", (trial * 200 + look * 20 + n) * 10, x + n % 2, y + 10)
        for trial, name in enumerate(SHOWN, start=1)
        for look, (x, y) in enumerate(PLACES)
        for n in range(20)
    ]
    return pd.DataFrame(rows, columns=["trial", "picture", "time_ms", "x", "y"]).to_csv(index=False).encode()


def word_table(name):
    return TEXTS[name].words.to_csv(index=False).encode()


def picture(colour):
    content = io.BytesIO()
    Image.new("RGB", (800, 600), colour).save(content, "PNG")
    return content.getvalue()


def targets():
    """Each lies 10 px above where the eye was."""
    starts = ek.to_frame(ek.read("uploads/002.csv").samples).groupby("trial")["time"].min()
    rows = [
        f"002;{trial};{x};{y};{int(start) + look * 200 + 100}"
        for trial, start in starts.items()
        for look, (x, y) in enumerate(PLACES)
    ]
    return "\n".join(["subject;trial;target_x;target_y;time", *rows]).encode()


def enter(opened, **options):
    entrance = opened(ek.explore(**options))
    send_files(entrance._loader._upload, {"002.csv": recording()})
    return entrance, entrance._drawer.children[1]


def first_words(result):
    return result.measures.groupby("trial")["text"].first().tolist()


def test_a_file_for_each_text_is_matched_by_its_name(opened):
    entrance, given = enter(opened)
    send_files(given.text.upload, {f"{name}.words.csv": word_table(name) for name in TEXTS})
    assert first_words(entrance.result) == ["One", "The", "One"]
    assert "chosen by 'picture', for 3 of 3 trials" in screen.text_of(given)
    assert run_code(entrance.code(whole=True))["result"].measures.equals(entrance.result.measures)
    screen.press(given.text, "Remove")
    assert (entrance.result.measures, entrance.recipe.text) == (None, None)
    entrance.undo()
    assert first_words(entrance.result) == ["One", "The", "One"]


def test_one_text_is_not_given_to_trials_that_showed_another(opened):
    entrance, given = enter(opened)
    send_files(given.text.upload, {"cat.csv": word_table("cat")})
    assert set(entrance.result.measures["trial"]) == {2}
    given.text.variable.label = "all trials alike"
    assert first_words(entrance.result) == ["The"] * 3


def test_one_table_is_divided_by_its_column(opened):
    entrance, given = enter(opened)
    table = pd.concat(text.words.assign(item=f"{name}.png") for name, text in TEXTS.items())
    table.to_csv("words.csv", index=False)
    given.text.path.value = "words.csv"
    screen.press(given.text, "Use")
    assert "Chosen by" in given.text.status.value
    assert "by=" not in given.text.status.value
    table.rename(columns={"item": "picture"}).to_csv("words.csv", index=False)
    screen.press(given.text, "Use")
    assert first_words(entrance.result) == ["One", "The", "One"]


@pytest.mark.parametrize(
    ("kind", "files", "says"),
    [
        ("images", {"a.png": picture("red"), "b.png": picture("red")}, "not named after"),
        ("images", {"cat.png": b"no image"}, "cat.png cannot be opened"),
        ("images", {"cat.png": picture("red"), "1.png": picture("red")}, "disagree"),
        ("text", {"w.csv": b"a,b\n1,2\n"}, "w.csv: The word table lacks"),
        ("targets", {"t.csv": b"x,y\n1,2\n"}, "t.csv needs a column 'time'"),
        ("targets", {"t.csv": b"subject,trial,x,y,time\nann,1,1,2,3\n"}, "t.csv names the subjects 'ann'"),
    ],
)
def test_what_does_not_fit_is_refused_and_changes_nothing(opened, kind, files, says):
    entrance, given = enter(opened)
    send_files(getattr(given, kind).upload, files)
    assert says in screen.text_of(getattr(given, kind).status)
    assert not entrance._bench._state.to_undo


def test_targets_bring_the_signature_and_outlast_a_reset(opened):
    entrance, given = enter(opened)
    send_files(given.targets.upload, {"targets.csv": targets()})
    entrance.reset()
    entrance.use("signature")
    assert ek.to_frame(entrance.result.events)["y"].tolist() == pytest.approx([y for _, y in PLACES] * 3, abs=1)
    screen.press(given.targets, "Remove")
    assert "signature" not in entrance._bench._names
    assert ek.to_frame(entrance.result.events)["y"].tolist() == [y + 10 for _, y in PLACES] * 3


def give_all(given):
    send_files(given.text.upload, {f"{name}.csv": word_table(name) for name in TEXTS})
    send_files(given.images.upload, {"all.zip": zip_of({"cat.png": picture("red"), "dog.png": picture("blue")})})
    send_files(given.targets.upload, {"targets.csv": targets()})


def images_on_show(bench):
    return [Image.open(bench._image["002", trial]).getpixel((0, 0)) for trial in (1, 2, 3)]


BLUE_RED_BLUE = [(0, 0, 255), (255, 0, 0), (0, 0, 255)]


def test_all_three_outlast_reading_again_and_a_restart(opened):
    entrance, given = enter(opened, keep="kept.json")
    give_all(given)
    entrance.use("signature")
    entrance._loader._reading.missing.value = "-1"
    screen.press(entrance, "Read again")
    wanted = entrance.result.measures
    entrance.close()
    again, given = enter(opened, keep="kept.json")
    assert again.result.measures.equals(wanted)
    assert images_on_show(again._bench) == BLUE_RED_BLUE
    assert "18 targets" in screen.text_of(given)


def test_the_zip_brings_all_three_to_another_place(opened, tmp_path, monkeypatch):
    entrance, given = enter(opened)
    give_all(given)
    entrance.use("signature")
    wanted = entrance.result.measures
    _, content = download(entrance._bench, "everything")
    zipfile.ZipFile(io.BytesIO(content)).extractall("elsewhere")
    Path("uploads").rename("gone")
    monkeypatch.chdir(tmp_path / "elsewhere" / "analysis")
    cells = nbformat.read("analysis.ipynb", 4).cells
    left = run_code("\n".join(cell.source for cell in cells if cell.cell_type == "code"))
    assert left["result"].measures.equals(wanted)
    assert images_on_show(opened(ek.explore(left["study"], recipe="recipe.json"))) == BLUE_RED_BLUE


def test_a_visitor_reaches_no_file_outside_their_folder(opened, tmp_path, monkeypatch):
    outside = tmp_path / "cat.png"
    outside.write_bytes(picture("red"))
    entrance, given = enter(opened)
    given.images.path.value = str(outside)
    screen.press(given.images, "Use")
    recipe = entrance.recipe
    (tmp_path / "visitor").mkdir()
    monkeypatch.chdir(tmp_path / "visitor")
    monkeypatch.setenv("EYEKIT_NB_VISITOR_FOLDER", str(tmp_path / "visitor"))
    entrance, given = enter(opened)
    for entry in (given.text, given.images, given.targets):
        entry.path.value = str(outside)
        screen.press(entry, "Use")
        assert "outside the folders" in entry.status.value
    entrance.adopt(recipe)
    assert entrance._bench._image is None
    assert "are not here" in screen.text_of(entrance._bench._notices)


@pytest.mark.browser
def test_from_an_upload_to_word_measures_without_code(lab, tmp_path):
    files = {"002.csv": recording(), "cat.png": picture("pink"), "dog.png": picture("lightblue")}
    files |= {f"{name}.csv": word_table(name) for name in TEXTS}
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    (lab.folder / "places.csv").write_text("trial,x,y,time\n" + "".join(f"{n},240,300,100\n" for n in (1, 2, 3)))
    with lab.notebook(["import eyekit_nb as ek\nbench = ek.explore()\nbench"], size=(1366, 768)) as notebook:
        page = notebook.page
        notebook.run_all()

        def upload(where, *names):
            page.locator(f"{where} input[type=file]").set_input_files([tmp_path / name for name in names])

        upload(".ek-loader", "002.csv")
        notebook.wait_for_plot()
        page.get_by_text("Choose data (open: 002.csv)").click()
        page.get_by_role("button", name="Choose columns").click()
        page.get_by_label("y", exact=True).select_option("x")
        page.get_by_title("Read the table with these columns").click()
        page.get_by_text("x and y are both set").wait_for()
        page.get_by_label("y", exact=True).select_option("y")
        page.get_by_title("Read the table with these columns").click()
        page.get_by_text("The files were read as the controls say").locator("visible=true").wait_for()
        page.get_by_text("Text, images and targets").click()
        upload(".ek-give-text", "cat.csv", "dog.csv")
        page.get_by_text("2 texts, chosen by 'picture'").wait_for()
        upload(".ek-give-images", "cat.png", "dog.png")
        page.get_by_text("'dog.png': chosen by 'picture'").wait_for()
        page.locator(".ek-give-targets input[type=text]").fill("places.csv")
        page.keyboard.press("Enter")
        page.get_by_text("A table of 3 targets").wait_for()
        notebook.open_tab("Lines")
        notebook.wait_for_plot()
        assert notebook.evaluate("bench.result.measures.text.tolist()[:3]") == "['One', 'dog', 'ran']"
        assert notebook.errors() == notebook.script_errors == []
