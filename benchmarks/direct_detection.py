"""The equalizers of direct detection, and a whole PAM4 link, against OptiCommPy's."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from optic.comm.modulation import demodulateGray, mlse, modulateGray
from optic.dsp.core import pnorm
from optic.dsp.equalization import dfe, ffe, volterra
from optic.models.channels import linearFiberChannel
from optic.models.devices import mzm, photodiode
from optic.utils import parameters
from timing import best_times, require, row

from fiberflow import blocks as b
from fiberflow.flowgraph import Flowgraph

PAM4, RATE, OVERSAMPLING = b.PAM(4), 53.125e9, 8


def settings(**values: Any) -> Any:
    given = parameters()
    vars(given).update(values)
    return given


def equalizers() -> Iterator[str]:
    """One sample a symbol. Both sides train on 8192 symbols, and then follow their decisions."""
    rng, common = np.random.default_rng(1), {"nTrain": 8192, "trainingMode": "fulltime", "mu": 2e-3}
    sent = b.Modulator(PAM4)(rng.integers(2, size=2**21)).real
    received = (sent + 0.4 * np.roll(sent, 1) + rng.normal(0, 0.05, len(sent))).astype(np.float32)
    ours = partial(b.PAMEqualizer, taps=21, window=30_000, constellation=PAM4)
    cases: dict[str, tuple[b.PAMEqualizer, Callable[..., Any], dict[str, int]]] = {
        "FFE, 21 taps": (ours(), ffe, {"nTaps": 21}),
        "DFE, 21 and 3 taps": (ours(feedback=3), dfe, {"nTapsFF": 21, "nTapsFB": 3}),
        "Volterra, 21, 7 and 3 taps": (
            ours(quadratic=7, cubic=3),
            volterra,
            {"n1Taps": 21, "n2Taps": 7, "n3Taps": 3, "order": 3},
        ),
    }
    for name, (block, peer, sizes) in cases.items():
        own = partial(block, received + 0j, sent + 0j)
        theirs = partial(peer, received, sent, settings(**common, **sizes))
        for found in (own().real, theirs()[0]):
            require(np.mean((found - sent[: len(found)])[20_000:] ** 2) < 0.01, name)
        rates = len(sent) / 1e6 / np.array(best_times(own, theirs, rounds=3))
        yield row(name, rates[0], "OptiCommPy", rates[1], "Msymbol/s", 5)
    noise = np.convolve(rng.normal(0, 0.1, len(sent)), (-0.5) ** np.arange(20))[: len(sent)]
    levels, whitened = np.unique(sent), np.convolve(sent + noise, [1, 0.5])[: len(sent)]
    own = partial(b.MLSE(whitening=[0.5], constellation=PAM4), (sent + noise).astype(np.complex64))
    theirs = partial(mlse, whitened, np.array([1, 0.5]), levels.astype(float))
    agree = np.isclose(b.Modulator(PAM4)(own() < 0).real, theirs())
    require(agree.mean() > 0.9999, "MLSE")
    rates = len(sent) / 1e6 / np.array(best_times(own, theirs, rounds=3))
    yield row("MLSE, 4 states", rates[0], "OptiCommPy", rates[1], "Msymbol/s", 5)


def pam4_graph() -> Flowgraph:
    graph = Flowgraph()
    graph.connect(
        b.RandomBits(),
        b.Modulator(PAM4),
        b.PulseShaper(RATE, pulse="nrz", samples_per_symbol=OVERSAMPLING, kind="electrical"),
        b.MZM(power=-10, extinction_ratio=5),
        b.FiberSpan(2, loss=0.2, dispersion=2, gamma=0),
        b.Photodiode(responsivity=0.8, noise_current=18.1, bandwidth=30e9),
        b.Resampler(samples_per_symbol=2),
        b.PAMEqualizer(),
        b.Slicer(),
        b.ErrorCounter(name="ber"),
    )
    graph.connect("modulator", "pam_equalizer.reference")
    graph.connect_references()
    return graph


def opticommpy_ber(count: int) -> float:
    """The same link. Its 50 Ω load has that noise current, and its filter is a sharper one."""
    bits, rate = np.random.default_rng(1).integers(2, size=count), RATE * OVERSAMPLING
    sent = modulateGray(bits, 4, "pam").real.astype(np.float32)
    swing = np.arcsin((10**0.5 - 1) / (10**0.5 + 1)) / np.pi
    drive = np.repeat(sent * np.float32(swing / 3), OVERSAMPLING)
    field = mzm(np.sqrt(2e-4), drive, settings(Vpi=1, Vb=-0.5))
    field = linearFiberChannel(field, settings(L=2, alpha=0.2, D=2, Fs=rate))
    diode = settings(R=0.8, B=30e9, Fs=rate, N=65, ideal=False)
    current = photodiode(field, diode)[OVERSAMPLING // 2 :: OVERSAMPLING // 2]
    equalizer = settings(nTaps=21, SpS=2, nTrain=8192, mu=2e-3)
    found = ffe(pnorm(current - current.mean()), sent, equalizer)[0]
    decided = demodulateGray(found * np.sqrt(5), 4, "pam")
    return float(np.mean((decided != bits[: len(decided)])[2**14 :]))


def pam4_link() -> Iterator[str]:
    ours, counts = partial(pam4_graph().run, bits=2**23, workers=1), (2**16, 2**18, 2**20)
    counted = ours()["ber"]
    require(abs(np.log10(opticommpy_ber(2**20) / counted.rate)) < 1, "the BER of the PAM4 link")
    times = best_times(ours, *(partial(opticommpy_ber, count) for count in counts), rounds=3)
    peer = max(count / time for count, time in zip(counts, times[1:], strict=True))
    rate = counted.count / times[0]
    yield row("PAM4 link, 8 samples a symbol", rate / 1e6, "OptiCommPy", peer / 1e6, "Mbit/s", 15)
