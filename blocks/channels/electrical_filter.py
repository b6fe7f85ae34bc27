"""The electrical low-pass filter."""

import math
from collections.abc import Callable
from typing import Literal

import numpy as np
import scipy
from pydantic import Field

from fiberflow.blocks.dsp.low_pass import Shape, low_pass
from fiberflow.blocks.dsp.periodic_filter import PeriodicFilter
from fiberflow.blocks.dsp.streaming_filters import AboutMean, OverlapSave
from fiberflow.blocks.formats.inspection import Inspection
from fiberflow.blocks.formats.responses import Units, read_response
from fiberflow.blocks.streams.electrical import Electrical
from fiberflow.blocks.streams.signals import Samples, known
from fiberflow.blocks.units import Bandwidth, Names
from fiberflow.flowgraph import Array, Block, Count, FlowgraphError, Input, InputPath, Output

_LEAST_REACH, _MOST_REACH = 256, 2**18
"""Of the impulse response on a continuous stream, in samples to each side."""
_NEGLIGIBLE = 0.1
"""Of the peak magnitude: a measurement that ends below it has covered the passband."""


class ElectricalFilter(Block):
    """Electrical low-pass filter: Bessel-Thomson, Butterworth, or a measured response.

    It has the magnitude and the phase of the analog filter, less its delay at 0 Hz, so symbols stay
    in their time slots. With the 3 dB bandwidth B, the default is the fourth-order Bessel-Thomson
    filter of reference receivers:

        H = 105/(105 + 105y + 45y² + 10y³ + y⁴),    y = 2.1139 jf/B

    With `path`, the response is S21 of a Touchstone file, or a table of frequency, magnitude and
    optionally phase, less its bulk delay. It is interpolated linearly in magnitude and phase. Below
    the measured band the magnitude is held, and above it nothing passes.

    Complex samples have I and Q filtered alike. An array with the fact `unit` comes back real.

    Example:
        >>> tone = np.cos(2 * np.pi * np.arange(1000) / 10)  # 20 GHz at 200 GS/s
        >>> passed = b.ElectricalFilter("20 GHz")(tone, sample_rate=200e9, unit="V")
        >>> round(float(passed.var() / tone.var()), 3)
        0.5
    """

    keywords = (
        *("low-pass filter", "LPF", "Bessel-Thomson", "Butterworth", "reference receiver"),
        *("bandwidth limitation", "frequency response", "Touchstone", "S21", "S-parameters"),
    )

    bandwidth: Bandwidth | None = Field(
        None,
        gt=0,
        kw_only=False,
        description="Electrical 3 dB bandwidth B, from 0 Hz; required unless `path` is given.",
    )
    shape: Shape = Field(
        "bessel-thomson",
        description="Family of the filter: `bessel-thomson` has the flattest delay, and "
        "`butterworth` the flattest magnitude.",
    )
    order: Count = Field(4, ge=1, le=20, description="Number of poles of the filter.")
    path: InputPath | None = Field(
        None,
        description="File with a measured response, in place of `bandwidth`: Touchstone (.s2p), "
        "or a table in text, numpy, MATLAB or HDF5.",
    )
    variable: Names | None = Field(
        None,
        description="Columns or arrays of that table, by name or by number from 1: frequency, "
        "magnitude and optionally phase. If left out, they are found in the file.",
    )
    frequency_unit: Literal["Hz", "kHz", "MHz", "GHz"] | None = Field(
        None, description="Unit of a table's frequencies. If left out, its header tells it."
    )
    magnitude_unit: Literal["dB", "linear"] | None = Field(
        None,
        description="Unit of a table's magnitudes: `dB` is 20 log₁₀ |H|, and `linear` is |H|. If "
        "left out, its header tells it.",
    )
    phase_unit: Literal["deg", "rad"] | None = Field(
        None, description="Unit of a table's phases. If left out, its header tells it."
    )
    normalize: bool | None = Field(
        None,
        description="Whether to scale a measured response to a gain of 1 at low frequencies. If "
        "left out, it keeps its gain, and warns if that is over 3 dB from 1.",
    )

    exclusive = (("bandwidth", "path"),)

    input = Input(Electrical, Samples)
    output = Output(Electrical, Samples, description="of the input's kind")

    _periodic: PeriodicFilter | None
    _taps: Array
    """With the time 0 in the middle."""
    _is_real: bool
    _continuous: Callable[[Array], Array]

    def prepare(self, stream: Electrical | Samples) -> Electrical | Samples:
        rate = known("sample_rate", stream.sample_rate)
        measured = {"variable", "frequency_unit", "magnitude_unit", "phase_unit", "normalize"}
        idle = {"shape", "order"} if self.path else measured
        for name in sorted(idle & self.model_fields_set):
            if getattr(self, name) != type(self).model_fields[name].default:
                cause = f"has no effect {'with' if self.path else 'without'} a path"
                self.warn(cause, name="unused", parameter=name)
        response, duration, gain = self._measured(stream, rate) if self.path else self._design(rate)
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
        power = None if stream.power is None else stream.power + 20 * math.log10(gain)
        return stream.but(noise_variance=None, power=power)

    def _design(self, rate: float) -> tuple[Callable[[Array], Array], float, float]:
        """The response at any frequencies, the seconds in which it dies away, and its gain."""
        if (bandwidth := self.bandwidth) is None:
            cause = "must be given, or else the path of a measured response"
            raise FlowgraphError(cause, parameter="bandwidth")
        if bandwidth > rate / 2:
            self.warn(
                f"is above the {rate / 2e9:.4g} GHz that the samples hold, so less noise passes "
                "than through the real filter",
                name="sample-rate",
                cure="raise the sample rate",
                parameter="bandwidth",
            )
        return (
            lambda f: low_pass(f, bandwidth, self.shape, self.order),
            4 * self.order / bandwidth,
            1,
        )

    def _measured(
        self, stream: Electrical | Samples, rate: float
    ) -> tuple[Callable[[Array], Array], float, float]:
        assert self.path
        units = Units(self.frequency_unit, self.magnitude_unit, self.phase_unit)
        response = read_response(self.path, inspection := Inspection(), self.variable, units)
        inspection.tell(self)
        if not (gain := response.low_frequency_gain):
            raise FlowgraphError("passes nothing at low frequencies", parameter="path")
        if self.normalize is None and abs(decibels := 20 * math.log10(gain)) > 3:
            self.warn(
                f"has a gain of {decibels:+.1f} dB at low frequencies, which scales the signal",
                name="power",
                cure="give normalize: true to remove it, or false to keep it",
                parameter="path",
            )
        last, edge = response.frequencies[-1], response.magnitude[-1] / response.magnitude.max()
        needed = min(rate, (stream.bandwidth or rate) * (2 if stream.pulse == "nrz" else 1)) / 2
        if last < needed * (1 - 1e-9) and (edge > _NEGLIGIBLE or last < needed / 10):
            self.warn(
                f"is measured up to {last / 1e9:.4g} GHz and passes nothing above, but the signal "
                f"reaches {needed / 1e9:.4g} GHz",
                name="model",
                cure="extend the response in the file, or check the unit of its frequencies",
                measured=last,
                promised=needed,
                parameter="path",
            )
        scale = 1 / gain if self.normalize else 1.0
        duration = min(0.5 / float(np.median(np.diff(response.frequencies))), 2**14 / rate)
        return lambda f: scale * response.at(f), duration, scale * gain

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
