"""Reach a Dask scheduler, or say quickly why that cannot be done."""

from __future__ import annotations

import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import urlsplit

from fcnet.errors import InputError, require

_PORT_SECONDS = 5.0
_HANDSHAKE_SECONDS = 10.0
WORKER_SECONDS = 10.0  # How long a scheduler may be without workers, as they may be starting.


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """Give a Dask client of the scheduler at ``[tcp://]HOST:PORT``, and close it afterwards.

    Raises
    ------
    InputError
        If Dask is not installed, no scheduler answers there, or it has no workers.
    """
    _check_port(address)
    distributed = require("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=_HANDSHAKE_SECONDS, set_as_default=False)
    except Exception as error:  # Another service on that port can cause an error of any type.
        raise InputError(f"{address} does not answer as a Dask scheduler: {error}") from None
    with client:
        threads_of(client)
        yield client


def threads_of(client: Any) -> dict[str, int]:
    """Return each worker's threads by its address. With no worker, a job would wait for ever."""
    if not hasattr(client, "nthreads") or getattr(client, "asynchronous", False):
        raise InputError(f"client must be a distributed.Client that is not async, not {client!r}")
    if client.status != "running":
        raise InputError(f"the Dask client is {client.status}")
    give_up = time.monotonic() + WORKER_SECONDS
    while not (threads := client.nthreads()):
        if time.monotonic() > give_up:
            address = client.scheduler.address
            raise InputError(
                f"the scheduler at {address} has no workers; start one with: dask worker {address}"
            )
        time.sleep(0.1)
    return dict(threads)


def pack(message: object) -> bytes:
    """Pickle a message. Classes that workers cannot import, such as a config's, go by value."""
    import cloudpickle  # noqa: PLC0415 - a local solve has no use for it

    # This protocol keeps arrays read-only, and numba compiles anew for a writeable one.
    return bytes(cloudpickle.dumps(message, protocol=5))


def _check_port(address: str) -> None:
    """Fail at once if nothing listens. Dask would retry until its timeout."""
    try:
        place = urlsplit(address if "://" in address else f"tcp://{address}")
        host, port = place.hostname, place.port
    except ValueError:
        host = port = None
    if not (host and port):
        raise InputError(f"a scheduler's address is written tcp://HOST:PORT, not {address!r}")
    try:
        socket.create_connection((host, port), _PORT_SECONDS).close()
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"no Dask scheduler at {address}: {cause}") from None
