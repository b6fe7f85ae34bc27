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
from fiberflow.blocks.streams.electrical import Electrical, real_levels
from fiberflow.blocks.streams.signals import Complex, OpticalField, Samples, Symbols
from fiberflow.blocks.units import Names, SampleRate, SymbolRate, Wavelength
from fiberflow.flowgraph import Advanced, Array, Count, InputPath, Number, Output, Source
from fiberflow.flowgraph.core.parameters import FileUse

_KINDS = {"samples": Samples, "field": OpticalField, "symbols": Symbols, "electrical": Electrical}
_ON_THE_RATE = re.compile(r"give sample_rate|is taken to be in S/s|times have no unit")
"""The warnings that do not apply once the user gives a sample rate."""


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
    """Streams a recorded waveform from a file, for offline digital signal processing (DSP).

    It reads numpy, MATLAB, HDF5, CSV, SigMF, raw samples and oscilloscopes' files. One or two
    complex channels are the polarizations; two or four real ones are I and Q of each. Integer ADC
    counts get the file's scale and offset. With `kind: electrical` it reads one real channel, as
    of a photodiode, in V, A or W if the file tells its unit.

    The run ends with the file, and blocks that look ahead leave out its last few samples. What is
    given here becomes the stream's facts: the metadata by which the receiver's blocks set
    themselves up.

    Example:
        >>> np.save("capture.npy", np.sqrt(1e-3) * np.exp(2j * np.pi * np.arange(4096) / 64))
        >>> source = b.WaveformSource("capture.npy", sample_rate="80 GS/s", kind="field")
        >>> graph = ff.Flowgraph()
        >>> graph.connect(source, b.PowerMeter(name="meter"))
        >>> power = graph.run()["meter"]
        >>> power.samples, round(power.power_dbm)
        (4096, 0)
    """

    keywords = (
        "oscilloscope capture",
        "offline DSP",
        "experimental data",
        "recording",
        "import",
        "IQ samples",
        "MATLAB",
        "HDF5",
        "CSV",
        "SigMF",
    )

    path: Annotated[InputPath | tuple[InputPath, ...], AfterValidator(_expanded)] = Field(
        description="Path of the file; of SigMF's two, either. For one file per channel, a list "
        "or a name with `*`."
    )
    variable: Names | None = Field(
        None,
        description="Arrays or columns to read, by name or by number from 1. If left out, they "
        "are found in the file.",
    )
    sample_rate: SampleRate | None = Field(
        None,
        gt=0,
        description="Sample rate of the recording. If left out, the one that the file states.",
    )
    symbol_rate: SymbolRate | None = Field(
        None,
        gt=0,
        description="Symbol rate of the recorded signal. If left out, the stream does not tell it.",
    )
    roll_off: Number | None = Field(
        None,
        ge=0,
        le=1,
        description="Roll-off factor of the root-raised-cosine (RRC) pulses. If left out, the "
        "stream does not tell it.",
    )
    constellation: SignalSet | None = Field(
        None,
        description="Constellation that the signal carries. If left out, the stream does not tell "
        "it.",
    )
    wavelength: Wavelength = Field(
        1550.0, ge=200, le=20_000, description="Wavelength of the optical carrier."
    )
    kind: Literal["samples", "field", "symbols", "electrical"] = Field(
        "samples",
        description="Kind of stream: complex `samples`, an optical `field` in √W, `symbols`, or a "
        "real `electrical` waveform.",
    )
    frame: Count | None = Field(
        None,
        ge=2,
        description="Number of samples per period, if the file holds periodic frames. If left "
        "out, the recording is continuous.",
    )
    datatype: Annotated[str | None, Advanced()] = Field(
        None,
        description="Sample format of a raw file, named as in SigMF: `cf32`, `ci16_be`, `ri8`. If "
        "left out, the file's extension tells it.",
    )
    channels: Annotated[Count, Advanced()] = Field(
        1, ge=1, le=16, description="Number of channels interleaved in a raw file."
    )
    header_bytes: Annotated[Count | None, Advanced()] = Field(
        None,
        ge=0,
        description="Number of bytes to skip before raw samples; with it, any file is read as "
        "raw. If left out, none are skipped.",
    )

    output = Output(Samples, OpticalField, Symbols, Electrical, description="of the chosen kind")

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
        return open_recording(
            paths,
            inspection,
            self.variable,
            layout,
            self.kind == "symbols",
            self.kind == "electrical",
        )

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
        stream = _KINDS[self.kind](
            frame=self.frame,
            polarizations=recording.polarizations,
            sample_rate=None if symbols else rate,
            symbol_rate=self.symbol_rate,
            roll_off=self.roll_off,
            constellation=points,
            bits_per_symbol=points.bits / points.dimensions if points else None,
            wavelength=self.wavelength,
        )
        if recording.unit is None:
            return stream
        if points:
            real_levels(points)
        return stream.but(
            unit=recording.unit, pulse="nrz" if self.roll_off is None else stream.pulse
        )

    @property
    def recording(self) -> Recording:
        """The opened recording, once the block is prepared."""
        return self._recording

    def start(self) -> None:
        self._pieces = self._recording.pieces()
        self._rest = np.zeros((self._recording.polarizations, 0), _KINDS[self.kind].dtype)

    def work(self, count: int) -> Array:
        parts, missing = [self._rest], count - self._rest.shape[1]
        while missing > 0 and (piece := next(self._pieces, None)) is not None:
            parts.append(piece)
            missing -= piece.shape[1]
        joined = np.concatenate(parts, axis=1, dtype=self._rest.dtype)
        self._rest = joined[:, count:].copy()
        return joined[np.newaxis, :, :count]

    def finish(self, complete: bool) -> None:
        if isinstance(self._pieces, Generator):
            self._pieces.close()
