"""Using several of the machine's cores."""

import contextvars
import multiprocessing
import os
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import TypeVar

from ._reach import visitor_folder

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
CORES_VARIABLE = "EYEKIT_NB_CORES"
_MOST_CORES = 4
"""Unless more are asked for. A container may show all the cores of its host, and each worker needs its own memory."""


def cores() -> int:
    """How many may be used. It is one in a worker, and on a class server, whose visitors share them."""
    if multiprocessing.parent_process() is not None or visitor_folder():
        return 1
    if asked := os.environ.get(CORES_VARIABLE):
        if not asked.isdecimal() or int(asked) < 1:
            raise ValueError(f"{CORES_VARIABLE} must be a whole number of at least 1; got {asked!r}.")
        return int(asked)
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(available or 1, _MOST_CORES)


def in_threads(function: Callable[[_Item], _Result], items: Sequence[_Item]) -> list[_Result]:
    """The results in order. Threads help only where the time goes to compiled loops, which let other threads run."""
    if len(items) < 3 or cores() == 1:
        return [function(item) for item in items]
    with ThreadPoolExecutor(cores()) as pool:
        futures = [pool.submit(contextvars.copy_context().run, function, item) for item in items]
        try:
            wait(futures, return_when=FIRST_EXCEPTION)  # waking for each result would take Python's lock from the work
            return [future.result() for future in futures]
        finally:
            pool.shutdown(cancel_futures=True)
