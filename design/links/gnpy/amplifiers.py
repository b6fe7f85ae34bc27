"""GNPy's amplifiers, as an EDFA with the gain and the noise of its operating point."""

import math
from typing import Any

import numpy as np
import scipy

from fiberflow import blocks as b
from fiberflow.blocks.streams.light import Light
from fiberflow.blocks.units import NANOMETRES, dbm, linear
from fiberflow.design.links.gnpy.entries import Entry, variety_of
from fiberflow.flowgraph import Array

SAVE_NETWORK = "give the file that gnpy-transmission-example writes with --save-network"

_BAND = {"f_min": 191.275e12, "f_max": 196.125e12}
# The dynamic gain tilt that GNPy 3.0.1 assumes: how the gain at 96 even steps across that band
# follows the gain at its lowest frequency.
_GAIN_TILT = """
1.000 1.018 1.036 1.053 1.071 1.090 1.109 1.128 1.148 1.167 1.187 1.207 1.226 1.243 1.256 1.265
1.274 1.284 1.293 1.304 1.316 1.330 1.344 1.360 1.378 1.398 1.418 1.434 1.446 1.453 1.460 1.467
1.474 1.481 1.488 1.495 1.502 1.510 1.518 1.527 1.535 1.545 1.557 1.569 1.582 1.599 1.620 1.646
1.672 1.692 1.706 1.714 1.722 1.730 1.738 1.746 1.754 1.763 1.771 1.779 1.788 1.796 1.805 1.814
1.824 1.836 1.847 1.862 1.881 1.903 1.925 1.948 1.974 2.001 2.028 2.055 2.082 2.118 2.163 2.217
2.272 2.322 2.370 2.414 2.459 2.499 2.536 2.570 2.603 2.630 2.652 2.668 2.684 2.695 2.705 2.715
"""
_DEFAULTS = {"gain_ripple": [0.0], "nf_ripple": [0.0], "dgt": _GAIN_TILT.split(), **_BAND}
_KINDS = (
    *("variable_gain", "fixed_gain", "advanced_model", "dual_stage"),
    *("openroadm", "openroadm_preamp", "openroadm_booster"),
)


def _decibels(ratio: float) -> float:
    return 10 * math.log10(ratio)


def model_of(element: Entry, equipment: Entry, name: str | None = None) -> Entry:
    """The equipment's entry, with what its own file and GNPy's defaults add."""
    if not (name or element.text("type_variety", "")):
        raise element.error(f"must be given; {SAVE_NETWORK}", "type_variety")
    model = variety_of(element, equipment, "Edfa", name)
    if (kind := model.text("type_def", "variable_gain")) not in _KINDS:
        raise model.error(f"'{kind}' is not modelled", "type_def")
    for key in "advanced_config_from_json", "default_config_from_json":
        if key in model:
            model = model.over(Entry.read(equipment.file.parent / model.text(key)))
    return model.over(Entry(model.file, "", _DEFAULTS))


def _two_stages(model: Entry) -> tuple[float, float, float]:
    """The stages' noise figures as ratios, and the loss between them in dB, from the two ends."""
    top, bottom = model.number("gain_flatmax"), model.number("gain_min")
    best, worst, between = linear(model.number("nf_min")), linear(model.number("nf_max")), 5.0
    if not (bottom < top and best < worst):
        raise model.error("needs gain_min under gain_flatmax, and nf_min under nf_max")
    high, low = linear(top - between), linear(2 * bottom - top - between)
    second = (worst - best) / (1 / low - 1 / high)
    if (first := best - second / high) <= 0:
        raise model.error("no two stages give these noise figures", "nf_max")
    second = min(max(second, first * linear(0.3)), first * linear(2))
    return first, second, top - _decibels(second / (best - first))


def _noise_figure(model: Entry, gain: float, channel: float, equipment: Entry) -> float:
    """As a ratio, at a gain in dB, and with the input of a 50 GHz channel in dBm."""
    kind = model.text("type_def", "variable_gain")
    if kind == "dual_stage":
        first, second = _stages(model, equipment)
        ahead = first.number("gain_flatmax")
        rest = _noise_figure(second, gain - ahead, channel, equipment)
        return _noise_figure(first, ahead, channel, equipment) + rest / linear(ahead)
    pad = max(model.number("gain_min") - gain, 0)
    short = max(model.number("gain_flatmax") - gain - pad, 0)
    if kind == "variable_gain":
        one, two, between = _two_stages(model)
        figure = _decibels(one + two / linear(gain + pad - between - short))
    elif kind == "fixed_gain":
        figure = model.number("nf0", None, -20, 50)
    elif kind == "advanced_model":
        figure = float(np.polyval(model.numbers("nf_fit_coeff"), -short))
    elif kind == "openroadm":
        figure = channel + 58 - float(np.polyval(model.numbers("nf_coef"), channel))
    elif kind == "openroadm_preamp":
        figure = channel + 58 - min((4 * channel + 275) / 7, 33)
    else:
        return 0.0
    return linear(min(figure + pad, 100))


