"""The bytes of a file as bits, the most significant first, and back."""

import os
from typing import BinaryIO

import numpy as np
from pydantic import Field

from fiberflow.blocks.sources.random_bits import random_bits
from fiberflow.blocks.streams import Bits
from fiberflow.flowgraph import FlowgraphError, Input, Output, Sink, Source
from fiberflow.flowgraph.files import Replacement, check_writable
from fiberflow.flowgraph.parameters import InputPath, OutputPath
from fiberflow.flowgraph.stream import Array


class FileSource(Source):
    """Streams a file's bytes as bits, the most significant first. The run ends with the file.

    Real files are far from random, so put a Scrambler after it on any link whose power matters.
    """

    path: InputPath = Field(description="The file to send.")

    output = Output(Bits)

    finite = True
    single_shard = True

    _file: BinaryIO

    def prepare(self) -> Bits:
        if self.path.is_dir() or not os.access(self.path, os.R_OK):
            why = "is not a file that can be read" if self.path.exists() else "does not exist"
            raise FlowgraphError(f"{self.path} {why}", parameter="path")
        self.set_ratio(output=8)
        return Bits()

    def start(self) -> None:
        self._file = self.path.open("rb")

    def work(self, count: int) -> Array:
        return np.unpackbits(np.frombuffer(self._file.read(count), np.uint8))[np.newaxis]

    def filler(self, count: int) -> Array:
        return random_bits(8 * count, self.rng)

    def finish(self, complete: bool) -> None:
        self._file.close()


class FileSink(Sink):
    """Writes bits as bytes, the most significant first.

    The file takes its place when the run completes; one that fails or is interrupted leaves an
    older file of that name as it was.
    """

    path: OutputPath = Field(description="The file to write.")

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
