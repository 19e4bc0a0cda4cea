"""A bench on a real Dask scheduler, whose workers and scheduler may die."""

from concurrent.futures import ThreadPoolExecutor

import pytest

import contestants
import fcnet
import loopback
from conftest import ROOT
from contestants import has_ended, marks, wait_until
from fcnet.bench import compare, generate, read_runs
from fcnet.distributed.connection import connect

pytest_plugins = ["loopback"]

NETWORKS = {f"net{seed}": generate("sun-h", (5, 8), seed=seed) for seed in range(3)}


def test_a_cluster_gives_the_answers_of_one_machine_and_survives_a_crash(cluster, cli, tmp_path):
    (tmp_path / "crash.py").write_text(
        "import os\nclass Crash:\n def run(self, basis, search): os._exit(7)\nmethod = Crash()"
    )
    problem = ROOT / "examples" / "depots.json"
    command = ["bench", problem, "--method", "gip", "--config", tmp_path / "crash.py"]
    command += ["--iterations", 3, "--results", tmp_path]
    status, table, _ = cli(*command, "--scheduler", cluster.address)
    crash, gip = read_runs(tmp_path)
    assert status == 0
    assert crash.error == "its process crashed: exit status 7"
    assert gip.objective == fcnet.solve(fcnet.read(problem), "gip", iterations=3, seed=1).objective
    assert all(worker.poll() is None for worker in cluster.workers.values())
    assert cli(*command)[:2] == (0, table)


def test_a_killed_worker_loses_nothing(cluster, tmp_path):
    method = contestants.Gated(str(tmp_path), 2)
    with connect(cluster.address) as client, ThreadPoolExecutor() as pool:
        bench = pool.submit(compare, NETWORKS, method, results=tmp_path, seeds=2, client=client)
        try:
            wait_until(
                lambda: len({parent for _, parent in marks(tmp_path)[2:]}) == 2 or bench.done()
            )
            cluster.kill_worker()
        finally:
            (tmp_path / "open").touch()
        runs = bench.result(300).runs
    assert [run.status for run in runs] == ["feasible"] * 6
    assert set(read_runs(tmp_path)) == set(runs)
    wait_until(lambda: all(has_ended(child) for child, _ in marks(tmp_path)), 60)


def test_a_lost_scheduler_is_an_error_that_keeps_the_finished_runs(tmp_path):
    pytest.importorskip("distributed")
    method = contestants.Gated(str(tmp_path), 2)
    with (
        loopback.running_cluster(workers=1) as cluster,
        connect(cluster.address) as client,
        ThreadPoolExecutor() as pool,
    ):
        bench = pool.submit(compare, NETWORKS, method, results=tmp_path, client=client)
        wait_until(lambda: len(marks(tmp_path)) == 3 or bench.done())
        cluster.kill_scheduler()
        with pytest.raises(fcnet.FcnetError, match=r"the cluster failed.*finished runs are stored"):
            bench.result(120)
    assert [run.status for run in read_runs(tmp_path)] == ["feasible"] * 2


def test_an_absent_scheduler_is_an_error_before_anything_is_made(cli, absent_scheduler, tmp_path):
    problem, results = ROOT / "examples" / "depots.json", tmp_path / "results"
    status, table, error = cli(
        "bench", problem, "--scheduler", absent_scheduler, "--results", results
    )
    assert (status, table) == (2, "")
    assert f"no Dask scheduler at {absent_scheduler}" in error
    assert not results.exists()
