"""Wavelength-division multiplexing, on periodic frames.

The field is A exp(−jω₀t), so a higher optical frequency lies at a lower bin of the transform.
"""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import scipy
from pydantic import Field

from fiberflow.blocks.channels.fiber.span import MIXING
from fiberflow.blocks.dsp.pulses import resample, shared_bins
from fiberflow.blocks.streams.channel_powers import channel_shares, is_loaded, noise_density_at
from fiberflow.blocks.streams.link import Amplifier, Element, Span, accumulated_dispersion
from fiberflow.blocks.streams.signals import Channel, OpticalField, Samples, known
from fiberflow.blocks.units import NANOMETRES, Bandwidth, SampleRate, dbm, watts
from fiberflow.flowgraph import Array, Block, Count, FlowgraphError, Input, Output
from fiberflow.flowgraph.core.block import NumberedPorts
from fiberflow.flowgraph.core.component import set_places
from fiberflow.flowgraph.core.wiring import INLET, End, Wire
from fiberflow.flowgraph.scheduler.flatten import FlatGraph, Unfolding


class Multiplexer(NumberedPorts):
    """Wavelength-division multiplexing (WDM) multiplexer: puts channels on a frequency grid.

    The inputs `channel1`, `channel2`, ... go from the lowest optical frequency upward. Channel k of
    N, at the spacing Δf, has the offset

        f_k = (k − (N + 1)/2) Δf

    The comb is centered on the middle channel's wavelength. The channels may differ in all but
    their number of polarizations and the duration of their frames. Nothing is filtered, and each
    offset is rounded to a whole number of cycles per frame.

    Example:
        >>> graph, mux = ff.Flowgraph(), b.Multiplexer(channels=2, spacing="50 GHz", name="mux")
        >>> graph.connect(mux, b.PowerMeter(name="total"))
        >>> for port in "mux.channel1", "mux.channel2":
        ...     shaper = b.PulseShaper("32 GBd", power="0 dBm", frame=1024)
        ...     graph.connect(b.RandomBits(), b.Modulator(b.QAM(4)), shaper, port)
        >>> round(graph.run(bits=1e4, seed=1)["total"].power_dbm, 1)
        3.0
    """

    keywords = (
        "wavelength-division multiplexing",
        "WDM",
        "DWDM",
        "mux",
        "superchannel",
        "digital subcarrier multiplexing",
    )

    channels: Count = Field(
        ge=1, le=256, description="Number of channels N, each with an input of its own."
    )
    spacing: Bandwidth = Field(gt=0, description="Spacing Δf of the WDM grid.")
    sample_rate: SampleRate | None = Field(
        None,
        gt=0,
        description="Sample rate of the output. If left out, the first channel's, doubled until "
        "it is at least 1.5 times the comb's width.",
    )

    output = Output(OpticalField)

    _size: int
    _centres: list[int]

    def inputs(self) -> dict[str, Input]:
        return {f"channel{number + 1}": Input(OpticalField) for number in range(self.channels)}

    def prepare(self, *streams: OpticalField) -> OpticalField:
        frames = [known("frame", stream.frame) for stream in streams]
        rates = [known("sample_rate", stream.sample_rate) for stream in streams]
        duration = frames[0] / rates[0]
        for name, stream, frame, rate in zip(self.inputs(), streams, frames, rates, strict=True):
            if stream.channels or stream.polarizations != streams[0].polarizations:
                cause = f"'{name}' should be one channel, with the polarizations of 'channel1'"
                raise FlowgraphError(cause)
            if is_loaded(stream):
                raise FlowgraphError("would drop the ChannelLoading before it; put that after it")
            if not math.isclose(frame / rate, duration, rel_tol=1e-9):
                raise FlowgraphError(
                    f"a frame lasts {frame / rate * 1e9:.6g} ns at '{name}' and "
                    f"{duration * 1e9:.6g} ns at 'channel1'; make them equal"
                )
            if len(streams) > 1 and (stream.symbol_rate or 0) > self.spacing * (1 + 1e-9):
                self.warn(
                    f"'{name}' is wider than the spacing, and overlaps its neighbours",
                    name="overlap",
                )
        offsets = (np.arange(self.channels) - (self.channels - 1) / 2) * self.spacing
        self._centres = [-round(offset * duration) for offset in offsets]
        powers = [watts(stream.power) for stream in streams if stream.power is not None]
        comb = OpticalField(
            channels=tuple(
                Channel(-c / duration, s) for c, s in zip(self._centres, streams, strict=True)
            ),
            polarizations=streams[0].polarizations,
            wavelength=streams[len(streams) // 2].wavelength,
            power=dbm(sum(powers)) if len(powers) == len(streams) else None,
        )
        width = max(comb.bandwidth or 0, float(np.ptp(offsets)) + self.spacing * (not powers))
        doublings = max(math.ceil(math.log2(max(MIXING * width, *rates) / rates[0]) - 1e-9), 0)
        self._size = (
            round(self.sample_rate * duration) if self.sample_rate else frames[0] << doublings
        )
        if self._size < width * duration * (1 - 1e-9):
            cause = (
                f"{self._size / duration / 1e9:.4g} GS/s cannot hold a comb {width / 1e9:.4g} GHz "
                "wide; raise it, or leave it out"
            )
            raise FlowgraphError(cause, parameter="sample_rate")
        self.set_frames(output=self._size, **dict(zip(self.inputs(), frames, strict=True)))
        self.set_effort(3)
        return comb.but(frame=self._size, sample_rate=self._size / duration)

    def audit(self, *fields: Array) -> None:
        """Neighbours with the same data interfere more than independent ones."""
        rows = [field[0, 0, : 2**13] for field in fields[:-1]]
        for number, (one, other) in enumerate(pairwise(rows), 1):
            if one.shape == other.shape and len(one) >= 256:
                one, other = one - one.mean(), other - other.mean()
                energies = float(np.vdot(one, one).real) * float(np.vdot(other, other).real)
                if energies and abs(complex(np.vdot(one, other))) ** 2 > 0.8 * energies:
                    cause = f"the channels {number} and {number + 1} carry the same data"
                    cure = "nonlinear interference then differs; give each a RandomBits of its own"
                    self.warn(cause, name="same-data", cure=cure)
                    return

    def work(self, *fields: Array) -> Array:
        spectrum = np.zeros((*fields[0].shape[:2], self._size), np.result_type(*fields))
        for field, centre in zip(fields, self._centres, strict=True):
            bins = shared_bins(field.shape[-1], self._size)
            bins = bins[(-self._size // 2 <= bins + centre) & (bins + centre < self._size / 2)]
            spectrum[..., bins + centre] += scipy.fft.fft(field, norm="forward")[..., bins]
        return np.asarray(scipy.fft.ifft(spectrum, norm="forward", overwrite_x=True))


class _CombMultiplexer(Multiplexer):
    own: Count

    def prepare(self, *streams: OpticalField) -> OpticalField:
        return super().prepare(*streams).but(own_channel=self.own)


class WDMComb(Unfolding):
    """Wavelength-division multiplexing (WDM) comb: the channel under test, and neighbors like it.

    Every block before the input is copied for each other channel, as `NAME[1]`, `NAME[2]` and so on
    from the lowest frequency, with independent data and noise. So the transmitter's `power` is that
    of each channel, and a receiver's references come from the original blocks. It works only in a
    graph; for arrays or unequal channels, use a `Multiplexer`.

    Example:
        >>> graph = ff.Flowgraph()
        >>> shaper = b.PulseShaper("32 GBd", power="0 dBm", frame=1024)
        >>> comb = b.WDMComb(channels=5, spacing="50 GHz")
        >>> graph.connect(b.RandomBits(), b.Modulator(b.QAM(4)), shaper, comb)
        >>> graph.connect(comb, b.PowerMeter(name="all"))
        >>> round(graph.run(bits=1e4, seed=1)["all"].power_dbm, 1)  # 10 log10(5)
        7.0
    """

    keywords = (
        "wavelength-division multiplexing",
        "WDM",
        "DWDM",
        "channel under test",
        "CUT",
        "interfering channels",
    )

    channels: Count = Field(ge=1, le=256, description="Number of WDM channels, the input included.")
    spacing: Bandwidth = Field(gt=0, description="Frequency spacing of the WDM grid.")
    channel: Count | None = Field(
        None,
        ge=1,
        description="Position of the input in the comb, from 1 at the lowest frequency. If left "
        "out, the center.",
    )
    sample_rate: SampleRate | None = Field(
        None,
        gt=0,
        description="Sample rate of the output. If left out, the input's, doubled until it is at "
        "least 1.5 times the comb's width.",
    )

    input = Input(OpticalField)
    output = Output(OpticalField)

    def model_post_init(self, context: object) -> None:
        if self.channel and self.channel > self.channels:
            raise FlowgraphError(f"should be from 1 to {self.channels}", parameter="channel")

    def unfold(self, graph: FlatGraph, path: str) -> None:
        own, inlet = self.channel or self.channels // 2 + 1, End(path, "input")
        given = {name: value for name, value in self.given().items() if name != "channel"}
        graph.blocks[path] = multiplexer = _CombMultiplexer(own=own, **given)
        set_places(multiplexer, {name: self.place(name) for name in (None, *given)})
        graph.relays[relay := End(f"{path}.{INLET}", "input")] = inlet
        ports = [End(path, port) for port in multiplexer.inputs()]
        graph.feeds |= {port: Wire(relay, port) for port in ports}

        def copy() -> None:
            if any(INLET in wire.source.block.split(".") for wire in graph.upstream(inlet)):
                cause = (
                    "copies the blocks before it, so it works only in a graph; use a Multiplexer"
                )
                raise FlowgraphError(cause, place=self.place(), block=path)
            for number, port in enumerate(ports, 1):
                if number != own:
                    graph.copy_upstream(inlet, number, port)

        graph.when_complete(copy)


class ChannelSelector(Block):
    """Wavelength-division multiplexing (WDM) demultiplexer: brings one channel to baseband.

    An ideal rectangular filter cuts the channel out of the comb. It gets back the sample rate and
    the other facts (the stream's metadata) that it had before the multiplexer.

    The receiver's clock follows the channel's walk-off, and the link's dispersion is restated at
    its frequency, so any single-channel receiver can follow. After a `CoherentReceiver`, it selects
    a digital subcarrier.

    Example:
        >>> graph = ff.Flowgraph()
        >>> shaper = b.PulseShaper("32 GBd", power="-2 dBm", frame=1024)
        >>> comb = b.WDMComb(channels=5, spacing="50 GHz")
        >>> graph.connect(b.RandomBits(), b.Modulator(b.QAM(4)), shaper, comb)
        >>> graph.connect(comb, b.ChannelSelector(channel=2), b.PowerMeter(name="one"))
        >>> round(graph.run(bits=1e4, seed=1)["one"].power_dbm, 1)
        -2.0
    """

    keywords = (
        "wavelength-division multiplexing",
        "WDM",
        "demultiplexer",
        "demux",
        "channel under test",
        "digital subcarrier",
        "walk-off",
    )

    channel: Count | None = Field(
        None,
        ge=1,
        description="Number of the channel, from 1 at the lowest frequency. If left out, a "
        "`WDMComb`'s input, or else the center one.",
    )
    bandwidth: Bandwidth | None = Field(
        None,
        gt=0,
        description="Full width of the rectangular passband. If left out, the grid's spacing.",
    )
    retime: bool = Field(
        True, description="Whether to remove the channel's walk-off delay and its carrier's phase."
    )

    input = Input(OpticalField, Samples)
    output = Output(OpticalField, Samples, description="of the input's kind")

    _cut: tuple[int, int, float]
    _response: Array | None

    def prepare(self, comb: OpticalField | Samples) -> OpticalField | Samples:
        if not comb.channels:
            raise FlowgraphError("there is no Multiplexer upstream, and no WDMComb")
        number = comb.channel_number(self.channel)
        offset, own = comb.channels[number - 1].offset, comb.channels[number - 1].stream
        frame, size = known("frame", comb.frame), known("frame", own.frame)
        rate = known("sample_rate", own.sample_rate)
        spacing = min(np.diff([channel.offset for channel in comb.channels]), default=rate)
        self._cut = size, -round(offset * size / rate), (self.bandwidth or spacing) / rate
        omega, whole = 2 * math.pi * offset, accumulated_dispersion(comb.link)
        self._response = None
        if self.retime and omega and whole.dispersive:
            delay = omega * (whole.beta2 + whole.beta3 * omega / 2)
            carrier = omega**2 * (whole.beta2 / 2 + whole.beta3 * omega / 6)
            turns = 2 * np.pi * scipy.fft.fftfreq(size, 1 / rate) * delay - carrier
            self._response = np.exp(1j * turns)
        self.set_frames(input=frame, output=size)
        power = None
        if comb.power is not None and own.power is not None:
            power = comb.power + 10 * math.log10(channel_shares(comb)[number - 1])
        seen = (_seen_at(element, number - 1, omega, size / frame) for element in comb.link)
        return own.to(
            type(comb),
            link=(*own.link, *seen),
            power=power,
            light=None,
            noise_density=noise_density_at(comb, number),
            wavelength=NANOMETRES / (NANOMETRES / comb.wavelength + offset),
            noise_variance=None,
        )

    def work(self, field: Array) -> Array:
        return resample(field, *self._cut, response=self._response)


def _seen_at(element: Element, index: int, omega: float, share: float) -> Element:
    if isinstance(element, Span):
        if element.profile and len(element.profile.shares) > 1:
            element = element.along(element.profile.of_channel(index))
        return replace(element, beta2=element.beta2 + element.beta3 * omega)
    if isinstance(element, Amplifier):
        whole = element.gain, element.noise_variance
        gain, variance = element.channels[index] if element.channels else whole
        return Amplifier(gain, variance * share)
    return element
