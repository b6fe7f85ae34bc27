"""Listens to a wire of a running graph, and shows samples of it on a scope of its own."""

import math
from collections.abc import Sequence

from fiberflow.flowgraph import (
    Array,
    Block,
    FlowgraphError,
    Input,
    Loop,
    Repeat,
    Sink,
    Stream,
    Tally,
)
from fiberflow.flowgraph.core.block import declared_ports
from fiberflow.flowgraph.core.errors import BlockFailure
from fiberflow.flowgraph.core.lifecycle import tallies_of
from fiberflow.flowgraph.core.registry import installed_types
from fiberflow.flowgraph.core.wiring import INLET, End, Wire
from fiberflow.flowgraph.scheduler.array_network import ArrayNetwork
from fiberflow.flowgraph.scheduler.framing import Queue
from fiberflow.flowgraph.scheduler.node import Node, Product
from fiberflow.gui.model.editing.outline import Route, blocks_inside
from fiberflow.gui.model.running.checking import Checked

_SLICE, _SLICES = 4096, 32
"""The items that go into one picture, and the most pictures that one batch gives."""


def scopes_for(stream: Stream) -> list[type[Sink]]:
    """The scopes that need only this stream. A scope is best at the kind that it names first.

    Of two such, one that takes no other kind comes last, since it may refuse this stream.
    """
    ranked = []
    for name, kind in installed_types().items():
        if issubclass(kind, Sink) and kind.is_scope:
            first, *others = declared_ports(kind, Input).values()
            needs = [port for port in others if not port.optional]
            required = [p for p in kind.parameters().values() if p.field.is_required()]
            if isinstance(stream, first.kinds) and not (needs or required):
                place = [isinstance(stream, k) for k in first.kinds].index(True)
                ranked.append((place, len(first.kinds) == 1, name, kind))
    return [kind for *_, kind in sorted(ranked)]


def locate(checked: Checked, route: Route, end: End) -> tuple[Node, Product] | None:
    """Where a wire of any level gets its stream. Inside a Repeat, that is in the last copy."""
    if not (checked.plan and checked.built):
        return None
    prefix, block = "", None
    for depth, name in enumerate(route):
        block = blocks_inside(checked.built.blocks, route[:depth]).get(name)
        prefix += f"{name}[{block.times - 1}]." if isinstance(block, Repeat) else f"{name}."
    if isinstance(block, Loop) and end.block == INLET:
        end = End(str(end), "output")
    return checked.plan.network.find(End(prefix + end.block, end.port))


class _Tap:
    """A scope on one node of one plan. The workers only leave their latest batch here."""

    def __init__(self, node: Node, product: Product, kind: type[Sink]) -> None:
        self._node, self._index = node, node.products.index(product)
        wire = Wire(End(INLET, "input"), End("probe", next(iter(declared_ports(kind, Input)))))
        self._array_network = ArrayNetwork({"probe": kind()}, [wire], {"input": product.stream}, [])
        self.scopes: list[Block] = self._array_network.start(0, 0)
        length = self._array_network.network.nodes["probe"].feeds[0].length
        self._slice = length * math.ceil(_SLICE / length)
        self._length = length
        self._latest: Array | None = None
        self._queue = Queue(0)
        self.heard = False
        node.listeners = (*node.listeners, self._hear)

    def _hear(self, batches: Sequence[Array | None]) -> None:
        self._latest = batches[self._index]

    def pump(self) -> None:
        if self._queue.size < self._length:
            batch, self._latest = self._latest, None
            self._queue.clear()
            if batch is not None and batch.size:
                most = max(_SLICES * _SLICE, self._slice)
                self._queue.put(batch[: math.ceil(most / batch.shape[-1]), ..., :most])
        if items := min(self._slice, self._queue.size // self._length * self._length):
            self._array_network.evaluate(self.scopes, {"input": self._queue.take(items)})
            self.heard = True

    def close(self) -> None:
        self._node.listeners = tuple(one for one in self._node.listeners if one != self._hear)


class Probe:
    """It follows its wire from one setting of the graph to the next."""

    def __init__(self, route: Route, end: End) -> None:
        self.route, self.end = route, end
        self.scope: type[Sink] | None = None
        self.choices: list[type[Sink]] = []
        self.stream: Stream | None = None
        self.trouble = ""
        self._tap: _Tap | None = None

    @property
    def title(self) -> str:
        plain = self.end.port in ("input", "output")
        return ".".join([*self.route, self.end.block if plain else str(self.end)])

    @property
    def tally(self) -> Tally | None:
        return tallies_of(self._tap.scopes[0]).get("probe") if self._tap else None

    @property
    def heard(self) -> bool:
        return bool(self._tap and self._tap.heard)

    def attach(self, checked: Checked | None) -> None:
        """Start afresh."""
        self.detach()
        found = checked and locate(checked, self.route, self.end)
        if not found:
            runs = checked and checked.plan
            self.trouble = "Nothing flows here." if runs else "The graph cannot run yet."
            return
        self.stream, self.choices = found[1].stream, scopes_for(found[1].stream)
        self.trouble = "" if self.choices else f"No scope takes {self.stream.noun}."
        if self.choices:
            self.scope = self.scope if self.scope in self.choices else self.choices[0]
            try:
                self._tap = _Tap(*found, self.scope or self.choices[0])
            except (FlowgraphError, BlockFailure) as error:
                self.trouble = error.cause

    def detach(self) -> None:
        if self._tap:
            self._tap.close()
        self._tap = None

    def pump(self) -> None:
        """Count one more slice, if there is one."""
        try:
            if tap := self._tap:
                tap.pump()
        except (FlowgraphError, BlockFailure) as error:
            self.trouble = error.cause
