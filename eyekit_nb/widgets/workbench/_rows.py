"""The titled lines of controls in the loader and the Recipe tab."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from ..frame import styled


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
