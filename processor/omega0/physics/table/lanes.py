"""A SIMD vector of float32 for kernels, with ``+`` and ``*``.

LLVM maps it to whatever registers the processor has. Left to itself, it does not vectorise loops
as short as the table's, and interpolation takes three times as long.
"""

import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from omega0.physics.table.recipe import LANES

_intrinsic: Callable[..., Any] = intrinsic  # callers do not pass the first argument
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_INDICES = ir.VectorType(ir.IntType(32), LANES)
_FUSED = ("contract",)  # a product and a sum may become one instruction


class _Lanes(types.Type):
    pass


_LANES = _Lanes("float32_lanes")
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


@_intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """``array[index]``, where a tuple indexes all but the last dimension, which is the lanes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, arguments), align=4)

    return _LANES(array, index), generate


@_intrinsic
def combine(typing: Any, array: Any, index: Any, weights: Any) -> Any:
    """The weighted sum of consecutive vectors, from ``array[index]`` on. ``weights`` is a tuple."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first, products = _pointer(context, builder, signature, arguments), []
        for step, weight in enumerate(cgutils.unpack_tuple(builder, arguments[2])):
            vector = builder.load(cgutils.gep_inbounds(builder, first, step), align=4)
            single = context.cast(builder, weight, weights.dtype, types.float32)
            products.append(builder.fmul(_broadcast(builder, single), vector, flags=_FUSED))
        return reduce(partial(builder.fadd, flags=_FUSED), products)

    return _LANES(array, index, weights), generate


@_intrinsic
def store(typing: Any, array: Any, index: Any, vector: Any) -> Any:
    """``array[index] = vector``."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _pointer(context, builder, signature, arguments), align=4)

    return types.void(array, index, vector), generate


@_intrinsic
def broadcast(typing: Any, number: Any) -> Any:
    """One number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _broadcast(builder, arguments[0])

    return _LANES(types.float32), generate


@_intrinsic
def total(typing: Any, vector: Any) -> Any:
    """The sum of the lanes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sums = arguments[0]
        for bit in reversed(range(LANES.bit_length() - 1)):
            partners = _INDICES([lane ^ (1 << bit) for lane in range(LANES)])
            sums = builder.fadd(sums, builder.shuffle_vector(sums, sums, partners))
        return builder.fpext(builder.extract_element(sums, ir.IntType(32)(0)), ir.DoubleType())

    return types.float64(vector), generate


@_intrinsic
def lowest_bit(typing: Any, bits: Any) -> Any:
    """The position of an integer's lowest set bit."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], cgutils.false_bit)

    return bits(bits), generate


def _broadcast(builder: Any, number: Any) -> Any:
    first = builder.insert_element(_VECTOR(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _INDICES(None))


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, zero = signature.args[0], context.get_constant(types.intp, 0)
    indices = [*cgutils.unpack_tuple(builder, arguments[1]), zero]
    if (kind.dtype, kind.layout, kind.ndim) != (types.float32, "C", len(indices)):
        raise TypeError(f"{kind} does not hold lanes behind {len(indices) - 1} indices")
    array = context.make_array(kind)(context, builder, arguments[0])
    first = cgutils.get_item_pointer(context, builder, kind, array, indices)
    return builder.bitcast(first, _VECTOR.as_pointer())


def _define(instruction: str, *operators: Any) -> None:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*arguments, flags=_FUSED)

    for each in operators:
        type_callable(each)(lambda _: lambda a, b: _LANES if a == b == _LANES else None)
        lower_builtin(each, _Lanes, _Lanes)(generate)


_define("fadd", operator.add, operator.iadd)
_define("fmul", operator.mul)
