import re
import shutil
import sys

import nbformat
import pytest

from tests.lab import server
from tests.notebooks.shipped import NAMES, PEAK_KILOBYTES, SHIPPED


@pytest.mark.parametrize("name", NAMES)
def test_stored_without_outputs(name):
    notebook = nbformat.read(SHIPPED / name, 4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)


@pytest.mark.browser
@pytest.mark.parametrize("name", [name for name in NAMES if "solutions" not in name])  # test_course.py runs those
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
        page = lab.page()
        page.goto(base)
        page.get_by_role("button", name="Open").first.click(timeout=120_000)
        page.wait_for_selector("[data-ready] canvas", timeout=120_000)
        before = page.evaluate("ekColumn('fixations', 'x').length")
        page.locator(".ek-xdelta .noUi-handle").press("End")
        page.wait_for_function(f"ekColumn('fixations', 'x').length < {before}")
        page.close()
