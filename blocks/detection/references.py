"""Checks that a meter's reference is what was sent, and finds out why it is not."""

import math

import numpy as np
import scipy

from fiberflow.blocks.streams.levels import MATTERS, SURE, excerpt
from fiberflow.blocks.streams.link import accumulated_dispersion
from fiberflow.blocks.streams.signals import Signal
from fiberflow.flowgraph import Array, Block

_FEWEST = 1024
_SEARCHED = 2**15


def is_related(received: Array, sent: Array) -> bool:
    """Whether some row matches its own in the other better than chance would have it."""
    return any(_coherence(y, x) > SURE**2 / 2 for y, x in zip(received, sent, strict=True))


def _coherence(received: Array, sent: Array) -> float:
    """1 on average for unrelated values, and their number for equal ones."""
    energy = float(np.vdot(received, received).real) * float(np.vdot(sent, sent).real)
    return len(sent) * abs(complex(np.vdot(sent, received))) ** 2 / energy if energy else math.inf


def _delay(received: Array, sent: Array) -> int | None:
    received, sent = (row[:_SEARCHED] - row[:_SEARCHED].mean() for row in (received, sent))
    size = 1 << len(sent).bit_length() - 1
    spectra = [scipy.fft.fft(row[:size]) for row in (received, sent)]
    peaks = abs(scipy.fft.ifft(spectra[0] * spectra[1].conj())) ** 2
    best = int(peaks.argmax())
    sure = peaks[best] > 2 * SURE**2 * peaks.mean()
    return (best + size // 2) % size - size // 2 if sure and best else None


def _by_facts(stream: Signal, reference: Signal) -> tuple[str, str] | None:
    if stream.origin and reference.origin and stream.origin != reference.origin:
        cause = f"the input comes from {stream.origin}, and the reference from {reference.origin}"
        return cause, f"take the reference from the chain of {stream.origin}"
    if stream.scrambled != reference.scrambled:
        cure = "undo it with a second Scrambler of the same frame, seed and pattern"
        return "a Scrambler has changed only one of them", cure
    return None


def _late(delay: int, unit: str) -> str:
    return f"the input is {abs(delay)} {unit} {'late' if delay > 0 else 'early'}"


def _warn(block: Block, cause: str, cure: str, measured: float) -> None:
    message = f"its input and its reference do not match: {cause}"
    block.warn(message, name="reference", cure=cure, measured=measured)


def _is_received(block: Block, reference: Signal) -> bool:
    if passed := bool(reference.origin and (reference.noise_variance or reference.link)):
        cause = "its reference has passed the channel too, so errors that both share do not count"
        block.warn(cause, name="reference", cure="take it from the transmitter")
    return passed


def audit_dispersion(block: Block, stream: Signal, symbols: Array, reference: Array) -> None:
    """For a meter: do the neighbours leak in as the dispersion left in the link would have it?"""
    spread = abs(accumulated_dispersion(stream.link).beta2) * (stream.symbol_rate or 0) ** 2
    received, sent = excerpt(symbols)[0], excerpt(reference)[0]
    if not spread or len(sent) < _FEWEST:
        return
    gain = np.vdot(sent, received) / max(np.vdot(sent, sent).real, 1e-30)
    error, own = received - gain * sent, _coherence(received, sent) / len(sent)
    beside = [_coherence(error, np.roll(sent, shift)) for shift in (-1, 1)]
    share = sum(beside) / len(sent)  # of the error
    # Through a phase of β₂Lω²/2, each neighbour leaks β₂L R² of its amplitude.
    if (
        min(beside) > SURE**2 / 2
        and share > (MATTERS - 1) * own
        and share * (1 - own) > own * min(spread**2, 0.5)
    ):
        cause = "its input is still spread by the link's dispersion"
        block.warn(cause, name="dispersed", cure="add a DispersionCompensator or an equalizer")


def audit_symbols(
    block: Block,
    facts: tuple[Signal, Signal],
    symbols: Array,
    reference: Array,
    steady: bool = True,
) -> None:
    """A block that is not `steady` follows a drifting phase, which hides any overall match."""
    received, sent = excerpt(symbols), excerpt(reference)
    if _is_received(block, facts[1]) or sent.shape[1] < _FEWEST / 4 or is_related(received, sent):
        return
    found, cure = _by_facts(*facts), "put a Synchronizer before it, and take its 'sent'"
    if not found and is_related(received[::-1], sent):
        found = "the polarizations are swapped", cure
    if not found and is_related(received.conj(), sent):
        found = "one is the complex conjugate of the other", cure
    if not found and (delay := _delay(received[0], sent[0])):
        found = _late(delay, "symbols"), cure
    buried = (facts[0].noise_variance or 0) > sent.shape[1] / (4 * SURE**2)
    if not found and steady and not buried:
        cure = "is it from this link, and are dispersion, frequency offset and phase noise removed?"
        found = "they are as good as unrelated", cure
    if found:
        _warn(block, *found, math.sqrt(_coherence(received[0], sent[0]) / sent.shape[1]))


def audit_bits(
    block: Block, facts: tuple[Signal, Signal], bits: Array, reference: Array, noisy: bool = False
) -> None:
    """A decoder that fails, or noise that buries the signal, also spoils every other bit."""
    received, sent = (batch.ravel()[: 2 * _SEARCHED] for batch in (bits, reference))
    rate, chance = np.count_nonzero(received != sent) / len(sent), SURE / 2 / math.sqrt(len(sent))
    if _is_received(block, facts[1]) or len(sent) < _FEWEST / 16 or rate < 0.5 - chance:
        return
    stream, found = facts[0], _by_facts(*facts) if len(sent) >= _FEWEST / 4 else None
    if rate > 0.5 + chance and not found:
        cure = (
            "an LLR is ln P(0)/P(1), so change the sign of LLRs from a tool that has it otherwise"
        )
        found = f"{100 * rate:.0f} % of the bits differ, which is worse than guessing", cure
    if not found and len(sent) >= 4 * _FEWEST:
        if delay := _delay(received.astype(np.float32), sent.astype(np.float32)):
            found = _late(delay, "bits"), "align them, as a Synchronizer does for symbols"
            if stream.constellation and abs(delay) < stream.constellation.bits:
                found = f"{found[0]}, or its symbols have a phase ambiguity of 90°", found[1]
        elif (
            not (noisy or stream.decoded)
            and stream.constellation
            and (stream.noise_variance or 0) < 3
        ):
            cure = "is it from this link, and has the receiver removed dispersion and phase?"
            found = "half of the bits differ, as if they were guessed", cure
    if found:
        _warn(block, *found, rate)
