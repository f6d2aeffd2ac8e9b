"""Writing a file that appears whole or not at all."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a hidden file's path to write. The file replaces `path` on success, and is removed on failure."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.{threading.get_native_id()}.partial")
    try:
        yield partial
        partial.replace(path)
    finally:
        with suppress(OSError):  # the file was renamed, or was never made
            partial.unlink()
