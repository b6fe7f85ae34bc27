import numpy as np
import pytest
import scipy.io
import scipy.sparse
from support import HAMMING, public

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.cli.convert import convert_file
from fiberflow.flowgraph import Flowgraph, FlowgraphError, FlowgraphWarning

POINTS, LABELS, PRIORS = (
    [1.5 + 0.5j, -0.5 + 1j, -1.5 - 0.5j, 0.5 - 1j],
    [2, 0, 3, 1],
    [0.4, 0.3, 0.2, 0.1],
)
TABLE = "I,Q,label,prior\n1.5,0.5,2,0.4\n-0.5,1,0,0.3\n-1.5,-0.5,3,0.2\n0.5,-1,1,0.1\n"
SEMICOLONS = TABLE.replace(",", ";").replace(".", ",")


def assert_same(one, other):
    for name in ("points", "priors"):
        ours, theirs = (getattr(c, name)[c.by_label] for c in (one, other))
        assert ours == pytest.approx(theirs)


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        TABLE.encode("utf-8-sig"),
        TABLE.encode("utf-16"),
        TABLE.encode("utf-16-be"),
        TABLE.replace("\n", "\r"),
        TABLE.replace("\n", "\nV,V,,\n", 1),
        ("Konstellation für 4 Punkte\r\n;;;\r\n" + SEMICOLONS.replace("\n", "\r\n;;;\r\n")).encode(
            "cp1252"
        ),
        "sep=;\n" + SEMICOLONS.replace("-", "−"),
        "\n".join('"' + '","'.join(line.split(";")) + '"' for line in SEMICOLONS.split()),
        SEMICOLONS.replace(";", "\t").upper(),
        TABLE.partition("\n")[2].replace(",", "  "),
        "16-QAM, or less\n\n1.5+0.5i 10 .4\n-0.5 + 1I 00 .3\n(-1.5-0.5j) 11 .2\n0.5−1i 01 .1",
        "P,b0,b1,Im,Re\n4,1,0,0.5,1.5\n3,0,0,1,-0.5\n2,1,1,-0.5,-1.5\n1,0,1,-1,0.5",
        ",x,y,Bits,probability\n0,1.5,0.5,10,0.4\n1,-0.5,1,0,0.3\n2,-1.5,-0.5,11,0.2\n3,0.5,-1,1,0.1",
        "2024-05-01\nsymbol,bits,p\n1.5+.5*i,10,4\n-.5+i,00,3\n-1.5-.5i,11,2\n.5-i,01,1",
        "1.5 0.5 1 0 0.4\n-0.5 1 0 0 0.3\n-1.5 -0.5 1 1 0.2\n0.5 -1 0 1 0.1",
    ],
)
def test_a_constellation_table_as_people_save_it(text, write):
    assert_same(
        b.Constellation(path=write(text, "x")),
        b.Constellation(points=POINTS, labels=LABELS, priors=PRIORS),
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,316\n-0,316\n", "x:2: '-0,316' may be two numbers, or one"),
        ("1.5;2,5\n1;2\n", "x:1: has a comma in a number"),
        ("(0.5),1\n0.5,1\n", r"x:1: '\(0.5\)' may be negative"),
        (TABLE.replace("\n1.5,", "\nN/A,"), "x:2: 'N/A' is not a number"),
        ("I,Q\n1,\n-1,\n", "x:1: names 2 columns, but"),
        ("1,O\n-1,0\n0,1\n", "x:1: 'O' is not a number"),
        ("I,Q\nNaN,NaN\n1,0\n-1,0\n", "x:2: 'NaN' is not a number"),
        ("I,Q,energy,ring\n1,0,1,1\n-1,0,1,1\n", "'energy' is no coordinate"),
        ("amplitude,phase\n1,0\n1,3.14\n", "give the points as I and Q"),
        (TABLE + "Total,4\n", "x:6: 'Total' is not a number"),
        (TABLE.replace(",3,", ",2,"), "x: .*each used once"),
    ],
)
def test_an_ambiguous_table_names_its_cause(text, message, write):
    with pytest.raises(FlowgraphError, match=message):
        b.Constellation(path=write(text, "x"))


def test_a_column_named_as_an_axis_holds_no_labels(write):
    points = b.Constellation(path=write("I,Q\n1,0.5\n2,-0.5\n4,1.5\n3,-1", "x")).points[:, 0]
    assert points / points[0].real == pytest.approx([1 + 0.5j, 2 - 0.5j, 4 + 1.5j, 3 - 1j])


def test_labels_and_priors_from_another_file(write, tmp_path):
    scipy.io.savemat(tmp_path / "points.mat", {"mine": np.array(POINTS), "snr": 10})
    for other in ("3 .4\n1 .3\n4 .2\n2 .1", "bits,p\n10,4\n00,3\n11,2\n01,1"):
        found = b.Constellation(path=tmp_path / "points.mat", labels_path=write(other, "labels"))
        assert_same(found, b.Constellation(points=POINTS, labels=LABELS, priors=PRIORS))


@pytest.mark.parametrize("ending", ["txt", "csv", "mat", "npz", "h5", "mod"])
def test_a_constellation_survives_every_format(ending, tmp_path, rng):
    shaped = b.Constellation(
        points=rng.normal(size=(8, 4)), labels=rng.permutation(8), priors=rng.random(8)
    )
    for original in [b.APSK(counts=[1, 6, 9]), shaped][: 1 if ending == "mod" else 2]:
        original.save(tmp_path / "first.txt")
        convert_file(tmp_path / "first.txt", tmp_path / f"second.{ending}", None, [])
        assert_same(b.Constellation(path=tmp_path / f"second.{ending}"), original)


