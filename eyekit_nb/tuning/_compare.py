"""Detectors, a tracker and coders side by side."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..coding import Codings
from ..common import Work, all_at_once, listing, runs
from ..data import Events, Study, as_study, is_detection, whole_record, with_units
from ..extend import Method, all_steps, measure_noise
from ..pipeline import Recipe, Step, apply_steps, declaration
from ._labelling import Labelling, Shared, events_in, fitted_to, of_codings, of_events, shared_by, tallies_where_shared
from ._suggest import starting_values
from ._tally import Tally, has_partner, inside, scores_from

Source = Callable[..., Any] | Step | Recipe | Study | Events | xr.Dataset | Codings | Labelling


def name_of_events(study: Study) -> str:
    """What to call a study's own events."""
    if any(map(is_detection, whole_record(study.events))):
        return "earlier"
    return "truth" if study.samples.attrs.get("simulated") else "tracker"


def _seconds(stretches: Sequence[Shared]) -> float:
    """From first to last samples, and one interval more."""
    spans = [np.ptp(each.time) * len(each.time) / max(len(each.time) - 1, 1) for each in stretches]
    return float(sum(spans)) / 1000


class Comparison:
    """What ``ek.compare`` gives. It shows its two tables, and ``ek.plot.comparison`` draws its strips for one trial."""

    def __init__(self, _samples: xr.Dataset, _sources: Mapping[str, Labelling]) -> None:
        self._samples = _samples
        self._sources = dict(_sources)

    def _scores(self, first: str, second: str, kind: str) -> dict[str, float]:
        each = tallies_where_shared(self._sources[first], self._sources[second], self._samples, kind)
        scores = scores_from(Tally(*np.sum([Tally(), *each.values()], axis=0)))
        has_both = each and (kind == "fixation" or (scores["n_found"] and scores["n_reference"]))
        return scores if has_both else dict.fromkeys(scores, np.nan)

    @cached_property
    def agreement(self) -> pd.DataFrame:
        """A row for each pair, over the ``seconds`` that both have looked at.

        ``kappa``, ``f1``, ``onset_error`` and ``offset_error`` are those of ``ek.agreement`` for fixations.
        ``saccade_kappa`` is empty if one of the two has no saccades.
        """
        names = ["kappa", "f1", "onset_error", "offset_error"]
        rows = []
        for first, second in itertools.combinations(self._sources, 2):
            scores = self._scores(first, second, "fixation")
            seconds = _seconds(shared_by([self._sources[first], self._sources[second]], self._samples))
            of_saccades = self._scores(first, second, "saccade")["kappa"]
            rows.append([first, second, *(scores[name] for name in names), of_saccades, seconds])
        table = pd.DataFrame(rows, columns=["first", "second", *names, "saccade_kappa", "seconds"])
        table.attrs = with_units({"onset_error": "ms", "offset_error": "ms", "seconds": "s"})
        return table

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each source: its numbers of fixations and saccades, and their median durations in ms.

        They are of the ``seconds`` that all sources have looked at, or of each one's own if there are none. An event
        across the edge of that time is cut there.
        """
        by_all = shared_by(list(self._sources.values()), self._samples)
        rows = []
        for name, source in self._sources.items():
            stretches = by_all or shared_by([source], self._samples)
            row: list[Any] = [name]
            for kind in ("fixation", "saccade"):
                durations = [np.empty(0)]
                for stretch in stretches:
                    starts, ends = events_in(source, stretch, kind)
                    interval = np.median(np.diff(stretch.time[:1000])) if len(stretch.time) > 1 else 0
                    durations.append(ends - starts + interval)
                joined = np.concatenate(durations)
                row += [len(joined), np.median(joined) if len(joined) else np.nan]
            rows.append([*row, _seconds(stretches)])
        columns = ["source", "fixations", "fixation_duration", "saccades", "saccade_duration", "seconds"]
        table = pd.DataFrame(rows, columns=columns)
        table.attrs = with_units({"fixation_duration": "ms", "saccade_duration": "ms", "seconds": "s"})
        return table

    def disagreements(self, first: str, second: str) -> pd.DataFrame:
        """The places where two sources differ, the longest first.

        They differ at a sample that only one has in a fixation, or that lies in a fixation which has no partner in the
        other, as when one has split it.

        Parameters
        ----------
        first, second : text
            The names of two sources.

        Returns
        -------
        DataFrame
            ``subject``, ``trial``, and the ``start``, ``end`` and ``duration`` of each place in ms.
        """
        if unknown := [name for name in (first, second) if name not in self._sources]:
            raise ValueError(f"There is no source {listing(unknown)}; there are {listing(self._sources)}.")
        pair = [self._sources[first], self._sources[second]]
        rows = []
        for stretch in shared_by(pair, self._samples):
            one, other = (events_in(source, stretch) for source in pair)
            differs = inside(stretch.time, one) != inside(stretch.time, other)
            for (starts, ends), against in ((one, other), (other, one)):
                is_alone = ~has_partner((starts, ends), against)
                differs |= inside(stretch.time, (starts[is_alone], ends[is_alone]))
            rows += [(*stretch.labels, *stretch.time[[begin, end]]) for begin, end in zip(*runs(differs), strict=True)]
        table = pd.DataFrame(rows, columns=["subject", "trial", "start", "end"])
        table["duration"] = table["end"] - table["start"]
        table = table.sort_values("duration", ascending=False, kind="stable", ignore_index=True)
        table.attrs = with_units(dict.fromkeys(("start", "end", "duration"), "ms"))
        return table

    def __repr__(self) -> str:
        return "\n\n".join(table.round(2).to_string(index=False) for table in (self.summary, self.agreement))

    def _repr_html_(self) -> str:
        return "".join(
            table.round(2).to_html(index=False, border=0, na_rep="") for table in (self.summary, self.agreement)
        )


def _started(declared: Method, study: Study) -> Step:
    """A detector with each subject's values from its noise."""
    subjects = study.samples["subject"].values.tolist()
    values = [starting_values(declared, measure_noise(study.samples, index)) for index in range(len(subjects))]
    by_itself = declared.needs(declared.defaults) != "study"
    overrides = {subject: own for subject, own in zip(subjects, values, strict=True) if own != values[0] and by_itself}
    return Step(declared.name, values[0], overrides)


