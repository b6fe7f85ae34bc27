"""Vectors of 64 bytes for numba kernels, which LLVM maps onto the registers that a processor has.

The width is the same everywhere, so a kernel does the same arithmetic in the same order on every
machine. One that would run out of registers takes its loads from `native` instead.

Arithmetic and comparisons work lane by lane, and a scalar operand takes the vector's
element type. Loads and stores index an array as if it were flat, and check no bounds: `load` and
`store` need a whole vector's room, while the `_some` forms touch only the first `count` lanes.
"""

from fiberflow.blocks.kernels.simd.arithmetic import (
    add_saturating,
    all_bits,
    bitmask,
    bits_of,
    from_bits,
    greater_magnitude,
    greatest_lane,
    is_single,
    least_lane,
    lesser_magnitude,
    maximum,
    minimum,
    odd_lanes,
    select,
    signed,
    splat,
    sqrt,
    subtract_saturating,
    times_fraction,
    to_float,
    to_integer,
    total,
    widened,
    xor_of_lanes,
)
from fiberflow.blocks.kernels.simd.memory import (
    aligned_empty,
    aligned_zeros,
    gather,
    lanes_of,
    load,
    load_complex,
    load_some,
    load_word,
    prefetch,
    store,
    store_complex,
    store_some,
    store_word,
    transpose,
)
from fiberflow.blocks.kernels.simd.permuting import permute
from fiberflow.blocks.kernels.simd.vector import BYTES, LANES, Vector

__all__ = [
    "BYTES",
    "LANES",
    "Vector",
    "add_saturating",
    "aligned_empty",
    "aligned_zeros",
    "all_bits",
    "bitmask",
    "bits_of",
    "from_bits",
    "gather",
    "greater_magnitude",
    "greatest_lane",
    "is_single",
    "lanes_of",
    "least_lane",
    "lesser_magnitude",
    "load",
    "load_complex",
    "load_some",
    "load_word",
    "maximum",
    "minimum",
    "odd_lanes",
    "permute",
    "prefetch",
    "select",
    "signed",
    "splat",
    "sqrt",
    "store",
    "store_complex",
    "store_some",
    "store_word",
    "subtract_saturating",
    "times_fraction",
    "to_float",
    "to_integer",
    "total",
    "transpose",
    "widened",
    "xor_of_lanes",
]
