"""The SNR, the optimum launch power and the reach of a link, by the Gaussian noise model."""

import math
import re
from bisect import bisect_left
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar

from fiberflow.blocks.channels.gn_channel import GNChannel
from fiberflow.blocks.channels.gn_model import Budget
from fiberflow.blocks.modulation.pulse_shaper import PulseShaper
from fiberflow.blocks.streams.signals import Symbols
from fiberflow.blocks.units import watts
from fiberflow.design.arguments import over_arrays, within
from fiberflow.flowgraph import FlowgraphError
from fiberflow.flowgraph.core.findings import issue
from fiberflow.flowgraph.core.units import DECIBEL
from fiberflow.flowgraph.scheduler.audit import implausible

_MOST_SPANS = 100_000


class GNLink:
    """Link budget by the Gaussian noise (GN) model: SNR, optimum launch power and reach.

    It is the link of a `GNChannel` with these parameters. With amplified spontaneous emission (ASE)
    and nonlinear interference (NLI), the signal-to-noise ratio (SNR) at the launch power P is
    (Poggiolini 2012)

        SNR = P/(P_ASE + η P³),    P_opt = (P_ASE/(2η))^(1/3)

    Powers are in dBm per channel, and SNRs in dB. Where neither the link nor the call gives a
    power, the optimum is used.

    Args:
        symbol_rate: Symbol rate of each channel, in Bd.
        spans: Number of equal spans, each followed by an amplifier.
        polarizations: Number of polarizations, 1 or 2.
        wavelength: Wavelength of the optical carrier, in nm.
        **parameters: Further parameters of a `GNChannel`. The span's `length`, in km, is required.

    Example:
        >>> wdm = dict(symbol_rate="32 GBd", channels=9, spacing="50 GHz")
        >>> link = design.GNLink(spans=20, length="80 km", **wdm)
        >>> round(link.best_power, 1), round(link.snr(), 1), link.reach(snr=12)
        (-1.3, 16.8, 60)
        >>> power = 1e-3 * 10 ** (link.best_power / 10)
        >>> round(float(link.ase_power / (link.eta * power**3)), 3)  # ASE is twice the NLI there
        2.0
    """

    def __init__(
        self,
        /,
        *,
        symbol_rate: float | str,
        spans: int = 1,
        polarizations: int = 2,
        wavelength: float | str = 1550.0,
        **parameters: Any,
    ) -> None:
        if polarizations not in (1, 2):
            raise FlowgraphError(
                f"should be 1 or 2, not {polarizations!r}", parameter="polarizations"
            )
        self._channel = GNChannel(symbol_rate=symbol_rate, spans=spans, **parameters)
        issue(implausible(self._channel))
        carrier = PulseShaper(symbol_rate=symbol_rate, wavelength=wavelength).wavelength
        self._stream = Symbols(polarizations=polarizations, wavelength=carrier)
        self._budget(self._channel.spans, 0.0)
        self._told: set[str] = set()
        self._judge(self._working_power)

    def _judge(self, power: float) -> None:
        """Each kind of doubt is told once."""
        for doubt in self._channel.doubts_at(self._stream, power):
            kind = re.sub(r"[-\d.]", "", doubt.cause)
            if kind not in self._told and doubt.name not in self._channel.silence:
                self._told.add(kind)
                issue([doubt])

    def _budget(self, spans: int, power: float) -> Budget:
        return self._channel.budget(self._stream, spans, power)

    @cached_property
    def _working_power(self) -> float:
        """With Raman scattering a budget depends on the power: the link's, or else the best."""
        if self._channel.power is not None or not self._varies:
            return self._channel.power or 0.0
        return self.best_power

    @cached_property
    def _varies(self) -> bool:
        weak, strong = (self._budget(1, power) for power in (-10.0, 0.0))
        return not np.allclose(weak[:2], strong[:2], rtol=1e-6, atol=0)

    @property
    def ase_power(self) -> float:
        """The ASE power in W, in a bandwidth of the symbol rate, over all polarizations."""
        return self._budget(self._channel.spans, self._working_power).ase

    @property
    def eta(self) -> float:
        """The NLI coefficient η in 1/W². If P counts one of two polarizations, multiply by 4."""
        return float(self._budget(self._channel.spans, self._working_power).eta)

    @property
    def best_power(self) -> float:
        """The optimum launch power per channel, in dBm, which maximizes the SNR."""
        return self._best_power(self._channel.spans)

    def _best_power(self, spans: int) -> float:
        """Without depletion or Raman scattering, the interference is then half of the ASE."""
        budget = self._budget(spans, -10.0)
        if not (budget.ase and budget.eta):
            raise FlowgraphError(
                "a link without noise or without the Kerr effect has no best power"
            )
        best = 10 * math.log10(budget.ase / 2 / budget.eta) / 3 + 30
        if not (budget.depletion or self._varies):
            return best
        bounds = best - 40, best + 3 * self._varies
        return float(minimize_scalar(lambda power: -self._ratio(spans, power), bounds=bounds).x)

    def _ratio(self, spans: int, power: float) -> float:
        return self._budget(spans, power).snr(watts(power))

    def _snr(self, spans: int, power: float | None) -> float:
        ratio = self._ratio(spans, self._best_power(spans) if power is None else power)
        return 10 * math.log10(ratio) if ratio else -math.inf

    @over_arrays("power")
    def snr(self, power: ArrayLike | None = None) -> float:
        """The SNR in dB at a launch power in dBm, or at each of an array of them."""
        return self._snr(self._channel.spans, self._power(power))

    @over_arrays("snr", "power")
    def reach(self, snr: ArrayLike, power: ArrayLike | None = None) -> int:
        """The maximum number of spans that still gives this SNR, whatever the link's `spans`."""
        wanted, launch = within("snr", snr, -100, 1000, DECIBEL), self._power(power)

        def fails(spans: int) -> bool:
            return self._snr(spans, launch) < wanted

        if not fails(_MOST_SPANS):
            raise FlowgraphError(f"is still met after {_MOST_SPANS} spans", parameter="snr")
        return bisect_left(range(1, _MOST_SPANS + 1), True, key=fails)

    def _power(self, power: object) -> float | None:
        if power is None:
            return self._channel.power
        launch = GNChannel(**self._channel.given() | {"power": power}).power
        if self._varies:
            self._judge(launch or 0.0)
        return launch
