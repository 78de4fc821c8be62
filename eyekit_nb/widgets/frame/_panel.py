"""The frame that every panel shares."""

import asyncio
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import Any, Self

import ipywidgets as widgets

from ...common import DataWarning, around_compiling, with_notes
from ...data import Study
from ...pipeline import Writer
from ...plot import Figure, Fitting
from ...state import Source, State, bare_recipe, whole_code
from ...stimulus import Text
from ._bridge import BokehView, display_bundle
from ._job import Job
from ._picker import Picker
from ._style import button, close_tree, code_block, error_box, help_line, style_sheet, styled, warning_boxes

PAUSE = 0.3
"""In seconds: how long a slider rests before the work that can wait is done."""
_REPAINT = 0.04
"""In seconds: about how long a browser takes to repaint the plots."""


def _preparing_shown_in(status: Any) -> AbstractContextManager[None]:
    """Say so in an HTML widget while a method's first use keeps the panel waiting."""
    notice = help_line("Preparing this method for its first use. This can take some seconds.")
    earlier = status.value

    def show() -> None:
        status.value = notice

    def take_away() -> None:
        if status.value == notice:
            status.value = earlier

    return around_compiling(show, take_away)


@contextmanager
def shown_in(status: Any) -> Iterator[None]:
    """Show errors and warnings in an HTML widget. In a callback, Jupyter would hide them in its log."""
    notes = ""
    with warnings.catch_warnings(record=True) as caught, _preparing_shown_in(status):
        warnings.simplefilter("always", DataWarning)
        try:
            yield
        except Exception as error:
            expected = isinstance(error, ValueError | OSError)
            notes = error_box(with_notes(error), "" if expected else traceback.format_exc())
    status.value = notes + warning_boxes(str(warning.message) for warning in caught if warning.category is DataWarning)


class Later:
    """An action that runs once after a burst of requests. In a script, which has no event loop, it runs at once."""

    def __init__(self, action: Callable[[], None]) -> None:
        self._action = action
        self._timer: asyncio.TimerHandle | None = None

    def request(self, delay: float) -> None:
        self.cancel()
        try:
            loop = asyncio.get_running_loop()  # looked up each time, as the thread may vary
        except RuntimeError:
            self._action()
        else:
            self._timer = loop.call_later(delay, self._run)

    def request_within(self, delay: float) -> None:
        """Like ``request``, but an earlier request keeps its time, so the action also runs during a long burst."""
        if self._timer is None:
            self.request(delay)

    def _run(self) -> None:
        self._timer = None
        self._action()

    def cancel(self) -> None:
        if self._timer:
            self._timer.cancel()
            self._timer = None


@dataclass(frozen=True)
class Shared:
    """What the panels of one workbench have in common."""

    state: State
    picker: Picker

    @classmethod
    def alone(cls, study: Study, text: Text | None = None) -> Self:
        """For a panel on its own, with a recipe that has no step yet."""
        return cls(State(Source(study, text), bare_recipe(study, text)), Picker.of(study))

    def travel(self, *, back: bool) -> None:
        if (edited := self.state.travel(back=back)) and self.picker.has(*edited):
            said = self.state.said
            self.picker.select(*edited)
            self.state.say(said)


class UndoButtons(widgets.HBox):  # type: ignore[misc]
    def __init__(self, shared: Shared, acting: Callable[[Callable[[], None]], Callable[[], None]]) -> None:
        self._state = shared.state
        self.undo = styled(button("", acting(lambda: shared.travel(back=True)), icon="reply"), "ek-undo")
        self.redo = styled(button("", acting(lambda: shared.travel(back=False)), icon="share"), "ek-redo")
        super().__init__([self.undo, self.redo])

    def show(self) -> None:
        for each, verb, label in ((self.undo, "Undo", self._state.to_undo), (self.redo, "Redo", self._state.to_redo)):
            with each.hold_sync():
                each.disabled = not label
                each.tooltip = f"{verb}: {label}" if label else f"There is nothing to {verb.lower()}"


