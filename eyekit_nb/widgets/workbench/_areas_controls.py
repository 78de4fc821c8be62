"""The Areas tab's controls for one area, and its rows for a table of areas and for roles."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import ipywidgets as widgets

from ...state import TEXT_SUFFIXES, State, files_at, give_areas, set_roles
from ...stimulus import Area
from ..frame import Uploader, button, display, dropdown, help_line, on_gesture, styled
from ._area_drawing import with_box
from ._rows import Acting, on_enter, row, text_box, typed_path
from ._screen_words import shown_in_screen_words
from ._uploads import UPLOADS, keep_uploads


def _typed_sides(typed: str) -> list[float]:
    try:
        sides = [float(number) for number in re.split(r"[\s;]+|,\s+", typed.strip())]
    except ValueError:
        sides = []
    if len(sides) != 4 or not (sides[0] < sides[2] < float("inf") and sides[1] < sides[3] < float("inf")):
        raise ValueError(f"Type left, top, right and bottom with spaces between, as in 100 50 400 300; got “{typed}”.")
    return sides


class AreaForm:
    """The chosen area's name and sides, so that all that the mouse does can be done by keyboard too."""

    def __init__(
        self,
        acting: Acting,
        choose: Callable[[int | None], None],
        change: Callable[[Area | None, str], None],
        add: Callable[[], None],
    ) -> None:
        self._area: Area | None = None
        self._change = change
        self._list = on_gesture(styled(dropdown("Area", [], 224), "ek-area"), acting(choose))
        self._name = on_gesture(styled(text_box("Name", "its name"), "ek-area-name"), acting(self._renamed))
        self._sides = on_gesture(
            styled(text_box("Sides", "left top right bottom"), "ek-area-sides"), acting(self._resized)
        )
        self._delete = button("Delete", acting(lambda: change(None, "Deleting an area")), "Delete the chosen area")
        adding = button("Add", acting(add), "Add an area in the middle of the screen, of the shape chosen above")
        self.widgets = [self._list, self._name, self._sides, widgets.HBox([adding, self._delete])]

    def _renamed(self, name: str) -> None:
        if not name.strip():
            raise ValueError("An area needs a name.")
        if self._area:
            self._change(self._area._replace(label=name.strip()), f"Naming {name.strip()}")

    def _resized(self, typed: str) -> None:
        if self._area:
            self._change(with_box(self._area, *_typed_sides(typed)), f"Moving {self._area.label}")

    def show(self, shapes: Sequence[Area], chosen: int | None) -> None:
        self._area = area = None if chosen is None else shapes[chosen]
        display(self._list, chosen, [(shape.label, index) for index, shape in enumerate(shapes)])
        display(self._name, area.label if area else "")
        display(self._sides, " ".join(f"{side:.10g}" for side in area[1:5]) if area else "")
        for control in (self._name, self._sides, self._delete):
            control.disabled = area is None


def _typed_roles(typed: str) -> dict[str, str]:
    pairs = [part.split("=") for part in re.split(r"[,;]", typed) if part.strip()]
    if any(len(pair) != 2 or not all(map(str.strip, pair)) for pair in pairs):
        raise ValueError(f"Type each role with its trial variable, as in target=target_position; got “{typed}”.")
    return {role.strip(): variable.strip() for role, variable in pairs}


class AreaSources(widgets.VBox):  # type: ignore[misc]
    def __init__(self, state: State, acting: Acting) -> None:
        self._state = state
        self.status = widgets.HTML()
        self._path = widgets.Text(placeholder="a path on the server", layout={"width": "190px"})
        on_enter(self._path, self._path_given)
        upload = Uploader(UPLOADS, self._uploaded, self.status, label="Choose a file", accept=",".join(TEXT_SUFFIXES))
        use = button("Use", self._path_given, "Take the areas in this table or .ias file, in place of all others")
        self._roles = text_box("", "target=target_position, competitor=…", 400)
        on_gesture(self._roles, acting(lambda typed: set_roles(state, _typed_roles(typed))))
        about = (
            "A table has name, x_left, y_top, x_right and y_bottom, and may have shape, role, and columns that are "
            "trial variables. A role goes to the area whose name is in that trial variable."
        )
        rows = [
            styled(row("Table", upload, self._path, use), "ek-give-areas"),
            styled(row("Roles", self._roles), "ek-roles"),
        ]
        super().__init__([*rows, self.status, widgets.HTML(help_line(about))])

    def _give(self, paths: Callable[[], list[str]]) -> None:
        with shown_in_screen_words(self.status):
            files = files_at(paths(), TEXT_SUFFIXES)
            if len(files) > 1:
                raise ValueError(
                    f"These are {len(files)} files. Put all areas in one table, with a column for their trial."
                )
            give_areas(self._state, files[0])

    def _path_given(self) -> None:
        self._give(lambda: [typed_path(self._path)])

    def _uploaded(self, files: list[Path]) -> None:
        self._give(lambda: [str(path) for path in keep_uploads(files)])

    def show(self, roles: Mapping[str, str]) -> None:
        display(self._roles, ", ".join(f"{role}={variable}" for role, variable in roles.items()))
