"""Downloads that need no web address: the browser asks for a file through the widget's comm, a chunk at a time."""

import tempfile
import uuid
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import anywidget

from ...common import Work
from ._style import button, styled

CHUNK_BYTES = 2**21
"""Well below the 10 MB at which Jupyter's server drops the connection."""
_MOST_WAITING = 5
"""A page that was closed never finishes its download, so the oldest files are given up."""


def download_button(label: str, action: Callable[[], None], tooltip: str, **options: Any) -> Any:
    """By its class, a page knows that the next download is its own, and not that of another page on this kernel."""
    return styled(button(label, action, tooltip, icon="download", **options), "ek-download")


class Downloader(anywidget.AnyWidget):  # type: ignore[misc]
    """Hands files to the browser, and shows the progress. It must be on the page."""

    _esm = Path(__file__).with_name("_download.js").read_text(encoding="utf-8")

    def __init__(self) -> None:
        super().__init__()
        self._waiting: dict[str, tuple[tempfile.TemporaryDirectory[str], Path]] = {}
        self.on_msg(self._received)

    def offering(self, making: Callable[[Path], Work[Path]]) -> Work[None]:
        """``making`` gets an empty folder, which lasts until the download ends, and gives the file that it wrote."""
        folder = tempfile.TemporaryDirectory(prefix="eyekit_nb-")
        try:
            file = yield from making(Path(folder.name))
        except BaseException:  # also when the work is stopped
            folder.cleanup()
            self.offer_nothing()
            raise
        if len(self._waiting) == _MOST_WAITING:
            self._discard(next(iter(self._waiting)))
        transfer = uuid.uuid4().hex
        self._waiting[transfer] = folder, file
        self.send({"kind": "offer", "transfer": transfer, "name": file.name, "size": file.stat().st_size})

    def offer_nothing(self) -> None:
        """Tell the page that pressed a button to wait no longer, or it would take another page's next file."""
        self.send({"kind": "nothing"})

    def _received(self, widget: Any, message: Mapping[str, Any], buffers: Any) -> None:
        transfer = message["transfer"]
        if transfer not in self._waiting:
            self.send({"kind": "gone", "transfer": transfer})
        elif message["kind"] == "more":
            _, file = self._waiting[transfer]
            with file.open("rb") as opened:
                opened.seek(message["offset"])
                chunk = opened.read(CHUNK_BYTES)
            self.send({"kind": "chunk", "transfer": transfer, "offset": message["offset"]}, [chunk])
        else:
            self._discard(transfer)

    def _discard(self, transfer: str) -> None:
        folder, _ = self._waiting.pop(transfer)
        folder.cleanup()

    def close(self) -> None:
        for transfer in list(getattr(self, "_waiting", ())):
            self._discard(transfer)
        super().close()
