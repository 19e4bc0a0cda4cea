"""A stored solution of a `RoutingProblem`."""

from __future__ import annotations

import attrs
import numpy as np

from fcnet.arrays import read_only
from fcnet.basis.basis import Snapshot
from fcnet.transform.product_flows import ProductFlows
from fcnet.transform.routing_problem import RoutingProblem

_NO_TREE = read_only(np.zeros(0, dtype=np.int32))


@attrs.frozen(eq=False, repr=False)
class RoutingSnapshot(Snapshot):
    """A `Snapshot` whose `arcs` and `amounts` are the loads, with the `flows` behind them."""

    flows: ProductFlows = attrs.field(kw_only=True)

    @classmethod
    def of(cls, problem: RoutingProblem, flows: ProductFlows) -> RoutingSnapshot:
        """Cost some flows, and store them."""
        load = problem.loads(flows)
        arcs = np.flatnonzero(load)
        used = read_only(arcs), read_only(load[arcs])
        return cls(problem.objective(flows), *used, len(load), _NO_TREE, _NO_TREE, flows=flows)
