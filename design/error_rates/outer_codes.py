"""Error rates of algebraic codes by formula, down to where no simulation reaches."""

import math

import numpy as np
from scipy.special import gammaln, logsumexp, ndtri, xlog1py, xlogy

from fiberflow.blocks.coding.algebraic.reed_solomon_bch import AlgebraicCode
from fiberflow.blocks.coding.code import Code, Uncoded
from fiberflow.design.arguments import check_type, finite
from fiberflow.flowgraph import Array, FlowgraphError


def shape_of(code: Code) -> tuple[int, int, int]:
    """The symbols in a word, the bits in a symbol, and the errors that it corrects."""
    if isinstance(code, Uncoded):
        return code.n, 1, 0
    if not isinstance(code, AlgebraicCode):
        cause = f"the formulas are for a ReedSolomon, a BCH or Uncoded, not {code}; simulate it"
        raise FlowgraphError(cause, parameter="code")
    return code.length, code.symbol_bits, code.t


def _probability(name: str, value: float) -> float:
    number = finite(name, value)
    if number.ndim or not 0 <= number <= 0.5:
        raise FlowgraphError(f"should be a number from 0 to 0.5, not {value}", parameter=name)
    return float(number)


def log_error_counts(symbols: int, symbol_bits: int, ber: float) -> Array:
    """The logarithm of the probability of each number of wrong symbols in a word."""
    wrong, counts = -math.expm1(symbol_bits * math.log1p(-ber)), np.arange(symbols + 1)
    ways = gammaln(symbols + 1) - gammaln(counts + 1) - gammaln(symbols - counts + 1)
    return np.asarray(ways + xlogy(counts, wrong) + xlog1py(symbols - counts, -wrong))


def word_error_probability(code: Code, input_ber: float) -> float:
    """Word (frame) error probability of bounded-distance decoding, for independent bit errors.

    It is the probability that more than t of the n symbols are wrong. For symbols of m bits and the
    input bit error rate p,

        P_w = Σ_(i>t) C(n, i) q^i (1 − q)^(n−i),    q = 1 − (1 − p)^m

    Args:
        code: A `ReedSolomon`, a `BCH` or an `Uncoded` code.
        input_ber: Pre-FEC bit error rate (BER) p, from 0 to 0.5.

    Returns:
        The probability that a codeword has more errors than the code corrects.

    Example:
        >>> round(design.word_error_probability(b.BCH(n=7, k=4), 0.01), 5)  # two errors or more
        0.00203
    """
    symbols, bits, radius = shape_of(code)
    counts = log_error_counts(symbols, bits, _probability("input_ber", input_ber))
    return min(float(np.exp(counts[radius + 1 :]).sum()), 1.0)


def _log_output_ber(code: Code, ber: float) -> float:
    symbols, bits, radius = shape_of(code)
    counts, left = log_error_counts(symbols, bits, ber), np.arange(radius + 1, symbols + 1)
    bits_of_wrong_symbol = ber / -math.expm1(bits * math.log1p(-ber))
    return float(logsumexp(counts[radius + 1 :], b=left / symbols * bits_of_wrong_symbol))


def output_ber(code: Code, input_ber: float) -> float:
    """Post-FEC bit error rate (BER) of bounded-distance decoding, for independent bit errors.

    A word with more than t wrong symbols passes unchanged. For n symbols of m bits and the pre-FEC
    BER p,

        BER = (p/q) Σ_(i>t) (i/n) C(n, i) q^i (1 − q)^(n−i),    q = 1 − (1 − p)^m

    That leaves out miscorrection, which adds up to t errors to about 1/t! of the failed words.

    Args:
        code: A `ReedSolomon`, a `BCH` or an `Uncoded` code.
        input_ber: Pre-FEC BER p, from 0 to 0.5.

    Returns:
        The BER after forward error correction (FEC).

    Example:
        >>> print(f"{design.output_ber(b.ReedSolomon(n=255, k=239), 1e-4):.0e}")
        5e-15
    """
    ber = _probability("input_ber", input_ber)
    return math.exp(_log_output_ber(code, ber)) if ber else 0.0


def ber_threshold(code: Code, target: float = 1e-15) -> float:
    """FEC threshold: the pre-FEC bit error rate (BER) that gives a target post-FEC BER.

    It inverts `output_ber`, so it assumes hard decisions and independent errors, and leaves out
    miscorrection.

    Args:
        code: A `ReedSolomon`, a `BCH` or an `Uncoded` code.
        target: Required BER after forward error correction (FEC).

    Returns:
        The maximum pre-FEC BER that meets the target.

    Example:
        >>> print(f"{design.ber_threshold(b.ReedSolomon(n=544, k=514)):.1e}")  # the KP4 code
        2.3e-04
    """
    from scipy.optimize import brentq

    goal = _probability("target", target)
    if not 1e-300 <= goal < output_ber(code, 0.5):
        raise FlowgraphError("should lie between 1e-300 and 0.5", parameter="target")

    def excess(logarithm: float) -> float:
        return _log_output_ber(code, math.exp(logarithm)) - math.log(goal)

    return math.exp(brentq(excess, math.log(goal) - 1, math.log(0.5)))


def net_coding_gain(code: Code, target: float = 1e-15, *, threshold: float | None = None) -> float:
    """Net coding gain (NCG): the Eb/N0 that a code saves at a target bit error rate (BER).

    It holds for BPSK in Gaussian noise, with hard decisions. For the target p_out, the pre-FEC BER
    threshold p_in and the code rate R,

        NCG = 20 log₁₀(Q^(−1)(p_out)/Q^(−1)(p_in)) + 10 log₁₀ R

    Args:
        code: The code, which gives the rate R.
        target: Required BER after forward error correction (FEC).
        threshold: Pre-FEC BER at which the code meets the target. If left out, `ber_threshold`
            computes it, which needs a `ReedSolomon`, a `BCH` or an `Uncoded` code.

    Returns:
        The NCG in dB.

    Example:
        >>> round(design.net_coding_gain(b.ReedSolomon(n=255, k=239), target=1e-15), 1)
        6.2
    """
    check_type("code", code, Code, "ReedSolomon(n=255, k=239)")
    before = ber_threshold(code, target) if threshold is None else threshold
    for name, value in (("target", target), ("threshold", before)):
        if _probability(name, value) in (0, 0.5):
            raise FlowgraphError("should lie between 0 and 0.5", parameter=name)
    return 20 * math.log10(ndtri(target) / ndtri(before)) + 10 * math.log10(code.k / code.n)
