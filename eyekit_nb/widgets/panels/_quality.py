"""The quality panel."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import ROUND_CEILING, Context
from functools import partial
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd
import xarray as xr
from bokeh.layouts import column

from ...common import as_table, counted, label, listing, on_part_of_study, quantity, series
from ...data import EXCLUDED, GRID, Degrees, Study, as_study, period_limits, rows_among, to_frame, trace_at, usable
from ...pipeline import Recipe, declaration, own_values, parameters_for
from ...plot import GazePlot, QualityGrid, ranked_trials
from ...quality import BY_HAND, LIMITS, MEASURES, beyond_limits, by_trial, has_degrees
from ...state import EXCLUDE, is_used
from ..frame import (
    Controls,
    Shared,
    StagePanel,
    display,
    dropdown,
    figures_line,
    help_line,
    on_gesture,
    scale_of,
    styled,
    table,
)

_WIDTH = 740
_HINT = "Click a cell to open its trial. A cross marks an excluded trial, and grey a value that is not known."


def _as_text(value: float, unit: str) -> str:
    if np.isnan(value):
        return "not known"
    if unit == "share":
        return f"{value:.1%}"
    digits = 4 if unit == "Hz" else 3
    return quantity(round(value, 6), "°" if unit == "deg" else unit, digits)


def _reasons_by_trial(trials: Any) -> dict[tuple[str, int], str]:
    """The reason for each trial in a table of those to exclude."""
    if trials is None:
        return {}
    rows = as_table("trials", trials, GRID).to_dict("records")
    return {(label(row["subject"]), int(row["trial"])): row.get("reason") or BY_HAND for row in rows}


def _as_table(chosen: Mapping[tuple[str, int], str]) -> pd.DataFrame | None:
    rows = [(*labels, reason) for labels, reason in sorted(chosen.items())]
    return pd.DataFrame(rows, columns=[*GRID, "reason"]) if rows else None


class QualityPanel(StagePanel):
    """See every trial's quality, open the bad ones, and set limits for excluding them.

    The grid has a cell for each trial, and the panel opens on the worst. ``result`` is the study with the excluded
    trials marked, and ``exclusions`` lists them with the reasons.

    Parameters
    ----------
    study : Study or Dataset of samples
        The recordings to check.
    measure : text, optional
        The measure of ``ek.quality.by_trial`` that colours the grid, such as "data_loss" or "rms_s2s". By default
        it is the first that is known for these data.
    **limits
        Starting values for the keywords of ``ek.quality.exclude``. Without any, no trial is excluded.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> panel = ek.widgets.QualityPanel(ek.simulate.reading(trials=2))
    >>> panel.set(rms_s2s=ek.deg(0.0001))  # less noise than any tracker has
    >>> panel.exclusions["trial"].tolist()
    [1, 2]
    >>> panel.close()
    """

    _title = "Quality panel"
    _stage = "quality"

    def __init__(
        self, study: Study | xr.Dataset, *, measure: str | None = None, _shared: Shared | None = None, **limits: Any
    ) -> None:
        super().__init__(_shared or Shared.alone(as_study(study)), alone=_shared is None)
        self._measured: dict[bool, xr.Dataset] = {}
        self._measured_input: tuple[str, ...] = ()
        self._coloured_by = self._first_measure = measure
        self._measure = on_gesture(styled(dropdown("Colour by", [], 224), "ek-measure"), self._colour_by)
        scale = scale_of(self._state.source)
        if not self._study.samples.sizes["sample"]:  # the one measure is then a validation's error, in degrees
            scale = replace(scale, has_degrees=True)
        declared = {name: declaration(EXCLUDE).parameters[name] for name in LIMITS}
        when_on = {name: partial(self._usual_limit, name) for name in LIMITS}
        self._limits = Controls(declared, self._chosen(EXCLUDE), scale, when_on)
        self._by_hand = widgets.Checkbox(description="Exclude this trial", indent=False, layout={"width": "224px"})
        on_gesture(styled(self._by_hand, "ek-by-hand"), self._acting(self._by_hand_switched))
        hint = widgets.HTML(help_line("Tick or type a limit to exclude the trials above it."))
        self._controls.children = [self._measure, self._scope, hint, *self._limits.each.values(), self._by_hand]
        self._check_measure(measure)
        self._begin(**limits)
        self._grid = QualityGrid(self._state.source.subjects, _WIDTH)
        self._gaze = GazePlot(scale.unit, _WIDTH)
        self._grid.figure.on_event("tap", lambda event: self._acting(self._open)(event.x, event.y))
        self._key = widgets.HTML()
        self._excluded = widgets.HTML()
        if self._alone:
            self._open_the_worst()
        self._assemble(
            column(self._grid.figure, self._gaze.figure), below=[self._key, self._excluded], draw=self._alone
        )

    def _quality(self, degrees: bool = True) -> xr.Dataset:
        """Of the data as the earlier steps now leave them."""
        key = self._input_key()
        if key != self._measured_input:
            self._measured.clear()
            self._measured_input = key
        if degrees not in self._measured:
            self._measured[degrees] = by_trial(self._input(), degrees=degrees)
        return self._measured[degrees]

    def _known_measures(self) -> list[str]:
        return [name for name in MEASURES if self._quality()[name].notnull().any()] or ["data_loss"]

    def _shown_measure(self) -> str:
        known = self._known_measures()
        return self._coloured_by if self._coloured_by in known else known[0]

    def _check_measure(self, measure: str | None) -> None:
        if measure is not None and measure not in (known := self._known_measures()):
            raise ValueError(f"measure must be one of those known for these data, {listing(known)}; got {measure!r}.")

    def _colour_by(self, measure: str) -> None:
        self._coloured_by = measure
        self._request()

    def _usual_limit(self, name: str) -> Any:
        """A limit that is ticked starts where it leaves out the worst tenth at most."""
        measured = self._quality()[name]
        values = measured.values[usable(self._quality()) & measured.notnull().values]
        worst_kept = float(np.quantile(values, 0.9, method="higher")) if len(values) else 1.0
        up_to_two_digits = Context(prec=2, rounding=ROUND_CEILING)
        limit = float(up_to_two_digits.create_decimal(repr(worst_kept)))
        return Degrees(limit) if measured.attrs["units"] == "deg" and has_degrees(self._study) else limit

    def _with_settings(self, recipe: Recipe, settings: Mapping[str, Any]) -> Recipe:
        limits = dict(settings)
        if "trials" in limits:
            chosen = _reasons_by_trial(limits.pop("trials"))
            recipe = self._given(recipe, EXCLUDE, {"trials": _as_table(chosen)}, to_all=True)
        return self._given(recipe, EXCLUDE, self._limits.checked(limits)) if limits else recipe

    def set(self, *, measure: str | None = None, **limits: Any) -> None:
        """Change settings as the controls would, as in ``panel.set(data_loss=0.2)``.

        Parameters
        ----------
        measure : text, optional
            The measure that colours the grid. By default it stays as it is.
        **limits
            Keywords of ``ek.quality.exclude``. None lifts a limit.
        """
        self._check_measure(measure)
        self._coloured_by = measure or self._coloured_by
        self._set(limits)

    def reset(self) -> None:
        """Go back to the starting limits, and to the measure that the panel opened with."""
        self._coloured_by = self._first_measure
        super().reset()

    def _chosen_trials(self) -> dict[tuple[str, int], str]:
        return _reasons_by_trial(self._state.step(EXCLUDE).parameters["trials"])

    def _by_hand_switched(self, on: bool) -> None:
        chosen = self._chosen_trials()
        subject, trial = self._picker.labels
        chosen.pop((subject, trial), None)
        if on:
            chosen[subject, trial] = BY_HAND
        recipe = self._with_settings(self._state.recipe, {"trials": _as_table(chosen)})
        self._state.change(recipe, f"{'Excluding' if on else 'Including'} trial {trial} of {subject}")

    def _show_controls(self) -> None:
        self._limits.show(self._values(EXCLUDE))
        display(self._by_hand, self._picker.labels in self._chosen_trials())

    def _ranked(self) -> pd.DataFrame:
        return ranked_trials(self._quality(), self._shown_measure())

    def _open(self, trial: float, row: float) -> None:
        """Show the trial at this point of the grid, if there is one."""
        trials = self._ranked()
        at_point = trials[(trials["row"] == round(row)) & (trials["trial"] == round(trial))]
        if len(at_point):
            self._picker.select(at_point["subject"].iloc[0], round(trial))

    def _open_the_worst(self) -> None:
        trials = self._ranked()
        if trials["badness"].notna().any():
            worst = trials.nlargest(1, "badness").iloc[0]
            self._open(worst["trial"], worst["row"])

    @property
    def params(self) -> dict[str, Any]:
        """The keywords of ``ek.quality.exclude``."""
        return self._params_of(EXCLUDE)

    @property
    def exclusions(self) -> pd.DataFrame:
        """The trials beyond the limits, with the reasons."""
        step = self._state.step(EXCLUDE)
        with on_part_of_study():
            shared = beyond_limits(self._quality, step.parameters)
            parts = [shared[~shared["subject"].isin(own_values(step))]]
            for subject in own_values(step):
                by_own_limits = beyond_limits(self._quality, parameters_for(step, subject))
                parts.append(by_own_limits[by_own_limits["subject"] == subject])
        return pd.concat(parts, ignore_index=True)

    @property
    def result(self) -> Study:
        """The study with those trials marked."""
        return self._output()

    def _all_excluded(self) -> pd.DataFrame:
        """Of the trials that are here: those that this tab excludes, and those that were excluded before it."""
        trials = to_frame(self._quality())
        earlier = trials[[*GRID]].assign(reason=trials.get(EXCLUDED, ""))
        by_this_tab = self.exclusions
        both = pd.concat([earlier[earlier["reason"] != ""], by_this_tab[rows_among(by_this_tab, trials, "trial")]])
        return both.groupby(list(GRID))["reason"].agg("; ".join).reset_index()

    def _clear(self) -> None:
        self._excluded.value = self._key.value = ""
        self._drawn.clear()
        super()._clear()

    def _draw(self) -> None:
        subject, trial = self._picker.labels
        measure = self._shown_measure()
        known = self._known_measures()
        trials = self._ranked()
        display(self._measure, measure, [(MEASURES[name], name) for name in known])
        limits = self._values(EXCLUDE)
        for name, control in self._limits.each.items():
            is_shown = name in known or limits[name] is not None
            control.layout.display = None if is_shown else "none"
        if self._changed("grid", (measure, self._input_key())):
            self._draw_grid(trials, measure)
        if self._changed("trial", (subject, trial, self._input_key())):
            samples = self._input(subject, trial).samples
            opens, closes = (limit.item() for limit in period_limits(samples))
            self._gaze.show(trace_at(samples, (0, 0)), f"{subject}, trial {trial}", (opens, closes))
        of_trial = self._quality().sel(subject=subject, trial=trial)
        self._figures.value = figures_line(
            {MEASURES[name]: _as_text(of_trial[name].item(), of_trial[name].attrs["units"]) for name in known}
        )
        self._draw_exclusions(trials)

    def _draw_grid(self, trials: pd.DataFrame, measure: str) -> None:
        self._grid.show(trials)
        self._key.value = help_line(_HINT)

    def _draw_exclusions(self, trials: pd.DataFrame) -> None:
        subject, trial = self._picker.labels
        excluded = self._all_excluded()
        is_excluded = rows_among(trials, excluded, "trial")
        is_on_show = (trials["subject"] == subject) & (trials["trial"] == trial)
        self._grid.mark(trials[is_excluded], trials[is_on_show])
        count = f"{is_excluded.sum()} of {counted(len(trials), 'trial')}"
        has_none_left = pd.Series(is_excluded, trials.index).groupby(trials["subject"]).all()
        if has_none_left.any():
            count += f"; none is left of {listing(has_none_left.index[has_none_left.to_numpy()])}"
        verb = "excluded" if is_used(self._state.recipe, self._stage) else "with this step, it would exclude"
        reasons = table(excluded) if len(excluded) else ""
        self._excluded.value = figures_line({verb: count}) + self._remark_on_own_steps() + reasons

    def _remark_on_own_steps(self) -> str:
        later = [declaration(step.method) for step in self._state.recipe.steps[len(self._split()[0]) :]]
        titles = [declared.title for declared in later if declared.is_own and declared.gives == "study"]
        return (
            help_line(f"Any trials that {series(titles, 'or')} may exclude later are not counted here.")
            if titles
            else ""
        )
