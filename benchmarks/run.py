"""Prints our speed as a ratio to each peer's, from one run on one thread. `make bench` runs it.

Names of cases, or parts of names, on the command line choose among them.
"""

import os
import platform
import sys
from importlib.metadata import version
from pathlib import Path

for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
    os.environ[f"{library}_NUM_THREADS"] = "1"


def processor() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines() if sys.platform == "linux" else []
    names = (line.partition(": ")[2] for line in lines if line.startswith("model name"))
    return next(names, platform.processor())


def main() -> None:
    from decoding import ldpc, quantization_loss
    from demapping import exact_llrs
    from fiber import split_step
    from links import two_workers, uncoded_link

    packages = ("fiberflow", "numba", "sionna-no-rt", "torch", "komm", "OptiCommPy")
    print(f"{processor()}; {', '.join(f'{name} {version(name)}' for name in packages)}\n")
    print("| Work | Ours | Against | Ratio | Target |\n| --- | --- | --- | --- | --- |")
    for case in (split_step, ldpc, exact_llrs, uncoded_link, two_workers, quantization_loss):
        if not sys.argv[1:] or any(word in case.__name__ for word in sys.argv[1:]):
            for row in case():
                print(row, flush=True)


if __name__ == "__main__":
    main()
