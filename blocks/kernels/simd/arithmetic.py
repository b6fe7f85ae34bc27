"""Operations on vectors, lane by lane."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from fiberflow.blocks.kernels.simd.vector import (
    HAS_AVX2,
    HAS_AVX512,
    INDEX,
    VectorType,
    call_llvm,
    first_vector,
    pick,
    primitive,
    spread,
    vector_of,
)


@primitive
def is_single(typing: Any, vector: Any) -> Any:
    """Whether the lanes are float32, as a constant that the compiler folds."""
    single = vector.element == types.float32
    return types.boolean(vector), lambda context, *_: context.get_constant(types.boolean, single)


@primitive
def splat(typing: Any, like: Any, value: Any) -> Any:
    """`value` in every lane of a vector of the same type as `like`, a vector or an array."""
    vector = like if isinstance(like, VectorType) else vector_of(like)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return spread(context, builder, values[1], value, vector)

    return vector(like, value), emit


@primitive
def select(typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    vector = first_vector(chosen, otherwise)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        one = spread(context, builder, values[1], chosen, vector)
        return builder.select(
            values[0], one, spread(context, builder, values[2], otherwise, vector)
        )

    return vector(mask, chosen, otherwise), emit


@primitive
def bitmask(typing: Any, mask: Any) -> Any:
    """An unsigned integer with bit i set where lane i is true."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], ir.IntType(mask.lanes))
        return bits if mask.lanes == 64 else builder.zext(bits, ir.IntType(64))

    return types.uint64(mask), emit


@primitive
def odd_lanes(typing: Any, first: Any, second: Any) -> Any:
    """Those of one vector, followed by those of another."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return pick(builder, values[0], values[1], range(1, 2 * first.lanes, 2))

    return first(first, first), emit


@primitive
def total(typing: Any, vector: Any) -> Any:
    """The sum of the lanes of floats."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        value, lanes = values[0], vector.lanes
        while lanes := lanes // 2:
            low, high = (pick(builder, value, value, range(at, at + lanes)) for at in (0, lanes))
            value = builder.fadd(low, high)
        scalar = builder.extract_element(value, INDEX(0))
        return context.cast(builder, scalar, vector.element, types.float64)

    return types.float64(vector), emit


