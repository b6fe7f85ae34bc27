"""Bits as the bytes of a file, the most significant first."""

import numpy as np
from pydantic import Field

from fiberflow.blocks.streams.signals import Bits
from fiberflow.flowgraph import Array, Input, OutputPath, Sink
from fiberflow.flowgraph.core.file_io import Replacement, check_writable


class FileSink(Sink):
    """Writes bits to a file as bytes, the most significant bit (MSB) first.

    The file appears when the run completes. A run that fails or is interrupted leaves an older file
    of that name as it was.

    Example:
        >>> from pathlib import Path
        >>> b.FileSink("letter.txt")([0, 1, 0, 0, 0, 0, 0, 1])
        >>> Path("letter.txt").read_text()
        'A'
    """

    keywords = ("write file", "save bits", "binary file", "payload")

    path: OutputPath = Field(description="Path of the file to write.")

    input = Input(Bits)

    single_shard = True

    _file: Replacement

    def prepare(self, stream: Bits) -> None:
        check_writable(self.path)
        self.set_ratio(input=8)

    def start(self) -> None:
        self._file = Replacement(self.path)

    def work(self, bits: Array) -> None:
        self._file.write(np.packbits(bits).tobytes())

    def finish(self, complete: bool) -> None:
        self._file.close(commit=complete)
