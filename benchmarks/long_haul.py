"""The graph long-haul from end to end, against the same chain in Sionna and in OptiCommPy.

Each tool gets its coarsest steps that leave a span within −55 dB, and the fastest of its demappers
and decoders, with the fewest iterations, that leave no error. Neither has a fast encoder for this
matrix, so they are given the codewords, and are timed from there.
"""

import logging
from bisect import bisect_left
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import scipy.sparse
import torch
from decoding import sionna_decoders
from fiber import RATE, coarsest, sionna_rules, sionna_span
from links import given
from optic.comm.fec import decodeLDPC
from optic.comm.metrics import calcLLR
from optic.dsp.core import firFilter, pulseShape, upsample
from optic.dsp.equalization import edc
from optic.models.channels import manakovSSF
from sionna.phy.channel.optical import EDFA
from sionna.phy.mapping import Constellation, Demapper, Mapper
from timing import best_times, require, row

from fiberflow import blocks as b
from fiberflow.flowgraph import load

SPANS, SYMBOLS, WORDS, ACCURACY = 12, 32768, 29, -55
GLASS = {"length": 70, "loss": 0.25, "beta2": -21.668, "gamma": 1.4}
GAIN, FIGURE, WATTS = 10**1.75, 2 * 1.622, 1e-3 * 10**0.05 / 2
DISPERSION = 21.668 / 1.2754
GRAPH = load("long-haul")
CODE, QAM = GRAPH.variables["code"], GRAPH.variables["qam"]


logging.disable(logging.WARNING)


def aligned(received, sent):
    """With the noise variance that remains. Polarizations are along the second axis."""
    received = received * ((abs(sent) ** 2).sum(0) / (received * sent.conj()).sum(0))
    return received, (abs(received - sent)[1000:-1000] ** 2).mean()


def sionna_points() -> Constellation:
    return Constellation("custom", 8, points=torch.from_numpy(QAM.points[:, 0].astype("c8")))


def sionna_link(span: Callable) -> Callable:
    mapper = Mapper(constellation=sionna_points())
    edfa = EDFA(g=GAIN, f=FIGURE, dt=1 / RATE, with_dual_polarization=True)
    backwards = sionna_span(70 * SPANS, 0, 21.668, 0, with_nonlinearity=False)
    edge = np.clip((abs(np.fft.fftfreq(2 * SYMBOLS, 0.5)) - 0.5) / 0.25 + 0.5, 0, 1)
    pulse = torch.from_numpy(np.cos(np.pi / 2 * edge).astype("f4"))

    def link(bits: np.ndarray) -> tuple:
        sent = mapper(torch.from_numpy(bits).float()[None]).reshape(-1, 2)
        field = torch.fft.ifft(torch.fft.fft(sent.T).repeat(1, 2) * pulse) * 2 * WATTS**0.5
        for _ in range(SPANS):
            field = edfa(span(field))
        return aligned(torch.fft.ifft(torch.fft.fft(backwards(field)) * pulse)[:, ::2].T, sent)

    return link


def sionna_receiver(received: torch.Tensor, variance: torch.Tensor, messages: np.ndarray) -> float:
    """The seconds that its fastest demapper and decoder take."""

    def demap(demapper: Callable) -> torch.Tensor:
        llrs = torch.cat([demapper(part, variance) for part in received.reshape(-1, 1, 1024)], 1)
        logits = torch.zeros(WORDS, CODE.parity_check.shape[1])
        logits[:, CODE.sent_columns] = llrs[0, : WORDS * CODE.n].reshape(WORDS, -1)
        return logits

    def decoding_time(decoder: Callable, logits: torch.Tensor) -> float:
        def decode(iterations: int, batch: int = WORDS) -> np.ndarray:
            words = torch.cat([decoder(part, num_iter=iterations) for part in logits.split(batch)])
            return words.numpy()[:, CODE.message_columns]

        fewest = bisect_left(range(65), True, 1, key=lambda n: (decode(n) == messages).all())
        require(fewest < 65, "the bits of Sionna")
        return min(best_times(*(partial(decode, fewest, size) for size in (8, WORDS)), rounds=1))

    *_, compiled = sionna_decoders(CODE, 50)
    totals = []
    for method in ("app", "maxlog"):
        demapper = Demapper(method, constellation=sionna_points())
        forms = partial(demap, demapper), partial(demap, torch.compile(demapper))
        totals.append(min(best_times(*forms, rounds=2)) + decoding_time(compiled, forms[0]()))
    return min(totals)


def opticommpy_spans(field: np.ndarray, spans: int, amplifier: str, **rule: object) -> np.ndarray:
    glass = {
        "Lspan": 70,
        "alpha": 0.25,
        "D": DISPERSION,
        "gamma": 1.4,
        "Fc": 193.4145e12,
        "Fs": RATE,
    }
    link = {"Ltotal": 70 * spans, "amp": amplifier, "NF": 10 * np.log10(FIGURE), "prgsBar": False}
    return manakovSSF(field, given(**glass, **link, prec=np.complex64, **rule))


