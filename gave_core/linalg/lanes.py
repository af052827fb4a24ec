"""Products with eight rows at once, in vector instructions, for use inside kernels.

`values` holds the rows interleaved, `size` in all. Each row is summed from left to right with no
fused multiply-add, so its result is SciPy's to the last bit.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from gave_core.linalg.packs import intrinsic, lane_total, load, pack, spread, store, sweep
from gave_core.linalg.pointers import INDICES, REALS

LANES = 8
_PACK = pack(LANES)
_ROWS = (REALS, INDICES, REALS, types.int64)


@intrinsic
def lane_sums(typing: Any, values: Any, columns: Any, x: Any, size: Any) -> Any:
    """The eight sums of values[p]·x[columns[p]]."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values, columns, x, size = arguments

        def entries(p: Any) -> Any:  # one by one, which beats many processors' gather instructions
            gathered = _PACK(None)
            for lane in range(LANES):
                column = _column(builder, columns, builder.add(p, p.type(lane)))
                entry = builder.load(builder.gep(x, [column]))
                gathered = builder.insert_element(gathered, entry, ir.IntType(32)(lane))
            return gathered

        sums = _sums(builder, values, size, entries)
        lanes = [builder.extract_element(sums, ir.IntType(32)(lane)) for lane in range(LANES)]
        return context.make_tuple(builder, signature.return_type, lanes)

    return types.UniTuple(types.float64, LANES)(*_ROWS), generate


@intrinsic
def update_band(
    typing: Any, values: Any, columns: Any, x: Any, size: Any, scale: Any, keep: Any, y: Any
) -> Any:
    """y[:8] = scale·sums + keep·y[:8], where each row is the one before, moved one to the right.

    `columns` holds those of the first row alone. Returns the sum of the squares of y[:8].
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values, columns, x, size, scale, keep, y = arguments

        def entries(p: Any) -> Any:
            column = _column(builder, columns, builder.udiv(p, p.type(LANES)))
            return load(builder, x, column, _PACK)

        new = builder.fmul(spread(builder, scale, _PACK), _sums(builder, values, size, entries))
        old = builder.fmul(spread(builder, keep, _PACK), load(builder, y, size.type(0), _PACK))
        result = builder.fadd(new, old)
        store(builder, result, y, size.type(0))
        return lane_total(builder, builder.fmul(result, result))

    return types.float64(*_ROWS, types.float64, types.float64, REALS), generate


def _column(builder: Any, columns: Any, p: Any) -> Any:
    return builder.zext(builder.load(builder.gep(columns, [p])), p.type)


def _sums(builder: Any, values: Any, size: Any, entries: Callable[[Any], Any]) -> Any:
    total = cgutils.alloca_once_value(builder, _PACK(None))

    def add(p: Any, kind: Any) -> None:
        term = builder.fmul(load(builder, values, p, kind), entries(p))
        builder.store(builder.fadd(builder.load(total), term), total)

    sweep(builder, size, add, (LANES,))
    return builder.load(total)
