"""Matrices whose entries are vectors of lanes, laid over NumPy arrays shaped [..., lane].

Indexing is a bare address calculation: no bounds, no negative indices, no reference counts.
"""

import math
import operator
from typing import Any, TypeAlias

import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import intrinsic, lower_builtin, models, register_model
from numpy.typing import NDArray

from simlib.kernels.vectors import LANES, REAL, Typed, Vector, as_vector

FloatArray: TypeAlias = NDArray[np.floating[Any]]
IntArray: TypeAlias = NDArray[np.int64]
Matrix: TypeAlias = Any  # a _MatrixType, inside compiled code


def workspace(*shape: int, cleared: bool = True) -> FloatArray:
    """An array shaped [*shape, lane] that starts on a cache line."""
    size = math.prod(shape) * LANES
    raw = np.zeros(size + 8) if cleared else np.empty(size + 8)
    skip = -raw.__array_interface__["data"][0] % 64 // 8
    return raw[skip : skip + size].reshape(*shape, LANES)


def lane_groups(count: int) -> int:
    """How many vectors hold `count` replications."""
    return -(-count // LANES)


def by_replication(grouped: FloatArray, count: int) -> FloatArray:
    """Turn [group, ..., lane] into [replication, ...]."""
    return np.moveaxis(grouped, -1, 1).reshape(len(grouped) * LANES, *grouped.shape[1:-1])[:count]


class _MatrixType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Matrix")


_MATRIX = _MatrixType()


@register_model(_MatrixType)
class _MatrixModel(models.StructModel):
    def __init__(self, manager: Any, kind: _MatrixType) -> None:
        members = [("data", types.CPointer(types.float64)), ("columns", types.intp)]
        super().__init__(manager, kind, members)


@intrinsic
def matrix(_context: Any, array: Any, index: Any) -> Typed | None:
    """`array[index]` of a contiguous array shaped [index, row, column, lane]."""
    if (array.ndim, array.layout, array.dtype) != (4, "C", types.float64):
        return None

    def generate(context: Any, builder: Any, _sig: Any, values: Any) -> Any:
        source = context.make_array(array)(context, builder, values[0])
        _, rows, columns, lanes = cgutils.unpack_tuple(builder, source.shape)
        offset = builder.mul(builder.mul(values[1], rows), builder.mul(columns, lanes))
        result = cgutils.create_struct_proxy(_MATRIX)(context, builder)
        result.data = builder.gep(source.data, [offset])
        result.columns = columns
        return result._getvalue()

    return _MATRIX(array, types.intp), generate


@intrinsic
def from_row(_context: Any, whole: Any, row: Any) -> Typed:
    """The part of a matrix that begins at this row."""

    def generate(context: Any, builder: Any, _sig: Any, values: Any) -> Any:
        part = cgutils.create_struct_proxy(_MATRIX)(context, builder, value=values[0])
        entries = builder.mul(values[1], part.columns)
        part.data = builder.gep(part.data, [builder.mul(entries, entries.type(LANES))])
        return part._getvalue()

    return _MATRIX(whole, types.intp), generate


_INDEX = types.UniTuple(types.intp, 2)


@infer_global(operator.getitem)
class _Get(AbstractTemplate):
    def generic(self, kinds: Any, _keywords: Any) -> Any:
        return signature(REAL, _MATRIX, _INDEX) if kinds[0] == _MATRIX else None


@infer_global(operator.setitem)
class _Set(AbstractTemplate):
    def generic(self, kinds: Any, _keywords: Any) -> Any:
        return signature(types.none, _MATRIX, _INDEX, kinds[2]) if kinds[0] == _MATRIX else None


def _address(context: Any, builder: Any, values: Any, kind: Vector) -> Any:
    target = cgutils.create_struct_proxy(_MATRIX)(context, builder, value=values[0])
    row, column = cgutils.unpack_tuple(builder, values[1])
    entry = builder.add(builder.mul(row, target.columns), column)
    address = builder.gep(target.data, [builder.mul(entry, entry.type(LANES))])
    return builder.bitcast(address, context.get_value_type(kind).as_pointer())


@lower_builtin(operator.getitem, _MatrixType, types.BaseTuple)
def _load(context: Any, builder: Any, _sig: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, values, REAL), align=8)


@lower_builtin(operator.setitem, _MatrixType, types.BaseTuple, types.Any)
def _store(context: Any, builder: Any, sig: Any, values: Any) -> Any:
    """A vector wider than one entry also fills the entries to its right."""
    kind = sig.args[2] if isinstance(sig.args[2], Vector) else REAL
    value = as_vector(context, builder, values[2], sig.args[2], kind)
    builder.store(value, _address(context, builder, values, kind), align=8)
    return context.get_dummy_value()
