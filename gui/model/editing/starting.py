"""The values with which a type enters a graph, so that it runs at once and the file states them.

They are its `starting_values`. A required parameter that these leave out takes a value by its kind,
its unit or its limits. A file to read cannot be guessed, and is left open.
"""

import copy
import math
from pathlib import Path
from typing import Any

from fiberflow.flowgraph import Block
from fiberflow.flowgraph.core.component import Component, ordered_parameters
from fiberflow.flowgraph.core.naming import numbered, stem_of
from fiberflow.flowgraph.core.parameters import FileUse, Parameter
from fiberflow.flowgraph.core.registry import find_type, installed_types
from fiberflow.flowgraph.files.document import Document
from fiberflow.flowgraph.files.expressions import REFERENCE
from fiberflow.flowgraph.files.saving import open_section
from fiberflow.gui.model.editing.outline import known_kind
from fiberflow.gui.model.editing.renaming import is_used
from fiberflow.gui.model.editing.tree import make_room, remove_key

_LIBRARY: dict[str, dict[str, Any]] = {
    "APSK": {"counts": [4, 12], "radii": [1, 2.7]},
    "AR4JA": {"rate": "2/3", "lift": 512},
    "AWGN": {"es_n0": "15 dB"},
    "Attenuator": {"loss": "3 dB"},
    "BCH": {"n": 255, "k": 239},
    "BSC": {"probability": 0.01},
    "CRC": {"k": 1024, "polynomial": "16"},
    "Concatenated": {
        "outer": {"type": "BCH", "n": 3860, "k": 3824},
        "inner": {"type": "BCH", "n": 2040, "k": 1930},
        "outer_words": 8,
    },
    "Constellation": {"points": [[1, 1], [1, -1], [-1, 1], [-1, -1]]},
    "Convolutional": {"generators": [171, 133]},
    "DVBS2": {"rate": "4/5"},
    "EDFA": {"noise_figure": "5 dB"},
    "ElectricalFilter": {"bandwidth": "25 GHz"},
    "ErrorPatterns": {"code": {"type": "G709Staircase"}, "probability": 0.005},
    "FileSink": {"path": "received.bin"},
    "GNChannel": {"spans": 10, "power": "0 dBm", "symbol_rate": "32 GBd"},
    "GaussianLLRs": {"information": 0.8},
    "IPQ": {"order": 16},
    "ISIChannel": {"taps": [0.25, 1, 0.5]},
    "Interleaver": {"order": "random"},
    "IrregularLDPC": {"n": 1200, "variable_degrees": {2: 0.2, 3: 0.8}, "check_degrees": {6: 1}},
    "LDPC": {"matrix": [[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]]},
    "LDPC5G": {"k": 1024, "n": 2048},
    "LLRSink": {"path": "llrs.npz"},
    "Laser": {"linewidth": "100 kHz"},
    "LayerJoiner": {"layers": 2},
    "LayerSplitter": {"codes": [{"type": "BCH", "n": 255, "k": k} for k in (191, 239)]},
    "Loop": {"times": 4, "connections": ["in -> out"]},
    "MAPEqualizer": {"taps": [0.25, 1, 0.5]},
    "Multiplexer": {"channels": 2},
    "NLPNChannel": {"length": "1000 km"},
    "OFDMModulator": {"bandwidth": "25 GHz", "subcarriers": 56},
    "PAM": {"order": 4},
    "PAMProduct": {"order": 4, "dimensions": 4},
    "PDL": {"loss": "1 dB"},
    "PRBS": {"pattern": "PRBS15"},
    "PSK": {"order": 8},
    "Partitioned": {"constellation": {"type": "QAM", "order": 16}},
    "Polar": {"n": 256, "k": 128},
    "Polar5G": {"k": 128, "n": 256},
    "ProductCode": {"component": {"type": "BCH", "n": 128, "k": 113}},
    "Protograph": {"base": [[3, 3]], "lift": 512},
    "QAM": {"order": 16},
    "QuasiCyclic": {"rows": 3, "columns": 6, "size": 128},
    "RateMatched": {"code": {"type": "WiFiLDPC", "rate": "5/6", "n": 1944}, "shortened": 20},
    "ReedSolomon": {"n": 255, "k": 239},
    "Repeat": {"times": 2, "connections": ["in -> out"]},
    "Resampler": {"samples_per_symbol": 2},
    "SpatiallyCoupled": {"components": [[2, 2], [1, 1]], "positions": 20, "lift": 100},
    "Staircase": {"component": {"type": "BCH", "n": 360, "k": 332, "extended": True}},
    "StarQAM": {"order": 16},
    "Subgraph": {"connections": ["in -> out"]},
    "TrellisCode": {"constellation": {"type": "PSK", "order": 8}, "states": 8},
    "Uncoded": {"n": 1024},
    "WDMComb": {"channels": 3},
    "WaveformSink": {"path": "waveform.npz"},
    "WiFiLDPC": {"rate": "5/6", "n": 1944},
    "Zipper": {
        "component": {"type": "BCH", "n": 32, "k": 26},
        "index_map": [[[j + 1, j] for j in range(16)]],
    },
}
"""The `starting_values` of the library's types."""

