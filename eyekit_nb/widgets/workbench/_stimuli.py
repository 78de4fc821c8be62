"""Giving a text, images and a table of targets without code."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from ...state import (
    AUTOMATIC,
    IMAGE_SUFFIXES,
    IMAGES,
    TABLE_SUFFIXES,
    TARGETS,
    TEXT,
    TEXT_SUFFIXES,
    State,
    choosing_variables,
    give_images,
    give_targets,
    give_text,
    images_in_words,
    keys_of,
    place_images,
    remove_images,
    remove_targets,
    remove_text,
    setting,
    targets_in_words,
    text_in_words,
    trial_steps,
    with_design,
)
from ..frame import Uploader, button, display, dropdown, help_line, on_gesture, style_sheet, styled
from ._rows import on_enter, row, typed_path
from ._screen_words import shown_in_screen_words
from ._uploads import UPLOADS, keep_uploads

_ALL_ALIKE = "\0"
"""Stands for None among the variables, since a list takes None for no choice."""
_ABOUT_TEXT = (
    "A table with a row for each word (text, x_left, y_top, x_right, y_bottom), or an .ias file. For several texts, "
    "give it a column named as a trial variable, or give a file for each, named after that variable's values."
)
_ABOUT_IMAGES = "One image for all trials, or a file for each, named after the values of a trial variable."
_ABOUT_TARGETS = (
    "A table of where people must have looked: subject, trial, target_x, target_y, and time, or start and end, in ms."
)


class _Entry(widgets.VBox):  # type: ignore[misc]
    """The controls for one kind of file. ``give`` takes the paths and the variable that chooses among them."""

    def __init__(
        self,
        title: str,
        suffixes: Sequence[str],
        give: Callable[[list[str], str | None], None],
        remove: Callable[[], None],
        *,
        is_chosen: bool = True,
    ) -> None:
        self._give = give
        self._paths: list[str] = []
        """Those that were last given, also in vain, so that another variable can be tried on them."""
        self.status = widgets.HTML()
        self.path = widgets.Text(placeholder="a path on the server", layout={"width": "136px"})
        on_enter(self.path, self._path_given)
        accept = ",".join([*suffixes, ".zip"])
        self.upload = Uploader(UPLOADS, self._uploaded, self.status, label="Choose files", accept=accept)
        self.variable = on_gesture(dropdown("Chosen by", [], 176), lambda _: self._variable_chosen())
        self.variable.layout.display = None if is_chosen else "none"
        self._remove = button("Remove", partial(self._act, remove), f"Go on without the {title.lower()}")
        self._about = widgets.HTML(layout={"margin": "0 0 4px 92px"})
        use = button("Use", self._path_given, "Use the file, the folder or the pattern in the box")
        super().__init__(
            [row(title, self.upload, self.path, use, self.variable, self._remove), self._about, self.status]
        )
        styled(self, f"ek-give-{title.lower()}")

    def _act(self, action: Callable[[], None]) -> None:
        with shown_in_screen_words(self.status):
            action()

    def _take(self, paths: Callable[[], list[str]]) -> None:
        with shown_in_screen_words(self.status):
            self._paths = paths()
            self._give(self._paths, None if self.variable.value == _ALL_ALIKE else self.variable.value)

    def _path_given(self) -> None:
        self._take(lambda: [typed_path(self.path)])

    def _uploaded(self, files: list[Path]) -> None:
        self._take(lambda: [str(path) for path in keep_uploads(files)])

    def _variable_chosen(self) -> None:
        if self._paths:
            self._take(lambda: self._paths)

    def show(self, about: str, variables: Sequence[str], *, is_given: bool, paths: Sequence[str], by: str) -> None:
        options = [("automatic", AUTOMATIC), ("all trials alike", _ALL_ALIKE), *((name, name) for name in variables)]
        display(self.variable, by if by in (_ALL_ALIKE, *variables) else AUTOMATIC, options)
        self._paths = list(paths)
        self._about.value = help_line(about)
        self._remove.disabled = not is_given
        self.status.value = ""


class Stimuli(widgets.VBox):  # type: ignore[misc]
    """A view of the state's text, images and targets. It holds none of them, so several can be open at once."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._shown: tuple[Any, ...] = ()
        self.text = _Entry("Text", TEXT_SUFFIXES, partial(give_text, state), partial(remove_text, state))
        self.images = _Entry("Images", IMAGE_SUFFIXES, partial(give_images, state), partial(remove_images, state))
        self.targets = _Entry(
            "Targets",
            TABLE_SUFFIXES,
            lambda paths, _: give_targets(state, paths),
            partial(remove_targets, state),
            is_chosen=False,
        )
        places = [
            ("at their own size, centred", "center"),
            ("stretched over the screen", "fill"),
            ("at the top left", "top_left"),
        ]
        self._placement = styled(dropdown("Images lay", places, 280), "ek-placement")
        on_gesture(self._placement, partial(place_images, state)).layout.margin = "0 0 4px 92px"
        super().__init__([style_sheet(), self.text, self.images, self._placement, self.targets])
        styled(self, "ek-panel", "tex2jax_ignore", "mathjax_ignore")
        state.listeners.append(self._show)
        self._show()

    def _show(self) -> None:
        state = self._state
        text_files = setting(state.recipe, TEXT, [])
        images = setting(state.recipe, IMAGES, {})
        to_show = state.source, text_files, images, keys_of(trial_steps(state.recipe.steps))
        if self._shown == to_show:  # every move of a slider comes here
            return
        self._shown = to_show
        variables = choosing_variables(with_design(state))
        text_by = state.recipe.text._by if text_files and state.recipe.text else ()
        self.text.show(
            text_in_words(state) or _ABOUT_TEXT,
            variables,
            is_given=bool(text_files),
            paths=text_files,
            by=text_by[0] if len(text_by) == 1 else AUTOMATIC,
        )
        self.images.show(
            images_in_words(state) or _ABOUT_IMAGES,
            variables,
            is_given=bool(images),
            paths=images.get("files", []),
            by=images.get("by") or AUTOMATIC,
        )
        display(self._placement, images.get("placement", "center"))
        self._placement.layout.display = None if images else "none"
        has_targets = bool(setting(state.recipe, TARGETS))
        self.targets.show(targets_in_words(state) or _ABOUT_TARGETS, [], is_given=has_targets, paths=[], by=AUTOMATIC)

    def close(self) -> None:
        if self.comm and self._show in self._state.listeners:
            self._state.listeners.remove(self._show)
        super().close()
