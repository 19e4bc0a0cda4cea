"""Annealing on dense networks, where sweeps judge all pivots at once."""

from types import SimpleNamespace

import numpy as np
import pytest

import fcnet
from fcnet.toolkit import Pool
from fcnet_plugins.improvers import Annealing, Rerouting
from fcnet_plugins.improvers.annealing.arc_table import is_dense
from oracles import inside, problem_of


def dense(seed, sources, sinks, most=30, unit=1, spare=0, between_sinks=False, **more):
    rng = np.random.default_rng(seed)
    demand = rng.integers(1, most, sinks) + sources
    supply = 1 + rng.multinomial(demand.sum() - sources, np.full(sources, 1 / sources))
    senders = sources + sinks * between_sinks
    tail, head = np.divmod(np.arange(senders * sinks + 5) % (senders * sinks), sinks)  # 5 parallel.
    return fcnet.Network(
        tail=tail,
        head=head + sources,
        min_net=np.append(0 * supply, -demand) * unit,
        max_net=np.append(supply + spare, -demand) * unit,
        cost=rng.uniform(0, 60, len(tail)) / (most * unit),
        **{"fixed": rng.integers(50, 200, len(tail))} | more,
    )


SHAPES = {
    "wide": {"sources": 9, "sinks": 20},
    "tall": {"sources": 20, "sinks": 9},
    "two vectors": {"sources": 35, "sinks": 40, "most": 6},
    "spare supply": {"sources": 9, "sinks": 20, "spare": 4},
    "transshipment": {"sources": 4, "sinks": 14, "between_sinks": True},
    "large amounts": {"sources": 9, "sinks": 20, "most": 10**6},
    "fractions": {"sources": 9, "sinks": 20, "unit": np.pi / 100, "spare": 1},
}


@pytest.mark.parametrize("idle_price", [0, 0.5])
@pytest.mark.parametrize("shape", SHAPES)
def test_a_frozen_walk_misses_no_pivot_that_lowers_its_energy(shape, idle_price):
    frozen = Annealing(
        start_temperature=1e-9,
        end_temperature=1e-9,
        idle_price=idle_price,
        draws_per_node=400,
        ends_at_best=False,
    )

    def least_change(basis):
        moves = [basis.preview(arc) for arc in basis.nonbasic()]
        return min(move.change + idle_price * move.idle_change for move in moves if move.step > 0)

    def action(basis, search):
        assert is_dense(search.problem)
        assert least_change(basis) < -20
        frozen.improve(basis, search)
        assert least_change(basis) > -0.5  # The sweeps round to 16 bits.

    for seed in range(3):
        inside(dense(seed, **SHAPES[shape]), action, iterations=1)


def test_the_walk_leans_towards_the_arcs_of_the_design():
    def share_in_design(price):
        def action(basis, search):
            design = np.arange(search.problem.num_arcs) % 3 == 0
            search.bound(SimpleNamespace(bound=lambda *_: fcnet.Bound(0, design=design)), basis)
            Annealing(design_price=price, ends_at_best=False).improve(basis, search)
            return design[basis.flow > 0].mean()

        return inside(dense(0, 20, 31), action, iterations=1)

    assert share_in_design(0) < 0.6 < 0.75 < share_in_design(1)


@pytest.mark.parametrize("follows_pool", [False, True])
def test_the_walk_keeps_to_the_arcs_of_the_pool_only_if_it_follows_it(follows_pool):
    def action(basis, search):
        pool, start = Pool.of(search), basis.snapshot()
        while len(pool) < 3:
            basis.restore(start)
            Annealing(follows_pool=False).improve(basis, search)
            pool.add(basis.snapshot())
        basis.restore(start)
        walk = Annealing(design_price=1, follows_pool=follows_pool, ends_at_best=False)
        walk.improve(basis, search)
        return np.isin(basis.snapshot().arcs, np.hstack([m.arcs for m in pool.members])).mean()

    assert (inside(dense(0, 20, 31), action, iterations=1) > 0.9) == follows_pool


@pytest.mark.parametrize("more", [{"capacity": 25}, {"gain": 0.99}, {"fixed": 0}])
def test_other_networks_are_walked_by_single_draws(more):
    assert not is_dense(problem_of(dense(0, 9, 20, spare=4, **more)))


def test_rerouting_can_be_kept_to_networks_with_trunks():
    lanes, plants = (problem_of(dense(0, 9, 20, spare=4, node_fixed=charge)) for charge in (0, 99))
    assert Rerouting().supports(lanes)
    assert not Rerouting(needs_trunks=True).supports(lanes)
    assert Rerouting(needs_trunks=True).supports(plants)
