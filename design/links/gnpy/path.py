"""A path through a GNPy topology, as a wideband link."""

import re
from collections.abc import Iterator
from dataclasses import replace
from os import PathLike
from pathlib import Path

import networkx as nx
import numpy as np

from fiberflow import blocks as b
from fiberflow.blocks.channels.fiber.interference import Model
from fiberflow.blocks.streams.light import Light, carry, is_link_element
from fiberflow.blocks.units import dbm, linear
from fiberflow.design.links.band import Band, launch_of
from fiberflow.design.links.gnpy.amplifiers import SAVE_NETWORK, amplifier_for, model_of
from fiberflow.design.links.gnpy.entries import Entry, variety_of
from fiberflow.design.links.gnpy.fibers import kilometres, parameters_of, span_for, unused_values
from fiberflow.design.links.wideband import WidebandLink
from fiberflow.flowgraph import Block, FlowgraphError, FlowgraphWarning
from fiberflow.flowgraph.core.errors import unknown
from fiberflow.flowgraph.core.findings import issue

_FIBERS = "Fiber", "RamanFiber"
_TYPES = (*_FIBERS, "Transceiver", "Edfa", "Fused", "Roadm", "Multiband_amplifier")
_TARGETS = {
    "target_pch_out_db": "per_degree_pch_out_db",
    "target_psd_out_mWperGHz": "per_degree_psd_out_mWperGHz",
    "target_out_mWperSlotWidth": "per_degree_psd_out_mWperSlotWidth",
}
_OF_A_ROADM = (
    *("type_variety", "add_drop_osnr", "pmd", "pdl", "restrictions"),
    *("design_bands", "per_degree_design_bands", *_TARGETS, *_TARGETS.values()),
)


def gnpy_link(
    network: str | PathLike[str],
    equipment: str | PathLike[str],
    *,
    raman: bool = False,
    source: str | None = None,
    destination: str | None = None,
    model: Model = "gnpy",
) -> WidebandLink:
    """Imports a path between two transceivers from GNPy's topology and equipment files.

    It follows GNPy 3.0.1 without its auto-design, so the topology should be the one that
    `--save-network` writes. The channels are those of the equipment's `SI`. Each amplifier keeps
    the noise figure of its operating point. What is not modelled is refused by name.

    Args:
        network: Path of GNPy's topology file, in JSON.
        equipment: Path of GNPy's equipment library, in JSON.
        raman: Whether Raman scattering acts between the channels. In a pumped fiber it always does.
        source: The `uid` of the first transceiver. It may be left out if there are only two.
        destination: The `uid` of the last one. The path with the least fiber is taken.
        model: `"gnpy"` for GNPy's own analytic GN model, or `"isrs-gn"` as in `WidebandLink`.

    Returns:
        A `WidebandLink`, whose `graph` simulates chosen channels.

    Example:
        >>> import json, pathlib
        >>> span = {"length": 80, "length_units": "km", "loss_coef": 0.2}
        >>> elements = [
        ...     {"uid": "A", "type": "Transceiver"},
        ...     {"uid": "span", "type": "Fiber", "type_variety": "SSMF", "params": span},
        ...     {"uid": "B", "type": "Transceiver"},
        ... ]
        >>> wires = [{"from_node": "A", "to_node": "span"}, {"from_node": "span", "to_node": "B"}]
        >>> comb = {"f_min": 193e12, "f_max": 194e12, "spacing": 50e9, "baud_rate": 32e9}
        >>> files = {
        ...     "network.json": {"elements": elements, "connections": wires},
        ...     "equipment.json": {"Fiber": [{"type_variety": "SSMF"}], "SI": [comb]},
        ... }
        >>> for name, content in files.items():
        ...     _ = pathlib.Path(name).write_text(json.dumps(content))
        >>> design.gnpy_link("network.json", "equipment.json").gsnr_db[10].round(1).item()
        31.1
    """
    topology, library = (Entry.read(Path(name).expanduser()) for name in (network, equipment))
    for file, key, other in (topology, "elements", library), (library, "SI", topology):
        if key not in file:
            swapped = "; are the network and the equipment swapped?" * (key in other)
            newer = "; GNPy's YANG form is not read" * any(":" in name for name in file.values)
            raise file.error(f"has no '{key}'{swapped}{newer}")
    builder = _Builder(library, _shortest_path(topology, source, destination), raman, model)
    issue({doubt.cause: doubt for doubt in builder.doubts}.values())
    return WidebandLink(builder.band, builder.blocks, model=model)


