"""Recordings as streams, and streams as recordings."""

import math
import tempfile
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import IO, Any, Literal

import numpy as np
from pydantic import Field

from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.formats.raw import sigmf_pair
from fiberflow.blocks.formats.stored import PIECE
from fiberflow.blocks.formats.waveforms import Recording, open_recording
from fiberflow.blocks.formats.writers import WAVEFORMS, Rows, check_suffix, write_waveform
from fiberflow.blocks.streams.signals import Complex, OpticalField, Samples, Symbols
from fiberflow.blocks.units import Names, SampleRate, SymbolRate, Wavelength
from fiberflow.flowgraph import Count, FlowgraphError, Input, Number, Output, Sink, Source
from fiberflow.flowgraph.core.parameters import FileUse, InputPath, OutputPath
from fiberflow.flowgraph.core.stream import Array

_KINDS = {"samples": Samples, "field": OpticalField, "symbols": Symbols}


class WaveformSource(Source):
    """Streams a recording: .npy, .npz, .mat, HDF5, CSV, raw samples or SigMF.

    One or two complex channels are the polarizations; two or four real ones are I and Q of each.
    Values keep their scale. The run ends with the file, and blocks that look ahead leave out its
    last few samples. What is given here becomes the stream's facts, which the receiver follows.
    """

    path: InputPath = Field(description="The file. Of SigMF's two, either.")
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

    output = Output(Samples, OpticalField, Symbols, description="of the chosen kind")

    finite = single_shard = True
    flushes = False

    _recording: Recording
    _pieces: Iterator[Array]
    _rest: Array

    def files(self, use: FileUse) -> Iterator[Path]:
        for path in super().files(use):
            yield from sigmf_pair(path)

    def prepare(self) -> Complex:
        symbols = self.kind == "symbols"
        self._recording = recording = open_recording(
            self.path, self.variable, self.datatype, self.channels, symbols
        )
        if recording.doubt:
            self.warn(recording.doubt, name="file-layout")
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


class WaveformSink(Sink):
    """Writes samples, a field or symbols in the format that the file's ending names.

    Time runs down the rows. Formats with names hold `samples` and `sample_rate`. The file takes
    its place when the run completes; one that fails leaves an older file as it was.
    """

    path: OutputPath = Field(
        description="Such as .npy, .npz, .mat, .h5, .csv, .cf32 or .sigmf-meta."
    )
    length: Count | None = Field(None, ge=1, description="The most samples; all if left out.")
    separate_iq: bool = Field(False, description="Write I and Q as real channels.")
    mat_version: Literal["v5", "v7.3"] = Field("v5", description="Above 1 GB, always v7.3.")

    input = Input(Samples, OpticalField, Symbols)

    single_shard = True

    _facts: Complex
    _spool: IO[bytes]
    _dtype: np.dtype[Any] | None

    def files(self, use: FileUse) -> Iterator[Path]:
        for path in super().files(use):
            yield from sigmf_pair(path)

    def prepare(self, stream: Complex) -> None:
        check_suffix(self.path, WAVEFORMS, "a waveform's file")
        self._facts = stream

    def start(self) -> None:
        # Most formats need the length first.
        self._spool, self._dtype = tempfile.TemporaryFile(dir=self.path.parent), None  # noqa: SIM115

    def work(self, samples: Array) -> None:
        self._dtype = self._dtype or samples.dtype
        rows = np.ascontiguousarray(samples.swapaxes(1, 2), self._dtype).reshape(
            -1, samples.shape[1]
        )
        written = self._spool.tell() // (rows.itemsize * rows.shape[1])
        self._spool.write(rows[: self.length and self.length - written].tobytes())

    def finish(self, complete: bool) -> None:
        with self._spool as spool:
            if not complete:
                return
            if self._dtype is None:
                raise FlowgraphError("got no samples to write")
            facts, dtype = self._facts, self._dtype
            row = facts.polarizations * dtype.itemsize

            def pieces() -> Iterator[Array]:
                spool.seek(0)
                while data := spool.read(PIECE * row):
                    yield np.frombuffer(data, dtype).reshape(-1, facts.polarizations)

            rate = facts.symbol_rate if isinstance(facts, Symbols) else facts.sample_rate
            rows = Rows((spool.tell() // row, facts.polarizations), dtype, pieces)
            write_waveform(self.path, rows, rate, self.separate_iq, self.mat_version == "v7.3")
