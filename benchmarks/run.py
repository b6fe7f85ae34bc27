"""Prints our speed as a ratio to each peer's, from one run on one thread. `make bench` runs it.

Names of cases, or parts of names, on the command line choose among them.
"""

import os
import platform
import sys
from importlib import import_module
from importlib.metadata import distributions
from pathlib import Path

for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
    os.environ[f"{library}_NUM_THREADS"] = "1"


def processor() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines() if sys.platform == "linux" else []
    names = (line.partition(": ")[2] for line in lines if line.startswith("model name"))
    return next(names, platform.processor())


CASES = (
    "fiber.split_step",
    "decoding.ldpc",
    "demapping.exact_llrs",
    "links.uncoded_link",
    "links.two_workers",
    "decoding.quantization_loss",
    "codes.reed_solomon",
    "codes.bch",
    "codes.bcjr",
    "phase_noise.ring_splits",
    "phase_noise.receivers",
    "protographs.construction",
    "protographs.bit_mappers",
    "protographs.windowed_decoding",
    "gn_model.wdm_link",
    "iterative.ipq_design",
    "iterative.iterative_demapping",
    "iterative.back_propagation",
    "sweeps.overhead",
    "sweeps.memory",
    "window.frame_rate",
    "window.delay",
    "window.throughput",
    "window.memory",
)


def main() -> None:
    wanted = ("fiberflow", "numba", "sionna-no-rt", "torch", "komm", "galois", "gnpy", "OptiCommPy")
    found = {package.name: package.version for package in distributions()}
    print(f"{processor()}; {', '.join(f'{name} {found.get(name)}' for name in wanted)}\n")
    print("| Work | Ours | Against | Ratio | Target |\n| --- | --- | --- | --- | --- |")
    for case in CASES:
        if not sys.argv[1:] or any(word in case for word in sys.argv[1:]):
            module, name = case.split(".")
            for row in getattr(import_module(module), name)():
                print(row, flush=True)


if __name__ == "__main__":
    main()
