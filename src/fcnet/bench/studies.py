"""Random studies of plants, depots and customers in a plane, under any mix of rules.

Each is drawn around a known plan, which serves every customer from the nearest of a few depots,
and every depot from clean plants. That is fewer depots, and dearer plants, than cost alone would
choose. Each rule is set to what the known plan needs, so it binds and can be met.

As in `families`, the order and shape of the draws must never change.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.random import Generator

from fcnet.arrays import Floats, Ints, sum_by
from fcnet.network.network import Network
from fcnet.network.plan import Plan
from fcnet.network.products import ByProduct, Products
from fcnet.network.rules import NO_LIMITS, Groups, Limits

RULES = (
    "count",
    "budget",
    "single-source",
    "minimums",
    "trucks",
    "transfers",
    "shared-capacity",
    "shared-charge",
    "sizes",
    "co2",
)
CUSTOMERS_PER_DEPOT = 20
_SIDE = 1000  # Of the square, in km.
_TRUNK_RATE, _DELIVERY_RATE = 0.01, 0.04  # The price of a unit for each km.
_SIZES = np.array([0.4, 0.7, 1.0])  # As shares of a depot's full capacity.
_Columns = dict[str, Any]


def count_plants(depots: int) -> int:
    """Return how many plants go with so many depots."""
    return max(depots // 5, 2)


class Study:
    """The places, amounts and prices of a study, which are the same whatever its rules."""

    def __init__(self, rng: Generator, depots: int, customers: int, products: int = 1) -> None:
        plants = count_plants(depots)
        self.points = (rng.random((plants + depots + customers, 2)) * _SIDE).round(1)
        self.plants, self.depots, self.customers = np.split(
            np.arange(len(self.points)), [plants, plants + depots]
        )
        self.trunk_km = self._distances(self.plants, self.depots)
        self.delivery_km = self._distances(self.depots, self.customers)
        self.demand = rng.integers(5, 41, (customers, products)) * _some(rng, customers, products)
        dearness = rng.permutation(np.linspace(0, 1, plants))
        self.making = (1 + 6 * dearness).round(2)
        self.emission = (1500 * (1 - dearness)).round()
        makes = _some(rng, products, plants).T | (products == 1)

        # The known plan.
        self.chosen = self._spread_depots(max(round(depots / 4), min(depots, 2)))
        self.depot_of = self.chosen[self.delivery_km[self.chosen].argmin(axis=0)]
        self.handled = np.zeros((depots, products))
        np.add.at(self.handled, self.depot_of, self.demand)
        dirt = self.trunk_km + self.emission[:, None]
        self.plant_of = np.where(makes[:, None], dirt[:, :, None], np.inf).argmin(axis=0)
        made = np.zeros((plants, products))
        np.add.at(made, (self.plant_of, np.arange(products)), self.handled)

        share = makes * rng.uniform(1, 1.8, makes.shape) / makes.sum(axis=0)
        self.supply = np.maximum(np.ceil(share * self.demand.sum(axis=0)), made)
        self.load = self.handled.sum(axis=1)
        self.usual_load = self.demand.sum() / len(self.chosen)
        scale = rng.uniform(0.6, 1.4, depots)
        self.capacity = np.maximum(np.ceil(scale * self.usual_load), self.load)
        # At this charge, the deliveries that a depot saves pay for about two depots in five.
        charge = 0.2 * _DELIVERY_RATE * _SIDE * self.demand.sum() * (0.4 * depots) ** -1.5
        self.charge = np.ceil(0.8 * charge * np.sqrt(scale) * rng.uniform(0.8, 1.2, depots))
        self.handling = rng.uniform(0.2, 0.8, depots).round(2)

    def network(self, rules: Collection[str] = ()) -> Network:
        """Return the study under some of `RULES`."""
        # With sizes, goods arrive at a depot's intake, and reach the depot by one of its sizes.
        intakes = len(self.points) + np.arange(len(self.depots) * ("sizes" in rules))
        runs = self._lanes(rules, intakes if len(intakes) else self.depots)
        blanks = {"min_if_open": 0.0, "fixed_per": np.inf, "two_way": False, "capacity": np.inf}
        arcs: _Columns = {
            key: np.concatenate(
                [np.broadcast_to({**blanks, **run}[key], len(run["tail"])) for run in runs]
            )
            for key in ("tail", "head", "cost", "fixed", "km", *blanks)
        }
        km = arcs.pop("km")
        sizes = np.arange(len(km) - len(intakes) * len(_SIZES), len(km))
        return Network(
            **arcs,
            **self._nodes(rules, len(intakes)),
            groups=self._groups(rules, sizes),
            limits=self._co2_limit(km) if "co2" in rules else NO_LIMITS,
        )

    def known_plan(self, network: Network) -> Plan:
        """Return a plan that is feasible in any `network` of this study."""
        depots, customers = self.delivery_km.shape
        depot, product = np.nonzero(self.handled)
        customer, wanted = np.nonzero(self.demand)
        trunks = self.plant_of[depot, product] * depots + depot
        deliveries = self.trunk_km.size + self.depot_of[customer] * customers + customer
        rows = [
            (trunks, self.handled[depot, product], product),
            (deliveries, self.demand[customer, wanted], wanted),
        ]
        if network.num_nodes > len(self.points):
            largest = network.num_arcs - 1 - len(_SIZES) * (depots - 1 - depot)
            rows.append((largest, self.handled[depot, product], product))
        arcs, amounts, products = map(np.concatenate, zip(*rows, strict=True))
        return Plan(arcs, amounts, product=products)

    def _distances(self, starts: Ints, ends: Ints) -> Floats:
        across = self.points[starts, None] - self.points[ends]
        return np.asarray(np.linalg.norm(across, axis=2)).round(1)

    def _spread_depots(self, count: int) -> Ints:
        """Choose depots one by one, each to shorten the deliveries most."""
        nearest = np.full(len(self.customers), 2.0 * _SIDE)
        chosen: list[int] = []
        for _ in range(count):
            total = np.minimum(self.delivery_km, nearest).sum(axis=1)
            total[chosen] = np.inf
            chosen.append(int(total.argmin()))
            nearest = np.minimum(nearest, self.delivery_km[chosen[-1]])
        return np.array(chosen)

    def _lanes(self, rules: Collection[str], intakes: Ints) -> list[_Columns]:
        """Return runs of arcs: trunk lanes, deliveries, and any transfers and sizes."""
        trunks = _all_pairs(self.plants, intakes, self.trunk_km, _TRUNK_RATE)
        deliveries = _all_pairs(self.depots, self.customers, self.delivery_km, _DELIVERY_RATE)
        contract = 0.15 * self.charge.mean()
        trunks["fixed"] = np.ceil(contract * (0.5 + trunks["km"] / _SIDE))
        orders = self.demand.sum(axis=1)
        if "trucks" in rules:  # Half of the price of a full load becomes its charge.
            for run, size in (trunks, self.usual_load / 5), (deliveries, orders.mean()):
                run["fixed_per"], run["cost"] = np.ceil(size), (run["cost"] / 2).round(2)
                run["fixed"] = np.ceil(np.ceil(size) * (run["cost"] + 0.2))
        if "minimums" in rules:
            known = np.zeros(self.trunk_km.shape)
            np.add.at(known, (self.plant_of, np.arange(len(intakes))[:, None]), self.handled)
            least = np.ceil(0.4 * self.usual_load / np.sqrt(self.demand.shape[1]))
            trunks["min_if_open"] = np.where(known > 0, np.minimum(known, least), least).ravel()
            least_order = np.minimum(orders, np.ceil(0.5 * orders.mean()))
            deliveries["min_if_open"] = np.tile(least_order, len(intakes))
        runs = [trunks, deliveries]
        if "transfers" in rules:
            km = self._distances(self.depots, self.depots)
            is_near = km.argsort(axis=1).argsort(axis=1) <= 4
            start, end = np.nonzero(np.triu(is_near | is_near.T, 1))
            ends = {"tail": self.depots[start], "head": self.depots[end], "km": km[start, end]}
            cost = (0.5 * _TRUNK_RATE * km[start, end]).round(2)
            runs.append({**ends, "cost": cost, "fixed": np.ceil(0.2 * contract), "two_way": True})
        if "sizes" in rules:
            ends = {"tail": intakes.repeat(len(_SIZES)), "head": self.depots.repeat(len(_SIZES))}
            fixed = np.ceil(np.outer(self.charge - self._land(rules), _SIZES**0.7)).ravel()
            capacity = np.ceil(np.outer(self.capacity, _SIZES)).ravel()
            runs.append({**ends, "km": 0.0, "cost": 0.0, "fixed": fixed, "capacity": capacity})
        return runs

    def _land(self, rules: Collection[str]) -> Floats:
        """Return the part of each depot's charge that does not go by its size."""
        return np.asarray(np.ceil(0.3 * self.charge) if "sizes" in rules else self.charge)

    def _nodes(self, rules: Collection[str], intakes: int) -> _Columns:
        counts = len(self.plants), len(self.depots), len(self.customers), intakes

        def column(*parts: Any) -> Any:
            return np.concatenate(list(map(np.broadcast_to, parts, counts)))

        orders, usual = self.demand.sum(axis=1), 0.7 * self.usual_load
        least = np.floor(np.minimum(usual, np.where(self.load > 0, self.load, 0.8 * self.capacity)))
        x, y = np.concatenate([self.points, self.points[self.depots[:intakes]]]).T
        kinds = "Plant", "Depot", "Customer", "Intake"
        return {
            "names": [
                f"{kind} {i + 1}" for kind, n in zip(kinds, counts, strict=True) for i in range(n)
            ],
            "min_net": column(0, 0, -orders, 0),
            "max_net": column(self.supply.sum(axis=1), 0, -orders, 0),
            "node_cost": column(self.making, self.handling, 0, 0),
            "node_fixed": column(0, self._land(rules), 0, 0),
            "node_capacity": column(np.inf, self.capacity, np.inf, np.inf),
            "node_min_if_open": column(0, least * ("minimums" in rules), 0, 0),
            "single_source": column(False, False, "single-source" in rules, False),
            "node_extras": {"x": x, "y": y},
            "products": self._products() if self.demand.shape[1] > 1 else None,
        }

    def _products(self) -> Products:
        net = np.concatenate([self.supply, np.zeros(self.handled.shape), -self.demand])
        low = np.minimum(net, 0)
        return Products(
            names=tuple(f"Product {i + 1}" for i in range(net.shape[1])),
            min_net=_nonzero_entries(low),
            max_net=_nonzero_entries(net),
        )

    def _groups(self, rules: Collection[str], sizes: Ints) -> Groups:
        found: dict[str, tuple[Ints, Ints, dict[str, float]]] = {}  # Nodes, arcs and terms.
        none = sizes[:0]
        if "count" in rules:
            found["Depots"] = self.depots, none, {"max_open": len(self.chosen)}
        if "budget" in rules:
            found["Investment"] = self.depots, sizes, {"budget": self.charge[self.chosen].sum()}
        count = max(len(self.depots) // 8, 2)
        bearing = np.arctan2(*(self.points[self.depots] - _SIDE / 2).T)
        region = bearing.argsort().argsort() * count // len(self.depots)
        loads = sum_by(region, self.load, count)
        for number in np.unique(region):
            terms: dict[str, Any] = {}
            if "shared-capacity" in rules:
                terms["capacity"] = float(
                    np.ceil(np.maximum(1.02 * loads[number], 0.3 * loads.mean()))
                )
            if "shared-charge" in rules:
                terms["fixed"] = np.ceil(self.charge.mean() * (1 + 5 * (number % 2)))
            if terms:
                found[f"Region {number + 1}"] = self.depots[region == number], none, terms
        for depot, options in enumerate(sizes.reshape(-1, len(_SIZES))):
            found[f"Sizes of depot {depot + 1}"] = none, options, {"max_open": 1}
        entries = [
            (group, member, is_node)
            for group, (nodes, arcs, _) in enumerate(found.values())
            for members, is_node in ((nodes, True), (arcs, False))
            for member in members
        ]
        group, member, is_node = np.array(entries, dtype=int).reshape(-1, 3).T
        blanks = {"max_open": np.inf, "budget": np.inf, "capacity": np.inf, "fixed": 0.0}
        columns = {
            key: [terms.get(key, blank) for *_, terms in found.values()]
            for key, blank in blanks.items()
        }
        return Groups(names=list(found), group=group, member=member, is_node=is_node > 0, **columns)

    def _co2_limit(self, km: Floats) -> Limits:
        """Limit what lanes and plants emit, in units of carrying one unit for 1,000 km."""
        trunk = (self.trunk_km + self.emission[:, None])[
            self.plant_of.T, self.depots - self.depots[0]
        ]
        delivery = self.delivery_km[self.depot_of, np.arange(len(self.customers))]
        known = (trunk.T * self.handled).sum() + delivery @ self.demand.sum(axis=1)
        weight = np.concatenate([km, self.emission]) / 1000
        member = np.concatenate([np.arange(len(km)), self.plants])
        kept = np.flatnonzero(weight)
        return Limits(
            names=["CO2"],
            at_most=np.ceil(1.1 * known / 1000),
            limit=np.zeros(len(kept), dtype=int),
            member=member[kept],
            is_node=kept >= len(km),
            weight=weight[kept].round(4),
        )


def _some(rng: Generator, rows: int, cols: int) -> Any:
    """Mark about half of the cells, and at least one in each row."""
    draws = rng.random((rows, cols))
    return (draws < 0.5) | (draws == draws.min(axis=1, keepdims=True))


def _all_pairs(starts: Ints, ends: Ints, km: Floats, rate: float) -> _Columns:
    ends_of_arcs = {"tail": starts.repeat(len(ends)), "head": np.tile(ends, len(starts))}
    return {**ends_of_arcs, "km": km.ravel(), "cost": (rate * km.ravel()).round(2), "fixed": 0.0}


def _nonzero_entries(amounts: Floats) -> ByProduct:
    node, product = np.nonzero(amounts)
    return ByProduct(node, product, amounts[node, product])
