"""Lab 5: areas, time courses and the pupil."""

import re
from functools import cached_property

import eyekit_nb as ek
from eyekit_nb.course import Lab, exercise


def _passes_a_half(looks):
    """The start of the first bin from time zero on in which more than half of the looks are on the area."""
    curve = looks[looks.time >= 0].groupby("time").proportion.mean()
    return curve.index[curve > 0.5][0]


class Lab5(Lab):
    """``study`` is a visual-world task and ``pupils`` a pupil task. ``children`` and ``memory`` are real ones."""

    name = "Lab 5"

    def __init__(self, seed=1):
        super().__init__(seed)
        tracker = ek.simulate.Tracker(rate=120, noise=0.1, blinks=0)
        delay = self.varied("delay", [100, 550, 325, 775])
        self.study = ek.simulate.visual_world(subjects=4, trials=12, effect=delay, tracker=tracker, seed=seed)
        self._dilation = self.varied("dilation", [25, 85, 55, 115])
        self.pupils = ek.simulate.pupil(subjects=3, trials=12, effect=self._dilation, seed=seed)

    @cached_property
    def children(self):
        return ek.datasets.load("visual_world")

    @cached_property
    def memory(self):
        return ek.datasets.load("pupil")

    @property
    def probe(self):
        """The message at which the memory task's probe appears. Simulated data have a cue instead."""
        return "cue" if self.memory.samples.attrs.get("simulated") else re.compile("PROBE_START")

    @property
    def window(self):
        return self.varied("window", [(0, 400), (900, 1500), (400, 900)])

    @property
    def memory_trial(self):
        return self.varied("trial", [1, 2, 5, 4])

    @exercise(
        1,
        "a number of ms",
        [
            'First set the period, with ek.period(study, start="audio_onset").',
            "ek.areas.measures gives a row for each trial and area, with its role and condition.",
            """ek.areas.measures(listening).query("role == 'target' and condition == 'hard'").dwell_time.mean()""",
        ],
    )
    def dwell_time(self, answer):
        listening = ek.areas.measures(ek.period(self.study, start="audio_onset"))
        target = listening[listening.role == "target"]
        hard = target[target.condition == "hard"].dwell_time
        whole = ek.areas.measures(self.study).query("role == 'target' and condition == 'hard'").dwell_time
        mistakes = {
            "That includes the preview. Count from audio_onset on.": whole.mean(),
            "That has both conditions in it.": target.dwell_time.mean(),
            "That is the easy condition.": target[target.condition == "easy"].dwell_time.mean(),
            "That is the sum over trials. Take the mean.": hard.sum(),
        }
        return self.near(answer, hard.mean(), 1, "ms", mistakes)

    @exercise(
        2,
        "a number of ms",
        [
            "Read it from the plot: where does the target's curve for the hard condition cross 0.5?",
            "Time is counted from the word's onset. Within 75 ms is near enough.",
        ],
    )
    def crossing(self, answer):
        looks = ek.to_frame(ek.areas.looks(self.study, zero="audio_onset", window=(-200, 2000), bin=10, pool="role"))
        hard, easy = (
            _passes_a_half(looks[(looks.role == "target") & (looks.condition == each)]) for each in ("hard", "easy")
        )
        mistakes = {
            "That is the easy condition.": easy,
            "That is counted from the trial's start. Count from the word's onset.": hard + 1000,
            "That is in seconds. Give it in ms.": hard / 1000,
        }
        return self.near(answer, hard, 75, "ms", mistakes)

    @exercise(
        3,
        "a number, in the pupil's units",
        [
            "Clean the pupil first. Then ek.epochs cuts out the time around the cue, and subtracts a baseline.",
            'found = ek.to_frame(ek.epochs(ek.pupil.clean(pupils), zero="cue", baseline=(-200, 0), bin=20))',
            'found.query("800 <= time < 1100").groupby("condition").pupil.mean(), and then subtract.',
        ],
    )
    def dilation(self, answer):
        def means(study, baseline):
            epochs = ek.to_frame(ek.epochs(study, zero="cue", baseline=baseline, bin=20))
            return epochs.query("800 <= time < 1100").groupby("condition").pupil.mean()

        cleaned = ek.pupil.clean(self.pupils)
        right, as_recorded = means(cleaned, (-200, 0)), means(cleaned, None)
        mistakes = {
            "That is easy less hard. Turn it round.": right["easy"] - right["hard"],
            "That is the hard condition alone. Subtract the easy one.": right["hard"],
            "That is the pupil as recorded, with its blinks. Clean it first.": means(self.pupils, (-200, 0))
            .diff()
            .iloc[-1],
            "That has no baseline, so the trials' different sizes are still in it.": as_recorded["hard"]
            - as_recorded["easy"],
        }
        is_right, said = self.near(answer, right["hard"] - right["easy"], 2, "", mistakes)
        return is_right, f"The simulation's peaks differ by {self._dilation}." if is_right else said

    @exercise(
        4,
        "a share, such as 0.4, or a percentage",
        [
            'ek.areas.looks(children, zero="audio_onset", window=lab.window, pool="role"), and ek.to_frame of that.',
            """Take the rows whose role is "target", and the mean of their proportion.""",
        ],
    )
    def childrens_looks(self, answer):
        looks = ek.to_frame(ek.areas.looks(self.children, zero="audio_onset", window=self.window, pool="role"))
        target = looks[looks.role == "target"]
        by_child = target.groupby("subject").proportion.mean().mean()
        by_trial = target.groupby(["subject", "trial"]).proportion.mean()
        fair = [
            target.proportion.mean(),
            by_child,
            by_trial.mean(),
            by_trial.groupby("subject").mean().mean(),
            target.n_inside.sum() / target.n_valid.sum(),
        ]
        return self.near(
            answer, fair, 0.0051, "share", {"That has all areas in it. Take the target.": looks.proportion.mean()}
        )

    @exercise(
        5,
        "a number, in the pupil's units",
        [
            "It is exercise 3 again, with zero=lab.probe and one trial.",
            "found = ek.to_frame(ek.epochs(ek.pupil.clean(memory), zero=lab.probe, baseline=(-200, 0), bin=20))",
            'found.query("trial == @lab.memory_trial and 1000 <= time < 2000").pupil.mean()',
        ],
    )
    def change_after_probe(self, answer):
        def late(study, baseline):
            epochs = ek.to_frame(ek.epochs(study, zero=self.probe, baseline=baseline, bin=20))
            return epochs[(epochs.trial == self.memory_trial) & (epochs.time >= 1000)].pupil.mean()

        cleaned = ek.pupil.clean(self.memory)
        right = late(cleaned, (-200, 0))
        mistakes = {
            "That is the size itself. Subtract the baseline.": late(cleaned, None),
            "The sign is the wrong way round. A pupil that shrinks has a negative change.": -right,
        }
        return self.near(answer, right, max(0.51, 0.01 * abs(right)), "", mistakes)
