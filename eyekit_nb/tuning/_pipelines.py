"""Running many pipelines on one study, so that steps which they begin with alike are run once."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from ..common import collecting_warnings
from ..data import Study
from ..pipeline import apply_step, rank_of
from ._axes import Steps
from ._failures import Failure, attempted

Score = Callable[[Study, Study], Any]
"""From the study and what a pipeline made of it to what is kept of that. It may be sent to another process."""
_SCORING = "scoring"


@dataclass(frozen=True)
class Scored:
    index: int
    """That of its pipeline."""
    value: Any
    """What the score gave, or a Failure."""
    warnings: tuple[str, ...]


def keys_of(steps: Steps) -> tuple[str, ...]:
    return tuple(step._key for step in steps)


def in_sharing_order(pipelines: Sequence[Steps]) -> list[int]:
    """Their indices, with those next to each other that begin alike. Otherwise they keep their order."""
    first_seen: dict[tuple[str, ...], int] = {}
    ranks = []
    for steps in pipelines:
        keys = keys_of(steps)
        ranks.append([first_seen.setdefault(keys[:length], len(first_seen)) for length in range(1, len(keys) + 1)])
    return sorted(range(len(pipelines)), key=ranks.__getitem__)


class Runner:
    """It remembers each step's result in the latest pipeline, and how long each method took."""

    def __init__(self, study: Study, pipelines: Sequence[Steps], score: Score) -> None:
        self.study = study
        self.pipelines = pipelines
        self.score = score
        self.seconds: dict[str, float] = {}
        self._path: list[tuple[str, Study | Failure, list[str]]] = []

    def _timed(self, name: str, work: Callable[[], Any]) -> tuple[Any, list[str]]:
        start = time.perf_counter()
        with collecting_warnings() as warnings:
            result = attempted(work)
        # The shortest time counts, since a method's first run may include its compilation.
        self.seconds[name] = min(time.perf_counter() - start, self.seconds.get(name, float("inf")))
        return result, warnings

    def _result(self, steps: Steps) -> Study | Failure:
        shared = 0
        while shared < min(len(steps), len(self._path)) and self._path[shared][0] == steps[shared]._key:
            shared += 1
        del self._path[shared:]
        result = self._path[-1][1] if self._path else self.study
        for step in steps[shared:]:
            if isinstance(result, Failure):
                break
            result, warnings = self._timed(step.method, partial(apply_step, step, result))
            self._path.append((step._key, result, warnings))
        return result

    def run(self, index: int) -> Scored:
        value: Any = self._result(self.pipelines[index])
        warnings = [message for _, _, of_a_step in self._path for message in of_a_step]
        if not isinstance(value, Failure):
            value, of_the_score = self._timed(_SCORING, partial(self.score, self.study, value))
            warnings += of_the_score
        return Scored(index, value, tuple(dict.fromkeys(warnings)))

    def run_all(self) -> Iterator[Scored]:
        return map(self.run, in_sharing_order(self.pipelines))

    def expected_seconds(self, indices: Sequence[int]) -> float:
        """For these pipelines on one core. A method that has not run yet counts like others in its place."""
        of_its_place = {rank_of(method): seconds for method, seconds in self.seconds.items() if method != _SCORING}
        to_run = {}
        for index in indices:
            steps = self.pipelines[index]
            keys = keys_of(steps)
            to_run.update({keys[: place + 1]: step.method for place, step in enumerate(steps)})
        usual = min(of_its_place.values(), default=0.0)
        seconds = {
            name: self.seconds.get(name, of_its_place.get(rank_of(name), usual)) for name in set(to_run.values())
        }
        return sum(seconds[method] for method in to_run.values()) + len(indices) * self.seconds.get(_SCORING, 0.0)
