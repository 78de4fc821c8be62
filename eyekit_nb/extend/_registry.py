"""The one registry of methods: the package's, those of other packages, and those that a user defines."""

import importlib
import importlib.metadata
import uuid
import weakref
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from ..common import listing, warn
from ._definition import definition_of
from ._marks import Marks
from ._noise import Noise
from ._parameter import Parameter
from ._told import Told

ENTRY_POINT_GROUP = "eyekit_nb"
_PACKAGES_WITH_METHODS = (
    "trials",
    "filters",
    "detect",
    "coding",
    "calibration",
    "signature",
    "quality",
    "reading",
    "areas",
    "pupil",
    "locking",
)
AT_THE_TOP = {"period": "trials", "epochs": "locking"}
"""The steps that are called straight from ``ek``, each with its package."""

Idle = Callable[[Mapping[str, Any]], Collection[str]]
"""From a method's parameters to the names of those that then have no effect."""


@dataclass(frozen=True, eq=False)
class Wording:
    """What is needed to write a method's sentences for a methods paragraph."""

    parameters: Mapping[str, Parameter]
    defaults: Mapping[str, Any]
    describe: Callable[[Told], str]
    idle: Idle


@dataclass(frozen=True, eq=False)
class Method(Wording):
    """A function as it was declared. ``ek.extend.method`` says what the fields mean."""

    name: str
    title: str
    function: Callable[..., Any]
    takes: str
    gives: str
    needs: Callable[[Mapping[str, Any]], str]
    after: str
    suggest: Callable[[Noise], Any] | None
    marks: Callable[..., Marks] | None
    finds: Callable[[Mapping[str, Any]], Collection[str]]
    edition: str
    """Tells apart the definitions of one name, as when a cell is run again. The package's methods have none."""

    @property
    def is_own(self) -> bool:
        """Whether it is defined outside this package."""
        return bool(self.edition)

    @property
    def short_name(self) -> str:
        return self.name.rpartition(".")[2]

    @property
    def is_filter(self) -> bool:
        return self.gives == "samples"

    @property
    def is_detector(self) -> bool:
        return self.gives == "events"

    @property
    def is_step(self) -> bool:
        """Whether its result is a part of a study, so that a recipe can hold it."""
        return self.gives != "table"

    def check(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The given parameters, checked, without adding defaults."""
        if unknown := [name for name in given if name not in self.parameters]:
            known = listing(self.parameters) or "none"
            raise ValueError(f"{self.name} has no parameter {listing(unknown)}; it has {known}.")
        return {name: self.parameters[name].check(name, value) for name, value in given.items()}


Listener = Callable[[Method, Method | None], None]
"""Takes a method that a user has just defined, and the one that it replaces."""

METHODS: dict[str, Method] = {}
_CODE_SEEN: dict[str, str] = {}
"""The definition of each user's method, with its constants and helpers, as it was when it was registered."""
_LISTENERS: list[weakref.WeakMethod[Listener]] = []


def on_definition(listener: Listener) -> None:
    """Tell a bound method of each later definition, for as long as its object lives."""
    _LISTENERS[:] = [reference for reference in _LISTENERS if reference() is not None]
    _LISTENERS.append(weakref.WeakMethod(listener))


def register(declared: Method) -> None:
    earlier = METHODS.get(declared.name)
    METHODS[declared.name] = declared
    if not declared.is_own:
        return
    _CODE_SEEN[declared.name] = definition_of(declared.function).steady_code
    for reference in list(_LISTENERS):
        if (listener := reference()) is not None:
            listener(declared, earlier)
    if earlier is not None and earlier.function.__module__ != declared.function.__module__:
        warn(
            f"{declared.name} takes the place of the method of that name from {earlier.function.__module__}. "
            "To keep both, give yours another name."
        )


def notice_changed_definitions(names: Iterable[str]) -> None:
    """A method counts as defined anew if a constant or a helper function that it uses has changed since."""
    for name in names:
        declared = METHODS.get(name)
        if declared is None or not declared.is_own:
            continue
        definition = definition_of(declared.function)
        if not definition.module and definition.steady_code != _CODE_SEEN.get(name):
            register(replace(declared, edition=uuid.uuid4().hex))


@cache
def _entry_points() -> list[importlib.metadata.EntryPoint]:
    """Those that are still to be loaded."""
    return list(importlib.metadata.entry_points(group=ENTRY_POINT_GROUP))


def load_plugins() -> None:
    """Import the modules that installed packages have named in our entry point group, each of them once."""
    waiting = _entry_points()
    while waiting:
        entry_point = waiting.pop(0)
        try:
            entry_point.load()
        except Exception as error:  # one broken package must not take the others' methods with it
            warn(
                f"The methods and readers of {entry_point.value} are missing, since importing it failed with "
                f"{type(error).__name__}: {error}. Update that package or uninstall it."
            )


def declared_as(name: str) -> Method | None:
    """The declaration of a name such as "detect.window", whose package may not have been imported yet."""
    if name not in METHODS:
        package = name.partition(".")[0]
        if name in AT_THE_TOP:
            importlib.import_module(f"eyekit_nb.{AT_THE_TOP[name]}")
        elif package in _PACKAGES_WITH_METHODS and "." in name:
            importlib.import_module(f"eyekit_nb.{package}")
        else:
            load_plugins()
    return METHODS.get(name)


def all_steps() -> list[Method]:
    """Every method that a recipe can hold: the package's, and then the others as they were first defined."""
    for package in _PACKAGES_WITH_METHODS:
        importlib.import_module(f"eyekit_nb.{package}")
    load_plugins()
    return sorted((declared for declared in METHODS.values() if declared.is_step), key=lambda each: each.is_own)


def method_of(function: object) -> Method | None:
    """The declaration behind a function, unless a later one has replaced it."""
    return next((declared for declared in METHODS.values() if declared.function is function), None)
