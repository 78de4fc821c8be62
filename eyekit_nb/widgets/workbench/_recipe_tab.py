"""The workbench's last tab: what was done, what only the researcher knows, and taking it all away."""

import json
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import pandas as pd

from ...common import PathLike, ReadError, Work, check_readable, check_writable, unused_name, visitor_folder
from ...data import DETAILS, checked_details, to_frame
from ...io import list_as_result, save_table
from ...pipeline import Recipe, references_in
from ...report import report
from ...state import MEASURE, Analysis
from ..frame import (
    Job,
    Later,
    Outcome,
    Shared,
    UndoButtons,
    Uploader,
    button,
    code_block,
    display,
    help_line,
    on_gesture,
    shown_in,
    styled,
)
from ._download_bar import DownloadBar
from ._long_work import FileMaker, after_running
from ._rows import row
from ._tables import units_table
from ._takeaways import NO_FIXATIONS, NO_WORDS, Results
from ._uploads import UPLOADS, keep_uploads


def _save_with_units(table: pd.DataFrame | None, path: Path, when_empty: str) -> None:
    if table is None or table.empty:
        raise ValueError(f"Nothing was saved. {when_empty}")
    stated = units_table(table)
    for content, target in ((table, path), (stated, unused_name(path.with_stem(f"{path.stem}_units")))):
        list_as_result(save_table(content, target))


def _check_file_of_edits(stored: dict[str, Any]) -> dict[str, Any]:
    if isinstance(stored.get("edits"), str):
        check_readable(stored["edits"])
    return stored


def _load_within_reach(path: PathLike) -> Recipe:
    """A recipe may name a file in place of its table of edits, and that must be within a visitor's reach too."""
    check_readable(path)
    if visitor_folder():
        with suppress(OSError, json.JSONDecodeError, UnicodeError, RecursionError):  # Recipe.load explains these
            json.loads(Path(path).expanduser().read_bytes(), object_hook=_check_file_of_edits)
    return Recipe.load(path)


def _where_saved(path: Path) -> str:
    if visitor_folder():
        return "in your folder on the server, which is removed when you leave. Download what you want to keep"
    return f"on the computer that runs Jupyter, in {path.resolve().parent}"


