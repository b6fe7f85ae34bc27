"""Codes without an end, whose frames are encoded and decoded as one stream."""

from abc import abstractmethod
from collections.abc import Callable
from typing import ClassVar, Protocol

import numpy as np

from fiberflow.blocks.coding.code import Code, Decoded, DecoderSettings, Decoding
from fiberflow.flowgraph import Array


class StreamDecoder(Protocol):
    lag: int
    """The frames that it holds back."""

    def decode(self, received: Array, ends: bool) -> Decoded:
        """The frames that leave its window: all of them, if the stream `ends` here."""


class StreamCode(Code):
    """To `encode` and `decode`, the rows of an array are one stream from its start to its end."""

    _replaces_defaults: ClassVar[tuple[str, ...]] = ("iterations",)
    """Of the Decoder, by `usual_settings`. A stored sweep must tell 50 given from 50 left out."""

    @property
    @abstractmethod
    def memory(self) -> int:
        """Number of earlier frames on which a frame depends; 0 for a block code."""

    @abstractmethod
    def stream_encoder(self) -> Callable[[Array], Array]:
        """A new encoder, which goes on from one call to the next."""

    @abstractmethod
    def stream_decoder(self, settings: DecoderSettings) -> StreamDecoder:
        """A new decoder, likewise."""

    def encode(self, messages: Array) -> Array:
        return self.stream_encoder()(messages)

    def decoder(self, settings: DecoderSettings) -> Decoding:
        return lambda received: self.stream_decoder(settings).decode(received, True)


def endless(code: Code) -> StreamCode | None:
    return code if isinstance(code, StreamCode) and code.memory else None


class Waiting:
    """Rows that wait for the output that they belong to."""

    def __init__(self) -> None:
        self._rows: Array | None = None

    def __len__(self) -> int:
        return 0 if self._rows is None else len(self._rows)

    def exchange(self, rows: Array, count: int) -> Array:
        """Takes new rows, and gives the `count` oldest."""
        if self._rows is not None and len(self._rows):
            rows = np.concatenate([self._rows, rows])
        self._rows = rows[count:].copy()
        return rows[:count]
