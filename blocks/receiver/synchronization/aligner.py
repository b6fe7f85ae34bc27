"""Ideal carrier recovery, from the symbols that were sent."""

import numpy as np
from pydantic import Field

from fiberflow.blocks.detection.references import audit_symbols
from fiberflow.blocks.kernels.moments import error_moments
from fiberflow.blocks.streams.link import Correction
from fiberflow.blocks.streams.signals import Symbols, check_reference
from fiberflow.flowgraph import Array, Block, Count, Input, Output

DEFAULT_WINDOW = 4096
_SHORTEST = 32
"""A shorter window flatters the SNR by more than 0.1 dB."""


class ReferenceAligner(Block):
    """Ideal data-aided carrier phase recovery (CPR) and gain control, by least squares.

    In each window of each polarization, it divides the received symbols y by the complex gain that
    best fits them to the sent symbols x:

        h = Σ y x* / Σ |x|^2

    The result is the reference plus noise that is uncorrelated with it.

    Example:
        >>> sent = b.Modulator(b.QAM(16))(np.random.default_rng(1).integers(2, size=4 * 4096))
        >>> np.allclose(b.ReferenceAligner()(0.5 * np.exp(1j) * sent, sent), sent, atol=1e-3)
        True
    """

    keywords = (
        "data-aided",
        "genie-aided",
        "carrier phase recovery",
        "CPR",
        "least squares",
        "derotation",
    )

    window: Count | None = Field(
        None,
        ge=2,
        description="Number of symbols in each fit. If left out, the waveform's frame or else "
        "4096.",
    )

    input = Input(Symbols)
    reference = Input(Symbols, description="the symbols that were sent")
    output = Output(Symbols)

    _facts: tuple[Symbols, Symbols]

    def prepare(self, stream: Symbols, reference: Symbols) -> Symbols:
        check_reference(stream, reference)
        self._facts = stream, reference
        window = self.window or stream.frame or DEFAULT_WINDOW
        self.set_frames(input=window, reference=window, output=window)
        if self.window and window < _SHORTEST:
            self.warn(
                f"a fit to {window} symbols also removes {100 / window:.0f} % of the noise",
                name="short-window",
                cure=f"take {_SHORTEST} or more",
                parameter="window",
            )
        return stream.but(link=(*stream.link, Correction(scaled=True))) if stream.link else stream

    def audit(self, symbols: Array, reference: Array, aligned: Array | None) -> None:
        audit_symbols(self, self._facts, symbols, reference, steady=False)

    def work(self, symbols: Array, reference: Array) -> Array:
        energy, _, correlation = error_moments(symbols, reference)
        fitted = energy + correlation
        inverse = np.divide(energy, fitted, out=np.ones_like(fitted), where=fitted != 0)
        return np.asarray(symbols * inverse.astype(np.complex64)[..., np.newaxis])
