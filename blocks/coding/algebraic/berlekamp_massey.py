"""Bounded-distance decoding of Reed-Solomon and BCH codes, with erasures.

The Berlekamp-Massey algorithm finds the error-locator polynomial, the Chien search its roots, and
Forney's formula the error values. A symbol's position is its power of x, so the last symbol of a
word is at 0.
"""

from typing import NamedTuple

import numpy as np

from fiberflow.blocks.coding.algebraic.finite_field import FiniteField, times, times_power
from fiberflow.blocks.coding.algebraic.polynomial_division import (
    Divider,
    divide,
    read_bits,
    register_bits,
)
from fiberflow.blocks.kernels.compiling import inlined, kernel
from fiberflow.flowgraph import Array

_BLOCK = 64
"""Positions that the search tries before it asks whether it has all roots."""


class Scratch(NamedTuple):
    register: Array
    syndromes: Array
    locator: Array
    previous: Array
    spare: Array
    positions: Array
    sums: Array


def scratch_for(divider: Divider | None, checks: int) -> Scratch:
    polynomials = (np.zeros(checks + 2, np.int64) for _ in range(5))
    register = np.zeros(divider.table.shape[1] + 1 if divider else 0, np.uint64)
    return Scratch(register, *polynomials, np.zeros(_BLOCK, np.uint16))  # type: ignore[call-arg]


@inlined
def _find_locator(field: FiniteField, checks: int, erasures: int, scratch: Scratch) -> int:
    """The error locator, from syndromes and erased `positions`.

    Gives its degree, or −1 if the errors lie beyond the decoding radius.
    """
    _, syndromes, locator, previous, spare, positions, _ = scratch
    for power in range(checks + 1):
        locator[power] = power == 0
    for erasure in range(erasures):
        for power in range(erasure + 1, 0, -1):
            locator[power] ^= times_power(field, locator[power - 1], positions[erasure])
    for power in range(erasures + 1):
        previous[power] = locator[power]
    length, previous_length, shift, divisor = erasures, erasures, 1, 0
    for check in range(erasures, checks):
        discrepancy = 0
        for power in range(length + 1):
            discrepancy ^= times(field, locator[power], syndromes[check - power])
        if discrepancy:
            logarithm, grows = (
                int(field.logarithms[discrepancy]),
                2 * length <= check + erasures,
            )
            scale = logarithm - divisor + (field.order if logarithm < divisor else 0)
            for power in range((length + 1) * grows):
                spare[power] = locator[power]
            for power in range(previous_length + 1):
                locator[power + shift] ^= times_power(field, previous[power], scale)
            if grows:
                for power in range(length + 1):
                    previous[power] = spare[power]
                previous_length, length = length, check + 1 + erasures - length
                shift, divisor = 0, logarithm
        shift += 1
    return length if 2 * length - erasures <= checks and locator[length] else -1


@inlined
def _find_roots(field: FiniteField, size: int, length: int, scratch: Scratch) -> bool:
    """Chien search: whether all roots lie in the word. Dividing each one out speeds the rest."""
    _, _, locator, rest, _, positions, sums = scratch
    for power in range(length + 1):
        rest[power] = locator[power]
    found, order = 0, field.order
    for first in range(0, size, _BLOCK):
        degree = length - found
        if degree < 2:
            break
        # Read backwards, the locator has the roots α^position.
        for lane in range(_BLOCK):
            sums[lane] = rest[degree]
        for power in range(1, degree + 1):
            if rest[degree - power]:
                step = power % order
                exponent = (field.logarithms[rest[degree - power]] + step * first) % order
                if _BLOCK * step <= order:  # the table holds two periods
                    for lane in range(_BLOCK):
                        sums[lane] ^= field.powers[np.uint64(exponent + lane * step)]
                    continue
                for lane in range(_BLOCK):
                    sums[lane] ^= field.powers[np.uint32(exponent)]
                    exponent += step
                    exponent -= order if exponent >= order else 0
        zeros = 0
        for lane in range(_BLOCK):
            zeros += sums[lane] == 0
        for lane in range(min(_BLOCK, size - first) if zeros else 0):
            if sums[lane] == 0:
                positions[found] = first + lane
                found += 1
                for power in range(1, length - found + 1):
                    rest[power] ^= times_power(field, rest[power - 1], first + lane)
    if found == length - 1:
        last = int(field.logarithms[rest[1]])
        if last >= size or (found and last <= positions[found - 1]):
            return False
        positions[found] = last
        found += 1
    return found == length