class RecipeTab(widgets.VBox):  # type: ignore[misc]
    def __init__(self, bench: Results, analysis: Analysis, shared: Shared, after_a_run: Callable[[], None]) -> None:
        """``after_a_run`` is called whenever this tab has run the whole study."""
        self._bench = bench
        self._analysis = analysis
        self._state = shared.state
        self._after_a_run = after_a_run
        self._status = widgets.HTML()
        self._said = widgets.HTML()
        self._at_last_save: tuple[Recipe | None, str] = None, ""
        """The recipe and the state's message when a file was last saved."""
        self._kept = widgets.HTML()
        self._methods = styled(widgets.HTML(), "ek-methods")
        self._code = widgets.HTML()
        self._on_show = False
        self._rewrite = Later(self.refresh)
        self._undoing = UndoButtons(shared, self._acting)
        self._run = styled(Job(self._run_stopped), "ek-run")
        self._run_again = styled(button("Run the study", self.refresh, icon="play"), "ek-run-again")
        self._run_again.layout.display = "none"
        self._run_again.layout.align_self = "flex-start"
        self._maker = styled(FileMaker(self._state, self._status), "ek-making")
        self._downloads = DownloadBar(bench, self._state, self._maker)
        self._folder = styled(
            widgets.Text(
                "results", description="Save in", style={"description_width": "auto"}, layout={"width": "190px"}
            ),
            "ek-folder",
        )
        self._stored = styled(
            widgets.Text(placeholder="the newest saved there", tooltip="A recipe's path", layout={"width": "190px"}),
            "ek-stored",
        )
        saving = [
            ("Recipe", "recipe.json", lambda path: bench.recipe.save(path), "The settings, to run on other files"),
            ("Notebook", "analysis.ipynb", bench.export, "A notebook that repeats this analysis without widgets"),
            ("Fixations", "fixations.csv", self._save_fixations, "As CSV, with a file of its units"),
            ("Word measures", "words.csv", self._save_words, "As CSV, with a file of its units"),
            ("Quality report", "report.html", lambda path: report(bench.result).save(path), "One HTML file"),
        ]
        self._saving = {
            Path(name).stem: styled(
                button(label, partial(self._save, name, write), tip, icon="save"), f"ek-save-{Path(name).stem}"
            )
            for label, name, write, tip in saving
        }
        self._opening = styled(
            button("Open recipe", self._acting(self._open), "Take a saved recipe's settings", icon="folder-open"),
            "ek-open",
        )
        self._upload = Uploader(
            UPLOADS,
            self._acting(self._open_upload),
            self._status,
            label="Upload a recipe",
            accept=".json",
            multiple=False,
        )
        bars = [
            self._downloads,
            row("Server", self._folder, *self._saving.values()),
            row("Settings", self._stored, self._opening, self._upload, self._undoing, self._kept),
        ]
        self._details = {name: self._detail_box(name) for name in DETAILS}
        asking = widgets.HTML(
            "<h4>What only you know</h4>" + help_line("Complete a sentence and press Enter. It changes no result.")
        )
        asked = [part for name, box in self._details.items() for part in (widgets.HTML(f"{DETAILS[name].lead}…"), box)]
        details = widgets.VBox([asking, *asked], layout={"flex": "0 0 280px"})
        methods = widgets.VBox([self._methods, self._run, self._run_again], layout={"flex": "1 1 0"})
        super().__init__([*bars, self._maker, self._status, self._said, widgets.HBox([methods, details]), self._code])
        styled(self, "ek-panel", "tex2jax_ignore", "mathjax_ignore")
        self._state.listeners.append(self._request)

    def _detail_box(self, name: str) -> widgets.Text:
        detail = DETAILS[name]
        box = widgets.Text(
            placeholder=f"e.g. {detail.example}",
            continuous_update=False,
            tooltip=f"{detail.lead}…",
            layout={"width": "270px", "margin": "0 2px 4px"},
        )
        on_gesture(box, self._acting(partial(self._detail_typed, name)))
        return styled(box, f"ek-detail-{name}")

    def _acting(self, action: Callable[..., None]) -> Callable[..., None]:
        def act(*arguments: object) -> None:
            try:
                action(*arguments)
            except Exception:
                with shown_in(self._status):
                    self._show_controls()
                    raise

        return act

    def _detail_typed(self, name: str, text: str) -> None:
        details = checked_details({**self._state.recipe.details, name: text})
        self._state.change(self._state.recipe._with(details=details), DETAILS[name].noun.capitalize())

    def _save_fixations(self, path: Path) -> None:
        _save_with_units(to_frame(self._bench.result.events), path, NO_FIXATIONS)

    def _save_words(self, path: Path) -> None:
        _save_with_units(self._bench.result.measures, path, NO_WORDS)

    def _saving_as(self, name: str, write: Callable[[Path], object]) -> Work[Path]:
        folder = Path(self._folder.value.strip())
        check_writable(folder)

        def save() -> Path:
            path = unused_name(folder / name)
            write(path)
            return path

        return (yield from after_running(self._state, save))

    def _save(self, name: str, write: Callable[[Path], object]) -> None:
        self._said.value = ""
        self._maker.make(self._saving_as(name, write), self._saved)

    def _saved(self, path: Path) -> None:
        self._at_last_save = self._state.recipe, self._state.said
        self._said.value = f"<p>Saved <b>{escape(str(path))}</b> {escape(_where_saved(path))}.</p>"

    def _newest(self) -> Path:
        check_readable(self._folder.value.strip())
        folder = Path(self._folder.value.strip()).expanduser()
        for path in sorted(folder.glob("*.json"), key=lambda path: path.stat().st_mtime_ns, reverse=True):
            with suppress(ReadError):
                _load_within_reach(path)
                return path
        raise ValueError(f"There is no recipe in {folder}. Type the path of one in the box beside the button.")

    def _open(self) -> None:
        path = self._stored.value.strip().strip("\"'") or self._newest()
        self._analysis.adopt(_load_within_reach(path), str(path))

    def _open_upload(self, files: list[Path]) -> None:
        path = keep_uploads(files)[0]
        self._analysis.adopt(_load_within_reach(path), path.name)

    def bring_forward(self, on_show: bool) -> None:
        self._on_show = on_show
        self._request()

    def opened_by_a_person(self) -> None:
        """It is the same for a person and for a program."""

    def take_snapshot(self) -> None:
        """It has no plots."""

    def _request(self) -> None:
        self._run.cancel()  # it is of earlier settings, or would slow down the tab that is now in front
        self._rewrite.cancel()
        if self._on_show and self.comm:
            self._rewrite.request(0.001)

    def _show_controls(self) -> None:
        recipe = self._state.recipe
        self._undoing.show()
        self._downloads.show()
        self._kept.value = help_line(f"Every change is {self._state.kept_in}.")
        self._saving["words"].layout.display = None if any(step.method == MEASURE for step in recipe.steps) else "none"
        for name, box in self._details.items():
            value = recipe.details.get(name, "")
            display(box, value if isinstance(value, str) else f"{value:.15g} {DETAILS[name].unit}")

    def refresh(self) -> None:
        self._show_controls()
        recipe, said = self._at_last_save
        # A refresh comes a moment after its cause, and must not wipe out the word on a file saved in between.
        if recipe is not self._state.recipe or said != self._state.said:
            self._said.value = help_line(self._state.said) if self._state.said else ""
        self._methods.value = "<h4>Methods</h4>"
        self._run_again.layout.display = "none"
        self._code.value = ""
        with shown_in(self._status):
            self._code.value = f"<h4>Code</h4>{code_block(self._bench.code(whole=True))}"
        if not self._code.value:  # its error is on show
            self._methods.value = ""
            return
        work = after_running(self._state, self._methods_text)
        self._run.start("Running the whole study", work, self._show_methods, show_at_once=True)

    def _methods_text(self) -> str:
        self._bench.code(whole=True)  # for its warnings, which are shown with those of the run
        return self._bench.recipe.methods()

    def _run_stopped(self) -> None:
        stopped = "The run was stopped. The paragraph says what the steps did, so it needs a run of the whole study."
        self._methods.value = f"<h4>Methods</h4>{help_line(stopped)}"
        self._run_again.layout.display = None

    def _show_methods(self, outcome: Outcome) -> None:
        text = ""
        with shown_in(self._status):
            text = outcome()
            self._after_a_run()
        paragraphs = "".join(f"<p>{escape(part)}</p>" for part in text.split("\n\n"))
        cited = "".join(map(help_line, references_in(text)))
        self._methods.value = f"<h4>Methods</h4>{paragraphs}{cited}" if text else ""

    def close(self) -> None:
        if self.comm and hasattr(self, "_details"):
            self._rewrite.cancel()
            self._run.cancel()
            self._maker.cancel()
            self._state.listeners.remove(self._request)
        super().close()
