"""Wires the blocks of a multilevel code."""

from collections.abc import Sequence
from typing import Literal

from fiberflow import blocks as b
from fiberflow.blocks.coding.algebraic.reed_solomon_bch import AlgebraicCode
from fiberflow.blocks.coding.code import Code, Uncoded
from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.design.arguments import check_choice, check_type
from fiberflow.design.multilevel.layers import check_codes
from fiberflow.flowgraph import Block, Flowgraph
from fiberflow.flowgraph.core.lifecycle import walk

Decoding = Literal["multistage", "soft", "parallel"]


def multilevel_graph(
    constellation: SignalSet,
    codes: Sequence[Code],
    channel: Block | Sequence[Block],
    *,
    decoding: Decoding = "multistage",
    polarizations: int = 1,
) -> Flowgraph:
    """Build the flowgraph of a link with multilevel coding (MLC) (Imai and Hirakawa 1977).

    The counter `ber` measures whole blocks, and `ber1`, `ber2`, … the messages of each layer. A run
    stops at 100 block errors or 10^8 bits. After an `NLPNChannel`, the demapper uses the exact
    density. The kinds of decoding are:
    - `multistage`: multistage decoding (MSD), which passes each layer's hard decisions on.
    - `soft`: passes on extrinsic log-likelihood ratios (LLRs), where a decoder has them.
    - `parallel`: parallel independent decoding (PID), which passes nothing on.

    Args:
        constellation: Constellation whose label bit i is layer i, such as a `Partitioned`.
        codes: Component code of each layer; all have the same length in bits.
        channel: Block, or sequence of blocks, between the modulator and the demapper.
        decoding: Kind of decoding: `multistage`, `soft` or `parallel`.
        polarizations: Number of polarizations, 1 or 2.

    Returns:
        The `Flowgraph`, ready to run or to save.

    Example:
        >>> qam = b.Partitioned(b.QAM(16))
        >>> codes = design.allocate_rates(qam, rate=3.5, es_n0=17)
        >>> graph = design.multilevel_graph(qam, codes, b.AWGN(es_n0=17))
        >>> graph.run(bits=1e5, seed=1)["ber"].errors
        0
    """
    check_codes(constellation, codes)
    check_choice("decoding", decoding, ("multistage", "soft", "parallel"))
    chain = list(channel) if isinstance(channel, Sequence) else [channel]
    for block in chain:
        check_type("channel", block, Block, "AWGN(es_n0=15)")
    exact = any(isinstance(block, b.NLPNChannel) for block in walk(chain))
    demapper = b.SoftDemapper(name="demapper", density="nlpn" if exact else "gaussian")
    graph = Flowgraph(f"Multilevel coding in {len(codes)} layers")
    modulator = b.MultilevelModulator(
        name="modulator", constellation=constellation, polarizations=polarizations
    )
    graph.connect(
        b.RandomBits(name="bits"), splitter := b.LayerSplitter(name="splitter", codes=codes)
    )
    for number, code in enumerate(codes, 1):
        encoder, port = b.Encoder(name=f"encoder{number}", code=code), f"layer{number}"
        graph.connect(getattr(splitter, port), encoder, getattr(modulator, port))
    graph.connect(modulator, *chain, demapper)
    graph.connect(chain[-1] if chain else modulator, b.ScatterScope(name="received"))
    joiner, source = b.LayerJoiner(name="joiner", layers=len(codes)), "demapper.likelihoods"
    decided = None
    for number, code in enumerate(codes, 1):
        hard = isinstance(code, AlgebraicCode | Uncoded)
        stage = b.LayerDemapper(name=f"layer{number}", method="max-log" if hard else "exact")
        decoder, counter = b.Decoder(name=f"decoder{number}"), b.ErrorCounter(name=f"ber{number}")
        graph.connect(source, stage, decoder, getattr(joiner, f"layer{number}"))
        if decided:
            graph.connect(decided, stage.decided)
        graph.connect(decoder, counter)
        graph.connect(f"splitter.layer{number}", counter.reference)
        source = f"layer{number}.subset"
        if decoding != "parallel":
            soft = decoding == "soft" and code.gives_llrs(next(iter(code.soft_algorithms), ""))
            decided = decoder.extrinsic if soft else decoder.codeword
    graph.connect(joiner, ber := b.BERScope(name="ber"))
    graph.connect("bits", ber.reference)
    graph.stop_at(counter="ber", bits=10**8, frame_errors=100)
    return graph
