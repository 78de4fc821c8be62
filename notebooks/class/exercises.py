"""The lab's simulated data, and its checks against their truth."""

import numbers

import numpy as np
import xarray as xr

import eyekit_nb as ek

HINTS = {
    1: ["Look at the column data_loss.", 'ek.to_frame(ek.quality.by_trial(study)).sort_values("data_loss")'],
    2: [
        "The box must be wider than the noise, and narrower than a saccade from one word to the next.",
        "Spikes still break fixations up. Allow two deviant samples, or switch the filter on.",
    ],
    3: ["The spikes are one or two samples long. Look in ek.filters.", "cleaner = ek.filters.heuristic(study)"],
    4: ["Look for the flat part of the curve.", "Take a value from the middle of the green band, not from its edge."],
    5: ["The distortion is curved. Try another degree or method.", 'Try degree=3, or method="bilinear".'],
    6: ["The fixations are in events, and the text in study.text.", "ek.reading.assign_lines(events, study.text)"],
    7: [
        'Group the word table by "condition".',
        'means = words.groupby("condition").first_fixation_duration.mean(), then means["hard"] - means["easy"]',
    ],
}
KINDS = {
    1: (numbers.Real, "a trial's number"),
    2: (ek.Events, "a detector's result"),
    3: (ek.Events, "a detector's result"),
    4: (numbers.Real, "a number of degrees"),
    5: (ek.calibration.Mapping, "the result of ek.calibration.fit"),
    6: (xr.Dataset, "the result of ek.reading.assign_lines"),
    7: (numbers.Real, "a number of ms"),
}


def _grid(count):
    stops = np.linspace(0.1, 0.9, count)
    return np.array([(1280 * x, 1024 * y) for y in stops for x in stops])


class Lab:
    """``study`` has the samples without the true fixations; ``measured`` and ``targets`` are a calibration table."""

    def __init__(self, seed=1):
        tracker = ek.simulate.Tracker(rate=60, noise=0.07, spikes=2, pulses=0.5, spike_size=1.5, blinks=0.15)
        self._truth = ek.simulate.reading(trials=8, tracker=tracker, line_drift=0.4, seed=seed)
        self.study = self._truth.replace(events=ek.detect.auto(self._truth.samples.isel(sample=slice(0))))
        self.targets = _grid(5)
        self.measured = self._camera(self.targets + np.random.default_rng(seed).normal(0, 2, self.targets.shape))
        self._passed, self._hints_given = set(), dict.fromkeys(HINTS, 0)

    def hint(self, number):
        print(HINTS[number][min(self._hints_given[number], len(HINTS[number]) - 1)])
        self._hints_given[number] += 1

    def check(self, number, answer):
        kind, wanted = KINDS[number]
        if answer is ... or not isinstance(answer, kind):
            print(f"Not answered yet: exercise {number} needs {wanted}. For help, run lab.hint({number}).")
            return
        judges = (self._loss, self._fixations, self._fixations, self._radius, self._mapping, self._lines, self._effect)
        passed, said = judges[number - 1](answer)
        (self._passed.add if passed else self._passed.discard)(number)
        print(f"✓ Right. {said}" if passed else f"✗ Not yet. {said} For help, run lab.hint({number}).")

    def score(self):
        print(f"{len(self._passed)} of {len(HINTS)} exercises solved.")

    @staticmethod
    def _camera(points):
        return ek.simulate.camera(points, rotation=8, keystone=0.15, curvature=0.15)

    def _loss(self, trial):
        samples = ek.to_frame(self.study)
        loss = samples.x.isna().groupby(samples.trial).mean()
        if trial not in loss.index:
            return False, f"The trials are 1 to {len(loss)}."
        return trial == loss.idxmax(), f"Trial {trial} lost {loss[trial]:.1%}."

    def _fixations(self, events):
        scores = ek.agreement(events, self._truth)
        counts = f"You found {scores.n_found:.0f} fixations, and there are {scores.n_reference:.0f}"
        return scores.f1 >= 0.93, f"{counts}; {scores.f1:.0%} match, and 93% are needed."

    def _radius(self, radius):
        if not 0 < radius < 100:
            return False, "A radius is above 0, and smaller than the screen."
        radii = [ek.deg(radius * factor) for factor in (0.8, 1, 1.25)]
        counts = ek.sweep(
            ek.detect.dispersion, ek.filters.heuristic(self.study), radius=radii, progress=False
        ).n_fixations
        true, steady = self._truth.events.fixations.n_fixations.sum(), np.ptp(counts.values) <= 0.05 * counts[1]
        said = f"Around it the count goes from {counts[0]:.0f} to {counts[2]:.0f}; the truth is {true:.0f}."
        return bool(steady and counts[1] > 0.8 * true), said

    def _mapping(self, mapping):
        off = (mapping.map(self._camera(_grid(8))) - _grid(8)) / self.study.screen.pixels_per_degree
        return (error := np.hypot(*off.T).mean()) < 0.25, f"The mean error is {error:.2f}°."

    def _lines(self, lines):
        if "line" not in lines:
            return False, "These fixations have no lines yet."
        true, right = ek.to_frame(self._truth.events), []
        for trial, own in ek.to_frame(lines).query("status == 'kept'").groupby("trial"):
            known = true[true.trial == trial]
            under_way = (np.searchsorted(known.start, (own.start + own.end) / 2) - 1).clip(0)
            right += list(own.line.to_numpy() == known.true_line.to_numpy()[under_way])
        return np.mean(right) >= 0.95, f"{np.mean(right):.0%} of the fixations are on their true line."

    def _effect(self, effect):
        true = ek.to_frame(self._truth.events)
        first_pass = true[
            true.true_word > true.groupby("trial").true_word.cummax().groupby(true.trial).shift(fill_value=0)
        ]
        means = first_pass.groupby("condition").duration.mean()
        wanted = means["hard"] - means["easy"]
        return (
            near := abs(effect - wanted) <= 10
        ), f"The true effect is {wanted:.0f} ms." if near else "That is over 10 ms off."
