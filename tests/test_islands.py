"""Islands keep the promises of a solve, on a real scheduler and worker processes."""

import _thread
import itertools
import os
import signal
import subprocess
import sys
import threading
import time

import attrs
import pytest

import fcnet
from conftest import CASES, ROOT, read_table
from contestants import wait_until
from fcnet.distributed import connection, task
from fcnet.distributed.connection import connect
from fcnet.testing import routed
from loopback import running_cluster
from oracles import assert_valid, brute_force, random_network, transportation

pytest_plugins = ["loopback"]

NETWORK = transportation(3, 15, 20)
FOR_EVER = [{"iterations": 10**9}, {"time_limit": 1000}]


@pytest.fixture
def client(cluster):
    logged = len(cluster.log())
    with connect(cluster.address) as client:
        yield client
        # However a solve has ended, it leaves nothing behind.
        give_up = time.monotonic() + 50
        while any(client.run(_is_on_an_island).values()):
            assert time.monotonic() < give_up
            time.sleep(0.05)
    # With a LocalCluster, the scheduler prints to the terminal of the user.
    assert "Exception while handling" not in cluster.log()[logged:]


def _is_on_an_island(dask_worker):
    return bool(dask_worker.active_threads)


def once(action, after):
    """Return a callback that acts at the first event past some iterations, and keeps them all."""

    def callback(event):
        callback.events.append(event)
        if event.iteration >= after and not callback.has_acted:
            callback.has_acted = True
            action()

    callback.events, callback.has_acted = [], False
    return callback


def story(result):
    steps = [(each.kind, each.iteration, each.objective) for each in result.history]
    return steps, result.flow.tolist(), result.lower_bound, result.iterations, result.stop_reason


def assert_nothing_lost(result, events):
    assert_valid(result)
    assert result.objective == min(each.objective for each in events if each.objective)


def test_an_iteration_limit_gives_one_answer_even_if_a_worker_is_killed(cluster, client, caplog):
    def solve(seed=5, **options):
        return fcnet.solve(
            NETWORK, "population", iterations=300, seed=seed, client=client, **options
        )

    first = solve()
    assert_valid(first)
    assert (first.workers, first.iterations, first.stop_reason) == (2, 300, "iterations")
    assert story(solve(seed=6)) != story(first)
    assert story(solve(callback=once(cluster.kill_worker, after=20))) == story(first)
    assert "lost its worker" in caplog.text
    assert story(solve(workers=2)) == story(first)  # Both islands share the one worker left.


def test_a_time_limit_is_kept_and_nothing_is_lost_when_a_worker_is_killed(cluster, client):
    callback = once(cluster.kill_worker, after=1)
    result = fcnet.solve(NETWORK, "population", time_limit=2, client=client, callback=callback)
    assert callback.has_acted
    assert result.stop_reason == "time_limit"
    assert 2 <= result.seconds < 20
    assert_nothing_lost(result, callback.events)
    kinds = [each.kind for each in callback.events]
    assert (kinds[0], kinds[-1]) == ("start", "end")
    assert {"new_best", "new_bound", "iteration"} <= set(kinds)
    assert all(a.seconds <= b.seconds for a, b in itertools.pairwise(callback.events))


@attrs.frozen
class Witness:
    """A method that proves, by the bound that it reports, what its island has seen."""

    parallel = True

    def run(self, basis, search):
        heard, plain = set(), search.best.objective
        search.share(search.worker)
        if search.worker == 1:
            search.improve("descent", basis)
            search.share(basis.snapshot())
        while search.next_iteration():
            time.sleep(0.001)
            heard |= {
                type(each) if isinstance(each, fcnet.Snapshot) else each
                for each in search.receive()
            }
            if (
                search.worker == 0
                and heard == {1, 2, fcnet.Snapshot}
                and search.best.objective < plain
            ):
                search.raise_bound(search.best.objective)


@pytest.mark.parametrize("limit", FOR_EVER, ids=str)
def test_islands_keep_their_state_and_get_the_best_and_what_is_shared(client, limit):
    result = fcnet.solve(NETWORK, Witness(), workers=3, client=client, **limit)
    assert (result.stop_reason, result.workers) == ("optimal", 3)


@pytest.mark.parametrize("limit", FOR_EVER, ids=str)
def test_ctrl_c_gives_the_best_so_far(client, limit):
    callback = once(_thread.interrupt_main, after=1)
    result = fcnet.solve(NETWORK, "population", client=client, callback=callback, **limit)
    assert result.stop_reason == "interrupted"
    assert_nothing_lost(result, callback.events)


@pytest.mark.parametrize("limit", FOR_EVER, ids=str)
def test_a_target_ends_every_island(client, limit):
    target = fcnet.solve(NETWORK, "gip", iterations=3).objective
    result = fcnet.solve(NETWORK, "population", target=target, client=client, **limit)
    assert result.stop_reason == "target"
    assert result.objective <= target


@pytest.mark.parametrize("kind", ["pure", "decimal", "gains"])
def test_the_answer_and_the_bound_agree_with_brute_force(client, kind):
    for seed in range(3):
        network = random_network(seed, kind, 4, 7, feasible=True, bounded=True)
        result = fcnet.solve(network, iterations=30, client=client)
        assert_valid(result)
        assert result.status == "optimal"
        assert result.objective == pytest.approx(brute_force(network)[1])


def test_islands_trade_plans_with_rules_and_products(client):
    network = routed.CASES["two-way-gains-and-limits"]()
    proved = fcnet.solve(network, "mip", iterations=3)
    first, again = (fcnet.solve(network, iterations=40, client=client) for _ in range(2))
    assert (first.workers, story(first)) == (2, story(again))
    assert fcnet.check(network, first.plan).objective == pytest.approx(proved.objective)


