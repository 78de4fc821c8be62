"""Study and Events: the containers for everything read or detected."""

import importlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..common import PathLike, listing
from ..stimulus import Areas, Text, areas_in_words, fitted
from . import _summary
from ._details import checked_details
from ._events import Events
from ._given_images import images_in
from ._layout import EVENT_KINDS, EXCLUDED, GRID, on_grid, pad, position_unit, trial_variables
from ._long_tables import RESULTS, time_course_table
from ._marks import trial_marks, with_exclusions
from ._origin import Origin
from ._periods import follows_period, has_period, under_period, with_limits_of
from ._saving import pack_study, write_groups
from ._screen import Screen, screen_from
from ._selecting import Labels, as_lists, chosen_labels, chosen_trials, only_trials, rows_of_trials
from ._tables import TABLES, make_table
from ._trial_table import trial_table, with_variables

_OF_TRIALS = ("messages", "inputs", "images")
"""The tables whose rows belong to a trial, and go with it."""


def _table(name: str) -> Any:
    return field(default_factory=partial(make_table, name))


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """Recordings of one or more subjects, as ``ek.read`` and ``ek.simulate`` give them.

    A study is never changed: ``sel`` and ``replace`` give a new one. docs/data-model.md lists every variable.

    Attributes
    ----------
    samples : Dataset on (subject, trial, sample)
        ``time`` in ms, ``x``, ``y`` and ``pupil``.
    events : Events
        The tracker's own events, a simulation's true ones, or those that you put in their place.
    messages, inputs : DataFrame
        What the experiment logged, and the buttons and input signals.
    calibrations, calibration_points, validations, validation_points, drift_checks : DataFrame
        What the tracker logged of its accuracy.
    problems : DataFrame
        What was left out or assumed while reading, with the file and the line. ``affects_results`` is False for a mere
        note, because of which no number can be wrong or missing.
    text : Text or None
        Where the words stood.
    areas : Areas or None
        The areas of interest that are no words.
    images : DataFrame
        The images that each trial showed, and where. Plots of the screen draw them.
    measures : DataFrame or None
        The word table, once a recipe has made one.
    results : dict of DataFrames
        The further tables that a recipe has made, such as "area_measures", "looks" and "epochs".
    details : dict
        What a recording cannot tell, such as the head support, for the methods paragraph.
    """

    samples: xr.Dataset
    events: Events
    messages: pd.DataFrame = _table("messages")
    inputs: pd.DataFrame = _table("inputs")
    calibrations: pd.DataFrame = _table("calibrations")
    calibration_points: pd.DataFrame = _table("calibration_points")
    validations: pd.DataFrame = _table("validations")
    validation_points: pd.DataFrame = _table("validation_points")
    drift_checks: pd.DataFrame = _table("drift_checks")
    problems: pd.DataFrame = _table("problems")
    text: Text | None = None
    measures: pd.DataFrame | None = None
    """The word table, once a recipe has made one."""
    _origin: Origin | None = None
    images: pd.DataFrame = field(default_factory=partial(make_table, "images"), kw_only=True)
    areas: Areas | None = field(default=None, kw_only=True)
    results: Mapping[str, pd.DataFrame] = field(default_factory=dict, kw_only=True)
    details: Mapping[str, str | float] = field(default_factory=dict, kw_only=True)
    """What a recording cannot tell, such as the head support, for the methods paragraph."""
    _replay: str = field(default="", kw_only=True)
    """Whether the saved recipe that made this result gave the same as when it was saved."""

    @property
    def screen(self) -> Screen | None:
        """The display. Where files differ it is the commonest; each trial carries its own scale."""
        return screen_from(self.samples.attrs)

    def sel(self, *, subject: Labels = None, trial: Labels = None, **variables: Any) -> "Study":
        """Take some subjects or trials, by label or by their variables.

        Parameters
        ----------
        subject : a label, a list of labels or a slice, or None; default None
            The subjects to keep, such as "s01". None keeps all.
        trial : a number, a list of numbers or a slice, or None; default None
            The trials to keep, counted from 1. A slice includes its end. None keeps all.
        **variables : a value or a list of values, by the name of a trial variable
            Keeps the trials that have such a value of each, as in ``condition="hard"``. They keep their numbers.

        Returns
        -------
        Study
            Both dimensions stay, even for a single subject or trial, and so do all of a subject's calibrations.

        Examples
        --------
        >>> import eyekit_nb as ek
        >>> ek.simulate.reading(trials=3).sel(trial=slice(2, 3)).samples.trial.values.tolist()
        [2, 3]
        """
        chosen = chosen_labels(self.samples, subject, trial)
        tables: dict[str, Any] = {}
        for name in TABLES:
            table = getattr(self, name)
            if "subject" in chosen:
                table = table[table["subject"].isin(chosen["subject"])]
            if "trial" in chosen and name in _OF_TRIALS:
                table = table[table["trial"].isin(chosen["trial"])]
            tables[name] = table.reset_index(drop=True)
        if self.measures is not None:
            rows = self.measures[list(chosen)].isin(chosen).all(axis=1)
            tables["measures"] = self.measures[rows].reset_index(drop=True)
        tables["results"] = {
            name: table[table[list(chosen)].isin(chosen).all(axis=1)].reset_index(drop=True)
            for name, table in self.results.items()
            if set(chosen) <= set(table)  # a summary of a subject does not hold for some of its trials
        }
        events = self.events._map(lambda dataset: dataset.sel(chosen))
        origin = self._origin and self._origin.after_selecting(chosen)
        study = replace(self, samples=self.samples.sel(chosen), events=events, _origin=origin, _replay="", **tables)
        return _selected_by(study, as_lists(variables)) if variables else study

    @property
    def trials(self) -> pd.DataFrame:
        """A row for each recorded trial: its labels and its variables, with numbers as numbers.

        Its period and the reason for its exclusion follow, once a step has set them.
        """
        return trial_table(self.samples)

    def with_trials(
        self, table: pd.DataFrame | PathLike, *, on: str | Sequence[str] | Mapping[str, str] | None = None
    ) -> "Study":
        """Join a design table, so that its columns become trial variables. In a recipe, this is "trials.join".

        Warnings name the trials that have no row, and the rows that no trial has.

        Parameters
        ----------
        table : a DataFrame, or the path of a table
            A row for each item, subject or trial.
        on : a name, a list of names, or a dict; default all the columns that the table and the data share
            The keys: ``subject``, ``participant``, ``trial`` (the order of recording), ``trial_id`` or trial
            variables. A dict leads from the table's columns to the data's names, where these differ.

        Returns
        -------
        Study
            The new study. A word table is dropped, as it lacks the new columns.

        Examples
        --------
        >>> import pandas as pd
        >>> import eyekit_nb as ek
        >>> design = pd.DataFrame({"trial": [1, 2, 3], "level": ["easy", "hard", "easy"]})
        >>> study = ek.simulate.reading(trials=3).with_trials(design, on="trial")
        >>> study.sel(level="easy").trials["trial"].tolist()
        [1, 3]
        """
        # The step is built on this class, so it can only be looked up when it is needed.
        joined: Study = importlib.import_module("eyekit_nb.trials").join(self, table=table, on=on)
        return joined

    def with_images(self, source: PathLike, *, by: str | None = None, placement: str = "center") -> "Study":
        """Say which image each trial showed, where the recording's messages do not. Plots of the screen then draw it.

        Parameters
        ----------
        source : text or Path
            A folder of images that are named after the values of a trial variable, or one image for all trials.
        by : text or None; default None
            That variable.
        placement : "center", "fill" or "top_left"; default "center"
            "fill" stretches an image over the screen. Otherwise it keeps its size in pixels.

        Returns
        -------
        Study
            With a row in ``images`` for each trial that has one. No result depends on them, so this is no step.
        """
        return self.replace(images=images_in(source, self.samples, by, placement))

    def replace(self, **parts: Any) -> "Study":
        """Make a study with some parts exchanged, as in ``study.replace(events=ek.detect.window(study))``.

        New events, areas or another text drop the tables that were made from the old ones. A trial that is excluded in
        any part is excluded in all, and the study's period holds for a new part too.

        Parameters
        ----------
        **parts : the new parts, by name
            ``samples``, ``events``, ``text``, ``areas``, ``details`` or any table. ``fixations`` exchanges that part of
            the events alone. Samples and events must have the same subjects and trials.

        Returns
        -------
        Study
            The new study. This one stays as it is.
        """
        made = {name: parts.pop(name) for name in RESULTS if name in parts}
        if parts.get("areas") is not None and not isinstance(parts["areas"], Areas):
            raise TypeError(f"areas must be made by ek.areas.Areas.from_table; got {type(parts['areas']).__name__}.")
        if "fixations" in parts:
            parts["events"] = replace(parts.get("events", self.events), fixations=parts.pop("fixations"))
        if "samples" in parts:
            parts["samples"] = as_samples(parts["samples"])
        if "events" in parts:
            if not isinstance(parts["events"], Events):
                raise TypeError(
                    f"events must be a detector's result; got {type(parts['events']).__name__}. Try fixations=."
                )
            if parts["events"] is not self.events:
                parts["events"] = parts["events"]._map(on_grid)
        if isinstance(parts.get("text"), Text) and parts["text"] is not self.text:
            parts["text"] = fitted(parts["text"], parts.get("samples", self.samples))
        if "details" in parts:
            parts["details"] = checked_details(parts["details"])
        changed = {name for name, part in parts.items() if part is not getattr(self, name, None)}
        if changed & {"events", "text"}:
            parts.setdefault("measures", None)
        if changed & {"samples", "events", "areas"}:
            parts.setdefault("results", {})
        if made:
            tables = {
                name: time_course_table(each) if isinstance(each, xr.Dataset) else each for name, each in made.items()
            }
            parts["results"] = {**parts.get("results", self.results), **tables}
        if self._origin and (made or changed - {"text", "details", "images"}):
            parts.setdefault("_origin", replace(self._origin, changed=True))
        study = replace(self, **{"_replay": "", **parts})
        if "samples" in parts or "events" in parts:
            _check_same_trials(study)
        if not changed & {"samples", "events"}:
            return study
        study = _with_variables_throughout(study, self)
        is_all_new = changed >= {"samples", "events"}
        return _excluded_throughout(_in_one_period(study, study.samples if is_all_new else self.samples))

    def _datasets(self) -> dict[str, xr.Dataset]:
        return {"sample": self.samples, **self.events._datasets()}

    def save(self, path: PathLike) -> Path:
        """Store the whole study, for ``ek.load``. An earlier file is replaced only once the new one is whole.

        Parameters
        ----------
        path : text or Path
            The file, such as "study.nc". It is netCDF, and ``xarray.open_dataset`` shows its samples. A name that
            ends in ".zarr" makes a Zarr folder instead, which ``ek.load`` opens without reading the samples.

        Returns
        -------
        Path
            The file or folder that was written.
        """
        events = {f"{kind}s": dataset for kind, dataset in self.events._datasets().items()}
        tables = {name: getattr(self, name) for name in (*TABLES, "measures")} | dict(self.results)
        return write_groups(
            pack_study(self.samples, events, tables, self.text, self.areas, self.details, self._origin), path
        )

    def _facts(self) -> dict[str, str]:
        tables = {name: getattr(self, name) for name in TABLES}
        facts = _summary.study_facts(self.samples, self.events._datasets(), tables)
        if self.areas is not None:
            facts["areas"] = areas_in_words(self.areas)
        elif (
            self.text is not None and self.text._by == ("subject", "trial") and self._origin and not self._origin.stored
        ):
            facts["text"] = 'the areas of interest were taken for words; read with areas="pictures" if they are none'
        if self.results:
            facts["results"] = listing(self.results)
        return {**facts, "replay": self._replay} if self._replay else facts

    def __repr__(self) -> str:
        return _summary.as_text("Study", self._facts())

    def _repr_html_(self) -> str:
        subjects = _summary.by_subject(self.samples, self.events.fixations)
        return _summary.as_html("Study", self._facts(), subjects)


