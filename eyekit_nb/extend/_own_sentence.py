"""The sentences of a method that a user has defined.

Its wording goes into the record of each result. So the methods paragraph tells what was run, also after the method
has been defined anew, and in a stored study that is opened without it.
"""

import string
from collections.abc import Mapping
from functools import partial
from typing import Any

from ..common import counted, listing, series, was
from ..data import as_moment, moment_in_words
from ._detection_prose import what_was_found
from ._parameter import Parameter
from ._registry import Wording
from ._told import Told

_OPENINGS = {
    "events": "Fixations were detected with a custom method, “{}”",
    "samples": "Samples were passed through a custom filter, “{}”",
}
_OF_ANY_STEP = "A custom step, “{}”, was applied"
_KEPT_OF_A_PARAMETER = ("label", "kind", "unit", "share")


def _placeholders(sentence: str) -> list[str]:
    return [name for _, name, _, _ in string.Formatter().parse(sentence) if name is not None]


def wording_as_json(title: str, gives: str, sentence: str | None, parameters: Mapping[str, Parameter]) -> Any:
    """What a result's record keeps of a declaration."""
    if sentence is None:
        literal_title = title.replace("{", "{{").replace("}", "}}")
        sentence = _OPENINGS.get(gives, _OF_ANY_STEP).format(literal_title)
    try:
        unknown = [name for name in _placeholders(sentence) if name not in parameters]
    except ValueError as error:
        raise ValueError(f"The sentence cannot be read: {error}. Write {{{{ and }}}} for braces themselves.") from None
    if unknown:
        raise ValueError(
            f"The sentence names {listing(unknown)}, but the parameters are {listing(parameters) or 'none'}."
        )
    kept = {
        name: {field: getattr(parameter, field) for field in _KEPT_OF_A_PARAMETER}
        for name, parameter in parameters.items()
    }
    return {"gives": gives, "sentence": sentence, "parameters": kept}


def _setting(told: Told, name: str) -> str:
    kind = told.declared[name].kind
    if kind == "flag":
        return "on" if told[name] else "off"
    if not told.is_set(name):
        return "off"
    if kind in ("choice", "text"):
        return str(told[name])
    if kind == "table":
        return "a table"
    if kind == "moment":
        return moment_in_words(as_moment(told[name]), "beginning")
    if kind == "interval":
        low, high = told[name]
        return f"{low:g} to {high:g} {told.declared[name].unit}".strip()
    return told.value(name)


def _rule(sentence: str, told: Told, left_to_others: list[str]) -> str:
    """The user's sentence with the values filled in, and then every setting that it does not name."""
    text = ""
    for words, name, _, _ in string.Formatter().parse(sentence.strip()):
        text += words if name is None else words + _setting(told, name)
    named = [*_placeholders(sentence), *left_to_others]
    others = [f"“{each.label}”: {_setting(told, name)}" for name, each in told.declared.items() if name not in named]
    remark = f" ({'; '.join(others)})" if others else ""
    return f"{text.removesuffix('.')}{remark}."


def _what_a_filter_did(told: Told) -> str:
    effects = []
    if filled := told.total("filled"):
        effects.append(f"filled in {counted(filled, 'lost sample')}, which then no longer counted as lost")
    if removed := told.total("removed"):
        effects.append(f"left {counted(removed, 'further sample')} without a position, which then counted as lost")
    return f"In the trials that were analysed, this {series(effects)}." if effects else ""


def _what_a_step_did(told: Told) -> str:
    if told.did is None:
        return ""
    analysed = told.did[told.did["analysed"]]
    sentences = []
    if excluded := told.total("excluded"):
        sentences.append(f"This step excluded {counted(excluded, 'trial')} of the {len(told.did):,} that it was given.")
    before = int(analysed["kept_before"].sum())
    after = int(analysed["kept"].sum())
    if before != after:
        sentences.append(f"After this step, {counted(after, 'fixation')} {was(after)} kept, against {before:,} before.")
    elif analysed["changed"].any():
        sentences.append("The number of kept fixations stayed the same.")
    elif not excluded:
        sentences.append("This changed nothing in the trials that were analysed.")
    return " ".join(sentences)


def _describe(gives: str, sentence: str, told: Told) -> str:
    if gives == "events":
        has_minimum = "min_duration" in told.declared and told.did is not None and "short" in told.did
        if has_minimum:
            return f"{_rule(sentence, told, ['min_duration'])} {what_was_found(told)}"
        found = "" if told.did is None else f"This gave {counted(told.total('kept'), 'fixation')}."
        return f"{_rule(sentence, told, [])} {found}"
    effect = _what_a_filter_did(told) if gives == "samples" else _what_a_step_did(told)
    return f"{_rule(sentence, told, [])} {effect}"


def wording_from_json(stored: Mapping[str, Any]) -> Wording:
    parameters = {name: Parameter(help="", **kept) for name, kept in stored["parameters"].items()}
    return Wording(parameters, {}, partial(_describe, stored["gives"], stored["sentence"]), lambda values: ())
