# mypy: allow-subclassing-any, allow-untyped-decorators
"""The memory that Python and compiled code share: arrays of records, and named groups of arrays."""

import hashlib
from collections.abc import Hashable, Iterator
from typing import Any, Self

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, intrinsic, lower_getattr_generic, models, register_model, unbox
from numpy.typing import NDArray

from metroplan.problems.metro.native.vectors import Vector

Records = Any
"""A structured array, or one element of it. Compiled code reads the fields as attributes."""

Int32s = NDArray[np.int32]


def record(lanes: int = 1, /, **fields: str) -> np.dtype[Any]:
    """A structured type from `f8="a b"` and the like. Those in `by_day` have `lanes` floats each."""
    kinds = {kind: ("f8", (lanes,)) if kind == "by_day" else kind for kind in fields}
    return np.dtype([(name, kinds[kind]) for kind in fields for name in fields[kind].split()], align=True)


class Pinned(int):
    """The address of a `NamedTuple` of arrays, which compiled code reads as it would the tuple itself.

    Given the tuple, Numba would unpack every array at each call from Python, and pass seven words for each
    from routine to routine. That slows both a move and the compiler.
    """

    arrays: Any
    _words: NDArray[np.uintp]

    def __new__(cls, arrays: Any) -> Self:
        words = np.array([word for array in arrays for word in _as_numba_holds(array)], np.uintp)
        pinned = super().__new__(cls, words.ctypes.data)
        pinned.arrays = arrays
        pinned._words = words
        return pinned


def layout_of(value: Any) -> Hashable:
    """Equal for two values of one `numba_type`, and much quicker to find."""
    if isinstance(value, Pinned):
        return Pinned, layout_of(value.arrays)
    if isinstance(value, tuple):
        return type(value), *map(layout_of, value)
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim, value.flags.c_contiguous
    return "float" if isinstance(value, float) else type(value).__name__


def numba_type(value: Any) -> Any:
    """As `numba.typeof`, but with vectors for the records' fields that have a lane for each day."""
    if isinstance(value, Pinned):
        return _PinnedType(numba_type(value.arrays))
    if isinstance(value, tuple):
        return types.BaseTuple.from_types([numba_type(member) for member in value], type(value))
    kind = numba.typeof(value)
    if not isinstance(value, np.ndarray) or not any(value.dtype[n].shape for n in value.dtype.names or ()):
        return kind
    fields = []
    for name, (field, offset) in value.dtype.fields.items():
        own = Vector(field.shape[0]) if field.shape > (1,) else numba.from_dtype(field.base)
        fields.append((name, {"type": own, "offset": offset}))
    return kind.copy(dtype=_RecordWithVectors(fields, value.dtype.itemsize, aligned=False))


def _as_numba_holds(array: NDArray[Any]) -> Iterator[int]:
    """The members of Numba's `ArrayModel`. The first two are the array's owners, which it does not need."""
    yield from (0, 0, array.size, array.itemsize, array.ctypes.data, *array.shape, *array.strides)


class _RecordWithVectors(types.Record):
    @property
    def dtype(self) -> np.dtype[Any]:
        """Numba asks only for its size, and could not translate the vectors."""
        return np.dtype((np.void, self.size))


class _PinnedType(types.Type):
    def __init__(self, arrays: Any) -> None:
        self.arrays = arrays
        # The name is the type's identity, and is part of the symbol of each routine that takes it.
        layout = hashlib.sha256(f"{arrays.fields} {arrays.types}".encode()).hexdigest()[:12]
        super().__init__(arrays.instance_class.__name__ + layout)


register_model(_RecordWithVectors)(models.RecordModel)
register_model(_PinnedType)(models.OpaqueModel)


@unbox(_PinnedType)
def _unbox_address(_: Any, address: Any, unboxing: Any) -> Any:
    return NativeValue(unboxing.pyapi.long_as_voidptr(address))


@infer_getattr
class _PinnedFields(AttributeTemplate):
    key = _PinnedType

    def generic_resolve(self, kind: _PinnedType, name: str) -> Any:
        return dict(zip(kind.arrays.fields, kind.arrays.types, strict=True)).get(name)


@lower_getattr_generic(_PinnedType)
def _load_field(context: Any, builder: Any, kind: _PinnedType, address: Any, name: str) -> Any:
    arrays = builder.bitcast(address, context.get_value_type(kind.arrays).as_pointer())
    field = [ir.IntType(32)(index) for index in (0, kind.arrays.fields.index(name))]
    array = builder.load(builder.gep(arrays, field))
    # An array's address and shape never change, so a store to its elements is no reason to read them again.
    array.set_metadata("invariant.load", builder.module.add_metadata([]))
    return array


def _copy_row(_: Any, target: Any, source: Any) -> Any:
    """`target[:] = source`, for two rows of one array. As a loop, LLVM would copy field by field."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        new, old = (context.make_array(source)(context, builder, row) for row in arguments)
        cgutils.raw_memcpy(builder, new.data, old.data, old.nitems, old.itemsize)

    return types.void(target, source), generate


copy_row: Any = intrinsic(_copy_row)


def _copy_head(_: Any, target: Any, source: Any) -> Any:
    """Copy the fields with which two records both begin, in one instruction."""
    shared = [field for field in target.fields.items() if field in source.fields.items()]
    size = max(field.offset + field.type.bitwidth // 8 for _, field in shared)

    def generate(context: Any, builder: Any, _: Any, records: Any) -> None:
        cgutils.raw_memcpy(builder, *records, cgutils.intp_t(size), 1)

    return types.void(target, source), generate


copy_head: Any = intrinsic(_copy_head)
