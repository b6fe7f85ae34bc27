import numpy as np
import pytest
from scipy import integrate, optimize, stats
from support import HAMMING

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.design.ldpc.polytope import Polytope
from fiberflow.flowgraph import FlowgraphError

AR4JA = b.AR4JA(rate="2/3", lift=12)
CHAIN = b.SpatiallyCoupled(components=[[1, 2, 1], [3, 2, 3]], positions=30, lift=8)
BPSK, QAM16, QAM64 = b.PSK(order=2), b.QAM(order=16), b.QAM(order=64)


def plain_j(variance):
    def doubt(llr):
        return stats.norm.pdf(llr, variance / 2, variance**0.5) * np.logaddexp(0, -llr) / np.log(2)

    return 1 - integrate.quad(doubt, -8 * variance**0.5, variance + 8 * variance**0.5)[0]


@pytest.mark.parametrize("variance", [0.01, 1, 10, 60])
def test_the_variance_of_llrs_inverts_the_j_function(variance):
    assert design.llr_variance(plain_j(variance)) == pytest.approx(variance, rel=1e-4)


def test_bit_channels_agree_with_a_simulation_and_add_up_to_the_gmi(rng):
    psk = b.APSK(counts=[8], labels=[0, 1, 2, 3, 4, 5, 7, 6])
    bits = rng.integers(2, size=600_000)
    received = b.AWGN(es_n0=6)(b.Modulator(constellation=psk)(bits), seed=1)
    llrs = b.SoftDemapper(constellation=psk, noise_variance=10**-0.6)(received)
    simulated = 1 - np.logaddexp(0, (2 * bits - 1) * llrs).reshape(-1, 3).mean(0) / np.log(2)
    informations = design.bit_information(psk, 6)
    assert informations == pytest.approx(simulated, abs=0.006)
    assert informations.sum() == pytest.approx(design.generalized_mutual_information(psk, 6))


def test_the_gmi_limit_of_bpsk_is_the_textbook_one():
    assert design.gmi_threshold(BPSK, "1/2") + 3.0103 == pytest.approx(0.187, abs=0.002)
    es_n0 = design.gmi_threshold(BPSK, 0.5, ber=0.11)  # whose entropy is half a bit
    assert plain_j(8 * 10 ** (es_n0 / 10)) == pytest.approx(0.25, abs=2e-4)


def test_thresholds_agree_with_published_and_independent_values():
    regular = b.Protograph(base=[[3, 3]], lift=8)
    assert design.pexit_threshold(regular, BPSK, 2000) + 3.0103 == pytest.approx(1.10, abs=0.03)
    half = b.AR4JA(rate="1/2", lift=8)
    assert design.pexit_threshold(half, BPSK, 1000) + 3.0103 == pytest.approx(0.627, abs=0.03)
    assert design.pexit_threshold(AR4JA, QAM64) == pytest.approx(13.52, abs=0.03)
    assert design.pexit_threshold(CHAIN, QAM64, 10, window=5) == pytest.approx(13.35, abs=0.03)


def test_iterations_and_ber_meet_at_the_threshold():
    threshold = design.pexit_threshold(AR4JA, QAM16, 30)
    assert design.pexit_iterations(AR4JA, QAM16, threshold + 0.002) == 30
    assert design.pexit_iterations(AR4JA, QAM16, threshold - 0.01, 30) is None
    above, below = design.pexit_ber(AR4JA, QAM16, [threshold - 1e-3, threshold + 1e-3], 30)
    assert above > 1e-5 > below


def test_the_predicted_ber_is_that_of_a_long_code(rng):
    code, es_n0 = b.Protograph(base=[[3, 3]], lift=20_000), -1.5
    mean = 4 * 10 ** (es_n0 / 10)
    decoder = b.Decoder(code=code, schedule="flooding", iterations=6)
    posterior = decoder.apply(rng.normal(mean, (2 * mean) ** 0.5, (8, code.n)))["posterior"]
    assert design.pexit_ber(code, BPSK, es_n0, 6) == pytest.approx(np.mean(posterior < 0), rel=0.15)


