"""The blocks that a link's light passes, from a list or from a graph."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from fiberflow import blocks as b
from fiberflow.blocks.streams.channel_powers import light_of
from fiberflow.blocks.streams.light import Light, is_link_element
from fiberflow.design.links.band import Launch
from fiberflow.flowgraph import Block, Flowgraph, FlowgraphError
from fiberflow.flowgraph.core.block import is_disabled
from fiberflow.flowgraph.core.naming import free_name
from fiberflow.flowgraph.core.wiring import INLET, OUTLET, is_live
from fiberflow.flowgraph.graph import definition_of
from fiberflow.flowgraph.hierarchy.subgraph import Composite, Repeat

Route = list[tuple[str, Block]]
_KNOWN = "FiberSpan, EDFA, Attenuator and GainEqualizer"


def _is_followed(block: Block) -> bool:
    return not isinstance(block, b.GNChannel) and is_link_element(block)


def named(blocks: object) -> dict[str, Block]:
    members = list(blocks.values()) if isinstance(blocks, Mapping) else blocks
    members = [members] if isinstance(members, Block) else members
    if not isinstance(members, Sequence) or not all(isinstance(one, Block) for one in members):
        raise FlowgraphError(f"should be a list of {_KNOWN}, or a Repeat", parameter="blocks")
    if isinstance(blocks, Mapping):
        return dict(blocks)
    found: dict[str, Block] = {}
    for block in members:
        found[free_name(block, found)] = block
    return found


def unrolled(blocks: Mapping[str, Block], prefix: str = "") -> Iterator[tuple[str, Block]]:
    for name, block in blocks.items():
        if block.bypass or is_disabled(block) or isinstance(block, b.PolarizationRotator):
            continue
        if isinstance(block, Composite):
            copies = [f"[{n}]" for n in range(block.times)] if isinstance(block, Repeat) else [""]
            for copy in copies:
                yield from unrolled(_main_chain(block, prefix + name), f"{prefix}{name}{copy}.")
        elif _is_followed(block):
            yield prefix + name, block
        else:
            cause = f"is a {type(block).__name__}, but the closed forms follow only {_KNOWN}"
            raise FlowgraphError(cause, block=prefix + name)


def _main_chain(composite: Composite, path: str) -> dict[str, Block]:
    """From its input to its output, without the meters on the side."""
    live = [wire for wire in composite.inner_wires if is_live(wire, composite.inner_blocks)]
    feeding = {wire.target.block: wire.source.block for wire in reversed(live)}
    names = [OUTLET]
    while names[-1] != INLET:
        if names[-1] not in feeding or len(names) > len(feeding):
            raise FlowgraphError("should be one chain from in to out", block=path)
        names.append(feeding[names[-1]])
    return {name: composite.inner_blocks[name] for name in names[-2:0:-1]}


def link_in(graph: Flowgraph) -> tuple[Launch, Route]:
    """The longest chain of link elements, and the light that enters it."""
    nodes = definition_of(graph).plan().nodes
    by_output = {product.end: node for node in nodes for product in node.products}
    depth: dict[str, int] = {}
    for node in nodes:
        before = depth.get(by_output[node.feeds[0].source].path, 0) if node.feeds else 0
        optical = node.feeds and isinstance(node.feeds[0].stream, b.OpticalField)
        restarts = not optical or isinstance(node.block, b.ChannelSelector | b.Multiplexer)
        counts = _is_followed(node.block)
        depth[node.path] = 0 if restarts else before + counts
    for node in nodes:
        if isinstance(node.block, b.GNChannel):
            raise FlowgraphError("stands for a link of its own; use design.GNLink", block=node.path)
    node, chain = max(nodes, key=lambda one: depth[one.path]), []
    while depth[node.path] and not isinstance(node.block, b.ChannelLoading):
        chain.append(node)
        node = by_output[node.feeds[0].source]
    if not any(isinstance(one.block, b.FiberSpan) for one in chain):
        raise FlowgraphError("the graph has no FiberSpan")
    stream = chain[-1].feeds[0].stream
    if not (isinstance(stream, b.OpticalField) and (light := light_of(stream))):
        raise FlowgraphError("the graph does not tell its channels' powers and symbol rates")
    own = [one.stream for one in stream.channels] or [stream]
    simulated, noise = light.grid.simulated, light.ase / light.signal
    if stream.channels:
        noise[simulated] += [one.noise_density * (one.symbol_rate or 0) for one in own]
    roll_off = np.full(len(noise), own[0].roll_off or 0.0)
    launch = Light.of(replace(light.grid, simulated=simulated | True), light.signal)
    blocks = {one.path: one.block for one in reversed(chain)}
    return Launch(launch, roll_off, noise), list(unrolled(blocks))
