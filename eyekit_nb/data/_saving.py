"""Writing a study as a netCDF file or a Zarr folder. ``ek.load``, in io/store, reads it back.

The samples lie at the root, where xarray looks first, and every other part has a group. The root's attribute
``study`` lists the groups, and holds what is neither a Dataset nor a table.
"""

import io
import shutil
from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from ..common import (
    PathLike,
    explaining_failure,
    has_content,
    never_overwritten,
    scratch_beside,
    stamp,
    unused_name,
    write_file,
)
from ..stimulus import Areas, Text
from ._codec import pack_dataset, pack_frame, to_text
from ._layout import GRID
from ._open_folders import is_open, is_open_here, open_store
from ._origin import Origin, read_options_as_json
from ._tables import TABLES

STUDY_VERSION = 2
HDF5 = b"\x89HDF\r\n\x1a\n"
"""The first bytes of a netCDF file."""
_ZARR_FILE = "zarr.json"


def open_group(path: Path, name: str, *, stays_open: bool = False) -> xr.Dataset:
    """A group of a saved study, or with the name "" its root. ``stays_open`` keeps a folder from being replaced."""
    options: dict[str, Any] = {"group": name or None, "decode_times": False, "decode_timedelta": False}
    if path.is_dir():
        store = open_store(path) if stays_open else path
        return xr.open_dataset(store, engine="zarr", chunks=None if name else {}, consolidated=False, **options)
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
    areas: Areas | None,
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
        groups["text"] = pack_frame(text._stored_words)
        notes["text"] = {"by": list(text._by), "right_to_left": text._direction}
    if areas is not None:
        groups["areas"] = pack_frame(areas.table)
        notes["areas"] = {"by": list(areas._by), "roles": areas._roles}
    if details:
        notes["details"] = dict(details)
    if origin is not None:
        notes["origin"] = {"source": origin.source, "options": read_options_as_json(origin.options)}
    root = pack_dataset(samples)
    root.attrs |= {**stamp("study", STUDY_VERSION), "study": to_text({**notes, "groups": list(groups)})}
    # A group may not share its name with a variable beside it.
    return {"": root, **{f"parts/{name}" if name in root.variables else name: groups[name] for name in groups}}


def _holds_samples(folder: Path, samples: xr.Dataset) -> bool:
    with open_group(folder, "") as stored:
        return stored.equals(samples) and all(stored[name].dtype == samples[name].dtype for name in _signals(samples))


def _signals(samples: xr.Dataset) -> list[Hashable]:
    return [name for name, variable in samples.variables.items() if "sample" in variable.dims]


def _is_lazy(samples: xr.Dataset) -> bool:
    return any(variable.chunks for variable in samples.variables.values())


def _check_may_replace_folder(target: Path, samples: xr.Dataset) -> None:
    """Only an earlier study that nobody is reading, or an empty folder, is ever removed."""
    if not target.exists() or (target.is_dir() and not any(target.iterdir())):
        return
    no_study = FileExistsError(f"{target} exists and is not a saved study, so it is left alone. Choose another name.")
    if not (target / _ZARR_FILE).exists():
        raise no_study
    for path in target.iterdir():
        is_part = path.name == _ZARR_FILE or (path / _ZARR_FILE).exists() or path.name == "parts"
        if not is_part and not path.name.startswith("."):
            raise FileExistsError(
                f"{target} also holds {path.name}, which is no part of the study. Move that, or choose another name."
            )
    if not is_saved_study(target):
        raise no_study
    if is_open(target):
        # The same samples may be saved again, so that a cell that saves and loads can be run twice.
        changes_nothing = is_open_here(target) and not _is_lazy(samples) and _holds_samples(target, samples)
        if not changes_nothing:
            raise FileExistsError(
                f"{target} is open, and samples are still read from it. A study cannot be saved over the folder "
                "that it, or another one, is loaded from. Save it under another name."
            )


@contextmanager
def _replacing_folder(target: Path) -> Iterator[Path]:
    """As ``replacing``, for a folder."""
    target = target.resolve()  # a link stays a link
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = scratch_beside(target)
    # Two folders cannot swap in one step. If the process is killed in between, the earlier one is easy to find.
    earlier = unused_name(target.with_stem(f"{target.stem}-earlier"))
    is_set_aside = False
    try:
        yield scratch
        if target.exists():
            with suppress(OSError):  # the disk may have no modes
                shutil.copymode(target, scratch)
            is_set_aside = True
            target.rename(earlier)
        scratch.rename(target)
    finally:
        if is_set_aside and earlier.exists():
            # Under the scratch name, a later save clears whatever is left of it.
            earlier.rename(scratch if target.exists() else target)
        shutil.rmtree(scratch, ignore_errors=True)


def _write_zarr(groups: Mapping[str, xr.Dataset], target: Path) -> None:
    require_zarr(target, ImportError)
    _check_may_replace_folder(target, groups[""])
    with _replacing_folder(target) as scratch:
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
    if has_content(target):
        target.open("rb").close()  # a file that cannot be opened may well be a study, and gets the system's error
        if not is_saved_study(target):
            raise never_overwritten(target, "is not a saved study, or is a damaged one")
    # HDF5 crashes the interpreter when a write to disk fails, so the compressed file is made in memory.
    content: Any = io.BytesIO()
    # Other processes could not write to this one's memory.
    with import_module("dask.config").set(scheduler="threads") if _is_lazy(groups[""]) else nullcontext():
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
    write = _write_zarr if target.suffix.lower() == ".zarr" else _write_netcdf
    with explaining_failure(target):
        write(groups, target)
    return target
