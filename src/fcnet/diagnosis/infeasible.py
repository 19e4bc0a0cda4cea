"""Find the bottlenecks of an infeasible network.

Multiply each node's balance by a dual value, and add them up. What is left has a term for
each bound that the sum depends on. If the needs among them exceed the limits, no flow
exists (Farkas's lemma). On a pure network the duals are 0 and 1, and the terms are a cut.

The duals come from a flow that misses the balances by as little as possible. They are kept
only at nodes that the residual graph connects to a node that is out of balance, so that no
unrelated bound is named. Each sum is then checked against the user's data.
"""

from __future__ import annotations

import attrs
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from fcnet.arrays import Bools, Floats, Ints, sum_by
from fcnet.diagnosis.auxiliary import AuxiliarySolver, effective_limits
from fcnet.network.columns import CLOSED
from fcnet.network.network import Network
from fcnet.result.cause import Bottleneck, Kind, Terms

_MOST_CAUSES = 4  # Of a kind. The last one stands for all that are left.
_BRIEF = 12  # A cause with no more terms than this is short enough to read.
_RESIDUE = 1e-14
_SAME_DUAL = 1e-10


def find_bottlenecks(network: Network, flow: Floats, solver: AuxiliarySolver) -> list[Bottleneck]:
    """Return the bottlenecks. `flow` is where the solver stopped, within the arcs' bounds."""
    split = _SplitNetwork(network)
    # The simplex stops at a maximum flow, which on a pure network shows the cut.
    if network.is_pure:
        closest, ones = split.extended(flow), np.ones(split.size)
        if found := _choose(*(split.bottlenecks(closest, sign * ones, sign) for sign in (1, -1))):
            return found
    best = solver.solve(split.elastic())
    solver.require_time_for(network)
    closest, dual = best.flow[: len(split.tail)], best.dual[: split.size]
    if found := _choose(*(split.bottlenecks(closest, dual, sign) for sign in (1, -1))):
        return found
    # Rounding has blurred which arcs are full. The sum over all nodes may still hold.
    whole = split.proof(dual, "shortage" if dual.max() > 0 else "surplus")
    return [whole] if whole else []


def _choose(shortages: list[Bottleneck], surpluses: list[Bottleneck]) -> list[Bottleneck]:
    """Where supply is exact, what cannot arrive also cannot leave. Tell that only once."""
    if not (shortages and surpluses):
        return shortages or surpluses
    if _size(shortages) > max(_BRIEF, 2 * _size(surpluses)):
        return surpluses + shortages
    lacking, spare = (sum(each.gap for each in group) for group in (shortages, surpluses))
    return shortages + surpluses if spare > lacking * (1 + 1e-9) else shortages


def _size(causes: list[Bottleneck]) -> int:
    return sum(len(each.needs) + len(each.limits) for each in causes)


