import hashlib

import numpy as np
import pytest
from scipy import stats
from support import caught, coded, counted, rows_of, standard_sequence

from fiberflow import blocks as b
from fiberflow.flowgraph import Flowgraph, FlowgraphError, load

HAMMING, BCH64 = b.BCH(n=32, k=26), b.BCH(n=64, k=51)
STAIRS, PRODUCT = b.Staircase(BCH64), b.ProductCode(BCH64)
ROW, BIT = np.indices((32, 32))
DIAGONAL = b.Zipper(BCH64, index_map=np.dstack([BIT + 1, BIT]))


def eb_n0_at(code, input_ber):
    return 10 * np.log10(stats.norm.isf(input_ber) ** 2 / 2 * code.n / code.k)


def patterns(code, probability, **options):
    graph = Flowgraph()
    graph.connect(b.ErrorPatterns(code, probability=probability, name="ber", **options))
    return graph


def are_words(rows):
    return np.array_equal(BCH64.encode(rows[:, :51]), rows)


def test_rows_and_columns_are_component_words(rng):
    message = rng.integers(2, size=(51, 51))
    square = b.Encoder(PRODUCT)(message.ravel()).reshape(64, 64)
    assert np.array_equal(square[:51, :51], message)
    assert are_words(square)
    assert are_words(square.T)
    messages = rng.integers(2, size=(5, STAIRS.k))
    blocks = b.Encoder(STAIRS)(messages).reshape(5, 32, 32)
    assert np.array_equal(blocks[..., :19].reshape(5, -1), messages)
    for before, block in zip([0 * blocks[0], *blocks], blocks, strict=False):
        assert are_words(np.hstack([before.T, block]))
    as_zipper = b.Zipper(BCH64, index_map=np.dstack([ROW + 32 - BIT, ROW]))
    assert np.array_equal(b.Encoder(as_zipper)(messages).ravel(), blocks.ravel())
    rows = np.vstack([0 * blocks[0], b.Encoder(DIAGONAL)(messages).reshape(-1, 32)])
    copies = rows[np.arange(32, 192)[:, None] - BIT[0] - 1, BIT[0]]
    assert are_words(np.hstack([copies, rows[32:]]))


def test_the_named_encoders_meet_the_digests_of_independent_ones():
    def digest(code, frames):
        words = b.Encoder(code)(standard_sequence(frames * code.k)).reshape(frames, -1)
        return hashlib.sha256(np.packbits(words[-1 if frames < 4 else slice(None)])).hexdigest()[
            :16
        ]

    assert digest(b.OFEC(), 42) == "2876a7dbcb3d8432"
    assert digest(b.G709Staircase(), 3) == "119f38770042887a"


def test_the_component_of_g709_meets_the_vectors():
    wanted = [int(mask, 16) for row in rows_of("vectors/g709_2_parity_masks.txt") for mask in row]
    masks = b.G709Staircase().structure()[1].masks
    assert [int(f"{mask:032b}"[::-1], 2) for mask in masks] == wanted


def test_ibdd_equals_decoding_all_rows_and_then_all_columns(rng):
    code, component = (
        b.ProductCode(b.BCH(n=31, k=21)),
        b.BCH(n=31, k=21).decoder(b.DecoderSettings()),
    )
    squares = (rng.random((100, 31, 31)) < 0.08).view(np.uint8)
    found = b.Decoder(code=code, iterations=3).apply(squares.ravel())["codeword"]
    for _ in range(6):
        rows = component(squares.reshape(-1, 31)).codewords
        squares = np.ascontiguousarray(rows.reshape(-1, 31, 31).swapaxes(1, 2))
    assert np.array_equal(found, squares.ravel())
    assert 0.1 < squares.any(axis=(1, 2)).mean() < 0.9


