"""The main kernels against the first release's, compiled for AVX2 and for this processor."""

import pickle
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from released import RELEASE, Rival
from timing import best_times, require, row

from fiberflow import blocks as b
from fiberflow.flowgraph import load

AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma"}
TARGETS = {"8-bit min-sum": 1.6, "split-step": 1.3, "LLRs of 64-QAM": 1.3, "sum-product": 0.95}


def _works() -> dict[str, Callable[[], np.ndarray]]:
    rng, code = np.random.default_rng(1), b.AR4JA(rate="1/2", lift=4096)
    field = rng.normal(0, 0.02, (2, 2**17)).astype(np.float32).view(np.complex64)
    llrs = rng.normal(4, 8**0.5, (256, code.n)).astype(np.float32)
    decoder = partial(b.Decoder, code=code, iterations=10, early_stop=False)
    demapper = b.SoftDemapper(constellation=b.QAM(order=64), noise_variance=0.02)
    symbols = b.Modulator(constellation=b.QAM(order=64))(rng.integers(2, size=6 * 2**19))
    symbols += (0.1 * rng.normal(size=2**20)).astype(np.float32).view(np.complex64)
    graph = load("batshon2010/fiber")
    return {
        "split-step": partial(b.FiberSpan(length=20, step=1), field, sample_rate=8e10),
        "sum-product": partial(decoder(), llrs),
        "8-bit min-sum": partial(decoder(algorithm="min-sum", precision="int8"), llrs),
        "LLRs of 64-QAM": partial(demapper, symbols),
        "batshon2010/fiber": lambda: np.array(graph.run(bits=1e6, workers=1)["snr"].snr_db),
    }


def _against_release(
    label: str, targets: dict[str, float | None], **variables: str
) -> Iterator[str]:
    rivals = [Rival(__file__, released, **variables) for released in (False, True)]
    for name, target in targets.items():
        answers = [[rival.ask(name) for rival in rivals] for _ in range(3)]
        (ours, _), (theirs, _) = answers[0]
        tolerance = 0 if ours.dtype == np.uint8 else 1e-4 * abs(theirs).max()
        require(np.allclose(ours, theirs, rtol=0, atol=tolerance), name)
        now, then = (min(turn[side][1] for turn in answers) for side in (0, 1))
        yield row(f"{name}, {label}", 1 / now, RELEASE, 1 / then, "calls/s", target)
    for rival in rivals:
        rival.close()


def for_avx2() -> Iterator[str]:
    yield from _against_release("for AVX2", TARGETS, **AVX2)


def for_this_processor() -> Iterator[str]:
    from fiberflow.blocks.kernels.simd.vector import HAS_AVX512

    targets = dict.fromkeys(TARGETS, 0.95) | {"8-bit min-sum": 1.25} if HAS_AVX512 else TARGETS
    yield from _against_release("native", targets | {"batshon2010/fiber": 2})


def split_step_orders() -> Iterator[str]:
    """The nonlinear steps that a span needs for −55 dB, with the best spacing of each rule."""
    from fiberflow.blocks.channels.fiber.split_step import take_steps
    from fiberflow.blocks.streams.link import Span

    span, outer = Span(80, 0.046, -21.7e-24, 0, 1.3 * 8 / 9), 1 / (2 - 2 ** (1 / 3))
    gauss = [np.polynomial.legendre.leggauss(count) for count in (1, 2, 3)]
    rules = {f"Gauss {len(x)}": ((x + 1) / 2, weights / 2) for x, weights in gauss}
    rules["Yoshida"] = np.array([[outer / 2, 0.5, 1 - outer / 2], [outer, 1 - 2 * outer, outer]])

    def solved(field: np.ndarray, rate: float, count: int, rule: str, root: int) -> np.ndarray:
        reach = -np.expm1(-span.alpha * span.length / root) * np.linspace(0, 1, count + 1)
        edges, (nodes, weights) = -root / span.alpha * np.log1p(-reach), rules[rule]
        places = (edges[:-1, None] + np.outer(np.diff(edges), nodes)).ravel()
        turns = np.outer(np.diff(edges), weights).ravel() * np.exp(-span.alpha * places)
        return take_steps(
            field, span, rate, np.diff(places, prepend=0, append=80), span.gamma * turns
        )

    bits = np.random.default_rng(1).integers(2, size=4096)
    for symbol_rate, power in (10e9, 10), (32e9, 6), (64e9, 2):
        shaper = b.PulseShaper(symbol_rate, power=power, frame=512, samples_per_symbol=4)
        field = shaper(b.Modulator(b.QAM(16), polarizations=2)(bits)).astype(complex)[np.newaxis]
        solve = partial(solved, field, 4 * symbol_rate)
        exact, needed = solve(400, "Gauss 3", 5), []
        for rule, (nodes, _) in rules.items():
            most = 10**-2.75 * np.linalg.norm(exact)
            fits = (
                n
                for n in range(1, 99)
                for r in (3, 5)
                if np.linalg.norm(solve(n, rule, r) - exact) < most
            )
            needed.append(f"{rule}: {next(fits) * len(nodes)}")
        work = f"Steps for −55 dB at {symbol_rate / 1e9:g} GBd and {power} dBm"
        yield f"| {work} | {needed[0]} | {', '.join(needed[1:])} | | |"


if __name__ == "__main__":
    works = _works()
    for line in sys.stdin:
        work = works[line.strip()]
        result, began = work(), time.perf_counter()
        work()
        once = time.perf_counter() - began
        pickle.dump(
            (result, once if once > 0.3 else best_times(work, rounds=2)[0]), sys.stdout.buffer
        )
        sys.stdout.flush()
