"""The formulation of a network with rules or products, with names for its columns and rows."""

from __future__ import annotations

import numpy as np

from fcnet.errors import InputError
from fcnet.formats.mip.column_names import column_names
from fcnet.mip.flow_columns import Run
from fcnet.mip.linear_model import LinearModel
from fcnet.mip.pairs import count_pairs
from fcnet.mip.routing_formulation import RoutingFormulation
from fcnet.network.network import Network
from fcnet.transform.group_rows import ROW_KINDS
from fcnet.transform.routing_reduction import RoutingReduction

_MOST_PAIRS = 10_000_000


def named_rules(network: Network, largest: float) -> tuple[LinearModel, list[str], list[str]]:
    """Return the model, and its columns' and rows' names. No M may pass `largest`."""
    reduction = RoutingReduction(network)
    if (pairs := count_pairs(reduction.problem)) > _MOST_PAIRS:
        raise InputError(
            f"the model would have {pairs:,} flows of a product on an arc, and at most"
            f" {_MOST_PAIRS:,} are written"
        )
    stated = RoutingFormulation(
        reduction.problem, largest_m=largest, is_strong=False, assigns=False
    )
    names = _Names(reduction)
    for arc in stated.loose_arcs[:1].tolist():
        raise InputError(
            "a charge or a rule needs a limit on its flow in MPS and LP, and none follows from the"
            f" data for {names.arcs[arc]}; give it a capacity below {largest:g}"
        )
    model = stated.model
    columns = [name for run in stated.column_runs for name in names.of(run)]
    rows = [name for run in stated.row_runs for name in names.of(run)]
    if not columns:  # A file cannot state a row without a column.
        columns = ["nothing"] * len(model.add_columns(np.zeros(1), 0.0, 0.0))
    # LP files have no row with two limits, so such a row equals a column that has them.
    low, high = model.row_lower, model.row_upper
    ranged = np.flatnonzero((low != high) & np.isfinite(low) & np.isfinite(high))
    sums = model.add_columns(np.zeros(len(ranged)), low[ranged], high[ranged])
    model.add_entries(ranged, sums, -1.0)
    low[ranged] = high[ranged] = 0.0
    return model, columns + [f"sum_{rows[row]}" for row in ranged.tolist()], rows


class _Names:
    """The user's words for what a `RoutingProblem` numbers."""

    def __init__(self, reduction: RoutingReduction) -> None:
        network, problem = reduction.network, reduction.problem
        self._products = network.products.names if network.products else None
        self._nodes = [*network.names, *[""] * (problem.num_nodes - network.num_nodes)]
        self.arcs, self._switches = column_names(network)
        site = {arc: node for node, arc in enumerate(reduction.site_arc.tolist())}
        for arc in range(network.num_arcs, problem.num_arcs):
            tail, head, holder = problem.tail[arc], problem.head[arc], problem.holder[arc]
            if holder != arc:
                self.arcs.append(f"back_{self.arcs[holder]}")
            elif arc in site:
                self.arcs.append(f"sent_{network.names[site[arc]]}")
                self._switches[arc] = f"open_{network.names[site[arc]]}"
                if head >= network.num_nodes:
                    self._nodes[head] = f"{network.names[tail]} sends"
            elif tail == problem.num_nodes:
                kind = "short" if problem.cost[arc] > 0 else "supply"
                self.arcs.append(f"{kind}_{network.names[head]}")
            else:
                self.arcs.append(f"kept_{network.names[tail]}")
        groups, kinds = network.groups, (ROW_KINDS[kind] for kind in reduction.row_origins.kind)
        self._charges = [groups.names[group] for group in np.flatnonzero(groups.fixed > 0)]
        self._rules = [
            network.limits.names[number] if kind == "limit" else f"{kind}_{groups.names[number]}"
            for kind, number in zip(kinds, reduction.row_origins.number, strict=True)
        ]

    def of(self, run: Run) -> list[str]:
        """Return the names of a run of columns or rows."""
        owners = run.owner.tolist()
        by_kind = {"balance": self._nodes, "one_source": self._nodes, "rule": self._rules}
        known = (by_kind | {"shared": self._charges}).get(run.kind, self.arcs)
        prefix = "" if run.kind in ("flow", "balance", "rule") else f"{run.kind}_"
        given = self._switches if run.kind == "open" else {}
        names = [given.get(owner) or prefix + known[owner] for owner in owners]
        if self._products is None or run.product is None:
            return names
        return [f"{name}_{self._products[k]}" for name, k in zip(names, run.product, strict=True)]
