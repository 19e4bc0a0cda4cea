"""Run the workers of a solve side by side."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor

from fcnet.search.worker import Worker


class ThreadExecutor:
    """An `Executor` whose workers are threads of this process."""

    default_workers = 1

    def run(self, leader: Worker) -> str:
        """Run the method once for each worker, the leader in this thread. Say why it ended."""
        team = leader.team
        others = [Worker(team, number, leader.basis.copy()) for number in range(1, team.size)]

        def work(worker: Worker) -> str:
            try:
                return worker.run()
            except BaseException:
                team.abort("interrupted")
                raise

        with ThreadPoolExecutor(team.size, thread_name_prefix="fcnet") as pool:
            futures = [pool.submit(work, worker) for worker in others]
            reason = work(leader)
            for future in futures:
                future.result()
        return team.stop_reason or reason
