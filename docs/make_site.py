"""Build the manual and the executed tutorials as static pages: ``make docs``. Nothing is downloaded."""

import asyncio
import os
import re
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbclient
import nbformat

ROOT = Path(__file__).parents[1]
_WIDGET = "application/vnd.jupyter.widget-view+json"
_LEFT_OUT = shutil.ignore_patterns(".*", "__pycache__", "results", "codings", "app.ipynb", "site")


def _for_a_static_page(output):
    """None for what makes sense only while a kernel runs. No path of the building machine stays."""
    if "text" in output:
        without_place = re.sub(r"(?m)^\S+\.py:\d+: (?=\w+Warning)", "", output.text)
        output.text = without_place.replace(str(Path.home()), "~")
    shown = output.get("data", {})
    if _WIDGET in shown and "image/png" not in shown:
        if not shown["text/plain"].startswith("interactive("):
            return None  # a progress bar
        output.data = {"text/plain": "In Jupyter, there is a slider here."}
    return output


def _execute(path):
    """In a run without a person, each plot and panel leaves a picture."""
    notebook = nbformat.read(path, 4)
    client = nbclient.NotebookClient(notebook, resources={"metadata": {"path": str(path.parent)}})
    asyncio.run(client.async_execute())  # nbclient's own call would leave this thread's event loop open
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = list(filter(None, map(_for_a_static_page, cell.outputs)))
    notebook.metadata.pop("widgets", None)  # a static page has no use for their state
    nbformat.write(notebook, path)
    print(f"Ran {path.name}", flush=True)


def build(out, to_run="*.ipynb"):
    """Notebooks whose names do not match ``to_run`` are shown without their outputs."""
    with tempfile.TemporaryDirectory() as temporary:
        pages = Path(temporary)
        for folder in ("docs", "notebooks", "eyekit_nb"):  # some pages link to source files
            shutil.copytree(ROOT / folder, pages / folder, ignore=_LEFT_OUT)
        shutil.copy(ROOT / "CITATION.cff", pages)
        texts = [path.read_text(encoding="utf-8") for path in (ROOT / "README.md", ROOT / "docs/site/contents.md")]
        (pages / "index.md").write_text("\n".join(texts), encoding="utf-8")
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(_execute, sorted(pages.rglob(to_run))))
        sphinx = [sys.executable, "-m", "sphinx", "--quiet", "--fail-on-warning", "--conf-dir", ROOT / "docs/site"]
        subprocess.run([*sphinx, "--doctree-dir", pages / ".doctrees", pages, pages / ".site/html"], check=True)
        shutil.copytree(pages / ".site/html", out, dirs_exist_ok=True)


if __name__ == "__main__":
    os.environ["EYEKIT_NB_OFFLINE"] = "1"
    build(ROOT / "build/site")
    print("Open build/site/index.html")
