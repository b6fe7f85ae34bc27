"""Every type that the palette offers runs with the values that it starts with."""

import warnings
from typing import Annotated, ClassVar, Literal

import numpy as np
import pytest
from pydantic import Field

from fiberflow import blocks as b
from fiberflow.blocks.catalog import needs_python
from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.flowgraph import Block, FlowgraphError, Input, Number, Output
from fiberflow.flowgraph.core.component import is_foreign
from fiberflow.flowgraph.core.registry import installed_types
from fiberflow.flowgraph.core.wiring import End
from fiberflow.flowgraph.definition import Definition
from fiberflow.flowgraph.files.builder import Builder
from fiberflow.flowgraph.files.document import Document, parse
from fiberflow.flowgraph.graph import load
from fiberflow.gui.model.editing.draft import Draft
from fiberflow.gui.model.editing.editor import Editor
from fiberflow.gui.model.editing.outline import Link

KINDS = {n: k for n, k in installed_types().items() if not (needs_python(k) or is_foreign(k))}
READERS = {"FileSource", "WaveformSource", "RecordedChannel"}
"""They need a file of the user's."""

SYMBOLS = "RandomBits Modulator AWGN"
FIELD = "RandomBits Modulator PulseShaper FiberSpan EDFA"
DRIVE = "RandomBits PAM Modulator PulseShaper:kind=electrical"
DUAL = "RandomBits Modulator:polarizations=2"
LINKS = [
    "RandomBits",
    SYMBOLS,
    f"{SYMBOLS} SoftDemapper",
    FIELD,
    f"{FIELD} CoherentReceiver",
    DRIVE,
    f"{DRIVE} MZM Photodiode",
]
"""Something to come after, for a block that follows no block in particular."""
BEFORE = {
    "BitDemapper": "RandomBits Encoder BitMapper",
    "BitMapper": "RandomBits Encoder",
    "Decoder": "RandomBits Encoder Modulator AWGN SoftDemapper",
    "BandScope": "RandomBits Modulator PulseShaper WDMComb FiberSpan EDFA",
    "EDFA": "RandomBits Modulator PulseShaper FiberSpan",
    "LayerDemapper": "RandomBits Partitioned MultilevelModulator AWGN SoftDemapper",
    "LayerJoiner": "RandomBits Encoder Modulator AWGN SoftDemapper Decoder",
    "ChannelSelector": "RandomBits Modulator PulseShaper WDMComb",
    "PDL": DUAL,
    "PolarizationRotator": DUAL,
    "Deinterleaver": "RandomBits Encoder Interleaver",
    "Interleaver": "RandomBits Encoder",
    "DistributionDematcher": "RandomBits DistributionMatcher",
    "InversePrecoder": "RandomBits Precoder",
    "OFDMDemodulator": "RandomBits Modulator OFDMModulator",
    "PilotReceiver": "RandomBits Modulator PilotFramer PulseShaper",
}


WANTED = {("Synchronizer", "reference")}
"""Optional inputs that stand for a parameter."""


def grown(folder, names):
    """A chain, with each block added after the last."""
    editor, last = Editor(Draft(Document(folder=folder))), ""
    for name, _, variant in (name.partition(":") for name in names):
        if not issubclass(KINDS[name], Block):
            editor.add_value(KINDS[name])
            continue
        last = editor.add_block(KINDS[name], after=last)
        if variant:
            key, value = variant.split("=")
            editor.put(("blocks", last, key), value)
    return editor, last


@pytest.mark.parametrize("name", sorted(KINDS.keys() - READERS))
def test_every_type_is_built_from_the_values_that_its_entry_states(name, tmp_path):
    editor, _ = grown(tmp_path, [name])
    built = Builder(Document(parse(editor.draft.text(tmp_path)), folder=tmp_path))
    assert KINDS[name] in map(type, [*built.blocks.values(), *built.variables.values()])


def run_after(folder, before, name):
    editor, _ = grown(folder, [*before.split(), name])
    editor.built = Builder(editor.draft.document).blocks
    *_, last = parts = editor.level.parts
    outputs = []
    for block, part in parts.items():
        fed = {link.target for link in editor.level.links}
        for key, port in part.inputs.items():
            if End(block, key) not in fed and (not port.optional or (name, key) in WANTED):
                sources = [end for end, given in outputs if given.overlaps(port)]
                if not sources:
                    raise FlowgraphError(f"nothing feeds {key}")
                editor.connect(Link(sources[0 if key == "reference" else -1], End(block, key)))
        outputs += [(End(block, key), port) for key, port in reversed(part.outputs.items())]
    editor.draft.save(folder / "graph.yaml")
    graph = load(folder / "graph.yaml")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a link that ends halfway earns some
        if not graph.blocks[last].outputs():
            return graph.run(bits=1, workers=1).shards > 0
        items = graph.record(last, length=64)[last]
    return items.shape[-1] == 64 and np.isfinite(items).all()


@pytest.mark.long
@pytest.mark.parametrize("name", sorted(KINDS.keys() - READERS))
def test_every_type_runs_with_them(name, tmp_path):
    kind = KINDS[name]
    if issubclass(kind, b.Code):
        assert run_after(tmp_path, f"{name} RandomBits", "Encoder")
    elif issubclass(kind, SignalSet):
        assert run_after(tmp_path, f"{name} RandomBits", "Modulator")
    else:
        refusals = []
        for before in [BEFORE[name]] if name in BEFORE else LINKS:
            try:
                assert run_after(tmp_path, before, name)
                return
            except FlowgraphError as error:
                refusals.append(error.cause)
        pytest.fail("\n".join(refusals))


def test_a_users_block_starts_with_its_own_values_or_else_within_its_limits(tmp_path):
    class Taper(Block):
        starting_values: ClassVar = {"width": 7.5, "margin": 3}
        width: Number
        margin: Number | None = None
        share: Annotated[float, Field(gt=0, lt=1)]
        taps: int = Field(ge=3)
        window: Literal["hann", "flat"]
        gain: Number = 1
        input = Input(b.Symbols)
        output = Output(b.Symbols)

        def work(self, symbols):
            return symbols

    editor = Editor(Draft(Document(folder=tmp_path)))
    editor.add_block(Taper)
    stated = {"width": 7.5, "share": 0.5, "taps": 3, "window": "hann", "margin": 3}
    assert Definition.of(editor.draft.document).built.blocks["taper"].given() == stated


def test_a_new_sink_takes_no_file_that_is_there_or_that_another_writes(tmp_path):
    (tmp_path / "received.bin").write_text("mine")
    editor, _ = grown(tmp_path, ["FileSink", "FileSink"])
    paths = [entry["path"] for entry in editor.draft.document.section("blocks").values()]
    assert paths == ["received_2.bin", "received_3.bin"]
