"""The LDPC decoder against Sionna's, and its 8-bit form against its own floats."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import scipy.sparse
import torch
from sionna.phy.fec.ldpc import LDPCBPDecoder
from timing import best_times, cost_row, require, row

from fiberflow import blocks as b
from fiberflow.flowgraph import load
from fiberflow.flowgraph.sweeps.interpolation import share_of_step

DVB_S2 = Path(__file__).parents[2] / "shared/data/matrices/aff3ct_DVB-S2_64800x32400.alist"


def unstructured(n: int) -> b.LDPC:
    """Three random checks on each bit, and six bits in each check."""
    rng = np.random.default_rng(1)
    rows = np.concatenate([layer * n // 6 + rng.permutation(n) // 6 for layer in range(3)])
    return b.LDPC(matrix=scipy.sparse.csr_array((np.ones(3 * n), (rows, np.tile(np.arange(n), 3)))))


def codes() -> Iterator[tuple[str, b.LDPC | b.AR4JA]]:
    yield "AR4JA", b.AR4JA(rate=1 / 2, lift=512)
    yield "unstructured", unstructured(2304)
    yield "AR4JA", b.AR4JA(rate=1 / 2, lift=16200)
    if DVB_S2.exists():
        yield "DVB-S2", b.LDPC(path=DVB_S2)
    yield "unstructured", unstructured(64800)


def sionna_decoders(code: b.LDPC | b.AR4JA, iterations: int) -> Iterator[LDPCBPDecoder]:
    """Each check rule, and then the fastest of them under `torch.compile`."""
    matrix = scipy.sparse.csr_matrix(code.parity_check)
    for rule in ("boxplus", "boxplus-phi", "minsum"):
        yield LDPCBPDecoder(matrix, rule, num_iter=iterations)
    torch.compiler.reset()
    decoder = LDPCBPDecoder(matrix, "boxplus", num_iter=iterations)
    # As fast as the whole decoder compiled, which takes minutes since its loop is unrolled.
    decoder._bp_iter = torch.compile(decoder._bp_iter, dynamic=False)
    yield decoder


def ldpc() -> Iterator[str]:
    """Both of our decoders are set against Sionna's fastest decoder and batch size."""
    torch.set_num_threads(1)
    rng = np.random.default_rng(1)
    for name, code in codes():
        messages = rng.integers(2, size=(max(64, 2**21 // code.n // 64 * 64), code.k))
        sent = b.Encoder(code=code)(messages)
        llrs = (10 * (1 - 2.0 * sent) + rng.normal(0, 20**0.5, sent.shape)).astype(np.float32)
        common = {"code": code, "iterations": 10, "early_stop": False}
        ours = b.Decoder(**common), b.Decoder(**common, algorithm="min-sum", precision="int8")
        for decoder in ours:
            require(np.mean(decoder(llrs) != messages) < 1e-5, f"{decoder} on {name}")

        # Sionna takes every column, and LLRs of the opposite sign.
        logits = torch.zeros(len(llrs), code.parity_check.shape[1])
        logits[:, code.sent_columns] = torch.from_numpy(-llrs)
        rivals, frames = [], []
        for theirs in sionna_decoders(code, 10):
            for count in (32, 128) if code.n < 10_000 else (2, 8):
                rivals.append(partial(theirs, logits[:count]))
                frames.append(count)
        with torch.inference_mode():
            decoded = rivals[-1]().numpy()[:, code.message_columns]
            require(np.mean(decoded != messages[: frames[-1]]) < 1e-3, f"Sionna on {name}")
            times = best_times(*(partial(decoder, llrs) for decoder in ours), *rivals, rounds=2)
        peer = max(count * code.n / time for count, time in zip(frames, times[2:], strict=True))
        for rule, time, target in (("sum-product", times[0], 80), ("8-bit min-sum", times[1], 800)):
            work = f"LDPC {rule}, {name}, n = {code.n}"
            yield row(work, llrs.size / time / 1e6, "Sionna", peer / 1e6, "Mbit/s", target)


def waterfall() -> Iterator[str]:
    """At a frame error rate of some per cent, against as many iterations in step."""
    rng = np.random.default_rng(1)
    for name, code, mean in (
        ("AR4JA", b.AR4JA(rate=1 / 2, lift=512), 2.75),
        ("unstructured", unstructured(2304), 2.85),
    ):
        llrs = rng.normal(mean, (2 * mean) ** 0.5, (1024, code.n)).astype(np.float32)
        stopping, steady = (
            b.Decoder(name="decoder", code=code),
            b.Decoder(code=code, iterations=10, early_stop=False),
        )
        iterations = b.Subgraph(
            blocks=[stopping, b.BitScope()], connections=["in -> decoder -> bit_scope"]
        )(llrs).mean_iterations
        ours, ten = best_times(partial(stopping, llrs), partial(steady, llrs), rounds=3)
        work = f"LDPC with early stop, {name}, {iterations:.1f} iterations on average"
        yield cost_row(work, 1e3 * ours, "implied", 1e2 * ten * iterations, "ms", 1.3)


def quantization_loss() -> Iterator[str]:
    """The shift in Eb/N0 at a frame error rate of 1e-2, on the same noise."""
    for rate, lift, ebn0s in (("1/2", 512, (1.6, 1.8)), ("5/6", 192, (3.1, 3.3))):
        graph, crossings = load("awgn-ldpc"), []
        graph.update({"code.rate": rate, "code.lift": lift, "decoder.algorithm": "min-sum"})
        graph.set("decoder.scale", 0.8)
        for precision in ("single", "int8"):
            rates = []
            for eb_n0 in ebn0s:
                graph.update({"eb_n0": eb_n0, "decoder.precision": precision})
                rates.append(graph.run(bits=4e7)["ber"].frame_error_rate)
            crossings.append(ebn0s[0] + np.ptp(ebn0s) * share_of_step(*rates, 1e-2, rates=True))
        loss = crossings[1] - crossings[0]
        verdict = "0.1 dB, missed" if loss > 0.1 else "0.1 dB"
        yield (
            f"| 8-bit min-sum at FER 1e-2, AR4JA rate {rate} | {crossings[1]:.2f} dB "
            f"| floats: {crossings[0]:.2f} | {loss:+.2f} dB | {verdict} |"
        )
