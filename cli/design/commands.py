"""The `design` commands and their options."""

from pathlib import Path
from typing import Annotated, Any

import typer

from fiberflow.cli.options import Json, Settings

app = typer.Typer(help="Design a part of a link.", no_args_is_help=True)


def _option(metavar: str, text: str, panel: str | None = None, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel)


@app.command()
def apsk(
    points: Annotated[int | None, _option("M", "So many points, on the best rings.")] = None,
    counts: Annotated[
        str | None, _option("N,N,...", "Instead: the points on each ring, from the inside.")
    ] = None,
    radii: Annotated[
        str, _option("CHOICE", "best, uniform, or one for each of --counts.")
    ] = "best",
    max_rings: Annotated[int | None, _option("N", "At most so many rings.")] = None,
    labeling: Annotated[
        str,
        _option(
            "CHOICE",
            "gray; offsets, which also turns the rings; search; or auto, the best of those.",
        ),
    ] = "auto",
    out: Annotated[Path | None, _option("FILE", "Save it as a constellation file.")] = None,
    plot: Annotated[Path | None, _option("FILE", "Draw it as .png, .pdf or .svg.")] = None,
    json: Json = False,
    power: Annotated[str | None, _option("P", "At launch, such as -4dBm.", "The link")] = None,
    length: Annotated[str | None, _option("L", "Such as 5500km.", "The link")] = None,
    graph: Annotated[
        str | None, _option("GRAPH", "Instead: the link of this graph.", "The link", "--graph")
    ] = None,
    settings: Annotated[
        list[str] | None,
        _option(
            "NAME=VALUE",
            "A parameter of NLPNChannel, or a variable of the graph. May be repeated.",
            "The link",
            "--set",
        ),
    ] = None,
) -> None:
    """Find the APSK with the fewest errors in nonlinear phase noise, for a two-stage detector."""
    from fiberflow.cli.design.apsk import design_apsk, read_link

    link = read_link(power, length, graph, settings or [])
    design_apsk(link, points, counts, radii, max_rings, labeling, out, plot, json)


@app.command()
def multilevel(
    constellation: Annotated[
        str,
        _option(
            "POINTS",
            "16-QAM, 8-PSK, 4-PAM^4 (four dimensions), 4,4,4,4 (rings), or a constellation file.",
        ),
    ],
    rate: Annotated[float, _option("BITS", "Of information in each point, such as 3.72.")],
    rule: Annotated[str, _option("CHOICE", "lagrange, capacity or balanced.")] = "lagrange",
    family: Annotated[str, _option("CHOICE", "reed-solomon or bch.")] = "reed-solomon",
    n: Annotated[int, _option("SYMBOLS", "The length of the codes.", None, "--n")] = 255,
    out: Annotated[Path | None, _option("FILE", "Write the whole link as a graph.")] = None,
    json: Json = False,
    es_n0: Annotated[str | None, _option("DB", "Of Gaussian noise.", "The channel")] = None,
    power: Annotated[
        str | None, _option("P", "Instead: an NLPNChannel's, such as -4dBm.", "The channel")
    ] = None,
    length: Annotated[
        str | None, _option("L", "Its length, such as 5000km.", "The channel")
    ] = None,
    settings: Annotated[
        list[str] | None,
        _option(
            "NAME=VALUE", "Another of its parameters. May be repeated.", "The channel", "--set"
        ),
    ] = None,
) -> None:
    """Share a rate among the layers of a multilevel code, and write a graph that runs it."""
    from fiberflow.cli.design.multilevel import design_multilevel, read_channel

    channel = read_channel(es_n0, power, length, settings or [])
    design_multilevel(
        constellation, rate, channel, {"rule": rule, "family": family, "n": n}, out, json
    )


@app.command("bit-mapper")
def bit_mapper(
    code: Annotated[
        str | None,
        _option("CODE", "AR4JA-2/3, a .qc file, or as in a graph: '{type: Protograph, ...}'."),
    ] = None,
    constellation: Annotated[
        str | None, _option("POINTS", "Such as 64-QAM, 8-PSK or a constellation file.")
    ] = None,
    graph: Annotated[
        str | None,
        _option("GRAPH", "Instead: this graph's code, constellation and decoder.", None, "--graph"),
    ] = None,
    settings: Settings = None,
    iterations: Annotated[int | None, _option("N", "Of flooding; 50 if left out.")] = None,
    window: Annotated[int | None, _option("W", "Of a coupled code's decoder.")] = None,
    period: Annotated[int | None, _option("V", "Of its assignment, in classes.")] = None,
    target: Annotated[float, _option("BER", "That defines the threshold.")] = 1e-5,
    generations: Annotated[int, _option("N", "Of differential evolution, each round.")] = 150,
    seed: Annotated[int, _option("S", "Of the search.")] = 0,
    out: Annotated[Path | None, _option("FILE", "Save it for a BitMapper's path.")] = None,
    json: Json = False,
) -> None:
    """Assign a protograph code's bits to a constellation's, for the lowest P-EXIT threshold."""
    from fiberflow.cli.design.bit_mapper import design_bit_mapper, read_system

    given = {"iterations": iterations, "window": window, "period": period}
    options = read_system(code, constellation, graph, settings or [], out)
    options |= {name: value for name, value in given.items() if value is not None}
    design_bit_mapper(
        options | {"target": target, "generations": generations, "seed": seed}, out, json
    )


@app.command()
def link(
    symbol_rate: Annotated[str, _option("RATE", "Such as 64GBd.")],
    length: Annotated[str, _option("L", "Of a span, such as 80km.")],
    spans: Annotated[int | None, _option("N", "In the link; 1 if left out.")] = None,
    power: Annotated[str | None, _option("P", "Of each channel; the best if left out.")] = None,
    snr: Annotated[str | None, _option("DB", "That the receiver needs; gives the reach.")] = None,
    settings: Annotated[
        list[str] | None,
        _option("NAME=VALUE", "Another parameter of GNChannel. May be repeated.", None, "--set"),
    ] = None,
    json: Json = False,
) -> None:
    """Estimate an amplified link's SNR, best launch power and reach by the GN model."""
    from fiberflow.cli.design.link import print_budget

    given = {"symbol_rate": symbol_rate, "length": length, "spans": spans, "power": power}
    print_budget(given, settings or [], snr, json)
