"""The one bridge between Bokeh and ipywidgets. It needs no network and no ``output_notebook``."""

import base64
import itertools
import json
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, ClassVar

import anywidget
import traitlets
from bokeh.core.json_encoder import serialize_json
from bokeh.document import Document, events
from bokeh.models import LayoutDOM
from bokeh.protocol import Protocol
from bokeh.resources import Resources
from IPython.core.getipython import get_ipython

from ...common import SCREEN_DPI, figure_bytes
from ...plot import Figure, to_matplotlib

_PICTURES_VARIABLE = "EYEKIT_NB_PICTURES"
_NO_PICTURE = (
    f"To store pictures for readers without a kernel, run %env {_PICTURES_VARIABLE}=1 and then this cell again."
)


@cache
def _bokeh_js() -> bytes:
    return str(Resources("inline", components=["bokeh"]).js_raw[0]).encode()


def _is_unattended() -> bool:
    """Whether a program such as nbconvert runs the notebook. It cannot answer ``input()``, and says so."""
    kernel = getattr(get_ipython(), "kernel", None)
    can_answer = getattr(kernel, "_allow_stdin", True)
    is_voila = os.environ.get("SERVER_SOFTWARE", "").startswith("voila")
    return not can_answer and not is_voila


def _view_of(figure: Figure) -> "BokehView | None":
    """The view that shows a figure. There is one at most, since a figure can be in only one Bokeh document."""
    document = getattr(figure, "document", None)
    if document is None:
        return None
    for callback in document.callbacks._change_callbacks:
        owner = getattr(callback, "__self__", None)
        if isinstance(owner, BokehView):
            return owner
    return None


def _data_and_metadata(bundle: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """anywidget gives both, and ipywidgets the data alone. A closed widget may give nothing."""
    if isinstance(bundle, tuple):
        return dict(bundle[0]), dict(bundle[1])
    return dict(bundle or {}), {}


def display_metadata(inner: Any) -> dict[str, Any]:
    """Colab learns from this how to load an anywidget, so a box of plain widgets that holds one must pass it on."""
    return _data_and_metadata(anywidget.AnyWidget._repr_mimebundle_(inner))[1]


def display_bundle(bundle: Any, figure: Figure, text: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """Complete a widget's display for readers of the notebook who have no kernel.

    They get a PNG if a program runs the notebook, or if the user has asked for pictures. Otherwise they get a line of
    text, so that a live plot never waits for Matplotlib.
    """
    data, metadata = _data_and_metadata(bundle)
    if not metadata and (view := _view_of(figure)):
        metadata = display_metadata(view)
    is_unattended = _is_unattended()
    if not is_unattended and os.environ.get(_PICTURES_VARIABLE, "0") in ("", "0"):
        return {**data, "text/plain": f"{text}\n{_NO_PICTURE}"}, metadata

    try:
        picture = figure_bytes(to_matplotlib(figure), "png", SCREEN_DPI)
    except (TypeError, ValueError) as error:
        return {**data, "text/plain": f"{text}\nIt has no picture. {error}"}, metadata
    if is_unattended:  # an exported page would prefer the widget, which needs the network and has no kernel
        data = {}
    return {**data, "text/plain": text, "image/png": base64.b64encode(picture).decode()}, metadata


class BokehView(anywidget.AnyWidget):  # type: ignore[misc]
    """A live view of a Bokeh layout. Change its models inside ``with view.frame():``."""

    _esm = "".join(Path(__file__).with_name(name).read_text(encoding="utf-8") for name in ("_patches.js", "_bridge.js"))
    library = traitlets.Bytes().tag(sync=True)
    """BokehJS. A kernel's first view carries it, so that plots can be drawn while cells still run."""
    snapshot = traitlets.Unicode().tag(sync=True)
    _library_sent: ClassVar[bool] = False

    def __init__(self, root: Figure, on_room: Callable[[float, float], None] | None = None) -> None:
        """``on_room`` is told the width that the view has in a browser, and the height of the window."""
        super().__init__(library=b"" if BokehView._library_sent else _bokeh_js())
        BokehView._library_sent = True
        self.root = root
        self._on_room = on_room
        self._document = Document()
        self._lock = threading.RLock()
        self._held: list[Any] = []
        self._depth = 0
        self._document.add_root(root)
        self._document.on_change(self._changed)
        self.on_msg(self._received)

    @contextmanager
    def frame(self) -> Iterator[None]:
        """The changes made inside leave as one message, and so cost one repaint."""
        with self._lock:
            self._depth += 1
            try:
                yield
            finally:
                self._depth -= 1
                if not self._depth:
                    self._send_held()

    def take_snapshot(self) -> None:
        """Keep the document as it stands, for the browser to draw while the kernel is too busy to answer."""
        with self._lock:
            self.snapshot = self._as_json()

    def _as_json(self) -> str:
        return str(serialize_json(self._document.to_json(deferred=False)))

    def _send_held(self) -> None:
        held = self._held
        self._held = []
        # The view in the browser that made a change is told to skip it.
        for origin, group in itertools.groupby(held, lambda event: event.setter):
            patch = Protocol().create("PATCH-DOC", list(group))
            content = {"json": patch.content_json, "ids": [buffer.id for buffer in patch.buffers], "skip": origin}
            self.send(content, [buffer.to_bytes() for buffer in patch.buffers])

    def _changed(self, event: Any) -> None:
        if isinstance(event, events.DocumentPatchedEvent):
            with self.frame():
                self._held.append(event)

    def _received(self, widget: Any, message: dict[str, Any], buffers: Any) -> None:
        with self.frame():
            if "patch" in message:
                self._document.apply_json_patch(json.loads(message["patch"]), setter=message["view"])
            if message.get("room") and self._on_room is not None:
                self._on_room(*message["room"])
        if "need_js" in message:  # a view asks for the whole document
            with self._lock:
                library = [_bokeh_js()] if message["need_js"] else []
                self.send({"json": self._as_json(), "to": message["view"]}, library)

    def _repr_mimebundle_(self, **options: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        self.take_snapshot()
        return display_bundle(super()._repr_mimebundle_(**options), self.root, "<a plot>")

    def close(self) -> None:
        if self.comm and hasattr(self, "_document"):  # close may be called twice
            self.on_msg(self._received, remove=True)
            self._document.remove_on_change(self._changed)
            self._document.clear()
            self.layout.close()
        super().close()


def show(figure: Figure) -> BokehView:
    """Show a Bokeh figure in a notebook, offline too. Make it the last line of a cell.

    The plot is live, so it needs a running kernel. To store a picture of each plot in the notebook as well, for
    readers on GitHub, first run ``%env EYEKIT_NB_PICTURES=1``.

    Parameters
    ----------
    figure : Bokeh figure or layout
        A figure from ``ek.plot``, or one of your own.

    Returns
    -------
    widget
        The view, which can also go into an ipywidgets box. Later changes to the figure show in it.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> view = ek.show(ek.plot.scanpath(ek.simulate.reading()))
    >>> view.close()
    """
    if not isinstance(figure, LayoutDOM):
        raise TypeError(f"show takes a Bokeh figure, such as ek.plot.scanpath(study); got {type(figure).__name__}.")
    return _view_of(figure) or BokehView(figure)
