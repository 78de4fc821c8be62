"""Driving a real JupyterLab in Chromium, for tests and benchmarks."""

import os
import shutil
import socket
import subprocess
import sys
import time
import uuid
from contextlib import contextmanager
from pathlib import Path

import nbformat
from playwright.sync_api import sync_playwright

CHROMIUM = os.environ.get("CHROMIUM") or next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
_ONLY_LOOPBACK = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
_KERNEL = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
_ERRORS = ".ek-error, [data-mime-type='application/vnd.jupyter.stderr'], .jupyter-widgets-error-widget"
_HELPERS = """
window.ekModel = (name) =>
    globalThis.eyekitBokeh?.Bokeh?.documents.map(d => d.get_model_by_name(name)).findLast(Boolean)
window.ekColumn = (name, column) => Array.from(ekModel(name)?.data[column] ?? [])
window.ekView = (name) => eyekitBokeh.Bokeh.index.find_one(ekModel(name))
"""


def write_notebook(path, cells):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(notebook, path)


class Notebook:
    def __init__(self, page):
        self.page, self.script_errors = page, []
        page.on("console", lambda note: "eyekit_nb:" in note.text and self.script_errors.append(note.text))

    def wait_until_idle(self, timeout=240_000):
        self.page.wait_for_function(f"{_KERNEL}?.status == 'idle'", timeout=timeout)

    def run_all(self, *, wait=True):
        self.wait_until_idle()
        run = "jupyterapp.commands.execute('notebook:run-all-cells')"
        self.page.evaluate(f"void {run}.finally(() => window.ekFinished = true)")
        if wait:
            self.page.wait_for_function("window.ekFinished", timeout=600_000)

    def wait_for_plot(self):
        drawn, failed = self.page.locator("[data-ready] canvas"), self.page.locator(_ERRORS)
        drawn.or_(failed).locator("visible=true").first.wait_for(timeout=120_000)
        assert drawn.count(), self.errors()

    def evaluate(self, expression):
        """The repr of a Python expression in the notebook's kernel."""
        reply = self.page.evaluate(
            f"async e => (await {_KERNEL}.requestExecute({{code: '', user_expressions: {{e}}}}).done).content",
            expression,
        )["user_expressions"]["e"]
        assert reply["status"] == "ok", reply
        return reply["data"]["text/plain"]

    def column(self, source, name):
        return self.page.evaluate("([s, c]) => ekColumn(s, c)", [source, name])

    @contextmanager
    def changing(self, source, name):
        """Wait, after the block, until a column of a named data source is no longer what it was."""
        now = "([s, c]) => JSON.stringify(ekColumn(s, c))"
        before = self.page.evaluate(now, [source, name])
        yield
        self.page.wait_for_function(f"([s, c, old]) => ({now})([s, c]) != old", arg=[source, name, before])

    def slider(self, parameter):
        return self.page.locator(f".ek-{parameter} .noUi-handle:visible").first

    def open_tab(self, title):
        self.page.locator(".ek-workbench .lm-TabBar-tab", has_text=title).first.click()

    def at(self, plot, x, y):
        """The place on the page of a point in a named plot."""
        script = """([name, x, y]) => { const view = ekView(name), box = view.el.getBoundingClientRect()
            return [box.left + view.frame.x_scale.compute(x), box.top + view.frame.y_scale.compute(y)] }"""
        return self.page.evaluate(script, [plot, x, y])

    def drag(self, start, end):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.wait_for_timeout(400)  # as a person may, before moving
        self.page.mouse.move(*end, steps=6)
        self.page.mouse.up()

    def errors(self):
        return self.page.locator(_ERRORS).all_inner_texts()


class Lab:
    def __init__(self, browser, folder, base, token):
        self.browser, self.folder, self.base, self.token = browser, folder, base, token
        self._window = browser.new_context()  # notebooks share its cache, so that JupyterLab's scripts load once

    def page(self, size=(1366, 1300), window=None):
        """A page that can reach this machine and nothing else. Without a window, it shares no cookie with another."""
        page = (window or self.browser).new_page()
        page.set_viewport_size({"width": size[0], "height": size[1]})
        page.add_init_script(_HELPERS)
        return page

    @contextmanager
    def notebook(self, cells=None, *, name=None, size=(1366, 1300)):
        """Open a new notebook of these cells, or the named one from the server's folder."""
        name = name or f"{uuid.uuid4().hex[:8]}.ipynb"
        if cells is not None:
            write_notebook(self.folder / name, cells)
        # Two pages in one window would slow each other, so a second notebook gets its own.
        page = self.page(size, None if self._window.pages else self._window)
        try:
            page.goto(f"{self.base}/lab/workspaces/{uuid.uuid4().hex}/tree/{name}?token={self.token}")
            yield Notebook(page)
        finally:
            page.evaluate("window.jupyterapp?.serviceManager.sessions.shutdownAll()")
            page.close()


@contextmanager
def server(folder, command):
    """Run a Jupyter application on a free loopback port. ``command`` takes the port and gives its arguments."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    private = {f"JUPYTER_{kind}_DIR": str(folder / f".{kind.lower()}") for kind in ("CONFIG", "DATA", "RUNTIME")}
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    with (folder / ".server.log").open("w") as log:
        process = subprocess.Popen(
            [sys.executable, "-m", *command(port)],
            cwd=folder,
            env={**os.environ, **private, "PATH": path},
            stdout=log,
            stderr=log,
        )
    try:
        for _ in range(300):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            assert process.poll() is None, (folder / ".server.log").read_text()
            time.sleep(0.2)
        yield f"http://127.0.0.1:{port}"
    finally:
        process.terminate()
        process.wait(30)


@contextmanager
def jupyter_lab(folder):
    token = uuid.uuid4().hex
    settings = folder / ".config/lab/user-settings/@jupyterlab/apputils-extension"
    settings.mkdir(parents=True, exist_ok=True)
    (settings / "notification.jupyterlab-settings").write_text('{"fetchNews": "false"}')

    def command(port):
        return [
            *("jupyterlab", "--no-browser", "--ip=127.0.0.1", f"--port={port}", f"--IdentityProvider.token={token}"),
            *("--LabApp.expose_app_in_browser=True", "--LabApp.news_url=None", "--LabApp.extension_manager=readonly"),
            "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
            *["--allow-root"] * (hasattr(os, "geteuid") and os.geteuid() == 0),
        ]

    with server(folder, command) as base, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=[*_QUIET, _ONLY_LOOPBACK])
        yield Lab(browser, folder, base, token)
        browser.close()
