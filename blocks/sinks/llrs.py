"""Keeps a link's LLRs, so that any code can be tried on them later."""

import numpy as np
from pydantic import Field

from fiberflow.blocks.detection.references import audit_bits
from fiberflow.blocks.formats.llr_files import write_llrs
from fiberflow.blocks.formats.writers import check_suffix
from fiberflow.blocks.streams.signals import Bits, LLRs, known
from fiberflow.flowgraph import Array, FlowgraphError, Input, OutputPath, Sink


class LLRSink(Sink):
    """Saves a demapper's log-likelihood ratios (LLRs) and the bits sent, for a `RecordedChannel`.

    It goes straight after the `SoftDemapper`. The file holds `llrs` and `bits`, each with a row for
    a time slot: the bits of its labels, of x and then of y. They stay in memory until the run ends.

    Example:
        >>> graph = ff.Flowgraph()
        >>> graph.connect(b.RandomBits(), b.Modulator(b.QAM(64)), b.AWGN(es_n0=16))
        >>> graph.connect("awgn", b.SoftDemapper(), b.LLRSink("llrs.npz"))
        >>> _ = graph.connect_references(), graph.run(bits=6e4)
        >>> np.load("llrs.npz")["llrs"].shape[1]
        6
    """

    keywords = ("save LLRs", "soft information", "offline FEC", "post-FEC prediction")

    path: OutputPath = Field(description="Path of the file, which ends in .npz.")

    input = Input(LLRs)
    reference = Input(Bits, description="the bits that entered the modulator")

    single_shard = True

    _facts: tuple[LLRs, Bits]
    _width: int
    _kept: list[tuple[Array, Array]]

    def prepare(self, stream: LLRs, reference: Bits) -> None:
        check_suffix(self.path, (".npz",), "a file of LLRs")
        points = known("constellation", stream.constellation, cure="it needs a SoftDemapper")
        if stream.decoded or {stream.reorderings, reference.reorderings} != {
            stream.label_reorderings
        }:
            raise FlowgraphError(
                "needs the LLRs straight from the demapper, and the bits as they entered the "
                "modulator, so that each keeps its bit level"
            )
        self._facts, self._width = (stream, reference), points.slot(stream.polarizations).bits
        self.set_ratio(input=self._width, reference=self._width)

    def audit(self, llrs: Array, bits: Array) -> None:
        audit_bits(self, self._facts, llrs < 0, bits)

    def start(self) -> None:
        self._kept = []

    def work(self, llrs: Array, bits: Array) -> None:
        self._kept.append((llrs.flatten(), bits.flatten()))

    def finish(self, complete: bool) -> None:
        if complete and not self._kept:
            raise FlowgraphError("got no LLRs to write")
        if complete:
            parts = (np.concatenate(part) for part in zip(*self._kept, strict=True))
            rows = (part[: len(part) // self._width * self._width] for part in parts)
            write_llrs(self.path, *(part.reshape(-1, self._width) for part in rows))
