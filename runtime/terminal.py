"""Keeps a long job alive whatever becomes of its terminal, its standard output and its standard error."""

import codecs
import errno
import io
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from queue import SimpleQueue
from typing import Any

# A closed terminal sends the first. The second stops a background job that writes. Windows has neither.
TERMINAL_SIGNALS = [getattr(signal, name) for name in ("SIGHUP", "SIGTTOU") if hasattr(signal, name)]

_LONGEST_WRITE = {"stderr": 1.0, "stdout": 20.0}  # seconds; a result is worth a longer wait than a note
_DISK_FULL = (errno.ENOSPC, errno.EFBIG)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    text = error.object[error.start : error.end].replace("±", "+/-")
    return text.encode("ascii", "backslashreplace").decode(), error.end


def print_any_text() -> None:
    """Write UTF-8 to files and pipes, where Windows would use a code page. Escape what a terminal lacks."""
    codecs.register_error("cdbr", _spell_out)
    for stream in (sys.__stdout__, sys.__stderr__):
        if isinstance(stream, io.TextIOWrapper):
            keeps_encoding = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=stream.encoding if keeps_encoding else "utf-8", errors="cdbr")


class _ExpendableOutput(io.RawIOBase):
    """An output whose writes never fail or hang. Text that cannot be delivered in time is dropped.

    A thread does the writing, because a write to a full pipe cannot be interrupted on every system.
    """

    def __init__(self, raw: Any, longest_write: float) -> None:
        self.failure: OSError | None = None  # the latest
        self._raw, self._longest_write = raw, longest_write
        self._queue: SimpleQueue[tuple[bytes, threading.Event]] = SimpleQueue()  # safe in a signal handler
        self._overdue: threading.Event | None = None
        threading.Thread(target=self._deliver, daemon=True).start()

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return bool(self._raw.isatty())

    def fileno(self) -> int:
        return int(self._raw.fileno())

    def write(self, data: Any) -> int:
        if not self._overdue or self._overdue.is_set():
            self._queue.put((bytes(data), delivered := threading.Event()))
            self._overdue = None if delivered.wait(self._longest_write) else delivered
        return len(data)

    def _deliver(self) -> None:
        while True:
            data, delivered = self._queue.get()
            try:
                while data:
                    if (written := self._raw.write(data)) is None:  # a pipe that does not block is full
                        time.sleep(0.05)
                    data = data[written or 0 :]
            except OSError as error:
                self.failure = error
            delivered.set()


def make_output_expendable() -> None:
    """Replace `sys.stdout` and `sys.stderr` for good, unless the program has put its own streams there."""
    # If a standard descriptor is closed, the next file would take its number, and get a library's messages.
    while (null := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(null, True)
    os.close(null)
    for name, longest_write in _LONGEST_WRITE.items():
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: PTH123, SIM115
        elif stream is getattr(sys, f"__{name}__"):
            output = _ExpendableOutput(getattr(stream.buffer, "raw", stream.buffer), longest_write)
            setattr(sys, name, io.TextIOWrapper(output, stream.encoding, stream.errors, write_through=True))


@contextmanager
def unattended() -> Iterator[None]:
    """Go on when the terminal closes or nobody reads the output. A result lost to a full disk is an error."""
    make_output_expendable()
    with ExitStack() as restore:
        for number in TERMINAL_SIGNALS if threading.current_thread() is threading.main_thread() else ():
            restore.callback(signal.signal, number, signal.signal(number, signal.SIG_IGN))
        yield
    output = getattr(sys.stdout, "buffer", None)
    if isinstance(output, _ExpendableOutput) and output.failure and output.failure.errno in _DISK_FULL:
        raise OSError(f"cannot write the standard output: {output.failure.strerror}")


def leave_terminal_to_parent() -> None:
    """In a child process that ends with its parent, ignore Ctrl-C and a closed terminal."""
    for number in (signal.SIGINT, *TERMINAL_SIGNALS):
        signal.signal(number, signal.SIG_IGN)
    make_output_expendable()
