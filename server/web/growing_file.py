"""The lines of a text file that another process may be appending to."""

import codecs
from collections.abc import Iterator
from pathlib import Path

from runtime.errors import InputError

_LONGEST_PIECE = 1 << 16  # bytes
_COMPARED = 4096  # bytes compared at each end of what was read, to notice a rewritten file


class GrowingFile:
    """Yields numbered lines of plain UTF-8. Each iteration resumes where the last one stopped."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._stamp = self._current_stamp()
        self._offset = 0  # stays 0 if the file is only watched for changes
        self._head = self._tail = b""  # the first and last bytes that were read
        self._number = 1
        self._decoder = codecs.getincrementaldecoder("utf-8")()

    def __iter__(self) -> Iterator[tuple[int, str]]:
        self._stamp = self._current_stamp()
        with self._path.open("rb") as file:
            file.seek(self._offset)
            while piece := file.readline(_LONGEST_PIECE):
                self._offset += len(piece)
                self._head += piece[: _COMPARED - len(self._head)]
                self._tail = (self._tail + piece)[-_COMPARED:]
                yield self._number, self._decoded(piece)
                self._number += piece.endswith(b"\n")

    def has_changed(self) -> bool:
        """Say whether the file has changed since the last iteration began."""
        return self._current_stamp() != self._stamp

    def has_only_grown(self) -> bool:
        """Say whether text was only appended. A resumed match, for one, may cut off a torn line."""
        inode, size, _ = self._current_stamp()
        if not self._offset or inode != self._stamp[0] or size <= self._stamp[1]:
            return False
        with self._path.open("rb") as file:
            head = file.read(len(self._head))
            file.seek(self._offset - len(self._tail))
            return (head, file.read(len(self._tail))) == (self._head, self._tail)

    def _decoded(self, piece: bytes) -> str:
        try:
            text = self._decoder.decode(piece)
        except UnicodeDecodeError:
            raise InputError(f"{self._path}, line {self._number}: not UTF-8 or UTF-16 text") from None
        return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")

    def _current_stamp(self) -> tuple[int, int, int]:
        status = self._path.stat()
        return status.st_ino, status.st_size, status.st_mtime_ns
