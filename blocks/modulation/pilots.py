"""Known symbols among the data, for carrier recovery."""

import numpy as np
from pydantic import Field

from fiberflow.blocks.streams.framing import Framing
from fiberflow.blocks.streams.signals import Symbols
from fiberflow.flowgraph import Array, Block, Count, Input, Output

PILOTS = 32
"""The period of the pilot sequence."""


def pilot_symbols(polarizations: int, count: int) -> Array:
    """QPSK of unit energy."""
    turns = np.random.default_rng(0).integers(4, size=(2, PILOTS))[:polarizations] + 0.5
    return np.tile(np.exp(0.5j * np.pi * turns).astype(np.complex64), count // PILOTS)


class PilotInserter(Block):
    """Inserts pilot symbols for pilot-aided carrier phase recovery (CPR).

    Every `spacing`-th time slot, from the first, is a known QPSK symbol of unit energy. A
    `PhaseRecovery` removes them. An Eb/N0 downstream counts the pilots' energy.

    Example:
        >>> data = b.Modulator(b.QAM(16))(np.random.default_rng(1).integers(2, size=4 * 992))
        >>> sent = b.PilotInserter(spacing=32)(data)
        >>> len(data), len(sent), np.array_equal(sent[1:32], data[:31])
        (992, 1024, True)
    """

    keywords = ("pilot symbols", "pilot-aided", "carrier phase recovery", "CPR", "pilot overhead")

    spacing: Count = Field(
        32,
        ge=2,
        le=2**16,
        description="Pilot period: the number of symbols from one pilot to the next.",
    )

    input = Input(Symbols)
    output = Output(Symbols)

    def prepare(self, stream: Symbols) -> Symbols:
        self.set_ratio(input=(self.spacing - 1) * PILOTS, output=self.spacing * PILOTS)
        bits = stream.bits_per_symbol and stream.bits_per_symbol * (self.spacing - 1) / self.spacing
        return stream.but(frame=None, pilot_spacing=self.spacing, bits_per_symbol=bits)

    def work(self, symbols: Array) -> Array:
        runs = symbols.reshape(*symbols.shape[:2], -1, self.spacing - 1)
        result = np.empty((*runs.shape[:3], self.spacing), np.complex64)
        result[..., 0], result[..., 1:] = pilot_symbols(*runs.shape[1:3]), runs
        return result.reshape(*symbols.shape[:2], -1)


class PilotFramer(Block):
    """Builds frames for pilot-aided digital signal processing (DSP): preamble, pilots and payload.

    Each frame starts with a known QPSK preamble. After it, every `spacing`-th symbol is a pilot,
    and the others are payload. A `PilotReceiver` takes such frames.

    The defaults spend 4.6 % of the symbols on preamble and pilots, as Mazur et al. 2019 do. An
    Eb/N0 downstream counts their energy.

    Example:
        >>> payload = b.Modulator(b.QAM(4))(np.random.default_rng(1).integers(2, size=2 * 31248))
        >>> frame = b.PilotFramer()(payload)
        >>> len(frame), round(1 - len(payload) / len(frame), 3)
        (32768, 0.046)
    """

    keywords = (
        "pilot-aided DSP",
        "pilot symbols",
        "preamble",
        "training sequence",
        "framing",
        "pilot overhead",
    )

    frame: Count = Field(
        32768,
        ge=256,
        le=2**20,
        description="Number of symbols per frame: the preamble, and 8 or more whole pilot periods.",
    )
    preamble: Count = Field(
        512, ge=128, description="Number of known symbols at the start of each frame."
    )
    spacing: Count = Field(
        32,
        ge=2,
        le=1024,
        description="Pilot period: the number of symbols from one pilot to the next.",
    )
    seed: Count = Field(0, ge=0, description="Seed of the pseudorandom preamble and pilots.")

    input = Input(Symbols)
    output = Output(Symbols)

    _framing: Framing

    def model_post_init(self, context: object) -> None:
        self._framing = Framing(self.frame, self.preamble, self.spacing, self.seed)

    def prepare(self, stream: Symbols) -> Symbols:
        payload = len(self._framing.payload_places)
        self.set_frames(input=payload, output=self.frame)
        bits = stream.bits_per_symbol and stream.bits_per_symbol * payload / self.frame
        return stream.but(frame=self.frame, framing=self._framing, bits_per_symbol=bits)

    def work(self, symbols: Array) -> Array:
        framing, frames = self._framing, np.empty((*symbols.shape[:2], self.frame), np.complex64)
        frames[..., framing.known_places] = framing.known[: symbols.shape[1]]
        frames[..., framing.payload_places] = symbols
        return frames
