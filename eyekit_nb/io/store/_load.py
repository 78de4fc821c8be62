"""Loading a saved study. data/_saving.py writes it, and says how it is laid out."""

from pathlib import Path
from typing import Any

import xarray as xr

from ...common import PathLike, ReadError, check_stamp
from ...data import (
    ALL_EVENT_KINDS,
    HDF5,
    RESULTS,
    STUDY_VERSION,
    Events,
    Origin,
    Study,
    from_text,
    open_group,
    read_options_from_json,
    require_zarr,
    state_of,
    unpack_dataset,
    unpack_frame,
    with_people,
)
from ...sheets import read_start
from ...stimulus import Areas, Text, for_periods
from .._limits import MOST_PADDED_BYTES
from .._paths import is_zarr
from ._upgrade import with_corrections_marked, with_problems_weighed

_EVENTS = {f"{kind}s" for kind in ALL_EVENT_KINDS}


def _check_fits_memory(path: Path, dataset: xr.Dataset) -> None:
    if dataset.nbytes > MOST_PADDED_BYTES:
        raise ReadError(
            f"{path}: it takes {dataset.nbytes / 2**30:,.0f} GB in memory; the limit is "
            f'{MOST_PADDED_BYTES // 2**30} GB. Save so large a study as ".zarr", which is opened piece by piece.'
        )


def _study(path: Path) -> Study:
    with open_group(path, "", stays_open=True) as root:
        check_stamp(root.attrs, path, "study", STUDY_VERSION)
        notes = from_text(root.attrs["study"])
        root_variables = set(root.variables)
        if path.is_dir():
            samples = unpack_dataset(root, lazy_dim="sample")
        else:
            _check_fits_memory(path, root)
            samples = unpack_dataset(root)
    parts: dict[str, Any] = {}
    for name in notes["groups"]:
        with open_group(path, f"parts/{name}" if name in root_variables else name) as group:
            _check_fits_memory(path, group)
            parts[name] = unpack_dataset(group) if name in _EVENTS else unpack_frame(group)
    if "problems" in parts:  # an empty table is not stored
        parts["problems"] = with_problems_weighed(parts["problems"])
    if "text" in notes:
        parts["text"] = for_periods(Text.from_words(parts["text"], **notes["text"]), samples)
    if "areas" in notes:
        parts["areas"] = Areas.from_table(parts["areas"], **notes["areas"])
    parts["results"] = {name: parts.pop(name) for name in notes["groups"] if name in RESULTS}
    if origin := notes.get("origin"):
        stored = path.absolute()
        parts["_origin"] = Origin(
            origin["source"],
            read_options_from_json(origin["options"]),
            files={stored: state_of(stored)},
            text=parts.get("text"),
            stored=stored,
        )
    events = Events(**{name: with_people(with_corrections_marked(parts.pop(name))) for name in _EVENTS & set(parts)})
    samples = with_people(with_corrections_marked(samples))
    return Study(samples, events, **parts, details=notes.get("details", {}))


def _check_kind(path: Path) -> None:
    if is_zarr(path):
        require_zarr(path, ReadError)
    elif path.is_dir() or not read_start(path).startswith(HDF5):
        raise ReadError(f"{path}: this is not a study that eyekit_nb saved. For recordings, use ek.read.")


def load(path: PathLike) -> Study:
    """Open a study that ``study.save`` stored.

    A file that is damaged, of another kind, or from a newer eyekit_nb raises ``ek.ReadError``.

    Parameters
    ----------
    path : text or Path
        The netCDF file or the ".zarr" folder.

    Returns
    -------
    Study
        The study as it was saved. The samples of a ".zarr" folder stay on disk, as Dask arrays, until they are needed.

    Examples
    --------
    >>> import tempfile
    >>> import eyekit_nb as ek
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = ek.simulate.reading(trials=2).save(f"{folder}/study.nc")
    ...     ek.load(path).samples.sizes["trial"]
    2
    """
    source = Path(path).expanduser()
    _check_kind(source)
    try:
        study = _study(source)
    except ReadError:
        raise
    except Exception as error:  # HDF5, Zarr and their codecs raise nearly every kind for a damaged file
        raise ReadError(
            f"{source}: the saved study is damaged or cut short ({type(error).__name__}: {str(error)[:200]}). "
            "Copy it again, or read the recordings and save them anew."
        ) from error
    return study