def _usual_sources(study: Study) -> dict[str, Source]:
    detectors = [each for each in all_steps() if each.is_detector and each.name != "detect.microsaccades"]
    sources: dict[str, Source] = {each.name if each.is_own else each.short_name: each.function for each in detectors}
    if study.events.fixations.sizes["fixation"]:
        sources[name_of_events(study)] = study.events
    return sources


def _named(sources: Sequence[Source], study: Study) -> dict[str, Source]:
    named: dict[str, Source] = {}
    for source in sources:
        if isinstance(source, Recipe | Codings):
            name = type(source).__name__.lower()
        elif isinstance(source, Step) or callable(source):
            name = declaration(source.method if isinstance(source, Step) else source).short_name
        else:
            name = name_of_events(study) if source is study or source is study.events else "events"
        if name in named:
            raise ValueError(f"Two sources would be called {name!r}. Give a dict, with a name for each.")
        named[name] = source
    return named


def _labellings(name: str, source: Source, study: Study) -> dict[str, Labelling]:
    if isinstance(source, Labelling):
        return {name: source}
    if isinstance(source, Codings):
        codings = fitted_to(source, study.samples)
        if not codings.coders:
            raise ValueError("These codings have no finished stretch of these data. Tick Finished for those that are.")
        if len(codings.coders) == 1 and name.startswith(codings.coders[0]):
            return {name: of_codings(codings)}
        return {coder: of_codings(codings.of(coder)) for coder in codings.coders}
    if isinstance(source, Study | Events | xr.Dataset):
        return {name: of_events(source)}
    if isinstance(source, Recipe):
        return {name: of_events(source.run(study))}
    step = source if isinstance(source, Step) else _started(declaration(source), study)
    if not declaration(step.method).is_detector:
        raise ValueError(f"{step.method} is no detector. To compare its effect, give a Recipe that has a detector too.")
    return {name: of_events(apply_steps([step], study))}


def comparing(study: Study, sources: Mapping[str, Source]) -> Work[Comparison]:
    """``compare``, a source at a time."""
    found: dict[str, Labelling] = {}
    for done, (name, source) in enumerate(sources.items(), start=1):
        for each, labelling in _labellings(str(name), source, study).items():
            found[f"{each} (coder)" if each in found or (each != name and each in sources) else each] = labelling
        yield done / len(sources)
    if len(found) < 2:
        raise ValueError(f"sources must hold two at least; got {listing(found) or 'none'}.")
    return Comparison(study.samples, found)


def compare(
    study: Study | xr.Dataset,
    sources: Sequence[Source] | Mapping[str, Source] | None = None,
    *,
    progress: bool = True,
) -> Comparison:
    """Put detectors, the tracker and coders side by side on the same samples.

    Parameters
    ----------
    study : a Study, or its samples
        Excluded trials, trials without samples and time outside a period do not count.
    sources : a list, or a dict by name; default every detector and the study's own events
        Each is a detector's function, which gets each subject's values from its noise; an ``ek.Step`` or a Recipe;
        events that were found already, such as ``study.events``; or ``ek.coding.Codings``, which give each coder.
    progress : True or False; default True
        Whether to show a progress bar.

    Returns
    -------
    Comparison
        With the tables ``summary`` and ``agreement``, and ``disagreements(first, second)``.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> study = ek.simulate.reading(trials=1)
    >>> found = ek.compare(study, [ek.detect.auto, ek.detect.velocity, study.events], progress=False)
    >>> found.summary.source.tolist()
    ['auto', 'velocity', 'truth']
    """
    study = as_study(study)
    if not study.samples.sizes["sample"]:
        raise ValueError("These data hold no samples to compare events on. ek.agreement needs none.")
    if sources is None:
        sources = _usual_sources(study)
    elif isinstance(sources, Codings):
        sources = [sources]
    elif not isinstance(sources, list | tuple | Mapping):
        raise TypeError(f"sources must be a list, as in [ek.detect.auto, study.events]; got {type(sources).__name__}.")
    named = sources if isinstance(sources, Mapping) else _named(sources, study)
    return all_at_once(comparing(study, named), "Comparing" if progress else "")
