from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.design.constellations import apsk, labeling
from fiberflow.design.constellations.ring_splits import all_splits
from fiberflow.flowgraph import FlowgraphError, FlowgraphWarning


def link_at(power, length=7000):
    return design.NLPNLink(power=power, length=length)


@settings(max_examples=25)
@given(st.sampled_from(list(all_splits(8, 8))), st.integers(-15, 10), st.data())
def test_the_searchs_quick_sep_is_the_formulas(counts, power, data):
    gaps = np.array([data.draw(st.floats(0.1, 1)) for _ in counts])
    split = apsk._Search(link_at(power), 8).split(counts, gaps)
    truth = design.symbol_error_probability(split.constellation, link_at(power))
    assert split.sep == pytest.approx(truth, rel=2e-3, abs=1e-13)


@pytest.mark.parametrize(
    ("power", "counts", "rate"), [(-8, (1, 6, 9), 2.25e-2), (-6, (1, 6, 8, 1), 7.3e-3)]
)
def test_the_best_uniform_sets_of_hager2013_as_recomputed(power, counts, rate):
    ranked = design.rank_ring_splits(link_at(power, 5500), 16, radii="uniform", max_rings=5)
    assert len({split.counts for split in ranked}) == 1 + 15 + 105 + 455 + 1365
    assert (ranked[0].counts, ranked[0].sep) == (counts, pytest.approx(rate, rel=3e-3))


def test_the_best_radii_of_beygi2010_as_recomputed():
    best = design.optimize_apsk(link_at(-4, 5000), counts=[4, 4, 4, 4])
    assert best.radii == pytest.approx((0.286, 0.678, 1.081, 1.513), abs=6e-4)


@pytest.mark.parametrize("power", [-10, -2, 3, 6])
@pytest.mark.parametrize("counts", [(3, 3, 2), (4, 3, 1), (1, 3, 2, 2)])
def test_no_radii_on_a_grid_are_better(counts, power):
    search, ratios = apsk._Search(link_at(power), 8), np.geomspace(0.05, 40, 40)
    gaps = (np.array([0, 1, x, y][-len(counts) :], float) for x in ratios for y in ratios)
    assert search.best(counts).sep <= min(search.split(counts, each).sep for each in gaps) * 1.0001


@pytest.mark.parametrize("power", [-7, 0, 3])
def test_the_joint_search_finds_what_trying_every_split_does(power):
    every = map(apsk._Search(link_at(power), 8).best, all_splits(8, 8))
    assert design.rank_ring_splits(link_at(power), 8)[0] == min(every, key=lambda split: split.sep)


def test_the_search_for_many_points_finds_the_exhaustive_best(monkeypatch):
    arguments = {"link": link_at(-2, 3000), "points": 32, "radii": "uniform", "max_rings": 5}
    exhaustive = design.rank_ring_splits(**arguments)
    monkeypatch.setattr(apsk, "_MOST_SPLITS", 0)
    searched = design.rank_ring_splits(**arguments)
    assert searched[0] == exhaustive[0]
    assert len(searched) < len(exhaustive) / 20


def test_phase_offsets_reach_the_bound_and_leave_the_sep():
    link, gray = link_at(-5), b.APSK(counts=[4, 4], radii=[0.425, 1])
    steered, sep = design.steer_offsets(gray, link), design.symbol_error_probability(gray, link)
    assert steered.offsets == pytest.approx((0, -1.85), abs=0.005)
    assert design.symbol_error_probability(steered, link) == pytest.approx(sep)
    assert design.bit_error_probability(steered, link) < 1.01 * sep / 3
    assert design.bit_error_probability(gray, link) > 1.2 * sep / 3


def test_exhaustive_labels_and_binary_switching_meet_brute_force(monkeypatch, rng):
    confusions = rng.random((8, 8)) ** 4
    every = np.array(list(permutations(range(8))))
    least = np.einsum(
        "lij,ij->l", np.bitwise_count(every[:, :, None] ^ every[:, None]), confusions
    ).min()
    for limit in (8, 4):
        monkeypatch.setattr(labeling, "_MOST_EXHAUSTIVE", limit)
        labels = labeling.best_labels(labeling.Pairs.of(confusions), [np.arange(8)], rng)
        assert np.sum(np.bitwise_count(labels[:, None] ^ labels) * confusions) == pytest.approx(
            least
        )


def test_binary_switching_finds_gray_labels_for_16_qam_in_gaussian_noise(rng):
    qam, link = b.QAM(order=16), design.NLPNLink(power=-7, length=5000, gamma=0)
    found = design.optimize_labels(
        b.Constellation(points=qam.points, labels=rng.permutation(16)), link, "ml"
    )
    rates = [design.bit_error_probability(points, link, "ml") for points in (found, qam)]
    assert rates[0] == pytest.approx(rates[1], rel=0.01)


def test_impossible_requests():
    link, two = link_at(0), design.NLPNLink(power=0, length=100, polarizations=2)
    for call, message in (
        (lambda: design.optimize_apsk(link, 12), "12 points cannot be labelled; .* 8 or 16"),
        (lambda: design.optimize_apsk(link, counts=[4, 8]), "12 points cannot be labelled"),
        (lambda: design.optimize_apsk(link, counts=[0, 8]), "every ring needs a point"),
        (lambda: design.optimize_apsk(link, 16, counts=[4, 4]), "add up to 8, not to 16"),
        (lambda: design.optimize_apsk(link, 8, max_rings=0), "max_rings: should be a whole"),
        (lambda: design.optimize_apsk(link, 8, radii="even"), "unknown radii"),
        (lambda: design.optimize_apsk(link, 4096), "up to 256 points"),
        (lambda: design.optimize_apsk(link), "must be given"),
        (lambda: design.optimize_apsk(two, 8), "for one polarization"),
        (lambda: design.steer_offsets(b.QAM(order=16), link), "should be like APSK"),
    ):
        with pytest.raises(FlowgraphError, match=message):
            call()
    with pytest.warns(FlowgraphWarning, match="lost in rounding"):
        design.optimize_apsk(link_at(0, 500), counts=[2, 2])
