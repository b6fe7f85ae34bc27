import hashlib

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st
from support import caught, coded, curve_fit_probability, public, rows_of, standard_sequence

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.blocks.coding.standards.tables import circulants
from fiberflow.flowgraph import FlowgraphError, load

NORMAL = ["1/4", "1/3", "2/5", "1/2", "3/5", "2/3", "3/4", "4/5", "5/6", "8/9", "9/10"]
DVB = [(rate, 64800) for rate in NORMAL] + [(rate, 16200) for rate in NORMAL[:-1]]
WIFI = [(rate, n) for rate in ("1/2", "2/3", "3/4", "5/6") for n in (648, 1296, 1944)]


def sure(words):
    return 8 - 16.0 * words


def test_the_tables_never_change():
    matrices = [b.WiFiLDPC(rate, n=n).parity_check.indices for rate, n in WIFI]
    matrices += [b.DVBS2(rate, n=n).parity_check.indices for rate, n in DVB]
    matrices += [b.PONLDPC().parity_check.indices, *circulants("nr1", 8), *circulants("nr2", 8)]
    numbers = np.concatenate([part.ravel() for part in matrices]).astype("<i8")
    assert hashlib.sha256(numbers).hexdigest()[:16] == "0852093101ac5382"


def test_the_tables_are_those_of_the_standards():
    for graph in (1, 2):
        wanted = np.loadtxt(public(f"standards/nr_bg{graph}.txt"), int)
        assert np.array_equal(np.column_stack(circulants(f"nr{graph}", 8)), wanted)
    files = {f"wifi_n{n}_r{rate.replace('/', '_')}": b.WiFiLDPC(rate, n=n) for rate, n in WIFI}
    for name, code in (files | {"pon_n17664": b.PONLDPC()}).items():
        assert not (
            code.parity_check != b.LDPC(path=public(f"standards/{name}.qc")).parity_check
        ).nnz
    for rate, n in DVB:
        (_, k), *groups = rows_of(f"standards/dvb-s2/s2_n{n}_r{rate.replace('/', '_')}.txt")
        code = b.DVBS2(rate, n=n)
        firsts = scipy.sparse.csc_array(code.parity_check)[:, : code.k : 360].T.tolil().rows
        assert (code.k, [*firsts]) == (int(k), [sorted(map(int, group)) for group in groups])
    theirs = b.LDPC(path=public("matrices/aff3ct_DVB-S2_64800x32400.alist"))
    assert not (theirs.parity_check != b.DVBS2("1/2").parity_check).nnz


def test_the_encoders_meet_the_vectors():
    for k, n, graph, lift, word in rows_of("vectors/nr_ldpc.txt"):
        code = b.LDPC5G(k=k, n=n)
        assert (code.base_graph, code.lift) == (int(graph), int(lift))
        assert np.packbits(code.encode(standard_sequence(code.k)[None])).tobytes().hex() == word
    messages, words = (
        np.loadtxt(public(f"vectors/{name}_N648_R12.csv"), np.uint8, delimiter=",")
        for name in ("info_bits", "encoded")
    )
    assert np.array_equal(b.Encoder(b.WiFiLDPC("1/2", n=648))(messages.ravel()), words.ravel())


def parity_symbols(code, symbols):
    bits = np.array(symbols)[:, None] >> np.arange(9, -1, -1) & 1
    return (
        b.Encoder(code)(bits.ravel())[code.k :].reshape(-1, 10) @ 2 ** np.arange(9, -1, -1)
    ).tolist()


def test_the_ethernet_codes():
    """The parity of the message 1 is the generator; Table 119-3 and clause 91 give its ends."""
    for code, ends, limit in ((b.KP4(), (575, 523), 2.262e-4), (b.KR4(), (904, 432), 2.182e-5)):
        generator = parity_symbols(code, [0] * 513 + [1])
        assert (generator[0], generator[-1]) == ends
        assert design.ber_threshold(code, 1e-15) == pytest.approx(limit, rel=1e-3)
        assert not code.parameters()