def _shortest_path(topology: Entry, source: str | None, destination: str | None) -> list[Entry]:
    elements: dict[str, Entry] = {}
    for element in topology.items("elements"):
        if elements.setdefault(element.text("uid"), element) is not element:
            raise element.error("is the uid of two elements")
        element.text("type", None, _TYPES)
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(elements)
    for wire in topology.items("connections", required=True):
        start, stop = (wire.text(end) for end in ("from_node", "to_node"))
        for end in start, stop:
            if end not in elements:
                raise wire.error(unknown("element", end, elements))
        is_fiber = elements[start].text("type") in _FIBERS
        graph.add_edge(start, stop, weight=kilometres(elements[start]) if is_fiber else 1e-5)
    ends = [uid for uid, element in elements.items() if element.text("type") == "Transceiver"]
    for name, uid in ("source", source), ("destination", destination):
        if uid is None and len(ends) != 2:
            listed = ", ".join(ends[:8]) + ", ..." * (len(ends) > 8)
            raise topology.error(f"has {len(ends)} transceivers, so give the {name}: {listed}")
        if uid is not None and uid not in ends:
            raise FlowgraphError(unknown("transceiver", uid, ends), parameter=name)
    pairs = [(one, other) for one in ends for other in ends if one != other]
    for one, other in pairs:
        if source in (None, one) and destination in (None, other):
            inner = graph.subgraph(
                uid for uid in elements if uid in (one, other) or uid not in ends
            )
            if nx.has_path(inner, one, other):
                return [elements[uid] for uid in nx.dijkstra_path(inner, one, other)]
    raise topology.error(
        f"has no path from {source or 'one transceiver'} to {destination or 'the other'}"
    )


