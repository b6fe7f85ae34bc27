"""The split-step solver against Sionna's."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
import torch
from sionna.phy.channel.optical import SSFM
from timing import best_times, require, row

from fiberflow import blocks as b

RATE = 80e9
GLASS = {"loss": 0.2, "beta2": -21.67, "gamma": 1.3}

torch.set_num_threads(1)


def launched(samples: int, power: float) -> np.ndarray:
    bits = np.random.default_rng(1).integers(2, size=4 * samples)
    symbols = b.Modulator(constellation=b.QAM(order=16), polarizations=2)(bits)
    return b.PulseShaper(symbol_rate=RATE / 2, power=power)(symbols)


def sionna_span(length: float, loss: float, beta2: float, gamma: float, **rule: object) -> SSFM:
    glass = {"alpha": loss * np.log(10) / 10, "beta_2": beta2, "gamma": gamma, "length": length}
    return SSFM(**glass, sample_duration=1e12 / RATE, with_manakov=True, **rule)


def through(span: SSFM, field: np.ndarray) -> np.ndarray:
    """Sionna's field is the complex conjugate of ours."""
    with torch.inference_mode():
        return span(torch.from_numpy(field.conj())).numpy().conj()


def nmse(result: np.ndarray, truth: np.ndarray) -> float:
    return 20 * np.log10(np.linalg.norm(result - truth) / np.linalg.norm(truth))


def split_step() -> Iterator[str]:
    for samples, steps, target in ((2**16, 40, 7), (2**20, 10, 6)):
        field, theirs = launched(samples, 3), sionna_span(steps, **GLASS, n_ssfm=steps)
        ours = partial(b.FiberSpan(length=steps, **GLASS, step=1), field, sample_rate=RATE)
        require(nmse(through(theirs, field), ours()) < -50, "the split-step fields")
        with torch.inference_mode():
            times = best_times(ours, partial(theirs, torch.from_numpy(field.conj())), rounds=3)
        work = f"Split-step, 2 × {samples} samples"
        yield row(work, steps / times[0], "Sionna", steps / times[1], "steps/s", target)


def coarsest(solvers: Sequence[Callable], truth: np.ndarray, accuracy: float) -> Callable:
    """Of solvers from coarse to fine, the first that is accurate enough."""
    found = bisect_left(solvers, True, key=lambda solve: nmse(solve(), truth) <= accuracy)
    require(found < len(solvers), f"no step rule reaches {accuracy:.0f} dB")
    return solvers[found]


def sionna_rules(field: np.ndarray, **glass: float) -> list[list[Callable]]:
    """Equal steps, and steps of equal nonlinear phase."""
    equal = [{"n_ssfm": steps} for steps in range(1, 129)]
    phases = [{"n_ssfm": "adaptive", "phase_inc": phase} for phase in np.geomspace(0.1, 1e-3, 63)]
    return [
        [partial(through, sionna_span(**glass, **rule), field) for rule in rules]
        for rules in (equal, phases)
    ]


def whole_span() -> Iterator[str]:
    field, span = launched(2**16, 6), partial(b.FiberSpan, length=80, **GLASS)
    truth = span(accuracy=-85, precision="double")(field, sample_rate=RATE)
    rules = [partial(span(accuracy=-level), field, sample_rate=RATE) for level in range(20, 60)]
    solvers = [
        coarsest(own, truth, -45) for own in (rules, *sionna_rules(field, length=80, **GLASS))
    ]
    ours, *theirs = best_times(*solvers, rounds=3)
    yield row("A span to −45 dB NMSE", 1 / ours, "Sionna", 1 / min(theirs), "spans/s", 12)
