"""Removes the part of the nonlinear phase that the received amplitude reveals."""

import math
from typing import Literal

import numpy as np
from pydantic import Field

from fiberflow.blocks.kernels.compiling import kernel
from fiberflow.blocks.kernels.elementary import cos_sin, multiply
from fiberflow.blocks.kernels.simd import LANES, load_complex, load_some, store_complex
from fiberflow.blocks.modulation.signal_set import SignalSet
from fiberflow.blocks.optics.link import Span
from fiberflow.blocks.optics.nlpn_statistics import (
    Stage,
    coefficient_phase,
    mean_turn,
    ring_thresholds,
    stages_of,
    transfer_matrix,
)
from fiberflow.blocks.streams import Symbols, known
from fiberflow.blocks.units import watts
from fiberflow.flowgraph import Block, FlowgraphError, Input, Output, Power
from fiberflow.flowgraph.stream import Array

_GRID = 1024
_LEAST_VARIANCE = 1e-10


class NLPNCompensator(Block):
    """Turns each symbol back by the angle that is likeliest for its amplitude.

    It decides the ring by maximum a posteriori, then removes the angle of the first Fourier
    coefficient of the phase's density (Beygi 2010, eq. 3.10; Häger et al. 2013, eq. 10). The
    density is exact for the spans and amplifiers that the stream has passed, in their order, if
    they have no dispersion. On two polarizations, both amplitudes set each angle.
    """

    constellation: SignalSet | None = Field(None, description="The Modulator's if left out.")
    method: Literal["map", "constant"] = Field(
        "map", description="`constant` removes only the mean phase, for comparison."
    )
    amplification: Literal["actual", "distributed"] = Field(
        "actual", description="`distributed` spreads the link's noise and phase evenly along it."
    )
    power: Power | None = Field(
        None, ge=-100, le=60, description="Assume this power at the link's end, to study mismatch."
    )

    input = Input(Symbols)
    output = Output(Symbols)

    _thresholds: Array
    _angles: Array
    """(ring, own or other polarization, amplitude on a grid)."""
    _spacing: float

    def prepare(self, stream: Symbols) -> Symbols:
        constellation = known("constellation", self.constellation, stream.constellation)
        stages = self._stages(stream)
        variance = sum(stage.variance for stage in stages)
        matrix = transfer_matrix(stages, 1)
        amplitudes, ring = np.unique(np.round(abs(constellation.points), 9), return_inverse=True)
        priors = np.bincount(
            ring.ravel(), np.repeat(constellation.priors, constellation.dimensions)
        )
        radii, priors = amplitudes[priors > 0], priors[priors > 0] / priors.sum()
        grid, spacing = np.linspace(
            0, 1.1 * radii[-1] + 8 * math.sqrt(variance), _GRID, retstep=True
        )
        self._spacing = float(spacing)
        if self.method == "constant":
            mean = (priors * radii**2) @ mean_turn(matrix, radii**2, 2)
            mean *= (priors @ mean_turn(matrix, radii**2, 1)) ** (stream.polarizations - 1)
            self._thresholds = np.zeros(0)
            self._angles = np.array([[np.full(_GRID, np.angle(mean)), np.zeros(_GRID)]])
        elif variance < _LEAST_VARIANCE:
            self._thresholds = np.zeros(0)
            self._angles = np.array([[sum(stage.phase for stage in stages) * grid**2] * 2])
        else:
            self._thresholds = ring_thresholds(radii, priors, variance)
            self._angles = np.array(
                [[coefficient_phase(matrix, order, grid, r) for order in (1, 0)] for r in radii]
            )
        return stream

    def _stages(self, stream: Symbols) -> list[Stage]:
        cure = "put it after a FiberSpan or an NLPNChannel, in a graph or a Subgraph"
        power = watts(known("link", self.power, stream.power, cure=cure)) / stream.polarizations
        stages = stages_of(stream.link, power)
        spans = [element for element in stream.link if isinstance(element, Span) and element.gamma]
        spread = max((abs(span.beta2) * span.effective_length for span in spans), default=0)
        if spread * (stream.symbol_rate or 0) ** 2 > 0.1:
            self.warn("assumes a link without dispersion; on this one, use a ReferenceAligner")
        elif spans and stream.sample_rate != stream.symbol_rate:
            self.warn("is exact only for a launch at one sample a symbol")
        variance, phase = (sum(getattr(s, name) for s in stages) for name in ("variance", "phase"))
        if variance * phase > 1e4:
            raise FlowgraphError(
                "the phase noise of this link is thousands of turns; lower its power"
            )
        return [Stage(variance, phase, None)] if self.amplification == "distributed" else stages

    def work(self, symbols: Array) -> Array:
        result = np.empty_like(symbols)
        angles = np.empty(symbols.shape[1:], np.float32)
        _turn_back(symbols, self._thresholds, self._angles, self._spacing, angles, result)
        return result


@kernel
def _turn_back(
    symbols: Array, thresholds: Array, table: Array, spacing: float, angles: Array, result: Array
) -> None:
    frames, polarizations, length = symbols.shape
    for frame in range(frames):
        for slot in range(length):
            first = second = 0.0
            for polarization in range(polarizations):
                value = symbols[frame, polarization, slot]
                amplitude = math.sqrt(value.real * value.real + value.imag * value.imag)
                ring = 0
                for threshold in thresholds:
                    ring += amplitude >= threshold
                position = amplitude / spacing
                cell = int(position) if position < _GRID - 2 else _GRID - 2
                share = position - cell
                own = table[ring, 0, cell] * (1 - share) + table[ring, 0, cell + 1] * share
                other = table[ring, 1, cell] * (1 - share) + table[ring, 1, cell + 1] * share
                first += other if polarization else own
                second += own if polarization else other
            angles[polarizations - 1, slot] = second
            angles[0, slot] = first
        for at in range(0, angles.size, LANES):
            start, left = frame * angles.size + at, angles.size - at
            cosine, sine = cos_sin(load_some(angles, at, left))
            real, imag = load_complex(symbols, start, left)
            real, imag = multiply(real, imag, cosine, -sine)
            store_complex(result, start, left, real, imag)
