"""Shows the power and the generalized SNR of every channel."""

from dataclasses import dataclass, field

import numpy as np

from fiberflow.blocks.channels.fiber.interference import doubts_of, noises_of
from fiberflow.blocks.streams.channel_powers import light_of
from fiberflow.blocks.streams.signals import OpticalField
from fiberflow.flowgraph import FIXED, Array, FlowgraphError, Input, Line, Panel, Sink, Tally
from fiberflow.flowgraph.core.tally import Curve, Reading

_FREQUENCY = "Frequency (THz)"


def in_decibels(noise: Array) -> Array:
    """The ratio of a signal to its relative noise, which may be 0."""
    with np.errstate(divide="ignore"):
        return np.asarray(-10 * np.log10(noise))


@dataclass(frozen=True, repr=False, eq=False)
class BandBudget(Tally):
    worst_gsnr_db: float = field(metadata=FIXED)
    mean_gsnr_db: float = field(metadata=FIXED)
    tilt_db: float = field(metadata=FIXED)
    """Between the strongest channel and the weakest."""
    table: Array | None = field(default=None, metadata=FIXED)
    """The frequency, the power and the three ratios of each channel."""

    shown = ("worst_gsnr_db", "mean_gsnr_db", "tilt_db")

    def summary(self) -> str:
        return (
            f"GSNR by formula {self.worst_gsnr_db:.2f} dB at worst and {self.mean_gsnr_db:.2f} dB "
            f"in the mean; the powers differ by {self.tilt_db:.2f} dB"
        )

    def readings(self) -> list[Reading]:
        detail = f"by formula; mean {self.mean_gsnr_db:.2f} dB"
        worst = Reading("Worst GSNR", f"{self.worst_gsnr_db:.2f} dB", detail)
        return [worst, Reading("Power spread", f"{self.tilt_db:.2f} dB")]

    def curves(self) -> dict[str, Curve]:
        return {
            "worst_gsnr_db": Curve("SNR (dB)"),
            "mean_gsnr_db": Curve("SNR (dB)", usual=False),
            "tilt_db": Curve("Power spread (dB)", usual=False),
        }

    def without_pictures(self) -> "BandBudget":
        return BandBudget(self.worst_gsnr_db, self.mean_gsnr_db, self.tilt_db)

    def panels(self) -> list[Panel]:
        if self.table is None:
            return []
        steps = np.diff(self.table[0])
        gaps = np.flatnonzero(steps > 2.5 * np.median(steps)) + 1
        frequency, power, *ratios = np.insert(self.table, gaps, np.nan, axis=1)
        frequency[np.isnan(frequency)] = self.table[0, gaps] - steps[gaps - 1] / 2
        lines = []
        for title, ratio in zip(("OSNR", "nonlinear SNR", "GSNR"), ratios, strict=True):
            lines += [(title, "SNR in the signal's band (dB)", ratio)] * bool(
                np.isinf(ratio).sum() == 0
            )
        lines.append(("{name}", "Power per channel (dBm)", power))
        return [
            Line(title, _FREQUENCY, label, frequency, y, least_span=2) for title, label, y in lines
        ]


class BandScope(Sink):
    """Power, OSNR, nonlinear SNR and generalized SNR (GSNR) of every WDM channel, by formula.

    It measures nothing. It draws what `design.WidebandLink` calculates for the link up to here, for
    the simulated channels and those of a `ChannelLoading`. In the signal's bandwidth,

        1/GSNR = 1/OSNR + 1/SNR_NLI

    Its results are `worst_gsnr_db`, `mean_gsnr_db`, and the spread of the powers, `tilt_db`.

    Example:
        >>> graph = ff.Flowgraph()
        >>> shaper = b.PulseShaper("32 GBd", power="0 dBm", frame=1024)
        >>> band = b.ChannelLoading("32 GBd", channels=81, spacing="50 GHz")
        >>> link = b.FiberSpan("80 km", raman=True), b.EDFA(), b.BandScope(name="band")
        >>> modulator = b.Modulator(b.QAM(4), polarizations=2)
        >>> graph.connect(b.RandomBits(), modulator, shaper, band, *link)
        >>> round(graph.run(bits=1e4)["band"].tilt_db, 1)
        1.0
    """

    keywords = ("GSNR", "generalized SNR", "optical channel monitor", "ISRS", "tilt", "wideband")

    input = Input(OpticalField)

    is_scope = True

    _budget: BandBudget

    def prepare(self, stream: OpticalField) -> None:
        light = light_of(stream)
        if not (light and (stream.light or stream.channels)) or len(light.signal) < 2:
            raise FlowgraphError(
                "needs a WDMComb, a Multiplexer or a ChannelLoading before the link"
            )
        noises = noises_of(light)
        self._keep(doubt for _, doubt in doubts_of(light, noises, "isrs-gn"))
        power, gsnr = 10 * np.log10(noises.signal) + 30, in_decibels(noises.ase + noises.nli)
        ratios = in_decibels(noises.ase), in_decibels(noises.nli), gsnr
        table = np.array([light.grid.frequency / 1e12, power, *ratios])
        self._budget = BandBudget(
            float(gsnr.min()), float(gsnr.mean()), float(np.ptp(power)), table
        )

    def start(self) -> None:
        self.report(self._budget)

    def work(self, field: Array) -> None:
        pass
