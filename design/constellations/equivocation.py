"""What a constellation loses of its MI or GMI in Gaussian noise, and the gradient of that.

Points are real rows in the order of their labels. With the noise z, and h_j = p(x_i + z | x_j),
the equivocation is the mean over i and z of

    Σ_b log₂(Σ_j h_j / Σ_(j in S_ib) h_j)

For the GMI, S_ib holds the points that share bit b with x_i. For the MI, it is x_i alone.
"""

import math
from functools import lru_cache

import numpy as np

from fiberflow.blocks.kernels import simd
from fiberflow.blocks.kernels.compiling import kernel
from fiberflow.blocks.kernels.elementary import exp, log_ratio
from fiberflow.flowgraph import Array

_LANES, _AXES = simd.BYTES // 4, 4

_RULES = {(2, False): (8, 48), (2, True): (20, 208), (4, False): (4, 240), (4, True): (8, 2048)}
"""By dimensions and fineness: Gauss-Hermite nodes on an axis, and the heaviest kept of them all."""

_REACH = 25.0
"""A point is left out if its squared distance exceeds the nearest one's by this many N0.

That costs up to 1e-4 bit."""


def mirror_signs(mirrors: int, dimensions: int) -> Array:
    """The signs of the coordinates in each image, shaped (images, 1, dimensions)."""
    bits = (np.arange(1 << mirrors)[:, None] << dimensions - mirrors) >> np.arange(dimensions)[::-1]
    return np.asarray(1.0 - 2.0 * (bits & 1))[:, np.newaxis]


def unfold(points: Array, mirrors: int) -> Array:
    """Adds the images in the first `mirrors` axes. A label's first bits are those axes' signs."""
    return np.asarray(mirror_signs(mirrors, points.shape[1]) * points).reshape(-1, points.shape[1])


@lru_cache(maxsize=4)
def noise_nodes(count: int, dimensions: int, fine: bool) -> tuple[Array, Array]:
    """For N0 = 1: nodes shaped (count, vectors, 4 axes, lanes), and their weights.

    Each of the `count` points has the rule turned another way, so that the errors average out and
    no direction is there for an optimizer to exploit.
    """
    per_axis, kept = _RULES[dimensions, fine]
    axis, axis_weights = np.polynomial.hermite.hermgauss(per_axis)
    indices = np.indices((per_axis,) * dimensions).reshape(dimensions, -1)
    weights = axis_weights[indices].prod(axis=0)
    heaviest = np.argsort(-weights, kind="stable")[:kept]
    rule, weights = axis[indices[:, heaviest]], weights[heaviest] / weights[heaviest].sum()
    rule *= math.sqrt(dimensions / 2 / (weights @ np.sum(rule**2, axis=0)))
    turns = np.linalg.qr(np.random.default_rng(0).normal(size=(count, dimensions, dimensions)))[0]
    nodes = simd.aligned_zeros(count * kept * _AXES, np.float32).reshape(count, -1, _AXES, _LANES)
    nodes[:, :, :dimensions] = (turns @ rule).reshape(count, dimensions, -1, _LANES).swapaxes(1, 2)
    return nodes, weights.astype(np.float32)


