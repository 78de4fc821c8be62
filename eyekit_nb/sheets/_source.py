"""A file's content, whatever its compression, encoding and line ends."""

import codecs
import gzip
import zlib
from pathlib import Path

from ..common import ReadError, warn
from ._limits import LONGEST_LINE, MOST_BYTES, MOST_UNPACKING

GZIP = b"\x1f\x8b"
"""The first bytes of a gzip file."""
_CHUNK = 2**24


class NotARecordingError(ReadError):
    """A file is of some other kind. In a folder that is no fault, unless its name promises a recording."""


def too_large(path: Path, limit: int) -> ReadError:
    return ReadError(
        f"{path}: its content is larger than the limit of {limit / 2**20:,.0f} MB. "
        "If it is a recording, unpack it, or export it in several parts."
    )


def _gunzip(path: Path, salvage: bool) -> bytes:
    limit = min(MOST_BYTES, max(4 * _CHUNK, MOST_UNPACKING * path.stat().st_size))
    chunks = []
    size = 0
    try:
        with gzip.open(path) as packed:
            while chunk := packed.read1(_CHUNK):
                chunks.append(chunk)
                size += len(chunk)
                if size > limit:
                    raise too_large(path, limit)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        start = b"".join(chunks)
        lines = start.count(b"\n")
        is_cut_text = isinstance(error, EOFError) and b"\0" not in start and lines > 1
        if salvage and is_cut_text:
            warn(f"{path} is cut off in line {lines + 1}. Every whole line was read; copy it again to get the rest.")
            return start[: start.rfind(b"\n") + 1]
        raise ReadError(f"{path}: the gzip file is damaged or cut short ({error}). Copy it again.") from None
    return b"".join(chunks)


def _unopened(path: Path, error: OSError) -> ReadError:
    return ReadError(f"{path}: cannot be opened ({error.strerror}). Check the path and its rights.")


def read_start(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(1024)
    except OSError as error:
        raise _unopened(path, error) from None


def read_bytes(path: Path, *, salvage: bool = False) -> bytes:
    """A file's bytes, unpacked if it is gzip. ``salvage`` takes the whole lines of a gzip file that is cut off."""
    try:
        if read_start(path).startswith(GZIP):
            return _gunzip(path, salvage)
        if path.stat().st_size > MOST_BYTES:
            raise too_large(path, MOST_BYTES)
        return path.read_bytes()
    except OSError as error:
        raise _unopened(path, error) from None


def wide_encoding(content: bytes) -> str | None:
    """The name of the content's encoding if it is UTF-16 or UTF-32."""
    for name in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        if content.startswith("\ufeff".encode(name)):
            return name
    # Without a byte order mark, UTF-16 shows in the zero that goes with each ASCII character.
    head = content[:400]
    for name, high, low in (("utf-16-le", head[1::2], head[::2]), ("utf-16-be", head[::2], head[1::2])):
        if len(head) >= 4 and high.count(0) > 0.8 * len(high) and not low.count(0):
            return name
    return None


def as_lines(content: bytes) -> bytes:
    """Text in which ASCII is ASCII and every line ends in LF or CRLF. Bytes above 127 are left for ``decode``."""
    if encoding := wide_encoding(content):
        content = content.decode(encoding, errors="replace").encode()
    content = content.removeprefix(codecs.BOM_UTF8)
    head = content[:65536]
    if head.count(b"\r") > 2 * head.count(b"\n"):
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content


def decode(content: bytes) -> str:
    """UTF-8 if it is that, else the Western Windows code page."""
    try:
        return content.decode()
    except UnicodeDecodeError:
        try:
            return content.decode("cp1252")
        except UnicodeDecodeError:
            return content.decode("latin-1")


def line_too_long(path: Path | str, line: int, kind: type[ReadError] = ReadError) -> ReadError:
    return kind(
        f"{path}, line {line}: it is longer than the limit of {LONGEST_LINE:,} characters. "
        "The file may have lost its line ends; export it again."
    )
