"""Moves vectors to and from arrays."""

import ctypes
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numpy.typing import DTypeLike, NDArray

from fiberflow.blocks.kernels.simd.vector import (
    BYTES,
    HAS_AVX2,
    HAS_AVX512,
    INDEX,
    VectorType,
    call_llvm,
    pick,
    primitive,
    spread,
    vector_of,
)

Sizing = Callable[[Any], VectorType]
"""Gives the type of a vector that is loaded from an array."""


def aligned_empty(count: int, dtype: DTypeLike) -> NDArray[Any]:
    """An array that starts on a cache line, so that no vector of it straddles two."""
    raw = np.empty(count * np.dtype(dtype).itemsize + BYTES, np.uint8)
    address = ctypes.addressof(ctypes.c_char.from_buffer(raw.data))  # quicker than raw.ctypes
    return np.ndarray(count, dtype, raw, -address % BYTES)


def aligned_zeros(count: int, dtype: DTypeLike) -> NDArray[Any]:
    array = aligned_empty(count, dtype)
    array.view(np.uint8).fill(0)
    return array


def _address(context: Any, builder: Any, signature: Any, values: Any, shape: Any) -> Any:
    """Of the element that the first two arguments name: an array, and an index."""
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(data, [index]), shape.as_pointer())


def _first_lanes(
    context: Any, builder: Any, count: Any, kind: Any, lanes: int, each: int = 1
) -> Any:
    count = context.cast(builder, count, kind, types.intp)
    count = builder.select(
        builder.icmp_signed("<", count, count.type(lanes)), count, count.type(lanes)
    )
    limit = spread(context, builder, count, types.intp, VectorType(types.int32, lanes))
    return builder.icmp_signed("<", limit.type([lane // each for lane in range(lanes)]), limit)


def _whole_or_masked(
    context: Any, builder: Any, count: Any, kind: Any, lanes: int, each: int = 1
) -> Iterator[Any]:
    """Inside each of two branches: `None` where all lanes count, and else their mask.

    Before AVX-512, masked moves are slow or missing.
    """
    if HAS_AVX512:
        yield _first_lanes(context, builder, count, kind, lanes, each)
        return
    count = context.cast(builder, count, kind, types.intp)
    whole = builder.icmp_signed(">=", count, count.type(lanes // each))
    with builder.if_else(whole, likely=True) as (then, otherwise):
        with then:
            yield None
        with otherwise:
            yield _first_lanes(context, builder, count, types.intp, lanes, each)


def _load_masked(builder: Any, address: Any, masks: Iterator[Any]) -> Any:
    shape = address.type.pointee
    slot = cgutils.alloca_once(builder, shape)
    for mask in masks:
        if mask is None:
            value = builder.load(address, align=1)
        else:
            arguments = [address, INDEX(1), mask, shape(None)]
            value = call_llvm(builder, "llvm.masked.load.{}.p0", shape, shape, arguments)
        builder.store(value, slot)
    return builder.load(slot)


def _store_masked(builder: Any, value: Any, address: Any, masks: Iterator[Any]) -> None:
    for mask in masks:
        if mask is None:
            builder.store(value, address, align=1)
        else:
            arguments = [value, address, INDEX(1), mask]
            call_llvm(builder, "llvm.masked.store.{}.p0", value.type, ir.VoidType(), arguments)


def _lanes_of(vector_of: Sizing, typing: Any, array: Any) -> Any:
    """How many elements, or complex numbers, of an array one load takes."""
    lanes = vector_of(array).lanes
    return types.intp(array), lambda context, *_: context.get_constant(types.intp, lanes)


def _load(vector_of: Sizing, typing: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        shape = context.get_value_type(signature.return_type)
        return builder.load(_address(context, builder, signature, values, shape), align=1)

    return vector_of(array)(array, index), emit


def _fenced(builder: Any, value: Any) -> Any:
    """Or LLVM stores a choice between a new value and the old by a mask, which is slow in AVX2."""
    shape = value.type
    if HAS_AVX512 or not HAS_AVX2 or not isinstance(shape, ir.VectorType):
        return value
    if isinstance(shape.element, ir.IntType):
        if shape.element.width != 32:
            return value
        value = builder.bitcast(value, ir.VectorType(ir.FloatType(), shape.count))
    fenced = call_llvm(builder, "llvm.arithmetic.fence.{}", value.type, value.type, [value])
    return builder.bitcast(fenced, shape)


def _emit_store(context: Any, builder: Any, signature: Any, values: Any) -> None:
    address = _address(context, builder, signature, values, values[2].type)
    builder.store(_fenced(builder, values[2]), address, align=1)


@primitive
def store(typing: Any, array: Any, index: Any, vector: Any) -> Any:
    return (
        (types.void(array, index, vector), _emit_store)
        if vector.element == vector_of(array).element
        else None
    )


@primitive
def load_word(typing: Any, array: Any, index: Any) -> Any:
    """Eight bytes from any address, the first lowest."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values, ir.IntType(64)), align=1)

    return types.uint64(array, index), emit


@primitive
def store_word(typing: Any, array: Any, index: Any, word: Any) -> Any:
    return types.void(array, index, types.uint64), _emit_store


def _load_some(vector_of: Sizing, typing: Any, array: Any, index: Any, count: Any) -> Any:
    """Lanes from `count` on are zero."""
    vector = vector_of(array)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, signature, values, context.get_value_type(vector))
        mask = _whole_or_masked(context, builder, values[2], count, vector.lanes)
        return _load_masked(builder, address, mask)

    return vector(array, index, count), emit


@primitive
def store_some(typing: Any, array: Any, index: Any, count: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, signature, values, values[3].type)
        mask = _whole_or_masked(context, builder, values[2], count, vector.lanes)
        _store_masked(builder, values[3], address, mask)

    fits = vector.element == array.dtype
    return (types.void(array, index, count, vector), emit) if fits else None


def _load_complex(vector_of: Sizing, typing: Any, array: Any, index: Any, count: Any) -> Any:
    """The real and the imaginary parts of up to a vector of complex numbers."""
    vector = vector_of(array)
    both = VectorType(vector.element, 2 * vector.lanes)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, signature, values, context.get_value_type(both))
        mask = _whole_or_masked(context, builder, values[2], count, both.lanes, each=2)
        pairs = _load_masked(builder, address, mask)
        parts = [pick(builder, pairs, pairs, range(part, both.lanes, 2)) for part in (0, 1)]
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(vector, 2)(array, index, count), emit


@primitive
def store_complex(typing: Any, array: Any, index: Any, count: Any, real: Any, imag: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        order = [lane // 2 + lane % 2 * real.lanes for lane in range(2 * real.lanes)]
        pairs = pick(builder, values[3], values[4], order)
        address = _address(context, builder, signature, values, pairs.type)
        mask = _whole_or_masked(context, builder, values[2], count, len(order), each=2)
        _store_masked(builder, pairs, address, mask)

    fits = real == imag and real.element == vector_of(array).element
    return (types.void(array, index, count, real, imag), emit) if fits else None


@primitive
def gather(typing: Any, array: Any, start: Any, offsets: Any) -> Any:
    """The elements at `start` plus each of a vector of offsets."""
    vector = VectorType(vector_of(array).element, offsets.lanes)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        shape = context.get_value_type(vector)
        first = _address(context, builder, signature, values, shape.element)
        wide = VectorType(types.int64, vector.lanes)
        base = spread(context, builder, builder.ptrtoint(first, ir.IntType(64)), types.int64, wide)
        steps = builder.mul(
            builder.sext(values[2], base.type), base.type(vector.element.bitwidth // 8)
        )
        addresses = builder.inttoptr(
            builder.add(base, steps), ir.VectorType(first.type, vector.lanes)
        )
        every = ir.VectorType(ir.IntType(1), vector.lanes)(1)
        name = f"llvm.masked.gather.{{}}.v{vector.lanes}p0"
        return call_llvm(builder, name, shape, shape, [addresses, INDEX(1), every, shape(None)])

    return vector(array, start, offsets), emit


@primitive
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Ask for an element that will soon be needed. Any index is harmless."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, signature, values, ir.IntType(8))
        kind = ir.FunctionType(ir.VoidType(), [address.type, INDEX, INDEX, INDEX])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, INDEX(0), INDEX(3), INDEX(1)])

    return types.void(array, index), emit


def _transpose(vector_of: Sizing, typing: Any, array: Any, index: Any, stride: Any) -> Any:
    """In place, of the square whose rows are the vectors at `index`, `index + stride` and so on."""
    vector = vector_of(array)
    half = vector.lanes // 2
    zips = [
        [at + lane // 2 + lane % 2 * vector.lanes for lane in range(2 * half)] for at in (0, half)
    ]

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        shape, addresses = context.get_value_type(vector), []
        for row in range(vector.lanes):
            at = builder.add(values[1], builder.mul(values[2], values[2].type(row)))
            addresses.append(_address(context, builder, signature, (values[0], at), shape))
        rows = [builder.load(address, align=1) for address in addresses]
        for _ in range(half.bit_length()):
            pairs = zip(rows[:half], rows[half:], strict=True)
            rows = [pick(builder, upper, lower, order) for upper, lower in pairs for order in zips]
        for row, address in zip(rows, addresses, strict=True):
            builder.store(row, address, align=1)

    return types.void(array, types.intp, types.intp), emit


def loads_of(width: int) -> tuple[Callable[..., Any], ...]:
    """`lanes_of`, `load`, `load_some`, `load_complex` and `transpose`, for so many bytes."""
    sized = partial(vector_of, width=width)

    def lanes_of(typing: Any, array: Any) -> Any:
        return _lanes_of(sized, typing, array)

    def load(typing: Any, array: Any, index: Any) -> Any:
        return _load(sized, typing, array, index)

    def load_some(typing: Any, array: Any, index: Any, count: Any) -> Any:
        return _load_some(sized, typing, array, index, count)

    def load_complex(typing: Any, array: Any, index: Any, count: Any) -> Any:
        return _load_complex(sized, typing, array, index, count)

    def transpose(typing: Any, array: Any, index: Any, stride: Any) -> Any:
        return _transpose(sized, typing, array, index, stride)

    every: list[Callable[..., Any]] = [lanes_of, load, load_some, load_complex, transpose]
    return tuple(map(primitive, every))


lanes_of, load, load_some, load_complex, transpose = loads_of(BYTES)
