"""Digests of what codes and interleavers do, which the same parameters and seed must keep."""

import hashlib

import numpy as np

from fiberflow import blocks as b

CODES = [
    "AR4JA(rate='1/2', lift=64)",
    "AR4JA(rate='4/5', lift=100, seed=3)",
    "AR4JA(rate='2/3', lift=1024)",
    "Protograph(base=[[1, 2, 1], [3, 2, 3]], lift=50, seed=1)",
    "Protograph(base=[[1, 2, 1], [3, 2, 3]], lift=50, lifting='random')",
    "SpatiallyCoupled(components=[[1, 2, 1], [3, 2, 3]], positions=6, lift=40)",
    "QuasiCyclic(rows=3, columns=6, size=61, girth=8)",
    "IrregularLDPC(n=600, variable_degrees={2: 0.3, 3: 0.3, 8: 0.4}, check_degrees={7: 1})",
    "LDPC(matrix=[[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])",
    "ReedSolomon(n=255, k=239)",
    "ReedSolomon(n=544, k=514)",
    "BCH(n=1023, k=983)",
    "Concatenated(outer=BCH(n=3860, k=3824), inner=BCH(n=2040, k=1930), outer_words=8)",
    "Convolutional(generators=[171, 133], k=100)",
    "Convolutional(generators=[147, 135], recursive=True, k=98, puncturing=[[1, 1], [1, 0]])",
    "TrellisCode(constellation=QAM(order=16), states=8, symbols=50)",
]
CODE, SHAPED = "AR4JA(rate='5/6', lift=64)", "QAM(order=64, entropy=5.5)"
CHAINS = [
    *(f"Encoder(code={code})," for code in CODES),
    "Interleaver(order='random', rows=4, columns=50, seed=2),",
    "Interleaver(rows=4, columns=50, symbol_bits=2),",
    "Scrambler(frame=500, seed=4),",
    f"Encoder(code={CODE}), BitMapper(order='random', seed=5)",
    f"Encoder(code={CODE}), BitMapper(constellation=QAM(order=16), assignment=[[1, 0], [0, 1]])",
    f"DistributionMatcher(constellation={SHAPED}, code={CODE}), Encoder(code={CODE}), BitMapper()",
]


def digest(chain):
    """Of the first bits that a chain of blocks, written as Python, makes of a fixed pattern."""
    from fiberflow.flowgraph import Flowgraph, Input, Output, Sink, Source

    seen = []

    class Pattern(Source):
        output = Output(b.Bits)
        finite = single_shard = True

        def start(self):
            content = hashlib.shake_128(b"fiberflow").digest(20_000)
            self._left = np.unpackbits(np.frombuffer(content, np.uint8))

        def work(self, count):
            bits, self._left = self._left[:count], self._left[count:]
            return bits[np.newaxis]

    class Keeper(Sink):
        input = Input(b.Bits)

        def work(self, bits):
            seen.append(bits.ravel().copy())

    graph = Flowgraph()
    graph.connect(Pattern(), *eval(chain, dict(vars(b))), Keeper())
    graph.run()
    return hashlib.sha256(np.concatenate(seen)[:100_000].tobytes()).hexdigest()[:24]
