# mypy: allow-subclassing-any, allow-untyped-decorators
"""Figures that differ by day, held as one SIMD vector with a lane for each day.

A record's field of shape (n,) is such a vector in compiled code, where `+`, `-`, `*`, `/`, `min` and `max`
work on it lane by lane. With one lane it is a plain float, so one source serves one day and many. Numba has
no vector type of its own, and its automatic vectoriser gains nothing on loops this short.
"""

import operator
from collections.abc import Callable, Iterator
from functools import partial, reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8
"""The floats in a cache line, and in the widest vector register."""

ByDay = Any
"""A float for each day."""


def lanes_for(days: int) -> int:
    """1, 2, 4 or a multiple of 8. The spare lanes are days with no passengers and no weight."""
    return 1 << (days - 1).bit_length() if days < LANES else -(-days // LANES) * LANES


def stations_a_step(lanes: int) -> int:
    """How many destinations `add_scaled` takes at a time."""
    return max(LANES // lanes, 1)


def padded(stations: int, lanes: int) -> int:
    """The length of a row of so many destinations, in whole steps."""
    step = stations_a_step(lanes)
    return -(-stations // step) * step


def aligned_zeros(size: int, dtype: Any = np.float64) -> Any:
    """Zeros that start on a cache line, so that no vector straddles two."""
    length = size * np.dtype(dtype).itemsize
    spare = np.zeros(length + 8 * LANES, np.uint8)
    skip = -spare.ctypes.data % (8 * LANES)
    return spare[skip : skip + length].view(dtype)


class Vector(types.Type):
    """Numba's type for a figure with so many lanes."""

    def __init__(self, lanes: int) -> None:
        self.lanes = lanes
        super().__init__(f"Vector({lanes})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Vector) -> None:
        super().__init__(manager, kind, llvm_type(kind.lanes))


def llvm_type(lanes: int) -> Any:
    """A row of registers. Given one very long vector instead, LLVM would work on it a float at a time."""
    return ir.ArrayType(ir.VectorType(ir.DoubleType(), min(lanes, LANES)), -(-lanes // LANES))


def _lanes(kind: Any) -> int:
    return kind.lanes if isinstance(kind, Vector) else 1


def _registers(builder: Any, value: Any) -> list[Any]:
    if isinstance(value.type, ir.ArrayType):
        return [builder.extract_value(value, index) for index in range(value.type.count)]
    return [value]


def joined(builder: Any, registers: list[Any]) -> Any:
    """The vector that these registers make up."""
    return (
        cgutils.pack_array(builder, registers)
        if isinstance(registers[0].type, ir.VectorType)
        else registers[0]
    )


def _by_register(builder: Any, *values: Any) -> Iterator[tuple[Any, ...]]:
    return zip(*(_registers(builder, value) for value in values), strict=True)


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order)
    return builder.shuffle_vector(vector, vector, mask)


def repeated(builder: Any, value: Any, lanes: int) -> Any:
    """A float or a register, over and over until it fills `lanes`."""
    if not isinstance(value.type, ir.VectorType):
        single = ir.Constant(ir.VectorType(ir.DoubleType(), 1), None)
        value = builder.insert_element(single, value, ir.IntType(32)(0))
    return _shuffled(builder, value, [lane % value.type.count for lane in range(lanes)])


Instruction = Callable[[Any, Any, Any], Any]


def _greater(builder: Any, first: Any, second: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", second, first), second, first)


def _lesser(builder: Any, first: Any, second: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", second, first), second, first)


def _lane_by_lane(instruction: Instruction) -> Callable[..., Any]:
    """The code for an operation on vectors, in which a number stands for itself in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        row, values = llvm_type(signature.return_type.lanes), []
        for value, kind in zip(arguments, signature.args, strict=True):
            if not isinstance(kind, Vector):
                number = context.cast(builder, value, kind, types.float64)
                value = joined(builder, [repeated(builder, number, row.element.count)] * row.count)
            values.append(value)
        return joined(builder, [instruction(builder, *pair) for pair in _by_register(builder, *values)])

    return generate


def _vector_among(first: Any, second: Any) -> Any:
    return next((kind for kind in (first, second) if isinstance(kind, Vector)), None)


for _operator, _instruction in {
    operator.add: ir.IRBuilder.fadd,
    operator.iadd: ir.IRBuilder.fadd,
    operator.sub: ir.IRBuilder.fsub,
    operator.isub: ir.IRBuilder.fsub,
    operator.mul: ir.IRBuilder.fmul,
    operator.truediv: ir.IRBuilder.fdiv,
}.items():
    type_callable(_operator)(lambda _: _vector_among)
    for _kinds in (Vector, Vector), (Vector, types.Number), (types.Number, Vector):
        lower_builtin(_operator, *_kinds)(_lane_by_lane(_instruction))


def _extreme(instruction: Instruction, beats: Callable[[Any, Any], Any]) -> Any:
    """`min` or `max` of two numbers or vectors."""

    def of_numbers(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first, second = arguments
        comparison = context.get_function(beats, types.boolean(*signature.args))
        return builder.select(comparison(builder, (second, first)), second, first)

    def choose(typing_context: Any, first: Any, second: Any) -> Any:
        if vector := _vector_among(first, second):
            return vector(first, second), _lane_by_lane(instruction)
        number = typing_context.unify_types(first, second)
        return number(number, number), of_numbers

    return intrinsic(choose)


BUILTINS = {"min": _extreme(_lesser, operator.lt), "max": _extreme(_greater, operator.gt)}
"""What these names mean in compiled code. Numba's own know no vectors, and are compiled for each pair of
types, which is slow."""


def _reduction(instruction: Instruction) -> Any:
    """Combines the lanes pairwise, in an order that is the same on every processor."""

    def generate(_: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if _lanes(signature.args[0]) == 1:
            return arguments[0]
        result = reduce(partial(instruction, builder), _registers(builder, arguments[0]))
        while half := result.type.count // 2:
            halves = (_shuffled(builder, result, list(range(first, first + half))) for first in (0, half))
            result = instruction(builder, *halves)
        return builder.extract_element(result, ir.IntType(32)(0))

    return intrinsic(lambda _, by_day: (types.float64(by_day), generate))


greatest: Callable[[ByDay], float] = _reduction(_greater)
"""The value of the day on which it is highest."""

total: Callable[[ByDay], float] = _reduction(ir.IRBuilder.fadd)
"""The sum over the days."""


def _exceeds(_: Any, first: Any, second: Any) -> Any:
    """Whether `first` is above `second` on any day."""

    def generate(_: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        above = reduce(
            builder.or_, (builder.fcmp_ordered(">", *pair) for pair in _by_register(builder, *arguments))
        )
        bits = ir.IntType(min(_lanes(first), LANES))
        return builder.icmp_unsigned("!=", builder.bitcast(above, bits), bits(0))

    return types.boolean(first, second), generate


exceeds: Callable[[ByDay, ByDay], bool] = intrinsic(_exceeds)


def _where_below(_: Any, first: Any, second: Any, then: Any, otherwise: Any) -> Any:
    """`then` on the days when `first` is below `second`, and `otherwise` on the rest."""

    def generate(_: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        parts = _by_register(builder, *arguments)
        return joined(
            builder, [builder.select(builder.fcmp_ordered("<", a, b), c, d) for a, b, c, d in parts]
        )

    return then(first, second, then, otherwise), generate


where_below: Callable[[ByDay, ByDay, ByDay, ByDay], ByDay] = intrinsic(_where_below)


def _add_scaled(_: Any, target: Any, first: Any, stop: Any, source: Any, offset: Any, factor: Any) -> Any:
    """target[first:stop] += factor * source[offset + first : offset + stop], with a factor for each day.

    It starts at the whole step that holds `first`, and rows are padded to whole steps. Left to itself, LLVM
    guards a loop this short with overlap checks and a scalar tail, which cost more than the sums.
    """
    step = stations_a_step(_lanes(factor))

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        sums, terms = (context.make_array(signature.args[i])(context, builder, arguments[i]) for i in (0, 3))
        factors = [repeated(builder, register, LANES) for register in _registers(builder, arguments[5])]
        row, index, pointer = (
            builder.gep(terms.data, [arguments[4]]),
            arguments[1].type,
            factors[0].type.as_pointer(),
        )
        start = builder.and_(arguments[1], index(-step))
        with cgutils.for_range_slice(builder, start, arguments[2], index(step)) as (at, _):
            cells = [builder.bitcast(builder.gep(data, [at]), pointer) for data in (sums.data, row)]
            for number, own in enumerate(factors):
                sum_at, term_at = (builder.gep(cell, [index(number)]) for cell in cells)
                added = builder.fmul(own, builder.load(term_at, align=8))
                builder.store(builder.fadd(builder.load(sum_at, align=8), added), sum_at, align=8)

    return types.void(target, types.intp, types.intp, source, types.intp, factor), generate


add_scaled: Any = intrinsic(_add_scaled)