@primitive
def greatest_lane(typing: Any, vector: Any) -> Any:
    """Of floats that are no NaN."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        value, lanes = values[0], vector.lanes
        while lanes := lanes // 2:
            low, high = (pick(builder, value, value, range(at, at + lanes)) for at in (0, lanes))
            value = builder.select(builder.fcmp_ordered(">", low, high), low, high)
        return builder.extract_element(value, INDEX(0))

    return vector.element(vector), emit


def _reduction(name: str) -> Callable[..., Any]:
    def define(typing: Any, vector: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            shape = values[0].type
            one = call_llvm(
                builder, f"llvm.vector.reduce.{name}.{{}}", shape, shape.element, [*values]
            )
            return builder.zext(one, ir.IntType(64))

        return types.int64(vector), emit

    return primitive(define)


least_lane = _reduction("umin")
"""Of 32-bit integers, read as unsigned."""
xor_of_lanes = _reduction("xor")


def _lanewise(
    on_floats: Callable[..., Any] | None, on_integers: Callable[..., Any], mask: bool = False
) -> Callable[..., Any]:
    """A function of two operands, of which one may be a scalar."""

    def define(typing: Any, left: Any, right: Any) -> Any:
        vector = first_vector(left, right)
        operation = on_floats if isinstance(vector.element, types.Float) else on_integers
        if operation is None or any(
            isinstance(k, VectorType) and k != vector for k in (left, right)
        ):
            return None

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            one = spread(context, builder, values[0], left, vector)
            return operation(builder, one, spread(context, builder, values[1], right, vector))

        return (VectorType(types.boolean, vector.lanes) if mask else vector)(left, right), emit

    return primitive(define)


def _instruction(name: str, **options: Any) -> Callable[..., Any]:
    return lambda builder, *operands: getattr(builder, name)(*operands, **options)


def _fusible(name: str) -> Callable[..., Any]:
    return _instruction(name, flags=("contract",))


def _builtin(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *operands: Any) -> Any:
        return call_llvm(
            builder, f"llvm.{name}.{{}}", operands[0].type, operands[0].type, [*operands]
        )

    return emit


def _comparison(sign: str) -> Callable[..., Any]:
    return _lanewise(
        lambda builder, *operands: builder.fcmp_ordered(sign, *operands),
        lambda builder, *operands: builder.icmp_signed(sign, *operands),
        mask=True,
    )


def _extreme(sign: str, name: str) -> Callable[..., Any]:
    """Gives the second operand where the first is NaN."""
    return _lanewise(
        lambda builder, a, b: builder.select(builder.fcmp_ordered(sign, a, b), a, b), _builtin(name)
    )


def _on_bits(name: str) -> Callable[..., Any]:
    """A bitwise operation, which on floats acts on their representation."""

    def on_floats(builder: Any, *operands: Any) -> Any:
        shape = operands[0].type
        integers = ir.VectorType(
            ir.IntType(32 if shape.element == ir.FloatType() else 64), shape.count
        )
        result = getattr(builder, name)(*(builder.bitcast(value, integers) for value in operands))
        return builder.bitcast(result, shape)

    return _lanewise(on_floats, _instruction(name))


def _scale_bytes(builder: Any, value: Any, factor: Any) -> Any:
    wide = ir.VectorType(ir.IntType(16), value.type.count)
    product = builder.mul(builder.zext(value, wide), builder.zext(factor, wide))
    return builder.trunc(builder.lshr(builder.add(product, wide(64)), wide(7)), value.type)


def _signed_floats(builder: Any, value: Any, sign: Any) -> Any:
    integers = ir.VectorType(INDEX, value.type.count)
    bit = builder.and_(builder.bitcast(sign, integers), integers(-(2**31)))
    return builder.bitcast(builder.xor(builder.bitcast(value, integers), bit), value.type)


def _signed_bytes(builder: Any, value: Any, sign: Any) -> Any:
    if HAS_AVX512 or not HAS_AVX2:
        return builder.select(
            builder.icmp_signed("<", sign, sign.type(0)), builder.neg(value), value
        )
    nonzero, halves = builder.or_(sign, sign.type(1)), []
    for lanes in range(32), range(32, 64):
        parts = [pick(builder, whole, whole, lanes) for whole in (value, nonzero)]
        halves.append(
            call_llvm(builder, "llvm.x86.avx2.psign.b", parts[0].type, parts[0].type, parts)
        )
    return pick(builder, halves[0], halves[1], range(64))


signed = _lanewise(_signed_floats, _signed_bytes)
"""The first operand, negated where the second has its sign bit set. For float32 and bytes."""
minimum = _extreme("<", "smin")
maximum = _extreme(">", "smax")
lesser_magnitude = _extreme("<", "umin")
greater_magnitude = _extreme(">", "umax")
"""For the results of `abs`, among which the byte -128 stands for 128."""
add_saturating = _lanewise(_fusible("fadd"), _builtin("sadd.sat"))
subtract_saturating = _lanewise(_fusible("fsub"), _builtin("ssub.sat"))
times_fraction = _lanewise(_fusible("fmul"), _scale_bytes)
"""A product. For bytes, both are unsigned and the second counts 128ths; the result is rounded."""


def _unary(
    operation: Callable[..., Any], element: Callable[[Any], Any] = lambda same: same
) -> Callable[..., Any]:
    """`operation` takes a builder, the operand and the LLVM type of the result."""

    def define(typing: Any, vector: Any) -> Any:
        result = VectorType(element(vector.element), vector.lanes)

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return operation(builder, values[0], context.get_value_type(result))

        return result(vector), emit

    return primitive(define)


def _absolute(builder: Any, value: Any, shape: Any) -> Any:
    if isinstance(shape.element, ir.IntType):
        return _builtin("abs")(builder, value, ir.IntType(1)(0))
    return _builtin("fabs")(builder, value)


def _negative(builder: Any, value: Any, shape: Any) -> Any:
    return builder.neg(value) if isinstance(shape.element, ir.IntType) else builder.fneg(value)


def _integer_like(element: Any) -> Any:
    return types.Integer.from_bitwidth(element.bitwidth)


def _float_like(element: Any) -> Any:
    return getattr(types, f"float{element.bitwidth}")


def _all_bits(builder: Any, flags: Any, shape: Any) -> Any:
    if isinstance(shape.element, ir.IntType):
        return builder.neg(flags)
    integers = ir.VectorType(INDEX, shape.count)
    return builder.bitcast(builder.neg(builder.fptosi(flags, integers)), shape)


all_bits = _unary(_all_bits)
"""From lanes of 0 or 1, a mask for `&`. Without AVX-512, a loop keeps a comparison's mask badly."""
sqrt = _unary(lambda builder, value, shape: _builtin("sqrt")(builder, value))
widened = _unary(_instruction("fpext"), lambda single: types.float64)
to_integer = _unary(_instruction("fptosi"), _integer_like)
to_float = _unary(_instruction("sitofp"), _float_like)
bits_of = _unary(_instruction("bitcast"), _integer_like)
from_bits = _unary(_instruction("bitcast"), _float_like)


def _define_operator(function: Any, *symbols: Any) -> None:
    """Emits a primitive in place. With `overload`, each pair of types would compile a function."""
    define = function.__wrapped__

    def generic(template: Any, kinds: Any, keywords: Any) -> Any:
        on_vectors = any(isinstance(kind, VectorType) for kind in kinds)
        if on_vectors and (defined := define(template.context, *kinds)):
            return defined[0]
        return None

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        _, emit_primitive = define(context.typing_context, *signature.args)
        return emit_primitive(context, builder, signature, values)

    scalars = types.Number, types.Boolean
    pairs = [(VectorType, VectorType)]
    pairs += [pair for kind in scalars for pair in ((VectorType, kind), (kind, VectorType))]
    for symbol in symbols:
        infer_global(symbol)(type("VectorOperator", (AbstractTemplate,), {"generic": generic}))
        for kinds in [(VectorType,)] if symbol in (abs, operator.neg) else pairs:
            lower_builtin(symbol, *kinds)(emit)


_define_operator(_lanewise(_fusible("fadd"), _instruction("add")), operator.add, operator.iadd)
_define_operator(_lanewise(_fusible("fsub"), _instruction("sub")), operator.sub, operator.isub)
_define_operator(_lanewise(_fusible("fmul"), _instruction("mul")), operator.mul, operator.imul)
_define_operator(_lanewise(_instruction("fdiv"), _instruction("sdiv")), operator.truediv)
_define_operator(_lanewise(None, _instruction("shl")), operator.lshift)
_define_operator(_lanewise(None, _instruction("ashr")), operator.rshift)
_define_operator(_on_bits("and_"), operator.and_)
_define_operator(_on_bits("or_"), operator.or_, operator.ior)
_define_operator(_on_bits("xor"), operator.xor, operator.ixor)
_define_operator(_comparison("<"), operator.lt)
_define_operator(_comparison(">"), operator.gt)
_define_operator(_comparison("=="), operator.eq)
_define_operator(_unary(_absolute), abs)
_define_operator(_unary(_negative), operator.neg)
