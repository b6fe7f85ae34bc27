"""The GN model against GNPy's, on a WDM link."""

import logging
from collections.abc import Iterator
from pathlib import Path

import gnpy
import numpy as np
from gnpy.core.elements import Edfa, Fiber
from gnpy.core.info import create_input_spectral_information
from gnpy.tools.json_io import load_equipment

SPANS, CHANNELS = 10, 41

logging.getLogger("gnpy").setLevel(logging.ERROR)


def gnpy_snrs(power: float) -> np.ndarray:
    """Of each channel of 32 GBd on a 50 GHz grid around 1550 nm, after spans of 80 km."""
    equipment = load_equipment(Path(gnpy.__file__).parent / "example-data" / "eqpt_config.json")
    fixed = vars(equipment["Edfa"]["std_fixed_gain"]) | {"gain_min": 16, "p_max": 30}
    fixed["nf_model"] = fixed["nf_model"]._replace(nf0=5.0)
    glass = {"length": 80, "length_units": "km", "loss_coef": 0.2, "dispersion": 17e-6}
    glass |= {"gamma": 1.3e-3, "pmd_coef": 0, "con_in": 0, "con_out": 0}
    first = 193.4145e12 - CHANNELS // 2 * 50e9
    comb = first, first + (CHANNELS - 1) * 50e9, 0.1, 32e9, 50e9
    signal = create_input_spectral_information(*comb, 100, 1e-3 * 10 ** (power / 10))
    for _ in range(SPANS):
        span = Fiber(uid="span", params=glass)
        edfa = Edfa(
            uid="edfa",
            params=fixed,
            operational={"gain_target": 16, "out_voa": 0, "tilt_target": 0},
        )
        span.ref_pch_in_dbm = power
        signal = edfa(span(signal))
    return 10 * np.log10(signal.signal / (signal.ase + signal.nli))


def wdm_link() -> Iterator[str]:
    from fiberflow import design

    comb = {"channels": CHANNELS, "spacing": 50e9, "symbol_rate": 32e9}
    link = design.GNLink(spans=SPANS, length=80, depletion=True, **comb)
    for power in (-6, -1, 3):
        ours, theirs = link.snr(power), gnpy_snrs(power)[CHANNELS // 2]
        work = f"GN model, SNR of the middle of {CHANNELS} channels at {power} dBm"
        yield f"| {work} | {ours:.2f} dB | GNPy: {theirs:.2f} | {ours - theirs:+.2f} dB | |"
