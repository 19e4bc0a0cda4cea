"""A real Dask scheduler and workers, each a process, that listen on 127.0.0.1 alone.

A test module gets the fixtures with ``pytest_plugins = ["loopback"]``. Run as a program,
this file is one such process. It may be imported before pytest loads it: PYTEST_DONT_REWRITE.
"""

import asyncio
import os
import socket
import subprocess
import sys
import tempfile
import threading
from contextlib import contextmanager
from pathlib import Path

import pytest

HOST = "127.0.0.1"


class Cluster:
    """`address` is the scheduler's. `workers` holds each live process by its Dask address."""

    def __init__(self, folder):
        self.address = None
        self.workers = {}
        self.processes = []
        self._folder = folder
        self._log = Path(folder, "log")

    def log(self):
        """Return what the scheduler and the workers have printed."""
        return self._log.read_text(errors="replace")

    def start_scheduler(self):
        self.address = self._address_of(self._spawn())

    def grow_to(self, count):
        """Start workers of one thread until there are `count`, and wait until they have joined."""
        for process in [self._spawn(self.address) for _ in range(count - len(self.workers))]:
            self.workers[self._address_of(process)] = process

    def kill_worker(self, address=None):
        """Kill a worker, by default the oldest, with no chance to say goodbye."""
        process = self.workers.pop(address or next(iter(self.workers)))
        process.kill()
        process.wait()

    def kill_scheduler(self):
        self.processes[0].kill()
        self.processes[0].wait()

    def close(self):
        for process in reversed(self.processes):  # Workers complain if they outlive the scheduler.
            process.kill()
            process.wait()
            process.stdin.close()
            process.stdout.close()

    def _spawn(self, *arguments):
        with self._log.open("a") as log:
            process = subprocess.Popen(
                [sys.executable, __file__, *arguments],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
                env={**os.environ, "DASK_TEMPORARY_DIRECTORY": self._folder},
            )
        self.processes.append(process)
        return process

    def _address_of(self, process):
        address = process.stdout.readline().strip()
        assert address.startswith(f"tcp://{HOST}:"), self.log()
        return address


@contextmanager
def running_cluster(workers):
    with tempfile.TemporaryDirectory() as folder:
        cluster = Cluster(folder)
        try:
            cluster.start_scheduler()
            cluster.grow_to(workers)
            yield cluster
        finally:
            cluster.close()


@pytest.fixture(scope="module")
def module_cluster():
    pytest.importorskip("distributed")
    with running_cluster(workers=0) as cluster:
        yield cluster


@pytest.fixture
def cluster(module_cluster):
    """A cluster of two workers. A module's tests share it, and killed workers are replaced."""
    module_cluster.grow_to(2)
    return module_cluster


@pytest.fixture
def absent_scheduler():
    """An address that refuses connections: its port is held, but not listened on."""
    with socket.socket() as held:
        held.bind((HOST, 0))
        yield f"tcp://{HOST}:{held.getsockname()[1]}"


async def _serve(scheduler=None):
    from distributed import Scheduler, Worker  # noqa: PLC0415

    # Without a host, Dask finds its address by opening a socket towards a public one. It
    # serves health pages even without a dashboard, so those need an address too.
    where = {"host": HOST, "port": 0, "dashboard": False, "dashboard_address": f"{HOST}:0"}
    node = Worker(scheduler, nthreads=1, **where) if scheduler else Scheduler(**where)
    async with node:
        print(node.address, flush=True)
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # Nobody reads the pipe any more.
        await node.finished()


def _end_with_parent():
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


if __name__ == "__main__":
    os.environ.setdefault("DASK_LOGGING__DISTRIBUTED", "error")
    threading.Thread(target=_end_with_parent, daemon=True).start()
    asyncio.run(_serve(*sys.argv[1:]))