_SHARED: dict[str, dict[str, Any]] = {
    "DistributionMatcher": {
        "constellation": {"type": "QAM", "order": 64, "entropy": 5},
        "code": {"type": "Protograph", "base": [[3] * 6], "lift": 480},
    },
}
"""The variables that a block starts in a graph that has none, where the usual would not do."""

_BY_UNIT = {
    "km": (80, "80 km"),
    "Bd": (32e9, "32 GBd"),
    "Hz": (50e9, "50 GHz"),
    "dBm": (0, "0 dBm"),
    "dB": (3, "3 dB"),
    "nm": (1550, "1550 nm"),
}
_USUAL = "AR4JA", "QAM"


def variables_of(document: Document, base: type) -> list[str]:
    """The variables that hold a code, say, or a constellation."""
    values = document.section("variables").items()
    return [name for name, value in values if issubclass(known_kind(value) or type(value), base)]


def entry_in(document: Document, kind: type[Component]) -> dict[str, Any]:
    """A block's code or constellation is the graph's first; if it has none, it gets one."""
    entry: dict[str, Any] = {"type": kind.__name__}
    entry |= copy.deepcopy(dict(kind.starting_values or _LIBRARY.get(kind.__name__, {})))
    for parameter in ordered_parameters(kind):
        name = parameter.name
        if name not in entry and parameter.field.is_required():
            entry[name] = _guess(document, kind, parameter)
        if parameter.file_use is FileUse.WRITE and entry.get(name):
            entry[name] = _unused_file(document, Path(entry[name]))
    return {name: value for name, value in entry.items() if value is not None}


def _guess(document: Document, kind: type[Component], parameter: Parameter) -> Any:
    if parameter.takes(tuple) or parameter.takes(list) or parameter.takes(Block):
        return None
    if base := parameter.takes(Component):
        if not issubclass(kind, Block):
            return _usual(document, base)
        return _variable(document, base, _SHARED.get(kind.__name__, {}).get(parameter.name))
    if parameter.file_use:
        return f"{stem_of(kind)}.out" if parameter.file_use is FileUse.WRITE else None
    if offered := parameter.choices or parameter.field.examples:
        return offered[0]
    if parameter.takes(bool):
        return False
    bounds = parameter.bounds
    low = bounds.get("ge", bounds.get("gt", -math.inf))
    high = bounds.get("le", bounds.get("lt", math.inf))
    for number, written in (_BY_UNIT.get(parameter.unit, (1, 1)), (1, 1)):
        if low < number < high or number in (bounds.get("ge"), bounds.get("le")):
            return (
                written
                if parameter.unit or parameter.takes(float) or parameter.takes(int)
                else None
            )
    if parameter.takes(float) and math.isfinite(high - low):
        return (low + high) / 2
    return bounds.get("ge", low + 1) if math.isfinite(low) else bounds.get("le", high - 1)


def _usual(document: Document, base: type) -> dict[str, Any] | None:
    kinds = [*map(find_type, _USUAL), *installed_types().values()]
    return next((entry_in(document, kind) for kind in kinds if issubclass(kind, base)), None)


def _variable(document: Document, base: type, wished: dict[str, Any] | None) -> str | None:
    if known := variables_of(document, base):
        return f"${known[0]}"
    if not (entry := copy.deepcopy(wished) or _usual(document, base)):
        return None
    make_room(variables := open_section(document, "variables"))
    variables[name := numbered(stem_of(find_type(entry["type"])), variables)] = entry
    return f"${name}"


def _unused_file(document: Document, wanted: Path) -> str:
    """A run must not write over a file that the user never named."""
    folder = document.output_folder or document.folder
    taken = {path.stem for path in folder.glob(f"{wanted.stem}*{wanted.suffix}")}
    blocks = str(document.section("blocks"))
    while (name := numbered(wanted.stem, taken) + wanted.suffix) in blocks:
        taken.add(Path(name).stem)
    return str(wanted.with_name(name))


def drop_if_spare(document: Document, former: Any) -> None:
    """Remove the variable that a parameter has let go of, if it is as it came and has no use."""
    variables = document.section("variables")
    if isinstance(former, str) and (whole := REFERENCE.fullmatch(former)):
        kind = known_kind(entry := variables.get(whole[1]))
        if kind and dict(entry) == entry_in(document, kind) and not is_used(document, whole[1]):
            remove_key(variables, whole[1])