@pytest.mark.parametrize(
    ("name", "labels", "mi", "gmi"),
    [
        ("tue_c2_16_X.txt", "tue_c2_16_Lbin.mat", 10.040, 10.596),
        ("tue_cross2_32_X.txt", "tue_cross2_32_Lbin.mat", 12.688, 13.122),
        ("tue_2D-GS-16.mat", None, 10.047, 10.117),
        ("tue_GS-AWGN-2D-64.mat", None, 14.941, 15.022),
        ("tue_X_4D_64_optimized_for_8dB.mat", None, 7.257, 7.421),
        ("tue_SO-PM-QPSK4_16_X.txt", None, 4.278, None),
    ],
)
def test_the_public_constellations_have_their_published_rates(name, labels, mi, gmi):
    other = labels and public(f"constellations/{labels}")
    points = b.Constellation(path=public(f"constellations/{name}"), labels_path=other)
    assert design.mutual_information(points, mi) / points.bits == pytest.approx(0.8, abs=0.002)
    if gmi:
        assert design.generalized_mutual_information(points, gmi) / points.bits == pytest.approx(
            0.8, abs=0.002
        )


def test_in_a_mod_file_the_first_bit_is_the_least_significant():
    modulator = b.Modulator(
        constellation=b.Constellation(path=public("constellations/aff3ct_16QAM_GRAY.mod"))
    )
    assert modulator([1, 0, 0, 0, 0, 1, 0, 0]) * 10**0.5 == pytest.approx([-1 - 3j, -1 + 1j])


ALIST = "7 3\n3 4\n2 2 2 3 1 1 1\n4 4 4\n1 2 0\n1 3 0\n2 3 0\n1 2 3\n1 0 0\n2 0 0\n3 0 0\n"
ROWS = "1 2 4 5\n1 3 4 6\n2 3 4 7\n"


@pytest.mark.parametrize(
    "text",
    [
        ALIST + ROWS,
        ALIST,
        "3 7\n4 3\n4 4 4\n2 2 2 3 1 1 1\n" + ROWS + ALIST.split("\n", 4)[4],
        ("Prüfmatrix (7, 4)\n\n" + (ALIST + ROWS).replace(" ", ";").replace("\n", ";;\r\n")).encode(
            "cp1252"
        ),
        (ALIST + ROWS).encode("utf-16-le"),
        "2024-05-01\nHamming 7 4 3\n" + ALIST,
        "\n".join("".join(map(str, row)) for row in HAMMING),
        "a,b,c,d,e,f,g\n" + "\n".join(",".join(f'"{x}"' for x in row) for row in HAMMING),
        "\n".join(";".join(f"{x},0" for x in row) for row in HAMMING),
        "\n".join(" ".join(f"{x:.7e}" for x in row) for row in HAMMING),
    ],
)
def test_a_matrix_as_people_save_it(text, write):
    assert b.LDPC(path=write(text, "h")).parity_check.toarray().tolist() == HAMMING


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("h.mtx", lambda path, sparse: scipy.io.mmwrite(path, sparse)),
        ("h.mtx", lambda path, sparse: scipy.io.mmwrite(path, sparse.toarray())),
        ("h.npz", lambda path, sparse: scipy.sparse.save_npz(path, sparse)),
        ("h.npz", lambda path, sparse: scipy.sparse.save_npz(path, sparse.tocoo())),
        ("h.npz", lambda path, sparse: np.savez(path, H=HAMMING, G=np.eye(4, 7))),
        ("h.mat", lambda path, sparse: scipy.io.savemat(path, {"checks": sparse, "n": 7})),
        ("h.mat", lambda path, sparse: scipy.io.savemat(path, {"H": sparse.T.astype(bool)})),
    ],
)
def test_a_matrix_as_other_programs_save_it(name, save, tmp_path):
    save(tmp_path / name, scipy.sparse.csr_array(np.array(HAMMING, float)))
    assert b.LDPC(path=tmp_path / name).parity_check.toarray().tolist() == HAMMING


def test_a_matrix_survives_every_format_and_lost_puncturing_is_told(tmp_path):
    code = b.LDPC(matrix=b.QuasiCyclic(rows=3, columns=6, size=31).parity_check)
    code.save(source := tmp_path / "h.qc")
    for ending in ("alist", "mtx", "npz", "mat", "npy", "csv", "txt", "qc"):
        convert_file(source, source := tmp_path / f"next.{ending}", None, [])
        assert (b.LDPC(path=source).parity_check != code.parity_check).nnz == 0
    assert (scipy.io.mmread(tmp_path / "next.mtx") != code.parity_check).nnz == 0
    with pytest.warns(FlowgraphWarning, match="31 punctured columns"):
        convert_file(source, tmp_path / "short.alist", None, ["punctured=31"])


def test_a_generator_matrix_spans_its_code():
    path = public("matrices/gr_n_0100_k_0058_gen_matrix.alist")
    code = b.LDPC(path=path, generator=True)
    assert code.k == 58
    assert not ((code.parity_check @ b.LDPC(path=path).parity_check.T).toarray() % 2).any()


def test_the_public_messages_give_the_public_codewords():
    graph, ber = Flowgraph(), b.ErrorCounter(name="ber")
    encoder = b.Encoder(code=b.LDPC(path=public("vectors/N648_R12.qc")))
    graph.connect(
        b.FileSource(path=public("vectors/info_bits_N648_R12.csv"), digits=True), encoder, ber
    )
    graph.connect(
        b.FileSource(path=public("vectors/encoded_N648_R12.csv"), digits=True), ber.reference
    )
    assert (graph.run()["ber"].count, graph.run()["ber"].errors) == (300 * 648, 0)
