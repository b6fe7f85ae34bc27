"""Recordings as streams."""

import math
import re
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import AfterValidator, Field

from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.formats.containers.names import in_natural_order
from fiberflow.blocks.formats.containers.sigmf import pair_of
from fiberflow.blocks.formats.inspection import Inspection
from fiberflow.blocks.formats.waveforms import RawLayout, Recording, open_recording
from fiberflow.blocks.streams.signals import Complex, OpticalField, Samples, Symbols
from fiberflow.blocks.units import Names, SampleRate, SymbolRate, Wavelength
from fiberflow.flowgraph import Array, Count, InputPath, Number, Output, Source
from fiberflow.flowgraph.core.parameters import FileUse

_KINDS = {"samples": Samples, "field": OpticalField, "symbols": Symbols}
_ON_THE_RATE = re.compile(r"give sample_rate|is taken to be in S/s|times have no unit")
"""The doubts that a rate of the user's settles."""


def _expanded(given: Path | tuple[Path, ...]) -> Path | tuple[Path, ...]:
    if isinstance(given, tuple):
        if not given or len(set(given)) < len(given):
            raise ValueError("should name each file once")
        return given if given[1:] else given[0]
    if given.exists() or not set(given.name) & set("*?"):
        return given
    found = sorted(given.parent.glob(given.name), key=lambda path: in_natural_order(path.name))
    return _expanded(tuple(found)) if found else given


class WaveformSource(Source):
    """Streams a recording: numpy, MATLAB, HDF5, CSV, SigMF, raw samples or an oscilloscope's file.

    One or two complex channels are the polarizations; two or four real ones are I and Q of each.
    Counts get the file's scale and offset. The run ends with the file, and blocks that look ahead
    leave out its last few samples. What is given here becomes the stream's facts, which the
    receiver follows.
    """

    path: Annotated[InputPath | tuple[InputPath, ...], AfterValidator(_expanded)] = Field(
        description="The file; of SigMF's two, either. Or one a channel: a list, or a name with *."
    )
    variable: Names | None = Field(
        None, description="The arrays or columns to read, by name or from 1; found if left out."
    )
    sample_rate: SampleRate | None = Field(None, gt=0, description="The file's if left out.")
    symbol_rate: SymbolRate | None = Field(None, gt=0, description="Of the signal in it.")
    roll_off: Number | None = Field(None, ge=0, le=1, description="Of its pulses.")
    constellation: SignalSet | None = Field(None, description="That it carries.")
    wavelength: Wavelength = Field(1550.0, ge=200, le=20_000, description="Of its carrier.")
    kind: Literal["samples", "field", "symbols"] = Field("samples", description="Of the stream.")
    frame: Count | None = Field(
        None, ge=2, description="The length of a period, if it holds periodic frames."
    )
    datatype: str | None = Field(
        None,
        description="Of a raw file, as in SigMF: cf32, ci16_be, ri8. By its ending if left out.",
    )
    channels: Count = Field(1, ge=1, le=16, description="Those interleaved in a raw file.")
    header_bytes: Count | None = Field(
        None, ge=0, description="To skip at the start of a raw file."
    )

    output = Output(Samples, OpticalField, Symbols, description="of the chosen kind")

    finite = single_shard = True
    flushes = False

    _recording: Recording
    _pieces: Iterator[Array]
    _rest: Array

    def files(self, use: FileUse) -> Iterator[Path]:
        for path in super().files(use):
            yield from pair_of(path)

    def open(self, inspection: Inspection) -> Recording:
        paths = self.path if isinstance(self.path, tuple) else [self.path]
        layout = RawLayout(self.datatype, self.channels, self.header_bytes)
        return open_recording(paths, inspection, self.variable, layout, self.kind == "symbols")

    def prepare(self) -> Complex:
        symbols = self.kind == "symbols"
        self._recording = recording = self.open(inspection := Inspection())
        if self.sample_rate or symbols:
            inspection.doubts = [one for one in inspection.doubts if not _ON_THE_RATE.search(one)]
        inspection.tell(self)
        rate = self.sample_rate or recording.sample_rate
        if (
            rate
            and recording.sample_rate
            and not math.isclose(rate, recording.sample_rate, rel_tol=1e-3)
        ):
            self.warn(
                f"takes {rate:.6g} samples a second, but the file says {recording.sample_rate:.6g}",
                name="sample-rate",
            )
        points = self.constellation
        return _KINDS[self.kind](
            frame=self.frame,
            polarizations=recording.polarizations,
            sample_rate=None if symbols else rate,
            symbol_rate=self.symbol_rate,
            roll_off=self.roll_off,
            constellation=points,
            bits_per_symbol=points.bits / points.dimensions if points else None,
            wavelength=self.wavelength,
        )

    @property
    def recording(self) -> Recording:
        """Once it is prepared."""
        return self._recording

    def start(self) -> None:
        self._pieces = self._recording.pieces()
        self._rest = np.zeros((self._recording.polarizations, 0), np.complex64)

    def work(self, count: int) -> Array:
        parts, missing = [self._rest], count - self._rest.shape[1]
        while missing > 0 and (piece := next(self._pieces, None)) is not None:
            parts.append(piece)
            missing -= piece.shape[1]
        joined = np.concatenate(parts, axis=1, dtype=np.complex64)
        self._rest = joined[:, count:].copy()
        return joined[np.newaxis, :, :count]

    def finish(self, complete: bool) -> None:
        if isinstance(self._pieces, Generator):
            self._pieces.close()
