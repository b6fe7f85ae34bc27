"""Pilot-aided receiver DSP."""

import math
from dataclasses import astuple, dataclass, field
from fractions import Fraction

import numpy as np
import scipy
from pydantic import Field

from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.dsp.pulses import filtered, oversampling_of, pulse_response
from fiberflow.blocks.modulation.pilots import PilotFramer
from fiberflow.blocks.receiver.synchronization.correlation import not_locked
from fiberflow.blocks.receiver.synchronization.pilot_search import SURE, find_preamble, turns_of
from fiberflow.blocks.receiver.synchronization.pilot_tracking import track
from fiberflow.blocks.streams.framing import Framing
from fiberflow.blocks.streams.link import Correction, accumulated_dispersion
from fiberflow.blocks.streams.signals import OpticalField, Samples, Symbols, known
from fiberflow.blocks.transmitter.laser import turned
from fiberflow.flowgraph import (
    FIXED,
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

_MARGIN = 256
"""The samples kept on either side of a frame, for the filters and for a clock that drifts."""
_UNEVEN = 1.5
"""Of the noise in the worst quarter of a frame over that in the best."""
_WORST = 2.0
"""Of the noise over the signal, beyond which a frame counts as lost."""


@dataclass(frozen=True, repr=False)
class PilotLock(Tally):
    """The first two are those of the first shard."""

    delay: int = field(metadata=FIXED)
    conjugated: bool = field(metadata=FIXED)
    frames: int = 0
    offsets: float = 0.0
    variances: float = 0.0

    shown = ("snr_db", "offset", "delay", "conjugated", "frames")

    @property
    def offset(self) -> float:
        """In Hz, upward in optical frequency, as a Laser's is."""
        return self.offsets / self.frames

    @property
    def snr_db(self) -> float:
        """On the known symbols, to which the filter was fitted, and so a little high."""
        return -10 * math.log10(max(self.variances / self.frames, 1e-30))

    def readings(self) -> list[Reading]:
        return [
            Reading(
                "SNR", f"{self.snr_db:.2f} dB", f"on the known symbols of {self.frames} frames"
            ),
            Reading("Offset", with_unit(self.offset, "Hz")),
            Reading("Delay", f"{self.delay} symbols", "conjugated" * self.conjugated),
        ]

    def curves(self) -> dict[str, Curve]:
        return {"snr_db": Curve("SNR (dB)", usual=False)}

    def summary(self) -> str:
        return (
            f"locked at a delay of {self.delay} symbols{', conjugated' * self.conjugated}; "
            f"offset {self.offset / 1e6:+.1f} MHz; {self.frames} frames"
        )


class PilotReceiver(Block):
    """Pilot-aided digital signal processing (DSP) for the frames of a `PilotFramer`.

    It recovers a payload of any modulation order and any shaping. It takes two samples per symbol
    with the dispersion removed, and for a free-running clock must follow a `TimingRecovery`.

    It finds the frame and the carrier frequency offset from the preamble, applies the matched
    filter, fits a 2 × 2 multiple-input multiple-output (MIMO) equalizer to each frame's known
    symbols by least squares, and tracks the carrier phase from the pilots. No phase ambiguity,
    polarization swap or conjugation is left. What precedes the first whole frame is left out,
    and so, with a warning, is a stretch of a recording in which no frame is found.

    Its results are the frequency `offset` in Hz, `delay` in symbols, `conjugated`, `frames` and the
    pilots' `snr_db`, which is a little high, as the equalizer was fitted to them.

    Example:
        >>> graph = ff.Flowgraph()
        >>> graph.connect(b.RandomBits(), b.Modulator(b.QAM(64)), b.PilotFramer(name="framer"))
        >>> graph.connect("framer", b.PulseShaper("32 GBd"), b.Laser(offset="500 MHz"))
        >>> graph.connect("laser", b.PilotReceiver(name="dsp"), b.ScatterScope())
        >>> round(graph.run(bits=1e5, seed=1)["dsp"].offset / 1e7) * 10  # in MHz
        500
    """

    keywords = (
        "pilot-aided DSP",
        "frame synchronization",
        "preamble",
        "MIMO",
        "carrier phase recovery",
        "CPR",
        "frequency offset estimation",
    )

    taps: Count = Field(
        21,
        ge=1,
        le=255,
        examples=list(range(1, 256, 2)),
        description="Number of taps of each equalizer filter, at two per symbol. It must be odd.",
    )
    decision_aided: bool = Field(
        True, description="Whether to refine the carrier phase by soft decisions on the payload."
    )
    frame: Count | None = Field(
        None,
        ge=256,
        description="Frame length of a recording, as in `PilotFramer`. If left out, the stream's "
        "or that block's default.",
    )
    preamble: Count | None = Field(
        None,
        ge=128,
        description="Preamble length of a recording, as in `PilotFramer`. If left out, the "
        "stream's or that block's default.",
    )
    spacing: Count | None = Field(
        None,
        ge=2,
        description="Pilot spacing of a recording, as in `PilotFramer`. If left out, the stream's "
        "or that block's default.",
    )
    seed: Count | None = Field(
        None,
        ge=0,
        description="Seed of a recording's known symbols, as in `PilotFramer`. If left out, the "
        "stream's or that block's default.",
    )
    constellation: SignalSet | None = Field(
        None,
        description="Constellation of the payload, for soft decisions. The stream's if left out.",
    )

    input = Input(Samples, OpticalField)
    output = Output(Symbols)

    _stream: Samples | OpticalField
    _framing: Framing
    _response: Array | None
    _size: int
    _kept: Array
    """From a margin before the next frame."""
    _turns: float | None
    _conjugated: bool
    _delay: int
    _done: int
    _skipped: int
    _failure: FlowgraphError | None

    def prepare(self, stream: Samples | OpticalField) -> Symbols:
        if not math.isclose(ratio := oversampling_of(stream, whole=False), 2):
            raise FlowgraphError(f"needs two samples a symbol, not {ratio:g}; add a Resampler")
        if self.taps % 2 == 0:
            raise FlowgraphError(f"should be odd, such as {self.taps + 1}", parameter="taps")
        stream = stream.but(constellation=self.constellation or stream.constellation)
        self._stream, self._framing = stream, (framing := self._framing_of(stream))
        if framing.preamble < 4 * self.taps * stream.polarizations:
            cause = f"are too many to fit to a preamble of {framing.preamble} symbols"
            raise FlowgraphError(cause, parameter="taps")
        rate = known("symbol_rate", stream.symbol_rate)
        if (spread := 2 * rate * accumulated_dispersion(stream.link).spread(rate)) > self.taps:
            cause = f"dispersion spreads a symbol over {spread:.0f} samples, more than the taps"
            self.warn(cause, name="dispersed", cure="put a DispersionCompensator before it")
        self._size = scipy.fft.next_fast_len(2 * framing.length + 2 * _MARGIN)
        self._response = None
        if not stream.matched:
            self._response = pulse_response(stream.pulse, self._size, 2, stream.roll_off).conj()

        if stream.origin:
            self.set_ratio(input=2 * framing.length, output=len(framing.payload_places))
            self.set_look_ahead(1)
        else:  # a recording has any length, and its last whole frame must arrive
            self.set_look_ahead(2 * framing.length)
        self.set_effort(20 + self.taps)
        points = stream.constellation
        return stream.to(
            Symbols,
            frame=None,
            framing=None,
            carrier="recovered",
            noise_variance=None,
            bits_per_symbol=Fraction(points.bits, points.dimensions) if points else None,
            link=(*stream.link, Correction()) if stream.link else (),
        )

    def _framing_of(self, stream: Samples | OpticalField) -> Framing:
        names = "frame", "preamble", "spacing", "seed"
        if stream.origin and not stream.framing:
            raise FlowgraphError("needs a PilotFramer between the Modulator and the PulseShaper")
        usual = [PilotFramer.parameters()[name].field.default for name in names]
        sent = astuple(stream.framing) if stream.framing else usual
        own = (getattr(self, name) for name in names)
        framing = Framing(
            *(then if now is None else now for now, then in zip(own, sent, strict=True))
        )
        if stream.framing and framing != stream.framing:
            cause = "its frame, preamble, spacing or seed is not the PilotFramer's"
            self.warn(cause, name="mismatch", cure="leave them out to follow that")
        return framing

    def start(self) -> None:
        self._kept = np.zeros((self._stream.polarizations, _MARGIN), np.complex64)
        self._turns, self._done, self._skipped, self._failure = None, 0, 0, None

    def finish(self, complete: bool) -> None:
        if complete and not self._done:
            raise self._failure or not_locked(
                f"no whole frame of {self._framing.length} symbols arrived"
            )
        if complete and self._failure:
            cause = f"left out about {self._skipped} frames, as {self._failure.cause}"
            self.warn(cause.replace("not locked: ", ""), name="gaps")

    def work(self, samples: Array) -> Array:
        framing, payloads = self._framing, []
        self._kept = np.concatenate([self._kept, *samples], axis=-1, dtype=np.complex64)
        length = 2 * framing.length
        while self._kept.shape[1] >= length + 2 * (
            _MARGIN + framing.preamble * (self._turns is None)
        ):
            try:
                if self._turns is None:
                    self._acquire()
                else:
                    payloads.append(self._receive(self._turns))
            except FlowgraphError as error:
                # A recording may be quiet for a while. A simulation's reference would be lost.
                if self._stream.origin:
                    raise
                if self._turns is not None or not self._failure:
                    self._failure = error
                self._kept, self._turns = self._kept[:, length:], None
                self._skipped += 1
        self._kept = self._kept.copy()
        return np.concatenate([self._kept[:, :0], *payloads], axis=-1)[np.newaxis]

    def _acquire(self) -> None:
        """A frame that begins just before the stream does is still taken."""
        framing, early = self._framing, _MARGIN // 2
        preamble = framing.known[: len(self._kept), : framing.preamble]
        head = self._kept[:, early : early + 2 * (framing.length + framing.preamble) + 16]
        if not (scale := abs(head).max()):
            raise not_locked("the input holds only zeros")
        found = find_preamble(head / scale, preamble)
        if found.strength < SURE / 2:
            raise not_locked(
                "no preamble shows; check the frame, preamble and seed, the symbol rate and the "
                "sample rate, and that the dispersion is removed"
            )
        start, self._conjugated = early + found.start, found.conjugated
        if not self._done:
            self._delay = round((start - _MARGIN) / 2) + self._skipped * framing.length
        self._kept = np.pad(self._kept, ((0, 0), (_MARGIN, 0)))[:, start:]
        self._turns = turns_of(
            self._upright(self._kept[:, : 2 * (framing.preamble + _MARGIN)]), _MARGIN, preamble
        )

    def _upright(self, samples: Array) -> Array:
        samples = samples / max(float(abs(samples).max()), 1e-30)
        return np.asarray(samples.conj() if self._conjugated else samples)

    def _receive(self, turns: float) -> Array:
        framing, length = self._framing, 2 * self._framing.length
        (samples,), _ = turned(
            self._upright(self._kept[np.newaxis, :, : length + 2 * _MARGIN]), 0, -2 * np.pi * turns
        )
        if self._response is not None:
            padded = np.pad(samples, ((0, 0), (0, self._size - samples.shape[1])))
            samples = filtered(padded, self._response)
        preamble, reach = framing.known[: len(samples), : framing.preamble], 16
        near = samples[:, _MARGIN - reach : _MARGIN + 2 * framing.preamble + reach]
        shift = find_preamble(near, preamble).start - reach
        points = self._stream.constellation if self.decision_aided else None
        tracked = track(samples[:, _MARGIN + shift - self.taps // 2 :], framing, self.taps, points)
        if not (tracked.variance < _WORST and tracked.match > 0.7):
            raise not_locked(
                f"the pilots of frame {self._done + 1} do not match; "
                + (
                    "the signal ended, or it or its clock jumped"
                    if self._done
                    else "either the SNR is below about 0 dB, or the preamble and the spacing are "
                    "not those sent, or both polarizations were not sent as the framer made them"
                )
            )
        if tracked.unevenness > _UNEVEN:
            cause = "one filter does not fit a whole frame"
            cure = (
                "check that `frame` is the one sent; for a free clock, put a FrequencyRecovery and "
                "a TimingRecovery before it; for a moving polarization, send shorter frames"
            )
            self.warn(cause, name="not-converged", cure=cure)
        self._kept, self._turns = self._kept[:, length + shift :], turns + tracked.drift / 2
        self._done += 1
        offset = self._turns * known("sample_rate", self._stream.sample_rate)
        self.report(PilotLock(self._delay, self._conjugated, 1, -offset, tracked.variance))
        return tracked.symbols[:, framing.payload_places]
