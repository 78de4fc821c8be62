"""``ek.explore``."""

from typing import Any

import ipywidgets as widgets
import xarray as xr

from ...common import PathLike, quietly
from ...data import Events, Study, as_study
from ...pipeline import Recipe, options_of
from ...state import kept_recipe
from ...stimulus import Text
from ..frame import close_tree, display_metadata
from ._loader import Loader
from ._stimuli import Stimuli
from ._workbench import Workbench


class _Entrance(widgets.VBox):  # type: ignore[misc]
    """The loader, the text, images and targets, and below them the workbench on what was last loaded."""

    def __init__(self, **options: Any) -> None:
        self._options = options
        self._bench: Workbench | None = None
        recipe = kept_recipe(options["keep"]) or options["recipe"]
        self._loader = Loader(self._loaded, recipe.read if recipe else {})
        self._drawer = widgets.Accordion([self._loader], titles=["Choose data"], selected_index=0)
        super().__init__([self._drawer])

    def _loaded(self, study: Study) -> None:
        if self._bench is not None:
            self._bench._analysis.read(study)
        else:
            options = dict(self._options)
            if recipe := options["recipe"]:  # what was typed in the loader is the newer wish
                options["recipe"] = recipe._with(read={**recipe.read, **options_of(study)}, _saved=recipe._saved)
            with quietly():  # the workbench shows its own
                self._bench = bench = Workbench(study, **options)
            bench._state.given = None
            bench._state.listeners.append(self._show_reading)
            self._drawer.children = [self._loader, Stimuli(bench._state)]
            self.children = [self._drawer, bench]
        self._show_reading()
        self._drawer.selected_index = 0 if self._loader.needs_a_look else None

    def _show_reading(self) -> None:
        self._loader.show(self._opened()._state.source.read)
        self._drawer.titles = [f"Choose data (open: {self._loader.open_name})", "Text, images and targets"]

    def _repr_mimebundle_(self, **options: Any) -> Any:
        return super()._repr_mimebundle_(**options), display_metadata(self._loader._upload)

    def __repr__(self) -> str:
        return "<Workbench: live in Jupyter>"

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

    def close(self) -> None:
        if self.comm and hasattr(self, "_drawer"):
            close_tree(self._drawer)
            if self._bench is not None:
                self._bench.close()
        super().close()


def explore(
    study: Study | Events | xr.Dataset | None = None,
    *,
    text: Text | None = None,
    image: Any = None,
    recipe: Recipe | PathLike | None = None,
    edits: PathLike | None = None,
    keep: PathLike | None = None,
    codings: PathLike | None = None,
) -> Any:
    """Open the workbench. Make it the last line of a cell.

    Parameters
    ----------
    study : a Study, its events or its samples; default None
        Without data, it first offers the examples, a path box and an upload button, and then takes a text, images and
        targets in the same ways.
    text : ``ek.reading.Text``; default None
        The layout that was read, if the files do not hold it.
    image : a file or an array, or a dict of them; default None
        The stimulus. A dict has one for each trial number, or for each (subject, trial).
    recipe : a Recipe or its file; default None
        The starting settings.
    edits : a path; default None
        A further file for manual edits of lines.
    keep : a path, such as "analysis.json"; default None
        The workbench starts from this recipe if it exists, and saves every change in it. Without it, changes go to a
        draft that the next workbench on the same data offers to restore.
    codings : a folder; default "codings"
        Where codings by hand are saved as they are made, in a file for each coder.

    Returns
    -------
    Workbench
        Its ``result`` is the study after every step, and its ``recipe`` and ``code()`` repeat the analysis.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> bench = ek.explore(ek.simulate.reading(trials=1))
    >>> bench.recipe
    <Recipe: detect.window → reading.assign_lines → reading.measures>
    """
    recipe = recipe if recipe is None or isinstance(recipe, Recipe) else Recipe.load(recipe)
    options: dict[str, Any] = {"text": text, "recipe": recipe, "image": image, "edits": edits, "keep": keep}
    options["codings"] = codings
    return _Entrance(**options) if study is None else Workbench(as_study(study), **options)
