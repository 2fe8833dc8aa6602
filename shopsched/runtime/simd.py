"""Vectors of `LANES` numbers in jitted code, for loops that LLVM will not vectorise by itself.

A vector has the element type of the array or number that it comes from, and whole numbers wrap.
It takes `+`, `-`, `*`, `/`, `max` and `min`, lane by lane. LLVM maps it to whichever registers the
processor has.
"""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any, SupportsFloat

import numpy as np
from llvmlite import ir
from numba.core import cgutils, config, types
from numba.core.base import BaseContext
from numba.core.datamodel import DataModelManager
from numba.core.typing import Signature
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import DTypeLike

from shopsched.instances.scaled import Array

LANES = 16
_CACHE_LINE = 64  # bytes
Vector = Any  # it exists only in jitted code
Values = Sequence[ir.Value]
Intrinsic = tuple[Signature, Callable[..., ir.Value]] | None
Emitter = Callable[[ir.IRBuilder, types.Type, ir.Value, ir.Value], ir.Value]


class _Vector(types.Type):
    def __init__(self, element: types.Type) -> None:
        self.element = element
        super().__init__(name=f"vector({element})")


@register_model(_Vector)
class _InRegisters(models.PrimitiveModel):
    def __init__(self, manager: DataModelManager, vector: _Vector) -> None:
        element = manager.lookup(vector.element).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, LANES))


def _address(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Values
) -> ir.Value:
    kind = signature.args[0]
    array = context.make_array(kind)(context, builder, arguments[0])
    index = context.cast(builder, arguments[1], signature.args[1], types.intp)
    if config.BOUNDSCHECK:
        for end in (index, builder.add(index, index.type(LANES - 1))):
            cgutils.do_boundscheck(context, builder, end, array.nitems)
    pointer = builder.gep(array.data, [index])
    return builder.bitcast(pointer, context.get_value_type(_Vector(kind.dtype)).as_pointer())


def _less(builder: ir.IRBuilder, element: types.Type, left: ir.Value, right: ir.Value) -> ir.Value:
    if isinstance(element, types.Float):
        return builder.fcmp_ordered("<", left, right)
    unsigned = element in types.unsigned_domain
    return (builder.icmp_unsigned if unsigned else builder.icmp_signed)("<", left, right)


def _arithmetic(name: str) -> Emitter:
    def emit(
        builder: ir.IRBuilder, element: types.Type, left: ir.Value, right: ir.Value
    ) -> ir.Value:
        return getattr(builder, "f" * isinstance(element, types.Float) + name)(left, right)

    return emit


def _lesser(
    builder: ir.IRBuilder, element: types.Type, left: ir.Value, right: ir.Value
) -> ir.Value:
    return builder.select(_less(builder, element, left, right), left, right)


def _load(_: object, array: types.Array, index: types.Type) -> Intrinsic:
    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Values
    ) -> ir.Value:
        return builder.load(_address(context, builder, signature, arguments), align=1)

    return (_Vector(array.dtype)(array, index), emit) if array.layout == "C" else None


def _store(_: object, array: types.Array, index: types.Type, vector: types.Type) -> Intrinsic:
    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Values
    ) -> ir.Value:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=1)
        return context.get_dummy_value()

    fits = array.layout == "C" and vector == _Vector(array.dtype)
    return (types.none(array, index, vector), emit) if fits else None


def _spread(_: object, number: types.Type, like: types.Array) -> Intrinsic:
    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Values
    ) -> ir.Value:
        value = context.cast(builder, arguments[0], number, like.dtype)
        empty = ir.Constant(context.get_value_type(signature.return_type), ir.Undefined)
        first = builder.insert_element(empty, value, ir.IntType(32)(0))
        everywhere = ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)
        return builder.shuffle_vector(first, empty, everywhere)

    return _Vector(like.dtype)(number, like), emit