def _selected_by(study: Study, variables: dict[str, list[Any]]) -> Study:
    is_chosen = chosen_trials(study.samples, variables)
    samples = only_trials(study.samples, is_chosen)
    events = study.events._map(lambda dataset: only_trials(dataset, is_chosen))
    tables: dict[str, Any] = {}
    for name in (*TABLES, "measures"):
        table = getattr(study, name)
        if name in (*_OF_TRIALS, "measures"):
            tables[name] = None if table is None else rows_of_trials(table, samples)
        else:
            tables[name] = table[table["subject"].isin(samples["subject"].values)].reset_index(drop=True)
    tables["results"] = {
        name: rows_of_trials(table, samples) for name, table in study.results.items() if "trial" in table
    }
    origin = study._origin and study._origin.after_selecting(variables)
    return replace(study, samples=samples, events=events, _origin=origin, **tables)


def _with_variables_throughout(study: Study, before: Study) -> Study:
    """Events that were detected before a table was joined get its variables too."""
    if study.samples is not before.samples:
        return study

    def completed(events: xr.Dataset) -> xr.Dataset:
        lacking = {name: study.samples[name].values for name in names if name not in events.variables}
        return with_variables(events, lacking) if lacking else events

    names = trial_variables(study.samples)
    if all(name in study.events.fixations.variables for name in names):
        return study
    return replace(study, events=study.events._map(completed))


