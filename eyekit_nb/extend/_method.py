"""``ek.extend.method``: declaring a function as a detector, a filter or a step."""

import functools
import inspect
import uuid
from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeVar, cast

import pandas as pd

from ..common import listing, series
from ..data import as_samples, noting, record
from ._detection import MinDuration
from ._help import with_parameters
from ._marks import Marks
from ._noise import Noise
from ._own_results import note_filtering, run_on_the_whole
from ._own_sentence import wording_as_json, wording_from_json
from ._own_trials import detect_in_each_trial, filter_each_trial
from ._parameter import Parameter
from ._registry import AT_THE_TOP, Idle, Method, register
from ._signature import as_label, declared_parameters, own_parameters
from ._told import Told

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Values = Mapping[str, Any]

_GIVES = {
    "trial": ("events", "samples"),
    "samples": ("events", "samples"),
    "study": ("fixations", "study", "measures"),
}
"""For what a function takes, what it may give."""
_NEEDS = ("trial", "subject", "study")
_AFTER = ("detect", "corrections", "lines")
_MIN_DURATION: Parameter = MinDuration.__metadata__[0]  # type: ignore[attr-defined]
_USUAL_MINIMUM = 50


def _is_ours(function: Callable[..., Any]) -> bool:
    """Whether a function is one of this package's. An example in a docstring only borrows its module's name."""
    return str(function.__module__).startswith("eyekit_nb.") and not function.__code__.co_filename.startswith("<")


def _check_choice(keyword: str, value: Any, allowed: tuple[str, ...], condition: str = "") -> None:
    if value not in allowed:
        raise ValueError(f"{condition}{keyword} must be one of {listing(allowed)}; got {value!r}.")


def _check_own(name: str, takes: str, gives: str, needs: Any, after: str | None, sentence: Any) -> None:
    if not name.isidentifier():
        raise ValueError(f'name must be one that a function could have, such as "my_detector"; got {name!r}.')
    if name in AT_THE_TOP:
        raise ValueError(f"ek.{name} is a step of that name already. Give yours another.")
    _check_choice("takes", takes, tuple(_GIVES))
    _check_choice("gives", gives, _GIVES[takes], f'With takes="{takes}", ')
    _check_choice("needs", needs, ("trial",) if takes == "trial" else _NEEDS, f'With takes="{takes}", ')
    if after is not None:
        if gives not in ("fixations", "study"):
            raise ValueError('after is only for a step that gives "fixations" or "study". The others have their place.')
        _check_choice("after", after, _AFTER)
    if not isinstance(sentence, str | None):
        raise TypeError(f"sentence must be a text, with {{name}} for a parameter's value; got {sentence!r}.")


def _called(name: str, function: Callable[..., Any], values: _Values, data: Any) -> Any:
    """In a recipe or a sweep, an error from NumPy or SciPy would not tell which step failed, or at which values."""
    try:
        return function(data, **values)
    except Exception as error:
        settings = series(f"{key}={value!r:.40}" for key, value in values.items())
        error.add_note(f"This happened in {name}, with {settings}." if values else f"This happened in {name}.")
        if isinstance(error, TypeError) and "Degrees" in str(error):
            error.add_note('A value in degrees becomes numbers with trace.distance("its_name", value).')
        raise


def _runner(name: str, function: Callable[..., Any], takes: str, gives: str, tables: list[str]) -> Callable[..., Any]:
    """What runs a user's function on a study or on samples, with checked values."""
    uses_minimum = "min_duration" in inspect.signature(function).parameters

    def run(data: Any, /, **values: Any) -> Any:
        # A recipe holds a table as plain columns.
        values |= {key: pd.DataFrame(values[key]) for key in tables if isinstance(values[key], dict)}
        if takes != "trial":
            return run_on_the_whole(name, functools.partial(_called, name, function, values), takes, gives, data)
        if gives == "events":
            min_duration = values["min_duration"] if uses_minimum else values.pop("min_duration")
            return detect_in_each_trial(name, functools.partial(_called, name, function, values), data, min_duration)
        filtered = filter_each_trial(name, functools.partial(_called, name, function, values), data)
        note_filtering(filtered, as_samples(data))
        return filtered

    return run


def _own_signature(takes: str, defaults: _Values) -> inspect.Signature:
    data = inspect.Parameter("study" if takes == "study" else "samples", inspect.Parameter.POSITIONAL_ONLY)
    keywords = [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=defaults[name]) for name in defaults]
    return inspect.Signature([data, *keywords])


