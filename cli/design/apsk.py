"""Designs a constellation, and prints and saves it."""

import re
from pathlib import Path
from typing import Any

from rich import box
from rich.table import Table

from fiberflow import design
from fiberflow.blocks import APSK
from fiberflow.cli.settings import apply_settings, with_settings
from fiberflow.cli.terminal import plain_console, print_json
from fiberflow.design.arguments import check_choice
from fiberflow.flowgraph import FlowgraphError, load
from fiberflow.flowgraph.core.file_io import check_writable, write_file
from fiberflow.flowgraph.display.figure import check_picture_path, render

LABELINGS = ("auto", "gray", "offsets", "search")


def read_link(
    power: str | None, length: str | None, graph: str | None, settings: list[str]
) -> design.NLPNLink:
    if graph:
        if power or length:
            raise FlowgraphError("with --graph, change the link by --set, not --power or --length")
        flowgraph = load(graph)
        apply_settings(flowgraph, settings)
        return design.NLPNLink.of(flowgraph)
    return design.NLPNLink(**fiber_parameters(power, length, settings))


def fiber_parameters(power: str | None, length: str | None, settings: list[str]) -> dict[str, Any]:
    if not (power and length):
        raise FlowgraphError("give --power and --length, as in --power -4dBm --length 5500km")
    return with_settings({"power": power, "length": length}, settings)


def _values(text: str) -> list[str]:
    return re.split(r"[,\s]+", text.strip("()[] "))


def _rings(
    link: design.NLPNLink, points: int | None, counts: str | None, radii: Any, most: int | None
) -> APSK:
    given: Any = None if counts is None else _values(counts)
    if radii.isalpha():
        if points is None and given is None:
            raise FlowgraphError("give --points, or the points on each ring as --counts")
        return design.optimize_apsk(link, points, counts=given, radii=radii, max_rings=most)
    if given is None:
        raise FlowgraphError("a list of --radii needs --counts")
    rings = APSK(counts=given, radii=_values(radii))
    if points not in (None, rings.size):
        raise FlowgraphError(f"--counts add up to {rings.size}, not to {points}")
    if most is not None and len(rings.counts) > most:
        raise FlowgraphError(f"--counts are more than {most} rings")
    return rings


def _labelled(rings: APSK, link: design.NLPNLink, labeling: str) -> Any:
    if labeling == "gray":
        return rings
    steered = design.steer_offsets(rings, link)
    if labeling == "offsets":
        return steered
    if labeling == "search":
        return design.optimize_labels(rings, link)
    rivals = [design.optimize_labels(start, link) for start in (steered, rings)]
    return min(rivals, key=lambda rival: design.bit_error_probability(rival, link))


def design_apsk(
    link: design.NLPNLink,
    points: int | None,
    counts: str | None,
    radii: str,
    max_rings: int | None,
    labeling: str,
    out: Path | None,
    plot: Path | None,
    json: bool,
) -> None:
    check_choice("labeling", labeling, LABELINGS)
    if out:
        check_writable(out)
    if plot:
        check_picture_path(plot)
        if out and out.resolve() == plot.resolve():
            raise FlowgraphError("--out and --plot name the same file")
    with plain_console(stderr=True).status("Searching"):
        best = _labelled(_rings(link, points, counts, radii, max_rings), link, labeling)
    firsts = [sum(best.counts[:ring]) for ring in range(len(best.counts))]
    result = {
        "counts": list(best.counts),
        "radii": abs(best.points[firsts, 0]).tolist(),
        "offsets": list(best.offsets or [0.0] * len(firsts)),
        "labels": ["".join(map(str, row)) for row in best.labels],
        "snr_db": link.snr_db,
        "sep": design.symbol_error_probability(best, link),
        "bep": design.bit_error_probability(best, link),
    }
    title = f"({','.join(map(str, best.counts))})-APSK for {link}"
    rates = f"With the two-stage detector: SEP {result['sep']:.3e}, BEP {result['bep']:.3e}"
    if json:
        print_json(result)
    else:
        _print_design(title, rates, firsts, result)
    if out:
        best.save(out, f"{title}\n{rates}")
        if not json:
            print(f"Saved. In a graph: {{type: Constellation, path: {out}}}")
    if plot:
        from matplotlib.figure import Figure

        figure = Figure(figsize=(5.6, 5.4), dpi=130, layout="constrained")
        design.plot_decisions(best, link, labels=best.size <= 64, ax=figure.add_subplot())
        write_file(plot, render(figure, plot.suffix[1:].lower()))


def _print_design(title: str, rates: str, firsts: list[int], result: dict[str, Any]) -> None:
    console = plain_console()
    table = Table("Points", "Radius", "Offset (rad)", "Labels, anticlockwise", box=box.SIMPLE_HEAD)
    rings = zip(firsts, result["counts"], result["radii"], result["offsets"], strict=True)
    for first, count, radius, offset in rings:
        labels = " ".join(result["labels"][first : first + count])
        table.add_row(str(count), f"{radius:.4f}", f"{offset:.3f}", labels)
    console.print(title, style="bold")
    console.print(table)
    console.print(rates)
