"""What every panel needs of the browser to be worked by keyboard."""

from pathlib import Path

import anywidget


class Keyboard(anywidget.AnyWidget):  # type: ignore[misc]
    """It shows nothing, and serves every panel of the page that it is on."""

    _esm = Path(__file__).with_name("_keyboard.js").read_text(encoding="utf-8")
