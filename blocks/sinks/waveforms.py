"""Streams as recordings."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, Literal

import numpy as np
from pydantic import Field

from fiberflow.blocks.formats.containers.sigmf import pair_of
from fiberflow.blocks.formats.containers.stored import PIECE
from fiberflow.blocks.formats.writers import (
    WAVEFORMS,
    Rows,
    check_raw,
    check_suffix,
    write_real_waveform,
    write_waveform,
)
from fiberflow.blocks.streams.electrical import Electrical
from fiberflow.blocks.streams.signals import Complex, OpticalField, Samples, Symbols
from fiberflow.flowgraph import Array, Count, FlowgraphError, Input, OutputPath, Sink
from fiberflow.flowgraph.core.parameters import FileUse


class WaveformSink(Sink):
    """Writes a waveform or symbols to a file, in the format of its extension.

    Time runs down the rows. Formats with named variables hold `samples` and `sample_rate`. The file
    appears when the run completes; a run that fails leaves an older file as it was. A real
    waveform is written as one real channel; its raw formats are .rf32 and .rf64.

    Example:
        >>> b.WaveformSink("field.npz")(np.ones((2, 1000), complex), sample_rate=64e9)
        >>> with np.load("field.npz") as saved:
        ...     saved["samples"].shape, saved["sample_rate"].item()
        ((1000, 2), 64000000000.0)
    """

    keywords = (
        "export",
        "save waveform",
        "IQ samples",
        "arbitrary waveform generator",
        "AWG",
        "MATLAB",
        "HDF5",
        "CSV",
        "SigMF",
    )

    path: OutputPath = Field(
        description="Path of the file, with an extension such as .npy, .npz, .mat, .h5, .csv, "
        ".cf32 or .sigmf-meta."
    )
    length: Count | None = Field(
        None, ge=1, description="Maximum number of samples to write. If left out, all are written."
    )
    separate_iq: bool = Field(
        False, description="Whether to write I and Q as separate real channels."
    )
    mat_version: Literal["v5", "v7.3"] = Field(
        "v5", description="Format version of a MATLAB file. Above 1 GB it is always v7.3."
    )

    input = Input(Samples, OpticalField, Symbols, Electrical)

    single_shard = True

    _facts: Complex
    _spool: IO[bytes]
    _dtype: np.dtype[Any] | None

    def files(self, use: FileUse) -> Iterator[Path]:
        for path in super().files(use):
            yield from pair_of(path)

    def prepare(self, stream: Complex) -> None:
        check_suffix(self.path, WAVEFORMS, "a waveform's file")
        check_raw(self.path, is_real := isinstance(stream, Electrical))
        if is_real and self.separate_iq:
            self.warn("has no effect on a real waveform", name="unused", parameter="separate_iq")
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
            matlab_hdf5 = self.mat_version == "v7.3"
            if isinstance(facts, Electrical):
                write_real_waveform(self.path, rows, rate, facts.unit, matlab_hdf5)
            else:
                write_waveform(self.path, rows, rate, self.separate_iq, matlab_hdf5)
