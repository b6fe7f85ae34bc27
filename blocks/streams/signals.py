"""The kinds of stream on a link, and the facts that they carry from transmitter to receiver."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, ClassVar, Literal, Protocol, Self, TypeVar

import numpy as np

from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.streams.framing import Framing
from fiberflow.blocks.streams.levels import LOOSE, MATTERS, Level, decibels, offset, stray_gain
from fiberflow.blocks.streams.light import Light
from fiberflow.blocks.streams.link import Element
from fiberflow.blocks.streams.subcarriers import Subcarriers
from fiberflow.blocks.units import BAUD, HERTZ, NANOMETRE, SAMPLE_RATES, SYMBOL_RATES, watts
from fiberflow.flowgraph import Array, Audit, FlowgraphError, FlowgraphWarning, Stream
from fiberflow.flowgraph.core.units import DBM, PLAIN, POWERS, has_unit

Fact = TypeVar("Fact")

_FACT_UNITS = {
    "sample_rate": HERTZ,
    "symbol_rate": BAUD,
    "wavelength": NANOMETRE,
    "power": DBM,
    "code_rate": PLAIN,
    "bits_per_symbol": PLAIN,
    "noise_variance": PLAIN,
    "roll_off": PLAIN,
}
_FACT_RANGES = {"sample_rate": SAMPLE_RATES, "symbol_rate": SYMBOL_RATES, "power": POWERS}


class AppliedCode(Protocol):
    """What a stream needs to know of a `Code`."""

    @property
    def n(self) -> int: ...

    @property
    def k(self) -> int: ...


@dataclass(frozen=True, eq=False)
class Mapped:
    """What a bit mapper did."""

    order: Array | None
    """The position that each bit of a frame came from, unless none moved."""
    slot_bits: int | None
    """The bits in a time slot, if the order depends on it."""
    depth: int
    """The number of codes that had been applied."""


@dataclass(frozen=True, eq=False)
class Channel:
    offset: float
    """Above the comb's optical centre, in Hz."""
    stream: "OpticalField"
    """As it entered the multiplexer."""