def _check_same_trials(study: Study) -> None:
    for dataset in study.events._datasets().values():
        for dim in GRID:
            of_samples = study.samples.variables[dim].values.tolist()
            of_events = dataset.variables[dim].values.tolist()
            if of_samples != of_events:
                raise ValueError(
                    f"The samples would have the {dim}s {listing(of_samples)}, and the events {listing(of_events)}. "
                    "To take a part of a study, use study.sel(subject=..., trial=...) first."
                )


def _in_one_period(study: Study, preferred: xr.Dataset) -> Study:
    """A part that was made before the period was set, or apart from the study, must keep to it too."""
    source = next((part for part in (preferred, *study._datasets().values()) if has_period(part)), None)
    if source is None:
        return study
    if all(follows_period(events, source) for events in study.events._datasets().values()):
        return replace(study, samples=with_limits_of(study.samples, source))
    events = study.events._map(lambda events: under_period(events, source))
    return replace(study, samples=with_limits_of(study.samples, source), events=events, measures=None, results={})


def _excluded_throughout(study: Study) -> Study:
    """Events that were detected before an exclusion, or apart from the study, must not bring the trial back."""
    with_marks = [dataset for dataset in study._datasets().values() if EXCLUDED in dataset.variables]
    if not with_marks:
        return study
    reasons = trial_marks(with_marks[0], EXCLUDED)
    for dataset in with_marks[1:]:
        reasons = np.where(reasons == "", trial_marks(dataset, EXCLUDED), reasons)
    events = study.events._map(lambda dataset: with_exclusions(dataset, reasons))
    same_exclusions = np.array_equal(reasons, trial_marks(study.events.fixations, EXCLUDED))
    measures = study.measures if same_exclusions else None
    return replace(
        study,
        samples=with_exclusions(study.samples, reasons),
        events=events,
        measures=measures,
        results=study.results if same_exclusions else {},
    )


