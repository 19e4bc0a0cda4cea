"""Run the workers of a solve side by side."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor

from fcnet.basis.basis import Basis
from fcnet.plugin.interfaces import Method
from fcnet.search.team import Team
from fcnet.search.worker import Worker


def run_workers(method: Method, bases: list[Basis], crew: list[Worker], team: Team) -> str:
    """Run the method once for each worker, the first in this thread. Return why they ended."""

    def work(worker: int) -> str:
        try:
            method.run(bases[worker], crew[worker])
            crew[worker].offer(bases[worker])
            return crew[worker].finish()
        except BaseException:
            team.abort("interrupted")
            raise

    with ThreadPoolExecutor(len(crew), thread_name_prefix="fcnet") as pool:
        others = [pool.submit(work, worker) for worker in range(1, len(crew))]
        reason = work(0)
        for other in others:
            other.result()
    return team.stop_reason or reason
