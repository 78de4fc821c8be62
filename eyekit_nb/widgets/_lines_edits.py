"""The line panel's edits: kept in a file as they are made, with undo."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import anywidget
import pandas as pd
import traitlets

from ..data._files import PathLike
from ..reading._edits import COLUMNS, checked, load_edits, save_edits

Key = tuple[str, int, float, float, float, float]
"""Subject, trial, start, end, x and y."""
Change = Mapping[Key, int | None]
"""A line for each fixation: 0 discards it, and None takes its edit back."""


def _by_key(table: pd.DataFrame) -> dict[Key, int]:
    return {tuple(row[:-1]): row[-1] for row in table.to_numpy(object).tolist()}


def _as_table(lines: Mapping[Key, int]) -> pd.DataFrame:
    return checked(pd.DataFrame([(*key, line) for key, line in sorted(lines.items())], columns=list(COLUMNS)))


def _changed(lines: Mapping[Key, int], change: Change) -> dict[Key, int]:
    return {key: line for key, line in {**lines, **change}.items() if line is not None}


class EditBook:
    def __init__(self, path: PathLike | None, trials: Iterable[tuple[str, int]]) -> None:
        self.path = None if path is None else Path(path).expanduser().absolute()
        stored, known = self._stored(), set(trials)
        self.lines = {key: line for key, line in stored.items() if key[:2] in known}
        self.others = len(stored) - len(self.lines)
        """The file's edits of other trials, which stay in it."""
        self._unsaved: Change = {}
        self.undone: list[Change] = []
        self.done: list[Change] = []
        """What would take back each change, the latest last."""

    def _stored(self) -> dict[Key, int]:
        return _by_key(load_edits(self.path)) if self.path and self.path.exists() else {}

    def table(self, labels: tuple[str, int] | None = None) -> pd.DataFrame:
        return _as_table({key: line for key, line in self.lines.items() if labels in (None, key[:2])})

    def _apply(self, change: Change) -> Change:
        """Save first, so that nothing is shown that a restart would lose. Another panel may share the file."""
        if self.path:
            save_edits(_as_table(_changed(self._stored(), {**self._unsaved, **change})), self.path)
        inverse = {key: self.lines.get(key) for key in change}
        self.lines, self._unsaved = _changed(self.lines, change), {}
        return inverse

    def change(self, change: Change) -> None:
        if change := {key: line for key, line in change.items() if self.lines.get(key) != line}:
            self.done.append(self._apply(change))
            self.undone.clear()

    def step(self, back: bool) -> Change:
        """Undo or redo, and give what changed."""
        source, target = (self.done, self.undone) if back else (self.undone, self.done)
        if not source:
            return {}
        target.append(self._apply(source[-1]))
        return source.pop()

    def adopt(self, edits: Any) -> None:
        """Show a recipe's edits. The file loses none of its own, and gains these with the next change."""
        self.lines = _by_key(checked(edits)) if edits else {}
        self._unsaved, self.done, self.undone = dict(self.lines), [], []


class Keys(anywidget.AnyWidget):  # type: ignore[misc]
    """Keyboard shortcuts for the plots that it is placed beside."""

    _esm = Path(__file__).with_name("_lines_keys.js").read_text(encoding="utf-8")
    wanted = traitlets.List(traitlets.Unicode()).tag(sync=True)

    def __init__(self, actions: Mapping[str, Callable[[], None]]) -> None:
        super().__init__(wanted=list(actions))
        self.on_msg(lambda _, message, __: actions[message["key"]]())
