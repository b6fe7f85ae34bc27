"""The 5G LDPC code against Sionna's, and the time that the standards' codes take to build."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import torch
from sionna.phy.fec.ldpc import LDPC5GDecoder, LDPC5GEncoder
from timing import best_times, cost_row, require, row

from fiberflow import blocks as b


def encoders() -> Iterator[str]:
    """At random sizes that Sionna takes, with its redundancy versions and its interleaver."""
    rng, sets, count = np.random.default_rng(1), set(), 0
    while count < 200:
        k, width = int(rng.integers(12, rng.choice([300, 3840, 8448]))), int(rng.choice([1, 2, 6]))
        n = round(k / rng.uniform(0.21 if k <= 3824 else 0.34, 0.9) / width) * width
        if k / n > 0.92 or k / n < 0.2:
            continue
        version, message = int(rng.integers(4)), rng.integers(2, size=(2, k))
        ours = b.LDPC5G(k=k, n=n, bits_per_symbol=width, redundancy_version=version)
        theirs = LDPC5GEncoder(k, n, num_bits_per_symbol=width)
        wanted = theirs(torch.from_numpy(message).float(), rv=[version]).numpy().reshape(2, n)
        require(np.array_equal(b.Encoder(ours)(message), wanted), f"the encoders of {ours}")
        sets.add((ours.base_graph, ours.lift // (ours.lift & -ours.lift)))
        count += 1
    require(len(sets) == 16, "the lifting sets covered")
    yield "| 5G LDPC encoder, 200 sizes in all 16 sets | equal | Sionna | | |"


def sionna_decoders(k: int, n: int) -> Iterator[LDPC5GDecoder]:
    """Each check rule, and then the fastest of them under `torch.compile`."""
    encoder = LDPC5GEncoder(k, n)
    for rule in ("boxplus", "boxplus-phi", "minsum"):
        yield LDPC5GDecoder(encoder, cn_update=rule, num_iter=20)
    torch.compiler.reset()
    decoder = LDPC5GDecoder(encoder, cn_update="boxplus", num_iter=20)
    decoder._bp_iter = torch.compile(decoder._bp_iter, dynamic=False)
    yield decoder


def decoders() -> Iterator[str]:
    """20 iterations without early stop, against Sionna's fastest decoder and batch size."""
    torch.set_num_threads(1)
    rng = np.random.default_rng(1)
    for k, n in ((500, 1000), (8448, 16896)):
        code = b.LDPC5G(k=k, n=n)
        messages = rng.integers(2, size=(2**21 // n // 64 * 64, k))
        sent = b.Encoder(code)(messages)
        llrs = (10 * (1 - 2.0 * sent) + rng.normal(0, 20**0.5, sent.shape)).astype(np.float32)
        common = {"code": code, "iterations": 20, "early_stop": False}
        ours = {
            "sum-product": b.Decoder(**common),
            "min-sum": b.Decoder(**common, algorithm="min-sum"),
            "8-bit min-sum": b.Decoder(**common, algorithm="min-sum", precision="int8"),
        }
        for decoder in ours.values():
            require(np.array_equal(decoder(llrs), messages), str(decoder))
        logits, counts = torch.from_numpy(-llrs), (32, 128) if n < 10_000 else (4, 16)
        rivals = [partial(one, logits[:count]) for one in sionna_decoders(k, n) for count in counts]
        with torch.inference_mode():
            require(np.array_equal(rivals[-1]().numpy(), messages[: counts[1]]), "Sionna's decoder")
            times = best_times(*(partial(one, llrs) for one in ours.values()), *rivals, rounds=2)
        peer = max(counts[at % 2] * n / time for at, time in enumerate(times[3:]))
        for rule, time in zip(ours, times, strict=False):
            work = f"5G LDPC {rule}, ({n}, {k})"
            yield row(work, llrs.size / time / 1e6, "Sionna", peer / 1e6, "Mbit/s", 40)


def construction() -> Iterator[str]:
    """With its decoder, for the slowest of each kind."""
    for make in (
        partial(b.LDPC5G, k=8448, n=25344),
        partial(b.DVBS2, "3/5", bch=True),
        partial(b.WiFiLDPC, "1/2"),
        b.PONLDPC,
        b.KP4,
        partial(b.Polar5G, k=500, n=1024),
        partial(b.Polar, n=16384, k=8192),
    ):

        def build(make: type[b.Code] | partial[b.Code] = make) -> None:
            (code := make()).decoder(b.DecoderSettings(code.algorithms[0]))

        yield cost_row(f"Building {make()}", best_times(build, rounds=2)[0], "limit", 1, "s", 1)
