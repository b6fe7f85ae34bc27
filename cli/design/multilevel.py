"""Designs a multilevel code, and prints it and writes its graph."""

import re
import warnings
from pathlib import Path
from typing import Any

from rich import box
from rich.table import Table

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.blocks.constellations.rings import rings_of
from fiberflow.cli.design.apsk import fiber_parameters
from fiberflow.cli.design.components import read_constellation
from fiberflow.cli.terminal import plain_console, print_json
from fiberflow.design.error_rates.outer_codes import shape_of
from fiberflow.flowgraph import FlowgraphError, FlowgraphWarning
from fiberflow.flowgraph.core.file_io import check_writable
from fiberflow.flowgraph.files.document import parse_value


def read_channel(
    es_n0: str | None, power: str | None, length: str | None, settings: list[str]
) -> Any:
    if (es_n0 is not None) == bool(power or length or settings):
        raise FlowgraphError("give either --es-n0, or --power and --length")
    if es_n0 is not None:
        return b.AWGN(name="channel", es_n0=parse_value(es_n0))
    return b.NLPNChannel(name="channel", **fiber_parameters(power, length, settings))


def _partitioned(text: str, link: design.NLPNLink | None) -> Any:
    """Several rings of equal counts are partitioned by radius first."""
    if named := re.fullmatch(r"(\d+)-?pam(?:\^(\d+))?", text.strip(), re.IGNORECASE):
        return b.PAMProduct(order=int(named[1]), dimensions=int(named[2] or 1))
    if re.fullmatch(r"\d+(,\d+)+", text):
        points = b.APSK(counts=[int(count) for count in text.split(",")])
        points = design.optimize_apsk(link, counts=points.counts) if link else points
    else:
        points = read_constellation(text, "16-QAM, 8-PSK, 4-PAM^4 or 4,4,4,4")
    shares = rings_of(points).priors
    by_radius = points.dimensions == 1 and len(shares) > 1 and shares.max() - shares.min() < 1e-9
    return b.Partitioned(constellation=points, method="rings" if by_radius else "ungerboeck")


def design_multilevel(
    constellation: str,
    rate: float,
    channel: Any,
    options: dict[str, Any],
    out: Path | None,
    json: bool,
) -> None:
    if out:
        check_writable(out)
        if out.resolve() == Path(constellation).resolve():
            raise FlowgraphError("--out would replace the constellation's file")
    link = design.NLPNLink.of([channel]) if isinstance(channel, b.NLPNChannel) else None
    points = _partitioned(constellation, link)
    polarizations = min(points.dimensions, 2) if link else 1
    link = link and design.NLPNLink.of([channel], polarizations)
    at: dict[str, Any] = {"link": link} if link else {"es_n0": channel.es_n0}
    codes = design.allocate_rates(points, rate, **at, **options)
    columns = design.layer_capacities(points, **at), design.layer_error_rates(points, **at)
    layers: list[dict[str, Any]] = [
        {"code": repr(code), "rate": code.k / code.n, "t": shape_of(code)[2]}
        | {"capacity": float(capacity), "raw_ber": float(ber)}
        for code, capacity, ber in zip(codes, *columns, strict=True)
    ]
    whole = sum(code.k for code in codes) / codes[0].n
    failure = design.block_error_probability(points, codes, **at)
    if whole > (capacity := columns[0].sum()):
        message = f"the rate lies above the channel's {capacity:.3f} bits a point"
        warnings.warn(message, FlowgraphWarning, stacklevel=1)
    if out:
        design.multilevel_graph(points, codes, channel, polarizations=polarizations).save(out)
    if json:
        print_json({"layers": layers, "rate": whole, "block_error_rate": failure})
        return
    table = Table("Layer", "Code", "Rate", "Corrects", "Capacity", "Raw BER", box=box.SIMPLE_HEAD)
    for number, layer in enumerate(layers, 1):
        cells = "{code}|{rate:.4f}|{t}|{capacity:.4f}|{raw_ber:.2e}".format(**layer).split("|")
        table.add_row(str(number), *cells)
    plain_console().print(table)
    print(
        f"{whole:.4f} bits a point. Hard multistage decoding fails on {failure:.2e} of the blocks."
    )
    if out:
        print(f"Saved. Try: fiberflow run {out}")
