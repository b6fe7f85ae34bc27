"""A user's function as a block."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pydantic import Field, field_validator

from fiberflow.blocks.streams.electrical import Electrical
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
    """Custom processing: calls a Python function, or any callable, on each batch of a stream.

    Use it for digital signal processing (DSP) of your own, or for a trained model. The function
    gets an array with time last: (frames, polarizations, time) for symbols and fields, (frames, 1,
    time) for a real waveform, and (frames, time) for bits and LLRs. It returns one of the same
    shape and kind. Several threads may call it at once. It exists only in Python, since a graph
    file holds no code.

    A waveform's frame is one period, so a filter should use circular convolution. A stream without
    frames is cut anywhere, unless `frame` is given.

    Example:
        >>> attenuator = b.Apply(lambda field: field / 10, gain="-20 dB")
        >>> field = attenuator(np.full(1024, np.sqrt(1e-3), complex), sample_rate=64e9, power=0)
        >>> round(b.PowerMeter()(field).power_dbm)
        -20
    """

    keywords = (
        "custom block",
        "user-defined function",
        "Python function",
        "DSP",
        "neural network",
        "machine learning",
    )

    function: Callable[..., Any] = Field(
        description="Callable that takes a batch and returns one of the same shape and kind."
    )
    arguments: dict[str, Any] = Field(
        default_factory=dict,
        description="Keyword arguments for each call, whose values may be a graph's variables.",
    )
    frame: Count | None = Field(
        None,
        ge=1,
        description="Number of items along the time axis in each call. If left out, the stream's "
        "own frame.",
    )
    gain: Decibels = Field(
        0.0,
        description="Power gain that the function gives a waveform's signal, which blocks "
        "downstream allow for.",
    )

    input = Input(Electrical, Bits, LLRs, Symbols, OpticalField, Stream)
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
        if not isinstance(stream, OpticalField | Samples | Electrical):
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
