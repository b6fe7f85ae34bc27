"""The algebraic decoders and the BCJR algorithm, against galois and komm."""

from collections.abc import Callable, Iterator
from functools import partial

import galois
import komm
import numpy as np
from timing import best_times, require, row

from fiberflow import blocks as b


def race(
    work: str,
    ours: Callable,
    batch: np.ndarray,
    peer: str,
    theirs: Callable,
    words: np.ndarray,
    target: float,
) -> str:
    """The peer gets the batch size at which it is fastest. Rates count coded bits."""
    counts = 1, 16, 128
    calls = [partial(theirs, words[:count]) for count in counts]
    mine, *others = best_times(partial(ours, batch), *calls, rounds=3)
    best = max(count * batch.shape[1] / time for count, time in zip(counts, others, strict=True))
    return row(work, batch.size / mine / 1e6, peer, best / 1e6, "Mbit/s", target)


def with_errors(code: b.Code, errors: int) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(1)
    messages = rng.integers(2, size=(1024, code.k), dtype=np.uint8)
    words = b.Encoder(code=code)(messages).reshape(1024, -1, code.symbol_bits)
    for word in words:
        values = rng.integers(1, 1 << code.symbol_bits, errors)
        flips = values[:, None] >> np.arange(code.symbol_bits) & 1
        word[rng.choice(len(word), errors, replace=False)] ^= flips.astype(np.uint8)
    return messages, words.reshape(1024, -1)


def reed_solomon() -> Iterator[str]:
    code, peer = b.ReedSolomon(n=255, k=239), galois.ReedSolomon(255, 239)
    (messages, words), ours = with_errors(code, 4), b.Decoder(code=code)
    symbols = peer.field(np.packbits(words, axis=1))
    theirs = np.unpackbits(np.asarray(peer.decode(symbols[:16]), np.uint8), axis=1)
    require((ours(words) == messages).all() and (theirs == messages[:16]).all(), "RS(255, 239)")
    yield race("RS(255, 239), 4 errors a word", ours, words, "galois", peer.decode, symbols, 100)


def bch() -> Iterator[str]:
    code, peer = b.BCH(n=1023, k=983), komm.BerlekampDecoder(komm.BCHCode(10, 9))
    (messages, words), ours = with_errors(code, 3), b.Decoder(code=code)
    lowest_first = np.ascontiguousarray(words[:, ::-1], int)
    theirs = peer.decode(lowest_first[:16])[:, ::-1]
    require((ours(words) == messages).all() and (theirs == messages[:16]).all(), "BCH(1023, 983)")
    yield race(
        "BCH(1023, 983), 3 errors a word", ours, words, "komm", peer.decode, lowest_first, 100
    )


def bcjr() -> Iterator[str]:
    """komm writes a generator with its newest input in the lowest bit."""
    code, rng = b.Convolutional(generators=[171, 133], k=1024), np.random.default_rng(1)
    trellis = komm.ConvolutionalCode([[0o117, 0o155]])
    peer = komm.BCJRDecoder(komm.TerminatedConvolutionalCode(trellis, 1024))
    words = b.Encoder(code=code)(rng.integers(2, size=(128, code.k)))
    llrs = (3 - 6.0 * words + rng.normal(0, 6**0.5, words.shape)).astype(np.float32)
    theirs, ours = peer.decode(llrs[:2]), b.Decoder(code=code, algorithm="bcjr")
    require((ours(llrs)[:2] == (theirs < 0))[abs(theirs) > 1e-3].all(), "BCJR's decisions")
    yield race("Exact BCJR, 64 states", ours, llrs, "komm", peer.decode, llrs, 60)

    # komm has no max-log form. Its Viterbi decoder makes the same decisions, without LLRs.
    viterbi = komm.ViterbiDecoder(peer.code, "soft")
    ours = b.Decoder(code=code, algorithm="max-log-bcjr")
    require(np.mean(ours(llrs)[:2] != viterbi.decode(llrs[:2])) < 1e-3, "the max-log decisions")
    times = best_times(*(partial(one.decode, llrs[:16]) for one in (peer, viterbi)), rounds=1)
    faster = (peer, viterbi)[np.argmin(times)].decode
    yield race("Max-log BCJR, 64 states", ours, llrs, "komm", faster, llrs, 60)
