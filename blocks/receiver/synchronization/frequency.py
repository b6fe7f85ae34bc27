"""Carrier frequency offset (CFO) estimation and compensation."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from pydantic import Field

from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.detection.constellation import points_for
from fiberflow.blocks.dsp.pulses import oversampling_of, pulse_response
from fiberflow.blocks.streams.signals import Complex, OpticalField, Samples, Symbols, known
from fiberflow.blocks.transmitter.laser import turned
from fiberflow.flowgraph import (
    Array,
    Block,
    Count,
    Curve,
    FlowgraphError,
    Input,
    Output,
    Reading,
    Tally,
)
from fiberflow.flowgraph.core.tally import with_unit

_SEGMENT = 1024


@dataclass(frozen=True, repr=False)
class Offset(Tally):
    count: int = 0
    total: float = 0.0

    shown = ("offset",)

    @property
    def offset(self) -> float:
        """In Hz, upward in optical frequency, as a Laser's is."""
        return self.total / self.count if self.count else math.nan

    def readings(self) -> list[Reading]:
        return [Reading("Offset", with_unit(self.offset, "Hz"))]

    def curves(self) -> dict[str, Curve]:
        return {"offset": Curve("Frequency offset (Hz)", usual=False)}

    def summary(self) -> str:
        if self.count and not self.total:
            return "found no offset"
        return f"removed an offset of {self.offset / 1e6:+.2f} MHz"


def symmetry_of(constellation: SignalSet) -> int:
    """The power of the symbols that leaves a tone."""
    power = constellation.symmetry
    moment = constellation.priors @ constellation.points[:, 0] ** power
    if power == 1 or abs(moment) < 0.01:
        raise FlowgraphError("has no power up to 16 that leaves a tone", parameter="constellation")
    return power


