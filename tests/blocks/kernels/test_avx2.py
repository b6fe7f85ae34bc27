"""`make avx2` runs all the blocks' tests like this."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from llvmlite.binding import get_host_cpu_features

from fiberflow import blocks as b

PROGRAM = """
import json, numpy as np
from fiberflow import blocks as b
from fiberflow.blocks.channels.fiber.split_step import kerr
from fiberflow.blocks.detection.bit_llrs import _demap
field = np.load("field.npy")
np.save("turned.npy", b.FiberSpan(length=80, dispersion=0)(field, sample_rate=1e9))
np.save("llrs.npy", b.SoftDemapper(constellation=b.QAM(order=64), noise_variance=0.1)(field))
print(json.dumps([text for kernel in (kerr, _demap) for text in kernel.inspect_asm().values()]))
"""


@pytest.mark.skipif(not get_host_cpu_features().get("avx2"), reason="needs a processor with AVX2")
def test_kernels_built_for_avx2_use_its_vectors_and_give_the_same(tmp_path, rng):
    field = (0.2 * rng.normal(size=2002)).astype(np.float32).view(np.complex64)
    np.save(tmp_path / "field.npy", field)
    target = {"CPU_NAME": "haswell", "CPU_FEATURES": "+avx2,+fma", "CACHE_DIR": str(tmp_path)}
    environment = os.environ | {f"NUMBA_{name}": value for name, value in target.items()}
    command = [sys.executable, "-P", "-c", PROGRAM]
    listings = json.loads(subprocess.check_output(command, cwd=tmp_path, env=environment))
    assert len(listings) == 2
    for listing in listings:
        products = [line for line in listing.splitlines() if "vfmadd" in line]
        assert "zmm" not in listing
        assert sum("ymm" in line for line in products) > 0.9 * len(products) > 0
    turned = b.FiberSpan(length=80, dispersion=0)(field, sample_rate=1e9)
    assert np.load(tmp_path / "turned.npy") == pytest.approx(turned, abs=1e-6)
    llrs = b.SoftDemapper(constellation=b.QAM(order=64), noise_variance=0.1)(field)
    assert np.load(tmp_path / "llrs.npy") == pytest.approx(llrs, abs=1e-4)
