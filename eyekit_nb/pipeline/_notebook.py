"""A recipe as a notebook that repeats it."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..common import PathLike, unused_name, write_file
from ..data import RESULTS, Study
from ..extend import Definition
from ._code import imports_for
from ._definitions import definitions_in, reader_definitions, what_is_needed
from ._fingerprint import of_inputs
from ._reading import options_of, read_again
from ._recipe import Recipe, prepared
from ._script import SIDE_FOLDER, Script
from ._step import declaration


def notebook_text(cells: Sequence[tuple[str, str]]) -> str:
    """Cells are given as their kind, "markdown" or "code", and their source."""
    import nbformat  # it is slow to import, and would delay every start

    v4: Any = nbformat.v4
    made = [(v4.new_code_cell if kind == "code" else v4.new_markdown_cell)(source) for kind, source in cells]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return f"{v4.writes(v4.new_notebook(cells=made, metadata={'kernelspec': kernel}))}\n"


def _plain(text: str) -> str:
    """Markdown that shows exactly this text."""
    return re.sub(r"[^\w\s.,;:()°%/-]|_", lambda match: f"&#{ord(match[0])};", " ".join(text.split()))


def _opening(script: Script, recipe: Recipe, study: Study, path: Path) -> str:
    statements = script.reading(study)
    # Nothing tells when someone changes an array in place, so the files are compared with the study.
    if statements and (again := read_again(study, options_of(study))) is not None:
        statements = statements if of_inputs(prepared(recipe, again)) == of_inputs(prepared(recipe, study)) else []
    statements = statements or [script.storing(study, lambda extension: unused_name(path.with_suffix(extension)))]
    return "\n".join(statements)


def _defining_cells(definitions: Mapping[str, Definition]) -> list[tuple[str, str]]:
    cells = []
    for name, definition in definitions.items():
        needed = what_is_needed(name, definition) or "The next cell defines it."
        cells.append(("markdown", _plain(f"This analysis uses {name}, which is not part of eyekit_nb. {needed}")))
        if definition.code:
            cells.append(("code", definition.code))
    return cells


def write_notebook(recipe: Recipe, study: Study, path: PathLike) -> Path:
    """It reads the study's files again. Data that no files hold, and large tables, are saved beside it."""
    path = Path(path).expanduser()
    if path.suffix != ".ipynb":
        raise ValueError(f"{path}: a notebook's name must end in .ipynb.")
    script = Script(path.parent)
    methods = recipe.methods()
    saved = recipe.save(unused_name(path.parent / SIDE_FOLDER / f"{path.stem}-recipe.json"))
    given = [declaration(step.method).gives for step in recipe.steps]
    tables = [
        "result.measures" if part == "measures" else f"result.results[{part!r}]"
        for part in given
        if part in ("measures", *RESULTS)
    ]
    table = tables[0] if tables else "ek.to_frame(result.events.fixations)"
    plots = [f"ek.show(ek.plot.time_course(result.results[{part!r}]))" for part in given if part in ("looks", "epochs")]
    steps = (*script.preparation(recipe.text, recipe.details), *script.calls(recipe.steps, whole=True))
    opening = _opening(script, recipe, study, path)
    cells = [
        ("markdown", "\n\n".join(["# Analysis", *map(_plain, methods.split("\n\n"))])),
        ("code", imports_for([opening, *steps])),
        *_defining_cells(reader_definitions(study) | definitions_in(recipe.steps)),
        ("code", f"{opening}\nstudy"),
        *(("code", statement) for statement in steps),
        ("markdown", '## Results\n\n`ek.save_table(table, "table.csv")` writes the table; ".xlsx" works too.'),
        ("code", f"table = {table}\ntable"),
        ("code", "ek.units(table)"),
        ("code", "ek.show(ek.plot.scanpath(result))"),
        *(("code", plot) for plot in plots),
        ("code", "ek.quality.report(result)"),
        ("markdown", "## Replay\n\nDo these data, with the settings as they were exported, give what they gave then?"),
        ("code", f"ek.Recipe.load({script.path(saved)!r}).replay(study)"),
    ]
    return write_file(path, notebook_text(cells))
