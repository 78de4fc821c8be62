"""Lab 2: events."""

from functools import cached_property

import eyekit_nb as ek
from eyekit_nb.course import Lab, exercise

from .shared import fixations_in, judge_fixations, without_truth


class Lab2(Lab):
    """``study`` is a reader without events, ``counts`` a table of two coders' samples, and ``real`` a recording."""

    name = "Lab 2"

    def __init__(self, seed=1):
        super().__init__(seed)
        tracker = ek.simulate.Tracker(rate=250, noise=0.05, blinks=0, overshoot=0.01)
        self._truth = ek.simulate.reading(trials=2, finish=0.5, tracker=tracker, seed=seed)
        self.study = without_truth(self._truth)
        one_alone = self.varied("kappa", [10, 55, 25, 70, 40])
        self.counts = {
            "both": 860 - one_alone,
            "first alone": one_alone,
            "second alone": one_alone,
            "neither": 140 - one_alone,
        }

    @cached_property
    def real(self):
        return ek.datasets.load("calibration")

    @property
    def real_trial(self):
        return self.varied("trial", [1, 2, 3])

    @exercise(
        1,
        "your codings, as in panel.codings.of(your name)",
        [
            "In a fixation both lines are flat, and the speed is low. Zoom in to see where a saccade begins.",
            "Click at the end of the first fixation and press F, then at the end of the saccade and press S, and "
            "go on so.",
            "Tick Finished when every fixation of the stretch has its mark.",
        ],
    )
    def coding(self, answer):
        codings = getattr(answer, "codings", answer)
        self.expect(codings, ek.coding.Codings)
        if not codings.coders:
            return False, "There is no finished stretch yet. Mark its fixations, and tick Finished."
        if (codings.stretches.began_from != "").any():
            return False, "A stretch began as a copy of the detector's events. Discard it, and code from a blank."
        scores = ek.agreement(codings, self._truth)
        if scores.n_reference < 5:
            return False, "That stretch is too short. Code one from the list."
        counts = f"You marked {scores.n_found:.0f} fixations, and there are {scores.n_reference:.0f}."
        if scores.f1 < 0.85:
            return False, f"{counts} Too few of them match. Look for small saccades that you have passed over."
        error = (scores.onset_error + scores.offset_error) / 2
        if error > 16:
            return False, f"{counts} Their edges are {error:.0f} ms off on average, and 16 are allowed. Zoom in."
        return True, f"{counts} Their edges are {error:.0f} ms off on average."

    @exercise(
        2,
        "a number from 0 to 1",
        [
            "They agree on the samples that both or neither have in a fixation.",
            "Each has 86 % of the samples in fixations. So by chance they agree on 0.86 × 0.86 + 0.14 × 0.14 of them.",
            "Kappa is (observed − chance) / (1 − chance).",
        ],
    )
    def kappa(self, answer):
        observed = (self.counts["both"] + self.counts["neither"]) / 1000
        chance = 0.86**2 + 0.14**2
        mistakes = {
            "That is the share of samples on which they agree. Kappa takes off what chance would give.": observed,
            "That is the agreement by chance. Now compare the observed one with it.": chance,
            "Chance is not a half here, since both say “fixation” most of the time.": 2 * observed - 1,
            "Divide that by the most that could be gained over chance.": observed - chance,
        }
        return self.near(answer, (observed - chance) / (1 - chance), 0.0101, "share", mistakes)

    @exercise(
        3,
        "a detector's result, such as panel.result",
        [
            "The dashed line must lie above the speed of the noise, and below the peaks of the small saccades.",
            "Try a threshold of 30°/s with a span of 16 ms.",
        ],
    )
    def threshold(self, answer):
        return judge_fixations(fixations_in(self, answer), self._truth, 0.95)

    @exercise(
        4,
        "the result of your own detector, such as panel.result",
        [
            "Return True where the eye is still: where the distance is below the limit.",
            "Then raise the limit until noise no longer breaks fixations.",
            "return distance < limit, with a limit of about 15 pixels.",
        ],
    )
    def own_detector(self, answer):
        fixations = fixations_in(self, answer)
        methods = [step["method"] for step in ek.steps(fixations)]
        if not methods or any(method.startswith("detect.") for method in methods):
            return False, "These fixations are not from a detector of your own."
        return judge_fixations(fixations, self._truth, 0.9)

    @exercise(
        5,
        "a number of fixations",
        [
            "Select the trial first, with real.sel(trial=lab.real_trial).",
            "ek.compare gives a summary with a row for each source.",
            "ek.compare(real.sel(trial=lab.real_trial), [ek.detect.auto, ek.detect.velocity]).summary",
        ],
    )
    def count(self, answer):
        trial = self.real.sel(trial=self.real_trial)
        found, everywhere = (ek.to_frame(ek.detect.auto(each)).status for each in (trial, self.real))
        mistakes = {
            "That includes the fixations that are too short to count. Look at their status.": len(found),
            "That is the recording's own number. Use ek.detect.auto.": trial.events.fixations.n_fixations.item(),
            "That is the number in all trials. Take lab.real_trial alone.": (everywhere == "kept").sum(),
        }
        return self.near(answer, (found == "kept").sum(), 0.01, "", mistakes)
