"""The workbench's last tab: what was done, and taking it away."""

from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

import ipywidgets as widgets

from ..data._files import unused_name
from ..io import save_table
from ..quality import report
from ..tuning import Recipe
from ._panel import shown_in
from ._style import button, help_line, styled

if TYPE_CHECKING:
    from ._workbench import Workbench


class RecipeTab(widgets.VBox):  # type: ignore[misc]
    def __init__(self, bench: "Workbench") -> None:
        self._bench, self._status, self._said, self._record = bench, widgets.HTML(), widgets.HTML(), widgets.HTML()
        box = {"style": {"description_width": "auto"}, "layout": {"width": "240px"}}
        self._folder = styled(widgets.Text("results", description="Save in", **box), "ek-folder")
        self._stored = widgets.Text(placeholder="results/recipe.json", description="Or open", **box)
        saving = [
            ("Recipe", "recipe.json", lambda path: bench.recipe.save(path), "The settings, to run on other files"),
            ("Notebook", "analysis.ipynb", bench.export, "A notebook that repeats this analysis without widgets"),
            ("Fixations", "fixations.csv", lambda path: save_table(bench.result.events.fixations, path), "As CSV"),
            ("Word measures", "words.csv", self._save_words, "As CSV"),
            ("Quality report", "report.html", lambda path: report(bench.result).save(path), "One HTML file"),
        ]
        buttons = [
            styled(button(label, self._saver(name, write), tip, icon="download"), f"ek-save-{Path(name).stem}")
            for label, name, write, tip in saving
        ]
        self._words = buttons[3]
        opening = [
            self._stored,
            button("Open recipe", self._open, "Take a saved recipe's settings", icon="folder-open"),
        ]
        bars = [styled(widgets.HBox(row), "ek-bar") for row in ([self._folder, *buttons], opening)]
        super().__init__([*bars, self._status, self._said, self._record])
        styled(self, "ek-panel", "tex2jax_ignore", "mathjax_ignore")

    def _save_words(self, path: Path) -> None:
        if (measures := self._bench.result.measures) is not None:
            save_table(measures, path)

    def _saver(self, name: str, write: Callable[[Path], object]) -> Callable[[], None]:
        def save() -> None:
            self._said.value, path = help_line("Working…"), unused_name(Path(self._folder.value.strip()) / name)
            said = ""
            with shown_in(self._status):
                write(path)
                said = f"<p>Saved <b>{escape(str(path))}</b>.</p>"
            self._said.value = said

        return save

    def _open(self) -> None:
        self._said.value = ""
        with shown_in(self._status):
            self._bench.adopt(Recipe.load(self._stored.value.strip() or self._stored.placeholder))
        if not self._status.value:
            self.refresh()

    def refresh(self) -> None:
        with shown_in(self._status):
            recipe = self._bench.recipe
            self._words.layout.display = None if any(s.method == "reading.measures" for s in recipe.steps) else "none"
            code = "\n".join(line if len(line) < 300 else f"{line[:300]} …" for line in recipe.code().splitlines())
            note = help_line("Long tables are cut short here; the notebook has them whole.") * (" …" in code)
            self._record.value = (
                f"<h4>Methods</h4><p>{escape(recipe.methods())}</p><h4>Code</h4><pre>{escape(code)}</pre>{note}"
            )
