"""Lab 3: calibration and systematic error."""

import math
from functools import cached_property

import numpy as np

import eyekit_nb as ek
from eyekit_nb.course import Lab, exercise

from .shared import WRONG_DATA, fixations_in


def _grid(count):
    stops = np.linspace(0.1, 0.9, count)
    return np.array([(1280 * x, 1024 * y) for y in stops for x in stops])


class Lab3(Lab):
    """``measured`` and ``targets`` are a calibration table, ``study`` a search task, and ``real`` a recording."""

    name = "Lab 3"

    def __init__(self, seed=1):
        super().__init__(seed)
        self.distance_mm = self.varied("distance", [500, 800, 600, 950, 700])
        self._rotation = self.varied("rotation", [-8, 4, 12, -3, 8])
        self.targets = _grid(5)
        self.measured = self._camera(self.targets + np.random.default_rng(seed).normal(0, 2, self.targets.shape))
        self._offset = self.varied("offset", [(30, -18), (-24, 34), (16, 22), (-32, -30), (22, 46)])
        tracker = ek.simulate.Tracker(rate=120, distortion=0.3, blinks=0)
        self._truth = ek.simulate.search(trials=60, offsets=self._offset, tracker=tracker, seed=seed)
        self.study = self._truth.replace(fixations=self._truth.events.fixations.drop_vars(["true_x", "true_y"]))
        self._degree = self.study.screen.pixels_per_degree[0]

    def _camera(self, points):
        return ek.simulate.camera(points, rotation=self._rotation, keystone=0.15, curvature=0.15)

    @cached_property
    def real(self):
        return ek.datasets.load("calibration")

    @property
    def _asked_for(self):
        return self.real.validations.sort_values("avg_deg").iloc[self.varied("validation", [0, -1])]

    @property
    def validation(self):
        return int(self._asked_for.validation)

    @exercise(
        1,
        "a number of degrees",
        [
            "First turn the 40 pixels into mm.",
            "The tangent of the angle is that length over the distance.",
            "np.degrees(np.arctan(40 * 530 / 1920 / lab.distance_mm))",
        ],
    )
    def angle(self, answer):
        millimetres = 40 * 530 / 1920
        radians = math.atan(millimetres / self.distance_mm)
        mistakes = {
            "That is in radians. np.degrees converts it.": radians,
            "That is the error in mm. Which angle does it make at the eye?": millimetres,
            "You took the pixels for mm. Convert them first.": math.degrees(math.atan(40 / self.distance_mm)),
        }
        return self.near(answer, math.degrees(radians), 0.0101, "deg", mistakes)

    @exercise(
        2,
        "the result of ek.calibration.fit",
        [
            "The distortion is curved, so the mapping must be able to bend.",
            'ek.calibration.fit(lab.measured, lab.targets, method="polynomial", degree=3)',
        ],
    )
    def mapping(self, answer):
        self.expect(answer, ek.calibration.Mapping)
        errors = [
            np.hypot(*(answer.map(self._camera(each)) - each).T).mean() / self._degree
            for each in (_grid(8), self.targets)
        ]
        said = f"The mean error between the targets is {errors[0]:.2f}°"
        if errors[0] < 0.25:
            return True, f"{said}."
        if errors[1] < 0.25:
            return False, f"{said}, though it fits the targets themselves. It bends too freely."
        if errors[1] > 1.5:
            return False, f"{said}. Is it fitted from lab.measured to lab.targets, in that order?"
        return False, f"{said}, and it misses the targets too. It cannot bend enough."

    @exercise(
        3,
        "a number of pixels",
        [
            "Look at the columns dx and dy. The error is gaze less target.",
            "clicks.dy.mean()",
        ],
    )
    def vertical_error(self, answer):
        clicks = ek.signature.deviations(self.study, locations="CLICK")
        mistakes = {
            "The sign is the wrong way round. The error is gaze less target, and y grows downward.": -clicks.dy.mean(),
            "That is the horizontal error.": clicks.dx.mean(),
            "That is the mean distance. Take the vertical part, with its sign.": np.hypot(clicks.dx, clicks.dy).mean(),
            "That is in degrees. Give it in pixels.": clicks.dy.mean() / self._degree,
        }
        return self.near(answer, [clicks.dy.mean(), clicks.dy.median()], 1, "px", mistakes)

    @exercise(
        4,
        "the corrected study, such as panel.result",
        ["Look for a function in ek.signature.", 'ek.signature.correct(study, locations="CLICK")'],
    )
    def correction(self, answer):
        found, true = ek.to_frame(fixations_in(self, answer)), ek.to_frame(self._truth.events)
        middles = found.assign(start=(found.start + found.end) / 2).sort_values("start")
        under_way = true.iloc[(np.searchsorted(true.start, middles.start) - 1).clip(0)]
        if len(found) < 0.8 * len(true) or (middles.start.to_numpy() > under_way.end.to_numpy()).mean() > 0.05:
            return False, WRONG_DATA
        off = middles[["x", "y"]].to_numpy() - under_way[["true_x", "true_y"]].to_numpy()
        error = np.hypot(*off.T).mean() / self._degree
        before = np.hypot(true.x - true.true_x, true.y - true.true_y).mean() / self._degree
        said = f"The fixations are {error:.2f}° from where the eye really was, and were {before:.2f}° before."
        if error < 0.35:
            return True, said
        return (
            False,
            f"{said} {'The error has grown: subtract it.' if error > 1.2 * before else 'Less than 0.35° is needed.'}",
        )

    @exercise(
        5,
        "a number of degrees",
        [
            "real.validation_points has a row for each target of each validation.",
            'real.validation_points.query("validation == @lab.validation").offset_deg.max()',
        ],
    )
    def worst_point(self, answer):
        points = self.real.validation_points
        own = points[points.validation == self.validation].offset_deg
        mistakes = {
            "That is the mean error. How far off was the worst target?": own.mean(),
            "That is the worst of all validations. Take lab.validation alone.": points.offset_deg.max(),
        }
        return self.near(answer, own.max(), 0.0101, "deg", mistakes)
