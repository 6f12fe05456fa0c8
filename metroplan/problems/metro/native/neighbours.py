"""Neighbouring floats of a row, such as stations or delays, held as one of the vectors of `vectors`."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from metroplan.problems.metro.native.vectors import LANES, Vector, joined, llvm_type, repeated

Lanes = Any
"""`LANES` neighbouring floats of a row."""


def _register_at(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    row = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.bitcast(builder.gep(row.data, [arguments[1]]), llvm_type(LANES).element.as_pointer())


def _lanes_at(_: Any, row: Any, first: Any) -> Any:
    """row[first : first + LANES] as one vector. The row is contiguous, and nothing checks its length."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _register_at(context, builder, signature, arguments)
        return joined(builder, [builder.load(address, align=8)])

    return Vector(LANES)(row, types.intp), generate


lanes_at: Callable[[Any, int], Lanes] = intrinsic(_lanes_at)


def _put_lanes(_: Any, row: Any, first: Any, lanes: Any) -> Any:
    """The reverse of `lanes_at`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _register_at(context, builder, signature, arguments)
        builder.store(builder.extract_value(arguments[2], 0), address, align=8)

    return types.void(row, types.intp, Vector(LANES)), generate


put_lanes: Callable[[Any, int, Lanes], None] = intrinsic(_put_lanes)


def _counting_from(_: Any, first: Any) -> Any:
    """The vector of first, first + 1, first + 2 and so on."""

    def generate(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        start = repeated(builder, arguments[0], LANES)
        counts = ir.Constant(start.type, [float(lane) for lane in range(LANES)])
        return joined(builder, [builder.fadd(start, counts)])

    return Vector(LANES)(types.float64), generate


counting_from: Callable[[float], Lanes] = intrinsic(_counting_from)


def _in_each_lane(_: Any, number: Any) -> Any:
    """The vector that has `number` in all its `LANES`."""

    def generate(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return joined(builder, [repeated(builder, arguments[0], LANES)])

    return Vector(LANES)(types.float64), generate


in_each_lane: Callable[[float], Lanes] = intrinsic(_in_each_lane)
