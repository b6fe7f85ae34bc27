import re

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from support import HAMMING, public

from fiberflow import blocks as b
from fiberflow.flowgraph import FlowgraphError

# Columns, edges and rank, and whether the last columns are independent, as their index lists them.
PUBLIC = {
    "aff3ct_10GBPS-ETHERNET_1723_2048.alist": (2048, 12288, 325, False),
    "aff3ct_AR4JA_4096_8192.qc": (10240, 30720, 6144, True),
    "aff3ct_CCSDS_64_128.alist": (128, 512, 64, True),
    "aff3ct_DEBUG_6_3.alist": (6, 8, 3, False),
    "aff3ct_DVB-S2_64800x32400.alist": (64800, 226799, 32400, True),
    "aff3ct_MACKAY_4000_8000.alist": (8000, 24000, 4000, False),
    "aff3ct_MACKAY_504_1008.alist": (1008, 3024, 504, False),
    "aff3ct_PEG_Reg_1008x504.alist": (1008, 3024, 504, True),
    "aff3ct_WIFI_540_648.alist": (648, 2376, 108, True),
    "aff3ct_WIMAX_288_576.alist": (576, 1824, 288, True),
    "aff3ct_WIMAX_480_576.alist": (576, 1920, 96, True),
    "aff3ct_WRAN_360_480.alist": (480, 1700, 120, True),
    "commpy_96.3.963.txt": (96, 288, 46, False),
    "commpy_960.720.a.txt": (960, 3400, 240, True),
    "gr_271.127.3.112": (271, 813, 127, False),
    "gr_n_0100_k_0023_gap_10.alist": (100, 385, 77, False),
    "gr_n_0100_k_0042_gap_02.alist": (100, 290, 58, False),
    "gr_n_0100_k_0058_gen_matrix.alist": (100, 930, 58, False),
    "gr_simple_g_matrix.alist": (8, 16, 4, True),
    "opticommpy_LDPC_11nD2_648b_R12.txt": (648, 2376, 324, True),
    "opticommpy_LDPC_AR4JA_1280b_R45.txt": (1408, 4992, 384, True),
    "opticommpy_LDPC_AR4JA_2048b_R12.txt": (2560, 7680, 1536, True),
    "opticommpy_LDPC_DVBS2_64800b_R45.txt": (64800, 233279, 12960, True),
    "sionna_wimax_576_0.5.alist": (576, 1824, 288, True),
    "yairmz_Hamming_7_4_g.alist": (7, 13, 4, False),
}
ALIST = "4 2\n2 3\n1 2 1 1\n2 3\n1\n1 2\n2\n2\n1 2\n2 3 4\n"


def assert_encodes(code, rng, frames=70):
    """With every column sent, so that H c = 0 can be seen."""
    whole = b.LDPC(matrix=code.parity_check)
    messages = rng.integers(2, size=(frames, whole.k))
    words = b.Encoder(code=whole)(messages)
    assert not (whole.parity_check.astype(int) @ words.T % 2).any()
    np.testing.assert_array_equal(words[:, whole.message_columns], messages)


@pytest.mark.parametrize("name", PUBLIC)
def test_every_public_matrix_loads_encodes_and_decodes(name, rng):
    columns, edges, rank, tail = PUBLIC[name]
    code, apart = (b.LDPC(path=public(f"matrices/{name}")) for _ in range(2))
    assert (code.parity_check.shape[1], code.parity_check.nnz, code.k) == (
        columns,
        edges,
        columns - rank,
    )
    assert not tail or code.message_columns.max() == code.k - 1
    assert_encodes(code, rng)
    messages = rng.integers(2, size=(3, code.k))
    llrs = 4 - 8.0 * b.Encoder(code=code)(messages)
    np.testing.assert_array_equal(b.Decoder(code=apart)(llrs), messages)


def test_puncturing_is_counted():
    code = b.LDPC(path=public("matrices/aff3ct_AR4JA_4096_8192.qc"))
    assert (code.n, code.k) == (8192, 4096)
    code = b.LDPC(path=public("matrices/opticommpy_LDPC_AR4JA_2048b_R12.txt"), punctured=512)
    assert (code.n, code.k) == (2048, 1024)


def test_the_802_11n_codewords_of_another_tool():
    code = b.LDPC(path=public("vectors/N648_R12.qc"))
    messages, words = (
        np.loadtxt(public(f"vectors/{name}_N648_R12.csv"), delimiter=",").ravel()
        for name in ("info_bits", "encoded")
    )
    np.testing.assert_array_equal(b.Encoder(code=code)(messages), words)


@given(arrays(np.uint8, st.tuples(st.integers(1, 9), st.just(10)), elements=st.integers(0, 1)))
def test_the_code_is_the_whole_null_space(matrix):
    matrix[0, 0] = 1
    every = np.arange(1024)[:, None] >> np.arange(10) & 1
    truth = {tuple(word) for word in every if not (matrix @ word % 2).any()}
    code = b.LDPC(matrix=matrix)
    assert {tuple(word) for word in b.Encoder(code=code)(every[: 2**code.k, : code.k])} == truth


