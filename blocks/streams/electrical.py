"""Real waveforms: the drive of an intensity modulator, and what a photodiode gives."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.streams.signals import Complex
from fiberflow.flowgraph import Array, FlowgraphError, Stream


@dataclass(frozen=True, kw_only=True)
class Electrical(Complex):
    """Stream of real electrical samples, as in direct detection, shaped (frames, 1, time).

    The waveform is periodic over each frame if it has frames, and otherwise continuous. Its lowest
    level carries the bits 00, as in IEEE 802.3, so it falls where a `PAM` symbol rises. Where a
    block also takes complex samples, the fact `unit` marks an array as this kind.

    Example:
        >>> b.Electrical(sample_rate=100e9, unit="A").summary()
        'a real waveform in A, 100 GS/s'
    """

    noun = "a real waveform"
    dtype = np.float32

    unit: str = ""
    """Of the samples: `V`, `A` or `W`; none for a drive, or where it is unknown."""

    def summary(self) -> str:
        text = Stream.summary(self).replace(
            self.noun, self.noun + f" in {self.unit}" * bool(self.unit)
        )
        return text + (f", {self.sample_rate / 1e9:g} GS/s" if self.sample_rate else "")

    @classmethod
    def is_told_by(cls, facts: dict[str, Any]) -> bool:
        return "unit" in facts

    @classmethod
    def adopt(cls, array: Array, facts: dict[str, Any]) -> tuple[Self, Array]:
        if array.dtype.kind == "c":
            cure = "give its real part, or for an optical field its power abs(field)**2"
            raise FlowgraphError(f"needs a real waveform, and this array is complex; {cure}")
        if array.ndim > 1 and array.shape[-2] != 1:
            axes = "(time) or (frames, 1, time)"
            raise FlowgraphError(
                f"a real waveform has the axes {axes}, not the shape {array.shape}"
            )
        if (unit := facts.get("unit", "")) not in ("", "V", "A", "W"):
            cause = f"should be V, A or W, not {unit!r}; convert the samples"
            raise FlowgraphError(cause, parameter="unit")
        return super().adopt(array, facts)

    def level(self, batch: Array) -> None:
        """Its facts promise no level."""

    def conform(self, batch: Array) -> Array:
        return np.ascontiguousarray(batch.real, np.float32)


def has_real_points(constellation: SignalSet) -> bool:
    return constellation.dimensions == 1 and abs(constellation.points.imag).max() <= 1e-6


def real_levels(constellation: SignalSet) -> Array:
    """The points, by label, of a constellation that an intensity can carry."""
    if not has_real_points(constellation):
        raise FlowgraphError(f"{constellation} is complex, and a real waveform carries a PAM")
    return np.asarray(constellation.points[constellation.by_label, 0].real, np.float32)
