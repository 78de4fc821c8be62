"""A panel's keyboard shortcuts."""

from collections.abc import Callable, Mapping
from pathlib import Path

import anywidget
import traitlets


class Keys(anywidget.AnyWidget):  # type: ignore[misc]
    """Keyboard shortcuts for the panel that it is placed in."""

    _esm = Path(__file__).with_name("_keys.js").read_text(encoding="utf-8")
    wanted = traitlets.List(traitlets.Unicode()).tag(sync=True)
    line_numbers = traitlets.List(traitlets.Int()).tag(sync=True)
    """Those of the page on show, by which the browser knows whether to wait for a second digit."""

    def __init__(
        self, actions: Mapping[str, Callable[[], None]], number_typed: Callable[[int], None] | None = None
    ) -> None:
        super().__init__(wanted=list(actions))
        self._actions = actions
        self._number_typed = number_typed
        self.on_msg(self._pressed)

    def _pressed(self, widget: object, message: Mapping[str, str], buffers: object) -> None:
        key = message["key"]
        if not key.isdecimal():
            self._actions[key]()
        elif int(key) > 0 and self._number_typed is not None:
            self._number_typed(int(key))
