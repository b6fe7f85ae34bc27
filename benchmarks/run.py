"""Prints our speed as a ratio to each peer's, from one run on one thread. `make bench` runs it.

Names of parts, or pieces of the names of cases, on the command line choose among them.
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


PARTS = {
    "peers": """fiber.split_step fiber.whole_span decoding.ldpc decoding.waterfall
        demapping.exact_llrs codes.reed_solomon codes.bch codes.bcjr receivers.equalizer
        receivers.widely_linear receivers.phase_search links.uncoded_link long_haul.long_haul
        links.first_result gn_model.wdm_link standards.encoders standards.decoders polar.encoders
        polar.list_decoding direct_detection.equalizers direct_detection.pam4_link
        wideband.cross_check wideband.five_spans""",
    "core": """engine.scheduler engine.audit engine.two_workers engine.growth first_run.first_runs
        kernels.for_avx2 kernels.for_this_processor kernels.split_step_orders
        decoding.quantization_loss phase_noise.ring_splits phase_noise.receivers
        processes.two_processes processes.parent processes.lock
        protographs.construction protographs.bit_mappers protographs.windowed_decoding
        iterative.ipq_design iterative.iterative_demapping iterative.back_propagation
        standards.construction shaping.geometric optical_fec.soft_decoders
        optical_fec.error_patterns wideband.growth wideband.raman_in_the_solver engine.refusal""",
    "long": """sweeps.overhead sweeps.memory wideband.formats
        window.frame_rate window.delay window.throughput window.memory""",
}


def main() -> None:
    wanted = ("fiberflow", "numba", "sionna-no-rt", "torch", "komm", "galois", "gnpy", "OptiCommPy")
    found = {package.name: package.version for package in distributions()}
    print(f"{processor()}; {', '.join(f'{name} {found.get(name)}' for name in wanted)}\n")
    print("| Work | Ours | Against | Ratio | Target |\n| --- | --- | --- | --- | --- |")
    words = sys.argv[1:] or PARTS
    for part, case in ((part, case) for part, cases in PARTS.items() for case in cases.split()):
        if any(word == part if word in PARTS else word in case for word in words):
            module, name = case.split(".")
            for row in getattr(import_module(module), name)():
                print(row, flush=True)


if __name__ == "__main__":
    main()
