"""Opens users' text files, in any common encoding or compression. All readers of such files use it."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from runtime.errors import InputError

if TYPE_CHECKING:
    from _typeshed import SupportsRead, WriteableBuffer

Lines = Iterator[tuple[int, str]]

_COMPRESSIONS: dict[bytes, Callable[[io.BufferedReader], io.BufferedIOBase]] = {
    rb"\x1f\x8b": lambda packed: gzip.GzipFile(fileobj=packed),
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.BZ2File,
    rb"\xfd7zXZ\0": lzma.LZMAFile,
}
_DAMAGE = (EOFError, zlib.error, gzip.BadGzipFile, lzma.LZMAError, tarfile.TarError, zipfile.BadZipFile)
# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
_BYTE_ORDER_MARK = "\ufeff"
_UNDECODED = "\ufffd"


def _encoding(start: bytes) -> str:
    """Detect the encoding from a byte-order mark, or from the zero bytes around a first ASCII character."""
    for encoding in _ENCODINGS:
        if start.startswith(_BYTE_ORDER_MARK.encode(encoding)):
            return encoding
    for encoding in _ENCODINGS:
        first = codecs.decode(start[:4], encoding, "replace")[:1]
        if first.isascii() and first > "\0":
            return encoding
    return "utf-8"


def is_plain_utf8(path: Path) -> bool:
    """Return whether a file is uncompressed UTF-8, so that text can be appended to it."""
    with path.open("rb") as file:
        start = file.read(16)
    return not any(re.match(magic, start) for magic in _COMPRESSIONS) and _encoding(start) == "utf-8"


class _Forward(io.RawIOBase):
    """A stream that cannot seek and that fills each read, so that `peek` sees enough to detect a format."""

    def __init__(self, source: "SupportsRead[bytes]") -> None:
        self._source = source

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: "WriteableBuffer") -> int:
        view = memoryview(buffer)
        data = self._source.read(len(view))
        view[: len(data)] = data
        return len(data)


def decompressed(source: "SupportsRead[bytes]") -> io.BufferedReader:
    """Return a stream's content, decompressed if it is in gzip, bzip2 or xz."""
    stream: io.BufferedReader = io.BufferedReader(_Forward(source))
    for magic, unpack in _COMPRESSIONS.items():
        if re.match(magic, stream.peek()):
            return io.BufferedReader(_Forward(unpack(stream)))
    return stream


@contextmanager
def reading(name: object) -> Iterator[None]:
    """Turn a failure to read or unpack the file of this name into an `InputError`."""
    try:
        yield
    except _DAMAGE as error:
        raise InputError(f"{name}: the packed data is damaged or cut short ({error})") from None
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror or error}") from None


def stream_lines(name: object, stream: io.BufferedReader, longest: int = 1 << 16) -> Lines:
    """Yield an uncompressed stream's lines as `read_lines` does. Undecodable bytes become U+FFFD."""
    with reading(name):
        file = io.TextIOWrapper(io.BufferedReader(_Forward(stream)), _encoding(stream.peek()), "replace")
        number = 1
        while piece := file.readline(longest):
            # Files that were joined end to end keep a byte-order mark at each seam.
            yield number, piece.lstrip(_BYTE_ORDER_MARK)
            number += piece.endswith("\n")


def wholly_decoded(name: object, lines: Iterable[tuple[int, str]]) -> Lines:
    for number, piece in lines:
        if _UNDECODED in piece:
            raise InputError(f"{name}, line {number}: not UTF-8 or UTF-16 text: save the file as UTF-8")
        yield number, piece


def read_lines(path: Path, longest: int = 1 << 16) -> Lines:
    """Yield each line's number, from 1, and its text with a line feed, without holding the whole file.

    The last line may lack its line feed. A line over `longest` characters comes in several pieces,
    all with its number.
    """
    with reading(path), path.open("rb") as file:
        yield from wholly_decoded(path, stream_lines(path, decompressed(file), longest))


def read_text(path: Path, max_bytes: int) -> str:
    """Read a whole small file. `max_bytes` limits its text as UTF-8, after any decompression."""
    pieces, size = [], 0
    for _, piece in read_lines(path):
        size += len(piece.encode())
        if size > max_bytes:
            raise InputError(f"{path} is too large: the limit is {max_bytes:,} bytes")
        pieces.append(piece)
    return "".join(pieces)


def printable(text: str) -> str:
    """Put a user's text on one line, and escape any control character that a terminal would obey."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in " ".join(text.split()))


def counted(count: int, noun: str) -> str:
    """Return text such as "1 hand" or "1,200 hands"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"
