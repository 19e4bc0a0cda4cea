"""Make a solution of a design's linear optimum."""

from __future__ import annotations

import math

import numpy as np

from fcnet import ProductFlows, Search
from fcnet_plugins.improvers.location.compiled import chains
from fcnet_plugins.improvers.location.compiled.chains import Choices
from fcnet_plugins.improvers.location.compiled.design import set_design
from fcnet_plugins.improvers.location.compiled.state import filled
from fcnet_plugins.improvers.location.relaxed import RelaxedDesign

# Costs are in units of a usual customer's regret.
_HOT, _WARM, _COLD = 0.15, 0.015, 0.0005
_QUENCHING = 0.8  # From this share of the time on, only amounts that split still move.
_WIDEST = 0.6  # The reduced cost up to which a lane is an option.
_STAGES, _ROUNDS, _MOST_STAGES = 40, 25, 60
_GROWTH = 1.04
_FIRST_VIOLATED, _LAST_VIOLATED = 2.0, 1.0  # How many ranges are broken at a time.
_CHAINS_AT_ONCE = 50_000


def assign(
    design: RelaxedDesign, search: Search, effort: float, breadth: float
) -> ProductFlows | None:
    """Anneal a design's flows at their true cost, and return the best that keep all rules.

    `effort` is the number of chains for each option, and `breadth` a factor on the reduced cost
    up to which an arc is one. The design keeps its multipliers.
    """
    state, totals = design.state, design.totals
    unit = float(totals["regret"] * totals["usual_demand"])
    choices = _choices(design, _WIDEST * unit * breadth)
    ranges, live = state.ranges, choices[2]
    offsets = ranges["offset"].copy()
    tight = max(np.count_nonzero(offsets), 1)
    ranges["weight"][live] = np.abs(offsets * ranges["stiffness"])[live]
    ranges["offset"], totals["is_exact"], totals["premium"] = 0.0, True, 0.0
    set_design(state, design.rules, design.counts)

    lanes = state.terms[choices[0]["arc"][choices[0]["arc"] >= design.layout.upstream]]
    is_lumpy = (lanes["is_sole"] | (lanes["fixed"] > 0) | (lanes["minimum"] > 0)).any()
    heat, best = np.log([_HOT, _WARM, _COLD] if is_lumpy else [_WARM, 2 * _COLD, _COLD]), math.inf
    chains_in_round = math.ceil(effort * len(choices[0]) / (_STAGES * _ROUNDS))
    rounds = min(_ROUNDS, max(_CHAINS_AT_ONCE // max(chains_in_round, 1), 1))
    calls = _STAGES * _ROUNDS // rounds
    for call in range(calls * _MOST_STAGES // _STAGES):
        if search.stopped or (call >= calls and best < math.inf):
            break
        progress = min(call / calls, 1.0)
        temperature = unit * math.exp(np.interp(progress, [0, _QUENCHING, 1], heat))
        violated = _FIRST_VIOLATED * (_LAST_VIOLATED / _FIRST_VIOLATED) ** progress
        share = min(violated / tight, 0.4) * (call < calls)
        rates = _GROWTH, _GROWTH ** (-share / (1 - share))
        length = rounds, chains_in_round
        best = chains.anneal_flows(state, choices, temperature, rates, best, length)
    chains.return_to_best(state)
    flows = design.flows() if best < math.inf else None

    ranges["weight"][live], ranges["offset"] = 0.0, offsets
    totals["is_exact"], totals["premium"] = False, 0.0
    set_design(state, design.rules, design.counts)
    design.account()
    return flows


def _choices(design: RelaxedDesign, widest: float) -> Choices:
    """List the arcs in use and those of low reduced cost, where a node has several."""
    layout, arcs, nodes = design.layout, design.state.arcs, design.state.nodes
    head, reduced = arcs["head"], design.reduced_costs()
    is_whole = layout.is_whole[head]
    # A split that one lane may be too small to mend needs every way out, such as a shortage.
    reduced[(nodes["soles"][head] > 1) & ~is_whole & (reduced < layout.prohibitive / 2)] = 0.0
    usual = design.totals["usual_demand"]
    is_option = (reduced * np.where(is_whole, layout.demand[head], usual) <= widest) | (
        design.state.terms["is_forced"] & (reduced < np.inf)
    )
    is_option &= reduced < layout.prohibitive / 2
    is_option |= arcs["flow"] > 0
    is_option &= np.bincount(head[is_option], minlength=len(nodes))[head] > 1
    listed = np.flatnonzero(is_option)
    options = filled(chains.OPTION, len(listed), arc=listed, is_whole=is_whole[listed])
    options["reduced"] = np.where(reduced[listed] < np.inf, reduced[listed], 0.0)
    heads, tails = head[listed], arcs["tail"][listed]
    by_tail = np.argsort(tails, kind="stable")
    for first, end, among, own in (
        ("first", "end", heads, heads),
        (
            "leaving",
            "leaving_end",
            tails[by_tail],
            tails,
        ),
    ):
        options[first], options[end] = (among.searchsorted(own, side) for side in ("left", "right"))
    ranges = design.state.ranges
    is_live = ~ranges["is_closed"] & ((ranges["lower"] > -np.inf) | (ranges["upper"] < np.inf))
    is_live[: layout.upstream] &= nodes["is_alive"][head[: layout.upstream]]
    return options, by_tail, np.flatnonzero(is_live)
