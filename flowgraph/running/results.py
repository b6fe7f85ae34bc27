"""What a run measured."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fiberflow.flowgraph.core.errors import unknown
from fiberflow.flowgraph.core.findings import Findings
from fiberflow.flowgraph.core.panels import Panel
from fiberflow.flowgraph.core.tally import Tally, named_panels
from fiberflow.flowgraph.display.markup import html_image, html_paragraphs, html_table
from fiberflow.flowgraph.display.notebook import picture_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Results(Mapping[str, Any]):
    """The results of a run: a mapping from each measuring block's name to its tally.

    A tally holds a block's sums and gives its results as attributes, such as the `rate` of an
    `ErrorCounter`. The run as a whole has these attributes:

    - `seed`: the seed of its random numbers.
    - `shards`: the number of independent stretches of the run that were merged.
    - `seconds` and `block_seconds`: the time taken, and that spent in each block over all workers.
    - `stopped_by` and `reason`: why it ended, as a stop rule's name, `end of input` or `user`, and
      in words. `stopped_by` is `None` while the run goes on.
    - `warnings`: what is doubtful about the graph or its data, less what is silenced.
    - `files`: how each input file was read.

    Example:
        >>> graph = ff.Flowgraph()
        >>> graph.connect(b.RandomBits(), b.BSC(0.1), b.ErrorCounter(name="ber"))
        >>> wires = graph.connect_references()
        >>> results = graph.run(errors=10_000, seed=1)
        >>> list(results), round(results["ber"].rate, 2), results.stopped_by
        (['ber'], 0.1, 'errors')
    """

    _tallies: dict[str, Tally]
    seed: int
    shards: int
    seconds: float
    block_seconds: dict[str, float]
    """The time spent in each block, over all workers."""
    stopped_by: str | None
    """A stop rule's name, `end of input` or `user`; `None` while the run goes on."""
    warnings: Findings = ()
    """What is doubtful about the graph or its data, less what is silenced."""
    reason: str = ""
    """Why the run ended, in words."""
    files: tuple[str, ...] = ()
    """How each input file was read, in a line."""

    def __getitem__(self, name: str) -> Any:
        if name not in self._tallies:
            raise KeyError(unknown("result", name, self._tallies))
        return self._tallies[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._tallies)

    def __len__(self) -> int:
        return len(self._tallies)

    def summaries(self) -> dict[str, str]:
        """Each block's results as readable text. Scopes that only draw are left out."""
        return {name: tally.summary() for name, tally in self.items() if not tally.is_picture()}

    def __repr__(self) -> str:
        lines = [f"{name}: {'; '.join(s.splitlines())}" for name, s in self.summaries().items()]
        lines = lines or [f"only pictures: {', '.join(self)}" if self else "no results"]
        lines += [f"read {line}" for line in self.files]
        if self.warnings:
            named = (f"{warning.name} on {warning.block}" for warning in self.warnings)
            lines.append(f"in doubt: {', '.join(named)}")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        rows = self.summaries().items()
        table = html_table(("Block", "Result [95 % interval]"), rows) if rows or not self else ""
        notes = html_paragraphs(f"Read {line}" for line in self.files)
        notes += html_paragraphs(f"Warning: {warning}" for warning in self.warnings)
        return table + notes + html_image("png", self._picture, "The scopes")

    def _repr_png_(self) -> bytes | None:
        return self._picture

    @cached_property
    def _picture(self) -> bytes | None:
        return picture_of(self.panels())

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON, in which a value that is not finite becomes `None`."""
        return {
            "results": {name: plain(tally.to_dict()) for name, tally in self._tallies.items()},
            "seed": self.seed,
            "shards": self.shards,
            "stopped_by": self.stopped_by,
            "seconds": self.seconds,
            "block_seconds": self.block_seconds,
            "files": list(self.files),
            "warnings": [warning.to_dict() for warning in self.warnings],
        }

    def panels(self) -> list[Panel]:
        """The scopes' pictures as data: a `Line`, a `Trace` or a `Density` for each."""
        return [panel for item in self._tallies.items() for panel in named_panels(*item)]

    def figure(self, *scopes: str, ax: "Axes | Iterable[Axes] | None" = None) -> "Figure":
        """Draw the named scopes, or all, in a new pyplot figure or each on an `ax`."""
        from fiberflow.flowgraph.display.figure import show_panels

        named = [panel for name in scopes for panel in named_panels(name, self[name])]
        return show_panels(named if scopes else self.panels(), ax)

    def save_scopes(self, path: str | PathLike[str]) -> None:
        """Draw every scope into one picture, of the type that the file's ending names."""
        from fiberflow.flowgraph.display.figure import save_panels

        save_panels(self.panels(), Path(path))


def plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
