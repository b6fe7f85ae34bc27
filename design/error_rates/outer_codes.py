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
    """The logarithm of the chance of each number of wrong symbols in a word."""
    wrong, counts = -math.expm1(symbol_bits * math.log1p(-ber)), np.arange(symbols + 1)
    ways = gammaln(symbols + 1) - gammaln(counts + 1) - gammaln(symbols - counts + 1)
    return np.asarray(ways + xlogy(counts, wrong) + xlog1py(symbols - counts, -wrong))


def word_error_probability(code: Code, input_ber: float) -> float:
    """That a word has more errors than the code corrects, if they are independent."""
    symbols, bits, radius = shape_of(code)
    counts = log_error_counts(symbols, bits, _probability("input_ber", input_ber))
    return min(float(np.exp(counts[radius + 1 :]).sum()), 1.0)


def _log_output_ber(code: Code, ber: float) -> float:
    symbols, bits, radius = shape_of(code)
    counts, left = log_error_counts(symbols, bits, ber), np.arange(radius + 1, symbols + 1)
    bits_of_wrong_symbol = ber / -math.expm1(bits * math.log1p(-ber))
    return float(logsumexp(counts[radius + 1 :], b=left / symbols * bits_of_wrong_symbol))


def output_ber(code: Code, input_ber: float) -> float:
    """After decoding independent errors, if a word with too many passes unchanged.

    That leaves out miscorrection, which adds up to t errors to about 1/t! of the failed words.
    """
    ber = _probability("input_ber", input_ber)
    return math.exp(_log_output_ber(code, ber)) if ber else 0.0


def ber_threshold(code: Code, target: float = 1e-15) -> float:
    """The input BER at which the output BER is the target."""
    from scipy.optimize import brentq

    goal = _probability("target", target)
    if not 1e-300 <= goal < output_ber(code, 0.5):
        raise FlowgraphError("should lie between 1e-300 and 0.5", parameter="target")

    def excess(logarithm: float) -> float:
        return _log_output_ber(code, math.exp(logarithm)) - math.log(goal)

    return math.exp(brentq(excess, math.log(goal) - 1, math.log(0.5)))


def net_coding_gain(code: Code, target: float = 1e-15, *, threshold: float | None = None) -> float:
    """In dB: the Eb/N0 that BPSK saves at the target BER, with hard decisions.

    For a code that has no formula, give the `threshold` of its input BER.
    """
    check_type("code", code, Code, "ReedSolomon(n=255, k=239)")
    before = ber_threshold(code, target) if threshold is None else threshold
    for name, value in (("target", target), ("threshold", before)):
        if _probability(name, value) in (0, 0.5):
            raise FlowgraphError("should lie between 0 and 0.5", parameter=name)
    return 20 * math.log10(ndtri(target) / ndtri(before)) + 10 * math.log10(code.k / code.n)
