"""One entry of the report, and its HTML."""

from collections.abc import Callable
from dataclasses import dataclass
from html import escape
from typing import Any

import pandas as pd

from ._plots import as_svg

NOT_PROVIDED = "not provided"
_HEADINGS = {
    "subject": "participant",
    "n": "number",
    "px": "pixels",
    "deg": "degrees",
    "per_display": "L-units in the display",
    "display_deg": "display (°)",
    "tinker": "Tinker",
    "sd": "SD",
    "mean_absolute": "mean size",
    "p5": "5th percentile",
    "p25": "25th percentile",
    "p75": "75th percentile",
    "p95": "95th percentile",
    "frequency": "frequency (Hz)",
    "excluded": "reason",
    "median_x": "horizontal median",
    "median_y": "vertical median",
    "p90_x": "horizontal 90th percentile",
    "p90_y": "vertical 90th percentile",
    "largest_x": "horizontal largest",
    "largest_y": "vertical largest",
}
"""What a reader sees in place of the columns' names."""


def format_number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


@dataclass(frozen=True)
class Item:
    title: str
    text: str
    table: pd.DataFrame | None = None
    draw: Callable[[], Any] | None = None
    """Makes the Matplotlib figure that goes with the text."""

    def html(self) -> str:
        heading = f"<h3>{escape(self.title)}</h3>" if self.title else ""
        text = escape(self.text).replace(NOT_PROVIDED, f'<span class="absent">{NOT_PROVIDED}</span>')
        picture = as_svg(self.draw()) if self.draw else ""
        table = ""
        if self.table is not None:
            headed = self.table.rename(columns=lambda name: _HEADINGS.get(name, str(name).replace("_", " ")))
            table = headed.to_html(index=False, border=0, na_rep="–", float_format=format_number)
        return f'{heading}<p>{text}</p>{picture}<div class="scroll">{table}</div>'


def absent(title: str, reason: str = "") -> Item:
    """An entry that the data cannot fill."""
    return Item(title, f"{NOT_PROVIDED}. {reason}".strip())
