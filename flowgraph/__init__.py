"""The engine: graphs of blocks, their files, and their runs. It knows no optics and no Qt."""

from fiberflow.flowgraph.block import Block, Sink, Source
from fiberflow.flowgraph.errors import FlowgraphError, FlowgraphWarning
from fiberflow.flowgraph.graph import Flowgraph, load
from fiberflow.flowgraph.hierarchy import Repeat, Subgraph
from fiberflow.flowgraph.loop import Loop
from fiberflow.flowgraph.ports import Input, Output
from fiberflow.flowgraph.results import Results
from fiberflow.flowgraph.run import Run
from fiberflow.flowgraph.stream import Audit, Stream
from fiberflow.flowgraph.sweeps.table import SweepResults, load_sweep
from fiberflow.flowgraph.tally import Tally
from fiberflow.flowgraph.units import Count, Decibels, Number, Plausible, Power, Unit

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
