"""The phase noise and the frequency offset of a laser."""

import math

import numpy as np
from pydantic import Field

from fiberflow.blocks.kernels.compiling import kernel
from fiberflow.blocks.kernels.elementary import cos_sin, multiply
from fiberflow.blocks.kernels.simd import lanes_of, load_complex, load_some, store_complex
from fiberflow.blocks.streams.signals import Complex, OpticalField, Samples, Symbols, known
from fiberflow.blocks.units import FrequencyOffset, Linewidth
from fiberflow.flowgraph import Array, Block, FlowgraphError, Input, Output


class Carrier:
    """The phase of one laser through one shard.

    On periodic frames, the Wiener process is a Brownian bridge over each frame, and the offset is
    rounded to whole cycles. The phase is then continuous both around a frame and into the next.
    """

    def __init__(self, stream: Complex, linewidth: float, offset: float) -> None:
        name = "symbol_rate" if isinstance(stream, Symbols) else "sample_rate"
        cure = "put it after the PulseShaper, or give that fact in the call"
        rate = known(name, getattr(stream, name), cure=cure) if linewidth or offset else 1.0
        if abs(offset) >= rate / 2 + (not offset):
            cause = f"should lie within half of the {rate / 1e9:.4g} GS/s"
            raise FlowgraphError(cause, parameter="offset")
        self.period = stream.frame if isinstance(stream, OpticalField | Samples) else None
        turns = round(offset / rate * self.period) / self.period if self.period else offset / rate
        # The field is A exp(−jω₀t), so a higher frequency turns it backwards.
        self._drift, self._step = -2 * math.pi * turns, math.sqrt(2 * math.pi * linewidth / rate)

    def first_phase(self, rng: np.random.Generator) -> float:
        return float(rng.uniform(0, 2 * math.pi)) if self._step else 0.0

    def turn(self, signal: Array, phase: float, rng: np.random.Generator) -> tuple[Array, float]:
        """The signal on this carrier, and the phase at its end."""
        if not (self._step or self._drift):
            return signal, phase
        steps = None
        if self._step:
            steps = rng.standard_normal((len(signal), signal.shape[-1]), np.float32)
            steps -= steps.mean(axis=1, keepdims=True, dtype=np.float64) * bool(self.period)
            steps *= self._step
        return turned(signal, phase, self._drift, steps)


def turned(
    signal: Array, phase: float, drift: float, steps: Array | None = None
) -> tuple[Array, float]:
    """Rotates by a phase that grows by `drift` and `steps` per sample; gives the last too."""
    signal = np.ascontiguousarray(signal)
    angles, result = (
        np.empty((len(signal), signal.shape[-1]), signal.real.dtype),
        np.empty_like(signal),
    )
    steps = np.zeros(angles.shape, np.float32) if steps is None else steps
    phase = _walk(steps.reshape(-1), drift, phase, angles.reshape(-1))
    rotate(signal, angles, result)
    return result, phase


@kernel
def _walk(steps: Array, drift: float, phase: float, angles: Array) -> float:
    for at in range(len(steps)):
        angles[at] = phase
        phase += steps[at] + drift
        if abs(phase) > 4:
            phase -= 2 * math.pi * np.rint(phase / (2 * math.pi))
    return phase


@kernel
def rotate(signal: Array, angles: Array, result: Array) -> None:
    """Rotates all polarizations of (frames, polarizations, time) by the same angles."""
    frames, polarizations, size = signal.shape
    for frame in range(frames):
        for at in range(0, size, lanes_of(angles)):
            cosine, sine = cos_sin(load_some(angles, frame * size + at, size - at))
            for row in range(frame * polarizations, (frame + 1) * polarizations):
                real, imag = load_complex(signal, row * size + at, size - at)
                real, imag = multiply(real, imag, cosine, sine)
                store_complex(result, row * size + at, size - at, real, imag)


class Laser(Block):
    """Laser phase noise and carrier frequency offset (CFO), which both polarizations share.

    The phase noise θ is a Wiener process from a random start, which gives a Lorentzian line of the
    width Δν. With the offset Δf,

        y(t) = x(t) exp(jθ(t) − j2πΔf t),    Var[θ(t + τ) − θ(t)] = 2πΔν τ

    The optical field is A exp(−jω₀t), hence the minus sign for a higher frequency. On a waveform's
    periodic frames, the phase returns to its start at the end of each, and the offset is rounded to
    a whole number of cycles per frame.

    Example:
        >>> field = b.Laser(linewidth="1 MHz")(np.ones(2**18, complex), sample_rate=1e9, seed=1)
        >>> steps = np.angle(field[1:] / field[:-1])
        >>> round(float(np.var(steps)) * 1e9 / (2 * np.pi) / 1e6, 1)  # the linewidth in MHz
        1.0
    """

    keywords = (
        "laser phase noise",
        "linewidth",
        "Wiener process",
        "Lorentzian",
        "carrier frequency offset",
        "CFO",
    )

    linewidth: Linewidth = Field(
        0.0,
        ge=0,
        description="Linewidth Δν: the full width at half maximum (FWHM) of the Lorentzian line.",
    )
    offset: FrequencyOffset = Field(
        0.0, description="Frequency offset Δf; positive is a higher optical frequency."
    )

    input = Input(OpticalField, Samples, Symbols)
    output = Output(OpticalField, Samples, Symbols, description="of the input's kind")

    _carrier: Carrier
    _phase: float

    def prepare(self, stream: Complex) -> Complex:
        self._carrier = Carrier(stream, self.linewidth, self.offset)
        if self._carrier.period:
            self.set_frames(input=self._carrier.period, output=self._carrier.period)
        return stream.but(noise_variance=None) if self.linewidth or self.offset else stream

    def start(self) -> None:
        self._phase = self._carrier.first_phase(self.rng)

    def work(self, signal: Array) -> Array:
        signal, self._phase = self._carrier.turn(signal, self._phase, self.rng)
        return signal
