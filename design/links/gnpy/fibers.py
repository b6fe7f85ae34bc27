"""GNPy's fibers, as a FiberSpan."""

from collections.abc import Iterator
from typing import Any

from fiberflow import blocks as b
from fiberflow.blocks.channels.fiber.glass import KERR_AREA
from fiberflow.blocks.units import LIGHT_SPEED, NANOMETRES
from fiberflow.design.links.gnpy.entries import Entry, variety_of
from fiberflow.flowgraph import FlowgraphWarning

_OF_A_TYPE = "dispersion", "effective_area", "gamma"
_ONLY_IN_PARAMS = "dispersion_slope", "dispersion_per_frequency", "ref_wavelength", "ref_frequency"
_OF_A_SPAN = (
    *("length", "length_units", "loss_coef", "loss_coef_per_frequency"),
    *("att_in", "con_in", "con_out", "lumped_losses"),
)
_NO_EFFECT = "type_variety", "pmd_coef", "pmd_coef_defined"
_RAMAN_CURVES = "raman_efficiency", "raman_coefficient"


def kilometres(element: Entry) -> float:
    given = element.part("params")
    unit = given.text("length_units", None, ("km", "m"))
    return given.number("length", None, 0) * (1e-3 if unit == "m" else 1)


def parameters_of(element: Entry, equipment: Entry, raman: bool) -> Entry:
    """Its own, over those that GNPy takes from its type."""
    given, kind = element.part("params"), variety_of(element, equipment, element.text("type"))
    idle = () if raman or element.text("type") == "RamanFiber" else _RAMAN_CURVES
    given.refuse_others(*_OF_A_TYPE, *_ONLY_IN_PARAMS, *_OF_A_SPAN, *_NO_EFFECT, *idle)
    kind.refuse_others(*_OF_A_TYPE, *_ONLY_IN_PARAMS, *_NO_EFFECT, *idle)
    taken = {key: value for key, value in kind.values.items() if key in _OF_A_TYPE}
    return given.over(Entry(kind.file, "", taken))


def unused_values(element: Entry, equipment: Entry, given: Entry) -> Iterator[FlowgraphWarning]:
    kind = variety_of(element, equipment, element.text("type"))
    for key in _ONLY_IN_PARAMS:
        if key in kind and key not in given:
            cause = f"GNPy 3.0.1 does not read a fiber type's {key}, so it is left out here too"
            yield kind.doubt(cause, "give it in the element's params")
    if "gamma" in given and "effective_area" in given:
        implied = KERR_AREA / (1550 * 1e12 * given.number("effective_area")) / 1e3
        if abs(given.number("gamma") / implied - 1) > 0.01:
            yield given.doubt("GNPy takes γ from effective_area, so gamma is left out here too")


def _against_wavelength(table: Entry, scale: float) -> list[list[float]]:
    frequency, values = table.numbers("frequency"), table.numbers("value")
    if len(frequency) != len(values) or frequency.min() < 1e14:
        raise table.error("needs one frequency in Hz for each value", "frequency")
    rows = zip(frequency.tolist(), values.tolist(), strict=True)
    return [[round(NANOMETRES / f, 4), round(value * scale, 9)] for f, value in rows]


def span_for(element: Entry, given: Entry, raman: bool, connector: float) -> b.FiberSpan:
    """`connector` is the loss at its end in dB, which GNPy takes from every pump."""
    wavelength = NANOMETRES / given.number("ref_frequency", LIGHT_SPEED / 1550e-9, 1e14, 1e15)
    wavelength = 1e9 * given.number("ref_wavelength", wavelength * 1e-9, 4e-7, 2.5e-6)
    if "gamma" in given and "effective_area" not in given:
        area = KERR_AREA / (1e3 * given.number("gamma", None, 1e-4, 0.02) * wavelength)
    else:
        area = 1e12 * given.number("effective_area", 83e-12, 5e-12, 4e-10)
    if (length := kilometres(element)) > 1000:
        raise element.error(f"is {length:g} km without an amplifier; are they metres?", "length")
    span: dict[str, Any] = {"length": f"{kilometres(element):.10g} km"}
    if rows := given.items("loss_coef_per_frequency"):
        columns = {"frequency": "frequency", "value": "loss_coef_value"}
        table = {name: [row.number(key) for row in rows] for name, key in columns.items()}
        span["loss_spectrum"] = _against_wavelength(given.child(given.name, table), 1)
    elif isinstance(given.values.get("loss_coef"), dict):
        span["loss_spectrum"] = _against_wavelength(given.part("loss_coef"), 1)
    elif element.text("type") == "RamanFiber":
        span["loss_spectrum"] = [[1550.0, given.number("loss_coef", None, 0.005, 10)]]
    else:
        span["loss"] = f"{given.number('loss_coef', None, 0.005, 10):g} dB/km"
    dispersion = 1e6 * given.number("dispersion", 1.67e-5, -1e-3, 1e-3)
    if "dispersion_per_frequency" in given:
        span["dispersion_spectrum"] = _against_wavelength(
            given.part("dispersion_per_frequency"), 1e6
        )
    elif "dispersion_slope" in given:
        slope = 1e-3 * given.number("dispersion_slope", None, -2e3, 2e3)
        ends = [
            [end, round(dispersion + slope * (end - wavelength), 9)] for end in (1250.0, 1700.0)
        ]
        span["dispersion_spectrum"] = ends
    else:
        span["dispersion"] = f"{dispersion:.10g} ps/nm/km"
    span |= {"effective_area": round(area, 6), "reference_wavelength": f"{wavelength:.10g} nm"}
    if losses := given.items("lumped_losses"):
        span["lumped_losses"] = [[one.number("position"), one.number("loss")] for one in losses]
    if element.text("type") == "RamanFiber":
        settings = element.part("operational")
        span["temperature"] = settings.number("temperature")
        for pump in settings.items("raman_pumps"):
            way = pump.text("propagation_direction", None, ("coprop", "counterprop"))
            line = f"{pump.number('frequency', None, 1.5e14, 3e14) / 1e12:.10g} THz"
            power = 1e3 * pump.number("power", None, 0, 10) * 10 ** (-connector / 10)
            pumps = span.setdefault("forward_pumps" if way == "coprop" else "backward_pumps", {})
            pumps[line] = pumps.get(line, 0) + power
        for key in {"forward_pumps", "backward_pumps"} & span.keys():
            span[key] = {line: f"{power:.8g} mW" for line, power in span[key].items() if power}
    return b.FiberSpan(**span, raman=raman)
