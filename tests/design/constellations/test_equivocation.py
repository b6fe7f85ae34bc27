import numpy as np
import pytest
from scipy.special import logsumexp

from fiberflow import blocks as b
from fiberflow import design
from fiberflow.design.constellations.equivocation import Equivocation, noise_nodes, unfold

CASES = pytest.mark.parametrize(
    ("dimensions", "metric", "mirrors"),
    [(2, "gmi", 0), (2, "gmi", 1), (2, "mi", 2), (4, "gmi", 3), (4, "mi", 0)],
)


def plain_equivocation(own, variance, metric, mirrors):
    """The kernel's twin, on the same nodes, in double precision and with every pair."""
    count, dimensions = own.shape
    points = unfold(own, mirrors) / np.sqrt(2 * np.mean(own**2) * variance)
    nodes, weights = noise_nodes(count, dimensions, False)
    noise = nodes.swapaxes(2, 3).reshape(count, -1, 1, 4)[..., :dimensions]
    logs = -np.sum((points[:count, None, None] + noise - points) ** 2, axis=-1)
    labels = np.arange(len(points))
    masks = 1 << np.arange(len(points).bit_length() - 1) if metric == "gmi" else [-1]
    nats = sum(
        logsumexp(logs, axis=-1)
        - logsumexp(np.where((labels[:count, None, None] ^ labels) & mask, -np.inf, logs), axis=-1)
        for mask in masks
    )
    return np.mean(nats @ weights) / np.log(2)


@CASES
def test_the_kernel_and_its_gradient_match_plain_numpy(dimensions, metric, mirrors, monkeypatch):
    monkeypatch.setattr("fiberflow.design.constellations.equivocation._REACH", np.inf)
    rng = np.random.default_rng(1)
    own = 3 * rng.normal(size=(16 >> mirrors, dimensions))
    value, slope = Equivocation(16, dimensions, 0.15, metric, mirrors, False)(own)
    assert value == pytest.approx(plain_equivocation(own, 0.15, metric, mirrors), rel=1e-5)
    for way in rng.normal(size=(3, *own.shape)):
        up, down = (plain_equivocation(own + h * way, 0.15, metric, mirrors) for h in (1e-5, -1e-5))
        assert np.vdot(slope, way) == pytest.approx((up - down) / 2e-5, rel=1e-3, abs=1e-5)


@pytest.mark.parametrize("dimensions", [2, 4])
@pytest.mark.parametrize("es_n0", [0, 8, 14])
def test_the_fine_quadrature_gives_the_rates_of_qam(dimensions, es_n0):
    qam, copies = b.QAM(16), dimensions // 2
    indices = np.indices((16,) * copies).reshape(copies, -1).T
    rows = np.ascontiguousarray(qam.points[indices, 0]).view(float)
    rates = {"mi": design.mutual_information, "gmi": design.generalized_mutual_information}
    for metric, rate in rates.items():
        loss, _ = Equivocation(len(rows), dimensions, 10 ** (-es_n0 / 10), metric, 0, True)(rows)
        assert 4 - loss / copies == pytest.approx(rate(qam, es_n0), abs=5e-4)
