"""Tells a recording from a graph file, and sets up a shipped receiver for it."""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from fiberflow import blocks as b
from fiberflow.blocks.formats.containers.opening import open_contents
from fiberflow.blocks.formats.inspection import Inspection
from fiberflow.flowgraph.core.registry import shipped_graphs
from fiberflow.flowgraph.files.document import Document, read_document
from fiberflow.flowgraph.files.editing import assign

COHERENT, DIRECT, DECODER = "lab-receiver", "lab-pam4", "lab-fec"


class Offer(NamedTuple):
    path: Path
    receiver: str
    """The name of a shipped graph."""
    reading: str
    """How the file is read."""
    sample_rate: float | None = None


def is_recording(path: Path) -> bool:
    """Whether it is a file, and neither named like a graph file nor laid out like one."""
    with suppress(OSError):
        if path.is_file() and path.suffix.lower() not in (".yaml", ".yml"):
            with path.open("rb") as file:
                head = file.read(2**16).replace(b"\0", b"")
            return not re.search(rb"""(?m)(^|[{,])\s*["']?(blocks|connections)["']?:""", head)
    return False


def offer_for(path: Path) -> Offer:
    """Raises if the file cannot be read as a recording."""
    contents = open_contents(path)
    if contents and any(name.lower() in ("llr", "llrs") for name in contents.arrays):
        return Offer(path, DECODER, f"{path.name} as log-likelihood ratios (LLRs)")
    recording = b.WaveformSource(path=path).open(inspection := Inspection())
    direct = recording.count == 1 and not recording.is_complex
    if direct:
        source = b.WaveformSource(path=path, kind="electrical")
        recording = source.open(inspection := Inspection())
    return Offer(path, DIRECT if direct else COHERENT, inspection.line(), recording.sample_rate)


def template_of(offer: Offer) -> Document:
    return read_document(shipped_graphs()[offer.receiver])


def receiver_for(offer: Offer, values: Mapping[str, Any], sent: Path | None) -> Document:
    """`values` are for its variables. Without the `sent` symbols, it ends in a constellation."""
    document = template_of(offer)
    document.folder, document.file = Path.cwd(), Path(f"{offer.path.stem}-receiver.yaml")
    document.root["title"] = f"A receiver for {offer.path.name}"
    document.root.pop("description", None)
    files = {"llrs" if offer.receiver == DECODER else "capture": offer.path, "sent": sent}
    paths = {name: str(path.absolute()).replace("$", "$$") for name, path in files.items() if path}
    for name, value in {**values, **paths}.items():
        assign(document, name, value)
    if not sent and offer.receiver != DECODER:
        _end_before(document, "lock")
        del document.root["variables"]["sent"]
    return document


def _end_before(document: Document, block: str) -> None:
    """Puts a scope in the place of a block, and leaves out all that it feeds."""
    chains = [[stop.strip() for stop in c.split("->")] for c in document.section("connections")]
    gone, size = {block}, 0
    while size != len(gone):
        size = len(gone)
        for chain in chains:
            names = [stop.partition(".")[0] for stop in chain]
            gone.update(names[next((i for i, n in enumerate(names) if n in gone), len(names)) :])
    kept = []
    for chain in chains:
        stops = [stop for stop in chain if stop.partition(".")[0] not in gone]
        stops += ["scatter"] * (block in chain[1:])
        kept += [" -> ".join(stops)] * (len(stops) > 1)
    blocks = {name: entry for name, entry in document.section("blocks").items() if name not in gone}
    document.root["blocks"] = blocks | {"scatter": {"type": "ScatterScope"}}
    document.root["connections"] = kept
