"""From bits to symbols."""

import math
from fractions import Fraction

import numpy as np
from pydantic import Field

from fiberflow.blocks.coding.code import Code, latest_code
from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.constellations.slots import from_points
from fiberflow.blocks.kernels.compiling import kernel
from fiberflow.blocks.kernels.packing import leading_bits
from fiberflow.blocks.mapping.shaped_message import latest_matcher
from fiberflow.blocks.streams.levels import MATTERS, SURE, decibels
from fiberflow.blocks.streams.signals import Bits, Symbols
from fiberflow.blocks.units import Polarizations
from fiberflow.flowgraph import Array, Block, FlowgraphError, Input, Output


class Modulator(Block):
    """Symbol mapper: maps each group of bits to the constellation point with that label.

    The first bit of a group is the label's most significant. Points fill both polarizations of a
    time slot, then the next slot. The symbols have unit mean energy in each polarization if the
    bits follow the constellation's a priori probabilities. After a `DistributionMatcher` with
    `ess`, `length` or `bits`, those are the probabilities that the matcher really sends.

    Example:
        >>> symbols = b.Modulator(b.QAM(4))([0, 0, 0, 1, 1, 0, 1, 1])
        >>> np.angle(symbols, deg=True).round().tolist()
        [45.0, -45.0, 135.0, -135.0]
        >>> b.Modulator(b.QAM(16), polarizations=2)(np.tile([0, 1], 40)).shape
        (2, 10)
    """

    keywords = (
        "symbol mapper",
        "constellation mapping",
        "QAM",
        "PSK",
        "dual-polarization",
        "DP",
        "polarization multiplexing",
        "PDM",
    )

    constellation: SignalSet = Field(
        description="Constellation with its bit labels, such as a `QAM`, a `PSK` or an `APSK`."
    )
    polarizations: Polarizations = Field(
        1, description="Number of polarizations: 1 for single, 2 for dual polarization (DP)."
    )

    input = Input(Bits)
    output = Output(Symbols)

    _table: Array
    _sent: SignalSet
    _shaped: bool
    _is_pattern: bool
    """Whether it sends a test pattern, which may be uneven on purpose."""

    def prepare(self, stream: Bits) -> Symbols:
        constellation = self.constellation
        slot = constellation.slot(self.polarizations)
        planned = stream.mappings[-1].slot_bits if stream.mappings else None
        if planned and slot.bits % planned and planned % slot.bits:
            raise FlowgraphError(
                f"sends {slot.bits} bits in a time slot, but the BitMapper has assigned {planned}; "
                "give both the same constellation"
            )
        if stream.matchers and stream.codes and not stream.mappings:
            raise FlowgraphError(
                "shaped bits need a BitMapper after the Encoder, to give them signs"
            )
        code = None if stream.reorderings else latest_code(stream)
        if isinstance(code, Code) and (doubt := code.check_constellation(constellation)):
            self.warn(doubt, name="mismatch")
        if stream.precoded not in (None, constellation.size):
            self.warn(f"the Precoder is for {stream.precoded} levels", name="mismatch")
        self._shaped = bool(stream.matchers)
        self._is_pattern = bool(stream.period) and np.ptp(constellation.priors) < 1e-9
        if self._shaped and (matcher := latest_matcher(stream)).sets_priors:
            if not (sent := matcher.as_sent(constellation)):
                cause = "has other amplitudes or labels than the DistributionMatcher has shaped"
                cure = "give both the same constellation"
                self.warn(cause, name="mismatch", cure=cure, parameter="constellation")
            constellation = sent or constellation
        self._sent = constellation
        self.set_ratio(input=slot.bits, output=slot.length)
        self._table = constellation.points[constellation.by_label].astype(np.complex64)
        return stream.to(
            Symbols,
            frame=None,
            constellation=constellation,
            bits_per_symbol=Fraction(constellation.bits, constellation.dimensions),
            label_reorderings=stream.reorderings,
            polarizations=self.polarizations,
            noise_variance=0.0,
            decoded=False,
            link=(),
            power=None,
            noise_density=0.0,
            kerr_input=None,
            light=None,
            carrier=None,
            matched=False,
        )

    def audit(self, bits: Array, symbols: Array) -> None:
        followed = self._sent is not self.constellation
        if not self._is_pattern:
            audit_priors(self, self._sent, bits, self._shaped, followed)

    def work(self, bits: Array) -> Array:
        width = self.constellation.bits
        points = np.empty((bits.size // width, self._table.shape[1]), np.complex64)
        _look_up(bits.reshape(-1), width, self._table, points)
        return from_points(points, len(bits), self.polarizations)


def audit_priors(
    block: Block, constellation: SignalSet, bits: Array, shaped: bool, followed: bool = False
) -> None:
    """Do the labels come as often as the priors say?

    `shaped` bits have passed a matcher, and `followed` priors are that matcher's own.
    """
    width, order = constellation.bits, constellation.by_label
    count = min(bits.size // width, 2**15)
    if count < 256:
        return
    labels = np.zeros(count, np.int32)
    for column in bits.reshape(-1)[: count * width].reshape(count, width).T:
        labels = 2 * labels + (column & 1)
    seen, priors = np.bincount(labels, minlength=len(order)) / count, constellation.priors[order]

    def departure(values: Array, least: float) -> float:
        """The observed mean less the expected one, if that is significant; else 0."""
        mean = priors @ values
        chance = SURE * math.sqrt(priors @ (values - mean) ** 2 / count)
        return float(seen @ values - mean) * bool(abs(seen @ values - mean) > max(least, chance))

    energies = np.mean(abs(constellation.points[order]) ** 2, axis=1)
    if departure(energies, MATTERS - 1) or departure(-np.log2(priors + 1e-12), 0.05):
        cure = "the bits are not random, so put a Scrambler before it"
        if followed:
            cure = "the DistributionMatcher needs random bits, so put a Scrambler before that"
        elif shaped:
            cure = "give the DistributionMatcher the same constellation, and longer codewords"
        elif np.ptp(priors) > 1e-9:
            cure = "a shaped constellation needs a DistributionMatcher before the Encoder"
        energy = float(seen @ energies)
        block.warn(
            f"the bits do not follow the constellation's priors: the symbols have a mean energy "
            f"of {energy:.3g}, not 1, so SNR and launch power are {decibels(energy):+.1f} dB off",
            name="power",
            cure=cure,
            measured=energy,
            promised=1,
        )


@kernel
def _look_up(bits: Array, width: int, table: Array, points: Array) -> None:
    count, dimensions = points.shape
    done = 0
    if width <= 8 and dimensions == 1:
        done = min(count, max((len(bits) - 8) // width + 1, 0))
        for index in range(done):
            points[index, 0] = table[leading_bits(bits, index * width, width), 0]
    for index in range(done, count):
        label = 0
        for bit in bits[index * width : (index + 1) * width]:
            label = 2 * label + (bit & 1)
        for dimension in range(dimensions):
            points[index, dimension] = table[label, dimension]
