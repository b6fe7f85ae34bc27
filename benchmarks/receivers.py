"""The adaptive equalizer and the blind phase search against OptiCommPy's."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from links import given
from optic.dsp.carrierRecovery import cpr
from optic.dsp.equalization import mimoAdaptEqualizer
from timing import best_times, cost_row, require, row

from fiberflow import blocks as b

QAM, COUNT = b.QAM(order=16), 2**17
SENT = b.Modulator(constellation=QAM, polarizations=2)(
    np.random.default_rng(1).integers(2, size=8 * COUNT)
)


def snr_of(symbols: np.ndarray) -> float:
    """Over the second half, once all have converged."""
    both = b.Synchronizer().apply(
        symbols[:, COUNT // 2 : COUNT - 999], SENT[:, COUNT // 2 : COUNT - 999]
    )
    return b.SNRMeter()(both["output"], both["sent"]).snr_db


def equalizer() -> Iterator[str]:
    """The CMA with 31 taps and the same step, in one pass. The peer gets its fastest block size."""
    link = [b.PulseShaper(symbol_rate=1), b.PolarizationRotator(angle=0.3), b.AWGN(es_n0=16)]
    samples = b.Subgraph(blocks=[*link, b.MatchedFilter(decimate=False)])(SENT, seed=1)
    block = b.AdaptiveEqualizer(
        algorithm="cma", taps=31, step=62 * 2e-4, acquisition=0, constellation=QAM
    )
    ours = partial(block, samples, sample_rate=2, symbol_rate=1)
    common = {"nTaps": 31, "mu": [2e-4], "alg": ["cma"], "M": 16, "prgsBar": False}
    forms = [{"domain": "time"}, *({"domain": "freq", "Nfft": size} for size in (128, 256))]
    columns = np.ascontiguousarray(samples.T)
    rivals = [partial(mimoAdaptEqualizer, columns, given(**common, **form)) for form in forms]
    rivals = [rival for rival in rivals if abs(snr_of(rival().T) - snr_of(ours())) < 0.5]
    require(bool(rivals), "the equalizers' SNRs")
    mine, *others = best_times(ours, *rivals, rounds=3)
    yield row(
        "2 × 2 CMA, 31 taps",
        COUNT / mine / 1e6,
        "OptiCommPy",
        COUNT / min(others) / 1e6,
        "Msymbol/s",
        3,
    )


def widely_linear() -> Iterator[str]:
    """Decision-directed with 21 taps on samples, each with its acquisition."""
    link = [b.PulseShaper(symbol_rate=1), b.PolarizationRotator(angle=0.3), b.AWGN(es_n0=16)]
    samples = b.Subgraph(blocks=[*link, b.MatchedFilter(decimate=False)])(SENT, seed=1)
    blocks = (
        b.AdaptiveEqualizer(algorithm="decision-directed", widely_linear=form, constellation=QAM)
        for form in (True, False)
    )
    calls = [partial(block, samples, sample_rate=2, symbol_rate=1) for block in blocks]
    require(abs(snr_of(calls[0]()) - snr_of(calls[1]())) < 0.1, "the two equalizers' SNRs")
    wide, plain = (seconds / COUNT * 1e9 for seconds in best_times(*calls, rounds=5))
    yield cost_row("Widely linear equalizer", wide, "the 2 × 2 one", plain, "ns a symbol", 2.2)


def phase_search() -> Iterator[str]:
    symbols = b.Laser(linewidth=2e5)(b.AWGN(es_n0=16)(SENT, seed=1), symbol_rate=32e9, seed=1)
    ours = partial(b.PhaseRecovery(constellation=QAM), symbols)
    theirs = partial(
        cpr, np.ascontiguousarray(symbols.T), given(alg="bps", M=16, N=129, B=32, runFOE=False)
    )
    require(abs(snr_of(theirs().T) - snr_of(ours())) < 0.2, "the SNRs after the phase search")
    mine, other = best_times(ours, theirs, rounds=3)
    work = "Blind phase search, 16-QAM, 32 phases"
    yield row(work, COUNT / mine / 1e6, "OptiCommPy", COUNT / other / 1e6, "Msymbol/s", 3)
