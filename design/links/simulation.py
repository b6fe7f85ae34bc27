"""Writes a wideband link as a graph that simulates some of its channels."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from fiberflow import blocks as b
from fiberflow.blocks.channels.fiber.glass import reference_of
from fiberflow.blocks.channels.fiber.parameters import FiberParameters
from fiberflow.blocks.units import NANOMETRES, OSNR_BANDWIDTH
from fiberflow.design.links.band import Launch, band_parameters, even_runs
from fiberflow.flowgraph import Block, Flowgraph
from fiberflow.flowgraph.hierarchy.subgraph import Composite, Repeat, Subgraph

_STAND_IN = 16


def simulation_of(
    launch: Launch, blocks: Mapping[str, Block], indices: Sequence[int], memory: float, title: str
) -> Flowgraph:
    """`memory` is the link's greatest accumulated dispersion, in s²."""
    graph, runs = Flowgraph(title), even_runs(launch.light, indices, linear=False)
    for run in runs:
        suffix = f"_{run[0] + 1}" * (len(runs) > 1)
        _add_transmitters(graph, launch, run, memory, suffix)
        latest = f"mux{suffix}"
        for number, band in enumerate(band_parameters(launch.light), 1):
            graph.connect(
                latest, b.ChannelLoading(**band, name=(latest := f"band{number}{suffix}"))
            )
        pinned = {name: _pinned(block, launch.light.grid.carrier) for name, block in blocks.items()}
        graph.connect(latest, Subgraph(blocks=pinned, name=f"link{suffix}"))
        for position, index in enumerate(run, 1):
            _add_receiver(graph, launch, index, position, f"link{suffix}")
    graph.connect(f"link{suffix}", b.BandScope(name="channels"))
    return graph


def _add_transmitters(
    graph: Flowgraph, launch: Launch, run: list[int], memory: float, suffix: str
) -> None:
    grid, rate = launch.light.grid, float(launch.light.grid.symbol_rate[run[0]])
    spacing = next((high - low for low, high in pairwise(grid.frequency[run])), 2 * rate)
    roll_off = float(np.clip(min(launch.roll_off[run].min(), spacing / rate - 1), 0, 1))
    width = spacing * (len(run) - 1) + rate * (1 + roll_off)
    frame = 1 << max(int(np.ceil(np.log2(2.1 * memory * 2 * np.pi * width * rate + 1))), 12)
    mux: dict[str, Any] = {"spacing": f"{spacing / 1e9:.8g} GHz"}
    if len(run) == 1:
        mux["sample_rate"] = f"{4 * rate / 1e9:.10g} GS/s"
    graph.connect(b.Multiplexer(len(run), **mux, name=f"mux{suffix}"))
    # A multiplexer puts the middle of its comb at the wavelength of its channels.
    wavelength = f"{NANOMETRES / grid.frequency[run].mean():.10g} nm"
    for position, index in enumerate(run, 1):
        points = grid.constellations[index] or b.QAM(_STAND_IN)
        power = f"{round(10 * np.log10(launch.light.signal[index]) + 30, 6) + 0:g} dBm"
        pulse: dict[str, Any] = {
            "roll_off": round(roll_off, 4),
            "frame": frame,
            "wavelength": wavelength,
        }
        graph.connect(
            b.RandomBits(name=f"bits{index + 1}"),
            b.Modulator(points, polarizations=grid.polarizations, name=f"modulator{index + 1}"),
            b.PulseShaper(
                f"{rate / 1e9:.10g} GBd", power=power, **pulse, name=f"shaper{index + 1}"
            ),
            f"mux{suffix}.channel{position}",
        )


def _add_receiver(graph: Flowgraph, launch: Launch, index: int, position: int, link: str) -> None:
    grid, number = launch.light.grid, index + 1
    chain: list[Block] = [b.ChannelSelector(channel=position, name=f"selector{number}")]
    if noise := launch.noise[index]:
        osnr = grid.symbol_rate[index] * grid.polarizations / 2 / OSNR_BANDWIDTH / noise
        chain.append(b.AWGN(osnr=f"{10 * np.log10(osnr):.4f} dB", name=f"transceiver{number}"))
    graph.connect(
        link,
        *chain,
        b.DispersionCompensator(name=f"dispersion{number}"),
        b.MatchedFilter(name=f"matched{number}"),
        b.SNRMeter(name=f"snr{number}"),
    )
    graph.connect(f"modulator{number}", f"snr{number}.reference")


def _pinned(block: Block, carrier: float) -> Block:
    """A fiber's values keep their wavelength when the simulated carrier is another."""
    given = {name: value for name, value in block.given().items() if name != "name"}
    if isinstance(block, FiberParameters):
        given["reference_wavelength"] = f"{reference_of(block, carrier):.10g} nm"
    elif isinstance(block, Composite):
        inner = {name: _pinned(one, carrier) for name, one in block.inner_blocks.items()}
        wires = [f"{wire.source} -> {wire.target}" for wire in block.inner_wires]
        wiring = {"connections": wires} if block.connections or block.path else {}
        bypass, disabled = block.bypass, block.disabled
        if isinstance(block, Repeat):
            return Repeat(block.times, blocks=inner, bypass=bypass, disabled=disabled, **wiring)
        return Subgraph(blocks=inner, bypass=bypass, disabled=disabled, **wiring)
    return type(block)(**given)
