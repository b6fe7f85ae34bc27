"""The `design` commands and their options."""

from pathlib import Path
from typing import Annotated, Any

import typer

from fiberflow.cli.options import Imports, Json, Seed, Settings, Workers

app = typer.Typer(help="Design a part of a link.", no_args_is_help=True)


def _option(metavar: str, text: str, panel: str | None = None, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel)


@app.command()
def apsk(
    points: Annotated[
        int | None, _option("M", "Number of points; the best rings are searched for.")
    ] = None,
    counts: Annotated[
        str | None,
        _option("N,N,...", "Points on each ring, from the inside, in place of --points."),
    ] = None,
    radii: Annotated[
        str, _option("CHOICE", "Ring radii: best, uniform, or one for each of --counts.")
    ] = "best",
    max_rings: Annotated[int | None, _option("N", "Maximum number of rings.")] = None,
    labeling: Annotated[
        str,
        _option(
            "CHOICE",
            "Bit labeling: gray; offsets, which also rotates the rings; search; or auto, the best "
            "of those.",
        ),
    ] = "auto",
    out: Annotated[Path | None, _option("FILE", "Save the design as a constellation file.")] = None,
    plot: Annotated[Path | None, _option("FILE", "Draw the design as .png, .pdf or .svg.")] = None,
    json: Json = False,
    power: Annotated[str | None, _option("P", "Launch power, such as -4dBm.", "The link")] = None,
    length: Annotated[str | None, _option("L", "Link length, such as 5500km.", "The link")] = None,
    graph: Annotated[
        str | None,
        _option("GRAPH", "Take the link from this graph instead.", "The link", "--graph"),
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
def constellation(
    order: Annotated[int, _option("M", "Number of points, a power of two from 4 to 1024.")],
    es_n0: Annotated[str, _option("DB", "Es/N0 of the AWGN channel to design for.")],
    dimensions: Annotated[
        int, _option("N", "Real dimensions: 2, or 4 for both polarizations.")
    ] = 2,
    metric: Annotated[
        str, _option("CHOICE", "Rate to maximize: gmi (bit-wise decoding) or mi (symbol-wise).")
    ] = "gmi",
    effort: Annotated[float, _option("FACTOR", "Factor on the length of the search.")] = 1.0,
    seed: Annotated[int, _option("S", "Random seed of the search.")] = 0,
    out: Annotated[Path | None, _option("FILE", "Save the design as a constellation file.")] = None,
    plot: Annotated[Path | None, _option("FILE", "Draw the design as .png, .pdf or .svg.")] = None,
    json: Json = False,
) -> None:
    """Shape a constellation geometrically: the points and labels with the highest GMI or MI."""
    from fiberflow.cli.design.constellation import design_constellation

    options = {"dimensions": dimensions, "metric": metric, "effort": effort, "seed": seed}
    design_constellation(order, es_n0, options, out, plot, json)


@app.command()
def multilevel(
    constellation: Annotated[
        str,
        _option(
            "POINTS",
            "16-QAM, 8-PSK, 4-PAM^4 (four dimensions), 4,4,4,4 (rings), or a constellation file.",
        ),
    ],
    rate: Annotated[
        float, _option("BITS", "Information bits per constellation point, such as 3.72.")
    ],
    rule: Annotated[
        str, _option("CHOICE", "Rate design rule: lagrange, capacity or balanced.")
    ] = "lagrange",
    family: Annotated[
        str, _option("CHOICE", "Family of the component codes: reed-solomon or bch.")
    ] = "reed-solomon",
    n: Annotated[int, _option("SYMBOLS", "Length of the component codes.", None, "--n")] = 255,
    out: Annotated[Path | None, _option("FILE", "Write the whole link as a graph.")] = None,
    json: Json = False,
    es_n0: Annotated[str | None, _option("DB", "Es/N0 of an AWGN channel.", "The channel")] = None,
    power: Annotated[
        str | None,
        _option("P", "Launch power of an NLPNChannel instead, such as -4dBm.", "The channel"),
    ] = None,
    length: Annotated[
        str | None, _option("L", "Length of the NLPNChannel, such as 5000km.", "The channel")
    ] = None,
    settings: Annotated[
        list[str] | None,
        _option(
            "NAME=VALUE",
            "Another parameter of NLPNChannel. May be repeated.",
            "The channel",
            "--set",
        ),
    ] = None,
) -> None:
    """Allocate a rate to the layers of a multilevel code (MLC), and write a graph that runs it."""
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
        _option(
            "GRAPH", "Take the code, constellation and decoder from this graph.", None, "--graph"
        ),
    ] = None,
    settings: Settings = None,
    iterations: Annotated[
        int | None, _option("N", "Decoder iterations, with flooding; 50 if left out.")
    ] = None,
    window: Annotated[
        int | None, _option("W", "Decoding window of a spatially coupled code.")
    ] = None,
    period: Annotated[
        int | None, _option("V", "Period of a coupled code's assignment, in classes of bits.")
    ] = None,
    target: Annotated[
        float, _option("BER", "Target BER that defines the decoding threshold.")
    ] = 1e-5,
    generations: Annotated[
        int, _option("N", "Generations of differential evolution in each round.")
    ] = 150,
    seed: Annotated[int, _option("S", "Random seed of the search.")] = 0,
    out: Annotated[
        Path | None, _option("FILE", "Save the assignment, for a BitMapper's path.")
    ] = None,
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
    symbol_rate: Annotated[str | None, _option("RATE", "Symbol rate, such as 64GBd.")] = None,
    length: Annotated[str | None, _option("L", "Length of a span, such as 80km.")] = None,
    spans: Annotated[int | None, _option("N", "Number of spans; 1 if left out.")] = None,
    power: Annotated[
        str | None, _option("P", "Launch power per channel; the optimum if left out.")
    ] = None,
    snr: Annotated[str | None, _option("DB", "Required SNR, which gives the reach.")] = None,
    settings: Annotated[
        list[str] | None,
        _option(
            "NAME=VALUE",
            "Another parameter of GNChannel, or a setting of --graph. May be repeated.",
            None,
            "--set",
        ),
    ] = None,
    raman: Annotated[
        bool, typer.Option("--raman", help="Turn on Raman scattering between the channels.")
    ] = False,
    graph: Annotated[
        str | None,
        _option("GRAPH", "Calculate every channel of this graph's link.", None, "--graph"),
    ] = None,
    gnpy: Annotated[
        Path | None, _option("NETWORK", "Calculate every channel of a path in GNPy's topology.")
    ] = None,
    equipment: Annotated[Path | None, _option("FILE", "GNPy's equipment library.")] = None,
    source: Annotated[str | None, _option("UID", "First transceiver of the path.")] = None,
    destination: Annotated[str | None, _option("UID", "Last transceiver of the path.")] = None,
    optimize: Annotated[
        str | None,
        _option(
            "GOAL", "Choose the launch power and tilt, for the throughput or the worst channel."
        ),
    ] = None,
    figure: Annotated[Path | None, _option("FILE", "Draw the channels into this picture.")] = None,
    save: Annotated[
        Path | None, _option("FILE", "Write a graph that simulates some of the channels.")
    ] = None,
    channels: Annotated[
        str | None,
        _option("LIST", "Channels for --save, such as 1,37-39; the middle one if left out."),
    ] = None,
    json: Json = False,
) -> None:
    """Estimate a link's SNR and best launch power by the Gaussian noise (GN) model.

    Give equal spans by --symbol-rate and --length, or any link by --graph or --gnpy.
    """
    from fiberflow.cli.design.link import Outputs, print_budget, print_channels, refuse, wideband

    given = {"symbol_rate": symbol_rate, "length": length, "spans": spans, "power": power}
    path = {"equipment": equipment, "source": source, "destination": destination}
    outputs = Outputs(optimize, figure, save, channels)
    if graph or gnpy:
        refuse(given | {"snr": snr}, "equal spans, and not with --graph or --gnpy")
        inputs = [file for file in (gnpy, equipment, graph and Path(graph)) if file]
        print_channels(wideband(graph, gnpy, path, raman, settings or []), outputs, inputs, json)
    else:
        refuse(path | outputs._asdict(), "--graph or --gnpy")
        print_budget(given | {"raman": raman or None}, settings or [], snr, json)