class _SplitNetwork:
    """A network in which a node with a limit on sending is two, joined by an arc of that limit."""

    def __init__(self, network: Network) -> None:
        self.network = network
        limit = np.where(network.node_state == CLOSED, 0.0, effective_limits(network.node_capacity))
        self.split_nodes = np.flatnonzero(limit < np.inf)
        self.size = network.num_nodes + len(self.split_nodes)
        sender = np.arange(network.num_nodes, dtype=np.int32)
        sender[self.split_nodes] = halves = np.arange(network.num_nodes, self.size, dtype=np.int32)
        tail = np.where(network.tail_multiplier > 0, sender[network.tail], network.tail)
        head = np.where(network.gain < 0, sender[network.head], network.head)
        upper = np.where(network.state == CLOSED, 0.0, effective_limits(network.capacity))
        may_lack = np.isfinite(network.shortage_cost) & (network.max_net < 0)

        self.tail = np.concatenate([tail, self.split_nodes], dtype=np.int32)
        self.head = np.append(head, halves)
        self.upper = np.append(upper, limit[self.split_nodes])
        self.lower = self._padded(network.lower, 0.0)
        self.taken = self._padded(network.tail_multiplier, 1.0)
        self.gain = self._padded(network.gain, 1.0)
        self.low = self._padded(effective_limits(network.min_net), 0.0)
        self.high = self._padded(np.where(may_lack, 0.0, effective_limits(network.max_net)), 0.0)

    def extended(self, flow: Floats) -> Floats:
        """Add to the user's flow that on the arc of each split node."""
        padded = self._padded(flow, 0.0)
        sent = self._net(padded)[self.network.num_nodes :]
        padded[len(flow) :] = np.minimum(sent, self.upper[len(flow) :])
        return padded

    def elastic(self) -> Network:
        """Return the network whose optimum misses the balances by as little as possible."""
        net, outside = self._net(self.lower), self.size
        short, spare = np.flatnonzero(net > self.high), np.flatnonzero(net < self.low)
        added = (0, len(short) + len(spare))
        return Network(
            tail=np.concatenate([self.tail, np.full(len(short), outside), spare]),
            head=np.concatenate([self.head, short, np.full(len(spare), outside)]),
            min_net=np.append(self.low, -np.inf),
            max_net=np.append(self.high, np.inf),
            cost=np.pad(np.zeros(len(self.tail)), added, constant_values=1),
            lower=np.pad(self.lower, added),
            capacity=np.pad(self.upper, added, constant_values=np.inf),
            gain=np.pad(self.gain, added, constant_values=1),
            tail_multiplier=np.pad(self.taken, added, constant_values=1),
        )

    def bottlenecks(self, flow: Floats, dual: Floats, sign: int) -> list[Bottleneck]:
        """Return the shortages (`sign` 1) or the surpluses (-1) that a closest flow shows."""
        missed = self._missed(flow, sign) * np.maximum(sign * dual, 0)
        if not missed.any():
            return []
        inside = self._connected_to(missed > 0, flow, dual)
        joins = inside[self.tail] & inside[self.head] & (self.upper > 0)
        graph = _graph(self.tail[joins], self.head[joins], self.size)
        count, group = connected_components(graph, directed=False)
        sizes = sum_by(group, missed, count)
        rank = np.argsort(np.argsort(-sizes, kind="stable"))
        group = np.minimum(rank, _MOST_CAUSES - 1)[group]
        kind = "shortage" if sign > 0 else "surplus"
        proofs = (
            self.proof(np.where(inside & (group == each), dual, 0.0), kind)
            for each in range(min(int(np.count_nonzero(sizes)), _MOST_CAUSES))
        )
        return [proof for proof in proofs if proof]

    def proof(self, dual: Floats, kind: str) -> Bottleneck | None:
        """Return the bottleneck that these duals prove, if they prove one."""
        parts = self._arc_terms(dual), self._node_terms(dual)
        columns = zip(*(attrs.astuple(each, recurse=False) for each in parts), strict=True)
        terms = Terms(*map(np.concatenate, columns))
        if np.isinf(terms.amount).any():
            return None
        terms = terms[np.argsort(-terms.amount * terms.weight, kind="stable")]
        is_need = np.isin(terms.kind, [Kind.DEMAND, Kind.MUST_SEND, Kind.LOWER])
        if not is_need.any():
            return None
        weight = terms.weight / terms.weight[is_need.argmax()]
        terms = attrs.evolve(terms, weight=np.where(np.abs(weight - 1) < _RESIDUE, 1.0, weight))
        found = Bottleneck(kind, self.network, terms[is_need], terms[~is_need])
        return found if found.gap > _RESIDUE * found.needs.total else None

    def _padded(self, values: Floats, filling: float) -> Floats:
        return np.append(values, np.full(len(self.split_nodes), filling))

    def _net(self, flow: Floats) -> Floats:
        return sum_by(*self._outflows(flow), self.size)

    def _outflows(self, flow: Floats) -> tuple[Ints, Floats]:
        used = np.flatnonzero(flow)
        taken = np.append(self.taken[used] * flow[used], -self.gain[used] * flow[used])
        return np.append(self.tail[used], self.head[used]), taken

    def _missed(self, flow: Floats, sign: int) -> Floats:
        """Return what each node lacks (`sign` 1) or has too much (-1), rounding aside."""
        ends, taken = self._outflows(flow)
        net, meeting = sum_by(ends, taken, self.size), sum_by(ends, np.abs(taken), self.size)
        missed = net - self.high if sign > 0 else self.low - net
        return np.where(missed > _RESIDUE * meeting, missed, 0.0)

    def _connected_to(self, unbalanced: Bools, flow: Floats, dual: Floats) -> Bools:
        """Mark the unbalanced nodes, and those that the residual graph connects to them."""
        may_rise, may_fall = flow < self.upper * (1 - 1e-12), flow > self.lower * (1 + 1e-12)

        def can_improve(benefit: Floats) -> Bools:
            return np.where(benefit > 0, may_rise, may_fall & (benefit < 0))

        at_head = can_improve(self.gain * dual[self.head])
        at_tail = can_improve(-self.taken * dual[self.tail])
        seeds = np.flatnonzero(unbalanced)
        improved = self.head[at_head], self.tail[at_tail], np.full(len(seeds), self.size)
        paying = self.tail[at_head], self.head[at_tail], seeds
        graph = _graph(np.concatenate(improved), np.concatenate(paying), self.size + 1)
        inside = np.zeros(self.size + 1, dtype=bool)
        inside[breadth_first_order(graph.tocsr(), self.size, return_predecessors=False)] = True
        return inside[:-1]

    def _arc_terms(self, dual: Floats) -> Terms:
        counts = dual != 0
        arcs = np.flatnonzero(counts[self.tail] | counts[self.head])
        brought = self.gain[arcs] * dual[self.head[arcs]]
        benefit = brought - self.taken[arcs] * dual[self.tail[arcs]]
        matters = np.abs(benefit) > _SAME_DUAL * np.abs(brought)
        matters &= (benefit > 0) | (self.lower[arcs] > 0)
        arcs, benefit = arcs[matters], benefit[matters]

        network = self.network
        is_node_arc = arcs >= network.num_arcs
        index = np.where(is_node_arc, self.tail[arcs], arcs)
        is_closed = np.append(network.state, network.node_state[self.split_nodes])[arcs] == CLOSED
        kind = np.select(
            [benefit < 0, is_node_arc & is_closed, is_node_arc, is_closed],
            [Kind.LOWER, Kind.CLOSED_NODE, Kind.NODE_CAPACITY, Kind.CLOSED_ARC],
            Kind.CAPACITY,
        )
        amount = np.where(benefit < 0, self.lower[arcs], self.upper[arcs])
        return Terms(kind, index, amount, np.abs(benefit))

    def _node_terms(self, dual: Floats) -> Terms:
        bound = np.where(dual > 0, self.high, self.low)
        nodes = np.flatnonzero((dual != 0) & (bound != 0))
        bound, dual = bound[nodes], dual[nodes]
        kind = np.where(
            dual > 0,
            np.where(bound > 0, Kind.SUPPLY, Kind.DEMAND),
            np.where(bound > 0, Kind.MUST_SEND, Kind.INTAKE),
        )
        return Terms(kind, nodes, np.abs(bound), np.abs(dual))


def _graph(tail: Ints, head: Ints, size: int) -> coo_array:
    ends = tail.astype(np.int32, copy=False), head.astype(np.int32, copy=False)
    return coo_array((np.ones(len(tail)), ends), shape=(size, size))
