"""The pivot filter's inner loops and a branch-free choice, written as portable LLVM code.

numba cannot be led to turn a bit set into a vector mask. LLVM lowers these
vectors to whatever the processor has, be it AVX-512, AVX2, NEON or nothing.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Protocol, TypeVar

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

_Value = TypeVar("_Value")

LANES = 32
LANE_MAX = 2**15 - 1
WORDS_AT_ONCE = 8  # Bit sets are padded with zeros to a multiple of this.

_SHORTS = ir.VectorType(ir.IntType(16), LANES)
_SUMS = ir.VectorType(ir.IntType(32), LANES // 2)
_MASK = ir.VectorType(ir.IntType(1), LANES)
_WORDS = ir.VectorType(ir.IntType(32), WORDS_AT_ONCE)


def _filled(vector_type: Any, value: int) -> Any:
    return ir.Constant(vector_type, [value] * vector_type.count)


def _variable(builder: Any, value: Any) -> Any:
    """Return the address of a new local variable that holds `value`."""
    with builder.goto_entry_block():
        address = builder.alloca(value.type)
    builder.store(value, address)
    return address


@contextmanager
def _loop(builder: Any, end: Any, step: int = 1) -> Iterator[Any]:
    """Emit ``for index in range(0, end, step)`` around the code of the block."""
    counter = _variable(builder, end.type(0))
    test, body, after = (builder.append_basic_block() for _ in range(3))
    builder.branch(test)
    builder.position_at_end(test)
    index = builder.load(counter)
    builder.cbranch(builder.icmp_signed("<", index, end), body, after)
    builder.position_at_end(body)
    yield index
    builder.store(builder.add(index, end.type(step), flags=["nsw"]), counter)
    builder.branch(test)
    builder.position_at_end(after)


def _vector_pointer(builder: Any, vector_type: Any, pointer: Any, offset: Any) -> Any:
    return builder.bitcast(builder.gep(pointer, [offset]), vector_type.as_pointer())


def _pick(builder: Any, comparison: str, first: Any, second: Any) -> Any:
    return builder.select(builder.icmp_signed(comparison, first, second), first, second)


def _reduce(builder: Any, operation: str, vector: Any) -> Any:
    kind = vector.type
    name = f"llvm.vector.reduce.{operation}.v{kind.count}i{kind.element.width}"
    signature = ir.FunctionType(kind.element, [kind])
    function = builder.module.globals.get(name) or ir.Function(builder.module, signature, name)
    return builder.call(function, [vector])


def _broadcast(builder: Any, value: Any) -> Any:
    one = builder.insert_element(_filled(_SHORTS, 0), value, ir.IntType(32)(0))
    return builder.shuffle_vector(one, one, _filled(ir.VectorType(ir.IntType(32), LANES), 0))


def _pair_sums(builder: Any, shorts: Any) -> Any:
    """Add neighbouring lanes into half as many wide ones, which cannot overflow."""
    pairs, half = builder.bitcast(shorts, _SUMS), _filled(_SUMS, 16)
    return builder.add(builder.ashr(builder.shl(pairs, half), half), builder.ashr(pairs, half))


def _scan_cycle_code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    ancestors, source, target, lanes, words = args

    def on_cycle(word: Any, up_row: int, elsewhere: int) -> Any:
        """Load each slot's lane for the direction in which the cycle passes it."""
        above_source, above_target = (
            builder.load(builder.gep(ancestors, [builder.add(node, word)]))
            for node in (source, target)
        )
        result = _filled(_SHORTS, elsewhere)
        directions = (above_target, above_source), (above_source, above_target)
        for row, (has, lacks) in enumerate(directions, start=up_row):
            mask = builder.bitcast(builder.and_(has, builder.not_(lacks)), _MASK)
            offset = builder.add(builder.mul(word, word.type(4 * LANES)), word.type(row * LANES))
            values = builder.load(_vector_pointer(builder, _SHORTS, lanes, offset), align=2)
            result = builder.select(mask, values, result)
        return result

    rooms = _variable(builder, _filled(_SHORTS, LANE_MAX))
    with _loop(builder, words) as word:
        room = on_cycle(word, 0, LANE_MAX)
        builder.store(_pick(builder, "<", builder.load(rooms), room), rooms)
    least = _reduce(builder, "umin", builder.load(rooms))

    zeros, blocking = _filled(_SHORTS, 0), _broadcast(builder, least)
    sums = _variable(builder, _filled(_SUMS, 0))
    peaks = _variable(builder, zeros)
    with _loop(builder, words) as word:
        blocks = builder.icmp_signed("==", on_cycle(word, 0, LANE_MAX), blocking)
        effect = on_cycle(word, 2, 0)
        effect = builder.select(blocks, effect, _pick(builder, "<", effect, zeros))
        builder.store(builder.add(builder.load(sums), _pair_sums(builder, effect)), sums)
        builder.store(_pick(builder, ">", builder.load(peaks), effect), peaks)
    total = _reduce(builder, "add", builder.load(sums))
    peak = _reduce(builder, "umax", builder.load(peaks))
    results = [builder.sext(value, ir.IntType(64)) for value in (least, total, peak)]
    return context.make_tuple(builder, signature.return_type, results)


