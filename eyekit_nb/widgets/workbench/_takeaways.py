"""The files that can be taken away from a workbench: tables, figures, and a zip of everything."""

import zipfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from ... import __version__
from ...common import PathLike, Work, warn, write_file
from ...data import Study, to_frame
from ...io import list_as_result, save_table
from ...pipeline import NOTEBOOK, Recipe, references_in, write_portable
from ...plot import Figure, save
from ...report import report
from ...state import State, absent_images, image_files, with_images_in
from ..panels import finished_sweep, whole_sweep
from ._long_work import part_of, running_the_study
from ._multiverse_tab import finished_multiverse
from ._tables import TABLE_TITLES, table_of, tables_on_offer

NO_FIXATIONS = "There are no fixations: the files hold none, and no detector that is in use finds any."
NO_WORDS = "There is no word table: no trial has a text with words."
_ABOUT_FIGURES = (
    "Each figure shows a tab of the workbench, whether or not its step was in use. methods.txt says which steps were."
)
_IMAGES = "images"
_ONLY_ON_REQUEST = ("samples", "sweep", "multiverse")
"""One is larger than the recordings, and the others run the study many times, so the zip makes none of them."""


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


def writing_table(bench: Results, state: State, name: str, extension: str, folder: Path) -> Work[Path]:
    if name == "sweep":
        table = to_frame((yield from whole_sweep(bench["sweep"])))
    elif name == "multiverse":
        if (found := finished_multiverse(bench["multiverse"])) is None:
            raise ValueError("Nothing was downloaded. Press Run in the Multiverse tab first, and let it end.")
        table = found.table
    else:
        yield from part_of(running_the_study(state), 0, 0.8)
        table = table_of(bench, bench.result, name)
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


def _add_table(bench: Results, result: Study, name: str, folder: Path) -> None:
    table = table_of(bench, result, name)
    if not table.empty:
        list_as_result(save_table(table, folder / "tables" / f"{name}.csv"))


def _adding_results(bench: Results, recipe: Recipe, folder: Path) -> Work[list[str]]:
    """Write every result into the folder, and give a sentence for each table or figure that could not be made."""
    result = bench.result
    tabs = bench._panel_titles()
    parts: dict[str, Callable[[], object]] = {}
    for name, title in tables_on_offer(recipe, result, tabs).items():
        if name not in _ONLY_ON_REQUEST:
            parts[f"The table “{title}”"] = partial(_add_table, bench, result, name, folder)
    for tab, title in tabs.items():
        if tab not in _ONLY_ON_REQUEST:
            parts[f"The figure of {title}"] = partial(write_figure, bench, tab, "pdf", folder / "figures")
    essentials = [
        partial(write_report, bench, folder),
        partial(recipe.save, folder / "recipe.json"),
        partial(write_methods, bench, folder),
    ]
    count = len(essentials) + len(parts)
    for done, write in enumerate(essentials, start=1):
        write()
        yield done / count
    remarks = []
    for done, (what, add) in enumerate(parts.items(), start=len(essentials) + 1):
        try:
            add()
        except ValueError as error:
            remarks.append(f"{what} is left out. {error}")
        yield done / count
    return remarks


def _add_the_sweep_on_show(bench: Results, folder: Path) -> list[str]:
    """If its tab has one for these settings. The result says which data it is of."""
    finished = finished_sweep(bench["sweep"]) if "sweep" in bench._panel_titles() else None
    if finished is None:
        return []
    found, data = finished
    list_as_result(save_table(to_frame(found), folder / "tables" / "sweep_on_show.csv"))
    write_figure(bench, "sweep", "pdf", folder / "figures")
    return [f"tables/sweep_on_show.csv and figures/sweep.pdf hold the sweep as its tab showed it, which is of {data}."]


def _add_the_multiverse(bench: Results, folder: Path) -> list[str]:
    found = finished_multiverse(bench["multiverse"]) if "multiverse" in bench._panel_titles() else None
    if found is None:
        return []
    list_as_result(save_table(found.table, folder / "tables" / "multiverse.csv"))
    write_figure(bench, "multiverse", "pdf", folder / "figures")
    return [f"tables/multiverse.csv and figures/multiverse.pdf hold the multiverse. {found.sentence}"]


def _read_me(remarks: Sequence[str]) -> str:
    opening = (
        f"This analysis was made with eyekit_nb {__version__}. To repeat it, unpack the whole zip, open {NOTEBOOK} in "
        "Jupyter with eyekit_nb installed, and run all cells. The last cell says whether the results are the same."
    )
    return "\n\n".join([opening, *remarks]) + "\n"


def _packing(content: Path) -> Work[Path]:
    archive = content.with_suffix(".zip")
    files = sorted(path for path in content.rglob("*") if path.is_file())
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as opened:
        for done, path in enumerate(files, start=1):
            opened.write(path, path.relative_to(content.parent))
            yield done / len(files)
    return archive


def writing_zip(bench: Results, state: State, with_results: bool, folder: Path) -> Work[Path]:
    """A zip of the notebook with all that it needs. Whatever it lacks is said in a warning and in its README."""
    content = folder / ("analysis" if with_results else "notebook")
    yield from part_of(running_the_study(state), 0, 0.2)
    recipe = with_images_in(bench.recipe, _IMAGES)
    remarks = write_portable(recipe, state.source.read, content) + _add_images(bench.recipe, content)
    yield 0.35
    explanations = []
    if with_results:
        remarks += yield from part_of(_adding_results(bench, recipe, content), 0.35, 0.9)
        explanations = [_ABOUT_FIGURES, *_add_the_sweep_on_show(bench, content), *_add_the_multiverse(bench, content)]
    write_file(content / "README.txt", _read_me([*remarks, *explanations]))
    archive = yield from part_of(_packing(content), 0.9, 1)
    for remark in remarks:
        warn(remark)
    return archive
