import numpy as np
import pytest
from numba import njit
from scipy import stats

from fiberflow.blocks.kernels import simd
from fiberflow.blocks.kernels.elementary import angle_of, cos_sin, exp, log_ratio, wrap
from fiberflow.blocks.kernels.noise import add_noise


def mapped(function, x, y):
    @njit
    def run(x, y, result):
        for at in range(0, len(x), simd.lanes_of(x)):
            left = len(x) - at
            value = function(simd.load_some(x, at, left), simd.load_some(y, at, left))
            simd.store_some(result, at, left, value)

    result = np.full(len(x) + 64, 7, x.dtype)
    run(x, y, result)
    assert (result[len(x) :] == 7).all()
    return result[: len(x)]


def test_exp():
    x = np.linspace(-87, 87, 200_001, dtype=np.float32)
    error = abs(mapped(njit(lambda x, y: exp(x)), x, x) / np.exp(x.astype(float)) - 1)
    assert (error < 3e-7 + 1e-7 * abs(x)).all()


def test_log_ratio(rng):
    above = (10 ** rng.uniform(-37, 37, 200_001)).astype(np.float32)
    below = rng.permutation(above)
    below[::2] = above[::2] * rng.uniform(0.3, 3, 100_001)
    truth = np.log(above.astype(float) / below)
    np.testing.assert_allclose(mapped(log_ratio, above, below), truth, rtol=3e-7, atol=3e-7)


@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float32, 4e-7), (np.float64, 1e-15)])
def test_cos_sin(dtype, tolerance):
    x = np.linspace(-1000, 1000, 200_001, dtype=dtype)
    cosine, sine = njit(lambda x, y: cos_sin(x)[0]), njit(lambda x, y: cos_sin(x)[1])
    np.testing.assert_allclose(
        mapped(cosine, x, x), np.cos(x.astype(float)), atol=tolerance, rtol=0
    )
    np.testing.assert_allclose(mapped(sine, x, x), np.sin(x.astype(float)), atol=tolerance, rtol=0)


def test_bytes_saturate():
    x, y = (grid.ravel() for grid in np.meshgrid(*[np.arange(-128, 128, dtype=np.int8)] * 2))
    result = mapped(njit(lambda x, y: simd.add_saturating(x, y)), x, y)
    np.testing.assert_array_equal(result, np.clip(x.astype(int) + y, -128, 127))


def test_noise_is_gaussian_white_and_circular(rng):
    count = 2**22 + 5
    noise = add_noise(np.zeros(count, np.complex64), 2.0, rng).astype(complex)
    for part in (noise.real, noise.imag):
        assert stats.kstest(part[:500_000], "norm").pvalue > 1e-3
    for threshold in (2, 6, 10, 12):
        beyond = int(np.sum(abs(noise) ** 2 / 2 > threshold))
        assert stats.binomtest(beyond, count, np.exp(-threshold)).pvalue > 1e-3
    assert abs(np.mean(noise**2)) < 12 / np.sqrt(count)
    power = abs(noise) ** 2 - 2
    for lag in (1, 2, 15, 16, 17, 32, 64):
        assert abs(np.vdot(noise[lag:], noise[:-lag])) < 8 * np.sqrt(count)
        assert abs(power[lag:] @ power[:-lag]) < 16 * np.sqrt(count)


def test_angles(rng):
    x, y = (rng.normal(size=(2, 200_001)) * 10 ** rng.uniform(-9, 9, 200_001)).astype(np.float32)
    x[:3], y[:3] = [0, 1, 0], [0, 0, -1]
    np.testing.assert_allclose(mapped(angle_of, x, y), np.arctan2(y.astype(float), x), atol=5e-7)
    wrapped = mapped(njit(lambda x, y: wrap(x)), x, x)
    assert abs(wrapped).max() <= np.float32(np.pi)
    assert abs(np.exp(1j * (wrapped.astype(float) - x)) - 1)[abs(x) < 1e3].max() < 1e-4
