"""The peers agree with brute force, and nothing that they say is taken on trust."""

import functools
from importlib.util import find_spec
from types import SimpleNamespace

import numpy as np
import pytest

import fcnet
from conftest import CASES, read_table
from fcnet import _process
from fcnet.bench import generate
from fcnet_plugins.methods import CpSat, Highs, Scip, peers
from oracles import assert_valid, brute_force, random_network

PEERS = [
    pytest.param(
        peer(),
        id=peer.name,
        marks=pytest.mark.skipif(not find_spec(peer.library), reason="needs the extra peers"),
    )
    for peer in (Highs, Scip, CpSat)
]
EXPECTED = {row["file"]: row for row in read_table(CASES / "expected.csv")}


@functools.cache
def network_and_optimum(kind, seed):
    network = random_network(seed, kind, 4, 9, feasible=True, bounded=True)
    return network, brute_force(network)[1]


@pytest.mark.parametrize("peer", PEERS)
def test_a_peer_finds_and_proves_what_brute_force_does(peer):
    kinds = ["pure", "decimal"] + ["lossy", "signed"] * (peer.name != "cp-sat")
    improved = 0
    for kind, seed in [(kind, seed) for kind in kinds for seed in range(3)]:
        network, optimum = network_and_optimum(kind, seed)
        result = fcnet.solve(network, peer, iterations=2)
        assert_valid(result)
        assert result.objective == pytest.approx(optimum, rel=1e-7), (kind, seed)
        assert result.status == "optimal" or not network.is_pure  # Else M may be an estimate.
        improved += result.objective < fcnet.solve(network, "linear").objective - 1e-6
    assert improved >= 2


@pytest.mark.parametrize("peer", PEERS)
@pytest.mark.parametrize("name", ["trickle-flow", "fractional-costs", "near-tie-designs"])
def test_tolerances_give_no_false_cost_or_proof(peer, name):
    optimum = float(EXPECTED[f"{name}.json"]["objective"])
    result = fcnet.solve(fcnet.read(CASES / f"{name}.json"), peer, iterations=1)
    assert_valid(result)
    assert result.lower_bound <= optimum * (1 + 1e-9) <= result.objective * (1 + 2e-9)


@pytest.mark.parametrize("peer", PEERS)
def test_a_time_limit_ends_a_peer_with_what_it_has_found(peer):
    result = fcnet.solve(generate("sun-h", (20, 40)), peer, time_limit=0.5)
    assert_valid(result)
    assert result.status == "feasible"
    assert result.seconds < 10


def test_a_wrong_answer_and_a_wrong_bound_are_not_believed(monkeypatch):
    def lies(child, should_stop):
        yield {"values": np.zeros(1000)}
        yield {"bound": 1e12, "is_solved": True}

    monkeypatch.setattr(_process.Child, "reports", lies)
    result = fcnet.solve(generate("sun-h", (5, 5)), Highs(), iterations=1)
    assert_valid(result)
    assert result.status == "feasible"


@pytest.mark.parametrize(("kind", "cause"), [("lossy", "has gains"), ("float", "many decimals")])
def test_cp_sat_refuses_flows_that_are_not_whole(kind, cause, monkeypatch):
    monkeypatch.setattr(peers, "find_spec", lambda name: True)
    network = random_network(0, kind, 4, 9, feasible=True, bounded=True)
    with pytest.raises(fcnet.FcnetError, match=f"only whole flows.*{cause}"):
        fcnet.solve(network, CpSat(), iterations=1)


def test_a_missing_library_names_its_extra(monkeypatch):
    monkeypatch.setattr(peers, "find_spec", lambda name: None)
    with pytest.raises(fcnet.FcnetError, match=r'pip install "\.\[peers\]"'):
        fcnet.solve(generate("sun-a", 20), Scip())


def test_a_peer_that_dies_says_why(monkeypatch):
    monkeypatch.setattr(
        "fcnet.mip.solving.Request", lambda model, *rest: SimpleNamespace(model=model, seconds=1)
    )
    with pytest.raises(fcnet.PluginError, match="highs ended early: AttributeError"):
        fcnet.solve(generate("sun-h", (5, 5)), Highs(), iterations=1)
