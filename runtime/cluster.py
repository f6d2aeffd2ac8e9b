"""Runs jobs on a Ray cluster. Workers need the same version of cdbr-poker, but no shared disk."""

import io
import logging
import pickle
import signal
import socket
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from functools import cache, lru_cache, partial
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from runtime.cores import use_one_thread
from runtime.errors import InputError, quoted
from runtime.source_hashes import PLAYING_PACKAGES, packages_hash

_RETRIES = 10  # for a job whose worker is lost. The limit ends a job that kills every worker it runs on.
_SECONDS_TO_CONNECT = 10


class _Parcel(NamedTuple):
    """What a worker needs before its first job. It crosses the network once for each machine."""

    installation: str
    work: bytes  # pickled, with each Path that is sent along replaced by its index in `files`
    files: list[bytes | dict[str, bytes]]  # a file, or a folder's files by name


class RayPool:
    def __init__(self, parcel: _Parcel) -> None:
        import ray

        self._ray = ray
        self._parcel = ray.put(parcel)
        self._task: Any = ray.remote(num_cpus=1, max_retries=_RETRIES)(_run)

    def cores(self) -> int:
        """Count the cluster's cores afresh, because machines may join or leave."""
        return max(1, int(self._ray.cluster_resources().get("CPU", 0)))

    def submit(self, job: object) -> Callable[[], Any]:
        # Inside a tuple, Ray passes the reference, and does not fetch the parcel for every job.
        return partial(self._result, self._task.remote((self._parcel,), job))

    def _result(self, reference: Any) -> Any:
        try:
            return self._ray.get(reference)
        except self._ray.exceptions.RayTaskError as error:
            raise error.cause from None
        except self._ray.exceptions.RayError as error:
            raise RuntimeError(f"the Ray cluster failed: {_first_line(error)}") from None


def check_cluster(address: str) -> None:
    """Refuse a bad address at once. Ray would retry it for minutes, or start a cluster of its own."""
    if not find_spec("ray"):
        raise InputError('--ray needs the extra of that name: run pip install ".[ray]" in the repository')
    if address == "auto":
        return
    host, _, port = address.rpartition(":")
    if not host or "/" in host or not port.isdecimal() or len(port) > 5 or int(port) > 65535:
        raise InputError(f"--ray must be the head's HOST:PORT, or auto, not {quoted(address)}")
    try:
        socket.create_connection((host.strip("[]"), int(port)), _SECONDS_TO_CONNECT).close()
    except (OSError, UnicodeError) as error:
        raise InputError(f"no Ray head answers at {quoted(address)}: {error}") from None


@contextmanager
def ray_pool(address: str, work: Callable[[Any], Any], files: Iterable[Path]) -> Iterator[RayPool]:
    check_cluster(address)
    import ray

    parcel, on_sigterm = _pack(work, list(files)), signal.getsignal(signal.SIGTERM)
    with redirect_stdout(sys.stderr):  # Ray reports lost machines on stdout, which is for our result
        try:
            ray.init(address, log_to_driver=False, logging_level=logging.ERROR)
        except (ConnectionError, ValueError) as error:
            ray.shutdown()
            raise InputError(f"cannot join the Ray cluster: {_first_line(error)}") from None
        try:
            signal.signal(signal.SIGTERM, on_sigterm)  # Ray's handler would exit before our report is printed
            yield RayPool(parcel)
        finally:
            ray.shutdown()


def _first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0]


@cache
def _installation() -> str:
    """Hash the code and the shipped weights, which are all that a job's result depends on."""
    return packages_hash((*PLAYING_PACKAGES, "clients"), "*.py", "data/*")


def _pack(work: Callable[[Any], Any], files: list[Path]) -> _Parcel:
    class Packer(pickle.Pickler):
        def persistent_id(self, value: object) -> int | None:
            return files.index(value) if isinstance(value, Path) and value in files else None

    Packer(pickled := io.BytesIO()).dump(work)
    contents = [
        {each.name: each.read_bytes() for each in path.glob("*.safetensors")}
        if path.is_dir()
        else path.read_bytes()
        for path in files
    ]
    return _Parcel(_installation(), pickled.getvalue(), contents)


@lru_cache(maxsize=1)
def _unpacked(reference: Any) -> tuple[Callable[[Any], Any], TemporaryDirectory[str]]:
    """Return the work, and the temporary folder of its files. The folder lasts while the cache holds it."""
    import ray

    use_one_thread()
    parcel: _Parcel = ray.get(reference)
    if parcel.installation != _installation():
        raise InputError(
            f"the Ray worker on {socket.gethostname()} has other code or weights: install the same cdbr-poker"
        )
    folder = TemporaryDirectory(prefix="cdbr-")
    for place, content in enumerate(parcel.files):
        path = Path(folder.name, str(place))
        if isinstance(content, bytes):
            path.write_bytes(content)
        else:
            path.mkdir()
            for name, data in content.items():
                (path / name).write_bytes(data)

    class Unpacker(pickle.Unpickler):
        def persistent_load(self, place: int) -> Path:
            return Path(folder.name, str(place))

    return Unpacker(io.BytesIO(parcel.work)).load(), folder


def _run(parcel: tuple[Any], job: object) -> object:
    work, _ = _unpacked(*parcel)
    return work(job)
