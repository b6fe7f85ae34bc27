"""Measures the signal-to-noise ratio against the symbols that were sent."""

import math
from dataclasses import dataclass

import numpy as np

from fiberflow.blocks.detection.references import audit_dispersion, audit_symbols
from fiberflow.blocks.kernels.moments import error_moments
from fiberflow.blocks.streams.signals import Symbols, check_reference
from fiberflow.flowgraph import Array, Curve, Input, Reading, Sink, Tally


@dataclass(frozen=True, repr=False, eq=False)
class SignalToNoise(Tally):
    """The sums of `error_moments`, for each polarization."""

    symbols: int
    energy: Array
    error: Array
    correlation: Array

    shown = ("snr_db", "evm", "symbols")

    @property
    def _noise_to_signal(self) -> float:
        if not self.energy.all():
            return math.nan
        signal = np.sum(abs(self.energy + self.correlation) ** 2 / self.energy)
        noise = np.sum(self.error - abs(self.correlation) ** 2 / self.energy)
        return max(float(noise / signal), 0.0) if signal else math.inf

    @property
    def snr_db(self) -> float:
        ratio = self._noise_to_signal
        return -10 * math.log10(ratio) if ratio else math.inf

    @property
    def evm(self) -> float:
        """The root-mean-square error, as a fraction of the root-mean-square signal."""
        return math.sqrt(self._noise_to_signal)

    def curves(self) -> dict[str, Curve]:
        return {"snr_db": Curve("SNR (dB)"), "evm": Curve("EVM", usual=False)}

    def readings(self) -> list[Reading]:
        if not self.symbols:
            return [Reading("SNR", "–"), Reading("EVM", "–")]
        return [
            Reading("SNR", f"{self.snr_db:.2f} dB", f"{self.symbols:.3g} symbols"),
            Reading("EVM", f"{100 * self.evm:.2f} %"),
        ]

    def summary(self) -> str:
        if not self.symbols:
            return "no symbols counted"
        return f"SNR {self.snr_db:.2f} dB, EVM {100 * self.evm:.2f} %, {self.symbols} symbols"


class SNRMeter(Sink):
    """Signal-to-noise ratio (SNR) and error vector magnitude (EVM), against the sent symbols.

    The signal is the reference x times the complex gain h that fits the input y by least squares
    over the whole run, for each polarization. All the rest is noise, so a constant phase or scale
    costs nothing:

        SNR = Σ |h x|^2 / Σ |y − h x|^2,    EVM = 1/√SNR

    Its results are `snr_db`, `evm` as a fraction of the root-mean-square signal, and `symbols`, the
    number of time slots.

    Example:
        >>> sent = b.Modulator(b.QAM(16))(np.random.default_rng(1).integers(2, size=2**18))
        >>> result = b.SNRMeter()(b.AWGN(es_n0=20)(sent, seed=1), sent)
        >>> round(result.snr_db), round(result.evm, 2)
        (20, 0.1)
    """

    keywords = ("signal-to-noise ratio", "effective SNR", "error vector magnitude", "EVM")

    input = Input(Symbols)
    reference = Input(Symbols, description="the symbols that were sent")

    _polarizations: int
    _facts: tuple[Symbols, Symbols]

    def prepare(self, stream: Symbols, reference: Symbols) -> None:
        check_reference(stream, reference)
        self._polarizations = stream.polarizations
        self._facts = stream, reference

    def audit(self, symbols: Array, reference: Array) -> None:
        audit_symbols(self, self._facts, symbols, reference)
        audit_dispersion(self, self._facts[0], symbols, reference)

    def start(self) -> None:
        self.report(SignalToNoise(0, *np.zeros((3, self._polarizations))))

    def work(self, symbols: Array, reference: Array) -> None:
        sums = (part.sum(axis=0) for part in error_moments(symbols, reference))
        self.report(SignalToNoise(symbols.size // self._polarizations, *sums))
