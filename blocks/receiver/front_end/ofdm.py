"""From an OFDM field to symbols."""

import math
from dataclasses import replace

import numpy as np
import scipy
from pydantic import Field

from fiberflow.blocks.channels.fiber.aliasing import audit_sampling
from fiberflow.blocks.receiver.synchronization.frequency import Offset
from fiberflow.blocks.streams.link import Correction, accumulated_dispersion
from fiberflow.blocks.streams.signals import OpticalField, Samples, Symbols, known
from fiberflow.blocks.streams.subcarriers import Subcarriers
from fiberflow.blocks.transmitter.laser import turned
from fiberflow.blocks.units import watts
from fiberflow.flowgraph import Array, Block, Count, FlowgraphError, Input, Output


class OFDMDemodulator(Block):
    """Coherent receiver for orthogonal frequency-division multiplexing (OFDM).

    It removes the cyclic prefix, takes the fast Fourier transform (FFT), equalizes each subcarrier,
    and corrects the common phase error (CPE).

    The link's dispersion is taken from its design. What remains is a Jones matrix for each
    subcarrier, fitted by least squares to each frame's training symbols, and inverted. The pilots
    of both polarizations then give each OFDM symbol's phase. With no training symbols, or no
    pilots, that step is left out.

    A carrier frequency offset is estimated first, and given as the result `offset` in Hz: its
    fraction of a subcarrier from the cyclic prefix, and the whole subcarriers from the training
    symbols.

    Example:
        >>> graph = ff.Flowgraph()
        >>> ofdm = b.OFDMModulator("10 GHz", subcarriers=128)
        >>> graph.connect(b.RandomBits(), b.Modulator(b.QAM(16)), ofdm, b.FiberSpan(80, gamma=0))
        >>> graph.connect("fiber_span", b.OFDMDemodulator(), b.Slicer(), b.ErrorCounter(name="ber"))
        >>> wires = graph.connect_references()
        >>> graph.run(bits=1e5, seed=1)["ber"].errors
        0
    """

    keywords = (
        "orthogonal frequency-division multiplexing",
        "CO-OFDM",
        "cyclic prefix",
        "channel estimation",
        "common phase error",
        "CPE",
        "DSP",
    )

    smoothing: Count | None = Field(
        None,
        ge=1,
        description="Number of neighbouring subcarriers that share a channel estimate. If left "
        "out, a twelfth of all, from 3 up to 64.",
    )
    common_phase: bool = Field(
        True, description="Whether to correct the common phase error from the pilots."
    )
    frequency_offset: bool = Field(
        True,
        description="Whether to estimate and remove a frequency offset, which needs a cyclic "
        "prefix.",
    )

    input = Input(OpticalField, Samples)
    output = Output(Symbols)

    _layout: Subcarriers
    _inverse: Array
    _smoothing: int
    _turns: float | None
    _stream: OpticalField | Samples

    def prepare(self, stream: OpticalField | Samples) -> Symbols:
        if stream.channels:
            raise FlowgraphError("takes one channel; put a ChannelSelector before it")
        sent = known("subcarriers", stream.subcarriers, cure="it needs an OFDMModulator upstream")
        frame, rate = known("frame", stream.frame), known("sample_rate", stream.sample_rate)
        self._layout = layout = _at_length(sent, frame, rate)
        self._smoothing = self.smoothing or min(max(len(layout.bins) // 12, 3), 64)
        if self._smoothing < 3 and layout.training == 1 and stream.polarizations == 2:
            cause = "should be 3 or more, since one training symbol cannot tell two polarizations"
            raise FlowgraphError(cause, parameter="smoothing")
        gathered = accumulated_dispersion(stream.link)
        spread, prefix = (
            gathered.spread(known("symbol_rate", stream.bandwidth)),
            layout.prefix / rate,
        )
        if spread > prefix * (1 + 1e-9) + 0.01 / rate:
            needed = math.ceil(1e3 * spread * rate / layout.size) / 1e3
            self.warn(
                f"dispersion spreads the signal over {spread * 1e9:.3g} ns, and the prefix lasts "
                f"{prefix * 1e9:.3g} ns; raise the modulator's prefix to "
                f"{needed:g}, or add a DispersionCompensator",
                name="short-prefix",
            )
        power = stream.polarizations if stream.power is None else watts(stream.power)
        gain = math.sqrt(len(layout.bins) * stream.polarizations / power)
        phase = gathered.phase(layout.size, rate)[layout.bins]
        self._inverse = (gain * np.exp(-1j * phase)).astype(np.complex64)
        self.set_frames(input=frame, output=layout.payload)
        self.set_effort(4)
        self._stream = stream
        link = (*stream.link, Correction())
        return stream.to(Symbols, frame=layout.payload, noise_variance=None, link=link)

    def audit(self, field: Array, result: Array) -> None:
        audit_sampling(self, self._stream, undone=False)

    def start(self) -> None:
        self._turns = None

    def work(self, field: Array) -> Array:
        layout = self._layout
        if self.frequency_offset and layout.prefix:
            if self._turns is None:
                self._turns = _offset_of(layout, field[:4]) / layout.size
            if self._turns:
                field, _ = turned(field, 0, -2 * np.pi * self._turns)
            rate = known("sample_rate", self._stream.sample_rate)
            self.report(Offset(len(field), -len(field) * self._turns * rate))
        grid = layout.to_grid(field) * self._inverse
        sent = layout.known[: field.shape[1]]
        if layout.training and self._turns:
            grid *= _without_delay(layout, grid)
        if layout.training:
            jones = self._estimate(grid[:, :, : layout.training], sent[:, : layout.training])
            grid = np.einsum("fkpq,fqsk->fpsk", np.linalg.pinv(jones).astype(grid.dtype), grid)
        if layout.pilots and self.common_phase:
            columns = layout.pilot_columns
            turns = np.einsum("fpsk,psk->fs", grid[..., columns], sent[..., columns].conj())
            grid *= np.exp(-1j * np.angle(turns))[:, np.newaxis, :, np.newaxis]
        return grid[:, :, layout.training :, layout.data_columns].reshape(*field.shape[:2], -1)

    def _estimate(self, received: Array, sent: Array) -> Array:
        """(frames, subcarriers, 2, 2). The lasers turn each training symbol by its own phase."""

        def smoothed(values: Array) -> Array:
            return np.asarray(
                scipy.ndimage.uniform_filter1d(values, self._smoothing, axis=-3, mode="constant")
            )

        crossed = smoothed(np.einsum("fpsk,qsk->fskpq", received, sent.conj()))
        if self._smoothing > 1:
            turns = np.einsum("fskpq,fkpq->fs", crossed, crossed[:, 0].conj())
            crossed *= np.exp(-1j * np.angle(turns))[..., np.newaxis, np.newaxis, np.newaxis]
        gram = smoothed(np.einsum("psk,qsk->kpq", sent, sent.conj()))
        return np.asarray(crossed.sum(axis=1) @ np.linalg.pinv(gram))


def _without_delay(layout: Subcarriers, grid: Array) -> Array:
    """A signal that is off the carrier walks off in the fiber. Smoothing would blur that ramp."""
    seen = grid[:, :, : layout.training] * layout.known[0, : layout.training].conj()
    places = (layout.bins + layout.size // 2) % layout.size - layout.size // 2
    apart = places[2:] - places[:-2]
    step = np.median(apart)
    slope = np.angle(np.sum((seen[..., 2:] * seen[..., :-2].conj())[..., apart == step])) / step
    return np.asarray(np.exp(-1j * slope * places), grid.dtype)


def _offset_of(layout: Subcarriers, field: Array) -> float:
    """In subcarriers; 0 for one that could be chance, or leaves its neighbours 35 dB down."""
    slots = field.reshape(*field.shape[:2], layout.symbols, -1)
    echoes = np.sum(
        slots[..., layout.size :] * slots[..., : layout.prefix].conj(), axis=(1, 3), dtype=complex
    )
    if not (mean := complex(echoes.mean())):
        return 0.0
    error = float(np.std((echoes / mean).imag)) / math.sqrt(echoes.size) / (2 * np.pi)
    fraction = float(np.angle(mean)) / (2 * np.pi)
    is_clear = abs(fraction) > max(0.01, 5 * error) or echoes.size < 2
    if not layout.training:
        return fraction * is_clear
    # The products of subcarriers two apart do not depend on the channel.
    bodies = slots[:, :, : layout.training, layout.prefix // 2 :][..., : layout.size]
    spectra = scipy.fft.fft(
        bodies * np.exp(-2j * np.pi * fraction * np.arange(layout.size) / layout.size)
    )
    sent = np.zeros((layout.training, layout.size), complex)
    sent[:, layout.bins] = layout.known[0, : layout.training]
    seen, wanted = (one * np.roll(one, 2, axis=-1).conj() for one in (spectra, sent))
    crossed = scipy.fft.fft(seen.sum(axis=(0, 1))) * scipy.fft.fft(wanted).conj()
    peaks = abs(scipy.fft.ifft(crossed.sum(axis=0))) ** 2
    whole = int(peaks.argmax()) * bool(peaks.max() > 3 * peaks[0])
    whole = (whole + layout.size // 2) % layout.size - layout.size // 2
    return whole + fraction if whole or is_clear else 0.0


def _at_length(layout: Subcarriers, frame: int, rate: float) -> Subcarriers:
    """The same subcarriers, after a change of the sample rate."""
    slot, spare = divmod(frame, layout.symbols)
    size, more = divmod(slot * layout.size, layout.size + layout.prefix)
    if spare or more or size < len(layout.bins):
        own = rate * layout.symbols * (layout.size + layout.prefix) / frame
        raise FlowgraphError(
            f"needs the modulator's sample rate of {own / 1e9:.6f} GS/s, or a multiple"
        )
    return replace(layout, size=size, prefix=slot - size)
