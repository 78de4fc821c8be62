"""Every notebook in a kernel of its own: on the example recordings, and each template on a file of another make."""

import asyncio
import shutil
import sys

import nbclient
import nbconvert
import nbformat
import pytest

from eyekit_nb.cli import main
from eyekit_nb.cli._new import _templates
from tests.mirror import mirror
from tests.notebooks.shipped import NAMES, PEAK_KILOBYTES, SHIPPED

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::ResourceWarning")
TOBII, GAZEPOINT = "vendors/tobii_sdk/participant1_1.tsv", "vendors/gazepoint/user1_all_gaze.csv"
OTHER_MAKES = dict.fromkeys(_templates(), TOBII) | dict.fromkeys(["scene-viewing", "visual-world", "pupil"], GAZEPOINT)


def executed(path):
    """The notebook after a run in which it stayed under 1 GB, and all that it has shown as one text."""
    notebook = nbformat.read(path, 4)
    if sys.platform == "linux":
        notebook.cells.append(nbformat.v4.new_code_cell(f"assert {PEAK_KILOBYTES} < 1_000_000"))
    client = nbclient.NotebookClient(notebook, resources={"metadata": {"path": str(path.parent)}})
    asyncio.run(client.async_execute())  # nbclient's own call would leave an event loop open
    return notebook, str([cell.get("outputs") for cell in notebook.cells])


@pytest.fixture(scope="module")
def served(data, tmp_path_factory):
    with mirror(data) as server, pytest.MonkeyPatch.context() as patch:
        for name, value in {**server.environment, "EYEKIT_NB_DATA": str(tmp_path_factory.mktemp("cache"))}.items():
            patch.setenv(name, value)
        yield


@pytest.mark.parametrize("name", NAMES)
def test_runs_on_the_example_recordings(served, tmp_path, name):
    shutil.copytree(SHIPPED, tmp_path / "shipped", ignore=shutil.ignore_patterns("results"))
    notebook, shown = executed(tmp_path / "shipped" / name)
    code = "".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    if any(call in code for call in ("datasets.load(", "lab.real", "lab.children")):
        assert "Real data:" in shown
        assert "SIMULATED" not in shown
    if "solutions" in name:
        assert "✓" in shown
        assert "✗" not in shown


@pytest.mark.parametrize("template", OTHER_MAKES)
def test_a_template_runs_on_another_make_and_its_export_shows_the_plots(data, tmp_path, template):
    path = tmp_path / "mine.ipynb"
    assert main(["new", template, "--data", str(data / OTHER_MAKES[template]), "--out", str(path)]) == 0
    notebook, shown = executed(path)
    assert "SIMULATED" not in shown
    texts = [out.data["text/plain"] for cell in notebook.cells for out in cell.get("outputs", ()) if "data" in out]
    plots = sum(text == "<a plot>" or text.endswith("live in Jupyter>") for text in texts)
    assert nbconvert.HTMLExporter().from_notebook_node(notebook)[0].count('src="data:image/png') == plots
