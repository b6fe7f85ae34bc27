"""The units of an optical link, as types for parameters."""

import math
from collections.abc import Callable, Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import Field, PlainValidator

from fiberflow.flowgraph import Advanced, Array, Count, Plausible, Unit
from fiberflow.flowgraph.core.units import DBM, DECIBEL, read_array

LIGHT_SPEED = 299_792_458.0
NANOMETRES = 1e9 * LIGHT_SPEED
"""Over a frequency in Hz, the wavelength in nm; and the reverse."""
OSNR_BANDWIDTH = 12.5e9
"""The reference bandwidth of the OSNR, in Hz: 0.1 nm at 1550 nm."""

PHYSICS, WIDEBAND, RAMAN = map(Advanced, ("More physics", "Wideband", "Raman scattering"))
"""Sections of the forms of fibers and amplifiers."""

_PREFIXES = {"k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12}


def _prefixed(*symbols: str) -> dict[str, float]:
    prefixes = {"": 1.0, **_PREFIXES}
    return {prefix + symbol: size for symbol in symbols for prefix, size in prefixes.items()}


def _reciprocal(size: float) -> Callable[[float], float]:
    """Between a wavelength and a frequency, in nm and Hz."""
    return lambda value: NANOMETRES / (value * size) if value else math.inf


HERTZ = Unit("Hz", _prefixed("Hz", "S/s", "Sa/s"))
BAUD = Unit("Bd", _prefixed("Bd", "baud", "Baud"))
NANOMETRE = Unit("nm", {"um": 1e3, "µm": 1e3, "μm": 1e3, "THz": _reciprocal(1e12)})

_KM = Unit("km", {"m": 1e-3})
_LOSS = Unit("dB/km", {"dB/m": 1e3})
_D = Unit("ps/nm/km", {"ps/(nm km)": 1, "ps/(nm·km)": 1, "s/m^2": 1e6})
_TOTAL = Unit("ps/nm", {"ns/nm": 1e3})
_SLOPE = Unit("ps/nm²/km", {"ps/nm^2/km": 1, "ps/nm2/km": 1})
_BETA2 = Unit("ps²/km", {"ps^2/km": 1, "ps2/km": 1, "s²/m": 1e27, "s^2/m": 1e27})
_GAMMA = Unit("/W/km", {"1/W/km": 1, "/(W km)": 1, "/W/m": 1e3})
_PS = Unit("ps", {"fs": 1e-3, "ns": 1e3, "us": 1e6, "µs": 1e6, "μs": 1e6})
_PPM = Unit("ppm")
_PMD = Unit("ps/√km", {"ps/sqrt(km)": 1, "ps/km^0.5": 1})
_RADIAN = Unit("rad", {"deg": np.pi / 180, "°": np.pi / 180})
_DECIBELS_PER_NEPER = 10 / np.log(10)


def _as_ratio(ratio: float) -> float:
    return 10 * math.log10(ratio)


def _frequencies(low: float, high: float, typical: float, **more: Any) -> Plausible:
    return Plausible(HERTZ, low, high, typical, {f"{p}Hz": n for p, n in _PREFIXES.items()}, **more)


# A rate of 1 is a way to count time in symbols or in samples.
SYMBOL_RATES = Plausible(BAUD, 1e6, 2e12, 3e10, also=(1,))
SAMPLE_RATES = Plausible(
    HERTZ, 1e4, 1e15, 1e11, {f"{p}S/s": n for p, n in _PREFIXES.items()}, also=(1,)
)
BANDWIDTHS = _frequencies(1e6, 1e14, 3e10)
LINEWIDTHS = _frequencies(1e3, 1e10, 2e5)
OFFSETS = _frequencies(1e4, 1e13, 1e9)
CARRIERS = _frequencies(1e13, 2e15, 2e14)
SPANS = Plausible(_KM, 0, 20_000, 80)
STEPS = Plausible(_KM, 0, 99, 0.5)
GAINS = Plausible(DECIBEL, 0, 50, 20, {"as a ratio": _as_ratio})
SMALL_ANGLES = Plausible(_RADIAN, 0, 0.8, 0.05)

Length = Annotated[float, _KM, Plausible(_KM, 0, 50_000, 1000)]
Wavelength = Annotated[float, NANOMETRE]
Frequency = Annotated[float, HERTZ]
Bandwidth = Annotated[float, HERTZ, BANDWIDTHS]
_WIDTH = Unit("Hz", _prefixed("Hz") | {"nm": 10 * OSNR_BANDWIDTH})
OpticalBandwidth = Annotated[float, _WIDTH, Plausible(_WIDTH, 1e8, 1e13, OSNR_BANDWIDTH)]
Linewidth = Annotated[float, HERTZ, LINEWIDTHS]
FrequencyOffset = Annotated[float, HERTZ, OFFSETS]
SampleRate = Annotated[float, HERTZ, SAMPLE_RATES]
SymbolRate = Annotated[float, BAUD, SYMBOL_RATES]
Attenuation = Annotated[
    float,
    _LOSS,
    Plausible(
        _LOSS,
        0.005,
        5,
        0.2,
        {"dB/m": 1e3, "/km": _DECIBELS_PER_NEPER, "/m": 1e3 * _DECIBELS_PER_NEPER},
        gap=(0.03, 0.07),  # α of common fibers, in 1/km
    ),
]
Dispersion = Annotated[float, _D, Plausible(_D, 1e-3, 500, 17, {"s/m^2": 1e6})]
AccumulatedDispersion = Annotated[
    float, _TOTAL, Plausible(_TOTAL, 3, 1e7, 2000, {"s/m": 1e3, "s/nm": 1e12})
]
DispersionSlope = Annotated[
    float, _SLOPE, Plausible(_SLOPE, 1e-3, 5, 0.06, {"s/m^3": 1e-3, "ps/nm²/m": 1e3})
]
GroupVelocityDispersion = Annotated[
    float, _BETA2, Plausible(_BETA2, 1e-3, 600, 21, {"s^2/m": 1e27, "s^2/km": 1e24, "fs^2/m": 1e-3})
]
Nonlinearity = Annotated[float, _GAMMA, Plausible(_GAMMA, 0.05, 100, 1.3, {"/W/m": 1e3})]
Delay = Annotated[float, _PS, Plausible(_PS, 1e-3, 1e9, 10, {"s": 1e12, "ns": 1e3})]
PartsPerMillion = Annotated[float, _PPM, Plausible(_PPM, 1e-2, 1e4, 40, {"as a ratio": 1e6})]
ModeDispersion = Annotated[
    float,
    _PMD,
    Plausible(_PMD, 1e-4, 30, 0.1, {"s/√m": 1e12 * 1e3**0.5, "s/√km": 1e12, "fs/√km": 1e-3}),
]
AngularSpeed = Annotated[float, Unit("rad/s", {"krad/s": 1e3, "Mrad/s": 1e6})]
Angle = Annotated[float, _RADIAN, Plausible(_RADIAN, 0, 2 * np.pi + 1e-3, 1)]
Polarizations = Annotated[Count, Field(ge=1, le=2)]


def watts(dbm: float) -> float:
    return 1e-3 * linear(dbm)


def dbm(power: float) -> float:
    return float(10 * np.log10(power) + 30)


def linear(decibels: float) -> float:
    return float(10 ** (decibels / 10))


def read_table(value: Any) -> Array:
    """A read-only array of finite numbers, from an array or from nested lists."""
    table = read_array(value)
    if table.ndim == 0 or table.size == 0:
        raise ValueError("should be a list or an array of numbers")
    if not np.isfinite(table).all():
        raise ValueError("should hold only finite numbers")
    table.flags.writeable = False
    return table


Table = Annotated[Array, PlainValidator(read_table)]


_LINE = Unit("nm", {"um": 1e3, "µm": 1e3} | {n: _reciprocal(s) for n, s in _prefixed("Hz").items()})
_CARRIER = Unit("Hz", _prefixed("Hz") | {"nm": _reciprocal(1), "um": _reciprocal(1e3)})
_TILT = Unit("dB/THz")
_AREA = Unit("µm²", {"um^2": 1, "um2": 1, "µm^2": 1, "μm²": 1, "m^2": 1e12, "m²": 1e12})
_RAMAN_SLOPE = Unit("/W/km/THz", {"1/W/km/THz": 1, "/W/m/Hz": 1e15})

OpticalFrequency = Annotated[float, _CARRIER]
Tilt = Annotated[float, _TILT, Plausible(_TILT, 0, 10, 0.5)]
Area = Annotated[float, _AREA]
RamanSlope = Annotated[
    float, _RAMAN_SLOPE, Plausible(_RAMAN_SLOPE, 1e-3, 100, 0.028, {"/W/m/Hz": 1e15})
]

Pairs = tuple[tuple[float, float], ...]
_Column = tuple[str, Callable[[Any], Any], float, float]
"""Its name and unit, its reader, and its least and greatest value."""


def _pairs(example: str, *columns: _Column) -> PlainValidator:
    """Reads a mapping, or rows of two, whose entries may have units. It sorts the rows."""

    def entry(given: Any, name: str, read: Callable[[Any], Any], low: float, high: float) -> float:
        number = read(given)
        if not isinstance(number, int | float) or not low <= number <= high:
            raise ValueError(f"{given!r} should be a {name} from {low:g} to {high:g}")
        return float(number)

    def pairs(value: Any) -> Pairs:
        rows = list(value.items()) if isinstance(value, Mapping) else value
        listed = list, tuple, np.ndarray
        if not (
            isinstance(rows, listed) and all(isinstance(r, listed) and len(r) == 2 for r in rows)
        ):
            raise ValueError(f"should be like {example}, or rows of two")
        found = sorted((entry(x, *columns[0]), entry(y, *columns[1])) for x, y in rows)
        if len({x for x, _ in found}) < len(found):
            raise ValueError(f"has the same {columns[0][0]} twice")
        return tuple(found)

    return PlainValidator(pairs)


_LINES: _Column = "wavelength in nm", _LINE.read, 400, 2500
LossSpectrum = Annotated[
    Pairs,
    _pairs("{1530 nm: 0.2, 1610 nm: 0.22}", _LINES, ("loss in dB/km", _LOSS.read, 0.005, 100)),
]
DispersionSpectrum = Annotated[
    Pairs, _pairs("{1530 nm: 16, 1610 nm: 20}", _LINES, ("D in ps/nm/km", _D.read, -1000, 1000))
]
DecibelSpectrum = Annotated[
    Pairs, _pairs("{1530 nm: 5 dB, 1610 nm: 6 dB}", _LINES, ("level in dB", DECIBEL.read, -50, 100))
]
RamanSpectrum = Annotated[
    Pairs,
    _pairs(
        "{0 THz: 0, 13 THz: 0.4, 17 THz: 0}",
        ("frequency offset in Hz", HERTZ.read, 0, 1e14),
        ("gain in /W/km", _GAMMA.read, 0, 1000),
    ),
]
Pumps = Annotated[
    Pairs,
    _pairs("{1450 nm: 300 mW}", _LINES, ("power with its unit, or in dBm", DBM.read, -100, 40)),
]
LumpedLosses = Annotated[
    Pairs,
    _pairs(
        "{20 km: 0.5 dB}",
        ("position in km", _KM.read, 0, 100_000),
        ("loss in dB", DECIBEL.read, 0, 100),
    ),
]


def _names(value: Any) -> tuple[str, ...]:
    names = (
        value.split(",")
        if isinstance(value, str)
        else value
        if isinstance(value, list | tuple)
        else [value]
    )
    if not names or not all(isinstance(name, str | int) and str(name).strip() for name in names):
        raise ValueError("should be a name, a column's number, or a list of those")
    return tuple(str(name).strip() for name in names)


Names = Annotated[tuple[str, ...], PlainValidator(_names)]
"""The names of variables or columns in a file."""
