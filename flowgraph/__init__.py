"""The engine: graphs of blocks, their files, and their runs. It knows no optics and no Qt."""

from fiberflow.flowgraph.core.block import Block, Sink, Source
from fiberflow.flowgraph.core.errors import FlowgraphError, FlowgraphWarning
from fiberflow.flowgraph.core.ports import Input, Output
from fiberflow.flowgraph.core.stream import Audit, Stream
from fiberflow.flowgraph.core.tally import Tally
from fiberflow.flowgraph.core.units import Count, Decibels, Number, Plausible, Power, Unit
from fiberflow.flowgraph.graph import Flowgraph, load
from fiberflow.flowgraph.hierarchy.loop import Loop
from fiberflow.flowgraph.hierarchy.subgraph import Repeat, Subgraph
from fiberflow.flowgraph.running.results import Results
from fiberflow.flowgraph.running.run import Run
from fiberflow.flowgraph.sweeps.results import SweepResults, load_sweep

__all__ = [
    "Audit",
    "Block",
    "Count",
    "Decibels",
    "Flowgraph",
    "FlowgraphError",
    "FlowgraphWarning",
    "Input",
    "Loop",
    "Number",
    "Output",
    "Plausible",
    "Power",
    "Repeat",
    "Results",
    "Run",
    "Sink",
    "Source",
    "Stream",
    "Subgraph",
    "SweepResults",
    "Tally",
    "Unit",
    "load",
    "load_sweep",
]
