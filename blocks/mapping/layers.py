"""Shares a message among the layers of a multilevel code, and joins it again."""

from fractions import Fraction
from typing import Any

import numpy as np
from pydantic import Field

from fiberflow.blocks.coding.code import Code
from fiberflow.blocks.streams.signals import Bits, known
from fiberflow.flowgraph import Array, Count, FlowgraphError, Input, Output
from fiberflow.flowgraph.core.block import NumberedPorts

MOST_LAYERS = 16


def layer_names(count: int) -> list[str]:
    return [f"layer{number}" for number in range(1, count + 1)]


class LayerSplitter(NumberedPorts):
    """Demultiplexer for multilevel coding (MLC): splits a message among the component codes.

    The outputs `layer1`, `layer2`, … take consecutive parts of each message, each as long as the k
    of its code. Follow each with the `Encoder` of that code.

    Example:
        >>> splitter = b.LayerSplitter([b.BCH(n=7, k=1), b.BCH(n=7, k=4)])
        >>> {port: bits.tolist() for port, bits in splitter.apply([1, 0, 0, 1, 1]).items()}
        {'layer1': [1], 'layer2': [0, 0, 1, 1]}
    """

    keywords = ("multilevel coding", "MLC", "component codes", "bit demultiplexer")

    codes: tuple[Code, ...] = Field(
        min_length=1,
        max_length=MOST_LAYERS,
        description="Component code of each layer; all have the same length in bits.",
    )

    input = Input(Bits)

    def model_post_init(self, context: Any) -> None:
        if len(lengths := {code.n for code in self.codes}) > 1:
            listed = ", ".join(str(code.n) for code in self.codes)
            cause = f"send {listed} bits; give all the same length, such as {max(lengths)}"
            raise FlowgraphError(cause, parameter="codes")

    def outputs(self) -> dict[str, Output]:
        return dict.fromkeys(layer_names(len(self.codes)), Output(Bits))

    def prepare(self, stream: Bits) -> tuple[Bits, ...]:
        sizes = [code.k for code in self.codes]
        self.set_frames(input=sum(sizes), **dict(zip(self.outputs(), sizes, strict=True)))
        return tuple(stream.but(frame=size) for size in sizes)

    def work(self, messages: Array) -> tuple[Array, ...]:
        return tuple(np.split(messages, np.cumsum([code.k for code in self.codes[:-1]]), axis=1))


class LayerJoiner(NumberedPorts):
    """Multiplexer for multilevel coding (MLC): joins the decoded messages of the layers.

    It is the inverse of a `LayerSplitter`, and takes one message from each of the inputs `layer1`,
    `layer2`, … in turn.

    Example:
        >>> graph, joiner = ff.Flowgraph(), b.LayerJoiner(layers=2)
        >>> splitter = b.LayerSplitter([b.BCH(n=7, k=1), b.BCH(n=7, k=4)])
        >>> graph.connect(bits := b.RandomBits(), splitter)
        >>> graph.connect(splitter.layer1, joiner.layer1)
        >>> graph.connect(splitter.layer2, joiner.layer2)
        >>> np.array_equal(*graph.record(bits, joiner, length=100).values())
        True
    """

    keywords = ("multilevel coding", "MLC", "multistage decoding", "bit multiplexer")

    layers: Count = Field(
        ge=1, le=MOST_LAYERS, description="Number of layers, each with its own input."
    )

    output = Output(Bits)

    def inputs(self) -> dict[str, Input]:
        return dict.fromkeys(layer_names(self.layers), Input(Bits))

    def prepare(self, *streams: Bits) -> Bits:
        sizes = [known("frame", s.frame, cure="take each layer from its Decoder") for s in streams]
        self.set_frames(output=sum(sizes), **dict(zip(self.inputs(), sizes, strict=True)))
        rate = streams[0].code_rate if streams[0].codes else Fraction(1)
        return streams[0].but(frame=sum(sizes), code_rate=rate)

    def work(self, *messages: Array) -> Array:
        return np.concatenate(messages, axis=1)
