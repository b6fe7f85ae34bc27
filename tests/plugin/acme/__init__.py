"""A plug-in, made from exported names alone: a code, a constellation, a block and a scope."""

from dataclasses import dataclass, field

import numpy as np
from pydantic import Field

from fiberflow import blocks as b
from fiberflow.flowgraph import (
    FIXED,
    Block,
    Count,
    FlowgraphError,
    Input,
    InputPath,
    Line,
    Output,
    Picture,
    Sink,
)

__all__ = ["AmplitudeScope", "Antipodal", "Repeater", "Rotator"]


class Repeater(b.Code):
    """Sends each bit n times."""

    n: Count = Field(3, ge=1, description="The copies.")
    k = 1

    def encode(self, messages):
        return messages.repeat(self.n, axis=1)

    def decode(self, llrs):
        return llrs.sum(axis=1, keepdims=True) < 0

    def posterior(self, llrs):
        return llrs.sum(axis=1, keepdims=True).repeat(self.n, axis=1)


class Antipodal(b.SignalSet):
    """Two points on the imaginary axis."""

    def define(self):
        return [3j, -3j], [0, 1]


@b.kernel
def _rotate(symbols, turn, result):
    for index in range(len(symbols)):
        result[index] = symbols[index] * turn


class Rotator(Block):
    """Turns the symbols by the angle in a file."""

    path: InputPath = Field(description="Holds the angle, in radians.")

    input = Input(b.Symbols)
    output = Output(b.Symbols)

    category = "Channels"

    def prepare(self, stream):
        try:
            self._turn = np.exp(1j * float(self.path.read_text()))
        except ValueError:
            raise FlowgraphError("should hold one number", parameter="path") from None
        return stream

    def work(self, symbols):
        result = np.empty_like(symbols)
        _rotate(symbols.ravel(), self._turn, result.ravel())
        return result


@dataclass(frozen=True, repr=False, eq=False)
class Amplitudes(Picture):
    edges: np.ndarray = field(metadata=FIXED)
    counts: np.ndarray

    def panels(self):
        centres = (self.edges[1:] + self.edges[:-1]) / 2
        return [Line("{name}", "Amplitude", "Symbols", centres, self.counts, steps=True)]


class AmplitudeScope(Sink):
    """A histogram of the amplitudes."""

    input = Input(b.Symbols)

    is_scope = True

    def start(self):
        self.work(np.zeros(0))

    def work(self, symbols):
        counts, edges = np.histogram(abs(symbols), 50, (0, 5))
        self.report(Amplitudes(edges, counts))