class _Builder:
    """Goes along the path with the light, on which the amplifiers' gain and noise depend."""

    def __init__(self, equipment: Entry, path: list[Entry], raman: bool, model: Model) -> None:
        self._equipment, self._raman = equipment, raman
        self._spans = next(iter(equipment.items("Span")), Entry(equipment.file, "Span", {}))
        if not (combs := equipment.items("SI")):
            raise equipment.error("needs an entry", "SI")
        self._comb = combs[0]
        self.doubts: list[FlowgraphWarning] = []
        self.blocks: dict[str, Block] = {}
        self.band = self._channels(path)
        self._light: Light = replace(
            launch_of([self.band], 2).light, power_conserving=model == "gnpy"
        )
        undesigned = []
        for before, element, after in zip(path, path[1:-1], path[2:], strict=False):
            kind = element.text("type")
            if kind in _FIBERS:
                self._add_fiber(element, after)
            elif kind == "Edfa":
                self._add_amplifier(element)
            elif kind == "Fused":
                self._add_loss(element, "", element.part("params").number("loss", 1, 0, 100))
            elif kind == "Roadm":
                self._add_roadm(element, after)
            else:
                raise element.error(f"'{kind}' is not modelled", "type")
            undesigned += [
                element.doubt(one, SAVE_NETWORK) for one in self._redesigned(before, element)
            ]
        self.doubts += undesigned[:1]

    def _channels(self, path: list[Entry]) -> Band:
        comb = self._comb
        spacing, rate = (comb.number(key, None, 1e8, 1e13) for key in ("spacing", "baud_rate"))
        first = comb.number("f_min", None, 1.3e14, 3e14)
        count = int((comb.number("f_max", None, first, 3e14) - first) // spacing) + 1
        if count > 2000 or rate > spacing:
            raise comb.error("needs at most 2000 channels, and a baud_rate within the spacing")
        frequency = first + spacing * np.arange(count)
        for element in (one for one in path if one.text("type") == "Edfa"):
            model = element.part("params").over(model_of(element, self._equipment))
            low, high = model.number("f_min") + spacing / 2, model.number("f_max") - spacing / 2
            frequency = frequency[(low <= frequency) & (frequency <= high)]
            if not len(frequency):
                raise element.error("amplifies none of the channels")
        if len(frequency) < count:
            cause = f"{count - len(frequency)} channels outside an amplifier's band are left out"
            self.doubts.append(comb.doubt(cause))
        noise = linear(-comb.number("tx_osnr", 200, 0, 200))
        for element in path[1], path[-2]:
            if element.text("type") == "Roadm":
                noise += linear(-self._roadm(element).number("add_drop_osnr", 100, 0, 200)) / 2
        power = comb.number("tx_power_dbm", comb.number("power_dbm", 0), -60, 40)
        return Band(
            f"{rate / 1e9:.10g} GBd",
            channels=len(frequency),
            spacing=f"{spacing / 1e9:.10g} GHz",
            center=float(frequency[[0, -1]].mean()),
            power=f"{power:g} dBm",
            roll_off=comb.number("roll_off", 0.15, 0, 1),
            osnr=None if noise < 1e-15 else f"{-10 * np.log10(noise):.6f} dB",
        )

    def _add(self, element: Entry, suffix: str, block: Block) -> None:
        name = re.sub(r"[^A-Za-z0-9]+", "_", element.name + suffix).strip("_")
        name = name if re.match(r"(?!in$|out$)[A-Za-z]", name) else f"element_{name}"
        self.blocks[f"{name}_{len(self.blocks)}" if name in self.blocks else name] = block
        assert is_link_element(block)
        try:
            self._light = carry(block, self._light)
        except FlowgraphError as error:
            raise element.error(error.cause, error.parameter) from None

    def _add_loss(self, element: Entry, suffix: str, loss: float) -> None:
        if loss:
            self._add(element, suffix, b.Attenuator(loss=f"{loss:.8g} dB"))

    def _add_fiber(self, element: Entry, after: Entry) -> None:
        given = parameters_of(element, self._equipment, self._raman)
        self.doubts += unused_values(element, self._equipment, given)
        ends = "con_in", "con_out"
        first, last = (given.number(end, self._spans.number(end, 0), 0, 100) for end in ends)
        if (aging := self._spans.number("EOL", 0, 0, 100)) and after.text("type") != "Fused":
            last += aging * ("con_out" not in given)
            cause = f"an EOL of {aging:g} dB is not added to a con_out that is given"
            cure = "a file from --save-network has it already"
            self.doubts += [self._spans.doubt(cause, cure)] * ("con_out" in given)
        try:
            span = span_for(element, given, self._raman, last)
        except FlowgraphError as error:
            raise error if error.place else element.error(error.cause, error.parameter) from None
        self._add_loss(element, " in", first + given.number("att_in", 0, 0, 100))
        self._add(element, "", span)
        self._add_loss(element, " out", last)

    def _add_amplifier(self, element: Entry) -> None:
        settings = element.part("operational")
        self._add_loss(element, " in", settings.number("in_voa", 0, 0, 100))
        self._arriving = dbm(self._light.total.mean())
        spacing = self._comb.number("spacing")
        self._add(element, "", amplifier_for(element, self._equipment, self._light, spacing))
        self._add_loss(element, " out", settings.number("out_voa", 0, 0, 100))

    def _roadm(self, element: Entry) -> Entry:
        given, kind = element.part("params"), variety_of(element, self._equipment, "Roadm")
        for entry in given, kind:
            entry.refuse_others(*_OF_A_ROADM)
        if any(key in given for key in _TARGETS):
            kind = replace(kind, values={k: v for k, v in kind.values.items() if k not in _TARGETS})
        return given.over(kind)

    def _add_roadm(self, element: Entry, after: Entry) -> None:
        given = self._roadm(element)
        widths = None, self._comb.number("baud_rate"), self._comb.number("spacing")
        choices = [
            (given.part(key), after.name, w)
            for key, w in zip(_TARGETS.values(), widths, strict=True)
        ]
        choices += [(given, key, width) for key, width in zip(_TARGETS, widths, strict=True)]
        entry, key, width = next((one for one in choices if one[1] in one[0]), choices[3])
        if width:
            power = dbm(entry.number(key, None, 1e-12, 10) * width / 1e12)
        else:
            power = entry.number(key, None, -100, 60)
        self._add(element, "", b.GainEqualizer(power=f"{power:.8g} dBm", silence="power"))

    def _redesigned(self, before: Entry, element: Entry) -> Iterator[str]:
        """What GNPy's auto-design would change here."""
        kinds = before.text("type"), element.text("type")
        if {*kinds} <= {*_FIBERS, "Roadm"} and kinds != ("Roadm", "Roadm"):
            yield f"GNPy would put an amplifier between it and {before.name}, and here is none"
        if kinds[1] == "Edfa" and self._spans.values.get("power_mode", True):
            settings = element.part("operational")
            leaving = self._arriving + settings.number("gain_target")
            wanted = self._comb.number("power_dbm", 0) + settings.number("delta_p", 0)
            if "delta_p" not in settings or abs(leaving - wanted) > 1:
                yield "gain_target is used here, but GNPy's power mode would choose another gain"
