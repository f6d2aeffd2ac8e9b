"""Reads the text files in a folder or an archive one after another, without unpacking them to disk."""

import io
import os
import tarfile
import zipfile
from collections.abc import Generator, Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple, Self

from runtime.errors import InputError
from runtime.text_files import Lines, decompressed, reading, stream_lines

DEEPEST_ARCHIVE = 3  # archives within archives, the outermost included
_DEEPEST_FOLDER = 32
_LONGEST_TAR_HEADER = 1 << 20  # bytes


class TextFile(NamedTuple):
    name: str
    lines: Lines  # can be read only until the next file is asked for
    is_member: bool  # whether the file lies in a folder or an archive


class _CheckedTarInfo(tarfile.TarInfo):
    """A strict tar header. Plain tarfile takes a damaged one for the end, and reads names of any length."""

    @classmethod
    def fromtarfile(cls, archive: tarfile.TarFile) -> Self:
        try:
            return super().fromtarfile(archive)
        except tarfile.HeaderError as error:
            if type(error).__name__ == "EOFHeaderError":
                raise
            raise tarfile.ReadError(error) from None
        except (ValueError, IndexError, RecursionError):
            raise tarfile.ReadError("invalid header") from None

    def _proc_member(self, archive: tarfile.TarFile) -> Self:
        if self.size < 0 or (not self.isreg() and self.size > _LONGEST_TAR_HEADER):
            raise tarfile.ReadError("a header is too long")
        return super()._proc_member(archive)  # type: ignore[misc, no-any-return]


def text_files(path: Path, name: str) -> Generator[TextFile, None, None]:
    """Yield the file at `path`, or each file within it that is not hidden. Messages call the path `name`."""
    with reading(name):
        if path.is_dir():
            yield from _in_folder(path, name, 1)
        else:
            yield from _in_file(path, name, is_member=False)


def _is_hidden(name: str) -> bool:
    return any(part.startswith((".", "__MACOSX")) and part != ".." for part in PurePosixPath(name).parts)


def _in_folder(folder: Path, name: str, depth: int) -> Iterator[TextFile]:
    """Yield a folder's files. Links to folders are skipped, and so are links to files within the folder."""
    if depth > _DEEPEST_FOLDER:
        raise InputError(f"{name}: folders are nested more than {_DEEPEST_FOLDER} deep")
    top = folder.resolve().parents[depth - 2] if depth > 1 else folder.resolve()
    for entry in sorted(entry for entry in os.listdir(folder) if not _is_hidden(entry)):  # noqa: PTH208
        path, inner = folder / entry, f"{name}/{entry}"
        with reading(inner):
            if path.is_dir() and not path.is_symlink():
                yield from _in_folder(path, inner, depth + 1)
            elif path.is_file() and not (path.is_symlink() and path.resolve().is_relative_to(top)):
                yield from _in_file(path, inner, is_member=True)


def _in_file(path: Path, name: str, is_member: bool) -> Iterator[TextFile]:
    with path.open("rb") as file:
        if file.seekable() and file.peek().startswith(b"PK\3\4"):
            yield from _in_zip(file, name)
        else:
            yield from _in_stream(decompressed(file), name, is_member, 0)


def _in_zip(file: io.BufferedReader, name: str) -> Iterator[TextFile]:
    try:
        with zipfile.ZipFile(file) as archive:
            for member in archive.infolist():
                if member.filename and not member.is_dir() and not _is_hidden(member.filename):
                    inner = f"{name}/{member.filename}"
                    with reading(inner), archive.open(member) as content:
                        yield from _in_stream(decompressed(content), inner, True, 1)
    except InputError:
        raise
    except (RuntimeError, ValueError) as error:  # a password, an unknown method, or a damaged name
        raise InputError(f"cannot read {name}: {error}") from None


def _in_stream(stream: io.BufferedReader, name: str, is_member: bool, depth: int) -> Iterator[TextFile]:
    if stream.peek()[257:263] not in (b"ustar\0", b"ustar ") or b"\0" not in stream.peek()[:257]:
        yield TextFile(name, stream_lines(name, stream), is_member)
        return
    if depth == DEEPEST_ARCHIVE:
        raise InputError(f"{name}: archives are nested more than {DEEPEST_ARCHIVE} deep")
    with tarfile.open(fileobj=stream, mode="r|", tarinfo=_CheckedTarInfo) as archive:
        while member := archive.next():
            archive.members.clear()  # type: ignore[attr-defined]  # or the list grows with the archive
            wanted = member.isreg() and not member.issparse() and not _is_hidden(member.name)
            if wanted and (content := archive.extractfile(member)):
                inner = f"{name}/{member.name.removeprefix('./')}"
                with reading(inner):
                    yield from _in_stream(decompressed(content), inner, True, depth + 1)
    stream.read(_LONGEST_TAR_HEADER)  # reading past the padding verifies the compression's checksum