@app.command()
def fec(
    code: Annotated[
        str,
        typer.Argument(
            metavar="CODE",
            help="A type such as KP4, a matrix file, or '{type: BCH, n: 255, k: 239}'.",
            show_default=False,
        ),
    ],
    settings: Annotated[
        list[str] | None,
        _option("NAME=VALUE", "A parameter of the code. May be repeated.", None, "--set"),
    ] = None,
    decoder: Annotated[
        list[str] | None,
        _option(
            "NAME=VALUE", "A parameter of the Decoder, such as iterations=20. May be repeated."
        ),
    ] = None,
    hard: Annotated[
        bool | None,
        typer.Option(
            "--hard/--soft",
            help="The decoder's input: bits or LLRs. If left out, what its algorithm reads.",
            show_default=False,
        ),
    ] = None,
    target: Annotated[float, _option("BER", "Required post-FEC BER.")] = 1e-15,
    floor: Annotated[
        bool, typer.Option(help="Estimate the error floor, which may take minutes.")
    ] = True,
    plot: Annotated[Path | None, _option("FILE", "Draw the curve as .png, .pdf or .svg.")] = None,
    json: Json = False,
    imports: Imports = None,
    seed: Seed = 0,
    workers: Workers = None,
    seconds: Annotated[
        str | None,
        _option("TIME", "Time for counting, such as 5min; 30 s if left out.", "The budget"),
    ] = None,
    bits: Annotated[
        str | None,
        _option("N", "Bits over all points instead, which makes a run repeatable.", "The budget"),
    ] = None,
    sweep: Annotated[
        Path | None, _option("FOLDER", "Fit this sweep, and count nothing.", "A stored sweep")
    ] = None,
    ber: Annotated[
        str | None, _option("COLUMN", "Its post-FEC BER, such as ber.rate.", "A stored sweep")
    ] = None,
    input_ber: Annotated[
        str | None, _option("COLUMN", "Its pre-FEC BER, such as pre_fec.rate.", "A stored sweep")
    ] = None,
    eb_n0: Annotated[
        str | None, _option("COLUMN", "Its Eb/N0 instead, for BPSK or QPSK.", "A stored sweep")
    ] = None,
) -> None:
    """Extrapolate a code's waterfall to 1e-15: its FEC threshold, net coding gain and floor."""
    from fiberflow.blocks import Decoder
    from fiberflow.cli.design.fec import design_fec, read_code
    from fiberflow.cli.settings import import_all, with_settings

    import_all(imports)
    options = {"target": target, "hard": hard, "floor": floor, "seed": seed}
    design_fec(
        read_code(code, settings or []),
        options | {"decoder": Decoder(**with_settings({}, decoder or []))},
        {"seconds": seconds, "bits": bits, "workers": workers},
        sweep,
        {"ber": ber, "input_ber": input_ber, "eb_n0": eb_n0},
        plot,
        json,
    )
