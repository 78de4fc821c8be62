"""The first screen of ``ek.explore()``: an example, a path or an upload."""

import io
import re
from collections.abc import Callable, Mapping
from contextlib import nullcontext, redirect_stdout
from functools import partial
from html import escape
from pathlib import Path
from typing import Any
from weakref import ref

import ipywidgets as widgets

from ... import datasets, simulate
from ...common import CLASS_DATA_LINK, ReadError, class_data_folder, listing, reading_only, visitor_folder
from ...data import Study
from ...io import find_files, preview, read
from ..frame import MOST_UPLOAD_BYTES, Uploader, button, close_tree, dropdown, help_line, style_sheet, styled
from ._loader_columns import ColumnChooser
from ._loader_options import ReadingOptions
from ._rows import on_enter, row, typed_path
from ._screen_words import in_screen_words, shown_in_screen_words
from ._uploads import UPLOADS, keep_uploads

_MOST_PREVIEWS = 5
_FAULTS = simulate.Tracker(distortion=0.5, drift=0.3, spikes=0.5)
_SIMULATED: dict[str, tuple[str, Callable[[], Study]]] = {
    "Simulated reading": (
        "Two simulated readers of three passages, with noise, blinks and drift.",
        partial(simulate.reading, subjects=2, trials=3, tracker=_FAULTS, line_drift=0.25),
    ),
    "Simulated search": (
        "A simulated search task with known places to look at, and a distorted calibration.",
        partial(simulate.search, trials=30, tracker=_FAULTS),
    ),
    "Simulated target grid": (
        "Simulated looks at nine targets.",
        partial(simulate.grid, trials=2, tracker=_FAULTS),
    ),
}


def _examples() -> dict[str, tuple[str, Callable[[], Study]]]:
    real = {
        f"Real: {row.name}": (f"{row.description} Credit: {row.credit}.", partial(_open_example, str(row.name)))
        for row in datasets.available().itertuples()
    }
    return {**_SIMULATED, **real}


def _open_example(name: str) -> Study:
    """The examples are kept outside the folders that the visitor of a class server can read."""
    with reading_only(Path(Path.cwd().anchor)) if visitor_folder() else nullcontext():
        return datasets.load(name)


def _about_paths() -> str:
    """A visitor of a class server has no list of files to look at, so the class's data are named."""
    if not visitor_folder():
        return "EyeLink, Tobii, SMI, Gazepoint, Pupil Labs, BIDS, any table, or a saved study."
    data = class_data_folder()
    if data is None:
        return f"On this server you can read only what you have uploaded, which is in {UPLOADS}/."
    paths = sorted(f"{CLASS_DATA_LINK}/{path.name}" for path in data.iterdir() if not path.name.startswith("."))
    if not paths:
        return "The folder of the class's data is empty."
    return f"Type {CLASS_DATA_LINK!r} for all of the class's data, or one of {listing(paths, most=6)}."


def _about_uploads() -> str:
    limits = f"One or several files, or a zip of a folder, up to {MOST_UPLOAD_BYTES / 1e6:,.0f} MB."
    if visitor_folder():
        return f"{limits} They are removed, with all your work, when you close or reload this page."
    return f"{limits} They are kept in {UPLOADS}/."


def _hint(text: str) -> Any:
    return widgets.HTML(help_line(text))


def _files_in_words(source: list[str]) -> str:
    names = [Path(path).name or path for path in source]
    return ", ".join(names) if len(names) <= 3 else f"{names[0]}, {names[1]} and {len(names) - 2} more"


