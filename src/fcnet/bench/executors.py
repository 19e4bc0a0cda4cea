"""Where runs are made: in this machine's processes, or on a Dask cluster."""

from __future__ import annotations

import contextlib
import uuid
import warnings
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from fcnet.bench import processes
from fcnet.bench.processes import Reply, Request, failure
from fcnet.distributed.connection import threads_of
from fcnet.errors import FcnetError


class LocalExecutor:
    """Makes `jobs` runs at a time on this machine."""

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._bench = uuid.uuid4().hex
        self._threads = ThreadPoolExecutor(jobs, thread_name_prefix="fcnet-bench")

    def capacity(self) -> int:
        """Return how many runs may be under way."""
        return self._jobs

    def submit(self, request: Request, timeout: float) -> Future[Reply]:
        """Begin a run."""
        return self._threads.submit(processes.perform, self._bench, request, timeout)

    def result(self, future: Future[Reply]) -> Reply:
        """Return what came of a run that has ended."""
        return future.result()

    def close(self) -> None:
        """End whatever is still under way."""
        processes.release(self._bench)
        self._threads.shutdown(cancel_futures=True)


class ClusterExecutor:
    """Makes runs on a Dask cluster, whose scheduler repeats those of a worker that dies.

    No run waits in a worker's queue, so none sits behind a long one while another
    worker is idle, and only the networks in use take memory.
    """

    def __init__(self, client: Any, threads_per_run: int) -> None:
        self._client = client
        self._threads_per_run = threads_per_run
        self._bench = uuid.uuid4().hex
        self._executor = client.get_executor(pure=False)
        self.capacity()  # This raises if the cluster cannot be used.

    def capacity(self) -> int:
        """Return how many runs may be under way, as workers come and go."""
        with _explaining_cluster_errors():
            threads = threads_of(self._client).values()
        return sum(max(each // self._threads_per_run, 1) for each in threads)

    def submit(self, request: Request, timeout: float) -> Any:
        """Begin a run, and return its future."""
        with _explaining_cluster_errors(), warnings.catch_warnings():
            # Data that were scattered instead would be lost with their worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._executor.submit(processes.perform, self._bench, request, timeout)

    def result(self, future: Future[Reply]) -> Reply:
        """Return what came of a run that has ended. A fault of the cluster raises instead."""
        from distributed import KilledWorker  # noqa: PLC0415 - optional

        with _explaining_cluster_errors(), contextlib.suppress(KilledWorker):
            return future.result()
        return failure("every worker that took it died; it may need more memory")

    def close(self) -> None:
        """End whatever is still under way, if the cluster can be reached."""
        with contextlib.suppress(Exception):
            self._executor.shutdown(wait=False)
            if self._client.status == "running":
                self._client.run(processes.release, self._bench, on_error="ignore")


@contextlib.contextmanager
def _explaining_cluster_errors() -> Iterator[None]:
    try:
        yield
    except FcnetError:
        raise
    except Exception as error:  # A lost connection shows as errors of many types.
        cause = f"{type(error).__name__}: {error}".splitlines()[0].rstrip(": ")
        raise FcnetError(
            f"the cluster failed ({cause}). The finished runs are stored. Check that the scheduler"
            " is up, and that it and every worker have the same fcnet installed"
        ) from None
