"""The files that a maker's software puts beside its table of samples."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from ...common import ReadError, listing
from ...sheets import consult, read_bytes, side_table


def file_beside(file: str, *names: str) -> Path | None:
    """The first of these files that lies beside a table. A DataFrame has none."""
    if not Path(file).is_file():
        return None
    paths = (consult(Path(file).with_name(name)) for name in names if name != Path(file).name)
    return next((path for path in paths if path.is_file()), None)


def renamed(file: str, word: str, other_word: str) -> str:
    """A file's name with another word in place of the last occurrence of one: p1_gaze.tsv as p1_messages.tsv."""
    return other_word.join(Path(file).name.rsplit(word, 1))


def read_side_file(
    path: Path, columns: Mapping[str, Sequence[str]], numbers: Sequence[str], texts: Sequence[str] = ()
) -> pd.DataFrame:
    """A table as ``side_table`` reads it, which must have the columns of ``numbers``."""
    source: Path | pd.DataFrame = path
    if path.suffix == ".parquet":
        try:
            source = pd.read_parquet(io.BytesIO(read_bytes(path)))
        except (ValueError, OSError) as error:
            raise ReadError(f"{path.name} is damaged or cut off. Copy it again.") from error
    table = side_table(source, columns, keys=texts, measurements=numbers).reset_index(drop=True)
    if wrong := [name for name in numbers if name not in table or table[name].dtype.kind not in "if"]:
        raise ReadError(f"{path.name} needs numbers alone under {listing(wrong)}. Export it again.")
    return table