def test_a_quasi_cyclic_matrix_has_the_threshold_of_its_protograph():
    code = b.AR4JA(rate="2/3", lift=64)
    loaded = b.LDPC(matrix=code.parity_check, punctured=list(range(64, 128)))
    assert design.pexit_threshold(loaded, QAM16) == design.pexit_threshold(code, QAM16)


@pytest.mark.parametrize(("order", "least"), [(64, 0.11), (256, 0.18)])
def test_the_optimised_mapper_gains_and_is_saved_for_the_block(order, least, tmp_path):
    qam, code = b.QAM(order=order), b.AR4JA(rate="2/3", lift=100)
    mapper = design.optimize_bit_mapper(code, qam)
    assert mapper.gain >= least
    assert design.pexit_threshold(code, qam, assignment=mapper.assignment) == mapper.threshold
    mapper.save(tmp_path / "mapper.txt")
    block = b.BitMapper(code=code, constellation=qam, path=tmp_path / "mapper.txt")
    classes = block(np.arange(600) // 100 + 0.5).astype(int).reshape(-1, qam.bits // 2)
    counts = [np.bincount(channel, minlength=6) for channel in classes.T]
    assert np.array(counts) / 100 == pytest.approx(mapper.assignment, abs=0.011)


def test_the_search_is_as_good_as_a_search_of_its_one_dimension():
    code = b.Protograph(base=[[2, 5]], lift=8)

    def threshold(share):
        return design.pexit_threshold(
            code, QAM16, assignment=[[share, 1 - share], [1 - share, share]]
        )

    best = optimize.minimize_scalar(threshold, bounds=(0, 1), options={"xatol": 0.01}).fun
    assert design.optimize_bit_mapper(code, QAM16, generations=20).threshold <= best + 1e-3


def test_a_coupled_code_gets_a_periodic_mapper():
    mapper = design.optimize_bit_mapper(CHAIN, QAM16, 10, window=5, generations=10)
    blocks = mapper.assignment.reshape(2, 30, 3)
    assert np.ptp(blocks[:, 1:-1], axis=1).max() == 0
    assert not np.allclose(blocks[:, 0], blocks[:, 1])
    assert mapper.assignment.sum(axis=1) == pytest.approx([45, 45])
    assert mapper.gain > 0.03


def test_samples_fill_the_polytope_evenly(rng):
    """Of 2 × 3 assignments, a hexagon whose corner with a₁₁ < 1/4 holds 5/24 of the area."""
    points = Polytope(2, np.ones(3), rng).sample(4000)
    assert points.min() >= 0
    assert points.sum(axis=2) == pytest.approx(np.full((4000, 2), 1.5))
    assert np.mean(points[:, 0, 0] < 0.25) == pytest.approx(5 / 24, abs=0.02)


@pytest.mark.parametrize(
    ("code", "options", "message"),
    [
        (b.LDPC(matrix=HAMMING), {}, "code: needs a protograph"),
        (AR4JA, {"window": 5}, "window: needs a SpatiallyCoupled"),
        (CHAIN, {"window": 1}, "window: 1 is too short"),
        (AR4JA, {"assignment": np.full((2, 6), 0.4)}, "column 1 adds up to 0.8"),
        (AR4JA, {"assignment": [[0.6] * 6, [0.4] * 6]}, "row 1 adds up to 3.6, not 3"),
        (CHAIN, {"assignment": [[0.504] * 90, [0.496] * 90]}, "row . adds up to"),
        (AR4JA, {"assignment": np.full((2, 4), 0.5)}, "4 columns, but 6 classes"),
        (AR4JA, {"assignment": np.full((3, 6), 1 / 3)}, "3 rows, but a time slot"),
        (b.Protograph(base=[[2, 1, 1, 1]], punctured=[0], lift=8), {}, "at any Es/N0"),
        (AR4JA, {"target": 0}, "target: should be a number between"),
    ],
)
def test_bad_arguments_are_explained(code, options, message):
    with pytest.raises(FlowgraphError, match=message):
        design.pexit_threshold(code, QAM16, **options)
