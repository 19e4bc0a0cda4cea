"""Annealing on a dense network, which judges the pivots of all arcs at once in each sweep."""

import numpy as np

from fcnet import kernels
from fcnet.kernels import (
    FloatMatrix,
    Floats,
    Handle,
    Int32s,
    Ints,
    inline,
    kernel,
    random_bits,
    wide,
)
from fcnet_plugins.improvers.annealing.arc_table import Layout, Terms
from fcnet_plugins.improvers.annealing.chance import ALLOWANCES, byte, pick
from fcnet_plugins.improvers.annealing.routes import (
    CHARGE,
    LEVEL,
    OPENING,
    Routes,
    describe_tree,
    find_routes,
)
from fcnet_plugins.improvers.annealing.vectors import LANES, Singles, lowest_bit, passing

_DEGENERATE_ROWS = 3  # Of 256 rows, so many may make degenerate pivots in a sweep.
_OTHERS_TRIED = 4  # One in so many of the arcs without a cell is drawn in a sweep.
_KEPT_PER_NODE = 4  # The most draws that a sweep keeps.
_ROUTES_PER_DRAW, _DRAWS_PER_PREVIEW = 96, 3  # What takes as long as a single draw does.


@inline
def _keep(
    drawn: Ints, allowances: Floats, count: int, arc: int, allowance: float, seed: int
) -> int:
    """Put an arc at a random place among the `count` drawn, of which only the first are kept."""
    spare = np.uint64(len(drawn) - 1)
    place = min(pick(random_bits(np.uint64(seed + count)), count + 1), spare)
    last = min(np.uint64(count), spare)
    drawn[last], allowances[last] = drawn[place], allowances[place]
    drawn[place], allowances[place] = arc, allowance
    return count + 1


@inline
def _draw(
    layout: Layout,
    terms: Terms,
    routes: Routes,
    temperature: float,
    idle_price: float,
    seed: int,
    drawn: Ints,
    allowances: Floats,
) -> int:
    """Give every arc an allowance, list those that seem to be within it, and return how many."""
    (rows, columns, arc_at, _, others), (_, values, rooms, savings) = layout, routes
    costs, charges, levels, openings, shuffled = terms
    for column in range(len(columns)):
        levels[column] = values[np.uint64(columns[column]), LEVEL]
        openings[column] = values[np.uint64(columns[column]), OPENING]
    count, width = 0, len(levels)
    for index in range(0, len(others), _OTHERS_TRIED):
        bits = random_bits(np.uint64(seed - 1 - index))
        allowance = shuffled[bits & np.uint64(len(ALLOWANCES) - 1)]
        count = _keep(drawn, allowances, count, others[pick(bits, len(others))], allowance, seed)
    for row in range(len(rows)):
        bits = random_bits(np.uint64(seed + len(drawn) + row))
        node, first = np.uint64(rows[row]), wide(bits & np.uint64(len(ALLOWANCES) - 1))
        hurdle = 0.0 if byte(bits, 10) < _DEGENERATE_ROWS else np.inf
        prices = values[node, LEVEL], values[node, OPENING], temperature, idle_price, hurdle
        for column in range(0, width, LANES):
            cell = row * width + column
            places = wide(node) * width + column, cell, column, first + column
            found = passing(
                rooms, savings, costs, charges, levels, openings, shuffled, places, prices
            )
            while found:
                lane, found = lowest_bit(found), found & (found - 1)
                arc, allowance = (
                    arc_at[np.uint64(cell + lane)],
                    shuffled[np.uint64(first + column + lane)],
                )
                count = _keep(drawn, allowances, count, arc, allowance, seed)
    return min(count, len(drawn) - 1)


@inline
def _set_charge(charges: Singles, cell_of: Int32s, arc: int, charge: float) -> None:
    if cell_of[arc] >= 0:
        charges[cell_of[arc]] = charge


@kernel
def walk(
    handle: Handle,
    layout: Layout,
    terms: Terms,
    routes: Routes,
    arcs: FloatMatrix,
    penalty: Floats,
    scales: tuple[float, float, bool],
    draws: int,
    temperature: float,
    cooling: float,
    idle_price: float,
    seed: int,
    excess: float,
) -> tuple[int, float]:
    """Sweep for as long as single draws would take, while the temperature falls by `cooling`.

    Returns how many draws that stood for, and the cost's excess over the best. A pivot early
    in a sweep makes the later draws stale, so each is previewed.
    """
    flow_scale, energy_scale, by_heads = scales
    charges, cell_of, width, nodes = terms[1], layout[3], len(terms[2]), len(routes[0])
    drawn, allowances = (
        np.empty(_KEPT_PER_NODE * nodes, np.int64),
        np.empty(_KEPT_PER_NODE * nodes),
    )
    for node in range(nodes - 1):  # An infinite charge keeps a basic arc from being drawn.
        _set_charge(charges, cell_of, kernels.basic_arc(handle, node), np.inf)
    made, seed = 0, wide(random_bits(np.uint64(seed)) >> np.uint64(2))
    while made < draws:
        describe_tree(handle, routes, arcs, flow_scale, idle_price, by_heads)
        find_routes(routes, width, idle_price)
        seed += 2 * len(drawn)
        heat = temperature * cooling ** (made / draws)
        count = _draw(
            layout, terms, routes, heat * energy_scale, idle_price, seed, drawn, allowances
        )
        for index in range(count):
            arc = drawn[index]
            move = kernels.preview(handle, arc)
            rise = (
                move.change + idle_price * move.idle_change + penalty[arc] - penalty[move.leaving]
            )
            if rise < heat * allowances[index]:
                excess += kernels.pivot(handle, arc)
                _set_charge(charges, cell_of, arc, np.inf)
                _set_charge(charges, cell_of, move.leaving, arcs[move.leaving, CHARGE])
                if excess < 0:
                    kernels.remember(handle)
                    excess = 0.0
        made += 1 + nodes * (width + LANES) // _ROUTES_PER_DRAW + _DRAWS_PER_PREVIEW * count
        kernels.add_work(handle, nodes * (4 + width // 8))
    for node in range(nodes - 1):
        arc = kernels.basic_arc(handle, node)
        _set_charge(charges, cell_of, arc, arcs[arc, CHARGE])
    return made, excess