def method(
    name: str | None = None,
    *,
    takes: str,
    gives: str,
    title: str | None = None,
    sentence: str | Callable[[Told], str] | None = None,
    needs: str | Callable[[_Values], str] | None = None,
    after: str | None = None,
    suggest: Callable[[Noise], Any] | None = None,
    marks: Callable[..., Marks] | None = None,
    idle: Idle | None = None,
    finds: Callable[[_Values], Collection[str]] | None = None,
) -> Callable[[_Function], _Function]:
    """Declare a function as a detector, a filter or a step, so that it works wherever the package's own do.

    It gets sliders in the workbench, and a place in sweeps, recipes, code and the methods paragraph. Each argument
    after the data needs a default, from which its control is made; a ``Parameter`` in its annotation adds a unit,
    limits and help. Declaring a name again replaces the method, also in open panels.

    Parameters
    ----------
    name : text; default the function's name
        What recipes call it, as in ``ek.Step("small_steps")``.
    takes : "trial", "samples" or "study"
        The function's first argument: one trial's ``Trace``, the Dataset of all samples, or the Study. It is a copy,
        which the function may change.
    gives : "events", "samples", "fixations", "study" or "measures"
        A detector gives "events" and a filter "samples". From a trial, a detector returns True for each sample at
        which the eye was still, or ``Spans``, and gets a ``min_duration`` of 50 ms unless it has one; a filter
        returns ``x, y`` or ``x, y, pupil``. A function that takes the study returns its changed fixations, the
        changed study, or its changed word table.
    title : text; default made from the name
        What panels call it.
    sentence : text; default one that gives the title
        Its sentence in the methods paragraph, with ``{name}`` for a parameter's value and unit. Settings that it
        does not name follow in brackets.
    needs : "trial", "subject" or "study"; default "study", or "trial" if that is what it takes
        The least data on which a trial gets the same result as in the whole study. Say "trial" or "subject" if it is
        true: panels are then quicker, and the recipe can be run file by file.
    after : "detect", "corrections" or "lines"; default "corrections"
        Where the workbench runs a step that gives "fixations" or "study": straight after the detector, after the
        exclusions and corrections, or after lines have been assigned and before words are measured.
    suggest : a function; default None
        For a detector: from a subject's ``Noise`` to a dict of parameters, for Suggest and the starting values.
    marks : a function; default None
        For a detector: from a ``Trace`` and all parameters as keywords to the ``Marks`` that the panel draws.
    idle : a function; default None
        From a dict of the parameters to the names of those that then have no effect. Sweeps do not offer those.
    finds : a function; default None
        For a detector that returns ``Events`` with further kinds: from a dict of the parameters to their names, such
        as ``["pursuits"]``. The workbench then offers their tables.

    Returns
    -------
    decorator
        The function that it gives takes a Study or samples, and the parameters as keywords. It checks them, runs on
        every trial, and records the call in its result.

    Examples
    --------
    >>> import numpy as np
    >>> import eyekit_nb as ek
    >>> @ek.extend.method(takes="trial", gives="events", sentence="Fixations were runs of steps under {step}.")
    ... def small_steps(trace, step=5.0):
    ...     return np.abs(np.diff(trace.x, prepend=trace.x[0])) < step
    >>> samples = ek.make_samples([0] * 6 + [100] * 6, [0] * 12, rate=50)
    >>> small_steps(samples, step=10).fixations.x.values.ravel()
    array([  0., 100.])
    """
    if not isinstance(name, str | None):
        raise TypeError(f"name must be a text, or be left out; got {name!r}.")

    def declare(function: _Function) -> _Function:
        if not inspect.isfunction(function):
            raise TypeError(f"ek.extend.method goes directly above a def; got {function!r}. A kernel is a second def.")
        known_as = name or function.__name__
        shown_as = title or as_label(known_as)
        least_data = needs or ("trial" if takes == "trial" else "study")
        is_own = not _is_ours(function)
        if is_own:
            _check_own(known_as, takes, gives, least_data, after, sentence)
        # The package's methods on samples and studies take care of their input and their result themselves.
        runs_as_written = not is_own and takes != "trial"
        runs_on_all = is_own and takes != "trial"
        run: Callable[..., Any] = function
        if runs_as_written:
            parameters = declared_parameters(function)
            defaults = {key: inspect.signature(function).parameters[key].default for key in parameters}
        else:
            parameters, defaults = own_parameters(function)
            if (takes, gives) == ("trial", "events"):
                parameters.setdefault("min_duration", _MIN_DURATION)
                defaults.setdefault("min_duration", _USUAL_MINIMUM)
            tables = [key for key, parameter in parameters.items() if parameter.kind == "table"]
            run = _runner(known_as, function, takes, gives, tables)
        if callable(sentence):
            wording = None
            describe = sentence
        else:
            wording = wording_as_json(shown_as, gives, sentence, parameters)
            describe = wording_from_json(wording).describe

        @functools.wraps(function)
        def checked(*data: Any, **keywords: Any) -> Any:
            if not runs_as_written:
                declared.check(keywords)
                if len(data) != 1:
                    raise TypeError(f"{known_as} takes the data, and then its parameters by name, as in name=value.")
            values = declared.check({key: keywords.get(key, default) for key, default in defaults.items()})
            with noting() as did:
                result = run(*data, **{**keywords, **values})
            return record(result, known_as, values, did, own=wording if is_own else None)

        checked.__doc__ = with_parameters(function.__doc__ or f"{shown_as}.", parameters, defaults)
        if not runs_as_written:
            vars(checked)["__signature__"] = _own_signature(takes, defaults)
        declared = Method(
            parameters=parameters,
            defaults=defaults,
            describe=describe,
            idle=idle or (lambda values: ()),
            name=known_as,
            title=shown_as,
            function=checked,
            takes=takes,
            gives=gives,
            needs=least_data if callable(least_data) else lambda values: least_data,
            after=after or "corrections",
            suggest=suggest,
            marks=marks,
            finds=finds or (lambda values: ["dropouts"] if gives == "events" and not runs_on_all else []),
            edition=uuid.uuid4().hex if is_own else "",
        )
        register(declared)
        return cast(_Function, checked)

    return declare
