"""Measures the power of a waveform."""

import math
from dataclasses import dataclass, field, replace
from typing import Self

from fiberflow.blocks.measurement.folding import detected
from fiberflow.blocks.streams.electrical import Electrical
from fiberflow.blocks.streams.signals import Complex, OpticalField, Samples
from fiberflow.blocks.units import dbm
from fiberflow.flowgraph import FIXED, Array, Curve, FlowgraphError, Input, Reading, Sink, Tally


@dataclass(frozen=True, repr=False)
class MeanPower(Tally):
    channels: int = field(default=0, metadata=FIXED)
    samples: int = 0
    energy: float = 0.0
    """The sum of the samples' powers, in W."""
    peak: float = 0.0

    shown = ("power_dbm", "papr_db", "samples")

    def merged(self, later: Self) -> Self:
        return replace(super().merged(later), peak=max(self.peak, later.peak))

    @property
    def power_dbm(self) -> float:
        if not self.samples:
            return math.nan
        return dbm(self.energy / self.samples) if self.energy else -math.inf

    @property
    def papr_db(self) -> float:
        """The peak-to-average power ratio of the samples seen, which grows with their number."""
        return dbm(self.peak) - self.power_dbm if self.energy else math.nan

    def curves(self) -> dict[str, Curve]:
        return {"power_dbm": Curve("Power (dBm)"), "papr_db": Curve("PAPR (dB)", usual=False)}

    def readings(self) -> list[Reading]:
        if not self.samples:
            return [Reading("Power", "–")]
        power = f"{round(self.power_dbm, 2) + 0:.2f} dBm"
        whole = f"in all {self.channels} channels, " * (self.channels > 1)
        return [Reading("Power", power, f"{whole}PAPR {self.papr_db:.1f} dB")]

    def summary(self) -> str:
        _, power, detail = self.readings()[0]
        if not self.samples:
            return "no samples counted"
        return f"{power}{' ' if self.channels > 1 else ', '}{detail}"


class PowerMeter(Sink):
    """Mean power and peak-to-average power ratio (PAPR) of a waveform.

    Its results are `power_dbm`, the mean power of all polarizations and channels, noise included;
    `papr_db`, which grows with the number of samples seen; and that number, `samples`. A field is
    in √W. A real waveform must be an optical power, with the unit W.

    Example:
        >>> field = np.sqrt(1e-3) * np.ones((2, 1024), complex)  # 1 mW in each polarization
        >>> round(b.PowerMeter()(field).power_dbm, 2)
        3.01
    """

    keywords = ("optical power", "peak-to-average power ratio", "PAPR", "dBm")

    input = Input(OpticalField, Samples, Electrical)

    _channels: int

    def prepare(self, stream: Complex) -> None:
        if isinstance(stream, Electrical) and stream.unit != "W":
            what = f"in {stream.unit}" if stream.unit else "without a unit"
            raise FlowgraphError(
                f"a real waveform {what} has no power in dBm; measure the field before the "
                "photodiode, or this waveform's levels with an EyeScope"
            )
        self._channels = len(stream.channels)

    def start(self) -> None:
        self.report(MeanPower(self._channels))

    def work(self, waveform: Array) -> None:
        powers = detected(waveform)
        energy, peak = float(powers.sum(dtype=float)), float(powers.max(initial=0))
        if energy < 0:
            raise FlowgraphError("the mean power is negative; give powers in W, not in dBm")
        self.report(MeanPower(self._channels, powers.size, energy, peak))
