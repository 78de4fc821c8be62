"""The decorators that compile sequential loops, and what happens while a loop is not compiled yet.

Numba takes a second or so for each loop, and keeps the result on disk. When a call finds nothing there, another process
starts to compile all methods (_background.py). Meanwhile small inputs run as plain Python, and large ones wait.
"""

import contextlib
import functools
import os
import time
import types
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from ._background import compiles_in_background

_Loop = TypeVar("_Loop", bound=Callable[..., Any])

_MOST_BYTES = 4_000_000
_MOST_SAMPLES = 150_000
"""With a longer file or signal, plain Python would take about as long as the compiler."""
_MOST_SECONDS = 5.0
"""The processor time that one kernel may spend as plain Python, over all its calls."""

_MAY_COMPILE = ContextVar("may_compile", default=False)
_ON_WAIT: ContextVar[Callable[[], None] | None] = ContextVar("on_wait", default=None)
_DISPATCHERS: set[Any] = set()


def kernel(loop: _Loop) -> _Loop:
    """Compile a loop with Numba and keep the result on disk. Until that is done, small inputs may run it as it is.

    So the loop must give the same bits either way, which tests/test_kernels.py checks. Write ``x * x`` for a single
    number's ``x ** 2`` and ``math.exp`` for its ``np.exp``, and add floats in a loop, not with ``sum`` or ``mean``.
    """
    return _decorated(loop, runs_uncompiled=True)


def compiled_kernel(loop: _Loop) -> _Loop:
    """A kernel that always waits for the compiler, since plain Python would be too slow or differ in the last digit."""
    return _decorated(loop, runs_uncompiled=False)


def summing_kernel(loop: _Loop) -> _Loop:
    """A compiled kernel whose sums may be taken in any order, which lets the processor take several terms at once."""
    return _decorated(loop, runs_uncompiled=False, fastmath={"reassoc", "contract"})


@contextlib.contextmanager
def around_compiling(before: Callable[[], None], after: Callable[[], None]) -> Iterator[None]:
    """Call ``before`` ahead of the block's first wait for a loop, and ``after`` at the end of a block that had one.

    A wait is a compilation, also of a user's kernel, or a kernel's first run as plain Python.
    """
    _listen_to_numba()
    has_waited = False

    def on_wait() -> None:
        nonlocal has_waited
        if not has_waited:
            has_waited = True
            before()

    token = _ON_WAIT.set(on_wait)
    try:
        yield
    finally:
        _ON_WAIT.reset(token)
        if has_waited:
            after()


class _NotCompiledError(Exception):
    """Numba has found no machine code for a call, neither in memory nor on disk."""