def opticommpy_link(rule: dict, bits: np.ndarray) -> tuple:
    points = QAM.points[:, 0].astype(np.complex64)
    sent = points[np.packbits(bits)].reshape(-1, 2)
    pulse = pulseShape(given(pulseType="rrc", SpS=2, nFilterTaps=129, rollOff=0.25))
    field = firFilter(pulse, upsample(sent, 2))
    field = opticommpy_spans(
        field * np.sqrt(WATTS / np.mean(abs(field) ** 2)), SPANS, "edfa", **rule
    )
    link = {"L": 70 * SPANS, "D": DISPERSION, "Fc": 193.4145e12, "Fs": RATE, "Rs": RATE / 2}
    field = edc(field, given(**link, NfilterCoeffs=2048, Nfft=8192))
    # Its filters leave a delay of one symbol.
    return aligned(np.roll(firFilter(pulse, field)[::2], -1, axis=0), sent)


def opticommpy_receiver(received: np.ndarray, variance: float, messages: np.ndarray) -> float:
    """As for Sionna. Its decoders stop early by themselves."""
    points, priors = QAM.points[:, 0].astype(np.complex64), np.full(256, 1 / 256)
    matrix = scipy.sparse.csr_matrix(CODE.parity_check)
    demap = partial(calcLLR, received.ravel(), variance, points, QAM.labels, priors)
    llrs = np.zeros((matrix.shape[1], WORDS), np.float32)
    llrs[CODE.sent_columns] = demap()[: WORDS * CODE.n].reshape(WORDS, -1).T
    # Its filters spoil the two ends of the frame, so those words are left out and allowed for.
    inner = np.ascontiguousarray(llrs[:, 1:-1])
    decoders = [
        partial(decodeLDPC, inner, given(H=matrix, maxIter=50, alg=rule, prgsBar=False))
        for rule in ("SPA", "MSA")
    ]
    right = [d for d in decoders if (d()[0].T[:, CODE.message_columns] == messages[1:-1]).all()]
    require(bool(right), "the bits of OptiCommPy")
    demapping, *decoding = best_times(demap, *right, rounds=1)
    return demapping + min(decoding) * WORDS / (WORDS - 2)


@torch.inference_mode()
def long_haul() -> Iterator[str]:
    rng = np.random.default_rng(1)
    messages = rng.integers(2, size=(WORDS + 1, CODE.k), dtype=np.uint8)
    bits = b.Encoder(code=CODE)(messages).ravel()[: 16 * SYMBOLS]
    symbols = b.Modulator(constellation=QAM, polarizations=2)(bits)
    field = b.PulseShaper(symbol_rate=RATE / 2, roll_off=0.25, power=0.5)(symbols)[:, :8192].copy()
    truth = b.FiberSpan(**GLASS, accuracy=-90, precision="double")(field, sample_rate=RATE)
    own = (b.FiberSpan(**GLASS, accuracy=-level) for level in range(20, 70))
    own = coarsest([partial(span, field, sample_rate=RATE) for span in own], truth, ACCURACY)
    GRAPH.set("link.span.accuracy", own.func.accuracy)
    spans = [coarsest(rules, truth, ACCURACY) for rules in sionna_rules(field, **GLASS)]
    sionna = sionna_link(spans[int(np.argmin(best_times(*spans, rounds=1)))].args[0])

    def one_span(**rule: object) -> np.ndarray:
        return opticommpy_spans(field.T.copy(), 1, "ideal", **rule).T / GAIN**0.5

    equal = [{"nlprMethod": False, "hz": 70 / steps} for steps in range(1, 257)]
    phases = [{"maxNlinPhaseRot": phase} for phase in np.geomspace(0.1, 1e-4, 63)]
    spans = [
        coarsest([partial(one_span, maxIter=passes, **rule) for rule in rules], truth, ACCURACY)
        for rules in (equal, phases)
        for passes in (1, 2)
    ]
    opticommpy = partial(
        opticommpy_link, spans[int(np.argmin(best_times(*spans, rounds=1)))].keywords
    )

    for name, link, receiver in (
        ("Sionna", sionna, sionna_receiver),
        ("OptiCommPy", opticommpy, opticommpy_receiver),
    ):
        received, variance = link(bits)
        receiving = receiver(received, variance, messages[:WORDS])
        run = partial(GRAPH.run, bits=3e6, workers=1)
        own_time, sending = best_times(run, partial(link, bits), rounds=1)
        results = run()
        require(results["ber"].errors == 0, "our bits")
        require(abs(10 * np.log10(float(variance)) + results["snr"].snr_db) < 0.25, f"{name}'s SNR")
        ours, theirs = results["ber"].count / own_time, WORDS * CODE.k / (sending + receiving)
        yield row("The chain long-haul", ours / 1e6, name, theirs / 1e6, "Mbit/s", 15)