@dataclass(frozen=True, kw_only=True)
class Signal(Stream):
    """Every kind holds every fact, so that what an encoder says reaches the decoder."""

    origin: str | None = None
    """The source whose bits it carries."""
    period: int | None = None
    """The bits after which a PRBS repeats."""
    precoded: int | None = None
    """The levels of a Precoder that is not yet undone."""
    scrambled: frozenset[object] = frozenset()
    """The patterns that Scramblers have added an odd number of times."""
    codes: tuple[AppliedCode, ...] = ()
    """The codes applied and not yet decoded, the outermost first."""
    code_rate: Fraction | float = Fraction(1)
    decoded: bool = False
    """Whether a decoder has been passed, so that errors come in bursts."""
    burst_gap: int = 0
    """After a sliding window: the right frames that may lie within one burst of errors."""
    recorded: float | None = None
    """After a RecordedChannel: the information bits that its recording is long enough for."""
    mappings: tuple[Mapped, ...] = ()
    """The bit mappers and interleavers not yet undone, the earliest first."""
    matchers: tuple[object, ...] = ()
    """The distribution matchers applied and not yet undone."""
    layers: tuple["Signal", ...] = ()
    """The facts of each layer that a MultilevelModulator has sent."""

    constellation: SignalSet | None = None
    bits_per_symbol: Fraction | float | None = None
    """Coded bits in one complex symbol of one polarization."""
    label_reorderings: int = 0
    """The `reorderings` of the bits as they entered the modulator."""
    polarizations: int = 1
    pilot_spacing: int | None = None
    framing: Framing | None = None
    """The layout of a PilotFramer's frames."""
    carrier: Literal["turning", "recovered"] | None = None
    """After a FrequencyRecovery, and after a PhaseRecovery."""
    matched: bool = False
    """Whether a waveform has passed the matched filter."""
    noise_variance: float | None = None
    """The noise variance N₀ on the unit-energy symbols, if the noise is Gaussian and known."""

    symbol_rate: float | None = None
    sample_rate: float | None = None
    nominal_frame: int | None = None
    """After a free clock has ended the frames: the samples that one would have had."""
    pulse: str = "root-raised-cosine"
    roll_off: float | None = None
    subcarriers: Subcarriers | None = None
    """The layout of OFDM, whose symbol rate counts all subcarriers."""
    channels: tuple["Channel", ...] = ()
    """The channels of a WDM comb, from the lowest optical frequency."""
    own_channel: int | None = None
    """The channel under test, from 1, of which the others are copies."""
    intensity: bool = False
    """Whether a field carries its data in its power alone."""
    wavelength: float = 1550.0
    """In nm."""
    power: float | None = None
    """The signal's nominal power here, in dBm, in all polarizations together."""
    link: tuple[Element, ...] = ()
    """The spans, amplifiers and compensators passed, in order."""
    noise_density: float = 0.0
    """The density of the white noise added so far, over the signal's power, in 1/Hz.

    In a comb, only of that added since the multiplexer.
    """
    light: tuple[Light, float] | None = field(default=None, repr=False, compare=False)
    """Each channel's power after the latest link element, and the `noise_density` there."""
    kerr_input: "Signal | None" = field(default=None, repr=False, compare=False)
    """The facts of the field as it entered its first nonlinear span."""

    @property
    def codeword(self) -> int | None:
        return self.codes[-1].n if self.codes else None

    @property
    def repeats_after(self) -> float:
        """The time slots in the period of a PRBS, and else infinity."""
        if not (self.period and self.bits_per_symbol) or self.codes or self.reorderings:
            return math.inf
        return (self.period / Fraction(self.bits_per_symbol * self.polarizations)).numerator

    @property
    def reorderings(self) -> int:
        """The mappers and interleavers that have moved bits, and are not yet undone."""
        return sum(mapped.order is not None for mapped in self.mappings)

    @property
    def oversampling(self) -> float:
        """The samples per symbol at which the link is, or was, simulated."""
        return self.sample_rate / self.symbol_rate if self.sample_rate and self.symbol_rate else 1.0

    @property
    def bandwidth(self) -> float | None:
        """The signal's nominal two-sided bandwidth, in Hz."""
        if self.channels:
            reach = (abs(c.offset) + (c.stream.bandwidth or 0) / 2 for c in self.channels)
            return 2 * max(reach)
        return self.symbol_rate and self.symbol_rate * (1 + (self.roll_off or 0))

    def channel_number(self, wanted: int | None) -> int:
        """In a comb, from 1: the one wanted, or else a WDMComb's own, or the middle one."""
        if wanted and wanted > max(len(self.channels), 1):
            cause = f"should be from 1 to {max(len(self.channels), 1)}"
            raise FlowgraphError(cause, parameter="channel")
        return wanted or self.own_channel or len(self.channels) // 2 + 1

    def with_white_noise(self, density: float) -> Self:
        """The facts after adding white noise of `density` W/Hz in each polarization."""
        if self.power is None:
            return self
        added = density * self.polarizations / watts(self.power)
        return self.but(noise_density=self.noise_density + added)

    def information(self) -> float | None:
        """The nominal number of information bits per item, where that is known."""
        return None

    def stems_from(self, sent: Stream) -> bool:
        if isinstance(self, Complex):
            clean = isinstance(sent, Symbols) and sent.noise_variance == 0 and not sent.link
            facts = ["origin", "pilot_spacing", "framing", "polarizations"]
        else:
            clean = isinstance(sent, Bits)
            facts = ["origin", "codes", "mappings", "matchers", "scrambled", "precoded"]
        return clean and all(getattr(self, fact) == getattr(sent, fact) for fact in facts)

    def audit(self, batch: Array, audit: Audit) -> None:
        super().audit(batch, audit)
        source = audit.taken[0][0] if len(audit.taken) == 1 else None
        if "code_rate" not in audit.relied_on or not isinstance(source, Signal):
            return
        taken, given = source.information(), self.information()
        if (
            taken
            and given
            and abs(math.log(excess := given * audit.ratio / taken)) > math.log(MATTERS)
        ):
            rate = float(self.code_rate)
            audit.warn(
                f"gives {audit.ratio:.4g} {self.noun} for each one of the {source.noun} taken, "
                f"which makes a code rate of {rate / excess:.4g}; its facts say {rate:.4g}, so an "
                f"Eb/N0 is {abs(decibels(excess)):.1f} dB off",
                name="code-rate",
                cure=f"in prepare, give stream.but(code_rate={rate / excess:.4g})",
                measured=rate / excess,
                promised=rate,
            )

    @classmethod
    def doubts(cls, facts: Mapping[str, Any]) -> Iterator[FlowgraphWarning]:
        normalised = facts.get("symbol_rate") == 1 or facts.get("sample_rate") == 1
        for name, plausible in _FACT_RANGES.items():
            bare = (
                name in facts and not has_unit(facts[name]) and (name == "power" or not normalised)
            )
            if bare and (doubt := plausible.doubt(float(plausible.unit.read(facts[name])))):
                yield doubt.at(None, None, name)

    def summary(self) -> str:
        return super().summary() + (
            f", code rate {float(self.code_rate):.4g}" if self.codes else ""
        )

    @classmethod
    def adopt(cls, array: Array, facts: dict[str, Any]) -> tuple[Self, Array]:
        for name in facts.keys() & _FACT_UNITS.keys():
            try:
                facts[name] = value = float(_FACT_UNITS[name].read(facts[name]))
                zero_allowed = name in ("noise_variance", "roll_off") and value == 0
                if not (np.isfinite(value) and (value > 0 or name == "power" or zero_allowed)):
                    raise ValueError(f"should be a positive number, not {value}")
            except (TypeError, ValueError) as error:
                raise FlowgraphError(str(error), parameter=name) from None
        return super().adopt(array, facts)


