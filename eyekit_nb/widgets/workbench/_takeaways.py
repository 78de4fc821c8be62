"""The files that can be taken away from a workbench: tables, figures, and a zip of everything."""

import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Protocol

import pandas as pd

from ... import __version__
from ...common import PathLike, warn, write_file
from ...data import Study, to_frame, units
from ...io import list_as_result, save_table
from ...pipeline import NOTEBOOK, Recipe, problems_without_folders, references_in, write_portable
from ...plot import Figure, save
from ...report import report
from ...state import absent_images, image_files, with_images_in

NO_FIXATIONS = "There are no fixations: the files hold none, and no detector that is in use finds any."
NO_WORDS = "There is no word table: no trial has a text with words."
TABLE_TITLES = {
    "fixations": "Fixations",
    "saccades": "Saccades",
    "blinks": "Blinks",
    "words": "Word measures",
    "quality": "Quality of each participant",
    "messages": "Messages",
    "problems": "Notes from reading",
    "units": "Units of the columns",
    "samples": "Samples",
    "sweep": "Sweep",
}
"""By the name of the file."""
_ABOUT_FIGURES = (
    "Each figure shows a tab of the workbench, whether or not its step was in use. methods.txt says which steps were."
)
_IMAGES = "images"
_WITH_UNITS = ("fixations", "saccades", "blinks", "words")
_ONLY_ON_REQUEST = ("samples", "sweep")
"""One is larger than the recordings, and the other runs the study many times, so the zip holds neither."""


class Results(Protocol):
    """What the Recipe tab takes from the workbench."""

    @property
    def recipe(self) -> Recipe: ...
    @property
    def result(self) -> Study: ...
    def code(self, *, whole: bool = False) -> str: ...
    def export(self, path: PathLike) -> Path: ...
    def __getitem__(self, name: str) -> Any: ...
    def _panel_titles(self) -> dict[str, str]: ...
    def _figure_of(self, name: str) -> Figure: ...


def units_table(table: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(units(table).items(), columns=["column", "unit"])


def _table_of(result: Study, name: str) -> pd.DataFrame:
    if name in ("fixations", "saccades", "blinks"):
        return to_frame(getattr(result.events, name))
    if name == "words":
        return pd.DataFrame() if result.measures is None else result.measures
    if name == "quality":
        return report(result).subjects
    if name == "messages":
        return result.messages
    if name == "problems":
        return problems_without_folders(result)
    if name == "samples":
        return to_frame(result.samples)
    stated = [(table, *pair) for table in _WITH_UNITS for pair in units(_table_of(result, table)).items()]
    return pd.DataFrame(stated, columns=["table", "column", "unit"])


def write_table(bench: Results, name: str, extension: str, folder: Path) -> Path:
    table = to_frame(bench["sweep"].result) if name == "sweep" else _table_of(bench.result, name)
    if table.empty:
        reasons = {"fixations": NO_FIXATIONS, "words": NO_WORDS}
        reason = reasons.get(name, f"The table “{TABLE_TITLES[name]}” has no rows for these data and settings.")
        raise ValueError(f"Nothing was downloaded. {reason}")
    return save_table(table, folder / f"{name}.{extension}")


def write_figure(bench: Results, tab: str, extension: str, folder: Path) -> Path:
    figure = bench._figure_of(tab)
    if not getattr(figure, "visible", True):
        raise ValueError(f"The tab {bench._panel_titles()[tab]} has no figure at present. Open it to see why.")
    return save(figure, folder / f"{tab}.{extension}")


def write_methods(bench: Results, folder: Path) -> Path:
    text = bench.recipe.methods()
    return write_file(folder / "methods.txt", "\n\n".join([text, *references_in(text)]) + "\n")


def write_report(bench: Results, folder: Path) -> Path:
    return report(bench.result).save(folder / "report.html")


def write_recipe(bench: Results, folder: Path) -> Path:
    return bench.recipe.save(folder / "recipe.json")


def _add_images(recipe: Recipe, folder: Path) -> list[str]:
    """Copy the recipe's images into the folder, and say so if some are not to be found."""
    present, _ = image_files(recipe)
    for file in present:
        write_file(folder / _IMAGES / file.name, file.read_bytes())
    return absent_images(recipe)


def _add_results(bench: Results, recipe: Recipe, folder: Path) -> list[str]:
    """Write every result into the folder, and give a sentence for each figure that could not be made."""
    result = bench.result
    quality = report(result)
    for name in TABLE_TITLES:
        if name not in _ONLY_ON_REQUEST:
            table = quality.subjects if name == "quality" else _table_of(result, name)
            if not table.empty:
                list_as_result(save_table(table, folder / "tables" / f"{name}.csv"))
    quality.save(folder / "report.html")
    recipe.save(folder / "recipe.json")
    write_methods(bench, folder)
    remarks = []
    for tab in bench._panel_titles():
        if tab not in _ONLY_ON_REQUEST:
            try:
                write_figure(bench, tab, "pdf", folder / "figures")
            except ValueError as error:
                remarks.append(f"A figure is left out. {error}")
    return remarks


def _read_me(remarks: Sequence[str]) -> str:
    opening = (
        f"This analysis was made with eyekit_nb {__version__}. To repeat it, unpack the whole zip, open {NOTEBOOK} in "
        "Jupyter with eyekit_nb installed, and run all cells. The last cell says whether the results are the same."
    )
    return "\n\n".join([opening, *remarks]) + "\n"


def write_zip(bench: Results, study: Study, with_results: bool, folder: Path) -> Path:
    """A zip of the notebook with all that it needs. Whatever it lacks is said in a warning and in its README."""
    content = folder / ("analysis" if with_results else "notebook")
    recipe = with_images_in(bench.recipe, _IMAGES)
    remarks = write_portable(recipe, study, content) + _add_images(bench.recipe, content)
    if with_results:
        remarks += _add_results(bench, recipe, content)
    write_file(content / "README.txt", _read_me([*remarks, _ABOUT_FIGURES] if with_results else remarks))
    archive = content.with_suffix(".zip")
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as opened:
        for path in sorted(content.rglob("*")):
            if path.is_file():
                opened.write(path, path.relative_to(folder))
    for remark in remarks:
        warn(remark)
    return archive
