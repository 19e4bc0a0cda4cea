"""The arcs of a dense network as a table, in the units in which the dense walk judges them."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fcnet import Problem
from fcnet.kernels import Bools, FloatMatrix, Floats, Int32s, Ints
from fcnet_plugins.improvers.annealing import routes
from fcnet_plugins.improvers.annealing.chance import ALLOWANCES
from fcnet_plugins.improvers.annealing.routes import CAPACITY, CHARGE, COST, Routes
from fcnet_plugins.improvers.annealing.vectors import LANES, UNLIMITED, Singles, aligned

# The node of each row and of each column, each cell's arc, each arc's cell or -1, and the
# arcs that have none.
Layout = tuple[Ints, Ints, Int32s, Int32s, Ints]
# Each cell's unit cost and charge, each column's two node values, and shuffled allowances.
Terms = tuple[Singles, Singles, Singles, Singles, Singles]

_MOST_ROUTES, _MOST_ROUTES_PER_ARC = 100_000, 8
_LARGEST_CHARGE = 16  # In typical charges. A larger one counts as this.
_HEADROOM = 4  # For the savings of arcs that block together.
_LEAST_OPENNESS = 0.05


def is_dense(problem: Problem) -> bool:
    """Say whether most arcs are charged and unlimited, and fill a table of a moderate size."""
    is_listed, nodes = problem.capacity == np.inf, problem.num_nodes + 1
    if not problem.is_pure or nodes * LANES > _MOST_ROUTES or not is_listed.any():
        return False
    tail, head = problem.tail[is_listed], problem.head[is_listed]
    size = nodes * _width(min(len(np.flatnonzero(np.bincount(ends))) for ends in (tail, head)))
    if size > _MOST_ROUTES or size > _MOST_ROUTES_PER_ARC * np.count_nonzero(
        problem.fixed[is_listed]
    ):
        return False
    pairs = np.count_nonzero(np.diff(np.sort(tail * nodes + head))) + 1
    return bool(np.count_nonzero(problem.capacity) - pairs <= nodes)


def _width(columns: int) -> int:
    return LANES * math.ceil(columns / LANES)


class ArcTable:
    """A table with a column for each tail and a row for each head, or the other way round.

    An arc with a capacity has no cell, and of parallel arcs only one has.

    Parameters
    ----------
    problem
        One for which `is_dense` holds.
    unit
        A typical charge.

    Attributes
    ----------
    arcs
        A row of figures for each arc, the artificial ones included.
    penalty
        For each of those arcs, what the walk's energy gains while it is basic.
    scales
        The table's units in a unit of flow and of energy, and whether the columns are heads.
    """

    def __init__(self, problem: Problem, unit: float) -> None:
        self._problem, self._unit = problem, unit
        self.layout, by_heads = _lay_out(problem, problem.capacity == np.inf)
        _, columns, arc_at, cell_of, _ = self.layout
        self._cells = np.flatnonzero(arc_at >= 0)
        width, count = _width(len(columns)), problem.num_arcs
        self.routes: Routes = routes.new_routes(problem.num_nodes + 1, columns, width)

        largest = min(problem.fixed.max(), _LARGEST_CHARGE * unit)
        # A power of two keeps whole flows whole.
        flow_scale = 2.0 ** math.floor(
            math.log2((UNLIMITED - 1) / (problem.useful_flow.max() or 1))
        )
        self.scales = flow_scale, float(UNLIMITED / _HEADROOM / largest), by_heads
        self._charges = np.full(len(cell_of), largest)
        self._charges[:count] = np.minimum(problem.fixed, largest)
        self.arcs: FloatMatrix = np.zeros((len(cell_of), 3))
        self.arcs[:count, COST] = problem.cost * self.scales[1] / flow_scale
        self.arcs[:count, CAPACITY] = problem.capacity * flow_scale

        shuffled = np.resize(
            np.random.default_rng(0).permutation(ALLOWANCES), len(ALLOWANCES) + width
        )
        self.terms: Terms = (
            aligned(len(arc_at), np.float32, 0),
            aligned(len(arc_at), np.float32, np.inf),
            aligned(width, np.float32, 0),
            aligned(width, np.float32, 0),
            shuffled.astype(np.float32),
        )
        self._fill(self.terms[0], COST)
        self.penalty: Floats = np.zeros(len(cell_of))
        self._set_charges()

    def follow(self, design: Floats, price: float) -> None:
        """Penalise the charged arcs that a design leaves closed by `price` typical charges.

        The penalty falls with the logarithm of an arc's openness.
        """
        closedness = np.log(np.maximum(design, _LEAST_OPENNESS)) / math.log(_LEAST_OPENNESS)
        self.penalty[:] = price * self._unit
        self.penalty[: len(design)] *= closedness * (self._problem.fixed > 0)
        self._set_charges()

    def _set_charges(self) -> None:
        self.arcs[:, CHARGE] = np.minimum(
            (self._charges + self.penalty) * self.scales[1], UNLIMITED
        )
        self._fill(self.terms[1], CHARGE)

    def _fill(self, cells: NDArray[Any], figure: int) -> None:
        cells[self._cells] = self.arcs[self.layout[2][self._cells], figure].clip(-1e30, 1e30)


def _lay_out(problem: Problem, is_listed: Bools) -> tuple[Layout, bool]:
    listed = np.flatnonzero(is_listed)
    ends = [np.unique(each[listed], return_inverse=True) for each in (problem.tail, problem.head)]
    by_heads = len(ends[1][0]) < len(ends[0][0])
    (columns, column), (rows, row) = ends[::-1] if by_heads else ends
    width = _width(len(columns))
    arc_at = np.full(len(rows) * width, -1, dtype=np.int32)
    arc_at[row * width + column] = listed
    cell_of = np.full(problem.num_arcs + problem.num_nodes, -1, dtype=np.int32)
    cell_of[arc_at[arc_at >= 0]] = np.flatnonzero(arc_at >= 0)
    others = np.flatnonzero((cell_of[: problem.num_arcs] < 0) & (problem.capacity > 0))
    return (rows.astype(np.int64), columns.astype(np.int64), arc_at, cell_of, others), by_heads
