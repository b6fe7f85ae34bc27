"""The vector type, and what its primitives share in emitting LLVM code."""

from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils, codegen, config
from numba.extending import intrinsic, models, register_model

Vector: TypeAlias = Any

BYTES = 64
LANES = BYTES // 4
"""Lanes of float32, which most kernels use."""


def _target_features() -> list[str]:
    given = config.CPU_FEATURES
    return str(codegen.get_host_cpu_features() if given is None else given).split(",")


HAS_AVX2 = "+avx2" in _target_features()
HAS_AVX512 = "+avx512f" in _target_features()
"""Of the processor that numba compiles for: whether a register holds 64 bytes, and has masks."""

INDEX = ir.IntType(32)


class VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, element: Any, lanes: int) -> None:
        self.element, self.lanes = element, lanes
        super().__init__(f"Vector[{element} x {lanes}]")


class VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: VectorType) -> None:
        element = manager.lookup(vector.element).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.lanes))


register_model(VectorType)(VectorModel)


def primitive(define: Callable[..., Any]) -> Callable[..., Any]:
    """`define` maps the argument types to the result type and a function that emits the code."""
    compiled: Callable[..., Any] = intrinsic(define)
    return compiled


def vector_of(array: Any, width: int = BYTES) -> VectorType:
    element = getattr(array.dtype, "underlying_float", array.dtype)
    return VectorType(element, 8 * width // element.bitwidth)


def first_vector(*kinds: Any) -> VectorType:
    return next(kind for kind in kinds if isinstance(kind, VectorType))


def pick(builder: Any, first: Any, second: Any, lanes: Any) -> Any:
    order = list(lanes)
    return builder.shuffle_vector(first, second, ir.VectorType(INDEX, len(order))(order))


def spread(context: Any, builder: Any, value: Any, kind: Any, vector: VectorType) -> Any:
    if isinstance(kind, VectorType):
        return value
    blank = context.get_value_type(vector)(None)
    scalar = context.cast(builder, value, kind, vector.element)
    return pick(builder, builder.insert_element(blank, scalar, INDEX(0)), blank, [0] * vector.lanes)


def call_llvm(builder: Any, name: str, shape: Any, result: Any, arguments: list[Any]) -> Any:
    """Call an LLVM intrinsic, whose name ends in the vector type `shape`."""
    name = name.format(f"v{shape.count}{shape.element.intrinsic_name}")
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)