@inlined
def find_errors(field: FiniteField, checks: int, scratch: Scratch) -> int:
    """From the `syndromes` to the `positions` in a word of full length: how many, or −1."""
    length = _find_locator(field, checks, 0, scratch)
    return length if length >= 0 and _find_roots(field, field.order, length, scratch) else -1


@inlined
def _evaluate(field: FiniteField, polynomial: Array, last: int, stride: int, exponent: int) -> int:
    """Horner's rule at α^exponent, on every `stride`th coefficient down from `last`."""
    value = 0
    for power in range(last, -1, -stride):
        value = times_power(field, value, exponent) ^ polynomial[power]
    return value


@kernel
def correct_symbols(
    field: FiniteField,
    divider: Divider,
    first_root: int,
    words: Array,
    erased: Array,
    valid: Array,
    scratch: Scratch,
) -> int:
    """Reed-Solomon words, in place. `erased` has a row of symbols for each word, or no rows."""
    register, syndromes, locator, _, evaluator, positions, _ = scratch
    m, order, corrections = divider.step, field.order, 0
    checks, size = divider.parity_bits // m, words.shape[1] // m
    for frame in range(len(words)):
        word, erasures = words[frame], 0
        for symbol in range(size if len(erased) else 0):
            if erased[frame, symbol]:
                positions[min(erasures, checks)] = size - 1 - symbol
                erasures += 1
        valid[frame] = 0
        if erasures > checks:
            continue
        divide(divider, word, register)
        syndromes[:] = 0
        clean = True
        for symbol in range(checks):
            value = register_bits(register, symbol * m, m)
            value ^= read_bits(word, divider.message_bits + symbol * m, m)
            if value:
                clean, step = False, checks - 1 - symbol
                exponent = (field.logarithms[value] + step * first_root) % order
                for check in range(checks):
                    syndromes[check] ^= field.powers[np.uint32(exponent)]
                    exponent += step
                    exponent -= order if exponent >= order else 0
        length = 0 if clean else _find_locator(field, checks, erasures, scratch)
        if length < 0 or not _find_roots(field, size, length, scratch):
            continue
        for power in range(length):
            evaluator[power] = 0
            for term in range(power + 1):
                evaluator[power] ^= times(field, locator[term], syndromes[power - term])
        for position in positions[:length]:
            inverse = order - position
            # The odd terms of the locator are x times its derivative.
            odd = _evaluate(field, locator, length - 1 + length % 2, 2, 2 * inverse % order)
            scale = (inverse * (first_root - 1) - field.logarithms[odd]) % order
            error = times_power(field, _evaluate(field, evaluator, length - 1, 1, inverse), scale)
            for bit in range(m):
                word[(size - position) * m - 1 - bit] ^= error >> bit & 1
                corrections += error >> bit & 1
        valid[frame] = 1
    return corrections


@kernel
def correct_bits(
    field: FiniteField, divider: Divider, radius: int, words: Array, valid: Array, scratch: Scratch
) -> int:
    """BCH words, in place. Any bit after the parity is left alone."""
    register, syndromes, _, _, _, positions, _ = scratch
    parity, order, corrections = divider.parity_bits, field.order, 0
    size = divider.message_bits + parity
    for frame in range(len(words)):
        word, clean = words[frame], True
        divide(divider, word, register)
        syndromes[:] = 0
        for bit in range(parity):
            if register_bits(register, bit, 1) != word[divider.message_bits + bit]:
                clean, exponent = False, parity - 1 - bit
                step = 2 * exponent - (order if 2 * exponent >= order else 0)
                for check in range(0, 2 * radius, 2):
                    syndromes[check] ^= field.powers[np.uint32(exponent)]
                    exponent += step
                    exponent -= order if exponent >= order else 0
        for check in range(radius):
            syndromes[2 * check + 1] = times(field, syndromes[check], syndromes[check])
        length = 0 if clean else _find_locator(field, 2 * radius, 0, scratch)
        valid[frame] = length >= 0 and _find_roots(field, size, length, scratch)
        if valid[frame]:
            corrections += length
            for position in positions[:length]:
                word[size - 1 - position] ^= 1
    return corrections
