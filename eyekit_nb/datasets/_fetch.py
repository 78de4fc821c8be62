"""Downloading the recordings, and standing in for them offline."""

import hashlib
import os
import tempfile
from pathlib import Path, PurePosixPath
from typing import Literal
from urllib.parse import quote

import pandas as pd
import pooch

from ..common import listing, write_file
from ..data import Study
from ..io import read
from ._registry import DATASETS, HOST, Dataset

_TIMEOUT = 10
"""Seconds of silence after which a download is given up."""


def _dataset_named(name: str) -> Dataset:
    if name not in DATASETS:
        raise ValueError(f"name must be one of {listing(DATASETS)}; got {name!r}.")
    return DATASETS[name]


def available() -> pd.DataFrame:
    """List the example recordings.

    Returns
    -------
    DataFrame
        A row for each, with its ``name``, ``description``, ``credit`` and ``licence``.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> ek.datasets.available().name.tolist()
    ['stories', 'calibration', 'sentences', 'targets', 'visual_world', 'pupil']
    """
    rows = [(name, dataset.description, dataset.credit, dataset.licence) for name, dataset in DATASETS.items()]
    return pd.DataFrame(rows, columns=["name", "description", "credit", "licence"])


def _is_whole(content: bytes, checksum: str, after_first_line: str) -> bool:
    rest = content.partition(b"\n")[2]
    return hashlib.sha256(content).hexdigest() == checksum or hashlib.sha256(rest).hexdigest() == after_first_line


def _download(address: str, checksum: str, after_first_line: str, path: Path) -> None:
    if path.exists() and _is_whole(path.read_bytes(), checksum, after_first_line):
        return
    if os.environ.get("EYEKIT_NB_OFFLINE"):
        raise ConnectionError(
            f"{path.name} is not in {path.parent}, and EYEKIT_NB_OFFLINE is set. Unset it to download."
        )
    try:
        with tempfile.TemporaryFile() as download:
            pooch.HTTPDownloader(timeout=_TIMEOUT)(address, download, None)
            download.seek(0)
            content = download.read()
        is_whole = _is_whole(content, checksum, after_first_line)
        if is_whole:
            write_file(path, content, own=True)
    except OSError as error:
        raise ConnectionError(
            f"{address} could not be saved as {path} ({type(error).__name__}). Check the network."
        ) from None
    if not is_whole:
        raise ConnectionError(f"{address} did not give the file expected: its checksum differs. Try later.")


def fetch(name: str) -> Path:
    """Download an example recording, unless it is in the cache, and give its path.

    A file that cannot be had raises ConnectionError. Three environment variables change where it comes from:
    ``EYEKIT_NB_DATA`` is the cache's folder, ``EYEKIT_NB_MIRROR`` a server to use in place of GitHub's, and
    ``EYEKIT_NB_OFFLINE`` forbids downloads.

    Parameters
    ----------
    name : text
        One of the names that ``ek.datasets.available()`` lists.

    Returns
    -------
    Path
        The recording's file, for ``ek.read``. Any further files of the example lie beside it.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> try:
    ...     path = ek.datasets.fetch("targets")
    ... except ConnectionError:
    ...     path = None  # there is no network
    """
    dataset = _dataset_named(name)
    folder = Path(os.environ.get("EYEKIT_NB_DATA") or pooch.os_cache("eyekit_nb")) / name
    host = (os.environ.get("EYEKIT_NB_MIRROR") or HOST).rstrip("/")
    paths = {file: folder / PurePosixPath(file).name for file in dataset.files}
    for file, path in paths.items():
        _download(f"{host}/{dataset.folder}/{quote(file)}", dataset.files[file], dataset.after_first_line, path)
    return next(iter(paths.values()))


def load(name: str, *, offline: Literal["simulate", "raise"] = "simulate") -> Study:
    """Load an example recording, and print whom to credit for it.

    Parameters
    ----------
    name : text
        One of the names that ``ek.datasets.available()`` lists.
    offline : "simulate" or "raise"; default "simulate"
        What to do if it cannot be downloaded. "simulate" gives simulated data of the same kind, and the printed line
        says so. "raise" raises ConnectionError.

    Returns
    -------
    Study
        The recording, as ``ek.read`` gives it, with its text, its areas or its screen where that is known.

    Examples
    --------
    >>> import eyekit_nb as ek
    >>> studies = {}
    >>> for name in ["targets", "sentences"]:  # doctest: +ELLIPSIS
    ...     print("Loading", name)
    ...     studies[name] = ek.datasets.load(name)
    Loading targets
    ...
    >>> "target_x" in studies["targets"].samples
    True
    """
    if offline not in ("simulate", "raise"):
        raise ValueError(f'offline must be "simulate" or "raise"; got {offline!r}.')
    dataset = _dataset_named(name)
    try:
        path = fetch(name)
    except ConnectionError as error:
        if offline == "raise":
            raise
        print(f"Using SIMULATED data in place of the real recording {name!r}, which could not be downloaded.\n{error}")
        return dataset.stand_in()
    print(f"Real data: {dataset.description} Credit: {dataset.credit}; {dataset.licence} licence.")
    if dataset.prepare is None:
        return read(path, **dataset.read)
    return dataset.prepare([path.with_name(PurePosixPath(file).name) for file in dataset.files])
