"""Finds a waveform in files of any format, and reads it a piece at a time.

It lists what the files hold, gives each item a role, and only then reads. What it had to guess goes
into the inspection as a doubt.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fiberflow.blocks.formats.channels import Channel, FileChannels, Names
from fiberflow.blocks.formats.choosing import MOST_CHANNELS
from fiberflow.blocks.formats.containers import raw
from fiberflow.blocks.formats.containers.columns import NUMBER
from fiberflow.blocks.formats.containers.names import axes_of, factor_of, in_axis_order
from fiberflow.blocks.formats.containers.opening import open_contents
from fiberflow.blocks.formats.containers.stored import Contents, Stored
from fiberflow.blocks.formats.containers.tables import TableKind, TextTable
from fiberflow.blocks.formats.inspection import Inspection
from fiberflow.blocks.formats.settings import is_near
from fiberflow.flowgraph import Array, FlowgraphError
from fiberflow.flowgraph.core.errors import Place, located
from fiberflow.flowgraph.core.file_io import encoding_of, read_text, reading

_TEXT = TableKind("waveform", 1, "sample", "columns")
_MOST_SYMBOLS = 2**24


@dataclass(frozen=True)
class Recording:
    path: Path
    channels: Callable[[], Iterator[Array]]
    """Pieces of (channels, time): complex polarizations, or I, Q, I, Q."""
    count: int
    is_complex: bool
    sample_rate: float | None = None
    unit: str | None = None
    """Only if it is read as one real waveform; then empty where the file tells none."""

    def __post_init__(self) -> None:
        if self.count not in ((1, 2) if self.is_complex else (1, 2, 4)):
            raise FlowgraphError(
                f"has {self.count} {'complex' if self.is_complex else 'real'} channels, but takes "
                "one or two complex ones, or I and Q of each; choose them with 'variable'",
                place=Place(self.path),
            )

    @property
    def polarizations(self) -> int:
        return self.count if self.is_complex else (self.count + 1) // 2

    def pieces(self) -> Iterator[Array]:
        """(polarizations, time), in the precision of the file, and complex unless it has a unit."""
        done, least = 0, np.complex64 if self.unit is None else np.float32
        for piece in self.channels():
            if np.iscomplexobj(piece) and not self.is_complex:
                raise FlowgraphError(
                    "turns from real values to complex ones", place=Place(self.path)
                )
            with np.errstate(all="ignore"):
                whole = self.is_complex or self.count == 1
                samples = np.array(
                    piece if whole else piece[::2], np.result_type(piece, least), order="C"
                )
                if not whole:
                    samples.imag = piece[1::2]
                good = (abs(samples.view(samples.real.dtype)) < 1e18).all(axis=0)
            if not good.all():
                at = done + good.argmin() * samples.shape[1] // good.size
                cause = f"sample {at} is not a number, or lies beyond 1e18"
                raise FlowgraphError(f"{cause}; is the data type right?", place=Place(self.path))
            done += samples.shape[1]
            yield samples


@dataclass(frozen=True)
class RawLayout:
    """What a user says of a file that says nothing itself."""

    datatype: str | None = None
    channels: int = 1
    header_bytes: int | None = None


def _contents(path: Path, layout: RawLayout, inspection: Inspection) -> Contents:
    """Only `header_bytes` makes raw samples of a file that bears a mark."""
    if layout.header_bytes is None and (contents := open_contents(path)):
        if layout.datatype:
            inspection.doubt(path, f"is a {contents.format} file, so datatype has no effect")
        return contents
    if layout.datatype or raw.datatype_of(path):
        return raw.raw_contents(path, layout.datatype, layout.channels, layout.header_bytes)
    if layout.header_bytes is not None:
        raise FlowgraphError(
            "is for raw samples; give their datatype too", parameter="header_bytes"
        )
    return _digit_contents(path) or _table_contents(TextTable(path, _TEXT))


def _digit_contents(path: Path) -> Contents | None:
    """A pattern as a string of digits, one for each symbol, on one line or on several."""
    with reading(path), path.open("rb") as file:
        head = file.read(4096)
    comments = r"(?m)[#%].*$"
    start = re.sub(comments, "", head.decode(encoding_of(head, path), "replace"))
    if not re.match(r"[\s\ufeff]*[0-9]{32}", start) or re.search(r"[.,;]", start):
        return None
    text = re.sub(comments, "", read_text(path, numbers_only=True))
    if wrong := re.search(r"[^0-9\s]", text):
        place = Place(path, text.count("\n", 0, wrong.start()) + 1)
        raise FlowgraphError(f"'{wrong[0]}' is no digit of a pattern", place=place)
    digits = np.frombuffer("".join(text.split()).encode(), np.uint8) - np.uint8(ord("0"))
    return Contents(path, "text", [Stored.holding(path, "digits", digits)])


def _table_contents(table: TextTable) -> Contents:
    path = table.path
    if table.columns > MOST_CHANNELS:
        rows = Stored.holding(path, "rows", table.read())
    else:
        names = table.names or [""] * table.columns
        names = [
            name if name and names.count(name) == 1 else f"{name or 'column'} {number}"
            for number, name in enumerate(names, 1)
        ]
        head = next(table.pieces())
        rows = Stored(
            path,
            "",
            head.shape,
            head.dtype,
            table.read,
            lambda: (piece.T for piece in table.pieces()),
            columns=tuple(zip(names, table.units, strict=True)),
        )
    settings = [
        Stored.setting(
            path, name, float(text.replace(",", ".")) if NUMBER.fullmatch(text) else text
        )
        for name, text in table.settings.items()
    ]
    passed = [Stored.other(path, name, "a column of text") for name in table.text]
    return Contents(path, "text", [rows, *passed, *settings])


def open_recording(
    paths: Sequence[Path],
    inspection: Inspection,
    variable: Names = None,
    layout: RawLayout | None = None,
    symbols: bool = False,
    real: bool = False,
) -> Recording:
    """Several files give their channels in turn. `symbols` says what to look for among arrays.

    With `real`, it must be one real channel, which is brought to V, A or W if it tells its unit.
    """
    files = []
    for number, path in enumerate(paths):
        own = (
            variable[number : number + 1]
            if variable and len(variable) == len(paths) > 1
            else variable
        )
        with located(Place(path)):
            inspection.take_in(contents := _contents(path, layout or RawLayout(), inspection))
            files.append(FileChannels(contents, inspection, own, symbols))
    with located(Place(paths[0])):
        if len(files) > 1 and all(len(file.channels) == 1 for file in files):
            files = [files[index] for index in _order_of(files)]
        channels = [channel for file in files for channel in file.channels]
        alternates, unit = any(file.alternates for file in files), None
        if real:
            channel, unit = _in_base_unit(_only_real(channels, alternates, inspection))
            channels = [channel]
        rates = [rate for file in files for rate in file.rates]
        if not all(is_near(rate, rates[0]) for rate in rates):
            told = " and ".join(dict.fromkeys(f"{rate:.6g}" for rate in rates))
            if len(files) > 1 or files[0].differ:
                raise FlowgraphError(f"its channels have the sample rates {told}, and not one")
            inspection.doubt(paths[0], f"tells the sample rates {told}; taking the first")
        origins = [origin for file in files for origin in file.origins]
        if rates and origins and 0.05 < np.ptp(origins) * rates[0] < np.inf:
            later = ", ".join(f"{(origin - origins[0]) * 1e12:.4g}" for origin in origins)
            cause = (
                f"its channels start at different times, {later} ps, but are read as simultaneous"
            )
            cure = "give an IQCorrector the start of I less that of Q as its skew"
            inspection.doubt(paths[0], f"{cause}; {cure}")
        recording = _recording(paths[0], channels, alternates)
    recording = replace(recording, sample_rate=rates[0] if rates else None, unit=unit)
    _account_for(recording, channels, inspection, len(paths) > 1)
    return recording


def _only_real(channels: list[Channel], alternates: bool, inspection: Inspection) -> Channel:
    first = channels[0]
    written_as = inspection.formats.get(first.source.path, "SigMF")  # known by its other file
    pairs = len(channels) > 1 and written_as.startswith("raw c")
    if alternates or pairs or any(channel.is_complex for channel in channels):
        cure = "give their datatype, such as rf32" if pairs else "choose them with 'variable'"
        raise FlowgraphError(
            f"'{first.label}' holds complex samples, and an electrical waveform is real; read it "
            f"with kind: samples, or if the file has real ones, {cure}"
        )
    if len(channels) > 1:
        names = ", ".join(one.name or str(number) for number, one in enumerate(channels, 1))
        paired = written_as.startswith("SigMF") or axes_of([one.name for one in channels])
        raise FlowgraphError(
            f"has the channels {names}{', as complex samples do' * bool(paired)}, and an "
            "electrical waveform is one real channel; choose it with 'variable'"
        )
    if re.search(r"(?i)(?<![a-z])db[mwv]?(?![a-z])", f"{first.unit} {first.name}"):
        inspection.doubt(first.source.path, "its values are in decibels, but are taken as linear")
    return first


def _in_base_unit(channel: Channel) -> tuple[Channel, str]:
    if channel.volts:
        return channel.in_volts(), "V"
    # Only brackets or a prefix tell a unit from a letter, as in "Channel A".
    found = re.search(r"[(\[](.*?)[)\]]|[\s_/]([munµμ][AW])$", channel.name)
    told = channel.unit or (found[1] or found[2] or "" if found else "")
    for base in "AW":
        if factor := factor_of(told, base):
            return replace(
                channel, gain=channel.gain * factor, offset=channel.offset * factor
            ), base
    return channel, ""


def _order_of(files: list[FileChannels]) -> list[int]:
    """As given, unless the names of the channels or else of the files say which is which."""
    names = [file.channels[0].name for file in files]
    return in_axis_order(
        names if axes_of(names) else [f.channels[0].source.path.stem for f in files]
    )


def _recording(path: Path, channels: list[Channel], alternates: bool) -> Recording:
    sources = list({id(channel.source): channel.source for channel in channels}.values())
    if len({source.length for source in sources if not source.columns}) > 1:
        told = ", ".join(f"{one.name or one.path.name} ({one.length})" for one in sources)
        raise FlowgraphError(f"needs channels of one length, not {told}")
    is_complex = any(channel.is_complex for channel in channels)
    alternates = alternates and not is_complex
    volts = {channel.volts for channel in channels}
    if None not in volts and len(volts) > 1:
        channels = [channel.in_volts() for channel in channels]
    places = {id(source): index for index, source in enumerate(sources)}

    # Worked out here, as an `id` means nothing in a worker's process.
    order = [places[id(one.source)] for one in channels]

    def pieces() -> Iterator[Array]:
        for parts in _in_step(sources, 1 + alternates):
            piece = np.array([one.of(parts[at]) for one, at in zip(channels, order, strict=True)])
            if alternates:
                piece = piece.reshape(len(piece), -1, 2).swapaxes(1, 2).reshape(2 * len(piece), -1)
            yield piece if is_complex or piece.imag.any() else piece.real

    return Recording(path, pieces, len(channels) << alternates, is_complex)


def _in_step(sources: list[Stored], multiple: int) -> Iterator[list[Array]]:
    """A piece of each, all of one length."""
    streams = [source.pieces() for source in sources]
    waiting = [np.zeros((0, 0))] * len(sources)
    while True:
        for index, stream in enumerate(streams):
            while waiting[index].shape[1] < multiple and (piece := next(stream, None)) is not None:
                waiting[index] = (
                    np.hstack([waiting[index], piece]) if waiting[index].size else piece
                )
        if not (count := min(rest.shape[1] for rest in waiting) // multiple * multiple):
            break
        yield [rest[:, :count] for rest in waiting]
        waiting = [rest[:, count:] for rest in waiting]
    if longer := [source for source, rest in zip(sources, waiting, strict=True) if rest.size]:
        cause = (
            "ends between an I and its Q" if len(sources) == 1 else "is longer than another channel"
        )
        raise FlowgraphError(cause, place=Place(longer[0].path))


def _account_for(
    recording: Recording, channels: list[Channel], inspection: Inspection, several: bool
) -> None:
    two = recording.polarizations == 2
    roles = ["x", "y"] if two else ["the signal" + f" in {recording.unit}" * bool(recording.unit)]
    if not recording.is_complex and recording.count > 1:
        roles = ["XI", "XQ", "YI", "YQ"] if two else ["I", "Q"]
    if len(channels) < recording.count:
        roles = [f"{i} and {q} in turn" for i, q in zip(roles[::2], roles[1::2], strict=True)]
    taken: dict[str, list[str]] = {}
    for channel, role in zip(channels, roles, strict=False):
        channel.assign(inspection, role)
        taken.setdefault(channel.source.path.name if several else channel.label, []).append(role)
    source, rate = channels[0].source, recording.sample_rate
    length = None if source.columns else source.length * len(channels) // recording.count
    parts = [f"{name} as {', '.join(own)}" for name, own in taken.items()]
    parts += [f"{length} samples"] * bool(length)
    parts.append(
        f"{rate / 1e9:.6g} GS/s" if rate and rate >= 1e8 else f"{rate:.6g} S/s" if rate else ""
    )
    inspection.result = "; ".join(filter(None, parts))
    inspection.facts = {
        "polarizations": recording.polarizations,
        "samples": length,
        "sample_rate": rate,
    }


def read_symbols(path: Path, inspection: Inspection, variable: Names) -> Array:
    """A whole pattern, at unit mean energy."""
    pieces, count = [], 0
    for piece in open_recording([path], inspection, variable, symbols=True).pieces():
        pieces.append(piece)
        if (count := count + piece.shape[1]) > _MOST_SYMBOLS:
            raise FlowgraphError(f"holds more than {_MOST_SYMBOLS} symbols", place=Place(path))
    symbols = np.concatenate(pieces, axis=1)
    if not (energy := np.mean(abs(symbols) ** 2, dtype=float)):
        raise FlowgraphError("holds only zeros", place=Place(path))
    return np.asarray(symbols / np.sqrt(energy), np.complex64)
