"""The frame of `fiberflow reproduce`. A paper's folder has a study.py with `run(study)`."""

import importlib
import inspect
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from fiberflow.flowgraph import Flowgraph, FlowgraphError, SweepResults
from fiberflow.flowgraph.core.errors import unknown
from fiberflow.flowgraph.core.file_io import make_folder, write_file
from fiberflow.flowgraph.core.registry import shipped_studies
from fiberflow.flowgraph.display.figure import render
from fiberflow.flowgraph.running.results import plain
from fiberflow.graphs.charts import Crossing
from fiberflow.graphs.claims import Claim


@dataclass
class Study:
    """What a paper's study works with, and what it has found."""

    name: str
    description: str
    """The docstring of its module: a title line, then the method."""
    folder: Path
    quick: bool
    workers: int | None = None
    scheduler: str | None = None
    claims: list[Claim] = field(default_factory=list)
    figures: dict[Path, str] = field(default_factory=dict)
    """Each picture, with its caption."""

    def sweep(
        self, name: str, graph: Flowgraph, over: dict[str, Any], **options: Any
    ) -> SweepResults:
        """As `Flowgraph.sweep`. Unless it is quick, it resumes from a folder of that name."""
        place: dict[str, Any] = {"workers": self.workers, "scheduler": self.scheduler}
        return graph.sweep(over, out=None if self.quick else self.folder / name, **place, **options)

    def claim(
        self,
        claim: str,
        *,
        published: float,
        measured: float | None,
        tolerance: float,
        unit: str = "",
        interval: tuple[float, float] | None = None,
    ) -> None:
        self.claims.append(
            Claim(claim, plain(published), plain(measured), tolerance, unit, interval)
        )

    def estimate(
        self, claim: str, found: Crossing, *, published: float, tolerance: float, unit: str
    ) -> None:
        """A claim from the crossings of simulated curves."""
        known = math.isfinite(found.value)
        measured, interval = (found.value, (found.low, found.high)) if known else (None, None)
        self.claim(
            claim,
            published=published,
            measured=measured,
            tolerance=tolerance,
            unit=unit,
            interval=interval,
        )

    def figure(self, name: str, figure: Figure, caption: str) -> None:
        make_folder(self.folder)
        for kind in ("png", "pdf"):
            write_file(self.folder / f"{name}.{kind}", render(figure, kind))
            figure.set_layout_engine("none")  # laying it out once is enough
        self.figures[self.folder / f"{name}.png"] = caption


def run_study(
    name: str, out: Path, quick: bool, workers: int | None, scheduler: str | None
) -> Study:
    """A quick study has a folder of its own, since it may use smaller graphs."""
    studies = shipped_studies()
    if name not in studies:
        raise FlowgraphError(unknown("paper", name, studies))
    module = importlib.import_module(studies[name])
    folder = out / (f"{name}-quick" if quick else name)
    study = Study(name, inspect.getdoc(module) or name, folder, quick, workers, scheduler)
    module.run(study)
    return study
