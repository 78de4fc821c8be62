"""The frame that every panel shares."""

import asyncio
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from html import escape
from typing import Any

import ipywidgets as widgets

from ..data import DataWarning, Study
from ..plot._theme import Figure
from ..tuning._steps import Step, as_code
from ._bridge import BokehView, with_picture
from ._picker import Picker
from ._style import button, style_sheet, styled


def close_tree(widget: Any, keep: Any = None) -> None:
    """Close a widget with all that it holds; ipywidgets keeps each one alive until then."""
    for child in getattr(widget, "children", ()):
        if child is not keep:
            child.close() if isinstance(child, Panel) else close_tree(child, keep)
    for part in (getattr(widget, "layout", None), getattr(widget, "style", None)):
        if isinstance(part, widgets.Widget):
            part.close()
    (widgets.VBox if isinstance(widget, Panel) else type(widget)).close(widget)


@contextmanager
def shown_in(status: Any) -> Iterator[None]:
    """Show errors and warnings in an HTML widget. In a callback, Jupyter would hide them in its log."""
    notes = ""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)
        try:
            yield
        except Exception as error:
            expected = isinstance(error, ValueError | OSError)
            trace = f"<details><summary>Traceback</summary><pre>{escape(traceback.format_exc())}</pre></details>"
            notes = f'<div class="ek-error" role="alert">{escape(str(error))}{"" if expected else trace}</div>'
    said = dict.fromkeys(str(warning.message) for warning in caught if warning.category is DataWarning)
    status.value = notes + "".join(f'<div class="ek-warning">{escape(text)}</div>' for text in list(said)[:3])


def picker_for(study: Study) -> Picker:
    return Picker(study.samples if study.samples.sizes["sample"] else study.events.fixations)


class Panel(widgets.VBox):  # type: ignore[misc]
    """Pickers above, controls on the left, plots on the right, figures and errors below."""

    _title = "panel"

    def __init__(self, study: Study, picker: Picker | None = None) -> None:
        super().__init__()
        self._study, self._shared_picker = study, picker
        self._picker = picker or picker_for(study)
        self._picker.listeners.append(self._request)
        self._controls = styled(widgets.VBox(), "ek-controls")
        self._figures, self._status, self._code = widgets.HTML(), widgets.HTML(), widgets.HTML()
        self._show_code = widgets.ToggleButton(
            description="Code", icon="code", tooltip="Python that gives the same result", layout={"width": "auto"}
        )
        self._show_code.observe(lambda _: self._write_code(), "value")
        self._listeners: list[Callable[[], None]] = []
        """Called when the settings change."""
        self._drawn: dict[str, Any] = {}
        self._on_show, self._pending, self._stale, self._drawing = True, False, False, False
        self._earlier: Callable[[], list[Step]] = list
        """In the workbench: the steps of the tabs before this one."""
        self._feed: Callable[[str | None, int | None], Study] | None = None
        """In the workbench: gives the study, or a subject or trial of it, as the earlier steps leave it."""

    def _assemble(self, figure: Figure, buttons: Sequence[Any] = (), below: Sequence[Any] = ()) -> None:
        self._view = BokehView(figure)
        reset = button("Reset", self.reset, "Go back to the starting values", icon="undo")
        self._bar = styled(widgets.HBox([self._picker, *buttons, reset, self._show_code]), "ek-bar")
        plots = styled(widgets.VBox([self._view, self._figures, *below]), "ek-plots")
        # A panel whose marks are dragged shows errors below, where they do not push the plot from under the mouse.
        status = [self._status] * (self._status not in below)
        self.children = [style_sheet(), self._bar, *status, self._code, widgets.HBox([self._controls, plots])]
        styled(self, "ek-panel", "tex2jax_ignore", "mathjax_ignore")
        self._refresh()

    @property
    def figure(self) -> Figure:
        """The plots as they stand, for ``ek.plot.save``."""
        if self._pending or self._stale:
            self._refresh()
        return self._view.root

    @property
    def params(self) -> dict[str, Any]:
        """The present settings."""
        raise NotImplementedError

    def reset(self) -> None:
        """Go back to the starting values."""
        raise NotImplementedError

    def code(self) -> str:
        """Python that gives ``result`` from the data in a variable called ``study``."""
        return as_code(self._steps(), self._earlier())

    def select(self, *, subject: str | None = None, trial: int | None = None) -> None:
        """Show another subject or trial."""
        self._picker.select(subject, trial)

    def _steps(self) -> list[Step]:
        """What this panel adds to a recipe."""
        return []

    def _adopt_steps(self, steps: Sequence[Step]) -> None:
        """Take the settings from a recipe: the inverse of ``_steps``."""

    def _changed(self, part: str, key: Any) -> bool:
        """Whether a part was last drawn for something other than ``key``."""
        changed: bool = self._drawn.get(part) != key
        self._drawn[part] = key
        return changed

    def _draw(self) -> None:
        raise NotImplementedError

    def _input(self, subject: str | None = None, trial: int | None = None) -> Study:
        if self._feed:
            return self._feed(subject, trial)
        return self._study if subject is None else self._study.sel(subject=subject, trial=trial)

    def _input_changed(self) -> None:
        """Earlier steps give other data now: forget what was computed from the old."""
        self._request()

    def _settings_changed(self) -> None:
        for listener in self._listeners:
            listener()
        self._request()

    def _request(self) -> None:
        """Redraw soon, once for a whole burst of changes."""
        if self._drawing:  # drawing sets ranges and controls, whose observers would start it again
            return
        self._stale = True
        if not self._on_show or self._pending:
            return
        try:
            loop = asyncio.get_running_loop()  # looked up each time, as the thread may vary
        except RuntimeError:  # a script
            self._refresh()
        else:
            self._pending = True
            loop.call_later(0.001, lambda: self._refresh() if self._stale else None)

    def _in_place(self) -> AbstractContextManager[None]:
        return shown_in(self._status)

    def _acting(self, action: Callable[..., None]) -> Callable[..., None]:
        """A button's or plot's callback, with its errors shown in place."""

        def act(*arguments: Any) -> None:
            with self._in_place(), self._view.frame():
                action(*arguments)

        return act

    def _refresh(self) -> None:
        self._pending = self._stale = False
        self._drawing = True
        try:
            with self._in_place():
                with self._view.frame():
                    self._draw()
                self._write_code()
        finally:
            self._drawing = False

    def _write_code(self) -> None:
        self._code.value = f"<pre>{escape(self.code())}</pre>" if self._show_code.value else ""

    def _repr_mimebundle_(self, **options: Any) -> Any:
        figure = self.figure
        self._view.take_snapshot()
        return with_picture(super()._repr_mimebundle_(**options), figure, repr(self))

    def __repr__(self) -> str:
        return f"<{self._title}: live in Jupyter>"

    def close(self) -> None:
        """Free the panel's widgets and data."""
        if self.comm and hasattr(self, "_picker"):
            self._picker.listeners.remove(self._request)
            close_tree(self, self._shared_picker)
