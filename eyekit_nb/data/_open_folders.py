"""The Zarr folders from which a loaded study may still be reading its samples, in this process or another."""

import gc
import os
import sys
import uuid
import weakref
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

if sys.platform != "win32":
    import fcntl

_STORES: weakref.WeakValueDictionary[uuid.UUID, Any] = weakref.WeakValueDictionary()
"""A store lives as long as any array that reads from it, in a loaded study or in something made from one."""


def _lock_while_alive(store: Any, folder: Path) -> None:
    """Let other processes see that the folder is open. The system drops the lock however this process ends."""
    # A process may hold only so many files, and ``read_to_zarr`` opens a store for each recording in a hidden folder.
    if sys.platform == "win32" or folder.parent.name.startswith("."):
        return
    with suppress(OSError):  # some network disks have no locks
        descriptor = os.open(folder, os.O_RDONLY)
        weakref.finalize(store, os.close, descriptor)
        fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)


def _is_locked(folder: Path) -> bool:
    if sys.platform == "win32":
        return False
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    finally:
        os.close(descriptor)
    return False


def open_store(folder: Path) -> Any:
    """A Zarr store to read from. The folder counts as open for as long as the store is in use."""
    folder = folder.resolve()
    store = import_module("zarr.storage").LocalStore(folder, read_only=True)
    _STORES[uuid.uuid4()] = store
    _lock_while_alive(store, folder)
    return store


def is_open_here(folder: Path) -> bool:
    return any(store.root == folder.resolve() for store in _STORES.values())


def is_open(folder: Path) -> bool:
    if is_open_here(folder) or _is_locked(folder):
        gc.collect()  # a study that was deleted may linger in a cycle of references
    return is_open_here(folder) or _is_locked(folder)
