"""Streams as recordings."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, Literal

import numpy as np
from pydantic import Field

from fiberflow.blocks.formats.containers.sigmf import pair_of
from fiberflow.blocks.formats.containers.stored import PIECE
from fiberflow.blocks.formats.writers import WAVEFORMS, Rows, check_suffix, write_waveform
from fiberflow.blocks.streams.signals import Complex, OpticalField, Samples, Symbols
from fiberflow.flowgraph import Array, Count, FlowgraphError, Input, OutputPath, Sink
from fiberflow.flowgraph.core.parameters import FileUse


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
            yield from pair_of(path)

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
