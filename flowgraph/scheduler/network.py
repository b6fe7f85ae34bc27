"""Orders a graph, works out the facts and rates of its streams, and refuses what cannot run."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property

import networkx as nx

from fiberflow.flowgraph.core.block import Block, facts_of_outputs
from fiberflow.flowgraph.core.component import doubts_of, files_read_by
from fiberflow.flowgraph.core.errors import FlowgraphError, FlowgraphWarning
from fiberflow.flowgraph.core.findings import Findings, distinct, is_silenced, subject_of
from fiberflow.flowgraph.core.lifecycle import (
    copy_to_prepare,
    findings_of,
    keep_findings,
    runs_foreign_code,
    setup_of,
    silences_of,
)
from fiberflow.flowgraph.core.ports import Output
from fiberflow.flowgraph.core.stream import Stream
from fiberflow.flowgraph.core.wiring import End, Wire, mismatch
from fiberflow.flowgraph.scheduler.audit import implausible
from fiberflow.flowgraph.scheduler.dead_ends import dead_ends
from fiberflow.flowgraph.scheduler.flatten import FlatGraph
from fiberflow.flowgraph.scheduler.node import Feed, Node, Product, blamed

REFERENCE_PORT = "reference"


class Nesting(Block):
    """A block that runs other blocks itself."""

    @abstractmethod
    def inner_network(self) -> "Network":
        """Once it is prepared."""


class Network:
    """Prepared copies of a graph's blocks, each after those that feed it.

    `taps` are inputs outside any block, such as a subgraph's outlets, that must be fed too.
    """

    def __init__(
        self,
        blocks: Mapping[str, Block],
        wires: Sequence[Wire],
        taps: Iterable[End] = (),
        prefix: str = "",
    ) -> None:
        self._flat = FlatGraph.of(blocks, wires, prefix)
        self._wires = self._trace_inputs(blocks, prefix)
        self.taps = {tap: self._trace_tap(End(prefix + tap.block, tap.port)) for tap in taps}
        self._used = {wire.source for wire in self._wires.values()} | set(self.taps.values())
        self.products: dict[End, Product] = {}
        self.nodes: dict[str, Node] = {}
        for path in self._order():
            self.nodes[path] = self._prepare(path)
        self._balance()
        self._trace_reliance()
        self._silences = {
            path: names
            for name, block in blocks.items()
            for path, names in silences_of(block, prefix + name)
        }

    def _trace_inputs(self, blocks: Mapping[str, Block], prefix: str) -> dict[End, Wire]:
        wires = {}
        for path, block in self._flat.blocks.items():
            for name, port in block.inputs().items():
                found = self._flat.trace(End(path, name))
                if isinstance(found, Wire):
                    wires[found.target] = found
                elif not port.optional:
                    self._flat.check_not_cut_off(found)
                    owner = blocks.get(found.block.removeprefix(prefix))
                    self._left_open(End(path, name), found, owner)
        return wires

    def _left_open(self, target: End, found: End, owner: Block | None) -> None:
        """The wire to a required input is missing at `found`, whose `owner` is a top-level one."""
        block = self._flat.blocks[target.block]
        cause = (
            f"the input '{found.port}' is not connected; "
            f"feed it {block.inputs()[target.port].noun} with '... -> {found}'"
        )
        if owner and found.port == REFERENCE_PORT:
            cause += (
                ". It can be found by graph.connect_references(), by 'references: auto' in a file, "
                "or by the key R in the window"
            )
        raise FlowgraphError(cause, place=(owner or block).place(), block=found.block)

    def _wire_into(self, target: End) -> Wire | None:
        return self._wires.get(target)

    def _trace_tap(self, tap: End) -> End:
        found = self._flat.trace(tap)
        if isinstance(found, End):
            self._flat.check_not_cut_off(found)
            raise FlowgraphError(f"the input '{found.port}' is not connected", block=found.block)
        return found.source

    def _order(self) -> list[str]:
        graph: nx.DiGraph[str] = nx.DiGraph()
        graph.add_nodes_from(self._flat.blocks)
        for wire in self._wires.values():
            graph.add_edge(wire.source.block, wire.target.block, place=wire.place)
        rank = {path: index for index, path in enumerate(self._flat.blocks)}
        try:
            return list(nx.lexicographical_topological_sort(graph, key=rank.__getitem__))
        except nx.NetworkXUnfeasible:
            cycle = nx.find_cycle(graph)
            route = " -> ".join([*(edge[0] for edge in cycle), cycle[0][0]])
            raise FlowgraphError(
                f"the connections form a cycle, {route}; remove one, or put feedback in a Loop",
                place=graph.edges[cycle[-1][:2]]["place"],
            ) from None

    def _prepare(self, path: str) -> Node:
        ends = [End(path, name) for name in self._flat.blocks[path].outputs()]
        used = (end.port for end in ends if end in self._used)
        block = copy_to_prepare(self._flat.blocks[path], path, used)
        wires = [self._wire_into(End(path, name)) for name in block.inputs()]
        inputs = [self._stream_on(wire, block) if wire else None for wire in wires]
        keep_findings(block, implausible(block))
        try:
            with blamed(path, block):
                outputs = facts_of_outputs(block, block.prepare(*inputs))
        except FlowgraphError as error:
            # A number in the wrong unit, here or upstream, is the likelier cause.
            blocks = block, *(node.block for node in self.nodes.values())
            if slip := next(
                (w for one in blocks for w in findings_of(one) if w.name == "unit"), None
            ):
                error.cause += f". Note {slip.block}.{slip.parameter}: {slip.cause}; {slip.cure}"
            raise
        keep_findings(block, doubts_of(block))
        lengths = setup_of(block).lengths
        feeds = [
            Feed(wire.target.port, index, wire.source, stream, lengths.get(wire.target.port, 1))
            for index, (wire, stream) in enumerate(zip(wires, inputs, strict=True))
            if wire and stream
        ]
        feeds = [feed for feed in feeds if feed.port not in setup_of(block).ignored_inputs]
        products = [
            Product(end, stream, lengths.get(end.port, 1), end in self._used, stream.item_shape)
            for end, stream in zip(ends, outputs, strict=True)
        ]
        self.products.update({product.end: product for product in products})
        framed, foreign = setup_of(block).framed, runs_foreign_code(block)
        return Node(path, block, feeds, products, len(inputs), framed, foreign)

    def _stream_on(self, wire: Wire, block: Block) -> Stream:
        stream, port = self.products[wire.source].stream, block.inputs()[wire.target.port]
        if not isinstance(stream, port.kinds):
            cause = mismatch(wire.source, Output(type(stream)), wire.target, port)
            raise FlowgraphError(cause, place=wire.place)
        return stream

    def _balance(self) -> None:
        """Give each node the rate at which every wire carries as much as is taken from it."""
        parts: dict[str, list[Node]] = {}
        for node in self.nodes.values():
            part = parts[node.path] = [node]
            for feed in node.feeds:
                other = parts[feed.source.block]
                ratio = self.item_rate(feed.source) / (node.rate * feed.length)
                if other is not part:
                    for member in part:
                        member.rate *= ratio
                        parts[member.path] = other
                    other.extend(part)
                    part = other
                elif ratio != 1:
                    raise FlowgraphError(
                        f"'{feed.port}' gets {ratio} times the {feed.stream.noun} that "
                        f"'{node.feeds[0].port}' calls for; take both from matching points "
                        "of the link",
                        place=self._wires[End(node.path, feed.port)].place,
                        block=node.path,
                    )
        for part in {id(part): part for part in parts.values()}.values():
            peak = max(
                (
                    node.rate * product.length * math.prod(product.stream.item_shape)
                    for node in part
                    for product in node.products
                ),
                default=Fraction(1),
            )
            for node in part:
                node.rate /= peak

    def _trace_reliance(self) -> None:
        for node in reversed(self.nodes.values()):
            if facts := node.relied_on | setup_of(node.block).relied_on:
                for feed in node.feeds:
                    self.nodes[feed.source.block].relied_on |= facts

    @cached_property
    def files(self) -> tuple[str, ...]:
        """How each input file is read, in a line."""
        lines: list[str] = []
        for node in self.nodes.values():
            lines += files_read_by(node.block)
            lines += node.block.inner_network().files if isinstance(node.block, Nesting) else ()
        return tuple(dict.fromkeys(lines))

    @property
    def effort(self) -> int:
        return sum(setup_of(node.block).effort for node in self.nodes.values())

    def item_rate(self, end: End) -> Fraction:
        """The items that an output gives in a unit of time."""
        return self.nodes[end.block].rate * self.products[end].length

    def upstream(self, target: End) -> list[Node]:
        """The nodes that lead to an input, in their order."""
        paths = {wire.source.block for wire in self._flat.upstream(target)}
        return [node for path, node in self.nodes.items() if path in paths]

    def find(self, end: End) -> tuple[Node, Product] | None:
        """Where the stream of any output is made, at any depth and through any boundary."""
        if end in self._flat.relays:
            found = self._flat.trace(self._flat.relays[end])
            return self.find(found.source) if isinstance(found, Wire) else None
        if end in self.products:
            return self.nodes[end.block], self.products[end]
        inner = (node.block for node in self.nodes.values() if isinstance(node.block, Nesting))
        return next(filter(None, (block.inner_network().find(end) for block in inner)), None)

    @cached_property
    def _findings(self) -> Findings:
        """Of the copies in a Repeat, the last speaks, since it has gathered the most."""
        found: dict[tuple[str, ...], FlowgraphWarning] = {}
        for node in self.nodes.values():
            inner = node.block.inner_network()._findings if isinstance(node.block, Nesting) else ()
            for finding in (*findings_of(node.block), *inner):
                found[subject_of(finding)] = finding
        return (*found.values(), *dead_ends(self.nodes, self._flat, self.taps.values()))

    def warnings(self, audited: Iterable[FlowgraphWarning] = ()) -> Findings:
        """What was found before any data moved, and then by the audit, unless it is silenced."""
        findings = distinct([*self._findings, *audited])
        return tuple(one for one in findings if not is_silenced(one, self._silences))
