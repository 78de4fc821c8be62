"""Writing a study as a netCDF file or a Zarr folder. ``ek.load``, in io/store, reads it back.

The samples lie at the root, where xarray looks first, and every other part has a group. The root's attribute
``study`` lists the groups, and holds what is neither a Dataset nor a table.
"""

import gc
import io
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from ..common import PathLike, explaining_failure, scratch_beside, stamp, write_file
from ..stimulus import Text
from ._codec import pack_dataset, pack_frame, to_text
from ._layout import GRID
from ._origin import Origin, read_options_as_json
from ._tables import TABLES

STUDY_VERSION = 1
HDF5 = b"\x89HDF\r\n\x1a\n"
"""The first bytes of a netCDF file."""
OPEN_ZARR_FOLDERS: set[Path] = set()
"""Those from which a loaded study may still be reading its samples."""


def open_group(path: Path, name: str) -> xr.Dataset:
    """A group of a saved study, or with the name "" its root."""
    options: dict[str, Any] = {"group": name or None, "decode_times": False, "decode_timedelta": False}
    if path.is_dir():
        return xr.open_dataset(path, engine="zarr", chunks=None if name else {}, consolidated=False, **options)
    if not name:  # h5netcdf prints a traceback when it cleans up after a damaged root
        with import_module("h5py").File(path) as file:
            list(file.attrs)
    return xr.open_dataset(path, engine="h5netcdf", phony_dims="access", **options)


def is_saved_study(path: Path) -> bool:
    """Whether a file or folder carries the stamp, whatever state the rest of it is in."""
    try:
        if not path.is_dir():
            with path.open("rb") as file:
                if file.read(len(HDF5)) != HDF5:
                    return False
        with open_group(path, "") as root:
            return bool(root.attrs.get("format") == stamp("study", STUDY_VERSION)["format"])
    except Exception:  # HDF5 and Zarr raise nearly every kind for what is not theirs
        return False


def require_zarr(path: Path, error: type[Exception]) -> None:
    if not (find_spec("zarr") and find_spec("dask")):
        raise error(f'{path}: a Zarr folder needs zarr and dask. Run pip install "eyekit-nb[scale]", or use ".nc".')


def pack_study(
    samples: xr.Dataset,
    events: Mapping[str, xr.Dataset],
    tables: Mapping[str, pd.DataFrame | None],
    text: Text | None,
    details: Mapping[str, str | float],
    origin: Origin | None,
) -> dict[str, xr.Dataset]:
    """A study's parts as the groups to write, by name."""
    groups = {name: pack_dataset(dataset) for name, dataset in events.items()}
    for name, table in tables.items():
        if table is None:
            continue
        is_default = name in TABLES and not len(table) and list(table) == list(TABLES[name])
        if not is_default:
            groups[name] = pack_frame(table)
    notes: dict[str, Any] = {}
    if text is not None:
        groups["text"] = pack_frame(text.words)
        notes["text"] = {"by": list(text._by), "right_to_left": text._direction}
    if details:
        notes["details"] = dict(details)
    if origin is not None:
        notes["origin"] = {"source": origin.source, "options": read_options_as_json(origin.options)}
    root = pack_dataset(samples)
    root.attrs |= {**stamp("study", STUDY_VERSION), "study": to_text({**notes, "groups": list(groups)})}
    # A group may not share its name with a variable beside it.
    return {"": root, **{f"parts/{name}" if name in root.variables else name: groups[name] for name in groups}}


@contextmanager
def _replacing_folder(target: Path) -> Iterator[Path]:
    """As ``replacing``, for a folder. Only an earlier study, or an empty folder, is ever removed."""
    may_replace = target.is_dir() and (is_saved_study(target) or not any(target.iterdir()))
    if target.exists() and not may_replace:
        raise FileExistsError(f"{target} exists and is not a saved study, so it is left alone. Choose another name.")
    target = target.resolve()  # a link stays a link
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = scratch_beside(target)
    earlier = scratch.with_suffix(".earlier")
    try:
        yield scratch
        if target.exists():
            shutil.copymode(target, scratch)
            target.rename(earlier)
        scratch.rename(target)
    finally:
        if earlier.exists() and not target.exists():
            earlier.rename(target)
        for leftover in (scratch, earlier):
            shutil.rmtree(leftover, ignore_errors=True)


def _is_in_use(folder: Path) -> bool:
    """Whether any array that reads from the folder is alive, in a loaded study or in something made from one."""
    array_type = import_module("zarr").Array
    gc.collect()
    roots = [getattr(item.store, "root", None) for item in gc.get_objects() if type(item) is array_type]
    return any(root and Path(root).resolve() == folder.resolve() for root in roots)


def _holds_samples(folder: Path, samples: xr.Dataset) -> bool:
    with open_group(folder, "") as stored:
        return stored.equals(samples)


def _write_zarr(groups: Mapping[str, xr.Dataset], target: Path) -> None:
    require_zarr(target, ImportError)
    is_lazy = any(variable.chunks for variable in groups[""].variables.values())
    if target.resolve() in OPEN_ZARR_FOLDERS and is_saved_study(target):
        # The same samples may be saved again, so that a cell that saves and loads can be run twice.
        would_change_open_study = is_lazy or (_is_in_use(target) and not _holds_samples(target, groups[""]))
        if would_change_open_study:
            raise FileExistsError(f"{target} is open, and samples are still read from it. Save under another name.")
    with explaining_failure(target), _replacing_folder(target) as scratch:
        for name, dataset in groups.items():
            encoding = {}
            for key, variable in dict(dataset.variables).items():
                # Samples get a chunk for each trial, and everything else is one chunk.
                by_trial = not name and "sample" in variable.dims
                chunks = {dim: 1 if by_trial and dim in GRID else max(size, 1) for dim, size in variable.sizes.items()}
                encoding[key] = {"chunks": tuple(chunks.values())}
                if variable.chunks:
                    dataset[key] = variable.chunk(chunks) if by_trial and variable.size else variable.compute()
            dataset.to_zarr(scratch, group=name or None, mode="a", encoding=encoding, consolidated=False, zarr_format=3)


def _write_netcdf(groups: Mapping[str, xr.Dataset], target: Path) -> None:
    if target.is_file() and target.stat().st_size and not is_saved_study(target):
        raise FileExistsError(f"{target} is not a saved study, and is never overwritten. Choose another name.")
    # HDF5 crashes the interpreter when a write to disk fails, so the compressed file is made in memory.
    content: Any = io.BytesIO()
    is_lazy = any(variable.chunks for variable in groups[""].variables.values())
    # Other processes could not write to this one's memory.
    with import_module("dask.config").set(scheduler="threads") if is_lazy else nullcontext():
        for name, dataset in groups.items():
            # Compression brings a checksum with it, so a damaged number is never taken for a sound one.
            encoding = {
                key: {"zlib": True, "complevel": 1}
                for key, variable in dataset.variables.items()
                if variable.size and variable.ndim and variable.dtype.kind in "biuf"
            }
            content.seek(0)
            dataset.to_netcdf(content, "a" if name else "w", group=name or None, engine="h5netcdf", encoding=encoding)
    write_file(target, content.getvalue(), own=True)


def write_groups(groups: Mapping[str, xr.Dataset], path: PathLike) -> Path:
    """Write what ``pack_study`` made. An earlier file or folder is replaced only once the new one is whole."""
    target = Path(path).expanduser()
    if target.suffix.lower() == ".zarr":
        _write_zarr(groups, target)
    else:
        _write_netcdf(groups, target)
    return target
