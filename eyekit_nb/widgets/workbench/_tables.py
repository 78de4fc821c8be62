"""The tables that can be taken away from a workbench."""

from typing import Any

import pandas as pd

from ...data import ALL_EVENT_KINDS, EVENT_KINDS, RESULTS, Study, to_frame, units
from ...pipeline import Recipe, declaration, problems_without_folders
from ...reading import assign_words
from ...report import report
from ...state import MEASURE, is_used

TABLE_TITLES = {
    "fixations": "Fixations",
    "saccades": "Saccades",
    "blinks": "Blinks",
    "dropouts": "Dropouts",
    "oscillations": "Oscillations",
    "pursuits": "Pursuits",
    "microsaccades": "Microsaccades",
    "words": "Word measures",
    "words_of_fixations": "Word of each fixation",
    "area_measures": "Area measures",
    "fixation_areas": "Area of each fixation",
    "transitions": "Transitions between areas",
    "area_doubt": "Areas in doubt",
    "looks": "Looks over time",
    "first_saccades": "First saccades",
    "first_shifts": "First shifts",
    "epochs": "Pupil epochs",
    "trials": "Trials",
    "quality": "Quality of each participant",
    "exclusions": "Excluded trials",
    "triggers": "Recalibration triggers",
    "edits": "Edits of lines",
    "queue": "Trials to review",
    "messages": "Messages",
    "problems": "Notes from reading",
    "units": "Units of the columns",
    "samples": "Samples",
    "sweep": "Sweep",
    "multiverse": "Multiverse",
    "codings": "Codings by hand",
}
"""By the name of the file."""
_OF_A_PANEL = {"trials": "trials", "exclusions": "quality", "triggers": "signature", "edits": "lines", "queue": "lines"}
"""The tab whose panel has each of these tables, as a property of that name."""
_EVENTS = [f"{kind}s" for kind in ALL_EVENT_KINDS]


def _events_on_offer(recipe: Recipe, study: Study) -> set[str]:
    """Those of the recipe's detector, or else the study's own."""
    detectors = [step for step in recipe.steps if declaration(step.method).is_detector]
    if not detectors:
        return {f"{kind}s" for kind in study.events._datasets()}
    step = detectors[-1]
    names = {f"{kind}s" for kind in EVENT_KINDS}
    for own_values in ({}, *step.overrides.values()):
        names.update(declaration(step.method).finds({**step.parameters, **own_values}))
    return names


def tables_on_offer(recipe: Recipe, study: Study, tabs: dict[str, str]) -> dict[str, str]:
    """The titles of those that these settings and tabs have. A step that is not in use excludes and edits nothing."""
    applies = {name: tab in tabs and is_used(recipe, tab) for name, tab in _OF_A_PANEL.items()}
    applies["triggers"] = "signature" in tabs  # the monitor only watches, whether or not anything is corrected
    applies["words"] = any(step.method == MEASURE for step in recipe.steps)
    applies["words_of_fixations"] = applies["words"]
    made = {declaration(step.method).gives for step in recipe.steps}
    applies |= {name: name in made for name in RESULTS}
    applies |= {name: name in _events_on_offer(recipe, study) for name in _EVENTS}
    applies["samples"] = "detect" in tabs
    applies["sweep"] = applies["multiverse"] = "sweep" in tabs
    applies["codings"] = "detect" in tabs
    return {name: title for name, title in TABLE_TITLES.items() if applies.get(name, True)}


def units_table(table: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(units(table).items(), columns=["column", "unit"])


def table_of(bench: Any, result: Study, name: str) -> pd.DataFrame:
    """Any table but those of the sweep and the multiverse, which are long work of their own."""
    if name in _OF_A_PANEL:
        table: pd.DataFrame = getattr(bench[_OF_A_PANEL[name]], name)
        return table
    if name in _EVENTS:
        return to_frame(getattr(result.events, name))
    if name == "words":
        return pd.DataFrame() if result.measures is None else result.measures
    if name == "words_of_fixations":
        rules = {key: bench.params[MEASURE][key] for key in ("spaces", "margin")}
        return to_frame(assign_words(result, **rules))
    if name in RESULTS:
        return result.results[name]
    if name == "codings":
        codings: pd.DataFrame = bench["detect"].codings.table
        return codings
    if name == "quality":
        return report(result).subjects
    if name == "messages":
        return result.messages
    if name == "problems":
        return problems_without_folders(result)
    if name == "samples":
        return to_frame(result.samples)
    stated = [
        (each, *pair)
        for each in (*(f"{kind}s" for kind in result.events._datasets()), "words", *result.results)
        for pair in units(table_of(bench, result, each)).items()
    ]
    return pd.DataFrame(stated, columns=["table", "column", "unit"])
