"""What a multiverse found: each pipeline's effect, the choices that matter, and a paragraph for a paper."""

import copy
import math
from collections import Counter
from dataclasses import replace
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from ..common import counted, series
from ..data import with_units
from ..pipeline import Recipe
from ..reading import STALE_EDITS
from ..tuning import Contrast, Effect, Failure, Measure, Outcome, ParameterAxis, keys_of
from ._design import Design, at_work
from ._importance import shares_of_variance

TOGETHER = "choices in combination"
_COLUMNS = ("effect", "low", "high", "participants", "is_present", "failure")
_MOST_REASONS = 3
_LEAST_LEAD = 0.1
"""A choice is named alone only if its share is this much above the next one's."""


def _share(part: int, whole: int) -> str:
    """Never 0 % or 100 % by rounding."""
    percent = round(100 * part / whole)
    return f"{percent if part in (0, whole) else min(max(percent, 1), 99)}%"


class Multiverse:
    """What ``ek.multiverse.run`` gives. It prints as its ``sentence``; ``ek.plot.specification_curve`` draws it.

    It is a check of robustness. The pipelines share their data, so they are no independent tests, and none of them is
    better for having a larger effect or a narrower interval.
    """

    def __init__(self, _design: Design, _outcome: Outcome, _contrast: Contrast | None, _position_unit: str) -> None:
        self._design = _design
        self._outcome = _outcome
        self._contrast = _contrast
        self._position_unit = _position_unit
        self._labels = [axis.labels(_position_unit) for axis in _design.plan.axes]
        self._effects: dict[int, Effect | Failure] = {}
        self._warnings = Counter[str]()
        self._lost_edits: set[int] = set()
        """The pipelines in which an edit by hand no longer fitted its fixation."""
        self._unit = ""

    def _add(self, pipeline: int, effect: Effect | Failure, warnings: tuple[str, ...], unit: str) -> None:
        if isinstance(effect, Effect) and not math.isfinite(effect.estimate):
            effect = Failure(ValueError(f"The outcome is {effect.estimate}."))
        self._unit = self._unit or unit
        self._warnings.update(warnings)
        if any(STALE_EDITS in warning for warning in warnings):
            self._lost_edits.add(pipeline)
        self._effects[pipeline] = effect

    def _seen_from(self, recipe: Recipe) -> "Multiverse":
        """The same, with another recipe as the present one. It is -1 if that is none of the pipelines."""
        keys = [keys_of(steps) for steps in self._design.pipelines]
        wanted = keys_of(at_work(recipe.steps))
        seen = copy.copy(self)
        seen._design = replace(self._design, present=keys.index(wanted) if wanted in keys else -1)
        return seen

    @property
    def _share_done(self) -> float:
        return len(self._effects) / len(self._design.pipelines)

    def _failures(self) -> list[Failure]:
        effects = dict(self._effects)  # another thread may be adding to them
        return [effect for _, effect in sorted(effects.items()) if isinstance(effect, Failure)]

    def _raise_if_all_failed(self) -> None:
        if len(failures := self._failures()) == len(self._effects):
            raise failures[0].error

    def _troubles(self) -> list[str]:
        reasons = Counter(failure.reason.rstrip(".") for failure in self._failures())
        failed = [f"{counted(count, 'pipeline')} failed: {reason}." for reason, count in reasons.most_common()]
        warned = [f"In {counted(count, 'pipeline')}: {text}" for text, count in self._warnings.copy().most_common()]
        messages = []
        for kind, noun in ((failed, "reason"), (warned, "warning")):
            messages += kind[:_MOST_REASONS]
            if len(kind) > _MOST_REASONS:
                messages[-1] += f" There {'is' if len(kind) == _MOST_REASONS + 1 else 'are'} also "
                messages[-1] += f"{counted(len(kind) - _MOST_REASONS, 'rarer ' + noun)}."
        return messages

    @property
    def _choices(self) -> list[str]:
        """The names of their columns."""
        keywords = [axis.keyword for axis in self._design.plan.axes]
        return [f"{keyword}_choice" if keyword in _COLUMNS else keyword for keyword in keywords]

    def _row(self, pipeline: int, cell: tuple[int, ...], effect: Effect | Failure) -> list[Any]:
        methods = {step.method for step in self._design.plan.steps_of(cell)}
        chosen = [
            "" if isinstance(axis, ParameterAxis) and methods.isdisjoint(axis.methods) else labels[level]
            for axis, labels, level in zip(self._design.plan.axes, self._labels, cell, strict=True)
        ]
        numbers, reason = (Effect(), effect.reason) if isinstance(effect, Failure) else (effect, "")
        return [*chosen, *numbers, pipeline == self._design.present, reason]

    @property
    def table(self) -> pd.DataFrame:
        """A row for each pipeline, in the order of the choices.

        It has the ``pipeline``'s number, its choices, the ``effect`` with ``low`` and ``high`` as its 95 % interval,
        the number of ``participants`` in it, whether it ``is_present`` as the recipe, and the reason for any
        ``failure``. A choice is empty where its step does not run.
        """
        effects = dict(self._effects)
        cells = dict(zip(reversed(self._design.pipeline_of_cell), reversed(self._design.cells), strict=True))
        rows = [[n, *self._row(n, cells[n], effects[n])] for n in sorted(cells) if n in effects]
        table = pd.DataFrame(rows, columns=["pipeline", *self._choices, *_COLUMNS])
        table.attrs = with_units(dict.fromkeys(_COLUMNS[:3], self._unit) if self._unit else {})
        return table

    @property
    def present(self) -> "pd.Series[float]":
        """The ``effect``, ``low`` and ``high`` of the recipe itself, which is run even if no choices give it."""
        effect = self._effects.get(self._design.present)
        return pd.Series((effect if isinstance(effect, Effect) else Effect())[:3], _COLUMNS[:3])

    @property
    def importance(self) -> "pd.Series[float]":
        """For each choice, largest first, the share of the effects' variance that it explains by itself.

        The last row is the rest, which is due to choices in combination. From a sample they are estimates. All are NaN
        if the effects do not vary, or if the sample is too small to tell the choices apart.
        """
        design = self._design
        found = dict(self._effects)
        effects = np.array([getattr(found.get(n), "estimate", np.nan) for n in design.pipeline_of_cell])
        worked = ~np.isnan(effects)
        is_varied = np.array(design.plan.shape) > 1
        cells = np.array(design.cells)[worked][:, is_varied]
        *each, rest = shares_of_variance(effects[worked], cells, self._is_whole_grid)
        shares = pd.Series(each, pd.Index(self._choices)[is_varied], float, name="share")
        shares = shares.sort_values(ascending=False, kind="stable")
        shares[TOGETHER] = rest
        return shares

    @property
    def _is_whole_grid(self) -> bool:
        found = dict(self._effects)
        has_all = all(isinstance(found.get(n), Effect) for n in self._design.pipeline_of_cell)
        return has_all and not self._design.is_sampled

    def recipe(self, pipeline: int) -> Recipe:
        """The recipe of one pipeline, which gives the same effect when it is run alone.

        Parameters
        ----------
        pipeline : a whole number
            Its number in ``table``.
        """
        count = max(self._design.pipeline_of_cell) + 1
        if not isinstance(pipeline, int | np.integer) or not 0 <= pipeline < count:
            raise ValueError(f"pipeline must be a number from the table, 0 to {count - 1}; got {pipeline!r}.")
        given = self._design.recipe
        steps = [step._copy() for step in self._design.pipelines[pipeline]]
        return Recipe(steps, read=given.read, text=given.text, details=given.details)

    # In words

    def _title_of(self, choice: str) -> str:
        titles = {name: axis.title for name, axis in zip(self._choices, self._design.plan.axes, strict=True)}
        return titles.get(choice, choice.capitalize())

    def _effect_in_words(self) -> str:
        is_measure = isinstance(self._outcome, Measure)
        name = getattr(self._outcome, "__name__", "<").replace("_", " ")
        what = self._outcome._in_words() if isinstance(self._outcome, Measure) else name.partition("<")[0] or "outcome"
        if self._contrast is None:
            return f"mean {what}" if is_measure else what
        variable, first, second = self._contrast
        return f"difference in {what} for {variable} {first} minus {second}"

    def _number(self, value: float, scale: float) -> str:
        """With as many decimals as give the largest effect three digits."""
        decimals = max(0, 2 - math.floor(math.log10(scale))) if scale else 0
        return f"{round(value, decimals) + 0:,.{decimals}f}".replace("-", "−")

    def _held_in_words(self) -> list[str]:
        """What all pipelines have and the recipe lacks, such as the defaults of a step that a choice has brought in."""
        plan = self._design.plan
        own = {step.method: step.parameters for step in self._design.recipe.steps}
        of_parameters = [axis for axis in plan.axes if isinstance(axis, ParameterAxis)]
        varied = {(method, axis.name) for axis in of_parameters for method in axis.methods}
        held = [
            ParameterAxis(name, step.method, name, [value])
            for step in plan.steps
            for name, value in step.parameters.items()
            if (step.method, name) not in varied and repr(value) != repr(own.get(step.method, {}).get(name))
        ]
        return [f"{axis.title.lower()} ({axis.labels(self._position_unit)[0]})" for axis in held]

    def _importance_in_words(self) -> str:
        shares = self.importance.drop(TOGETHER)
        leading = shares[(shares >= 0.005) & (shares > shares.max() - _LEAST_LEAD)]
        about = "" if self._is_whole_grid else "an estimated "
        named = [f"“{self._title_of(str(name)).lower()}” ({about}{share:.0%})" for name, share in leading.items()]
        if len(named) > 1:
            return f"The choices that explained most of the variation were {series(named, 'and')}."
        return f"The choice that explained most of the variation was {named[0]}." if named else ""

    def _what_was_run(self, table: pd.DataFrame) -> str:
        design = self._design
        planned = len(set(design.pipeline_of_cell))
        count = (
            counted(planned, "pipeline")
            if len(table) == planned
            else f"{len(table):,} of {planned:,} planned pipelines"
        )
        varied = [
            f"{self._title_of(choice).lower()} ({series(labels, 'or')})"
            for choice, labels in zip(self._choices, self._labels, strict=True)
            if len(labels) > 1
        ]
        sample = (
            f", drawn at random (seed {design.seed}) from {design.combinations:,} combinations"
            if design.is_sampled
            else ""
        )
        said = f"As a check of robustness, the analysis was repeated with {count}{sample}"
        opening = "The choices were" if design.is_sampled else "They differed in"  # a sample may miss some levels
        said += f". {opening}: {'; '.join(varied)}." if varied else "."
        if held := self._held_in_words():
            said += f" Unlike the reported pipeline, all of them had: {'; '.join(held)}."
        if failed := int((table["failure"] != "").sum()):
            said += f" Of these, {failed:,} gave no result."
        if lost := int(table["pipeline"].isin(self._lost_edits.copy()).sum()):
            said += (
                f" In {counted(lost, 'pipeline')}, some or all of the corrections by hand could not be applied, "
                "because their fixations had changed."
            )
        return said

    def _intervals_in_words(self, worked: pd.DataFrame) -> str:
        known = worked.dropna(subset="low")
        if self._contrast is None or known.empty:
            return ""
        above, below = int((known["low"] > 0).sum()), int((known["high"] < 0).sum())
        said = f"Its 95% interval across participants excluded zero in {_share(above + below, len(known))} of "
        said += "the pipelines" if len(known) == len(self.table) else f"the {len(known):,} pipelines that had one"
        if above and below:
            return f"{said}: it lay above zero in {above:,} and below zero in {below:,}."
        return f"{said}, always {'above' if above else 'below'} it." if above or below else f"{said}."

    @property
    def sentence(self) -> str:
        """A paragraph for a paper: what was varied, the effect's range, and how often its interval excludes zero."""
        table = self.table
        worked = table[table["failure"] == ""]
        if worked.empty:
            return "No pipeline has given a result."
        scale = float(worked["effect"].abs().max())
        unit = {"": "", "share": "", "deg": "°"}.get(self._unit, f" {self._unit}")
        unit = unit.replace("arbitrary", "arbitrary units")
        low, median, high = (self._number(value, scale) for value in worked["effect"].quantile([0, 0.5, 1]))
        extent = (
            f"was {low}{unit} in all" if low == high else f"ranged from {low} to {high}{unit} (median {median}{unit})"
        )
        sentences = [self._what_was_run(table), f"The {self._effect_in_words()} {extent}."]
        sentences.append(self._intervals_in_words(worked))
        if 1 < (distinct := worked["effect"].nunique()) < 0.9 * len(worked):
            sentences.append(f"Some choices made no difference, so there were only {distinct:,} different effects.")
        present = self.present
        if not math.isnan(present["effect"]):
            effect, low, high = (self._number(value, scale) if value == value else "" for value in present)
            sentences.append(f"The reported pipeline gave {effect}{unit}{f' ({low} to {high})' if low else ''}.")
        sentences.append(self._importance_in_words())
        return " ".join(filter(None, sentences))

    def __repr__(self) -> str:
        return self.sentence

    def _repr_html_(self) -> str:
        return f"<p>{escape(self.sentence)}</p>"
