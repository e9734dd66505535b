"""A numba type of eight doubles, for loops that must be vectorised.

Left to itself the compiler vectorises only simple loops, and on a few hundred records spends most
of its time in their scalar remainders. `Lanes` values map straight onto LLVM vectors, which it
splits to suit any processor. They take + - * / and < with each other and with numbers. Pad arrays
to a multiple of WIDTH: `load` and `store` do not check.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import (
    intrinsic,
    lower_builtin,
    models,
    register_jitable,
    register_model,
    type_callable,
)

from wearout.arrays import Array
from wearout.kernels.compiling import inlined

WIDTH = 8
Lanes = Any
"""For annotations only."""

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)


class _LanesType(types.Type):
    pass


_lanes = _LanesType("Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _DOUBLES)


def _widened(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """The arguments as vectors, a number repeated in every lane."""
    vectors = []
    for value, kind in zip(values, signature.args, strict=True):
        if kind != _lanes:
            number = context.cast(builder, value, kind, types.float64)
            first = builder.insert_element(_DOUBLES(None), number, ir.IntType(32)(0))
            value = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))
        vectors.append(value)
    return vectors


def _integers(value: int) -> Any:
    return _INTEGERS([value] * WIDTH)


def _define_operator(function: Any, emit: Callable[..., Any]) -> None:
    @type_callable(function)
    def result_type(context: Any) -> Any:
        return lambda left, right: _lanes if _lanes in (left, right) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *_widened(context, builder, signature, values))

    for pair in ((_lanes, _lanes), (_lanes, types.Number), (types.Number, _lanes)):
        lower_builtin(function, *pair)(lower)


def _arithmetic(instruction: str) -> Callable[..., Any]:
    # "contract" allows fused multiply-adds and nothing else: the order of operations stays.
    return lambda builder, left, right: getattr(builder, instruction)(
        left, right, flags=["contract"]
    )


def _less(builder: Any, left: Any, right: Any) -> Any:
    mask = builder.sext(builder.fcmp_ordered("<", left, right), _INTEGERS)
    return builder.bitcast(mask, _DOUBLES)


for _name, _instruction in dict(add="fadd", sub="fsub", mul="fmul", truediv="fdiv").items():  # noqa: C408
    _define_operator(getattr(operator, _name), _arithmetic(_instruction))
    _define_operator(getattr(operator, "i" + _name), _arithmetic(_instruction))
_define_operator(operator.lt, _less)


def _lanewise(emit: Callable[..., Any], *argument_types: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *_widened(context, builder, signature, values))

    return _lanes(*argument_types), generate


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), _DOUBLES.as_pointer())


def _holds_doubles(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.float64 and array.layout == "C"


@intrinsic
def load(typing: Any, array: Any, start: Any) -> Any:
    """Eight values of a contiguous array, from its flat index `start`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    return (_lanes(array, types.intp), generate) if _holds_doubles(array) else None


@intrinsic
def store(typing: Any, array: Any, start: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values), align=8)
        return context.get_dummy_value()

    return (types.none(array, types.intp, _lanes), generate) if _holds_doubles(array) else None


@register_jitable
def empty(slots: int) -> Array:
    """A row of `Lanes`, none of which straddles two of the processor's cache lines."""
    room = np.empty((slots + 1) * WIDTH)
    first = -(np.int64(room.ctypes.data) // 8) % WIDTH
    return room[first : first + slots * WIDTH]


@inlined
def get(work: Any, slot: int) -> Lanes:
    """From an array that is used as a row of `Lanes`."""
    return load(work, slot * WIDTH)


@inlined
def put(work: Any, slot: int, value: Lanes) -> None:
    store(work, slot * WIDTH, value)


@inlined
def add(work: Any, slot: int, value: Lanes) -> None:
    put(work, slot, get(work, slot) + value)


@inlined
def gather(table: Array, first: int, work: Array) -> None:
    """A slot for each column of the rows from `first`. The last row fills spare lanes."""
    for column in range(table.shape[1]):
        value = splat(0.0)
        for lane in range(WIDTH):
            value = _with_lane(value, lane, table[min(first + lane, len(table) - 1), column])
        put(work, column, value)


@intrinsic
def _with_lane(typing: Any, value: Any, lane: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.insert_element(values[0], values[2], values[1])

    return _lanes(_lanes, types.intp, types.float64), generate


@intrinsic
def sqrt(typing: Any, value: Any) -> Any:
    def emit(builder: Any, vector: Any) -> Any:
        kind, name = ir.FunctionType(_DOUBLES, [_DOUBLES]), f"llvm.sqrt.v{WIDTH}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [vector])

    return _lanewise(emit, value)


@intrinsic
def splat(typing: Any, number: Any) -> Any:
    return _lanewise(lambda builder, vector: vector, number)


@intrinsic
def where(typing: Any, mask: Any, if_true: Any, if_false: Any) -> Any:
    """`mask` is the result of a comparison."""

    def emit(builder: Any, bits: Any, chosen: Any, other: Any) -> Any:
        is_set = builder.icmp_signed("<", builder.bitcast(bits, _INTEGERS), _integers(0))
        return builder.select(is_set, chosen, other)

    return _lanewise(emit, mask, if_true, if_false)


@intrinsic
def maximum(typing: Any, left: Any, right: Any) -> Any:
    return _lanewise(lambda ll, a, b: ll.select(ll.fcmp_ordered(">", a, b), a, b), left, right)


@intrinsic
def minimum(typing: Any, left: Any, right: Any) -> Any:
    return _lanewise(lambda ll, a, b: ll.select(ll.fcmp_ordered("<", a, b), a, b), left, right)


@intrinsic
def shift_bits_left(typing: Any, value: Any, places: Any) -> Any:
    """Shift each double's bit pattern; `places` is a literal, and negative for a right shift."""
    if not isinstance(places, types.IntegerLiteral):
        return None
    count = places.literal_value

    def emit(builder: Any, vector: Any, _: Any) -> Any:
        shift = builder.shl if count > 0 else builder.lshr
        shifted = shift(builder.bitcast(vector, _INTEGERS), _integers(abs(count)))
        return builder.bitcast(shifted, _DOUBLES)

    return _lanewise(emit, value, places)


@intrinsic
def or_bits(typing: Any, left: Any, right: Any) -> Any:
    def emit(builder: Any, *vectors: Any) -> Any:
        bits = builder.or_(*(builder.bitcast(vector, _INTEGERS) for vector in vectors))
        return builder.bitcast(bits, _DOUBLES)

    return _lanewise(emit, left, right)


@intrinsic
def total(typing: Any, value: Any) -> Any:
    """The sum of the lanes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        double = ir.DoubleType()
        reduce = cgutils.get_or_insert_function(
            builder.module,
            ir.FunctionType(double, [double, _DOUBLES]),
            f"llvm.vector.reduce.fadd.v{WIDTH}f64",
        )
        return builder.call(reduce, [double(-0.0), values[0]], fastmath=("reassoc",))

    return types.float64(_lanes), generate
