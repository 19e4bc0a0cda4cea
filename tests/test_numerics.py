"""Networks built round a known flow are solved validly, however badly they are scaled."""

import numpy as np
import pytest

import fcnet
from fcnet_plugins.methods import Auto
from oracles import assert_valid

# How to draw the gains, and the range of the flows' exponents.
SCALINGS = {
    "extreme gains": (lambda rng, arcs: 10 ** rng.uniform(-3, 3, arcs), (0, 2)),
    "gains next to 1": (lambda rng, arcs: 1 - 10 ** rng.uniform(-7, -2, arcs), (0, 2)),
    "gains that cancel": (lambda rng, arcs: rng.choice([1, 1, 1 / 3, 3, 0.1, 10], arcs), (0, 2)),
    "wide flows": (lambda rng, arcs: np.ones(arcs), (-3, 6)),
    "wide flows with gains": (lambda rng, arcs: rng.uniform(0.7, 1.1, arcs), (-3, 6)),
}


@pytest.mark.parametrize("scaling", SCALINGS)
@pytest.mark.parametrize(
    ("method", "seeds"), [("linear", 200), (Auto(highs=False, founder_improvers="annealing"), 25)]
)
def test_the_answer_is_feasible_and_the_bound_is_below_the_known_flow(scaling, method, seeds):
    draw_gains, exponents = SCALINGS[scaling]
    for seed in range(seeds):
        rng = np.random.default_rng(seed)
        nodes = int(rng.integers(5, 40))
        arcs = 5 * nodes
        tail, head = rng.integers(nodes, size=(2, arcs))
        gain = draw_gains(rng, arcs)
        flow = np.where(rng.random(arcs) < 0.25, 10 ** rng.uniform(*exponents, arcs), 0)
        net = np.bincount(tail, flow, nodes) - np.bincount(head, gain * flow, nodes)
        network = fcnet.Network(
            tail=tail,
            head=head,
            min_net=net,
            max_net=net + (rng.random(nodes) < 0.1) * np.abs(net),
            cost=rng.uniform(0, 5, arcs),
            fixed=rng.uniform(0, 200, arcs),
            gain=gain,
            capacity=np.where(rng.random(arcs) < 0.5, np.inf, flow + rng.choice([0, 5.5], arcs)),
        )
        result = fcnet.solve(network, method, iterations=8)
        assert_valid(result)
        assert result.lower_bound <= (network.cost @ flow + network.fixed[flow > 0].sum()) * (
            1 + 1e-9
        )