class Panel(widgets.VBox):  # type: ignore[misc]
    """Pickers and undo above, controls on the left, plots on the right, figures and errors below.

    A panel holds no setting that affects a result. It shows the state, and its gestures change the state.
    """

    _title = "panel"

    def __init__(self, shared: Shared, *, owns_picker: bool) -> None:
        super().__init__()
        self._shared = shared
        self._state = shared.state
        self._picker = shared.picker
        self._study = shared.state.source.study
        self._owns_picker = owns_picker
        self._controls = styled(widgets.VBox(), "ek-controls")
        self._figures = widgets.HTML()
        self._status = widgets.HTML()
        self._code = widgets.HTML()
        self._said = styled(widgets.HTML(), "ek-said")
        self._job = Job(self._job_stopped)
        self._undoing = UndoButtons(shared, self._acting)
        self._show_code = widgets.ToggleButton(
            description="Code", icon="code", tooltip="Python that gives the same result", layout={"width": "auto"}
        )
        self._show_code.observe(lambda _: self._write_code(), "value")
        self._redraw = Later(self._redraw_if_stale)
        self._rewrite_code = Later(self._write_code)
        self._show_state_later = Later(self._show_state)
        self._drawn: dict[str, Any] = {}
        self._on_show = True
        self._stale = False
        self._drawing = False

    def _assemble(
        self, figure: Figure, buttons: Sequence[Any] = (), below: Sequence[Any] = (), *, draw: bool = True
    ) -> None:
        self._view = BokehView(figure, Fitting(figure).fit)
        reset = styled(button("Reset", self._acting(self.reset), "Go back to this tab's starting values"), "ek-reset")
        self._bar = styled(widgets.HBox([self._picker, self._undoing, *buttons, reset, self._show_code]), "ek-bar")
        plots = styled(widgets.VBox([self._said, self._job, self._view, self._figures, *below]), "ek-plots")
        # A panel whose marks are dragged shows errors below, where they do not push the plot from under the mouse.
        status = [] if self._status in below else [self._status]
        self.children = [
            style_sheet(),
            self._bar,
            *status,
            self._code,
            styled(widgets.HBox([self._controls, plots]), "ek-body"),
        ]
        styled(self, "ek-panel", "tex2jax_ignore", "mathjax_ignore")
        self._picker.listeners.append(self._picked)
        self._state.listeners.append(self._request)
        self._on_show = draw
        self._refresh() if draw else self._request()

    @property
    def figure(self) -> Figure:
        """The plots as they stand, for ``ek.plot.save``."""
        if self._stale:
            self._refresh()
        if self._job.is_running:
            self._job.finish()
            self._refresh()
        return self._view.root

    @property
    def params(self) -> dict[str, Any]:
        """The present settings."""
        raise NotImplementedError

    def reset(self) -> None:
        """Go back to the starting values."""
        raise NotImplementedError

    def undo(self) -> None:
        """Take back the last change, in whichever tab it was made. After an edit, its trial is shown."""
        self._shared.travel(back=True)

    def redo(self) -> None:
        """Make the change again that was last taken back."""
        self._shared.travel(back=False)

    def code(self, *, whole: bool = False) -> str:
        """Python that gives ``result`` from a variable ``study``, which it reads from its files if there is none.

        Parameters
        ----------
        whole : True or False; default False
            Whether to give the code on show, which opens its data in any case.
        """
        return whole_code(self._state, self._statements, self._data_for_code(), whole=whole)

    def select(self, *, subject: str | None = None, trial: int | None = None) -> None:
        """Show another subject or trial.

        Parameters
        ----------
        subject : text; default the one on show
            The subject's label.
        trial : a whole number; default the subject's first
            The trial's number.
        """
        self._picker.select(subject, trial)

    def _statements(self, writer: Writer) -> list[str]:
        raise NotImplementedError

    def _data_for_code(self) -> Study | None:
        """The data that the code starts from, if they are not the state's."""
        return None

    def _show_controls(self) -> None:
        raise NotImplementedError

    def _draw(self) -> None:
        raise NotImplementedError

    def _clear(self) -> None:
        """Take away what a failed drawing has left from earlier settings."""
        self._view.root.visible = False

    def _is_waiting(self) -> bool:
        """Whether the plots still lack their data, and so must stay hidden."""
        return False

    def _job_stopped(self) -> None:
        self._state.say("The work was stopped, and no setting has changed.")

    def _opened_by_a_person(self) -> None:
        """Called when the panel comes onto a screen, and never when a program merely uses it."""

    def _changed(self, part: str, key: Any) -> bool:
        """Whether a part was last drawn for something other than ``key``."""
        changed: bool = part not in self._drawn or self._drawn[part] != key
        self._drawn[part] = key
        return changed

    def _picked(self) -> None:
        self._state.said = ""
        self._request()

    def _request(self) -> None:
        """Redraw soon, once for a whole burst of changes."""
        if self._drawing or not self.comm:  # drawing sets ranges, whose observers would start it again
            return
        was_stale = self._stale
        self._stale = True
        if not self._on_show:
            self._show_state()
        elif not was_stale:
            self._redraw.request(0.001)

    def _bring_forward(self, on_show: bool) -> None:
        self._on_show = on_show
        if on_show and self._stale:
            self._redraw.request(0.001)

    def _redraw_if_stale(self) -> None:
        if self._stale and self.comm:
            self._refresh()

    def _in_place(self) -> AbstractContextManager[None]:
        return shown_in(self._status)

    def _acting(self, action: Callable[..., None]) -> Callable[..., None]:
        """A gesture's callback. If it fails, the error is shown in place and the controls go back to the state."""

        def act(*arguments: Any) -> None:
            try:
                with _preparing_shown_in(self._status):
                    action(*arguments)
            except Exception:
                with self._in_place():
                    self._show_state()
                    raise

        return act

    def _show_state(self) -> None:
        self._show_controls()
        self._undoing.show()
        self._said.value = help_line(self._state.said) if self._state.said else ""

    def _refresh(self) -> None:
        self._stale = False
        self._drawing = True
        try:
            with self._in_place():
                try:
                    self._draw_or_clear()
                finally:
                    if self._state.is_sliding:  # the browser would lay out the changed text before it paints the plots
                        self._show_state_later.request_within(_REPAINT)
                    else:
                        self._show_state()
        finally:
            self._drawing = False
        if self._show_code.value:
            self._rewrite_code.request(PAUSE if self._state.is_sliding else 0)

    def _draw_or_clear(self) -> None:
        with self._view.frame():
            try:
                self._draw()
            except Exception:
                self._figures.value = ""
                self._clear()
                raise
            self._view.root.visible = not self._is_waiting()

    def _write_code(self) -> None:
        try:
            self._code.value = code_block(self.code(whole=True)) if self._show_code.value else ""
        except (ValueError, OSError) as error:
            self._code.value = error_box(str(error))

    def _repr_mimebundle_(self, **options: Any) -> Any:
        self._opened_by_a_person()
        figure = self.figure
        self._view.take_snapshot()
        return display_bundle(super()._repr_mimebundle_(**options), figure, repr(self))

    def __repr__(self) -> str:
        return f"<{self._title}: live in Jupyter>"

    def close(self) -> None:
        """Free the panel's widgets and data."""
        if self.comm and hasattr(self, "_view"):
            self._redraw.cancel()
            self._rewrite_code.cancel()
            self._show_state_later.cancel()
            self._picker.listeners.remove(self._picked)
            self._state.listeners.remove(self._request)
            for child in self.children:
                close_tree(child, None if self._owns_picker else self._picker)
            self.layout.close()
        super().close()


class PanelPage:
    """A panel as a page of a workbench. All that a workbench may do to it beyond its public names is here."""

    def __init__(self, panel: Panel, switch: Any = None) -> None:
        """``switch`` is the workbench's own control for this tab, which goes into the panel's bar."""
        self.panel = panel
        if switch is not None:
            panel._bar.children = [*panel._bar.children, switch]

    def bring_forward(self, on_show: bool) -> None:
        self.panel._bring_forward(on_show)

    def opened_by_a_person(self) -> None:
        self.panel._opened_by_a_person()

    def take_snapshot(self) -> None:
        self.panel._view.take_snapshot()

    def close(self) -> None:
        self.panel.close()


def shared_by(view: Any) -> Shared:
    """The state and picker of a panel or a workbench, for a further panel that is to follow it."""
    shared: Shared = view._shared
    return shared