def test_a_long_unstructured_code_needs_no_dense_inverse(rng):
    rows = np.concatenate([layer * 10800 + rng.permutation(64800) // 6 for layer in range(3)])
    lists = (np.argsort(rows, kind="stable") % 64800).reshape(-1, 6).tolist()
    code = b.LDPC(matrix={"columns": 64800, "rows": lists})
    assert code.k == 32402  # each layer of checks adds up to the same row
    assert code._triangulation.gap_inverse.nbytes < 32400**2 / 8 / 30
    words = b.Encoder(code=code)(rng.integers(2, size=(3, code.k)))
    assert not (code.parity_check.astype(int) @ words.T % 2).any()


@pytest.mark.parametrize(
    "text",
    [
        ALIST.replace("\n", "\r\n").replace(" ", "\t"),
        "# Prüfmatrix\n\n".encode("cp1252") + ALIST.encode(),
        ALIST.encode("utf-16"),
        "4 2\n2 3\n1 2\n1 1\n2 3\n1 0\n1 2\n2 0\n2 0\n1 2 0\n2 3 4",
    ],
)
def test_alist_dialects(write, text):
    matrix = b.LDPC(path=write(text, "h")).parity_check.toarray()
    np.testing.assert_array_equal(matrix, [[1, 1, 0, 0], [0, 1, 1, 1]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "h: the file is empty"),
        (ALIST[:-6], "h:9: the file ends before the list of row 2"),
        (ALIST.replace("2 3 4", "2 3 5"), "h:10: the index 5 is out of the range 1 to 4"),
        (ALIST.replace("2 3 4", "2 3 -4"), "h:10: the index -4 is out of the range"),
        (ALIST.replace("2 3 4", "1 3 4"), "h:10: row 2 lists column 1, but column 1 does not"),
        (ALIST.replace("2 3 4", "2 3 3"), "h:10: row 2 lists an index twice"),
        (ALIST.replace("2 3 4", "2 3"), "h:10: row 2 has the weight 3, but lists 2"),
        (ALIST.replace("2 3 4", "2 x 4"), "h:10: 'x' is not a whole number"),
        (ALIST + "1 2\n", "h:11: the matrix has ended"),
        ("2 1 4\n0 -2\n", "h:2: -2 is no shift"),
        ("2 1 4\n0\n", "h:2: row 1 of the shifts should be 2 numbers"),
        ("2 1 4\n0 1\n2 3\n", "h:3: the shifts should have 1 rows"),
        ("2 1 99999999999\n0 1\n", "h:1: .* more than can be held"),
    ],
)
def test_a_bad_file_is_refused_with_its_line(write, text, message):
    with pytest.raises(FlowgraphError, match=message):
        b.LDPC(path=write(text, "h"))


@settings(max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from([ALIST, "3 1 4\n0 1 3\n1 1 0\n"]), st.data())
def test_a_damaged_file_gives_a_working_code_or_an_error(write, rng, text, data):
    words = re.split(r"(\s)", text)
    junk = st.sampled_from(["", "0", "-1", "7", "1e3", "9" * 30, "\n", "1 1"])
    words[data.draw(st.integers(0, len(words) - 1))] = data.draw(junk)
    try:
        code = b.LDPC(path=write("".join(words), "h"))
    except FlowgraphError:
        return
    assert_encodes(code, rng, frames=2)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"matrix": [[1, 2]]}, "not 2 in row 0, column 1"),
        ({"matrix": [[1, 0], [1]]}, "rows of equal length"),
        ({"matrix": [1, 0]}, "rows and columns"),
        ({"matrix": [[0, 0]]}, "no ones"),
        ({"matrix": np.transpose(HAMMING)}, "is it transposed"),
        ({"matrix": {"columns": 3, "rows": [[0, 3]]}}, "index 3 is out of the range"),
        ({"matrix": HAMMING, "punctured": [7]}, "column 7 is out of the range"),
        ({"matrix": HAMMING, "punctured": 4}, "leaves 3 bits to carry a message of 4"),
        ({}, "must be given"),
    ],
)
def test_a_bad_matrix_is_refused(given, message):
    with pytest.raises(FlowgraphError, match=message):
        b.LDPC(**given)


@pytest.mark.parametrize(
    ("extensions", "lift"), [(0, 8), (0, 101), (0, 512), (1, 3000), (2, 126), (3, 128), (8, 64)]
)
def test_ar4ja_is_a_lifting_of_the_published_protograph(extensions, lift, rng):
    code = b.AR4JA(rate=(extensions + 1) / (extensions + 2), lift=lift)
    assert (code.n, code.k) == ((4 + 2 * extensions) * lift, (2 + 2 * extensions) * lift)
    core = [[1, 2, 0, 0, 0], [0, 3, 1, 1, 1], [0, 1, 2, 2, 1]]
    base = np.hstack([core, *[[[0, 0], [3, 1], [1, 3]]] * extensions])
    matrix = code.parity_check.astype(int)
    for (row, column), edges in np.ndenumerate(base):
        block = matrix[row * lift : (row + 1) * lift, column * lift : (column + 1) * lift]
        assert set(block.sum(0)) == set(block.sum(1)) == {edges}
    assert not np.isin(np.arange(lift, 2 * lift), code.sent_columns).any()
    if lift > 100:
        overlaps = (matrix @ matrix.T).tocoo()
        assert overlaps.data[overlaps.row != overlaps.col].max() == 1  # no cycle of length 4
    assert_encodes(code, rng)


def test_the_seed_alone_decides_the_lifting():
    one, same, other = (b.AR4JA(rate="1/2", lift=64, seed=seed).parity_check for seed in (1, 1, 2))
    assert (one != same).nnz == 0 < (one != other).nnz


def test_a_rate_outside_the_family_is_offered_the_nearest():
    with pytest.raises(FlowgraphError, match="the nearest is 2/3"):
        b.AR4JA(rate=0.7, lift=64)
