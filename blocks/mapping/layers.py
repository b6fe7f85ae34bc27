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
    """Cuts each message into those of the layers' codes, at the outputs `layer1`, `layer2`, ..."""

    codes: tuple[Code, ...] = Field(
        min_length=1, max_length=MOST_LAYERS, description="One for each layer, all of one length."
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
    """Undoes a LayerSplitter: joins a decoded message from each of `layer1`, `layer2`, ..."""

    layers: Count = Field(ge=1, le=MOST_LAYERS, description="The number of inputs.")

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
