"""The frame of `fiberflow reproduce`. A paper's folder has a study.py with `run(study)`."""

import importlib
import inspect
import json
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from fiberflow.flowgraph import Flowgraph, FlowgraphError, SweepResults
from fiberflow.flowgraph.core.errors import Place, unknown
from fiberflow.flowgraph.core.file_io import make_folder, read_bytes, write_file
from fiberflow.flowgraph.core.registry import shipped_studies
from fiberflow.flowgraph.display.figure import render
from fiberflow.flowgraph.running.results import plain
from fiberflow.graphs.charts import Crossing
from fiberflow.graphs.claims import OWN, Claim, Kind, Source


@dataclass
class Study:
    """What a paper's study works with, and what it has found."""

    name: str
    description: str
    """The docstring of its module: a title line, what was found, and "Method:" with the rest."""
    folder: Path
    quick: bool
    workers: int | None = None
    scheduler: str | None = None
    claims: list[Claim] = field(default_factory=list)
    figures: dict[Path, str] = field(default_factory=dict)
    """Each picture, with its caption. That of one of the paper's begins with "Figure"."""

    @property
    def title(self) -> str:
        return self.description.partition("\n")[0].rstrip(".")

    @property
    def opening(self) -> str:
        return self.description.partition("\n")[2].partition("\nMethod:")[0].strip()

    @property
    def method(self) -> str:
        return self.description.partition("\nMethod:")[2].strip()

    def sweep(
        self, name: str, graph: Flowgraph, over: dict[str, Any], **options: Any
    ) -> SweepResults:
        """As `Flowgraph.sweep`. Unless it is quick, it resumes from a folder of that name."""
        place: dict[str, Any] = {"workers": self.workers, "scheduler": self.scheduler}
        return graph.sweep(over, out=None if self.quick else self.folder / name, **place, **options)

    def kept(self, name: str, compute: Callable[[], Any]) -> Any:
        """The plain data of a long calculation, which a study that resumes reads back."""
        path = self.folder / f"{name}.json"
        if self.quick or not path.exists():
            make_folder(self.folder)
            write_file(path, json.dumps(plain(compute())).encode())
        try:
            return json.loads(read_bytes(path))
        except ValueError:
            raise FlowgraphError("is damaged; delete it", place=Place(path)) from None

    def claim(
        self,
        claim: str,
        *,
        published: float,
        measured: float | None,
        tolerance: float,
        unit: str = "",
        interval: tuple[float, float] | None = None,
        source: Source = OWN,
        note: str = "",
        kind: Kind = "value",
    ) -> None:
        if not isinstance(source, Source):
            cause = f"should be paper('Section 2'), INDEPENDENT or OWN, and not {source!r}"
            raise FlowgraphError(cause, parameter="source")
        ends = None if interval is None else tuple(plain(np.ravel(interval).tolist()))
        values = plain(published), plain(measured), tolerance
        self.claims.append(Claim(claim, *values, unit, ends, source, kind, note))

    def estimate(self, claim: str, found: Crossing, **reference: Any) -> None:
        """A claim from the crossings of simulated curves."""
        known = math.isfinite(found.value)
        measured, interval = (found.value, (found.low, found.high)) if known else (None, None)
        self.claim(claim, measured=measured, interval=interval, **reference)

    def at_most(self, claim: str, bound: float, **measurement: Any) -> None:
        self.claim(claim, published=bound, tolerance=0, kind="at most", **measurement)

    def at_least(self, claim: str, bound: float, **measurement: Any) -> None:
        self.claim(claim, published=bound, tolerance=0, kind="at least", **measurement)

    def whether(self, claim: str, holds: Any, *, source: Source = OWN, note: str = "") -> None:
        if not isinstance(holds, bool | np.bool_):
            raise FlowgraphError(f"the claim '{claim}' needs True or False, and not {holds!r}")
        found: dict[str, Any] = {"measured": int(holds), "source": source, "note": note}
        self.claim(claim, published=1, tolerance=0, kind="yes or no", **found)

    def claims_of(self, *, paper: bool) -> list[Claim]:
        """The paper's own claims, or all the others."""
        return [claim for claim in self.claims if (claim.source.kind == "paper") == paper]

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
