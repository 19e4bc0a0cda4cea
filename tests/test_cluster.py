"""Solves on a real scheduler and worker processes, on loopback."""

import sys

import psutil
import pytest

import fcnet
from fcnet.distributed import connection
from fcnet.distributed.connection import connect
from loopback import HOST, running_cluster

pytest_plugins = ["loopback"]


def test_a_client_reaches_the_workers_and_is_closed(cluster):
    with connect(cluster.address.removeprefix("tcp://")) as client:
        assert connection.threads_of(client) == dict.fromkeys(cluster.workers, 1)
        cluster.kill_worker()
        assert client.submit(pow, 2, 5).result(timeout=60) == 32
    assert client.status == "closed"


def test_the_cluster_of_these_tests_keeps_to_loopback(cluster):
    live = [each for each in cluster.processes if each.poll() is None]
    sockets = [each for process in live for each in psutil.Process(process.pid).net_connections()]
    assert {end.ip for each in sockets for end in (each.laddr, each.raddr) if end} == {HOST}


def test_an_absent_scheduler_is_named(absent_scheduler):
    message = f"no Dask scheduler at {absent_scheduler}"
    with pytest.raises(fcnet.InputError, match=message), connect(absent_scheduler):
        pass


@pytest.mark.parametrize("address", ["", "tcp://", HOST, f"{HOST}:port", f"{HOST}:99999", "[:1"])
def test_a_malformed_address_is_refused(address):
    with pytest.raises(fcnet.InputError, match="tcp://HOST:PORT"), connect(address):
        pass


def test_a_missing_extra_gives_the_install_command(cluster, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(fcnet.InputError, match=r'install "\.\[dask\]"'), connect(cluster.address):
        pass


def test_a_scheduler_without_workers_is_refused(monkeypatch):
    monkeypatch.setattr(connection, "WORKER_SECONDS", 0.2)
    with (
        running_cluster(workers=0) as empty,
        pytest.raises(fcnet.InputError, match="has no workers"),
        connect(empty.address),
    ):
        pass
