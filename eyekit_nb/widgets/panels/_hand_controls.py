"""The controls, keys and mouse gestures for coding by hand, and what the plots then show."""

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as widgets
import numpy as np

from ...coding import KINDS, Mark
from ...common import Table, counted
from ...data import KEPT, Trace, trace_at, trial_index_of
from ...extend import span_means
from ...plot import row_of
from ...state import is_in_use, use_stretch
from ...tuning import of_codings
from ..frame import Keys, Shared, button, display, dropdown, help_line, on_gesture, styled
from ._detector_plots import DetectorPlots, View
from ._hand_coder import HandCoder, Place

Acting = Callable[[Callable[..., None]], Callable[..., None]]
_EDGE_REACH = 0.012
"""The share of the time in view within which the mouse takes hold of an edge: some five pixels."""
_HELP = (
    "Drag on a plot to mark an event, or drag an edge. A click puts the cursor there. Keys: ← → move the cursor "
    "(Shift: ten samples), ↑ ↓ go to the next edge, F and S mark a fixation or a saccade up to the cursor, B and "
    "E bring a beginning or an end there, X splits, M merges, Delete deletes, Z undoes, I and O zoom in and out."
)


def _tables(marks: tuple[Mark, ...], trace: Trace) -> dict[str, Table]:
    """The marks in the form of a detector's events."""
    tables = {}
    for kind in KINDS:
        start, end = np.array([mark[:2] for mark in marks if mark.kind == kind]).reshape(-1, 2).T.copy()
        first, last = np.searchsorted(trace.time, start - 0.02), np.searchsorted(trace.time, end + 0.02) - 1
        x, y, _ = span_means(first, last, trace.x, trace.y, trace.pupil, trace.lost)
        status = np.full(len(start), KEPT, object)
        tables[kind] = {
            "start": start,
            "end": end,
            "duration": end - start + trace.interval,
            "x": x,
            "y": y,
            "status": status,
        }
    return {**tables, "coded saccade": tables["saccade"]}


def _tick_box(label: str, name: str, action: Callable[[bool], None], tooltip: str) -> Any:
    box = widgets.Checkbox(description=label, indent=False, tooltip=tooltip, layout={"width": "auto"})
    return on_gesture(styled(box, f"ek-{name}", "ek-switch"), action)


