"""Small pieces of the workbench's own controls: titled lines, boxes and lists."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from ..frame import display, styled

Acting = Callable[[Callable[..., None]], Callable[..., None]]


def text_box(label: str, hint: str, width: int = 224) -> Any:
    style = {"description_width": "auto"}
    layout = {"width": f"{width}px"}
    return widgets.Text(
        description=label, placeholder=hint, tooltip=hint, continuous_update=False, layout=layout, style=style
    )


def offer(chooser: Any, options: list[tuple[str, Any]]) -> None:
    """Give a list new options. What was chosen stays, if it is still among them."""
    values = [value for _, value in options]
    display(chooser, chooser.value if chooser.value in values else values[0], options)


def row(title: str, *controls: Any) -> Any:
    """A line of controls after a bold title."""
    label = widgets.HTML(f"<b>{title}</b>", layout={"width": "84px", "flex": "0 0 auto"})
    return styled(widgets.HBox([label, *controls], layout={"margin": "3px 0"}), "ek-bar")


def on_enter(box: Any, action: Callable[[], None]) -> None:
    box.on_msg(lambda _, message, __: action() if message.get("event") == "submit" else None)


def typed_path(box: Any) -> str:
    # Windows puts quotes around a copied path.
    if not (path := str(box.value).strip().strip("\"'")):
        raise ValueError(f"Type the path of a file or folder. Relative paths start from {Path.cwd()}.")
    return path
