"""The detector panel's controls that change what is seen, and no result: the replay and the other eye."""

from collections.abc import Callable
from contextlib import AbstractContextManager

import ipywidgets as widgets

from ..frame import display, dropdown, on_gesture, styled
from ._detector_plots import DetectorPlots

_SPEEDS = [("real time", 1.0), ("½ speed", 0.5), ("¼ speed", 0.25), ("⅒ speed", 0.1), ("double speed", 2.0)]


class ViewingBar(widgets.HBox):  # type: ignore[misc]
    def __init__(
        self,
        plots: DetectorPlots,
        frame: Callable[[], AbstractContextManager[None]],
        redraw: Callable[[], None],
        has_other_eye: bool,
    ) -> None:
        self._plots = plots
        self._frame = frame
        self._redraw = redraw
        tip = "Run a cursor through the trial, from the left edge of the view. Click again to pause"
        self.play = widgets.ToggleButton(description="Replay", icon="play", tooltip=tip, layout={"width": "auto"})
        self.speed = styled(dropdown("", _SPEEDS, 110), "ek-replay-speed")
        self.other_eye = widgets.Checkbox(description="Other eye", indent=False, layout={"width": "auto"})
        self.other_eye.layout.display = None if has_other_eye else "none"
        on_gesture(styled(self.play, "ek-replay"), self._replay)
        on_gesture(self.speed, self._replay)
        on_gesture(styled(self.other_eye, "ek-other-eye"), self._show_other_eye)
        plots.replay.on_stop(lambda: display(self.play, False))
        super().__init__([self.play, self.speed, self.other_eye], layout={"flex_flow": "row wrap"})

    def _replay(self, _: object) -> None:
        with self._frame():
            if self.play.value:
                self._plots.play(self.speed.value)
            else:
                self._plots.replay.pause()

    def _show_other_eye(self, on: bool) -> None:
        self._plots.shows_other_eye = on
        self._redraw()
