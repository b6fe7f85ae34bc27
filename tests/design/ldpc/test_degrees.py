import numpy as np
import pytest
from support import coded

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.flowgraph import FlowgraphError, load

BPSK = b.PSK(order=2)


@pytest.mark.parametrize(
    ("rows", "columns", "size", "girth", "k"),
    [(3, 15, 1129, 10, 13550), (4, 21, 407, 8, 6922), (3, 4, 73, 12, 75), (2, 5, 11, 6, 34)],
)
def test_quasi_cyclic_codes_have_their_size_and_girth(rows, columns, size, girth, k, rng):
    code = b.QuasiCyclic(rows=rows, columns=columns, size=size, girth=girth)
    assert (code.n, code.k) == (columns * size, k)
    assert code.girth >= girth
    assert not (code.parity_check @ b.Encoder(code=code)(rng.integers(2, size=k)) % 2).any()


def test_an_irregular_code_has_its_degrees():
    shares = {2: 0.25, 3: 0.35, 10: 0.4}
    code = b.IrregularLDPC(n=3000, variable_degrees=shares, check_degrees={7: 0.5, 8: 0.5})
    matrix = code.parity_check.astype(int)
    for sums, wanted in (matrix.sum(axis=0), shares), (matrix.sum(axis=1), {7: 0.5, 8: 0.5}):
        found = {degree: sums[sums == degree].sum() / matrix.nnz for degree in wanted}
        assert found == pytest.approx(wanted, abs=0.01)
    assert code.k / code.n == pytest.approx(code.design_rate, abs=0.002)
    assert code.girth >= 6


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        (
            b.QuasiCyclic,
            {"rows": 3, "columns": 15, "size": 100, "girth": 10},
            "size: .*at least 291",
        ),
        (b.QuasiCyclic, {"rows": 3, "columns": 5, "size": 100, "girth": 7}, "6, 8, 10 or 12"),
        (
            b.QuasiCyclic,
            {"rows": 3, "columns": 5, "size": 99, "row_multipliers": [0, 1, 5, 1]},
            "3 diff",
        ),
        (b.IrregularLDPC, {"variable_degrees": {3: 0.5}, "check_degrees": {6: 1}}, "add up to 0.5"),
        (b.IrregularLDPC, {"variable_degrees": {6: 1}, "check_degrees": {3: 1}}, "rate of -1"),
        (b.IrregularLDPC, {"variable_degrees": {30: 1}, "check_degrees": {200: 1}}, "too few"),
    ],
)
def test_impossible_codes_are_explained(kind, options, message):
    with pytest.raises(FlowgraphError, match=message):
        kind(**options | ({"n": 100} if kind is b.IrregularLDPC else {}))


@pytest.mark.parametrize(
    ("variables", "checks", "sigma"),
    [
        ({3: 1}, {6: 1}, 0.8809),
        ({2: 0.27684, 3: 0.28342, 9: 0.43974}, {6: 0.01568, 7: 0.85244, 8: 0.13188}, 0.9540),
    ],
)
def test_thresholds_are_those_of_richardson_and_urbanke(variables, checks, sigma):
    threshold = design.density_threshold(variables, checks, BPSK, 1000)
    assert threshold == pytest.approx(-10 * np.log10(2 * sigma**2), abs=0.02)


def test_the_searched_degrees_have_their_rate_and_decode_where_regular_ones_fail():
    qam = b.QAM(order=4)
    found = design.optimize_degrees(qam, "3/4", 20, max_degree=8, steps=8)
    regular = design.density_threshold({3: 1}, {12: 1}, qam, 20)
    assert design.gmi_threshold(qam, 0.75) < found.threshold < regular - 0.1
    rates = []
    for degrees in found[:2], ({3: 1}, {12: 1}):
        code = b.IrregularLDPC(n=30_000, variable_degrees=degrees[0], check_degrees=degrees[1])
        assert code.design_rate == pytest.approx(0.75)
        graph = coded(code, found.threshold + 0.08 - 1.761, qam, schedule="flooding", iterations=20)
        rates.append(graph.run(bits=5e5)["ber"].rate)
    assert rates[0] < min(1e-3, rates[1] / 5)


def test_the_correction_term_brings_min_sum_near_sum_product(rng):
    code = b.LDPC(matrix=[[1] * 6])
    llrs = rng.normal(2, 2, (500, 6))
    exact, corrected, plain = (
        b.Decoder(code=code, algorithm=algorithm, iterations=1).apply(llrs)["extrinsic"]
        for algorithm in ("sum-product", "corrected-min-sum", "min-sum")
    )
    assert abs(corrected - exact).max() < 0.2 < 1 < abs(plain - exact).max()


def test_the_exit_chart_has_its_areas_and_the_trajectory_follows_it():
    graph = load("lotz2012/bicm-id")
    graph.update({"inner.k": 3194, "es_n0": 16.5, "passes": 3})
    results = graph.run(bits=4e5)
    demapper, decoder = results["chart.demapper"], results["chart.decoder"]
    assert np.trapezoid(decoder.extrinsic, decoder.prior) == pytest.approx(1 - 0.8, abs=0.02)
    rate = design.mutual_information(b.IPQ(order=64), 16.5) / 6
    assert np.trapezoid(demapper.extrinsic, demapper.prior) == pytest.approx(rate, abs=0.02)
    path = results["receiver.trajectory"]
    steps = np.interp([0, *path.prior[:-1]], demapper.prior, demapper.extrinsic)
    assert path.extrinsic == pytest.approx(steps, abs=0.02)  # real priors are not quite Gaussian
    assert results["receiver[2].ber"].rate < results["receiver[0].ber"].rate / 2
