"""A user's function as a block."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pydantic import Field, field_validator

from fiberflow.blocks.streams.signals import Bits, LLRs, OpticalField, Samples, Symbols
from fiberflow.flowgraph import (
    Array,
    Block,
    Count,
    Decibels,
    FlowgraphError,
    Input,
    Output,
    Stream,
)
from fiberflow.flowgraph.core.errors import BlockFailure


class Apply(Block):
    """Calls a function, or any callable such as a trained model, on each batch of a stream.

    The function gets an array with time last: (frames, polarizations, time) for symbols and fields,
    and (frames, time) for bits and LLRs. It gives one of the same shape and kind. Several threads
    may call it at once. It exists only in Python, since a graph file holds no code.

    A waveform's frame is one period, so a filter should run around it. A stream without frames is
    cut anywhere, unless `frame` is given.
    """

    function: Callable[..., Any] = Field(description="From a batch to a batch.")
    arguments: dict[str, Any] = Field(
        default_factory=dict, description="Keywords for each call, which may be variables."
    )
    frame: Count | None = Field(
        None, ge=1, description="The items along time; the stream's own frame if left out."
    )
    gain: Decibels = Field(0.0, description="By which it changes the power of a waveform's signal.")

    input = Input(Bits, LLRs, Symbols, OpticalField, Stream)
    output = Output(Stream, description="of the input's kind")

    category = "Python"

    _calls_out = True
    _stream: Stream

    @field_validator("function", mode="before")
    @classmethod
    def _is_callable(cls, function: Any) -> Any:
        if isinstance(function, Block):
            raise ValueError("is a block; connect it as it is")
        if isinstance(function, str):
            raise ValueError("comes from Python only; in a file, use a block of your own")
        return function

    def prepare(self, stream: Stream) -> Stream:
        if frame := self.frame or stream.frame:
            self.set_frames(input=frame, output=frame)
        self._stream = stream
        if not isinstance(stream, OpticalField | Samples):
            if self.gain:
                raise FlowgraphError(f"is for waveforms, not for {stream.noun}", parameter="gain")
            return stream
        return stream if stream.power is None else stream.but(power=stream.power + self.gain)

    def work(self, batch: Array) -> Array:
        stream, shape = self._stream, batch.shape
        axes = f"(frames, {'polarizations, ' * (batch.ndim - 2)}time) = {shape}"
        try:
            returned = self.function(batch, **self.arguments)
            result = None if returned is None else np.asarray(returned)
        except Exception as error:
            cause = f"{type(error).__name__}: {error} (on an array of {axes})"
            raise BlockFailure(self.path_in_graph, cause) from error
        if result is None or result.shape != shape:
            got = "nothing" if result is None else f"the shape {result.shape}"
            cause = (
                f"must give an array of {axes}, but gave {got}. To change the rate, write a block"
            )
            raise FlowgraphError(cause, parameter="function")
        kinds = {"u": "biu", "f": "if", "c": "fc"}.get(np.dtype(stream.dtype).kind, "biufc")
        if result.dtype.kind not in kinds:
            cause = (
                f"must give {stream.noun}, not {result.dtype}. To change the kind, write a block"
            )
            raise FlowgraphError(cause, parameter="function")
        return result
