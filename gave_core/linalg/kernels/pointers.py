"""Raw pointers and vector instructions for the compiled kernels."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

intrinsic: Any = extending.intrinsic  # whose own annotations don't fit a call from a kernel


def vector_type(width: int) -> Any:
    return ir.VectorType(ir.DoubleType(), width)


def load(builder: Any, pointer: Any, i: Any, kind: Any) -> Any:
    return builder.load(_address(builder, pointer, i, kind), align=8)


def store(builder: Any, value: Any, pointer: Any, i: Any) -> None:
    builder.store(value, _address(builder, pointer, i, value.type), align=8)


def spread(builder: Any, number: Any, kind: Any) -> Any:
    first = builder.insert_element(kind(None), number, ir.IntType(32)(0))
    return _pick(builder, first, [0] * kind.count)


def folded(builder: Any, value: Any, width: int) -> Any:
    """A narrower vector with the same total."""
    while value.type.count > width:
        half = value.type.count // 2
        value = builder.fadd(*(_pick(builder, value, list(range(k, k + half))) for k in (0, half)))
    return value


def vector_sum(builder: Any, value: Any) -> Any:
    return builder.extract_element(folded(builder, value, 1), ir.IntType(32)(0))


def sweep(
    builder: Any, size: Any, body: Callable[[Any, Any], None], widths: tuple[int, ...]
) -> None:
    """Emit `body(index, kind)` for as many SIMD vectors of each width as still fit into `size`."""
    start = size.type(0)
    for width in widths:
        end = builder.and_(size, size.type(-width))
        with cgutils.for_range_slice(builder, start, end, size.type(width)) as (i, _):
            body(i, vector_type(width))
            last = builder.block
        _keep_rolled(builder.module, last.terminator)
        start = end


def _keep_rolled(module: Any, back_edge: Any) -> None:
    """Forbid unrolling a loop: that would cost compile time and gain nothing."""
    hint = module.add_metadata(["llvm.loop.unroll.disable"])
    loop = ir.MDValue(module, [], name=str(len(module.metadata)))
    loop.operands = (loop, hint)  # LLVM wants a loop's metadata to start with itself
    back_edge.set_metadata("llvm.loop", loop)


def _pick(builder: Any, value: Any, positions: list[int]) -> Any:
    return builder.shuffle_vector(
        value, value, ir.VectorType(ir.IntType(32), len(positions))(positions)
    )


def _address(builder: Any, pointer: Any, i: Any, kind: Any) -> Any:
    return builder.bitcast(builder.gep(pointer, [i]), kind.as_pointer())


# Pointers and short vector loops, for use inside kernels.
#
# The dense blocks of a sparse factorization have columns of a few dozen entries. On those a slice
# costs more than the arithmetic, and the compiler's own vector loops are too wide to be entered.

_WIDTHS = (16, 4, 1)
_FUSE = ("contract",)

REALS, OFFSETS = types.CPointer(types.float64), types.CPointer(types.int64)
INDICES, LINKS = types.CPointer(types.uint32), types.CPointer(types.int32)


@intrinsic
def at(typing: Any, array: Any, offset: Any) -> Any:
    """`array[offset:]` as a bare pointer. It does not keep the array alive."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        start = arguments[0]
        if isinstance(array, types.Array):
            start = context.make_array(array)(context, builder, start).data
        return builder.gep(start, [arguments[1]])

    return types.CPointer(array.dtype)(array, types.int64), generate


def _choice(comparison: str) -> Any:
    """`max` or `min` for two numbers of one type. Numba would compile its own for each type."""

    def choose(typing: Any, a: Any, b: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            compare = builder.fcmp_ordered if kind == types.float64 else builder.icmp_signed
            return builder.select(compare(comparison, *arguments[::-1]), *arguments[::-1])

        kind = types.float64 if types.float64 in (a, b) else types.int64
        return kind(kind, kind), generate

    return intrinsic(choose)


larger, smaller = _choice(">"), _choice("<")


@intrinsic
def copy(typing: Any, y: Any, x: Any, size: Any) -> Any:
    """y[:size] = x[:size], for pointers x and y."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        y, x, size = arguments

        def move(i: Any, kind: Any) -> None:
            store(builder, load(builder, x, i, kind), y, i)

        sweep(builder, size, move, _WIDTHS)

    return types.void(REALS, REALS, types.int64), generate


@intrinsic
def subtract_multiple(typing: Any, y: Any, factor: Any, x: Any, size: Any) -> Any:
    """y[:size] −= factor·x[:size], for pointers x and y."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        y, factor, x, size = arguments

        def update(i: Any, kind: Any) -> None:
            term = builder.fmul(
                spread(builder, factor, kind), load(builder, x, i, kind), flags=_FUSE
            )
            store(builder, builder.fsub(load(builder, y, i, kind), term, flags=_FUSE), y, i)

        sweep(builder, size, update, _WIDTHS)

    return types.void(REALS, types.float64, REALS, types.int64), generate


@intrinsic
def inner_product(typing: Any, x: Any, y: Any, size: Any) -> Any:
    """x[:size]·y[:size], for pointers x and y."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        x, y, size = arguments
        totals = {
            width: cgutils.alloca_once_value(builder, vector_type(width)(None)) for width in _WIDTHS
        }

        def add(i: Any, kind: Any) -> None:
            total = totals[kind.count]
            term = builder.fmul(load(builder, x, i, kind), load(builder, y, i, kind), flags=_FUSE)
            builder.store(builder.fadd(builder.load(total), term, flags=_FUSE), total)

        sweep(builder, size, add, _WIDTHS)
        total = builder.load(totals[_WIDTHS[0]])
        for width in _WIDTHS[1:]:
            total = builder.fadd(folded(builder, total, width), builder.load(totals[width]))
        return vector_sum(builder, total)

    return types.float64(REALS, REALS, types.int64), generate