def _if_less(
    _: object, left: _Vector, right: _Vector, then: types.Type, otherwise: types.Type
) -> Intrinsic:
    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Values
    ) -> ir.Value:
        return builder.select(_less(builder, left.element, *arguments[:2]), *arguments[2:])

    return then(left, right, then, otherwise), emit


def _lanes_below(_: object, left: _Vector, right: _Vector) -> Intrinsic:
    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Values
    ) -> ir.Value:
        bits = builder.bitcast(_less(builder, left.element, *arguments), ir.IntType(LANES))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(left, right), emit


def _folding(join: Emitter) -> Callable[[object, _Vector], Intrinsic]:
    def fold(_: object, vector: _Vector) -> Intrinsic:
        def emit(
            context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Values
        ) -> ir.Value:
            # By halves, so that a sum of floats is the same on every processor.
            rest, count = arguments[0], LANES
            while count > 1:
                count //= 2
                kind = ir.VectorType(ir.IntType(32), count)
                halves = (ir.Constant(kind, list(range(at, at + count))) for at in (0, count))
                low, high = (builder.shuffle_vector(rest, rest, half) for half in halves)
                rest = join(builder, vector.element, low, high)
            return builder.extract_element(rest, ir.IntType(32)(0))

        return vector.element(vector), emit

    return fold


def _lowest_lane(_: object, bits: types.Type) -> Intrinsic:
    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Values
    ) -> ir.Value:
        return builder.cttz(arguments[0], cgutils.true_bit)

    return types.int64(types.int64), emit


# load(array, index) and store(array, index, vector) cover array[index : index + LANES].
load: Callable[[Array, int], Vector] = intrinsic(_load)
store: Callable[[Array, int, Vector], None] = intrinsic(_store)
# spread(number, like): the number in every lane, with the element type of the array `like`.
spread: Callable[[SupportsFloat, Array], Vector] = intrinsic(_spread)
# if_less(a, b, x, y): x in the lanes where a < b, and y in the others.
if_less: Callable[[Vector, Vector, Vector, Vector], Vector] = intrinsic(_if_less)
# total(vector): the sum of its lanes. smallest(vector): the least of them.
total: Callable[[Vector], int] = intrinsic(_folding(_arithmetic("add")))
smallest: Callable[[Vector], int] = intrinsic(_folding(_lesser))
# lanes_below(a, b): a bit for each lane where a < b. lowest_lane(bits) finds the first.
lanes_below: Callable[[Vector, Vector], int] = intrinsic(_lanes_below)
lowest_lane: Callable[[int], int] = intrinsic(_lowest_lane)


def _define(operation: object, emit: Emitter) -> None:
    @type_callable(operation)
    def result(context: BaseContext) -> Callable[[types.Type, types.Type], _Vector | None]:
        return lambda left, right: left if isinstance(left, _Vector) and left == right else None

    @lower_builtin(operation, _Vector, _Vector)
    def lower(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Values
    ) -> ir.Value:
        return emit(builder, signature.return_type.element, *arguments)


for _name in ("add", "sub", "mul"):
    _define(getattr(operator, _name), _arithmetic(_name))
    _define(getattr(operator, f"i{_name}"), _arithmetic(_name))
_define(operator.truediv, _arithmetic("div"))
_define(max, lambda builder, kind, a, b: builder.select(_less(builder, kind, b, a), a, b))
_define(min, _lesser)


def aligned_zeros(shape: tuple[int, ...], kind: DTypeLike) -> Array:
    """They begin at a cache line, so that no vector straddles two."""
    size = math.prod(shape) * np.dtype(kind).itemsize
    room = np.zeros(size + _CACHE_LINE, np.uint8)
    return room[-room.ctypes.data % _CACHE_LINE :][:size].view(kind).reshape(shape)


def padded(count: int) -> int:
    """The least multiple of `LANES` that holds `count`."""
    return -(-count // LANES) * LANES
