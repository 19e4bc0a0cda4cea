"""The inner loop of the recursion over amounts, written as portable LLVM code.

numba's own vector loops begin with tests for overlap and end with a scalar remainder,
which together take longer than these short rows do.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

LANES = 32
UNREACHED = 2**16 - 1  # Sums saturate at this value.

_VECTOR = ir.VectorType(ir.IntType(16), LANES)


def _min_plus_code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    table, target, kept, raised, rise, length = args
    cells = context.make_array(signature.args[0])(context, builder, table).data
    name, kind = f"llvm.uadd.sat.v{LANES}i16", ir.FunctionType(_VECTOR, [_VECTOR, _VECTOR])
    add = builder.module.globals.get(name) or ir.Function(builder.module, kind, name)
    rises = builder.insert_element(_VECTOR(None), builder.trunc(rise, ir.IntType(16)), rise.type(0))
    rises = builder.shuffle_vector(rises, rises, ir.VectorType(ir.IntType(32), LANES)(None))

    entry, body, after = builder.block, builder.append_basic_block(), builder.append_basic_block()
    builder.branch(body)
    builder.position_at_end(body)
    index = builder.phi(length.type)

    def vector_at(start: Any) -> Any:
        cell = builder.gep(cells, [builder.add(start, index)])
        return builder.bitcast(cell, _VECTOR.as_pointer())

    first = builder.load(vector_at(kept), align=2)
    second = builder.call(add, [builder.load(vector_at(raised), align=2), rises])
    lower = builder.select(builder.icmp_unsigned("<", first, second), first, second)
    builder.store(lower, vector_at(target), align=2)
    following = builder.add(index, length.type(LANES))
    index.add_incoming(length.type(0), entry)
    index.add_incoming(following, body)
    builder.cbranch(builder.icmp_signed("<", following, length), body, after)
    builder.position_at_end(after)
    return context.get_dummy_value()


def _min_plus(
    context: Any, table: Any, target: Any, kept: Any, raised: Any, rise: Any, length: Any
) -> Any:
    """Set ``table[target + i] = min(table[kept + i], table[raised + i] + rise)``.

    `table` holds 16-bit cells without a sign, and `rise` must fit one. `i` runs from 0 to
    `length`, rounded up to a positive multiple of `LANES`.
    """
    return types.void(table, *[types.int64] * 5), _min_plus_code


min_plus = intrinsic(_min_plus)