class HandControls(widgets.VBox):  # type: ignore[misc]
    def __init__(self, shared: Shared, plots: DetectorPlots, coder: HandCoder, acting: Acting) -> None:
        """``acting`` makes a gesture of an action: it redraws the panel, or shows the error there."""
        self._shared = shared
        self._state = shared.state
        self._plots = plots
        self.coder = coder
        self.is_active = False
        self._pressed_at: float | None = None
        self._zeros: dict[tuple[str, int], float] = {}

        self._name = widgets.Text(
            placeholder="Your name, then Enter", continuous_update=False, layout={"width": "224px"}
        )
        on_gesture(styled(self._name, "ek-coder"), acting(self._named))
        self._places = on_gesture(styled(dropdown("", [], 224), "ek-stretch", "ek-then-keys"), acting(self._open))
        self._kind = widgets.ToggleButtons(
            options=KINDS, style={"button_width": "106px"}, tooltips=["A drag marks this"] * 2
        )
        on_gesture(styled(self._kind, "ek-kind"), acting(partial(setattr, coder, "kind")))
        self._blind = _tick_box("Blind", "blind", acting(partial(setattr, coder, "is_blind")), "Hide all other events")
        self._finished = _tick_box("Finished", "finished", acting(coder.finish), "Only then does the stretch count")
        self._used = _tick_box("Use in place of the detector's", "use-coding", acting(self._use), "In this stretch")
        self._saved = widgets.HTML()

        def row(*buttons: tuple[str, Callable[[], None], str]) -> Any:
            return styled(widgets.HBox([button(label, acting(act), tip) for label, act, tip in buttons]), "ek-buttons")

        starting = row(
            ("Code this view", self._open_the_view, "Make a stretch of the time that the plots show"),
            ("Copy detector", coder.copy_detector, "Start from the detector's events, in place of your marks"),
        )
        editing = row(
            ("Split", coder.split, "Split the event at the cursor (X)"),
            ("Merge", coder.merge, "Join the event under the cursor with the next of its kind (M)"),
            ("Delete", coder.delete, "Delete the event under the cursor (Delete)"),
            ("Discard", coder.discard, "Take away your whole coding of this stretch"),
        )
        viewing = row(
            ("◀", partial(self._shift, -0.5), "Show earlier samples"),
            ("Zoom in", partial(self._zoom, 0.5), "Around the cursor (I)"),
            ("Zoom out", partial(self._zoom, 2), "Around the cursor (O)"),
            ("▶", partial(self._shift, 0.5), "Show later samples"),
        )
        self._actions = {key: acting(action) for key, action in self._key_actions().items()}
        self.keyboard = Keys(self._actions)
        ticks = widgets.HBox([self._blind, self._finished])
        parts = [self._name, self._places, starting, self._kind, editing, viewing, ticks, self._used, self._saved]
        super().__init__([*parts, widgets.HTML(help_line(_HELP)), self.keyboard], layout={"overflow": "visible"})
        self._listen_to_the_mouse(acting)

    def _key_actions(self) -> dict[str, Callable[[], None]]:
        coder = self.coder
        moves = {
            "ArrowLeft": partial(coder.step, -1),
            "ArrowRight": partial(coder.step, 1),
            "Shift+ArrowLeft": partial(coder.step, -10),
            "Shift+ArrowRight": partial(coder.step, 10),
            "ArrowUp": partial(coder.to_edge, -1),
            "ArrowDown": partial(coder.to_edge, 1),
        }
        return {
            **{key: partial(self._moving, move) for key, move in moves.items()},
            "f": partial(coder.mark_up_to_cursor, "fixation"),
            "s": partial(coder.mark_up_to_cursor, "saccade"),
            "b": partial(coder.move_edge, "start"),
            "e": partial(coder.move_edge, "end"),
            "x": coder.split,
            "m": coder.merge,
            "i": partial(self._zoom, 0.5),
            "o": partial(self._zoom, 2),
            **dict.fromkeys(("Delete", "Backspace"), coder.delete),
            **dict.fromkeys(("z", "Ctrl+z"), partial(self._shared.travel, back=True)),
            **dict.fromkeys(("Shift+z", "Ctrl+Shift+z"), partial(self._shared.travel, back=False)),
        }

    # Gestures

    def _listen_to_the_mouse(self, acting: Acting) -> None:
        against_time = self._plots.against_time

        def listen(action: Callable[[float], None]) -> Callable[[Any], None]:
            return lambda event: (
                action(against_time.moment_at(event.x)) if self.is_active and event.x is not None else None
            )

        actions = {"tap": acting(self.coder.put_cursor), "panstart": self._press, "pan": self._drag}
        for plot in (against_time.gaze, against_time.speed):
            for name, action in {**actions, "panend": acting(self._release)}.items():
                plot.on_event(name, listen(action))

    def _press(self, moment: float) -> None:
        self._pressed_at = moment

    def _drag(self, moment: float) -> None:
        if self._pressed_at is not None:
            self._plots.against_time.show_pointer(self._pressed_at, moment)

    def _release(self, moment: float) -> None:
        pressed_at, self._pressed_at = self._pressed_at, None
        self._plots.against_time.show_pointer()
        if pressed_at is not None:
            start, end = self._plots.against_time.in_view
            self.coder.dragged(pressed_at, moment, _EDGE_REACH * (end - start))

    def _named(self, name: str) -> None:
        self.coder.name = name.strip()
        self._state.said = ""  # it was about the coder before
        if self.coder.place is None:
            places = [*self.coder.suggested, *self.coder.own]
            to_do = [place for place in places if not getattr(self.coder.own.get(place), "is_finished", False)]
            if places:
                self._open((to_do or places)[0])

    def _open(self, place: Place | None) -> None:
        if place is not None:
            self.coder.open(place)
            time = self.coder.time
            margin = (time[-1] - time[0]) / 40
            self._plots.zoom_to(time[0] - margin, time[-1] + margin)

    def _open_the_view(self) -> None:
        self.coder.open_between(*self._plots.against_time.in_view)
        self._open(self.coder.place)

    def _use(self, on: bool) -> None:
        if self.coder.stretch is None:
            raise ValueError("This stretch has no coding of yours yet.")
        use_stretch(self._state, self.coder.stretch, on)

    def _zoom(self, factor: float) -> None:
        start, end = self._plots.against_time.in_view
        centre = self.coder.cursor if self.coder.place and start <= self.coder.cursor <= end else (start + end) / 2
        reach = max((end - start) * factor, 10 * self.coder.trace.interval) / 2
        self._plots.zoom_to(centre - reach, centre + reach)

    def _shift(self, share: float) -> None:
        start, end = self._plots.against_time.in_view
        self._plots.zoom_to(start + share * (end - start), end + share * (end - start))

    def _moving(self, move: Callable[[], None]) -> None:
        """The view follows the cursor."""
        move()
        start, end = self._plots.against_time.in_view
        if not start <= self.coder.cursor <= end:
            self._plots.zoom_to(self.coder.cursor - (end - start) / 2, self.coder.cursor + (end - start) / 2)

    # Showing

    def _label(self, place: Place) -> str:
        subject, trial, start, end = place
        if (subject, trial) not in self._zeros:
            samples = self._state.source.study.samples
            self._zeros[subject, trial] = trace_at(samples, trial_index_of(samples, subject, trial)).time[0]
        zero = self._zeros[subject, trial]
        stretch = self.coder.own.get(place)
        sign = "" if stretch is None else "✓ " if stretch.is_finished else "… "
        why = f"{self.coder.suggested[place]}: " if place in self.coder.suggested else ""
        return f"{sign}{why}{subject}, trial {trial}, {(start - zero) / 1000:.1f} to {(end - zero) / 1000:.1f} s"

    def show(self) -> None:
        coder = self.coder
        stretch = coder.stretch
        places = dict.fromkeys([*coder.suggested, *coder.own, *([coder.place] if coder.place else [])])
        display(self._name, coder.name)
        display(
            self._places, coder.place, [("Choose a stretch", None), *((self._label(each), each) for each in places)]
        )
        display(self._kind, coder.kind)
        display(self._blind, coder.is_blind)
        display(self._finished, bool(stretch and stretch.is_finished))
        display(self._used, bool(stretch and is_in_use(self._state, stretch)))
        file = self._state.coding_store.folder.file_of(coder.name)
        finished = counted(sum(each.is_finished for each in coder.own.values()), "stretch", "stretches")
        self._saved.value = help_line(f"{finished} finished, in {file.parent.name}/{file.name}.") if coder.own else ""

    def view(self) -> View:
        coder = self.coder
        codings = self._state.codings
        others = [] if coder.is_blind else [name for name in codings.coders if name != coder.name]
        rows = {name: row_of(of_codings(codings.of(name)), self._shared.picker.labels) for name in others}
        return View(
            key=("by hand", coder.place, coder.marks, coder.is_blind, codings),
            rows=rows,
            coded=_tables(coder.marks, coder.trace),
            is_blind=coder.is_blind,
            stretch=coder.place[2:] if coder.place else None,
            pointer=(coder.cursor,) if coder.place else (),
        )