def _scan_cycle(
    context: Any, ancestors: Any, source: Any, target: Any, lanes: Any, words: Any
) -> Any:
    """Return a cycle's least room, its summed effects, and its largest effect.

    `source` and `target` are offsets of bit sets in `ancestors`. A positive effect
    counts only on a slot that has the least room.
    """
    whole = types.int64
    return types.UniTuple(whole, 3)(ancestors, whole, whole, lanes, whole), _scan_cycle_code


def _flip_bits_code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    sets, start, flips, words = args
    with _loop(builder, words, WORDS_AT_ONCE) as word:
        place = _vector_pointer(builder, _WORDS, sets, builder.add(start, word))
        flip = builder.load(_vector_pointer(builder, _WORDS, flips, word), align=4)
        builder.store(builder.xor(builder.load(place, align=4), flip), place, align=4)
    return context.get_dummy_value()


def _flip_bits(context: Any, sets: Any, start: Any, flips: Any, words: Any) -> Any:
    """Apply ``sets[start : start + words] ^= flips``, where `flips` is padded with zeros."""
    return types.void(sets, types.int64, flips, types.int64), _flip_bits_code


def _meets_any_code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    ancestors, source, target, marks_up, marks_down, words = args

    def load(pointer: Any, offset: Any) -> Any:
        return builder.load(_vector_pointer(builder, _WORDS, pointer, offset), align=4)

    met = _variable(builder, _filled(_WORDS, 0))
    with _loop(builder, words, WORDS_AT_ONCE) as word:
        falling, rising = (load(ancestors, builder.add(node, word)) for node in (source, target))
        marks = builder.or_(
            builder.and_(rising, load(marks_up, word)),
            builder.and_(falling, load(marks_down, word)),
        )
        on_cycle = builder.and_(marks, builder.xor(falling, rising))
        builder.store(builder.or_(builder.load(met), on_cycle), met)
    return builder.icmp_unsigned("!=", _reduce(builder, "or", builder.load(met)), ir.IntType(32)(0))


def _meets_any(
    context: Any, ancestors: Any, source: Any, target: Any, up: Any, down: Any, words: Any
) -> Any:
    """Whether a cycle goes up a slot marked in `up`, or down one marked in `down`."""
    whole = types.int64
    return types.boolean(ancestors, whole, whole, up, down, whole), _meets_any_code


def _choose(context: Any, condition: Any, first: Any, second: Any) -> Any:
    """Return ``first if condition else second``, telling LLVM that a branch would not pay."""
    kind = context.unify_types(first, second)

    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        result = builder.select(*args)
        result.set_metadata("unpredictable", builder.module.add_metadata([]))
        return result

    return kind(types.boolean, kind, kind), code


def _as_pointer(context: Any, array: Any) -> Any:
    """Give an array the type of a table's fields, so that one compiled helper serves both.

    The caller must keep the array alive. One that is not contiguous stays an array.
    """

    def code(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if array.layout == "C":
            return context.make_array(array)(context, builder, args[0]).data
        context.nrt.incref(builder, array, args[0])
        return args[0]

    result = types.CPointer(array.dtype) if array.layout == "C" else array
    return result(array), code


class _Chooser(Protocol):
    def __call__(self, condition: bool, first: _Value, second: _Value, /) -> _Value: ...


choose: _Chooser = intrinsic(_choose)
meets_any = intrinsic(_meets_any)
scan_cycle = intrinsic(_scan_cycle)
flip_bits = intrinsic(_flip_bits)
as_pointer = intrinsic(_as_pointer)
