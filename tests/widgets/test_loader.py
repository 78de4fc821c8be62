import re
from pathlib import Path

import numpy as np
import pytest

import eyekit_nb as ek
from eyekit_nb.widgets.frame._style import close_tree
from eyekit_nb.widgets.workbench._loader import Loader
from tests import screen
from tests.helpers import flat, shown_error
from tests.io.exports import ASC, write
from tests.widgets.transfers import send_files

ODD = "a;<b>;c;d\n0,000;10,5;20;1\n0,200;11,5;21;1\n0,400;12,5;22;1\n"


@pytest.fixture
def loader(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("EYEKIT_NB_OFFLINE", "1")
    monkeypatch.setenv("EYEKIT_NB_DATA", str(tmp_path / "cache"))
    studies = []
    made = Loader(studies.append)
    made.studies = studies
    yield made
    close_tree(made)


def upload(loader, **files):
    send_files(loader._upload, {name: text.encode() for name, text in files.items()})


def type_path(loader, path):
    loader._path.value = str(path)
    loader._path._handle_custom_msg({"event": "submit"}, [])


def test_an_example_opens(loader):
    loader._example.value = "Simulated target grid"
    loader.open_example()
    assert "target_x" in loader.studies[0].samples
    assert not loader.needs_a_look


def test_a_stand_in_for_a_real_example_is_called_simulated(loader):
    loader._example.value = "Real: targets"
    loader.open_example()
    assert loader.studies[0].samples.attrs["simulated"]
    assert "SIMULATED" in loader._status.value


def test_a_path_is_read_with_the_given_screen(loader, tmp_path):
    for box, value in zip(loader._reading.screen, ("1000", "500", "400,5", "600"), strict=True):
        box.value = value
    type_path(loader, f'"{write(tmp_path, "p.asc", ASC)}" ')
    assert loader.studies[0].screen == ek.Screen((1000, 500), (400.5, 200.25), 600)


@pytest.mark.parametrize(("path", "says"), [("", "Type the path"), ("<i>.asc", "&lt;i&gt;.asc: no file or folder")])
def test_faults_are_shown_in_place(loader, path, says):
    type_path(loader, path)
    assert says in shown_error(loader)
    assert not loader.studies


def test_uploads_stay_in_their_folder_and_replace_nothing(loader):
    upload(loader, **{"../../p.asc": ASC})
    upload(loader, **{"p.asc": ASC})
    upload(loader, **{"p.asc": ASC.replace("easy", "hard")})
    assert [study._origin.source for study in loader.studies] == [
        (str(Path(name)),) for name in ("uploads/p.asc", "uploads/p.asc", "uploads/2/p.asc")
    ]
    assert [ek.read(study._origin.source).samples.condition.item() for study in loader.studies[1:]] == ["easy", "hard"]


def test_an_unknown_table_is_settled_by_picking_columns(loader):
    upload(loader, **{"odd.csv": ODD})
    chooser = loader._chooser
    assert "Choose them below" in shown_error(loader)
    assert "<th>&lt;b&gt;</th>" in chooser.children[0].value
    assert "<td>11,5</td>" in chooser.children[0].value
    for place, role in enumerate(("time", "x", "y")):
        chooser.roles[role].value = place
    chooser.read.click()
    assert "time unit" in shown_error(loader)
    chooser.time_unit.value = "s"
    chooser.read.click()
    assert not loader.needs_a_look
    assert (flat(loader.studies[0], "time"), flat(loader.studies[0], "x")) == ([0, 200, 400], [10.5, 11.5, 12.5])
    assert loader.studies[0]._origin.options == {"columns": {"time": "a", "x": "<b>", "y": "c"}, "time_unit": "s"}


def test_rows_can_be_taken_for_fixations(loader):
    upload(loader, **{"odd.csv": "0,200,10,20\n250,480,30,40\n"})
    loader._chooser.kind.value = "Fixations"
    for place, role in enumerate(("start", "end", "x", "y")):
        loader._chooser.roles[role].value = place
    loader._chooser.read.click()
    assert flat(loader.studies[0].events, "duration") == [200, 230]


def rows_of(header, row, count=40):
    return "\n".join([header, *(row(n) for n in range(count)), ""])


TWO_POINTS = rows_of("time_ms,x,y,u,v", lambda n: f"{n * 10},{100 + n},{200 + n},{300 + n},{400 + n}")
TWO_EYES = rows_of("time_ms,left_x,left_y,right_x,right_y,u,v", lambda n: f"{n * 10},100,200,110,210,{300 + n},400")


def test_a_wrong_guess_is_shown_and_can_be_mended(loader):
    upload(loader, **{"t.csv": TWO_POINTS})
    screen.press(loader, "Choose columns")
    roles = loader._chooser.roles
    assert [roles[role].label for role in ("time", "x", "y", "pupil")] == ["time_ms", "x", "y", "–"]
    roles["x"].label = "y"
    loader._chooser.read.click()
    assert "x and y are both set to the column" in shown_error(loader)
    roles["x"].label = "u"
    loader._chooser.read.click()
    assert [(flat(study, "x")[0], flat(study, "y")[0]) for study in loader.studies] == [(100, 200), (300, 200)]
    screen.press(loader, "Choose columns")
    assert loader._chooser.roles["x"].label == "u"


def test_the_guess_left_as_it_is_changes_nothing_and_x_and_y_can_replace_the_eyes(loader):
    upload(loader, **{"t.csv": TWO_EYES})
    screen.press(loader, "Choose columns")
    assert loader._chooser.roles["left_x"].label == "left_x"
    loader._chooser.read.click()
    assert loader.studies[1]._origin.options == {}
    screen.press(loader, "Choose columns")
    loader._chooser.roles["x"].label = "u"
    loader._chooser.roles["y"].label = "v"
    loader._chooser.read.click()
    assert flat(loader.studies[2], "x")[:2] == [300, 301]


def test_the_first_of_two_columns_of_one_name_can_be_confirmed(loader):
    upload(loader, **{"t.csv": rows_of("time_ms,x,x,y", lambda n: f"{n * 10},1,2,3")})
    assert loader._chooser.roles["x"].label == "x (column 2)"
    loader._chooser.read.click()
    assert set(flat(loader.studies[0], "x")) == {1}


def test_the_eye_can_be_changed_after_an_upload_and_the_tuning_stays(opened):
    entrance = opened(ek.explore())
    upload(entrance._loader, **{"a.csv": TWO_EYES, "b.csv": TWO_EYES})
    assert "open: a.csv, b.csv" in entrance._drawer.titles[0]
    entrance["detect"].set(min_duration=52)
    entrance._loader._reading.eye.value = "left"
    screen.press(entrance, "Read again")
    assert (set(flat(entrance.result, "x")), entrance["detect"].params["min_duration"]) == ({100}, 52)
    entrance.undo()
    assert (set(flat(entrance.result, "x")), entrance._loader._reading.eye.value) == ({110}, "auto")


def test_unreadable_files_can_be_left_out_and_lost_values_named(loader):
    upload(loader, **{"a.csv": TWO_EYES, "b.pdf": "%PDF-1.4"})
    assert "tick Leave out unreadable files" in shown_error(loader)
    loader._reading.skip.value = True
    screen.press(loader, "Read again")
    assert "Skipped" in loader._status.value
    upload(loader, **{"c.csv": rows_of("time_ms,x,y", lambda n: f"{n * 10},{n + 5},{n + 5}")})
    loader._reading.missing.value = "5, 7"
    screen.press(loader, "Read again")
    assert np.isnan(flat(loader.studies[-1], "x")[:4]).tolist() == [True, False, True, False]


@pytest.mark.parametrize(
    ("content", "typed", "control"),
    [
        (TWO_POINTS, {"eye": "left"}, "Set Eye to auto"),
        (ASC, {"trial_end": "END"}, "needs its start"),
        (ASC, {"trial_start": "NO SUCH"}, "start"),
        (rows_of("time,x,y", lambda n: f"{n * 0.2:.1f},{n},{n}"), {}, "Time unit"),
        (rows_of("time_ms,x,y", lambda n: f"{n * 10},0.{n + 11},0.{n + 21}"), {}, "set Positions"),
        (rows_of("time_ms,x,x,y", lambda n: f"{n * 10},1,2,3"), {}, "Choose columns"),
        (rows_of("time_ms,x,y", lambda n: f"{n % 20 * 10},{n},{n}"), {}, "Choose columns"),
        ('{"gaze": []}', {}, "CSV"),
        (ASC, {"labels": "{who}.asc"}, "beside People"),
    ],
    ids=range(9),
)
def test_messages_name_controls_and_no_keywords(loader, content, typed, control):
    for name, value in typed.items():
        getattr(loader._reading, name).value = value
    upload(loader, **{"p.asc" if content is ASC else "t.csv": content})
    said = screen.text_of(loader._status)
    assert control in said
    assert not re.search(r"\w=|\bek\.|trial_start|trial_end", said)


def test_it_opens_on_a_trial_worth_looking_at(loader, opened):
    def row(n):
        trial = 1 + (n >= 9) + (n >= 200)
        return f"{n * 10},{trial},{',' if trial == 2 and n > 12 else f'{n},{n}'}"

    Path("t.csv").write_text(rows_of("time_ms,trial,x,y", row, 400))
    assert opened(ek.explore(ek.read("t.csv")))._shared.picker.labels[1] == 3
