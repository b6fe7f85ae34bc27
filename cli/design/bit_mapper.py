"""Designs a bit mapper, and prints and saves it."""

from pathlib import Path
from typing import Any

from fiberflow import blocks, design
from fiberflow.cli.design.components import read_code, read_constellation
from fiberflow.cli.settings import open_graph
from fiberflow.cli.terminal import print_json
from fiberflow.flowgraph import FlowgraphError
from fiberflow.flowgraph.core.file_io import check_no_input, check_writable
from fiberflow.flowgraph.core.lifecycle import walk
from fiberflow.flowgraph.core.parameters import FileUse
from fiberflow.flowgraph.graph import definition_of

_SHOWN = 12


def read_system(
    code: str | None,
    constellation: str | None,
    graph: str | None,
    settings: list[str],
    out: Path | None,
) -> dict[str, Any]:
    """The arguments of `optimize_bit_mapper` that these options tell."""
    if graph is None and code and constellation and not settings:
        return {"code": read_code(code), "constellation": read_constellation(constellation)}
    if graph is None or code or constellation:
        raise FlowgraphError("give --code and --constellation, or else --graph with any --set")
    flowgraph = open_graph(graph, settings)
    for path in [out] if out else []:
        check_no_input(path, definition_of(flowgraph).input_files())
    every = walk(flowgraph.blocks.values())
    # Of an outer and an inner decoder, only the inner one is told how to iterate.
    decoders = [block for block in every if isinstance(block, blocks.Decoder)]
    told = {"iterations", "window", "schedule"}
    decoder = max(decoders, key=lambda block: len(block.model_fields_set & told), default=None)
    sent = [s for s in flowgraph.check().values() if isinstance(s, blocks.Symbols) and s.codes]
    if not sent:
        raise FlowgraphError(f"{graph} has no Encoder before a Modulator")
    system: dict[str, Any] = {"code": sent[0].codes[-1], "constellation": sent[0].constellation}
    if decoder:
        # The analysis floods, and a layered iteration does the work of about two.
        iterations = decoder.iterations * (2 if decoder.schedule == "layered" else 1)
        system |= {"iterations": iterations, "window": decoder.window}
    return system


def design_bit_mapper(options: dict[str, Any], out: Path | None, json: bool) -> None:
    if out:
        check_writable(out)
        for part in (options["code"], options["constellation"]):
            check_no_input(out, part.files(FileUse.READ))
    mapper = design.optimize_bit_mapper(**options)
    if out:
        mapper.save(out)
    if json:
        names = "threshold", "uniform_threshold", "gain"
        found = {name: getattr(mapper, name) for name in names}
        print_json(found | {"assignment": mapper.assignment.tolist()})
        return
    print("The share of each class of sent bits in each bit channel:")
    for number, row in enumerate(mapper.assignment, 1):
        cells = [f"{share:.2f}" for share in row]
        shown = cells if len(cells) <= _SHOWN else [*cells[: _SHOWN - 4], "…", *cells[-3:]]
        print(f"  bit {number}:  {'  '.join(shown)}")
    print(
        f"Threshold: Es/N0 {mapper.threshold:.3f} dB, which is {mapper.gain:.3f} dB below the "
        f"uniform mapper's {mapper.uniform_threshold:.3f} dB."
    )
    if out:
        print(f"Saved. Give it to a BitMapper, as in --set mapper.path={out}")