def known(name: str, *candidates: Fact | None, cure: str = "") -> Fact:
    """The first of a parameter and the facts behind it that has a value."""
    for candidate in candidates:
        if candidate is not None:
            return candidate
    raise FlowgraphError(f"the stream does not tell its {name}; {cure or f'give {name}'}")


def _only_zeros_and_ones(array: Array) -> bool:
    return all(((part == 0) | (part == 1)).all() for part in (array.flat[:64], array))


@dataclass(frozen=True, kw_only=True)
class Bits(Signal):
    """Stream of bits: zeros and ones, one per byte, shaped (frames, time).

    Example:
        >>> b.Bits(code_rate=0.8).information()  # information bits per coded bit
        0.8
    """

    noun = "bits"
    dtype = np.uint8

    from_floats: bool = field(default=False, repr=False)
    """Whether a user's array held them as 0.0 and 1.0."""

    def information(self) -> float:
        return float(self.code_rate)

    def audit(self, batch: Array, audit: Audit) -> None:
        super().audit(batch, audit)
        if audit.foreign and not audit.kinds and (most := int(batch.max())) > 1:
            cause = f"gives the value {most} as a bit"
            cure = "bits are 0 or 1, one to an item, and −1 becomes 255"
            audit.warn(cause, name="not-bits", cure=cure, measured=most, promised=1)

    @classmethod
    def suits(cls, array: Array) -> bool:
        """Other numbers may be LLRs, and so may floats that are all 0 or all 1."""
        kind = array.dtype.kind
        if kind == "f":
            return array.ndim < 3 and _only_zeros_and_ones(array) and array.min() < array.max()
        return kind in "bu" or (kind == "i" and array.min() >= 0 and array.max() <= 1)

    @classmethod
    def adopt(cls, array: Array, facts: dict[str, Any]) -> tuple[Self, Array]:
        if array.dtype.kind not in "biuf":
            raise FlowgraphError(f"needs bits, not an array of {array.dtype}")
        if not (array.dtype.kind in "bu" and array.max() <= 1):
            wrong = array[(array != 0) & (array != 1)]
            if wrong.size:
                raise FlowgraphError(f"bits are 0 or 1, not {wrong[0]}")
        facts = {"from_floats": array.dtype.kind == "f", **facts}
        return super().adopt(array.astype(np.uint8, copy=False), facts)


