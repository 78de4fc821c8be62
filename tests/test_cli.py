import nbformat
import pytest

import eyekit_nb as ek
from eyekit_nb.cli import main
from tests.helpers import run_code


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_lab_copies_the_notebooks_and_keeps_edits(tmp_path):
    assert main(["lab", "work", "--copy-only"]) == 0
    (tmp_path / "work/0-start.ipynb").write_text("my edits")
    (tmp_path / "work/class/exercises.py").unlink()
    assert main(["lab", "work", "--copy-only"]) == 0
    assert (tmp_path / "work/0-start.ipynb").read_text() == "my edits"
    assert (tmp_path / "work/class/exercises.py").exists()


def test_new_fills_in_any_path_and_overwrites_nothing(readers, tmp_path, capsys):
    folder = ek.simulate.write_asc(readers.sel(subject="sim02"), "it's \\1 mine")[0].parent
    assert main(["new", "stampe", "--data", str(folder)]) == 0
    first = next(cell for cell in nbformat.read("stampe.ipynb", 4).cells if cell.cell_type == "code")
    assert run_code(first.source)["study"].samples.subject.values.tolist() == ["sim02"]
    assert main(["new", "stampe"]) == main(["new", "cohen", "--data", "nowhere"]) == 1
    assert [line.split(" ")[1] for line in capsys.readouterr().err.splitlines()] == ["stampe.ipynb", "--data"]


def test_report(readers, tmp_path, capsys):
    ek.simulate.write_asc(readers, "data")
    ek.Recipe([ek.Step("detect.dispersion")]).save("recipe.json")
    assert main(["report", "data", "--delay", "1.8", "--l-unit", "14", "64", "--recipe", "recipe.json"]) == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("sim02", "1.8 ms", "14 × 64 px", "Hornof"))
    assert main(["report", "absent.asc"]) == 1
    assert "eyekit-nb: absent.asc" in capsys.readouterr().err


def test_prepare_goes_on_without_a_network(capsys, tmp_path, monkeypatch):
    monkeypatch.setenv("EYEKIT_NB_DATA", str(tmp_path))
    assert main(["prepare"]) == 0
    assert "simulated data in place of 'stories'" in capsys.readouterr().out
