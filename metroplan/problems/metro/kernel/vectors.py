"""The kernel's one vector operation.

Left to itself, LLVM guards a loop this short with overlap checks and a scalar tail, which cost more than
the sums. Rows padded to whole vectors need neither.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from metroplan.core.arrays import Floats

LANES = 8


def aligned_zeros(size: int) -> Floats:
    """Zeros that start on a cache line, so that no vector straddles two."""
    spare = np.zeros(size + LANES)
    skip = -spare.ctypes.data // 8 % LANES
    return spare[skip : skip + size]


def _add_scaled(_: Any, target: Any, first: Any, source: Any, offset: Any, factor: Any) -> Any:
    """target[first:] += factor * source[offset + first : offset + len(target)], for one vector or more."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        sums, terms = (context.make_array(signature.args[i])(context, builder, arguments[i]) for i in (0, 2))
        vector = ir.VectorType(ir.DoubleType(), LANES)
        factors = ir.Constant(vector, None)
        for lane in range(LANES):
            factors = builder.insert_element(factors, arguments[4], ir.IntType(32)(lane))
        row = builder.gep(terms.data, [arguments[3]])
        with cgutils.for_range_slice(builder, arguments[1], sums.nitems, arguments[1].type(LANES)) as (at, _):
            sum_at, term_at = (
                builder.bitcast(builder.gep(p, [at]), vector.as_pointer()) for p in (sums.data, row)
            )
            added = builder.fmul(factors, builder.load(term_at, align=8))
            builder.store(builder.fadd(builder.load(sum_at, align=8), added), sum_at, align=8)

    return types.void(target, types.intp, source, types.intp, types.float64), generate


add_scaled: Any = intrinsic(_add_scaled)
