"""The main kernels compiled for AVX2 alone, against the same for this processor."""

import os
import pickle
import subprocess
import sys
from collections.abc import Iterator
from functools import partial

import numpy as np
from timing import best_times, require, row

from fiberflow import blocks as b


def measure() -> dict[str, tuple[np.ndarray, float]]:
    rng, code = np.random.default_rng(1), b.AR4JA(rate="1/2", lift=4096)
    field = rng.normal(0, 0.02, (2, 2**17)).astype(np.float32).view(np.complex64)
    llrs = rng.normal(4, 8**0.5, (32, code.n)).astype(np.float32)
    decoder = partial(b.Decoder, code=code, iterations=10, early_stop=False)
    demapper = b.SoftDemapper(constellation=b.QAM(order=64), noise_variance=0.02)
    works = {
        "split-step": partial(b.FiberSpan(length=20, step=1), field, sample_rate=8e10),
        "sum-product": partial(decoder(), llrs),
        "8-bit min-sum": partial(decoder(algorithm="min-sum", precision="int8"), llrs),
        "LLRs of 64-QAM": partial(demapper, 35 * field),
    }
    times = best_times(*works.values(), rounds=3)
    return {name: (work(), time) for (name, work), time in zip(works.items(), times, strict=True)}


def kernels() -> Iterator[str]:
    target = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma"}
    printed = subprocess.check_output([sys.executable, __file__], env=os.environ | target)
    for (name, (ours, time)), (native, least) in zip(
        pickle.loads(printed).items(), measure().values(), strict=True
    ):
        require(np.allclose(ours, native, atol=1e-5 * abs(native).max()), f"{name} on AVX2")
        yield row(f"AVX2 alone, {name}", 1 / time, "native", 1 / least, "calls/s", None)


if __name__ == "__main__":
    sys.stdout.buffer.write(pickle.dumps(measure()))