class LLRs(Signal):
    """Stream of log-likelihood ratios (LLRs), one per bit, shaped (frames, time).

    A positive LLR favors 0, and an erasure is 0:

        L = ln(P(bit = 0)/P(bit = 1))

    Example:
        >>> llrs = b.BSC(probability=0.1).apply([0, 0, 0, 0], seed=1)["llrs"]
        >>> round(float(1 / (1 + np.exp(-abs(llrs[0])))), 2)  # the chance that its sign is right
        0.9
    """

    noun = "LLRs"

    def audit(self, batch: Array, audit: Audit) -> None:
        super().audit(batch, audit)
        if audit.foreign and _only_zeros_and_ones(batch):
            mixed, open_to_bits = batch.min() < batch.max(), Bits in audit.kinds
            if batch.size > 8 and (mixed or open_to_bits):
                cure = "give bits as integers" if open_to_bits else "a bit b has the sign of 1 − 2b"
                audit.warn("these LLRs are all 0 or 1, as bits are", name="not-llrs", cure=cure)

    @classmethod
    def suits(cls, array: Array) -> bool:
        """Three axes may hold symbol likelihoods."""
        return super().suits(array) and array.ndim < 3

    @classmethod
    def adopt(cls, array: Array, facts: dict[str, Any]) -> tuple[Self, Array]:
        if array.dtype.kind == "b" or (
            array.dtype.kind in "iu" and array.min() == 0 < array.max() < 2
        ):
            raise FlowgraphError("needs LLRs, not bits; a 0 has a positive LLR, a 1 a negative one")
        return super().adopt(array, facts)


@dataclass(frozen=True, kw_only=True)
class SymbolLikelihoods(Signal):
    """Stream of symbol log-likelihoods, shaped (frames, points, symbols).

    Each received symbol has one value per constellation point, in the order of the labels.

    Example:
        >>> b.SymbolLikelihoods(constellation=b.QAM(16)).item_shape
        (16,)
    """

    noun = "symbol log-likelihoods"

    layer: int = 0
    """The LayerDemappers passed. The bits of the layers before the last of them are settled."""

    @property
    def item_shape(self) -> tuple[int, ...]:
        return (known("constellation", self.constellation).size >> max(self.layer - 1, 0),)


