"""Elementary functions on vectors, as short polynomials: a library call would not vectorise."""

import math

from fiberflow.blocks.kernels.compiling import inlined
from fiberflow.blocks.kernels.simd import (
    Vector,
    bits_of,
    from_bits,
    is_single,
    maximum,
    minimum,
    select,
    splat,
    to_float,
)

_LN2 = math.log(2)

# Highest power first. 2**x is a Chebyshev fit on [-1/2, 1/2]; the others are Taylor series in x².
_EXP2 = (0.00133908634, 0.00967603192, 0.0555035711, 0.240221075, 0.693147188, 1.0)
_TWICE_ARTANH = tuple(2 / (2 * k + 1) for k in reversed(range(4)))
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in reversed(range(11)))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in reversed(range(11)))
_SHORT_SINE, _SHORT_COSINE = _SINE[-6:], _COSINE[-7:]

# arctan(x)/x in x², a Chebyshev fit on [0, 1].
_ARCTAN = (
    -0.00466877331, 0.0241661895, -0.0593671008, 0.099060969,
    -0.14016585, 0.199692354, -0.333319597, 0.999999898,
)  # fmt: skip

# ln(1 + x)/x, likewise.
_LOG1P = (
    0.0142028256, -0.0665880499, 0.149434584, -0.235148638,
    0.331120519, -0.499871916, 0.999998764,
)  # fmt: skip

# Adding one of these rounds to a whole number, which is then the lowest bits of the sum.
_SINGLE_ROUNDER, _DOUBLE_ROUNDER = 1.5 * 2**23, 1.5 * 2**52

# Pi in two parts, of which the first times a whole number is exact (Cody and Waite).
_PI_HIGH, _PI_LOW = 3.140625, 9.6765358979323846e-4


@inlined
def _polynomial(x: Vector, coefficients: tuple[float, ...]) -> Vector:
    value = splat(x, coefficients[0])
    for index in range(1, len(coefficients)):
        value = value * x + coefficients[index]
    return value


@inlined
def exp(x: Vector) -> Vector:
    """In single precision, for |x| up to 87. The relative error is under 3e-7 + 1e-7 |x|."""
    exponent = x * (1 / _LN2)
    rounded = exponent + _SINGLE_ROUNDER
    fraction = _polynomial(exponent - (rounded - _SINGLE_ROUNDER), _EXP2)
    return from_bits(bits_of(fraction) + (bits_of(rounded) << 23))


@inlined
def log_ratio(above: Vector, below: Vector) -> Vector:
    """ln(above / below) in single precision, with one division, for both from 1e-37 to 1e37."""
    octaves = (bits_of(above) - bits_of(below) + (1 << 22)) >> 23
    near = from_bits(bits_of(below) + (octaves << 23))
    small = (above - near) / (above + near)
    return to_float(octaves) * _LN2 + small * _polynomial(small * small, _TWICE_ARTANH)


@inlined
def log_sum(a: Vector, b: Vector) -> Vector:
    """ln(exp(a) + exp(b)) in single precision, to 3e-6."""
    lesser = exp(maximum(-abs(a - b), -30.0))
    return maximum(a, b) + lesser * _polynomial(lesser, _LOG1P)


@inlined
def cos_sin(angle: Vector) -> tuple[Vector, Vector]:
    """To the precision of the angle, single or double, for angles up to a million."""
    rounder, sign_place = (_SINGLE_ROUNDER, 31) if is_single(angle) else (_DOUBLE_ROUNDER, 63)
    rounded = angle * (1 / math.pi) + rounder
    half_turns, sign = rounded - rounder, from_bits(bits_of(rounded) << sign_place)
    rest = angle - half_turns * _PI_HIGH - half_turns * _PI_LOW
    square = rest * rest
    if is_single(angle):
        cosine, sine = _polynomial(square, _SHORT_COSINE), _polynomial(square, _SHORT_SINE)
    else:
        cosine, sine = _polynomial(square, _COSINE), _polynomial(square, _SINE)
    return cosine ^ sign, sine * (rest ^ sign)


@inlined
def angle_of(real: Vector, imag: Vector) -> Vector:
    """In single precision, to 5e-7 rad. That of zero is 0."""
    x, y = abs(real), abs(imag)
    ratio = minimum(x, y) / maximum(maximum(x, y), 1e-30)
    angle = ratio * _polynomial(ratio * ratio, _ARCTAN)
    angle = select(y > x, -angle + math.pi / 2, angle)
    angle = select(real < 0.0, -angle + math.pi, angle)
    return select(imag < 0.0, -angle, angle)


@inlined
def wrap(angle: Vector) -> Vector:
    """In single precision, into the range from −π to π, whatever it is given."""
    half_turns = (angle * (0.5 / math.pi) + _SINGLE_ROUNDER - _SINGLE_ROUNDER) * 2.0
    rest = angle - half_turns * _PI_HIGH - half_turns * _PI_LOW
    return maximum(minimum(rest, math.pi), -math.pi)


@inlined
def multiply(real: Vector, imag: Vector, by_real: Vector, by_imag: Vector) -> tuple[Vector, Vector]:
    """The complex product."""
    return real * by_real - imag * by_imag, real * by_imag + imag * by_real
