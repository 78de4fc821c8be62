"""Lab 6: a small project."""

import re
from functools import cached_property

import eyekit_nb as ek
from eyekit_nb.course import Lab, exercise

from .shared import first_story, without_truth

_FIX_IT_FIRST = "Fix your recipe in exercise 1 first."
_NEEDED = {
    "quality.exclude": "a rule for excluding trials, such as a limit on data loss",
    "reading.assign_lines": "the assignment of lines",
    "reading.measures": "the word measures",
}


def _readers(seed, subjects=6, trials=4):
    tracker = ek.simulate.Tracker(rate=120, noise=0.06, spikes=0.5, blinks=0.3)
    return without_truth(
        ek.simulate.reading(subjects=subjects, trials=trials, finish=0.3, line_drift=0.3, tracker=tracker, seed=seed)
    )


def _effect(words, measure="gaze_duration"):
    means = words.groupby(["subject", "condition"])[measure].mean().unstack()
    return (means["hard"] - means["easy"]).mean()


def _mistakes(words):
    pooled = words.groupby("condition").gaze_duration.mean()
    return {
        "That pools all words. Take each reader's difference first, and then the mean.": pooled["hard"]
        - pooled["easy"],
        "That is easy less hard. Turn it round.": -_effect(words),
        "That is the effect on the first fixation.": _effect(words, "first_fixation_duration"),
        "That is the effect on the total time.": _effect(words, "total_duration"),
    }


