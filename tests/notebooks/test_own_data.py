"""What the notebooks say and show, above all on recordings that cannot serve every part of them."""

import re
import shutil
from pathlib import Path

import nbformat
import pandas as pd
import pytest

import eyekit_nb as ek

pytestmark = pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::eyekit_nb.DataWarning")
SHIPPED = Path(__file__).parents[2] / "notebooks"
FOREIGN = "vendors/tobii_sdk/participant1_1.tsv"  # samples alone: no screen, fixations, calibration, targets or text


@pytest.fixture(autouse=True)
def _offline_in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("EYEKIT_NB_OFFLINE", "1")
    monkeypatch.setenv("EYEKIT_NB_DATA", str(tmp_path))


def code_cells(name):
    return [cell.source for cell in nbformat.read(SHIPPED / f"{name}.ipynb", 4).cells if cell.cell_type == "code"]


def run(name, only="", **settings):
    """The variables after the first cell, with these settings in it, and the later cells that match ``only``."""
    first, *rest = code_cells(name)
    for setting, value in settings.items():
        first = re.sub(rf"(?m)^{setting} = .*$", lambda _, line=f"{setting} = {value!r}": line, first)
    shown = []
    namespace = {}
    exec(first, namespace)
    namespace.update(display=shown.append, shown=shown)
    for cell in rest:
        if re.search(only, cell):
            exec(cell, namespace)
    for value in [*shown, *namespace.values()]:
        if isinstance(value, ek.widgets.Workbench | ek.widgets.SignaturePanel):
            value.close()
    return namespace


def test_start_ends_at_the_workbench_and_leaves_out_the_second_story(data, monkeypatch):
    assert code_cells("0-start")[-1] == "bench"
    monkeypatch.setattr(ek.datasets, "load", lambda _: ek.read(data / "eyelink/stories/1950138.asc"))
    study = run("0-start", only="no later cell")["study"]
    assert study.trials["picture_name"].tolist() == ["story01.png", "story03.png"]


@pytest.mark.browser
def test_after_run_all_the_workbench_is_in_view(lab):
    shutil.copy(SHIPPED / "0-start.ipynb", lab.folder / "start-in-view.ipynb")
    with lab.notebook(name="start-in-view.ipynb", size=(1366, 768)) as notebook:
        notebook.run_all()
        notebook.wait_for_plot()
        notebook.page.wait_for_timeout(1500)  # JupyterLab may still scroll as outputs take their size
        slider = notebook.page.locator(".ek-xdelta .noUi-handle").bounding_box()
        assert 0 < slider["y"] < 768


def test_kliegl_olson_draws_the_clusters_of_table_2_and_names_the_cases():
    figure = run("1-kliegl-olson", only="table_1 = ")["figure"]
    drawn = {type(renderer.glyph).__name__: renderer.data_source.data for renderer in figure.renderers}
    boxes = pd.DataFrame(drawn["Quad"])
    assert (boxes["right"] - boxes["left"]).round().tolist() == [5, 5, 1, 5, 1, 1, 7, 5, 1, 1, 3]
    assert (boxes["bottom"] + 5).tolist() == [10, 20, 27, 35, 42, 48, 55, 65, 75, 85, 75]
    assert len(drawn["Scatter"]["x"]) == 35
    assert list(drawn["Text"]["text"]) == list("ABCDE")


def test_stampe_judges_the_recording_itself_without_a_nine_point_calibration(data, capsys):
    path = data / "eyelink/mono250.asc"
    (table,) = run("3-stampe", only="nine_point|acceptance", DATA=str(path))["shown"]
    assert "log no coefficients of a nine-point calibration" in capsys.readouterr().out
    # Its VALIDATE lines have 0.69° at the bottom edge. That is over the centre's limit, and under the edge's.
    assert table[["target_x", "target_y", "error", "accepted"]].values.tolist() == [[512, 702, 0.69, True]]


def test_stampe_says_that_there_is_no_validation(data, capsys):
    assert run("3-stampe", only="nine_point|acceptance", DATA=str(data / FOREIGN))["shown"] == []
    assert "log no validation" in capsys.readouterr().out


def test_hornof_halverson_uses_the_chosen_locations_in_every_cell(data):
    source = str(data / "eyelink/sentences/results/002")
    found = run("4-hornof-halverson", only=r"\A(?!restless)", DATA=source, LOCATIONS="validations")
    assert found["deviations"]["source"].nunique() == 1
    assert set(found["watched"]["source"]) == set(found["deviations"]["source"])
    assert ek.steps(found["corrected"].samples)[-1]["parameters"]["locations"] == "validations"
    assert found["panel"].params["locations"] == "validations"


def test_cohen_takes_line_starts_for_a_recording_without_a_text(data):
    source = str(data / "eyelink/mono250.asc")
    found = run("5-cohen", only="WORDS|NO_TEXT", DATA=source, LINE_STARTS=[(100, 384)])
    assert found["summary"]["Trial"].nunique() == 4
    found["panel"].close()


@pytest.mark.parametrize(
    ("name", "only", "reason"),
    [
        ("4-hornof-halverson", r"\A(?!restless)", "needs looks at known locations"),
        ("5-cohen", "WORDS|NO_TEXT", "set LINE_STARTS"),
        ("6-reading-study", "", "set TEXT"),
    ],
)
def test_a_part_that_the_data_cannot_serve_says_why_and_the_rest_runs(data, capsys, name, only, reason):
    run(name, only=only, DATA=str(data / FOREIGN))
    printed = capsys.readouterr().out
    assert reason in printed
    assert "are simulated" not in printed


def test_cohen_has_doubtful_fixations_which_the_ratio_cutoff_removes():
    found = run("5-cohen", only="WORDS|NO_TEXT = |lines = ek|counts = ")
    assert found["lines"]["confidence"].min() < 0.9
    counts = pd.DataFrame(found["counts"]).T
    assert counts["ambiguous"].diff().dropna().gt(0).all()
    assert counts["kept on the wrong line"].iloc[-1] < counts["kept on the wrong line"].iloc[0]
