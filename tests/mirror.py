"""A server on loopback that has the real recordings at the addresses that ``ek.datasets`` asks for."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote

from eyekit_nb.datasets._registry import HOST


def _rows(page):
    rows = [[cell.strip() for cell in line.split("|")] for line in page.read_text("utf-8").splitlines()]
    return [(row, cell.removeprefix(HOST)) for row in rows for cell in row if cell.startswith(HOST)]


def pinned_files(data):
    """Each file's content, by the address that the data's own pages pin for it."""
    files = {address: (data / row[1]).read_bytes() for row, address in _rows(data / "SOURCES.md")}
    for _, address in _rows(data / "studies/README.md"):
        name = unquote(address).rpartition("/")[2].replace("speed-acc-child-gaze-trial-info", "trial_info")
        files[address] = next((data / "studies").rglob(name)).read_bytes()
    return files


@contextmanager
def mirror(data):
    """Gives the server. It lists what it was ``asked``, and its ``environment`` leads a process to it."""
    files = pinned_files(data)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append(self.path)
            self.send_response(200 if self.path in files else 404)
            self.end_headers()
            self.wfile.write(files.get(self.path, b""))

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.asked = files, []
        server.environment = {"EYEKIT_NB_MIRROR": f"http://127.0.0.1:{server.server_port}", "EYEKIT_NB_OFFLINE": ""}
        server.environment |= {"NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1"}
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
