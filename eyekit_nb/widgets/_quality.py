"""The quality panel."""

from collections.abc import Sequence
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd
import xarray as xr
from bokeh.layouts import column

from ..data import Study
from ..data._errors import counted, listing
from ..data._layout import GRID, position_unit
from ..data._parameters import as_table
from ..data._screen import Degrees
from ..data._study import as_study
from ..data._trace import trace_at
from ..plot._quality import GazePlot, QualityGrid, ranked, scale_end
from ..quality import by_trial
from ..quality._exclude import LIMITS, beyond_limits
from ..quality._trials import MEASURES
from ..tuning._steps import Step, apply_steps, declaration
from ._controls import Controls
from ._panel import Panel
from ._picker import Picker
from ._style import colour_key, dropdown, figures_line, help_line, styled, table

_STEP, _WIDTH = "quality.exclude", 740
_HINT = "Click a cell to open its trial. A cross marks an excluded trial, and grey a value that is not known."


def _figure(value: float, unit: str) -> str:
    if np.isnan(value):
        return "not known"
    return {"share": "{:.1%}", "Hz": "{:.4g} Hz", "deg": "{:.3g}°"}.get(unit, "{:.3g} {}").format(value, unit)


class QualityPanel(Panel):
    """See every trial's quality, open the bad ones, and set limits for excluding them.

    ``measure`` colours the grid. Further keywords are the limits of ``ek.quality.exclude``; none is set at first.
    """

    _title = "Quality panel"

    def __init__(
        self, study: Study | xr.Dataset, *, measure: str | None = None, _picker: Picker | None = None, **limits: Any
    ) -> None:
        super().__init__(as_study(study), _picker)
        self._measured: dict[bool, xr.Dataset] = {}
        self._chosen: dict[tuple[str, int], str] = {}
        known = {title: name for name, title in MEASURES.items() if self._quality(True)[name].notnull().any()}
        self._measure = styled(dropdown("Colour by", known or {MEASURES["data_loss"]: "data_loss"}, 224), "ek-measure")
        self._measure.observe(lambda _: self._request(), "value")
        self._in_degrees = self._quality(True)["sd"].attrs["units"] == "deg"
        degree = 1 if self._in_degrees else 4 * float(self._quality(True)["sd"].fillna(0).max()) or 1
        declared, unit = declaration(_STEP).parameters, position_unit(self._study.samples)
        self._limits = Controls({name: declared[name] for name in LIMITS}, self._settings_changed, unit, degree)
        self._by_hand = widgets.Checkbox(description="Exclude this trial", indent=False, layout={"width": "224px"})
        self._by_hand.observe(self._by_hand_switched, "value")
        hint = widgets.HTML(help_line("Tick a limit to exclude trials above it."))
        self._controls.children = [
            self._measure,
            hint,
            *self._limits.each.values(),
            styled(self._by_hand, "ek-by-hand"),
        ]
        self._start = {"measure": measure, **limits}
        self._restart()
        self._grid, self._gaze = QualityGrid(self._study.samples.sizes["subject"], _WIDTH), GazePlot(unit, _WIDTH)
        self._grid.figure.on_event("tap", lambda event: self._acting(self._open)(event.x, event.y))
        self._key, self._excluded = widgets.HTML(), widgets.HTML()
        if _picker is None and (trials := self._ranked())["badness"].notna().any():
            self._open(*trials.nlargest(1, "badness")[["trial", "row"]].iloc[0])
        self._assemble(column(self._grid.figure, self._gaze.figure), below=[self._key, self._excluded])

    def _quality(self, degrees: bool) -> xr.Dataset:
        if degrees not in self._measured:
            self._measured[degrees] = by_trial(self._input(), degrees=degrees)
        return self._measured[degrees]

    def _input_changed(self) -> None:
        self._measured.clear()
        self._drawn.clear()
        super()._input_changed()

    def _restart(self) -> None:
        """A limit that is ticked starts where it leaves out the worst tenth or so."""
        for name in LIMITS:
            values = self._quality(True)[name].to_series().dropna()
            usual = float(f"{values.quantile(0.9):.2g}") if len(values) else 1.0
            self._limits.show({name: Degrees(usual) if self._in_degrees and name != "data_loss" else usual})
            self._limits.show({name: None})
            self._limits.each[name].layout.display = None if len(values) else "none"
        self._chosen.clear()
        self._measure.index = 0
        self._set(**self._start)

    def _set(self, *, measure: str | None = None, **limits: Any) -> None:
        if measure is not None and measure not in (known := self._measure.options.values()):
            raise ValueError(f"measure must be one of those known for these data, {listing(known)}; got {measure!r}.")
        if "trials" in limits:
            trials = limits.pop("trials")
            chosen = pd.DataFrame(columns=list(GRID)) if trials is None else as_table("trials", trials, GRID)
            rows = chosen.to_dict("records")
            self._chosen = {
                (str(r["subject"]), int(r["trial"])): r.get("reason", "chosen by the analyst") for r in rows
            }
        self._limits.check_and_show(limits)
        self._measure.value = measure or self._measure.value

    def set(self, *, measure: str | None = None, **limits: Any) -> None:
        """Change settings as the controls would, as in ``panel.set(data_loss=0.2)``. None lifts a limit."""
        self._set(measure=measure, **limits)
        self._settings_changed()

    def reset(self) -> None:
        self._restart()
        self._settings_changed()

    def _by_hand_switched(self, _: Any) -> None:
        labels = self._picker.labels
        if self._by_hand.value != (labels in self._chosen):
            self._chosen.setdefault(labels, "chosen by the analyst") if self._by_hand.value else self._chosen.pop(
                labels
            )
            self._settings_changed()

    def _ranked(self) -> pd.DataFrame:
        return ranked(self._quality(True), self._measure.value)

    def _open(self, trial: float, row: float) -> None:
        trials = self._ranked()
        for subject in trials["subject"][(trials["row"] == round(row)) & (trials["trial"] == round(trial))]:
            self._picker.select(subject, round(trial))

    @property
    def params(self) -> dict[str, Any]:
        """The keywords of ``ek.quality.exclude``."""
        rows = [(*labels, reason) for labels, reason in self._chosen.items()]
        trials = pd.DataFrame(rows, columns=[*GRID, "reason"]) if rows else None
        return declaration(_STEP).check({**self._limits.values, "trials": trials})

    @property
    def exclusions(self) -> pd.DataFrame:
        """The trials beyond the limits, with the reasons."""
        return beyond_limits(self._quality, self.params)

    @property
    def result(self) -> Study:
        """The study with those trials marked."""
        return apply_steps(self._steps(), self._input())

    def code(self) -> str:
        return super().code() + "result = study\n" * (not self._steps())

    def _steps(self) -> list[Step]:
        return [Step(_STEP, self.params)] * any(value is not None for value in self.params.values())

    def _adopt_steps(self, steps: Sequence[Step]) -> None:
        self.set(**(steps[0].parameters if steps else declaration(_STEP).defaults))

    def _draw(self) -> None:
        quality, measure, (subject, trial) = self._quality(True), self._measure.value, self._picker.labels
        trials, unit = self._ranked(), quality[measure].attrs["units"]
        if self._changed("grid", measure):
            self._grid.show(trials)
            ends = [_figure(end, unit) for end in (0.0, scale_end(trials["value"], measure))][
                :: -1 if unit == "Hz" else 1
            ]
            self._key.value = colour_key(MEASURES[measure], ends[0], ends[1]) + help_line(_HINT)
        if self._changed("trial", (subject, trial)):
            self._gaze.show(trace_at(self._input(subject, trial).samples, (0, 0)), f"{subject}, trial {trial}")
        excluded, own = self.exclusions, quality.sel(subject=subject, trial=trial)
        self._by_hand.value = (subject, trial) in self._chosen
        out = trials.set_index(list(GRID)).index.isin(list(zip(excluded["subject"], excluded["trial"], strict=True)))
        self._grid.mark(trials[out], trials[(trials["subject"] == subject) & (trials["trial"] == trial)])
        self._figures.value = figures_line(
            {
                title: _figure(own[name].item(), own[name].attrs["units"])
                for title, name in self._measure.options.items()
            }
        )
        whole = pd.Series(out).groupby(trials["subject"]).all()
        gone = f"; none is left of {listing(whole.index[whole.to_numpy()])}" * bool(whole.any())
        said = figures_line({"excluded": f"{out.sum()} of {counted(len(trials), 'trial')}{gone}"})
        self._excluded.value = said + table(excluded) * bool(len(excluded))
