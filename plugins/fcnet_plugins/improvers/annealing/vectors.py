"""The inner loops of the dense walk, written as portable LLVM code.

Each works on `LANES` neighbouring columns of the route table, which `routes` describes.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

Shorts = NDArray[np.int16]
Singles = NDArray[np.float32]

LANES = 32
UNLIMITED, UNKNOWN = 2**15 - 1, -1  # Rooms.

_SHORTS, _WORDS = (ir.VectorType(ir.IntType(bits), LANES) for bits in (16, 32))
_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_FUSED = ("contract",)
_CACHE_LINE = 64


def aligned(size: int, dtype: type, fill: float) -> NDArray[Any]:
    """Return a filled array that starts on a cache line."""
    array: NDArray[Any] = np.full(size + _CACHE_LINE, fill, dtype=dtype)
    return array[-array.ctypes.data % _CACHE_LINE // array.itemsize :][:size]


class _Code:
    """Emits vector instructions. Its `arguments` are numbers, and the addresses of arrays."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        self.builder = builder
        self.arguments = [
            context.make_array(kind)(context, builder, value).data
            if isinstance(kind, types.Array)
            else value
            for kind, value in zip(signature.args, values, strict=True)
        ]

    def load(self, array: Any, start: Any) -> Any:
        return self.builder.load(self._address(array, start), align=2)

    def store(self, vector: Any, array: Any, start: Any) -> None:
        self.builder.store(vector, self._address(array, start), align=2)

    def spread(self, number: Any) -> Any:
        empty = ir.VectorType(number.type, LANES)(None)
        first = self.builder.insert_element(empty, number, ir.IntType(32)(0))
        return self.builder.shuffle_vector(first, first, _WORDS(None))

    def pick(self, comparison: str, first: Any, second: Any) -> Any:
        is_first = self.builder.icmp_signed(comparison, first, second)
        return self.builder.select(is_first, first, second)

    def extended(self, rooms: Any, savings: Any, start: Any, *arc: Any) -> tuple[Any, Any]:
        """Return the routes at `start`, each longer by one arc with a room and a saving."""
        builder, (room, saving, tie_share) = self.builder, map(self.spread, arc)
        room_before = self.load(rooms, start)
        least = self.pick("<", room_before, room)
        one, other = (
            builder.select(builder.icmp_signed("==", least, limit), amount, _SHORTS(None))
            for limit, amount in ((room_before, self.load(savings, start)), (room, saving))
        )
        factors = (builder.zext(each, _WORDS) for each in (self.pick("<", one, other), tie_share))
        tie = builder.trunc(builder.lshr(builder.mul(*factors), _WORDS([16] * LANES)), _SHORTS)
        name, kind = f"llvm.sadd.sat.v{LANES}i16", ir.FunctionType(_SHORTS, [_SHORTS, _SHORTS])
        add = builder.module.globals.get(name) or ir.Function(builder.module, kind, name)
        return least, builder.call(add, [self.pick(">", one, other), tie])

    def _address(self, array: Any, start: Any) -> Any:
        vector = ir.VectorType(array.type.pointee, LANES)
        return self.builder.bitcast(self.builder.gep(array, [start]), vector.as_pointer())


def _extend_code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    code = _Code(context, builder, signature, values)
    rooms, savings, target, own, neighbour, *arc = code.arguments
    room, saving = code.extended(rooms, savings, neighbour, *arc)
    own_room = code.load(rooms, own)
    is_unknown = builder.icmp_signed("<", own_room, _SHORTS(None))
    code.store(builder.select(is_unknown, saving, code.load(savings, own)), savings, target)
    code.store(builder.select(is_unknown, room, own_room), rooms, target)
    return context.get_dummy_value()


def _extend(
    context: Any,
    rooms: Any,
    savings: Any,
    target: Any,
    own: Any,
    neighbour: Any,
    room: Any,
    saving: Any,
    tie_share: Any,
) -> Any:
    """Write at `target` the routes at `own`, and where those are unknown, ones via a neighbour.

    The arc to the neighbour has `room` and `saving`. Of two arcs that block together, the
    smaller saving counts `tie_share` 65,536ths.
    """
    places, short = [types.int64] * 3, types.uint16
    return types.void(rooms, savings, *places, short, short, short), _extend_code


def _passing_code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    code = _Code(context, builder, signature, values)
    *arrays, places, prices = code.arguments
    route, cell, column, drawn = (builder.extract_value(places, each) for each in range(4))
    starts = route, route, cell, cell, column, column, drawn
    rooms, savings, costs, charges, levels, openings, allowances = map(code.load, arrays, starts)
    level, opening, temperature, idle_price, hurdle = (
        code.spread(builder.fptrunc(builder.extract_value(prices, each), ir.FloatType()))
        for each in range(5)
    )
    step, swap = (
        builder.sitofp(rooms, _FLOATS),
        builder.fsub(charges, builder.sitofp(savings, _FLOATS)),
    )
    slope = builder.fsub(builder.fadd(costs, level), levels)
    rest = builder.fsub(builder.fadd(swap, opening), openings)
    moving = builder.fadd(builder.fmul(step, slope, flags=_FUSED), rest, flags=_FUSED)
    standing = builder.fadd(builder.fmul(swap, idle_price, flags=_FUSED), hurdle, flags=_FUSED)
    change = builder.select(builder.fcmp_ordered(">", step, _FLOATS(None)), moving, standing)
    passes = builder.fcmp_ordered("<", change, builder.fmul(allowances, temperature))
    return builder.zext(builder.bitcast(passes, ir.IntType(LANES)), ir.IntType(64))


def _passing(
    context: Any,
    rooms: Any,
    savings: Any,
    costs: Any,
    charges: Any,
    levels: Any,
    openings: Any,
    allowances: Any,
    places: Any,
    prices: Any,
) -> Any:
    """Return a bit for each cell whose pivot raises the energy by less than its allowance.

    `places` has the first route, cell, column and allowance. `prices` has the row's two node
    values, the temperature, the idle price, and what to add to a degenerate pivot's change.
    """
    arrays = rooms, savings, costs, charges, levels, openings, allowances
    numbers = types.UniTuple(types.int64, 4), types.UniTuple(types.float64, 5)
    return types.int64(*arrays, *numbers), _passing_code


def _lowest_bit(context: Any, bits: Any) -> Any:
    """Return the place of the lowest bit that is set."""

    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], ir.IntType(1)(1))

    return types.int64(types.int64), code


extend, passing, lowest_bit = map(intrinsic, (_extend, _passing, _lowest_bit))
