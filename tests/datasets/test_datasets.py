"""Against a server on loopback that stands in for the host."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

import eyekit_nb as ek
from eyekit_nb.datasets._registry import HOST


@pytest.fixture
def host(data, tmp_path, monkeypatch):
    """Serves each real file at the address that SOURCES.md pins for it, and lists the requests."""
    rows = [
        [cell.strip() for cell in line.split("|")] for line in (data / "SOURCES.md").read_text("utf-8").splitlines()
    ]
    files = {
        row[4].removeprefix(HOST): (data / row[1]).read_bytes()
        for row in rows
        if len(row) > 4 and row[4].startswith(HOST)
    }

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
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.delenv("EYEKIT_NB_OFFLINE")
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("EYEKIT_NB_MIRROR", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("EYEKIT_NB_DATA", str(tmp_path))
        yield server
        server.shutdown()


def test_every_pinned_file_is_fetched_once_with_credit(host, capsys):
    for name, credit in ek.datasets.available()[["name", "credit"]].values.tolist() * 2:
        assert "simulated" not in ek.datasets.load(name, offline="raise").samples.attrs
        assert credit in capsys.readouterr().out
    assert sorted(host.asked) == sorted(host.files)


def test_the_stories_come_with_their_text(host):
    study = ek.datasets.load("stories")
    assert ek.reading.measures(ek.reading.assign_lines(study), study.text).trial.unique().tolist() == [1, 2, 3]


def test_a_wrong_checksum_is_refused_and_a_spoilt_cache_mended(host):
    path = ek.datasets.fetch("targets")
    whole = path.read_bytes()
    path.write_bytes(whole[:100])
    assert ek.datasets.fetch("targets").read_bytes() == whole
    path.unlink()
    host.files[host.asked[0]] = b"something else"
    with pytest.raises(ConnectionError, match="checksum differs"):
        ek.datasets.fetch("targets")
    assert not path.exists()


def test_without_the_file_simulated_data_stand_in_and_say_so(host, capsys):
    host.files.clear()
    assert ek.datasets.load("stories").samples.attrs["simulated"]
    assert "SIMULATED" in capsys.readouterr().out
