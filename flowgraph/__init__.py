"""The engine: graphs of blocks, their files, and their runs. It knows no optics and no Qt."""

from fiberflow.flowgraph.core.block import Block, Sink, Source
from fiberflow.flowgraph.core.errors import FlowgraphError, FlowgraphWarning
from fiberflow.flowgraph.core.panels import Density, Line, Panel, Trace
from fiberflow.flowgraph.core.parameters import Advanced, InputPath, OutputPath
from fiberflow.flowgraph.core.ports import Input, Output
from fiberflow.flowgraph.core.stream import Array, Audit, Stream
from fiberflow.flowgraph.core.tally import FIXED, Curve, Picture, Reading, Tally
from fiberflow.flowgraph.core.units import Count, Decibels, Number, Plausible, Power, Unit
from fiberflow.flowgraph.files.formulas import Variable
from fiberflow.flowgraph.graph import Flowgraph, load
from fiberflow.flowgraph.hierarchy.loop import Loop
from fiberflow.flowgraph.hierarchy.subgraph import Repeat, Subgraph
from fiberflow.flowgraph.running.results import Results
from fiberflow.flowgraph.running.run import Run
from fiberflow.flowgraph.sweeps.results import SweepResults, load_sweep

__all__ = [
    "FIXED",
    "Advanced",
    "Array",
    "Audit",
    "Block",
    "Count",
    "Curve",
    "Decibels",
    "Density",
    "Flowgraph",
    "FlowgraphError",
    "FlowgraphWarning",
    "Input",
    "InputPath",
    "Line",
    "Loop",
    "Number",
    "Output",
    "OutputPath",
    "Panel",
    "Picture",
    "Plausible",
    "Power",
    "Reading",
    "Repeat",
    "Results",
    "Run",
    "Sink",
    "Source",
    "Stream",
    "Subgraph",
    "SweepResults",
    "Tally",
    "Trace",
    "Unit",
    "Variable",
    "load",
    "load_sweep",
]
