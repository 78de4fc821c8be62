"""Lab 1: the signal."""

from functools import cached_property

import numpy as np

import eyekit_nb as ek
from eyekit_nb.course import Lab, exercise

from .shared import without_truth


class Lab1(Lab):
    """``study`` is someone looking at targets, ``steady`` a table of one steady look, and ``real`` a recording."""

    name = "Lab 1"

    def __init__(self, seed=1):
        super().__init__(seed)
        self._rate = self.varied("rate", [120, 500, 250, 1000, 200])
        tracker = ek.simulate.Tracker(
            rate=self._rate, noise=self.varied("noise", [0.04, 0.13, 0.06, 0.2, 0.09]), blinks=0
        )
        truth = ek.simulate.grid(trials=6, rows=2, columns=2, tracker=tracker, seed=seed)
        samples = truth.samples.copy(deep=True)
        self._worst = self.varied("worst", [2, 5, 3, 6, 4])
        shares = np.random.default_rng(seed).uniform(0.01, 0.03, 6) + self.varied("usual loss", [0, 0.05, 0.025])
        shares[self._worst - 1] = self.varied("loss", [0.14, 0.27, 0.18, 0.33, 0.22])
        for index, share in enumerate(shares):
            count = samples.n_samples.values[0, index]
            lost = slice(count // 2, count // 2 + round(share * count))
            for name in ("x", "y", "pupil"):
                samples[name].values[0, index, lost] = np.nan
        self.study = without_truth(truth).replace(samples=samples)
        table = ek.to_frame(self.study.sel(trial=1))
        self.steady = table[table.time.between(table.time.min() + 200, table.time.min() + 1400)][["time", "x", "y"]]
        self._degree = self.study.screen.pixels_per_degree[0]

    @cached_property
    def real(self):
        return ek.datasets.load("targets")

    @cached_property
    def _targets(self):
        return ek.quality.by_target(self.real, settle=300).sort_values("accuracy", ignore_index=True)

    @property
    def _asked_for(self):
        """A target whose accuracy is one of the extremes, or in the middle."""
        return self._targets.iloc[self.varied("target", [0, -1, len(self._targets) // 2])]

    @property
    def target(self):
        return float(self._asked_for.target_x), float(self._asked_for.target_y)

    @exercise(1, "a number of Hz", ["Subtract each time from the next one.", "1000 / steady.time.diff().median()"])
    def rate(self, answer):
        mistakes = {
            "That is the interval in ms. How many of those fit into a second?": 1000 / self._rate,
            "That is samples a millisecond. The times are in ms, and a second has 1000.": self._rate / 1000,
        }
        return self.near(answer, self._rate, 0.012 * self._rate, "Hz", mistakes)

    @exercise(
        2,
        "a number of degrees",
        [
            "pandas gives a column's SD with .std().",
            "Divide pixels by the pixels in a degree, which study.screen.pixels_per_degree has for x and for y.",
            "steady.x.std() / study.screen.pixels_per_degree[0]",
        ],
    )
    def scatter(self, answer):
        pixels = self.steady.x.std()
        mistakes = {
            "That is in pixels. Convert it to degrees.": pixels,
            "You multiplied by the pixels in a degree. Divide by them.": pixels * self._degree,
            "That has both axes in it. Take x alone.": np.hypot(pixels, self.steady.y.std()) / self._degree,
        }
        right = pixels / self._degree
        return self.near(answer, right, max(0.0051, 0.04 * right), "deg", mistakes)

    @exercise(
        3,
        "a number of degrees",
        [
            "A step's length follows from its parts in x and y, by Pythagoras.",
            "Square the lengths, take their mean, and take the root of that.",
            "(steady.x.diff() ** 2 + steady.y.diff() ** 2).mean() ** 0.5 / study.screen.pixels_per_degree[0]",
        ],
    )
    def steps(self, answer):
        lengths = np.hypot(self.steady.x.diff(), self.steady.y.diff()) / self._degree
        right = (lengths**2).mean() ** 0.5
        mistakes = {
            "That is in pixels. Convert it to degrees.": right * self._degree,
            "That is the mean length. Square the lengths first, and take the root of their mean.": lengths.mean(),
            "That is x alone. A step has a part in y too.": (self.steady.x.diff() ** 2).mean() ** 0.5 / self._degree,
        }
        return self.near(answer, right, max(0.0051, 0.04 * right), "deg", mistakes)

    @exercise(
        4,
        "a trial's number",
        ["Look at the column data_loss.", 'ek.to_frame(ek.quality.by_trial(study)).sort_values("data_loss")'],
    )
    def worst_trial(self, answer):
        trial = self.number(answer)
        if trial == self._worst - 1:
            return False, "That may be the number of its row, which counts from 0. Look at the column trial."
        return trial == self._worst, "" if trial == self._worst else "Another trial lost more."

    @exercise(
        5,
        "a share, such as 0.05, or a percentage",
        [
            "Leave out the worst trial first. Then the others count alike.",
            "quality = ek.to_frame(ek.quality.by_trial(study)); quality[quality.data_loss <= 0.1].data_loss.mean()",
        ],
    )
    def loss_after_exclusion(self, answer):
        loss = ek.to_frame(ek.quality.by_trial(self.study)).data_loss
        mistakes = {
            "That still has the excluded trial in it.": loss.mean(),
            "That is the loss of the excluded trial.": loss.max(),
        }
        return self.near(answer, loss[loss <= 0.1].mean(), 0.00051, "share", mistakes)

    @exercise(
        6,
        "a number of degrees",
        [
            "ek.quality.by_target has a row for each target. Its settle= leaves out the first ms.",
            "ek.quality.by_target(real, settle=300), and then find lab.target in target_x and target_y.",
        ],
    )
    def accuracy(self, answer):
        row = self._asked_for
        at_once = ek.quality.by_target(self.real).set_index(["target_x", "target_y"]).accuracy[self.target]
        mistakes = {
            "That is a measure of precision. Take the column accuracy.": row.sd,
            "That is the mean of all targets. Take the one at lab.target.": self._targets.accuracy.mean(),
            "That includes the time in which the eye was on its way. Give settle=300.": at_once,
        }
        return self.near(answer, row.accuracy, 0.0051, "deg", mistakes)
