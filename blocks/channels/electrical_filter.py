"""The electrical low-pass filter."""

import math
from collections.abc import Callable

import numpy as np
import scipy
from pydantic import Field

from fiberflow.blocks.dsp.low_pass import Shape, low_pass
from fiberflow.blocks.dsp.periodic_filter import PeriodicFilter
from fiberflow.blocks.dsp.streaming_filters import AboutMean, OverlapSave
from fiberflow.blocks.streams.electrical import Electrical
from fiberflow.blocks.streams.signals import Samples, known
from fiberflow.blocks.units import Bandwidth
from fiberflow.flowgraph import Array, Block, Count, FlowgraphError, Input, Output

_LEAST_REACH, _MOST_REACH = 256, 2**18
"""Of the impulse response on a continuous stream, in samples to each side."""


class ElectricalFilter(Block):
    """Electrical low-pass filter: Bessel-Thomson or Butterworth.

    It has the magnitude and the phase of the analog filter, less its delay at 0 Hz, so symbols stay
    in their time slots. With the 3 dB bandwidth B, the default is the fourth-order Bessel-Thomson
    filter of reference receivers:

        H = 105/(105 + 105y + 45y² + 10y³ + y⁴),    y = 2.1139 jf/B

    Complex samples have I and Q filtered alike. An array with the fact `unit` comes back real.

    Example:
        >>> tone = np.cos(2 * np.pi * np.arange(1000) / 10)  # 20 GHz at 200 GS/s
        >>> passed = b.ElectricalFilter("20 GHz")(tone, sample_rate=200e9, unit="V")
        >>> round(float(passed.var() / tone.var()), 3)
        0.5
    """

    keywords = (
        *("low-pass filter", "LPF", "Bessel-Thomson", "Butterworth", "reference receiver"),
        *("bandwidth limitation", "frequency response"),
    )

    bandwidth: Bandwidth = Field(gt=0, description="Electrical 3 dB bandwidth B, from 0 Hz.")
    shape: Shape = Field(
        "bessel-thomson",
        description="Family of the filter: `bessel-thomson` has the flattest delay, and "
        "`butterworth` the flattest magnitude.",
    )
    order: Count = Field(4, ge=1, le=20, description="Number of poles of the filter.")

    input = Input(Electrical, Samples)
    output = Output(Electrical, Samples, description="of the input's kind")

    _periodic: PeriodicFilter | None
    _taps: Array
    """With the time 0 in the middle."""
    _is_real: bool
    _continuous: Callable[[Array], Array]

    def prepare(self, stream: Electrical | Samples) -> Electrical | Samples:
        rate = known("sample_rate", stream.sample_rate)
        response, duration = self._design(rate)
        if stream.symbol_rate and stream.oversampling == 1:
            cause = "filters bare symbols, which is not the waveform's filter"
            self.warn(cause, name="sample-rate", cure="give two samples a symbol or more")
        self._periodic, self._is_real = None, isinstance(stream, Electrical)
        if frame := stream.frame:
            self._periodic = PeriodicFilter(response(scipy.fft.rfftfreq(frame, 1 / rate)), frame)
            self.set_frames(input=frame, output=frame)
        else:
            reach = max(math.ceil(duration * rate), _LEAST_REACH)
            if reach > _MOST_REACH:
                raise FlowgraphError(
                    f"its response would last {reach} samples at {rate / 1e9:.4g} GS/s; check "
                    "the unit of its frequencies, or resample first"
                )
            impulse = scipy.fft.irfft(response(scipy.fft.rfftfreq(8 * reach, 1 / rate)))
            times = np.arange(-reach, reach + 1)
            taper = np.sin(np.pi * np.minimum(1 - abs(times) / reach, 0.5)) ** 2
            self._taps = impulse[times] * taper
            self.set_look_ahead(reach)
            self.set_warm_up(math.ceil(duration * rate / 4))
        self.set_effort(3)
        return stream.but(noise_variance=None)

    def _design(self, rate: float) -> tuple[Callable[[Array], Array], float]:
        """The response at any frequencies, and the seconds in which it dies away."""
        bandwidth = self.bandwidth
        if bandwidth > rate / 2:
            self.warn(
                f"is above the {rate / 2e9:.4g} GHz that the samples hold, so less noise passes "
                "than through the real filter",
                name="sample-rate",
                cure="raise the sample rate",
                parameter="bandwidth",
            )
        return lambda f: low_pass(f, bandwidth, self.shape, self.order), 4 * self.order / bandwidth

    def start(self) -> None:
        if self._periodic:
            return
        taps, reach = self._taps, len(self._taps) // 2

        def response_for(size: int) -> Array:
            return np.asarray(scipy.fft.fft(np.roll(np.pad(taps, (0, size - len(taps))), -reach)))

        self._continuous = OverlapSave(response_for, reach)
        if self._is_real:
            self._continuous = AboutMean(self._continuous, float(taps.sum()))

    def work(self, samples: Array) -> Array:
        if self._periodic is None:
            return self._continuous(samples)
        if self._is_real:
            return self._periodic(samples)
        return np.asarray(self._periodic(samples.real) + 1j * self._periodic(samples.imag))
