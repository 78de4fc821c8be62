"""``ek.explore``."""

from typing import Any

import ipywidgets as widgets
import xarray as xr

from ..data import Events, Study
from ..data._files import PathLike
from ..data._study import as_study
from ..data._text import Text
from ..tuning import Recipe
from ._loader import Loader
from ._workbench import Workbench


def _workbench(study: Study, text: Text | None, recipe: Recipe | None, **options: Any) -> Workbench:
    text = text or (recipe.text if recipe else None)
    bench = Workbench(study.replace(text=text) if text else study, own_text=text is not None, **options)
    if recipe:
        bench.adopt(recipe)
    return bench


class _Entrance(widgets.VBox):  # type: ignore[misc]
    """The loader, and below it the workbench on what was last loaded."""

    def __init__(self, **options: Any) -> None:
        self._options = options
        self._bench: Workbench | None = None
        self._loader = Loader(self._loaded)
        self._drawer = widgets.Accordion([self._loader], titles=["Choose data"], selected_index=0)
        super().__init__([self._drawer])

    def _loaded(self, study: Study) -> None:
        earlier, bench = self._bench, _workbench(study, **self._options)
        self._bench, self.children = bench, [self._drawer, bench]
        self._drawer.selected_index = 0 if self._loader.needs_a_look else None
        if earlier is not None:
            earlier.close()

    def __getitem__(self, name: str) -> Any:
        return self._opened()[name]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in vars(Workbench):
            raise AttributeError(name)
        return getattr(self._opened(), name)

    def _opened(self) -> Workbench:
        if self._bench is None:
            raise ValueError("No data are open yet. Choose an example, a path or a file to upload.")
        return self._bench


def explore(
    study: Study | Events | xr.Dataset | None = None,
    *,
    text: Text | None = None,
    image: Any = None,
    recipe: Recipe | PathLike | None = None,
    edits: PathLike | None = None,
) -> Any:
    """Open the workbench. Without data, it first offers the examples, a path box and an upload button.

    ``text`` is the layout that was read, if the files do not hold it. ``image`` is the stimulus, as for
    ``DetectorPanel``. ``recipe`` gives the starting settings. ``edits`` is the file for manual edits of lines.
    """
    recipe = recipe if recipe is None or isinstance(recipe, Recipe) else Recipe.load(recipe)
    options = {"text": text, "recipe": recipe, "image": image, "edits": edits}
    return _Entrance(**options) if study is None else _workbench(as_study(study), **options)
