"""Vectors as wide as the processor's registers, for kernels that hold many at once.

Every other primitive follows the width of its operands. Sums over lanes then round differently from
one processor to another, so no decision on integers and no random draw may depend on these. NEON
has twice the registers of AVX2 at half the width, and so takes the same 32 bytes.
"""

from typing import Any

from fiberflow.blocks.kernels.simd.memory import loads_of
from fiberflow.blocks.kernels.simd.vector import (
    HAS_AVX512,
    VectorType,
    primitive,
    spread,
    vector_of,
)

BYTES = 64 if HAS_AVX512 else 32
LANES = BYTES // 4

lanes_of, load, load_some, load_complex, transpose = loads_of(BYTES)


@primitive
def splat(typing: Any, like: Any, value: Any) -> Any:
    vector = like if isinstance(like, VectorType) else vector_of(like, BYTES)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return spread(context, builder, values[1], value, vector)

    return vector(like, value), emit