def test_the_ethernet_vectors():
    messages = {"g:": [0] * 513 + [1], "[1023": range(1023, 509, -1), "[513": [0] * 513 + [256]}
    lines = [" ".join(row) for row in rows_of("vectors/reed_solomon.txt") if row[0] != "G709"]
    for line in lines:
        (message,) = (own for mark, own in messages.items() if mark in line)
        wanted = [*map(int, line.partition(":")[2].split())]
        found = parity_symbols(getattr(b, line[:3])(), message)
        assert found == (wanted[-2::-1] if "g:" in line else wanted)
    assert len(lines) == 6


def plain_5g(message, graph, lift, n, version, width):
    """By the standard's steps, on the whole base graph."""
    blocks = (22, 10)[graph - 1]
    rows, columns, shifts = circulants(f"nr{graph}", 8)
    odd = lift // (lift & -lift)
    shifts = shifts[:, (1, 3, 5, 7, 9, 11, 13, 15).index(odd)] % lift
    word = np.zeros((columns.max() + 1, lift), np.uint8)
    word.ravel()[: len(message)] = message

    def syndrome(chosen):
        return (
            sum(np.roll(word[c], -s) for c, s in zip(columns[chosen], shifts[chosen], strict=True))
            % 2
        )

    core = shifts[(rows < 4) & (columns == blocks)].tolist()
    word[blocks] = np.roll(syndrome(rows < 4), next(s for s in core if core.count(s) % 2))
    for row in [0, 1, 2, *range(4, rows.max() + 1)]:
        word[blocks + row + (row < 3)] = syndrome(rows == row)
    at, sent = lift * ((0, 17, 33, 56), (0, 13, 25, 43))[graph - 1][version], []
    while len(sent) < n:
        place, at = 2 * lift + at % (word.size - 2 * lift), at + 1
        sent += [] if len(message) <= place < blocks * lift else [word.flat[place]]
    return [sent[i * n // width + j] for j in range(n // width) for i in range(width)]


@given(st.integers(12, 3840), st.floats(0.12, 0.94), st.integers(0, 3), st.sampled_from([1, 2, 6]))
def test_rate_matching_follows_the_standards_steps(k, rate, version, width):
    n, message = int(k / rate / width + 1) * width, standard_sequence(k)
    code = b.LDPC5G(k=k, n=n, redundancy_version=version, bits_per_symbol=width)
    wanted = plain_5g(message, code.base_graph, code.lift, n, version, width)
    assert code.encode(message[None])[0].tolist() == wanted


@pytest.mark.parametrize(
    "code",
    [
        b.LDPC5G(k=200, n=1500),
        b.LDPC5G(k=8448, n=9000, bits_per_symbol=6),
        b.LDPC5G(k=500, n=1600, redundancy_version=[0, 2]),
        b.DVBS2("3/4", n=16200, bch=True),
        b.PONLDPC(),
    ],
    ids=str,
)
def test_each_decodes_above_capacity_and_not_below(code):
    limit = design.gmi_threshold(b.PSK(2), code.k / code.n) - 10 * np.log10(code.k / code.n)
    ber = coded(code, limit + 3.5).run(bits=5e4)["ber"]
    assert ber.errors == 0
    assert coded(code, limit - 1).run(bits=1e4)["ber"].frame_error_rate > 0.3


@pytest.mark.long
def test_the_5g_decoder_meets_sionnas_curves():
    """From its tutorial on 5G channel coding: 20 iterations of flooding."""
    points = [
        (coded(b.LDPC5G(k=n // 2, n=n), eb_n0, schedule="flooding", iterations=20), errors, frames)
        for n, eb_n0, errors, frames in [
            (128, 2, 1547, 10000),
            (128, 3, 1127, 50000),
            (128, 4, 1010, 760000),
            (1000, 1.5, 521, 7000),
            (1000, 2, 281, 100000),
            (4000, 1.25, 520, 5000),
            (16000, 1, 908, 2000),
        ]
    ]
    assert curve_fit_probability(points) > 0.01


@pytest.mark.parametrize(
    ("rate", "n", "k", "t"),
    [
        ("1/2", 64800, 32208, 12),
        ("2/3", 64800, 43040, 10),
        ("9/10", 64800, 58192, 8),
        ("1/2", 16200, 7032, 12),
    ],
)
def test_the_outer_code_of_dvb_s2_corrects_what_ldpc_leaves(rate, n, k, t, rng):
    code, inner = b.DVBS2(rate, n=n, bch=True), b.DVBS2(rate, n=n)
    message = rng.integers(2, size=k)
    word = b.Encoder(code)(message)
    assert not (inner.parity_check @ word % 2).any()
    for errors in (t, t + 1):
        wrong = word[: inner.k] ^ (np.arange(inner.k) < errors)
        decoded = b.Decoder(code=code).apply(sure(b.Encoder(inner)(wrong)))
        assert np.array_equal(decoded["output"], message) == decoded["valid"] == (errors == t)


def test_a_redundancy_version_that_cannot_decode_alone_warns():
    assert "code" in caught(coded(b.LDPC5G(k=2000, n=2400, redundancy_version=1), 9).run, bits=1)


@pytest.mark.parametrize(
    ("kind", "given", "cause"),
    [
        (b.DVBS2, {"rate": 0.7}, "the nearest is 2/3"),
        (b.DVBS2, {"rate": "9/10", "n": 16200}, "the nearest is 8/9"),
        (b.DVBS2, {"rate": "1/2", "n": 32400}, "the nearest is 16200"),
        (b.WiFiLDPC, {"rate": "4/5"}, "the nearest is 5/6"),
        (b.WiFiLDPC, {"rate": "1/2", "n": 2000}, "the nearest is 1944"),
        (b.LDPC5G, {"k": 9000, "n": 18000}, "the nearest is 8448"),
        (b.LDPC5G, {"k": 1000, "n": 1010}, "the nearest is 1053"),
        (b.LDPC5G, {"k": 2000, "n": 1000}, "the nearest is 2106"),
        (b.LDPC5G, {"k": 5000, "n": 25000}, "the nearest is 19999"),
        (b.LDPC5G, {"k": 500, "n": 1000, "bits_per_symbol": 6}, "the nearest is 1002"),
        (b.LDPC5G, {"k": 500, "n": 1000, "bits_per_symbol": 5}, "the nearest is 4"),
    ],
)
def test_what_a_standard_lacks_is_refused_with_the_nearest(kind, given, cause):
    with pytest.raises(FlowgraphError, match=cause):
        kind(**given)


def test_they_are_saved_in_a_graph_file(tmp_path):
    for code in (b.KP4(), b.RateMatched(b.WiFiLDPC("5/6"), shortened=[3, 5], punctured=9)):
        coded(code, 5).save(tmp_path / "a.yaml")
        assert load(tmp_path / "a.yaml").blocks["encoder"].code == code


def test_the_5g_interleaver_gains_on_its_own_labels_and_warns_of_others():
    code, own = b.LDPC5G(k=1200, n=2400, bits_per_symbol=4), b.QAM(16, labeling="by-level")
    points = own.points[own.by_label, 0] * 10**0.5
    np.testing.assert_allclose(
        points[[0b0000, 0b1000, 0b0100, 0b0010]], [3 + 3j, -3 + 3j, 3 - 3j, 1 + 3j]
    )
    ours, plain = (
        coded(one, 3.2, own).run(frame_errors=150)["ber"].frame_interval
        for one in (code, b.LDPC5G(k=1200, n=2400))
    )
    assert ours[1] < plain[0]
    assert "by-level" in str(caught(coded(code, 3, b.QAM(16)).check)["mismatch"])
    assert "not 6" in str(caught(coded(code, 3, b.QAM(64)).check)["mismatch"])
