"""Shapes a constellation geometrically, and prints, saves and draws it."""

from pathlib import Path
from typing import Any

from rich import box
from rich.table import Table
from scipy.optimize import brentq

from fiberflow import design
from fiberflow.blocks import SignalSet
from fiberflow.cli.terminal import plain_console, print_json
from fiberflow.design.arguments import in_decibels
from fiberflow.design.constellations.geometric_shaping import (
    RATES,
    SATURATED,
    merged_points,
    nearest_distances,
    reference_qam,
)
from fiberflow.design.constellations.labelled_plot import plot_labelled
from fiberflow.flowgraph import FlowgraphError
from fiberflow.flowgraph.core.file_io import check_writable, write_file
from fiberflow.flowgraph.display.figure import check_picture_path, render


def design_constellation(
    order: int, level: str, options: dict[str, Any], out: Path | None, plot: Path | None, json: bool
) -> None:
    es_n0, dimensions = float(in_decibels("es_n0", level)), options["dimensions"]
    _check_paths(out, plot, dimensions)
    with plain_console(stderr=True).status("Searching"):
        best = design.optimize_constellation(order, es_n0, **options)
        qam, metric = reference_qam(order, dimensions), options["metric"]
        result = {"order": order, "dimensions": dimensions, "metric": metric, "es_n0": es_n0}
        result |= _figures(best, es_n0) | {"qam": _figures(qam, es_n0)}
        result["gain_db"] = _gain(qam, es_n0, metric, result[metric])
    result["merged_points"] = merged_points(best, es_n0)
    result["points"] = best.points.view(float).tolist()
    result["labels"] = ["".join(map(str, row)) for row in best.labels]
    title = f"{order} points in {dimensions}D, shaped for {metric.upper()} at Es/N0 = {es_n0:g} dB"
    rates = "MI {mi:.4f} and GMI {gmi:.4f} bits a point, NGMI {ngmi:.4f}".format(**result)
    if json:
        print_json(result)
    else:
        _print_design(title, result)
    if out:
        best.save(out, f"{title}\n{rates}")
        if not json:
            print(f"Saved. In a graph: {{type: Constellation, path: {out}}}")
    if plot:
        write_file(plot, render(plot_labelled(best, f"{title}\n{rates}"), plot.suffix[1:].lower()))


def _check_paths(out: Path | None, plot: Path | None, dimensions: int) -> None:
    """Before the search, so that its result is not lost."""
    if out:
        check_writable(out)
        if dimensions == 4 and out.suffix.lower() == ".mod":
            raise FlowgraphError("a .mod file holds two dimensions; give --out a .txt or .csv")
    if plot:
        check_picture_path(plot)
        if out and out.resolve() == plot.resolve():
            raise FlowgraphError("--out and --plot name the same file")


def _figures(constellation: SignalSet, es_n0: float) -> dict[str, float]:
    figures = {name: float(rate(constellation, es_n0)) for name, rate in RATES.items()}
    figures["ngmi"] = figures["gmi"] / constellation.bits
    return figures | {"minimum_distance": float(nearest_distances(constellation).min())}


def _gain(qam: SignalSet, es_n0: float, metric: str, rate: float) -> float | None:
    """How many dB more QAM needs for this rate. A saturated rate fixes no Es/N0."""
    if rate > SATURATED * qam.bits:
        return None
    needed = brentq(
        lambda level: RATES[metric](qam, level) - rate, es_n0 - 1, es_n0 + 10, xtol=1e-4
    )
    return max(float(needed) - es_n0, 0.0)


def _print_design(title: str, result: dict[str, Any]) -> None:
    console = plain_console()
    table = Table("", "MI (bits)", "GMI (bits)", "NGMI", "Minimum distance", box=box.SIMPLE_HEAD)
    for name, figures in (("Shaped", result), (_qam_name(result), result["qam"])):
        cells = (f"{figures[key]:.4f}" for key in ("mi", "gmi", "ngmi", "minimum_distance"))
        table.add_row(name, *cells)
    console.print(title, style="bold")
    console.print(table)
    metric = result["metric"].upper()
    bits = result[result["metric"]] - result["qam"][result["metric"]]
    decibels = "" if result["gain_db"] is None else f", or {result['gain_db']:.3f} dB"
    print(f"Gain over QAM in {metric}: {bits:.4f} bits a point{decibels}.")
    if result["merged_points"]:
        print(
            f"{result['merged_points']} points merge with a neighbour; decode with soft decisions."
        )


def _qam_name(result: dict[str, Any]) -> str:
    order = result["order"]
    second = 1 << (order.bit_length() - 1) // 2
    sizes = [order] if result["dimensions"] == 2 else [order // second, second]
    return " × ".join("BPSK" if size == 2 else f"{size}-QAM" for size in sizes)
