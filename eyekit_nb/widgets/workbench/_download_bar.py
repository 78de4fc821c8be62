"""The Recipe tab's downloads. A file is made only when its button is pressed."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from ...common import Work
from ...pipeline import MOST_DATA_BYTES
from ...state import State
from ..frame import Downloader, display, download_button, dropdown, styled
from ._long_work import FileMaker, after_running
from ._rows import row
from ._tables import tables_on_offer
from ._takeaways import Results, write_figure, write_methods, write_recipe, write_report, writing_table, writing_zip

Making = Callable[[Path], Work[Path]]
"""Writes a file into the folder that it is given."""


def _offer(choice: Any, titles: dict[str, str]) -> None:
    """Give a dropdown these options. What was chosen stays if it can."""
    value = choice.value if choice.value in titles else next(iter(titles))
    display(choice, value, [(title, name) for name, title in titles.items()])


class DownloadBar(widgets.VBox):  # type: ignore[misc]
    def __init__(self, bench: Results, state: State, maker: FileMaker) -> None:
        self._bench = bench
        self._state = state
        self._maker = maker
        self._downloader = Downloader()
        self._table = styled(dropdown("", [], 190), "ek-table-choice")
        self._figure = styled(dropdown("Figure of the tab", [], 220), "ek-figure-choice")
        self._figure.layout.margin = "2px 2px 2px 20px"
        with_data = f"with its data (up to {MOST_DATA_BYTES / 1e6:,.0f} MB), so that it runs on another computer"
        whole = [
            self._button(
                "everything",
                "Everything as a zip",
                partial(writing_zip, bench, state, True),
                f"Tables, figures, report, methods and recipe, and the notebook {with_data}",
                button_style="primary",
            ),
            self._button(
                "notebook", "notebook.zip", partial(writing_zip, bench, state, False), f"The notebook {with_data}"
            ),
            self._button(
                "recipe", "recipe.json", self._of_the_study(write_recipe), "The settings, to run on other files"
            ),
            self._button("report", "report.html", self._of_the_study(write_report), "The quality report"),
            self._button("methods", "methods.txt", self._of_the_study(write_methods), "The methods, with references"),
        ]
        tables = [
            self._button(extension, label, partial(self._chosen_table, extension), f"The chosen table as {label}")
            for extension, label in (("csv", "CSV"), ("xlsx", "Excel"))
        ]
        figures = [
            self._button(kind, kind.upper(), partial(self._chosen_figure, kind), "That tab's plots as they stand")
            for kind in ("pdf", "svg", "png")
        ]
        super().__init__(
            [
                row("Download", *whole, self._downloader),
                row("", self._table, *tables, self._figure, *figures),
            ]
        )

    def _button(self, name: str, label: str, make: Making, tooltip: str, **options: Any) -> Any:
        return styled(download_button(label, partial(self._download, make), tooltip, **options), f"ek-download-{name}")

    def _of_the_study(self, write: Callable[[Results, Path], Path]) -> Making:
        return lambda folder: after_running(self._state, partial(write, self._bench, folder))

    def _chosen_table(self, extension: str, folder: Path) -> Work[Path]:
        return writing_table(self._bench, self._state, self._table.value, extension, folder)

    def _chosen_figure(self, extension: str, folder: Path) -> Work[Path]:
        yield from ()  # a figure is made in one go
        return write_figure(self._bench, self._figure.value, extension, folder)

    def _download(self, make: Making) -> None:
        if not self._maker.make(self._downloader.offering(make)):
            self._downloader.offer_nothing()

    def show(self) -> None:
        """Offer the tables and figures that these data and settings have."""
        tabs = self._bench._panel_titles()
        _offer(self._table, tables_on_offer(self._state.recipe, self._state.source.study, tabs))
        _offer(self._figure, tabs)