class Kernel:
    """A loop with its Numba dispatcher, which holds the machine code for each combination of argument types."""

    def __init__(self, loop: Any, runs_uncompiled: bool, options: dict[str, Any]) -> None:
        functools.update_wrapper(self, loop)
        self.loop = loop
        self._options = options
        self.runs_uncompiled = runs_uncompiled
        self.uncompiled_calls = 0
        self._uncompiled_seconds = 0.0

    @functools.cached_property
    def dispatcher(self) -> Any:
        """Made at the first call, so that importing a file with kernels does not import Numba, which is slow."""
        import numba

        _listen_to_numba()
        can_keep = _cache_folder() is not None
        dispatcher = numba.njit(cache=can_keep, nogil=True, error_model="numpy", **self._options)(self.loop)
        _DISPATCHERS.add(dispatcher)
        return dispatcher

    @property
    def _numba_type_(self) -> Any:
        """Numba asks for this when it compiles another kernel that calls this one."""
        import numba

        return numba.typeof(self.dispatcher)

    def __reduce__(self) -> str:
        return str(self.loop.__qualname__)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        try:
            return self.dispatcher(*arguments, **keywords)
        except _NotCompiledError:
            pass
        if compiles_in_background(_cache_folder()) and self._is_quicker_uncompiled([*arguments, *keywords.values()]):
            return self.run_uncompiled(*arguments, **keywords)
        token = _MAY_COMPILE.set(True)
        try:
            return self.dispatcher(*arguments, **keywords)
        finally:
            _MAY_COMPILE.reset(token)

    def _is_quicker_uncompiled(self, arguments: list[Any]) -> bool:
        if not self.runs_uncompiled or self._uncompiled_seconds > _MOST_SECONDS:
            return False
        for argument in arguments:
            if isinstance(argument, np.ndarray):
                most = _MOST_BYTES if argument.dtype == np.uint8 else _MOST_SAMPLES
                if max(argument.shape) > most:
                    return False
        return True

    def run_uncompiled(self, *arguments: Any, **keywords: Any) -> Any:
        if not self.uncompiled_calls:
            _announce_wait()
        self.uncompiled_calls += 1
        plain_keywords = {name: _for_plain_python(value) for name, value in keywords.items()}
        start = time.thread_time()
        with np.errstate(all="ignore"):  # machine code gives inf and NaN without a warning
            result = self._plain(*map(_for_plain_python, arguments), **plain_keywords)
        self._uncompiled_seconds += time.thread_time() - start
        return result

    @functools.cached_property
    def _plain(self) -> Callable[..., Any]:
        """The loop, with the kernels that it calls as plain Python too."""
        names = dict(self.loop.__globals__)
        for name in self.loop.__code__.co_names:
            called = names.get(name)
            if isinstance(called, Kernel) and called.runs_uncompiled:
                names[name] = called._plain
        return types.FunctionType(self.loop.__code__, names, argdefs=self.loop.__defaults__)


def _for_plain_python(argument: Any) -> Any:
    if isinstance(argument, float):
        return np.float64(argument)  # which can be divided by zero, as in machine code
    if isinstance(argument, np.ndarray) and argument.dtype == np.uint8:
        return argument.data  # whose items are Python's integers: they are quicker, and do not overflow at 255
    return argument


def _decorated(loop: _Loop, *, runs_uncompiled: bool, **options: Any) -> _Loop:
    if os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0"):
        return loop
    return cast(_Loop, Kernel(loop, runs_uncompiled, options))


@functools.cache
def _cache_folder() -> Path | None:
    """Where Numba keeps the machine code of this folder's files, or None if it can write nowhere."""
    import numba

    try:
        return Path(numba.njit(cache=True)(lambda: None).stats.cache_path)
    except RuntimeError:
        return None


@functools.cache
def _listen_to_numba() -> None:
    """Numba announces a compilation after it has looked on disk in vain. That is the moment to call it off."""
    from numba.core import event

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, compilation: Any) -> None:
            dispatcher = compilation.data["dispatcher"]
            if dispatcher in _DISPATCHERS:
                if not _MAY_COMPILE.get():
                    raise _NotCompiledError
                _remove_outdated_code(dispatcher)
            _announce_wait()

        def on_end(self, compilation: Any) -> None:
            pass

    event.register("numba:compile", Listener())


def _announce_wait() -> None:
    on_wait = _ON_WAIT.get()
    if on_wait is not None:
        on_wait()


def _remove_outdated_code(dispatcher: Any) -> None:
    """Remove a loop's machine code from before an upgrade.

    Numba reuses the names of those files, and lists new code in its index before it writes it. Another process that
    looked in between would load the old code as if it were the new.
    """
    import numba

    if dispatcher.stats.cache_path is None:
        return
    source = Path(dispatcher.py_func.__code__.co_filename)
    with contextlib.suppress(OSError):  # another process may be removing them too
        installed = [source.stat(), Path(numba.__file__).stat()]
        upgraded = max(max(status.st_mtime, status.st_ctime) for status in installed)
        for file in Path(dispatcher.stats.cache_path).glob(f"{source.stem}.{dispatcher.__name__}-*.nbc"):
            if file.stat().st_mtime < upgraded:
                file.unlink(missing_ok=True)
