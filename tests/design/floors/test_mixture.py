import numpy as np
import pytest
from scipy import stats

from fiberflow import blocks as b
from fiberflow.design.floors.adaptation import with_scattered
from fiberflow.design.floors.mixture import SCATTERED_DISTANCES, Mixture, Shift
from fiberflow.design.floors.tanner_graph import tanner_graph


@pytest.mark.parametrize("circulant", [True, False])
def test_the_weights_are_the_ratio_of_the_gaussian_densities(tanner, circulant):
    rng = np.random.default_rng(1)
    order = np.arange(155) if circulant else rng.permutation(155)
    graph = tanner_graph(b.LDPC(matrix=tanner.parity_check[:, order], punctured=(3, 40, 41)))
    assert graph.period == (31 if circulant else 1)
    rotations = np.arange(0, graph.period, 2)
    shifts = [Shift(rng.choice(155, 6, False), rng.random(6) * 2, rotations) for _ in range(3)]
    shares = np.concatenate([[0.5, 0.3, 0.2], np.full(len(SCATTERED_DISTANCES), 1e-30)])
    mixture = Mixture(graph, 0.6, shifts, shares)
    mixture.bias(noise := rng.standard_normal((20, 155), np.float32), rng)
    density = np.zeros(20)
    for shift, share in zip(shifts, shares, strict=False):
        for step in rotations:
            mean = np.zeros(155)
            mean[graph.rotated(shift.variables, step)] = shift.values
            mean[[3, 40, 41]] = 0
            density += share / len(rotations) * stats.norm.pdf(noise, mean).prod(axis=1)
    expected = stats.norm.logpdf(noise).sum(axis=1) - np.log(density)
    assert mixture.weigh(noise).log_weights == pytest.approx(expected, abs=1e-3)


def test_overlapping_sets_do_not_count_a_failure_twice(tanner):
    rng, never = np.random.default_rng(2), np.zeros(1, int)
    sets = [0, 1, 2, 3], [0, 1, 2, 3], [0, 1, 2, 3, 4]
    shifts = [Shift(np.array(one), np.full(len(one), 3.0), never) for one in sets]
    mixture = Mixture(tanner_graph(tanner), 0.6, shifts, with_scattered(np.ones(3)))
    mixture.bias(noise := rng.standard_normal((20_000, 155), np.float32), rng)
    weights = np.exp(mixture.weigh(noise[noise[:, :4].sum(axis=1) > 12]).log_weights)
    assert weights.sum() / len(noise) == pytest.approx(stats.norm.sf(6), rel=0.1)


def test_the_scattered_parts_give_a_known_tail(tanner):
    rng = np.random.default_rng(3)
    mixture = Mixture(tanner_graph(tanner), 0.8, [], with_scattered(np.zeros(0)))
    mixture.bias(noise := rng.standard_normal((20_000, 155), np.float32), rng)
    weights = np.exp(mixture.weigh(noise[noise.sum(axis=1) > 4 * 155**0.5]).log_weights)
    assert weights.sum() / len(noise) == pytest.approx(stats.norm.sf(4), rel=0.2)
