"""The four cases, their thresholds, and their optimised bit mappers."""

import math
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.flowgraph import Flowgraph, load
from fiberflow.flowgraph.core.file_io import make_folder, write_file
from fiberflow.graphs.claims import INDEPENDENT, paper
from fiberflow.graphs.studies import Study

MAPPERS = {"uniform": "C3", "optimised": "C0"}
"""With the paper's colours."""


class Mapper(NamedTuple):
    assignment: Any
    threshold: float
    uniform_threshold: float

    @property
    def gain(self) -> float:
        return self.uniform_threshold - self.threshold


class Case(NamedTuple):
    family: str
    code: Any
    qam: Any
    decoder: dict[str, Any]
    mapper: Mapper
    wider: Mapper | None
    """The mapper of period 6, if there is one."""
    files: dict[str, Path]

    @property
    def name(self) -> str:
        return f"{self.family} code, {self.qam.order}-QAM"

    @property
    def key(self) -> str:
        return f"{self.family.lower()}-{self.qam.order}"

    @property
    def early_stop(self) -> bool:
        return self.decoder["window"] is None

    def graph(self, name: str) -> Flowgraph:
        graph = load(f"hager2014/{name}")
        graph.update({"code": self.code, "qam": self.qam, **self.decoder})
        graph.set("decoder.early_stop", self.early_stop)
        return graph


def _optimised(
    study: Study, code: Any, qam: Any, decoder: Any, path: Path, **options: Any
) -> Mapper:
    """A study that resumes keeps the mappers with which it has counted."""
    if study.quick or not path.exists():
        design.optimize_bit_mapper(code, qam, **decoder, **options).save(path)
    shares, threshold = np.loadtxt(path), partial(design.pexit_threshold, code, qam, **decoder)
    return Mapper(shares, threshold(assignment=shares), threshold())


def run(study: Study) -> list[Case]:
    lift, effort = (128, 8) if study.quick else (3000, 150)
    chain = b.SpatiallyCoupled(components=[[1, 2, 1], [3, 2, 3]], positions=30, lift=lift)
    families: dict[str, Any] = {
        "AR4JA": (b.AR4JA(rate="2/3", lift=max(lift, 600)), {"iterations": 50, "window": None}),
        "Coupled": (chain, {"iterations": 10, "window": 5}),
    }
    make_folder(study.folder)
    cases = []
    for family, (code, decoder) in families.items():
        for qam in b.QAM(order=64), b.QAM(order=256):
            generations = effort if code is chain else max(effort, 40)
            stem = study.folder / f"{family.lower()}-{qam.order}"
            files = {name: Path(f"{stem}-{name}.txt") for name in MAPPERS}
            search = partial(_optimised, study, code, qam, decoder)
            mapper, wider = search(files["optimised"], generations=generations), None
            if code is chain and not study.quick:
                wider = search(Path(f"{stem}-period-6.txt"), period=6)
            rows = len(mapper.assignment)
            write_file(files["uniform"], f"{1 / rows}\n".encode() * rows)
            cases.append(Case(family, code, qam, decoder, mapper, wider, files))
    _claims(study, cases)
    return cases


def _claims(study: Study, cases: list[Case]) -> None:
    recomputed = partial(study.claim, tolerance=0.03, unit="dB", source=INDEPENDENT)
    printed = partial(study.claim, unit="dB", source=paper("Section 5.1"))
    text, rate = "Design rate of the coupled code", cases[-1].code.design_rate
    study.claim(text, published=0.656, measured=rate, tolerance=5e-4, source=paper("Section 5"))
    es_n0 = design.pexit_threshold(b.AR4JA(rate="1/2", lift=8), b.PSK(order=2), 1000)
    text = "Threshold Eb/N0 of AR4JA at rate 1/2 on BPSK, 1000 iterations"
    recomputed(text, published=0.627, measured=es_n0 + 10 * math.log10(2))
    for case, threshold in zip(cases, (13.52, 18.21, 13.35, 18.00), strict=True):
        text = f"Threshold with the uniform mapper, {case.name}"
        recomputed(text, published=threshold, measured=case.mapper.uniform_threshold)
    for case, limit, gain in zip(cases[:2], (12.72, 17.25), (0.12, 0.19), strict=True):
        text = f"GMI limit of {case.qam.order}-QAM at rate 2/3"
        recomputed(text, published=limit, measured=design.gmi_threshold(case.qam, 2 / 3))
        text = f"P-EXIT gain, {case.name}"
        printed(text, published=gain, measured=case.mapper.gain, tolerance=0.01)
    for case, gain in zip(cases[2:], (0.0, 0.01), strict=True):
        if case.wider:
            text = f"Further P-EXIT gain of a period of 6 over 3, {case.name}"
            printed(
                text, published=gain, measured=case.wider.gain - case.mapper.gain, tolerance=0.02
            )
