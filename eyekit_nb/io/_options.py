"""The keywords of ``ek.read``: their checks, and their form in recipes."""

import re
from collections.abc import Collection, Mapping
from dataclasses import fields, replace
from typing import Any

from ..common import listing
from ..data import check_rate, check_screen, is_message_pattern, is_number, read_options_as_json
from ..sheets import MS_IN, POSITION_UNITS, UNITS
from ._eyes import EYE_OPTIONS
from ._people import check_labels
from ._recording import Options
from .tables import check_columns

_NAMES = [option.name for option in fields(Options)]


def _check_choice(name: str, value: Any, allowed: Collection[str]) -> None:
    if value not in allowed:
        raise ValueError(f"{name} must be one of {listing(allowed)}; got {value!r}.")


def _checked_unit(name: str, given: Any, allowed: Collection[str]) -> str | None:
    """The usual spelling of a unit."""
    if given is None:
        return None
    unit = UNITS.get(re.sub("[µμ]", "u", str(given).lower()))
    if unit not in allowed:
        raise ValueError(f"{name} must be one of {listing(allowed)}; got {given!r}.")
    return unit


def _checked_missing(given: Any) -> list[float] | None:
    if given is None:
        return None
    codes = [given] if is_number(given) else given
    if not (isinstance(codes, list | tuple) and all(map(is_number, codes))):
        raise ValueError(f"missing must be a list of the numbers that mark a lost position; got {given!r}.")
    return [float(code) for code in codes]


def checked_options(options: Options, on_error: str) -> Options:
    _check_choice("eye", options.eye, EYE_OPTIONS)
    _check_choice("areas", options.areas, ("auto", "text", "pictures"))
    _check_choice("on_error", on_error, ("raise", "skip"))
    for name, pattern in (("trial_start", options.trial_start), ("trial_end", options.trial_end)):
        if pattern is not None and not (is_message_pattern(pattern) and pattern):
            raise ValueError(f"{name} must be the start of a message, or a compiled pattern; got {pattern!r}.")
    if options.trial_end is not None and options.trial_start is None:
        raise ValueError("trial_end needs trial_start too: name the message that starts a trial.")
    check_screen(options.screen)
    check_labels(options.labels)
    if options.rate is not None:
        check_rate(options.rate)
    return replace(
        options,
        missing=_checked_missing(options.missing),
        columns=check_columns(options.columns),
        time_unit=_checked_unit("time_unit", options.time_unit, MS_IN),
        position_unit=_checked_unit("position_unit", options.position_unit, POSITION_UNITS),
        rate=None if options.rate is None else float(options.rate),
    )


def without_defaults(options: Mapping[str, Any]) -> dict[str, Any]:
    if unknown := [name for name in options if name not in _NAMES]:
        raise ValueError(f"read has no option {listing(unknown)}; it has {listing(_NAMES)}.")
    defaults = vars(Options())
    return {name: value for name, value in options.items() if value is not None and value != defaults[name]}


def options_as_json(options: Mapping[str, Any]) -> dict[str, Any]:
    """Those that differ from the defaults, as plain JSON."""
    return read_options_as_json(without_defaults(options))
