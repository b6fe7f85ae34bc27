"""5G's polar code against Sionna's."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import torch
from sionna.phy.fec.polar import Polar5GDecoder, Polar5GEncoder
from timing import best_times, require, row

from fiberflow import blocks as b


def encoders() -> Iterator[str]:
    """Where the two differ, Sionna must use an input that the standard's puncturing freezes."""
    rng, departures = np.random.default_rng(1), 0
    for _ in range(200):
        k = int(rng.integers(20, rng.choice([100, 360, 1000])))
        n, message = int(rng.integers(k + 12, min(12 * k, 1088))), rng.integers(2, size=(2, k))
        ours, theirs = b.Polar5G(k=k, n=n), Polar5GEncoder(k, n)
        if not np.array_equal(b.Encoder(ours)(message), theirs(torch.from_numpy(message).float())):
            size = len(ours.frozen)
            bound = 3 * size / 4 - n / 2 if 4 * n >= 3 * size else 9 * size / 16 - n / 4
            punctured = n < size and 16 * (k + 11) <= 7 * n
            require(punctured and min(theirs.info_pos) < bound, f"the encoders of {ours}")
            departures += 1
    yield f"| 5G polar encoder, 200 sizes | equal at {200 - departures} | Sionna | | |"


def list_decoding() -> Iterator[str]:
    """A list of 8, against the best of Sionna's batch sizes."""
    torch.set_num_threads(1)
    rng = np.random.default_rng(1)
    for k, n in ((64, 128), (512, 1024)):
        code, messages = b.Polar5G(k=k, n=n), rng.integers(2, size=(2**18 // n, k))
        sent = b.Encoder(code)(messages)
        llrs = (4 * (1 - 2.0 * sent) + rng.normal(0, 8**0.5, sent.shape)).astype(np.float32)
        ours = b.Decoder(code=code, list_size=8)
        theirs = Polar5GDecoder(Polar5GEncoder(k, n), dec_type="SCL", list_size=8)
        counts = len(llrs) // 16, len(llrs) // 4, len(llrs)
        rivals = [partial(theirs, torch.from_numpy(-llrs[:count])) for count in counts]
        with torch.inference_mode():
            same = (rivals[1]().numpy() == ours(llrs)[: counts[1]]).all(axis=1)
            require(same.mean() > 0.98, "Sionna's list decoder")
            own, *times = best_times(partial(ours, llrs), *rivals, rounds=1)
        peer = max(count * n / time for count, time in zip(counts, times, strict=True))
        work = f"Polar list decoding, L = 8, ({n}, {k})"
        yield row(work, llrs.size / own / 1e6, "Sionna", peer / 1e6, "Mbit/s", 100)
