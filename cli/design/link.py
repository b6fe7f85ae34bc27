"""Prints a link's SNR, launch power and reach by the Gaussian noise (GN) model."""

import math
from typing import Any

from fiberflow import design
from fiberflow.cli.settings import with_settings
from fiberflow.cli.terminal import print_json
from fiberflow.flowgraph.running.results import plain


def print_budget(options: dict[str, Any], settings: list[str], snr: str | None, json: bool) -> None:
    options = with_settings(options, settings)
    link = design.GNLink(**options)
    best = link.best_power if link.eta and link.ase_power else None
    found: dict[str, Any] = {
        "snr": link.snr(),
        "best_power": best,
        "best_snr": None if best is None else link.snr(best),
    }
    found |= {"ase_power": link.ase_power, "eta": link.eta, "reach": snr and link.reach(snr)}
    if json:
        print_json(plain(found))
        return
    if "power" in options:
        print(f"SNR at {options['power']}: {found['snr']:.2f} dB")
    if best is not None:
        print(f"Best launch power: {best:.2f} dBm a channel, for an SNR of {link.snr(best):.2f} dB")
        noise = 10 * math.log10(link.ase_power) + 30
        print(f"Amplifier noise: {noise:.2f} dBm. Nonlinear noise: {link.eta:.4g} P³/W²")
    if snr:
        print(f"Reach at an SNR of {snr}: {found['reach']} spans")
