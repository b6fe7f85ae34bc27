"""Test patterns as a source."""

import numpy as np
from pydantic import Field

from fiberflow.blocks.dsp.patterns import REGISTERS, Pattern, one_period, period_of
from fiberflow.blocks.streams.signals import Bits
from fiberflow.flowgraph import Array, Output, Source
from fiberflow.flowgraph.core.lifecycle import key_of

_KEPT_WHOLE = 2**17


class PRBS(Source):
    """Pseudorandom binary sequence (PRBS), or a PAM4 test pattern of IEEE 802.3, as endless bits.

    A PRBSn repeats after 2^n − 1 bits. `PRBS13Q`, `PRBS31Q` and the stress pattern `SSPRQ` are for
    a `Modulator` with `PAM(4)`: their pairs 00, 01, 11 and 10 are the levels 0 to 3.

    A `PulseShaper` makes its frames of whole periods, up to those of PRBS15 and SSPRQ. These
    patterns start anew in each shard (an independently seeded part of a run). Longer ones start at
    their beginning in the first shard, and at a random place in the others.

    Example:
        >>> graph = ff.Flowgraph()
        >>> graph.connect(b.PRBS("PRBS13Q", name="pattern"), b.BitScope())
        >>> first, second = graph.record("pattern", length=20)["pattern"].reshape(-1, 2).T
        >>> (2 * first + (first ^ second)).tolist()  # the levels
        [1, 0, 3, 1, 3, 2, 0, 2, 2, 0]
    """

    keywords = (
        "pseudorandom binary sequence",
        "test pattern",
        "PRBS13Q",
        "PRBS31Q",
        "SSPRQ",
        "LFSR",
    )

    pattern: Pattern = Field(description="Name of the binary sequence or of the PAM4 pattern.")

    output = Output(Bits)

    _state: int
    """The place in a short pattern, or the register of a long one."""

    def prepare(self) -> Bits:
        return Bits(origin=self.path_in_graph, period=period_of(self.pattern))

    def start(self) -> None:
        self._state = 0
        if period_of(self.pattern) > _KEPT_WHOLE:
            register = REGISTERS[self.pattern]
            place = int(self.rng.integers(register.period)) if key_of(self)[1] > 0 else 0
            self._state = register.state_at(place)

    def work(self, count: int) -> Array:
        if (period := period_of(self.pattern)) > _KEPT_WHOLE:
            bits, self._state = REGISTERS[self.pattern].run(self._state, count)
        else:
            bits = np.resize(np.roll(one_period(self.pattern), -self._state), count)
            self._state = (self._state + count) % period
        return bits[np.newaxis]
