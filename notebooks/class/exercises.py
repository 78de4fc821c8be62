"""The short lab's simulated data, and its checks against their truth."""

from functools import cached_property

import numpy as np
import xarray as xr

import eyekit_nb as ek
from eyekit_nb.course import exercise
from eyekit_nb.tuning import plateau

RADII = (0.03, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.7, 1, 1.5, 2, 3, 4)
"""In degrees: those that the notebook sweeps."""


def _without_events(study):
    empty = ek.detect.auto(study.samples.isel(sample=slice(0)))
    # Nothing was detected, so the record of steps must not say so.
    kinds = [kind.assign_attrs(steps="[]") for kind in (empty.fixations, empty.saccades, empty.blinks)]
    return study.replace(events=ek.Events(*kinds))


def _grid(count):
    stops = np.linspace(0.1, 0.9, count)
    return np.array([(1280 * x, 1024 * y) for y in stops for x in stops])


def _effect(words, measure="first_fixation_duration"):
    means = words.groupby("condition")[measure].mean()
    return means["hard"] - means["easy"]


class Lab(ek.course.Lab):
    """``study`` has the samples without the true fixations; ``measured`` and ``targets`` are a calibration table."""

    name = "Short lab"

    def __init__(self, seed=1):
        super().__init__(seed)
        tracker = ek.simulate.Tracker(rate=60, noise=0.07, spikes=2, pulses=0.5, spike_size=1.5, blinks=0.15)
        self._truth = ek.simulate.reading(trials=8, tracker=tracker, line_drift=0.4, seed=seed)
        self.study = _without_events(self._truth)
        self.targets = _grid(5)
        self.measured = self._camera(self.targets + np.random.default_rng(seed).normal(0, 2, self.targets.shape))
        self._own_lines = []

    def _camera(self, points):
        return ek.simulate.camera(
            points, rotation=self.varied("rotation", [8, -4, 12, 2]), keystone=0.15, curvature=0.15
        )

    def _fixations(self, answer):
        answer = getattr(answer, "result", answer)
        self.expect(answer, ek.Study, ek.Events, xr.Dataset)
        fixations = getattr(getattr(answer, "events", answer), "fixations", answer)
        if "fixation" not in fixations.dims:
            raise ValueError("These are samples. Give the result of a detector.")
        return fixations

    def _judge_fixations(self, answer):
        scores = ek.agreement(self._fixations(answer), self._truth)
        counts = f"You found {scores.n_found:.0f} fixations, and there are {scores.n_reference:.0f}"
        return scores.f1 >= 0.93, f"{counts}; {np.floor(100 * scores.f1):.0f}% match, and 93% are needed."

    @exercise(
        1,
        "a trial's number",
        ["Look at the column data_loss.", 'ek.to_frame(ek.quality.by_trial(study)).sort_values("data_loss")'],
    )
    def worst_trial(self, answer):
        trial = self.number(answer)
        samples = ek.to_frame(self.study)
        loss = samples.x.isna().groupby(samples.trial).mean()
        if trial not in loss.index:
            return False, f"The trials are 1 to {len(loss)}."
        return loss[trial] == loss.max(), f"Trial {trial:.0f} lost {loss[trial]:.1%}."

    @exercise(
        2,
        "a detector's result, such as panel.result",
        [
            "The box must be wider than the noise, and narrower than a saccade from one word to the next.",
            "Spikes still break fixations up. Allow two deviant samples, or switch the filter on.",
        ],
    )
    def window(self, answer):
        return self._judge_fixations(answer)

    @exercise(
        3,
        "a detector's result",
        ["The spikes are one or two samples long. Look in ek.filters.", "cleaner = ek.filters.heuristic(study)"],
    )
    def filtered(self, answer):
        return self._judge_fixations(answer)

    @cached_property
    def _band(self):
        """The edges of the plot's green band, which lie halfway to the next radius."""
        radii = [ek.deg(radius) for radius in RADII]
        swept = ek.sweep(ek.detect.dispersion, ek.filters.heuristic(self.study), radius=radii, progress=False)
        on_plateau = np.flatnonzero(plateau(swept.n_fixations.values.astype(float)))
        return np.interp([on_plateau[0] - 0.5, on_plateau[-1] + 0.5], range(len(RADII)), RADII)

    @exercise(4, "a number of degrees", ["Look for the flat part of the curve.", "Take a value within the green band."])
    def radius(self, answer):
        radius = self.number(answer, "deg")
        low, high = self._band
        if radius < low:
            return False, "There noise breaks fixations into pieces, so a small change alters their number."
        if radius > high:
            return False, "There neighbouring fixations merge, so a small change alters their number."
        return True, f"From {low:g}° to {high:g}° the number of fixations hardly changes."

    @exercise(
        5,
        "the result of ek.calibration.fit",
        ["The distortion is curved, so the mapping must be able to bend.", "Try degree=3."],
    )
    def mapping(self, answer):
        self.expect(answer, ek.calibration.Mapping)
        off = (answer.map(self._camera(_grid(8))) - _grid(8)) / self.study.screen.pixels_per_degree
        error = np.hypot(*off.T).mean()
        return error < 0.25, f"The mean error is {error:.2f}°."

    @exercise(
        6,
        "the result of ek.reading.assign_lines",
        ["The fixations are in events, and the text in study.text.", "ek.reading.assign_lines(events, study.text)"],
    )
    def lines(self, answer):
        lines = self._fixations(answer)
        if "line" not in lines:
            return False, "These fixations have no lines yet."
        found, true = ek.to_frame(lines).query("status == 'kept'"), ek.to_frame(self._truth.events)
        if len(found) < len(true) / 2:
            return (
                False,
                f"Only {len(found)} fixations are kept, and the reader made {len(true)}. Give those of all trials.",
            )
        under_way = true.iloc[(np.searchsorted(true.start, (found.start + found.end) / 2) - 1).clip(0)]
        share = np.mean(found.line.to_numpy() == under_way.true_line.to_numpy())
        if share >= 0.95:
            self._own_lines = [lines]
        return (
            share >= 0.95,
            f"{np.floor(100 * share):.0f}% of the fixations are on their true line, and 95% are needed.",
        )

    @exercise(
        7,
        "a number of ms",
        [
            'Group the word table by "condition".',
            'ek.reading.measures(lines, study.text).groupby("condition").first_fixation_duration.mean()',
        ],
    )
    def effect(self, answer):
        usual = ek.reading.assign_lines(ek.detect.auto(self.study), self.study.text)
        tables = [ek.reading.measures(lines, self.study.text) for lines in (*self._own_lines, usual)]
        words = tables[0]
        mistakes = {
            "That is easy less hard. Turn it round.": -_effect(words),
            "That is the effect on gaze duration.": _effect(words, "gaze_duration"),
            "That is the effect on total time.": _effect(words, "total_duration"),
        }
        return self.near(answer, [_effect(each) for each in tables], 0.51, "ms", mistakes)
