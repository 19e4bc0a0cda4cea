import csv
import json
import signal
from pathlib import Path

import pytest
from hypothesis import settings

import fcnet
from fcnet.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
INSTANCES = ROOT.parent / "shared" / "instances"


def read_table(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(autouse=True, scope="session")
def _heed_ctrl_c():
    """A job in the background ignores Ctrl-C, as would the solves that the tests interrupt."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


@pytest.fixture
def instances():
    if not INSTANCES.is_dir():
        pytest.skip("the public benchmark instances are not in ../shared/instances")
    return INSTANCES


@pytest.fixture
def plugin():
    """Register plugins for the length of a test."""
    added = []

    def add(each):
        fcnet.register(each)
        added.append(each)
        return each

    yield add
    for each in added:
        fcnet.unregister(each)


@pytest.fixture
def cli(capfd):
    """Run the command line in this process, and return its status and both outputs."""

    def run(*arguments):
        with pytest.raises(SystemExit) as exit_info:
            main([str(each) for each in arguments])
        return exit_info.value.code, *capfd.readouterr()

    return run


def save(network, path):
    """Write a pure network with no extras as JSON."""
    nodes = [
        {"name": name, "min_net": low, "max_net": high}
        for name, low, high in zip(network.names, network.min_net, network.max_net, strict=True)
    ]
    arcs = [
        {"from": network.names[tail], "to": network.names[head], "cost": cost, "fixed": fixed}
        for tail, head, cost, fixed in zip(
            network.tail, network.head, network.cost, network.fixed, strict=True
        )
    ]
    path.write_text(json.dumps({"nodes": nodes, "arcs": arcs}))
    return path
