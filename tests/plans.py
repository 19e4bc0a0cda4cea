"""Results that are made without a search, for the tests of how results are shown."""

import attrs
import numpy as np

import fcnet

AWKWARD = ["=1+1", "<script>alert(1)</script>", '"><img src=x onerror=alert(2)>', "{{ 7*7 }}"]
AWKWARD += ["</title></svg>\x1b", "東京\ud800", "007", "@SUM(A1)"]


def result_of(network, plan, gap=0.0):
    verdict = fcnet.check(network, plan)
    assert verdict.feasible, verdict.violations
    return fcnet.Result(
        status="feasible" if gap else "optimal",
        objective=verdict.objective,
        lower_bound=verdict.objective * (1 - gap),
        flow=plan.flow(network),
        plan=plan,
        stop_reason="finished",
        seconds=1.0,
        iterations=1,
        method="by hand",
        seed=0,
        workers=1,
        network=network,
        history=(),
    )


def without_solution(result, status="unknown"):
    nothing = dict.fromkeys(["flow", "plan", "objective", "lower_bound"])
    return attrs.evolve(result, status=status, **nothing)


def placed(result, **columns):
    return attrs.evolve(result, network=attrs.evolve(result.network, node_extras=columns))


def with_every_rule(gap=0.0):
    """Two products, trucks, a reversed flow, an idle and a closed site, a group and a limit.

    Transport is 40 + 2 * 10 + 3 * 50 = 210, making is 5 * 40 = 200, the sites cost 1000 + 2000,
    the two-way lane 70, three trucks 300, the group 500, and 5 unmet units 45. That is 4325.
    """
    builder = fcnet.NetworkBuilder()
    builder.add_node("Mill", supply={"steel": 60, "glass": 40}, cost={"steel": 5})
    for name, charge in ("North", 1000), ("South", 2000), ("West", 3000):
        builder.add_node(name, fixed=charge, capacity=80, groups=["depots"])
    builder.add_node("Shop", demand={"steel": 40, "glass": 15}, shortage_cost={"glass": 9})
    builder.add_arc("Mill", "North", cost={"steel": 1, "glass": 2}, fixed=100, fixed_per=20)
    builder.add_arc("Shop", "North", cost=3, fixed=70, two_way=True, weights={"CO2": 0.5})
    builder.add_arc("Mill", "West", cost=1)
    builder.add_group("depots", min_open=2, budget=9000, fixed=500)
    builder.add_limit("CO2", at_most=30)
    plan = fcnet.Plan(
        [0, 0, 1, 1], [40, 10, 40, 10], product=[0, 1, 0, 1], reverse=[0, 0, 1, 1], idle_sites=[2]
    )
    return result_of(builder.build(), plan, gap)


def study(customers, depots, west=6, east=14, south=47, north=54):
    """A plant, and depots of which every other one is open and serves its nearest customers."""
    rng, first = np.random.default_rng(0), 1 + depots
    x, y = rng.uniform((west, south), (east, north), (first + customers, 2)).T
    demand, opened = rng.integers(1, 50, customers), np.arange(1, first, 2)
    distances = np.hypot(x[first:, None] - x[opened], y[first:, None] - y[opened])
    nearest = opened[distances.argmin(axis=1)]
    network = fcnet.Network.from_arrays(
        [*np.zeros_like(opened), *nearest],
        [*opened, *range(first, first + customers)],
        [demand.sum(), *[0] * depots, *-demand],
        cost=2,
        node_fixed=[0, *[1000] * depots, *[0] * customers],
        names=["Plant", *(f"Depot {n}" for n in range(depots)), *map(str, range(customers))],
        node_extras={"Latitude": y, "Longitude": (x + 180) % 360 - 180},
    )
    amounts = [*np.bincount(nearest, demand, first)[opened], *demand]
    return result_of(network, fcnet.Plan(range(network.num_arcs), amounts))


def with_awkward_names():
    """Every name is hostile: of the nodes, the products, a group, a limit and a column."""
    builder, (source, *others) = fcnet.NetworkBuilder(), AWKWARD
    builder.add_node(source, supply=dict.fromkeys(AWKWARD, 9), fixed=1, groups=[source])
    for name in others:
        builder.add_node(name, demand={name: 1}, fixed=1)
        builder.add_arc(source, name, cost=1, weights={others[0]: 1})
    builder.add_group(source, max_open=1)
    builder.add_limit(others[0], at_most=99)
    plan = fcnet.Plan(range(len(others)), 1, product=range(1, len(AWKWARD)))
    spread = np.arange(len(AWKWARD))
    return placed(
        result_of(builder.build(), plan), lat=spread, lon=spread % 3, **{"=note": AWKWARD[:4] * 2}
    )
