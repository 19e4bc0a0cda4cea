"""Networks refuse bad data, and the check refuses bad flows."""

import pickle

import attrs
import numpy as np
import pytest

import fcnet
from fcnet.transform.reduction import Reduction
from oracles import KINDS, brute_force, random_network


def lane(**fields):
    return fcnet.Network.from_arrays([0], [1], [4, -4], names=["mill", "shop"], **fields)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"cost": np.nan}, r"arc 0 \(mill -> shop\): cost is not a number"),
        ({"cost": np.inf}, "cost must be finite"),
        ({"fixed": -1}, "fixed charge must be 0 or more, not -1"),
        ({"lower": 5, "capacity": 4.5}, "lower 5 is above capacity 4.5"),
        ({"capacity": -2}, "capacity must be 0 or more"),
        ({"gain": 0}, "gain must not be 0"),
        ({"tail_multiplier": np.inf}, "tail_multiplier must be finite"),
        ({"lower": 1, "state": "closed"}, "closed, but lower 1 forces it open"),
        ({"state": "opne"}, "did you mean 'open'"),
        ({"cost": [1, 2]}, "cost must have 1 entries"),
        ({"cost": ["dear"]}, "cost must hold numbers"),
        ({"node_fixed": [0, -3]}, "node 'shop': fixed charge must be 0 or more"),
        ({"shortage_cost": -1}, "shortage_cost must be 0 or more"),
    ],
)
def test_bad_data_names_the_place_and_the_cause(fields, message):
    with pytest.raises(fcnet.InputError, match=message):
        lane(**fields)


@pytest.mark.parametrize("head", [2, -1, 0.5, np.nan, 2**32])
def test_an_arc_must_end_at_a_node(head):
    with pytest.raises(fcnet.InputError, match=r"arc 0: head .* is not one of the 2 nodes"):
        fcnet.Network.from_arrays([0], [head], [1, -1])


def test_a_network_is_frozen_and_apart_from_its_sources():
    cost = np.array([2.0])
    network = lane(cost=cost)
    cost[0] = 9
    for each in network, pickle.loads(pickle.dumps(network)):
        assert each.cost[0] == 2
        with pytest.raises(ValueError, match="read-only"):
            each.cost[0] = 1
    assert attrs.evolve(network, fixed=3).fixed[0] == 3


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, (0, 0)),
        ({"supply": 5}, (0, 5)),
        ({"supply": 5, "exact": True}, (5, 5)),
        ({"supply": 5, "min_net": 2}, (2, 5)),
        ({"supply": 0, "demand": 3}, (-3, -3)),
        ({"supply": 3, "demand": 0}, (0, 3)),
        ({"min_net": -2, "max_net": 7}, (-2, 7)),
        ({"max_net": -2}, (-np.inf, -2)),
    ],
)
def test_node_keys_give_a_range(keys, expected):
    builder = fcnet.NetworkBuilder()
    builder.add_node("a", **keys)
    network = builder.build()
    assert (network.min_net[0], network.max_net[0]) == expected


def test_a_refused_row_leaves_the_builder_usable():
    builder = fcnet.NetworkBuilder()
    builder.add_node("Oslo", supply=1)
    for refused, message in [
        (lambda: builder.add_node("Oslo"), "already a node"),
        (lambda: builder.add_node("Lyon", supply=1, demand=2), "both supply and demand"),
        (lambda: builder.add_node("Lyon", demand=-2), "demand must be 0 or more"),
        (lambda: builder.add_arc("Oslo", "Olso"), "unknown node 'Olso'; did you mean 'Oslo'"),
    ]:
        with pytest.raises(fcnet.InputError, match=message):
            refused()
    assert (builder.build().num_nodes, builder.build().num_arcs) == (1, 0)


@pytest.mark.parametrize(
    ("fields", "flow", "message"),
    [
        ({}, 4 + 1e-7, "node 'mill': net outflow is 4.0000001, but must be 4"),
        ({}, np.nan, "is not finite"),
        ({}, -4, "below its lower bound 0"),
        ({"capacity": 3}, 4, "above its capacity 3"),
        ({"state": "closed"}, 4, "on a closed arc"),
        ({"node_capacity": [3, 3]}, 4, "sends 4, but may send at most 3"),
        ({"node_state": ["closed", "free"]}, 4, "may send at most 0"),
        ({"gain": 0.5}, 4, "node 'shop': net outflow is -2, but must be -4"),
    ],
)
def test_the_check_names_each_violation(fields, flow, message):
    verdict = fcnet.check(lane(**fields), [flow])
    assert not verdict.feasible
    assert message in "\n".join(verdict.violations)


def test_the_check_costs_charges_states_and_shortages():
    network = fcnet.Network.from_transportation(
        [9, 9], [10], 2, [[5], [7]], node_fixed=[100, 200, 0], shortage_cost=3
    )
    verdict = fcnet.check(network, [6, 1e-300])
    assert (verdict.variable_cost, verdict.fixed_cost, verdict.shortage_cost) == (12, 312, 12)
    assert fcnet.check(attrs.evolve(network, state="open"), [0, 0]).objective == 12 + 30


@pytest.mark.parametrize("kind", KINDS)
def test_flow_bounds_cut_off_no_optimum_and_lower_bounds_are_valid(kind):
    for seed in range(16):
        network = random_network(seed, kind, 3, 5, feasible=True, extras=seed % 2 == 1)
        status, optimum = brute_force(network)
        if status == "optimal":
            reduction = Reduction(network)
            most = reduction.to_network(reduction.problem.max_flow)
            assert brute_force(attrs.evolve(network, capacity=most))[1] == pytest.approx(optimum)
            result = fcnet.solve(network, "gip", iterations=11)
            assert result.lower_bound - 1e-7 <= optimum <= result.objective + 1e-7


@pytest.mark.parametrize("name", ["two\nlines", "\x1b[32mgreen", "no\xa0break"])
def test_a_list_of_choices_shows_what_cannot_be_printed(name):
    message = fcnet.errors.unknown("node", "Q", ["Lyon", name])
    assert message == f"unknown node 'Q'; choose from Lyon, {name!r}"
