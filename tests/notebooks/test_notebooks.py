import re
import shutil
import sys
from pathlib import Path

import nbclient
import nbconvert
import nbformat
import pytest

from eyekit_nb.cli import main
from eyekit_nb.cli._shipped import shipped
from tests.lab import server

SHIPPED = Path(__file__).parents[2] / "notebooks"
NAMES = sorted(name.as_posix() for name in shipped() if name.suffix == ".ipynb")
OWN_FILES = {
    "start": "stories",
    "kliegl-olson": "mono250.asc",
    "mcconkie": "left_eye.asc",
    "stampe": "left_eye.asc",
    "hornof-halverson": "sentences/results/002",
    "cohen": "eyetrack_umass.asc",
    "reading-study": "sentences",
}
PEAK_KILOBYTES = "int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"


@pytest.mark.parametrize("name", NAMES)
def test_stored_without_outputs(name):
    notebook = nbformat.read(SHIPPED / name, 4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::ResourceWarning")
@pytest.mark.parametrize("template", OWN_FILES)
def test_a_template_runs_on_real_files_and_its_export_shows_the_plots(data, tmp_path, template):
    path = tmp_path / "mine.ipynb"
    assert main(["new", template, "--data", str(data / "eyelink" / OWN_FILES[template]), "--out", str(path)]) == 0
    notebook = nbclient.execute(nbformat.read(path, 4), cwd=str(tmp_path))
    assert "SIMULATED" not in str([cell.get("outputs") for cell in notebook.cells])
    shown = [out.data["text/plain"] for cell in notebook.cells for out in cell.get("outputs", ()) if "data" in out]
    plots = sum(text == "<a plot>" or text.endswith("live in Jupyter>") for text in shown)
    assert nbconvert.HTMLExporter().from_notebook_node(notebook)[0].count('src="data:image/png') == plots > 0


@pytest.mark.browser
@pytest.mark.parametrize("name", NAMES)
def test_runs_offline_in_jupyterlab_and_every_plot_draws(lab, name):
    shutil.copytree(SHIPPED, lab.folder / "shipped", dirs_exist_ok=True, ignore=shutil.ignore_patterns("results"))
    with lab.notebook(name=f"shipped/{name}") as notebook:
        notebook.run_all()
        outputs = notebook.page.evaluate(
            "jupyterapp.shell.currentWidget.model.toJSON().cells.map(c => c.outputs ?? [])"
        )
        assert [out for own in outputs for out in own if out.get("name") == "stderr" or "ename" in out] == []
        cells = [k for k, own in enumerate(outputs) if re.search("<a plot>|live in Jupyter>", str(own))]
        assert cells
        if name == "app.ipynb":  # it begins with the opening screen, which has no plot
            notebook.page.locator(".jp-OutputArea").get_by_role("button", name="Open").first.click()
            notebook.wait_for_plot()
        for index in cells:
            notebook.page.evaluate("k => jupyterapp.shell.currentWidget.content.scrollToItem(k, 'start')", index)
            notebook.page.wait_for_selector(f".jp-Cell[data-windowed-list-index='{index}'] [data-ready] canvas:visible")
            assert notebook.errors() == []
        assert notebook.script_errors == []
        if sys.platform == "linux":
            assert int(notebook.evaluate(PEAK_KILOBYTES)) < 1_000_000


@pytest.mark.browser
def test_the_workbench_as_an_app(lab, tmp_path):
    shutil.copy(SHIPPED / "app.ipynb", tmp_path)
    with server(
        tmp_path, lambda port: ["voila", "app.ipynb", "--no-browser", "--Voila.ip=127.0.0.1", f"--port={port}"]
    ) as base:
        page = lab.page(base=base)
        page.goto(base)
        page.get_by_role("button", name="Open").first.click(timeout=120_000)
        page.wait_for_selector("[data-ready] canvas", timeout=120_000)
        before = page.evaluate("ekColumn('fixations', 'x').length")
        page.locator(".ek-xdelta .noUi-handle").press("End")
        page.wait_for_function(f"ekColumn('fixations', 'x').length < {before}")
        page.close()