class FrequencyRecovery(Block):
    """Carrier frequency offset (CFO) estimation and compensation, common to both polarizations.

    On samples it is coarse: it centres the spectrum by its edges, once, and leaves an offset that
    it cannot tell from zero. Put that before the matched filter.

    On equalized symbols it is fine: for each window it finds the spectral peak of their M-th power,
    where M is the order of the constellation's rotational symmetry. For QAM this is the
    fourth-power method, which reaches an eighth of the symbol rate.

    Its result `offset` is in Hz, upward in optical frequency, as a `Laser`'s is.

    Example:
        >>> graph = ff.Flowgraph()
        >>> graph.connect(b.RandomBits(), b.Modulator(b.QAM(4)), b.PulseShaper("32 GBd"))
        >>> graph.connect("pulse_shaper", b.Laser(linewidth=0, offset="250 MHz"), b.MatchedFilter())
        >>> graph.connect("matched_filter", b.FrequencyRecovery(name="cfo"), b.ScatterScope())
        >>> round(graph.run(bits=1e5, seed=1)["cfo"].offset / 1e6)
        250
    """

    keywords = (
        "carrier frequency offset",
        "CFO",
        "frequency offset estimation",
        "FOE",
        "fourth-power method",
        "carrier recovery",
        "DSP",
    )

    window: Count = Field(32768, ge=64, description="Number of symbols in each fine estimate.")
    constellation: SignalSet | None = Field(
        None, description="Constellation whose symmetry sets the power M. The stream's if left out."
    )

    input = Input(Samples, OpticalField, Symbols)
    output = Output(Samples, OpticalField, Symbols, description="of the input's kind")

    _power: int
    _shape: Array
    _band: tuple[float, float] | None
    """The symbol rate in turns a sample, and the roll-off."""
    _rate: float
    _period: int | None
    _turns: float | None
    _phase: float

    def prepare(self, stream: Complex) -> Complex:
        self._power, self._period = 0, None
        if isinstance(stream, Symbols):
            self._power = symmetry_of(points_for(self, self.constellation, stream))
            self._rate = stream.symbol_rate or math.nan
        else:
            pulse = pulse_response(
                stream.pulse, _SEGMENT, oversampling_of(stream, False), stream.roll_off
            )
            self._shape, self._rate = abs(pulse) ** 2, known("sample_rate", stream.sample_rate)
            rounded = stream.pulse == "root-raised-cosine"
            self._band = (
                (1 / oversampling_of(stream, False), stream.roll_off or 0) if rounded else None
            )
            if stream.frame:
                self._period = stream.frame
                self.set_frames(input=stream.frame, output=stream.frame)
        self.set_effort(4)
        return stream.but(frame=self._period, carrier="turning")

    def start(self) -> None:
        self._turns, self._phase = None, 0.0
        self.report(Offset())

    def work(self, signal: Array) -> Array:
        if self._power:
            signal = np.concatenate(list(signal), axis=-1)[np.newaxis]
        count = signal.shape[-1] * len(signal)
        pieces = np.array_split(signal, max(count // self.window, 1) if self._power else 1, axis=-1)
        for index, piece in enumerate(pieces):
            if self._turns is None or (self._power and piece.shape[-1] >= self.window):
                self._turns = self._tone(piece[0]) if self._power else self._centre(piece)
            pieces[index], self._phase = turned(piece, self._phase, -2 * np.pi * self._turns)
            self.report(Offset(piece.size, -piece.size * self._turns * self._rate))
        return np.concatenate(pieces, axis=-1)

    def _tone(self, symbols: Array) -> float:
        scaled = symbols / max(float(np.sqrt(np.mean(abs(symbols) ** 2, dtype=float))), 1e-30)
        spectrum = scipy.fft.fft(scaled**self._power, scipy.fft.next_fast_len(2 * scaled.shape[1]))
        return peak_of(np.sum(abs(spectrum) ** 2, axis=0)) / self._power

    def _centre(self, samples: Array) -> float:
        head = np.concatenate(list(samples[: 1 + 2**18 // samples.shape[-1], :, : 2**18]), axis=-1)
        segments = np.pad(head, ((0, 0), (0, -head.shape[1] % _SEGMENT))).reshape(-1, _SEGMENT)
        density = np.sum(abs(scipy.fft.fft(segments * np.hanning(_SEGMENT))) ** 2, axis=0)
        # Clipped, a carrier does not pull at the edges.
        clipped = np.minimum(density, np.quantile(density, 1 - 0.7 * self._shape.mean()))
        turns = peak_of(np.fft.ifft(np.fft.fft(clipped) * np.fft.fft(self._shape).conj()).real)
        if self._band and density.min() > 0:
            turns = _by_edges(density, turns, *self._band)
        return round(turns * self._period) / self._period if self._period else turns


def _by_edges(density: Array, turns: float, rate: float, roll_off: float) -> float:
    """Fits the pulse's two edges, each with a level and a tilt of its own, over a floor of noise.

    The band as a whole leans towards its stronger side, which a front end's response sets.
    """
    width = max(roll_off * rate, 4 / len(density))  # no sharper than the window lets it be
    offsets = (scipy.fft.fftfreq(len(density)) - turns + 0.5) % 1 - 0.5
    near = abs(abs(offsets) - rate / 2) < width / 2 + 0.05 * rate
    offsets, levels = offsets[near], np.log(density[near] / density[near].max())
    upper = (offsets > 0).astype(int)
    if np.sum(abs(offsets) > (rate + width) / 2) < 8:
        return turns  # no floor shows

    def misfit(fit: Array) -> Array:
        beyond = (abs(offsets - fit[0] * width) - rate / 2) / width
        gain, tilt, floor = fit[1:].reshape(3, 2)[:, upper]
        shape = np.cos(np.pi / 2 * np.clip(beyond + 0.5, 0, 1)) ** 2
        tilted = gain + tilt * (abs(offsets) - rate / 2) / rate
        return np.asarray(np.logaddexp(tilted + np.log(shape + 1e-12), floor) - levels)

    guess = [0, -0.5, -0.5, 0, 0, *[np.quantile(levels, 0.1)] * 2]
    found: Any = scipy.optimize.least_squares(
        misfit, guess, loss="soft_l1", f_scale=0.5, max_nfev=60
    )
    # Neighbouring bins share their noise, and a real edge is not quite the model's.
    spread = 2 * np.mean(found.fun**2) * np.linalg.pinv(found.jac.T @ found.jac)[0, 0]
    shift, error = found.x[0] * width, math.sqrt(spread) * width
    if not abs(shift) < 0.05 * rate:
        return turns
    return float(turns + shift) if abs(turns + shift) > 3 * error else 0.0


def peak_of(values: Array) -> float:
    """Where a periodic curve is highest, from −1/2 to 1/2 of its length."""
    top = int(values.argmax())
    left, middle, right = values.take([top - 1, top, top + 1], mode="wrap").astype(float)
    bend = left - 2 * middle + right
    return float(
        ((top + (0.5 * (left - right) / bend if bend else 0)) / len(values) + 0.5) % 1 - 0.5
    )