class Complex(Signal):
    """The kinds shaped (frames, polarizations, time). Double precision stays double."""

    dtype: ClassVar[type[np.generic]] = np.complex64

    @property
    def item_shape(self) -> tuple[int, ...]:
        return (self.polarizations,)

    def summary(self) -> str:
        facts = [
            Stream.summary(self),
            ("one polarization", "two polarizations")[self.polarizations - 1],
        ]
        if isinstance(self, Symbols):
            facts += [str(self.constellation)] if self.constellation else []
        elif self.sample_rate and self.power is not None:
            facts += [f"{self.sample_rate / 1e9:g} GS/s", f"{round(self.power, 2) + 0:g} dBm"]
        facts += [f"{len(self.channels)} channels"] if self.channels else []
        return ", ".join(facts)

    @classmethod
    def adopt(cls, array: Array, facts: dict[str, Any]) -> tuple[Self, Array]:
        facts.setdefault("polarizations", array.shape[-2] if array.ndim > 1 else 1)
        if facts["polarizations"] not in (1, 2):
            raise FlowgraphError(
                f"an array of shape {array.shape} has {facts['polarizations']} polarizations; "
                "the axes are (time), (polarizations, time) or (frames, polarizations, time)"
            )
        return super().adopt(array, facts)

    @classmethod
    def is_told_by(cls, facts: dict[str, Any]) -> bool:
        return issubclass(cls, Symbols) != ("sample_rate" in facts) and "unit" not in facts

    def level(self, batch: Array) -> Level | None:
        """The measured power over the nominal one; `None` if the facts give no power."""
        if self.power is None:
            return None
        noise = self.noise_density * (self.sample_rate or 0)
        samples = (self.sample_rate or 0) / (self.bandwidth or math.inf)
        return Level.of(batch, watts(self.power), noise, 2 * samples)

    def audit(self, batch: Array, audit: Audit) -> None:
        """The library's own losses, such as a filter's, count only where a block relies on it."""
        super().audit(batch, audit)
        relied_on = "power" in audit.relied_on
        if not (audit.foreign or relied_on) or not (after := self.level(batch)):
            return
        source, taken = audit.taken[0] if audit.taken else (None, batch)
        before = source.level(taken) if isinstance(source, Complex) else None
        symbols = isinstance(self, Symbols)
        if before and not self.channels:
            noisy = symbols and self.noise_variance != 0
            if gain := stray_gain(before, after, taken, batch, noisy):
                self._warn_of_gain(gain, audit)
        elif not before and (relied_on or not symbols or self.noise_variance == 0):
            told = after._replace(noise=None) if audit.kinds and not after.noise else after
            if share := offset(told, LOOSE if symbols else 2):
                self._warn_of_level(share, audit)

    def _warn_of_gain(self, gain: float, audit: Audit) -> None:
        change, cure = decibels(gain), "blocks downstream go by the facts, so allow for it"
        if audit.foreign and isinstance(self, Symbols):
            cure = "symbols keep a mean energy of 1 before noise, so scale them back"
        elif audit.foreign:
            sign = "+" if change > 0 else "-"
            cure = f"in prepare, give stream.but(power=stream.power {sign} {abs(change):.2f})"
            cure += ", or tell an Apply its gain"
        promised = 0.0 if isinstance(self, Symbols) else self.power or 0.0
        audit.warn(
            f"changes the signal's power by {change:+.2f} dB more than its facts say",
            name="power",
            cure=cure,
            measured=promised + change,
            promised=promised,
        )

    def _warn_of_level(self, share: float, audit: Audit) -> None:
        if isinstance(self, Symbols):
            cause = (
                f"the symbols have a mean energy of {share:.3g} ({decibels(share):+.1f} dB), not 1"
            )
            cure = f"divide them by {math.sqrt(share):.4g}"
            cure += "; or, for a field, give its sample_rate" * (OpticalField in audit.kinds)
            audit.warn(cause, name="power", cure=cure, measured=share, promised=1)
        else:
            promised = self.power or 0.0
            measured = promised + decibels(share)
            cause = f"the power is {measured:.2f} dBm, but the facts say {promised:.2f} dBm"
            cure = "a field is in √W, and its power is that of all polarizations together"
            audit.warn(cause, name="power", cure=cure, measured=measured, promised=promised)

    def conform(self, batch: Array) -> Array:
        single = batch.dtype in (np.complex64, np.float32)
        return np.ascontiguousarray(batch, np.complex64 if single else np.complex128)


class Symbols(Complex):
    """Stream of complex symbols, shaped (frames, polarizations, time).

    Each polarization has one value per time slot, of unit mean energy before noise.

    Example:
        >>> b.Symbols(bits_per_symbol=4, polarizations=2, code_rate=0.8).information()
        6.4
    """

    noun = "symbols"

    def information(self) -> float | None:
        bits = self.bits_per_symbol
        return None if bits is None else float(bits * self.polarizations * self.code_rate)

    def level(self, batch: Array) -> Level | None:
        """A test pattern may be uneven on purpose."""
        return None if self.period else Level.of(batch, self.polarizations, self.noise_variance, 1)

    def conform(self, batch: Array) -> Array:
        return np.ascontiguousarray(batch, np.complex64)


class Samples(Complex):
    """Stream of complex electrical samples, I + jQ, shaped (frames, polarizations, time).

    The waveform is periodic over each frame if it has frames, and otherwise continuous.

    Example:
        >>> b.Samples(sample_rate=80e9, symbol_rate=32e9).oversampling
        2.5
    """

    noun = "electrical samples"


class OpticalField(Complex):
    """Stream of the optical field's complex envelope in √W, shaped (frames, polarizations, time).

    The field is A exp(−jω₀t), and its envelope A is periodic over each frame.

    Example:
        >>> b.OpticalField(symbol_rate=32e9, roll_off=0.25).bandwidth / 1e9
        40.0
    """

    noun = "an optical field"


def check_reference(stream: Symbols, reference: Symbols | None) -> None:
    if reference is not None and reference.polarizations != stream.polarizations:
        raise FlowgraphError(
            f"the input has {stream.polarizations} polarizations and the reference "
            f"{reference.polarizations}; take the reference from this link's Modulator"
        )
