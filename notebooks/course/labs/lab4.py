"""Lab 4: reading."""

from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

import eyekit_nb as ek
from eyekit_nb.course import Lab, exercise

from .shared import WRONG_DATA, first_story

_WORDS = [1, 2, 4, 4, 2, 3, 4, 5, 6, 4, 7]
"""The word of each fixation in the small example."""
_OTHER_MEASURES = {
    "first_fixation_duration": "first fixation",
    "go_past_duration": "go-past time",
    "total_duration": "total time",
}


def _effect(words, measure):
    means = words.groupby("condition")[measure].mean()
    return means["hard"] - means["easy"]


class Lab4(Lab):
    """``looks`` is a small table of fixations, ``study`` a reader's fixations with their text, and ``real`` a story."""

    name = "Lab 4"

    def __init__(self, seed=1):
        super().__init__(seed)
        durations = np.random.default_rng(seed).integers(140, 200, len(_WORDS))
        durations[2] += self.varied("first look", [0, 260, 130, 390])
        self.looks = pd.DataFrame({"word": _WORDS, "duration": durations}, index=range(1, len(_WORDS) + 1))

        tracker = ek.simulate.Tracker(rate=120, blinks=0)
        simulated = ek.simulate.reading(trials=8, line_drift=0.5, reread=0.1, tracker=tracker, seed=seed)
        fixations = simulated.events.fixations
        slower = xr.where(fixations.condition == "hard", self.varied("slowing", [1, 1.4, 1.2, 1.6]), 1)
        times = {
            name: fixations[name].copy(data=(fixations[name] * slower).values) for name in ("start", "end", "duration")
        }
        self._truth = fixations.assign(times)
        recorded = self._truth.drop_vars(["true_x", "true_y", "true_line", "true_word"])
        self.study = ek.Recipe([], text=simulated.text).run(recorded)
        self._own_lines = []

    @cached_property
    def real(self):
        return first_story()

    @property
    def line(self):
        return self.varied("line", [1, 3, 2, 4])

    def _of_word_4(self):
        time = self.looks.duration
        return {
            "first": time[3],
            "gaze": time[[3, 4]].sum(),
            "go-past": time.loc[3:7].sum(),
            "total": time[[3, 4, 7, 10]].sum(),
        }

    @exercise(
        1,
        "a number of ms",
        ["The first pass ends when the eye leaves the word, in either direction.", "Add the fixations 3 and 4."],
    )
    def gaze_duration(self, answer):
        word = self._of_word_4()
        mistakes = {
            "That is the first fixation alone. The eye stayed on the word for another.": word["first"],
            "That is the total time. Gaze duration ends when the eye first leaves the word.": word["total"],
            "That is the go-past time, which includes the regression.": word["go-past"],
        }
        return self.near(answer, word["gaze"], 0.01, "ms", mistakes)

    @exercise(
        2,
        "a number of ms",
        [
            "It begins with the first look at the word, and ends when a later word is reached.",
            "Looks at earlier words count, too.",
            "Add the fixations 3 to 7.",
        ],
    )
    def go_past(self, answer):
        word = self._of_word_4()
        time = self.looks.duration
        mistakes = {
            "That is the gaze duration. Go on through the regression.": word["gaze"],
            "That is the total time on the word. Stop at the first later word, and count the earlier ones.": word[
                "total"
            ],
            "You left out the looks at earlier words. They count.": time[[3, 4, 7]].sum(),
            "The first look at a later word no longer counts.": time.loc[3:8].sum(),
            "The return to the word counts too, since no later word has been reached yet.": time.loc[3:6].sum(),
        }
        return self.near(answer, word["go-past"], 0.01, "ms", mistakes)

    @exercise(
        3,
        "the result of ek.reading.assign_lines, or panel.result",
        ["The study has its text with it.", "lines = ek.reading.assign_lines(study)"],
    )
    def lines(self, answer):
        answer = getattr(answer, "result", answer)
        self.expect(answer, ek.Study, ek.Events, xr.Dataset)
        lines = getattr(getattr(answer, "events", answer), "fixations", answer)
        if "line" not in lines:
            return False, "These fixations have no lines yet."
        if lines.start.shape != self._truth.start.shape or not np.allclose(
            lines.start, self._truth.start, equal_nan=True
        ):
            return False, WRONG_DATA
        is_right = (lines.line.values == self._truth.true_line.values) & (lines.status.values == "kept")
        share = is_right.sum() / self._truth.n_fixations.sum().item()
        if share >= 0.9:
            self._own_lines = [lines]
        said = f"{np.floor(100 * share):.0f}% of the fixations are kept and on their true line."
        return share >= 0.9, said if share >= 0.9 else f"{said} 90% are needed; the nearest line will not do."

    @exercise(
        4,
        "a number of ms",
        [
            "ek.reading.measures(lines, study.text) gives a row for each word.",
            'Group that table by "condition". A skipped word has no gaze duration, and pandas leaves it out.',
            'ek.reading.measures(lines, study.text).groupby("condition").gaze_duration.mean(), and then subtract.',
        ],
    )
    def effect(self, answer):
        tables = [
            ek.reading.measures(each, self.study.text)
            for each in (*self._own_lines, ek.reading.assign_lines(self.study))
        ]
        words = tables[0]
        right = _effect(words, "gaze_duration")
        mistakes = {
            f"That is the effect on the {said}.": _effect(words, name) for name, said in _OTHER_MEASURES.items()
        }
        mistakes["That is easy less hard. Turn it round."] = -right
        mistakes["You counted skipped words as 0 ms. Leave them out."] = _effect(
            words.fillna({"gaze_duration": 0}), "gaze_duration"
        )
        return self.near(answer, [_effect(each, "gaze_duration") for each in tables], 0.51, "ms", mistakes)

    @exercise(
        5,
        "a number of ms",
        [
            "The steps are those of exercises 3 and 4. The word table has a column line.",
            "words = ek.reading.measures(ek.reading.assign_lines(real), real.text)",
            "words[words.line == lab.line].total_duration.sum()",
        ],
    )
    def time_on_a_line(self, answer):
        words = ek.reading.measures(ek.reading.assign_lines(self.real), self.real.text)
        own = words[words.line == self.line]
        mistakes = {
            "That is the mean for a word. Add them up.": own.total_duration.mean(),
            "That is the first pass alone. Take total_duration.": own.gaze_duration.sum(),
            "That is the whole story. Take lab.line alone.": words.total_duration.sum(),
        }
        return self.near(answer, own.total_duration.sum(), 1, "ms", mistakes)
