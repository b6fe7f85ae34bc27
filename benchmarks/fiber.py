"""The split-step solver against Sionna's."""

from collections.abc import Iterator

import numpy as np
import torch
from sionna.phy.channel.optical import SSFM
from timing import best_times, require, row

from fiberflow import blocks as b


def split_step() -> Iterator[str]:
    torch.set_num_threads(1)
    steps, length, loss, beta2, gamma = 40, 40.0, 0.2, -21.67, 1.3
    bits = np.random.default_rng(1).integers(2, size=8 * 32768)
    symbols = b.Modulator(constellation=b.QAM(order=16), polarizations=2)(bits)
    field = b.PulseShaper(symbol_rate=40e9, power=3)(symbols)
    ours = b.FiberSpan(length=length, loss=loss, beta2=beta2, gamma=gamma, step=length / steps)
    theirs = SSFM(
        alpha=loss * np.log(10) / 10,
        beta_2=beta2,
        gamma=gamma,
        length=length,
        n_ssfm=steps,
        sample_duration=12.5,
        with_manakov=True,
    )
    # Sionna's field is the complex conjugate of ours.
    conjugate = torch.from_numpy(field.conj())
    with torch.inference_mode():
        result = ours(field, sample_rate=80e9)
        error = np.linalg.norm(theirs(conjugate).numpy().conj() - result) / np.linalg.norm(result)
        require(error < 3e-3, f"split-step, by {error:.1e}")
        times = best_times(lambda: ours(field, sample_rate=80e9), lambda: theirs(conjugate))
    work = "Split-step, 2 × 65536 samples"
    yield row(work, steps / times[0], "Sionna", steps / times[1], "steps/s", 5)
