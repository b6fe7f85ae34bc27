"""Takes a code to a target BER, and prints and draws its threshold."""

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from rich import box
from rich.table import Table

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.cli.design.components import code_as_in_a_graph
from fiberflow.cli.settings import with_settings
from fiberflow.cli.terminal import plain_console, print_json
from fiberflow.flowgraph import FlowgraphError, load_sweep
from fiberflow.flowgraph.core.file_io import check_no_input, write_file
from fiberflow.flowgraph.core.parameters import FileUse
from fiberflow.flowgraph.display.figure import check_picture_path, render
from fiberflow.flowgraph.files.document import parse_value


def read_code(text: str, settings: list[str]) -> b.Code:
    """From a type's name, a value as in a graph, or a matrix file."""
    if text.lstrip().startswith("{"):
        entry = dict(parse_value(text))
    elif Path(text).is_file():
        entry = {"type": "LDPC", "path": text}
    elif text.isidentifier():
        entry = {"type": text}
    else:
        raise FlowgraphError(
            f"{text} is no file, and not like KP4 or '{{type: BCH, n: 255, k: 239}}'"
        )
    if misplaced := [s for s in settings if s.partition("=")[0].strip() in _DECODER_ONLY]:
        raise FlowgraphError(
            f"{misplaced[0]} is the Decoder's; give it as --decoder {misplaced[0]}"
        )
    return code_as_in_a_graph(with_settings(entry, settings))


_DECODER_ONLY = "algorithm", "iterations", "schedule", "list_size", "test_bits"


def design_fec(
    code: b.Code,
    options: dict[str, Any],
    budget: dict[str, Any],
    sweep: Path | None,
    columns: dict[str, Any],
    plot: Path | None,
    json: bool,
) -> None:
    """`budget` is for a simulation, and `columns` for a stored sweep."""
    if plot:
        check_picture_path(plot)
        check_no_input(plot, code.files(FileUse.READ))
    for name, value in (budget if sweep else columns).items():
        if value is not None:
            when = "with" if sweep else "without"
            raise FlowgraphError(f"--{name.replace('_', '-')} has no effect {when} --sweep")
    if sweep:
        found = design.fit_waterfall(code, load_sweep(sweep), **columns, **options)
    else:
        found = design.fec_threshold(code, **budget, **options, progress=not json)
    if json:
        print_json(found.to_dict())
    else:
        _print_points(found)
        print(found)
    if plot:
        figure = Figure(figsize=(7, 5.5), dpi=130, layout="constrained")
        write_file(plot, render(found.figure(figure.add_subplot()), plot.suffix[1:].lower()))


def _print_points(found: design.FECThreshold) -> None:
    headings = "Eb/N0 (dB)", "Pre-FEC BER", "Post-FEC BER", "Bits", "Failures", "Fitted"
    table = Table(*headings, box=box.SIMPLE_HEAD)
    for point in found.points:
        table.add_row(
            f"{point['eb_n0']:.3f}",
            f"{point['input_ber']:.3e}",
            f"{point['ber']:.2e}" if point["ber"] else f"< {point['interval'][1]:.1e}",
            f"{point['bits']:.1e}",
            f"{point['failures']:.0f}",
            "yes" * point["fitted"],
        )
    console = plain_console()
    console.print(found.waterfall.title, style="bold")
    console.print(table)