class Lab6(Lab):
    """``pilot`` is for choosing the recipe, and ``study`` for testing the effect. ``real`` is a story."""

    name = "Lab 6"

    def __init__(self, seed=1):
        super().__init__(seed)
        self.pilot = _readers(seed + 10_000, subjects=1, trials=2)
        self.study = _readers(seed)
        self._recipe = None
        self._multiverse = None

    @cached_property
    def real(self):
        return first_story()

    @property
    def _result(self):
        if self._recipe is None:
            raise ValueError(_FIX_IT_FIRST)
        return self._recipe.run(self.study)

    def _partners_recipe(self):
        detector = ek.Step("detect.velocity", {"threshold": ek.deg(35), "span": 20})
        cleaning = ek.Step("reading.clean", {"shortest": self.varied("shortest", [60, 100])})
        return ek.Recipe(
            [
                ek.Step("filters.heuristic"),
                detector,
                ek.Step("reading.assign_lines"),
                cleaning,
                ek.Step("reading.measures"),
            ]
        )

    def stand_in_partner(self):
        """For someone who works alone: write another recipe as a partner would, and give its file and its seed."""
        path = self._partners_recipe().save(f"results/partner-{self.seed + 1}.json", study=_readers(self.seed + 1))
        return path, self.seed + 1

    @exercise(
        1,
        "a recipe, such as bench.recipe",
        [
            "Choose a detector in the Detect tab, and tick a limit on data loss in the Quality tab.",
            "The Lines tab is in use already. Then give bench.recipe to the check.",
        ],
    )
    def preregistration(self, answer):
        recipe = getattr(answer, "recipe", answer)
        self.expect(recipe, ek.Recipe)
        methods = {step.method for step in recipe.steps}
        if lacking := [said for name, said in _NEEDED.items() if name not in methods]:
            return False, f"It lacks {lacking[0]}."
        if any(
            step.overrides or step.parameters.get("trials") or step.parameters.get("edits") for step in recipe.steps
        ):
            return (
                False,
                "It has decisions on the pilot's own subject or trials, which say nothing of new data. Undo them.",
            )
        words = recipe.run(self.pilot).measures
        if words.total_duration.count() == 0 or words.skipped[words.reached == 1].mean() > 0.6:
            return False, "On the pilot it leaves hardly any word with a fixation. Look at the detector and the limits."
        is_another = self._recipe is not None and recipe != self._recipe
        self._recipe = ek.Recipe(recipe.steps)
        return (
            True,
            "It replaces your earlier one: say so in your methods." if is_another else "This is now your recipe.",
        )

    @exercise(
        2,
        "a number of ms",
        [
            "recipe.run(study).measures is the word table.",
            'means = words.groupby(["subject", "condition"]).gaze_duration.mean().unstack()',
            '(means["hard"] - means["easy"]).mean()',
        ],
    )
    def effect(self, answer):
        words = self._result.measures
        return self.near(answer, _effect(words), 0.051, "ms", _mistakes(words))

    @exercise(
        3,
        "the result of ek.multiverse.run",
        [
            "ek.multiverse.choices(recipe, study) proposes choices, and most= limits the number of pipelines.",
            'ek.multiverse.run(recipe, study, outcome="gaze_duration", '
            'contrast=("condition", "hard", "easy"), most=40)',
        ],
    )
    def robustness(self, answer):
        found = getattr(answer, "result", answer)
        self.expect(found, ek.multiverse.Multiverse)
        if not abs(found.present["effect"] - _effect(self._result.measures)) < 1e-6:
            return False, "It is not of your recipe, this study, and the gaze duration of hard less easy."
        varied = found.importance.size - 1
        if found.table.effect.count() < 12 or varied < 2:
            return False, "Vary two choices at least, in twelve pipelines or more."
        self._multiverse = found
        return True, ""

    @exercise(
        4,
        "a text",
        [
            "Begin with recipe.methods(study), and add found.sentence.",
            "Then shorten it to what a reader needs. Keep the numbers that the check asks for.",
        ],
    )
    def methods(self, answer):
        self.expect(answer, str)
        if self._multiverse is None:
            return False, "Run the multiverse of exercise 3 first."
        numbers = [float(each) for each in re.findall(r"\d+(?:\.\d+)?", answer.replace(",", ""))]
        effects = self._multiverse.table.effect
        wanted = {
            "the sampling rate": 120,
            "your effect": self._multiverse.present["effect"],
            "the number of pipelines": len(effects),
            "the smallest effect among them": effects.min(),
            "the largest effect among them": effects.max(),
        }
        lacking = [
            said for said, value in wanted.items() if not any(abs(each - abs(value)) <= 0.51 for each in numbers)
        ]
        if lacking:
            return False, f"It does not give {lacking[0]}, in digits."
        return True, "It has the numbers. Whether it is true and complete is for your partner to say."

    @exercise(
        5,
        "three things in brackets: the recipe's file, your partner's seed and their effect in ms",
        [
            "Their data are Lab6(their_seed).study, and ek.Recipe.load reads their file.",
            "theirs = ek.Recipe.load(their_file).run(Lab6(their_seed).study), and then go on as in exercise 2.",
        ],
    )
    def reproduction(self, answer):
        self.expect(answer, tuple, list)
        if len(answer) != 3 or any(part is ... for part in answer):
            return False, "Give the file, the seed and the effect."
        recipe = answer[0] if isinstance(answer[0], ek.Recipe) else ek.Recipe.load(str(answer[0]))
        seed = int(self.number(answer[1]))
        if seed == self.seed:
            return False, "That is your own seed. Take your partner's."
        theirs = _readers(seed)
        replay = recipe.replay(theirs)
        if replay.reproduced is None:
            return False, "Their file has no fingerprint. Ask them for recipe.save(file, study=study)."
        if not replay.reproduced:
            return False, f"That file does not belong to that seed. {replay}"
        words = recipe.run(theirs).measures
        if words is None:
            return False, "Their recipe measures no words."
        mistakes = {**_mistakes(words), "That is their recipe on your data.": _effect(recipe.run(self.study).measures)}
        return self.near(answer[2], _effect(words), 0.051, "ms", mistakes)

    @exercise(
        6,
        "a number of ms",
        [
            "Take the steps alone, with ek.Recipe(recipe.steps).",
            "ek.Recipe(recipe.steps).run(real).measures.gaze_duration.mean()",
        ],
    )
    def on_a_real_reader(self, answer):
        if self._recipe is None:
            return False, _FIX_IT_FIRST
        words = self._recipe.run(self.real).measures
        if words.gaze_duration.count() == 0:
            return (
                False,
                "Your limits exclude this trial, which is a finding too. Loosen them in exercise 1, and say so.",
            )
        mistakes = {"You counted skipped words as 0 ms. Leave them out.": words.gaze_duration.fillna(0).mean()}
        on_the_pilots_text = ek.Recipe(self._recipe.steps, text=self.pilot.text).run(self.real).measures
        mistakes["That is measured on the pilot's text. Take ek.Recipe(recipe.steps)."] = (
            on_the_pilots_text.gaze_duration.mean()
        )
        return self.near(answer, words.gaze_duration.mean(), 0.51, "ms", mistakes)