class Equivocation:
    """The bits of a label less the MI or GMI, as a function of the points at any scale.

    With `mirrors`, it takes only the points that `unfold` completes, and is as much quicker.
    """

    def __init__(
        self, order: int, dimensions: int, variance: float, metric: str, mirrors: int, fine: bool
    ) -> None:
        self.work = 0
        """The pairs of points visited so far, times the vectors of nodes: a clock that repeats."""
        self.shape = order >> mirrors, dimensions
        self._norm = math.sqrt(self.shape[0] * dimensions / 2 / variance)
        self._signs = mirror_signs(mirrors, dimensions)
        self._nodes, self._weights = noise_nodes(self.shape[0], dimensions, fine)
        masks = 1 << np.arange(order.bit_length() - 1) if metric == "gmi" else np.array([order - 1])
        self._agree = (np.arange(order)[:, np.newaxis] & masks == 0).astype(np.float32)
        self._points = np.zeros((order, _AXES))
        self._near = np.empty(order, np.uint32)
        self._offsets = np.empty((order, _AXES + 1), np.float32)
        self._room = [
            simd.aligned_empty(vectors * _LANES, np.float32)
            for vectors in (order, len(masks), order * _AXES)
        ]

    def __call__(self, points: Array) -> tuple[float, Array]:
        """The equivocation in bits, and its gradient in the shape of `points`."""
        count, dimensions = self.shape
        own = points.reshape(self.shape)
        scale = self._norm / math.sqrt(np.vdot(own, own))
        self._points[:, :dimensions] = (self._signs * (own * scale)).reshape(-1, dimensions)
        slopes = np.zeros_like(self._points)
        nats, pairs = _integrate(
            self._points, self._nodes, self._weights, self._agree, _REACH, slopes,
            self._near, self._offsets, *self._room,
        )  # fmt: skip
        self.work += pairs * self._nodes.shape[1]
        slope = (slopes[:, :dimensions].reshape(-1, *self.shape) * self._signs).sum(axis=0)
        slope -= own * (np.vdot(own, slope) / np.vdot(own, own))  # the power is fixed
        to_bits = 1 / (count * math.log(2))
        return nats * to_bits, (slope * (scale * to_bits)).reshape(points.shape)


@kernel
def _integrate(
    points: Array,
    nodes: Array,
    weights: Array,
    agree: Array,
    reach: float,
    slopes: Array,
    near: Array,
    offsets: Array,
    likelihoods: Array,
    shares: Array,
    pulls: Array,
) -> tuple[float, int]:
    """Nodes lie along the lanes. `agree[i ^ j, b]` is 1 where j is in S_ib; N0 is 1."""
    nats, pairs, subsets, zero = 0.0, 0, agree.shape[1], simd.splat(weights, 0.0)
    for sent in range(len(nodes)):
        count, nearest = 0, np.inf
        for other in range(len(points)):
            square = 0.0
            for axis in range(_AXES):
                step = points[sent, axis] - points[other, axis]
                offsets[count, axis] = step
                square += step * step
            if other != sent and square < nearest + reach:
                nearest = min(nearest, square)
                offsets[count, _AXES], near[count] = square, sent ^ other
                count += 1
        pairs += count
        for at in range(count * _AXES):
            simd.store(pulls, at * _LANES, zero)
        for vector in range(nodes.shape[1]):
            at = (sent * nodes.shape[1] + vector) * _AXES * _LANES
            z0, z1 = simd.load(nodes, at), simd.load(nodes, at + _LANES)
            z2, z3 = simd.load(nodes, at + 2 * _LANES), simd.load(nodes, at + 3 * _LANES)
            every = zero + 1.0  # likelihoods are relative to that of the sent point
            for j in range(count):
                along = z0 * offsets[j, 0] + z1 * offsets[j, 1]
                along = along + z2 * offsets[j, 2] + z3 * offsets[j, 3]
                likelihood = exp(simd.maximum(along * -2.0 - offsets[j, _AXES], -30.0))
                simd.store(likelihoods, j * _LANES, likelihood)
                every = every + likelihood
            weight, doubt = simd.load(weights, vector * _LANES), zero
            for subset in range(subsets):
                same = zero + 1.0
                for j in range(count):
                    same = same + simd.load(likelihoods, j * _LANES) * agree[near[j], subset]
                doubt = doubt + log_ratio(every, same)
                simd.store(shares, subset * _LANES, weight / same)
            nats += simd.total(doubt * weight)
            whole = weight * subsets / every
            for j in range(count):
                pull = whole
                for subset in range(subsets):
                    pull = pull - simd.load(shares, subset * _LANES) * agree[near[j], subset]
                pull = pull * simd.load(likelihoods, j * _LANES)
                for axis, z in enumerate((z0, z1, z2, z3)):
                    at = (j * _AXES + axis) * _LANES
                    simd.store(pulls, at, simd.load(pulls, at) + pull * (z + offsets[j, axis]))
        for j in range(count):
            for axis in range(_AXES):
                force = 2.0 * simd.total(simd.load(pulls, (j * _AXES + axis) * _LANES))
                slopes[sent, axis] -= force
                slopes[sent ^ near[j], axis] += force
    return nats, pairs
