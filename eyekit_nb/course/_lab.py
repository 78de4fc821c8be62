"""A lab: exercises with graded hints, and checks that say what went wrong."""

import re
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar

import numpy as np

from ..common import quietly
from ._answers import as_number

_Option = TypeVar("_Option")
Verdict = tuple[bool, str]
VERDICT_LINE = re.compile(
    r"^[✓✗…] (.+), seed (\d+), exercise (\d+) of (\d+): (right|not yet|not answered)\.", re.MULTILINE
)
"""What a check prints first. A lecturer's table is made from these lines, so later releases must go on reading them."""


class _WrongKindError(Exception):
    """The answer is not the sort of thing that the exercise asks for."""


@dataclass(frozen=True)
class _Exercise:
    number: int
    wanted: str
    hints: Sequence[str]
    judge: Callable[[Any, Any], Verdict]


def exercise(number: int, wanted: str, hints: Sequence[str]) -> Callable[[Callable[[Any, Any], Verdict]], Any]:
    """Declare a method of a ``Lab`` as the check of an exercise.

    Parameters
    ----------
    number : a whole number
        The exercise's number, from 1.
    wanted : text
        What the answer should be, such as "a number of ms".
    hints : a list of texts
        From the gentlest to the strongest.

    Returns
    -------
    decorator
        For a method that takes the answer, and returns whether it is right and a sentence for the student.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> class Rates(ek.course.Lab):
    ...     name = "Rates"
    ...     @ek.course.exercise(1, "a number of ms", ["A second has 1000 ms."])
    ...     def interval(self, answer):
    ...         return self.near(answer, 4, 0.01, "ms", {"That is in seconds.": 0.004})
    >>> Rates().check(1, "4 ms")
    ✓ Rates, seed 1, exercise 1 of 1: right.
    """
    return lambda judge: _Exercise(number, wanted, hints, judge)


class Lab:
    """The base of a lab whose exercises check themselves. Give a subclass a ``name`` and methods under ``exercise``.

    Parameters
    ----------
    seed : a whole number, at least 0; default 1
        Another seed gives other data and other answers.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> first, second = (ek.course.Lab(seed).varied("rate", [60, 250, 500]) for seed in (1, 2))
    >>> first == second
    False
    """

    name: ClassVar[str] = "Lab"

    def __init__(self, seed: int = 1) -> None:
        if not isinstance(seed, int | np.integer) or seed < 0:
            raise ValueError(f"seed must be a whole number of at least 0; got {seed!r}.")
        self.seed = int(seed)
        members = (member for owner in type(self).__mro__[::-1] for member in vars(owner).values())
        self._exercises = {each.number: each for each in members if isinstance(each, _Exercise)}
        self._hints_given = dict.fromkeys(self._exercises, 0)
        self._passed: set[int] = set()

    def _exercise(self, number: int) -> _Exercise:
        if number not in self._exercises:
            raise ValueError(f"The exercises of this lab are 1 to {len(self._exercises)}; got {number!r}.")
        return self._exercises[number]

    def hint(self, number: int) -> None:
        """Print a hint, and a stronger one each time.

        Parameters
        ----------
        number : a whole number
            The exercise.
        """
        hints = self._exercise(number).hints
        given = min(self._hints_given[number], len(hints) - 1)
        self._hints_given[number] += 1
        print(f"Hint {given + 1} of {len(hints)}: {hints[given]}")

    def _verdict(self, declared: _Exercise, answer: Any) -> tuple[str, str]:
        if answer is ... or answer is None:
            return "not answered", f"It needs {declared.wanted}."
        try:
            with quietly():
                is_right, said = declared.judge(self, answer)
        except _WrongKindError:
            return "not yet", f"It needs {declared.wanted}, and your answer is {_in_words(answer)}."
        except ValueError as error:
            return "not yet", str(error)
        return "right" if is_right else "not yet", said

    def check(self, number: int, answer: Any) -> None:
        """Print whether an answer is right, and if not, what may have gone wrong.

        Parameters
        ----------
        number : a whole number
            The exercise.
        answer : anything
            ``...`` stands for none yet.
        """
        verdict, said = self._verdict(self._exercise(number), answer)
        (self._passed.add if verdict == "right" else self._passed.discard)(number)
        sign = {"right": "✓", "not yet": "✗", "not answered": "…"}[verdict]
        advice = "" if verdict == "right" else f"For help, run lab.hint({number})."
        heading = f"{sign} {self.name}, seed {self.seed}, exercise {number} of {len(self._exercises)}: {verdict}."
        print(" ".join(filter(None, [heading, said, advice])))

    def score(self) -> None:
        """Print how many exercises are solved."""
        print(f"{len(self._passed)} of {len(self._exercises)} exercises solved.")

    # For writing checks

    def varied(self, what: str, options: Sequence[_Option]) -> _Option:
        """The option for this seed. Seeds that follow each other get different ones.

        Parameters
        ----------
        what : text
            Any name for what is varied, so that different things vary differently.
        options : a list
            Two or more.
        """
        return options[(self.seed + zlib.crc32(what.encode())) % len(options)]

    def expect(self, answer: Any, *kinds: type) -> None:
        """End a check unless the answer is of one of these classes. The student is told what is needed.

        Parameters
        ----------
        answer : anything
            The student's.
        *kinds : classes
            Those that will do.
        """
        if not isinstance(answer, kinds):
            raise _WrongKindError

    def number(self, answer: Any, unit: str = "") -> float:
        """The answer as a number. It may be a text with its unit, ``ek.deg(...)``, or an array or table of one cell.

        Parameters
        ----------
        answer : anything
            The student's. Any other form ends the check, and the student is told what is needed.
        unit : text; default none
            Such as "ms" or "deg". A "share" may be given in per cent.
        """
        try:
            return as_number(answer, unit)
        except (TypeError, OverflowError):
            raise _WrongKindError from None

    def near(
        self,
        answer: Any,
        right: float | Sequence[float],
        within: float,
        unit: str = "",
        mistakes: Mapping[str, float] | None = None,
    ) -> Verdict:
        """Judge a number, and explain a usual mistake.

        Parameters
        ----------
        answer : anything
            The student's, as for ``number``.
        right : a number, or a list of them
            The right answer, or that of each fair way to get it.
        within : a number
            How far off it may be.
        unit : text; default none
            As for ``number``.
        mistakes : dict; default none
            By its explanation, the number that each usual mistake gives.
        """
        value = self.number(answer, unit)
        distance = float(np.abs(np.subtract(right, value)).min())
        wrong = {said: abs(each - value) for said, each in (mistakes or {}).items() if np.isfinite(each)}
        if distance <= within:
            return True, ""
        for said in sorted(wrong, key=wrong.__getitem__):
            if wrong[said] <= max(within, 0.03 * abs(value)) and wrong[said] < distance:
                return False, said
        if distance <= max(3 * within, 0.06 * abs(value)):
            return False, "That is close, but not close enough. Keep more digits, and check your rows and your steps."
        return False, f"That is too {'high' if value > np.mean(right) else 'low'}."


def _in_words(answer: Any) -> str:
    if isinstance(answer, str):
        return f"the text {answer[:40]!r}"
    size = getattr(answer, "size", None)
    several = f" with {size} values" if isinstance(size, int) and size != 1 else ""
    return f"of the kind {type(answer).__name__}{several}"