class Loader(widgets.VBox):  # type: ignore[misc]
    """Calls ``on_study`` with each study that is opened. Faults are shown in place.

    ``usual`` are the options of ``ek.read`` that each new source starts from. The controls show the options of the
    data that are open.
    """

    def __init__(self, on_study: Callable[[Study], None], usual: Mapping[str, Any] | None = None) -> None:
        self._usual = dict(usual or {})
        self._open_study: Study | None = None
        self._on_study = on_study
        self._examples = _examples()
        self._opened_examples: list[tuple[ref[Study], str]] = []
        self._source: list[str] = []
        self._chooser: ColumnChooser | None = None
        self.open_name = ""
        """What the data that are open are called."""
        self._example = dropdown("", list(self._examples), 330)
        self._about_example = widgets.HTML()
        self._example.observe(lambda _: self._describe_example(), "value")
        self._describe_example()
        self._path = widgets.Text(placeholder="a file, a folder, or data/*.asc", layout={"width": "330px"})
        on_enter(self._path, self.open_path)
        self._reading = ReadingOptions()
        self._again = button("Read again", self._read_again, "Read these files with the choices above. Settings stay.")
        self._columns = button("Choose columns", self._call_up_columns, "See which column is taken for what")
        self._about_source = widgets.HTML()
        self._progress = widgets.HTML()
        self._status = widgets.HTML()
        self._upload = Uploader(UPLOADS, self._uploaded, self._status, label="Choose files")
        self._below = widgets.VBox()
        open_example = button("Open", self.open_example, "Open this example")
        read_path = button("Read", self.open_path, "Read what is at this path")
        super().__init__(
            [
                style_sheet(),
                row("Example", self._example, open_example, self._about_example),
                row("Path", self._path, read_path, _hint(_about_paths())),
                row("Upload", self._upload, _hint(_about_uploads())),
                self._reading,
                row("Files", self._again, self._columns, self._reading.skip, self._about_source),
                self._progress,
                self._status,
                self._below,
            ]
        )
        styled(self, "ek-panel", "ek-loader", "tex2jax_ignore", "mathjax_ignore")
        self._reading.show(self._usual)
        self._set_source([])

    def _describe_example(self) -> None:
        description, _ = self._examples[self._example.value]
        self._about_example.value = help_line(description)

    def _set_source(self, source: list[str]) -> None:
        """The files that Read again and Choose columns are for."""
        self._source = source
        self._set_chooser(None)
        self._again.disabled = self._columns.disabled = not source
        self._about_source.value = help_line(_files_in_words(source) or "The buttons are for recordings of your own.")

    def show(self, study: Study) -> None:
        """Show which data are open and how they were read, as after an undo."""
        if study is self._open_study:
            return
        self._open_study = study
        origin = study._origin
        example = next((name for opened, name in self._opened_examples if opened() is study), None)
        if example or origin is None or origin.stored is not None:  # it cannot be read in another way
            self.open_name = example or _files_in_words([str(origin.stored)] if origin else [])
            self._reading.show(self._usual)
            self._set_source([])
            return
        self._reading.show({**origin.options, "on_error": "skip" if origin.skipped else "raise"})
        self._set_source(list(origin.source))
        self.open_name = _files_in_words(self._source)

    def _take_source(self, source: list[str]) -> None:
        """What was typed for other files must not override what these say of themselves."""
        if source != self._source:
            self._set_source(source)
            self._reading.show(self._usual, keeping=self._reading.changed())

    @property
    def needs_a_look(self) -> bool:
        """Whether an error or a warning is on show."""
        return bool(self._status.value)

    def _open(self, load: Callable[[], Study]) -> None:
        self._progress.value = help_line("Opening…")
        self._status.value = ""
        study = None
        printed = io.StringIO()
        with shown_in_screen_words(self._status):
            try:
                with redirect_stdout(printed):
                    study = load()
            finally:
                self._progress.value = help_line(in_screen_words(printed.getvalue()))
        if "SIMULATED" in printed.getvalue():  # an example could not be fetched, which no one should overlook
            self._progress.value = ""
            self._status.value += f'<div class="ek-warning">{escape(printed.getvalue())}</div>'
        if study is not None:
            self.show(study)
            reading_warnings = self._status.value
            later_status = widgets.HTML()  # shown_in would replace those warnings
            with shown_in_screen_words(later_status):
                self._on_study(study)
            self._status.value = reading_warnings + later_status.value
            close_tree(later_status)

    def _set_chooser(self, chooser: ColumnChooser | None) -> None:
        earlier = self._chooser
        self._chooser = chooser
        self._below.children = [chooser] if chooser else []
        if earlier:
            close_tree(earlier)

    def _read(self) -> Study:
        options = self._reading.options()
        if self._chooser:
            options |= self._chooser.options()
        try:
            return read(self._source, progress=False, **options)
        except ReadError as error:
            if self._chooser is None:
                self._offer_columns([path for path in find_files(self._source) if str(path) in str(error)])
                if self._chooser and "no column was recognised" in str(error):
                    raise ReadError("This table's columns were not all recognised. Choose them below.") from None
            raise

    def _read_again(self) -> None:
        self._open(self._read)

    def _offer_columns(self, files: list[Path]) -> None:
        """Let the columns of the first table among the files be chosen by hand."""
        for path in files[:_MOST_PREVIEWS]:
            if table := preview(path):
                rows, recognised = table
                self._set_chooser(ColumnChooser(path.name, rows, recognised, self._reading.given, self._read_again))
                return

    def _call_up_columns(self) -> None:
        with shown_in_screen_words(self._status):
            self._set_chooser(None)
            # A folder may also hold tables that are no recordings, so those that were read come first.
            origin = self._open_study._origin if self._open_study else None
            were_read = origin.files if origin else {}
            self._offer_columns(sorted(find_files(self._source), key=lambda path: path.absolute() not in were_read))
            if self._chooser is None:
                raise ValueError("These files are not plain tables, so they have no columns to choose.")

    def open_example(self) -> None:
        name = self._example.value
        _, load = self._examples[name]

        def load_example() -> Study:
            study = load()
            is_stand_in = study.samples.attrs.get("simulated") and name not in _SIMULATED
            self._opened_examples.append((ref(study), f"a simulated stand-in for {name}" if is_stand_in else name))
            return study

        self._set_chooser(None)
        self._open(load_example)

    def open_path(self) -> None:
        def read_typed_path() -> Study:
            self._take_source([typed_path(self._path)])
            return self._read()

        self._open(read_typed_path)

    def _uploaded(self, files: list[Path]) -> None:
        def read_uploads() -> Study:
            paths = keep_uploads(files)
            # Sidecars and word tables are found beside their recordings, and are no recordings themselves.
            recordings = [path for path in paths if not re.search(r"\.(json|ias|png|jpe?g)$|_physioevents", path.name)]
            self._take_source([str(path) for path in recordings or paths])
            self._path.value = self._source[0] if len(self._source) == 1 else ""
            return self._read()

        self._open(read_uploads)
