"""The executor that runs a solve's workers as islands on a Dask cluster."""

from __future__ import annotations

from typing import Any

from fcnet.distributed.connection import threads_of
from fcnet.distributed.coordinator import Coordinator
from fcnet.search.worker import Worker


class DaskExecutor:
    """An `Executor` whose workers are tasks of a `distributed.Client`."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self.default_workers = sum(threads_of(client).values())

    def run(self, leader: Worker) -> str:
        """Run the method on every island, and return why they ended."""
        return leader.stop_reason() or Coordinator(self._client, leader).run()
