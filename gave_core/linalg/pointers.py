"""Pointers and short vector loops, for use inside kernels.

The dense blocks of a sparse factorization have columns of a few dozen entries. On those a slice
costs more than the arithmetic, and the compiler's own vector loops are too wide to be entered.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_WIDE, _NARROW = 16, 4
_FAST = ("contract",)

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


@intrinsic
def copy(typing: Any, y: Any, x: Any, size: Any) -> Any:
    """y[:size] = x[:size], for pointers x and y."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        y, x, size = arguments

        def move(i: Any, kind: Any) -> None:
            builder.store(_load(builder, x, i, kind), _address(builder, y, i, kind), align=8)

        _sweep(builder, size, move)

    return types.void(REALS, REALS, types.int64), generate


@intrinsic
def subtract_multiple(typing: Any, y: Any, factor: Any, x: Any, size: Any) -> Any:
    """y[:size] −= factor·x[:size], for pointers x and y."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        y, factor, x, size = arguments

        def update(i: Any, kind: Any) -> None:
            single = builder.insert_element(kind(None), factor, ir.IntType(32)(0))
            factors = builder.shuffle_vector(single, single, _lanes([0] * kind.count))
            term = builder.fmul(factors, _load(builder, x, i, kind), flags=_FAST)
            result = builder.fsub(_load(builder, y, i, kind), term, flags=_FAST)
            builder.store(result, _address(builder, y, i, kind), align=8)

        _sweep(builder, size, update)

    return types.void(REALS, types.float64, REALS, types.int64), generate


@intrinsic
def inner_product(typing: Any, x: Any, y: Any, size: Any) -> Any:
    """x[:size]·y[:size], for pointers x and y."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        x, y, size = arguments
        totals = {
            width: cgutils.alloca_once_value(builder, _pack(width)(None))
            for width in (_WIDE, _NARROW, 1)
        }

        def add(i: Any, kind: Any) -> None:
            total = totals[kind.count]
            term = builder.fmul(_load(builder, x, i, kind), _load(builder, y, i, kind), flags=_FAST)
            builder.store(builder.fadd(builder.load(total), term, flags=_FAST), total)

        _sweep(builder, size, add)
        total, width = builder.load(totals[_WIDE]), _WIDE
        while width > 1:
            width //= 2
            halves = (_lanes(list(range(k, k + width))) for k in (0, width))
            total = builder.fadd(*(builder.shuffle_vector(total, total, half) for half in halves))
            if width in totals:
                total = builder.fadd(total, builder.load(totals[width]))
        return builder.extract_element(total, ir.IntType(32)(0))

    return types.float64(REALS, REALS, types.int64), generate


def _sweep(builder: Any, size: Any, body: Callable[[Any, Any], None]) -> None:
    """Emit `body` for wide packs, then for narrow ones, and then for the entries that are left."""
    start = size.type(0)
    for width in (_WIDE, _NARROW, 1):
        end = builder.and_(size, size.type(-width))
        with cgutils.for_range_slice(builder, start, end, size.type(width)) as (i, _):
            body(i, _pack(width))
            last = builder.block
        _keep_rolled(builder.module, last.terminator)
        start = end


def _keep_rolled(module: Any, back_edge: Any) -> None:
    """Forbid unrolling a loop: that would cost compile time and gain nothing."""
    hint = module.add_metadata(["llvm.loop.unroll.disable"])
    loop = ir.MDValue(module, [], name=str(len(module.metadata)))
    loop.operands = (loop, hint)  # LLVM wants a loop's metadata to start with itself
    back_edge.set_metadata("llvm.loop", loop)


def _pack(width: int) -> Any:
    return ir.VectorType(ir.DoubleType(), width)


def _lanes(numbers: list[int]) -> Any:
    return ir.VectorType(ir.IntType(32), len(numbers))(numbers)


def _address(builder: Any, pointer: Any, i: Any, kind: Any) -> Any:
    return builder.bitcast(builder.gep(pointer, [i]), kind.as_pointer())


def _load(builder: Any, pointer: Any, i: Any, kind: Any) -> Any:
    return builder.load(_address(builder, pointer, i, kind), align=8, typ=kind)
