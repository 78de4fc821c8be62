"""Sharing a long sweep among processes. Threads would not do, as most steps after the detector hold Python's lock.

Each worker takes one stretch of the pipelines in their sharing order, so few steps are run twice. A worker that is done
takes over half of what another has left.
"""

import contextvars
import pickle
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ThreadPoolExecutor, wait
from dataclasses import replace

import cloudpickle

from ..common import CORES_VARIABLE, cores
from ..pipeline import is_lazy
from ._failures import Failure
from ._pipelines import Runner, Scored, in_sharing_order

STARTING_TIME = 3.0
"""In seconds: about how long a worker takes to import the package and to load the compiled loops."""
_REPORT_EVERY = 0.4
"""In seconds."""
_LOOK_EVERY = 0.05
"""In seconds: how long the caller waits for the workers before it may do something else."""
_FEWEST_TO_SHARE = 6
_MOST_BYTES = 400_000_000
"""Of samples. Each worker holds a copy of the study, and the results of a pipeline's steps."""

_runner: Runner | None = None
"""In a worker: what it has been given to run."""


def _sendable(scored: Scored) -> Scored:
    """A user's own kind of error may not survive the way back."""
    if not isinstance(scored.value, Failure):
        return scored
    try:
        pickle.loads(cloudpickle.dumps(scored.value))
    except Exception:
        return replace(scored, value=Failure(ValueError(scored.value.reason)))
    return scored


def _a_while_on(runner: Runner, indices: Sequence[int]) -> list[Scored]:
    """The first of these pipelines."""
    deadline = time.monotonic() + _REPORT_EVERY
    done = []
    for index in indices:
        done.append(runner.run(index))
        if time.monotonic() > deadline:
            break
    return done


def _a_while_in_a_process(indices: Sequence[int], task: bytes | None) -> list[Scored]:
    """The task comes with the first call alone."""
    global _runner
    if task is not None:
        _runner = Runner(*pickle.loads(task))
    assert _runner is not None
    return [_sendable(scored) for scored in _a_while_on(_runner, indices)]


class _Process:
    def __init__(self, task: bytes) -> None:
        from loky import ProcessPoolExecutor  # unlike Python's own, its workers do not run the user's script again

        self._pool = ProcessPoolExecutor(1)
        self._task: bytes | None = task

    def work_on(self, indices: list[int]) -> Future[list[Scored]]:
        future: Future[list[Scored]] = self._pool.submit(_a_while_in_a_process, indices, self._task)
        self._task = None
        return future

    def stop(self) -> None:
        self._pool.shutdown(wait=True, kill_workers=True)


class _Thread:
    """This process as a worker. It has no start to wait for, and has run the first steps already."""

    def __init__(self, runner: Runner) -> None:
        self._pool = ThreadPoolExecutor(1)
        self._runner = runner

    def work_on(self, indices: list[int]) -> Future[list[Scored]]:
        return self._pool.submit(contextvars.copy_context().run, _a_while_on, self._runner, indices)

    def stop(self) -> None:
        self._pool.shutdown(wait=False)


def _shared_among(workers: Sequence[_Process | _Thread], order: Sequence[int]) -> Iterator[Scored | None]:
    count = len(workers)
    shares = [list(order[len(order) * n // count : len(order) * (n + 1) // count]) for n in range(count)]
    is_done = [False] * (max(order) + 1)
    try:
        running = {workers[n].work_on(list(shares[n])): n for n in range(count)}
        while running:
            finished, _ = wait(running, _LOOK_EVERY, FIRST_COMPLETED)
            results: list[Scored | None] = []
            for future in finished:
                worker = running.pop(future)
                for scored in future.result():
                    if not is_done[scored.index]:  # one that was taken over may have been on its way already
                        results.append(scored)
                    is_done[scored.index] = True
                shares = [[index for index in share if not is_done[index]] for share in shares]
                longest = max(shares, key=len)
                if not shares[worker] and len(longest) >= _FEWEST_TO_SHARE:
                    shares[worker] = longest[len(longest) // 2 :]
                    del longest[len(longest) // 2 :]
                if shares[worker]:
                    running[workers[worker].work_on(list(shares[worker]))] = worker
            yield from results or [None]
    except BrokenExecutor:
        raise MemoryError(
            f"A worker of the sweep has died, most likely for lack of memory. Set the environment variable "
            f"{CORES_VARIABLE} to 1, and run it again."
        ) from None
    finally:
        for each in workers:
            each.stop()


def workers_for(runner: Runner, seconds: float) -> int:
    """How many are worth their start, for work that would take so long on one core."""
    if seconds < 3 * STARTING_TIME or is_lazy(runner.study) or runner.study.samples.nbytes > _MOST_BYTES:
        return 1
    return cores()


def _packed(runner: Runner) -> bytes | None:
    """None if a user's function holds something that cannot be sent. The work then stays in this process."""
    try:
        return bytes(cloudpickle.dumps((runner.study, runner.pipelines, runner.score)))
    except (pickle.PicklingError, TypeError, ValueError):
        return None


def each_scored(runner: Runner) -> Iterator[Scored | None]:
    """Every pipeline's score, in any order. None says that the workers are still at it."""
    order = in_sharing_order(runner.pipelines)
    for position, index in enumerate(order):
        yield runner.run(index)
        rest = order[position + 1 :]
        # Only the second run shows how long the later steps take once they are compiled.
        if position == 1 and len(rest) >= 2:
            count = min(workers_for(runner, runner.expected_seconds(rest)), len(rest))
            if count > 1 and (task := _packed(runner)):
                # The Multiverse tab runs this in the background, and needs this process for its sliders.
                is_free = threading.current_thread() is threading.main_thread()
                first = _Thread(runner) if is_free else _Process(task)
                yield from _shared_among([first, *(_Process(task) for _ in range(count - 1))], rest)
                return
