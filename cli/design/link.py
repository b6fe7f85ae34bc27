"""Prints a link's budget by the Gaussian noise (GN) model: one channel's, or every channel's."""

import math
import re
from pathlib import Path
from typing import Any, NamedTuple, cast

from fiberflow import design
from fiberflow.cli.settings import open_graph, with_settings
from fiberflow.cli.terminal import print_json
from fiberflow.flowgraph import FlowgraphError
from fiberflow.flowgraph.core.file_io import check_no_input, write_file
from fiberflow.flowgraph.running.results import plain


def print_budget(options: dict[str, Any], settings: list[str], snr: str | None, json: bool) -> None:
    options = with_settings(options, settings)
    for name in "symbol_rate", "length":
        if name not in options:
            raise FlowgraphError(f"give --{name.replace('_', '-')}, or else --graph or --gnpy")
    link = design.GNLink(**options)
    best = link.best_power if link.eta and link.ase_power else None
    found: dict[str, Any] = {
        "snr": link.snr(),
        "best_power": best,
        "best_snr": None if best is None else link.snr(best),
    }
    found |= {"ase_power": link.ase_power, "eta": link.eta, "reach": snr and link.reach(snr)}
    if json:
        print_json(plain(found))
        return
    if "power" in options:
        print(f"SNR at {options['power']}: {found['snr']:.2f} dB")
    if best is not None:
        print(f"Best launch power: {best:.2f} dBm a channel, for an SNR of {link.snr(best):.2f} dB")
        noise = 10 * math.log10(link.ase_power) + 30
        print(f"Amplifier noise: {noise:.2f} dBm. Nonlinear noise: {link.eta:.4g} P³/W²")
    if snr:
        print(f"Reach at an SNR of {snr}: {found['reach']} spans")


class Outputs(NamedTuple):
    optimize: str | None
    figure: Path | None
    save: Path | None
    channels: str | None


def refuse(options: dict[str, Any], partner: str) -> None:
    for name, value in options.items():
        if value not in (None, False, []):
            raise FlowgraphError(f"--{name.replace('_', '-')} goes with {partner}")


def wideband(
    graph: str | None, gnpy: Path | None, path: dict[str, Any], raman: bool, settings: list[str]
) -> design.WidebandLink:
    if graph:
        refuse(path | {"raman": raman, "gnpy": gnpy}, "GNPy's files, and not with --graph")
        return design.WidebandLink.from_graph(open_graph(graph, settings))
    refuse({"set": settings}, "--graph or with equal spans")
    if gnpy is None or path["equipment"] is None:
        raise FlowgraphError("--gnpy needs --equipment, such as eqpt_config.json")
    return design.gnpy_link(gnpy, raman=raman, **path)


def _numbers(text: str) -> list[int]:
    parts = [re.fullmatch(r"\s*(\d{1,4})\s*(?:-\s*(\d{1,4})\s*)?", one) for one in text.split(",")]
    if not all(part and int(part[1]) <= int(part[2] or part[1]) for part in parts):
        raise FlowgraphError(f"--channels {text}: write it as 38, or as 1,37-39")
    return [n for part in parts if part for n in range(int(part[1]), int(part[2] or part[1]) + 1)]


def print_channels(
    link: design.WidebandLink, wanted: Outputs, inputs: list[Path], json: bool
) -> None:
    refuse({"channels": None if wanted.save else wanted.channels}, "--save")
    for output in filter(None, (wanted.save, wanted.figure)):
        check_no_input(output, inputs)
    found: dict[str, Any] = {}
    if wanted.optimize:
        link = link.optimized(cast(Any, wanted.optimize))
        found = {"launch_power": link.launch_power, "launch_tilt": link.launch_tilt}
    if wanted.save:
        link.graph(_numbers(wanted.channels) if wanted.channels else None).save(wanted.save)
    if wanted.figure:
        from matplotlib.figure import Figure

        from fiberflow.flowgraph.display.figure import check_picture_path, render

        check_picture_path(wanted.figure)
        figure = link.figure(Figure((9, 4), dpi=130, layout="constrained").subplots(1, 2))
        write_file(wanted.figure, render(figure, wanted.figure.suffix[1:].lower()))
    if json:
        print_json(plain({"channels": link.to_dicts(), **found}))
        return
    print(link)
    if found:
        print(f"Best launch: {link.launch_power:.2f} dBm a channel, {link.launch_tilt:+.3f} dB/THz")
    print(
        f"Worst GSNR: {link.gsnr_db.min():.2f} dB\n"
        f"Achievable throughput: {link.throughput() / 1e12:.4g} Tbit/s"
    )