@pytest.mark.parametrize("algorithm", PRODUCT.algorithms)
@pytest.mark.parametrize("code", [STAIRS, DIAGONAL, b.OFEC()], ids=["stairs", "diagonal", "ofec"])
def test_a_stream_is_the_same_in_any_pieces_and_whole_on_an_array(code, algorithm, rng):
    messages, encode = rng.integers(2, size=(150, code.k)), code.stream_encoder()
    words, cuts = b.Encoder(code)(messages), [1, 3, 40, 41, 120]
    assert np.array_equal(np.vstack([*map(encode, np.split(messages, cuts))]), words)
    llrs = ((1 - 2.0 * words) * rng.normal(12, 24**0.5, words.shape)).astype(np.float32)
    whole = b.Decoder(code=code, algorithm=algorithm)(llrs)
    assert np.array_equal(whole[code.memory : -code.memory], messages[code.memory : -code.memory])
    window = code.stream_decoder(b.Decoder().settings_for(code, algorithm))
    pieces = [window.decode(piece, False).messages for piece in np.split(llrs, cuts)]
    assert np.array_equal(np.vstack(pieces), whole[: -window.lag])


@pytest.mark.parametrize(
    ("code", "probability"), [(PRODUCT, 0.042), (STAIRS, 0.04)], ids=["a", "b"]
)
def test_short_shards_count_as_one_long_stream_and_the_error_pattern_do(code, probability):
    graph = counted(b.Encoder(code), b.BSC(probability), b.Decoder())
    ours = graph.run(frame_errors=300, workers=1)["ber"]
    assert graph.run(frame_errors=300, workers=3)["ber"] == ours
    long = patterns(code, probability).run(frame_errors=5000)["ber"]
    assert ours.interval[0] < long.rate < ours.interval[1]
    assert ours.frame_interval[0] < long.frame_error_rate < ours.frame_interval[1]


def test_a_file_crosses_a_code_without_an_end_whole(tmp_path, rng):
    (sent := tmp_path / "sent").write_bytes(rng.bytes(5000))
    graph, channel = Flowgraph(), (b.Encoder(STAIRS), b.BSC(0.01), b.Decoder())
    graph.connect(b.FileSource(sent), *channel, b.FileSink(tmp_path / "got"))
    graph.run()
    assert (tmp_path / "got").read_bytes() == sent.read_bytes()


def test_each_better_decoder_gains_beyond_the_intervals():
    code = b.ProductCode(b.BCH(n=128, k=113))
    ibdd, *better = (
        coded(code, 4.2, algorithm=name).run(frame_errors=30)["ber"].interval
        for name in ("ibdd", "anchor", "ibdd-sr")
    )
    assert all(5 * high < ibdd[0] for _, high in better)


def test_the_named_codes_work_at_their_thresholds_and_say_when_they_lose_track():
    assert patterns(b.G709Staircase(), 4.7e-3).run(bits=4e8)["ber"].errors == 0
    lost = patterns(b.G709Staircase(), 5.1e-3).run(bits=1)["ber"]
    assert lost.rate > 1e-3
    assert "lost track" in lost.summary()
    assert lost.frame_interval[0] < 0.5  # one burst, and not a thousand failures
    assert coded(b.OFEC(), eb_n0_at(b.OFEC(), 2e-2)).run(bits=5e6)["ber"].errors == 0
    graph = coded(code := b.CFEC(), eb_n0_at(code, 1.2e-2))
    assert graph.run(bits=1)["ber"].errors == 0
    assert coded(code, eb_n0_at(code, 1.5e-2)).run(bits=1)["decoder"].lost


@pytest.mark.long
def test_the_named_codes_hold_over_long_runs():
    assert patterns(b.G709Staircase(), 4.7e-3).run(bits=1e10)["ber"].errors == 0
    assert coded(b.OFEC(), eb_n0_at(b.OFEC(), 2e-2)).run(bits=3e8)["ber"].rate < 1e-7
    assert coded(b.CFEC(), eb_n0_at(b.CFEC(), 1.2e-2)).run(bits=1e9)["ber"].errors == 0


