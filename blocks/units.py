"""The units of an optical link, as types for parameters."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field, PlainValidator

from fiberflow.flowgraph.stream import Array
from fiberflow.flowgraph.units import PLAIN, Count, Unit

_PREFIXES = {"k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12}


def _prefixed(*symbols: str) -> dict[str, float]:
    prefixes = {"": 1.0, **_PREFIXES}
    return {prefix + symbol: size for symbol in symbols for prefix, size in prefixes.items()}


HERTZ = Unit("Hz", _prefixed("Hz", "S/s", "Sa/s"))
BAUD = Unit("Bd", _prefixed("Bd", "baud", "Baud"))
NANOMETRE = Unit("nm", {"um": 1e3, "µm": 1e3, "μm": 1e3})

Length = Annotated[float, Unit("km", {"m": 1e-3})]
Wavelength = Annotated[float, NANOMETRE]
Frequency = Annotated[float, HERTZ]
SymbolRate = Annotated[float, BAUD]
Attenuation = Annotated[float, Unit("dB/km", {"dB/m": 1e3})]
Dispersion = Annotated[float, Unit("ps/nm/km", {"ps/(nm km)": 1, "ps/(nm·km)": 1, "s/m^2": 1e6})]
AccumulatedDispersion = Annotated[float, Unit("ps/nm", {"ns/nm": 1e3})]
DispersionSlope = Annotated[float, Unit("ps/nm²/km", {"ps/nm^2/km": 1, "ps/nm2/km": 1})]
GroupVelocityDispersion = Annotated[
    float, Unit("ps²/km", {"ps^2/km": 1, "ps2/km": 1, "s²/m": 1e27, "s^2/m": 1e27})
]
Nonlinearity = Annotated[float, Unit("/W/km", {"1/W/km": 1, "/(W km)": 1, "/W/m": 1e3})]
Delay = Annotated[float, Unit("ps", {"fs": 1e-3, "ns": 1e3, "us": 1e6, "µs": 1e6, "μs": 1e6})]
PartsPerMillion = Annotated[float, Unit("ppm")]
ModeDispersion = Annotated[float, Unit("ps/√km", {"ps/sqrt(km)": 1, "ps/km^0.5": 1})]
AngularSpeed = Annotated[float, Unit("rad/s", {"krad/s": 1e3, "Mrad/s": 1e6})]
Angle = Annotated[float, Unit("rad", {"deg": np.pi / 180, "°": np.pi / 180})]
Polarizations = Annotated[Count, Field(ge=1, le=2)]


def watts(dbm: float) -> float:
    return 1e-3 * linear(dbm)


def dbm(power: float) -> float:
    return float(10 * np.log10(power) + 30)


def linear(decibels: float) -> float:
    return float(10 ** (decibels / 10))


def _number(value: Any) -> Any:
    """Texts as a graph file holds them: `1/3`, `1+2j`."""
    if isinstance(value, list | tuple):
        return [_number(item) for item in value]
    if isinstance(value, str) and value.strip(" )").lower().endswith(("j", "i")):
        return complex(
            value.replace("−", "-").replace(",", ".").replace(" ", "").strip("()")[:-1] + "j"
        )
    return PLAIN.read(value) if isinstance(value, str) else value


def read_table(value: Any) -> Array:
    """A read-only array of finite numbers, from an array or from nested lists."""
    numbers = _number(value)
    try:
        table = np.array(numbers)
    except ValueError:
        raise ValueError("should have rows of equal length") from None
    if table.dtype.kind not in "biufc" or table.ndim == 0 or table.size == 0:
        raise ValueError("should be a list or an array of numbers")
    if not np.isfinite(table).all():
        raise ValueError("should hold only finite numbers")
    table.flags.writeable = False
    return table


Table = Annotated[Array, PlainValidator(read_table)]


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
"""Of variables or columns in a file."""
