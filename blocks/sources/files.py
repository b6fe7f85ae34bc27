"""The bytes of a file as bits, the most significant first."""

import io
import os
import re
from typing import BinaryIO

import numpy as np
from pydantic import Field

from fiberflow.blocks.sources.random_bits import random_bits
from fiberflow.blocks.streams.signals import Bits
from fiberflow.flowgraph import Array, FlowgraphError, InputPath, Output, Source
from fiberflow.flowgraph.core.errors import Place
from fiberflow.flowgraph.core.file_io import read_text


class FileSource(Source):
    """Streams a file's bytes as bits, the most significant bit (MSB) first.

    The run ends with the file. Real files are far from random, so put a `Scrambler` after it on any
    link whose power matters.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("message.txt").write_text("A")  # 0x41
        >>> graph = ff.Flowgraph()
        >>> graph.connect(b.FileSource("message.txt", name="file"), b.FileSink("copy.txt"))
        >>> graph.record("file")["file"].tolist()
        [0, 1, 0, 0, 0, 0, 0, 1]
    """

    keywords = ("read file", "binary file", "payload", "bit pattern", "data source")

    path: InputPath = Field(description="Path of the file to send.")
    digits: bool = Field(
        False,
        description="Whether the file is a text of zeros and ones, such as a CSV, rather than "
        "bytes.",
    )

    output = Output(Bits)

    finite = True
    single_shard = True

    _file: BinaryIO
    _digits: bytes

    def prepare(self) -> Bits:
        if self.path.is_dir() or not os.access(self.path, os.R_OK):
            why = "is not a file that can be read" if self.path.exists() else "does not exist"
            raise FlowgraphError(f"{self.path} {why}", parameter="path")
        self.set_ratio(output=1 if self.digits else 8)
        self._digits = self._read_digits() if self.digits else b""
        return Bits(origin=self.path_in_graph)

    def _read_digits(self) -> bytes:
        text = read_text(self.path, numbers_only=True)
        if wrong := re.search(r'[^01\s,;"]', text):
            place = Place(self.path, text.count("\n", 0, wrong.start()) + 1)
            raise FlowgraphError(f"'{wrong[0]}' is no bit", place=place)
        return re.sub("[^01]", "", text).encode()

    def start(self) -> None:
        self._file = io.BytesIO(self._digits) if self.digits else self.path.open("rb")

    def work(self, count: int) -> Array:
        data = np.frombuffer(self._file.read(count), np.uint8)
        return (data & 1 if self.digits else np.unpackbits(data))[np.newaxis]

    def filler(self, count: int) -> Array:
        return random_bits(count if self.digits else 8 * count, self.rng)

    def finish(self, complete: bool) -> None:
        self._file.close()
