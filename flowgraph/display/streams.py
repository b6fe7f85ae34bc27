"""The facts on a graph's wires, as a short table."""

from fiberflow.flowgraph.core.naming import without_copies
from fiberflow.flowgraph.core.stream import Stream
from fiberflow.flowgraph.display.markup import html_table

HEADINGS = "Output", "Carries"


class Streams(dict[str, Stream]):
    """The facts of each stream, by its `block.port`."""

    def rows(self) -> list[tuple[str, str]]:
        """Of the copies in a Repeat or a comb, only the last, or else the original."""
        shown = {without_copies(name): name for name in self}
        names = (plain if plain in self else name for plain, name in shown.items())
        return [(name.removesuffix(".output"), self[name].summary()) for name in names]

    def __repr__(self) -> str:
        rows = self.rows()
        width = max((len(name) for name, _ in rows), default=0)
        return "\n".join(f"{name:{width}}  {summary}" for name, summary in rows) or "no wires"

    def _repr_html_(self) -> str:
        return html_table(HEADINGS, self.rows())