def test_networks_without_an_optimum_get_their_status(client):
    for case in read_table(CASES / "expected.csv"):
        if case["status"] != "solved":
            assert (
                fcnet.solve(fcnet.read(CASES / case["file"]), client=client).status
                == case["status"]
            )


def test_a_method_for_one_worker_gets_one_island_and_the_start(client):
    start = fcnet.solve(NETWORK, "population", iterations=100)
    result = fcnet.solve(NETWORK, "gip", iterations=3, start=start, client=client)
    assert (result.workers, result.iterations, result.objective) == (1, 3, start.objective)


@pytest.mark.parametrize("limit", FOR_EVER, ids=str)
def test_a_part_that_raises_on_one_island_is_named(client, limit):
    class Local:  # No worker can import this.
        def improve(self, basis, search):
            return search.worker and search.iteration == 9 and 1 / 0

    method = fcnet.GhostImage(improvers=["descent", Local()], parallel=True)
    with pytest.raises(fcnet.PluginError, match="improver 'Local' raised ZeroDivision") as caught:
        fcnet.solve(NETWORK, method, client=client, **limit)
    assert "On island 1" in caught.value.__notes__[0]
    assert (
        caught.value.result.objective <= fcnet.solve(NETWORK, "gip", iterations=1).objective * 1.1
    )
    assert_valid(caught.value.result)


def test_what_cannot_travel_is_explained(client):
    class Locked:
        parallel = True

        def run(self, basis, search):
            while search.next_iteration():
                search.share(threading.Lock())

    method = Locked()
    with pytest.raises(fcnet.FcnetError, match="what the method shares cannot be sent"):
        fcnet.solve(NETWORK, method, iterations=9, client=client)
    method.lock = threading.Lock()
    with pytest.raises(fcnet.FcnetError, match="the method cannot be sent"):
        fcnet.solve(NETWORK, method, iterations=9, client=client)


def test_a_plugin_that_the_workers_lack_is_named(client, tmp_path, monkeypatch):
    (tmp_path / "only_here.py").write_text("class Idle:\n    def run(self, basis, search): pass")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(fcnet.FcnetError, match=r"island 0 failed .* 'only_here'"):
        fcnet.solve(NETWORK, __import__("only_here").Idle(), client=client)


def test_a_worker_with_another_version_is_refused():
    with pytest.raises(fcnet.FcnetError, match="but the caller has 0"):
        task.run_island("solve", 0, b"", "0")


@pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="needs SIGSTOP")
def test_the_time_limit_ends_a_solve_whose_workers_hang(cluster, client):
    def signal_all(number):
        for process in cluster.workers.values():
            os.kill(process.pid, number)

    callback = once(lambda: signal_all(signal.SIGSTOP), after=1)
    try:
        result = fcnet.solve(
            NETWORK, "population", time_limit=1.5, client=client, callback=callback
        )
    finally:
        signal_all(signal.SIGCONT)
    assert result.stop_reason == "time_limit"
    assert_nothing_lost(result, callback.events)


@pytest.mark.parametrize(
    ("kill", "message"), [("kill_worker", "has no workers"), ("kill_scheduler", "")]
)
def test_losing_the_whole_cluster_is_an_error_that_holds_the_best(monkeypatch, kill, message):
    monkeypatch.setattr(connection, "WORKER_SECONDS", 0.2)
    with running_cluster(workers=1) as cluster, connect(cluster.address) as client:
        callback = once(getattr(cluster, kill), after=1)
        with pytest.raises(fcnet.FcnetError, match=f"the cluster failed: .*{message}") as caught:
            fcnet.solve(NETWORK, "gip", iterations=10**9, client=client, callback=callback)
    assert_nothing_lost(caught.value.result, callback.events)


def test_an_island_whose_caller_falls_silent_stops(client):
    def lease(seconds):
        task.LEASE_SECONDS = seconds

    def fall_silent():
        while any(client.run(_is_on_an_island).values()):
            time.sleep(0.05)

    usual, callback = task.LEASE_SECONDS, once(fall_silent, after=1)
    client.run(lease, 2)
    try:
        with pytest.raises(fcnet.FcnetError, match="lost touch with its caller"):
            fcnet.solve(NETWORK, "gip", iterations=10**9, client=client, callback=callback)
    finally:
        client.run(lease, usual)


def test_an_island_that_dask_restarts_after_its_solve_ends_at_once_and_quietly(cluster, client):
    logged = len(cluster.log())
    late = client.submit(task.run_island, "fcnet-over", 0, b"no job", fcnet.__version__)
    assert late.result(timeout=task.LEASE_SECONDS / 2) is None
    assert "Traceback" not in cluster.log()[logged:]


def test_the_command_prints_no_traceback_when_it_loses_a_worker(cluster, client, tmp_path):
    fcnet.write(NETWORK, tmp_path / "network.json")
    command = [sys.executable, "-m", "fcnet", "solve", tmp_path / "network.json"]
    command += ["--method=population", "--time-limit=2", f"--scheduler={cluster.address}"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as solve:
        wait_until(lambda: all(client.run(_is_on_an_island).values()) or solve.poll() is not None)
        cluster.kill_worker()
        errors = solve.communicate()[1]
    assert solve.returncode == 0, errors
    assert "Traceback" not in errors


def test_an_address_is_no_client():
    with pytest.raises(fcnet.InputError, match=r"client must be a distributed\.Client"):
        fcnet.solve(NETWORK, client="scheduler")


def test_a_local_solve_imports_no_dask():
    program = (
        "import sys, fcnet; fcnet.solve(fcnet.read('examples/depots.json'), 'linear');"
        "assert not {'dask', 'distributed', 'cloudpickle'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], cwd=ROOT, check=True)