def _of_kind(kind: str, data: object, remedy: str) -> xr.Dataset:
    if not isinstance(data, xr.Dataset) or kind not in data.dims:
        got = f"a Dataset on {listing(data.dims)}" if isinstance(data, xr.Dataset) else type(data).__name__
        raise TypeError(f"Expected {kind}s but got {got}. {remedy}")
    return on_grid(data)


def as_samples(data: Study | xr.Dataset) -> xr.Dataset:
    samples = data.samples if isinstance(data, Study) else data
    return _of_kind("sample", samples, "Pass a Study from ek.read, or samples from ek.make_samples.")


def as_fixations(data: Study | Events | xr.Dataset) -> xr.Dataset:
    events = data.events if isinstance(data, Study) else data
    fixations = events.fixations if isinstance(events, Events) else events
    return _of_kind("fixation", fixations, "Pass a detector's result, or fixations from ek.make_fixations.")


def empty_like(kind: str, dataset: xr.Dataset) -> xr.Dataset:
    """A dataset of another kind, with the same trials and no rows."""
    sizes = {name: dataset[name].attrs["units"] for name in ("amplitude", "peak_velocity") if name in dataset.data_vars}
    return pad(kind, {}, dataset, attrs=dataset.attrs, position_unit=position_unit(dataset), units=sizes)


def as_study(data: Study | Events | xr.Dataset) -> Study:
    """Any data as a Study, with what it lacks left empty."""
    if isinstance(data, Study):
        return data
    if isinstance(data, Events):
        return Study(empty_like("sample", as_fixations(data)), data._map(on_grid))
    if isinstance(data, xr.Dataset) and "fixation" in data.dims:
        data = on_grid(data)
        return as_study(Events(data, empty_like("saccade", data), empty_like("blink", data)))
    samples = as_samples(data)
    return Study(samples, Events(*(empty_like(kind, samples) for kind in EVENT_KINDS)))
