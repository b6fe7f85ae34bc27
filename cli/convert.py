"""Moves a waveform, a constellation or a matrix from one format to another."""

from pathlib import Path
from typing import Any

import numpy as np

from fiberflow import blocks as b
from fiberflow.blocks.formats import matrices, points, writers
from fiberflow.blocks.formats.containers.raw import SUFFIXES as RAW
from fiberflow.blocks.formats.containers.sigmf import pair_of
from fiberflow.cli.settings import with_settings
from fiberflow.design.arguments import check_choice
from fiberflow.flowgraph import FlowgraphError
from fiberflow.flowgraph.core.component import doubts_of
from fiberflow.flowgraph.core.errors import Place
from fiberflow.flowgraph.core.file_io import check_no_input
from fiberflow.flowgraph.core.findings import issue
from fiberflow.flowgraph.core.lifecycle import findings_of
from fiberflow.flowgraph.core.parameters import FileUse

_SUFFIXES = {
    "matrix": matrices.SUFFIXES,
    "constellation": points.SUFFIXES,
    "waveform": writers.WAVEFORMS,
}
_TYPES = {"matrix": b.LDPC, "constellation": b.Constellation, "waveform": b.WaveformSource}
_SURELY_POINTS = 256
_WRITING = ("separate_iq", "mat_version")


def _kinds(source: Path, target: Path) -> list[str]:
    """Those that the two endings allow."""
    kinds = [kind for kind, suffixes in _SUFFIXES.items() if target.suffix.lower() in suffixes]
    if not kinds:
        endings = dict.fromkeys(suffix for suffixes in _SUFFIXES.values() for suffix in suffixes)
        raise FlowgraphError(f"{target}: the name should end in one of {', '.join(endings)}")
    own = [kind for kind, suffixes in _SUFFIXES.items() if source.suffix.lower() in suffixes]
    return own if len(own) == 1 and source.suffix.lower() != ".npy" else kinds


def _load(kinds: list[str], given: dict[str, Any]) -> tuple[str, Any]:
    """The first kind that the content suits."""
    if len(kinds) == 1:
        return kinds[0], _TYPES[kinds[0]](**given)
    found, refusals = {}, []
    for kind in kinds:
        try:
            loaded = _TYPES[kind](**given)
            if kind == "waveform":
                loaded.model_copy().prepare()
        except FlowgraphError as error:
            refusals.append(f"as a {kind}, {error.cause}")
            continue
        if kind == "constellation" and len(np.unique(loaded.points, axis=0)) < loaded.size:
            refusals.append("as a constellation, it holds a point twice")
            continue
        found[kind] = loaded
        if kind != "constellation" or loaded.size <= _SURELY_POINTS:
            break
    if len(found) > 1 and found["constellation"].size > 4096:
        del found["constellation"]
    if len(found) != 1:
        cause = "may be a constellation or a waveform; say which with --kind"
        cause = cause if found else "cannot be read:\n  " + "\n  ".join(refusals)
        raise FlowgraphError(cause, place=Place(given["path"]))
    return found.popitem()


def convert_file(source: Path, target: Path, kind: str | None, settings: list[str]) -> None:
    given = with_settings({"path": source}, settings)
    writing = {name: given.pop(name) for name in _WRITING if name in given}
    if kind:
        check_choice("kind", kind.lower(), _TYPES)
    kinds = [kind.lower()] if kind else ["waveform"] if writing else _kinds(source, target)
    kind, loaded = _load(kinds, given)
    writers.check_suffix(target, _SUFFIXES[kind], f"a {kind}'s file")
    for path in pair_of(target):
        check_no_input(path, loaded.files(FileUse.READ))
    if kind == "waveform":
        about = _waveform(loaded, b.WaveformSink(path=target, **writing))
    else:
        loaded.save(target)
        about = (
            loaded.summary()
            if kind == "matrix"
            else f"{loaded.size} points in {2 * loaded.dimensions} dimensions"
        )
    print(f"Wrote the {kind} to {target}: {about}.")


def _waveform(source: Any, sink: Any) -> str:
    """Not as a graph, which would round it to single precision."""
    facts, count, complete = source.prepare(), 0, False
    issue([*findings_of(source), *doubts_of(source)])
    sink.prepare(facts)
    sink.start()
    try:
        for piece in source.recording.pieces():
            sink.work(piece[np.newaxis])
            count += piece.shape[1]
        complete = True
    finally:
        sink.finish(complete)
    if isinstance(facts, b.Electrical):
        return f"{count} real samples"
    if facts.polarizations == 1:
        return f"{count} samples on one polarization"
    hint = "; read it with channels=2" * (sink.path.suffix.lower() in RAW)
    return f"{count} samples on two polarizations{hint}"
