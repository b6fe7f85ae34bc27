"""From symbols to an OFDM field."""

import math

import numpy as np
from pydantic import Field

from fiberflow.blocks.streams.signals import OpticalField, Symbols
from fiberflow.blocks.streams.subcarriers import Subcarriers
from fiberflow.blocks.units import Bandwidth, Wavelength, watts
from fiberflow.flowgraph import Array, Block, Count, FlowgraphError, Input, Number, Output, Power


class OFDMModulator(Block):
    """Orthogonal frequency-division multiplexing (OFDM) transmitter, with pilots and training.

    An inverse fast Fourier transform (IFFT) puts the symbols on subcarriers, and each OFDM symbol
    gets a cyclic prefix (CP). A frame is one period of the optical field: `training` known OFDM
    symbols, then data.

    An OFDM symbol with its prefix fills a power of two of samples, which sets the sample rate. The
    stream's symbol rate is the `bandwidth`, so an Es/N0 is that of each subcarrier.

    Example:
        >>> ofdm = b.OFDMModulator(bandwidth="25 GHz", subcarriers=56, frame=16, power="3 dBm")
        >>> bits = np.random.default_rng(1).integers(2, size=2 * 56 * 14)  # 14 OFDM symbols of data
        >>> field = ofdm(b.Modulator(b.QAM(4))(bits))
        >>> field.shape, round(b.PowerMeter()(field).power_dbm)
        ((2048,), 3)
    """

    keywords = (
        "orthogonal frequency-division multiplexing",
        "OFDM",
        "CO-OFDM",
        "multicarrier",
        "cyclic prefix",
        "IFFT",
    )

    bandwidth: Bandwidth = Field(
        gt=0, description="Bandwidth that all subcarriers occupy, pilots included."
    )
    subcarriers: Count = Field(ge=2, le=2**16, description="Number of subcarriers that carry data.")
    pilots: Count = Field(
        8,
        ge=0,
        le=2**16,
        description="Number of further, pilot subcarriers, for estimating the common phase error.",
    )
    prefix: Number = Field(
        0.1,
        ge=0,
        le=1,
        description="Length of the cyclic prefix, as a fraction of the OFDM symbol without it.",
    )
    frame: Count = Field(
        32,
        ge=1,
        le=2**14,
        description="Number of OFDM symbols per frame, training included. A power of two is "
        "fastest.",
    )
    training: Count = Field(
        2,
        ge=0,
        description="Number of known OFDM symbols at the start of a frame, for channel estimation.",
    )
    oversampling: Number = Field(
        1.25,
        ge=1,
        le=64,
        description="Minimum ratio of the sample rate to `bandwidth`; the actual one may be "
        "higher.",
    )
    power: Power = Field(
        0.0, ge=-100, le=60, description="Launch power, in all polarizations together."
    )
    wavelength: Wavelength = Field(
        1550.0, ge=200, le=20_000, description="Wavelength of the optical carrier."
    )

    input = Input(Symbols)
    output = Output(OpticalField)

    _layout: Subcarriers
    _amplitude: float

    def prepare(self, stream: Symbols) -> OpticalField:
        if self.training >= self.frame:
            cause = f"leaves no data in a frame of {self.frame} OFDM symbols"
            raise FlowgraphError(cause, parameter="training")
        used = self.subcarriers + self.pilots
        slot = 1 << math.ceil(math.log2(used * self.oversampling * (1 + self.prefix)))
        size = round(slot / (1 + self.prefix))
        self._layout = layout = Subcarriers(
            self.subcarriers, self.pilots, size, slot - size, self.frame, self.training
        )
        self._amplitude = math.sqrt(watts(self.power) / stream.polarizations / used)
        self.set_frames(input=layout.payload, output=slot * self.frame)
        self.set_effort(3)
        self.rely_on("power")
        return stream.to(
            OpticalField,
            frame=slot * self.frame,
            symbol_rate=self.bandwidth,
            sample_rate=self.bandwidth * size / used,
            pulse="ofdm",
            roll_off=None,
            subcarriers=layout,
            wavelength=self.wavelength,
            power=self.power,
        )

    def work(self, symbols: Array) -> Array:
        return self._layout.to_samples(self._layout.filled(symbols) * np.float32(self._amplitude))
