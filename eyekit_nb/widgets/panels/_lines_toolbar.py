"""The line panel's editing buttons, and the keys that do the same."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

import ipywidgets as widgets

from ...common import counted
from ...pipeline import path_from
from ...state import State
from ...stimulus import Page
from ..frame import Keys, button, display, dropdown, help_line, on_gesture, styled
from ._lines_editor import LineEditor

HINT = (
    "Click or drag a box to select; Shift adds. Then ↑ ↓ move a line, a line's number sends there, Delete discards, "
    "R restores, Z undoes, Y redoes, ← → step, N is the next to review."
)
_SHEET = """<style>
.ek-panel .ek-page button { padding: 0; }
.ek-panel .ek-plots:focus { outline: 1px solid var(--jp-brand-color1, #0072B2); }
</style>"""
_BUTTONS = {
    "ArrowUp": ("Up", "arrow-up", "Move the selected fixations up a line"),
    "ArrowDown": ("Down", "arrow-down", "Move the selected fixations down a line"),
    "Delete": ("Discard", "times", "Leave the selected fixations out"),
    "r": ("Restore", "eraser", "Take back the edits of the selected fixations"),
}
"""The label, icon and tooltip of each key that has a button too."""
_NO_LINE_CHOSEN = 0

Action = Callable[..., None]


def _editing_keys(editor: LineEditor) -> dict[str, Action]:
    keys: dict[str, Action] = {
        "ArrowUp": partial(editor.move, -1),
        "ArrowDown": partial(editor.move, 1),
        "ArrowLeft": partial(editor.select_neighbour, -1),
        "ArrowRight": partial(editor.select_neighbour, 1),
        "Shift+ArrowLeft": partial(editor.select_neighbour, -1, extend=True),
        "Shift+ArrowRight": partial(editor.select_neighbour, 1, extend=True),
        "Escape": partial(editor.select, []),
        "Delete": editor.discard,
        "Backspace": editor.discard,
        "r": editor.restore,
    }
    return keys


class EditingToolbar(widgets.HBox):  # type: ignore[misc]
    """``acting`` wraps an action so that its errors are shown in the panel."""

    def __init__(
        self, editor: LineEditor, acting: Callable[[Action], Action], other_keys: Mapping[str, Action], drop: Action
    ) -> None:
        self._editor = editor
        actions = {key: acting(action) for key, action in {**_editing_keys(editor), **other_keys}.items()}
        self.target = styled(dropdown("", {}, 104), "ek-target")
        on_gesture(self.target, acting(self._target_chosen))
        self.buttons = {
            key: styled(button(label, actions[key], tooltip, icon=icon), f"ek-{label.lower()}")
            for key, (label, icon, tooltip) in _BUTTONS.items()
        }
        tooltip = "Forget the edits whose fixation is gone, as after detecting with other settings"
        self.drop = styled(button("", acting(drop), tooltip, icon="trash"), "ek-drop-stale")
        self.drop.layout.display = "none"
        self._keys = Keys(actions, acting(editor.send_to_line))
        self.saved = widgets.HTML(layout={"margin": "0 2px"})
        super().__init__([self.target, *self.buttons.values(), self.drop, self.saved, self._keys, widgets.HTML(_SHEET)])
        styled(self, "ek-bar")

    def _target_chosen(self, line: int) -> None:
        display(self.target, _NO_LINE_CHOSEN)  # so that the same line can be chosen again
        self._editor.send_to_line(line)

    def show_lines(self, page: Page | None) -> None:
        numbers = page.numbers.tolist() if page else []
        self._keys.line_numbers = numbers
        options = [("Send to…", _NO_LINE_CHOSEN), *((f"line {number}", number) for number in numbers)]
        display(self.target, _NO_LINE_CHOSEN, options)

    def show_where_saved(self, state: State) -> None:
        if state.edits_file is None:
            where = state.kept_in or "not saved to a file"
        else:
            path = state.edits_file.path
            verb = "saved" if path.exists() else "to be saved"
            where = f"{verb} in {path_from(Path.cwd(), path)}"
        if count := len(self._editor.edits):
            self.saved.value = help_line(f"{counted(count, 'edit')}, {where}")
        else:
            self.saved.value = help_line(f"No edits yet. They are {where}.")

    def show_stale(self, count: int, *, all_counted: bool) -> None:
        self.drop.description = f"Drop {counted(count, 'stale edit')}"
        self.drop.layout.display = None if count and all_counted else "none"