def _stages(model: Entry, equipment: Entry) -> list[Entry]:
    stages = [model_of(model, equipment, model.text(f"{n}_variety")) for n in ("preamp", "booster")]
    if any(stage.text("type_def", "") == "dual_stage" for stage in stages):
        raise model.error("has a stage that is itself dual_stage")
    return stages


def _across(model: Entry, key: str, frequency: Array) -> Array:
    values = model.numbers(key)
    steps = np.linspace(model.number("f_min"), model.number("f_max"), len(values))
    return np.asarray(np.interp(frequency, steps, values))


def _gains(model: Entry, gain: float, tilt: float, light: Light) -> Array:
    """In dB. A tilt has the shape of the dynamic gain tilt, and so has what keeps the mean gain."""
    frequency = light.grid.frequency
    if len(frequency) == 1:
        return np.array([gain])
    shape, gains = _across(model, "dgt", frequency), _across(model, "gain_ripple", frequency)
    if tilt and np.ptp(shape):
        width = model.number("f_max") - model.number("f_min")
        gains = gains - shape * tilt / np.polyfit((frequency - frequency[0]) / width, shape, 1)[0]
    gains = gains + gain - _decibels(float(np.mean(10 ** (gains / 10))))
    if np.ptp(gains) <= 0.05 or shape.min() <= 0:
        return np.asarray(gains)

    def excess(amount: float) -> float:
        return (
            _decibels(np.average(10 ** ((gains + amount * shape) / 10), weights=light.total)) - gain
        )

    reach = (np.ptp(gains) + 1) / shape.min()
    return np.asarray(gains + shape * scipy.optimize.brentq(excess, -reach, reach))


def _spectrum(frequency: Array, decibels: Array) -> list[list[float]]:
    rows = zip(np.round(NANOMETRES / frequency, 3), np.round(decibels, 4), strict=True)
    return [[float(x), float(y)] for x, y in rows][: None if np.ptp(decibels) > 1e-4 else 1]


def amplifier_for(element: Entry, equipment: Entry, light: Light, spacing: float) -> b.EDFA:
    """For the light that enters it."""
    model = element.part("params").over(model_of(element, equipment))
    settings, frequency = element.part("operational"), light.grid.frequency
    settings.refuse_others("gain_target", "delta_p", "tilt_target", "out_voa", "in_voa")
    if "gain_target" not in settings:
        raise element.error(f"must be given; {SAVE_NETWORK}", "gain_target")
    last = _stages(model, equipment)[1] if model.text("type_def", "") == "dual_stage" else model
    target, most = (
        settings.number("gain_target", None, -40, 80),
        last.number("p_max", None, -50, 60),
    )
    arriving = dbm(light.total.sum())
    gain = min(target, most - arriving)
    gains = _gains(model, gain, settings.number("tilt_target", 0, -30, 30), light)
    channel = arriving + _decibels(50e9 / spacing / len(frequency))
    given: dict[str, Any] = {"gain_spectrum": _spectrum(frequency, gains)}
    if len(given["gain_spectrum"]) == 1 and target >= 0:
        given = {"gain": f"{target:.8g} dB"}
    given |= {"silence": "model"} if gains.min() < 0 else {}  # the noise below allows for that
    if not (figure := _noise_figure(model, gain, channel, equipment)):
        return b.EDFA(**given, max_power=f"{most:g} dBm", n_sp=0)
    # GNPy's noise is F G photons, and an EDFA's is F G − 1.
    ripple = 10 ** (_across(model, "nf_ripple", frequency) / 10)
    figures = _spectrum(frequency, 10 * np.log10(figure * ripple + 10 ** (-gains / 10)))
    flat = len(figures) == 1 and figures[0][1] >= 0
    given |= {"noise_figure": f"{figures[0][1]:g} dB"} if flat else {"noise_spectrum": figures}
    return b.EDFA(**given, max_power=f"{most:g} dBm")