@pytest.mark.long
@pytest.mark.parametrize(
    ("n", "k", "eb_n0", "published"),
    [
        (32, 26, 2.5, 7.39e-5),
        (64, 57, 3, 1.19e-5),
        (256, 247, 4.38, 3.29e-5),
        (128, 113, 3, 1.21e-4),
    ],
)
def test_product_codes_are_within_a_tenth_of_a_db_of_aff3cts_curves(n, k, eb_n0, published):
    graph = coded(b.ProductCode(b.BCH(n=n, k=k)), eb_n0 + 0.1, test_bits=5)
    assert graph.run(bits=4e7)["ber"].rate < published


def test_pyndiahs_own_weights_can_be_given_and_ignore_the_scale(rng):
    weights = {"alpha": [0, 0.2, 0.3, 0.5, 0.7, 0.9, 1], "beta": [0.2, 0.4, 0.6, 0.8, 1]}
    decoder = b.Decoder(code=b.ProductCode(HAMMING), test_bits=4, iterations=4, **weights)
    llrs = rng.normal(1, 0.62, (300, 1024))
    assert np.array_equal(found := decoder(llrs), decoder(64 * llrs))
    alone = b.Decoder(code=decoder.code, alpha=0)(llrs)
    assert found.mean() < 1e-3 < alone.mean()


def test_shaping_and_a_file_take_these_codes(tmp_path):
    for code in (b.OFEC(), b.CFEC(), DIAGONAL):
        message = np.random.default_rng(1).integers(2, size=code.k)
        assert np.array_equal(b.Encoder(code)(message)[code.message_places], message)
        coded(code, 5).save(tmp_path / "a.yaml")
        assert load(tmp_path / "a.yaml").blocks["encoder"].code == code


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: b.Staircase(b.BCH(n=255, k=239)), r"even length, as BCH\(254, 238\)"),
        (lambda: b.Staircase(b.BCH(n=32, k=16)), "higher rate"),
        (lambda: b.ProductCode(b.BCH(n=1023, k=943)), "the limit is 6"),
        (lambda: b.ProductCode(b.BCH(n=8191, k=8178)), "makes a frame of"),
        (lambda: b.Zipper(BCH64, index_map=BIT), r"shaped \(rows, m, 2\)"),
        (lambda: b.Zipper(BCH64, index_map=np.dstack([BIT, BIT])), "bit 0 of row 0, should lie"),
        (lambda: b.Zipper(BCH64, index_map=np.dstack([BIT + 1, BIT + 1])), "from 0 to 31"),
        (lambda: b.Zipper(BCH64, index_map=np.dstack([BIT + 1, 0 * BIT])), "copied once"),
        (lambda: b.RateMatched(STAIRS, punctured=1), "has no end"),
        (lambda: coded(b.OFEC(), 5, algorithm="ibdd", window=7).check(), "window: .*11 frames"),
        (lambda: counted(b.Encoder(STAIRS), b.Loop(2, blocks=[b.Decoder()])).check(), "no Loop"),
        (lambda: patterns(b.KP4(), 1e-3).check(), "through a BSC"),
    ],
)
def test_what_cannot_work_is_refused(make, cause):
    with pytest.raises(FlowgraphError, match=cause):
        make()


def test_hard_decisions_dressed_as_llrs_warn():
    graph = Flowgraph()
    graph.connect(b.RandomBits(), b.Encoder(PRODUCT), b.BSC(0.02))
    graph.connect("bsc.llrs", b.Decoder(), b.ErrorCounter())
    graph.connect_references()
    assert "use ibdd" in str(caught(graph.run, bits=1)["not-llrs"])


def test_decoding_a_stream_frame_by_frame_warns(rng):
    words = b.Encoder(STAIRS)(rng.integers(2, size=(2, STAIRS.k)))
    assert "whole stream" in str(caught(b.Decoder(code=STAIRS), words[1])["code"])


def test_a_store_tells_the_codes_own_iterations_from_the_decoders_default(tmp_path):
    def sweep(**settings):
        graph = counted(b.Encoder(PRODUCT), b.BSC(0.04), b.Decoder(**settings))
        return graph.sweep({"bsc.probability": [0.04]}, bits=1, out=tmp_path, progress=False)

    assert list(sweep()) == list(sweep())
    with pytest.raises(FlowgraphError, match="iterations"):
        sweep(iterations=50)
