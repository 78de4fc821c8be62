"""A recipe as a notebook that repeats it."""

import os
import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import nbformat

from ..data import DataWarning, Study
from ..data._files import PathLike, unused_name, write_file
from ..data._text import text_as_json
from ..io import read
from ._cluster import is_lazy
from ._recipe import Recipe, text_statements
from ._steps import FLOW, call, literal, statements


def notebook_text(cells: Sequence[tuple[str, str]]) -> str:
    """Cells are given as their kind, "markdown" or "code", and their source."""
    v4: Any = nbformat.v4
    made = [(v4.new_code_cell if kind == "code" else v4.new_markdown_cell)(source) for kind, source in cells]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return f"{v4.writes(v4.new_notebook(cells=made, metadata={'kernelspec': kernel}))}\n"


def path_from(folder: Path, path: PathLike) -> str:
    """As a notebook in ``folder`` should name a file: relatively if it is near, so that both can move together."""
    whole = Path(path).expanduser().absolute()
    if not whole.is_relative_to(folder.absolute().parent):
        return whole.as_posix()
    return Path(os.path.relpath(whole, folder)).as_posix()


def _plain(text: str) -> str:
    """Markdown that shows exactly this text."""
    return re.sub(r"[^\w\s.,;:()°%/-]|_", lambda match: f"&#{ord(match[0])};", " ".join(text.split()))


def _options_that_give(study: Study, own_text: bool) -> dict[str, Any] | None:
    """Those of ``ek.read``, if the study is still what its files hold. It may have been cut or changed since."""
    if study._origin is None or is_lazy(study):
        return None
    for options in (study._origin.options, {**study._origin.options, "on_error": "skip"}):
        with suppress(ValueError, OSError), warnings.catch_warnings(action="ignore", category=DataWarning):
            again = read(study._origin.source, **options, progress=False)
            texts = [one.text and text_as_json(one.text) for one in (again, study)]
            parts = ([one.samples, *one.events._datasets().values()] for one in (again, study))
            same = all(first.equals(second) for first, second in zip(*parts, strict=True))
            return options if same and (own_text or texts[0] == texts[1]) else None
    return None


def _loading(recipe: Recipe, study: Study, path: Path) -> str:
    if study._origin and (options := _options_that_give(study, recipe.text is not None)) is not None:
        sources = [path_from(path.parent, source) for source in study._origin.source]
        keywords = [f"{name}={literal(value)}" for name, value in options.items()]
        code = call("study", "ek.read", [literal(sources[0] if len(sources) == 1 else sources), *keywords])
        return "import re\n\n" * ("re.compile(" in code) + code
    stored = unused_name(path.with_suffix(".zarr" if is_lazy(study) else ".nc"))
    study.save(stored)
    return f"study = ek.load({stored.name!r})"


def write_notebook(recipe: Recipe, study: Study, path: PathLike) -> Path:
    """It reads the study's files again. Data that no files hold are saved beside it."""
    path = Path(path).expanduser()
    if path.suffix != ".ipynb":
        raise ValueError(f"{path}: a notebook's name must end in .ipynb.")
    has_words = any(FLOW[step.method][1] == "measures" for step in recipe.steps)
    table = "result.measures" if has_words else "ek.to_frame(result.events.fixations)"
    cells = [
        ("markdown", f"# Analysis\n\n{_plain(recipe.methods())}"),
        ("code", "import eyekit_nb as ek"),
        ("code", f"{_loading(recipe, study, path)}\nstudy"),
        *(("code", statement) for statement in (*text_statements(recipe), *statements(recipe.steps, whole=True))),
        ("markdown", '## Results\n\n`ek.save_table(table, "table.csv")` writes the table; ".xlsx" works too.'),
        ("code", f"table = {table}\ntable"),
        ("code", "ek.show(ek.plot.scanpath(result))"),
        ("code", "ek.quality.report(result)"),
    ]
    return write_file(path, notebook_text(cells))
