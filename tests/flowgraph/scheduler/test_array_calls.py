import numpy as np
import pytest
from support import HAMMING

from fiberflow import blocks as b
from fiberflow.flowgraph import FlowgraphError

QPSK = b.QAM(order=4)
CODE = b.LDPC(matrix=HAMMING)


@pytest.mark.parametrize(
    ("block", "given", "expected"),
    [
        (b.Encoder(code=CODE), (8,), (14,)),
        (b.Encoder(code=CODE), (3, 4), (3, 7)),
        (b.Encoder(code=CODE), (3, 8), (3, 14)),
        (b.Modulator(constellation=QPSK), (8,), (4,)),
        (b.Modulator(constellation=QPSK, polarizations=2), (8,), (2, 2)),
        (b.Modulator(constellation=QPSK), (3, 8), (3, 1, 4)),
        (b.Slicer(constellation=QPSK), (2, 5), (20,)),
        (b.Slicer(constellation=QPSK), (3, 2, 5), (3, 20)),
        (b.AWGN(es_n0=3), (1, 5), (1, 5)),
    ],
)
def test_a_result_is_shaped_like_the_argument(block, given, expected):
    assert block(np.zeros(given)).shape == expected


def test_every_call_draws_fresh_noise_unless_seeded():
    channel, silence = b.AWGN(es_n0=0), np.zeros(8)
    assert (channel(silence) != channel(silence)).all()
    assert (channel(silence, seed=1) == channel(silence, seed=1)).all()


def test_the_argument_is_left_alone():
    field = np.full((2, 256), 0.1 + 0j)
    field.flags.writeable = False
    assert b.FiberSpan(length=5)(field, sample_rate="80 GHz").dtype == np.complex128


def test_a_sink_gives_its_result_and_apply_every_output():
    assert b.ErrorCounter()([0, 1, 1], reference=[0, 0, 1]).errors == 1
    outputs = b.Decoder(code=CODE).apply(np.full(7, 2.0))
    assert list(outputs) == ["output", "posterior", "extrinsic", "valid", "codeword"]


@pytest.mark.parametrize(
    ("block", "arguments", "facts", "message"),
    [
        (b.Encoder(code=CODE), [np.zeros(6)], {}, "must be a multiple of 4, not 6"),
        (b.Encoder(code=CODE), [[0, 1, 2, 0]], {}, "bits are 0 or 1, not 2"),
        (b.Encoder(code=CODE), [[]], {}, "empty"),
        (b.Encoder(code=CODE), ["0101"], {}, "needs bits"),
        (b.Decoder(code=CODE), [[1.0] * 6 + [np.nan]], {}, r"value at \[6\] is not finite"),
        (b.Decoder(code=CODE), [[0, 1, 0, 1, 0, 0, 0]], {}, "needs LLRs, not bits"),
        (b.Decoder(code=CODE), [np.ones(7, complex)], {}, "not an array of complex"),
        (b.FiberSpan(length=1), [np.ones(8)], {}, "give sample_rate"),
        (b.FiberSpan(length=1), [np.ones(8)], {"samplerate": 1}, "did you mean 'sample_rate'"),
        (b.FiberSpan(length=1), [np.ones(8)], {"sample_rate": -1}, "positive"),
        (b.FiberSpan(length=1), [np.ones((8, 2))], {"sample_rate": 1}, "8 polarizations"),
        (b.ErrorCounter(), [[0, 1], [0, 1, 1]], {}, "'reference' must be 2, not 3"),
        (b.ErrorCounter(), [[0, 1]], {}, "needs an array of bits for 'reference'"),
        (b.SNRMeter(), [np.ones((2, 4)), np.ones(4)], {}, "2 polarizations and the reference 1"),
    ],
)
def test_a_bad_array_never_reaches_a_kernel(block, arguments, facts, message):
    with pytest.raises(FlowgraphError, match=message):
        block(*arguments, **facts)
